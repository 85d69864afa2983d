//! The operators on exact integers.

use std::cmp::Ordering;

use crate::{Fault, Int};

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

    /// The result, if it is a word.
    #[inline]
    pub(crate) fn in_one_word(self, left: i64, right: i64) -> Option<i64> {
        checked!(self, left, right)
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
        if let (Some(left), Some(right)) = (left.word(), right.word())
            && let Some(word) = self.in_one_word(left, right)
        {
            return Ok(Int::Word(word));
        }
        self.admit(left, right, max_bits)?;
        let (left, right) = (&*left.widened(), &*right.widened());
        let result = Int::from(match self {
            Arith::Add => left + right,
            Arith::Sub => left - right,
            Arith::Mul => left * right,
            Arith::Div => left / right,
            Arith::Rem => left % right,
        });
        if result.exceeds(max_bits) { Err(Fault::TooManyBits(max_bits)) } else { Ok(result) }
    }

    /// Refuses a zero divisor, and a product that would take seconds only to be too large.
    #[inline(always)]
    fn admit(self, left: &Int, right: &Int, max_bits: u64) -> Result<(), Fault> {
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

impl Compare {
    /// Whether the relation holds between operands that are in this order.
    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        let [if_less, if_equal, if_greater] = [1_u8, 2, 4];
        let orders = match self {
            Compare::Lt => if_less,
            Compare::Le => if_less | if_equal,
            Compare::Gt => if_greater,
            Compare::Ge => if_greater | if_equal,
            Compare::Eq => if_equal,
            Compare::Ne => if_less | if_greater,
        };
        orders >> (order as i8 + 1) & 1 == 1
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

    /// The relation that says the same with its operands exchanged.
    pub fn converse(self) -> Compare {
        match self {
            Compare::Lt => Compare::Gt,
            Compare::Le => Compare::Ge,
            Compare::Gt => Compare::Lt,
            Compare::Ge => Compare::Le,
            Compare::Eq | Compare::Ne => self,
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
                let (a, b) = (Int::from(a), Int::from(b));
                assert_eq!(op.apply(&a, &b, 999), expected);
            }
            assert_eq!(Int::from(a).cmp(&Int::from(b)), a.cmp(&b));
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
