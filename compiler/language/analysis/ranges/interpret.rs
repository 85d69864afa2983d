//! The abstract interpreter for statements: sequences, conditionals and loops.
//!
//! It follows the tree, with one state that it changes in place. Both branches of an `if` are
//! explored from that state, and what they found is joined. A `while` takes these steps:
//!
//! 1. **Find an invariant:** a range for each assigned variable that holds at every test. A *pass*
//!    interprets one iteration from a guess, and the guess is widened until a pass stays within
//!    it. Nothing is recorded meanwhile, since a guess may be too small.
//! 2. **Bound the sums.** Widening takes `s := s + d` to infinity. But the pass also bounds the
//!    trip count, and `s` grows by at most that many times `d`. This goes by values, so `s` need
//!    not be a reduction: anything may read it.
//! 3. **Unroll** a short loop for as long as its test is sure to hold, which loses nothing.
//! 4. **Record** what holds in the body, by one more pass from the invariant.
//! 5. **Leave** by either the first test or the test after an iteration. Keeping these apart
//!    shows, for a loop that is sure to be entered, what its body is sure to have done.

use std::mem;

use super::{
    INFINITY, Interval, Ranges,
    descent::Descent,
    evaluate::{Evaluator, Fork},
    store::{Path, Value},
    termination::{Measures, measured_variables},
    widening::Guess,
};
use crate::{
    analysis::{
        BitSet,
        loops::{Loop, Loops},
    },
    stack::deep,
    syntax::*,
    thresholds::ranges::*,
};

/// Interprets `stmts` from `state`, and returns what was recorded.
pub fn run(state: Evaluator, stmts: &[Stmt]) -> Ranges {
    let loops = Loops::of(state.program, stmts);
    let mut interpreter = Interpreter::new(state, loops);
    interpreter.sequence(stmts);
    interpreter.state.found
}

/// Interprets every body, given the `initial` range of each variable.
pub fn run_program(state: Evaluator, initial: &dyn Fn(Var) -> Interval) -> Ranges {
    let program = state.program;
    let mut interpreter = Interpreter::new(state, Loops::of_program(program));
    let assigned = interpreter.loops.region.assigned.clone();
    let mut measures = vec![[true; MAX_MEASURES]; program.procedures.len()];
    for procedure in program.procedures.values() {
        let falls = interpreter.procedure(procedure, &assigned, initial);
        let shared = &mut measures[procedure.effects.component];
        shared.iter_mut().zip(falls).for_each(|(in_all, in_this)| *in_all &= in_this);
    }
    program.names.keys().for_each(|var| interpreter.state.start(var, initial(var)));
    interpreter.sequence(&program.body);

    let mut found = interpreter.state.found;
    let ends = |procedure: &&Procedure| measures[procedure.effects.component].contains(&true);
    found.well_founded.extend(program.procedures.values().filter(ends).map(|each| each.entry));
    found
}

struct Interpreter<'p> {
    state: Evaluator<'p>,
    loops: Loops,
    /// How many levels of a nest get an invariant, counting from the innermost.
    solved_levels: u32,
    unrolling_budget: usize,
}

/// What comes of one iteration, from any state within some ranges of the assigned variables.
/// Each list has an entry for each of those variables, in order.
#[derive(Default)]
struct Pass {
    /// Their ranges at the end of the body, if it can end.
    ends: Option<Vec<Interval>>,
    /// What the body adds to each of them, if that is what it does.
    steps: Vec<Option<Interval>>,
    /// The way out through the test that follows.
    exit: Option<Path>,
    /// A bound on the trip count: infinite if it is only known that there is one.
    max_trips: Option<i128>,
}

/// Ranges of the assigned variables that hold at every test, and the pass that showed it.
struct Invariant {
    ranges: Vec<Interval>,
    pass: Pass,
}

/// A variable that a loop only adds to.
struct BoundedSum {
    var: Var,
    /// Its value before the loop.
    before: Value,
    /// The range of all that the loop adds.
    total: Interval,
}

impl<'p> Interpreter<'p> {
    fn new(state: Evaluator<'p>, loops: Loops) -> Self {
        let visits_per_block = (INVARIANT_BUDGET / loops.region.blocks.max(1)).max(1);
        let solved_levels = visits_per_block.ilog(USUAL_PASSES).min(MAX_SOLVED_LEVELS);
        Interpreter { state, loops, solved_levels, unrolling_budget: UNROLLING_BUDGET }
    }

    /// Interprets a body for any call, and returns which of its parameters are measures.
    fn procedure(
        &mut self,
        procedure: &Procedure,
        assigned: &BitSet,
        initial: &dyn Fn(Var) -> Interval,
    ) -> [bool; MAX_MEASURES] {
        self.explore(|this| {
            let state = &mut this.state;
            for &var in &procedure.effects.touched {
                state.start(var, if assigned.contains(var) { Interval::ALL } else { initial(var) });
            }
            procedure.variables().for_each(|var| state.start(var, Interval::ZERO));
            procedure.values.iter().for_each(|&var| state.start(var, Interval::ALL));
            state.descent = Some(Descent::on_entry(&state.store, procedure));
            this.sequence(&procedure.body)
        });
        self.state.descent.take().expect("it was set on entry").falls
    }

    /// Returns whether the statements can end.
    fn sequence(&mut self, stmts: &[Stmt]) -> bool {
        stmts.iter().all(|stmt| {
            if self.state.recording {
                self.state.found.reached.insert(stmt.init());
            }
            match stmt {
                Stmt::Block(block) => self.state.block(*block).is_some(),
                Stmt::If { test, then, otherwise, .. } => {
                    let Fork { yes, no } = self.state.test(*test);
                    let (yes, no) = (self.branch(yes, then), self.branch(no, otherwise));
                    self.state.store.join(yes, no)
                }
                Stmt::While { .. } => Loop::within(&self.loops, self.state.program, stmt)
                    .is_some_and(|looping| deep(|| self.while_loop(&looping))),
            }
        })
    }

    /// The path that starts with `entry` and goes through `stmts`, if there is one.
    fn branch(&mut self, entry: Option<Path>, stmts: &[Stmt]) -> Option<Path> {
        let entry = entry?;
        self.explore(|this| {
            this.state.store.follow(&entry);
            deep(|| this.sequence(stmts))
        })
    }

    /// The path that `steps` takes from here, unless it says that it cannot get to its end.
    fn explore(&mut self, steps: impl FnOnce(&mut Self) -> bool) -> Option<Path> {
        let start = self.state.store.enter();
        let arrives = steps(self);
        Some(self.state.store.leave(start)).filter(|_| arrives)
    }

    /// Interprets a loop by the steps at the top of this file, and returns whether it can end.
    fn while_loop(&mut self, looping: &Loop) -> bool {
        if looping.summary.inner_depth >= MAX_TRACKED_LEVELS {
            return self.untracked_loop(looping);
        }
        let mut first = self.state.first_test(looping.test);
        if self.state.recording && first.no.is_some() {
            self.state.found.skippable.insert(looping.test);
        }
        if first.yes.is_none() {
            return self.state.store.take(first.no);
        }
        let Some(mut invariant) = self.find_invariant(looping) else {
            let unknown = vec![self.state.stored; looping.summary.assigned.len()];
            let pass = self.pass(looping, &unknown);
            return self.leave_loop(looping, first.no, pass);
        };
        let sums = self.bound_sums(looping, &mut invariant);
        // While an outer loop seeks its own invariant, only the way out is wanted.
        if self.state.recording {
            if invariant.pass.max_trips.is_some_and(|trips| trips <= MAX_UNROLLED_TRIPS) {
                first = self.unroll(looping, first);
                if first.yes.is_none() {
                    return self.state.store.take(first.no);
                }
            }
            invariant.pass = self.pass(looping, &invariant.ranges);
        }
        let ends = self.leave_loop(looping, first.no, invariant.pass);
        self.relate_sums(sums);
        ends
    }

    /// Interprets a loop without carrying anything from its body to what follows it.
    fn untracked_loop(&mut self, looping: &Loop) -> bool {
        assigned(looping).for_each(|var| self.state.forget(var, self.state.stored));
        self.state.found.unbounded.insert(looping.test);
        self.state.found.skippable.insert(looping.test);
        let Fork { yes, no } = self.state.test(looping.test);
        self.branch(yes, looping.body);
        self.state.store.take(no)
    }

    /// Step 1. It gives up if the loop is too far out in its nest, or takes too many passes.
    fn find_invariant(&mut self, looping: &Loop) -> Option<Invariant> {
        if looping.summary.inner_depth >= self.solved_levels {
            return None;
        }
        let recording = mem::replace(&mut self.state.recording, false);
        let entry = self.ranges(looping);
        let mut guess = Guess::new(entry.clone());
        let invariant = (0..MAX_PASSES).find_map(|_| {
            let pass = self.pass(looping, &guess.ranges);
            let ends = pass.ends.as_ref().unwrap_or(&entry);
            if !guess.covers(ends) {
                guess.widen(ends, self.state.stored);
                return None;
            }
            // Narrowing: the test is reached only from the entry and from the end of the body.
            let ranges = ends.iter().zip(&entry).map(|(end, entry)| end.hull(*entry)).collect();
            Some(Invariant { ranges, pass })
        });
        self.state.recording = recording;
        invariant
    }

    /// Step 2. It tightens the invariant, and returns the sums for [`Self::relate_sums`].
    fn bound_sums(
        &self,
        looping: &Loop,
        Invariant { ranges, pass }: &mut Invariant,
    ) -> Vec<BoundedSum> {
        let mut sums = Vec::new();
        let Some(trips) = pass.max_trips.filter(|&trips| trips < INFINITY) else { return sums };
        for ((var, step), range) in assigned(looping).zip(&pass.steps).zip(ranges) {
            let Some(step) = *step else { continue };
            let (before, total) = (self.state.store.get(var), step * Interval::new(0, trips));
            *range = range.refined_by(self.state.store.range(before) + total);
            // What the test says of its own variables is worth more than their relation to the past.
            let is_tested =
                measured_variables(self.state.program, looping.test).any(|other| other == var);
            if !is_tested && total.magnitude() < INFINITY {
                sums.push(BoundedSum { var, before, total });
            }
        }
        sums
    }

    /// Step 3. Given the outcomes of one test, it returns those of the test that it stops at.
    fn unroll(&mut self, looping: &Loop, mut test: Fork) -> Fork {
        let cost = looping.summary.blocks * USUAL_PASSES.pow(looping.summary.inner_depth);
        while cost <= self.unrolling_budget
            && let Fork { yes: Some(entry), no: None } = &test
        {
            self.unrolling_budget -= cost;
            self.state.store.follow(entry);
            if !self.sequence(looping.body) {
                return Fork { yes: None, no: None };
            }
            test = self.state.test(looping.test);
        }
        test
    }

    /// Interprets the test, the body and the test again, from any values within `ranges`.
    fn pass(&mut self, looping: &Loop, ranges: &[Interval]) -> Pass {
        // A body that cannot end is entered at most once.
        let mut pass = Pass { max_trips: Some(1), ..Pass::default() };
        pass.exit = self.explore(|this| {
            assigned(looping).zip(ranges).for_each(|(var, &range)| this.state.forget(var, range));
            let starts: Vec<_> =
                assigned(looping).map(|var| (var, this.state.store.get(var))).collect();
            let entry = this.state.test(looping.test).yes;
            if !this.state.store.take(entry) {
                return false;
            }
            let measures = Measures::before_body(&mut this.state, looping.test);
            if !this.sequence(looping.body) {
                return false;
            }
            let store = &this.state.store;
            pass.ends = Some(this.ranges(looping));
            pass.steps =
                starts.iter().map(|&(var, start)| store.step(start, store.get(var))).collect();
            pass.max_trips = measures.max_trips(&mut this.state);
            let exit = this.state.test(looping.test).no;
            this.state.store.take(exit)
        });
        pass
    }

    /// Step 5. `skipped` is the way out through the first test. Returns whether there is any way.
    fn leave_loop(&mut self, looping: &Loop, skipped: Option<Path>, pass: Pass) -> bool {
        if self.state.recording && pass.max_trips.is_none() {
            self.state.found.unbounded.insert(looping.test);
        }
        self.state.store.join(skipped, pass.exit)
    }

    /// After a loop, makes each sum its old value plus a bounded amount. An outer loop then sees a
    /// step, and can bound the sum in its turn.
    fn relate_sums(&mut self, sums: Vec<BoundedSum>) {
        let store = &mut self.state.store;
        for BoundedSum { var, before, total } in sums {
            let (range, total) = (store.range(store.get(var)), store.unknown(total));
            let after = store.apply(Arith::Add, before, total);
            store.restrict(after, range);
            store.set(var, after);
        }
    }

    /// The present ranges of the variables that a loop assigns.
    fn ranges(&self, looping: &Loop) -> Vec<Interval> {
        assigned(looping).map(|var| self.state.store.range(self.state.store.get(var))).collect()
    }
}

fn assigned(looping: &Loop) -> impl Iterator<Item = Var> {
    looping.summary.assigned.iter()
}
