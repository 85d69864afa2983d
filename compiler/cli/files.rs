//! Reading the user's files, and showing messages about them.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Read},
    path::Path,
};

use whilec_language::{
    analysis::{BitSet, default_live_out},
    passes::{Goal, Level},
    request,
    semantics::{Failure, Fault},
    source::{Diagnostic, decode, render},
    syntax::{self, Int, MAX_SOURCE_BYTES, Program, Var},
};
use whilec_teaching::lint::before_run;

use super::{
    args::{Common, INLINE},
    stop::{Status, Stop, colour, name_of, reason, say},
};

/// A file's name and its decoded contents.
pub struct Text {
    pub name: String,
    pub text: String,
}

/// A file that holds a valid program.
pub struct Source {
    pub file: Text,
    pub program: Program,
}

impl Text {
    pub fn read(path: &Path) -> Result<Text, Stop> {
        Text::read_with_bytes(path).map(|(text, _)| text)
    }

    pub fn read_with_bytes(path: &Path) -> Result<(Text, Vec<u8>), Stop> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "<stdin>".into() } else { name_of(path) };
        let bytes =
            if is_stdin { contents(io::stdin()) } else { File::open(path).and_then(contents) };
        let bytes = bytes
            .map_err(|error| Stop::usage(format!("cannot read {name}: {}", reason(&error))))?;
        if bytes.len() > MAX_SOURCE_BYTES {
            return Err(Stop::new(
                Status::Rejected,
                format!("{name} is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20),
            ));
        }
        match decode(&bytes) {
            Some(text) => Ok((Text { name, text }, bytes)),
            None => Err(Stop::new(
                Status::Rejected,
                format!("{name} is binary data, not text; save it as plain text"),
            )),
        }
    }

    /// The text of a program: that of `-e`, or else the file's.
    pub fn of_program(path: &Path, common: &Common) -> Result<Text, Stop> {
        match common.inline.is_empty() {
            true => Text::read(path),
            false => Ok(Text { name: INLINE.into(), text: common.inline.join("\n") }),
        }
    }

    pub fn show(&self, diagnostics: &[Diagnostic]) {
        say(&render(diagnostics, &self.name, &self.text, colour()));
    }
}

/// All of a stream, or a little more than the limit, or enough to see that it is not text.
fn contents(mut stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.by_ref().take(1 << 16).read_to_end(&mut bytes)?;
    if bytes.len() == 1 << 16 && decode(&bytes).is_some() {
        stream.take(MAX_SOURCE_BYTES as u64).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

impl Source {
    pub fn load(path: &Path, common: &Common) -> Result<Source, Stop> {
        let file = Text::of_program(path, common)?;
        let (program, diagnostics) = syntax::parse(&file.text, common.layout());
        file.show(&diagnostics);
        Ok(Source { file, program: program.ok_or(Stop::silent(Status::Rejected))? })
    }

    /// The live-out set of the commands that follow the book: by default, only the results of a
    /// file that is one procedure.
    pub fn book_live_out(&self, common: &Common) -> Result<BitSet, Stop> {
        Ok(live_out(&self.program, common)?.unwrap_or_else(|| self.program.results().collect()))
    }

    /// The goal of a run from the initial `values`.
    pub fn goal(&self, values: &[String], level: Level, common: &Common) -> Result<Goal, Stop> {
        let live_out = run_live_out(&self.program, common)?;
        Ok(Goal { level, live_out, given: self.values(values)? })
    }

    /// Reads arguments like `x=5` and `x=5,y=6`.
    pub fn values(&self, arguments: &[String]) -> Result<BTreeMap<Var, Int>, Stop> {
        let mut values = BTreeMap::new();
        for argument in arguments {
            let is_list = argument.split(',').all(|part| part.contains('='));
            for binding in argument.split(|c| is_list && c == ',') {
                request::bind(&self.program, binding, &mut values).map_err(Stop::usage)?;
            }
        }
        Ok(values)
    }

    pub fn warn_of_unassigned(&self, goal: &Goal) {
        self.file.show(&before_run(&self.program, &goal.given.keys().copied().collect()));
    }

    /// Shows why a run stopped short.
    pub fn failed(&self, failure: &Failure) -> Stop {
        if failure.fault == Fault::Io(io::ErrorKind::BrokenPipe) {
            return Stop::silent(Status::Done);
        }
        self.file.show(&[failure.diagnostic()]);
        Stop::silent(if failure.fault.is_limit() { Status::Limit } else { Status::Failed })
    }
}

/// The live-out set of a run.
pub fn run_live_out(program: &Program, common: &Common) -> Result<BitSet, Stop> {
    Ok(live_out(program, common)?.unwrap_or_else(|| default_live_out(program)))
}

/// The variables of `--live-out`, if it was given.
fn live_out(program: &Program, common: &Common) -> Result<Option<BitSet>, Stop> {
    let names = common.live_out.as_ref().map(|list| request::names(list));
    names.map(|names| request::variables(program, names)).transpose().map_err(Stop::usage)
}
