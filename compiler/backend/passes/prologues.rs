//! Gives a procedure its entry and its return, and any function that makes calls a check of the stack.
//!
//! A function that finds no room takes a side exit before its first statement. That moves all the
//! native calls to the exact tier's stack, which is on the heap, and so frees the machine's.

use super::Context;
use crate::ir::{Function, Kind, Op, Stmt};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    if function.makes_calls() {
        let (block, test) = (context.region.stmts[0].init(), function.push(Op::HasStack));
        function.body.0.insert(0, Stmt { block, kind: Kind::Assert(test) });
    }
    let Some(procedure) = function.procedure.map(|id| &context.program[id]) else { return };
    // No native call leads to a procedure whose big variables would have to be passed or zeroed.
    let has_home = |var: &_| function.homes.contains_key(var);
    let values = procedure.values.iter().copied().filter(has_home).collect();
    let results = procedure.results.iter().copied().filter(has_home).collect();
    let zeroed = procedure.variables().skip(procedure.values.len()).filter(has_home).collect();
    function
        .body
        .0
        .insert(0, Stmt { block: procedure.entry, kind: Kind::Enter { values, zeroed } });
    function.body.0.push(Stmt { block: procedure.exit, kind: Kind::Return(results) });
}
