//! The Cranelift front end: IR that has been through the passes becomes native functions.
//!
//! Only instructions are chosen here, such as a 32-bit division or a call for a long product. Each
//! value is emitted in the representation that its bounds call for, and each guard becomes a branch
//! to a side exit, which stores the live variables in the frame and returns the block for the exact
//! tier to execute.

mod calls;
mod disassembly;
mod emitter;
mod lanes;
mod limbs;
mod listing;
mod module;
mod statements;
mod target;
mod threads;
mod values;
mod vectors;

pub(crate) use emitter::{Emitted, emit};
pub(crate) use module::{Exit, Native};
pub use target::{Target, Unsupported};
