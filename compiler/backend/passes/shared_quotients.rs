//! Computes a remainder as `a - a / b * b` where the quotient is wanted too.
//!
//! Cranelift then sees that the two divisions are the same, and keeps one.

use whilec_language::syntax::Arith;

use super::{Context, Tactic, division::remainder};
use crate::ir::{Function, Op};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    for value in function.values() {
        let Op::Arith(Arith::Rem, a, b) = function[value] else { continue };
        let quotient = Op::Arith(Arith::Div, a, b);
        let is_one_instruction = function.width(a).hull(function.width(b)).limbs() == 1
            && function.results_of(quotient).width().is_word();
        if function.paired.contains(&value) && function.as_number(b).is_none() && is_one_instruction
        {
            context.applied.push(Tactic::SharedDivision);
            function.paired.remove(&value);
            let quotient = function.push(quotient);
            function[value] = remainder(function, a, quotient, b, function.width(value).limbs());
        }
    }
}
