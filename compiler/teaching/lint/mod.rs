//! Warnings about a program that is valid.

mod ambiguous;
mod dead;
mod procedures;
mod unassigned;
mod unreachable;

pub use dead::{Needs, Unneeded};
use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{BitSet, ranges::Ranges},
    source::Diagnostic,
    syntax::Program,
};

const DEAD_ASSIGNMENT: &str = "dead-assignment";
const FAINT_ASSIGNMENT: &str = "faint-assignment";
const DEAD_CALL: &str = "dead-call";
const UNUSED_PROCEDURE: &str = "unused-procedure";
const UNUSED_PARAMETER: &str = "unused-parameter";

/// The codes of the warnings about a statement that can be deleted.
pub const REMOVABLE: [&str; 3] = [DEAD_ASSIGNMENT, FAINT_ASSIGNMENT, DEAD_CALL];

/// The code of the warning about statements that never run.
pub const UNREACHABLE: &str = "unreachable";

/// The codes of the warnings about a procedure and a parameter that nothing needs.
pub const UNUSED: [&str; 2] = [UNUSED_PROCEDURE, UNUSED_PARAMETER];

/// The warnings to show before a run that starts with values for the `given` variables.
pub fn before_run(program: &Program, given: &BitSet) -> Vec<Diagnostic> {
    let mut found = ambiguous::bare_reads(program, given);
    let explained: FxHashSet<_> = found.iter().map(|warning| warning.span).collect();
    let unassigned = unassigned::unassigned_reads(program, given).into_iter();
    found.extend(unassigned.filter(|warning| !explained.contains(&warning.span)));
    found.extend(ambiguous::negative_register(program));
    found.extend(procedures::always_zero(program));
    found.sort_by_key(|warning| warning.span.start);
    found
}

/// Every warning that holds for all initial values, in text order.
pub fn warnings(program: &Program, out: &BitSet) -> Vec<Diagnostic> {
    let ranges = Ranges::of_program(program, |_| None);
    let mut liveness = Needs::of(program, out);
    let unreached = liveness.unreached().clone();
    let reaches =
        |block| ranges.reaches(block) && !unreached.contains(program.first_with_label(block));
    let parameters = program.sole_signature().into_iter().flat_map(|it| it.values.iter().copied());
    let mut found = before_run(program, &parameters.collect());
    found.extend(procedures::uncalled(program));
    found.extend(procedures::unused_parameters(program));
    found.extend(dead::assignments(program, &ranges, &mut liveness, &reaches));
    found.extend(dead::calls(program, &ranges, out, &reaches));
    found.extend(unreachable::code(program, &ranges, &reaches));
    found.extend(unreachable::divisions_by_zero(program, &ranges));
    found.sort_by_key(|warning| warning.span.start);
    found
}
