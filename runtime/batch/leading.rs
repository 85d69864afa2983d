//! What the leading bits of the bases decide about their combinations.
//!
//! They nearly always give a sign, or a small quotient. A batch of Euclid's algorithm is therefore
//! Lehmer's.

use std::cmp::Ordering;

use dashu_int::{UBig, ops::BitTest};

use super::linear::{BASES, Linear};

/// How many bits of the longest base are kept. Cancelling uses them up when the coefficients have
/// half as many, so their products still fit in an `i128`.
const KEPT: usize = 80;

/// The bases, rounded down to one unit: a power of two that no constant exceeds.
#[derive(Default)]
pub struct Leading([i128; BASES]);

impl Leading {
    pub fn of(bases: &[UBig]) -> Leading {
        let longest = bases.iter().map(UBig::bit_len).max().unwrap_or(0);
        let shift = longest.saturating_sub(KEPT).max(i128::BITS as usize);
        let mut leading = Leading::default();
        for (kept, base) in leading.0.iter_mut().zip(bases) {
            *kept = (base >> shift).try_into().expect("at most KEPT bits are left");
        }
        leading
    }

    pub fn sign(&self, value: &Linear) -> Option<Ordering> {
        self.estimate(value).map(|(middle, _)| middle.cmp(&0))
    }

    /// The quotient, truncated toward zero.
    pub fn quotient(&self, dividend: &Linear, divisor: &Linear) -> Option<i128> {
        let ((a, a_error), (b, b_error)) = (self.estimate(dividend)?, self.estimate(divisor)?);
        let (a_size, b_size) = (a.unsigned_abs(), b.unsigned_abs());
        let least = (a_size - a_error) / (b_size + b_error);
        let is_only = a_size + a_error < (least + 1).checked_mul(b_size - b_error)?;
        is_only.then(|| least as i128 * a.signum() * b.signum())
    }

    /// The value in units, and the most that this can be wrong by, if that is less than its size.
    #[inline(always)]
    fn estimate(&self, value: &Linear) -> Option<(i128, u128)> {
        let (mut middle, mut error) = (0_i128, 1_u128);
        for (&coefficient, kept) in value.coefficients.iter().zip(self.0) {
            if coefficient != 0 {
                middle = middle.checked_add(coefficient.checked_mul(kept)?)?;
                error = error.checked_add(coefficient.unsigned_abs())?;
            }
        }
        (error < middle.unsigned_abs()).then_some((middle, error))
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;

    use super::*;

    #[test]
    fn what_it_decides_is_exact_even_beside_a_tie() {
        let factors = [0, 1, -1, 2, -3, 1 << 40, i128::MIN];
        let constants = [0, -1, i128::MAX, i128::MIN];
        let pairs = factors.into_iter().flat_map(|a| factors.map(|b| [a, b, 0, 0]));
        let values: Vec<_> = pairs
            .flat_map(|coefficients| constants.map(|constant| Linear { coefficients, constant }))
            .collect();
        let mut decided = 0;
        for bits in [128, 131, 200, 900] {
            let base = UBig::ONE << bits;
            let others = [&base + 1_u8, &base * 2_u8 - 1_u8, &base * 3_u8 / 2_u8, base.sqr()];
            for bases in others.map(|other| [&base + 1_u8, other]) {
                let leading = Leading::of(&bases);
                let exact = |&Linear { coefficients: [a, b, ..], constant }| {
                    bases[0].as_ibig() * a + bases[1].as_ibig() * b + constant
                };
                for x in &values {
                    assert!(leading.sign(x).is_none_or(|sign| sign == exact(x).cmp(&IBig::ZERO)));
                    for (y, quotient) in
                        values.iter().filter_map(|y| Some((y, leading.quotient(x, y)?)))
                    {
                        assert_eq!(IBig::from(quotient), exact(x) / exact(y));
                        decided += 1;
                    }
                }
            }
        }
        assert!(decided > 10_000);
    }
}
