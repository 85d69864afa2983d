//! Evidence that a table of states is unsafe: a real run that it rules out.

use whilec_language::{
    analysis::Table,
    semantics::{self, Configuration},
    syntax::{BlockKind, Int, Program, Var},
};

use crate::{
    thresholds::witnesses::{RUN_BUDGET, RUNS},
    values::{Domain, State},
    verify::{
        column::{CellId, Column, at},
        samples::{LIMITS, Samples},
    },
};

/// From `start`, a run gets to `cell` with `x ↦ value`.
pub struct Witness {
    pub start: semantics::State,
    pub cell: CellId,
    /// `None` where the table says that no run gets there.
    pub binding: Option<(Var, Int)>,
}

pub fn search<D: Domain>(
    program: &Program,
    table: &Table<Option<State<D>>>,
    seed: u64,
) -> Option<Witness> {
    let mut samples = Samples::new(program, seed);
    samples.small = true;
    (0..RUNS).find_map(|_| {
        let (start, mut script) = (samples.state(program), samples.script());
        let mut run = Configuration::new(program, start.clone(), LIMITS);
        let check = |cell, state: &semantics::State| {
            let binding = match at(table, cell) {
                None => None,
                Some(_) if is_passing(program, cell) => return None,
                Some(given) => {
                    let (x, _) = given.iter().find(|&(x, it)| !it.includes(&D::of(&state[x])))?;
                    Some((x, state[x].clone()))
                }
            };
            Some(Witness { start: start.clone(), cell, binding })
        };
        for _ in 0..=RUN_BUDGET / (program.names.len() + 1) {
            let block = program.first_with_label(run.init()?);
            let at_entry = check((block, Column::Entry), &run.state);
            if at_entry.is_some() || run.step(&mut script).is_err() {
                return at_entry;
            }
            if let Some(at_exit) = check((block, Column::Exit), &run.state) {
                return Some(at_exit);
            }
        }
        None
    })
}

/// Whether the table has arguments or results in place here, which in a run are still on their way.
fn is_passing(program: &Program, (l, column): CellId) -> bool {
    match program[l].kind {
        BlockKind::Entry(_) | BlockKind::Return(_) => column == Column::Entry,
        BlockKind::Exit(_) => column == Column::Exit,
        _ => false,
    }
}
