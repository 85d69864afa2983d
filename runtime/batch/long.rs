//! Many steps on long numbers for the price of a few.
//!
//! Adding long numbers, or multiplying or dividing one by a word, is a pass over all their digits.
//! This form sets those numbers aside as *bases*, and computes with [`Linear`] combinations of them
//! until a coefficient would overflow. So `f := f * i` makes a pass for each two words of factors,
//! and `t := a + b; a := b; b := t` makes six for 180 iterations.

use std::{cmp::Ordering, mem};

use dashu_int::{IBig, UBig, ops::DivRemAssign};

use super::{
    Counts, Form,
    leading::Leading,
    linear::{BASES, GROWTH, Linear},
};
use crate::{Arith, Int, Slot};

/// A number is long if it has more bits than this. On shorter ones, a pass costs less than a batch.
pub const LONG: u64 = 3072;

/// A base is made only of a number with more bits: it stays above 2^127 when a word is divided out.
const LEAST_BASE: u64 = 192;

/// Settling one term costs about as much as this many ordinary steps.
const TERM_COST: u64 = 3;

/// The form of long numbers.
pub struct Long {
    bases: Vec<UBig>,
    leading: Leading,
    estimated: u64,
    max_bits: u64,
}

impl Long {
    pub fn within(max_bits: u64) -> Long {
        Long { bases: Vec::new(), leading: Leading::default(), estimated: 0, max_bits }
    }

    fn quotient(&mut self, dividend: &Linear, divisor: &Linear) -> Option<i128> {
        self.leading.quotient(dividend, divisor).inspect(|_| self.estimated += 1)
    }
}

impl Form for Long {
    type Value = Linear;
    const DROPS_DEAD: bool = true;

    /// Writes a long number as `unit·base + rest`, so that dividing out `unit` takes no more passes.
    fn adopt(&mut self, number: &mut Int, divisor: i64) -> Option<Linear> {
        if let Some(short) = number.to_i128() {
            return Some(Linear::constant(short));
        }
        let (bits, unit) = (number.bits(), word_power(divisor));
        // The last test keeps every combination within the limit on bits.
        if self.bases.len() == BASES || bits <= LEAST_BASE || bits + GROWTH > self.max_bits {
            return None;
        }
        let (sign, mut base) = mem::take(number).into_big().into_parts();
        let mut value = Linear::constant(sign * i128::from(base.div_rem_assign(unit)));
        value.coefficients[self.bases.len()] = sign * i128::from(unit);
        self.bases.push(base);
        self.leading = Leading::of(&self.bases);
        Some(value)
    }

    #[inline(always)]
    fn word(value: &Linear) -> Option<i64> {
        value.as_constant()?.try_into().ok()
    }

    #[inline(always)]
    fn apply(&mut self, op: Arith, &left: &Linear, &right: &Linear) -> Option<Linear> {
        match (op, left.as_constant(), right.as_constant()) {
            (Arith::Add, ..) => left.plus(right),
            (Arith::Sub, ..) => left.minus(right),
            (Arith::Mul, Some(factor), _) => right.times(factor),
            (Arith::Mul, _, factor) => left.times(factor?),
            (Arith::Div, _, Some(divisor)) => Some(left.div_rem(divisor)?.0),
            (Arith::Rem, _, Some(divisor)) => Some(Linear::constant(left.div_rem(divisor)?.1)),
            (Arith::Div, _, None) => self.quotient(&left, &right).map(Linear::constant),
            (Arith::Rem, _, None) => left.minus(right.times(self.quotient(&left, &right)?)?),
        }
    }

    fn compare(&mut self, left: &Linear, right: &Linear) -> Option<Ordering> {
        let difference = left.minus(*right)?;
        difference
            .sign()
            .or_else(|| self.leading.sign(&difference).inspect(|_| self.estimated += 1))
    }

    fn settle(self, values: &[(Slot, Linear)], slots: &mut [Int]) -> u64 {
        let mut sums: Vec<IBig> = values.iter().map(|(_, value)| value.constant.into()).collect();
        let mut terms = 0;
        for (at, mut base) in self.bases.into_iter().enumerate() {
            let coefficients = values.iter().map(|(_, value)| value.coefficients[at]);
            let mut uses = sums.iter_mut().zip(coefficients).filter(|term| term.1 != 0).peekable();
            while let Some((sum, coefficient)) = uses.next() {
                let base = if uses.peek().is_some() { base.clone() } else { mem::take(&mut base) };
                *sum += IBig::from(base) * coefficient;
                terms += 1;
            }
        }
        for (&(slot, _), sum) in values.iter().zip(sums) {
            slots[slot as usize] = sum.into();
        }
        terms * TERM_COST
    }

    fn count(&self, steps: u64, counts: &mut Counts) {
        counts.long += steps;
        counts.estimated += self.estimated;
    }
}

/// The greatest power of `divisor` that is a word, or 1 if it has none.
fn word_power(divisor: i64) -> u64 {
    let Ok(divisor @ 2..) = u64::try_from(divisor) else { return 1 };
    divisor.pow(u64::MAX.ilog(divisor))
}
