//! Runs many steps on long numbers for the price of a few.
//!
//! Adding long numbers, or multiplying or dividing one by a word, is a pass over all their digits.
//! A batch sets those numbers aside as *bases*, and computes with [`Linear`] combinations of them.
//! It *settles* each into a number when an instruction cannot be done that way, which leaves that
//! instruction to the machine. So `f := f * i` makes a pass for each two words of factors, and
//! `t := a + b; a := b; b := t` makes six for 180 iterations.

use std::{cmp::Ordering, mem};

use dashu_int::{IBig, UBig, ops::DivRemAssign};

use crate::{
    Arith, Instr, Machine, Operand, Pc, Slot,
    linear::{BASES, GROWTH, Linear},
};

/// A number is long if it has more bits than this. On shorter ones, a pass costs less than a batch.
pub const LONG: u64 = 3072;

/// The fewest bits that can count as long: a base stays above 2^127 when a word is divided out.
const LEAST_LONG: u64 = 192;

/// The most slots that hold combinations. They are searched one by one.
const MAX_DEFERRED: usize = 8;

/// Settling one term costs about as much as this many ordinary steps.
const TERM_COST: u64 = 3;

/// The most steps on long numbers between two attempts at a batch.
const MAX_DELAY: u32 = 255;

/// When to begin a batch. After each one that does not pay, it waits twice as long.
#[derive(Default)]
pub struct Pacing {
    delay: u32,
    waited: u32,
}

struct Batch<'a, 'io> {
    machine: &'a mut Machine<'io>,
    bases: Vec<UBig>,
    /// The values of some slots. What the machine has in those is stale.
    deferred: Vec<(Slot, Linear)>,
    /// How many passes the machine would have made.
    saved: u64,
}

impl Machine<'_> {
    /// Runs a batch from `start`, if it is time to. Returns where it ended, unless it did nothing.
    #[inline(never)]
    pub(crate) fn batch(&mut self, code: &[Instr], start: Pc) -> Option<Pc> {
        // A result that waits for a certain instruction would be stale if a batch executed that.
        if self.pacing.waited < self.pacing.delay || self.shared.is_some() {
            self.pacing.waited += 1;
            return None;
        }
        let mut batch = Batch { machine: self, bases: Vec::new(), deferred: Vec::new(), saved: 0 };
        let (mut pc, mut steps) = (start, 0_u64);
        while let Some(next) = batch.step(code[pc as usize], pc + 1) {
            (pc, steps) = (next, steps + 1);
        }
        let (saved, terms) = (batch.saved, batch.settle());
        let paid = saved > terms * TERM_COST;
        let delay = if paid { 0 } else { MAX_DELAY.min(2 * self.pacing.delay + 1) };
        self.pacing = Pacing { delay, waited: 0 };
        self.batched += saved;
        // The machine has counted the first step.
        self.executed += steps.checked_sub(1)?;
        Some(pc)
    }
}

impl Batch<'_, '_> {
    /// Executes an instruction and returns the next, or else changes the value of no slot.
    #[inline(always)]
    fn step(&mut self, instr: Instr, next: Pc) -> Option<Pc> {
        match instr {
            _ if self.deferred.len() > MAX_DEFERRED => return None,
            Instr::Copy(to, from) => {
                let value = self.value(from.slot, 1)?;
                self.assign(to, value, &[from]);
            }
            Instr::Arith(op, to, left, right)
                if !self.defers(&[to, left.slot, right.slot])
                    && let Some(word) = op
                        .in_one_word(self.machine.get(left.slot), self.machine.get(right.slot)) =>
            {
                self.machine.slots[to as usize].set_word(word);
            }
            Instr::Arith(op, to, left, right) => {
                let value = self.arith(op, left.slot, right.slot)?;
                self.assign(to, value, &[left, right]);
            }
            Instr::JumpIf(op, left, right, target) => {
                return Some(if op.holds(self.compare(left, right)?) { target } else { next });
            }
            Instr::Jump(target) => return Some(target),
            Instr::Region(region) => {
                let patience = &mut self.machine.patience[region as usize];
                *patience = patience.checked_sub(1)?;
            }
            Instr::Print(slot) if !self.defers(&[slot]) => {
                if let Err(fault) = self.machine.print(slot) {
                    self.machine.unfinished = Some(Err(fault));
                    return None;
                }
            }
            Instr::Burn => self.machine.burn().ok()?,
            _ => return None,
        }
        Some(next)
    }

    #[inline(always)]
    fn arith(&mut self, op: Arith, left: Slot, right: Slot) -> Option<Linear> {
        let right = self.value(right, 1)?;
        let left = self.value(left, if op.divides() { right.as_constant()? } else { 1 })?;
        let result = match (op, left.as_constant(), right.as_constant()) {
            (_, Some(left), Some(right)) => return op.checked(left, right).map(Linear::constant),
            (Arith::Add, ..) => left.plus(right),
            (Arith::Sub, ..) => left.minus(right),
            (Arith::Mul, Some(factor), _) => right.times(factor),
            (Arith::Mul, _, factor) => left.times(factor?),
            (Arith::Div, _, divisor) => Some(left.div_rem(divisor?)?.0),
            (Arith::Rem, _, divisor) => Some(Linear::constant(left.div_rem(divisor?)?.1)),
        };
        self.saved += u64::from(result.is_some());
        result
    }

    fn compare(&mut self, left: Slot, right: Slot) -> Option<Ordering> {
        match self.defers(&[left, right]) {
            true => self.value(left, 1)?.minus(self.value(right, 1)?)?.sign(),
            false => Some(self.machine.get(left).cmp(self.machine.get(right))),
        }
    }

    fn defers(&self, slots: &[Slot]) -> bool {
        self.deferred.iter().any(|entry| slots.iter().any(|&slot| slot == entry.0))
    }

    /// The value of a slot, which is about to be divided by `divisor`.
    #[inline(always)]
    fn value(&mut self, slot: Slot, divisor: i128) -> Option<Linear> {
        if let Some(&(_, value)) = self.deferred.iter().find(|entry| entry.0 == slot) {
            return Some(value);
        }
        let short = self.machine.get(slot).to_i128().map(Linear::constant);
        short.or_else(|| self.set_aside(slot, word_power(divisor)))
    }

    /// Writes a long number as `unit·base + rest`, so that dividing out `unit` takes no more passes.
    #[cold]
    fn set_aside(&mut self, slot: Slot, unit: u64) -> Option<Linear> {
        let Machine { slots, long, max_bits, .. } = self.machine;
        let bits = slots[slot as usize].bits();
        // The last test keeps every combination within the limit on bits.
        if self.bases.len() == BASES || bits <= LEAST_LONG.max(*long) || bits + GROWTH > *max_bits {
            return None;
        }
        let (sign, mut base) = mem::take(&mut slots[slot as usize]).into_big().into_parts();
        let mut value = Linear::constant(sign * i128::from(base.div_rem_assign(unit)));
        value.coefficients[self.bases.len()] = sign * i128::from(unit);
        self.bases.push(base);
        self.deferred.push((slot, value));
        Some(value)
    }

    #[inline(always)]
    fn assign(&mut self, to: Slot, value: Linear, read: &[Operand]) {
        let dead = read.iter().filter(|operand| operand.last_use).map(|operand| operand.slot);
        for slot in dead.chain([to]) {
            if let Some(at) = self.deferred.iter().position(|entry| entry.0 == slot) {
                self.deferred.swap_remove(at);
            }
        }
        match value.as_constant() {
            Some(constant) => self.machine.slots[to as usize].set_two_words(constant),
            None => self.deferred.push((to, value)),
        }
    }

    /// Gives each slot its number. Returns how many terms that took.
    fn settle(mut self) -> u64 {
        let mut terms = 0;
        while let Some((slot, value)) = self.deferred.pop() {
            let mut sum = IBig::from(value.constant);
            for (at, base) in self.bases.iter_mut().enumerate() {
                let coefficient = value.coefficients[at];
                if coefficient != 0 {
                    let is_needed = self.deferred.iter().any(|other| other.1.coefficients[at] != 0);
                    let base = if is_needed { base.clone() } else { mem::take(base) };
                    sum += IBig::from(base) * coefficient;
                    terms += 1;
                }
            }
            self.machine.slots[slot as usize] = sum.into();
        }
        terms
    }
}

/// The greatest power of `divisor` that is a word, or 1 if it has none.
fn word_power(divisor: i128) -> u64 {
    let Ok(divisor @ 2..) = u64::try_from(divisor) else { return 1 };
    divisor.pow(u64::MAX.ilog(divisor))
}
