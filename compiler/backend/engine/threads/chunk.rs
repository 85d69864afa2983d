//! The native code that runs any chunk of one loop.
//!
//! It is the loop as a region of its own, so every pass applies to it, and its ranges follow from
//! where chunks start. Two things are changed in the tree first: the test becomes `counter <= last`,
//! and a last value that an iteration may not assign gets a flag, which is set beside it.
//!
//! The bytecode knows of neither change. So a block that is rewritten or added must be native, and
//! a variable that is added must have a home. Where that fails, the loop is not spread.

use std::{collections::BTreeMap, mem, slice, sync::atomic::AtomicBool};

use whilec_language::{
    analysis::{
        BitSet, Flow, live_variables,
        loops::{Extremum, Independence, Reduction, Term},
        ranges::{Interval, Ranges},
    },
    semantics::Limits,
    stack::deep,
    syntax::*,
};
use whilec_runtime::{
    Fault, Home, Instr, Io, Machine, Width,
    native::{ExactCall, Signals},
};

use super::{
    offers::add_polls,
    progress::{Progress, Results, Values},
};
use crate::{
    bytecode::Code,
    codegen::{Exit, Native, emit},
    engine::Executable,
    ir::Function,
    passes::lower,
    regions::Region,
    specialisation::{Assumption, Site, Size, Specialisation, range_of},
    thresholds::GENEROUS_VERSION,
};

pub struct ChunkCode {
    pub test: BlockId,
    specialisation: Specialisation,
    counter: (Var, bool),
    versions: u32,
    /// How often a chunk has exited while it updated each reduction. A chunk's share of a reduction is a
    /// value that the exact tier never sees, so the profile cannot say how wide it gets.
    outgrown: BTreeMap<Var, u32>,
    native: Native,
    calls: Vec<ExactCall>,
    homes: BTreeMap<Var, Home>,
    added: Added,
    /// The variables whose values a chunk hands back.
    outputs: Vec<Var>,
}

/// The variables that only a chunk has. They are numbered after those of the program.
struct Added {
    last: Var,
    /// Each last value that an iteration may not assign, and its flag.
    flags: BTreeMap<Var, Var>,
}

/// The code of a chunk with all that it reads, to be shared between threads.
pub struct Runner<'a> {
    native: &'a Native,
    calls: &'a [ExactCall],
    homes: &'a BTreeMap<Var, Home>,
    added: &'a Added,
    outputs: &'a [Var],
    code: &'a Code,
    variables: usize,
    max_bits: u64,
    invariants: Values,
}

/// What one thread runs its chunks on.
pub struct Workspace {
    frame: Box<[u64]>,
    machine: Machine<'static>,
}

/// A loop that reads or prints is never spread.
struct NoIo;

impl Executable {
    /// Makes sure that `code` admits every chunk that is left, and fits the profile.
    pub(super) fn chunk_code<'c>(
        &mut self,
        region: usize,
        found: &Independence,
        progress: &Progress,
        code: &'c mut Option<ChunkCode>,
        machine: &mut Machine,
    ) -> Result<&'c mut ChunkCode, &'static str> {
        let added = Added::new(&self.program, found);
        let specialisation =
            self.chunk_specialisation(region, found, progress, &added, code.as_ref(), machine);
        let counter = progress.counter();
        if code
            .as_ref()
            .is_none_or(|old| (&old.specialisation, old.counter) != (&specialisation, counter))
        {
            let mut stmt = self.region(region).stmts[0].clone();
            // The program is changed only for as long as it takes to compile, to save copying it.
            let (names, test) = (self.program.names.clone(), self.program[stmt.init()]);
            added.rewrite(&mut self.program, &mut stmt, counter);
            let compiled = self.compile_chunk(&stmt, found, specialisation, counter, added);
            (self.program.names, self.program[stmt.init()]) = (names, test);
            let mut compiled = compiled?;
            if let Some(old) = code.take() {
                (compiled.versions, compiled.outgrown) = (old.versions + 1, old.outgrown);
            }
            *code = Some(compiled);
        }
        Ok(code.as_mut().expect("it has been compiled"))
    }

    fn chunk_specialisation(
        &self,
        region: usize,
        found: &Independence,
        progress: &Progress,
        added: &Added,
        old: Option<&ChunkCode>,
        machine: &mut Machine,
    ) -> Specialisation {
        let generous = old.is_some_and(|old| old.versions >= GENEROUS_VERSION);
        let assume = |var: Var, [lo, hi]: [&Int; 2]| match old
            .and_then(|old| old.specialisation.entry.get(&var))
        {
            Some(before) if before.admits(lo) && before.admits(hi) => before.clone(),
            None if lo != hi && self.is_fixed(lo) && self.is_fixed(hi) => {
                Assumption::Between(lo.clone(), hi.clone())
            }
            before => {
                let for_lo = self.assumption(lo, before, true, generous);
                self.assumption(hi, Some(&for_lo), true, generous)
            }
        };
        let profile = mem::take(&mut machine.profile);
        let mut specialisation = self.specialise(region, &profile, generous, |var, _| {
            assume(var, [machine.value(var.as_u32()); 2])
        });
        machine.profile = profile;

        let entry = &mut specialisation.entry;
        for (var, [lo, hi]) in progress.spans() {
            entry.insert(var, assume(var, [&lo, &hi]));
        }
        entry.insert(added.last, entry[&progress.counter().0].clone());
        entry.extend(progress.neutral.iter().map(|(&var, value)| (var, assume(var, [value; 2]))));
        entry.extend(added.flags.values().map(|&flag| (flag, Assumption::Equals(Int::ZERO))));
        for reduction in &found.roles.reductions {
            let exits = old.and_then(|old| old.outgrown.get(&reduction.var));
            exits.into_iter().for_each(|&exits| self.widen(&mut specialisation, reduction, exits));
        }
        specialisation
    }

    fn is_fixed(&self, value: &Int) -> bool {
        Size::of(Width::of(value), false, self.limits.max_bits) != Size::Big
    }

    /// Makes room for a chunk's share of a reduction, in the operations that lead from it to its update.
    fn widen(&self, specialisation: &mut Specialisation, reduction: &Reduction, exits: u32) {
        let program = &self.program;
        let operands = reduction.terms().flat_map(|term| program.subexpressions(term.aexp));
        let operands: BitSet = operands.collect();
        for aexp in reduction.updates.iter().flat_map(|update| program.aexps_in(update.block)) {
            if !operands.contains(aexp) && !matches!(program[aexp], Aexp::Num(_) | Aexp::Var(_)) {
                let size = match specialisation.size_at(program, Site::Aexp(aexp)) {
                    Size::Fixed(seen) if reduction.op == Arith::Add => {
                        let bits = (seen.limbs() as u32 + exits) * 64 - 1;
                        Size::of(Width::signed(bits), false, self.limits.max_bits)
                    }
                    _ => Size::Big,
                };
                specialisation.results.insert(Site::Aexp(aexp), size);
            }
        }
    }

    fn compile_chunk(
        &mut self,
        stmt: &Stmt,
        found: &Independence,
        specialisation: Specialisation,
        counter: (Var, bool),
        added: Added,
    ) -> Result<ChunkCode, &'static str> {
        let (program, test, stmts) = (&self.program, stmt.init(), slice::from_ref(stmt));
        check_signs(program, stmts, found, &specialisation)?;
        let mut outputs: Vec<Var> =
            found.roles.reductions.iter().map(|reduction| reduction.var).collect();
        outputs.extend(found.roles.last_values.iter().map(|last| last.var));
        outputs.extend(found.roles.extrema.iter().flat_map(Extremum::variables));
        let live_out = outputs.iter().chain(added.flags.values()).copied().collect();
        let live = live_variables(program, &live_out).solve(&Flow::of(stmts.iter()));

        let region = Region { program, live: &live, stmts, callees: &[] };
        let (mut functions, applied) = lower(region, &specialisation, &mut |_, _| {});
        if !added.are_native(&functions[0], program, test) {
            return Err("its counter has been too long for native code");
        }
        add_polls(&mut functions[0], region);
        let native = Native::compile(emit(&functions, region, &self.target));
        let native = native.map_err(|_| "its chunks could not be compiled")?;
        self.stats.record(region, &functions, applied);
        self.stats.compiled_for_threads += 1;
        Ok(ChunkCode {
            test,
            specialisation,
            counter,
            versions: 0,
            outgrown: BTreeMap::new(),
            native,
            calls: self.code.exact_calls(&functions[0]),
            homes: functions.remove(0).homes,
            added,
            outputs,
        })
    }
}

/// Proves what the order of some sums rests on. One that is taken modulo something must have no
/// negative term, since `%` truncates. One that the loop tests must move only one way.
fn check_signs(
    program: &Program,
    stmts: &[Stmt],
    found: &Independence,
    specialisation: &Specialisation,
) -> Result<(), &'static str> {
    let needs_proof = |reduction: &&Reduction| {
        reduction.op == Arith::Add && (reduction.modulus.is_some() || reduction.is_tested)
    };
    if !found.roles.reductions.iter().any(|reduction| needs_proof(&reduction)) {
        return Ok(());
    }
    let assigned = blocks(stmts).filter_map(|block| program[block].kind.target());
    let known = specialisation.entry.iter().map(|(&var, each)| (var, range_of(each.bounds())));
    let entry = assigned.map(|var| (var, Interval::ALL)).chain(known);
    let ranges = Ranges::of(program, stmts, entry, Interval::ALL);
    let range = |&Term { aexp, subtracted }: &Term| {
        let range = match &program[aexp] {
            Aexp::Num(number) => Interval::of(number),
            _ => ranges.range(aexp).unwrap_or(Interval::ZERO),
        };
        if subtracted { -range } else { range }
    };
    for reduction in found.roles.reductions.iter().filter(needs_proof) {
        let all = reduction.terms().map(range).fold(Interval::ZERO, Interval::hull);
        match reduction.modulus {
            Some(_) if all.lo < 0 => return Err("a term of a sum under `%` may be negative"),
            None if all.lo < 0 && all.hi > 0 => {
                return Err("the sum that it tests may go both ways");
            }
            _ => {}
        }
    }
    Ok(())
}

impl Added {
    fn new(program: &Program, found: &Independence) -> Added {
        let mut fresh = (program.names.len() as u32..).map(Var::from_u32);
        let last = fresh.next().expect("the numbers go on");
        let uncertain = found.roles.last_values.iter().filter(|last| !last.is_certain);
        Added { last, flags: uncertain.map(|last| last.var).zip(fresh).collect() }
    }

    /// Turns the loop `stmt` into the loop of a chunk.
    fn rewrite(&self, program: &mut Program, stmt: &mut Stmt, (counter, is_up): (Var, bool)) {
        program.names.push(format!("last {}", program[counter]));
        for &var in self.flags.keys() {
            program.names.push(format!("assigned {}", program[var]));
        }
        let span = program[stmt.init()].span;
        let [left, right] =
            [counter, self.last].map(|var| program.aexps.push((Aexp::Var(var), span)));
        let comparison = if is_up { Compare::Le } else { Compare::Ge };
        let test = program.bexps.push((Bexp::Compare(comparison, left, right), span));
        program[stmt.init()].kind = BlockKind::Test(test);
        stmt.parts_mut().into_iter().for_each(|body| self.set_flags(program, body));
    }

    /// Whether `function` leaves nothing of the rewriting to the exact tier. That would run the
    /// loop's original `test`, and its slots with the numbers of these variables hold constants.
    fn are_native(&self, function: &Function, program: &Program, test: BlockId) -> bool {
        let is_added = |var: Var| var >= self.last;
        let is_rewritten =
            |&block: &BlockId| block == test || program[block].kind.target().is_some_and(is_added);
        self.flags.values().chain([&self.last]).all(|var| function.homes.contains_key(var))
            && !function.exact_calls.values().flat_map(|call| &call.blocks).any(is_rewritten)
    }

    fn set_flags(&self, program: &mut Program, seq: &mut Seq) {
        for mut stmt in mem::take(&mut seq.0) {
            stmt.parts_mut().into_iter().for_each(|part| deep(|| self.set_flags(program, part)));
            let block = program[stmt.init()];
            seq.push(stmt);
            if let Some(&flag) = block.kind.target().and_then(|var| self.flags.get(&var)) {
                let one = program.aexps.push((Aexp::Num(Int::Word(1)), block.span));
                let kind = BlockKind::Assign(flag, one);
                seq.push(Stmt::Block(program.blocks.push(Block { kind, ..block })));
            }
        }
    }
}

impl ChunkCode {
    /// Takes the invariants from `machine`. The program has so many `variables`.
    pub fn runner<'a>(
        &'a self,
        code: &'a Code,
        variables: usize,
        limits: &Limits,
        progress: &Progress,
        machine: &mut Machine,
    ) -> Runner<'a> {
        let is_invariant =
            |var: &&Var| **var < self.added.last && !progress.neutral.contains_key(var);
        let invariants = self.specialisation.entry.keys().filter(is_invariant);
        Runner {
            native: &self.native,
            calls: &self.calls,
            homes: &self.homes,
            added: &self.added,
            outputs: &self.outputs,
            code,
            variables,
            max_bits: limits.max_bits,
            invariants: invariants.map(|&var| (var, machine.value(var.as_u32()).clone())).collect(),
        }
    }

    pub fn learn_from_exit(&mut self, block: BlockId, found: &Independence) {
        let updated = |reduction: &&Reduction| {
            reduction.modulus.is_none()
                && reduction.updates.iter().any(|update| update.block == block)
        };
        for reduction in found.roles.reductions.iter().filter(updated) {
            *self.outgrown.entry(reduction.var).or_default() += 1;
        }
    }
}

impl Runner<'_> {
    pub fn workspace(&self) -> Workspace {
        let mut slots = vec![Int::ZERO; self.variables];
        slots.extend(self.code.other_slots.iter().cloned());
        // The box is of no size, so nothing leaks.
        let mut machine = Machine::new(slots, self.max_bits, Box::leak(Box::new(NoIo)));
        machine.profile = vec![Width::unsigned(0); self.code.instrs.len()];
        let mut workspace = Workspace { frame: self.native.new_frame(), machine };
        for (&var, value) in &self.invariants {
            // A call to the exact tier expects an invariant in its slot too.
            workspace.machine.set(var.as_u32(), value.clone());
            self.set(&mut workspace, var, value.clone());
        }
        workspace
    }

    /// The values that a chunk starts from. Its counter goes as far as `last`.
    pub fn start(&self, progress: &Progress, first: u64, last: u64) -> Vec<(Var, Int)> {
        let flags = self.added.flags.values().map(|&flag| (flag, Int::ZERO));
        let bound = (self.added.last, progress.counter_in(last));
        progress
            .start_of(first)
            .chain(progress.neutral.clone())
            .chain(flags)
            .chain([bound])
            .collect()
    }

    /// Runs one chunk. If it does not get to its end, returns the block where it stopped.
    pub fn run(
        &self,
        workspace: &mut Workspace,
        start: Vec<(Var, Int)>,
        fuel: u64,
        cancelled: &AtomicBool,
    ) -> Result<Results, BlockId> {
        start.into_iter().for_each(|(var, value)| self.set(workspace, var, value));
        let Workspace { frame, machine } = workspace;
        machine.fuel = fuel;
        let (instrs, signals): (&[Instr], _) = (&self.code.instrs, Signals::of_chunk(cancelled));
        if let Exit::At(block, _) = self.native.run(frame, machine, instrs, self.calls, signals) {
            return Err(block);
        }
        let mut get = |var: Var| match self.homes.get(&var) {
            Some(home) => home.read(frame),
            None => machine.value(var.as_u32()).clone(),
        };
        let mut values = Values::new();
        for &var in self.outputs {
            if self.added.flags.get(&var).is_none_or(|&flag| get(flag) != Int::ZERO) {
                values.insert(var, get(var));
            }
        }
        // The test that ends a chunk is also the one that starts the next.
        Ok(Results { values, fuel_used: (fuel - machine.fuel).saturating_sub(1) })
    }

    fn set(&self, workspace: &mut Workspace, var: Var, value: Int) {
        match self.homes.get(&var) {
            Some(home) => home.write(&mut workspace.frame, &value),
            None => workspace.machine.set(var.as_u32(), value),
        }
    }
}

impl Io for NoIo {
    fn print(&mut self, _: &Int) -> Result<(), Fault> {
        unreachable!("a chunk does not print")
    }

    fn read(&mut self) -> Result<Int, Fault> {
        unreachable!("a chunk does not read")
    }
}
