//! The value of an expression in a state.
//!
//! The arithmetic is done directly by the big-integer library, for small numbers too. It uses none
//! of the runtime's operators, so a fault in those cannot hide on both sides of a comparison
//! between this interpreter and compiled code. An [`Int`] only holds a value between steps.

use std::borrow::Cow;

use dashu_int::{IBig, ops::BitTest};

use super::{Configuration, Failure, Fault};
use crate::{
    stack::deep,
    syntax::{Aexp, AexpId, Arith, Bexp, BexpId, Compare, Int, Logic},
};

impl Configuration<'_> {
    pub(super) fn value(&self, a: AexpId) -> Result<Int, Failure> {
        let number = self.number(a)?;
        Ok(i64::try_from(&*number).map_or_else(|_| Int::Big(number.into_owned()), Int::Word))
    }

    pub(super) fn holds(&self, b: BexpId) -> Result<bool, Failure> {
        Ok(match self.program[b] {
            Bexp::Bool(value) => value,
            Bexp::Not(b1) => !deep(|| self.holds(b1))?,
            Bexp::Logic(Logic::And, b1, b2) => deep(|| self.holds(b1))? && deep(|| self.holds(b2))?,
            Bexp::Logic(Logic::Or, b1, b2) => deep(|| self.holds(b1))? || deep(|| self.holds(b2))?,
            Bexp::Compare(op, a1, a2) => compare(op, &*self.number(a1)?, &*self.number(a2)?),
        })
    }

    fn number(&self, a: AexpId) -> Result<Cow<'_, IBig>, Failure> {
        let (aexp, span) = &self.program.aexps[a];
        Ok(match *aexp {
            Aexp::Num(ref n) => number_in(n),
            Aexp::Var(x) => number_in(&self.state[x]),
            Aexp::Neg(a1) => Cow::Owned(-deep(|| self.number(a1))?.into_owned()),
            Aexp::Arith(op, a1, a2) => deep(|| {
                let result =
                    calculate(op, &*self.number(a1)?, &*self.number(a2)?, self.limits.max_bits);
                result.map(Cow::Owned).map_err(|fault| Failure { fault, span: *span })
            })?,
        })
    }
}

fn number_in(int: &Int) -> Cow<'_, IBig> {
    match int {
        Int::Word(word) => Cow::Owned(IBig::from(*word)),
        Int::Big(big) => Cow::Borrowed(big),
    }
}

/// The exact result. It is refused if it fits neither in a word nor in `max_bits`.
fn calculate(op: Arith, left: &IBig, right: &IBig, max_bits: u64) -> Result<IBig, Fault> {
    let result = match op {
        Arith::Add => left + right,
        Arith::Sub => left - right,
        // This product could take seconds, only to be refused.
        Arith::Mul if least_product_bits(left, right) > max_bits.max(64) => {
            return Err(Fault::TooManyBits(max_bits));
        }
        Arith::Mul => left * right,
        Arith::Div | Arith::Rem if right.is_zero() => return Err(Fault::DivisionByZero),
        Arith::Div => left / right,
        Arith::Rem => left % right,
    };
    if result.bit_len() as u64 > max_bits && i64::try_from(&result).is_err() {
        return Err(Fault::TooManyBits(max_bits));
    }
    Ok(result)
}

fn least_product_bits(left: &IBig, right: &IBig) -> u64 {
    match (left.bit_len(), right.bit_len()) {
        (0, _) | (_, 0) => 0,
        (left, right) => (left + right - 1) as u64,
    }
}

fn compare(op: Compare, left: &IBig, right: &IBig) -> bool {
    match op {
        Compare::Lt => left < right,
        Compare::Le => left <= right,
        Compare::Gt => left > right,
        Compare::Ge => left >= right,
        Compare::Eq => left == right,
        Compare::Ne => left != right,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_runtime_has_the_same_results_and_the_same_limit() {
        let powers = [0, 1, 32, 50, 63, 64, 99, 100, 128].map(|bits| IBig::ONE << bits);
        let near = powers.iter().flat_map(|power| [power - 1, power.clone(), power + 1]);
        let values: Vec<IBig> = near.flat_map(|value: IBig| [-&value, value]).collect();
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            for op in [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem] {
                for bits in [1, 63, 64, 100, 999] {
                    let runtime = op.apply(&a.clone().into(), &b.clone().into(), bits);
                    let reference = calculate(op, a, b, bits).map(Int::from);
                    assert_eq!(reference, runtime, "{a} {op:?} {b} in {bits} bits");
                }
            }
        }
    }
}
