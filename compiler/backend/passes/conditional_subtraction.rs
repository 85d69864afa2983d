//! Takes the remainder of a dividend that is below twice the divisor by subtracting at most once.

use dashu_int::IBig;
use whilec_language::syntax::{Arith, Compare};

use super::{Context, Tactic};
use crate::ir::{Bounds, Function, Op, Value};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    for value in function.values() {
        let Op::Arith(Arith::Rem, a, b) = function[value] else { continue };
        let (dividend, divisor) = (&function.bounds[a], &function.bounds[b]);
        if !dividend.may_be_negative() && dividend.hi < &divisor.lo * IBig::from(2) {
            context.applied.push(Tactic::Subtraction);
            function[value] = subtract_once(function, a, b);
        }
    }
}

pub(super) fn subtract_once(function: &mut Function, dividend: Value, divisor: Value) -> Op {
    let is_less = function.push(Op::Compare(Compare::Lt, dividend, divisor));
    // These bounds hold whenever the difference is selected.
    let bounds = Bounds::new(0, function.bounds[divisor].hi.clone());
    Op::Select(is_less, dividend, function.add(Op::Arith(Arith::Sub, dividend, divisor), bounds))
}
