//! `(a * b + c) % m` for numbers of a few words, in fixed-width integers.
//!
//! At that size, allocating and moving the two values in between costs more than the arithmetic.

use dashu_int::{Sign, UBig, Word};
use ruint::{Uint, aliases::U512};

use crate::Int;

/// No value in between has more bits than this.
pub const MAX_BITS: u64 = U512::BITS as u64;

/// The result, unless an operand is negative or too large, or `m` is zero.
#[inline(never)]
pub fn multiply_add(operands: [&Int; 4]) -> Option<Int> {
    within::<256, 4>(operands).or_else(|| within::<512, 8>(operands))
}

/// The same for operands of half the width, whose product and sum therefore cannot wrap.
#[inline(always)]
fn within<const BITS: usize, const LIMBS: usize>([a, b, c, m]: [&Int; 4]) -> Option<Int> {
    let (m, a, b, c) = (half::<BITS, LIMBS>(m)?, half(a)?, half(b)?, half(c)?);
    let (sum, mask) = (a * b + c, m.checked_sub(Uint::ONE)?);
    let rest = if (m & mask).is_zero() { sum & mask } else { sum % m };
    Some(match i128::try_from(rest) {
        Ok(small) => small.into(),
        Err(_) => Int::Big(UBig::from_le_bytes(&U512::from(rest).to_le_bytes::<64>()[..32]).into()),
    })
}

#[inline(always)]
fn half<const BITS: usize, const LIMBS: usize>(value: &Int) -> Option<Uint<BITS, LIMBS>> {
    match value {
        Int::Word(word) => u64::try_from(*word).ok().map(Uint::from),
        Int::Big(big) => match big.as_sign_words() {
            (Sign::Positive, words) => from_words(words, BITS / 2),
            (Sign::Negative, _) => None,
        },
    }
}

/// The number that has these words of `dashu`'s, unless they have more than `bits` bits.
#[inline(always)]
pub fn from_words<const BITS: usize, const LIMBS: usize>(
    words: &[Word],
    bits: usize,
) -> Option<Uint<BITS, LIMBS>> {
    const WORD: usize = Word::BITS as usize;
    if words.len() * WORD > bits {
        return None;
    }
    let mut limbs = [0; LIMBS];
    for at in 0..bits / WORD {
        let word = u128::from(words.get(at).copied().unwrap_or(0));
        limbs[at * WORD / 64] |= (word << (at * WORD % 64)) as u64;
    }
    Some(Uint::from_limbs(limbs))
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;

    use super::*;

    #[test]
    fn it_is_exact_up_to_256_bits_and_declines_the_rest() {
        let powers = [0, 63, 64, 127, 128, 200, 256].map(|bits| IBig::ONE << bits);
        let mut values: Vec<_> = powers.into_iter().flat_map(|power| [&power - 1, power]).collect();
        values.extend([IBig::NEG_ONE, IBig::NEG_ONE << 70]);
        let (values, limit) = (&values, IBig::ONE << 256);
        let pairs = || values.iter().flat_map(|a| values.iter().map(move |b| (a, b)));
        for ((a, b), (c, m)) in pairs().flat_map(|ab| pairs().map(move |cm| (ab, cm))) {
            let fits = [a, b, c, m].iter().all(|&value| IBig::ZERO <= *value && *value < limit);
            let expected = (fits && !m.is_zero()).then(|| Int::from((a * b + c) % m));
            let operands = [a, b, c, m].map(|value| Int::from(value.clone()));
            assert_eq!(multiply_add(operands.each_ref()), expected);
        }
    }
}
