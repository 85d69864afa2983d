//! The ways in which a run can stop before its end.

use std::{fmt, io};

/// How many calls may be waiting to return.
pub const MAX_DEPTH: usize = 2_000_000;

/// Why a block could not be executed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The divisor of `/` or `%` was zero.
    DivisionByZero,
    /// A `read` found the input at its end.
    MissingInput,
    /// A `read` found this text, which is not an integer.
    MalformedInput(String),
    /// The input or the output failed.
    Io(io::ErrorKind),
    /// A result needed more than this many bits.
    TooManyBits(u64),
    /// The run used up the loop tests and calls that it was allowed.
    OutOfFuel,
    /// The condition of an `assert` was false.
    AssertionFailed,
    /// A call was made with [`MAX_DEPTH`] others still to return.
    TooDeep,
}

impl Fault {
    /// Whether the run met a limit that was set on it, and might have gone on without it.
    pub fn is_limit(&self) -> bool {
        matches!(self, Fault::TooManyBits(_) | Fault::OutOfFuel | Fault::TooDeep)
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Fault::Io(error.kind())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::DivisionByZero => write!(f, "division by zero"),
            Fault::AssertionFailed => write!(f, "assertion failed"),
            Fault::MissingInput => write!(f, "the input has no more integers to read"),
            Fault::MalformedInput(text) => write!(f, "the input `{text}` is not an integer"),
            Fault::Io(kind) => write!(f, "input or output failed: {kind}"),
            Fault::TooManyBits(bits) => write!(f, "a number grew past the limit of {bits} bits"),
            Fault::TooDeep => {
                write!(f, "the recursion is too deep: the limit is {MAX_DEPTH} calls")
            }
            Fault::OutOfFuel => write!(f, "the run reached its limit of loop iterations"),
        }
    }
}
