//! One compiled version of a region, and the hand-over between it and the exact tier.

use std::time::Duration;

use whilec_language::{
    analysis::{BitSet, Table},
    semantics::Failure,
    syntax::{BlockId, Program, Stmt, Var},
};
use whilec_runtime::{
    Home, Machine, Pc,
    native::{ExactCall, Interruption, Signals},
};

use super::{
    Stats,
    threads::{
        Threads,
        offers::{self, Offer},
    },
    unwinding::CallSites,
};
use crate::{
    bytecode::Code,
    codegen::{Exit, Native, Target, Unsupported, emit},
    passes::{Tactic, lower},
    regions::Region,
    specialisation::{Assumption, Specialisation},
};

pub struct Version {
    pub specialisation: Specialisation,
    pub offers: Vec<Offer>,
    /// Whether long numbers have made a side exit of some call.
    pub leaves_calls: bool,
    worth: Duration,
    native: Native,
    frame: Box<[u64]>,
    exact_calls: Vec<ExactCall>,
    call_sites: CallSites,
    /// The variables of the frame that are live on entry, and those that the code assigns.
    inputs: Vec<(Home, Assumption)>,
    outputs: Vec<(Var, Home)>,
    /// The instruction that follows the region, and the variables that may be live there.
    end: (Pc, BitSet),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// The state is not one that the code was specialised for.
    Refused,
    Exited(BlockId),
    /// It stopped at the test of a loop that may be run in threads.
    Offered(BlockId),
    /// It stopped since the variables that it left to the exact tier have long been words.
    Shrunk,
    Finished,
}

impl Version {
    /// Compiles a region, whose bytecode is followed by the instruction `end` of `code`. The code
    /// makes each of the `offers` once that loop has `worth` to go.
    pub fn compile(
        region: Region,
        specialisation: Specialisation,
        (code, end): (&Code, Pc),
        (offers, worth, threads): (Vec<Offer>, Duration, Threads),
        target: &Target,
        stats: &mut Stats,
    ) -> Result<Version, Unsupported> {
        let (mut functions, applied) = lower(region, &specialisation, &mut |_, _| {});
        let mut assigned = BitSet::default();
        for (function, body) in functions.iter_mut().zip(region.bodies()) {
            if !offers.is_empty() {
                offers::add(function, body, &offers, worth, &|| threads.count() > 1);
            }
            assigned.extend(function.assigned_in(&function.body.0).iter());
        }
        let native = Native::compile(emit(&functions, region, target))?;
        let leaves_calls = applied.contains(&Tactic::BigCall);
        stats.record(region, &functions, applied);
        let homes = &functions[0].homes;
        let input = |(var, assumed): (&Var, &Assumption)| Some((*homes.get(var)?, assumed.clone()));
        Ok(Version {
            offers,
            leaves_calls,
            worth,
            frame: native.new_frame(),
            native,
            exact_calls: functions.iter().flat_map(|function| code.exact_calls(function)).collect(),
            call_sites: CallSites::of(&functions, code),
            inputs: specialisation.entry.iter().filter_map(input).collect(),
            outputs: assigned.iter().filter_map(|var| Some((var, *homes.get(&var)?))).collect(),
            end: (end, live_after(region)),
            specialisation,
        })
    }

    /// Whether the code leaves some variable to the exact tier.
    pub fn has_big_variables(&self) -> bool {
        self.exact_calls.iter().any(|call| !call.big.is_empty())
    }

    /// Runs the code if it admits the state, and leaves `machine` ready to go on after it.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        live: &Table,
        code: &Code,
    ) -> Result<Outcome, Failure> {
        for (home, assumed) in &self.inputs {
            match machine.value(home.slot) {
                value if assumed.admits(value) => home.write(&mut self.frame, value),
                _ => return Ok(Outcome::Refused),
            }
        }
        let mut in_slot = None;
        let signals = Signals::of_region(self.worth);
        let exit =
            self.native.run(&mut self.frame, machine, &code.instrs, &self.exact_calls, signals);
        let kept = self.call_sites.rebuild(machine);
        let (outcome, pc, live) = match exit {
            Exit::Finished => (Outcome::Finished, self.end.0, &self.end.1),
            Exit::At(test, None) if self.offers.iter().any(|offer| offer.test == test) => {
                (Outcome::Offered(test), code.blocks[test].start, &live.entry[test])
            }
            Exit::At(block, Some(Interruption::Shrunk)) => {
                (Outcome::Shrunk, code.blocks[block].start, &live.entry[block])
            }
            Exit::At(block, interruption) => {
                let pc = match interruption {
                    None | Some(Interruption::Shrunk) => code.blocks[block].start,
                    Some(Interruption::Outgrown(slot)) => {
                        in_slot = Some(slot);
                        machine.pc
                    }
                    Some(Interruption::Failed(fault)) => {
                        return Err(code.failure(program, fault, machine.pc));
                    }
                    Some(Interruption::NotPrinted(fault)) => {
                        return Err(Failure { fault, span: program[block].span });
                    }
                };
                (Outcome::Exited(block), pc, &live.entry[block])
            }
        };
        for &(var, home) in &self.outputs {
            let is_live =
                live.contains(var) || kept.as_ref().is_some_and(|kept| kept.contains(var));
            if is_live && in_slot != Some(home.slot) {
                machine.set(home.slot, home.read(&self.frame));
            }
        }
        machine.pc = pc;
        Ok(outcome)
    }
}

/// The variables that may be live once a region has ended.
fn live_after(Region { live, mut stmts, .. }: Region) -> BitSet {
    // Every way out leads to the same place, so any final block will do.
    while let Some(Stmt::If { then, .. }) = stmts.last() {
        stmts = then;
    }
    live.exit[stmts[stmts.len() - 1].init()].clone()
}
