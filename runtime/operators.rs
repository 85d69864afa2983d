//! The operators on exact integers.

use std::{cmp::Ordering, mem};

use dashu_int::{IBig, Sign};

use crate::{Fault, Int};

const TWO: IBig = IBig::from_parts_const(Sign::Positive, 2);

/// An arithmetic operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`, which truncates toward zero.
    Div,
    /// `%`, which has the sign of the dividend.
    Rem,
}

/// A relational operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// `=`
    Eq,
    /// `!=`
    Ne,
}

/// The result of an operator on a primitive type, unless it overflows or the divisor is zero.
macro_rules! checked {
    ($op:expr, $left:expr, $right:expr) => {
        match $op {
            Arith::Add => $left.checked_add($right),
            Arith::Sub => $left.checked_sub($right),
            Arith::Mul => $left.checked_mul($right),
            Arith::Div => $left.checked_div($right),
            Arith::Rem => $left.checked_rem($right),
        }
    };
}

impl Arith {
    /// Whether a zero right operand is an error.
    pub fn divides(self) -> bool {
        matches!(self, Arith::Div | Arith::Rem)
    }

    /// The result, if it and the operands are words.
    #[inline]
    pub(crate) fn in_one_word(self, left: &Int, right: &Int) -> Option<i64> {
        checked!(self, left.word()?, right.word()?)
    }

    /// The result, if it and the operands fit in two words.
    #[inline]
    pub(crate) fn in_two_words(self, left: &Int, right: &Int) -> Option<i128> {
        match (self, left.to_i128()?, right.to_i128()?) {
            // Dividing two words is a call, and hashes reduce by powers of two.
            (Arith::Rem, left @ 0.., right @ 1..) if right & (right - 1) == 0 => {
                Some(left & (right - 1))
            }
            (_, left, right) => checked!(self, left, right),
        }
    }

    /// The exact result. It is refused if it fits neither in a word nor in `max_bits`.
    #[inline(always)]
    pub fn apply(self, left: &Int, right: &Int, max_bits: u64) -> Result<Int, Fault> {
        if let Some(word) = self.in_one_word(left, right) {
            return Ok(Int::Word(word));
        }
        self.admit(left, right, max_bits)?;
        let result = Int::from(self.on_big(&left.widened(), &right.widened()));
        within(&result, max_bits).map(|()| result)
    }

    #[inline(always)]
    pub(crate) fn on_big(self, left: &IBig, right: &IBig) -> IBig {
        match self {
            Arith::Add => left + right,
            Arith::Sub => left - right,
            // Adding is faster than shifting.
            Arith::Mul if *left == TWO => right + right,
            Arith::Mul if *right == TWO => left + left,
            Arith::Mul => left * right,
            Arith::Div => left / right,
            Arith::Rem => left % right,
        }
    }

    /// Makes `left` the result of [`Self::apply`], in the storage that it has.
    #[inline]
    pub(crate) fn update(self, left: &mut Int, right: &Int, max_bits: u64) -> Result<(), Fault> {
        self.admit(left, right, max_bits)?;
        let Int::Big(big) = left else {
            return self.apply(left, right, max_bits).map(|result| *left = result);
        };
        let right = &*right.widened();
        match self {
            Arith::Add => *big += right,
            Arith::Sub => *big -= right,
            Arith::Mul => *big *= right,
            Arith::Div => *big /= right,
            Arith::Rem if let Some(bits) = exact_log2(right) => {
                let (sign, mut size) = mem::take(big).into_parts();
                size.clear_high_bits(bits);
                *big = IBig::from_parts(sign, size);
            }
            Arith::Rem => *big %= right,
        }
        left.narrow();
        within(left, max_bits)
    }

    /// Refuses a zero divisor, and a product that would take seconds only to be too large.
    #[inline(always)]
    pub(crate) fn admit(self, left: &Int, right: &Int, max_bits: u64) -> Result<(), Fault> {
        match (self, left, right) {
            (Arith::Div | Arith::Rem, _, Int::Word(0)) => Err(Fault::DivisionByZero),
            (Arith::Mul, Int::Big(_), Int::Big(_))
                if (left.exceeds(max_bits / 2) || right.exceeds(max_bits / 2))
                    && left.bits() + right.bits() - 1 > max_bits =>
            {
                Err(Fault::TooManyBits(max_bits))
            }
            _ => Ok(()),
        }
    }
}

#[inline]
pub(crate) fn within(value: &Int, max_bits: u64) -> Result<(), Fault> {
    if value.exceeds(max_bits) { Err(Fault::TooManyBits(max_bits)) } else { Ok(()) }
}

/// `k`, if `value` is `±2^k`.
#[inline]
pub(crate) fn exact_log2(value: &IBig) -> Option<usize> {
    let (top, rest) = value.as_sign_words().1.split_last()?;
    (top.is_power_of_two() && rest.iter().all(|&word| word == 0)).then(|| value.trailing_zeros())?
}

impl Compare {
    /// Whether the relation holds between operands that are in this order.
    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Compare::Lt => order.is_lt(),
            Compare::Le => order.is_le(),
            Compare::Gt => order.is_gt(),
            Compare::Ge => order.is_ge(),
            Compare::Eq => order.is_eq(),
            Compare::Ne => order.is_ne(),
        }
    }

    /// The relation that holds exactly when this one does not.
    pub fn negated(self) -> Compare {
        match self {
            Compare::Lt => Compare::Ge,
            Compare::Le => Compare::Gt,
            Compare::Gt => Compare::Le,
            Compare::Ge => Compare::Lt,
            Compare::Eq => Compare::Ne,
            Compare::Ne => Compare::Eq,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_i128_around_the_word_limit() {
        let edges = [0, 1, 2, 7, 1 << 31, (1 << 63) - 1, 1 << 63, (1 << 63) + 1_i128];
        let values = edges.iter().flat_map(|&edge| [edge, -edge]);
        for (a, b) in values.clone().flat_map(|a| values.clone().map(move |b| (a, b))) {
            for (op, expected) in [
                (Arith::Add, Some(a + b)),
                (Arith::Sub, Some(a - b)),
                (Arith::Mul, Some(a * b)),
                (Arith::Div, a.checked_div(b)),
                (Arith::Rem, a.checked_rem(b)),
            ] {
                let expected = expected.map(Int::from).ok_or(Fault::DivisionByZero);
                let (mut a, b) = (Int::from(a), Int::from(b));
                assert_eq!(op.apply(&a, &b, 999), expected);
                assert_eq!(op.update(&mut a, &b, 999).map(|()| a), expected);
            }
            assert_eq!(Int::from(a).cmp(&Int::from(b)), a.cmp(&b));
        }
    }

    #[test]
    fn updating_in_place_agrees_with_applying() {
        let powers = [0, 1, 63, 64, 127, 128, 200, 700].map(|bits| IBig::ONE << bits);
        let near = powers.iter().flat_map(|power| [power - 1, power.clone(), power * 3 + 1]);
        let values: Vec<Int> =
            near.flat_map(|value: IBig| [-value.clone(), value]).map(Int::from).collect();
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            for op in [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem] {
                let mut updated = a.clone();
                assert_eq!(op.update(&mut updated, b, 900).map(|()| updated), op.apply(a, b, 900));
            }
        }
    }

    #[test]
    fn the_size_limit_is_exact_and_ignores_the_sign() {
        for sign in [1, -1] {
            let times = |a: i128, b: i128| Arith::Mul.apply(&(sign * a).into(), &b.into(), 100);
            assert_eq!(times(1 << 50, 1 << 49), Ok(Int::from(sign << 99)));
            assert_eq!(times(1 << 50, 1 << 50), Err(Fault::TooManyBits(100)));
            assert_eq!(times(1 << 120, 0), Ok(Int::ZERO));
        }
    }
}
