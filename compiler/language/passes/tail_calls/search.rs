//! Finding the calls by which a procedure ends, and what is left to do after each.

use rustc_hash::FxHashMap;

use crate::{
    analysis::{BitSet, may_divide_by_zero},
    stack::deep,
    syntax::*,
    thresholds::tail_calls::{MAX_COPIED, MAX_TRAILING},
};

/// Whether the ways through some statements end in a tail call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    Never,
    Sometimes,
    Always,
}

/// What is added to a result or subtracted from it after a call, in order.
pub type Terms = Vec<(Arith, AexpId)>;

#[derive(Default)]
pub struct Tails {
    /// The tail calls in text order.
    pub calls: Vec<BlockId>,
    /// For each of them, the terms of each result.
    pub terms: FxHashMap<BlockId, Vec<Terms>>,
    /// For each of them and each conditional that holds one, by its first block.
    pub repeats: FxHashMap<BlockId, Repeats>,
}

struct Search<'p> {
    program: &'p Program,
    id: ProcId,
    may_add: bool,
    found: Tails,
}

impl Tails {
    /// `may_add` allows a call whose results have terms.
    pub fn of(program: &Program, id: ProcId, may_add: bool) -> (Tails, Repeats) {
        let mut search = Search { program, id, may_add, found: Tails::default() };
        let repeats = search.sequence(&program[id].body, &[]);
        (search.found, repeats)
    }

    pub fn repeats(&self, stmt: &Stmt) -> Repeats {
        self.repeats.get(&stmt.init()).copied().unwrap_or(Repeats::Never)
    }
}

/// Where the last statement is that does more than assign a variable of the procedure, and the
/// assignments that follow it as far as the end of those `after` the sequence.
pub fn last_action(
    program: &Program,
    stmts: &[Stmt],
    after: &[BlockId],
) -> Option<(usize, Vec<BlockId>)> {
    let at = stmts.iter().rposition(|stmt| match program[stmt.init()].kind {
        BlockKind::Assign(var, _) => program.is_global(var),
        kind => kind != BlockKind::Skip,
    })?;
    let rest = blocks(&stmts[at + 1..]).filter(|&block| program[block].kind != BlockKind::Skip);
    let trailing: Vec<_> = rest.chain(after.iter().copied()).collect();
    let is_short = |&block: &BlockId| program.aexps_in(block).nth(MAX_COPIED).is_none();
    (trailing.len() <= MAX_TRAILING && trailing.iter().all(is_short)).then_some((at, trailing))
}

impl Search<'_> {
    fn sequence(&mut self, stmts: &[Stmt], after: &[BlockId]) -> Repeats {
        let Some((at, trailing)) = last_action(self.program, stmts, after) else {
            return Repeats::Never;
        };
        let repeats = match &stmts[at] {
            Stmt::If { then, otherwise, .. } => {
                let [a, b] = [then, otherwise].map(|arm| deep(|| self.sequence(arm, &trailing)));
                if a == b { a } else { Repeats::Sometimes }
            }
            &Stmt::Block(block) if let Some(terms) = self.terms_after(block, &trailing) => {
                self.found.calls.push(block);
                self.found.terms.insert(block, terms);
                Repeats::Always
            }
            _ => Repeats::Never,
        };
        self.found.repeats.insert(stmts[at].init(), repeats);
        repeats
    }

    /// If a block calls the procedure, and the `trailing` assignments only carry each result of the
    /// call to the procedure's own, what they add on the way.
    fn terms_after(&self, block: BlockId, trailing: &[BlockId]) -> Option<Vec<Terms>> {
        let program = self.program;
        let call = program.call_at(block).filter(|call| call.callee == self.id)?;
        if call.targets.iter().any(|&target| program.is_global(target)) {
            return None;
        }
        let mut carried = Carried {
            program,
            changed: program.targets(block).collect(),
            holders: call.targets.iter().zip(0..).map(|(&var, at)| (var, (at, vec![]))).collect(),
        };
        for &block in trailing {
            let BlockKind::Assign(var, value) = program[block].kind else { return None };
            let held = carried.value(value)?;
            carried.holders.insert(var, held);
            carried.changed.insert(var);
        }
        let own = |(at, result)| {
            let (from, terms) = carried.holders.remove(result)?;
            (from == at && (self.may_add || terms.is_empty())).then_some(terms)
        };
        program[self.id].results.iter().enumerate().map(own).collect()
    }
}

/// Where the results of a call are, some assignments after it.
struct Carried<'p> {
    program: &'p Program,
    /// The variables that the call and those assignments may have changed.
    changed: BitSet,
    /// Those that hold a result, with its position and its terms so far.
    holders: FxHashMap<Var, (usize, Terms)>,
}

impl Carried<'_> {
    /// The result that an expression adds to, if all else in it could be evaluated before the call.
    fn value(&self, aexp: AexpId) -> Option<(usize, Terms)> {
        let is_ready = |term| {
            !may_divide_by_zero(self.program, term)
                && self.program.variables_in(term).all(|var| !self.changed.contains(var))
        };
        let (rest, term) = match self.program[aexp] {
            Aexp::Var(var) => return self.holders.get(&var).cloned(),
            Aexp::Arith(op @ (Arith::Add | Arith::Sub), a, b) if is_ready(b) => (a, (op, b)),
            Aexp::Arith(op @ Arith::Add, a, b) if is_ready(a) => (b, (op, a)),
            _ => return None,
        };
        let (at, mut terms) = self.value(rest)?;
        terms.push(term);
        Some((at, terms))
    }
}
