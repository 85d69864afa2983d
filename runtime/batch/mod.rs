//! Runs a stretch of code with its big numbers in a [`Form`] that is cheaper to compute with.
//!
//! A *batch* goes on until an instruction cannot be done in that form. It then *settles* each value
//! into an [`Int`] again, and leaves that instruction to the machine. So a form may decline
//! anything, and never has a failure to report.

mod leading;
mod linear;
mod long;

use std::{cmp::Ordering, num::NonZeroU32};

pub use self::long::LONG;
use self::long::Long;
use crate::{Arith, Instr, Int, Machine, Operand, Pc, Slot, fusion::Step};

/// The most steps on big numbers between two attempts at a batch.
const MAX_DELAY: u32 = 255;

/// A way to hold numbers during one batch.
///
/// No batch runs unless [`512`] are within the limit on bits. A form answers for any more.
trait Form {
    type Value: Copy + From<i64>;

    /// Whether settling a dead value costs more than dropping each one as it dies.
    const DROPS_DEAD: bool;

    /// Takes over a big number, which is about to be divided by `divisor`.
    fn adopt(&mut self, number: &mut Int, divisor: i64) -> Option<Self::Value>;

    /// The value, if it fits in a word.
    fn word(value: &Self::Value) -> Option<i64>;

    fn apply(&mut self, op: Arith, left: &Self::Value, right: &Self::Value) -> Option<Self::Value>;

    fn compare(&mut self, left: &Self::Value, right: &Self::Value) -> Option<Ordering>;

    /// Gives each slot its number. Returns about how many ordinary steps that was worth.
    fn settle(self, values: &[(Slot, Self::Value)], slots: &mut [Int]) -> u64;

    /// Records that the batch did this many steps on big numbers.
    fn count(&self, steps: u64, counts: &mut Counts);
}

/// How many steps on big numbers were done in batches of each form.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// As linear combinations of long numbers.
    pub long: u64,
    /// Of those, and of comparisons, the ones that leading bits decided.
    pub estimated: u64,
}

/// What lasts from one batch to the next.
#[derive(Default)]
pub struct Batches {
    /// After each batch that does not pay, the machine waits twice as long for the next.
    delay: u32,
    waited: u32,
    /// For each slot, the place of its value in the batch, counted from one, if that has it.
    places: Vec<Option<NonZeroU32>>,
}

struct Batch<'a, 'io, F: Form> {
    machine: &'a mut Machine<'io>,
    form: F,
    /// None of these is a word. What the machine has in their slots is stale.
    values: Vec<(Slot, F::Value)>,
    /// How many steps were on big numbers.
    saved: u64,
}

impl Machine<'_> {
    /// Tries a batch from a step on a long number. Returns where it ended, unless it did nothing.
    #[inline(always)]
    pub(crate) fn batch_long(&mut self, step: Step) -> Option<Pc> {
        // A division costs several times an addition, so a batch pays sooner.
        let long = if step.op.divides() { self.long.min(512) } else { self.long };
        self.exceeds(step, long).then(|| self.batch(Long::within(self.max_bits), step))?
    }

    #[inline(always)]
    fn exceeds(&self, step: Step, bits: u64) -> bool {
        self.get(step.left.slot).exceeds(bits) || self.get(step.right.slot).exceeds(bits)
    }

    #[inline(always)]
    fn batch(&mut self, form: impl Form, step: Step) -> Option<Pc> {
        if self.batches.waited < self.batches.delay {
            self.batches.waited += 1;
            return None;
        }
        // A result that waits for a certain instruction would be stale if a batch executed that.
        let is_allowed = self.shared.is_none() && self.max_bits >= 512;
        is_allowed.then(|| self.run_batch(form, step.code, step.next - 1))?
    }

    #[inline(never)]
    fn run_batch<F: Form>(&mut self, form: F, code: &[Instr], start: Pc) -> Option<Pc> {
        self.batches.places.resize(self.slots.len(), None);
        let mut batch = Batch { machine: self, form, values: Vec::with_capacity(8), saved: 0 };
        let (mut pc, mut steps) = (start, 0_u64);
        while let Some(next) = code.get(pc as usize).and_then(|instr| batch.step(instr, pc + 1)) {
            (pc, steps) = (next, steps + 1);
        }
        let Batch { form, values, saved, .. } = batch;
        values.iter().for_each(|&(slot, _)| self.batches.places[slot as usize] = None);
        form.count(saved, &mut self.batched);
        let paid = saved > form.settle(&values, &mut self.slots);
        self.batches.delay = if paid { 0 } else { MAX_DELAY.min(2 * self.batches.delay + 1) };
        self.batches.waited = 0;
        // The machine has counted the first step.
        self.executed += steps.checked_sub(1)?;
        Some(pc)
    }
}

impl<F: Form> Batch<'_, '_, F> {
    /// Executes an instruction and returns the next, or else changes the value of no slot.
    #[inline(always)]
    fn step(&mut self, instr: &Instr, next: Pc) -> Option<Pc> {
        match *instr {
            Instr::Copy(to, from) => self.copy(to, from)?,
            Instr::Arith(op, to, left, right, _) => self.arith(op, to, left, right)?,
            Instr::JumpIf(op, left, right, target) => {
                let order = match (self.place(left), self.place(right)) {
                    (None, None) => self.machine.get(left).cmp(self.machine.get(right)),
                    _ => {
                        let (left, right) = (self.value(left, 1)?, self.value(right, 1)?);
                        self.form.compare(&left, &right)?
                    }
                };
                return Some(if op.holds(order) { target } else { next });
            }
            Instr::Jump(target) => return Some(target),
            Instr::Region(region) => {
                let countdown = &mut self.machine.countdowns[region as usize];
                *countdown = countdown.checked_sub(1)?;
            }
            Instr::UseFuel => self.machine.use_fuel().ok()?,
            _ => return None,
        }
        Some(next)
    }

    #[inline(always)]
    fn copy(&mut self, to: Slot, from: Operand) -> Option<()> {
        match self.place(from.slot) {
            // The two slots trade values, which moves none of them.
            Some(place) if from.last_use => {
                if let Some(old) = self.place(to) {
                    self.values[old].0 = from.slot;
                }
                self.values[place].0 = to;
                self.machine.batches.places.swap(to as usize, from.slot as usize);
            }
            _ => {
                let value = self.value(from.slot, 1)?;
                self.assign(to, value);
            }
        }
        Some(())
    }

    #[inline(always)]
    fn arith(&mut self, op: Arith, to: Slot, left: Operand, right: Operand) -> Option<()> {
        if let (Some(left), Some(right)) = (self.word(left.slot), self.word(right.slot))
            && let Some(word) = op.in_one_word(&Int::Word(left), &Int::Word(right))
        {
            self.set_word(to, word);
            return Some(());
        }
        let divisor = self.word(right.slot).filter(|_| op.divides()).unwrap_or(1);
        let operands = (self.value(left.slot, divisor)?, self.value(right.slot, 1)?);
        let value = self.form.apply(op, &operands.0, &operands.1)?;
        self.assign(to, value);
        for operand in [left, right] {
            if F::DROPS_DEAD && operand.last_use && operand.slot != to {
                self.forget(operand.slot);
            }
        }
        self.saved += 1;
        Some(())
    }

    #[inline(always)]
    fn place(&self, slot: Slot) -> Option<usize> {
        self.machine.batches.places[slot as usize].map(|place| place.get() as usize - 1)
    }

    #[inline(always)]
    fn word(&self, slot: Slot) -> Option<i64> {
        self.machine.get(slot).word().filter(|_| self.place(slot).is_none())
    }

    /// The value of a slot, which is about to be divided by `divisor`.
    #[inline(always)]
    fn value(&mut self, slot: Slot, divisor: i64) -> Option<F::Value> {
        match (self.place(slot), &mut self.machine.slots[slot as usize]) {
            (Some(place), _) => Some(self.values[place].1),
            (None, Int::Word(word)) => Some((*word).into()),
            (None, number) => {
                let value = self.form.adopt(number, divisor)?;
                self.assign(slot, value);
                Some(value)
            }
        }
    }

    #[inline(always)]
    fn assign(&mut self, to: Slot, value: F::Value) {
        match (F::word(&value), self.place(to)) {
            (Some(word), _) => self.set_word(to, word),
            (None, Some(place)) => self.values[place].1 = value,
            (None, None) => {
                self.values.push((to, value));
                self.machine.batches.places[to as usize] =
                    NonZeroU32::new(self.values.len() as u32);
            }
        }
    }

    #[inline(always)]
    fn set_word(&mut self, to: Slot, word: i64) {
        self.forget(to);
        self.machine.slots[to as usize].set_word(word);
    }

    #[inline(always)]
    fn forget(&mut self, slot: Slot) {
        let places = &mut self.machine.batches.places;
        if let Some(place) = places[slot as usize].take() {
            self.values.swap_remove(place.get() as usize - 1);
            if let Some(&(moved, _)) = self.values.get(place.get() as usize - 1) {
                places[moved as usize] = Some(place);
            }
        }
    }
}
