//! Turns `t := a * b; x := t % m` into `x := a * b % m` when nothing else reads `t`, and likewise
//! for `/`.
//!
//! The back end looks at one statement at a time. It can then compute only the low bits under a
//! power of two, and need not keep the whole product in a variable.

use std::mem;

use super::{Change, Context, edit};
use crate::{analysis::ranges::Interval, stack::deep, syntax::*};

pub(super) fn run(program: &mut Program, context: &mut Context) {
    let logged = context.log.entries.len();
    // No checker follows this pass, so the table that it goes by must be right.
    context.confirm_liveness(program);
    edit::each_body(program, |program, _, body| merge_in(program, body, context));
    if context.log.entries.len() > logged {
        context.find_liveness(program);
    }
}

fn merge_in(program: &mut Program, seq: &mut Seq, context: &mut Context) {
    for mut stmt in mem::take(&mut seq.0) {
        for part in stmt.parts_mut() {
            deep(|| merge_in(program, part, context));
        }
        if let Some(first) = seq.last().map(Stmt::init)
            && let Some((dividend, value)) = mergeable(program, first, stmt.init(), context)
        {
            program.aexps[dividend] = program.aexps[value].clone();
            context.log.note(first, Change::MergedDividend).other = Some(stmt.init());
            if context.may_fail(first) {
                context.fallible.insert(stmt.init());
            }
            seq.pop();
        }
        seq.push(stmt);
    }
}

/// The dividend of `second`, and the value that `first` stores for it.
fn mergeable(
    program: &Program,
    first: BlockId,
    second: BlockId,
    Context { ranges, live, .. }: &Context,
) -> Option<(AexpId, AexpId)> {
    let (BlockKind::Assign(t, value), BlockKind::Assign(x, result)) =
        (program[first].kind, program[second].kind)
    else {
        return None;
    };
    let Aexp::Arith(Arith::Div | Arith::Rem, dividend, _) = program[result] else { return None };
    let is_only_use = program.as_var(dividend) == Some(t)
        && program.operands(second).filter(|&var| var == t).count() == 1
        && (x == t || !live.exit[second].contains(t));
    let may_overflow = matches!(program[value], Aexp::Arith(op, ..) if !op.divides())
        && !ranges.range(value)?.within(Interval::WORD);
    (is_only_use && may_overflow && !program.is_formula[first]).then_some((dividend, value))
}
