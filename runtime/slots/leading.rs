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

impl Estimate {
    /// A word, in the unit of [`Linear::estimate`].
    #[inline(always)]
    fn of_word(word: i64, longest: u64) -> Estimate {
        Estimate { middle: (word >> longest.saturating_sub(KEPT).min(63)).into(), error: 1 }
    }

    #[inline(always)]
    fn order(self, other: Estimate) -> Option<Ordering> {
        let are_apart = self.middle.abs_diff(other.middle) >= self.error + other.error;
        are_apart.then(|| self.middle.cmp(&other.middle))
    }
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
        self.estimate(longest).order(other.estimate(longest))
    }

    /// The same against a word.
    #[inline]
    pub fn order_with_word(&self, word: i64) -> Option<Ordering> {
        match self.terms() {
            // Such a base outweighs the constant and the word together.
            [(coefficient, base)] if base.bits() > 65 => Some(coefficient.cmp(&0)),
            _ => self.estimate(self.longest()).order(Estimate::of_word(word, self.longest())),
        }
    }

    /// The quotient, truncated toward zero, if only one word is possible.
    #[inline]
    pub fn quotient(&self, divisor: &Linear) -> Option<i64> {
        let longest = self.longest().max(divisor.longest());
        let (a, b) = (self.estimate(longest), divisor.estimate(longest));
        let (a_size, b_size) = (a.middle.unsigned_abs(), b.middle.unsigned_abs());
        let least = a_size.saturating_sub(a.error) / (b_size + b.error);
        let size = i64::try_from(least).ok()?;
        // This product is at most `a_size + b_size`.
        let next_multiple = (least + 1) * b_size.checked_sub(b.error)?;
        let sign = if (a.middle < 0) == (b.middle < 0) { 1 } else { -1 };
        (a_size + a.error <= next_multiple).then_some(sign * size)
    }

    /// The value, in the unit that leaves [`KEPT`] bits of a number of `longest` bits. Rounding
    /// each base and the constant down loses less than one unit of each.
    #[inline(always)]
    fn estimate(&self, longest: u64) -> Estimate {
        let shift = longest.saturating_sub(KEPT);
        let (mut middle, mut error) = (Estimate::of_word(self.constant(), longest).middle, 1);
        for (coefficient, base) in self.terms() {
            middle += i128::from(*coefficient) * i128::from(base.above(shift));
            error += coefficient.unsigned_abs();
        }
        Estimate { middle, error: error.into() }
    }
}
