//! Dividends of two words, as in `a * b % m`, where only the intermediate value is too large.
//!
//! This costs a call, so it is kept for the blocks that have been seen to overflow.

use cranelift_codegen::ir::{InstBuilder, Value, condcodes::IntCC, types::I128};
use whilec_language::{analysis::ranges::Interval, syntax::*};
use whilec_runtime::native::NO_QUOTIENT;

use super::{Tactic, arithmetic::Word, lower::Lowering, module::Helper};

/// How many operations deep a dividend is taken in two words. Below that, each is checked as usual.
const MAX_DEPTH: u32 = 4;

impl Lowering<'_> {
    pub fn try_wide(
        &mut self,
        aexp: AexpId,
        op: Arith,
        left: AexpId,
        right: AexpId,
    ) -> Option<Word> {
        let wanted = self.plan.tuned && self.plan.overflowed.contains(self.current.0);
        let range = wanted.then(|| self.wide_range(left, MAX_DEPTH)).flatten()?;
        self.tactics.push(Tactic::Wide);
        let dividend = self.wide(left, MAX_DEPTH);
        let divisor = self.aexp(right);
        self.exit_if_zero(aexp, divisor);
        let (low, high) = self.builder.ins().isplit(dividend);
        let helper = if op == Arith::Div { Helper::WideDiv } else { Helper::WideRem };
        let value = self.call(helper, &[low, high, divisor.value]);
        if op == Arith::Div {
            let overflowed = self.builder.ins().icmp_imm_s(IntCC::Equal, value, NO_QUOTIENT);
            self.exit_if(overflowed);
        }
        let range = range.apply(op, divisor.range).refined_by(self.known(aexp));
        Some(Word { value, range: Interval::WORD.refined_by(range) })
    }

    /// The range of a sum or product that may not fit in one word, but is sure to fit in two.
    fn wide_range(&self, aexp: AexpId, depth: u32) -> Option<Interval> {
        let Aexp::Arith(op, left, right) = self.program[aexp] else { return None };
        let depth = depth.checked_sub(1).filter(|_| !op.divides())?;
        let [left, right] = [left, right].map(|operand| {
            self.wide_range(operand, depth)
                .unwrap_or(Interval::WORD.refined_by(self.known(operand)))
        });
        let range = left.apply(op, right).refined_by(self.known(aexp));
        (!range.within(Interval::WORD) && range.magnitude() < i128::MAX - 1).then_some(range)
    }

    fn wide(&mut self, aexp: AexpId, depth: u32) -> Value {
        match self.program[aexp] {
            Aexp::Arith(op, left, right) if self.wide_range(aexp, depth).is_some() => {
                let (left, right) = (self.wide(left, depth - 1), self.wide(right, depth - 1));
                match op {
                    Arith::Add => self.builder.ins().iadd(left, right),
                    Arith::Sub => self.builder.ins().isub(left, right),
                    _ => self.builder.ins().imul(left, right),
                }
            }
            _ => {
                let word = self.aexp(aexp);
                self.builder.ins().sextend(I128, word.value)
            }
        }
    }
}
