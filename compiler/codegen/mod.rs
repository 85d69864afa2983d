//! The Cranelift front end: a run of WHILE statements becomes one function over machine words.
//!
//! The function never computes a wrapped value. Before a block does anything that words cannot
//! do, it *exits*: it stores the live variables and returns the block, for the exact tier to
//! execute from its start. An exit is always correct, so every check may be conservative.

mod arithmetic;
mod division;
mod layout;
mod listing;
mod lower;
mod module;
mod plan;
mod select;
mod statements;
mod target;
mod variables;
mod wide;

pub use lower::{Lowered, Region, lower};
pub use module::{Exit, Native};
pub use plan::Plan;
pub use target::{Target, Unsupported};

/// A way of lowering that is better than the plain one, counted for `--stats`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tactic {
    ProvenSafe,
    Headroom,
    OperandGuard,
    SignCheck,
    Shift,
    Reciprocal,
    Subtraction,
    UnsignedDivision,
    SharedDivision,
    Wide,
    Select,
    SetAside,
    Unrolled,
    InMemory,
}

impl Tactic {
    pub const ALL: [Tactic; 14] = {
        use Tactic::*;
        [
            ProvenSafe,
            Headroom,
            OperandGuard,
            SignCheck,
            Shift,
            Reciprocal,
            Subtraction,
            UnsignedDivision,
            SharedDivision,
            Wide,
            Select,
            SetAside,
            Unrolled,
            InMemory,
        ]
    };

    /// What a count of these is a count of.
    pub fn counted(self) -> &'static str {
        match self {
            Tactic::ProvenSafe => "overflow checks proved needless",
            Tactic::Headroom => "overflow checks for headroom",
            Tactic::OperandGuard => "overflow checks on an operand",
            Tactic::SignCheck => "overflow checks on a sign",
            Tactic::Shift => "divisions by shift or mask",
            Tactic::Reciprocal => "divisions by multiplication",
            Tactic::Subtraction => "remainders by subtraction",
            Tactic::UnsignedDivision => "unsigned divisions",
            Tactic::SharedDivision => "remainders from a nearby quotient",
            Tactic::Wide => "128-bit dividends",
            Tactic::Select => "conditionals without a branch",
            Tactic::SetAside => "rare branches moved out of line",
            Tactic::Unrolled => "loops unrolled",
            Tactic::InMemory => "assignments straight to memory",
        }
    }
}
