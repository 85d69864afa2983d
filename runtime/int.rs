//! Exact integers: a machine word where one is enough, and `dashu` beyond.

use std::{borrow::Cow, cmp::Ordering, fmt};

use dashu_int::{IBig, Sign, Word, ops::BitTest};

use crate::{natural, thresholds::DECIMAL_PIECE};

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
        match Int::from_leading_digits(digits) {
            Some((value, rest)) => rest.is_empty().then_some(value),
            None if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                Some(IBig::from(natural::from_decimal(digits)).into())
            }
            None => None,
        }
    }

    /// Reads the ASCII digits at the start of a text, if there are from 1 to 38, as any number
    /// below 10^38 fits in two words. Returns the rest of the text too.
    #[inline]
    pub fn from_leading_digits(text: &str) -> Option<(Int, &str)> {
        const MOST: usize = 38;
        let bytes = &text.as_bytes()[..text.len().min(MOST)];
        let (mut value, mut length) = (0_i128, 0);
        for eight in bytes.as_chunks().0.iter().map_while(|&chunk| eight_digits(chunk)) {
            (value, length) = (value * 100_000_000 + i128::from(eight), length + 8);
        }
        let (mut tail, mut scale) = (0_i64, 1_i64);
        for digit in bytes[length..].iter().take_while(|byte| byte.is_ascii_digit()) {
            (tail, scale, length) = (10 * tail + i64::from(digit - b'0'), 10 * scale, length + 1);
        }
        let rest = &text[length..];
        let is_whole = length > 0 && !rest.starts_with(|c: char| c.is_ascii_digit());
        is_whole.then(|| ((value * i128::from(scale) + i128::from(tail)).into(), rest))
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

/// The value of eight bytes, if all are digits. Neighbours are joined in pairs, three times over.
#[inline]
fn eight_digits(bytes: [u8; 8]) -> Option<u64> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let ones = u64::from_le_bytes(bytes) ^ (EACH * u64::from(b'0'));
    // Adding 6 carries out of four bits exactly from 10 on.
    if (ones | ones.wrapping_add(EACH * 6)) & (EACH * 0xf0) != 0 {
        return None;
    }
    let twos = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff)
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
            Int::Big(big) if self.bits() <= 3 * DECIMAL_PIECE as u64 => big.fmt(f),
            Int::Big(big) => {
                let (sign, words) = big.as_sign_words();
                let text = natural::to_decimal(&natural::from_words(words));
                f.pad_integral(sign == Sign::Positive, "", &text)
            }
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

    #[test]
    fn a_long_number_is_shown_with_its_sign_and_padding() {
        for big in [IBig::from(7).pow(1500), IBig::from(-7).pow(1501)] {
            let int = Int::from(big.clone());
            assert_eq!(format!("{int} {int:+} {int:1400}"), format!("{big} {big:+} {big:1400}"));
        }
    }

    #[test]
    fn leading_digits_end_at_any_other_character() {
        let digits = "9081726354".repeat(4);
        for length in 0..=digits.len() {
            for end in ('\0'..='ÿ').filter(|end| !end.is_ascii_digit()) {
                let (number, rest) = (&digits[..length], format!("{end}12345678"));
                let expected = (1..=38).contains(&length).then(|| number.parse::<i128>().unwrap());
                let text = format!("{number}{rest}");
                assert_eq!(Int::from_leading_digits(&text), expected.map(|n| (n.into(), &*rest)));
                assert_eq!(Int::from_digits(&text), None);
            }
        }
    }
}
