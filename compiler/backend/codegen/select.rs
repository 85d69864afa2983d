//! Conditionals without a branch: both arms are computed, and `select` keeps one.
//!
//! That wins when the test is hard to predict and the arms are short. It loses when the test is
//! predictable, or slow to compute, since everything after must then wait for it.
//!
//! An arm is lowered with the ranges that hold when it is taken. When it is not, it may compute
//! nonsense, which is dropped, or exit needlessly, at the test. So it must have nothing that traps.

use std::collections::BTreeMap;

use cranelift_codegen::ir::{InstBuilder, Value};
use whilec_language::{analysis::ranges::Interval, syntax::*};

use super::{Tactic, lower::Lowering};

/// The most cycles, roughly, that the two arms may take together, and that the test may take.
const MAX_ARMS: u32 = 8;
const MAX_TEST: u32 = 4;

impl Lowering<'_> {
    /// Lowers an `if` without a branch and returns true, if that is likely to be faster.
    pub fn try_select(&mut self, test: BlockId, then: &[Stmt], otherwise: &[Stmt]) -> bool {
        let Bexp::Compare(op, left, right) = self.program[self.program.condition(test)] else {
            return false;
        };
        let Some(arms) = self.assignments(then).zip(self.assignments(otherwise)) else {
            return false;
        };
        let assignments = || arms.0.iter().chain(&arms.1);
        let arms_cost =
            assignments().try_fold(0, |sum, &(_, _, value)| Some(sum + self.cost(value)?.max(1)));
        let rare = self.rare_outcome(test).is_some();
        let quick = self
            .cost(left)
            .zip(self.cost(right))
            .is_some_and(|(left, right)| left.max(right) <= MAX_TEST);
        let feeds_test = assignments().any(|&(_, var, _)| self.feeds(var, test));
        let in_registers = assignments().all(|&(_, var, _)| self.register(var).is_some());
        let pays =
            arms_cost.is_some_and(|cost| cost <= MAX_ARMS) && !rare && (quick || !feeds_test);
        if !(pays && in_registers && self.plan.is_hopeful(test)) {
            return false;
        }

        self.tactics.push(Tactic::Select);
        let holds = self.compare(op, left, right);
        let before: BTreeMap<Var, Value> =
            assignments().map(|&(_, var, _)| (var, self.read(var))).collect();
        let [yes, no] = [&arms.0, &arms.1].map(|arm| {
            // The variables keep their old values until both arms are done, for an exit to store.
            self.pending = before.clone();
            for &(block, var, value) in arm {
                self.notes.block(self.builder.func, block);
                let word = self.aexp(value);
                self.pending.insert(var, word.value);
            }
            std::mem::take(&mut self.pending)
        });
        for var in before.into_keys() {
            let value = self.builder.ins().select(holds, yes[&var], no[&var]);
            self.write(var, value);
        }
        true
    }

    /// The assignments of an arm that has nothing else.
    fn assignments(&self, arm: &[Stmt]) -> Option<Vec<(BlockId, Var, AexpId)>> {
        let mut assignments = Vec::new();
        for block in arm.iter().map(Stmt::init) {
            match self.program[block].kind {
                _ if !self.can_lower(block) || !self.plan.is_hopeful(block) => return None,
                BlockKind::Assign(var, value) => assignments.push((block, var, value)),
                BlockKind::Skip => {}
                _ => return None,
            }
        }
        Some(assignments)
    }

    /// Whether the test may have to wait for `var`.
    fn feeds(&self, var: Var, test: BlockId) -> bool {
        self.program.operands(test).any(|operand| operand == var)
    }

    /// Roughly the cycles that an expression takes, unless it may trap.
    fn cost(&self, aexp: AexpId) -> Option<u32> {
        self.program.subexpressions(aexp).try_fold(0, |sum, part| {
            let constant = |operand| {
                self.known(operand)
                    .as_point()
                    .filter(|_| self.known(operand).within(Interval::WORD))
            };
            let cycles = match self.program[part] {
                Aexp::Num(_) | Aexp::Var(_) => 0,
                Aexp::Neg(_) | Aexp::Arith(Arith::Add | Arith::Sub, ..) => 1,
                Aexp::Arith(Arith::Mul, left, right) => {
                    if constant(left).or(constant(right)).is_some() { 2 } else { 3 }
                }
                Aexp::Arith(op, _, divisor) => {
                    let is_leaf = matches!(self.program[divisor], Aexp::Num(_) | Aexp::Var(_));
                    match constant(divisor).filter(|&divisor| is_leaf && divisor > 0)?.count_ones()
                    {
                        1 => 1,
                        _ if op == Arith::Div => 4,
                        _ => 7,
                    }
                }
            };
            Some(sum + cycles)
        })
    }
}
