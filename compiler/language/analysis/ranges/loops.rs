//! Loops: an invariant by widening, and a bound on the number of iterations.

use std::mem;

use rustc_hash::FxHashMap;

use super::{
    INFINITY, Interval,
    interpret::{Fork, Interpreter},
    store::{Path, Value},
};
use crate::{analysis::BitSet, stack::deep, syntax::*};

/// Finding an invariant takes about this many passes, so the work multiplies by it at each level.
const USUAL_PASSES: usize = 5;
const MAX_PASSES: usize = 12;
const MAX_HEIGHT: u32 = 4;

/// What a nest of loops learns is passed out through every level, which is too slow past this.
const MAX_TRACKED_HEIGHT: u32 = 16;

/// About how many visits to blocks the invariants of a program may take.
const BUDGET: usize = 100_000;

/// A loop of at most this many iterations is followed one by one, within a budget of blocks.
const MAX_FOLLOWED: i128 = 32;
const FOLLOWING_BUDGET: usize = 1_000;

/// How many parts of a test are tried as a measure of progress.
const MAX_MEASURES: usize = 8;

/// Where a growing bound is tried before infinity: the sizes that make machine arithmetic cheaper.
const THRESHOLDS: [i128; 4] = [0, (1 << 31) - 1, (1 << 32) - 1, (1 << 62) - 1];

/// What the text says of each loop, and how much effort the loops may have.
#[derive(Default)]
pub struct Loops {
    shapes: FxHashMap<BlockId, Shape>,
    /// A loop with more levels of loops than this gets no invariant. Its inner loops still do.
    max_height: u32,
    following_budget: usize,
}

#[derive(Clone, Default)]
struct Shape {
    assigned: BitSet,
    height: u32,
    blocks: usize,
}

struct Loop<'a> {
    test: BlockId,
    body: &'a [Stmt],
    assigned: Vec<Var>,
}

/// What comes of one iteration from any state within some ranges of the assigned variables.
#[derive(Default)]
struct Pass {
    /// Their ranges at the end of the body, if it can end.
    ends: Option<Vec<Interval>>,
    /// What the body adds to each of them, if that is what it does.
    steps: Vec<Option<Interval>>,
    /// The way out through the test that follows.
    leaves: Option<Path>,
    /// A bound on the number of iterations: infinite if it is only known that there is one.
    trips: Option<i128>,
}

impl Loops {
    pub fn of(program: &Program, stmts: &[Stmt]) -> Loops {
        let mut loops = Loops { following_budget: FOLLOWING_BUDGET, ..Loops::default() };
        let blocks = loops.measure(program, stmts).blocks;
        loops.max_height = (BUDGET / blocks.max(1)).max(1).ilog(USUAL_PASSES).min(MAX_HEIGHT);
        loops
    }

    fn measure(&mut self, program: &Program, stmts: &[Stmt]) -> Shape {
        let mut all = Shape { blocks: stmts.len(), ..Shape::default() };
        for stmt in stmts {
            all.assigned.extend(program[stmt.init()].kind.target());
            for part in stmt.parts() {
                let mut shape = deep(|| self.measure(program, part));
                if let Stmt::While { test, .. } = stmt {
                    shape.height += 1;
                    self.shapes.insert(*test, shape.clone());
                }
                all.assigned = all.assigned.union(&shape.assigned);
                all.height = all.height.max(shape.height);
                all.blocks += shape.blocks;
            }
        }
        all
    }
}

impl Interpreter<'_> {
    /// Interprets a loop, and returns whether it can end.
    pub fn iteration(&mut self, test: BlockId, body: &[Stmt]) -> bool {
        let shape = self.loops.shapes[&test].clone();
        let looping = Loop { test, body, assigned: shape.assigned.iter().collect() };
        if shape.height > MAX_TRACKED_HEIGHT {
            return self.outline(&looping);
        }
        let mut first = self.test(test);
        if first.yes.is_none() {
            return self.store.join(None, first.no);
        }

        let recording = mem::replace(&mut self.recording, false);
        let solved =
            (shape.height <= self.loops.max_height).then(|| self.invariant(&looping)).flatten();
        self.recording = recording;

        let mut sums = Vec::new();
        let solved = solved.map(|(mut invariant, pass)| {
            sums = self.bound_sums(&looping, &pass, &mut invariant);
            (invariant, pass)
        });
        let pass = match solved {
            Some((_, pass)) if !recording => pass,
            Some((invariant, pass)) => {
                let short = pass.trips.is_some_and(|trips| trips <= MAX_FOLLOWED);
                let cost = shape.blocks * USUAL_PASSES.pow(shape.height - 1);
                while short && cost <= self.loops.following_budget && first.no.is_none() {
                    self.loops.following_budget -= cost;
                    if !(self.store.join(first.yes, None) && self.sequence(body)) {
                        return false;
                    }
                    first = self.test(test);
                    if first.yes.is_none() {
                        return self.store.join(None, first.no);
                    }
                }
                self.pass(&looping, &invariant)
            }
            None => self.pass(&looping, &vec![self.stored; looping.assigned.len()]),
        };
        if recording && pass.trips.is_none() {
            self.found.unbounded.insert(test);
        }
        let ends = self.store.join(first.no, pass.leaves);
        for (var, before, total) in sums {
            let (range, total) = (self.store.range(self.store.get(var)), self.store.unknown(total));
            let after = self.store.apply(Arith::Add, before, total);
            self.store.restrict(after, range);
            self.store.set(var, after);
        }
        ends
    }

    /// Interprets a loop without carrying anything from its body to what follows it.
    fn outline(&mut self, looping: &Loop) -> bool {
        looping.assigned.iter().for_each(|&var| self.forget(var, self.stored));
        self.found.unbounded.insert(looping.test);
        let Fork { yes, no } = self.test(looping.test);
        self.explore(|this| this.store.join(yes, None) && this.sequence(looping.body));
        self.store.join(None, no)
    }

    /// Bounds the variables that the loop only adds to, which widening cannot, by the number of
    /// iterations. Returns each with its value before the loop and the range of all that is added.
    fn bound_sums(
        &self,
        looping: &Loop,
        pass: &Pass,
        invariant: &mut [Interval],
    ) -> Vec<(Var, Value, Interval)> {
        let Some(trips) = pass.trips.filter(|&trips| trips < INFINITY) else { return Vec::new() };
        let steps = looping.assigned.iter().zip(&pass.steps).zip(invariant);
        let bound = |((&var, step), range): ((&Var, &Option<Interval>), &mut Interval)| {
            let (before, total) = (self.store.get(var), (*step)? * Interval::new(0, trips));
            *range = range.refined_by(self.store.range(before) + total);
            // What the test says of its own variables is worth more than this.
            let is_tested =
                self.program.operands(looping.test).take(MAX_MEASURES).any(|tested| tested == var);
            (!is_tested && total.magnitude() < INFINITY).then_some((var, before, total))
        };
        steps.filter_map(bound).collect()
    }

    /// Ranges of the assigned variables that hold at every test, and the pass that shows it.
    fn invariant(&mut self, looping: &Loop) -> Option<(Vec<Interval>, Pass)> {
        let entry = self.ranges(looping);
        let mut guess = entry.clone();
        let mut has_grown = vec![false; guess.len()];
        for _ in 0..MAX_PASSES {
            let pass = self.pass(looping, &guess);
            let ends = pass.ends.as_ref().unwrap_or(&entry);
            if ends.iter().zip(&guess).all(|(end, guess)| end.within(*guess)) {
                return Some((
                    ends.iter().zip(entry.iter()).map(|(end, entry)| end.hull(*entry)).collect(),
                    pass,
                ));
            }
            for ((guess, end), has_grown) in guess.iter_mut().zip(ends).zip(&mut has_grown) {
                let both = guess.hull(*end);
                if both != *guess && mem::replace(has_grown, true) {
                    let wide = Interval::new(-widen(-guess.lo, -both.lo), widen(guess.hi, both.hi));
                    *guess = wide.refined_by(self.stored).hull(both);
                } else {
                    *guess = both;
                }
            }
        }
        None
    }

    fn ranges(&self, looping: &Loop) -> Vec<Interval> {
        looping.assigned.iter().map(|&var| self.store.range(self.store.get(var))).collect()
    }

    fn pass(&mut self, looping: &Loop, ranges: &[Interval]) -> Pass {
        let mut pass = Pass { trips: Some(1), ..Pass::default() };
        pass.leaves = self.explore(|this| {
            looping.assigned.iter().zip(ranges).for_each(|(&var, &range)| this.forget(var, range));
            let heads: Vec<_> =
                looping.assigned.iter().map(|&var| (var, this.store.get(var))).collect();
            let Fork { yes, .. } = this.test(looping.test);
            if !this.store.join(yes, None) {
                return false;
            }
            let before = this.measures(looping);
            let before: Vec<_> =
                before.into_iter().map(|value| (value, this.store.range(value))).collect();
            if !this.sequence(looping.body) {
                return false;
            }
            pass.ends = Some(this.ranges(looping));
            pass.steps = heads
                .iter()
                .map(|&(var, head)| this.store.step(head, this.store.get(var)))
                .collect();
            let after = this.measures(looping);
            pass.trips = before
                .into_iter()
                .zip(after)
                .filter_map(|((before, range), after)| {
                    if this.store.is_halved(before, after)
                        && !range.contains(0)
                        && range.magnitude() < INFINITY
                    {
                        return Some(i128::from(range.magnitude().ilog2()) + 1);
                    }
                    let step = this.store.apply(Arith::Sub, after, before);
                    trips(range, this.store.range(step))
                })
                .min();
            let Fork { no, .. } = this.test(looping.test);
            this.store.join(None, no)
        });
        pass
    }

    /// Quantities that may show progress: the variables of the test, and the gaps that it compares.
    fn measures(&mut self, looping: &Loop) -> Vec<Value> {
        let program = self.program;
        let recording = mem::replace(&mut self.recording, false);
        let variables = program.operands(looping.test).take(MAX_MEASURES);
        let mut measures: Vec<Value> = variables.map(|var| self.store.get(var)).collect();
        let divides = |aexp| matches!(program[aexp], Aexp::Arith(op, ..) if op.divides());
        for bexp in program.bexps_in(looping.test).take(MAX_MEASURES) {
            // Evaluating a division out of turn would take its divisor not to be zero.
            if let Bexp::Compare(_, left, right) = program[bexp]
                && !program.subexpressions(left).chain(program.subexpressions(right)).any(divides)
            {
                let operands = self.value(looping.test, left).zip(self.value(looping.test, right));
                measures.extend(
                    operands.map(|(left, right)| self.store.apply(Arith::Sub, left, right)),
                );
            }
        }
        self.recording = recording;
        measures
    }
}

/// How many iterations there can be, if each starts with a quantity in `range` and adds `step`.
fn trips(range: Interval, step: Interval) -> Option<i128> {
    let (range, step) = if step.hi < 0 { (-range, -step) } else { (range, step) };
    let distance = (range - Interval::at_least(range.lo)).hi;
    let bound = || if distance == INFINITY { INFINITY } else { distance / step.lo + 1 };
    (step.lo > 0 && range.hi < INFINITY).then(bound)
}

/// The next upper bound to try, when `old` proved too low and `new` was needed.
fn widen(old: i128, new: i128) -> i128 {
    // Only just past a large threshold is the mark of a sum, which would pass the others too.
    let creeps = old >= THRESHOLDS[1] && new / 2 < old;
    match THRESHOLDS.into_iter().find(|&threshold| threshold >= new) {
        _ if new == old => old,
        Some(threshold) if !creeps => threshold,
        _ => INFINITY,
    }
}
