//! `c₀·x₀ + c₁·x₁ + … + constant` in one pass over the digits.

use std::{array, cmp::Reverse};

use arrayvec::ArrayVec;

use super::{
    buffers,
    carry::{add, negate, subtract},
    trim,
};
use crate::thresholds::TERMS;

/// A coefficient, and the number that it multiplies.
type Term<'a> = (i64, &'a [u64]);

/// [`pass`], for some number of terms.
type Pass = fn(&mut [u64], usize, &[Term], u64) -> u64;

/// Whether the combination is negative, and its size.
///
/// The sizes of the coefficients and the constant must sum to less than 2^63. Every column is then
/// below 2^127, and one digit above the longest term holds the rest and the sign.
pub fn combine(terms: &[Term], constant: i64) -> (bool, Vec<u64>) {
    let longest = terms.iter().map(|(_, digits)| digits.len()).max().unwrap_or(0);
    // Until the end this is in two's complement.
    let mut sum = buffers::take(longest + 1);
    // A term that needs no multiplication is cheaper in a pass of its own.
    let is_unit = |&(coefficient, _): &Term| coefficient.abs() == 1;
    let mut scaled: ArrayVec<Term, TERMS> = terms.iter().copied().filter(|t| !is_unit(t)).collect();
    let mut units = terms.iter().copied().filter(is_unit).peekable();
    match units.next_if(|&(sign, _)| sign > 0 && scaled.is_empty()) {
        Some((_, first)) => {
            sum[..first.len()].copy_from_slice(first);
            sum[first.len()..].fill(0);
        }
        None => write_products(&mut sum, &mut scaled),
    }
    let size = [constant.unsigned_abs()];
    for (sign, digits) in units.chain((constant != 0).then_some((constant, &size[..]))) {
        _ = if sign < 0 { subtract(&mut sum, digits) } else { add(&mut sum, digits) };
    }
    let is_negative = sum[longest] >> 63 == 1;
    if is_negative {
        negate(&mut sum);
    }
    trim(&mut sum);
    (is_negative, sum)
}

/// Writes the sum of the terms in one pass. Every product is unsigned, because
/// `-c·x = c·!x + c - c·2^(64n)` for an `x` of `n` digits.
fn write_products(sum: &mut [u64], terms: &mut [Term]) {
    terms.sort_unstable_by_key(|(_, digits)| Reverse(digits.len()));
    let negatives = || terms.iter().filter(|&&(coefficient, _)| coefficient < 0);
    let (mut done, mut carry) = (0, negatives().map(|(c, _)| c.unsigned_abs()).sum());
    for (shortest, (_, digits)) in terms.iter().enumerate().rev() {
        if done < digits.len() {
            const PASSES: [Pass; TERMS] = [pass::<1>, pass::<2>, pass::<3>, pass::<4>];
            carry = PASSES[shortest](&mut sum[done..digits.len()], done, terms, carry);
            done = digits.len();
        }
    }
    sum[done] = carry;
    sum[done + 1..].fill(0);
    for (coefficient, digits) in negatives() {
        subtract(&mut sum[digits.len()..], &[coefficient.unsigned_abs()]);
    }
}

/// Fills `sum` from the first `N` terms, starting at their digit `start`. Returns the carry.
fn pass<const N: usize>(sum: &mut [u64], start: usize, terms: &[Term], mut carry: u64) -> u64 {
    let sizes: [u64; N] = array::from_fn(|k| terms[k].0.unsigned_abs());
    let masks: [u64; N] = array::from_fn(|k| (terms[k].0 >> 63) as u64);
    let digits: [&[u64]; N] = array::from_fn(|k| &terms[k].1[start..][..sum.len()]);
    let column = |digits: [u64; N]| -> u128 {
        (0..N).map(|k| u128::from(sizes[k]) * u128::from(digits[k] ^ masks[k])).sum()
    };
    // Within a pair the carry stays in the processor's flag, so each digit waits less for the last.
    let (pairs, rest) = sum.as_chunks_mut::<2>();
    let paired = digits.map(|digits| &digits.as_chunks::<2>().0[..pairs.len()]);
    for (at, pair) in pairs.iter_mut().enumerate() {
        let [low, high] = [0, 1].map(|half| column(paired.map(|pairs| pairs[at][half])));
        let (first, bit) = (low as u64).overflowing_add(carry);
        let (second, bit) = (high as u64).carrying_add((low >> 64) as u64, bit);
        (*pair, carry) = ([first, second], (high >> 64) as u64 + u64::from(bit));
    }
    if let [digit] = rest {
        let column = column(digits.map(|digits| digits[2 * pairs.len()])) + u128::from(carry);
        (*digit, carry) = (column as u64, (column >> 64) as u64);
    }
    carry
}

#[cfg(test)]
mod tests {
    use dashu_int::{IBig, Sign};

    use super::*;
    use crate::natural::{samples::of_length, to_big};

    #[test]
    fn it_is_exact_at_the_greatest_weight_for_any_signs_and_lengths() {
        let mut rng = fastrand::Rng::with_seed(0);
        let numbers: Vec<_> = [1, 2, 3, 9].into_iter().flat_map(of_length).collect();
        for _ in 0..20_000 {
            let mut weight = i64::MAX;
            let mut terms = Vec::new();
            for _ in 0..rng.usize(..=TERMS) {
                let size = [weight, weight.min(1), rng.i64(0..=weight)][rng.usize(..3)];
                weight -= size;
                let digits = &numbers[rng.usize(..numbers.len())][..];
                terms.push((if rng.bool() { size } else { -size }, digits));
            }
            let constant = weight * rng.i64(-1..=1);
            let products = terms.iter().map(|&(c, digits)| IBig::from(to_big(digits)) * c);
            let expected = products.sum::<IBig>() + constant;
            let (is_negative, size) = combine(&terms, constant);
            assert_eq!(IBig::from_parts(Sign::from(is_negative), to_big(&size)), expected);
        }
    }
}
