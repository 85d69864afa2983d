//! Division by a number of several digits.

use std::{
    array,
    cell::{Cell, OnceCell},
};

use super::{
    bits, buffers,
    carry::{add, shifted_left, shifted_right, subtract},
    combine, compare, divide_by_word,
    inner::{STRIP, add_strip},
    product, trim,
};
use crate::thresholds::{LONG_RECIPROCAL, RECURSIVE_DIVISION};

/// A divisor, with whatever serves every division by it.
#[derive(Debug)]
pub struct Divisor {
    /// Zero digits at the low end take no part. They are nearly a third of a power of ten.
    zeros: usize,
    /// The other digits, shifted left by `shift` so that the top bit is set.
    scaled: Vec<u64>,
    shift: u32,
    /// How many digits of quotients have been asked of it.
    work: Cell<usize>,
    reciprocal: OnceCell<Reciprocal>,
}

/// What division by strips needs. `B` is 2^64, and `D` is the top strip of the scaled divisor.
#[derive(Debug)]
struct Reciprocal {
    /// `B^(2·STRIP) / (D + 1) - B^STRIP`, or up to 5 less.
    fraction: [u64; STRIP],
    /// The divisor with every bit inverted, so that adding a multiple of it subtracts.
    inverted: Vec<u64>,
}

impl Divisor {
    /// Prepares a number that is not zero and has no leading zeros.
    pub fn new(digits: &[u64]) -> Divisor {
        let zeros = digits.iter().take_while(|&&digit| digit == 0).count();
        let shift = digits[digits.len() - 1].leading_zeros();
        let mut scaled = shifted_left(&digits[zeros..], shift);
        trim(&mut scaled);
        Divisor { zeros, scaled, shift, work: Cell::new(0), reciprocal: OnceCell::new() }
    }

    /// The quotient and the remainder, perhaps with leading zeros.
    pub fn divide(&self, dividend: &[u64]) -> (Vec<u64>, Vec<u64>) {
        let length = self.scaled.len();
        if dividend.len() < self.zeros + length {
            return (Vec::new(), buffers::copy(dividend));
        }
        let (passed, dividend) = dividend.split_at(self.zeros);
        let (quotient, mut rest) = if let [word] = self.scaled[..] {
            let (quotient, rest) = divide_by_word(dividend, word >> self.shift);
            (quotient, vec![rest])
        } else {
            let mut scaled_rest = shifted_left(dividend, self.shift);
            let mut quotient = buffers::zeros(scaled_rest.len() - length);
            self.work.update(|work| work.saturating_add(quotient.len()));
            if self.work.get() < LONG_RECIPROCAL {
                Leading::of(&self.scaled).schoolbook(&mut quotient, &mut scaled_rest, &self.scaled);
            } else {
                self.recursive(&mut quotient, &mut scaled_rest, &self.scaled);
            }
            let rest = shifted_right(&scaled_rest[..length], self.shift);
            buffers::give(scaled_rest);
            (quotient, rest)
        };
        rest.splice(..0, passed.iter().copied());
        (quotient, rest)
    }

    /// Burnikel and Ziegler's recursive division, which leaves the remainder in `rest`.
    ///
    /// `rest` has as many digits as the quotient and the divisor together, and the quotient fits.
    /// The divisor is the whole of `scaled`, or at least a strip from the top of it.
    fn recursive(&self, quotient: &mut [u64], rest: &mut [u64], divisor: &[u64]) {
        let (wanted, length) = (quotient.len(), divisor.len());
        if length.min(wanted) < RECURSIVE_DIVISION {
            return self.by_strips(quotient, rest, divisor);
        }
        if wanted >= length {
            let half = wanted / 2;
            self.recursive(&mut quotient[half..], &mut rest[half..], divisor);
            return self.recursive(&mut quotient[..half], &mut rest[..half + length], divisor);
        }
        // As many leading digits as the quotient has give one that is at most two too great.
        let (low, high) = divisor.split_at(length - wanted);
        if compare(&rest[length..], high).is_lt() {
            self.recursive(quotient, &mut rest[low.len()..], high);
        } else {
            quotient.fill(u64::MAX);
            rest[length..].fill(0);
            add(&mut rest[low.len()..], high);
        }
        let mut is_negative = subtract(rest, &product(quotient, low));
        while is_negative {
            subtract(quotient, &[1]);
            is_negative = !add(rest, divisor);
        }
    }

    /// The same as long division whose "digits" are one digit short of a strip.
    ///
    /// The strip's other digit guards the estimate, which is never too great and is short by less
    /// than 2^-60 before it is rounded down. So it is short by one at most, and hardly ever.
    fn by_strips(&self, quotient: &mut [u64], rest: &mut [u64], divisor: &[u64]) {
        let reciprocal = self.reciprocal.get_or_init(|| Reciprocal::of(&self.scaled));
        let length = divisor.len();
        let inverted = &reciprocal.inverted[self.scaled.len() - length..];
        for (index, strip) in quotient.chunks_mut(STRIP - 1).enumerate().rev() {
            let window = &mut rest[index * (STRIP - 1)..][..length + strip.len()];
            let (leading, mut estimate) = (&window[length - 1..], [0; 2 * STRIP]);
            add_strip(&mut estimate, leading, &reciprocal.fraction);
            add(&mut estimate[STRIP..], leading);
            strip.copy_from_slice(&estimate[STRIP + 1..][..strip.len()]);

            // `-strip·divisor = strip·inverted + strip - strip·B^length`. What is left is below
            // twice the divisor, so one digit above `length` tells all.
            let above = window[length].wrapping_sub(strip[0]);
            add_strip(window, inverted, strip);
            add(window, strip);
            window[length] = window[length].wrapping_add(above);
            if window[length] != 0 || compare(&window[..length], divisor).is_ge() {
                subtract(window, divisor);
                add(strip, &[1]);
            }
            window[length..].fill(0);
        }
    }
}

impl Reciprocal {
    fn of(divisor: &[u64]) -> Reciprocal {
        let digit = |at: usize| (divisor.len() + at).checked_sub(STRIP).map_or(0, |at| divisor[at]);
        let top: [u64; STRIP] = array::from_fn(digit);
        let (mut fraction, mut rest) = ([0; STRIP], [[u64::MAX; STRIP], top.map(|digit| !digit)]);
        Leading::of(&top).schoolbook(&mut fraction, rest.as_flattened_mut(), &top);
        // That divided by `D`. Since its top bit is set, `D + 1` gives less than 4 less.
        if subtract(&mut fraction, &[4]) {
            fraction.fill(0);
        }
        Reciprocal { fraction, inverted: divisor.iter().map(|digit| !digit).collect() }
    }
}

/// The two leading digits of a divisor whose top bit is set, and their reciprocal.
struct Leading {
    digits: u128,
    /// `(2^192 - 1) / digits - 2^64`
    reciprocal: u64,
}

impl Leading {
    fn of(divisor: &[u64]) -> Leading {
        let [low, high] = [2, 1].map(|back| u128::from(divisor[divisor.len() - back]));
        let digits = high << 64 | low;
        // The reciprocal of the first digit alone is at most four too great.
        let mut reciprocal = u128::from((u128::MAX / high) as u64);
        while digits.checked_add(reciprocal * high + ((reciprocal * low) >> 64)).is_none() {
            reciprocal -= 1;
        }
        Leading { digits, reciprocal: reciprocal as u64 }
    }

    /// Knuth's Algorithm D, on what [`Divisor::recursive`] takes.
    fn schoolbook(&self, quotient: &mut [u64], rest: &mut [u64], divisor: &[u64]) {
        for (at, digit) in quotient.iter_mut().enumerate().rev() {
            let window = &mut rest[at..=at + divisor.len()];
            *digit = self.estimate(*window.last_chunk().expect("the divisor has two digits"));
            let mut owed = 0;
            for (rest, &part) in window.iter_mut().zip(divisor) {
                let (low, high) = part.carrying_mul(*digit, 0);
                let (less_product, first) = rest.overflowing_sub(low);
                let (less_owed, second) = less_product.overflowing_sub(owed);
                (*rest, owed) = (less_owed, high + u64::from(first) + u64::from(second));
            }
            let is_negative;
            (window[divisor.len()], is_negative) = window[divisor.len()].overflowing_sub(owed);
            if is_negative {
                *digit -= 1;
                add(window, divisor);
            }
        }
    }

    /// The quotient of three digits by these two, or the greatest digit if that is less. This is
    /// Möller and Granlund's division by a reciprocal.
    #[inline]
    fn estimate(&self, digits: [u64; 3]) -> u64 {
        let [low, middle, high] = digits.map(u128::from);
        if high << 64 | middle >= self.digits {
            return u64::MAX;
        }
        let scaled = u128::from(self.reciprocal) * high + (high << 64 | middle);
        let (guess, fraction) = ((scaled >> 64) as u64, scaled as u64);
        let rest = (middle << 64 | low)
            .wrapping_sub(self.digits.wrapping_mul(guess.into()))
            .wrapping_sub(self.digits);
        let (guess, rest) = std::hint::select_unpredictable(
            (rest >> 64) as u64 >= fraction,
            (guess, rest.wrapping_add(self.digits)),
            (guess.wrapping_add(1), rest),
        );
        guess + u64::from(rest >= self.digits)
    }
}

/// A divisor `2^bits - gap` with a small gap, as Mersenne's numbers and many prime moduli are.
pub struct NearPower<'a> {
    divisor: &'a [u64],
    bits: u64,
    gap: i64,
}

impl<'a> NearPower<'a> {
    /// The divisor in that form, if it has at least 126 bits and a gap below 2^62, so that a fold
    /// gains a digit, and if a few folds will do for the dividend.
    pub fn of(divisor: &'a [u64], dividend: &[u64]) -> Option<Self> {
        let [low, middle @ .., top] = divisor else { return None };
        let (bits, gap) = (bits(divisor), low.wrapping_neg());
        let is_near = (1..1 << 62).contains(&gap)
            && top & top.wrapping_add(1) == 0
            && middle.iter().all(|&digit| digit == u64::MAX);
        let is_worthwhile = bits >= 126 && dividend.len() <= 3 * divisor.len();
        (is_near && is_worthwhile).then_some(NearPower { divisor, bits, gap: gap as i64 })
    }

    /// The quotient and the remainder, by folding: `high·2^bits = high·divisor + high·gap`.
    pub fn divide(&self, dividend: &[u64]) -> (Vec<u64>, Vec<u64>) {
        let (whole, part) = ((self.bits / 64) as usize, (self.bits % 64) as u32);
        let mut quotient = buffers::zeros(dividend.len().saturating_sub(whole) + 1);
        let mut rest = buffers::copy(dividend);
        while bits(&rest) > self.bits {
            let high = shifted_right(&rest[whole..], part);
            rest[whole] &= (1 << part) - 1;
            add(&mut quotient, &high);
            rest = combine(&[(1, &rest[..=whole]), (self.gap, &high)], 0).1;
        }
        if compare(&rest, self.divisor).is_ge() {
            subtract(&mut rest, self.divisor);
            add(&mut quotient, &[1]);
        }
        (quotient, rest)
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::{UBig, ops::DivRem};

    use super::*;
    use crate::natural::{from_words, samples::of_length, to_big};

    /// Dividends of each length, and those just around the multiples of the divisor.
    fn dividends(divisor: &UBig, lengths: &[usize]) -> Vec<Vec<u64>> {
        let numbers = lengths.iter().copied().flat_map(of_length).map(|digits| to_big(&digits));
        let near = numbers.flat_map(|x| [&x * divisor, &x * divisor + divisor - 1_u8, x]);
        near.map(|dividend| from_words(dividend.as_words())).collect()
    }

    #[test]
    fn division_agrees_with_dashu_where_estimates_are_furthest_out() {
        const SPLIT: usize = RECURSIVE_DIVISION;
        let lengths = [1, 2, 3, STRIP - 1, STRIP, STRIP + 1, 19, SPLIT - 1, SPLIT, 2 * SPLIT + 1];
        for divisor in lengths.into_iter().flat_map(of_length) {
            let used = Divisor::new(&divisor);
            used.work.set(LONG_RECIPROCAL);
            for dividend in dividends(&to_big(&divisor), &lengths) {
                let expected = to_big(&dividend).div_rem(to_big(&divisor));
                for prepared in [&used, &Divisor::new(&divisor)] {
                    let (quotient, rest) = prepared.divide(&dividend);
                    assert_eq!((to_big(&quotient), to_big(&rest)), expected);
                }
            }
        }
    }

    #[test]
    fn folding_is_exact_and_takes_only_divisors_within_its_bounds() {
        for bits in [125, 126, 127, 128, 129, 192, 521] {
            for gap in [0, 1, 19, (1 << 62) - 1, 1_u64 << 62] {
                let divisor = (UBig::ONE << bits) - gap;
                let digits = from_words(divisor.as_words());
                let is_within = bits >= 126 && (1..1 << 62).contains(&gap);
                for dividend in dividends(&divisor, &[0, 1, digits.len(), 2 * digits.len() - 1]) {
                    let near = NearPower::of(&digits, &dividend);
                    assert_eq!(near.is_some(), is_within);
                    if let Some((quotient, rest)) = near.map(|near| near.divide(&dividend)) {
                        let expected = to_big(&dividend).div_rem(&divisor);
                        assert_eq!((to_big(&quotient), to_big(&rest)), expected);
                    }
                }
            }
        }
    }
}
