//! The table of live variables that side exits and calls go by.
//!
//! The optimiser's table across calls is sharper. But unwinding cannot tell which globals a callee
//! has kept up to date, so here a call reads, and its callee leaves, every global that it touches.

use whilec_language::{
    analysis::{Analysis, BitSet, Flow, Table, live_variables, violations},
    syntax::{BlockId, BlockKind, Program},
};

/// LV for each body on its own, so that what is live in a procedure does not depend on its caller.
/// The exit of a procedure reads its outputs, and only globals are live at its entry.
pub fn solve(program: &Program, out: &BitSet) -> Table {
    let mut flow = Flow::of(program.body.iter());
    let (main, mut blocks) = (std::mem::take(&mut flow.blocks), Vec::new());
    for procedure in program.procedures.values() {
        let body = Flow::of(procedure.body.iter());
        blocks.extend(body.blocks.into_iter().chain([procedure.exit]));
        flow.edges.extend(body.edges);
        flow.edges.extend(body.finals.into_iter().map(|last| (last, procedure.exit)));
    }
    flow.blocks = [blocks, main].concat();
    let gens = Box::new(|block: BlockId, _: &BitSet| match program[block].kind {
        BlockKind::Exit(procedure) => program[procedure].outputs().collect(),
        _ => program.operands(block).collect(),
    });
    let mut live = Analysis { gens, ..live_variables(program, out) }.solve(&flow);

    assert!(violations(program, &flow, out, &live).is_empty(), "the liveness table is unsound");
    for procedure in program.procedures.values() {
        assert!(procedure.outputs().all(|var| live.entry[procedure.exit].contains(var)));
        let at_start = &live.entry[procedure.body[0].init()];
        live.entry[procedure.entry] = at_start.minus(&procedure.variables().collect());
    }
    live
}
