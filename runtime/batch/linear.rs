//! Linear combinations of a few long numbers. An operation gives `None` if a coefficient overflows.

use std::cmp::Ordering;

/// How many long numbers a combination is over.
pub const BASES: usize = 4;

/// A combination has at most this many more bits than its longest base.
pub const GROWTH: u64 = i128::BITS as u64 + BASES.ilog2() as u64;

/// `c₀·B₀ + c₁·B₁ + … + constant`, for bases `Bₖ` that are above 2^127.
#[derive(Clone, Copy, Default)]
pub struct Linear {
    pub coefficients: [i128; BASES],
    pub constant: i128,
}

impl From<i64> for Linear {
    fn from(word: i64) -> Linear {
        Linear::constant(word.into())
    }
}

impl Linear {
    pub fn constant(constant: i128) -> Linear {
        Linear { constant, ..Linear::default() }
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.coefficients.iter().all(|&c| c == 0).then_some(self.constant)
    }

    pub fn plus(self, other: Linear) -> Option<Linear> {
        self.zip(other, i128::checked_add)
    }

    pub fn minus(self, other: Linear) -> Option<Linear> {
        self.zip(other, i128::checked_sub)
    }

    pub fn times(self, factor: i128) -> Option<Linear> {
        self.zip(self, |c, _| if c == 0 { Some(0) } else { c.checked_mul(factor) })
    }

    /// How the value compares with zero, if that is so for any bases: each outweighs the constant.
    pub fn sign(&self) -> Option<Ordering> {
        let any = |sign| self.coefficients.iter().any(|c| c.cmp(&0) == sign);
        match (any(Ordering::Less), any(Ordering::Greater)) {
            (false, false) => Some(self.constant.cmp(&0)),
            (true, false) => Some(Ordering::Less),
            (false, true) => Some(Ordering::Greater),
            (true, true) => None,
        }
    }

    /// The quotient and the remainder, if the divisor is positive and divides every coefficient.
    pub fn div_rem(self, divisor: i128) -> Option<(Linear, i128)> {
        let sign = self.sign().filter(|_| divisor > 0)? as i128;
        let rest = self.constant.checked_mul(sign)?.rem_euclid(divisor) * sign;
        let exactly =
            |c, _| Some(if c == 0 { 0 } else { c / divisor }).filter(|q| q * divisor == c);
        Some((self.minus(Linear::constant(rest))?.zip(self, exactly)?, rest))
    }

    fn zip(mut self, other: Linear, op: impl Fn(i128, i128) -> Option<i128>) -> Option<Linear> {
        for (own, other) in self.coefficients.iter_mut().zip(other.coefficients) {
            *own = op(*own, other)?;
        }
        Some(Linear { constant: op(self.constant, other.constant)?, ..self })
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;

    use super::*;

    #[test]
    fn what_it_does_not_decline_is_exact_for_the_least_bases_and_for_unequal_ones() {
        let edges = [0, 1, -1, 30, -70, 1 << 64, i128::MAX, i128::MIN];
        let pairs = || edges.into_iter().flat_map(|a| edges.map(|b| (a, b)));
        let least = (IBig::ONE << 127) + IBig::ONE;
        for bases in [[least.clone(), least.clone()], [least.pow(3), least]] {
            let value = |Linear { coefficients: [a, b, ..], constant }| {
                &bases[0] * a + &bases[1] * b + constant
            };
            for ((a, b), (constant, k)) in pairs().flat_map(|ab| pairs().map(move |ck| (ab, ck))) {
                let x = Linear { coefficients: [a, b, 0, 0], constant };
                let y = Linear { coefficients: [k, a, 0, 0], constant: b };
                let is = |result: Option<Linear>, exact| result.is_none_or(|z| value(z) == exact);
                assert!(is(x.plus(y), value(x) + value(y)) && is(x.minus(y), value(x) - value(y)));
                assert!(is(x.times(k), value(x) * k));
                assert!(x.sign().is_none_or(|sign| sign == value(x).cmp(&IBig::ZERO)));
                if let Some((quotient, rest)) = x.div_rem(k) {
                    assert_eq!(
                        (value(quotient), rest.into()),
                        (value(x) / k, value(x) % IBig::from(k))
                    );
                }
            }
        }
    }

    #[test]
    fn division_truncates_toward_zero_whatever_the_sign_of_the_constant() {
        for (c, constant, expected) in [(20, -3, (2, -1, 7)), (-20, 3, (-2, 1, -7))] {
            let (quotient, rest) =
                Linear { coefficients: [c, 0, 0, 0], constant }.div_rem(10).unwrap();
            assert_eq!((quotient.coefficients[0], quotient.constant, rest), expected);
        }
    }
}
