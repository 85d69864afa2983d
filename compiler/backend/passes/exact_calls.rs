//! Leaves to the exact tier each block that has a value too long for a fixed width.
//!
//! Such a block becomes a call, so the loop around it stays in native code with its counters in
//! registers, and the long number is updated in place in its slot. `read`, and `print` of anything
//! but a word, go the same way. A block that only follows a side exit becomes one itself, and so
//! does a call of a procedure that would have to pass or save a long number.

use std::mem;

use whilec_language::{
    analysis::BitSet,
    syntax::{Aexp, BlockId, BlockKind, Var},
};

use super::{Context, Tactic};
use crate::{
    ir::{Call, ExactCall, Function, Kind, Op, Stmt},
    specialisation::{Site, Size},
};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    function.rewrite_bodies(&mut |function, stmts| {
        for mut stmt in mem::take(stmts) {
            let block = stmt.block;
            if context.ranges.as_ref().is_some_and(|ranges| !ranges.reaches(block)) {
                return stmts.push(Stmt { block, kind: Kind::Exit });
            }
            if let Kind::Call(call) = &stmt.kind {
                if !context.region.callees.contains(&call.callee) {
                    return stmts.push(Stmt { block, kind: Kind::Exit });
                }
                if has_big_values(context, block, call) {
                    context.applied.push(Tactic::BigCall);
                    return stmts.push(Stmt { block, kind: Kind::Exit });
                }
                context.applied.push(Tactic::NativeCall);
            } else if needs_exact_tier(context, block) {
                context.applied.push(Tactic::ExactCall);
                let call = exact_call(function, context, block);
                match (&mut stmt.kind, stmts.last().map(|last| &last.kind)) {
                    (Kind::If { test, .. } | Kind::Loop { test, .. }, _) => {
                        let call = function.exact_calls.push(call);
                        *test = function.push(Op::Exact(call));
                    }
                    (_, Some(&Kind::Exact(last)))
                        if function.exact_calls[last].output.is_none() =>
                    {
                        append(&mut function.exact_calls[last], call);
                        continue;
                    }
                    (kind, _) => *kind = Kind::Exact(function.exact_calls.push(call)),
                }
            }
            stmts.push(stmt);
        }
    });
}

fn has_big_values(context: &Context, block: BlockId, call: &Call) -> bool {
    let (callee, live) = (&context.program[call.callee], context.region.live);
    let at_start = &live.entry[callee.body[0].init()];
    let zeroed = callee.locals.iter().filter(|&&var| at_start.contains(var));
    let passed =
        [&callee.values, &callee.results, &call.targets, &call.saved].into_iter().flatten();
    passed.chain(zeroed).any(|var| !context.frame.homes.contains_key(var))
        || needs_exact_tier(context, block)
}

fn needs_exact_tier(context: &Context, block: BlockId) -> bool {
    let Context { program, specialisation, frame, .. } = *context;
    let size = |aexp| match program[aexp] {
        Aexp::Var(var) => frame.size_of(var),
        _ => specialisation.size_at(program, Site::Aexp(aexp)),
    };
    let by_itself = match program[block].kind {
        BlockKind::Read(_) => true,
        BlockKind::Print(aexp) => !size(aexp).fixed().is_some_and(|width| width.is_word()),
        BlockKind::Assign(var, _) => frame.size_of(var) == Size::Big,
        _ => false,
    };
    by_itself || program.aexps_in(block).any(|aexp| size(aexp) == Size::Big)
}

fn exact_call(function: &Function, context: &Context, block: BlockId) -> ExactCall {
    // The slot of a variable that the region never assigns is still up to date.
    let assigned = &context.frame.assigned;
    let is_stale = |var: &Var| function.homes.contains_key(var) && assigned.contains(*var);
    let inputs: BitSet = context.program.operands(block).filter(is_stale).collect();
    let output = super::widths::expected_result(function, context, block);
    let mentioned = context.program.operands(block).chain(context.program[block].kind.target());
    let big: BitSet = mentioned.filter(|var| !function.homes.contains_key(var)).collect();
    ExactCall {
        blocks: vec![block],
        inputs: inputs.iter().collect(),
        big: big.iter().collect(),
        output,
    }
}

/// Makes one call of two. The first assigns no variable of the frame, so the inputs of the second
/// are known before it.
fn append(first: &mut ExactCall, second: ExactCall) {
    first.blocks.extend(second.blocks);
    for (own, more) in [(&mut first.inputs, second.inputs), (&mut first.big, second.big)] {
        own.extend(more);
        own.sort();
        own.dedup();
    }
    first.output = second.output;
}
