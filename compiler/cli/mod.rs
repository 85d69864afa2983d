//! The commands. Only this module touches files, the terminal and the clock.

mod analyze;
mod args;
mod bench;
mod check;
mod files;
mod judge;
mod output;
mod report;
mod run;
mod stdin;
mod stop;
mod trace;
mod verify;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::{CommandFactory, Parser};
use whilec_language::source::{nearest, quote};

use self::{
    args::{Cli, Command},
    stop::{Outcome, Status, Stop},
};

/// The `whilec` command. It is here for the binary alone, and is not a part of the library's API.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        None => refuse_misspelt_command(&cli.run).and_then(|()| run::command(cli.run)),
        Some(Command::Analyze(args)) => analyze::command(args),
        Some(Command::Trace(args)) => trace::command(args),
        Some(Command::Verify(args)) => verify::command(args),
        Some(Command::Check(args)) => check::command(args),
        Some(Command::Bench(args)) => bench::command(args),
        Some(Command::Report(args)) => report::command(args),
        Some(Command::Lsp { .. }) => lsp(),
        Some(Command::Completions { shell }) => completions(shell),
    };
    ExitCode::from(outcome.unwrap_or_else(Stop::report) as u8)
}

/// `whilec chekc prog.while` would otherwise complain of a missing file.
fn refuse_misspelt_command(run: &args::Run) -> Result<(), Stop> {
    let Some(word) = run.file.as_ref().filter(|file| !file.exists()).and_then(|file| file.to_str())
    else {
        return Ok(());
    };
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

fn lsp() -> Outcome {
    // The protocol asks for status 1 from a server that is told to exit without a shutdown.
    let shut_down = crate::lsp::serve(io::stdin().lock(), io::stdout().lock())?;
    Ok(if shut_down { Status::Done } else { Status::Rejected })
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "whilec", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Done)
}
