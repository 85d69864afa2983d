//! Reduces modulo a constant 2^k - c, for a small c, without dividing.
//!
//! Since 2^k ≡ c, a dividend h·2^k + l has the same remainder as h·c + l, which is shorter. The
//! moduli of generators and curves, such as 2^61 - 1 and 2^255 - 19, are chosen for this. The pass
//! folds until the dividend is below twice the modulus, and the next one subtracts once.

use dashu_int::{IBig, ops::BitTest};
use whilec_language::syntax::Arith;

use super::{Context, Tactic};
use crate::{
    ir::{Function, Op, Value},
    thresholds::MAX_FOLDS,
};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    for value in function.values() {
        let Op::Arith(Arith::Rem, dividend, divisor) = function[value] else { continue };
        let Some(modulus) = function.as_number(divisor).cloned() else { continue };
        if modulus > IBig::ONE
            && !function.bounds[dividend].may_be_negative()
            && let Some(folded) = fold(function, dividend, &modulus)
        {
            context.applied.push(Tactic::Folding);
            function[value] = Op::Arith(Arith::Rem, folded, divisor);
        }
    }
}

/// A value below twice the modulus with the same remainder, if a few folds give one.
fn fold(function: &mut Function, mut dividend: Value, modulus: &IBig) -> Option<Value> {
    let (bits, twice) = (modulus.bit_len() as u32, modulus * IBig::from(2));
    let excess = (IBig::ONE << bits as usize) - modulus;
    if function.bounds[dividend].hi < twice || 2 * excess.bit_len() as u32 > bits {
        return None;
    }
    // One limb has a reciprocal that costs only two multiplications.
    let folds = if function.width(dividend).limbs() == 1 { 1 } else { MAX_FOLDS };
    for _ in 0..folds {
        let mut high = function.push(Op::ShiftRight(dividend, bits));
        if excess != IBig::ONE {
            let excess = function.number(excess.clone());
            high = function.push(Op::Arith(Arith::Mul, high, excess));
        }
        let low = function.push(Op::LowBits(dividend, bits));
        dividend = function.push(Op::Arith(Arith::Add, high, low));
        if function.bounds[dividend].hi < twice {
            return Some(dividend);
        }
    }
    None
}
