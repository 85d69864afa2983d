//! Big-number instructions that are cheaper together than apart.
//!
//! The machine looks ahead for them only once an operation has outgrown a word, so the code stays
//! as it was assembled, and native code can still exit to the start of any block.

use dashu_int::ops::DivRem;

use crate::{Arith, Instr, Int, Machine, Operand, Pc, Slot, modular, operators::exact_log2};

/// How far apart a quotient and its remainder may be.
const WINDOW: usize = 12;

/// An [`Instr::Arith`] that is being executed, and what follows it.
#[derive(Clone, Copy)]
pub(crate) struct Step<'code> {
    pub op: Arith,
    pub to: Slot,
    pub left: Operand,
    pub right: Operand,
    pub next: Pc,
    pub code: &'code [Instr],
}

impl Machine<'_> {
    /// Executes a step with whatever goes with it. Returns how many further instructions are done,
    /// or `None` if nothing is.
    #[inline]
    pub(crate) fn fuse(&mut self, step: Step) -> Option<Pc> {
        match step.op {
            Arith::Mul => self.modular_product(step),
            Arith::Div | Arith::Rem => self.shared_division(step).map(|()| 0),
            Arith::Add | Arith::Sub => None,
        }
    }

    /// A product that is only reduced, or added to and then reduced.
    #[inline]
    fn modular_product(
        &mut self,
        Step { to: product, left, right, next, code, .. }: Step,
    ) -> Option<Pc> {
        let uses_up = |operand: Operand, slot| operand.slot == slot && operand.last_use;
        let (sum, addend, done) = match code[next as usize] {
            Instr::Arith(Arith::Add, sum, a, b) if uses_up(a, product) => {
                (sum, self.get(b.slot), 2)
            }
            Instr::Arith(Arith::Add, sum, a, b) if uses_up(b, product) => {
                (sum, self.get(a.slot), 2)
            }
            _ => (product, &Int::ZERO, 1),
        };
        match code[(next + done - 1) as usize] {
            Instr::Arith(Arith::Rem, to, dividend, modulus)
                if uses_up(dividend, sum) && self.max_bits >= modular::MAX_BITS =>
            {
                let [left, right, modulus] =
                    [left, right, modulus].map(|operand| self.get(operand.slot));
                self.slots[to as usize] = modular::multiply_add([left, right, addend, modulus])?;
                self.modular_products += 1;
                Some(done)
            }
            _ => None,
        }
    }

    /// One long division for both `/` and `%`: the first leaves the second its result.
    #[inline(never)]
    fn shared_division(&mut self, step: Step) -> Option<()> {
        if let Some((_, result)) = self.shared.take_if(|(next, _)| *next == step.next) {
            self.slots[step.to as usize].set_big(result);
            self.shared_divisions += 1;
            return Some(());
        }
        let (Int::Big(dividend), divisor) = (self.get(step.left.slot), self.get(step.right.slot))
        else {
            return None;
        };
        let after_partner = step.after_partner()?;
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
        self.shared = Some((after_partner, later));
        Some(())
    }
}

impl Step<'_> {
    /// What follows the other division of the same values, if the run goes straight there.
    fn after_partner(self) -> Option<Pc> {
        let operands = [self.left.slot, self.right.slot];
        let mut written = self.to;
        for (&instr, after) in
            self.code[self.next as usize..].iter().take(WINDOW).zip(self.next + 1..)
        {
            match instr {
                _ if operands.contains(&written) => break,
                Instr::Arith(op, _, left, right)
                    if op.divides() && op != self.op && [left.slot, right.slot] == operands =>
                {
                    return Some(after);
                }
                Instr::Arith(_, to, ..) | Instr::Copy(to, _) => written = to,
                Instr::Print(_) => {}
                _ => break,
            }
        }
        None
    }
}
