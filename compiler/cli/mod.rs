//! The commands. Only this module touches files and the terminal.

mod analyze;
mod args;
mod bench;
mod check;
mod class;
mod destination;
mod emit;
mod exercise;
mod files;
mod fmt;
mod formats;
mod invocation;
mod judge;
mod mark;
mod optimise;
mod output;
mod report;
mod run;
#[cfg(feature = "spreadsheets")]
mod spreadsheet;
mod stdin;
mod stop;
mod target;
mod trace;
mod verify;

use std::{
    io::{self, Write},
    panic,
    process::ExitCode,
};

use clap::CommandFactory;

pub use self::output::out_of_memory;
use self::{
    args::{Cli, Command},
    stop::{Outcome, Status, Stop},
};

/// The `whilec` command. It is here for the binary alone, and is not a part of the library's API.
pub fn main() -> ExitCode {
    let default_hook = panic::take_hook();
    panic::set_hook(Box::new(move |panic| match panic.payload_as_str() {
        // A stack grows without the allocator, and this is how `stacker` says that it could not.
        Some(message) if message.contains("failed to allocate stack") => out_of_memory(),
        _ => default_hook(panic),
    }));
    ExitCode::from(invocation::read().and_then(execute).unwrap_or_else(Stop::report) as u8)
}

fn execute(command: Command) -> Outcome {
    match command {
        Command::Run(args) => run::command(args),
        Command::Analyze(args) => analyze::command(args),
        Command::Trace(args) => trace::command(args),
        Command::Verify(args) => verify::command(args),
        Command::Exercise(args) => exercise::command(args),
        Command::Mark(args) => mark::command(args),
        Command::Check(args) => check::command(args),
        Command::Fmt(args) => fmt::command(args),
        Command::Bench(args) => bench::command(args),
        Command::Report(args) => report::command(args),
        Command::Lsp { .. } => lsp(),
        Command::Completions { shell } => completions(shell),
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
