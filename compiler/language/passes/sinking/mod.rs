//! Partial dead-code elimination, after Knoop, Rüthing and Steffen (PLDI 1994).
//!
//! An assignment is *partly dead* if its value is wanted on some paths and not on others. It *sinks*
//! toward its uses, past whatever neither mentions its target nor changes its operands, and is left
//! off the paths where it is dead. No path makes more assignments than before, nothing enters a
//! loop, and a block that may fail keeps its place.
//!
//! The paper sinks every assignment as far as it will go. Here one moves only if some path gains by
//! it, so that the rest of the program keeps the shapes that the back end looks for.

mod branches;
mod footprints;
mod loops;
mod select;

pub(super) use branches::into_branches;
pub(super) use loops::out_of_loops;
