//! Removes every dead and faint assignment, in one go: a second run changes nothing.
//!
//! It keeps every `print`, `read`, `assert` and test, and every assignment that may fail. By
//! Theorem 2, a run that skips an assignment to a dead variable agrees with the original on all
//! that is live.

use super::{Change, Context, edit};
use crate::{
    analysis::{Flow, removable, solve_strong_liveness},
    syntax::Program,
};

/// Leaves behind the table that it went by, which solves LV⊆ for the new program.
pub(super) fn run(program: &mut Program, context: &mut Context) {
    let Context { goal, fallible, live, log, .. } = context;
    let (flow, may_fail) = (Flow::of(program.body.iter()), |block| fallible.contains(block));
    *live = solve_strong_liveness(program, &flow, &goal.live_out, &may_fail);
    edit::rewrite(program, |program, stmt, kept| {
        match removable(program, stmt.init(), &live.exit[stmt.init()], may_fail) {
            true => _ = log.note(stmt.init(), Change::DeadAssignment),
            false => kept.push(stmt),
        }
    });
}
