//! The optimiser. Every pass turns a WHILE tree into a WHILE tree.
//!
//! For every input, and every initial state that has the given values, each pass keeps
//!
//! 1. what is printed and read, in order;
//! 2. whether the run ends, fails, or goes on for ever;
//! 3. after a normal end, the values of the live-out variables.

mod closed_forms;
mod constants;
mod copies;
mod dead_assignments;
mod dividends;
mod edit;
mod idle;
mod log;
mod unreachable;

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
pub use edit::without;
pub use log::{Change, Log};

use crate::{
    analysis::{
        BitSet, Table, may_fail,
        ranges::{Interval, Ranges},
    },
    syntax::{Int, Program, Var},
    thresholds::passes::{CLEAN_UP_BUDGET, MAX_ANALYSED},
};

/// How much to optimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// No passes.
    O0,
    /// Dead-assignment elimination alone.
    O1,
    /// Everything.
    #[default]
    O2,
}

/// What a program is optimised for.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub level: Level,
    pub live_out: BitSet,
    /// The initial values that are fixed. The result holds for any values of the other variables.
    pub given: BTreeMap<Var, Int>,
}

pub fn optimise(source: &Program, goal: &Goal) -> (Program, Log) {
    let (mut program, mut log) = (source.clone(), Log::default());
    if goal.level >= Level::O2 && source.blocks.len() <= MAX_ANALYSED {
        run_all_passes(&mut program, goal, &mut log);
    } else if goal.level >= Level::O1 {
        dead_assignments::remove(
            &mut program,
            &goal.live_out,
            &|block| may_fail(source, block),
            &mut log,
        );
    }
    if !log.0.is_empty() {
        log.0.retain(|(block, _)| source.blocks.is_valid(*block));
        edit::unshare_labels(&mut program);
        edit::renumber(&mut program);
    }
    (program, log)
}

fn run_all_passes(program: &mut Program, goal: &Goal, log: &mut Log) {
    let (mut ranges, mut live) = simplify(program, goal, log);
    if closed_forms::close(program, &ranges, &live, goal, log) {
        (ranges, live) = simplify(program, goal, log);
    }
    dividends::merge(program, &ranges, &live, log);
}

fn simplify(
    program: &mut Program,
    Goal { live_out, given, .. }: &Goal,
    log: &mut Log,
) -> (Ranges, Table) {
    let ranges = Ranges::of_program(program, |var| given.get(&var).map(Interval::of));
    unreachable::remove(program, &ranges, log);
    constants::fold(program, &ranges, log);
    copies::propagate(program, &ranges, log);
    let mut rounds = (CLEAN_UP_BUDGET / program.blocks.len()).max(1);
    loop {
        let live =
            dead_assignments::remove(program, live_out, &|block| ranges.may_fail(block), log);
        rounds -= 1;
        if !idle::remove(program, &ranges, &live, live_out, log) || rounds == 0 {
            return (ranges, live);
        }
    }
}

impl Goal {
    /// The initial state in which only the given variables have values.
    pub fn state(&self) -> SecondaryMap<Var, Int> {
        self.given.iter().map(|(var, value)| (*var, value.clone())).collect()
    }
}
