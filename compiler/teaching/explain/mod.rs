//! The book's tables, equations, iterations and derivations, for a user's own program.
//!
//! A [`Topic`] names an analysis. Solving it gives a [`Study`] of sets, a [`StateStudy`] of values,
//! or the [`Chains`]. The first two are [`Solved`] frameworks, and share all the code that shows them.

mod chains;
mod document;
mod dot;
mod latex;
pub mod picture;
mod stack;
mod states;
mod steps;
mod study;
mod tables;
mod topic;
mod trace;
mod worklist;
mod wrap;

pub use chains::Chains;
pub use document::{Document, Markup};
pub use dot::dot;
pub use stack::{LivePlaces, calls_text, in_scope, stack_json};
pub use states::StateStudy;
pub use steps::{Step, steps};
pub use study::{FinalExit, SetKind, Study, live_at_end, set_text, variables_text};
pub use tables::{Problem, Relation, Sections, Shown, Solved};
pub use topic::{Chain, Topic};
pub use trace::{Moment, Tracer, state_json, state_text};
pub use worklist::{ORDERS, Worklist};
