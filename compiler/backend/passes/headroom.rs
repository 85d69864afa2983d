//! Replaces overflow checks by one comparison that leaves room for several operations.
//!
//! Cranelift neither folds nor hoists an overflow check, and takes three instructions to branch on
//! one. Once `x` is known to be far inside a word, which takes one, `3 * x + 1` needs no check at
//! all, and nor may the statements that follow. Few programs have words outside that range, and a
//! block that meets one is compiled again without this pass.

use std::collections::BTreeMap;

use whilec_language::{
    stack::deep,
    syntax::{Arith, Var},
};

use super::{Context, Tactic};
use crate::{
    ir::{Body, Bounds, Function, Kind, Op, Value},
    thresholds::MAX_HEADROOM_FACTS,
};

/// Bounds on variables that follow from the guards so far, since the last head of a loop.
type Known = BTreeMap<Var, Bounds>;

pub(super) fn run(function: &mut Function, context: &mut Context) {
    let body = std::mem::take(&mut function.body);
    visit(function, context, &body, &mut Known::new());
    function.body = body;
}

fn visit(function: &mut Function, context: &mut Context, body: &Body, known: &mut Known) {
    for stmt in &body.0 {
        if !matches!(stmt.kind, Kind::Assign(_) | Kind::If { .. })
            || known.len() > MAX_HEADROOM_FACTS
        {
            known.clear();
        }
        // A guard in a test may be skipped, so it tells the statements after it nothing.
        let mut in_test = known.clone();
        let so_far = if matches!(stmt.kind, Kind::Assign(_)) { &mut *known } else { &mut in_test };
        let is_lazy = |&value: &Value| matches!(function[value], Op::Logic(..));
        let values = function.values_under(stmt.roots());
        let remembers = !values.iter().any(is_lazy);
        for value in values {
            if context.may_speculate(stmt.block) && make_safe(function, value, so_far, remembers) {
                context.applied.push(Tactic::Headroom);
            }
            tighten(function, value, so_far);
        }
        match &stmt.kind {
            Kind::Assign(pairs) => {
                known.extend(
                    pairs.iter().map(|&(var, value)| (var, function.bounds[value].clone())),
                );
            }
            Kind::If { then, otherwise, .. } => {
                let mut other = known.clone();
                deep(|| visit(function, context, then, known));
                deep(|| visit(function, context, otherwise, &mut other));
                known.retain(|var, own| {
                    other.get(var).map(|other| *own = own.hull(other)).is_some()
                });
            }
            _ => {
                for part in stmt.parts() {
                    deep(|| visit(function, context, part, &mut Known::new()));
                }
            }
        }
    }
}

/// Hands what guards have shown on to a word, whose overflow check may then be needless.
fn tighten(function: &mut Function, value: Value, known: &Known) {
    let bounds = match function[value] {
        _ if !function.width(value).is_word() => return,
        Op::Get(var) if let Some(bounds) = known.get(&var) => bounds.clone(),
        Op::Checked(op, a, b) if is_safe(op, &function.bounds[a], &function.bounds[b]) => {
            function[value] = Op::Arith(op, a, b);
            function.results_of(function[value])
        }
        op @ Op::Arith(..) => function.results_of(op),
        _ => return,
    };
    function.bounds[value] = function.bounds[value].clone().refined_by(&bounds);
}

/// Guards the operands of a checked operation, if that makes its own check needless.
fn make_safe(function: &mut Function, value: Value, known: &mut Known, remembers: bool) -> bool {
    let Op::Checked(op, a, b) = function[value] else { return false };
    let room = Bounds::headroom();
    let lacking: Vec<Value> =
        [a, b].into_iter().filter(|&v| !function.bounds[v].within(&room)).collect();
    let [left, right] = [a, b].map(|operand| function.bounds[operand].clone().refined_by(&room));
    // Two guards would cost more than the check.
    let pays = lacking.len() == 1;
    let suffices = left.within(&room) && right.within(&room) && is_safe(op, &left, &right);
    if is_safe(op, &function.bounds[a], &function.bounds[b]) || !(pays && suffices) {
        return false;
    }
    let mut guarded = |operand: Value| {
        if !lacking.contains(&operand) {
            return operand;
        }
        let guard = function.push(Op::Headroom(operand));
        if let (Op::Get(var), true) = (function[operand], remembers) {
            known.insert(var, function.bounds[guard].clone());
        }
        guard
    };
    function[value] = Op::Checked(op, guarded(a), guarded(b));
    true
}

fn is_safe(op: Arith, a: &Bounds, b: &Bounds) -> bool {
    a.apply(op, b).width().is_word()
}
