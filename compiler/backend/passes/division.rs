//! Helpers for the passes that replace a division by cheaper operations. This is not a pass.

use dashu_int::{IBig, ops::BitTest};
use whilec_language::syntax::{Arith, Compare};

use crate::ir::{Bounds, Function, Op, Value};

/// `k`, if `number` is 2^k.
pub(super) fn exponent(number: &IBig) -> Option<u32> {
    let zeros = number.trailing_zeros()?;
    (*number > IBig::ZERO && number.bit_len() == zeros + 1).then_some(zeros as u32)
}

/// `dividend - quotient * divisor`, for a result of so many limbs.
pub(super) fn remainder(
    function: &mut Function,
    dividend: Value,
    quotient: Value,
    divisor: Value,
    limbs: usize,
) -> Op {
    let product = Op::Arith(Arith::Mul, quotient, divisor);
    let exact = function.results_of(product);
    let bounds = if exact.width().limbs() > limbs { Bounds::wrapping(limbs) } else { exact };
    Op::Arith(Arith::Sub, dividend, function.add(product, bounds))
}

/// The remainder of a dividend that is not negative, and is below twice the divisor.
pub(super) fn subtract_once(function: &mut Function, dividend: Value, divisor: Value) -> Op {
    let is_less = function.push(Op::Compare(Compare::Lt, dividend, divisor));
    // These bounds hold whenever the difference is selected.
    let bounds = Bounds::new(0, function.bounds[divisor].hi.clone());
    Op::Select(is_less, dividend, function.add(Op::Arith(Arith::Sub, dividend, divisor), bounds))
}
