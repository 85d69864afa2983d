//! Leaves to the exact tier each block that has a value too long for a fixed width.
//!
//! Such a block becomes a call, so the loop around it stays in native code with its counters in
//! registers, and the long number is updated in place in its slot. `read`, and `print` of anything
//! but a word, go the same way. A block that only follows a side exit becomes one itself.

use std::mem;

use whilec_language::{
    analysis::BitSet,
    syntax::{Aexp, BlockId, BlockKind, Var},
};

use super::{Context, Tactic};
use crate::{
    ir::{Call, Function, Kind, Op, Stmt},
    specialisation::{Site, Size},
};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    function.rewrite_bodies(&mut |function, stmts| {
        for mut stmt in mem::take(stmts) {
            let block = stmt.block;
            if context.ranges.as_ref().is_some_and(|ranges| !ranges.reaches(block)) {
                return stmts.push(Stmt { block, kind: Kind::Exit });
            }
            if needs_exact_tier(function, context, block) {
                context.applied.push(Tactic::ExactCall);
                let call = call_of(function, context, block);
                match (&mut stmt.kind, stmts.last().map(|last| &last.kind)) {
                    (Kind::If { test, .. } | Kind::Loop { test, .. }, _) => {
                        let call = function.calls.push(call);
                        *test = function.push(Op::Exact(call));
                    }
                    (_, Some(&Kind::Exact(last))) if function.calls[last].output.is_none() => {
                        append(&mut function.calls[last], call);
                        continue;
                    }
                    (kind, _) => *kind = Kind::Exact(function.calls.push(call)),
                }
            }
            stmts.push(stmt);
        }
    });
}

fn needs_exact_tier(function: &Function, context: &Context, block: BlockId) -> bool {
    let Context { program, specialisation, .. } = *context;
    let size_of_variable =
        |var| function.homes.get(&var).map_or(Size::Big, |home| Size::Fixed(home.width));
    let size = |aexp| match program[aexp] {
        Aexp::Var(var) => size_of_variable(var),
        _ => specialisation.size_at(program, Site::Aexp(aexp)),
    };
    let by_itself = match program[block].kind {
        BlockKind::Read(_) => true,
        BlockKind::Print(aexp) => !size(aexp).fixed().is_some_and(|width| width.is_word()),
        BlockKind::Assign(var, _) => size_of_variable(var) == Size::Big,
        _ => false,
    };
    by_itself || program.aexps_in(block).any(|aexp| size(aexp) == Size::Big)
}

fn call_of(function: &Function, context: &Context, block: BlockId) -> Call {
    // The slot of a variable that the region never assigns is still up to date.
    let assigned = &context.loops.region.assigned;
    let is_stale = |var: &Var| function.homes.contains_key(var) && assigned.contains(*var);
    let inputs: BitSet = context.program.operands(block).filter(is_stale).collect();
    let output = super::widths::expected_result(function, context, block);
    let mentioned = context.program.operands(block).chain(context.program[block].kind.target());
    let big: BitSet = mentioned.filter(|var| !function.homes.contains_key(var)).collect();
    Call { blocks: vec![block], inputs: inputs.iter().collect(), big: big.iter().collect(), output }
}

/// Makes one call of two. The first assigns no variable of the frame, so the inputs of the second
/// are known before it.
fn append(first: &mut Call, second: Call) {
    first.blocks.extend(second.blocks);
    for (own, more) in [(&mut first.inputs, second.inputs), (&mut first.big, second.big)] {
        own.extend(more);
        own.sort();
        own.dedup();
    }
    first.output = second.output;
}
