//! Conditionals without a branch: both arms are computed, and `select` keeps one.
//!
//! That wins when the test is hard to predict and the arms are short. It loses when the test is
//! predictable, or slow to compute, since everything after must then wait for it.
//!
//! An arm has the bounds that hold when it is taken. When it is not, it may compute nonsense, which
//! is dropped, or take a needless side exit, at the test. So it must have nothing that traps.

use std::collections::BTreeMap;

use whilec_language::{
    analysis::{
        BitSet,
        branch_costs::{self, MAX_SELECT_ARMS},
    },
    syntax::{self, Var},
};

use super::{Context, Tactic, division::exponent};
use crate::{
    ir::{Body, Function, Kind, Op, Stmt, Value},
    regions::Extent,
    thresholds::MAX_SELECT_TEST,
};

type Assignments = Vec<(Var, Value)>;

pub(super) fn run(function: &mut Function, context: &mut Context) {
    let once = run_once(context);
    function.rewrite_statements(|function, stmt| {
        if once.contains(stmt.block) {
            return;
        }
        let Some((test, arms)) = candidate(function, context, stmt) else { return };
        context.applied.push(Tactic::Select);
        let [then, otherwise] = arms.map(|arm| final_values(function, arm));
        share_guards(function, then.values().chain(otherwise.values()).copied());
        let mut vars: Vec<Var> = then.keys().chain(otherwise.keys()).copied().collect();
        vars.sort();
        vars.dedup();
        let select = |var| {
            let [yes, no] = [&then, &otherwise]
                .map(|arm| arm.get(&var).copied().unwrap_or_else(|| function.push(Op::Get(var))));
            (var, function.push(Op::Select(test, yes, no)))
        };
        stmt.kind = Kind::Assign(vars.into_iter().map(select).collect());
    });
}

/// The conditionals that are in neither a loop nor a procedure. A branch there costs nothing to speak of,
/// so it keeps what sinking has moved under it.
fn run_once(context: &Context) -> BitSet {
    let (stmts, mut once) = (context.region.stmts, BitSet::default());
    let mut pending =
        Vec::from_iter((Extent::of(stmts) == Extent::of(&context.program.body)).then_some(stmts));
    while let Some(stmts) = pending.pop() {
        for stmt in stmts {
            if let syntax::Stmt::If { test, then, otherwise, .. } = stmt {
                once.insert(*test);
                pending.extend([&then[..], otherwise]);
            }
        }
    }
    once
}

/// The test and the arms of a conditional that is likely to be faster without a branch.
fn candidate(
    function: &Function,
    context: &Context,
    stmt: &Stmt,
) -> Option<(Value, [Assignments; 2])> {
    let Kind::If { test, ref then, ref otherwise, .. } = stmt.kind else { return None };
    let Op::Compare(_, left, right) = function[test] else { return None };
    let arms = [assignments(function, then)?, assignments(function, otherwise)?];
    let all = || arms.iter().flatten();
    let arms_cost: u32 =
        all().map(|&(_, value)| Some(cost(function, value)?.max(1))).sum::<Option<_>>()?;
    let is_quick = |side| cost(function, side).is_some_and(|cycles| cycles <= MAX_SELECT_TEST);
    let is_assigned = |&value: &Value| all().any(|&(var, _)| function[value] == Op::Get(var));
    let waits_for_arms = function.values_under([test]).iter().any(is_assigned);
    let pays = (1..=MAX_SELECT_ARMS).contains(&arms_cost)
        && context.rare_outcome(stmt.block).is_none()
        && (is_quick(left) && is_quick(right) || !waits_for_arms);
    // A guard in the arm that is not taken may be why native code has exited here.
    let is_guard =
        |value: &Value| matches!(function[*value], Op::Checked(..) | Op::Fit(..) | Op::Headroom(_));
    let is_guarded = function.values_under(all().map(|pair| pair.1)).iter().any(is_guard);
    (pays && (context.may_speculate(stmt.block) || !is_guarded)).then_some((test, arms))
}

/// The assignments of an arm that has nothing else, and assigns no variable twice.
fn assignments(function: &Function, arm: &Body) -> Option<Assignments> {
    let mut found = Assignments::new();
    for stmt in &arm.0 {
        let Kind::Assign(pairs) = &stmt.kind else { return None };
        let is_converted =
            pairs.iter().any(|&(_, value)| matches!(function[value], Op::Select(..)));
        let repeats = pairs.iter().any(|(var, _)| found.iter().any(|earlier| earlier.0 == *var));
        (pairs.len() <= 1 && !is_converted && !repeats).then(|| found.extend(pairs))?;
    }
    Some(found)
}

/// What an arm leaves in each variable that it assigns, in terms of the values before it.
fn final_values(function: &mut Function, arm: Assignments) -> BTreeMap<Var, Value> {
    let mut latest = BTreeMap::new();
    for (var, root) in arm {
        for value in function.values_under([root]) {
            if let Op::Get(read) = function[value]
                && let Some(&earlier) = latest.get(&read)
            {
                function[value] = Op::Cast(earlier);
            }
        }
        latest.insert(var, root);
    }
    latest
}

/// Keeps one guard where both arms have the same on a variable.
fn share_guards(function: &mut Function, roots: impl Iterator<Item = Value>) {
    let mut guards: Vec<(Value, Value)> = Vec::new();
    for guard in function.values_under(roots) {
        let Op::Headroom(operand) = function[guard] else { continue };
        let is_same = |other: Value| {
            matches!(function[operand], Op::Get(_))
                && (function[operand], &function.bounds[operand])
                    == (function[other], &function.bounds[other])
        };
        match guards.iter().find(|earlier| is_same(earlier.1)) {
            Some(&(earlier, _)) => function[guard] = Op::Cast(earlier),
            None => guards.push((guard, operand)),
        }
    }
}

/// Roughly the cycles that a value takes, unless it may trap or has more than two limbs.
fn cost(function: &Function, root: Value) -> Option<u32> {
    let cycles = |value: Value| {
        let cycles = match function[value] {
            Op::Arith(op, a, b) | Op::Checked(op, a, b) => {
                let constants = [a, b].map(|operand| function.as_number(operand));
                let is_shift = constants[1].and_then(exponent).is_some();
                if op.divides() && !is_shift && function.width(a).limbs() > 1 {
                    return None;
                }
                branch_costs::cycles(op, constants)?
            }
            Op::LowBits(..) => 1,
            _ => 0,
        };
        let limbs = function.width(value).limbs() as u32;
        (limbs <= 2).then_some(cycles * limbs)
    };
    function.values_under([root]).into_iter().map(cycles).sum()
}
