//! The book's tables, equations, iterations and derivations, for a user's own program.

mod document;
mod dot;
mod latex;
mod study;
mod tables;
mod trace;

pub use document::{Document, Markup};
pub use dot::{dot, outcomes};
pub(crate) use latex::GREEK;
pub use study::{FinalExit, Kind, Study, live_at_end, set_text, variables_text};
pub use tables::{Relation, Sections};
pub use trace::{Moment, Tracer, state_json};
