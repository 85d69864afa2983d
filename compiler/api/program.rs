use std::{fmt, io::BufRead, slice, sync::Arc};

use whilec_backend::{
    codegen::Target,
    engine::{Executable, Threads},
};
use whilec_language::{
    analysis::{BitSet, Flow, live_on_valid_paths},
    passes::{Log, optimise},
    request, semantics,
    source::Diagnostic,
    syntax::{self, Layout, Printer, Var},
};

use super::{
    Compiled, Error, ErrorKind, Integer, Options, Outcome, compiled::Setting, error::message,
};

/// A valid WHILE program. It displays in the standard spelling.
#[derive(Clone)]
pub struct Program {
    pub(super) tree: Arc<syntax::Program>,
    pub(super) text: Arc<str>,
    warnings: Arc<[Diagnostic]>,
}

/// One row of the Live Variables table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Liveness {
    /// The label.
    pub label: String,
    /// The block that has the label.
    pub block: String,
    /// The variables that are live before it, sorted.
    pub entry: Vec<String>,
    /// The variables that are live after it, sorted.
    pub exit: Vec<String>,
}

impl Program {
    /// Reads a program in any of the supported spellings. [`Self::warnings`] tells of doubtful ones.
    pub fn parse(text: &str) -> Result<Program, Error> {
        Program::parse_with(text, Layout::Free)
    }

    /// Reads a program whose bodies are marked by indentation.
    pub fn parse_indented(text: &str) -> Result<Program, Error> {
        Program::parse_with(text, Layout::Indented)
    }

    fn parse_with(text: &str, layout: Layout) -> Result<Program, Error> {
        let (tree, diagnostics) = syntax::parse(text, layout);
        let tree = tree.ok_or_else(|| Error::at(ErrorKind::Rejected, &diagnostics, text))?;
        Ok(Program { tree: tree.into(), text: text.into(), warnings: diagnostics.into() })
    }

    /// The least solution of LV, by label, when `live_out` is wanted at the end.
    ///
    /// A call has two rows, and so has a procedure. Its variable `x` is `p.x` if there is another `x`.
    ///
    /// ```
    /// let table = whilec::Program::parse("x := y + 1; z := x")?.live_variables(&["z"])?;
    /// assert_eq!(table[0].entry, ["y"]);
    /// assert_eq!(table[0].exit, ["x"]);
    /// # Ok::<(), whilec::Error>(())
    /// ```
    pub fn live_variables(&self, live_out: &[&str]) -> Result<Vec<Liveness>, Error> {
        let tree = &*self.tree;
        let out = request::variables(tree, live_out.iter().copied()).map_err(Error::usage)?;
        let flow = Flow::book(tree);
        let live = live_on_valid_paths(tree, &flow, &out).solve(&flow);
        let names = |set: &BitSet| set.iter::<Var>().map(|var| tree[var].clone()).collect();
        let row = |block| Liveness {
            label: tree.label_of(block).to_string(),
            block: Printer::new(tree).block(block),
            entry: names(&live.entry[block]),
            exit: names(&live.exit[block]),
        };
        Ok(flow.blocks.iter().copied().map(row).collect())
    }

    /// The text of the optimised program, which behaves the same under the same options.
    pub fn optimise(&self, options: &Options) -> Result<String, Error> {
        let (optimised, _) = optimise(&self.tree, &options.goal(&self.tree)?);
        Ok(request::emitted(&self.tree, &optimised, options.live_out.is_none()))
    }

    /// The warnings that reading the program and optimising it with these options give.
    ///
    /// They are about text that may have been meant in another way, and about any pass that is left
    /// out because the checker objects to its result. Finding the latter runs the optimiser.
    ///
    /// ```
    /// let program = whilec::Program::parse("half := n // 2")?;
    /// assert!(program.warnings(&whilec::Options::new())?[0].contains("does not divide"));
    /// # Ok::<(), whilec::Error>(())
    /// ```
    pub fn warnings(&self, options: &Options) -> Result<Vec<String>, Error> {
        Ok(self.warnings_with(&optimise(&self.tree, &options.goal(&self.tree)?).1))
    }

    fn warnings_with(&self, log: &Log) -> Vec<String> {
        let of_text = self.warnings.iter().map(|it| message(slice::from_ref(it), &self.text));
        of_text.chain(log.objections.iter().map(|it| format!("warning: {it}"))).collect()
    }

    /// Optimises the program and compiles it for this machine.
    pub fn compile(&self, options: &Options) -> Result<Compiled, Error> {
        let setting = Setting::new(self, options)?;
        let (optimised, _) = optimise(&self.tree, &setting.goal);
        let executable = Target::host().and_then(|target| {
            Executable::new(optimised, setting.goal.clone(), options.limits, target)
                .with_threads(Threads::AtMost(options.threads))
                .compiled()
        });
        Ok(Compiled { executable: executable.map_err(Error::unsupported)?, setting })
    }

    /// Runs the program as written, in the reference interpreter. `read` takes from `input`.
    pub fn interpret(
        &self,
        options: &Options,
        initial: &[(&str, Integer)],
        input: impl BufRead,
    ) -> Result<Outcome, Error> {
        let run = |state, io: &mut dyn semantics::Io| {
            semantics::run(&self.tree, state, options.limits, io)
        };
        Setting::new(self, options)?.collect(initial, input, run)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::new(&self.tree).program())
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.text).finish()
    }
}

#[cfg(test)]
mod tests {
    use whilec_language::passes::Objection;

    use super::*;

    #[test]
    fn an_objection_of_the_checker_is_a_warning() {
        let (program, mut log) = (Program::parse("x := 1").unwrap(), Log::default());
        assert_eq!(program.warnings(&Options::new()).unwrap(), [""; 0]);
        log.objections.push(Objection { pass: "idle", block: None, reason: "why".into() });
        assert_eq!(
            program.warnings_with(&log),
            ["warning: the pass `idle` is left out, since its result fails the check: why"]
        );
    }
}
