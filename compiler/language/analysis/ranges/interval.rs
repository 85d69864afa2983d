//! Intervals of integers.

use std::ops::{Add, Mul, Neg, Sub};

use crate::syntax::{Arith, Int};

/// As a bound, this and its negation stand for infinity.
pub const INFINITY: i128 = i128::MAX;

/// The integers from `lo` to `hi`, of which there is at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub lo: i128,
    pub hi: i128,
}

impl Interval {
    pub const ALL: Interval = Interval::new(-INFINITY, INFINITY);
    pub const WORD: Interval = Interval::new(i64::MIN as i128, i64::MAX as i128);
    pub const ZERO: Interval = Interval::new(0, 0);

    /// A bound that saturated is moved outward, so that it is still a bound.
    pub const fn new(lo: i128, hi: i128) -> Interval {
        let lo = if lo < -INFINITY {
            -INFINITY
        } else if lo == INFINITY {
            INFINITY - 1
        } else {
            lo
        };
        Interval { lo, hi: if hi <= -INFINITY { 1 - INFINITY } else { hi } }
    }

    pub fn point(value: impl Into<i128> + Copy) -> Interval {
        Interval::new(value.into(), value.into())
    }

    pub fn at_least(lo: i128) -> Interval {
        Interval::new(lo, INFINITY)
    }

    pub fn at_most(hi: i128) -> Interval {
        Interval::new(-INFINITY, hi)
    }

    pub fn of(value: &Int) -> Interval {
        match value.to_i128() {
            Some(value) => Interval::point(value),
            None if *value > Int::ZERO => Interval::at_least(INFINITY),
            None => Interval::at_most(-INFINITY),
        }
    }

    pub fn as_point(self) -> Option<i128> {
        (self.lo == self.hi).then_some(self.lo)
    }

    pub fn contains(self, value: impl Into<i128>) -> bool {
        (self.lo..=self.hi).contains(&value.into())
    }

    pub fn within(self, outer: Interval) -> bool {
        outer.lo <= self.lo && self.hi <= outer.hi
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> i128 {
        self.hi.max(-self.lo)
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    pub fn meet(self, other: Interval) -> Option<Interval> {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        (lo <= hi).then_some(Interval { lo, hi })
    }

    /// The meet of two bounds on one value. If it is empty there is no such value, and any will do.
    pub fn refined_by(self, other: Interval) -> Interval {
        self.meet(other).unwrap_or(self)
    }

    /// The results of an operation that does not fail.
    pub fn apply(self, op: Arith, right: Interval) -> Interval {
        match op {
            Arith::Add => self + right,
            Arith::Sub => self - right,
            Arith::Mul => self * right,
            Arith::Div => self.quotient(right),
            Arith::Rem => self.remainder(right),
        }
    }

    fn quotient(self, divisor: Interval) -> Interval {
        let divide = |a: i128, b: i128| if a.abs() == INFINITY { a * b.signum() } else { a / b };
        let signs = [Interval::at_most(-1), Interval::at_least(1)];
        let parts = signs.into_iter().filter_map(|sign| divisor.meet(sign));
        parts
            .map(|part| self.corners(part, divide))
            .reduce(Interval::hull)
            .unwrap_or(Interval::ZERO)
    }

    fn remainder(self, divisor: Interval) -> Interval {
        let most = (divisor.abs() - Interval::point(1)).hi.max(0);
        Interval::new(self.lo.clamp(-most, 0), self.hi.clamp(0, most))
    }

    pub fn times(self, factor: i64) -> Interval {
        match factor {
            1 => self,
            -1 => -self,
            _ => self * Interval::point(factor),
        }
    }

    pub fn abs(self) -> Interval {
        Interval::new(self.lo.max(-self.hi).max(0), self.magnitude())
    }

    /// The integers whose product with `factor` is in this interval.
    pub fn factors(self, factor: i64) -> Option<Interval> {
        let Interval { lo, hi } = if factor < 0 { -self } else { self };
        let factor = i128::from(factor).abs();
        let floor = |n: i128| if n == INFINITY || factor == 1 { n } else { n.div_euclid(factor) };
        let (lo, hi) = (-floor(-lo), floor(hi));
        (lo <= hi).then_some(Interval { lo, hi })
    }

    fn corners(self, other: Interval, op: impl Fn(i128, i128) -> i128) -> Interval {
        let [a, b] = [op(self.lo, other.lo), op(self.hi, other.lo)];
        let [c, d] = if other.lo == other.hi {
            [a, b]
        } else {
            [op(self.lo, other.hi), op(self.hi, other.hi)]
        };
        Interval::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
    }
}

impl Neg for Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval { lo: -self.hi, hi: -self.lo }
    }
}

impl Add for Interval {
    type Output = Interval;

    fn add(self, other: Interval) -> Interval {
        let up = |a: i128, b: i128| {
            if a.max(b) == INFINITY { INFINITY } else { a.saturating_add(b).max(-INFINITY) }
        };
        Interval::new(-up(-self.lo, -other.lo), up(self.hi, other.hi))
    }
}

impl Sub for Interval {
    type Output = Interval;

    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;

    fn mul(self, other: Interval) -> Interval {
        self.corners(other, |a, b| match (i64::try_from(a), i64::try_from(b)) {
            (Ok(a), Ok(b)) => i128::from(a) * i128::from(b),
            _ => a.saturating_mul(b),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_contains_its_exact_results() {
        let apply = |op: Arith, a: &Int, b: &Int| op.apply(a, b, 999);
        let huge = apply(Arith::Mul, &INFINITY.into(), &Int::Word(3)).unwrap();
        let sizes =
            [0, 1, 7, 1 << 63, INFINITY - 1, INFINITY].map(Int::from).into_iter().chain([huge]);
        let values: Vec<Int> = sizes.flat_map(|value| [-value.clone(), value]).collect();
        let mut cases = Vec::new();
        for a in &values {
            cases.extend(values.iter().map(|b| (a, Interval::of(a).hull(Interval::of(b)))));
        }
        for (a, around_a) in &cases {
            for (b, around_b) in &cases {
                for op in [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem] {
                    let bound = around_a.apply(op, *around_b);
                    let Ok(exact) = apply(op, a, b) else { continue };
                    let above = bound.lo == -INFINITY || Int::from(bound.lo) <= exact;
                    let below = bound.hi == INFINITY || exact <= Int::from(bound.hi);
                    assert!(above && below, "{a} {op:?} {b} is not in {bound:?}");
                }
            }
        }
    }
}
