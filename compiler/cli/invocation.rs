//! From the arguments to a command: what the grammar alone cannot settle.

use std::{
    env, mem,
    path::{Path, PathBuf},
};

use clap::{ArgMatches, Args, CommandFactory, FromArgMatches, parser::ValueSource};
use whilec_language::source::{nearest, quote};

use super::{
    args::{Cli, Command, Common, INLINE, Run, Start},
    formats::{ALL, PLAIN, RECORDS, Results, TABLES},
    stop::{Status, Stop, warn},
};

/// The command that the process was asked for.
pub fn read() -> Result<Command, Stop> {
    let (mut command, matches) = match run_of_file_called_run() {
        Some((run, matches)) => (Command::Run(run), matches),
        None => parse()?,
    };
    let (file, start, common, results) = match &mut command {
        Command::Run(Run { program, start, common, emit, print_after, .. }) => {
            let stage =
                if print_after.is_empty() { *emit } else { Some(super::args::Stage::While) };
            (&mut program.file, Some(start), common, Results::Run(stage))
        }
        Command::Analyze(args) => {
            (&mut args.program.file, None, &mut args.common, Results::Among(ALL))
        }
        Command::Trace(args) => (
            &mut args.program.file,
            Some(&mut args.start),
            &mut args.common,
            Results::Among(TABLES),
        ),
        Command::Verify(args) => {
            (&mut args.program.file, None, &mut args.common, Results::Among(PLAIN))
        }
        Command::Mark(args) => {
            args.make_room_for_inline();
            (&mut args.program.file, None, &mut args.common, Results::Among(RECORDS))
        }
        Command::Check(args) => (&mut args.files[0], None, &mut args.common, Results::Among(PLAIN)),
        Command::Bench(args) => (
            &mut args.program.file,
            Some(&mut args.start),
            &mut args.common,
            Results::Among(TABLES),
        ),
        Command::Report(args) => {
            (&mut args.program.file, Some(&mut args.start), &mut args.common, Results::Page)
        }
        Command::Exercise(_)
        | Command::Fmt(_)
        | Command::Lsp { .. }
        | Command::Completions { .. } => {
            return Ok(command);
        }
    };
    make_room_for_inline(file, start, common)?;
    common.format_among(results.formats())?;
    let options = matches.subcommand().map_or(&matches, |(_, options)| options);
    if options.value_source("format") != Some(ValueSource::CommandLine)
        && let Some(warning) = common.output.as_ref().and_then(|path| results.mismatch(path))
    {
        warn(&warning);
    }
    Ok(command)
}

fn parse() -> Result<(Command, ArgMatches), Stop> {
    let matches = Cli::command().try_get_matches().map_err(show)?;
    let Cli { command, run } = Cli::from_arg_matches(&matches).map_err(show)?;
    if command.is_none() {
        refuse_misspelt_command(&run.program.file)?;
    }
    Ok((command.unwrap_or(Command::Run(run)), matches))
}

/// Shows a mistake in the arguments, or the help or version that they ask for.
fn show(message: clap::Error) -> Stop {
    match message.print() {
        _ if message.use_stderr() => Stop::silent(Status::Usage),
        Ok(()) => Stop::silent(Status::Done),
        Err(error) => error.into(),
    }
}

/// `whilec run x=5` runs the file `run`, if there is one and no other program is named.
fn run_of_file_called_run() -> Option<(Run, ArgMatches)> {
    let is_file = || Path::new("run").metadata().is_ok_and(|metadata| !metadata.is_dir());
    env::args_os().nth(1).filter(|word| word == "run" && is_file())?;
    let grammar = Run::augment_args(clap::Command::new("whilec").args_override_self(true));
    let matches = grammar.try_get_matches().ok()?;
    let run = Run::from_arg_matches(&matches).ok()?;
    let has_only_values = run.start.values.iter().all(|value| value.contains('='));
    (has_only_values && run.common.inline.is_empty()).then_some((run, matches))
}

/// `whilec chekc prog.while` would otherwise complain of a missing file.
fn refuse_misspelt_command(file: &Path) -> Result<(), Stop> {
    let is_word = |word: &&str| *word != INLINE && !word.contains('=') && !file.exists();
    let Some(word) = file.to_str().filter(is_word) else { return Ok(()) };
    match nearest(word, Cli::command().get_subcommands().map(clap::Command::get_name)) {
        Some(name) if name == word => {
            Err(Stop::usage(format!("the command `{name}` must come before its options")))
        }
        Some(name) => Err(Stop::usage(format!(
            "there is no file or command {}; did you mean `{name}`?",
            quote(word)
        ))),
        None => Ok(()),
    }
}

/// With `-e` there is no file, so what the grammar took for one is the first initial value.
fn make_room_for_inline(
    file: &mut PathBuf,
    start: Option<&mut Start>,
    common: &Common,
) -> Result<(), Stop> {
    if common.inline.is_empty() || file == INLINE {
        return Ok(());
    }
    let word = mem::replace(file, INLINE.into()).to_string_lossy().into_owned();
    let Some(start) = start.filter(|_| word.contains('=') && !word.starts_with([':', '='])) else {
        return Err(Stop::usage(format!(
            "`-e` gives the program, so {} has no place; is the program in quotes?",
            quote(&word)
        )));
    };
    start.values.insert(0, word);
    Ok(())
}
