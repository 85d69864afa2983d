//! The reference interpreter: the book's small-step rules, over exact integers.
//!
//! This is the definition of the language. It shares with the compiler the syntax and the type
//! that integers are stored in, and none of the arithmetic.

mod calls;
mod expressions;
mod step;

pub use calls::Frame;
use cranelift_entity::SecondaryMap;
pub use step::{Configuration, Step};
pub use whilec_runtime::{Fault, Io, MAX_DEPTH};

use crate::{
    source::{Diagnostic, Span},
    syntax::{Int, Program, Var},
};

/// The value of each variable. One that was given none is 0.
pub type State = SecondaryMap<Var, Int>;

/// How a run stopped short, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub fault: Fault,
    pub span: Span,
}

/// Bounds on a run. Reaching one is not behaviour, so an optimisation may avoid it.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The size of a number that does not fit in a machine word.
    pub max_bits: u64,
    /// How many tests of loops and how many calls there may be, together.
    pub fuel: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { max_bits: 1 << 26, fuel: None }
    }
}

/// Takes steps until the program ends.
pub fn run(
    program: &Program,
    state: State,
    limits: Limits,
    io: &mut dyn Io,
) -> Result<State, Failure> {
    let mut configuration = Configuration::new(program, state, limits);
    while configuration.step(io)?.is_some() {}
    Ok(configuration.state)
}

impl Failure {
    pub fn diagnostic(&self) -> Diagnostic {
        let error = Diagnostic::error("run", self.span, self.fault.to_string());
        match self.fault {
            Fault::DivisionByZero => error.label("the divisor is 0"),
            Fault::AssertionFailed => error.label("the condition is false"),
            Fault::MissingInput | Fault::MalformedInput(_) => {
                error.help("`read` takes integers such as `42` or `-7` from standard input")
            }
            Fault::TooManyBits(_) => error.help("`--max-bits` sets this limit"),
            Fault::TooDeep => error.label("this call would be one too many"),
            Fault::Io(_) | Fault::OutOfFuel => error,
        }
    }
}
