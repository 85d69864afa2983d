//! Quotients and remainders.
//!
//! Cranelift's division traps on a zero divisor and on `MIN / -1`, and a trap kills the process,
//! so both exit first. A dividend that cannot be negative allows much cheaper forms.

use cranelift_codegen::ir::{
    InstBuilder, Value,
    condcodes::IntCC,
    types::{I32, I64},
};
use whilec_language::{analysis::ranges::Interval, syntax::*};

use super::{Tactic, arithmetic::Word, lower::Lowering};

/// How many statements away a quotient is looked for, to share its division with a remainder.
const NEAR: usize = 4;

impl Lowering<'_> {
    pub fn division(&mut self, aexp: AexpId, op: Arith, left: AexpId, right: AexpId) -> Word {
        if let Some(word) = self.try_wide(aexp, op, left, right) {
            return word;
        }
        let (dividend, divisor) = (self.aexp(left), self.aexp(right));
        self.exit_if_zero(aexp, divisor);
        let range = dividend.range.apply(op, divisor.range).refined_by(self.known(aexp));
        let unsigned = self.plan.tuned && dividend.range.lo >= 0 && divisor.range.lo >= 0;
        let value = match divisor.constant() {
            // One division serves both: Cranelift sees that it is the same.
            None if op == Arith::Rem && self.plan.tuned && self.has_quotient(left, right) => {
                self.tactics.push(Tactic::SharedDivision);
                let quotient = match unsigned {
                    true => self.unsigned(Arith::Div, dividend, divisor),
                    false => self.signed(Arith::Div, dividend, divisor),
                };
                let whole = self.builder.ins().imul(quotient, divisor.value);
                self.builder.ins().isub(dividend.value, whole)
            }
            _ if !unsigned => self.signed(op, dividend, divisor),
            _ if op == Arith::Rem && dividend.range.hi < 2 * divisor.range.lo => {
                self.subtract_once(dividend.value, divisor.value)
            }
            Some(constant @ 1..) => self.by_constant(op, dividend, constant),
            _ => self.unsigned(op, dividend, divisor),
        };
        Word { value, range: Interval::WORD.refined_by(range) }
    }

    /// Whether the statements around this one divide the same two variables with `/`.
    fn has_quotient(&self, left: AexpId, right: AexpId) -> bool {
        let program = self.program;
        let variables = |left, right| program.as_var(left).zip(program.as_var(right));
        let Some(same) = variables(left, right) else { return false };
        let at = self.around.partition_point(|stmt| stmt.init() <= self.current.0);
        let near = self.around.iter().take(at + NEAR).skip(at.saturating_sub(NEAR + 1));
        near.flat_map(|stmt| program.aexps_in(stmt.init())).any(|aexp| {
            matches!(program[aexp], Aexp::Arith(Arith::Div, a, b) if variables(a, b) == Some(same))
        })
    }

    pub fn exit_if_zero(&mut self, division: AexpId, divisor: Word) {
        let proven = self.ranges.is_some_and(|ranges| {
            ranges.range(division).is_some() && !ranges.may_divide_by_zero(division)
        });
        if divisor.range.contains(0) && !proven {
            let zero = self.builder.ins().icmp_imm_s(IntCC::Equal, divisor.value, 0);
            self.exit_if(zero);
        }
    }

    fn signed(&mut self, op: Arith, dividend: Word, divisor: Word) -> Value {
        if op == Arith::Rem {
            return self.builder.ins().srem(dividend.value, divisor.value);
        }
        // Cranelift's own sequence for this takes a cycle longer.
        if let Some(power @ 4..) =
            divisor.constant().filter(|d| d.count_ones() == 1 && self.plan.tuned)
        {
            self.tactics.push(Tactic::Shift);
            let biased = self.builder.ins().iadd_imm_s(dividend.value, power - 1);
            let negative = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, dividend.value, 0);
            let rounded = self.builder.ins().select(negative, biased, dividend.value);
            return self.builder.ins().sshr_imm_s(rounded, power.ilog2() as i64);
        }
        if divisor.range.contains(-1) && dividend.range.contains(i64::MIN) {
            let least = self.builder.ins().icmp_imm_s(IntCC::Equal, dividend.value, i64::MIN);
            self.exit_if(least);
        }
        self.builder.ins().sdiv(dividend.value, divisor.value)
    }

    fn unsigned(&mut self, op: Arith, dividend: Word, divisor: Word) -> Value {
        self.tactics.push(Tactic::UnsignedDivision);
        let narrow = dividend.range.hull(divisor.range).hi <= u32::MAX.into();
        let [a, b] = [dividend.value, divisor.value].map(|value| match narrow {
            true => self.builder.ins().ireduce(I32, value),
            false => value,
        });
        let result = if op == Arith::Div {
            self.builder.ins().udiv(a, b)
        } else {
            self.builder.ins().urem(a, b)
        };
        if narrow { self.builder.ins().uextend(I64, result) } else { result }
    }

    /// The remainder of a dividend that is below twice the divisor.
    fn subtract_once(&mut self, dividend: Value, divisor: Value) -> Value {
        self.tactics.push(Tactic::Subtraction);
        let less = self.builder.ins().isub(dividend, divisor);
        let small = self.builder.ins().icmp(IntCC::UnsignedLessThan, dividend, divisor);
        self.builder.ins().select(small, dividend, less)
    }

    fn by_constant(&mut self, op: Arith, dividend: Word, divisor: i64) -> Value {
        if divisor.count_ones() == 1 {
            self.tactics.push(Tactic::Shift);
            return match op {
                Arith::Div => {
                    self.builder.ins().ushr_imm_s(dividend.value, divisor.trailing_zeros() as i64)
                }
                _ => self.builder.ins().band_imm_s(dividend.value, divisor - 1),
            };
        }
        self.tactics.push(Tactic::Reciprocal);
        let Reciprocal { factor, shift } = Reciprocal::of(divisor as u64, dividend.range.hi as u64);
        let factor = self.builder.ins().iconst(I64, factor as i64);
        let product = match shift {
            ..64 => self.builder.ins().imul(dividend.value, factor),
            _ => self.builder.ins().umulhi(dividend.value, factor),
        };
        let quotient = self.builder.ins().ushr_imm_s(product, i64::from(shift % 64));
        if op == Arith::Div {
            return quotient;
        }
        let divisor = self.constant(divisor);
        let whole =
            self.wrapping(Arith::Mul, divisor, Word { value: quotient, range: Interval::WORD });
        self.builder.ins().isub(dividend.value, whole)
    }
}

/// Division by a constant as `dividend * factor >> shift`. A shift below 64 means that the product
/// fits in a word. Cranelift does this too, but must allow for every dividend.
struct Reciprocal {
    factor: u64,
    shift: u32,
}

impl Reciprocal {
    /// For a divisor from 3 that is no power of two, and dividends up to `most`, both below 2^63.
    fn of(divisor: u64, most: u64) -> Reciprocal {
        let (divisor, most) = (u128::from(divisor), u128::from(most));
        let works = |shift: u32| {
            // The factor is too large by `excess / divisor`, which must never add up to a step.
            let factor = (1_u128 << shift).div_ceil(divisor);
            let excess = factor * divisor - (1 << shift);
            let factor = u64::try_from(factor).ok()?;
            let fits = shift >= 64 || u128::from(factor) * most <= u64::MAX.into();
            (excess * most < 1 << shift && fits).then_some(Reciprocal { factor, shift })
        };
        (0..127)
            .find_map(works)
            .expect("63 more than the bits of the divisor is a shift that works")
    }
}

#[cfg(test)]
mod tests {
    use super::Reciprocal;

    #[test]
    fn reciprocals_are_exact_up_to_their_bound() {
        let top = i64::MAX as u64;
        for divisor in [3, 7, 10, 641, 10_000, 1_000_000_007, (1 << 32) + 1, (1 << 62) + 1, top] {
            for most in [0, 1, 99, (1 << 31) - 1, 1 << 32, 1 << 47, top] {
                let Reciprocal { factor, shift } = Reciprocal::of(divisor, most);
                let last_step = most - most % divisor;
                for n in [0, most / 2, last_step.saturating_sub(1), last_step, most] {
                    let product = u128::from(n) * u128::from(factor);
                    assert_eq!(product >> shift, u128::from(n / divisor), "{n} / {divisor}");
                    assert!(shift >= 64 || product >> 64 == 0);
                }
            }
        }
    }
}
