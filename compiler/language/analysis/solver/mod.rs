//! Monotone frameworks over bit sets, and the worklist algorithm that solves them all.

use std::{cmp::Reverse, collections::BinaryHeap};

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{BitSet, Flow, Graph};
use crate::syntax::BlockId;

/// An instance of the framework. A block maps the set that reaches it to `(set \ kill) ∪ gen`.
pub struct Analysis<'a> {
    pub direction: Direction,
    pub combine: Combine,
    /// What holds where the analysis starts: before the initial block, or after a final one.
    pub iota: BitSet,
    pub kills: Box<dyn Fn(BlockId) -> BitSet + 'a>,
    /// This may depend, monotonically, on the set that reaches the block.
    pub gens: Box<Gens<'a>>,
}

type Gens<'a> = dyn Fn(BlockId, &BitSet) -> BitSet + 'a;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// How the sets on several paths become one.
pub enum Combine {
    /// What holds on some path. The solution is the least.
    Union,
    /// What holds on every path. The solution is the greatest within this universe.
    Intersection(BitSet),
}

/// A set at the entry and at the exit of each block.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub entry: SecondaryMap<BlockId, BitSet>,
    pub exit: SecondaryMap<BlockId, BitSet>,
}

/// The equations of an analysis on one flow graph.
pub struct System<'a> {
    pub analysis: &'a Analysis<'a>,
    /// The blocks whose results reach each block.
    pub sources: Graph,
    extremal: EntitySet<BlockId>,
    flow: &'a Flow,
}

impl<'a> Analysis<'a> {
    pub fn on(&'a self, flow: &'a Flow) -> System<'a> {
        let (sources, extremal) = match self.direction {
            Direction::Forward => (flow.reversed(), &[flow.init][..]),
            Direction::Backward => (flow.forward(), &flow.finals[..]),
        };
        let mut system = System { analysis: self, sources, extremal: EntitySet::new(), flow };
        system.extremal.extend(extremal.iter().copied());
        system
    }

    pub fn solve(&self, flow: &Flow) -> Table {
        self.on(flow).solve()
    }

    fn transfer(&self, block: BlockId, reaching: &BitSet) -> BitSet {
        reaching.minus(&(self.kills)(block)).union(&(self.gens)(block, reaching))
    }
}

impl Table {
    /// The sets that reach the blocks, and the sets that the blocks make of them.
    fn sides(&mut self, direction: Direction) -> [&mut SecondaryMap<BlockId, BitSet>; 2] {
        match direction {
            Direction::Forward => [&mut self.entry, &mut self.exit],
            Direction::Backward => [&mut self.exit, &mut self.entry],
        }
    }

    pub fn agrees_with(&self, other: &Table, flow: &Flow) -> bool {
        flow.blocks
            .iter()
            .all(|&l| self.entry[l] == other.entry[l] && self.exit[l] == other.exit[l])
    }
}

impl System<'_> {
    /// Whether `iota` reaches this block.
    pub fn is_extremal(&self, block: BlockId) -> bool {
        self.extremal.contains(block)
    }

    /// The table that iteration starts from.
    pub fn bottom(&self) -> Table {
        let sets = SecondaryMap::with_default(match &self.analysis.combine {
            Combine::Union => BitSet::default(),
            Combine::Intersection(universe) => universe.clone(),
        });
        Table { entry: sets.clone(), exit: sets }
    }

    /// The set that reaches a block. `iota` joins the others and does not replace them, since the
    /// test of a loop can be initial or final and have neighbours too.
    fn reaching(&self, block: BlockId, results: &SecondaryMap<BlockId, BitSet>) -> BitSet {
        let sources = self.sources.successors(block).iter().map(|&source| &results[source]);
        let mut sets = sources.chain(self.is_extremal(block).then_some(&self.analysis.iota));
        let first = sets.next().cloned().unwrap_or_default();
        sets.fold(first, |all, set| match self.analysis.combine {
            Combine::Union => all.union(set),
            Combine::Intersection(_) => all.intersection(set),
        })
    }

    /// The operator F: the right-hand side of every equation, evaluated on `table`.
    pub fn apply(&self, table: &Table) -> Table {
        let (mut old, mut new) = (table.clone(), Table::default());
        let [old_reaching, old_results] = old.sides(self.analysis.direction);
        let [reaching, results] = new.sides(self.analysis.direction);
        for &block in &self.flow.blocks {
            reaching[block] = self.reaching(block, old_results);
            results[block] = self.analysis.transfer(block, &old_reaching[block]);
        }
        new
    }

    /// An order that enters each loop at its test and finishes it before going on, so that nested
    /// loops take a few passes and not one for each level. Ties go in text order.
    fn priorities(&self) -> SecondaryMap<BlockId, u32> {
        let mut priority = SecondaryMap::new();
        if self.analysis.direction == Direction::Backward {
            let mut blocks = self.flow.blocks.clone();
            blocks.sort_unstable();
            for &block in blocks.iter().rev() {
                priority[block] = block.as_u32().max(priority[block]);
                for &test in self.sources.successors(block).iter().filter(|&&next| next < block) {
                    priority[test] = priority[block].max(priority[test]);
                }
            }
        }
        priority
    }

    /// The fixed point that repeating [`Self::apply`] from [`Self::bottom`] reaches.
    pub fn solve(&self) -> Table {
        let dependents = match self.analysis.direction {
            Direction::Forward => self.flow.forward(),
            Direction::Backward => self.flow.reversed(),
        };
        let priority = self.priorities();
        let entry = |block: BlockId| (priority[block], Reverse(block));
        let mut worklist: BinaryHeap<_> = self.flow.blocks.iter().copied().map(entry).collect();
        let mut listed = EntitySet::new();
        listed.extend(self.flow.blocks.iter().copied());

        let mut table = self.bottom();
        let [reaching, results] = table.sides(self.analysis.direction);
        while let Some((_, Reverse(block))) = worklist.pop() {
            listed.remove(block);
            reaching[block] = self.reaching(block, results);
            let result = self.analysis.transfer(block, &reaching[block]);
            if result != results[block] {
                results[block] = result;
                let stale =
                    dependents.successors(block).iter().filter(|&&next| listed.insert(next));
                worklist.extend(stale.copied().map(entry));
            }
        }
        table
    }
}
