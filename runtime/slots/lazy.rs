//! The steps that need no pass over the digits.

use std::mem;

use super::{Slots, Value, linear::Linear};
use crate::{
    Arith, Operand, Slot,
    thresholds::{HEAVY, NEARLY_HEAVY},
};

impl Slots {
    /// `to := left op right`, for a combination with another or with a word. If this gives `None`,
    /// no value has changed.
    #[inline(always)]
    pub(super) fn lazily(
        &mut self,
        op: Arith,
        to: Slot,
        left: Operand,
        right: Operand,
    ) -> Option<()> {
        match op {
            Arith::Mul => self.product(to, left, right),
            _ if op.divides() => self.division(op, to, left, right),
            _ => self.sum(to, left, if op == Arith::Sub { -1 } else { 1 }, right),
        }
    }

    #[inline(never)]
    fn sum(&mut self, to: Slot, left: Operand, sign: i64, right: Operand) -> Option<()> {
        self.lighten(left);
        self.lighten(right);
        match (self.word(left.slot), self.word(right.slot)) {
            (_, Some(word)) => self.update(to, left, |x| x.add_word(sign, word)),
            (Some(word), _) => self.update_copy(to, right.slot, |x, _| {
                x.scale(sign)?;
                x.add_word(1, word)
            }),
            _ => self.add_multiple(to, left, sign, right.slot),
        }
    }

    #[inline(never)]
    fn product(&mut self, to: Slot, left: Operand, right: Operand) -> Option<()> {
        let (from, factor) = self.long_and_word(left, right)?;
        self.lighten(from);
        self.update(to, from, |x| x.scale(factor))
    }

    /// `to := addend + sign·left·right`, for two combinations and a word, in one step. If this gives
    /// `None`, no value has changed. It never forms a product that may have more than `max_bits`.
    #[inline(always)]
    pub(crate) fn add_product(
        &mut self,
        to: Slot,
        addend: Operand,
        sign: i64,
        [left, right]: [Operand; 2],
        max_bits: u64,
    ) -> Option<()> {
        self.values[addend.slot as usize].linear()?;
        let (long, factor) = self.long_and_word(left, right)?;
        self.lighten(long);
        self.lighten(addend);
        self.values[long.slot as usize].linear().filter(|long| long.is_surely_within(max_bits))?;
        self.add_multiple(to, addend, factor.checked_mul(sign)?, long.slot)?;
        self.shortcuts.fused += 1;
        Some(())
    }

    /// Of two factors, one that is a word, with the other in front.
    #[inline(always)]
    fn long_and_word(&self, left: Operand, right: Operand) -> Option<(Operand, i64)> {
        match self.word(left.slot) {
            Some(factor) => Some((right, factor)),
            None => Some((left, self.word(right.slot)?)),
        }
    }

    #[inline(never)]
    fn division(&mut self, op: Arith, to: Slot, left: Operand, right: Operand) -> Option<()> {
        let dividend = self.values[left.slot as usize].linear()?;
        let word = match self.word(right.slot) {
            Some(divisor) if op == Arith::Div => {
                return self.update(to, left, |x| x.divide(divisor));
            }
            Some(divisor) => {
                dividend.remainder(divisor).inspect(|_| self.shortcuts.residues += 1)?
            }
            None => {
                let quotient = dividend.quotient(self.values[right.slot as usize].linear()?)?;
                self.shortcuts.estimated += 1;
                if op == Arith::Rem {
                    return self.add_multiple(to, left, -quotient, right.slot);
                }
                quotient
            }
        };
        self.set_word(to, word);
        Some(())
    }

    /// Settles a value that will be read again, before its weight overflows in some temporary.
    ///
    /// The other variables of a recurrence are then nearly as heavy, and follow. If they did not,
    /// their combinations would have both the old bases and the new. Only the first retires its
    /// bases, since one that follows may already have a new one.
    #[inline(always)]
    fn lighten(&mut self, operand: Operand) {
        if !operand.last_use
            && let Value::Linear(linear) = &self.values[operand.slot as usize]
            && linear.weight() > NEARLY_HEAVY
        {
            let bases = linear.terms().iter().map(|(_, base)| base);
            if bases.clone().any(|base| base.is_retired.get()) {
                self.settle(operand.slot);
            } else if linear.weight() > HEAVY {
                bases.for_each(|base| base.is_retired.set(true));
                self.settle(operand.slot);
            }
        }
    }

    /// `to := from + factor·other`.
    #[inline(always)]
    fn add_multiple(&mut self, to: Slot, from: Operand, factor: i64, other: Slot) -> Option<()> {
        match self.values.get_disjoint_mut([from.slot as usize, other as usize]) {
            Ok([Value::Linear(sum), Value::Linear(other)]) if from.last_use => {
                sum.add_multiple(factor, other)?;
                self.exchange(to, from.slot);
                self.finish(to)
            }
            _ => self.update_copy(to, from.slot, |sum, values| {
                sum.add_multiple(factor, values[other as usize].linear()?)
            }),
        }
    }

    /// `to := change(from)`, for a change that does nothing if it fails.
    #[inline(always)]
    fn update(
        &mut self,
        to: Slot,
        from: Operand,
        change: impl FnOnce(&mut Linear) -> Option<()>,
    ) -> Option<()> {
        match &mut self.values[from.slot as usize] {
            Value::Linear(linear) if from.last_use => {
                change(linear)?;
                self.exchange(to, from.slot);
                self.finish(to)
            }
            _ => self.update_copy(to, from.slot, |linear, _| change(linear)),
        }
    }

    /// The same for any change, which may also read the slots.
    #[inline(always)]
    fn update_copy(
        &mut self,
        to: Slot,
        from: Slot,
        change: impl FnOnce(&mut Linear, &[Value]) -> Option<()>,
    ) -> Option<()> {
        self.scratch.assign(self.values[from as usize].linear()?);
        change(&mut self.scratch, &self.values)?;
        match &mut self.values[to as usize] {
            Value::Linear(old) => mem::swap(old, &mut self.scratch),
            other => *other = Value::Linear(mem::take(&mut self.scratch)),
        }
        self.finish(to)
    }

    /// Counts a step, and makes a word of a result whose terms have all gone.
    #[inline(always)]
    fn finish(&mut self, to: Slot) -> Option<()> {
        if let Some(word) = self.values[to as usize].linear().and_then(Linear::as_constant) {
            self.set_word(to, word);
        }
        self.shortcuts.combined += 1;
        Some(())
    }
}
