//! The digits of a long number, which every combination that mentions it shares.

use std::{
    cell::{Cell, OnceCell},
    mem,
};

use crate::natural::{self, Divisor, buffers};

/// A natural number that never changes.
#[derive(Debug)]
pub struct Base {
    /// There are no leading zeros.
    digits: Vec<u64>,
    bits: u64,
    /// Its highest 64 bits, or all of them followed by zeros.
    leading: u64,
    /// The last word that it was divided by, or 0, and the remainder.
    residue: Cell<(u64, u64)>,
    as_divisor: OnceCell<Box<Divisor>>,
    /// Whether a combination of it has been settled for its weight.
    pub is_retired: Cell<bool>,
}

impl Drop for Base {
    fn drop(&mut self) {
        buffers::give(mem::take(&mut self.digits));
    }
}

impl Base {
    pub fn new(mut digits: Vec<u64>) -> Base {
        natural::trim(&mut digits);
        let (bits, mut top) = (natural::bits(&digits), digits.iter().rev());
        let [high, low] = [(); 2].map(|()| u128::from(top.next().copied().unwrap_or(0)));
        let leading = ((high << 64 | low) << (bits.wrapping_neg() % 64) >> 64) as u64;
        let (residue, as_divisor, is_retired) = Default::default();
        Base { digits, bits, leading, residue, as_divisor, is_retired }
    }

    #[inline]
    pub fn digits(&self) -> &[u64] {
        &self.digits
    }

    #[inline]
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// The number divided by `2^shift`, which must be below 2^63.
    #[inline]
    pub fn above(&self, shift: u64) -> i64 {
        (self.leading >> 1 >> (shift + 63 - self.bits).min(63)) as i64
    }

    /// The number, which is not zero, prepared for dividing others.
    pub fn as_divisor(&self) -> &Divisor {
        self.as_divisor.get_or_init(|| Box::new(Divisor::new(&self.digits)))
    }

    /// The remainder by a divisor that is not zero. Asking again for the same one is free.
    pub fn remainder(&self, divisor: u64) -> u64 {
        if self.residue.get().0 != divisor {
            self.residue.set((divisor, natural::remainder_by_word(&self.digits, divisor)));
        }
        self.residue.get().1
    }

    /// The quotient and the remainder by `power`, which is a power of `divisor`. The remainder by
    /// `divisor` is then free.
    pub fn divide(&self, power: u64, divisor: u64) -> (Base, u64) {
        let (quotient, rest) = natural::divide_by_word(&self.digits, power);
        self.residue.set((divisor, rest % divisor));
        (Base::new(quotient), rest)
    }
}
