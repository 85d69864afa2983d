//! What a whole loop does to its variables, given the same for the loops inside it.
//!
//! The formula for an inner loop holds only if its trip count comes out as it should: the loop
//! `while k < j` makes j − k iterations only if that is not negative. Where the ranges do not show
//! such a thing, it becomes a *proviso*. The loop outside it passes that on, for its own first or
//! last iteration, until it is plainly true.
//!
//! The trip count comes from the loop analysis. Sums are found here, on the polynomials, since an
//! inner loop has by then become a formula, and one sum may read another.

use std::iter;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::{
    polynomial::{Atom, Division, Polynomial, Values},
    summation::{is_natural, least_values, sum},
};
use crate::{
    analysis::{
        BitSet,
        loops::{Loop, Step, TripCount},
        ranges::{INFINITY, Interval, Ranges},
    },
    syntax::*,
    thresholds::closed_forms::*,
};

/// A loop as formulas over the values that the variables have before it.
pub struct Solution {
    /// The last values of the variables that it assigns and that are live after it.
    pub values: Values,
    /// The formulas hold if none of these is negative, and `slack` is at least `least_slack`.
    pub provisos: Vec<Polynomial>,
    /// By how much the first test holds: it is negative if the loop is not entered.
    pub slack: Polynomial,
    pub slack_range: Interval,
    /// It is below zero if the formulas also hold for no iterations.
    pub least_slack: i128,
    /// A bound on the trip count, which may be infinite.
    pub max_trips: i128,
}

pub struct Solver<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    /// By the tests of the loops.
    pub solutions: FxHashMap<BlockId, Solution>,
    budget: usize,
}

/// The test of a loop, as `slack >= 0`, where each iteration takes a positive `step` from `slack`.
struct Countdown {
    slack: Polynomial,
    slack_range: Interval,
    step: Polynomial,
    /// What must not be negative for the test to mean that.
    provisos: Vec<Polynomial>,
}

impl Solution {
    /// Whether the formulas may be used without a look at the loop's test.
    pub fn needs_no_guard(&self) -> bool {
        self.slack_range.lo >= self.least_slack
    }
}

impl<'a> Solver<'a> {
    pub fn new(program: &'a Program, ranges: &'a Ranges) -> Self {
        Solver { program, ranges, solutions: FxHashMap::default(), budget: SUMMATION_BUDGET }
    }

    /// Solves a loop that starts with the constants in `start`, for the variables that are `wanted`
    /// after it. The loops inside it must have been tried.
    pub fn solve(&mut self, looping: &Loop, start: &Values, wanted: &BitSet) -> Option<Solution> {
        let is_simple = |block| {
            !self.ranges.may_fail(block) && self.program.aexps_in(block).nth(MAX_SIZE).is_none()
        };
        let mut all = iter::once(looping.test).chain(blocks(looping.body));
        if !all.all(is_simple) {
            return None;
        }
        let count = looping.trip_count()?;
        let (next, inner_provisos) = self.iteration(looping.body)?;
        let Countdown { slack, slack_range, step, mut provisos } = self.countdown(count, start)?;
        let constant_step = step.as_integer();
        let last = match &constant_step {
            Some(step) => slack.over(step)?.floor()?,
            None => {
                let (dividend, divisor) = (slack.clone(), step);
                Division { is_remainder: false, dividend, divisor, is_natural: false }.value()?
            }
        };
        let trips = last.plus(&1.into())?;
        let course = self.course(&next, start, &inner_provisos);
        let during = |value: &Polynomial| in_course(value, &next, &course);

        for proviso in &inner_provisos {
            for least in least_values(&during(proviso)?, &last)? {
                // These matter only if the loop is entered.
                provisos.extend((!is_natural(&least.minus(&slack)?)).then_some(least));
            }
        }
        provisos.retain(|proviso| !is_natural(proviso));
        if provisos.len() > MAX_PROVISOS || provisos.iter().any(|p| p.as_integer().is_some()) {
            return None;
        }

        let (mut values, mut needs_entry) = (Values::new(), false);
        for (&var, value) in next.iter().filter(|(var, _)| wanted.contains(**var)) {
            let value = match increment(var, value) {
                Some(increment) => {
                    let total = sum(&during(&increment)?, &trips.bracketed(), &mut self.budget)?;
                    Polynomial::from(Atom::Var(var)).at(start)?.plus(&total)?
                }
                None => {
                    needs_entry = true;
                    during(value)?.at_iteration(&last)?
                }
            };
            // A divisor is known not to be zero only where the source divides by it.
            needs_entry |= value.any(
                &|atom| matches!(atom, Atom::Division(by) if by.divisor.as_integer().is_none()),
            );
            values.insert(var, value);
        }
        let step = constant_step.and_then(|step| i128::try_from(step).ok());
        let least_slack = step.filter(|_| !needs_entry).map_or(0, |step| -step);
        let max_trips = match slack_range.hi {
            INFINITY => INFINITY,
            most => most / step.unwrap_or(1) + 1,
        };
        Some(Solution { values, provisos, slack, slack_range, least_slack, max_trips })
    }

    /// What one iteration makes of the variables, and the provisos for that.
    fn iteration(&self, body: &[Stmt]) -> Option<(Values, Vec<Polynomial>)> {
        let (mut values, mut provisos) = (Values::new(), Vec::new());
        for stmt in body {
            match self.program[stmt.init()].kind {
                BlockKind::Skip => {}
                BlockKind::Assign(var, value) => {
                    values.insert(var, self.polynomial(value)?.at(&values)?);
                }
                _ => {
                    let inner = self.solutions.get(&stmt.init())?;
                    let margin = inner.slack.minus(&IBig::from(inner.least_slack).into())?;
                    let margin = (!inner.needs_no_guard()).then_some(&margin);
                    for proviso in inner.provisos.iter().chain(margin) {
                        provisos.push(proviso.at(&values)?);
                    }
                    let after = inner.values.iter().map(|(&var, v)| Some((var, v.at(&values)?)));
                    values.extend(after.collect::<Option<Vec<_>>>()?);
                }
            }
        }
        Some((values, provisos))
    }

    /// The values after `t` iterations, for the constants in `start` and for the variables that
    /// the loop only adds to and that something else reads.
    fn course(&mut self, next: &Values, start: &Values, provisos: &[Polynomial]) -> Values {
        let is_read = |var: Var| {
            let others = next.iter().filter(|(other, _)| **other != var).map(|(_, value)| value);
            others.chain(provisos).any(|value| value.reads(var))
        };
        let mut pending: Vec<_> = (next.iter().filter(|(var, _)| is_read(**var)))
            .filter_map(|(&var, value)| Some((var, increment(var, value)?)))
            .collect();
        let mut course = start.clone();
        course.retain(|var, _| !next.contains_key(var));
        while let Some((at, increment)) = (pending.iter().enumerate())
            .find_map(|(at, (_, increment))| Some((at, in_course(increment, next, &course)?)))
        {
            let (var, _) = pending.remove(at);
            let value = sum(&increment, &Atom::Iteration.into(), &mut self.budget)
                .and_then(|total| Polynomial::from(Atom::Var(var)).at(start)?.plus(&total));
            course.extend(value.map(|value| (var, value)));
        }
        course
    }

    fn countdown(&self, count: TripCount, start: &Values) -> Option<Countdown> {
        let positive = |aexp| self.ranges.range(aexp).filter(|range| range.lo > 0);
        let (rises, step) = match count.step {
            Step::Constant(step) => (step > 0, IBig::from(step.unsigned_abs()).into()),
            Step::Plus(step) => (true, positive(step).and(self.polynomial(step))?.at(start)?),
            Step::Minus(step) => (false, positive(step).and(self.polynomial(step))?.at(start)?),
        };
        if step.as_integer().is_some_and(|step| step <= IBig::ZERO) {
            return None;
        }
        // How far the sides have to go until they are equal.
        let ahead = |range: Option<Interval>| {
            range.map_or(Interval::ALL, |range| if rises { -range } else { range })
        };
        let distance =
            self.polynomial(count.left)?.minus(&self.polynomial(count.right)?)?.at(start)?;
        let distance = if rises { distance.negated() } else { distance };
        let range = match distance.as_integer() {
            Some(distance) => Interval::of(&distance.into()),
            None => ahead(self.ranges.first_gap(count.condition)),
        };
        let mut provisos = Vec::new();
        let is_strict = match (count.comparison, rises) {
            (Compare::Lt, true) | (Compare::Gt, false) => true,
            (Compare::Le, true) | (Compare::Ge, false) => false,
            // The sides must meet: they may neither start apart the wrong way, nor jump across.
            (Compare::Ne, _) => {
                if ahead(self.ranges.gap(count.condition)).lo < 0 {
                    let reached = distance.over(&step.as_integer()?)?.floor()?.times(&step)?;
                    provisos.push(reached.minus(&distance)?);
                    provisos.extend((range.lo < 0).then(|| distance.clone()));
                }
                true
            }
            _ => return None,
        };
        let slack = distance.minus(&i64::from(is_strict).into())?;
        Some(Countdown { slack, slack_range: range - Interval::point(is_strict), step, provisos })
    }

    fn polynomial(&self, aexp: AexpId) -> Option<Polynomial> {
        match self.program[aexp] {
            Aexp::Num(ref number) => Some(number.widened().into_owned().into()),
            Aexp::Var(var) => Some(Atom::Var(var).into()),
            Aexp::Neg(operand) => Some(self.polynomial(operand)?.negated()),
            Aexp::Arith(op, left, right) => {
                let (a, b) = (self.polynomial(left)?, self.polynomial(right)?);
                match op {
                    Arith::Add => a.plus(&b),
                    Arith::Sub => a.minus(&b),
                    Arith::Mul => a.times(&b),
                    Arith::Div | Arith::Rem => {
                        let is_natural = self.ranges.range(left).is_some_and(|range| range.lo >= 0);
                        let is_remainder = op == Arith::Rem;
                        Division { is_remainder, dividend: a, divisor: b, is_natural }.value()
                    }
                }
            }
        }
    }
}

/// What an iteration adds to `var`, if `value` is the variable plus something without it.
fn increment(var: Var, value: &Polynomial) -> Option<Polynomial> {
    value.minus(&Atom::Var(var).into()).filter(|increment| !increment.reads(var))
}

/// A value at the start of iteration `t`, if the `course` of all that it depends on is known.
fn in_course(value: &Polynomial, next: &Values, course: &Values) -> Option<Polynomial> {
    let is_unknown = |&var: &Var| !course.contains_key(&var) && value.reads(var);
    if next.keys().any(is_unknown) { None } else { value.at(course) }
}
