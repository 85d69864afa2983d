//! Bounds on the number of iterations, by ranking functions.
//!
//! A *measure* is a quantity taken from a loop's test: for `i < n`, these are `i`, `n` and `i - n`.
//! The loop ends if every iteration moves some measure toward a bound that it cannot pass while the
//! test holds, or halves a measure that cannot be zero.
//!
//! This goes by values, where [`TripCount`](crate::analysis::loops::TripCount) goes by the text and
//! is exact. So it also bounds Euclid's algorithm, and a counter whose step depends on a branch.

use std::mem;

use super::{
    INFINITY, Interval,
    evaluate::Evaluator,
    store::{Few, Value},
};
use crate::{syntax::*, thresholds::ranges::MAX_MEASURES};

/// The measures of a loop at the start of its body, each with its range there.
pub struct Measures {
    test: BlockId,
    before: Vec<(Value, Interval)>,
}

impl Measures {
    pub fn before_body(state: &mut Evaluator, test: BlockId) -> Measures {
        let values = measure(state, test).into_iter();
        Measures { test, before: values.map(|value| (value, state.store.range(value))).collect() }
    }

    /// Given the state after the body, the least bound on the trip count that any measure shows.
    /// It is infinite if it is only known that the loop ends.
    pub fn max_trips(self, state: &mut Evaluator) -> Option<i128> {
        let after = measure(state, self.test);
        let store = &mut state.store;
        let bound = |((before, range), after): ((Value, Interval), Value)| {
            if store.is_halved(before, after) && !range.contains(0) && range.magnitude() < INFINITY
            {
                return Some(i128::from(range.magnitude().ilog2()) + 1);
            }
            let step = store.apply(Arith::Sub, after, before);
            steps_within(range, store.range(step))
        };
        self.before.into_iter().zip(after).filter_map(bound).min()
    }
}

/// The variables of a test that are taken as measures.
pub fn measured_variables(program: &Program, test: BlockId) -> impl Iterator<Item = Var> {
    program.operands(test).take(MAX_MEASURES)
}

/// The present values of the variables of a test, and of the differences that it compares.
fn measure(state: &mut Evaluator, test: BlockId) -> Few<Value> {
    let program = state.program;
    let recording = mem::replace(&mut state.recording, false);
    let mut values: Few<Value> =
        measured_variables(program, test).map(|var| state.store.get(var)).collect();
    let divides = |aexp| matches!(program[aexp], Aexp::Arith(op, ..) if op.divides());
    for bexp in program.bexps_in(test).take(MAX_MEASURES) {
        // Evaluating a division out of turn would take its divisor not to be zero.
        if let Bexp::Compare(_, left, right) = program[bexp]
            && !program.subexpressions(left).chain(program.subexpressions(right)).any(divides)
        {
            let operands = state.value(test, left).zip(state.value(test, right));
            values.extend(operands.map(|(left, right)| state.store.apply(Arith::Sub, left, right)));
        }
    }
    state.recording = recording;
    values
}

/// How many iterations there can be, if each starts with a quantity in `range` and adds `step`.
fn steps_within(range: Interval, step: Interval) -> Option<i128> {
    let (range, step) = if step.hi < 0 { (-range, -step) } else { (range, step) };
    let distance = (range - Interval::at_least(range.lo)).hi;
    let bound = || if distance == INFINITY { INFINITY } else { distance / step.lo + 1 };
    (step.lo > 0 && range.hi < INFINITY).then(bound)
}
