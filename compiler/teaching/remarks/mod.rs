//! What the optimiser did to each block of the source, and why.
//!
//! `--emit=remarks`, the report and the editor's hover all show these.

mod changes;
mod listing;
mod remaining;

pub use listing::{json, text};
use whilec_language::{
    passes::{Goal, Log},
    syntax::{BlockId, Program},
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// The name of a pass, or `loops` for the loop analysis.
    pub pass: &'static str,
    /// A block of the source.
    pub block: BlockId,
    pub message: String,
    /// Whether it says why the block is gone.
    pub is_removal: bool,
}

/// The remarks on `source`, which became `optimised`. They are in text order, and those on one
/// block are in the order of the passes.
pub fn remarks(source: &Program, goal: &Goal, optimised: &Program, log: &Log) -> Vec<Remark> {
    let mut all = changes::explain(source, goal, optimised, log);
    all.extend(remaining::explain(source, goal, optimised, log));
    // A `skip` that the source only implies has no place to show a remark.
    all.retain(|remark| !source[remark.block].span.range().is_empty());
    all.sort_by_key(|remark| source[remark.block].span);
    all.dedup();
    all
}
