//! Exact integers: a machine word where one is enough, and `dashu` beyond.

use std::{borrow::Cow, cmp::Ordering, fmt};

use dashu_int::{IBig, Sign, Word, ops::BitTest};

/// An integer of any size.
///
/// A value that fits in a word is always a `Word`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Int {
    /// A value that fits in 64 bits.
    Word(i64),
    /// Any other value.
    Big(IBig),
}

impl Int {
    /// Zero, the value of a variable that was given none.
    pub const ZERO: Int = Int::Word(0);

    /// Reads a non-empty run of ASCII digits.
    pub fn from_digits(digits: &str) -> Option<Int> {
        // Any 19 digits are below 2^64, and any 38 below 2^127.
        const IN_A_WORD: usize = 19;
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        if digits.len() > 2 * IN_A_WORD {
            return IBig::from_str_radix(digits, 10).ok().map(Int::from);
        }
        let value = |part: &[u8]| part.iter().fold(0, |n, digit| 10 * n + u64::from(digit - b'0'));
        let (high, low) = digits.as_bytes().split_at(digits.len().saturating_sub(IN_A_WORD));
        let [high, low] = [high, low].map(|part| i128::from(value(part)));
        Some((high * 10_i128.pow(IN_A_WORD as u32) + low).into())
    }

    /// The value, if it fits in a word.
    #[inline]
    pub fn word(&self) -> Option<i64> {
        match self {
            Int::Word(word) => Some(*word),
            Int::Big(_) => None,
        }
    }

    /// The value, if its size is below 2^127.
    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match self {
            Int::Word(word) => Some((*word).into()),
            Int::Big(big) => small(big),
        }
    }

    /// The value as `dashu` takes it. A word needs no allocation for that.
    #[inline]
    pub fn widened(&self) -> Cow<'_, IBig> {
        match self {
            Int::Word(word) => Cow::Owned((*word).into()),
            Int::Big(big) => Cow::Borrowed(big),
        }
    }

    /// Whether this is no word, and has more than `bits` bits.
    #[inline]
    pub fn exceeds(&self, bits: u64) -> bool {
        let Int::Big(big) = self else { return false };
        let (words, word) = (big.as_sign_words().1, u64::from(Word::BITS));
        match words.get((bits / word).try_into().unwrap_or(usize::MAX)..) {
            None | Some([]) => false,
            Some([top]) => top >> (bits % word) != 0,
            Some(_) => true,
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

#[inline]
fn small(big: &IBig) -> Option<i128> {
    let (sign, words) = big.as_sign_words();
    let digits = (words.len() as u32 <= u128::BITS / Word::BITS).then_some(words)?;
    let size = digits.iter().rev().fold(0, |size, &word| size << Word::BITS | u128::from(word));
    let size = i128::try_from(size).ok()?;
    Some(if sign == Sign::Negative { -size } else { size })
}

impl From<IBig> for Int {
    #[inline]
    fn from(big: IBig) -> Int {
        small(&big).and_then(|small| small.try_into().ok()).map_or(Int::Big(big), Int::Word)
    }
}

impl From<i128> for Int {
    #[inline]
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
            _ => self.widened().cmp(&other.widened()),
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
    fn digits_of_every_length_are_read_exactly_and_a_word_is_a_word() {
        for length in 1..=42 {
            let power = IBig::from(10).pow(length);
            assert_eq!(Int::from_digits(&"9".repeat(length)), Some(Int::from(power - 1)));
            assert_eq!(Int::from_digits(&format!("{:0length$}", 7)), Some(Int::Word(7)));
        }
        assert_eq!(Int::from_digits("9223372036854775807"), Some(Int::Word(i64::MAX)));
        assert_eq!(Int::from_digits("9223372036854775808"), Some(Int::from(1_i128 << 63)));
        assert_eq!([Int::from_digits(""), Int::from_digits("+1")], [None, None]);
    }
}
