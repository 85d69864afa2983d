//! Makes native code offer a loop to the engine, to be run in threads, once it looks long enough.
//!
//! An offer is a side exit at the loop's test, so it is always correct. It rests on the *distance*
//! between the two sides of the test. Before the loop, one comparison of the distance picks out the
//! runs that are long even by a low guess at the work of an iteration. For the others the runtime is
//! told the distance now and then, and works out the time that is left from the pace so far. A loop
//! that is short even by a high guess gets neither.
//!
//! This is no pass of the pipeline: it depends on what the engine has learnt of each loop, and it
//! runs afterwards and only when there are threads, so it changes nothing else.

use std::time::Duration;

use dashu_int::IBig;
use whilec_language::{
    analysis::{
        BitSet,
        loops::{Loop, Loops, TripCount},
    },
    stack::deep,
    syntax::{self, Arith, BlockId, Compare, Logic},
};
use whilec_runtime::Width;

use crate::{
    ir::{Function, Kind, Op, Stmt, Value, statements},
    regions::Region,
    thresholds::{
        DIVISION_WORK, MAX_UNPOLLED_TRIPS, SLOWEST_WORK, UNKNOWN_TRIPS, VECTOR_WORK_GAIN,
        WORK_PER_NANOSECOND,
    },
};

/// A loop to offer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Offer {
    pub test: BlockId,
    /// Whether the distance is in proportion to the iterations that are left.
    pub has_distance: bool,
    /// Whether it is entered seldom enough for the clock to be read each time.
    pub may_pace: bool,
}

/// A low and a high guess at how many operations some statements take.
#[derive(Clone, Copy)]
struct Work {
    low: f64,
    high: f64,
}

/// The loops of a region whose text bounds their trip counts, by their tests.
#[derive(Default)]
struct BoundedLoops {
    /// Those whose trip count is sure to be finite.
    counted: BitSet,
    halving: BitSet,
}

impl BoundedLoops {
    fn of(Region { program, stmts, .. }: Region) -> BoundedLoops {
        let (loops, mut bounded) = (Loops::of(program, stmts), BoundedLoops::default());
        for each in syntax::statements(stmts).filter_map(|stmt| Loop::within(&loops, program, stmt))
        {
            let is_counted = each.trip_count().is_some_and(TripCount::is_finite);
            bounded.counted.extend(is_counted.then_some(each.test));
            bounded.halving.extend(each.is_halving().then_some(each.test));
        }
        bounded
    }
}

/// Adds the offers. A loop is worth one if it has `worth` to go. `has_threads` is asked last.
pub fn add(
    function: &mut Function,
    region: Region,
    offers: &[Offer],
    worth: Duration,
    has_threads: &dyn Fn() -> bool,
) {
    let bounded = &BoundedLoops::of(region);
    let worth = worth.as_nanos() as f64 * WORK_PER_NANOSECOND;
    let offer_of = |stmt: &Stmt| offers.iter().find(|offer| offer.test == stmt.block).copied();
    function.rewrite_bodies(&mut |function, stmts| {
        for at in (0..stmts.len()).rev() {
            let Some(offer) = offer_of(&stmts[at]) else { continue };
            let (block, Kind::Loop { test, body, .. }) = (offer.test, &mut stmts[at].kind) else {
                continue;
            };
            let each = work_of_iteration(function, block, *test, &body.0, bounded);
            let trips = likely_trips(function, *test).filter(|_| offer.has_distance);
            let trips = trips.unwrap_or(f64::INFINITY);
            if trips * each.high * SLOWEST_WORK < worth || !has_threads() {
                continue;
            }
            let distance = distance(function, *test).filter(|_| offer.has_distance);
            let least = (worth / each.low).max(2.0);
            let mut before = Vec::new();
            if let Some(distance) = distance.filter(|_| trips >= least) {
                let least = function.number(least as i64);
                before.push(Kind::Assert(function.push(Op::Compare(Compare::Lt, distance, least))));
            }
            // The work of a plain innermost loop is known well enough, and counting would slow it.
            if offer.may_pace && (distance.is_none() || !is_plain(function, &body.0)) {
                let distance = distance.unwrap_or_else(|| function.number(0));
                before.push(Kind::Pace { distance, is_first: true });
                body.0.insert(0, Stmt { block, kind: Kind::Pace { distance, is_first: false } });
            }
            stmts.splice(at..at, before.into_iter().map(|kind| Stmt { block, kind }));
        }
    });
}

/// Makes the code of a chunk, whose loop is `region`, look for a cancellation wherever it might
/// otherwise go on for long. The engine bounds the trip count of that loop itself.
pub fn add_polls(function: &mut Function, region: Region) {
    let (chunk, bounded) = (region.stmts[0].init(), BoundedLoops::of(region));
    let mut polled = Vec::new();
    for stmt in statements(&function.body.0) {
        let Kind::Loop { test, body, .. } = &stmt.kind else { continue };
        let is_short = stmt.block == chunk
            || bounded.halving.contains(stmt.block)
            || bounded.counted.contains(stmt.block)
                && most_trips(function, *test).is_some_and(|trips| trips <= MAX_UNPOLLED_TRIPS);
        polled.extend((!is_short || !is_plain(function, &body.0)).then_some(stmt.block));
    }
    function.polled.extend(polled);
}

/// Whether some statements have no loop and no call, so that their text bounds their time.
fn is_plain(function: &Function, stmts: &[Stmt]) -> bool {
    let is_exact = |value| matches!(function[value], Op::Exact(_));
    !statements(stmts).any(|stmt| {
        matches!(stmt.kind, Kind::Loop { .. } | Kind::Call(_) | Kind::Exact(_))
            || stmt.roots().into_iter().any(is_exact)
    })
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

/// The most iterations of a loop, if each brings the sides of some comparison in its test closer.
fn likely_trips(function: &Function, test: Value) -> Option<f64> {
    if let Op::Fuel(inner) = function[test] {
        return likely_trips(function, inner);
    }
    if let Op::Logic(Logic::And, left, right) = function[test] {
        let both = deep(|| [left, right].map(|part| likely_trips(function, part)));
        return both.into_iter().flatten().reduce(f64::min);
    }
    let (left, op, right) = comparison(function, test)?;
    let apart = function.bounds[left].apply(Arith::Sub, &function.bounds[right]);
    let most = match op {
        Compare::Lt | Compare::Le => -apart.lo,
        Compare::Gt | Compare::Ge => apart.hi,
        // A flag is never far from any value.
        Compare::Ne => Some(apart.abs().hi).filter(|most| *most > IBig::ONE)?,
        Compare::Eq => return None,
    };
    Some(most.to_f64().value().max(0.0) + 1.0)
}

fn work_of_iteration(
    function: &Function,
    block: BlockId,
    test: Value,
    body: &[Stmt],
    bounded: &BoundedLoops,
) -> Work {
    let (own, body) = (operations(function, [test]), work(function, body, bounded));
    let gain = if function.vectors.contains_key(&block) { VECTOR_WORK_GAIN } else { 1.0 };
    Work { low: (own + body.low) / gain, high: own + body.high }
}

fn work(function: &Function, stmts: &[Stmt], bounded: &BoundedLoops) -> Work {
    let mut total = Work { low: 0.0, high: 0.0 };
    for stmt in stmts {
        let own = operations(function, stmt.roots());
        let inner = deep(|| match &stmt.kind {
            Kind::Loop { test, body, .. } => {
                let each = work_of_iteration(function, stmt.block, *test, &body.0, bounded);
                let most = likely_trips(function, *test).unwrap_or(f64::INFINITY);
                let most =
                    if bounded.halving.contains(stmt.block) { most.log2() + 1.0 } else { most };
                // On average a counted loop is taken to go a quarter of its furthest way.
                let is_known =
                    bounded.counted.contains(stmt.block) && most <= MAX_UNPOLLED_TRIPS as f64;
                let usual = if is_known { most / 4.0 } else { most.min(UNKNOWN_TRIPS) };
                Work { low: usual * each.low, high: most * each.high }
            }
            Kind::Exact(_) => Work { low: DIVISION_WORK, high: f64::INFINITY },
            // Both arms of a conditional count for half.
            _ => stmt.parts().into_iter().fold(Work { low: 0.0, high: 0.0 }, |all, part| {
                let Work { low, high } = work(function, &part.0, bounded);
                Work { low: all.low + low / 2.0, high: all.high + high }
            }),
        });
        total = Work { low: total.low + own + inner.low, high: total.high + own + inner.high };
    }
    total
}

fn operations(function: &Function, roots: impl IntoIterator<Item = Value>) -> f64 {
    let limbs = |value| function.width(value).limbs() as f64;
    let cost = |value| match function[value] {
        Op::Const(_) | Op::Get(_) | Op::Cast(_) => 0.0,
        Op::Arith(op, a, by) if op.divides() => {
            let gain = if function.as_number(by).is_some() { 4.0 } else { 1.0 };
            DIVISION_WORK / gain * (limbs(a) - limbs(by) + 1.0).max(1.0) * limbs(by)
        }
        // Each pair of limbs takes a product in two halves, and two additions.
        Op::Arith(Arith::Mul, a, b) if limbs(value) > 2.0 => 4.0 * limbs(a) * limbs(b),
        _ => limbs(value),
    };
    1.0 + function.values_under(roots).into_iter().map(cost).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use whilec_language::{
        analysis::all_variables,
        passes::{Goal, Level},
        semantics::Limits,
        syntax::{Layout, parse},
    };

    use super::*;
    use crate::{
        codegen::Target,
        engine::{Executable, Threads},
        passes::lower,
        thresholds::WORTH,
    };

    /// The statements that offer the loops of a program, in text order.
    fn added_to(text: &str) -> Vec<&'static str> {
        let program = parse(text, Layout::Free).0.unwrap();
        let goal = Goal { live_out: all_variables(&program), level: Level::O2, ..Goal::default() };
        let mut executable =
            Executable::new(program, goal, Limits::default(), Target::host().unwrap())
                .with_threads(Threads::AtMost(2));
        let (offers, region) = (executable.offers(0), executable.region(0));
        let mut function = lower(region, &executable.before_the_run(0), &mut |_, _| {}).0.remove(0);
        add(&mut function, region, &offers, WORTH, &|| true);
        let name = |stmt: &Stmt| match stmt.kind {
            Kind::Assert(_) => Some("compare"),
            Kind::Pace { is_first: true, .. } => Some("start clock"),
            Kind::Pace { is_first: false, .. } => Some("read clock"),
            _ => None,
        };
        statements(&function.body.0).filter_map(name).collect()
    }

    #[test]
    fn a_wide_product_counts_for_each_pair_of_limbs() {
        let mut function = Function::default();
        let [word, wide] = [IBig::from(3), IBig::ONE << 255].map(|number| function.number(number));
        let [short, long] = [word, wide].map(|a| function.push(Op::Arith(Arith::Mul, a, a)));
        assert_eq!([short, long].map(|product| operations(&function, [product])), [2.0, 65.0]);
    }

    #[test]
    fn a_loop_is_offered_by_its_distance_or_its_pace_unless_it_is_short() {
        let inner = "x := i; while x % 7 != 0 do x := x + 3";
        for (test, body, expected) in [
            ("i < 100", "s := s + i", &[][..]),
            ("i < n", "s := s * s", &[]),
            ("i < n", "s := s + i", &["compare"]),
            ("i < n", inner, &["compare", "start clock", "read clock"]),
            ("i * i < n", inner, &["start clock", "read clock"]),
        ] {
            let text = format!("read n; i := 0; while {test} do ({body}; i := i + 1)");
            assert_eq!(added_to(&text), expected, "{text}");
        }
    }
}
