//! Divides by a constant with a multiplication and a shift.
//!
//! Cranelift does this for words too, but must allow for every dividend, where we know its bounds.
//! A divisor that a hot loop does not change is a constant here, since the loop is specialised.

use dashu_int::{IBig, ops::BitTest};
use whilec_language::syntax::{Arith, Compare};

use super::{
    Context, Tactic,
    division::{remainder, subtract_once},
};
use crate::{
    ir::{Bounds, Function, Op, Value},
    thresholds::MAX_INLINE_PRODUCTS,
};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    for value in function.values() {
        let Op::Arith(op @ (Arith::Div | Arith::Rem), a, b) = function[value] else { continue };
        let Some(divisor) = function.as_number(b).cloned() else { continue };
        let dividend = function.bounds[a].clone();
        if divisor < IBig::from(3) || dividend.may_be_negative() {
            continue;
        }
        let limbs = dividend.width().limbs();
        let exact = (limbs <= 2).then(|| Reciprocal::exact(&divisor, &dividend.hi));
        let barrett = (limbs > 1).then(|| Reciprocal::barrett(&divisor, &dividend.hi)).flatten();
        // An exact reciprocal needs no correction, but is longer unless the divisor is short.
        let is_as_short = |exact: &Reciprocal| {
            barrett.as_ref().is_none_or(|other| exact.limbs() <= other.limbs())
        };
        if let Some(exact) = exact.filter(is_as_short) {
            context.applied.push(Tactic::Reciprocal);
            let quotient = exact.apply(function, a);
            function[value] = match op {
                Arith::Div => Op::Cast(quotient),
                _ => remainder(function, a, quotient, b, function.width(value).limbs()),
            };
        } else if let Some(reciprocal) = barrett {
            context.applied.push(Tactic::Barrett);
            let estimate = reciprocal.apply(function, a);
            function[value] = corrected(function, op, a, b, estimate);
        }
    }
}

/// The quotient or the remainder, from an `estimate` of the quotient that may be one too small.
fn corrected(
    function: &mut Function,
    op: Arith,
    dividend: Value,
    divisor: Value,
    estimate: Value,
) -> Op {
    let bounds = Bounds::new(0, &function.bounds[divisor].hi * IBig::from(2) - IBig::ONE);
    let rest = remainder(function, dividend, estimate, divisor, bounds.width().limbs());
    let rest = function.add(rest, bounds);
    if op == Arith::Rem {
        return subtract_once(function, rest, divisor);
    }
    let (is_right, one) =
        (function.push(Op::Compare(Compare::Lt, rest, divisor)), function.number(1));
    Op::Select(is_right, estimate, function.push(Op::Arith(Arith::Add, estimate, one)))
}

/// A quotient as `(dividend >> dropped) * factor >> shift`.
struct Reciprocal {
    dropped: usize,
    factor: IBig,
    shift: usize,
}

impl Reciprocal {
    /// One that is exact for dividends from 0 to `most` (Granlund and Montgomery, PLDI 1994).
    fn exact(divisor: &IBig, most: &IBig) -> Reciprocal {
        let works = |shift: usize| {
            // The factor is too large by `excess / divisor`, which must never add up to a step.
            let power = IBig::ONE << shift;
            let factor = (&power + divisor - IBig::ONE) / divisor;
            let excess = &factor * divisor - &power;
            // A product of two limbs is cheap only if its low limb is shifted out whole.
            let is_cheap = shift >= 64 || (&factor * most).bit_len() <= 64;
            (excess * most < power && is_cheap).then_some(Reciprocal { dropped: 0, factor, shift })
        };
        (most.bit_len()..)
            .find_map(works)
            .expect("the bits of both together are a shift that works")
    }

    /// Barrett's, which is at most one too small for dividends from 0 to `most`, unless long
    /// division is faster. Dropping bits loses less than 2^dropped / divisor, and rounding the
    /// factor less than most / 2^scale. Each of those is at most a half.
    fn barrett(divisor: &IBig, most: &IBig) -> Option<Reciprocal> {
        let (dropped, scale) = (divisor.bit_len() - 2, most.bit_len().max(divisor.bit_len()) + 1);
        let (factor, shift) = ((IBig::ONE << scale) / divisor, scale - dropped);
        let reciprocal = Reciprocal { dropped, factor, shift };
        // Long division multiplies the quotient by the divisor, and this squares its length.
        let is_balanced = reciprocal.limbs() <= divisor.bit_len().div_ceil(64) + 2;
        (is_balanced || reciprocal.limbs().pow(2) <= MAX_INLINE_PRODUCTS).then_some(reciprocal)
    }

    fn limbs(&self) -> usize {
        self.factor.bit_len().div_ceil(64)
    }

    fn apply(self, function: &mut Function, mut dividend: Value) -> Value {
        if self.dropped > 0 {
            dividend = function.push(Op::ShiftRight(dividend, self.dropped as u32));
        }
        let factor = function.number(self.factor);
        let product = function.push(Op::Arith(Arith::Mul, dividend, factor));
        function.push(Op::ShiftRight(product, self.shift as u32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How far below the true quotient a reciprocal comes, at the edges of its dividends.
    fn errors(reciprocal: Reciprocal, divisor: &IBig, most: &IBig) -> [IBig; 5] {
        let Reciprocal { dropped, factor, shift } = reciprocal;
        let last_step = most - most % divisor;
        let before = (&last_step - IBig::ONE).max(IBig::ZERO);
        [IBig::ZERO, most >> 1, before, last_step, most.clone()]
            .map(|n| &n / divisor - (((n >> dropped) * &factor) >> shift))
    }

    fn near_powers(exponents: &[usize]) -> Vec<IBig> {
        let powers = exponents.iter().map(|&bits| IBig::ONE << bits);
        powers.flat_map(|power| [&power - 1, &power + 1, power / 3 * 2 + 1]).collect()
    }

    #[test]
    fn reciprocals_of_two_limbs_are_exact_up_to_their_bound() {
        for divisor in near_powers(&[2, 3, 10, 31, 32, 62, 63, 70]) {
            for most in near_powers(&[0, 7, 31, 32, 47, 63, 64, 127, 128]) {
                let errors = errors(Reciprocal::exact(&divisor, &most), &divisor, &most);
                assert!(errors.iter().all(IBig::is_zero), "{most} / {divisor}");
            }
        }
    }

    #[test]
    fn wide_reciprocals_are_at_most_one_too_small() {
        for divisor in near_powers(&[2, 10, 63, 64, 128, 255]) {
            for most in near_powers(&[64, 65, 127, 128, 256, 380]) {
                let errors = errors(Reciprocal::barrett(&divisor, &most).unwrap(), &divisor, &most);
                assert!(errors.iter().all(|e| e.is_zero() || e.is_one()), "{most} / {divisor}");
            }
        }
    }
}
