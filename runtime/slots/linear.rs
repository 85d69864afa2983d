//! Linear combinations of a few long numbers. An operation gives `None` where none is the result.

use std::rc::Rc;

use arrayvec::ArrayVec;

use super::base::Base;
use crate::{natural, thresholds::TERMS};

/// The greatest weight of a result, which is what [`natural::combine`] allows.
const MAX_WEIGHT: u64 = i64::MAX as u64;

/// `c₀·B₀ + c₁·B₁ + … + constant`, with different bases. No base or coefficient is zero.
#[derive(Clone, Debug, Default)]
pub struct Linear {
    terms: ArrayVec<(i64, Rc<Base>), TERMS>,
    constant: i64,
    /// At least the sum of the sizes of the coefficients and the constant, so that one check
    /// covers them all. Only a constant that stands alone may take it past [`MAX_WEIGHT`].
    weight: u64,
    /// The bits of the longest base.
    longest: u64,
}

impl From<i64> for Linear {
    #[inline]
    fn from(constant: i64) -> Linear {
        Linear { terms: ArrayVec::new(), constant, weight: constant.unsigned_abs(), longest: 0 }
    }
}

impl Linear {
    /// `coefficient·base + constant`, whose weight must be within the bound.
    pub fn new(coefficient: i64, base: Base, constant: i64) -> Linear {
        let mut linear = Linear::from(constant);
        if base.bits() > 0 {
            linear.longest = base.bits();
            linear.terms.push((coefficient, Rc::new(base)));
            linear.weight += coefficient.unsigned_abs();
        }
        linear
    }

    #[inline]
    pub fn terms(&self) -> &[(i64, Rc<Base>)] {
        &self.terms
    }

    #[inline]
    pub fn constant(&self) -> i64 {
        self.constant
    }

    #[inline]
    pub fn weight(&self) -> u64 {
        self.weight
    }

    #[inline]
    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// The sign and the base, if the value is just that: it is then *settled*.
    #[inline]
    pub fn as_base(&self) -> Option<(i64, &Rc<Base>)> {
        match self.terms[..] {
            [(sign @ (1 | -1), ref base)] if self.constant == 0 => Some((sign, base)),
            _ => None,
        }
    }

    #[inline]
    pub fn longest(&self) -> u64 {
        self.longest
    }

    /// The value has at most this many bits.
    #[inline]
    pub fn max_bits(&self) -> u64 {
        self.longest() + u64::from(u64::BITS - self.weight.leading_zeros())
    }

    /// Whether no coefficients could take a combination of these bases past `bits`.
    #[inline]
    pub fn is_surely_within(&self, bits: u64) -> bool {
        self.longest + u64::from(u64::BITS) <= bits
    }

    /// Whether the value is negative, and its size, in one pass over the bases.
    pub fn evaluate(&self) -> (bool, Vec<u64>) {
        let terms: ArrayVec<_, TERMS> =
            self.terms.iter().map(|(c, base)| (*c, base.digits())).collect();
        natural::combine(&terms, self.constant)
    }

    /// Takes the value of another, in place.
    #[inline]
    pub fn assign(&mut self, other: &Linear) {
        self.terms.clear();
        other.terms.iter().for_each(|term| self.terms.push(term.clone()));
        (self.constant, self.weight, self.longest) = (other.constant, other.weight, other.longest);
    }

    /// Adds `sign·word`, or leaves the value as it was.
    #[inline]
    pub fn add_word(&mut self, sign: i64, word: i64) -> Option<()> {
        self.weight = Some(self.weight + word.unsigned_abs()).filter(|&sum| sum <= MAX_WEIGHT)?;
        self.constant += sign * word;
        Some(())
    }

    /// Adds `factor·other`, or leaves the value as it was.
    #[inline]
    pub fn add_multiple(&mut self, factor: i64, other: &Linear) -> Option<()> {
        let weight = other.weight.checked_mul(factor.unsigned_abs())?.checked_add(self.weight)?;
        let place = |terms: &[(i64, Rc<Base>)], base: &Rc<Base>| {
            terms.iter().position(|(_, own)| Rc::ptr_eq(own, base))
        };
        let new = || other.terms.iter().filter(|(_, base)| place(&self.terms, base).is_none());
        let room = self.terms.remaining_capacity();
        if weight > MAX_WEIGHT || other.terms.len() > room && new().count() > room {
            return None;
        }
        for (coefficient, base) in other.terms.iter().filter(|_| factor != 0) {
            let added = coefficient * factor;
            match place(&self.terms, base) {
                Some(at) if self.terms[at].0 == -added => {
                    self.terms.swap_remove(at);
                    self.longest =
                        self.terms.iter().map(|(_, base)| base.bits()).max().unwrap_or(0);
                }
                Some(at) => self.terms[at].0 += added,
                None => {
                    self.terms.push((added, Rc::clone(base)));
                    self.longest = self.longest.max(base.bits());
                }
            }
        }
        (self.constant, self.weight) = (self.constant + other.constant * factor, weight);
        Some(())
    }

    /// Multiplies by `factor`, or leaves the value as it was.
    #[inline]
    pub fn scale(&mut self, factor: i64) -> Option<()> {
        let weight = self.weight.checked_mul(factor.unsigned_abs()).filter(|&w| w <= MAX_WEIGHT)?;
        if factor == 0 {
            *self = Linear::default();
        }
        self.terms.iter_mut().for_each(|(coefficient, _)| *coefficient *= factor);
        (self.constant, self.weight) = (self.constant * factor, weight);
        Some(())
    }

    /// Divides by a divisor that is positive and divides every coefficient, or leaves the value
    /// as it was. The quotient is truncated toward zero.
    #[inline]
    pub fn divide(&mut self, divisor: i64) -> Option<()> {
        if divisor <= 0 || self.terms.iter().any(|&(c, _)| floor_division(c, divisor).1 != 0) {
            return None;
        }
        let (floor, rest) = floor_division(self.constant, divisor);
        self.constant = floor + i64::from(rest != 0 && self.is_negative()?);
        self.weight = self.constant.unsigned_abs();
        for (coefficient, _) in &mut self.terms {
            *coefficient = floor_division(*coefficient, divisor).0;
            self.weight += coefficient.unsigned_abs();
        }
        Some(())
    }

    /// The remainder by a divisor that is positive, with the sign of the value.
    #[inline]
    pub fn remainder(&self, divisor: i64) -> Option<i64> {
        let is_negative = self.is_negative().filter(|_| divisor > 0)?;
        // Within the weight, this sum is below 2^126.
        let mut sum = i128::from(self.constant);
        for (coefficient, base) in &self.terms {
            if floor_division(*coefficient, divisor).1 != 0 {
                sum += i128::from(*coefficient) * i128::from(base.remainder(divisor as u64));
            }
        }
        let rest = match i64::try_from(sum) {
            Ok(sum) => floor_division(sum, divisor).1,
            Err(_) => sum.rem_euclid(divisor.into()) as i64,
        };
        Some(if is_negative && rest != 0 { rest - divisor } else { rest })
    }
}

/// The quotient, rounded down, and the remainder by a divisor that is positive.
#[inline(always)]
fn floor_division(word: i64, divisor: i64) -> (i64, i64) {
    if divisor & (divisor - 1) == 0 {
        (word >> divisor.trailing_zeros(), word & (divisor - 1))
    } else {
        (word.div_euclid(divisor), word.rem_euclid(divisor))
    }
}
