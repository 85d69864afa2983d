//! Induction variables and trip counts. Finding them does not look into nested statements.

use super::Loop;
use crate::syntax::*;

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

/// A test of the form `counter comparison bound`, however the source has its sides.
///
/// Suppose that the test holds and the step moves the counter toward the bound, which is `d` away.
/// Then `⌈d / |step|⌉` iterations remain for `<` and `>`, and `⌊d / |step|⌋ + 1` for `<=` and
/// `>=`. For `!=` there are `d / |step|`, and the loop ends only if that division is exact.
///
/// A constant step has the right sign for any comparison but `!=`. The rest is for the user of
/// this to prove or to guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TripCount {
    pub counter: Induction,
    /// Any but `=`.
    pub comparison: Compare,
    /// An invariant expression.
    pub bound: AexpId,
}

impl Loop<'_> {
    /// The induction variables, in the order of their updates.
    pub fn inductions(&self) -> impl Iterator<Item = Induction> {
        self.body.iter().filter_map(|stmt| self.induction(stmt.init()))
    }

    pub fn trip_count(&self) -> Option<TripCount> {
        let condition = self.program.condition(self.test);
        variable_comparisons(self.program, condition).find_map(|(var, comparison, bound)| {
            let counter = self.inductions().find(|induction| induction.var == var)?;
            let may_approach = match (comparison, counter.step) {
                (Compare::Eq, _) => false,
                (Compare::Lt | Compare::Le, Step::Constant(step)) => step > 0,
                (Compare::Gt | Compare::Ge, Step::Constant(step)) => step < 0,
                _ => true,
            };
            (may_approach && self.is_invariant(bound)).then_some(TripCount {
                counter,
                comparison,
                bound,
            })
        })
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

/// Each way to read a condition as `variable comparison expression`. `not a < b` has two:
/// `a >= b` and `b <= a`.
pub(super) fn variable_comparisons(
    program: &Program,
    mut condition: BexpId,
) -> impl Iterator<Item = (Var, Compare, AexpId)> {
    let mut negated = false;
    while let Bexp::Not(operand) = program[condition] {
        (condition, negated) = (operand, !negated);
    }
    let readings = match program[condition] {
        Bexp::Compare(op, left, right) => {
            let op = if negated { op.negated() } else { op };
            Some([(left, op, right), (right, converse(op), left)])
        }
        _ => None,
    };
    readings
        .into_iter()
        .flatten()
        .filter_map(|(var, op, other)| Some((program.as_var(var)?, op, other)))
}

/// The comparison that says the same with its sides exchanged.
fn converse(op: Compare) -> Compare {
    match op {
        Compare::Lt => Compare::Gt,
        Compare::Le => Compare::Ge,
        Compare::Gt => Compare::Lt,
        Compare::Ge => Compare::Le,
        Compare::Eq | Compare::Ne => op,
    }
}
