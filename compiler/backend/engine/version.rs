//! One compiled version of a region, and the hand-over between it and the exact tier.

use std::time::Duration;

use whilec_language::{
    analysis::{BitSet, Table},
    semantics::Failure,
    syntax::{BlockId, Program, Stmt, Var},
};
use whilec_runtime::{
    Home, Machine, Pc,
    native::{Call, Interruption, Signals},
};

use super::{Stats, threads::Threads};
use crate::{
    bytecode::Code,
    codegen::{Exit, Native, Target, Unsupported, emit},
    ir,
    passes::{
        lower,
        offers::{self, Offer},
    },
    specialisation::{Assumption, Region, Specialisation},
};

pub struct Version {
    pub specialisation: Specialisation,
    pub offers: Vec<Offer>,
    worth: Duration,
    native: Native,
    frame: Box<[u64]>,
    calls: Vec<Call>,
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
        let (mut function, applied) = lower(region, &specialisation, &mut |_, _| {});
        if !offers.is_empty() {
            offers::add(&mut function, region, &offers, worth, &|| threads.count() > 1);
        }
        let native = Native::compile(emit(&function, region.live, target), target)?;
        stats.record(region.stmts, &function, applied);
        let homes = &function.homes;
        let input = |(var, assumed): (&Var, &Assumption)| Some((*homes.get(var)?, assumed.clone()));
        Ok(Version {
            offers,
            worth,
            frame: native.new_frame(),
            native,
            calls: calls(&function, code),
            inputs: specialisation.entry.iter().filter_map(input).collect(),
            outputs: function
                .assigned_in(&function.body.0)
                .iter()
                .map(|var| (var, homes[&var]))
                .collect(),
            end: (end, live_after(region)),
            specialisation,
        })
    }

    /// Whether the code leaves some variable to the exact tier.
    pub fn has_big_variables(&self) -> bool {
        self.calls.iter().any(|call| !call.big.is_empty())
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
        let exit = self.native.run(&mut self.frame, machine, &code.instrs, &self.calls, signals);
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
            if live.contains(var) && in_slot != Some(home.slot) {
                machine.set(home.slot, home.read(&self.frame));
            }
        }
        machine.pc = pc;
        Ok(outcome)
    }
}

/// What a function has the exact tier execute.
pub fn calls(function: &ir::Function, code: &Code) -> Vec<Call> {
    let homes = &function.homes;
    let call = |ir::Call { blocks, inputs, big, output }: &ir::Call| Call {
        code: code.blocks[blocks[0]].start..code.blocks[blocks[blocks.len() - 1]].end,
        inputs: inputs.iter().map(|var| homes[var]).collect(),
        big: big.iter().map(|var| var.as_u32()).collect(),
        output: output.map(|(var, width)| (homes[&var], width)),
    };
    function.calls.values().map(call).collect()
}

/// The variables that may be live once a region has ended.
fn live_after(Region { live, mut stmts, .. }: Region) -> BitSet {
    // Every way out leads to the same place, so any final block will do.
    while let Some(Stmt::If { then, .. }) = stmts.last() {
        stmts = then;
    }
    live.exit[stmts[stmts.len() - 1].init()].clone()
}
