//! Multiplies a word by 3, 5 or 9 with a shift and an addition. Processors add a shifted value in
//! one cycle, and multiply in three.

use whilec_language::syntax::Arith;

use super::{Context, Tactic};
use crate::ir::{Bounds, Function, Op};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    for value in function.values() {
        let Op::Arith(Arith::Mul, a, b) = function[value] else { continue };
        let small = [(a, b), (b, a)].into_iter().find_map(|(factor, other)| {
            let factor = u8::try_from(function.as_number(factor)?).ok()?;
            matches!(factor, 3 | 5 | 9).then_some((factor, other))
        });
        if let Some((factor, other)) = small.filter(|_| function.width(value).limbs() == 1) {
            context.applied.push(Tactic::SmallFactor);
            let shifted = function.add(Op::ShiftLeft(other, factor.ilog2()), Bounds::wrapping(1));
            function[value] = Op::Arith(Arith::Add, shifted, other);
        }
    }
}
