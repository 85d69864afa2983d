//! `init`, `final`, `flow` and `blocks`.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{BitSet, InterFlow};
use crate::{
    stack::deep,
    syntax::{BlockId, Program, Stmt},
};

/// The control flow of a statement.
#[derive(Clone, Debug)]
pub struct Flow {
    pub init: BlockId,
    pub finals: Vec<BlockId>,
    pub edges: Vec<(BlockId, BlockId)>,
    pub blocks: Vec<BlockId>,
    /// The calls, if this is a flow that has both their labels.
    pub inter: Vec<InterFlow>,
    /// In the [book's flow](Flow::book), the blocks on no valid path from `init`: those of a
    /// procedure that is never called, and those after a call that cannot return.
    pub unreached: BitSet,
    /// The edges that leave a test, in order, each with the outcome that takes it.
    pub(super) branches: Vec<((BlockId, BlockId), bool)>,
    /// Each element of `inter`, by both labels of its call.
    pub(super) sites: FxHashMap<BlockId, InterFlow>,
}

/// A block that control leaves, with its outcome if it is a test.
type Exit = (BlockId, Option<bool>);

impl Flow {
    /// The flow of `S1; S2; …`, with a node for each occurrence of a block, in text order.
    ///
    /// The passes use this one: what holds at one occurrence need not hold at an equal block.
    /// A call is one block here.
    pub fn of<'p>(stmts: impl IntoIterator<Item = &'p Stmt>) -> Flow {
        let mut flow = Flow {
            init: BlockId::new(0),
            finals: vec![],
            edges: vec![],
            blocks: vec![],
            inter: vec![],
            unreached: BitSet::default(),
            branches: vec![],
            sites: FxHashMap::default(),
        };
        flow.finals =
            flow.sequence(stmts, Vec::new()).into_iter().map(|(block, _)| block).collect();
        flow.branches.sort_unstable();
        flow.init = flow.blocks[0];
        flow
    }

    /// Adds `stmts`, which the blocks `before` flow into, and returns their final blocks.
    fn sequence<'p>(
        &mut self,
        stmts: impl IntoIterator<Item = &'p Stmt>,
        mut before: Vec<Exit>,
    ) -> Vec<Exit> {
        for stmt in stmts {
            let init = stmt.init();
            self.blocks.push(init);
            before.drain(..).for_each(|exit| self.connect(exit, init));
            match stmt {
                Stmt::Block(_) => before.push((init, None)),
                Stmt::If { then, otherwise, .. } => deep(|| {
                    before = self.sequence(then.iter(), vec![(init, Some(true))]);
                    before.extend(self.sequence(otherwise.iter(), vec![(init, Some(false))]));
                }),
                Stmt::While { body, .. } => {
                    let finals = deep(|| self.sequence(body.iter(), vec![(init, Some(true))]));
                    finals.into_iter().for_each(|exit| self.connect(exit, init));
                    before.push((init, Some(false)));
                }
            }
        }
        before
    }

    fn connect(&mut self, (from, outcome): Exit, to: BlockId) {
        self.edges.push((from, to));
        self.branches.extend(outcome.map(|outcome| ((from, to), outcome)));
    }

    /// The outcomes of a test that take an edge, or none if the edge does not leave a test. Where
    /// blocks share a label, both outcomes can take the same edge.
    pub fn outcomes(&self, edge: (BlockId, BlockId)) -> impl Iterator<Item = bool> {
        let takes_edge =
            move |&outcome: &bool| self.branches.binary_search(&(edge, outcome)).is_ok();
        [true, false].into_iter().filter(takes_edge)
    }

    /// The same flow with a node for each label, in the order of the labels.
    ///
    /// The first block that has a label stands for all that have it.
    pub fn by_label(mut self, program: &Program) -> Flow {
        let node = |block: BlockId| program.first_with_label(block);
        let label = |block: &BlockId| program[*block].label;
        self.init = node(self.init);
        for nodes in [&mut self.finals, &mut self.blocks] {
            nodes.iter_mut().for_each(|block| *block = node(*block));
            nodes.sort_by_key(label);
            nodes.dedup();
        }
        self.edges.iter_mut().for_each(|edge| *edge = (node(edge.0), node(edge.1)));
        self.edges.sort_by_key(|(from, to)| (label(from), label(to)));
        self.edges.dedup();
        self.inter.sort_by_key(|site| label(&site.call));
        self.branches.iter_mut().for_each(|(edge, _)| *edge = (node(edge.0), node(edge.1)));
        self.branches.sort_unstable();
        self
    }

    /// The successors of each block in `flow`.
    pub fn forward(&self) -> Graph {
        Graph::new(self.edges.iter().copied())
    }
}

/// Edges, grouped by where they start.
pub struct Graph {
    ranges: SecondaryMap<BlockId, (u32, u32)>,
    targets: Vec<BlockId>,
}

impl Graph {
    pub(super) fn new(edges: impl Iterator<Item = (BlockId, BlockId)>) -> Graph {
        let mut edges: Vec<_> = edges.collect();
        edges.sort_by_key(|&(from, _)| from);
        let (mut ranges, mut start) = (SecondaryMap::new(), 0);
        for group in edges.chunk_by(|a, b| a.0 == b.0) {
            ranges[group[0].0] = (start, start + group.len() as u32);
            start += group.len() as u32;
        }
        Graph { ranges, targets: edges.into_iter().map(|(_, to)| to).collect() }
    }

    pub fn successors(&self, block: BlockId) -> &[BlockId] {
        let (start, end) = self.ranges[block];
        &self.targets[start as usize..end as usize]
    }
}
