//! Turns each division that is wider than a word into one of absolute values.
//!
//! The machine divides signed words, but everything wider is done on unsigned limbs. The result is
//! then negated if the dividend was negative, and a quotient once more if the divisor was.

use whilec_language::syntax::{Arith, Compare};

use super::{Context, Tactic};
use crate::ir::{Bounds, Function, Op, Value};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    for value in function.values() {
        let Op::Arith(op @ (Arith::Div | Arith::Rem), a, b) = function[value] else { continue };
        let widest = function.width(a).hull(function.width(b));
        let may_trap = op == Arith::Div
            && function.bounds[a].contains(i64::MIN)
            && function.bounds[b].contains(-1);
        if !widest.signed || widest.is_word() && !may_trap {
            continue;
        }
        context.applied.push(Tactic::Magnitudes);
        let [dividend, divisor] = [a, b].map(|operand| {
            let bounds = function.bounds[operand].abs();
            negated_if_negative(function, operand, operand, Some(bounds))
        });
        let mut result = function.push(Op::Arith(op, dividend, divisor));
        if op == Arith::Div {
            result = negated_if_negative(function, b, result, None);
        }
        function[value] = Op::Cast(negated_if_negative(function, a, result, None));
    }
}

/// `value`, negated if `sign` is negative. `bounds` may say what is known of the result.
fn negated_if_negative(
    function: &mut Function,
    sign: Value,
    value: Value,
    bounds: Option<Bounds>,
) -> Value {
    if !function.bounds[sign].may_be_negative() {
        return value;
    }
    let zero = function.number(0);
    let is_negative = function.push(Op::Compare(Compare::Lt, sign, zero));
    let negated = function.push(Op::Arith(Arith::Sub, zero, value));
    let select = Op::Select(is_negative, negated, value);
    function.add(select, bounds.unwrap_or_else(|| function.results_of(select)))
}
