//! The part of a campaign that compiles the program.

use whilec_language::{
    analysis::{BitSet, all_variables},
    passes::{Goal, Level},
    semantics::{self, Failure, Io, Limits, State},
};

use super::{Campaign, Checked};
use crate::{
    explain::state_text,
    thresholds::testing::{BUDGET, MAX_SPECIALISED_BLOCKS, SPECIALISED_RUNS},
    verify::{native::Observed, samples::LIMITS},
};

/// A compiled program, which runs from a state.
pub type Runner = Box<dyn FnMut(State, &mut dyn Io) -> Result<State, Failure>>;

impl Campaign<'_> {
    /// Checks native code against the interpreter: with the live-out set, and with every variable.
    /// `compile` is the back end, which optimises and compiles the program for a goal.
    pub fn check_native<E>(
        &mut self,
        level: Level,
        compile: impl Fn(Goal, Limits) -> Result<Runner, E>,
        progress: &dyn Fn(),
    ) -> Result<(), E> {
        let program = self.program;
        let fuel =
            self.effort.max_steps.min(16 * BUDGET / (self.runs() * (program.aexps.len() + 1)) + 1)
                as u64;
        let limits = Limits { fuel: Some(fuel), ..LIMITS };
        let compile = |live_out: &BitSet, given| {
            let goal = Goal { level, live_out: live_out.clone(), given };
            // An exit from the test of a loop uses its fuel twice.
            let limits = Limits { fuel: Some(2 * fuel), ..limits };
            Ok((compile(goal, limits)?, live_out.clone()))
        };
        let all = all_variables(program);
        let mut general = vec![compile(self.out, Default::default())?];
        general.extend((all != *self.out).then(|| compile(&all, Default::default())).transpose()?);
        for (run, (state, script)) in self.starts.clone().into_iter().enumerate() {
            let given = || program.globals().map(|var| (var, state[var].clone())).collect();
            let specialise = run < SPECIALISED_RUNS
                && program.all_blocks().nth(MAX_SPECIALISED_BLOCKS).is_none();
            let mut special = specialise.then(|| compile(&all, given())).transpose()?;
            let reference =
                Observed::of(&script, |io| semantics::run(program, state.clone(), limits, io));
            for (runner, out) in general.iter_mut().chain(&mut special) {
                let native = Observed::of(&script, |io| runner(state.clone(), io));
                let difference = reference.difference(&native, program, out);
                let place = || {
                    format!(
                        "the run from {}: {}",
                        state_text(program, &state, program.globals()),
                        difference.clone().unwrap_or_default()
                    )
                };
                self.note(Checked::Native, difference.is_none(), place);
            }
            progress();
        }
        Ok(())
    }
}
