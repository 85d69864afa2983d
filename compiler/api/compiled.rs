use std::{
    collections::BTreeMap,
    fmt,
    io::{self, BufRead, Write},
};

use whilec_backend::engine::Executable;
use whilec_language::{
    passes::Goal,
    request,
    semantics::{Failure, Fault, Io, State},
    source::{Streams, quote},
    syntax::{Int, Var},
};

use super::{Error, Integer, Options, Program};

/// A program in native code, which can be run any number of times. Dropping it frees the code.
pub struct Compiled {
    pub(super) executable: Executable,
    pub(super) setting: Setting,
}

/// What a run that ended has to show.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The final value of each live-out variable.
    pub state: BTreeMap<String, Integer>,
    /// What was printed, in order.
    pub printed: Vec<Integer>,
}

/// What both engines need to turn names into a state and back.
pub(super) struct Setting {
    program: Program,
    pub goal: Goal,
    max_bits: u64,
}

impl Compiled {
    /// Runs with no input, from the `initial` values. Every other variable starts at 0.
    pub fn run(&mut self, initial: &[(&str, Integer)]) -> Result<Outcome, Error> {
        self.setting.collect(initial, io::empty(), |state, io| self.executable.run(state, io))
    }

    /// Runs with `read` taking from `input`, and `print` writing lines to `output` as it goes.
    /// Returns the final value of each live-out variable.
    pub fn run_with(
        &mut self,
        initial: &[(&str, Integer)],
        input: impl BufRead,
        mut output: impl Write,
    ) -> Result<BTreeMap<String, Integer>, Error> {
        let print = |value: &Int| Ok(writeln!(output, "{value}")?);
        self.setting.run(initial, input, print, |state, io| self.executable.run(state, io))
    }

    /// The Cranelift IR that a run starts in, with comments. It is for people to read.
    pub fn clif(&self) -> String {
        self.executable.clif()
    }
}

impl Setting {
    pub fn new(program: &Program, options: &Options) -> Result<Setting, Error> {
        Ok(Setting {
            program: program.clone(),
            goal: options.goal(&program.tree)?,
            max_bits: options.limits.max_bits,
        })
    }

    pub fn collect(
        &self,
        initial: &[(&str, Integer)],
        input: impl BufRead,
        engine: impl FnOnce(State, &mut dyn Io) -> Result<State, Failure>,
    ) -> Result<Outcome, Error> {
        let mut printed = Vec::new();
        let print = |value: &Int| {
            printed.push(Integer(value.clone()));
            Ok(())
        };
        Ok(Outcome { state: self.run(initial, input, print, engine)?, printed })
    }

    fn run(
        &self,
        initial: &[(&str, Integer)],
        input: impl BufRead,
        print: impl FnMut(&Int) -> Result<(), Fault>,
        engine: impl FnOnce(State, &mut dyn Io) -> Result<State, Failure>,
    ) -> Result<BTreeMap<String, Integer>, Error> {
        let (tree, mut state) = (&*self.program.tree, self.goal.state());
        for (name, value) in initial {
            let var = request::input(tree, name).map_err(Error::usage)?;
            if let Some(fixed) = self.goal.given.get(&var).filter(|&fixed| *fixed != value.0) {
                return Err(Error::usage(format!("the options fix {} at {fixed}", quote(name))));
            }
            state[var] = value.0.clone();
        }
        let end = engine(state, &mut Streams::new(input, print, self.max_bits));
        let end = end.map_err(|failure| Error::of_run(failure, &self.program.text))?;
        Ok(self
            .goal
            .live_out
            .iter::<Var>()
            .map(|var| (tree[var].clone(), Integer(end[var].clone())))
            .collect())
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Compiled").field(&self.setting.program).finish()
    }
}
