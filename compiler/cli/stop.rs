//! How a command ends: its status, and its messages on standard error.

use std::{
    env,
    io::{self, IsTerminal, Write},
    path::Path,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use whilec_backend::codegen::Unsupported;
use whilec_language::source::clip;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    /// The program is rejected, or a check does not hold.
    Rejected = 1,
    Usage = 2,
    Failed = 3,
    Limit = 4,
}

/// A command that cannot go on, and what is left to say about it.
pub struct Stop {
    pub status: Status,
    message: Option<String>,
}

pub type Outcome = Result<Status, Stop>;

impl Stop {
    pub fn new(status: Status, message: impl Into<String>) -> Stop {
        Stop { status, message: Some(message.into()) }
    }

    pub fn usage(message: impl Into<String>) -> Stop {
        Stop::new(Status::Usage, message)
    }

    pub fn cannot_write(path: &Path, error: &io::Error) -> Stop {
        Stop::usage(format!("cannot write {}: {}", name_of(path), reason(error)))
    }

    /// A stop whose messages have been shown.
    pub fn silent(status: Status) -> Stop {
        Stop { status, message: None }
    }

    pub fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    /// The message as it is shown, if there is one.
    pub fn text(&self) -> String {
        let error = if colour() { "\x1b[1;31merror\x1b[0m" } else { "error" };
        self.message().map(|message| format!("{error}: {message}\n")).unwrap_or_default()
    }

    pub fn report(self) -> Status {
        say(&self.text());
        self.status
    }
}

impl From<io::Error> for Stop {
    /// A failure to write results. A reader that has gone away had all that it wanted.
    fn from(error: io::Error) -> Stop {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Stop::silent(Status::Done),
            _ => Stop::usage(format!("cannot write the output: {}", reason(&error))),
        }
    }
}

impl From<Unsupported> for Stop {
    fn from(reason: Unsupported) -> Stop {
        Stop::usage(format!("{reason}; `--engine=interp` runs a program on any machine"))
    }
}

/// What the system says went wrong, without its error number.
pub fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn say(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn warn(message: &str) {
    let warning = if colour() { "\x1b[1;33mwarning\x1b[0m" } else { "warning" };
    say(&format!("{warning}: {message}\n"));
}

pub fn colour() -> bool {
    io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// A progress bar, which shows only on a terminal and leaves nothing behind.
pub fn progress(steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:12} [{bar:30}] {pos}/{len}, {elapsed}")
        .expect("the template is valid");
    let bar = ProgressBar::new(steps as u64)
        .with_style(style.progress_chars("=> "))
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(std::time::Duration::from_millis(250));
    }
    bar
}

/// A path as a message shows it.
pub fn name_of(path: &Path) -> String {
    clip(&path.to_string_lossy(), 300).replace(char::is_control, "?")
}

#[cfg(test)]
mod tests {
    use whilec_backend::codegen::Target;

    use super::*;

    #[test]
    fn a_host_without_native_code_is_pointed_to_the_interpreter() {
        let stop = Stop::from(
            Target::baseline("powerpc64le-unknown-linux-gnu".parse().unwrap()).err().unwrap(),
        );
        assert_eq!(
            stop.message().unwrap(),
            "no native code on this machine \
             (Cranelift does not support powerpc64le-unknown-linux-gnu); \
             `--engine=interp` runs a program on any machine"
        );
    }
}
