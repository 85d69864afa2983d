//! Makes native code offer a loop to the engine, to be run in threads, once it looks long enough.
//!
//! An offer is a side exit at the loop's test, so it is always correct. It rests on the *distance*
//! between the two sides of the test. Before the loop, one comparison of the distance settles the
//! matter if the work of an iteration is roughly known. Where it is not, the runtime is told the
//! distance now and then, and works out the time that is left from the pace so far.
//!
//! This runs after the pipeline and only when there are threads, so it changes nothing else.

use std::time::Duration;

use whilec_language::{
    stack::deep,
    syntax::{Arith, BlockId, Compare, Logic},
};
use whilec_runtime::Width;

use crate::{
    ir::{Function, Kind, Op, Stmt, Value, statements},
    thresholds::{MAX_UNPOLLED_TRIPS, STATEMENTS_PER_NANOSECOND, UNKNOWN_TRIPS},
};

/// A loop to offer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Offer {
    pub test: BlockId,
    /// Whether the distance says anything of the number of iterations that are left.
    pub has_distance: bool,
    pub may_pace: bool,
}

/// Adds the offers. A loop is worth one if it has `worth` to go. `is_counted` says
/// whether a loop has a counter that approaches its bound by a constant step.
pub fn add(
    function: &mut Function,
    offers: &[Offer],
    worth: Duration,
    is_counted: &dyn Fn(BlockId) -> bool,
) {
    function.rewrite_bodies(&mut |function, stmts| {
        for offer in offers {
            let block = offer.test;
            let Some(at) = stmts.iter().rposition(|stmt| stmt.block == block) else { continue };
            let Kind::Loop { test, body, .. } = &mut stmts[at].kind else { continue };
            let Some(distance) = distance(function, *test) else { continue };
            let (work, is_known) = work(function, &body.0, is_counted);
            let least = (worth.as_nanos() as u64 * STATEMENTS_PER_NANOSECOND / work).max(2);
            let mut before = Vec::new();
            if offer.has_distance && function.bounds[distance].hi >= least.into() {
                let least = function.number(least);
                before.push(Kind::Assert(function.push(Op::Compare(Compare::Lt, distance, least))));
            }
            if offer.may_pace && !(is_known && offer.has_distance) {
                before.push(Kind::Pace { distance, is_first: true });
                body.0.insert(0, Stmt { block, kind: Kind::Pace { distance, is_first: false } });
            }
            let first = stmts.iter().position(|stmt| stmt.block == block).unwrap_or(at);
            stmts.splice(first..first, before.into_iter().map(|kind| Stmt { block, kind }));
        }
    });
}

/// Makes the code of a chunk of the loop at `chunk` look for a cancellation wherever it might
/// otherwise go on for long. The engine bounds the trip count of that loop itself.
pub fn add_polls(function: &mut Function, chunk: BlockId, is_counted: &dyn Fn(BlockId) -> bool) {
    let mut polled = Vec::new();
    for stmt in statements(&function.body.0) {
        let Kind::Loop { test, body, .. } = &stmt.kind else { continue };
        let calls = |stmt: &Stmt| {
            let is_call = |value| matches!(function[value], Op::Exact(_));
            matches!(stmt.kind, Kind::Exact(_)) || stmt.roots().into_iter().any(is_call)
        };
        let is_quick = !statements(&body.0).any(|stmt| stmt.is_loop() || calls(stmt));
        let is_short = stmt.block == chunk
            || is_counted(stmt.block)
                && most_trips(function, *test).is_some_and(|trips| trips <= MAX_UNPOLLED_TRIPS);
        polled.extend((!is_quick || !is_short).then_some(stmt.block));
    }
    function.polled.extend(polled);
}

/// The first comparison of a test, as `left comparison right`, if it is one of words.
fn comparison(function: &Function, mut test: Value) -> Option<(Value, Compare, Value)> {
    let mut negated = false;
    loop {
        match function[test] {
            Op::Fuel(inner) | Op::Logic(Logic::And, inner, _) => test = inner,
            Op::Not(inner) => (test, negated) = (inner, !negated),
            Op::Compare(op, left, right) => {
                let are_words = function.width(left).hull(function.width(right)).is_word();
                return are_words.then_some((left, if negated { op.negated() } else { op }, right));
            }
            _ => return None,
        }
    }
}

/// How far a test is from being false. It wraps in a word, which can only spoil a guess.
fn distance(function: &mut Function, test: Value) -> Option<Value> {
    let (left, op, right) = comparison(function, test)?;
    let mut difference = |a, b| {
        let op = Op::Arith(Arith::Sub, a, b);
        let exact = function.results_of(op);
        function.add(op, if exact.width().is_word() { exact } else { Width::WORD.into() })
    };
    Some(match op {
        Compare::Lt | Compare::Le => difference(right, left),
        Compare::Gt | Compare::Ge => difference(left, right),
        Compare::Eq | Compare::Ne => {
            let (up, down) = (difference(right, left), difference(left, right));
            let is_below = function.push(Op::Compare(Compare::Lt, left, right));
            function.push(Op::Select(is_below, up, down))
        }
    })
}

/// A bound on the trip count of a counted loop.
fn most_trips(function: &Function, test: Value) -> Option<u64> {
    let (left, _, right) = comparison(function, test)?;
    let apart = function.bounds[left].apply(Arith::Sub, &function.bounds[right]).abs().hi;
    u64::try_from(apart).ok()
}

/// Roughly how many statements `stmts` execute, and whether that is more than a low guess.
fn work(function: &Function, stmts: &[Stmt], is_counted: &dyn Fn(BlockId) -> bool) -> (u64, bool) {
    let (mut total, mut is_known) = (1_u64, true);
    for stmt in stmts {
        let trips = match stmt.kind {
            // On average an inner loop is taken to go a quarter of its furthest way.
            Kind::Loop { test, .. } => most_trips(function, test)
                .filter(|&trips| is_counted(stmt.block) && trips <= MAX_UNPOLLED_TRIPS)
                .map(|trips| trips / 4 + 1),
            _ => Some(1),
        };
        is_known &= trips.is_some() && !matches!(stmt.kind, Kind::Exact(_));
        total = total.saturating_add(1);
        for part in stmt.parts() {
            let (inner, is_inner_known) = deep(|| work(function, &part.0, is_counted));
            total = total.saturating_add(inner.saturating_mul(trips.unwrap_or(UNKNOWN_TRIPS)));
            is_known &= is_inner_known;
        }
    }
    (total, is_known)
}
