//! Takes the remainder of a dividend that is below twice the divisor by subtracting at most once.

use dashu_int::IBig;
use whilec_language::syntax::Arith;

use super::{Context, Tactic, division::subtract_once};
use crate::ir::{Function, Op};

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
