//! The frame: where native code keeps its variables, as limbs of 64 bits in two's complement.
//!
//! Values are copied from the slots into the frame when native code is entered, and back when it
//! returns, so generated code never sees an [`Int`].

use std::fmt;

use dashu_int::{IBig, Sign, UBig, Word};

use crate::{Int, Slot};

/// The most limbs of a value in a frame. It holds the square of a 576-bit number.
pub const MAX_LIMBS: usize = 18;

/// The integers below 2^`bits`, from 0 or, if `signed`, from -2^`bits`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Width {
    /// The bits apart from the sign.
    pub bits: u32,
    /// Whether there are negative values.
    pub signed: bool,
}

/// The place of a variable in a frame.
#[derive(Clone, Copy, Debug)]
pub struct Home {
    /// The variable's slot in the exact tier.
    pub slot: Slot,
    /// The index of its lowest limb.
    pub offset: usize,
    /// What it can hold.
    pub width: Width,
}

impl Width {
    /// A signed machine word.
    pub const WORD: Width = Width::signed(63);

    /// The integers from 0 to below 2^`bits`.
    pub const fn unsigned(bits: u32) -> Width {
        Width { bits, signed: false }
    }

    /// The integers from -2^`bits` to below 2^`bits`.
    pub const fn signed(bits: u32) -> Width {
        Width { bits, signed: true }
    }

    /// A width that holds `value`. It is the least one, unless the value is a long -2^k.
    #[inline]
    pub fn of(value: &Int) -> Width {
        match *value {
            Int::Word(word @ 0..) => Width::unsigned(i64::BITS - word.leading_zeros()),
            Int::Word(word) => Width::signed(i64::BITS - word.leading_ones()),
            Int::Big(ref big) => Width {
                bits: value.bits().try_into().unwrap_or(u32::MAX),
                signed: big.sign() == Sign::Negative,
            },
        }
    }

    /// How many limbs the values take.
    #[inline]
    pub fn limbs(self) -> usize {
        (self.bits as usize + usize::from(self.signed)).div_ceil(64).max(1)
    }

    /// Whether every value is a signed machine word.
    #[inline]
    pub fn is_word(self) -> bool {
        self.within(Width::WORD)
    }

    /// Whether `outer` has all of these values.
    #[inline]
    pub fn within(self, outer: Width) -> bool {
        self.bits <= outer.bits && self.signed <= outer.signed
    }

    /// The least width that has the values of both.
    #[inline]
    pub fn hull(self, other: Width) -> Width {
        Width { bits: self.bits.max(other.bits), signed: self.signed || other.signed }
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, 64 * self.limbs())
    }
}

impl Home {
    /// Puts a value that is within the width into the frame.
    #[inline]
    pub fn write(self, frame: &mut [u64], value: &Int) {
        let limbs = &mut frame[self.offset..][..self.width.limbs()];
        match (value, limbs) {
            (&Int::Word(word), [limb]) => *limb = word as u64,
            (&Int::Word(word), [limb, above @ ..]) => {
                *limb = word as u64;
                above.fill(extension(word));
            }
            (_, limbs) => to_limbs(&value.widened(), limbs),
        }
    }

    /// The value that the frame has.
    #[inline]
    pub fn read(self, frame: &[u64]) -> Int {
        match frame[self.offset..][..self.width.limbs()] {
            [limb] if self.width.is_word() => Int::Word(limb as i64),
            [limb, ref above @ ..]
                if (self.width.signed || limb as i64 >= 0)
                    && above.iter().all(|&other| other == extension(limb as i64)) =>
            {
                Int::Word(limb as i64)
            }
            ref limbs => from_limbs(limbs, self.width.signed).into(),
        }
    }
}

/// What a word has in each limb above its own.
fn extension(word: i64) -> u64 {
    (word >> 63) as u64
}

/// Writes `value` modulo 2^(64 × the number of limbs), lowest limb first.
pub fn to_limbs(value: &IBig, limbs: &mut [u64]) {
    const WORD: usize = Word::BITS as usize;
    let (sign, words) = value.as_sign_words();
    limbs.fill(0);
    for (at, &word) in words.iter().enumerate().take(limbs.len() * 64 / WORD) {
        limbs[at * WORD / 64] |= (u128::from(word) << (at * WORD % 64)) as u64;
    }
    if sign == Sign::Negative {
        negate(limbs);
    }
}

fn from_limbs(limbs: &[u64], signed: bool) -> IBig {
    let mut buffer = [0; MAX_LIMBS + 1];
    let magnitude = &mut buffer[..limbs.len()];
    magnitude.copy_from_slice(limbs);
    let negative = signed && (limbs[limbs.len() - 1] as i64) < 0;
    if negative {
        negate(magnitude);
    }
    #[cfg(target_pointer_width = "64")]
    let magnitude = UBig::from_words(magnitude);
    #[cfg(not(target_pointer_width = "64"))]
    let magnitude = magnitude.iter().rfold(UBig::ZERO, |high, &limb| (high << 64) + limb);
    IBig::from_parts(negative.into(), magnitude)
}

fn negate(limbs: &mut [u64]) {
    let mut carry = true;
    for limb in limbs {
        (*limb, carry) = (!*limb).overflowing_add(carry.into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_survives_a_home_of_its_own_width_and_a_wider_one() {
        for bits in [0, 62, 63, 64, 127, 128, 192, 700] {
            let power = IBig::ONE << bits;
            for value in [&power - 1, power.clone(), 1 - &power, -&power].map(Int::from) {
                for width in [Width::of(&value), Width::of(&value).hull(Width::signed(900))] {
                    let (home, mut frame) = (Home { slot: 0, offset: 1, width }, [7; 17]);
                    home.write(&mut frame, &value);
                    assert_eq!(home.read(&frame), value);
                    assert_eq!((frame[0], frame[1 + width.limbs()]), (7, 7));
                }
            }
        }
    }
}
