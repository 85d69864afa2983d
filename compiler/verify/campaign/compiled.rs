//! The part of a campaign that compiles the program.

use super::{BUDGET, Campaign, Checked, state_text};
use crate::{
    analysis::{BitSet, all_variables},
    codegen::{Target, Unsupported},
    engine::Executable,
    passes::{Goal, Level, optimise},
    semantics::{self, Limits},
    syntax::blocks,
    verify::{native::Observed, samples::MAX_BITS},
};

/// How many runs also get code of their own, specialised for their initial state.
const SPECIALISED_RUNS: usize = 6;

impl Campaign<'_> {
    /// Checks native code against the interpreter: with the live-out set, and with every variable.
    pub fn check_native(&mut self, level: Level, progress: &dyn Fn()) -> Result<(), Unsupported> {
        let (program, target) = (self.program, Target::host()?);
        let fuel =
            self.effort.max_steps.min(16 * BUDGET / (self.runs() * (program.aexps.len() + 1)) + 1)
                as u64;
        let limits = Limits { max_bits: MAX_BITS, fuel: Some(fuel) };
        let compile = |live_out: &BitSet, given| {
            let goal = Goal { level, live_out: live_out.clone(), given };
            // An exit from the test of a loop uses its fuel twice.
            let limits = Limits { fuel: Some(2 * fuel), ..limits };
            let mut executable =
                Executable::compile(optimise(program, &goal).0, goal, limits, target.clone())?;
            executable.hot = 16;
            Ok((executable, live_out.clone()))
        };
        let all = all_variables(program);
        let mut general = vec![compile(self.out, Default::default())?];
        general.extend((all != *self.out).then(|| compile(&all, Default::default())).transpose()?);
        for (run, (state, script)) in self.starts.clone().into_iter().enumerate() {
            let given = || state.iter().map(|(var, value)| (var, value.clone())).collect();
            let specialise = run < SPECIALISED_RUNS && blocks(&program.body).nth(1_000).is_none();
            let mut special = specialise.then(|| compile(&all, given())).transpose()?;
            let reference =
                Observed::of(&script, |io| semantics::run(program, state.clone(), limits, io));
            for (executable, out) in general.iter_mut().chain(&mut special) {
                let native = Observed::of(&script, |io| executable.run(state.clone(), io));
                let difference = reference.difference(&native, program, out);
                let place = || {
                    format!(
                        "the run from {}: {}",
                        state_text(program, &state),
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
