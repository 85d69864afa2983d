//! The values of a run, with long numbers computed as late as possible.
//!
//! Adding long numbers, or multiplying or dividing one by a word, is a pass over all their digits.
//! So a slot may hold a [`Linear`] combination of a few long numbers, with words for coefficients,
//! and most steps change only those. A combination is *settled*, in one pass, when a coefficient
//! would overflow or its digits are needed. `f := f * i` then makes a pass for each word of factors,
//! and `t := a + b; a := b; b := t` makes two each time that the coefficients fill a word.

mod base;
mod eager;
mod lazy;
mod leading;
mod linear;
#[cfg(test)]
mod tests;

use std::{cmp::Ordering, mem};

use dashu_int::{IBig, Sign};

use self::{base::Base, eager::Division, linear::Linear};
use crate::{Arith, Fault, Int, MAX_LIMBS, Operand, Slot, Width, natural};

/// A settled value of up to this many bits is an [`Int`], which holds it without allocating.
const SHORT: u64 = i128::BITS as u64 - 1;

/// The variables, then the constants and the temporaries.
pub struct Slots {
    values: Vec<Value>,
    /// Where a result is computed while its operands must stay as they are.
    scratch: Box<Linear>,
    /// How often each shortcut has been taken.
    pub shortcuts: Shortcuts,
    /// The last word that a long number had to be divided by.
    last_divisor: u64,
    /// The last long division, in case its other result is wanted.
    last_division: Option<Division>,
}

/// How many steps on long numbers took each shortcut.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shortcuts {
    /// They only changed the coefficients of a combination.
    pub combined: u64,
    /// A product by a word went straight into a sum.
    pub fused: u64,
    /// Leading bits decided an order or a quotient.
    pub estimated: u64,
    /// A remainder by a word came from those of the bases.
    pub residues: u64,
    /// A word that repeated was divided out several times in one pass.
    pub powers: u64,
    /// A divisor just below a power of two needed no division.
    pub folded: u64,
    /// The division before had left the result.
    pub shared: u64,
}

#[derive(Clone)]
enum Value {
    Int(Int),
    /// It has a term. Its terms may cancel, so its value may be as small as any.
    Linear(Box<Linear>),
}

impl Value {
    #[inline]
    fn linear(&self) -> Option<&Linear> {
        match self {
            Value::Linear(linear) => Some(linear),
            Value::Int(_) => None,
        }
    }

    /// The sign and the size.
    fn evaluate(&self) -> (i64, Base) {
        let (is_negative, digits) = match self {
            Value::Linear(linear) => linear.evaluate(),
            Value::Int(int) => {
                let big = int.widened();
                let (sign, words) = big.as_sign_words();
                (sign == Sign::Negative, natural::from_words(words))
            }
        };
        (if is_negative { -1 } else { 1 }, Base::new(digits))
    }

    #[inline(never)]
    fn settle(&mut self) {
        let (sign, base) = self.evaluate();
        *self = Value::settled(sign, base);
    }

    /// `sign·base`, as an [`Int`] if it is below 2^127.
    fn settled(sign: i64, base: Base) -> Value {
        if base.bits() > SHORT {
            return Linear::new(sign, base, 0).into();
        }
        let size = base.digits().iter().rfold(0, |high, &low| high << 64 | i128::from(low));
        Value::Int((i128::from(sign) * size).into())
    }
}

impl From<Linear> for Value {
    #[inline]
    fn from(linear: Linear) -> Value {
        match linear.as_constant() {
            Some(word) => Value::Int(Int::Word(word)),
            None => Value::Linear(Box::new(linear)),
        }
    }
}

impl Slots {
    /// Slots with these values.
    pub fn new(values: impl IntoIterator<Item = Int>) -> Slots {
        let values = values.into_iter().map(Value::Int).collect();
        let (scratch, shortcuts) = Default::default();
        Slots { values, scratch, shortcuts, last_divisor: 0, last_division: None }
    }

    /// The values in order. Only those that are asked for are settled.
    pub fn into_values(mut self) -> impl Iterator<Item = Int> {
        (0..self.values.len() as Slot).map(move |slot| self.take(slot))
    }

    /// The value, if it is held as a word.
    #[inline]
    pub fn word(&self, slot: Slot) -> Option<i64> {
        match self.values[slot as usize] {
            Value::Int(Int::Word(word)) => Some(word),
            _ => None,
        }
    }

    /// The value, which this settles.
    #[inline]
    pub fn get(&mut self, slot: Slot) -> &Int {
        self.int(slot)
    }

    /// Moves the value out, and leaves 0.
    #[inline]
    pub fn take(&mut self, slot: Slot) -> Int {
        mem::take(self.int(slot))
    }

    /// Gives a slot a value.
    #[inline]
    pub fn set(&mut self, slot: Slot, value: Int) {
        match value {
            Int::Word(word) => self.set_word(slot, word),
            big => self.values[slot as usize] = Value::Int(big),
        }
    }

    /// The same for a word.
    #[inline]
    pub fn set_word(&mut self, slot: Slot, word: i64) {
        match &mut self.values[slot as usize] {
            Value::Int(Int::Word(old)) => *old = word,
            other => *other = Value::Int(Int::Word(word)),
        }
    }

    /// `to := from`.
    #[inline]
    pub fn copy(&mut self, to: Slot, from: Operand) {
        match self.word(from.slot) {
            Some(word) => self.set_word(to, word),
            None if from.last_use => self.exchange(to, from.slot),
            None => self.values[to as usize] = self.values[from.slot as usize].clone(),
        }
    }

    /// `to := left op right`, unless the result fits neither in a word nor in `max_bits`.
    #[inline]
    pub fn arith(
        &mut self,
        op: Arith,
        to: Slot,
        [left, right]: [Operand; 2],
        max_bits: u64,
    ) -> Result<(), Fault> {
        if let (Some(a), Some(b)) = (self.word(left.slot), self.word(right.slot))
            && let Some(word) = op.in_one_word(a, b)
        {
            self.set_word(to, word);
            return Ok(());
        }
        if self.lazily(op, to, left, right).is_none() {
            self.otherwise(op, to, [left, right], max_bits)?;
        }
        self.check(to, max_bits)
    }

    /// The step, once its operands have failed to serve as they are held.
    #[inline(never)]
    fn otherwise(
        &mut self,
        op: Arith,
        to: Slot,
        [left, right]: [Operand; 2],
        max_bits: u64,
    ) -> Result<(), Fault> {
        self.settle(left.slot);
        self.settle(right.slot);
        if let [Value::Int(a), Value::Int(b)] = [left, right].map(|x| &self.values[x.slot as usize])
            && let Some(result) = op.in_two_words(a, b)
        {
            self.set(to, result.into());
        } else if self.lazily(op, to, left, right).is_none() {
            self.values[to as usize] = self.eagerly(op, left.slot, right.slot, max_bits)?;
        }
        Ok(())
    }

    /// The order of two values.
    #[inline]
    pub fn compare(&mut self, left: Slot, right: Slot) -> Ordering {
        let estimate = match (&self.values[left as usize], &self.values[right as usize]) {
            (Value::Int(a), Value::Int(b)) => return a.cmp(b),
            (Value::Linear(a), Value::Linear(b)) => a.order(b),
            (Value::Linear(a), &Value::Int(Int::Word(b))) => a.order_with_word(b),
            (&Value::Int(Int::Word(a)), Value::Linear(b)) => {
                b.order_with_word(a).map(Ordering::reverse)
            }
            _ => None,
        };
        self.shortcuts.estimated += u64::from(estimate.is_some());
        estimate.unwrap_or_else(|| self.exact_order(left, right))
    }

    /// Refuses a value that fits neither in a word nor in `max_bits`.
    #[inline(always)]
    pub fn check(&mut self, slot: Slot, max_bits: u64) -> Result<(), Fault> {
        let exceeds = match &self.values[slot as usize] {
            Value::Int(int) => int.exceeds(max_bits),
            Value::Linear(linear) => {
                !linear.is_surely_within(max_bits)
                    && linear.max_bits() > max_bits
                    && self.get(slot).exceeds(max_bits)
            }
        };
        if exceeds { Err(Fault::TooManyBits(max_bits)) } else { Ok(()) }
    }

    /// Makes a width hold the value, unless it is already too wide for native code. A word counts
    /// as 0 bits. A combination is settled only if it might not be within the width.
    #[inline]
    pub fn widen(&mut self, width: &mut Width, slot: Slot) {
        match self.word(slot) {
            Some(word) => width.signed |= word < 0,
            None if width.limbs() > MAX_LIMBS => {}
            None => *width = width.hull(self.width(slot, *width)),
        }
    }

    /// The width of the value, or else `known`, if that plainly holds it.
    fn width(&mut self, slot: Slot, known: Width) -> Width {
        if let Value::Linear(linear) = &self.values[slot as usize]
            && linear.max_bits() <= known.bits.into()
            && (known.signed || linear.is_negative() == Some(false))
        {
            return known;
        }
        if let Value::Linear(_) = self.values[slot as usize] {
            self.settle(slot);
        }
        match &self.values[slot as usize] {
            &Value::Int(Int::Word(word)) => Width { bits: 0, signed: word < 0 },
            Value::Int(big) => Width::of(big),
            Value::Linear(base) => Width {
                bits: base.longest().try_into().unwrap_or(u32::MAX),
                signed: base.is_negative() == Some(true),
            },
        }
    }

    /// Exchanges two values, which moves one whose slot is dead.
    #[inline(always)]
    fn exchange(&mut self, a: Slot, b: Slot) {
        match self.values.get_disjoint_mut([a as usize, b as usize]) {
            // Copying more than was just written would stall the processor.
            Ok([Value::Linear(a), Value::Linear(b)]) => mem::swap(a, b),
            Ok([a, b]) => mem::swap(a, b),
            Err(_) => {}
        }
    }

    /// Makes the slot hold an [`Int`] if its value is below 2^127, and otherwise a single base.
    #[inline]
    fn settle(&mut self, slot: Slot) {
        let value = &mut self.values[slot as usize];
        let is_settled = match value {
            Value::Int(int) => !int.exceeds(SHORT),
            Value::Linear(linear) => linear.as_base().is_some_and(|(_, base)| base.bits() > SHORT),
        };
        if !is_settled {
            value.settle();
        }
    }

    /// Makes the slot hold its value as an [`Int`].
    #[inline]
    fn int(&mut self, slot: Slot) -> &mut Int {
        if let Value::Linear(_) = self.values[slot as usize] {
            self.convert(slot);
        }
        match &mut self.values[slot as usize] {
            Value::Int(int) => int,
            Value::Linear(_) => unreachable!("it has been converted"),
        }
    }

    #[inline(never)]
    fn convert(&mut self, slot: Slot) {
        self.settle(slot);
        let value = &mut self.values[slot as usize];
        if let Value::Linear(linear) = value
            && let Some((sign, base)) = linear.as_base()
        {
            let big = IBig::from_parts(Sign::from(sign < 0), natural::to_big(base.digits()));
            *value = Value::Int(Int::Big(big));
        }
    }
}
