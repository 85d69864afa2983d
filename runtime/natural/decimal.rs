//! Conversion to and from decimal, by halves, so that long products and divisions do the work.

use std::iter;

use dashu_int::UBig;

use super::{Divisor, bits, carry::add, from_words, product, significant, to_big, trim};
use crate::thresholds::DECIMAL_PIECE;

/// The decimal text of a number that is not zero.
pub fn to_decimal(digits: &[u64]) -> String {
    // `log₁₀ 2` is just below 0.30103.
    let places = (bits(digits) * 30_103).div_ceil(100_000) as usize;
    let (piece, powers) = pieces(places);
    let divisors: Vec<_> = powers.iter().map(|power| Divisor::new(power)).collect();
    let mut text = String::with_capacity(piece << powers.len());
    write(&mut text, digits, piece, &divisors);
    text.drain(..text.len() - text.trim_start_matches('0').len());
    text
}

/// The value of a text that has only ASCII digits.
pub fn from_decimal(text: &str) -> UBig {
    match pieces(text.len()) {
        (_, powers) if powers.is_empty() => read_piece(text),
        (piece, powers) => to_big(&read(text, piece, &powers)),
    }
}

/// How many places each piece has once a text is halved often enough, and the power of ten at each
/// halving, the least first.
fn pieces(places: usize) -> (usize, Vec<Vec<u64>>) {
    let halvings = places.div_ceil(DECIMAL_PIECE).next_power_of_two().ilog2() as usize;
    let (piece, mut powers) = (places.div_ceil(1 << halvings), Vec::<Vec<u64>>::new());
    for _ in 0..halvings {
        let mut power = match powers.last() {
            Some(last) => product(last, last),
            None => from_words(UBig::from(10_u8).pow(piece).as_words()),
        };
        trim(&mut power);
        powers.push(power);
    }
    (piece, powers)
}

/// Appends exactly `piece << powers.len()` places.
fn write(text: &mut String, digits: &[u64], piece: usize, powers: &[Divisor]) {
    let Some((power, lower)) = powers.split_last() else {
        let places = to_big(digits).to_string();
        text.extend(iter::repeat_n('0', piece - places.len()));
        return text.push_str(&places);
    };
    let (high, low) = power.divide(significant(digits));
    write(text, &high, piece, lower);
    write(text, &low, piece, lower);
}

/// Reads at most `piece << powers.len()` places.
fn read(text: &str, piece: usize, powers: &[Vec<u64>]) -> Vec<u64> {
    let Some((power, lower)) = powers.split_last() else {
        return from_words(read_piece(text).as_words());
    };
    let (high, low) = text.split_at(text.len().saturating_sub(piece << lower.len()));
    let mut value = product(&read(high, piece, lower), power);
    add(&mut value, &read(low, piece, lower));
    trim(&mut value);
    value
}

/// The first pieces of a text may be empty.
fn read_piece(text: &str) -> UBig {
    if text.is_empty() { UBig::ZERO } else { text.parse().expect("it has only digits") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_directions_agree_with_dashu_around_each_halving() {
        let edges = [1, 2, 3, 4, 32].map(|pieces| pieces * DECIMAL_PIECE);
        for places in edges.into_iter().flat_map(|edge| edge - 1..=edge + 1) {
            let power = UBig::from(10_u8).pow(places);
            for number in [&power - 1_u8, &power + 1_u8, &power / 9973_u16, power] {
                let text = number.to_string();
                assert_eq!(to_decimal(&from_words(number.as_words())), text);
                assert_eq!(from_decimal(&text), number);
                assert_eq!(from_decimal(&("0".repeat(places) + &text)), number);
            }
            assert_eq!(from_decimal(&"0".repeat(places)), UBig::ZERO);
        }
    }
}
