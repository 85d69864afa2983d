//! Intervals, with the standard widening and narrowing.

use std::{cmp::Ordering, fmt, ops::Neg};

use serde_json::{Value, json};
use whilec_language::{
    source::{integer, is_minus},
    syntax::{Arith, Compare, Int},
};

use self::Bound::{Finite, Infinity, MinusInfinity};
use super::{Domain, DomainKind, words};
use crate::thresholds::tables::MAX_BITS;

/// The integers from `low` to `high`, of which there is at least one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    low: Bound,
    high: Bound,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Bound {
    MinusInfinity,
    Finite(Int),
    Infinity,
}

const ZERO: Bound = Finite(Int::ZERO);

impl Domain for Interval {
    const KIND: DomainKind = DomainKind::Interval;
    const WIDENS: bool = true;
    const NOTATION: &'static str = "write an interval as in `[0, 9]` or `[-inf, 9]`";

    fn top() -> Self {
        Interval { low: MinusInfinity, high: Infinity }
    }

    fn of(number: &Int) -> Self {
        Interval { low: Finite(number.clone()), high: Finite(number.clone()) }
    }

    fn join(&self, other: &Self) -> Self {
        let (low, high) = ((&self.low).min(&other.low), (&self.high).max(&other.high));
        Interval { low: low.clone(), high: high.clone() }
    }

    fn meet(&self, other: &Self) -> Option<Self> {
        Interval::new((&self.low).max(&other.low).clone(), (&self.high).min(&other.high).clone())
    }

    fn apply(&self, op: Arith, right: &Self) -> Option<Self> {
        let exact = match op {
            Arith::Add => {
                Interval { low: self.low.add(&right.low), high: self.high.add(&right.high) }
            }
            Arith::Sub => return self.apply(Arith::Add, &right.negated()),
            Arith::Mul => self.corners(right, Bound::multiply),
            Arith::Div => {
                let parts = [Compare::Lt, Compare::Gt].into_iter();
                let parts = parts.filter_map(|op| right.satisfying(op, &Self::of(&Int::ZERO)));
                parts.map(|part| self.corners(&part, Bound::divide)).reduce(|a, b| a.join(&b))?
            }
            Arith::Rem => self.remainder(right)?,
        };
        Some(Interval { low: exact.low.shortened(), high: -(-exact.high).shortened() })
    }

    fn satisfying(&self, op: Compare, right: &Self) -> Option<Self> {
        let below = || Interval::new(MinusInfinity, right.high.add(&Finite(Int::Word(-1))));
        let above = || Interval::new(right.low.add(&Finite(Int::Word(1))), Infinity);
        let parts = [
            op.holds(Ordering::Less).then(below).flatten(),
            op.holds(Ordering::Equal).then(|| right.clone()),
            op.holds(Ordering::Greater).then(above).flatten(),
        ];
        parts.iter().flatten().filter_map(|part| self.meet(part)).reduce(|a, b| a.join(&b))
    }

    fn operands(op: Arith, [left, right]: [&Self; 2], result: &Self) -> Option<[Self; 2]> {
        let [first, second] = match op {
            Arith::Add => [result.apply(Arith::Sub, right)?, result.apply(Arith::Sub, left)?],
            Arith::Sub => [result.apply(Arith::Add, right)?, left.apply(Arith::Sub, result)?],
            Arith::Mul | Arith::Div | Arith::Rem => [Self::top(), Self::top()],
        };
        Some([left.meet(&first)?, right.meet(&second)?])
    }

    /// A bound that moves is given up.
    fn widen(&self, new: &Self) -> Self {
        Interval {
            low: if new.low < self.low { MinusInfinity } else { self.low.clone() },
            high: if new.high > self.high { Infinity } else { self.high.clone() },
        }
    }

    /// Only a bound that was given up is taken from `new`.
    fn narrow(&self, new: &Self) -> Self {
        Interval {
            low: if self.low == MinusInfinity { &new.low } else { &self.low }.clone(),
            high: if self.high == Infinity { &new.high } else { &self.high }.clone(),
        }
    }

    fn text(&self) -> String {
        format!("[{}, {}]", self.low, self.high)
    }

    fn json(&self) -> Value {
        json!([&self.low, &self.high].map(|bound| bound.finite().map(Int::to_string)))
    }

    fn parse(text: &str) -> Option<Self> {
        let text = text.replace("..", ",");
        let (low, high) = match words(&text).collect::<Vec<_>>()[..] {
            [number] => return integer(number).as_ref().map(Self::of),
            [low, high] => (Bound::parse(low, MinusInfinity)?, Bound::parse(high, Infinity)?),
            _ => return None,
        };
        // A round bracket leaves its bound out.
        let step = |is_open: bool, step: i64| Finite(Int::Word(if is_open { step } else { 0 }));
        let (opens, closes) = (text.starts_with('('), text.ends_with(')'));
        let is_pair = opens && closes && low.finite().is_some() && high.finite().is_some();
        let interval = Interval::new(low.add(&step(opens, 1)), high.add(&step(closes, -1)));
        // `(0, 9)` may be open or a pair, and `{0, 9}` is no interval.
        interval.filter(|_| !is_pair && !text.starts_with('{'))
    }
}

impl Interval {
    fn new(low: Bound, high: Bound) -> Option<Interval> {
        (low <= high && low != Infinity && high != MinusInfinity).then_some(Interval { low, high })
    }

    fn negated(&self) -> Interval {
        Interval { low: -self.high.clone(), high: -self.low.clone() }
    }

    /// The results of an operation that has its extremes where the operands have theirs.
    fn corners(&self, other: &Interval, op: fn(&Bound, &Bound) -> Bound) -> Interval {
        let (a, b) = (self, other);
        let mut corners =
            [op(&a.low, &b.low), op(&a.low, &b.high), op(&a.high, &b.low), op(&a.high, &b.high)];
        corners.sort();
        let [low, .., high] = corners;
        Interval { low, high }
    }

    /// A remainder has the sign of the dividend, is no larger than it, and is less than the divisor.
    fn remainder(&self, divisor: &Interval) -> Option<Interval> {
        if let (Some(left), Some(right)) = (self.point(), divisor.point()) {
            return Arith::Rem.apply(left, right, u64::MAX).ok().as_ref().map(Self::of);
        }
        let least = divisor.low.clone().max(-divisor.high.clone());
        if -least.clone() < self.low && self.high < least {
            return Some(self.clone());
        }
        let size = divisor.high.clone().max(-divisor.low.clone());
        let most = Some(size.add(&Finite(Int::Word(-1)))).filter(|most| *most >= ZERO)?;
        let low = self.low.clone().clamp(-most.clone(), ZERO);
        Some(Interval { low, high: self.high.clone().clamp(ZERO, most) })
    }

    fn point(&self) -> Option<&Int> {
        self.low.finite().filter(|_| self.low == self.high)
    }
}

impl Bound {
    fn finite(&self) -> Option<&Int> {
        if let Finite(number) = self { Some(number) } else { None }
    }

    fn exactly(&self, op: Arith, other: &Bound) -> Option<Bound> {
        op.apply(self.finite()?, other.finite()?, u64::MAX).ok().map(Finite)
    }

    /// The sum of two bounds that are not opposite infinities.
    fn add(&self, other: &Bound) -> Bound {
        let infinite = || if self.finite().is_some() { other } else { self }.clone();
        self.exactly(Arith::Add, other).unwrap_or_else(infinite)
    }

    fn multiply(&self, other: &Bound) -> Bound {
        let sign = self.cmp(&ZERO) as isize * other.cmp(&ZERO) as isize;
        let infinite = || [MinusInfinity, ZERO, Infinity][(sign + 1) as usize].clone();
        self.exactly(Arith::Mul, other).unwrap_or_else(infinite)
    }

    /// The quotient by a divisor that is not 0.
    fn divide(&self, divisor: &Bound) -> Bound {
        let infinite = || if divisor.finite().is_some() { self.multiply(divisor) } else { ZERO };
        self.exactly(Arith::Div, divisor).unwrap_or_else(infinite)
    }

    /// A lower bound that is at most this one, and has about [`MAX_BITS`] at most.
    fn shortened(self) -> Bound {
        match self {
            Finite(number) if number.bits() > MAX_BITS && number < Int::ZERO => MinusInfinity,
            Finite(number) if number.bits() > MAX_BITS => {
                let square = |power: Bound, _| power.multiply(&power);
                (0..MAX_BITS.ilog2()).fold(Finite(Int::Word(2)), square)
            }
            bound => bound,
        }
    }

    /// JSON's `null` is the bound `absent`.
    fn parse(word: &str, absent: Bound) -> Option<Bound> {
        match word.trim_start_matches(|c| is_minus(c) || c == '+').to_lowercase().as_str() {
            "null" => Some(absent),
            "∞" | "inf" | "infinity" | "oo" if word.starts_with(is_minus) => Some(MinusInfinity),
            "∞" | "inf" | "infinity" | "oo" => Some(Infinity),
            _ => integer(word).map(Finite),
        }
    }
}

impl Neg for Bound {
    type Output = Bound;

    fn neg(self) -> Bound {
        match self {
            MinusInfinity => Infinity,
            Finite(number) => Finite(-number),
            Infinity => MinusInfinity,
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            MinusInfinity => f.write_str("-∞"),
            Finite(number) => number.fmt(f),
            Infinity => f.write_str("∞"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_contains_its_results_and_is_monotone() {
        let numbers = [-7, -2, -1, 0, 1, 3].map(Int::Word);
        let bounds: Vec<_> =
            numbers.iter().cloned().map(Finite).chain([MinusInfinity, Infinity]).collect();
        let between = |low| {
            bounds.iter().filter_map(move |high| Interval::new(Bound::clone(low), high.clone()))
        };
        let all: Vec<_> = bounds.iter().flat_map(between).collect();
        for op in [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem] {
            for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
                let exact = op.apply(a, b, 64).ok().as_ref().map(Interval::of);
                assert_eq!(Interval::of(a).apply(op, &Interval::of(b)), exact);
            }
            let pairs = all.iter().flat_map(|a| all.iter().map(move |b| (a, b)));
            for (large, small) in pairs.filter(|(large, small)| large.includes(small)) {
                for other in &all {
                    let left = (large.apply(op, other), small.apply(op, other));
                    for (large, small) in [left, (other.apply(op, large), other.apply(op, small))] {
                        assert!(small.is_none_or(|small| large.unwrap().includes(&small)));
                    }
                }
            }
        }
    }
}
