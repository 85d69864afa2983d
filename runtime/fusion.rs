//! Big-number instructions that are cheaper together than apart.

use dashu_int::ops::DivRem;

use crate::{Arith, Instr, Int, Machine, Operand, Pairing, Pc, Slot, operators::exact_log2};

/// An [`Instr::Arith`] that is being executed, and what follows it.
#[derive(Clone, Copy)]
pub(crate) struct Step<'code> {
    pub op: Arith,
    pub to: Slot,
    pub left: Operand,
    pub right: Operand,
    pub pairing: Pairing,
    pub next: Pc,
    pub code: &'code [Instr],
}

impl Machine<'_> {
    /// One long division for both `/` and `%`: the first leaves the second its result.
    /// Returns `None` if the step is still to be done.
    #[inline(never)]
    pub(crate) fn shared_division(&mut self, step: Step) -> Option<()> {
        let pair = match (step.pairing, self.shared.take()) {
            (Pairing::First(pair), _) => pair,
            (Pairing::Second(pair), Some((left_for, result))) if pair == left_for => {
                self.slots[step.to as usize].set_big(result);
                self.shared_divisions += 1;
                return Some(());
            }
            _ => return None,
        };
        let (Int::Big(dividend), divisor) = (self.get(step.left.slot), self.get(step.right.slot))
        else {
            return None;
        };
        // A failure is the ordinary route's to report, and a power of two needs no division.
        if *divisor == Int::ZERO
            || self.get(step.left.slot).exceeds(self.max_bits)
            || exact_log2(&divisor.widened()).is_some()
        {
            return None;
        }
        let (quotient, rest) = dividend.div_rem(&*divisor.widened());
        let (now, later) = if step.op == Arith::Div { (quotient, rest) } else { (rest, quotient) };
        self.slots[step.to as usize].set_big(now);
        self.shared = Some((pair, later));
        Some(())
    }
}
