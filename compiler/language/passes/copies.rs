//! Copy propagation: after `x := y`, a use of `x` reads `y` for as long as the two are equal.
//!
//! The copy itself is left to become dead, unless it has turned into `x := x`.

use super::{Change, Context, edit};
use crate::syntax::*;

pub(super) fn run(program: &mut Program, Context { ranges, log, .. }: &mut Context) {
    let mut uses = Vec::new();
    for block in program.all_blocks() {
        let before = uses.len();
        let variables = program.aexps_in(block).filter(|&aexp| program.as_var(aexp).is_some());
        uses.extend(variables.filter_map(|aexp| Some((aexp, ranges.original(aexp)?))));
        if uses.len() > before {
            log.note(block, Change::PropagatedCopy);
        }
    }
    for (aexp, original) in uses {
        program[aexp] = Aexp::Var(original);
    }
    edit::rewrite(program, |program, stmt, kept| match program[stmt.init()].kind {
        BlockKind::Assign(var, value) if program.as_var(value) == Some(var) => {
            log.note(stmt.init(), Change::DeadAssignment);
        }
        _ => kept.push(stmt),
    });
}
