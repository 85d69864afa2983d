//! Which cells of a table are wrong, and which of those only follow from another.
//!
//! A wrong cell that breaks its equation is a mistake of its own. To find what follows from those,
//! the analysis is solved again with them held as the student has them. A wrong cell that even this
//! solution does not give can only support itself round a loop, and is one more mistake.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{Crossing, Direction, Equations, Framework, InterFlow, Table, callers_first},
    syntax::BlockId,
};

use super::{
    column::{CellId, Column, at},
    judge,
};
use crate::{explain::Solved, thresholds::marking::MAX_CYCLES};

pub struct Blame<V: Clone> {
    /// Every cell, in the direction of the analysis.
    pub cells: Vec<CellId>,
    pub original: FxHashSet<CellId>,
    pub following: FxHashSet<CellId>,
    /// What each cell's equation gives from the other cells.
    pub derived: Table<V>,
}

impl<V: Clone + PartialEq> Blame<V> {
    pub fn of(study: &impl Solved<Value = V>, table: &Table<V>) -> Self {
        let (framework, flow, best) = (study.framework(), study.equation_flow(), study.solution());
        let system = Equations::new(&framework, flow);
        let (derived, [reaching, result]) =
            (system.apply(table), Column::along(framework.direction()));
        let mut blocks = flow.blocks.clone();
        blocks.sort();
        if framework.direction() == Direction::Backward {
            blocks.reverse();
        }
        blocks.sort_by_key(|&l| callers_first(study.program(), l));
        let cells: Vec<CellId> =
            blocks.iter().flat_map(|&l| [(l, reaching), (l, result)]).collect();
        let is_within = |lower: &Table<V>, upper: &Table<V>, cell| {
            judge::is_within(&framework, at(lower, cell), at(upper, cell))
        };

        // Narrowing may stop short, so a cell can be right and yet more precise than ours. It is, if
        // it satisfies its constraint and rests on no cell that is unsafe.
        let doubtful = cells.iter().copied().filter(|&cell| !is_within(best, table, cell));
        let (mut finer, mut pending): (FxHashSet<CellId>, FxHashSet<CellId>) = doubtful
            .partition(|&cell| is_within(table, best, cell) && is_within(&derived, table, cell));
        while !pending.is_empty() {
            let dependents = |&(l, column): &CellId| match column == reaching {
                true => vec![(l, result)],
                false => system.dependents.successors(l).iter().map(|&to| (to, reaching)).collect(),
            };
            pending =
                pending.iter().flat_map(dependents).filter(|next| finer.remove(next)).collect();
        }

        let is_wrong = |cell: &CellId| at(table, *cell) != at(best, *cell) && !finer.contains(cell);
        let (mut following, mut original): (FxHashSet<CellId>, FxHashSet<CellId>) =
            (cells.iter().copied())
                .filter(is_wrong)
                .partition(|&cell| at(table, cell) == at(&derived, cell));
        for _ in 0..MAX_CYCLES {
            let held = Held { framework: &framework, table, free: &following };
            let explained = Equations::new(&held, flow).solve();
            let is_circular =
                |&&cell: &&CellId| following.contains(&cell) && !is_within(table, &explained, cell);
            let Some(cell) = cells.iter().find(is_circular) else { break };
            following.remove(cell);
            original.insert(*cell);
        }
        Blame { cells, original, following, derived }
    }
}

/// An analysis in which every cell but the `free` ones is held as a table has it.
struct Held<'a, F: Framework> {
    framework: &'a F,
    table: &'a Table<F::Value>,
    free: &'a FxHashSet<CellId>,
}

impl<F: Framework> Framework for Held<'_, F> {
    type Value = F::Value;
    const WIDENS: bool = F::WIDENS;

    fn transfer(&self, block: BlockId, reaching: &F::Value) -> F::Value {
        let held = |column| {
            (!self.free.contains(&(block, column))).then(|| at(self.table, (block, column)))
        };
        let [before, result] = Column::along(self.direction()).map(held);
        result
            .cloned()
            .unwrap_or_else(|| self.framework.transfer(block, before.unwrap_or(reaching)))
    }

    fn direction(&self) -> Direction {
        self.framework.direction()
    }

    fn bottom(&self) -> F::Value {
        self.framework.bottom()
    }

    fn iota(&self) -> F::Value {
        self.framework.iota()
    }

    fn join(&self, first: &F::Value, second: &F::Value) -> F::Value {
        self.framework.join(first, second)
    }

    fn along<'v>(&self, edge: (BlockId, BlockId), result: &'v F::Value) -> Cow<'v, F::Value> {
        self.framework.along(edge, result)
    }

    fn follows(&self, crossing: Crossing) -> bool {
        self.framework.follows(crossing)
    }

    fn across(&self, site: InterFlow, before: &F::Value, callee: &F::Value) -> F::Value {
        self.framework.across(site, before, callee)
    }

    fn widen(&self, old: &F::Value, new: &F::Value) -> F::Value {
        self.framework.widen(old, new)
    }

    fn narrow(&self, old: &F::Value, new: &F::Value) -> F::Value {
        self.framework.narrow(old, new)
    }
}
