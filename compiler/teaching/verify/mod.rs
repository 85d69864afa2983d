//! Testing the theory on one program, and judging a student's table by it.
//!
//! This is testing, not proof: it checks instances, along real derivations from generated states.

mod campaign;
pub mod feedback;
pub mod judge;
pub mod native;
pub mod results;
pub mod samples;
pub mod table;
pub mod witness;

pub use campaign::{Campaign, Effort, Findings, Runner, state_text};
