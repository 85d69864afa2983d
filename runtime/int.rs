//! Exact integers: a machine word where one is enough, and `dashu` beyond.

use std::{borrow::Cow, cmp::Ordering, fmt};

use dashu_int::{IBig, ops::BitTest};

use crate::Fault;

/// An integer of any size.
///
/// A value that fits in a word is always a `Word`. The layout is fixed, because native code
/// reads and writes the word in place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[repr(C, u64)]
pub enum Int {
    /// A value that fits in 64 bits.
    Word(i64),
    /// Any other value.
    Big(IBig),
}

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

/// Applies an operator to any mix of owned and borrowed operands; `dashu` reuses an owned one.
macro_rules! apply {
    ($op:expr, $left:expr, $right:expr) => {
        match $op {
            Arith::Add => $left + $right,
            Arith::Sub => $left - $right,
            Arith::Mul => $left * $right,
            Arith::Div => $left / $right,
            Arith::Rem => $left % $right,
        }
    };
}

impl Arith {
    /// Whether a zero right operand is an error.
    pub fn divides(self) -> bool {
        matches!(self, Arith::Div | Arith::Rem)
    }

    /// The result on words, unless it overflows or the divisor is zero.
    #[inline]
    pub fn on_words(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Arith::Add => left.checked_add(right),
            Arith::Sub => left.checked_sub(right),
            Arith::Mul => left.checked_mul(right),
            Arith::Div => left.checked_div(right),
            Arith::Rem => left.checked_rem(right),
        }
    }

    /// The exact result, which may take over the storage of an owned operand.
    ///
    /// It is refused if it fits neither in a word nor in `max_bits`.
    pub fn apply(self, left: Cow<Int>, right: Cow<Int>, max_bits: u64) -> Result<Int, Fault> {
        if let (Int::Word(left), Int::Word(right)) = (&*left, &*right)
            && let Some(word) = self.on_words(*left, *right)
        {
            return Ok(Int::Word(word));
        }
        if self.divides() && *right == Int::ZERO {
            return Err(Fault::DivisionByZero);
        }
        // A product that is sure to be too large is not worth the seconds that it would take.
        if self == Arith::Mul
            && left.bits() + right.bits() > max_bits.max(64).saturating_add(1)
            && *left != Int::ZERO
            && *right != Int::ZERO
        {
            return Err(Fault::TooManyBits(max_bits));
        }
        let result = Int::from(match (widen(left), widen(right)) {
            (Cow::Owned(left), Cow::Owned(right)) => apply!(self, left, right),
            (Cow::Owned(left), Cow::Borrowed(right)) => apply!(self, left, right),
            (Cow::Borrowed(left), Cow::Owned(right)) => apply!(self, left, right),
            (Cow::Borrowed(left), Cow::Borrowed(right)) => apply!(self, left, right),
        });
        match result {
            Int::Big(_) if result.bits() > max_bits => Err(Fault::TooManyBits(max_bits)),
            _ => Ok(result),
        }
    }
}

#[inline]
fn widen(value: Cow<Int>) -> Cow<IBig> {
    match value {
        Cow::Owned(Int::Big(big)) => Cow::Owned(big),
        Cow::Borrowed(Int::Big(big)) => Cow::Borrowed(big),
        Cow::Owned(Int::Word(word)) | Cow::Borrowed(&Int::Word(word)) => Cow::Owned(word.into()),
    }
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

impl Int {
    /// Zero, the value of a variable that was given none.
    pub const ZERO: Int = Int::Word(0);

    /// The distance in bytes from the start of an `Int::Word` to its word.
    pub const WORD_OFFSET: usize = size_of::<u64>();

    /// Reads a non-empty run of ASCII digits.
    pub fn from_digits(digits: &str) -> Option<Int> {
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        match digits.parse() {
            Ok(word) => Some(Int::Word(word)),
            Err(_) => IBig::from_str_radix(digits, 10).ok().map(Int::Big),
        }
    }

    /// The value, if it fits in a word.
    #[inline]
    pub fn word(&self) -> Option<i64> {
        match self {
            Int::Word(word) => Some(*word),
            Int::Big(_) => None,
        }
    }

    /// The value, if it fits in two words.
    pub fn to_i128(&self) -> Option<i128> {
        match self {
            Int::Word(word) => Some((*word).into()),
            Int::Big(big) => big.try_into().ok(),
        }
    }

    /// The number of bits in the absolute value.
    #[inline]
    pub fn bits(&self) -> u64 {
        match self {
            Int::Word(word) => word.unsigned_abs().bit_len() as u64,
            Int::Big(big) => big.bit_len() as u64,
        }
    }
}

impl From<IBig> for Int {
    #[inline]
    fn from(big: IBig) -> Int {
        match big.as_sign_words().1 {
            [_, _, _, ..] => Int::Big(big),
            _ => i64::try_from(&big).map_or(Int::Big(big), Int::Word),
        }
    }
}

impl From<i128> for Int {
    fn from(value: i128) -> Int {
        i64::try_from(value).map_or_else(|_| Int::Big(value.into()), Int::Word)
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl std::ops::Neg for Int {
    type Output = Int;

    fn neg(self) -> Int {
        match self {
            Int::Word(word) => Int::from(-i128::from(word)),
            Int::Big(big) => Int::from(-big),
        }
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (self, other) {
            (Int::Word(left), Int::Word(right)) => left.cmp(right),
            _ => widen(Cow::Borrowed(self)).cmp(&widen(Cow::Borrowed(other))),
        }
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Int::Word(word) => word.fmt(f),
            Int::Big(big) => big.fmt(f),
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
                assert_eq!(op.apply(Cow::Borrowed(&a), Cow::Borrowed(&b), 999), expected);
                assert_eq!(op.apply(Cow::Owned(a), Cow::Owned(b), 999), expected);
            }
            assert_eq!(Int::from(a).cmp(&Int::from(b)), a.cmp(&b));
        }
    }

    #[test]
    fn the_size_limit_is_exact_and_ignores_the_sign() {
        for sign in [1, -1] {
            let times = |a: i128, b: i128| {
                Arith::Mul.apply(Cow::Owned((sign * a).into()), Cow::Owned(b.into()), 100)
            };
            assert_eq!(times(1 << 50, 1 << 49), Ok(Int::from(sign << 99)));
            assert_eq!(times(1 << 50, 1 << 50), Err(Fault::TooManyBits(100)));
            assert_eq!(times(1 << 120, 0), Ok(Int::ZERO));
        }
    }
}
