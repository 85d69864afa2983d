//! Division by a number of one digit.
//!
//! In long division each digit waits a dozen cycles for the remainder of the one before. Here the
//! remainder is found first, as a sum of independent products. What is left is an exact division,
//! which can start wherever the remainder is known, so several lanes of it run side by side.

use std::{array, hint};

use super::{buffers, carry::shifted_right, inner::add_product};
use crate::thresholds::{BLOCK_REMAINDER, LANE_DIVISION};

/// How many digits each step of a remainder takes in.
const BLOCK: usize = 8;

/// How many parts of a quotient are computed side by side.
const LANES: usize = 4;

/// The remainder by a divisor that is not zero.
pub fn remainder_by_word(digits: &[u64], divisor: u64) -> u64 {
    if divisor.is_power_of_two() {
        digits.first().map_or(0, |low| low & (divisor - 1))
    } else if digits.len() < BLOCK_REMAINDER {
        remainder_by_digits(0, digits, divisor)
    } else {
        let (blocks, top) = digits.as_chunks();
        Powers::modulo(divisor).remainder(remainder_by_digits(0, top, divisor), blocks)
    }
}

/// The quotient, in as many digits, and the remainder by a divisor that is not zero.
pub fn divide_by_word(digits: &[u64], divisor: u64) -> (Vec<u64>, u64) {
    let twos = divisor.trailing_zeros();
    let (odd, low_bits) = (divisor >> twos, remainder_by_word(digits, 1 << twos));
    let mut quotient = if twos == 0 { buffers::copy(digits) } else { shifted_right(digits, twos) };
    let rest = match odd {
        1 => 0,
        _ if digits.len() < LANE_DIVISION => long_division(&mut quotient, odd),
        _ => divide_in_lanes(&mut quotient, odd),
    };
    (quotient, rest << twos | low_bits)
}

/// The remainder of `digits` below a further digit, `high`, which is less than the divisor.
fn remainder_by_digits(high: u64, digits: &[u64], divisor: u64) -> u64 {
    digits.iter().rfold(high, |rest, &digit| (join(rest, digit) % u128::from(divisor)) as u64)
}

/// Divides in place, and returns the remainder, by Möller and Granlund's reciprocal. That needs
/// the divisor's top bit set, so it and each partial dividend are scaled alike.
fn long_division(digits: &mut [u64], divisor: u64) -> u64 {
    let shift = divisor.leading_zeros();
    let divisor = divisor << shift;
    let reciprocal = (join(!divisor, u64::MAX) / u128::from(divisor)) as u64;
    let rest = digits.iter_mut().rfold(0, |rest, digit| {
        let (high, low) = (rest | *digit >> 1 >> (63 - shift), *digit << shift);
        let scaled = u128::from(reciprocal) * u128::from(high) + join(high, low);
        let guess = ((scaled >> 64) as u64).wrapping_add(1);
        let mut rest = low.wrapping_sub(guess.wrapping_mul(divisor));
        let is_over = rest > scaled as u64;
        *digit = guess.wrapping_sub(is_over.into());
        rest = hint::select_unpredictable(is_over, rest.wrapping_add(divisor), rest);
        if rest >= divisor {
            hint::cold_path();
            (*digit, rest) = (*digit + 1, rest - divisor);
        }
        rest
    });
    rest >> shift
}

/// The same for an odd divisor above 1, by Jebelean's exact division from the low end.
fn divide_in_lanes(digits: &mut [u64], divisor: u64) -> u64 {
    let (powers, inverse) = (Powers::modulo(divisor), inverse(divisor));
    // The digit of the quotient is the one whose product with the divisor ends in this digit.
    let step = |digit: &mut u64, owed: &mut u64| {
        let (low, borrow) = digit.overflowing_sub(*owed);
        *digit = low.wrapping_mul(inverse);
        *owed = digit.carrying_mul(divisor, 0).1 + u64::from(borrow);
    };

    let length = digits.len() / (LANES * BLOCK) * BLOCK;
    let (body, top) = digits.split_at_mut(LANES * length);
    let (blocks, odd_digits) = top.as_chunks();
    let mut rest = powers.remainder(remainder_by_digits(0, odd_digits, divisor), blocks);
    let mut owed = rest;
    top.iter_mut().for_each(|digit| step(digit, &mut owed));

    // Everything from the start of a lane upward, less its remainder, is a multiple of the divisor.
    let mut parts = body.rchunks_exact_mut(length);
    let mut lanes: [(&mut [u64], u64); LANES] = array::from_fn(|_| {
        let lane = &mut parts.next().expect("the body has a part for each lane")[..length];
        rest = powers.remainder(rest, lane.as_chunks().0);
        (lane, rest)
    });
    for at in 0..length {
        lanes.iter_mut().for_each(|(lane, owed)| step(&mut lane[at], owed));
    }
    rest
}

/// The inverse of an odd number modulo 2^64. An odd number is its own inverse modulo 8, and each of
/// Newton's steps doubles the bits that are right.
fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |x, _| x.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(x))))
}

/// What each digit of a block, and of a sum of three digits above it, is worth modulo a divisor above 1.
struct Powers {
    divisor: u64,
    worth: [u64; BLOCK + 3],
}

impl Powers {
    fn modulo(divisor: u64) -> Powers {
        let mut worth = [1; BLOCK + 3];
        for at in 1..worth.len() {
            worth[at] = remainder_by_digits(worth[at - 1], &[0], divisor);
        }
        Powers { divisor, worth }
    }

    /// The remainder of `blocks` below a further digit, `high`.
    fn remainder(&self, high: u64, blocks: &[[u64; BLOCK]]) -> u64 {
        let congruent = blocks.iter().rfold([high, 0, 0], |above, block| {
            let mut sum = [block[0], 0, 0];
            (1..BLOCK).for_each(|at| add_product(&mut sum, block[at], self.worth[at]));
            (0..3).for_each(|at| add_product(&mut sum, above[at], self.worth[BLOCK + at]));
            sum
        });
        // The top digit is less than the divisor: the sum is below `11 · 2^64 · divisor`.
        remainder_by_digits(congruent[2], &congruent[..2], self.divisor)
    }
}

fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

#[cfg(test)]
mod tests {
    use dashu_int::ops::DivRem;

    use super::*;
    use crate::natural::{samples::of_length, to_big};

    #[test]
    fn it_agrees_with_dashu_for_every_length_and_extreme_divisors() {
        let small = [1, 2, 3, 10, 641, 3 << 40, 10_u64.pow(18)];
        let large =
            [(1 << 63) - 1, 1 << 63, (1 << 63) + 1, 0xb504_f333_f9de_6485, u64::MAX - 1, !0];
        for digits in (0..=LANE_DIVISION + 2 * LANES * BLOCK).flat_map(of_length) {
            for divisor in small.into_iter().chain(large) {
                let (quotient, rest) = divide_by_word(&digits, divisor);
                assert_eq!((to_big(&quotient), rest), to_big(&digits).div_rem(divisor));
                assert_eq!(remainder_by_word(&digits, divisor), rest);
            }
        }
    }
}
