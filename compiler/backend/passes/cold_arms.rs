//! Moves the rare arm of a conditional out of line, so that the usual path through a small loop is
//! straight. A taken branch costs as much as several instructions.

use super::{Context, Tactic};
use crate::ir::{Function, Kind, Stmt, statements};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    function.rewrite_statements(|_, stmt| {
        let Kind::If { then, otherwise, cold, .. } = &mut stmt.kind else { return };
        // An arm with a loop may be where the time goes, however seldom it is entered.
        *cold = context.rare_outcome(stmt.block).filter(|&outcome| {
            !statements(if outcome { &then.0 } else { &otherwise.0 }).any(Stmt::is_loop)
        });
        context.applied.extend(cold.map(|_| Tactic::ColdArm));
    });
}
