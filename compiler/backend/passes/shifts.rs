//! Divides by a power of two with a shift, and takes the remainder with a mask.

use dashu_int::IBig;
use whilec_language::syntax::{Arith, Compare};

use super::{Context, Tactic, division::exponent};
use crate::ir::{Function, Op, Value};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    for value in function.values() {
        let Op::Arith(op @ (Arith::Div | Arith::Rem), a, b) = function[value] else { continue };
        let Some(bits) = function.as_number(b).and_then(exponent) else { continue };
        function[value] = match (op, function.bounds[a].may_be_negative()) {
            (Arith::Div, false) => Op::ShiftRight(a, bits),
            (_, false) => Op::LowBits(a, bits),
            // Cranelift's own sequence is as good for 2, and otherwise takes a cycle longer.
            (Arith::Div, true) if bits >= 2 => Op::ShiftRight(biased(function, a, bits), bits),
            (_, true) => continue,
        };
        context.applied.push(Tactic::Shift);
    }
}

/// A word that a shift, which rounds down, takes to the quotient of `word`, which rounds to zero.
fn biased(function: &mut Function, word: Value, bits: u32) -> Value {
    let (zero, bias) = (function.number(0), function.number((IBig::ONE << bits as usize) - 1));
    let bounds = function.bounds[word].hull(&function.bounds[bias]);
    let raised = function.add(Op::Arith(Arith::Add, word, bias), bounds.clone());
    let is_negative = function.push(Op::Compare(Compare::Lt, word, zero));
    function.add(Op::Select(is_negative, raised, word), bounds)
}
