//! What is true of every run of a program.
//!
//! `solver` solves any monotone framework. The book's analyses over `sets` are each a short
//! declaration for it, and cross the calls of an `inter_flow` by `summaries`. [`loops`] finds
//! induction variables, trip counts and reductions, and [`ranges`] is an abstract interpreter over
//! the values of expressions.

mod across_calls;
mod bitset;
pub mod branch_costs;
mod constraints;
mod def_use;
mod expressions;
mod flow;
mod inter_flow;
mod live;
pub mod loops;
pub mod ranges;
mod reaching;
mod sets;
mod solver;
mod summaries;

pub use across_calls::{fallible_blocks, live_across_calls};
pub use bitset::{BitSet, Element};
pub use constraints::{Constraint, Violation, holds_across_calls, violations};
pub use def_use::{Needed, solve_strong_liveness};
pub use expressions::Expressions;
pub use flow::{Flow, Graph};
pub use inter_flow::{Crossing, InterFlow, callers_first, defines, scope, uses};
pub use live::{
    all_variables, default_live_out, live_on_valid_paths, live_variables, may_divide_by_zero,
    may_fail, removable, strong_liveness, strongly_live_on_valid_paths,
};
pub use reaching::Definitions;
pub use sets::{Analysis, Combine, System};
pub use solver::{Direction, Equations, Framework, Order, Phase, Table, Visit, Worklist};
pub use summaries::{Summaries, Summary};
