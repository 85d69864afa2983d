//! Reductions: sums, products, minima and maxima.
//!
//! One is recognised by counting. If the blocks of its pattern account for every read and every
//! write of a variable, then nothing else in the body can depend on its value so far.

use std::iter;

use rustc_hash::FxHashMap;

use super::{Loop, induction::variable_comparisons};
use crate::{analysis::may_fail, syntax::*};

/// A variable that appears in the body, at any depth, only as `r := r op e` or only as
/// `r := (r op e) % m`.
#[derive(Clone, Debug)]
pub struct Reduction {
    pub var: Var,
    /// [`Arith::Add`] or [`Arith::Mul`].
    pub op: Arith,
    /// It is invariant.
    pub modulus: Option<AexpId>,
    /// Whether the loop's test reads it.
    pub is_tested: bool,
    pub updates: Vec<Update>,
}

/// An assignment to a reduction, with its terms or factors in text order. None reads the variable.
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
    /// The variables that are assigned beside it, such as where the best was found. They appear
    /// nowhere else in the loop, and their assignments cannot fail.
    pub companions: Vec<Var>,
}

/// Where a loop mentions a variable.
#[derive(Default)]
struct Use {
    is_tested: bool,
    /// How many times the body reads it.
    reads: usize,
    writes: Vec<BlockId>,
}

type Uses = FxHashMap<Var, Use>;

/// The statement that directly follows each one in its sequence.
type Successors = FxHashMap<BlockId, BlockId>;

impl Use {
    /// Whether the whole loop has just one write, and so many reads.
    fn is_only(&self, reads: usize) -> bool {
        !self.is_tested && (self.reads, self.writes.len()) == (reads, 1)
    }
}

impl Reduction {
    pub fn is_plain_sum(&self) -> bool {
        self.op == Arith::Add && self.modulus.is_none()
    }

    /// The terms or factors of all the updates.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.updates.iter().flat_map(|update| &update.terms)
    }
}

impl Extremum {
    /// Its own variable, and then its companions.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        iter::once(self.var).chain(self.companions.iter().copied())
    }
}

impl Loop<'_> {
    /// The sums and products, in the order of their variables. An induction variable may be one too.
    pub(super) fn reductions(&self) -> Vec<Reduction> {
        let inner = statements(self.body).flat_map(Stmt::parts).map(|part| &part[..]);
        let pairs = inner.chain([self.body]).flat_map(|stmts| stmts.windows(2));
        let next: Successors = pairs.map(|pair| (pair[0].init(), pair[1].init())).collect();
        let (uses, assigned) = (self.uses(), self.summary.assigned.iter());
        assigned.filter_map(|var| self.reduction(var, &uses[&var], &next)).collect()
    }

    /// The minima and maxima, in text order. This walks the whole of the body.
    pub fn extrema(&self) -> Vec<Extremum> {
        let uses = self.uses();
        statements(self.body).filter_map(|stmt| self.extremum(stmt, &uses)).collect()
    }

    /// The value that a block assigns, with an outer `% m` taken off if `m` is invariant.
    pub(super) fn without_modulus(&self, block: BlockId) -> Option<(AexpId, Option<AexpId>)> {
        let BlockKind::Assign(_, value) = self.program[block].kind else { return None };
        Some(match self.program[value] {
            Aexp::Arith(Arith::Rem, dividend, m) if self.is_invariant(m) => (dividend, Some(m)),
            _ => (value, None),
        })
    }

    /// Whether two moduli are the same expression, or both absent.
    pub(super) fn are_same(&self, a: Option<AexpId>, b: Option<AexpId>) -> bool {
        a.zip(b).map_or(a == b, |(a, b)| are_equal(self.program, a, b))
    }

    fn uses(&self) -> Uses {
        let mut uses = Uses::default();
        for var in self.program.operands(self.test) {
            uses.entry(var).or_default().is_tested = true;
        }
        for block in blocks(self.body) {
            for var in self.program.operands(block) {
                uses.entry(var).or_default().reads += 1;
            }
            for var in self.program.targets(block) {
                uses.entry(var).or_default().writes.push(block);
            }
        }
        uses
    }

    fn reduction(&self, var: Var, used: &Use, next: &Successors) -> Option<Reduction> {
        let program = self.program;
        let (mut form, mut updates, mut rest) = (None, Vec::new(), &used.writes[..]);
        while let Some(&block) = rest.split_off_first() {
            let (value, mut modulus) = self.without_modulus(block)?;
            let (op, mut terms) = match program[value] {
                Aexp::Arith(Arith::Mul, ..) => (Arith::Mul, factors(program, value)),
                _ => (Arith::Add, terms(program, value)),
            };
            let is_var = |term: &Term| !term.subtracted && program.as_var(term.aexp) == Some(var);
            terms.remove(terms.iter().position(is_var)?);
            updates.push(Update { block, terms });
            // `r := r + e; r := r % m` has the form of `r := (r + e) % m`.
            if let (None, Some(&after)) = (modulus, rest.first())
                && next.get(&block) == Some(&after)
                && let Some((dividend, m @ Some(_))) = self.without_modulus(after)
                && program.as_var(dividend) == Some(var)
            {
                (modulus, rest) = (m, &rest[1..]);
                updates.push(Update { block: after, terms: Vec::new() });
            }
            let (first_op, first_modulus) = *form.get_or_insert((op, modulus));
            (op == first_op && self.are_same(first_modulus, modulus)).then_some(())?;
        }
        let (op, modulus) = form.filter(|_| used.reads == updates.len())?;
        Some(Reduction { var, op, modulus, is_tested: used.is_tested, updates })
    }

    fn extremum(&self, stmt: &Stmt, uses: &Uses) -> Option<Extremum> {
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
            let mut others = branch.iter().filter(|&&(_, target, _)| target != var);
            let companions: Vec<_> = others.clone().map(|&(_, target, _)| target).collect();
            // A part of the iterations, run alone, takes this branch where the whole run would
            // not. So the branch must have no other consequence, not even a failure.
            let is_companion = |&(block, var, _): &(BlockId, Var, AexpId)| {
                uses[&var].is_only(0) && !may_fail(program, block)
            };
            (uses[&var].is_only(1)
                && are_equal(program, candidate, value)
                && others.all(is_companion))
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
fn terms(program: &Program, aexp: AexpId) -> Vec<Term> {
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

/// The factors of a product, in text order.
fn factors(program: &Program, aexp: AexpId) -> Vec<Term> {
    let (mut factors, mut pending) = (Vec::new(), vec![aexp]);
    while let Some(aexp) = pending.pop() {
        match program[aexp] {
            Aexp::Arith(Arith::Mul, a, b) => pending.extend([b, a]),
            _ => factors.push(Term { aexp, subtracted: false }),
        }
    }
    factors
}

/// Whether two expressions are the same tree. Their nodes in prefix order decide that.
fn are_equal(program: &Program, a: AexpId, b: AexpId) -> bool {
    iter::zip(program.subexpressions(a), program.subexpressions(b)).all(|(a, b)| {
        match (&program[a], &program[b]) {
            (Aexp::Neg(_), Aexp::Neg(_)) => true,
            (Aexp::Arith(op, ..), Aexp::Arith(other, ..)) => op == other,
            (a, b) => a == b,
        }
    })
}
