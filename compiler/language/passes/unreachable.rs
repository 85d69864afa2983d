//! Removes the code that no run reaches, the tests that always go the same way, and the
//! assertions that always hold.
//!
//! That includes what follows an endless loop or a certain failure. A test that may fail stays.

use super::{Change, Log, edit};
use crate::{
    analysis::ranges::Ranges,
    syntax::{BlockKind, Program, Stmt},
};

pub fn remove(program: &mut Program, ranges: &Ranges, log: &mut Log) {
    edit::rewrite(program, |program, mut stmt, kept| {
        let block = stmt.init();
        if !ranges.reaches(block) {
            return log.note(block, Change::Unreachable);
        }
        let decided =
            || ranges.decided(program.condition(block)).filter(|_| !ranges.may_fail(block));
        match &mut stmt {
            Stmt::If { then, otherwise, .. } if let Some(outcome) = decided() => {
                log.note(block, Change::DecidedTest);
                kept.append(if outcome { then } else { otherwise });
            }
            Stmt::While { .. } if decided() == Some(false) => log.note(block, Change::DecidedTest),
            Stmt::Block(_)
                if matches!(program[block].kind, BlockKind::Assert(_))
                    && decided() == Some(true) =>
            {
                log.note(block, Change::DecidedTest)
            }
            _ => kept.push(stmt),
        }
    });
}
