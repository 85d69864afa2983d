//! What is true of every run of a program.
//!
//! [`solver`] serves the book's bit-vector analyses, each of which is a short declaration.
//! [`ranges`] is an abstract interpreter over the values of expressions.

mod bitset;
mod constraints;
mod expressions;
mod flow;
mod head_start;
mod live;
pub mod ranges;
mod reaching;
mod solver;

pub use bitset::{BitSet, Element};
pub use constraints::{Constraint, Violation, violations};
pub use expressions::Expressions;
pub use flow::{Flow, Graph};
pub use head_start::solve_strong_liveness;
pub use live::{
    all_variables, default_live_out, live_variables, may_fail, removable, strong_liveness,
};
pub use reaching::Definitions;
pub use solver::{Analysis, Combine, Direction, System, Table};
