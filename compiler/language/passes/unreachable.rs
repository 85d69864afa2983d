//! Removes the code that no run reaches, the tests that always go the same way, and the
//! assertions that always hold.
//!
//! That includes what follows an endless loop or a certain failure. A test that may fail stays.

use super::{Change, Context, edit};
use crate::syntax::{BlockKind, Program, Stmt};

/// This pass starts each round, so it finds the ranges for those that follow too.
pub(super) fn run(program: &mut Program, context: &mut Context) {
    context.find_ranges(program);
    let Context { ranges, log, .. } = context;
    edit::rewrite(program, |program, mut stmt, kept| {
        let block = stmt.init();
        if !ranges.reaches(block) {
            log.note(block, Change::Unreachable);
            return;
        }
        let decided =
            || ranges.decided(program.condition(block)).filter(|_| !ranges.may_fail(block));
        match &mut stmt {
            Stmt::If { then, otherwise, .. } if let Some(outcome) = decided() => {
                log.note(block, Change::DecidedTest).outcome = Some(outcome);
                kept.append(if outcome { then } else { otherwise });
            }
            Stmt::While { .. } if decided() == Some(false) => {
                log.note(block, Change::DecidedTest).outcome = Some(false)
            }
            Stmt::Block(_)
                if matches!(program[block].kind, BlockKind::Assert(_))
                    && decided() == Some(true) =>
            {
                log.note(block, Change::DecidedTest).outcome = Some(true);
            }
            _ => kept.push(stmt),
        }
    });
}
