//! The steps that need the digits of their operands.

use std::{cmp::Ordering, mem, rc::Rc};

use super::{Slots, Value, base::Base, linear::Linear};
use crate::{
    Arith, Fault, Slot,
    natural::{self, NearPower},
    thresholds::{DIVISOR_POWER, SHIFT_POWER},
};

/// A long division that has been done.
pub struct Division {
    /// Holding these keeps their addresses from being used again, so the addresses identify them.
    operands: [Rc<Base>; 2],
    /// The operator whose result was not wanted then, and the size of that result.
    other: (Arith, Vec<u64>),
}

impl Slots {
    /// `left op right`, for slots that are settled.
    pub(super) fn eagerly(
        &mut self,
        op: Arith,
        left: Slot,
        right: Slot,
        max_bits: u64,
    ) -> Result<Value, Fault> {
        let ((a_sign, a), (b_sign, b)) = (self.sign_and_size(left), self.sign_and_size(right));
        let sign = if op == Arith::Rem { a_sign } else { a_sign * b_sign };
        let size = match (op, b.digits()) {
            (Arith::Add | Arith::Sub, _) => {
                let b_sign = if op == Arith::Sub { -b_sign } else { b_sign };
                let terms = &[(a_sign, a.digits()), (b_sign, b.digits())];
                let (is_negative, sum) = natural::combine(terms, 0);
                return Ok(Value::settled(if is_negative { -1 } else { 1 }, Base::new(sum)));
            }
            // Such a product could take seconds only to be refused. It is no word either.
            (Arith::Mul, _)
                if a.bits().min(b.bits()) > 0 && a.bits() + b.bits() - 1 > max_bits.max(64) =>
            {
                return Err(Fault::TooManyBits(max_bits));
            }
            (Arith::Mul, _) => natural::product(a.digits(), b.digits()),
            (Arith::Div | Arith::Rem, []) => return Err(Fault::DivisionByZero),
            (Arith::Div, &[divisor]) => return Ok(self.quotient_by_word(sign, &a, divisor)),
            (Arith::Rem, &[divisor]) => vec![a.remainder(divisor)],
            (Arith::Div | Arith::Rem, _) => self.long_division(op, [a, b]),
        };
        Ok(Value::settled(sign, Base::new(size)))
    }

    /// The order of two values, which this settles.
    #[inline(never)]
    pub(super) fn exact_order(&mut self, left: Slot, right: Slot) -> Ordering {
        self.settle(left);
        self.settle(right);
        let ((a_sign, a), (b_sign, b)) = (self.sign_and_size(left), self.sign_and_size(right));
        let sizes = natural::compare(a.digits(), b.digits());
        a_sign.cmp(&b_sign).then(if a_sign < 0 { sizes.reverse() } else { sizes })
    }

    /// The sign, which is positive for zero, and the size of a settled value.
    fn sign_and_size(&self, slot: Slot) -> (i64, Rc<Base>) {
        match &self.values[slot as usize] {
            Value::Linear(linear) if let Some((sign, base)) = linear.as_base() => {
                (sign, base.clone())
            }
            short => {
                let (sign, base) = short.evaluate();
                (sign, Rc::new(base))
            }
        }
    }

    /// A divisor that comes twice in a row is likely to come again. So a power of it is divided
    /// out, and the rest of that power stays as a coefficient for the next divisions to take.
    fn quotient_by_word(&mut self, sign: i64, dividend: &Base, divisor: u64) -> Value {
        let repeats = mem::replace(&mut self.last_divisor, divisor) == divisor;
        let limit = if divisor.is_power_of_two() { SHIFT_POWER } else { DIVISOR_POWER };
        let Some(exponent @ 2..) = repeats.then(|| limit.checked_ilog(divisor)).flatten() else {
            return Value::settled(sign, dividend.divide(divisor, divisor).0);
        };
        let power = divisor.pow(exponent);
        let (quotient, rest) = dividend.divide(power, divisor);
        let [coefficient, constant] = [power, rest].map(|part| sign * (part / divisor) as i64);
        self.shortcuts.powers += 1;
        Linear::new(coefficient, quotient, constant).into()
    }

    /// The size of the quotient or the remainder. The other is kept for the next division.
    fn long_division(&mut self, op: Arith, operands: [Rc<Base>; 2]) -> Vec<u64> {
        if let Some(Division { operands: before, other: (other, size) }) = self.last_division.take()
        {
            if other == op && before.iter().zip(&operands).all(|(a, b)| Rc::ptr_eq(a, b)) {
                self.shortcuts.shared += 1;
                return size;
            }
            natural::buffers::give(size);
        }
        let (dividend, divisor) = (operands[0].digits(), operands[1].digits());
        let near = NearPower::of(divisor, dividend);
        self.shortcuts.folded += u64::from(near.is_some());
        let (quotient, rest) = near.map_or_else(
            || operands[1].as_divisor().divide(dividend),
            |near| near.divide(dividend),
        );
        let (wanted, other) = match op {
            Arith::Div => (quotient, (Arith::Rem, rest)),
            _ => (rest, (Arith::Div, quotient)),
        };
        self.last_division = Some(Division { operands, other });
        wanted
    }
}
