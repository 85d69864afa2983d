//! The optimiser. Every pass turns a WHILE tree into a WHILE tree.
//!
//! For every input, and every initial state that has the given values, each pass keeps
//!
//! 1. what is printed and read, in order;
//! 2. whether the run ends, fails, or goes on for ever;
//! 3. after a normal end, the values of the live-out variables.

mod constants;
mod copies;
mod dead_assignments;
mod dividends;
mod edit;
mod idle;
mod log;
mod unreachable;

use std::collections::BTreeMap;

pub use edit::without;
pub use log::{Change, Log};

use crate::{
    analysis::{
        BitSet, may_fail,
        ranges::{Interval, Ranges},
    },
    syntax::{Int, Program, Var},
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

/// Removing a loop can make an earlier one idle. This many blocks may be revisited to find out.
const CLEAN_UP_BUDGET: usize = 100_000;

pub fn optimise(source: &Program, goal: &Goal) -> (Program, Log) {
    let (mut program, mut log) = (source.clone(), Log::default());
    let (out, tree) = (&goal.live_out, &mut program);
    match goal.level {
        Level::O0 => return (program, log),
        Level::O1 => {
            _ = dead_assignments::remove(tree, out, &|block| may_fail(source, block), &mut log)
        }
        Level::O2 => {
            let ranges = Ranges::of_program(source, |var| goal.given.get(&var).map(Interval::of));
            unreachable::remove(tree, &ranges, &mut log);
            constants::fold(tree, &ranges, &mut log);
            copies::propagate(tree, &ranges, &mut log);
            let mut rounds = (CLEAN_UP_BUDGET / source.blocks.len()).max(1);
            let live = loop {
                let live =
                    dead_assignments::remove(tree, out, &|block| ranges.may_fail(block), &mut log);
                rounds -= 1;
                if !idle::remove(tree, &ranges, &live, out, &mut log) || rounds == 0 {
                    break live;
                }
            };
            dividends::merge(tree, &ranges, &live, &mut log);
        }
    }
    edit::unshare_labels(tree);
    (program, log)
}

impl Goal {
    /// The initial state in which only the given variables have values.
    pub fn state(&self) -> cranelift_entity::SecondaryMap<Var, Int> {
        self.given.iter().map(|(var, value)| (*var, value.clone())).collect()
    }
}
