//! Whether a loop can be cut into *chunks* of iterations that run without each other's results.
//!
//! It can if the state at the start of any iteration is either computable in advance, or not needed
//! until the chunks are put together again. So [`Roles`] must leave nothing carried but
//! generators, and the test must be one that a chunk can be held to.

use super::{
    Loop, Reduction, Roles,
    induction::{comparisons, variable_comparisons},
};
use crate::{analysis::BitSet, source::quote, syntax::*};

/// How each variable passes from one chunk to the next.
#[derive(Clone, Debug)]
pub struct Independence {
    /// There is at least one induction variable.
    pub roles: Roles,
    /// One for each carried variable.
    pub generators: Vec<Generator>,
    /// The test, as a conjunction. Each is about an induction variable, a plain sum or a last value.
    pub conditions: Vec<Condition>,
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
pub struct Generator {
    pub var: Var,
    /// The dividend of each step. It is linear in the variable, and reads no other that changes.
    pub dividends: Vec<AexpId>,
    pub modulus: AexpId,
}

/// Why the iterations of a loop must be run in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependence {
    Call,
    InputOrOutput,
    Carried(Var),
    /// The test is not a conjunction of [`Condition`]s.
    Test,
    NoInduction,
}

impl Dependence {
    pub fn text(self, program: &Program) -> String {
        match self {
            Dependence::Call => "it calls a procedure that is not inlined".into(),
            Dependence::InputOrOutput => "it reads or prints".into(),
            Dependence::Carried(var) => {
                format!("{} is carried from one iteration to the next", quote(&program[var]))
            }
            Dependence::Test => "its test has a form that threads cannot follow".into(),
            Dependence::NoInduction => "it has no induction variable".into(),
        }
    }
}

impl Loop<'_> {
    /// `live` are the variables that are live on entry to the test. This walks the whole body.
    pub fn independence(&self, live: &BitSet) -> Result<Independence, Dependence> {
        if self.summary.has_call {
            return Err(Dependence::Call);
        }
        if self.summary.has_io {
            return Err(Dependence::InputOrOutput);
        }
        let roles = self.roles(live);
        let generator = |&var| self.generator(var).ok_or(Dependence::Carried(var));
        let generators = roles.carried.iter().map(generator).collect::<Result<_, _>>()?;
        let conditions = self.conditions(&roles).ok_or(Dependence::Test)?;
        if roles.inductions.is_empty() {
            return Err(Dependence::NoInduction);
        }
        Ok(Independence { roles, generators, conditions })
    }

    fn conditions(&self, roles: &Roles) -> Option<Vec<Condition>> {
        let is_induction = |var| roles.induction(var).is_some();
        let may_be_tested = |var| {
            is_induction(var)
                || roles.reduction(var).is_some_and(Reduction::is_plain_sum)
                || roles.last_value(var).is_some_and(|last| !last.is_certain)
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

    /// A test of the form `d * d <= n` or `d * d < n`, in any spelling.
    fn square_condition(&self, bexp: BexpId) -> Option<Condition> {
        let program = self.program;
        let is_below = |&(_, op, _): &_| matches!(op, Compare::Lt | Compare::Le);
        let (square, comparison, bound) = comparisons(program, bexp).find(is_below)?;
        let Aexp::Arith(Arith::Mul, a, b) = program[square] else { return None };
        let var = program.as_var(a).filter(|&var| program.as_var(b) == Some(var))?;
        Some(Condition { var, is_squared: true, comparison, bound })
    }

    fn generator(&self, var: Var) -> Option<Generator> {
        let assigns = |&block: &BlockId| self.program[block].kind.target() == Some(var);
        let updates: Vec<_> = blocks(self.body).filter(assigns).collect();
        let modulus = self.without_modulus(updates[0])?.1?;
        let dividend = |&block: &BlockId| {
            let (dividend, other) = self.without_modulus(block)?;
            let is_unconditional = self.body.iter().any(|stmt| stmt.init() == block);
            (is_unconditional
                && self.are_same(Some(modulus), other)
                && self.is_linear(dividend, var))
            .then_some(dividend)
        };
        let dividends = updates.iter().map(dividend).collect::<Option<_>>()?;
        Some(Generator { var, dividends, modulus })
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
