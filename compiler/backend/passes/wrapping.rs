//! Computes only the low limbs of a dividend that is reduced modulo a power of two.
//!
//! The low bits of a sum or a product depend only on the low bits of its operands. So in
//! `(x * a + c) % 2^64` the operations may wrap, and need no guards, provided that the exact
//! dividend cannot be negative: otherwise its sign would matter.

use whilec_language::{stack::deep, syntax::Arith};
use whilec_runtime::Width;

use super::{Context, Tactic, division::exponent};
use crate::{
    ir::{Bounds, Function, Op, Value},
    thresholds::MAX_UNWRAPPED_LIMBS,
};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    for value in function.values() {
        let Op::Arith(Arith::Rem, dividend, divisor) = function[value] else { continue };
        let Some(bits) = function.as_number(divisor).and_then(exponent) else { continue };
        let limbs = Width::unsigned(bits).limbs();
        let mut parts = Vec::new();
        let Some(exact) = unguarded(function, context, dividend, &mut parts) else { continue };
        // The bounds of the result must not rest on the guards that are about to go.
        let results =
            context.with_range(function, value, exact.apply(Arith::Rem, &function.bounds[divisor]));
        let is_valid = !exact.may_be_negative() && results.within(&function.bounds[value]);
        let gains = parts.iter().any(|&part| {
            !matches!(function[part], Op::Arith(..)) || function.width(part).limbs() > limbs
        });
        if !(is_valid && gains) {
            continue;
        }
        context.applied.push(Tactic::Wrapping);
        for part in parts {
            function[part] = match function[part] {
                Op::Checked(op, a, b) => Op::Arith(op, a, b),
                Op::Fit(a, _) => Op::Cast(a),
                other => other,
            };
            let exact = function.results_of(function[part]);
            let wraps = exact.width().limbs() > limbs;
            function.bounds[part] = if wraps { Bounds::wrapping(limbs) } else { exact };
        }
        function[value] = Op::LowBits(dividend, bits);
    }
}

/// Bounds on a sum of products that hold without its guards, unless they grow beyond reason.
/// Adds its operations and their guards to `parts`, each after its operands.
fn unguarded(
    function: &Function,
    context: &Context,
    value: Value,
    parts: &mut Vec<Value>,
) -> Option<Bounds> {
    let bounds = match function[value] {
        Op::Arith(op, a, b) | Op::Checked(op, a, b) if !op.divides() => {
            let (a, b) = deep(|| {
                unguarded(function, context, a, parts).zip(unguarded(function, context, b, parts))
            })?;
            context.with_range(function, value, a.apply(op, &b))
        }
        Op::Fit(operand, _) => deep(|| unguarded(function, context, operand, parts))?,
        _ => return Some(function.bounds[value].clone()),
    };
    parts.push(value);
    (bounds.width().limbs() <= MAX_UNWRAPPED_LIMBS).then_some(bounds)
}
