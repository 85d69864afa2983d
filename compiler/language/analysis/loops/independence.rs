//! Whether a loop can be cut into *chunks* of iterations that run without each other's results.
//!
//! It can if the state at the start of any iteration is either computable in advance, or not needed
//! until the chunks are put together again. This goes further than [`Roles`](super::Roles), since
//! putting chunks together is done seldom and may take some work.

use rustc_hash::FxHashMap;

use super::{
    Extremum, Induction, Loop, Term,
    induction::variable_comparisons,
    roles::{Uses, are_equal, terms},
};
use crate::{analysis::BitSet, stack::deep, syntax::*};

/// How each variable passes from one chunk to the next. Those that are not listed are invariant,
/// or private to an iteration and dead after the loop.
#[derive(Clone, Debug)]
pub struct Independence {
    /// The test, as a conjunction. Each is about an induction variable, a plain sum or a last value.
    pub conditions: Vec<Condition>,
    /// There is at least one.
    pub inductions: Vec<Induction>,
    pub congruences: Vec<Congruence>,
    pub folds: Vec<Fold>,
    pub extrema: Vec<Extremum>,
    pub last_values: Vec<LastValue>,
}

/// `var comparison bound` or `var * var comparison bound`, where the bound is invariant.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub var: Var,
    /// Only an induction variable may be squared, and only with `<` or `<=`.
    pub is_squared: bool,
    pub comparison: Compare,
    pub bound: AexpId,
}

/// A linear congruential generator: every iteration does the same steps `x := (a * x + c) % m`.
#[derive(Clone, Debug)]
pub struct Congruence {
    pub var: Var,
    /// The dividend of each step. It is linear in the variable, and reads no other that changes.
    pub dividends: Vec<AexpId>,
    pub modulus: AexpId,
}

/// A variable that appears in the body only as `r := r op e`, or only as `r := (r op e) % m`.
#[derive(Clone, Debug)]
pub struct Fold {
    pub var: Var,
    /// [`Arith::Add`] or [`Arith::Mul`].
    pub op: Arith,
    /// It is invariant.
    pub modulus: Option<AexpId>,
    pub updates: Vec<BlockId>,
    /// The terms or factors of all the updates, apart from the variable itself.
    pub operands: Vec<Term>,
}

/// A variable that no iteration reads before assigning it, but that is live at the test.
#[derive(Clone, Copy, Debug)]
pub struct LastValue {
    pub var: Var,
    /// Whether every iteration assigns it.
    pub is_certain: bool,
}

/// Why the iterations of a loop must be run in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependence {
    InputOrOutput,
    Carried(Var),
    /// The test is not a conjunction of [`Condition`]s.
    Test,
    NoInduction,
}

type Successors = FxHashMap<BlockId, BlockId>;

impl Loop<'_> {
    /// `live` are the variables that are live on entry to the test. This walks the whole body.
    pub fn independence(&self, live: &BitSet) -> Result<Independence, Dependence> {
        if self.summary.has_io {
            return Err(Dependence::InputOrOutput);
        }
        let (mut certain, mut exposed) = Default::default();
        scan(self.program, self.body, &mut certain, &mut exposed);
        let uses = self.uses_in(blocks(self.body));
        let mut writes = FxHashMap::<Var, Vec<BlockId>>::default();
        for block in blocks(self.body) {
            if let Some(var) = self.program[block].kind.target() {
                writes.entry(var).or_default().push(block);
            }
        }
        let inner = statements(self.body).flat_map(Stmt::parts).map(|part| &part[..]);
        let pairs = inner.chain([self.body]).flat_map(|stmts| stmts.windows(2));
        let next: Successors = pairs.map(|pair| (pair[0].init(), pair[1].init())).collect();

        let mut found = Independence {
            conditions: Vec::new(),
            inductions: self.inductions().collect(),
            congruences: Vec::new(),
            folds: Vec::new(),
            extrema: statements(self.body).filter_map(|stmt| self.extremum(stmt, &uses)).collect(),
            last_values: Vec::new(),
        };
        let mut classified: BitSet = found.inductions.iter().map(|each| each.var).collect();
        for extremum in &found.extrema {
            classified.insert(extremum.var);
            classified.extend(extremum.companions.iter().map(|&(var, _)| var));
        }
        for var in self.summary.assigned.minus(&classified).iter() {
            if !exposed.contains(var) {
                let last = LastValue { var, is_certain: certain.contains(var) };
                found.last_values.extend(live.contains(var).then_some(last));
            } else if let Some(fold) = self.fold(var, &writes[&var], uses[&var], &next) {
                found.folds.push(fold);
            } else {
                let congruence = self.congruence(var, &writes[&var]);
                found.congruences.push(congruence.ok_or(Dependence::Carried(var))?);
            }
        }
        found.conditions = self.conditions(&found).ok_or(Dependence::Test)?;
        if found.inductions.is_empty() { Err(Dependence::NoInduction) } else { Ok(found) }
    }

    fn conditions(&self, found: &Independence) -> Option<Vec<Condition>> {
        let is_induction = |var| found.inductions.iter().any(|each| each.var == var);
        let may_be_tested = |var| {
            is_induction(var)
                || found.folds.iter().any(|fold| fold.var == var && fold.is_plain_sum())
                || found.last_values.iter().any(|last| last.var == var && !last.is_certain)
        };
        let (mut conditions, mut pending) = (Vec::new(), vec![self.program.condition(self.test)]);
        while let Some(bexp) = pending.pop() {
            if let Bexp::Logic(Logic::And, left, right) = self.program[bexp] {
                pending.extend([right, left]);
                continue;
            }
            let plain = variable_comparisons(self.program, bexp)
                .map(|(var, comparison, bound)| Condition {
                    var,
                    is_squared: false,
                    comparison,
                    bound,
                })
                .filter(|condition| may_be_tested(condition.var));
            let squared = self.square_condition(bexp).filter(|square| is_induction(square.var));
            conditions.push(plain.chain(squared).find(|each| self.is_invariant(each.bound))?);
        }
        Some(conditions)
    }

    /// A test of the form `d * d <= n` or `d * d < n`.
    fn square_condition(&self, bexp: BexpId) -> Option<Condition> {
        let program = self.program;
        let Bexp::Compare(comparison @ (Compare::Lt | Compare::Le), square, bound) = program[bexp]
        else {
            return None;
        };
        let Aexp::Arith(Arith::Mul, a, b) = program[square] else { return None };
        let var = program.as_var(a).filter(|&var| program.as_var(b) == Some(var))?;
        Some(Condition { var, is_squared: true, comparison, bound })
    }

    /// `next` has the statement that directly follows each one in its sequence.
    fn fold(&self, var: Var, updates: &[BlockId], uses: Uses, next: &Successors) -> Option<Fold> {
        let program = self.program;
        let (mut form, mut operands, mut rest) = (None, Vec::new(), updates);
        while let Some(&block) = rest.split_off_first() {
            let (value, mut modulus) = self.without_modulus(block)?;
            // `r := r + e; r := r % m` is one update.
            if let (None, Some(&after)) = (modulus, rest.first())
                && next.get(&block) == Some(&after)
                && let Some((dividend, m @ Some(_))) = self.without_modulus(after)
                && program.as_var(dividend) == Some(var)
            {
                (modulus, rest) = (m, &rest[1..]);
            }
            let (op, mut more) = match program[value] {
                Aexp::Arith(Arith::Mul, ..) => (Arith::Mul, factors(program, value)),
                _ => (Arith::Add, terms(program, value)),
            };
            let is_var = |term: &Term| !term.subtracted && program.as_var(term.aexp) == Some(var);
            more.remove(more.iter().position(is_var)?);
            operands.extend(more);
            let (first_op, first_modulus) = *form.get_or_insert((op, modulus));
            (op == first_op && self.are_same(first_modulus, modulus)).then_some(())?;
        }
        let (op, modulus) = form.filter(|_| uses.reads == updates.len())?;
        Some(Fold { var, op, modulus, updates: updates.to_vec(), operands })
    }

    fn congruence(&self, var: Var, updates: &[BlockId]) -> Option<Congruence> {
        let modulus = self.without_modulus(updates[0])?.1?;
        let dividend = |&block: &BlockId| {
            let (dividend, other) = self.without_modulus(block)?;
            let is_unconditional = self.body.iter().any(|stmt| stmt.init() == block);
            (is_unconditional
                && self.are_same(Some(modulus), other)
                && self.is_linear(dividend, var))
            .then_some(dividend)
        };
        Some(Congruence {
            var,
            dividends: updates.iter().map(dividend).collect::<Option<_>>()?,
            modulus,
        })
    }

    /// The value that a block assigns, with an outer `% m` taken off if `m` is invariant.
    fn without_modulus(&self, block: BlockId) -> Option<(AexpId, Option<AexpId>)> {
        let BlockKind::Assign(_, value) = self.program[block].kind else { return None };
        Some(match self.program[value] {
            Aexp::Arith(Arith::Rem, dividend, m) if self.is_invariant(m) => (dividend, Some(m)),
            _ => (value, None),
        })
    }

    fn are_same(&self, a: Option<AexpId>, b: Option<AexpId>) -> bool {
        a.zip(b).map_or(a == b, |(a, b)| are_equal(self.program, a, b))
    }

    /// Whether an expression is `a * var + c` for invariant `a` and `c`.
    fn is_linear(&self, aexp: AexpId, var: Var) -> bool {
        let program = self.program;
        let changing =
            program.variables_in(aexp).filter(|&var| self.summary.assigned.contains(var));
        let divides = |aexp| matches!(program[aexp], Aexp::Arith(op, ..) if op.divides());
        changing.eq([var]) && !program.subexpressions(aexp).any(divides)
    }
}

impl Fold {
    pub fn is_plain_sum(&self) -> bool {
        self.op == Arith::Add && self.modulus.is_none()
    }
}

/// Goes through `stmts` with the variables that are `certain` to have been assigned, and collects
/// those that are `exposed`: read where they may not have been. This is LV for one iteration.
fn scan(program: &Program, stmts: &[Stmt], certain: &mut BitSet, exposed: &mut BitSet) {
    for stmt in stmts {
        exposed.extend(program.operands(stmt.init()).filter(|&var| !certain.contains(var)));
        let mut after = |part: &Seq| {
            let mut certain = certain.clone();
            deep(|| scan(program, part, &mut certain, exposed));
            certain
        };
        match stmt {
            Stmt::Block(block) => certain.extend(program[*block].kind.target()),
            Stmt::If { then, otherwise, .. } => {
                *certain = after(then).intersection(&after(otherwise))
            }
            Stmt::While { body, .. } => _ = after(body),
        }
    }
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
