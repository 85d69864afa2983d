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

whilec_language::counted! {
    /// A way of lowering that differs from the plain one.
    Tactic {
        ProvenSafe => "overflow checks proved needless",
        Headroom => "overflow checks for headroom",
        Shift => "divisions by shift or mask",
        Reciprocal => "divisions by multiplication",
        Subtraction => "remainders by subtraction",
        UnsignedDivision => "unsigned divisions",
        SharedDivision => "remainders from a nearby quotient",
        Wide => "128-bit dividends",
        Select => "conditionals without a branch",
        SetAside => "rare branches moved out of line",
        Unrolled => "loops unrolled",
        InMemory => "assignments straight to memory",
    }
}
