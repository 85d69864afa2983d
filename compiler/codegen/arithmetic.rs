//! Sums and products of words, each with the cheapest check that its ranges allow.
//!
//! Cranelift neither folds nor hoists `sadd_overflow` and its kin, and takes three instructions
//! to branch on one. A comparison takes one, and a proof none.

use cranelift_codegen::ir::{InstBuilder, Value, condcodes::IntCC, types::I64};

use whilec_runtime::native::HEADROOM;

use super::{Tactic, lower::Lowering};
use crate::{analysis::ranges::Interval, stack::deep, syntax::*};

/// A term up to this size is assumed to be at its largest, so that only the other term is checked.
/// The needless exits that this causes are all this close to the limit of a word.
const SMALL_TERM: i128 = 1 << 48;

/// A value in this range has room for several sums and small products after one check. Few
/// programs have words outside it, and a block that meets one is compiled again without this hope.
const ROOMY: Interval = Interval::new(-(HEADROOM as i128), HEADROOM as i128);

const UNSIGNED: Interval = Interval::new(0, u64::MAX as i128);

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
        let (tuned, hopeful) = (self.plan.tuned, self.plan.is_hopeful(self.current.0));
        let value = if exact.within(Interval::WORD) {
            self.tactics.push(Tactic::ProvenSafe);
            self.wrapping(op, left, right)
        } else if hopeful && let Some((operand, result)) = roomy_operand(op, left, right) {
            self.tactics.push(Tactic::Headroom);
            self.exit_unless_roomy(operand);
            exact = result.refined_by(exact);
            self.wrapping(op, left, right)
        } else if tuned && let Some((operand, safe)) = safe_operand(op, left, right) {
            self.tactics.push(Tactic::OperandGuard);
            self.exit_unless_within(operand, safe);
            self.wrapping(op, left, right)
        } else if tuned && self.pending.is_empty() && exact.within(UNSIGNED) {
            // This is not for an arm of a `select`, whose result has any sign when it is not taken.
            self.tactics.push(Tactic::SignCheck);
            let value = self.wrapping(op, left, right);
            self.exit_unless_within(Word { value, range: Interval::WORD }, Interval::at_least(0));
            value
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

    /// Exits unless `word` is in `safe`, with one comparison.
    pub fn exit_unless_within(&mut self, word: Word, safe: Interval) {
        let Some(safe) = safe.meet(word.range) else { return self.exit_now() };
        let (lo, hi) = (safe.lo as i64, safe.hi as i64);
        let outside = match (safe.lo > word.range.lo, safe.hi < word.range.hi) {
            (false, false) => return,
            (false, true) => {
                self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, word.value, hi)
            }
            (true, false) => self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, word.value, lo),
            (true, true) => {
                let distance = self.builder.ins().iadd_imm_s(word.value, lo.wrapping_neg());
                self.builder.ins().icmp_imm_s(
                    IntCC::UnsignedGreaterThan,
                    distance,
                    hi.wrapping_sub(lo),
                )
            }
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

/// An operand, and a range of it in which the operation cannot overflow whatever the other is.
fn safe_operand(op: Arith, left: Word, right: Word) -> Option<(Word, Interval)> {
    let word = Interval::WORD;
    let small = |term: Word| term.range.magnitude() <= SMALL_TERM || term.constant().is_some();
    let room = |term: Interval| Interval::new(word.lo - term.lo, word.hi - term.hi);
    match op {
        Arith::Add if small(right) => Some((left, room(right.range))),
        Arith::Add if small(left) => Some((right, room(left.range))),
        Arith::Sub if small(right) => Some((left, room(-right.range))),
        Arith::Sub if small(left) => Some((right, -room(left.range))),
        Arith::Mul if let Some(factor) = right.constant() => Some((left, word.factors(factor)?)),
        Arith::Mul if let Some(factor) = left.constant() => Some((right, word.factors(factor)?)),
        _ => None,
    }
}
