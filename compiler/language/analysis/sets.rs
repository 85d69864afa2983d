//! The book's bit-vector frameworks, in which a block kills some elements and generates others.

use std::borrow::Cow;

use super::{BitSet, Crossing, Direction, Equations, Flow, Framework, InterFlow, Summaries, Table};
use crate::syntax::BlockId;

/// An analysis over sets. A block maps the set that reaches it to `(set \ kill) ∪ gen`.
pub struct Analysis<'a> {
    pub direction: Direction,
    pub combine: Combine,
    /// What holds where the analysis starts: before the initial block, or after a final one.
    pub iota: BitSet,
    pub kills: Box<dyn Fn(BlockId) -> BitSet + 'a>,
    /// This may depend, monotonically, on the set that reaches the block.
    pub gens: Box<Gens<'a>>,
    /// What each call does, for a flow that enters procedures.
    pub summaries: Option<Summaries<'a>>,
}

type Gens<'a> = dyn Fn(BlockId, &BitSet) -> BitSet + 'a;

/// How the sets on several paths become one.
pub enum Combine {
    /// What holds on some path. The solution is the least.
    Union,
    /// What holds on every path. The solution is the greatest within this universe.
    Intersection(BitSet),
}

/// The equations of an analysis over sets.
pub type System<'a> = Equations<'a, Analysis<'a>>;

impl<'a> Analysis<'a> {
    pub fn on(&'a self, flow: &'a Flow) -> System<'a> {
        Equations::new(self, flow)
    }

    pub fn solve(&self, flow: &Flow) -> Table {
        self.on(flow).solve()
    }
}

impl Framework for Analysis<'_> {
    type Value = BitSet;

    fn direction(&self) -> Direction {
        self.direction
    }

    fn bottom(&self) -> BitSet {
        match &self.combine {
            Combine::Union => BitSet::default(),
            Combine::Intersection(universe) => universe.clone(),
        }
    }

    fn iota(&self) -> BitSet {
        self.iota.clone()
    }

    fn join(&self, first: &BitSet, second: &BitSet) -> BitSet {
        match self.combine {
            Combine::Union => first.union(second),
            Combine::Intersection(_) => first.intersection(second),
        }
    }

    fn transfer(&self, block: BlockId, reaching: &BitSet) -> BitSet {
        reaching.minus(&(self.kills)(block)).union(&(self.gens)(block, reaching))
    }

    fn along<'v>(&self, edge: (BlockId, BlockId), result: &'v BitSet) -> Cow<'v, BitSet> {
        self.summaries.as_ref().map_or(Cow::Borrowed(result), |it| it.along(edge, result))
    }

    fn follows(&self, crossing: Crossing) -> bool {
        crossing == self.direction.entering()
    }

    fn across(&self, site: InterFlow, before: &BitSet, _callee: &BitSet) -> BitSet {
        let summaries = self.summaries.as_ref().expect("the analysis was made for this flow");
        summaries.of(site).apply(before)
    }
}
