//! Vector loops: the tests on entry, the steps, and the hand-over to the scalar loop.

use std::collections::BTreeMap;

use cranelift_codegen::ir::{
    Block, InstBuilder, MemFlagsData, Value,
    condcodes::{CondCode, IntCC},
    types::{I64, I64X2},
};
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;
use whilec_language::syntax::{Arith, BlockId, Var};
use whilec_runtime::native::FUEL_OFFSET;

use super::{
    emitter::Emitter,
    lanes::LaneBuilder,
    limbs::{self, Number},
    listing::Place,
};
use crate::{
    ir::vector::{Expr, Node, Outcome, VectorLoop, Version, sum_room},
    thresholds::{PAYING_STEPS, VECTOR_BACK_OFF},
};

/// How many iterations a scalar loop has left before it tries its vector loop, and out of how many.
#[derive(Clone, Copy)]
pub(super) struct Countdown {
    left: Variable,
    wait: Variable,
}

/// The words that have been computed for one iteration, which include its variables.
type Words = FxHashMap<Expr, Value>;

/// Where to go on when a version ends.
#[derive(Clone, Copy)]
struct Exits {
    /// For the scalar loop.
    done: Block,
    /// For the next version, when an input is outside the bounds of this one.
    outgrown: Block,
    /// For this version anew, when it has made the most iterations that it may.
    spent: Block,
}

struct VersionEmitter<'a, 'b> {
    emitter: &'a mut Emitter<'b>,
    vector: &'a VectorLoop,
    version: &'a Version,
    /// Zero. In a search it is computed from the countdown, so that Cranelift cannot hoist what
    /// depends on it to the start of the scalar loop, where the shortest search would pay for it.
    anchor: Value,
    /// Whether the scalar loop looks for a cancellation, so that a step must too.
    is_polled: bool,
}

/// The lanes of a [`Expr::Ramp`] for the first vector of a step, and what moves them on.
struct Ramp {
    lanes: Variable,
    per_vector: Value,
    per_step: Value,
}

impl Emitter<'_> {
    /// Emits what a loop does for its vector loop before its first test.
    pub fn vectors_before(&mut self, test: BlockId) -> Option<Countdown> {
        let vector = self.function.vectors.get(&test)?;
        let Some(delay) = vector.delay else {
            let zero = self.builder.ins().iconst(I64, 0);
            self.vector_loop(test, zero);
            return None;
        };
        let delay = self.builder.ins().iconst(I64, i64::from(delay));
        Some(Countdown { left: self.variable(delay), wait: self.variable(delay) })
    }

    /// Counts down by `trips` iterations, and at zero runs the vector loop and counts anew.
    pub fn vectors_when_due(&mut self, test: BlockId, countdown: Countdown, trips: usize) {
        let vector = &self.function.vectors[&test];
        let left = self.builder.use_var(countdown.left);
        let left = self.builder.ins().iadd_imm_s(left, -(trips as i64));
        self.builder.def_var(countdown.left, left);
        let after = self.builder.create_block();
        self.go_on_if_number(left, IntCC::SignedLessThanOrEqual, 0, after);

        let zero = self.builder.ins().iconst(I64, 0);
        let anchor = self.builder.ins().smax(left, zero);
        let made = self.vector_loop(test, anchor);
        // A step's worth of scalar iterations gets past whatever stopped the last step.
        let stride = i64::from(vector.versions[0].stride());
        let enough = stride * i64::from(PAYING_STEPS);
        let has_paid = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, made, enough);
        let (short, wait) =
            (self.builder.ins().iconst(I64, stride), self.builder.use_var(countdown.wait));
        let long = self.builder.ins().imul_imm_s(wait, VECTOR_BACK_OFF);
        let wait = self.builder.ins().select(has_paid, short, long);
        self.builder.def_var(countdown.wait, wait);
        self.builder.def_var(countdown.left, wait);
        self.builder.ins().jump(after, &[]);
        self.go_on_in(after);
    }

    /// Returns how many iterations were made.
    fn vector_loop(&mut self, test: BlockId, anchor: Value) -> Value {
        let (vector, is_polled) =
            (&self.function.vectors[&test], self.function.polled.contains(test));
        self.notes.place(&mut self.builder, Place::Vectors(test));
        let zero = self.builder.ins().iconst(I64, 0);
        let (total, done) = (self.variable(zero), self.builder.create_block());
        for version in &vector.versions {
            let [outgrown, spent] = [(); 2].map(|()| self.builder.create_block());
            self.builder.ins().jump(spent, &[]);
            self.builder.switch_to_block(spent);
            let exits = Exits { done, outgrown, spent };
            VersionEmitter { emitter: self, vector, version, anchor, is_polled }.emit(exits, total);
            self.builder.seal_block(spent);
            self.go_on_in(outgrown);
        }
        self.builder.ins().jump(done, &[]);
        self.go_on_in(done);
        self.notes.place(&mut self.builder, Place::Block(test));
        self.builder.use_var(total)
    }

    fn variable(&mut self, initial: Value) -> Variable {
        let variable = self.builder.declare_var(self.builder.func.dfg.value_type(initial));
        self.builder.def_var(variable, initial);
        variable
    }

    /// Goes on if a comparison holds. The way out is the first target of the branch, since Cranelift
    /// then lays it out after the rest of a loop, and only so does it hoist from all of the loop.
    fn go_on_if(&mut self, a: Value, relation: IntCC, b: Value, otherwise: Block) {
        let fails = self.builder.ins().icmp(relation.complement(), a, b);
        let next = self.builder.create_block();
        self.builder.ins().brif(fails, otherwise, &[], next, &[]);
        self.go_on_in(next);
    }

    fn go_on_if_number(&mut self, a: Value, relation: IntCC, b: i64, otherwise: Block) {
        let b = self.builder.ins().iconst(I64, b);
        self.go_on_if(a, relation, b, otherwise);
    }

    /// Goes on if a word is from `lo` to `hi`.
    fn go_on_if_within(&mut self, word: Value, (lo, hi): (i64, i64), otherwise: Block) {
        let distance = self.builder.ins().iadd_imm_s(word, -lo);
        self.go_on_if_number(distance, IntCC::UnsignedLessThanOrEqual, hi - lo, otherwise);
    }
}

impl<'b> VersionEmitter<'_, 'b> {
    fn emit(&mut self, exits: Exits, total: Variable) {
        let (vector, version) = (self.vector, self.version);
        let (start, budget) = self.enter(exits);
        let zero = self.emitter.builder.ins().iconst(I64, 0);
        let made = self.emitter.variable(zero);
        let counters: Vec<_> = (vector.inductions.iter())
            .map(|&(var, _)| (var, self.emitter.variable(start[&Expr::Get(var)])))
            .collect();
        let body = version.body(&vector.nodes);
        let ramps = self.ramps(&body, &start);
        let partials: Vec<_> = version.results.iter().map(|it| self.partial(&it.1)).collect();

        // Every way out of the steps leads through the one piece of code that hands over.
        let [top, done, outgrown, spent, hand_over] =
            [(); 5].map(|()| self.emitter.builder.create_block());
        self.emitter.builder.ins().jump(top, &[]);
        self.emitter.builder.switch_to_block(top);
        // With the tests at the bottom, Cranelift would compute the lanes again on the way out.
        let mut now = start.clone();
        for &(var, counter) in &counters {
            now.insert(Expr::Get(var), self.emitter.builder.use_var(counter));
        }
        let so_far = self.emitter.builder.use_var(made);
        let then = self.emitter.builder.ins().iadd_imm_s(so_far, i64::from(version.stride()));
        self.admit_step(&now, Exits { done, outgrown, spent }, budget.map(|all| (then, all)));
        self.step(&body, &start, &ramps, &partials, done);
        let next = self.later(&now, version.stride());
        for &(var, counter) in &counters {
            self.emitter.builder.def_var(counter, next[&Expr::Get(var)]);
        }
        self.emitter.builder.def_var(made, then);
        self.emitter.builder.ins().jump(top, &[]);
        self.emitter.builder.seal_block(top);

        let mut ways = vec![(done, exits.done), (outgrown, exits.outgrown)];
        ways.extend(budget.map(|_| (spent, exits.spent)));
        let way = self.emitter.builder.declare_var(I64);
        for (index, &(block, _)) in ways.iter().enumerate() {
            self.emitter.go_on_in(block);
            self.emitter.builder.set_cold_block(block);
            let index = self.emitter.builder.ins().iconst(I64, index as i64);
            self.emitter.builder.def_var(way, index);
            self.emitter.builder.ins().jump(hand_over, &[]);
        }
        self.emitter.go_on_in(hand_over);
        self.hand_over(&counters, &partials, made, total);
        let way = self.emitter.builder.use_var(way);
        for (index, &(_, exit)) in ways.iter().enumerate().skip(1) {
            self.emitter.go_on_if_number(way, IntCC::NotEqual, index as i64, exit);
        }
        self.emitter.builder.ins().jump(exits.done, &[]);
    }

    /// Goes on if the version admits the state. Returns the inputs, and any limit on the iterations.
    fn enter(&mut self, exits: Exits) -> (Words, Option<Value>) {
        let version = self.version;
        let read = |&(var, _): &(Var, _)| {
            let word = self.emitter.read(var)[0];
            (Expr::Get(var), self.emitter.builder.ins().iadd(word, self.anchor))
        };
        let start: Words = version.inputs.iter().map(read).collect();
        // This comes first so that a short loop pays for nothing else. If it wraps, no harm is done.
        let mut ahead = self.later(&start, version.least_trips - 1);
        self.test(&mut ahead, exits.done);
        for &(var, bounds) in &version.inputs {
            let bounds = (bounds.lo as i64, bounds.hi as i64);
            self.emitter.go_on_if_within(start[&Expr::Get(var)], bounds, exits.outgrown);
        }
        self.test(&mut start.clone(), exits.done);
        for &(var, _) in version.results.iter().filter(|it| matches!(it.1, Outcome::Sum { .. })) {
            let high = *self.emitter.read(var).last().expect("it has a limb");
            let room = sum_room(self.emitter.function.homes[&var].width).expect("it has room");
            self.emitter.go_on_if_within(high, room, exits.done);
        }

        let fuel = self.vector.fuelled.then(|| self.fuel());
        let builder = &mut self.emitter.builder;
        let most = version.most_trips.map(|trips| builder.ins().iconst(I64, trips));
        let budget = fuel.into_iter().chain(most).reduce(|a, b| builder.ins().umin(a, b));
        if let Some(budget) = budget {
            let stride = i64::from(version.stride());
            self.emitter.go_on_if_number(
                budget,
                IntCC::UnsignedGreaterThanOrEqual,
                stride,
                exits.done,
            );
        }
        (start, budget)
    }

    /// Goes on if all the iterations of a step from `now` pass the tests, within the bounds and
    /// within the budget, which follows the number that will then have been made.
    fn admit_step(&mut self, now: &Words, exits: Exits, budget: Option<(Value, Value)>) {
        let (vector, stride) = (self.vector, self.version.stride());
        let mut last = self.later(now, stride - 1);
        self.test(&mut last, exits.done);
        for &(var, bounds) in &self.version.inputs {
            if vector.inductions.iter().any(|induction| induction.0 == var) {
                let bounds = (bounds.lo as i64, bounds.hi as i64);
                self.emitter.go_on_if_within(last[&Expr::Get(var)], bounds, exits.outgrown);
            }
        }
        if self.is_polled {
            let (is_cancelled, next) =
                (self.emitter.is_cancelled(), self.emitter.builder.create_block());
            self.emitter.builder.ins().brif(is_cancelled, exits.done, &[], next, &[]);
            self.emitter.go_on_in(next);
        }
        if let Some((needed, budget)) = budget {
            self.emitter.go_on_if(needed, IntCC::UnsignedLessThanOrEqual, budget, exits.spent);
        }
    }

    fn test(&mut self, words: &mut Words, otherwise: Block) {
        for &(op, a, b) in &self.vector.tests {
            let (a, b) = (self.word(a, words), self.word(b, words));
            self.emitter.go_on_if(a, limbs::signed_condition(op), b, otherwise);
        }
    }

    /// The variables, so many iterations after `now`.
    fn later(&mut self, now: &Words, trips: u32) -> Words {
        let mut later = now.clone();
        later.retain(|expr, _| matches!(expr, Expr::Get(_)));
        for &(var, step) in &self.vector.inductions {
            let step = self.word(step, &mut now.clone());
            let distance = self.emitter.builder.ins().imul_imm_s(step, i64::from(trips));
            let moved = self.emitter.builder.ins().iadd(now[&Expr::Get(var)], distance);
            later.insert(Expr::Get(var), moved);
        }
        later
    }

    fn word(&mut self, node: Node, words: &mut Words) -> Value {
        let expr = self.vector.nodes[node];
        if let Some(&word) = words.get(&expr) {
            return word;
        }
        let word = match expr {
            Expr::Const(number) => self.emitter.builder.ins().iconst(I64, number),
            Expr::Arith(op, a, b) => {
                let (a, b) = (self.word(a, words), self.word(b, words));
                let ins = self.emitter.builder.ins();
                match op {
                    Arith::Add => ins.iadd(a, b),
                    Arith::Sub => ins.isub(a, b),
                    Arith::Mul => ins.imul(a, b),
                    Arith::Div => ins.sdiv(a, b),
                    Arith::Rem => ins.srem(a, b),
                }
            }
            _ => unreachable!("it is not a word"),
        };
        words.insert(expr, word);
        word
    }

    fn ramps(&mut self, body: &[Node], start: &Words) -> BTreeMap<Node, Ramp> {
        let (mut first, mut second) = (start.clone(), self.later(start, 1));
        let (count, stride) = (self.version.lanes.count(), self.version.stride());
        let ramp = |&node: &Node| {
            let Expr::Ramp(word) = self.vector.nodes[node] else { return None };
            let (first, second) = (self.word(word, &mut first), self.word(word, &mut second));
            let slope = self.emitter.builder.ins().isub(second, first);
            let anchored = self.emitter.builder.ins().iadd(slope, self.anchor);
            let [first, slope, per_vector, per_step] = [
                first,
                anchored,
                self.emitter.builder.ins().imul_imm_s(slope, i64::from(count)),
                self.emitter.builder.ins().imul_imm_s(slope, i64::from(stride)),
            ]
            .map(|word| self.lanes().splat(word));
            let indices = self.lanes().constant(f64::from);
            let offsets = self.lanes().arith(Arith::Mul, indices, slope);
            let lanes = self.lanes().arith(Arith::Add, first, offsets);
            Some((node, Ramp { lanes: self.emitter.variable(lanes), per_vector, per_step }))
        };
        body.iter().filter_map(ramp).collect()
    }

    /// The vector in which a result collects.
    fn partial(&mut self, outcome: &Outcome) -> Variable {
        let initial = match *outcome {
            Outcome::Sum { group: Some(_), .. } => self.lanes().bytes(I64X2, vec![0; 16]),
            Outcome::Extremum { is_maximum, .. } => self.no_candidates(is_maximum),
            Outcome::Sum { .. } | Outcome::Last(_) => self.lanes().constant(|_| 0.0),
        };
        self.emitter.variable(initial)
    }

    /// What stands for no candidate, since every candidate is better.
    fn worst(&self, is_maximum: bool) -> i64 {
        self.version.lanes.limit() * if is_maximum { -1 } else { 1 }
    }

    fn no_candidates(&mut self, is_maximum: bool) -> Value {
        let worst = self.worst(is_maximum) as f64;
        self.lanes().constant(|_| worst)
    }

    /// Computes the lanes of a step. Unless one of them stops it, they go into the `partials`.
    fn step(
        &mut self,
        body: &[Node],
        start: &Words,
        ramps: &BTreeMap<Node, Ramp>,
        partials: &[Variable],
        stopped: Block,
    ) {
        let (version, mut words) = (self.version, start.clone());
        let mut copies = Vec::<FxHashMap<Node, Value>>::new();
        for _ in 0..version.copies {
            let mut values = FxHashMap::default();
            for &node in body {
                let value = match (self.vector.nodes[node], copies.last()) {
                    (Expr::Splat(word), _) => {
                        let word = self.word(word, &mut words);
                        self.lanes().splat(word)
                    }
                    (Expr::Ramp(_), None) => self.emitter.builder.use_var(ramps[&node].lanes),
                    (Expr::Ramp(_), Some(before)) => {
                        self.lanes().arith(Arith::Add, before[&node], ramps[&node].per_vector)
                    }
                    (expr, _) => self.lanes().operation(expr, |operand| values[&operand]),
                };
                values.insert(node, value);
            }
            copies.push(values);
        }
        if let Some(stop) = version.stop {
            let (builder, masks) = (&mut self.emitter.builder, copies.iter().map(|it| it[&stop]));
            let mask = masks.reduce(|a, b| builder.ins().bor(a, b)).expect("there is a copy");
            let (stops, next) = (builder.ins().vany_true(mask), builder.create_block());
            builder.ins().brif(stops, stopped, &[], next, &[]);
            self.emitter.go_on_in(next);
        }
        for ((_, outcome), &partial) in version.results.iter().zip(partials) {
            let before = self.emitter.builder.use_var(partial);
            let after = self.collect(outcome, before, &copies);
            self.emitter.builder.def_var(partial, after);
        }
        for ramp in ramps.values() {
            let before = self.emitter.builder.use_var(ramp.lanes);
            let after = self.lanes().arith(Arith::Add, before, ramp.per_step);
            self.emitter.builder.def_var(ramp.lanes, after);
        }
    }

    /// A partial result with the vectors of one more step in it.
    fn collect(
        &mut self,
        outcome: &Outcome,
        partial: Value,
        copies: &[FxHashMap<Node, Value>],
    ) -> Value {
        match *outcome {
            Outcome::Sum { ref terms, group } => {
                let terms = copies.iter().flat_map(|copy| terms.iter().map(|term| copy[term]));
                let terms: Vec<_> = terms.collect();
                let Some(group) = group else {
                    let sum = self.lanes().sum(&terms);
                    return self.lanes().arith(Arith::Add, partial, sum);
                };
                terms.chunks(group).fold(partial, |partial, group| {
                    let sum = self.lanes().sum(group);
                    let words = self.lanes().partial_sums(sum);
                    self.emitter.builder.ins().iadd(partial, words)
                })
            }
            Outcome::Extremum { is_maximum, candidate, only_if } => {
                let none = self.no_candidates(is_maximum);
                let offered = |copy: &FxHashMap<Node, Value>| match only_if {
                    Some(mask) => self.lanes().select(copy[&mask], copy[&candidate], none),
                    None => copy[&candidate],
                };
                let all: Vec<_> = copies.iter().map(offered).chain([partial]).collect();
                let best = all.into_iter().reduce(|a, b| self.lanes().extremum(is_maximum, a, b));
                best.expect("there is a candidate")
            }
            Outcome::Last(node) => copies[copies.len() - 1][&node],
        }
    }

    /// Brings the variables and the fuel up to date with the steps that were made.
    fn hand_over(
        &mut self,
        counters: &[(Var, Variable)],
        partials: &[Variable],
        made: Variable,
        total: Variable,
    ) {
        let made = self.emitter.builder.use_var(made);
        for &(var, counter) in counters {
            let word = self.emitter.builder.use_var(counter);
            self.emitter.write(var, &[word]);
        }
        for (&(var, ref outcome), &partial) in self.version.results.iter().zip(partials) {
            let partial = self.emitter.builder.use_var(partial);
            self.write_result(var, outcome, partial, made);
        }
        if self.vector.fuelled {
            let (fuel, context) = (self.fuel(), self.emitter.context());
            let rest = self.emitter.builder.ins().isub(fuel, made);
            self.emitter.builder.ins().store(MemFlagsData::trusted(), rest, context, FUEL_OFFSET);
        }
        let before = self.emitter.builder.use_var(total);
        let after = self.emitter.builder.ins().iadd(before, made);
        self.emitter.builder.def_var(total, after);
    }

    fn write_result(&mut self, var: Var, outcome: &Outcome, partial: Value, made: Value) {
        let pairs = match outcome {
            Outcome::Sum { group: Some(_), .. } => vec![partial],
            Outcome::Sum { .. } => vec![self.lanes().partial_sums(partial)],
            _ => self.lanes().pairs_of_words(partial),
        };
        let worst = [false, true].map(|is_maximum| self.worst(is_maximum));
        let (old, builder) = (self.emitter.read(var), &mut self.emitter.builder);
        let lanes = pairs.into_iter().flat_map(|pair| [(pair, 0), (pair, 1)]);
        let words: Vec<_> =
            lanes.map(|(pair, lane)| builder.ins().extractlane(pair, lane)).collect();
        let new = match *outcome {
            Outcome::Sum { .. } => {
                let limbs = [builder.ins().iadd(words[0], words[1])].into_iter().collect();
                let gained = Number { limbs, signed: true }.resized(builder, old.len());
                limbs::sum(builder, Arith::Add, &old, &gained).to_vec()
            }
            Outcome::Extremum { is_maximum, .. } => {
                let mut better = |a, b| match is_maximum {
                    true => builder.ins().smax(a, b),
                    false => builder.ins().smin(a, b),
                };
                let best = words.into_iter().reduce(&mut better).expect("there are lanes");
                let new = better(best, old[0]);
                let worst = worst[usize::from(is_maximum)];
                let is_none = builder.ins().icmp_imm_s(IntCC::Equal, best, worst);
                vec![builder.ins().select(is_none, old[0], new)]
            }
            Outcome::Last(_) => vec![builder.ins().select(made, words[words.len() - 1], old[0])],
        };
        self.emitter.write(var, &new);
    }

    fn fuel(&mut self) -> Value {
        let context = self.emitter.context();
        self.emitter.builder.ins().load(I64, MemFlagsData::trusted(), context, FUEL_OFFSET)
    }

    fn lanes(&mut self) -> LaneBuilder<'_, 'b> {
        LaneBuilder { builder: &mut self.emitter.builder, lanes: self.version.lanes }
    }
}
