//! Big numbers of a few words, in one fixed width.
//!
//! At that size, allocating and moving a number costs more than the arithmetic.

use std::cmp::Ordering;

use dashu_int::{IBig, UBig};
use ruint::aliases::U512;

use super::{Counts, Form};
use crate::{Arith, Int, Slot, modular::from_words};

/// The form of numbers whose size fits in [`Fixed::BITS`].
pub struct Fixed;

impl Fixed {
    pub const BITS: u64 = U512::BITS as u64;
}

#[derive(Clone, Copy)]
pub struct Signed {
    /// 1 or -1. Only a result of [`Fixed::apply`] can be minus zero, and that is stored as a word.
    sign: i64,
    size: U512,
}

impl From<i64> for Signed {
    #[inline(always)]
    fn from(word: i64) -> Signed {
        Signed { sign: if word < 0 { -1 } else { 1 }, size: U512::from(word.unsigned_abs()) }
    }
}

impl From<Signed> for Int {
    fn from(Signed { sign, size }: Signed) -> Int {
        let size = UBig::from_le_bytes(&size.to_le_bytes::<{ U512::BYTES }>());
        IBig::from_parts((sign < 0).into(), size).into()
    }
}

impl Form for Fixed {
    type Value = Signed;
    const DROPS_DEAD: bool = false;

    fn adopt(&mut self, number: &mut Int, _divisor: i64) -> Option<Signed> {
        let number = number.widened();
        let (sign, words) = number.as_sign_words();
        Some(Signed { sign: sign * 1_i64, size: from_words(words, U512::BITS)? })
    }

    #[inline(always)]
    fn word(value: &Signed) -> Option<i64> {
        (i128::from(one_limb(&value.size)?) * i128::from(value.sign)).try_into().ok()
    }

    #[inline(always)]
    fn apply(&mut self, op: Arith, left: &Signed, right: &Signed) -> Option<Signed> {
        let product = left.sign * right.sign;
        let (sign, size) = match (op, product) {
            (Arith::Add, 1) | (Arith::Sub, -1) => (left.sign, left.size.checked_add(right.size)?),
            (Arith::Add | Arith::Sub, _) => match left.size.overflowing_sub(right.size) {
                (size, false) => (left.sign, size),
                (size, true) => (-left.sign, size.wrapping_neg()),
            },
            (Arith::Mul, _) => (product, times(&left.size, &right.size)?),
            // `checked_div` would call `memcmp` to find this out.
            _ if one_limb(&right.size) == Some(0) => return None,
            (Arith::Div, _) if mask(&right.size).is_some() => {
                (product, left.size >> right.size.trailing_zeros())
            }
            (Arith::Rem, _) if let Some(mask) = mask(&right.size) => (left.sign, left.size & mask),
            (Arith::Div, _) => (product, left.size / right.size),
            (Arith::Rem, _) => (left.sign, left.size % right.size),
        };
        Some(Signed { sign, size })
    }

    fn compare(&mut self, left: &Signed, right: &Signed) -> Option<Ordering> {
        let order = left.size.cmp(&right.size);
        Some(left.sign.cmp(&right.sign).then(if left.sign < 0 { order.reverse() } else { order }))
    }

    fn settle(self, values: &[(Slot, Signed)], slots: &mut [Int]) -> u64 {
        for &(slot, value) in values {
            slots[slot as usize] = value.into();
        }
        // Each value is converted twice, and the batch itself allocates.
        2 * values.len() as u64 + 4
    }

    fn count(&self, steps: u64, counts: &mut Counts) {
        counts.fixed += steps;
    }
}

#[inline(always)]
fn one_limb(size: &U512) -> Option<u64> {
    let [low, high @ ..] = size.as_limbs();
    high.iter().all(|&limb| limb == 0).then_some(*low)
}

/// One less than a positive size, if that is a power of two.
#[inline(always)]
fn mask(size: &U512) -> Option<U512> {
    let mask = size - U512::ONE;
    (one_limb(&(mask & size)) == Some(0)).then_some(mask)
}

/// The general product is slow to find out that a factor is a word.
#[inline(always)]
fn times(left: &U512, right: &U512) -> Option<U512> {
    let (size, factor) = match (one_limb(left), one_limb(right)) {
        (_, Some(factor)) => (left, factor),
        (Some(factor), _) => (right, factor),
        (None, None) => return left.checked_mul(*right),
    };
    let (mut limbs, mut carry) = (size.into_limbs(), 0);
    for limb in &mut limbs {
        (*limb, carry) = limb.carrying_mul(factor, carry);
    }
    (carry == 0).then(|| U512::from_limbs(limbs))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_exact_within_its_width_and_declines_the_rest() {
        let powers = [0, 63, 64, 128, 256, 448, 511, 512].map(|bits| IBig::ONE << bits);
        let near = powers.iter().flat_map(|power| [power - 1, power.clone(), power * 3 + 1]);
        let mut adopted = Vec::new();
        for mut number in near.flat_map(|value: IBig| [-value.clone(), value]).map(Int::from) {
            let value = Fixed.adopt(&mut number, 1);
            assert_eq!(value.is_some(), number.bits() <= Fixed::BITS);
            adopted.extend(value.map(|value| (number, value)));
        }
        for (a, x) in &adopted {
            assert_eq!(Fixed::word(x), a.word());
            for (b, y) in &adopted {
                assert_eq!(Fixed.compare(x, y), Some(a.cmp(b)));
                for op in [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem] {
                    let expected = op.apply(a, b, Fixed::BITS).ok();
                    assert_eq!(Fixed.apply(op, x, y).map(Int::from), expected);
                }
            }
        }
    }
}
