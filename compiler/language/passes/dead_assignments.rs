//! Removes every dead and faint assignment, in one go: a second run changes nothing.
//!
//! It keeps every `print`, `read`, `assert` and test, and every assignment that may fail. By
//! Theorem 2, a run that skips an assignment to a dead variable agrees with the original on all
//! that is live.

use super::{Change, Log, edit};
use crate::{
    analysis::{BitSet, Flow, Table, removable, solve_strong_liveness, violations},
    syntax::{BlockId, BlockKind, Program},
};

/// Returns the table that it went by, which solves LV⊆ for the new program.
pub fn remove(
    program: &mut Program,
    out: &BitSet,
    may_fail: &dyn Fn(BlockId) -> bool,
    log: &mut Log,
) -> Table {
    let flow = Flow::of(program.body.iter());
    let live = solve_strong_liveness(program, &flow, out, may_fail);
    let is_dead = |block: &BlockId| removable(program, *block, &live.exit[*block], may_fail);
    let dead: BitSet = flow.blocks.iter().copied().filter(is_dead).collect();

    // With `skip` in their places, the table must be an ordinary solution of the constraints.
    dead.iter().for_each(|block: BlockId| program[block].kind = BlockKind::Skip);
    assert!(violations(program, &flow, out, &live).is_empty(), "the liveness table is unsound");

    edit::rewrite(program, |_, stmt, kept| match dead.contains(stmt.init()) {
        true => log.note(stmt.init(), Change::DeadAssignment),
        false => kept.push(stmt),
    });
    live
}
