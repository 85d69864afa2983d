//! Whether an optimised run did what the reference interpreter did.

use whilec_language::{
    analysis::BitSet,
    semantics::{Failure, State},
    syntax::{Program, Var},
};

use super::samples::Script;

/// All that can be seen of a run.
pub struct Observed {
    pub end: Result<State, Failure>,
    pub script: Script,
}

impl Observed {
    pub fn of(
        script: &Script,
        run: impl FnOnce(&mut Script) -> Result<State, Failure>,
    ) -> Observed {
        let mut script = script.fork();
        Observed { end: run(&mut script), script }
    }

    pub fn was_cut_off(&self) -> bool {
        self.end.as_ref().is_err_and(|failure| failure.fault.is_limit())
    }

    /// How `other` departs from this reference run, if it does. It must have had no tighter limits.
    pub fn difference(&self, other: &Observed, program: &Program, out: &BitSet) -> Option<String> {
        let (expected, found) = (&self.script.printed, &other.script.printed);
        if let Some((expected, found)) = expected.iter().zip(found).find(|(a, b)| a != b) {
            return Some(format!("it prints {found} in place of {expected}"));
        }
        let effects = |run: &Observed| (run.script.printed.len(), run.script.reads);
        let (expected, found) = (effects(self), effects(other));
        // A run that was cut off is a prefix, which the other may go beyond.
        let in_step = if self.was_cut_off() {
            found.0 >= expected.0 && found.1 >= expected.1
        } else {
            found == expected
        };
        match (&self.end, &other.end) {
            _ if !in_step => {
                Some(format!("it prints and reads {found:?} times in place of {expected:?}"))
            }
            _ if self.was_cut_off() => None,
            (Ok(expected), Ok(found)) => {
                let var = out.iter::<Var>().find(|&var| expected[var] != found[var])?;
                Some(format!(
                    "it ends with {} = {} in place of {}",
                    program[var], found[var], expected[var]
                ))
            }
            (Err(expected), Err(found)) if expected == found => None,
            (_, Err(found)) => {
                Some(format!("it stops where the reference does not: {}", found.fault))
            }
            (Err(expected), Ok(_)) => {
                Some(format!("it ends where the reference stops: {}", expected.fault))
            }
        }
    }
}
