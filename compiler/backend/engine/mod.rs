//! Runs an optimised program: natively wherever it can, and in the exact tier elsewhere.
//!
//! An ordinary program is compiled whole before it starts. If that code takes a side exit, or the
//! program is too large for it, the exact tier runs and pauses at the start of each region. There
//! `policy` says whether to try native code, and whether to compile some first. Native code may
//! also stop at a long loop, which `threads` then runs in chunks.

mod listings;
mod narrowing;
mod policy;
mod speculation;
mod stats;
mod threads;
mod unwinding;
mod version;

use std::mem;

use whilec_language::{
    analysis::{BitSet, Table},
    passes::Goal,
    semantics::{Failure, Limits, State},
    stack,
    syntax::Program,
};
use whilec_runtime::{Io, Machine, Pause, Width};

use self::{
    policy::Policy,
    threads::{Candidates, offers::Offer},
    version::{Outcome, Version},
};
pub use self::{
    stats::{LoopStats, Spread, Stats},
    threads::Threads,
};
use crate::{
    bytecode::{Code, RegionCode, assemble},
    codegen::{Target, Unsupported},
    liveness,
    regions::{Extent, Region},
    specialisation::Specialisation,
    thresholds::{STACK_RESERVE, Thresholds},
};

/// A program that is ready to run, any number of times.
pub struct Executable {
    program: Program,
    goal: Goal,
    limits: Limits,
    live: Table,
    code: Code,
    target: Target,
    thresholds: Thresholds,
    threads: Threads,
    candidates: Candidates,
    tiers: Vec<Tier>,
    /// For each instruction, a width that has held all its results in the runs so far.
    profile: Vec<Width>,
    /// The blocks at which native code has taken a side exit.
    exited: BitSet,
    stats: Stats,
}

/// The native code of one region, if it has any, and when to replace it.
#[derive(Default)]
struct Tier {
    version: Option<Version>,
    policy: Policy,
    /// Whether the profile of its first iterations has been discarded.
    is_warm: bool,
}

impl Executable {
    /// Prepares an optimised program, without generating any code yet.
    pub fn new(program: Program, goal: Goal, limits: Limits, target: Target) -> Executable {
        let live = liveness::solve(&program, &goal.live_out);
        let code = assemble(&program, &live, limits.fuel.is_some());
        Executable {
            tiers: code.regions.iter().map(|_| Tier::default()).collect(),
            profile: vec![Width::unsigned(0); code.instrs.len()],
            thresholds: Thresholds::default(),
            threads: Threads::AtMost(1),
            candidates: Candidates::new(),
            exited: BitSet::default(),
            stats: Stats { code_size: code.instrs.len() as u64, ..Stats::default() },
            program,
            goal,
            limits,
            live,
            code,
            target,
        }
    }

    /// Compiles the program if it is of an ordinary size.
    pub fn compiled(mut self) -> Result<Executable, Unsupported> {
        if self.is_one_region() {
            let offers = self.offers(0);
            self.install(0, self.before_the_run(0), offers)?;
            self.stats.compiled_early += 1;
        }
        Ok(self)
    }

    /// Lets the code that is compiled from now on run a loop on several threads.
    pub fn with_threads(self, threads: Threads) -> Executable {
        Executable { threads, ..self }
    }

    pub fn with_thresholds(self, thresholds: Thresholds) -> Executable {
        Executable { thresholds, ..self }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// Runs from `state`, which must have the goal's given values. The live-out variables of the
    /// result are right, and the others are arbitrary.
    pub fn run(&mut self, mut state: State, io: &mut dyn Io) -> Result<State, Failure> {
        let variables = self.program.names.keys().map(|var| mem::take(&mut state[var]));
        let slots = variables.chain(self.code.other_slots.iter().cloned()).collect();
        let mut machine = Machine::new(slots, self.limits.max_bits, io);
        machine.slots.shortcuts = self.stats.shortcuts;
        machine.fuel = self.limits.fuel.unwrap_or(u64::MAX);
        machine.profile.clone_from(&self.profile);
        machine.countdowns = (0..self.tiers.len()).map(|region| self.countdown(region)).collect();
        machine.max_needless_calls = u64::from(self.thresholds.hot);
        let ended = match self.program.procedures.is_empty() {
            true => self.drive(&mut machine),
            false => stack::with_room(self.thresholds.stack + STACK_RESERVE, || {
                let top = 0_u8;
                machine.stack.floor = (&raw const top).addr() - self.thresholds.stack;
                self.drive(&mut machine)
            }),
        };
        self.profile = mem::take(&mut machine.profile);
        self.stats.exact_instructions += machine.executed;
        self.stats.shortcuts = machine.slots.shortcuts;
        ended.map(|()| self.program.names.keys().zip(machine.slots.into_values()).collect())
    }

    fn drive(&mut self, machine: &mut Machine) -> Result<(), Failure> {
        loop {
            match machine.run(&self.code.instrs) {
                Pause::AtRegion(region) => self.visit(region as usize, machine)?,
                Pause::Halted => return Ok(()),
                Pause::Failed(fault) => {
                    return Err(self.code.failure(&self.program, fault, machine.pc));
                }
            }
        }
    }

    /// Runs a region natively if it can be, and compiles it if it is time to.
    fn visit(&mut self, region: usize, machine: &mut Machine) -> Result<(), Failure> {
        if self.interrupted_loop(region).is_some_and(|test| self.spread(test, machine)) {
            return Ok(());
        }
        if self.is_warming_up(region) {
            self.end_warm_up(region, machine);
            return Ok(());
        }
        let (tier, hot) = (&self.tiers[region], self.thresholds.hot);
        if tier.version.is_none() || tier.policy.is_due(hot) {
            self.reconsider(region, machine);
        }
        let Some(version) = &mut self.tiers[region].version else {
            machine.countdowns[region] = hot;
            return Ok(());
        };
        let depth = machine.stack.depth();
        let outcome = match version.run(machine, &self.program, &self.live, &self.code)? {
            Outcome::Offered(test) if !self.spread(test, machine) => Outcome::Exited(test),
            outcome => outcome,
        };
        self.stats.unwound += (machine.stack.depth() - depth) as u64;
        self.stats.entries += u64::from(outcome != Outcome::Refused);
        if let Outcome::Exited(block) = outcome {
            self.stats.exits += 1;
            self.exited.insert(block);
        }
        machine.countdowns[region] = self.tiers[region].policy.after(outcome, hot);
        if outcome == Outcome::Shrunk {
            self.start_afresh(region, machine);
        }
        Ok(())
    }

    fn reconsider(&mut self, region: usize, machine: &mut Machine) {
        let specialisation = self.during_the_run(region, machine);
        let (offers, old) = (self.offers(region), self.tiers[region].version.as_ref());
        let is_new =
            old.is_none_or(|old| old.specialisation != specialisation || old.offers != offers);
        if !is_new && old.is_some_and(|old| old.leaves_calls) {
            // This counts as a version, so that each wait for the next is longer.
            self.tiers[region].policy.reconsidered(true);
            return self.start_afresh(region, machine);
        }
        // If the code cannot be had, the exact tier simply goes on.
        let compiled = is_new
            && !self.would_slow_inner_loop(region, &specialisation)
            && self.install(region, specialisation, offers).is_ok();
        // Big variables may prove to be a passing phase, which chunks could not notice.
        if compiled && !self.tiers[region].version.as_ref().is_some_and(Version::has_big_variables)
        {
            self.promote_loops_around(region, machine);
        }
        self.stats.compiled_late += u64::from(compiled);
        self.tiers[region].policy.reconsidered(compiled);
    }

    fn install(
        &mut self,
        region: usize,
        specialisation: Specialisation,
        offers: Vec<Offer>,
    ) -> Result<(), Unsupported> {
        let RegionCode { extent, ref callees, end, .. } = self.code.regions[region];
        let (program, live) = (&self.program, &self.live);
        let version = Version::compile(
            Region { program, live, stmts: extent.find(program), callees },
            specialisation,
            (&self.code, end),
            (offers, self.thresholds.worth, self.threads),
            &self.target,
            &mut self.stats,
        )?;
        self.tiers[region].version = Some(version);
        Ok(())
    }

    fn region(&self, region: usize) -> Region<'_> {
        let RegionCode { extent, callees, .. } = &self.code.regions[region];
        Region {
            program: &self.program,
            live: &self.live,
            stmts: extent.find(&self.program),
            callees,
        }
    }

    fn is_one_region(&self) -> bool {
        let whole = Extent::of(&self.program.body);
        self.code.regions.first().is_some_and(|region| region.extent == whole)
    }
}
