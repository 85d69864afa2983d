//! Products: the schoolbook's in strips, then Karatsuba's, then by transforms.

use std::ptr;

use super::{
    buffers,
    carry::{add, negate, subtract},
    compare,
    inner::{STRIP, add_strip},
    significant, three_primes,
};
use crate::thresholds::{KARATSUBA, KARATSUBA_SQUARE, TRANSFORM};

/// The product, in as many digits as the factors have together. It is a square, and faster, if
/// they are the same slice.
pub fn product(left: &[u64], right: &[u64]) -> Vec<u64> {
    let mut product = buffers::zeros(left.len() + right.len());
    multiply(&mut product, left, right);
    product
}

/// The same into `out`, which must be zero.
fn multiply(out: &mut [u64], left: &[u64], right: &[u64]) {
    let (long, short) = if left.len() < right.len() { (right, left) } else { (left, right) };
    let (is_square, half) = (ptr::eq(long, short), long.len().div_ceil(2));
    if is_square && short.len() < KARATSUBA_SQUARE {
        schoolbook_square(out, long);
    } else if short.len() < KARATSUBA {
        for (at, strip) in (0..).step_by(STRIP).zip(short.chunks(STRIP)) {
            add_strip(&mut out[at..], long, strip);
        }
    } else if short.len() >= TRANSFORM && out.len() <= three_primes::MAX_DIGITS {
        three_primes::multiply(out, long, short);
    } else if short.len() <= half {
        multiply(&mut out[..half + short.len()], &long[..half], short);
        add(&mut out[half..], &product(&long[half..], short));
    } else {
        karatsuba(out, long, short, half);
    }
}

/// Three products of halves, since `a₀b₁ + a₁b₀ = a₀b₀ + a₁b₁ - (a₀ - a₁)(b₀ - b₁)`.
fn karatsuba(out: &mut [u64], a: &[u64], b: &[u64], half: usize) {
    let ((a0, a1), (b0, b1)) = (a.split_at(half), b.split_at(half));
    let (low, high) = out.split_at_mut(2 * half);
    multiply(low, a0, b0);
    multiply(high, a1, b1);

    let mut scratch = buffers::zeros(4 * half + 1);
    let (middle, distances) = scratch.split_at_mut(2 * half + 1);
    let (a_distance, b_distance) = distances.split_at_mut(half);
    let a_rises = distance(a_distance, a0, a1);
    let (b_rises, b_distance) = match ptr::eq(a, b) {
        true => (a_rises, &*a_distance),
        false => (distance(b_distance, b0, b1), &*b_distance),
    };
    multiply(&mut middle[..2 * half], a_distance, b_distance);
    // The middle term is not negative, so the carries out of it cancel the negation.
    if a_rises == b_rises {
        negate(middle);
    }
    add(middle, low);
    add(middle, high);
    add(&mut out[half..], significant(middle));
    buffers::give(scratch);
}

/// Writes `|low - high|` into `out`, which must be zero. Returns whether `high` is the greater.
fn distance(out: &mut [u64], low: &[u64], high: &[u64]) -> bool {
    let rises = compare(low, high).is_lt();
    let (greater, less) = if rises { (high, low) } else { (low, high) };
    out[..greater.len()].copy_from_slice(greater);
    subtract(out, less);
    rises
}

/// The square of each strip, plus twice its product with the digits above it.
fn schoolbook_square(out: &mut [u64], digits: &[u64]) {
    let mut across = [0; 2 * KARATSUBA_SQUARE];
    for (at, strip) in (0..).step_by(STRIP).zip(digits.chunks(STRIP)) {
        add_strip(&mut out[2 * at..], strip, strip);
        add_strip(&mut across[2 * at + strip.len()..], &digits[at + strip.len()..], strip);
    }
    let across = &across[..out.len()];
    add(out, across);
    add(out, across);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::natural::{samples::of_length, to_big};

    fn check(left: &[u64], right: &[u64]) {
        assert_eq!(to_big(&product(left, right)), to_big(left) * to_big(right));
    }

    #[test]
    fn products_and_squares_agree_with_dashu_around_every_threshold() {
        let edges = [KARATSUBA, 2 * KARATSUBA, KARATSUBA_SQUARE, 2 * KARATSUBA_SQUARE];
        let lengths = (0..=2 * STRIP + 1).chain(edges.into_iter().flat_map(|at| at - 1..=at + 1));
        let numbers: Vec<_> = lengths.flat_map(of_length).collect();
        numbers.iter().for_each(|left| numbers.iter().for_each(|right| check(left, right)));
        for length in [TRANSFORM - 1, TRANSFORM] {
            let numbers = of_length(length);
            numbers.iter().for_each(|number| check(number, &numbers[2]));
        }
    }
}
