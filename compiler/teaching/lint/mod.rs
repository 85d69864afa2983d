//! Warnings about a program that is valid.

mod dead;
mod unassigned;
mod unreachable;

pub use unassigned::unassigned_reads;
use whilec_language::{
    analysis::{BitSet, ranges::Ranges},
    source::Diagnostic,
    syntax::Program,
};

/// The codes of the warnings about an assignment that can be deleted.
pub const REMOVABLE: [&str; 2] = ["dead-assignment", "faint-assignment"];

/// The code of the warning about statements that never run.
pub const UNREACHABLE: &str = "unreachable";

/// Every warning that holds for all initial values, in text order.
pub fn warnings(program: &Program, out: &BitSet) -> Vec<Diagnostic> {
    let ranges = Ranges::of_program(program, |_| None);
    let mut found = unassigned_reads(program, &BitSet::default());
    found.extend(dead::assignments(program, &ranges, out));
    found.extend(unreachable::code(program, &ranges));
    found.extend(unreachable::divisions_by_zero(program, &ranges));
    found.sort_by_key(|warning| warning.span.start);
    found
}
