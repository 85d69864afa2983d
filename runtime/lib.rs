//! What a compiled WHILE program needs while it runs: exact integers, the slot machine that
//! takes over when a value outgrows a machine word, and the functions that native code calls.
//!
//! This crate is a part of `whilec`, which depends on one exact version of it. It makes no
//! promise of stability of its own: use the `whilec` crate.

#![warn(missing_docs)]

// Each module uses only those above it. The blank lines keep rustfmt from sorting them.
mod thresholds;

mod fault;
mod natural;

mod int;
mod operators;

mod instr;

mod call_stack;
mod frame;
mod slots;

mod machine;
pub mod native;

pub use call_stack::CallStack;
pub use fault::{Fault, MAX_DEPTH};
pub use frame::{Home, MAX_LIMBS, Width, to_limbs};
pub use instr::{Instr, Operand, Pc, Slot};
pub use int::Int;
pub use machine::{Io, Machine, Pause};
pub use operators::{Arith, Compare};
pub use slots::{Shortcuts, Slots};
