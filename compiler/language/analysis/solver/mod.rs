//! Monotone frameworks, and the worklist algorithm that solves them all.
//!
//! An analysis implements [`Framework`]: it names a lattice, a direction and a transfer function.
//! On a flow graph that gives two [`Equations`] for each block. The value that *reaches* the block
//! is the join of its neighbours' results, and its *result* is the transfer of that value.
//!
//! If the lattice has infinite ascending chains, the analysis also gives a widening, which the
//! solver applies at one block of every cycle. That overshoots, so a second phase then narrows.
//!
//! Where the flow enters procedures, the value that reaches the far label of a call is no join: the
//! analysis makes it of the results at the near label and at the end of the callee.

mod worklist;

use std::borrow::Cow;

use cranelift_entity::{EntitySet, SecondaryMap};
pub use worklist::{Order, Worklist};

use super::{BitSet, Crossing, Flow, Graph, InterFlow};
use crate::syntax::BlockId;

/// An instance of a monotone framework.
pub trait Framework {
    /// An element of the lattice.
    type Value: Clone + PartialEq;

    /// Whether the solver is to use [`Self::widen`] and [`Self::narrow`].
    const WIDENS: bool = false;

    fn direction(&self) -> Direction;

    /// The least element, where iteration starts. Joining it to a value changes nothing.
    fn bottom(&self) -> Self::Value;

    /// What holds where the analysis starts: before the initial block, or after a final one.
    fn iota(&self) -> Self::Value;

    fn join(&self, first: &Self::Value, second: &Self::Value) -> Self::Value;

    /// What a block makes of the value that reaches it. It must be monotone.
    fn transfer(&self, block: BlockId, reaching: &Self::Value) -> Self::Value;

    /// What becomes of a block's result on its way along an edge of the flow. An analysis that
    /// learns from tests asks [`Flow::outcomes`] which way the test went.
    fn along<'v>(
        &self,
        _edge: (BlockId, BlockId),
        result: &'v Self::Value,
    ) -> Cow<'v, Self::Value> {
        Cow::Borrowed(result)
    }

    /// Whether values travel along the edges that cross into procedures, or those that cross out.
    fn follows(&self, _crossing: Crossing) -> bool {
        true
    }

    /// What reaches the far label of a call, given the result at its near label and that at the end
    /// of the callee, all in the direction of the analysis.
    fn across(&self, _site: InterFlow, before: &Self::Value, callee: &Self::Value) -> Self::Value {
        self.join(before, callee)
    }

    /// An upper bound of both values, such that repeated widening soon stops changing.
    fn widen(&self, old: &Self::Value, new: &Self::Value) -> Self::Value {
        self.join(old, new)
    }

    /// A value between `new` and the greater `old`, such that repeated narrowing stops changing.
    fn narrow(&self, old: &Self::Value, _new: &Self::Value) -> Self::Value {
        old.clone()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// The edges along which an analysis in this direction enters a procedure.
    pub fn entering(self) -> Crossing {
        if self == Direction::Forward { Crossing::Call } else { Crossing::Return }
    }
}

/// A value at the entry and at the exit of each block.
#[derive(Clone, Debug, Default)]
pub struct Table<V: Clone = BitSet> {
    pub entry: SecondaryMap<BlockId, V>,
    pub exit: SecondaryMap<BlockId, V>,
}

/// The equations of an analysis on one flow graph.
pub struct Equations<'a, F> {
    pub analysis: &'a F,
    /// The blocks whose results reach each block.
    pub sources: Graph,
    /// The blocks that each block's result reaches.
    pub dependents: Graph,
    extremal: EntitySet<BlockId>,
    flow: &'a Flow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Values grow until they satisfy the constraints.
    Ascending,
    /// Values shrink again, to regain what widening lost.
    Narrowing,
}

/// One step of the worklist algorithm, as it stands afterwards.
pub struct Visit<'a, V: Clone> {
    pub phase: Phase,
    pub block: BlockId,
    pub table: &'a Table<V>,
    pub worklist: &'a Worklist,
}

impl<V: Clone + PartialEq> Table<V> {
    /// The values that reach the blocks, and the results that the blocks make of them.
    fn sides(&mut self, direction: Direction) -> [&mut SecondaryMap<BlockId, V>; 2] {
        match direction {
            Direction::Forward => [&mut self.entry, &mut self.exit],
            Direction::Backward => [&mut self.exit, &mut self.entry],
        }
    }

    pub fn agrees_with(&self, other: &Table<V>, flow: &Flow) -> bool {
        flow.blocks
            .iter()
            .all(|&l| self.entry[l] == other.entry[l] && self.exit[l] == other.exit[l])
    }
}

impl<'a, F: Framework> Equations<'a, F> {
    pub fn new(analysis: &'a F, flow: &'a Flow) -> Self {
        let is_forward = analysis.direction() == Direction::Forward;
        let directed = |(from, to)| if is_forward { (from, to) } else { (to, from) };
        let is_followed = |&edge: &(BlockId, BlockId)| {
            let (source, block) = directed(edge);
            flow.crossing(edge).is_none_or(|crossing| analysis.follows(crossing))
                && (!flow.unreached.contains(source) || flow.unreached.contains(block))
        };
        let followed = flow.edges.iter().copied().filter(is_followed);
        let links = flow.summary_edges().chain(followed).map(directed);
        let sources = Graph::new(links.clone().map(|(source, block)| (block, source)));
        let starts = if is_forward { &[flow.init][..] } else { &flow.finals[..] };
        let mut extremal = EntitySet::new();
        extremal.extend(starts.iter().copied());
        Equations { analysis, sources, dependents: Graph::new(links), extremal, flow }
    }

    /// The call whose far label this block is, so that [`Framework::across`] gives what reaches it.
    pub fn call_before(&self, block: BlockId) -> Option<InterFlow> {
        let is_forward = self.analysis.direction() == Direction::Forward;
        self.flow.site(block).filter(|site| (site.returns == block) == is_forward)
    }

    /// Each neighbour of a block, with what it brings there. A call counts as one neighbour, which
    /// has the name of its near label.
    pub fn arriving<'t>(
        &self,
        block: BlockId,
        results: &'t SecondaryMap<BlockId, F::Value>,
    ) -> impl Iterator<Item = (BlockId, Cow<'t, F::Value>)> {
        let across = self.call_before(block).map(|site| {
            let (near, end) = match self.analysis.direction() {
                Direction::Forward => (site.call, site.exit),
                Direction::Backward => (site.returns, site.entry),
            };
            (near, Cow::Owned(self.analysis.across(site, &results[near], &results[end])))
        });
        let sources = if across.is_some() { &[] } else { self.sources.successors(block) };
        let along = move |&source: &BlockId| {
            (source, self.analysis.along(self.edge(source, block), &results[source]))
        };
        across.into_iter().chain(sources.iter().map(along))
    }

    /// Whether `iota` reaches this block.
    pub fn is_extremal(&self, block: BlockId) -> bool {
        self.extremal.contains(block)
    }

    /// Whether widening and narrowing apply to the value that reaches this block.
    ///
    /// Every cycle has an edge that goes back in the text, so the blocks that receive a value along
    /// such an edge are enough. In a forward analysis they are the tests of the loops.
    pub fn widens_at(&self, block: BlockId) -> bool {
        let goes_back = |(from, to)| to <= from;
        F::WIDENS
            && self
                .sources
                .successors(block)
                .iter()
                .any(|&source| goes_back(self.edge(source, block)))
    }

    /// The table that iteration starts from.
    pub fn bottom(&self) -> Table<F::Value> {
        let values = SecondaryMap::with_default(self.analysis.bottom());
        Table { entry: values.clone(), exit: values }
    }

    /// The operator F: the right-hand side of every equation, evaluated on `table`.
    pub fn apply(&self, table: &Table<F::Value>) -> Table<F::Value> {
        let (mut old, mut new) = (table.clone(), self.bottom());
        let [old_reaching, old_results] = old.sides(self.analysis.direction());
        let [reaching, results] = new.sides(self.analysis.direction());
        for &block in &self.flow.blocks {
            reaching[block] = self.reaching(block, old_results);
            results[block] = self.analysis.transfer(block, &old_reaching[block]);
        }
        new
    }

    /// The fixed point that repeating [`Self::apply`] from [`Self::bottom`] reaches. With widening
    /// it is a safe approximation of that.
    pub fn solve(&self) -> Table<F::Value> {
        self.solve_in(Order::ReversePostorder, |_| {})
    }

    /// The same with a choice of order, and with each step shown to `observe`.
    pub fn solve_in(
        &self,
        order: Order,
        mut observe: impl FnMut(Visit<F::Value>),
    ) -> Table<F::Value> {
        let mut table = self.bottom();
        for phase in [Phase::Ascending].into_iter().chain(F::WIDENS.then_some(Phase::Narrowing)) {
            let mut worklist = self.worklist(order);
            while let Some(block) = worklist.pop() {
                if self.update(block, phase, &mut table) {
                    self.dependents.successors(block).iter().for_each(|&next| worklist.push(next));
                }
                observe(Visit { phase, block, table: &table, worklist: &worklist });
            }
        }
        table
    }

    /// The list that each phase starts with, which holds every block.
    pub fn worklist(&self, order: Order) -> Worklist {
        let ranks = match (order, self.analysis.direction()) {
            (Order::ReversePostorder, Direction::Backward) => self.backward_ranks(),
            _ => SecondaryMap::new(),
        };
        Worklist::new(order, ranks, &self.flow.blocks)
    }

    /// Ranks for going through the text from its end, except that a loop is entered at its test:
    /// the test has the rank of the last block of its body, and ties go in text order.
    fn backward_ranks(&self) -> SecondaryMap<BlockId, u32> {
        let mut ranks = SecondaryMap::new();
        let mut blocks = self.flow.blocks.clone();
        blocks.sort_unstable();
        for &block in blocks.iter().rev() {
            ranks[block] = block.as_u32().max(ranks[block]);
            for &test in self.sources.successors(block).iter().filter(|&&next| next < block) {
                ranks[test] = ranks[block].max(ranks[test]);
            }
        }
        ranks
    }

    /// Evaluates the two equations of a block, and returns whether its result changed.
    fn update(&self, block: BlockId, phase: Phase, table: &mut Table<F::Value>) -> bool {
        let [reaching, results] = table.sides(self.analysis.direction());
        let new = self.reaching(block, results);
        reaching[block] = match phase {
            _ if !self.widens_at(block) => new,
            Phase::Ascending => self.analysis.widen(&reaching[block], &new),
            Phase::Narrowing => self.analysis.narrow(&reaching[block], &new),
        };
        let result = self.analysis.transfer(block, &reaching[block]);
        let changed = result != results[block];
        if changed {
            results[block] = result;
        }
        changed
    }

    /// The value that reaches a block. `iota` joins the others and does not replace them, since the
    /// test of a loop can be initial or final and have neighbours too.
    fn reaching(&self, block: BlockId, results: &SecondaryMap<BlockId, F::Value>) -> F::Value {
        let iota = self.is_extremal(block).then(|| Cow::Owned(self.analysis.iota()));
        let values = self.arriving(block, results).map(|(_, value)| value).chain(iota);
        values
            .reduce(|all, value| Cow::Owned(self.analysis.join(&all, &value)))
            .map_or_else(|| self.analysis.bottom(), Cow::into_owned)
    }

    /// The edge of the flow along which the result of `source` reaches `block`.
    pub fn edge(&self, source: BlockId, block: BlockId) -> (BlockId, BlockId) {
        match self.analysis.direction() {
            Direction::Forward => (source, block),
            Direction::Backward => (block, source),
        }
    }
}

#[cfg(test)]
mod tests;
