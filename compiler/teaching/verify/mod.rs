//! Testing the theory on one program, and judging a student's table by it.
//!
//! A [`Campaign`] checks instances of the [`results`], along real derivations from generated
//! states. That is testing, not proof. A student's [`table`] gets a verdict from the [`judge`], and a
//! [`mark`] cell by cell.

mod blame;
mod campaign;
mod column;
pub mod feedback;
pub mod judge;
pub mod mark;
pub mod native;
pub mod results;
pub mod samples;
mod sets;
mod states;
pub mod table;

use std::io::{self, Write};

pub use campaign::{Campaign, Effort, Findings, Runner};
use serde_json::Value;

use crate::explain::Topic;

/// A table that [`table::read`] has understood, of any analysis. A `seed` is for the search for a
/// witness.
pub trait Submission {
    fn topic(&self) -> Topic;

    /// Each entry and exit as text, to tell whether two tables are the same.
    fn contents(&self) -> Vec<String>;

    /// Adds a sentence on how the table was found.
    fn remark(&mut self, remark: String);

    /// The verdict, and which cells are right.
    fn mark(&self) -> mark::Mark;

    /// Explains the verdict, with excerpts of the program's `source`, which is in the file `name`.
    fn explain(&self, seed: u64, out: &mut dyn Write, name: &str, source: &str) -> io::Result<()>;

    fn json(&self, seed: u64) -> Value;
}
