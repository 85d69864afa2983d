//! Replaces overflow checks by one comparison that leaves room for a whole expression.
//!
//! Cranelift neither folds nor hoists an overflow check, and takes three instructions to branch on
//! one. Once `x` is known to be far inside a word, which takes one, `3 * x + 1` needs no check at
//! all. Few programs have words outside that range, and a block that meets one is compiled again
//! without this pass.

use whilec_language::syntax::Arith;

use super::{Context, Tactic};
use crate::ir::{Bounds, Function, Op, Value};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    function.rewrite_statements(|function, stmt| {
        if !context.may_speculate(stmt.block) {
            return;
        }
        let mut narrowed = false;
        for value in function.values_under(stmt.roots()) {
            if let Op::Checked(op, mut a, mut b) = function[value] {
                if !is_safe(op, &function.bounds[a], &function.bounds[b]) {
                    let Some(operand) = operand_to_guard(function, op, &mut a, &mut b) else {
                        continue;
                    };
                    *operand = function.push(Op::Headroom(*operand));
                    context.applied.push(Tactic::Headroom);
                    narrowed = true;
                }
                function[value] = Op::Arith(op, a, b);
            }
            // Hand what a guard has shown on to the operations above it.
            if narrowed
                && function.width(value).is_word()
                && matches!(function[value], Op::Arith(..))
            {
                let results = function.results_of(function[value]);
                function.bounds[value] = function.bounds[value].clone().refined_by(&results);
            }
        }
    });
}

fn is_safe(op: Arith, a: &Bounds, b: &Bounds) -> bool {
    a.apply(op, b).width().is_word()
}

/// The one operand that may lack headroom, if the result is sure to be a word when it has it.
fn operand_to_guard<'v>(
    function: &Function,
    op: Arith,
    a: &'v mut Value,
    b: &'v mut Value,
) -> Option<&'v mut Value> {
    let room = Bounds::headroom();
    let [left, right] = [*a, *b].map(|operand| &function.bounds[operand]);
    let operand = match (left.within(&room), right.within(&room)) {
        (true, false) => b,
        (false, true) => a,
        _ => return None,
    };
    // A guard that can never pass leaves its operand as it was, and the operation unsafe.
    is_safe(op, &left.clone().refined_by(&room), &right.clone().refined_by(&room))
        .then_some(operand)
        .filter(|operand| function.bounds[**operand].clone().refined_by(&room).within(&room))
}
