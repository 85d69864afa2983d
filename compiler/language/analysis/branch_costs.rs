//! When a conditional is faster as a `select`, which computes both arms, than as a branch.
//!
//! The back end's if-conversion decides by this model, and sinking consults it so as not to spoil
//! what if-conversion would do.

use dashu_int::{
    IBig,
    ops::{PowerOfTwo, UnsignedAbs},
};

use super::ranges::{Interval, Ranges};
pub use crate::thresholds::branch_costs::MAX_SELECT_ARMS;
use crate::{syntax::*, thresholds::branch_costs::RARE_SPREAD};

/// Roughly the cycles of an operation on words, given those operands that are constant.
/// It is `None` if the operation may trap, and so must stay under its branch.
pub fn cycles(op: Arith, [left, right]: [Option<&IBig>; 2]) -> Option<u32> {
    Some(match op {
        Arith::Add | Arith::Sub => 1,
        Arith::Mul if left.or(right).is_some() => 2,
        Arith::Mul => 3,
        Arith::Div | Arith::Rem => match right.filter(|&divisor| *divisor > IBig::ZERO)? {
            divisor if divisor.unsigned_abs().is_power_of_two() => 1,
            _ if op == Arith::Div => 4,
            _ => 7,
        },
    })
}

/// Whether two values are taken to be seldom equal, given the range of their difference.
pub fn is_seldom_zero(difference: Interval) -> bool {
    difference.magnitude() > RARE_SPREAD
}

/// The outcome that a test seldom has, if any. A branch on it is then well predicted.
pub fn rare_outcome(program: &Program, ranges: &Ranges, test: BlockId) -> Option<bool> {
    let BlockKind::Test(condition) = program[test].kind else { return None };
    let is_equality = matches!(program[condition], Bexp::Compare(Compare::Eq, ..));
    is_seldom_zero(ranges.gap(condition)?).then_some(is_equality)
}
