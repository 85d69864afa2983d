use std::fmt;

use whilec_backend::codegen::Unsupported;
use whilec_language::{
    semantics::Failure,
    source::{Diagnostic, render},
};

/// Why something could not be done. It displays as the command line's message would.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not a valid program.
    Rejected,
    /// A name or a value that was passed in does not fit the program.
    Usage,
    /// The run failed: it divided by zero, met a false assertion, or could not read or print.
    Failed,
    /// The run reached a limit of its [`Options`](super::Options), or its recursion was too deep.
    Limit,
    /// There is no native code on this machine.
    /// [`Program::interpret`](super::Program::interpret) works anywhere.
    Unsupported,
}

impl Error {
    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn usage(message: String) -> Error {
        Error { kind: ErrorKind::Usage, message }
    }

    pub(super) fn at(kind: ErrorKind, diagnostics: &[Diagnostic], text: &str) -> Error {
        Error { kind, message: message(diagnostics, text) }
    }

    pub(super) fn of_run(failure: Failure, text: &str) -> Error {
        let kind = if failure.fault.is_limit() { ErrorKind::Limit } else { ErrorKind::Failed };
        Error::at(kind, &[failure.diagnostic()], text)
    }

    pub(super) fn unsupported(reason: Unsupported) -> Error {
        Error { kind: ErrorKind::Unsupported, message: reason.to_string() }
    }
}

pub(super) fn message(diagnostics: &[Diagnostic], text: &str) -> String {
    render(diagnostics, "program", text, false).trim_end().into()
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind)
    }
}

impl std::error::Error for Error {}
