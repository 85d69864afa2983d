//! Sums and products of words, each with the cheapest check that its ranges allow.
//!
//! Cranelift neither folds nor hoists `sadd_overflow` and its kin, and takes three instructions
//! to branch on one. A comparison takes one, and a proof none.

use cranelift_codegen::ir::{InstBuilder, Value, condcodes::IntCC, types::I64};
use whilec_language::{analysis::ranges::Interval, stack::deep, syntax::*};
use whilec_runtime::native::HEADROOM;

use super::{Tactic, lower::Lowering};

/// A value in this range has room for several sums and small products after one check. Few
/// programs have words outside it, and a block that meets one is compiled again without this hope.
const ROOMY: Interval = Interval::new(-(HEADROOM as i128), HEADROOM as i128);

/// The exact value of an expression, and a range of words that it is in.
#[derive(Clone, Copy)]
pub struct Word {
    pub value: Value,
    pub range: Interval,
}

impl Word {
    pub fn constant(self) -> Option<i64> {
        self.range.as_point().map(|point| point as i64)
    }
}

impl Lowering<'_> {
    pub fn aexp(&mut self, aexp: AexpId) -> Word {
        let known = self.known(aexp);
        deep(|| match self.program[aexp] {
            Aexp::Num(Int::Word(word)) => self.constant(word),
            Aexp::Num(Int::Big(_)) => unreachable!("a block with such a literal is an exit"),
            Aexp::Var(var) => match Interval::WORD.refined_by(known) {
                Interval { lo, hi } if lo == hi => self.constant(lo as i64),
                range => Word { value: self.read(var), range },
            },
            Aexp::Neg(operand) => {
                let (zero, operand) = (self.constant(0), self.aexp(operand));
                self.arith(Arith::Sub, zero, operand, known)
            }
            Aexp::Arith(op, left, right) if op.divides() => self.division(aexp, op, left, right),
            Aexp::Arith(op, left, right) => {
                let (left, right) = (self.aexp(left), self.aexp(right));
                self.arith(op, left, right, known)
            }
        })
    }

    /// What the analysis found of an expression's value.
    pub fn known(&self, aexp: AexpId) -> Interval {
        match &self.program[aexp] {
            Aexp::Num(value) => Interval::of(value),
            _ => self.ranges.and_then(|ranges| ranges.range(aexp)).unwrap_or(Interval::ALL),
        }
    }

    pub fn constant(&mut self, word: i64) -> Word {
        Word { value: self.builder.ins().iconst(I64, word), range: Interval::point(word) }
    }

    /// `left op right` for `+`, `-` and `*`, whose exact value is `known` to be in some range.
    fn arith(&mut self, op: Arith, left: Word, right: Word, known: Interval) -> Word {
        let mut exact = left.range.apply(op, right.range).refined_by(known);
        let hopeful = self.plan.is_hopeful(self.current.0);
        let value = if exact.within(Interval::WORD) {
            self.tactics.push(Tactic::ProvenSafe);
            self.wrapping(op, left, right)
        } else if hopeful && let Some((operand, result)) = roomy_operand(op, left, right) {
            self.tactics.push(Tactic::Headroom);
            self.exit_unless_roomy(operand);
            exact = result.refined_by(exact);
            self.wrapping(op, left, right)
        } else {
            let (value, overflowed) = match op {
                Arith::Add => self.builder.ins().sadd_overflow(left.value, right.value),
                Arith::Sub => self.builder.ins().ssub_overflow(left.value, right.value),
                _ => self.builder.ins().smul_overflow(left.value, right.value),
            };
            self.exit_if(overflowed);
            value
        };
        Word { value, range: Interval::WORD.refined_by(exact) }
    }

    pub fn wrapping(&mut self, op: Arith, left: Word, right: Word) -> Value {
        match (op, left.constant(), right.constant()) {
            (Arith::Add, ..) => self.builder.ins().iadd(left.value, right.value),
            (Arith::Sub, ..) => self.builder.ins().isub(left.value, right.value),
            // Processors add a shifted value in one cycle, and multiply in three.
            (_, Some(factor @ (3 | 5 | 9)), None) if self.plan.tuned => {
                let shifted = self.builder.ins().ishl_imm_s(right.value, factor.ilog2() as i64);
                self.builder.ins().iadd(shifted, right.value)
            }
            (_, None, Some(3 | 5 | 9)) if self.plan.tuned => self.wrapping(op, right, left),
            _ => self.builder.ins().imul(left.value, right.value),
        }
    }

    /// Exits unless `word` is [`ROOMY`]. The bound is in a register, since a constant of this size
    /// costs an instruction at each use.
    fn exit_unless_roomy(&mut self, word: Word) {
        let bound = self.headroom;
        let outside = if word.range.lo >= ROOMY.lo {
            self.builder.ins().icmp(IntCC::SignedGreaterThan, word.value, bound)
        } else {
            let distance = self.builder.ins().iadd(word.value, bound);
            let width = self.builder.ins().iadd(bound, bound);
            self.builder.ins().icmp(IntCC::UnsignedGreaterThan, distance, width)
        };
        self.exit_if(outside);
    }
}

/// The one operand that may not be [`ROOMY`], and the results if it is, provided that those fit.
fn roomy_operand(op: Arith, left: Word, right: Word) -> Option<(Word, Interval)> {
    let result = left.range.meet(ROOMY)?.apply(op, right.range.meet(ROOMY)?);
    let operand = match (left.range.within(ROOMY), right.range.within(ROOMY)) {
        (true, false) => right,
        (false, true) => left,
        _ => return None,
    };
    result.within(Interval::WORD).then_some((operand, result))
}
