use whilec_language::{
    analysis::default_live_out,
    passes::{Goal, Level},
    request,
    semantics::Limits,
    syntax,
};

use super::{Error, Integer};

/// What to optimise a program for, and the limits on its runs.
#[derive(Clone, Debug, Default)]
pub struct Options {
    level: Level,
    pub(super) live_out: Option<Vec<String>>,
    given: Vec<(String, Integer)>,
    pub(super) limits: Limits,
    /// 0 counts as 1.
    pub(super) threads: usize,
}

impl Options {
    /// The defaults of the command line, except that a run uses one thread.
    pub fn new() -> Options {
        Options::default()
    }

    /// How much to optimise. The default is [`Level::O2`].
    pub fn level(self, level: Level) -> Options {
        Options { level, ..self }
    }

    /// The variables wanted at the end. The default is all the globals, or none in a program that
    /// prints, or the results of a program that is one procedure.
    pub fn live_out(self, names: impl IntoIterator<Item = impl Into<String>>) -> Options {
        Options { live_out: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Fixes the initial value of a variable for every run, so that the optimiser can use it.
    pub fn given(mut self, name: impl Into<String>, value: impl Into<Integer>) -> Options {
        self.given.push((name.into(), value.into()));
        self
    }

    /// Stops a run when a number fits neither in 64 bits nor in this many. The default is 2^26.
    pub fn max_bits(mut self, bits: u64) -> Options {
        self.limits.max_bits = bits;
        self
    }

    /// Stops a run after about this many iterations of loops, where each call of a procedure counts
    /// as one too. Optimisation can raise or lower the count. By default there is no limit.
    pub fn max_iterations(mut self, iterations: u64) -> Options {
        self.limits.fuel = Some(iterations);
        self
    }

    /// Lets a run use up to this many threads for long loops, at [`Level::O2`]. The results are
    /// those of one thread, which is the default and what 0 means. No thread outlives a run.
    pub fn threads(self, threads: usize) -> Options {
        Options { threads, ..self }
    }

    pub(super) fn goal(&self, program: &syntax::Program) -> Result<Goal, Error> {
        let live_out = match &self.live_out {
            Some(names) => request::variables(program, names.iter().map(String::as_str)),
            None => Ok(default_live_out(program)),
        };
        let given = self
            .given
            .iter()
            .map(|(name, value)| Ok((request::input(program, name)?, value.0.clone())));
        let given = given.collect::<Result<_, _>>().map_err(Error::usage)?;
        Ok(Goal { level: self.level, live_out: live_out.map_err(Error::usage)?, given })
    }
}
