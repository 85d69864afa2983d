//! Repeats the body of a small innermost loop, with its test after each copy.
//!
//! Besides taken branches, this saves the moves that Cranelift puts on a back edge.

use super::{Context, Tactic};
use crate::{
    ir::{Function, Kind, Op, Stmt, statements},
    thresholds::{MAX_COPIES, MAX_UNROLLED},
};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    // The loops of a recursion are mostly its tail calls, which go round a few times at most.
    if function.procedure.is_some_and(|id| context.program[id].effects.is_recursive) {
        return;
    }
    function.rewrite_statements(|function, stmt| {
        let Kind::Loop { body, copies, .. } = &mut stmt.kind else { return };
        let summary = &context.loops[stmt.block];
        if !summary.is_innermost() || summary.has_io || summary.has_call {
            return;
        }
        let total = statements(&body.0).try_fold(0, |total, stmt| {
            Some(total + size(function, stmt)?).filter(|&total| total <= MAX_UNROLLED)
        });
        *copies = total.map_or(1, |total| (MAX_UNROLLED / total).min(MAX_COPIES));
        context.applied.extend((*copies > 1).then_some(Tactic::Unrolled));
    });
}

/// The limbs that a statement itself computes, unless it takes so long that a branch is no matter.
fn size(function: &Function, stmt: &Stmt) -> Option<usize> {
    let limbs = |value| match function[value] {
        Op::Exact(_) => None,
        Op::Compare(..) | Op::Logic(..) | Op::Not(_) | Op::Guard(..) | Op::Headroom(_) => Some(0),
        _ => Some(function.width(value).limbs()),
    };
    match stmt.kind {
        Kind::Exact(_) => None,
        _ => function.values_under(stmt.roots()).into_iter().map(limbs).chain([Some(1)]).sum(),
    }
}
