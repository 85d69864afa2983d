//! The state of a loop that is being spread: where a chunk starts, and how it is committed.
//!
//! After any number of commits, this is the state that the sequential run has at that test.

use std::collections::BTreeMap;

use dashu_int::{
    IBig, UBig,
    ops::{Abs, SquareRoot},
};
use whilec_language::{
    analysis::loops::{Condition, Generator, Independence, Reduction, Step},
    semantics::Limits,
    stack::deep,
    syntax::{Aexp, AexpId, Arith, Compare, Int, Program, Var},
};
use whilec_runtime::Machine;

use super::SHORT;
use crate::thresholds::{HORIZON, MAX_GENERATOR_BITS};

pub type Values = BTreeMap<Var, Int>;

pub struct Progress<'a> {
    found: &'a Independence,
    /// The iterations that have been committed, and the most that there are to spread.
    pub done: u64,
    pub trips: u64,
    /// Whether the test is false after `trips` iterations.
    is_last_stretch: bool,
    pub fuel: Option<u64>,
    max_bits: u64,
    /// The induction variables, of which the first counts the iterations of a chunk, and then the
    /// congruential generators.
    sequences: Vec<Sequence>,
    /// The value of each reduction's modulus.
    moduli: Vec<Option<Int>>,
    /// The conditions on variables that chunks compute, each with the value of its bound.
    stops: Vec<(Var, Compare, Int)>,
    /// What every chunk starts its other variables at.
    pub neutral: Values,
    /// The reductions, the extrema, and the companions and last values that have been assigned.
    values: Values,
}

/// What a chunk that ran to its end leaves. A last value that it did not assign is missing.
pub struct Results {
    pub values: Values,
    pub fuel_used: u64,
}

/// A variable whose next value is `factor * x + offset`, reduced by the modulus if it has one.
struct Sequence {
    var: Var,
    first: IBig,
    factor: IBig,
    offset: IBig,
    modulus: Option<IBig>,
}

const FAILS: &str = "one of its invariants fails";
const NEGATIVE: &str = "a remainder that it carries may be negative or out of range";

impl<'a> Progress<'a> {
    /// Starts from the state of `machine`, which is at the loop's test.
    pub fn new(
        program: &Program,
        found: &'a Independence,
        machine: &mut Machine,
        limits: Limits,
    ) -> Result<Progress<'a>, &'static str> {
        let mut this = Progress {
            found,
            done: 0,
            trips: u64::MAX,
            is_last_stretch: true,
            fuel: limits.fuel.map(|_| machine.fuel),
            max_bits: limits.max_bits,
            sequences: Vec::new(),
            moduli: Vec::new(),
            stops: Vec::new(),
            neutral: Values::new(),
            values: Values::new(),
        };
        let mut state = Start { program, machine, max_bits: limits.max_bits };
        for induction in &found.roles.inductions {
            let offset = match induction.step {
                Step::Constant(step) => step.into(),
                Step::Plus(step) => state.number(step, None)?,
                Step::Minus(step) => -state.number(step, None)?,
            };
            let (var, first) = (induction.var, state.get(induction.var).widened().into_owned());
            this.sequences.push(Sequence { var, first, factor: IBig::ONE, offset, modulus: None });
        }
        // The variable that the test bounds is the best counter, since the ranges then know it.
        let is_tested = |var| found.conditions.iter().any(|condition| condition.var == var);
        this.sequences.sort_by_key(|each| (each.offset == IBig::ZERO, !is_tested(each.var)));
        if this.sequences[0].offset == IBig::ZERO {
            return Err("its counter stands still");
        }
        for &condition in &found.conditions {
            this.add_condition(condition, &mut state)?;
        }
        this.limit_trips()?;
        for generator in &found.generators {
            this.sequences.push(state.generator(generator)?);
        }
        for reduction in &found.roles.reductions {
            this.add_reduction(reduction, &mut state)?;
        }
        for extremum in &found.roles.extrema {
            let best = state.get(extremum.var);
            // Where a tie counts, a chunk that has no candidate as good must be seen to have none.
            let worse = match extremum.is_strict || extremum.companions.is_empty() {
                true => 0,
                false if extremum.is_maximum => -1,
                false => 1,
            };
            this.neutral
                .insert(extremum.var, (best.widened().into_owned() + IBig::from(worse)).into());
            this.neutral.extend(extremum.companions.iter().map(|&var| (var, Int::ZERO)));
            this.values.insert(extremum.var, best);
        }
        this.neutral.extend(found.roles.last_values.iter().map(|last| (last.var, Int::ZERO)));
        Ok(this)
    }

    fn add_condition(
        &mut self,
        condition: Condition,
        state: &mut Start,
    ) -> Result<(), &'static str> {
        let Condition { var, is_squared, mut comparison, bound } = condition;
        let (value, mut bound) = (state.get(var), state.value(bound, None)?);
        if is_squared {
            // The test then holds from minus the root up to the root.
            let most = bound.widened().into_owned() - IBig::from(comparison == Compare::Lt);
            let root = IBig::from(UBig::try_from(most).map_err(|_| SHORT)?.sqrt());
            if value.widened().as_ref().abs() > root {
                return Err(SHORT);
            }
            let rises = |each: &Sequence| each.var == var && each.offset > IBig::ZERO;
            (comparison, bound) = match self.sequences.iter().any(rises) {
                true => (Compare::Le, root.into()),
                false => (Compare::Ge, (-root).into()),
            };
        }
        if let Some(counter) = self.sequences.iter().find(|sequence| sequence.var == var) {
            let trips = counter.trips_while(comparison, &bound.widened());
            self.trips = self.trips.min(trips.and_then(|n| n.try_into().ok()).unwrap_or(u64::MAX));
            return Ok(());
        }
        // A sum that has stepped over its bound may have met it on the way.
        let is_sum = self.found.roles.reduction(var).is_some();
        let comparison = match comparison {
            Compare::Ne if is_sum && value < bound => Compare::Lt,
            Compare::Ne if is_sum => Compare::Gt,
            other => other,
        };
        self.values.insert(var, value);
        self.stops.push((var, comparison, bound));
        Ok(())
    }

    /// Keeps the induction variables within words, and narrow if the loop has no known end.
    fn limit_trips(&mut self) -> Result<(), &'static str> {
        let all = self.trips;
        self.trips = if all == u64::MAX { HORIZON } else { all };
        let fits = |trips| self.sequences.iter().all(|each| each.after(trips).word().is_some());
        if !fits(0) {
            return Err("its counter does not fit in a word");
        }
        while !fits(self.trips) {
            self.trips /= 2;
        }
        self.is_last_stretch = self.trips == all;
        Ok(())
    }

    fn add_reduction(
        &mut self,
        reduction: &Reduction,
        state: &mut Start,
    ) -> Result<(), &'static str> {
        let value = state.get(reduction.var);
        let modulus = reduction.modulus.map(|modulus| state.value(modulus, None)).transpose()?;
        if let Some(modulus) = &modulus {
            // A commit takes the remainder even if the chunk had no update, so that must be idle.
            let is_reduced = value.widened().as_ref().abs() < modulus.widened().as_ref().abs();
            if !is_reduced || reduction.op == Arith::Add && value < Int::ZERO {
                return Err(NEGATIVE);
            }
        }
        if reduction.op == Arith::Mul && modulus.is_none() && value == Int::ZERO {
            return Err("its product is 0, which no chunk would know");
        }
        self.neutral.insert(reduction.var, Int::Word((reduction.op == Arith::Mul).into()));
        self.values.insert(reduction.var, value);
        self.moduli.push(modulus);
        Ok(())
    }

    /// The variable that counts the iterations of a chunk, and whether it counts up.
    pub fn counter(&self) -> (Var, bool) {
        (self.sequences[0].var, self.sequences[0].offset > IBig::ZERO)
    }

    /// The value that the counter has in an iteration.
    pub fn counter_in(&self, iteration: u64) -> Int {
        self.sequences[0].after(iteration)
    }

    /// The variables that are known in advance, as an iteration finds them.
    pub fn start_of(&self, iteration: u64) -> impl Iterator<Item = (Var, Int)> {
        self.sequences.iter().map(move |sequence| (sequence.var, sequence.after(iteration)))
    }

    /// The least and the greatest value that each of those may have at the start of a chunk.
    pub fn spans(&self) -> impl Iterator<Item = (Var, [Int; 2])> {
        self.sequences.iter().map(|sequence| {
            let (first, last) = (sequence.after(0), sequence.after(self.trips - 1));
            let mut ends = match &sequence.modulus {
                Some(modulus) => [Int::ZERO, first.max((modulus - IBig::ONE).into())],
                None => [first, last],
            };
            ends.sort();
            (sequence.var, ends)
        })
    }

    /// Whether the loop may end before its counters say, so that chunks may run past its end.
    pub fn may_end_early(&self) -> bool {
        !self.stops.is_empty()
    }

    /// Whether the loop's test is now false.
    pub fn is_loop_finished(&self) -> bool {
        self.is_last_stretch && self.done == self.trips || self.is_stopped()
    }

    /// Whether there is nothing more to commit, though the loop may go on.
    pub fn is_all_committed(&self) -> bool {
        self.done == self.trips || self.is_stopped()
    }

    fn is_stopped(&self) -> bool {
        self.stops.iter().any(|(var, op, bound)| !op.holds(self.values[var].cmp(bound)))
    }

    /// Adds in the next `length` iterations. It changes nothing and returns `None` if the sequential
    /// run may not have done them all, for its test or for a limit.
    pub fn commit(&mut self, length: u64, results: Results) -> Option<()> {
        let Results { values: mut new, fuel_used } = results;
        let fuel = match self.fuel {
            Some(fuel) => Some(fuel.checked_sub(fuel_used)?),
            None => None,
        };
        for (reduction, modulus) in self.found.roles.reductions.iter().zip(&self.moduli) {
            let (old, part) = (&self.values[&reduction.var], &new[&reduction.var]);
            let total = match modulus {
                Some(modulus) => (reduction.op.apply(old, part, u64::MAX))
                    .and_then(|total| Arith::Rem.apply(&total, modulus, u64::MAX)),
                None => reduction.op.apply(old, part, self.max_bits),
            };
            new.insert(reduction.var, total.ok()?);
        }
        for extremum in &self.found.roles.extrema {
            let order = new[&extremum.var].cmp(&self.values[&extremum.var]);
            let order = if extremum.is_maximum { order } else { order.reverse() };
            if order.is_lt() || order.is_eq() && extremum.is_strict {
                extremum.variables().for_each(|var| _ = new.remove(&var));
            }
        }
        // The test held before the chunk. It held all through if its sums, which move only one way,
        // still pass, and its other variables were not assigned.
        let held = |(var, op, bound): &(Var, Compare, Int)| {
            let is_sum = self.found.roles.reduction(*var).is_some();
            new.get(var).is_none_or(|value| is_sum && op.holds(value.cmp(bound)))
        };
        (length == 1 || self.stops.iter().all(held)).then(|| {
            self.values.extend(new);
            (self.done, self.fuel) = (self.done + length, fuel);
        })
    }

    /// Gives `machine` the state after the iterations that have been committed.
    pub fn store(&self, machine: &mut Machine) {
        for (var, value) in self.start_of(self.done).chain(self.values.clone()) {
            machine.set(var.as_u32(), value);
        }
        machine.fuel = self.fuel.unwrap_or(machine.fuel);
    }
}

impl Sequence {
    fn after(&self, mut iterations: u64) -> Int {
        let Some(modulus) = &self.modulus else {
            return (&self.first + &self.offset * iterations).into();
        };
        // The step composed with itself is a step of the same form, so go by powers of two.
        let mut value = self.first.clone();
        let (mut factor, mut offset) = (self.factor.clone(), self.offset.clone());
        while iterations > 0 {
            if iterations % 2 == 1 {
                value = (&factor * value + &offset) % modulus;
            }
            offset = (&factor * &offset + &offset) % modulus;
            factor = &factor * &factor % modulus;
            iterations /= 2;
        }
        value.into()
    }

    /// For how many iterations an induction variable satisfies a comparison, unless for all.
    fn trips_while(&self, comparison: Compare, bound: &IBig) -> Option<IBig> {
        if !comparison.holds(self.first.cmp(bound)) {
            return Some(IBig::ZERO);
        }
        if self.offset == IBig::ZERO {
            return None;
        }
        // The outcome can change only on getting to the bound, or on the step after that.
        let near = ((bound - &self.first) / &self.offset).max(IBig::ZERO);
        let fails =
            |trips: &IBig| !comparison.holds((&self.first + &self.offset * trips).cmp(bound));
        [near.clone(), near + IBig::ONE].into_iter().find(fails)
    }
}

/// The state in which the loop was offered.
struct Start<'a, 'io> {
    program: &'a Program,
    machine: &'a mut Machine<'io>,
    max_bits: u64,
}

impl Start<'_, '_> {
    fn get(&mut self, var: Var) -> Int {
        self.machine.value(var.as_u32()).clone()
    }

    /// The value of an expression, in which one variable may be `replaced` by a number.
    fn value(&mut self, aexp: AexpId, replaced: Option<(Var, i64)>) -> Result<Int, &'static str> {
        deep(|| match self.program[aexp] {
            Aexp::Num(ref number) => Ok(number.clone()),
            Aexp::Var(var) => Ok(match replaced {
                Some((other, number)) if other == var => Int::Word(number),
                _ => self.get(var),
            }),
            Aexp::Neg(operand) => Ok(-self.value(operand, replaced)?),
            Aexp::Arith(op, left, right) => {
                let (left, right) = (self.value(left, replaced)?, self.value(right, replaced)?);
                op.apply(&left, &right, self.max_bits).map_err(|_| FAILS)
            }
        })
    }

    fn number(&mut self, aexp: AexpId, replaced: Option<(Var, i64)>) -> Result<IBig, &'static str> {
        Ok(self.value(aexp, replaced)?.widened().into_owned())
    }

    /// Composes the steps of one iteration. `%` truncates, so nothing in them may be negative.
    fn generator(&mut self, generator: &Generator) -> Result<Sequence, &'static str> {
        let (var, modulus) = (generator.var, self.number(generator.modulus, None)?);
        let (first, mut factor, mut offset) =
            (self.get(var).widened().into_owned(), IBig::ONE, IBig::ZERO);
        for &dividend in &generator.dividends {
            let c = self.number(dividend, Some((var, 0)))?;
            let a = self.number(dividend, Some((var, 1)))? - &c;
            if [&a, &c, &first].iter().any(|number| **number < IBig::ZERO) || modulus <= IBig::ZERO
            {
                return Err(NEGATIVE);
            }
            (factor, offset) = (&a * factor % &modulus, (&a * offset + c) % &modulus);
        }
        if Int::from(&modulus + &first).bits() > MAX_GENERATOR_BITS {
            return Err("its generator is too wide to jump ahead");
        }
        Ok(Sequence { var, first, factor, offset, modulus: Some(modulus) })
    }
}
