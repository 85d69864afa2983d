//! Runs an optimised program: natively wherever its values are words, and exactly elsewhere.
//!
//! An ordinary program is compiled whole before it starts. If that code exits, or the program is
//! too large for it, the exact tier runs, and each region that turns out hot is compiled for the
//! values that it then has.

mod assemble;
mod planning;
mod regions;

use whilec_language::{
    analysis::{BitSet, Flow, Table, live_variables, violations},
    passes::{Goal, Level},
    semantics::{Failure, Limits, State},
    syntax::Program,
};
use whilec_runtime::{Counts, Io, LONG, Machine, Pause};

use self::{assemble::Code, regions::Extent};
use crate::codegen::{Exit, Lowered, Native, Plan, Region, Tactic, Target, Unsupported, lower};

/// How often a region must miss native code to be compiled: about where compiling starts to pay.
pub const HOT: u32 = 5_000;

/// A program that is ready to run, any number of times.
pub struct Executable {
    program: Program,
    goal: Goal,
    limits: Limits,
    live: Table,
    code: Code,
    target: Target,
    tiers: Vec<Tier>,
    /// The blocks at which native code has exited.
    overflowed: BitSet,
    pub hot: u32,
    pub long: u64,
    pub stats: Stats,
}

/// The native code of one region, if it has any.
#[derive(Default)]
struct Tier {
    native: Option<Native>,
    /// How often the code was refused or exited, since it was last considered for compiling.
    misses: u64,
    /// How often it was refused or not tried, since it last ran.
    idle: u32,
    /// Each new version must wait twice as long as the last, which bounds the time spent on them.
    versions: u32,
}

/// What has happened in all the runs so far.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub compiled_early: u64,
    pub compiled_late: u64,
    pub entries: u64,
    pub exits: u64,
    pub exact_instructions: u64,
    pub modular_products: u64,
    pub shared_divisions: u64,
    pub batched: Counts,
    pub tactics: [u64; Tactic::ALL.len()],
}

impl Executable {
    /// Prepares an optimised program, without generating any code yet.
    pub fn new(program: Program, goal: Goal, limits: Limits, target: Target) -> Executable {
        let flow = Flow::of(program.body.iter());
        let live = live_variables(&program, &goal.live_out).solve(&flow);
        assert!(
            violations(&program, &flow, &goal.live_out, &live).is_empty(),
            "the liveness table is unsound"
        );
        let code = assemble::assemble(&program, &live, limits.fuel.is_some());
        let tiers = code.regions.iter().map(|_| Tier::default()).collect();
        let (overflowed, stats) = Default::default();
        Executable {
            program,
            goal,
            limits,
            live,
            code,
            target,
            tiers,
            overflowed,
            hot: HOT,
            long: LONG,
            stats,
        }
    }

    /// Prepares an optimised program, and compiles it if it is of an ordinary size.
    pub fn compile(
        program: Program,
        goal: Goal,
        limits: Limits,
        target: Target,
    ) -> Result<Executable, Unsupported> {
        let mut this = Executable::new(program, goal, limits, target);
        if this.is_one_region() {
            this.install(0, this.first_plan(0))?;
            this.stats.compiled_early += 1;
        }
        Ok(this)
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Runs from `state`, which must have the goal's given values. The live-out variables of the
    /// result are right, and the others are arbitrary.
    pub fn run(&mut self, mut state: State, io: &mut dyn Io) -> Result<State, Failure> {
        let variables = self.program.names.keys().map(|var| std::mem::take(&mut state[var]));
        let slots = variables.chain(self.code.other_slots.iter().cloned()).collect();
        let mut machine = Machine::new(slots, self.limits.max_bits, io);
        (machine.long, machine.batched) = (self.long, self.stats.batched);
        machine.fuel = self.limits.fuel.unwrap_or(u64::MAX);
        machine.patience = self
            .tiers
            .iter()
            .map(|tier| if tier.native.is_some() { 0 } else { self.hot })
            .collect();
        let ended = loop {
            match machine.run(&self.code.instrs) {
                Pause::AtRegion(region) => self.visit(region as usize, &mut machine),
                Pause::Halted => break Ok(()),
                Pause::Failed(fault) => {
                    break Err(Failure { fault, span: self.code.spans[machine.pc as usize - 1] });
                }
            }
        };
        self.stats.exact_instructions += machine.executed;
        self.stats.modular_products += machine.modular_products;
        self.stats.shared_divisions += machine.shared_divisions;
        self.stats.batched = machine.batched;
        ended.map(|()| self.program.names.keys().zip(machine.slots).collect())
    }

    /// Runs a region natively if it can be, and compiles it if it is time to.
    fn visit(&mut self, region: usize, machine: &mut Machine) {
        let tier = &self.tiers[region];
        if tier.native.is_none() || tier.misses > u64::from(self.hot) << tier.versions.min(30) {
            self.reconsider(region, machine);
        }
        let tier = &mut self.tiers[region];
        let Some(native) = &tier.native else { return machine.patience[region] = self.hot };
        let exit = native.run(machine);
        self.stats.entries += u64::from(exit.is_some());
        // A pause costs time and ends a batch, so code that keeps being refused is tried less often.
        let skipped = if exit.is_some() { 0 } else { self.hot.min(tier.idle / 3) };
        tier.idle = if exit.is_some() { 0 } else { tier.idle.saturating_add(1 + skipped) };
        machine.patience[region] = skipped;
        match exit {
            Some(Exit::Finished) => return machine.pc = self.code.regions[region].1,
            Some(Exit::At(block)) => {
                self.stats.exits += 1;
                self.overflowed.insert(block);
                machine.pc = self.code.starts[block];
            }
            None => {}
        }
        tier.misses += 1 + u64::from(skipped);
    }

    fn reconsider(&mut self, region: usize, machine: &Machine) {
        self.tiers[region].misses = 0;
        let old = self.tiers[region].native.as_ref().map(|native| &native.plan);
        let plan = self.plan_for(region, &machine.slots, old);
        // If the code cannot be had, the exact tier simply goes on.
        if let Some(plan) = plan.filter(|plan| Some(plan) != old)
            && self.install(region, plan).is_ok()
        {
            self.stats.compiled_late += 1;
            self.tiers[region].versions += 1;
        }
    }

    fn install(&mut self, region: usize, plan: Plan) -> Result<(), Unsupported> {
        let lowered = lower(self.region(region), plan, &self.target);
        lowered.tactics.iter().for_each(|&tactic| self.stats.tactics[tactic as usize] += 1);
        self.tiers[region].native = Some(Native::compile(lowered, &self.target)?);
        Ok(())
    }

    fn region(&self, region: usize) -> Region<'_> {
        let stmts = self.code.regions[region].0.find(&self.program.body);
        Region { program: &self.program, live: &self.live, stmts }
    }

    fn is_one_region(&self) -> bool {
        self.code
            .regions
            .first()
            .is_some_and(|(extent, _)| *extent == Extent::of(&self.program.body))
    }

    fn is_tuned(&self) -> bool {
        self.goal.level >= Level::O2
    }

    /// The functions that cover the program: the one that a run starts in, if it is ordinary.
    pub fn functions(&self) -> impl Iterator<Item = Lowered> {
        let mut covered = 0;
        let outermost = (0..self.code.regions.len()).filter(move |&region| {
            let end = self.code.regions[region].1;
            end > covered && std::mem::replace(&mut covered, end) < end
        });
        outermost.map(|region| lower(self.region(region), self.first_plan(region), &self.target))
    }

    /// The IR of [`Self::functions`].
    pub fn clif(&self) -> String {
        self.listing(self.functions().map(|function| function.clif(&self.program)).collect())
    }

    /// The machine code of [`Self::functions`].
    pub fn asm(&self) -> Result<String, Unsupported> {
        Ok(self.listing(
            self.functions()
                .map(|function| function.asm(&self.target))
                .collect::<Result<_, _>>()?,
        ))
    }

    fn listing(&self, functions: Vec<String>) -> String {
        let note = "; This program is too large for one function. A run compiles only the parts\n\
                    ; that turn out hot, for the values that they then have. Here is each part\n\
                    ; for any values.\n\n";
        format!("{}{}", if self.is_one_region() { "" } else { note }, functions.join("\n"))
    }
}
