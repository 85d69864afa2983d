//! How each variable that a loop assigns passes from one iteration to the next.
//!
//! A reduction is recognised by counting. If the blocks of its pattern account for every read and
//! every write of a variable, then nothing else in the loop can depend on its value so far.

use std::{collections::BTreeMap, iter};

use rustc_hash::FxHashMap;

use super::{Induction, Loop, induction::variable_comparisons};
use crate::{
    analysis::{BitSet, may_fail},
    syntax::*,
};

/// The variables that a loop assigns. Each is in exactly one place here.
#[derive(Clone, Debug, Default)]
pub struct Roles {
    pub inductions: Vec<Induction>,
    pub sums: Vec<Sum>,
    pub extrema: Vec<Extremum>,
    /// The others that are dead at the test, so that neither a later iteration nor the code after
    /// the loop reads what an iteration leaves in them.
    pub private: BitSet,
    /// The rest. If there are any, the iterations must be run in order.
    pub carried: BitSet,
}

/// A variable that appears in the loop only as `r := r ± e`, at any depth.
#[derive(Clone, Debug)]
pub struct Sum {
    pub var: Var,
    pub updates: Vec<Update>,
}

/// An assignment that adds `terms` to a sum. They are in text order, and none reads the sum.
#[derive(Clone, Debug)]
pub struct Update {
    pub block: BlockId,
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    pub aexp: AexpId,
    pub subtracted: bool,
}

/// A variable that appears in the loop only as `if e > m then m := e`, or with another ordering.
#[derive(Clone, Debug)]
pub struct Extremum {
    pub var: Var,
    /// The test of the `if`.
    pub test: BlockId,
    /// `e`, as the test has it.
    pub candidate: AexpId,
    pub is_maximum: bool,
    /// Whether a tie keeps the earlier candidate, as with `>`. With `>=` the later one wins.
    pub is_strict: bool,
    /// The variables that are assigned beside it, such as where the best was found, each with its
    /// assignment. They appear nowhere else in the loop, and their assignments cannot fail.
    pub companions: Vec<(Var, BlockId)>,
}

/// How many times some blocks read and write a variable.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Uses {
    pub reads: usize,
    writes: usize,
}

impl Loop<'_> {
    /// Classifies the assigned variables, given those that are `live` on entry to the test.
    /// This walks the whole of the body.
    pub fn roles(&self, live: &BitSet) -> Roles {
        let uses = self.uses_in(iter::once(self.test).chain(blocks(self.body)));
        let inductions: Vec<_> = self.inductions().collect();
        let mut classified: BitSet = inductions.iter().map(|induction| induction.var).collect();

        let mut sums = self.sums(&uses);
        sums.retain(|sum| !classified.contains(sum.var));
        classified.extend(sums.iter().map(|sum| sum.var));

        let extrema: Vec<_> =
            statements(self.body).filter_map(|stmt| self.extremum(stmt, &uses)).collect();
        for extremum in &extrema {
            classified.insert(extremum.var);
            classified.extend(extremum.companions.iter().map(|&(var, _)| var));
        }

        let rest = self.summary.assigned.minus(&classified);
        Roles {
            inductions,
            sums,
            extrema,
            private: rest.minus(live),
            carried: rest.intersection(live),
        }
    }

    pub(super) fn uses_in(&self, blocks: impl Iterator<Item = BlockId>) -> FxHashMap<Var, Uses> {
        let mut uses = FxHashMap::<Var, Uses>::default();
        for block in blocks {
            for var in self.program.operands(block) {
                uses.entry(var).or_default().reads += 1;
            }
            for var in self.program.targets(block) {
                uses.entry(var).or_default().writes += 1;
            }
        }
        uses
    }

    fn sums(&self, uses: &FxHashMap<Var, Uses>) -> Vec<Sum> {
        let mut updates = BTreeMap::<Var, Vec<Update>>::new();
        for block in blocks(self.body) {
            let BlockKind::Assign(var, value) = self.program[block].kind else { continue };
            let mut terms = terms(self.program, value);
            let is_old_value =
                |term: &Term| !term.subtracted && self.program.as_var(term.aexp) == Some(var);
            if let Some(at) = terms.iter().position(is_old_value) {
                terms.remove(at);
                updates.entry(var).or_default().push(Update { block, terms });
            }
        }
        updates.retain(|var, all| uses[var] == Uses { reads: all.len(), writes: all.len() });
        updates.into_iter().map(|(var, updates)| Sum { var, updates }).collect()
    }

    pub(super) fn extremum(&self, stmt: &Stmt, uses: &FxHashMap<Var, Uses>) -> Option<Extremum> {
        let program = self.program;
        let Stmt::If { test, then, otherwise, .. } = stmt else { return None };
        let (then, otherwise) = (assignments(program, then)?, assignments(program, otherwise)?);
        let (taken_if, branch) = match (then.is_empty(), otherwise.is_empty()) {
            (false, true) => (true, then),
            (true, false) => (false, otherwise),
            _ => return None,
        };
        variable_comparisons(program, program.condition(*test)).find_map(|(var, op, candidate)| {
            // The variable is replaced when `var op candidate` holds.
            let (is_maximum, is_strict) = match if taken_if { op } else { op.negated() } {
                Compare::Lt => (true, true),
                Compare::Le => (true, false),
                Compare::Gt => (false, true),
                Compare::Ge => (false, false),
                Compare::Eq | Compare::Ne => return None,
            };
            let &(_, _, value) = branch.iter().find(|&&(_, target, _)| target == var)?;
            let others = branch.iter().filter(|&&(_, target, _)| target != var);
            let companions: Vec<_> = others.map(|&(block, target, _)| (target, block)).collect();
            // A part of the iterations, run alone, takes this branch where the whole run would
            // not. So the branch must have no other consequence, not even a failure.
            let is_companion = |&(var, block): &(Var, BlockId)| {
                uses[&var] == Uses { reads: 0, writes: 1 } && !may_fail(program, block)
            };
            (uses[&var] == Uses { reads: 1, writes: 1 }
                && are_equal(program, candidate, value)
                && companions.iter().all(is_companion))
            .then_some(Extremum { var, test: *test, candidate, is_maximum, is_strict, companions })
        })
    }
}

/// The blocks of a branch with their targets and values, if it has only assignments and `skip`.
fn assignments(program: &Program, branch: &[Stmt]) -> Option<Vec<(BlockId, Var, AexpId)>> {
    let mut all = Vec::new();
    for block in branch.iter().map(Stmt::init) {
        match program[block].kind {
            BlockKind::Assign(var, value) => all.push((block, var, value)),
            BlockKind::Skip => {}
            _ => return None,
        }
    }
    Some(all)
}

/// The terms of an expression, in text order: `a - (b - c * d)` has `a`, `-b` and `c * d`.
pub(super) fn terms(program: &Program, aexp: AexpId) -> Vec<Term> {
    let (mut terms, mut pending) = (Vec::new(), vec![(aexp, false)]);
    while let Some((aexp, subtracted)) = pending.pop() {
        match program[aexp] {
            Aexp::Neg(operand) => pending.push((operand, !subtracted)),
            Aexp::Arith(Arith::Add, a, b) => pending.extend([(b, subtracted), (a, subtracted)]),
            Aexp::Arith(Arith::Sub, a, b) => pending.extend([(b, !subtracted), (a, subtracted)]),
            _ => terms.push(Term { aexp, subtracted }),
        }
    }
    terms
}

/// Whether two expressions are the same tree. Their nodes in prefix order decide that.
pub(super) fn are_equal(program: &Program, a: AexpId, b: AexpId) -> bool {
    iter::zip(program.subexpressions(a), program.subexpressions(b)).all(|(a, b)| {
        match (&program[a], &program[b]) {
            (Aexp::Neg(_), Aexp::Neg(_)) => true,
            (Aexp::Arith(op, ..), Aexp::Arith(other, ..)) => op == other,
            (a, b) => a == b,
        }
    })
}
