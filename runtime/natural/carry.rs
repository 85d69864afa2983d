//! The passes that carry from one digit to the next.

use super::buffers;

/// A loop's own counting overwrites the processor's carry flag, so each round does this many digits.
const UNROLLED: usize = 8;

/// Adds a number that is no longer than `sum`. Returns the carry out of it.
pub fn add(sum: &mut [u64], other: &[u64]) -> bool {
    ripple(sum, other, u64::carrying_add)
}

/// Subtracts a number that is no longer than `difference`. Returns the borrow out of it.
pub fn subtract(difference: &mut [u64], other: &[u64]) -> bool {
    ripple(difference, other, u64::borrowing_sub)
}

#[inline(always)]
fn ripple(digits: &mut [u64], other: &[u64], step: impl Fn(u64, u64, bool) -> (u64, bool)) -> bool {
    let (low, high) = digits.split_at_mut(other.len());
    let (rounds, rest) = low.as_chunks_mut::<UNROLLED>();
    let (other_rounds, other_rest) = other.as_chunks::<UNROLLED>();
    let mut carry = false;
    for (round, other) in rounds.iter_mut().zip(other_rounds) {
        for at in 0..UNROLLED {
            (round[at], carry) = step(round[at], other[at], carry);
        }
    }
    for (digit, &other) in rest.iter_mut().zip(other_rest) {
        (*digit, carry) = step(*digit, other, carry);
    }
    for digit in high {
        if !carry {
            break;
        }
        (*digit, carry) = step(*digit, 0, carry);
    }
    carry
}

/// Replaces a number by its two's complement.
pub fn negate(digits: &mut [u64]) {
    digits.iter_mut().for_each(|digit| *digit = !*digit);
    add(digits, &[1]);
}

/// The number times `2^shift`, for a shift below 64, in one digit more.
pub fn shifted_left(digits: &[u64], shift: u32) -> Vec<u64> {
    let join = |low: u64, high: u64| high << shift | low >> 1 >> (63 - shift);
    let mut shifted = buffers::take(digits.len() + 1);
    shifted.clear();
    shifted.extend(digits.first().map(|&first| join(0, first)));
    shifted.extend(digits.array_windows().map(|&[low, high]| join(low, high)));
    shifted.push(join(digits.last().copied().unwrap_or(0), 0));
    shifted
}

/// The number divided by `2^shift`, for a shift below 64, in as many digits.
pub fn shifted_right(digits: &[u64], shift: u32) -> Vec<u64> {
    let join = |low: u64, high: u64| low >> shift | high << 1 << (63 - shift);
    let mut shifted = buffers::take(digits.len());
    shifted.clear();
    shifted.extend(digits.array_windows().map(|&[low, high]| join(low, high)));
    shifted.extend(digits.last().map(|&last| join(last, 0)));
    shifted
}
