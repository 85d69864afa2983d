//! Removes every dead and faint assignment, in one go: a second run changes nothing.
//!
//! It keeps every `print`, `read`, `assert` and test, and every assignment that may fail. By
//! Theorem 2, a run that skips an assignment to a dead variable agrees with the original on all
//! that is live.
//!
//! Passing an argument or a result is an assignment too, and so is a whole call that is sure to end
//! and has no effect. These go in the same sweep.

use super::{Change, Context, edit};
use crate::{
    analysis::{BitSet, Needed, live_across_calls},
    syntax::*,
};

/// Leaves behind a table that solves LV⊆ for the new program.
pub(super) fn run(program: &mut Program, context: &mut Context) {
    let Context { goal, fallible, live, log, .. } = context;
    let needed = Needed::of(program, &goal.live_out, &|block| fallible.contains(block));
    // A procedure that is no longer called is left as it is, to be removed as a whole.
    let called = program.procedures.iter().filter(|(_, procedure)| needed.block(procedure.entry));
    let called: Vec<ProcId> = called.map(|(id, _)| id).collect();

    for owner in called.iter().copied().map(Some).chain([None]) {
        edit::rewrite_body(program, owner, |program, stmt, kept| match program[stmt.init()].kind {
            _ if needed.block(stmt.init()) => kept.push(stmt),
            BlockKind::Call(_) => _ = log.note(stmt.init(), Change::DeadCall),
            _ => _ = log.note(stmt.init(), Change::DeadAssignment),
        });
    }

    let mut dead = BitSet::default();
    for &id in &called {
        let Procedure { values, results, entry, .. } = &program[id];
        for (vars, needed, change) in [
            (values, needed.inputs(program, id), Change::DeadParameter),
            (results, needed.outputs(program, id), Change::DeadResult),
        ] {
            for &var in vars.iter().filter(|&&var| !needed.contains(var)) {
                log.note(*entry, change).var = Some(var);
                dead.insert(var);
            }
        }
    }
    if !dead.is_empty() {
        stop_passing(program, &dead);
    }
    for id in called {
        let used: BitSet = program.mentioned(&program[id].body).collect();
        program[id].locals.retain(|&var| used.contains(var));
    }
    *live = live_across_calls(program, &goal.live_out);
}

/// Makes local variables of some parameters and results, and takes them out of every call.
fn stop_passing(program: &mut Program, dead: &BitSet) {
    fn keep_live<T>(passed: &mut Vec<T>, vars: &[Var], dead: &BitSet) {
        let mut vars = vars.iter();
        passed.retain(|_| vars.next().is_some_and(|&var| !dead.contains(var)));
    }
    for block in program.all_blocks().collect::<Vec<_>>() {
        if let BlockKind::Call(call) = program[block].kind {
            let Call { callee, arguments, targets, .. } = &mut program.calls[call];
            keep_live(arguments, &program.procedures[*callee].values, dead);
            keep_live(targets, &program.procedures[*callee].results, dead);
        }
    }
    for Procedure { values, results, locals, .. } in program.procedures.values_mut() {
        for passed in [values, results] {
            locals.extend(passed.extract_if(.., |&mut var| dead.contains(var)));
        }
    }
}
