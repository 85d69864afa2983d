//! Finite bounds of any size, from which the representation of a value follows.
//!
//! The language's [`Interval`] is made to be fast on whole programs, and calls everything past 127
//! bits infinite. Here each bound counts, since it says how many limbs to compute.

use dashu_int::{
    IBig,
    ops::{Abs, BitTest},
};
use whilec_language::{
    analysis::ranges::{INFINITY, Interval},
    syntax::Arith,
};
use whilec_runtime::{Width, native::HEADROOM};

/// The integers from `lo` to `hi`, of which there is at least one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    pub lo: IBig,
    pub hi: IBig,
}

impl Bounds {
    pub fn new(lo: impl Into<IBig>, hi: impl Into<IBig>) -> Bounds {
        Bounds { lo: lo.into(), hi: hi.into() }
    }

    pub fn point(value: IBig) -> Bounds {
        Bounds { lo: value.clone(), hi: value }
    }

    /// Words that leave room for several sums and small products.
    pub fn headroom() -> Bounds {
        Bounds::new(-HEADROOM, HEADROOM)
    }

    /// Every pattern of so many limbs, which is all that is known of a result that wraps.
    pub fn wrapping(limbs: usize) -> Bounds {
        Width::unsigned(64 * limbs as u32).into()
    }

    /// The least width that holds these values.
    pub fn width(&self) -> Width {
        let bits = |bound: &IBig| match *bound < IBig::ZERO {
            true => (bound + IBig::ONE).bit_len(),
            false => bound.bit_len(),
        };
        Width { bits: bits(&self.lo).max(bits(&self.hi)) as u32, signed: self.may_be_negative() }
    }

    pub fn may_be_negative(&self) -> bool {
        self.lo < IBig::ZERO
    }

    pub fn contains(&self, value: impl Into<IBig>) -> bool {
        let value = value.into();
        self.lo <= value && value <= self.hi
    }

    pub fn within(&self, outer: &Bounds) -> bool {
        outer.lo <= self.lo && self.hi <= outer.hi
    }

    pub fn hull(&self, other: &Bounds) -> Bounds {
        Bounds::new((&self.lo).min(&other.lo).clone(), (&self.hi).max(&other.hi).clone())
    }

    /// The meet of two bounds on one value. If it is empty there is no such value, and any will do.
    pub fn refined_by(self, other: &Bounds) -> Bounds {
        let (lo, hi) = ((&self.lo).max(&other.lo), (&self.hi).min(&other.hi));
        if lo <= hi { Bounds::new(lo.clone(), hi.clone()) } else { self }
    }

    /// The same with what the range analysis found.
    pub fn refined_by_range(self, range: Interval) -> Bounds {
        let lo = if range.lo == -INFINITY { self.lo.clone() } else { range.lo.into() };
        let hi = if range.hi == INFINITY { self.hi.clone() } else { range.hi.into() };
        self.refined_by(&Bounds { lo, hi })
    }

    /// Bounds on the absolute values.
    pub fn abs(&self) -> Bounds {
        let least = self.lo.clone().max(-&self.hi).max(IBig::ZERO);
        Bounds::new(least, (&self.lo).abs().max((&self.hi).abs()))
    }

    pub fn shifted_right(&self, bits: u32) -> Bounds {
        Bounds::new(&self.lo >> bits as usize, &self.hi >> bits as usize)
    }

    /// The results of an operation that does not fail.
    pub fn apply(&self, op: Arith, right: &Bounds) -> Bounds {
        match op {
            Arith::Add => Bounds::new(&self.lo + &right.lo, &self.hi + &right.hi),
            Arith::Sub => Bounds::new(&self.lo - &right.hi, &self.hi - &right.lo),
            Arith::Mul => self.corners(right, |a, b| a * b),
            Arith::Div => {
                let negative = Bounds::new(right.lo.clone(), right.hi.clone().min(IBig::NEG_ONE));
                let positive = Bounds::new(right.lo.clone().max(IBig::ONE), right.hi.clone());
                let parts = [negative, positive].into_iter().filter(|part| part.lo <= part.hi);
                let quotients = parts.map(|part| self.corners(&part, |a, b| a / b));
                quotients.reduce(|a, b| a.hull(&b)).unwrap_or_default()
            }
            Arith::Rem => {
                let most = (right.abs().hi - IBig::ONE).max(IBig::ZERO);
                let lo = self.lo.clone().clamp(-&most, IBig::ZERO);
                Bounds::new(lo, self.hi.clone().clamp(IBig::ZERO, most))
            }
        }
    }

    /// The results of an operation that is monotone in each operand when the other is fixed.
    fn corners(&self, other: &Bounds, op: impl Fn(&IBig, &IBig) -> IBig) -> Bounds {
        let (a, b) = ([&self.lo, &self.hi], [&other.lo, &other.hi]);
        let mut corners = [op(a[0], b[0]), op(a[0], b[1]), op(a[1], b[0]), op(a[1], b[1])];
        corners.sort();
        let [lo, .., hi] = corners;
        Bounds { lo, hi }
    }
}

impl From<Width> for Bounds {
    fn from(Width { bits, signed }: Width) -> Bounds {
        let power = IBig::ONE << bits as usize;
        Bounds::new(if signed { -&power } else { IBig::ZERO }, power - IBig::ONE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_contains_its_results() {
        let all = || (-4..=4).flat_map(|lo| (lo..=4).map(move |hi| lo..=hi));
        for (left, right) in all().flat_map(|left| all().map(move |right| (left.clone(), right))) {
            let [a, b] = [&left, &right].map(|range| Bounds::new(*range.start(), *range.end()));
            for (x, y) in left.flat_map(|x: i32| right.clone().map(move |y| (x, y))) {
                let exact =
                    [Some(x + y), Some(x - y), Some(x * y), x.checked_div(y), x.checked_rem(y)];
                let ops = [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem];
                for (op, exact) in ops.into_iter().zip(exact) {
                    assert!(exact.is_none_or(|z| a.apply(op, &b).contains(z)), "{x} {op:?} {y}");
                }
                assert!(a.abs().contains(x.abs()) && a.shifted_right(1).contains(x >> 1));
            }
        }
    }

    #[test]
    fn a_width_is_its_own_least_width() {
        for bits in [1, 62, 63, 64, 127, 128, 129] {
            for width in [Width::unsigned(bits), Width::signed(bits)] {
                assert_eq!(Bounds::from(width).width(), width);
            }
        }
    }
}
