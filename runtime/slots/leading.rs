//! What the leading bits of the bases decide about their combinations.
//!
//! They nearly always give a sign, an order or a quotient of one word. Euclid's algorithm on
//! combinations is therefore Lehmer's.

use std::cmp::Ordering;

use super::linear::Linear;

/// How many bits of the longest base are kept. With weights of at most 2^63, an estimate is then
/// within 2^125, and the sum or the difference of two is an `i128`.
const KEPT: u64 = 62;

/// A value is less than `error` away from `middle`, in some unit.
#[derive(Clone, Copy)]
struct Estimate {
    middle: i128,
    error: u128,
}

impl Linear {
    /// Whether the value is negative, if that is plain.
    #[inline]
    pub fn is_negative(&self) -> Option<bool> {
        self.order_with_word(0).map(Ordering::is_lt)
    }

    /// The order of two values, unless they are too close.
    #[inline(always)]
    pub fn order(&self, other: &Linear) -> Option<Ordering> {
        let longest = self.longest().max(other.longest());
        let (a, b) = (self.estimate(longest), other.estimate(longest));
        (a.middle.abs_diff(b.middle) >= a.error + b.error).then(|| a.middle.cmp(&b.middle))
    }

    /// The same against a word.
    #[inline]
    pub fn order_with_word(&self, word: i64) -> Option<Ordering> {
        match self.terms() {
            // Such a base outweighs the constant and the word together.
            [(coefficient, base)] if base.bits() > 65 => Some(coefficient.cmp(&0)),
            _ => self.order(&word.into()),
        }
    }

    /// The quotient, truncated toward zero, if only one word is possible.
    #[inline]
    pub fn quotient(&self, divisor: &Linear) -> Option<i64> {
        let longest = self.longest().max(divisor.longest());
        let (a, b) = (self.estimate(longest), divisor.estimate(longest));
        let (a_size, b_size) = (a.middle.unsigned_abs(), b.middle.unsigned_abs());
        let least = a_size.saturating_sub(a.error) / (b_size + b.error);
        let is_only = a_size + a.error <= (least + 1).checked_mul(b_size.checked_sub(b.error)?)?;
        let size = i64::try_from(least).ok().filter(|_| is_only)?;
        Some(if (a.middle < 0) == (b.middle < 0) { size } else { -size })
    }

    /// The value, in the unit that leaves [`KEPT`] bits of a number of `longest` bits. Rounding
    /// each base and the constant down loses less than one unit of each.
    #[inline(always)]
    fn estimate(&self, longest: u64) -> Estimate {
        let shift = longest.saturating_sub(KEPT);
        let (mut middle, mut error) = (i128::from(self.constant() >> shift.min(63)), 1);
        for (coefficient, base) in self.terms() {
            middle += i128::from(*coefficient) * i128::from(base.above(shift));
            error += coefficient.unsigned_abs();
        }
        Estimate { middle, error: error.into() }
    }
}
