//! What the optimiser knows of a call: what is live across it, and whether it may be left out.
//!
//! A procedure has one body for all its callers, so what any of them needs is live at its end.
//! That is less than the book's analysis finds over valid paths, but all that a pass can act on.

use std::slice;

use cranelift_entity::SecondaryMap;

use super::{
    Analysis, BitSet, Combine, Direction, Flow, Needed, Table, may_divide_by_zero, may_fail,
    ranges::Ranges,
};
use crate::syntax::*;

/// Live variables in every body. The table also has what each procedure shares with its callers:
/// the globals that are live after its entry, and the outputs that are live before its exit.
pub fn live_across_calls(program: &Program, out: &BitSet) -> Table {
    let mut at_ends = SecondaryMap::<BlockId, BitSet>::new();
    if !program.procedures.is_empty() {
        let needed = Needed::as_written(program, out);
        for (id, Procedure { entry, exit, values, .. }) in program.procedures.iter() {
            at_ends[*entry] = needed.inputs(program, id).minus(&values.iter().copied().collect());
            at_ends[*exit] = needed.outputs(program, id);
        }
    }
    // The bodies are solved as one sequence, in which nothing is live across an exit.
    let exits: Vec<_> = program.procedures.values().map(|each| Stmt::Block(each.exit)).collect();
    let bodies = program.procedures.values().zip(&exits);
    let stmts = bodies.flat_map(|(procedure, exit)| procedure.body.iter().chain([exit]));
    let flow = Flow::of(stmts.chain(program.body.iter()));
    let all: BitSet = program.names.keys().collect();
    let mut table = Analysis {
        direction: Direction::Backward,
        combine: Combine::Union,
        iota: out.clone(),
        kills: Box::new(|block| match program[block].kind {
            BlockKind::Exit(_) => all.clone(),
            _ => program.targets(block).collect(),
        }),
        gens: Box::new(|block, _| match program[block].kind {
            BlockKind::Exit(_) => at_ends[block].clone(),
            BlockKind::Call(call) => {
                let Call { callee, arguments, .. } = &program[call];
                let mut read = at_ends[program[*callee].entry].clone();
                read.extend(arguments.iter().flat_map(|&argument| program.variables_in(argument)));
                read
            }
            _ => program.operands(block).collect(),
        }),
        summaries: None,
    }
    .solve(&flow);
    for procedure in program.procedures.values() {
        table.exit[procedure.entry] = at_ends[procedure.entry].clone();
    }
    table
}

/// The blocks that may fail, and the calls that may also print, read or go on for ever.
///
/// Without `ranges`, no loop or recursion is known to end, and only a literal is a safe divisor.
pub fn fallible_blocks(program: &Program, ranges: Option<&Ranges>) -> BitSet {
    let fails_itself = |&block: &BlockId| match (program.call_at(block), ranges) {
        (None, None) => may_fail(program, block),
        (None, Some(ranges)) => ranges.may_fail(block),
        (Some(call), None) => call.arguments.iter().any(|&a| may_divide_by_zero(program, a)),
        (Some(_), Some(ranges)) => program.aexps_in(block).any(|a| ranges.may_divide_by_zero(a)),
    };
    let mut fallible: BitSet = program.all_blocks().filter(fails_itself).collect();

    // The members of a component may call each other, so what one may do, all may.
    let mut has_effect = vec![false; program.procedures.len()];
    let mut procedures: Vec<&Procedure> = program.procedures.values().collect();
    procedures.sort_by_key(|procedure| procedure.effects.component);
    let calls_any = |has_effect: &[bool], stmts: &[Stmt]| {
        program.callees(stmts).any(|callee| has_effect[program[callee].effects.component])
    };
    for procedure in procedures {
        let is_effect = |stmt: &Stmt| match *stmt {
            _ if fallible.contains(stmt.init()) => true,
            Stmt::Block(block) => {
                matches!(program[block].kind, BlockKind::Print(_) | BlockKind::Read(_))
            }
            Stmt::If { .. } => false,
            Stmt::While { test, .. } => !ranges.is_some_and(|ranges| ranges.is_bounded(test)),
        };
        let may_never_end = procedure.effects.is_recursive
            && !ranges.is_some_and(|ranges| ranges.recursion_ends(procedure));
        has_effect[procedure.effects.component] |= may_never_end
            || statements(&procedure.body).any(is_effect)
            || calls_any(&has_effect, &procedure.body);
    }
    let calls = program.all_blocks().filter(|&block| program.call_at(block).is_some());
    fallible.extend(calls.filter(|&b| calls_any(&has_effect, slice::from_ref(&Stmt::Block(b)))));
    fallible
}
