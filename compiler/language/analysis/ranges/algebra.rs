//! Arithmetic on symbolic values: forward to a result, and backward from what a test shows.
//!
//! Sums are kept in a normal form, so `n - i` and `i + 1 - n` are multiples of one base plus an
//! offset, and what is learnt of either holds for both. A comparison restricts the difference of
//! its sides, and is then traced back through the definitions: `d * d <= 100` bounds `d` by 10.

use smallvec::smallvec;

use super::{
    INFINITY, Interval,
    store::{Definition, Few, Store, Terms, Value},
};
use crate::{
    syntax::{Arith, Compare},
    thresholds::ranges::{MAX_TERMS, MAX_TRACE_DEPTH},
};

impl Store {
    /// The result of an operation that does not fail.
    pub fn apply(&mut self, op: Arith, left: Value, right: Value) -> Value {
        let (a, b) = (self.range(left), self.range(right));
        let (left, right) = (simplified(left, a), simplified(right, b));
        let range =
            if op == Arith::Mul && left == right { a.abs() * a.abs() } else { a.apply(op, b) };
        let value = match (op, left.as_constant(), right.as_constant()) {
            (Arith::Add, ..) => self.sum(left, right),
            (Arith::Sub, ..) => scaled(right, -1).and_then(|negated| self.sum(left, negated)),
            (Arith::Mul, Some(factor), _) => scaled(right, factor),
            (Arith::Mul, _, Some(factor)) => scaled(left, factor),
            (Arith::Mul, ..) => {
                Some(self.define(Definition::Apply(op, left.min(right), left.max(right))).into())
            }
            (Arith::Div | Arith::Rem, ..) => self.divide(op, left, right),
        };
        let value = value.unwrap_or_else(|| self.unknown(range));
        self.restrict(value, range);
        simplified(value, self.range(value))
    }

    /// `after - before`, if `after` was made by adding something to `before`.
    pub fn step(&self, before: Value, after: Value) -> Option<Interval> {
        let (before_terms, mut pending) =
            (self.flattened_terms(before)?, self.flattened_terms(after)?);
        for term in before_terms {
            pending.remove(pending.iter().position(|other| *other == term)?);
        }
        let offset = Interval::point(after.offset) - Interval::point(before.offset);
        (before.scale != 0).then(|| self.range_of_sum(&pending) + offset)
    }

    /// The terms of a value, with the sums among them opened too, as far as that is cheap.
    fn flattened_terms(&self, value: Value) -> Option<Terms> {
        let mut terms = self.terms(value)?;
        for _ in 0..MAX_TERMS {
            let is_sum = |term: &(_, i64)| matches!(self.definition(term.0), Definition::Sum(_));
            let Some((base, scale)) = terms.iter().position(is_sum).map(|at| terms.remove(at))
            else {
                break;
            };
            terms = collect(terms, self.terms(Value { scale, base, offset: 0 })?)?;
        }
        Some(terms)
    }

    /// Whether `after` is `before` divided by two or more.
    pub fn is_halved(&self, before: Value, after: Value) -> bool {
        let definition = (after.scale != 0).then(|| self.definition(after.base));
        let Some(&Definition::Apply(Arith::Div, dividend, divisor)) = definition else {
            return false;
        };
        after == after.base.into() && dividend == before && self.range(divisor).lo >= 2
    }

    /// `left + right`, unless a coefficient overflows.
    fn sum(&mut self, left: Value, right: Value) -> Option<Value> {
        let offset = left.offset.checked_add(right.offset)?;
        if left.scale == 0 || right.scale == 0 {
            return Some(Value { offset, ..if left.scale == 0 { right } else { left } });
        }
        let mut terms = collect(self.terms(left)?, self.terms(right)?)?;
        if terms.len() > MAX_TERMS {
            terms =
                collect(smallvec![(left.base, left.scale)], smallvec![(right.base, right.scale)])?;
        }
        let Some(&(base, first)) = terms.first() else { return Some(Value::constant(offset)) };
        let divisor = terms.iter().fold(0, |divisor, term| gcd(divisor, term.1.unsigned_abs()));
        let scale = i64::try_from(divisor).ok()? * first.signum();
        for term in &mut terms {
            term.1 = term.1.checked_div(scale)?;
        }
        let base = if terms.len() == 1 { base } else { self.define(Definition::Sum(terms)) };
        Some(Value { scale, base, offset })
    }

    fn terms(&self, value: Value) -> Option<Terms> {
        if value.scale == 0 {
            return Some(Terms::new());
        }
        match self.definition(value.base) {
            Definition::Sum(terms) => {
                terms.iter().map(|&(base, n)| Some((base, n.checked_mul(value.scale)?))).collect()
            }
            _ => Some(smallvec![(value.base, value.scale)]),
        }
    }

    fn divide(&mut self, op: Arith, left: Value, right: Value) -> Option<Value> {
        let (a, b) = (self.range(left), self.range(right));
        let divisor = right.as_constant().filter(|divisor| !matches!(divisor, 0 | -1));
        let divides =
            |n: i64| divisor.filter(|divisor| n % divisor == 0).map(|divisor| n / divisor);
        let quotient =
            match (a.apply(Arith::Div, b).as_point(), divides(left.scale), divides(left.offset)) {
                _ if left == right => Some(Value::constant(1)),
                (Some(quotient), ..) => quotient.try_into().ok().map(Value::constant),
                (_, Some(scale), Some(offset)) => Some(Value { scale, offset, ..left }),
                _ => None,
            };
        if let Some(quotient) = quotient {
            if op == Arith::Div {
                return Some(quotient);
            }
            let whole = self.apply(Arith::Mul, quotient, right);
            return Some(self.apply(Arith::Sub, left, whole));
        }

        let result = self.define(Definition::Apply(op, left, right)).into();
        self.restrict(result, a.apply(op, b));
        let smaller_than = match op {
            Arith::Div if a.lo >= 1 && b.lo >= 2 => Some(left),
            Arith::Rem if b.lo >= 1 && right.scale != 0 => Some(right),
            _ => None,
        };
        if let Some(larger) = smaller_than {
            let gap = self.apply(Arith::Sub, larger, result);
            self.restrict(gap, Interval::at_least(1));
        }
        // Where there is no `%`, people write `a - a / 2 * 2`.
        if let (Arith::Div, Some(_)) = (op, divisor) {
            let whole = self.apply(Arith::Mul, result, right);
            let remainder = self.apply(Arith::Sub, left, whole);
            self.restrict(remainder, a.apply(Arith::Rem, b));
        }
        if op == Arith::Rem && divides(left.scale).is_some() && divides(left.offset).is_none() {
            self.exclude_zero(result);
        }
        Some(result)
    }

    /// Notes that `left op right` holds. Returns false if it cannot.
    pub fn assume(&mut self, op: Compare, left: Value, right: Value) -> bool {
        let difference = self.apply(Arith::Sub, left, right);
        let allowed = match op {
            Compare::Lt => Interval::at_most(-1),
            Compare::Le => Interval::at_most(0),
            Compare::Gt => Interval::at_least(1),
            Compare::Ge => Interval::at_least(0),
            Compare::Eq => Interval::ZERO,
            Compare::Ne => return self.exclude_zero(difference),
        };
        self.trace_back(difference, allowed, MAX_TRACE_DEPTH)
            && self.trace_back(left, self.range(right) + allowed, MAX_TRACE_DEPTH)
            && self.trace_back(right, self.range(left) - allowed, MAX_TRACE_DEPTH)
    }

    /// Restricts a value, and then the values that it was computed from.
    fn trace_back(&mut self, value: Value, range: Interval, depth: u32) -> bool {
        let known = self.range(value);
        if known.within(range) {
            return true;
        }
        let possible = known.meet(range).is_some_and(|range| self.restrict(value, range));
        if !possible || depth == 0 {
            return possible;
        }
        let result = self.range(value.base.into());
        match *self.definition(value.base) {
            Definition::Sum(ref terms) => {
                let terms = terms.iter().map(|&(base, scale)| Value { scale, base, offset: 0 });
                let terms: Few<Value> = terms.collect();
                terms.iter().all(|&term| {
                    let others = terms.iter().filter(|&&other| other != term);
                    let rest = others.fold(result, |rest, &other| rest - self.range(other));
                    self.trace_back(term, rest, depth - 1)
                })
            }
            Definition::Apply(Arith::Mul, a, b) if a == b && (0..INFINITY).contains(&result.hi) => {
                let root = result.hi.isqrt();
                self.trace_back(a, Interval::new(-root, root), depth - 1)
            }
            Definition::Apply(Arith::Mul, a, b) => {
                [(a, b), (b, a)].into_iter().all(|(factor, other)| {
                    let other = self.range(other);
                    other.contains(0)
                        || self.trace_back(factor, result.apply(Arith::Div, other), depth - 1)
                })
            }
            Definition::Apply(Arith::Div, a, b) => {
                let divisor = self.range(b);
                let remainder = self.range(a).apply(Arith::Rem, divisor);
                self.trace_back(a, result * divisor + remainder, depth - 1)
            }
            Definition::Apply(_, a, _) if result.lo > 0 => {
                self.trace_back(a, Interval::at_least(result.lo), depth - 1)
            }
            Definition::Apply(_, a, _) if result.hi < 0 => {
                self.trace_back(a, Interval::at_most(result.hi), depth - 1)
            }
            _ => true,
        }
    }
}

fn simplified(value: Value, range: Interval) -> Value {
    range.as_point().and_then(|point| point.try_into().ok()).map_or(value, Value::constant)
}

fn scaled(value: Value, factor: i64) -> Option<Value> {
    let (scale, offset) = (value.scale.checked_mul(factor)?, value.offset.checked_mul(factor)?);
    Some(if scale == 0 { Value::constant(offset) } else { Value { scale, offset, ..value } })
}

/// The sum of two lists of terms, in order and without zeros.
fn collect(mut terms: Terms, more: Terms) -> Option<Terms> {
    for (base, factor) in more {
        match terms.binary_search_by_key(&base, |term| term.0) {
            Ok(at) => terms[at].1 = terms[at].1.checked_add(factor)?,
            Err(at) => terms.insert(at, (base, factor)),
        }
    }
    terms.retain(|term| term.1 != 0);
    Some(terms)
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
