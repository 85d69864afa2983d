//! The book's view of procedures, in which the flow enters the callee.
//!
//! A call `[call p(a, z)]^lc_lr` of `proc p(val x, res y) is^ln S end^lx` is four blocks: `lc` reads
//! the arguments, `ln` assigns the variables of `p`, `lx` reads the results and `lr` assigns the
//! targets. In a program without procedures this view is the same as the optimiser's.

use std::cmp::Reverse;

use super::{BitSet, Flow};
use crate::syntax::{BlockId, BlockKind, CallId, ProcId, Program, Stmt, Var};

/// An element `(lc, ln, lx, lr)` of `inter-flow`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InterFlow {
    pub call: BlockId,
    pub entry: BlockId,
    pub exit: BlockId,
    pub returns: BlockId,
}

/// An edge that the book writes with a semicolon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crossing {
    /// `(lc; ln)`
    Call,
    /// `(lx; lr)`
    Return,
}

impl InterFlow {
    pub fn of(program: &Program, call: CallId) -> InterFlow {
        let (callee, returns) = (&program[program[call].callee], program[call].returns);
        let call = BlockId::from_u32(returns.as_u32() - 1);
        InterFlow { call, entry: callee.entry, exit: callee.exit, returns }
    }

    pub fn blocks(self) -> [BlockId; 4] {
        [self.call, self.entry, self.exit, self.returns]
    }
}

/// The variables that a block reads, once for each time.
pub fn uses(program: &Program, block: BlockId) -> impl Iterator<Item = Var> {
    let results = match program[block].kind {
        BlockKind::Exit(procedure) => &program[procedure].results[..],
        _ => &[],
    };
    program.aexps_in(block).filter_map(|aexp| program.as_var(aexp)).chain(results.iter().copied())
}

/// The variables that a block assigns.
pub fn defines(program: &Program, block: BlockId) -> impl Iterator<Item = Var> {
    let kind = program[block].kind;
    let (entered, targets) = match kind {
        BlockKind::Entry(procedure) => (Some(&program[procedure]), &[][..]),
        BlockKind::Return(call) => (None, &program[call].targets[..]),
        _ => (None, &[][..]),
    };
    let own = entered.into_iter().flat_map(|procedure| procedure.variables());
    kind.target().into_iter().chain(own).chain(targets.iter().copied())
}

/// The globals and the variables of a procedure, in the order of their names.
pub fn scope(program: &Program, procedure: Option<ProcId>) -> impl Iterator<Item = Var> {
    program.names.keys().filter(move |&x| program.is_in_scope(x, procedure))
}

/// A key that sorts the blocks of the main statement first, and those of a caller before a callee's.
pub fn callers_first(program: &Program, block: BlockId) -> Option<Reverse<usize>> {
    program.procedure_at(block).map(|procedure| Reverse(program[procedure].effects.component))
}

impl Flow {
    /// The book's flow of a whole program, with a node for each label.
    pub fn book(program: &Program) -> Flow {
        let mut flow = Flow::interprocedural(program).by_label(program);
        if !program.procedures.is_empty() {
            flow.unreached = flow.blocks.iter().copied().collect::<BitSet>().minus(&flow.reached());
        }
        flow
    }

    /// The same with a node for each occurrence of a block, for drawing.
    pub fn interprocedural(program: &Program) -> Flow {
        let mut flow = Flow::with_returns(program, program.body.iter());
        for procedure in program.procedures.values() {
            let body = Flow::with_returns(program, procedure.body.iter());
            flow.edges.push((procedure.entry, body.init));
            flow.edges.extend(body.finals.iter().map(|&last| (last, procedure.exit)));
            // A final test is a loop's, which is left when it is false.
            let tests =
                body.finals.iter().filter(|&&l| matches!(program[l].kind, BlockKind::Test(_)));
            flow.branches.extend(tests.map(|&test| ((test, procedure.exit), false)));
            flow.branches.extend(body.branches);
            flow.edges.extend(body.edges);
            flow.blocks.extend(body.blocks.into_iter().chain([procedure.entry, procedure.exit]));
            flow.inter.extend(body.inter);
            flow.sites.extend(body.sites);
        }
        let crossings =
            flow.inter.iter().flat_map(|it| [(it.call, it.entry), (it.exit, it.returns)]);
        flow.edges.extend(crossings);
        flow.blocks.sort_unstable();
        flow.branches.sort_unstable();
        flow
    }

    /// The flow of some statements with both labels of each call, but nothing of the callees.
    pub fn with_returns<'p>(program: &Program, stmts: impl IntoIterator<Item = &'p Stmt>) -> Flow {
        let mut flow = Flow::of(stmts);
        let site = |&block: &BlockId| {
            let call = program.call_at(block)?;
            let (entry, exit) = (program[call.callee].entry, program[call.callee].exit);
            Some(InterFlow { call: block, entry, exit, returns: call.returns })
        };
        flow.inter = flow.blocks.iter().filter_map(site).collect();
        flow.sites = flow.inter.iter().flat_map(|&it| [(it.call, it), (it.returns, it)]).collect();
        flow.blocks.extend(flow.inter.iter().map(|it| it.returns));
        for left in flow.edges.iter_mut().map(|edge| &mut edge.0).chain(&mut flow.finals) {
            *left = program.call_at(*left).map_or(*left, |call| call.returns);
        }
        flow
    }

    /// The call that has this block as `lc` or as `lr`.
    pub fn site(&self, block: BlockId) -> Option<InterFlow> {
        self.sites.get(&block).copied()
    }

    /// `(lc, lr)` for each call. These are no part of `flow`.
    pub fn summary_edges(&self) -> impl Iterator<Item = (BlockId, BlockId)> + Clone {
        self.inter.iter().map(|site| (site.call, site.returns))
    }

    /// Whether an edge goes into a procedure or out of one.
    pub fn crossing(&self, (from, to): (BlockId, BlockId)) -> Option<Crossing> {
        if self.site(from).is_some_and(|it| (it.call, it.entry) == (from, to)) {
            return Some(Crossing::Call);
        }
        self.site(to).filter(|it| (it.exit, it.returns) == (from, to)).and(Some(Crossing::Return))
    }

    /// The blocks on the valid paths from `init`.
    fn reached(&self) -> BitSet {
        let (graph, mut reached, mut pending) =
            (self.forward(), BitSet::default(), vec![self.init]);
        while let Some(block) = pending.pop() {
            let awaits = |it: InterFlow| !(reached.contains(it.call) && reached.contains(it.exit));
            let site = self.site(block);
            if reached.contains(block) || site.is_some_and(|it| it.returns == block && awaits(it)) {
                continue;
            }
            reached.insert(block);
            pending.extend(graph.successors(block));
            pending.extend(site.map(|it| it.returns));
        }
        reached
    }
}
