//! Induction variables and trip counts. Finding them does not look into nested statements.

use super::Loop;
use crate::{stack::deep, syntax::*};

/// A variable that every iteration changes once, by the same amount.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Induction {
    pub var: Var,
    pub step: Step,
    /// The only block of the loop that assigns it. It stands directly in the body, so the blocks
    /// before it in the text see the old value, and those after it see the new one.
    pub update: BlockId,
}

/// What an iteration adds to an induction variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// A number other than zero. It is negative for counting down.
    Constant(i64),
    /// An invariant expression is added. Its value may have either sign, and it may fail.
    Plus(AexpId),
    /// Such an expression is subtracted.
    Minus(AexpId),
}

/// What gives a loop its trip count: a test `left comparison right` whose sides come closer or move
/// apart at a steady rate. It need not have a single counter, as `i + j < 2 * n` shows.
///
/// Suppose that the test holds and the step moves the sides together, which are `d` apart. Then
/// `⌈d / |step|⌉` iterations remain for `<` and `>`, and `⌊d / |step|⌋ + 1` for `<=` and `>=`. For
/// `!=` there are `d / |step|`, and the loop ends only if that division is exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TripCount {
    /// The comparison in the test, inside any `not`.
    pub condition: BexpId,
    pub left: AexpId,
    /// The one that holds while the loop goes on. It is never `=`.
    pub comparison: Compare,
    pub right: AexpId,
    /// What an iteration adds to `left - right`.
    pub step: Step,
}

impl TripCount {
    /// Whether the text alone shows that the test turns false. Otherwise that depends on the sign
    /// of the step, or on the sides meeting exactly.
    pub fn is_finite(self) -> bool {
        self.comparison != Compare::Ne && matches!(self.step, Step::Constant(_))
    }
}

impl Step {
    fn negated(self) -> Option<Step> {
        match self {
            Step::Constant(step) => step.checked_neg().map(Step::Constant),
            Step::Plus(step) => Some(Step::Minus(step)),
            Step::Minus(step) => Some(Step::Plus(step)),
        }
    }

    fn plus(self, other: Step) -> Option<Step> {
        match (self, other) {
            (Step::Constant(a), Step::Constant(b)) => a.checked_add(b).map(Step::Constant),
            (step, Step::Constant(0)) | (Step::Constant(0), step) => Some(step),
            _ => None,
        }
    }
}

impl Loop<'_> {
    /// The induction variables, in the order of their updates.
    pub fn inductions(&self) -> impl Iterator<Item = Induction> {
        self.body.iter().filter_map(|stmt| self.induction(stmt.init()))
    }

    /// The trip count, unless the sides of the test are sure never to meet.
    pub fn trip_count(&self) -> Option<TripCount> {
        let (condition, left, comparison, right) =
            comparison(self.program, self.program.condition(self.test))?;
        let inductions: Vec<_> = self.inductions().collect();
        let step = self.step(left, &inductions)?.plus(self.step(right, &inductions)?.negated()?)?;
        let may_close = match (comparison, step) {
            (Compare::Eq, _) | (_, Step::Constant(0)) => false,
            (Compare::Lt | Compare::Le, Step::Constant(step)) => step > 0,
            (Compare::Gt | Compare::Ge, Step::Constant(step)) => step < 0,
            _ => true,
        };
        may_close.then_some(TripCount { condition, left, comparison, right, step })
    }

    /// Whether every iteration divides a variable by at least 2, and the test is false once that is
    /// 0. There are then no more iterations than it has bits.
    pub fn is_halving(&self) -> bool {
        let program = self.program;
        let halves = |var, stmt: &Stmt| match program[stmt.init()].kind {
            BlockKind::Assign(target, value)
                if let Aexp::Arith(Arith::Div, a, b) = program[value] =>
            {
                (target, program.as_var(a)) == (var, Some(var))
                    && program.as_number(b).is_some_and(|divisor| divisor.bits() >= 2)
            }
            _ => false,
        };
        variable_comparisons(program, program.condition(self.test)).any(|(var, op, bound)| {
            program.as_number(bound).is_some_and(|bound| !op.holds(Int::ZERO.cmp(bound)))
                && !self.summary.reassigned.contains(var)
                && self.body.iter().any(|stmt| halves(var, stmt))
        })
    }

    /// What an iteration adds to an expression that is linear in the induction variables.
    fn step(&self, aexp: AexpId, inductions: &[Induction]) -> Option<Step> {
        let step = |operand| deep(|| self.step(operand, inductions));
        let still = Step::Constant(0);
        match self.program[aexp] {
            Aexp::Var(var) if self.summary.assigned.contains(var) => {
                Some(inductions.iter().find(|induction| induction.var == var)?.step)
            }
            Aexp::Num(_) | Aexp::Var(_) => Some(still),
            Aexp::Neg(operand) => step(operand)?.negated(),
            Aexp::Arith(Arith::Add, a, b) => step(a)?.plus(step(b)?),
            Aexp::Arith(Arith::Sub, a, b) => step(a)?.plus(step(b)?.negated()?),
            Aexp::Arith(op, a, b) => {
                match (op, &self.program[a], step(a)?, &self.program[b], step(b)?) {
                    (Arith::Mul, Aexp::Num(Int::Word(factor)), _, _, Step::Constant(step))
                    | (Arith::Mul, _, Step::Constant(step), Aexp::Num(Int::Word(factor)), _) => {
                        step.checked_mul(*factor).map(Step::Constant)
                    }
                    (_, _, a, _, b) => (a == still && b == still).then_some(still),
                }
            }
        }
    }

    fn induction(&self, update: BlockId) -> Option<Induction> {
        let program = self.program;
        let BlockKind::Assign(var, value) = program[update].kind else { return None };
        let is_var = |aexp| program.as_var(aexp) == Some(var);
        let (amount, sign) = match program[value] {
            Aexp::Arith(Arith::Add, left, right) if is_var(left) => (right, 1),
            Aexp::Arith(Arith::Add, left, right) if is_var(right) => (left, 1),
            Aexp::Arith(Arith::Sub, left, right) if is_var(left) => (right, -1),
            _ => return None,
        };
        if self.summary.reassigned.contains(var) || !self.is_invariant(amount) {
            return None;
        }
        let step = match program[amount] {
            Aexp::Num(Int::Word(0)) => return None,
            Aexp::Num(Int::Word(word)) if let Some(step) = word.checked_mul(sign) => {
                Step::Constant(step)
            }
            _ if sign > 0 => Step::Plus(amount),
            _ => Step::Minus(amount),
        };
        Some(Induction { var, step, update })
    }
}

/// Each way to read a condition as `left comparison right`. `not a < b` has two: `a >= b` and
/// `b <= a`.
pub(super) fn comparisons(
    program: &Program,
    condition: BexpId,
) -> impl Iterator<Item = (AexpId, Compare, AexpId)> {
    comparison(program, condition)
        .into_iter()
        .flat_map(|(_, left, op, right)| [(left, op, right), (right, op.converse(), left)])
}

/// Those of them whose left side is a variable.
pub(super) fn variable_comparisons(
    program: &Program,
    condition: BexpId,
) -> impl Iterator<Item = (Var, Compare, AexpId)> {
    comparisons(program, condition)
        .filter_map(|(var, op, other)| Some((program.as_var(var)?, op, other)))
}

/// The comparison inside any `not`, and the whole condition as `left comparison right`.
fn comparison(
    program: &Program,
    mut condition: BexpId,
) -> Option<(BexpId, AexpId, Compare, AexpId)> {
    let mut negated = false;
    while let Bexp::Not(operand) = program[condition] {
        (condition, negated) = (operand, !negated);
    }
    let Bexp::Compare(op, left, right) = program[condition] else { return None };
    Some((condition, left, if negated { op.negated() } else { op }, right))
}
