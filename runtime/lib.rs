//! What a compiled WHILE program needs while it runs: exact integers, the slot machine that
//! takes over when a value outgrows a machine word, and the functions that native code calls.
//!
//! This crate is a part of `whilec`, which depends on one exact version of it. It makes no
//! promise of stability of its own: use the `whilec` crate.

#![warn(missing_docs)]

mod call_stack;
mod fault;
mod frame;
mod int;
mod machine;
pub mod native;
mod natural;
mod operators;
mod slots;
mod thresholds;

pub use call_stack::CallStack;
pub use fault::{Fault, MAX_DEPTH};
pub use frame::{Home, MAX_LIMBS, Width, to_limbs};
pub use int::Int;
pub use machine::{Instr, Io, Machine, Operand, Pause, Pc, Slot};
pub use operators::{Arith, Compare};
pub use slots::{Shortcuts, Slots};
