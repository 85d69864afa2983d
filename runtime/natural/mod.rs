//! Arithmetic on natural numbers as slices of 64-bit digits, the least significant first.
//!
//! `dashu` gives no access to its loops, and no way to make one pass do several things. These are
//! the loops that long numbers spend their time in.

pub mod buffers;
mod by_word;
mod carry;
mod combination;
mod decimal;
mod field;
mod inner;
mod lanes;
mod product;
mod quotient;
mod three_primes;
mod transform;

use std::cmp::Ordering;

use dashu_int::{UBig, Word};

pub use self::{
    by_word::{divide_by_word, remainder_by_word},
    combination::combine,
    decimal::{from_decimal, to_decimal},
    product::product,
    quotient::{Divisor, NearPower},
};

/// How many of `dashu`'s words make a digit.
const WORDS: usize = (u64::BITS / Word::BITS) as usize;

/// The digits of a number that is given in `dashu`'s words.
pub fn from_words(words: &[Word]) -> Vec<u64> {
    let join = |high: u128, &low: &Word| high << Word::BITS | u128::from(low);
    words.chunks(WORDS).map(|words| words.iter().rev().fold(0, join) as u64).collect()
}

/// The number as `dashu` takes it.
pub fn to_big(digits: &[u64]) -> UBig {
    let split = |&digit: &u64| -> [Word; WORDS] {
        std::array::from_fn(|at| (digit >> (at as u32 * Word::BITS)) as Word)
    };
    UBig::from_words(&digits.iter().flat_map(split).collect::<Vec<_>>())
}

/// The digits without leading zeros.
#[inline]
pub fn significant(digits: &[u64]) -> &[u64] {
    &digits[..digits.iter().rposition(|&digit| digit != 0).map_or(0, |top| top + 1)]
}

/// Drops the leading zeros.
#[inline]
pub fn trim(digits: &mut Vec<u64>) {
    digits.truncate(significant(digits).len());
}

/// The number of bits up to the highest that is set.
#[inline]
pub fn bits(digits: &[u64]) -> u64 {
    let digits = significant(digits);
    digits.last().map_or(0, |top| 64 * digits.len() as u64 - u64::from(top.leading_zeros()))
}

/// The order of two numbers, which may have leading zeros.
pub fn compare(left: &[u64], right: &[u64]) -> Ordering {
    let (left, right) = (significant(left), significant(right));
    left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()))
}

#[cfg(test)]
pub mod samples {
    /// Numbers of exactly this many digits: those whose carries run furthest, and random ones.
    pub fn of_length(length: usize) -> Vec<Vec<u64>> {
        let mut rng = fastrand::Rng::with_seed(length as u64);
        let mut samples = vec![vec![u64::MAX; length], vec![0; length]];
        samples.push((0..length).map(|_| rng.u64(..)).collect());
        for _ in 0..3 {
            let edges = [0, 1, 1 << 63, u64::MAX - 1, u64::MAX, u64::MAX];
            samples.push((0..length).map(|_| edges[rng.usize(..edges.len())]).collect());
        }
        for top in samples.iter_mut().filter_map(|digits| digits.last_mut()) {
            *top = (*top).max(1);
        }
        samples
    }
}
