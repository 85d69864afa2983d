//! One compiled version of a region, and the hand-over between it and the exact tier.

use whilec_language::{
    analysis::{BitSet, Table},
    semantics::Failure,
    syntax::{BlockId, Program, Stmt, Var},
};
use whilec_runtime::{
    Home, Machine, Pc,
    native::{Call, Interruption},
};

use crate::{
    bytecode::Code,
    codegen::{Exit, Native, Target, Unsupported, emit},
    ir,
    passes::{Tactic, lower},
    specialisation::{Assumption, Region, Specialisation},
};

pub struct Version {
    pub specialisation: Specialisation,
    native: Native,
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
    Finished,
}

impl Version {
    /// Compiles a region, whose bytecode is followed by the instruction `end` of `code`.
    pub fn compile(
        region: Region,
        specialisation: Specialisation,
        (code, end): (&Code, Pc),
        target: &Target,
    ) -> Result<(Version, Vec<Tactic>), Unsupported> {
        let (function, applied) = lower(region, &specialisation, &mut |_, _| {});
        let native = Native::compile(emit(&function, region.live, target), target)?;
        let homes = &function.homes;
        let call = |ir::Call { blocks, inputs, output }: &ir::Call| Call {
            code: code.blocks[blocks[0]].start..code.blocks[blocks[blocks.len() - 1]].end,
            inputs: inputs.iter().map(|var| homes[var]).collect(),
            output: output.map(|(var, width)| (homes[&var], width)),
        };
        let input = |(var, assumed): (&Var, &Assumption)| Some((*homes.get(var)?, assumed.clone()));
        let version = Version {
            native,
            calls: function.calls.values().map(call).collect(),
            inputs: specialisation.entry.iter().filter_map(input).collect(),
            outputs: function
                .assigned_in(&function.body.0)
                .iter()
                .map(|var| (var, homes[&var]))
                .collect(),
            end: (end, live_after(region)),
            specialisation,
        };
        Ok((version, applied))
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
                value if assumed.admits(value) => home.write(&mut self.native.frame, value),
                _ => return Ok(Outcome::Refused),
            }
        }
        let mut in_slot = None;
        let (outcome, pc, live) = match self.native.run(machine, &code.instrs, &self.calls) {
            Exit::Finished => (Outcome::Finished, self.end.0, &self.end.1),
            Exit::At(block, interruption) => {
                let pc = match interruption {
                    None => code.blocks[block].start,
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
                machine.set(home.slot, home.read(&self.native.frame));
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
