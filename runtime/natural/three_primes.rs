//! Long products, from transforms modulo three primes.
//!
//! The halves of a number's digits are the coefficients of a polynomial, whose value at 2^32 is
//! the number. A coefficient of the product of two is less than the product of the primes, so its
//! three residues determine it.

use super::{
    field::{Factor, Field},
    lanes::{Lanes, Row, Task, dispatch},
    transform::{DEPTH, ROW_DIGITS, convolve},
};

// They rise, so a residue of one is a residue of the next.
const P: u32 = (105 << DEPTH) + 1;
const Q: u32 = (107 << DEPTH) + 1;
const R: u32 = (119 << DEPTH) + 1;

/// The most digits in a product, 2^25, which fill the longest transform.
pub const MAX_DIGITS: usize = ROW_DIGITS << DEPTH;

/// The shorter factor has at most `MAX_DIGITS` halves, so a coefficient sums that many products.
const MAX_COEFFICIENT: u128 = MAX_DIGITS as u128 * (u32::MAX as u128).pow(2);
const _: () = assert!(MAX_COEFFICIENT < P as u128 * Q as u128 * R as u128);

/// Writes the product into `out`, which has as many digits as the factors, up to [`MAX_DIGITS`].
pub fn multiply(out: &mut [u64], left: &[u64], right: &[u64]) {
    dispatch(Product { out, left, right });
}

struct Product<'a> {
    out: &'a mut [u64],
    left: &'a [u64],
    right: &'a [u64],
}

impl Task for Product<'_> {
    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let Product { out, left, right } = self;
        let p = convolve::<P>(lanes, left, right);
        let mut q = convolve::<Q>(lanes, left, right);
        let mut r = convolve::<R>(lanes, left, right);
        for ((p, q), r) in p.iter().zip(&mut q).zip(&mut r) {
            [_, *q, *r] = mixed_radix(lanes, [*p, *q, *r]);
        }
        let mut carry = 0;
        for (at, digit) in out.iter_mut().enumerate() {
            let (row, lane) = (at / ROW_DIGITS, at % ROW_DIGITS * 2);
            let coefficient = |lane: usize| value([p[row].0[lane], q[row].0[lane], r[row].0[lane]]);
            carry += coefficient(lane) + (coefficient(lane + 1) << 32);
            (*digit, carry) = (carry as u64, carry >> 64);
        }
    }
}

/// Garner's algorithm, which turns a number's residues into what [`value`] takes.
#[inline(always)]
fn mixed_radix(lanes: impl Lanes, [p, q, r]: [Row; 3]) -> [Row; 3] {
    let (mod_q, mod_r) = (Field::<_, Q>(lanes), Field::<_, R>(lanes));
    let q = mod_q.product(const { Factor::new(P as u64).inverse() }, mod_q.difference(q, p));
    let r = mod_r.product(const { Factor::new(P as u64).inverse() }, mod_r.difference(r, p));
    let r = mod_r.product(const { Factor::new(Q as u64).inverse() }, mod_r.difference(r, q));
    [p, q, r]
}

/// The number whose places are worth 1, `P` and `P·Q`.
#[inline(always)]
fn value(places: [u32; 3]) -> u128 {
    let [p, q, r] = places.map(u64::from);
    u128::from(p) + u128::from(P) * u128::from(q + u64::from(Q) * r)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::natural::{
        lanes::{LANES, Portable},
        samples::of_length,
        to_big,
    };

    #[test]
    fn both_versions_agree_with_dashu_wherever_the_transform_is_cut() {
        for length in (2..=270).step_by(3) {
            for short in [1, length / 2] {
                for (a, b) in of_length(short).iter().zip(&of_length(length - short)) {
                    for (a, b) in [(a, b), (b, b)] {
                        let mut out = vec![0; a.len() + b.len()];
                        multiply(&mut out, a, b);
                        assert_eq!(to_big(&out), to_big(a) * to_big(b));
                        let mut portable = vec![0; out.len()];
                        Product { out: &mut portable, left: a, right: b }.run(Portable);
                        assert_eq!(portable, out);
                    }
                }
            }
        }
    }

    #[test]
    fn residues_determine_a_coefficient_up_to_the_greatest() {
        let [p, q, r] = [P, Q, R].map(u128::from);
        for edge in [1, p, q, r, p * q, p * r, q * r, MAX_COEFFICIENT] {
            for coefficient in [edge - 1, edge] {
                let residues = [p, q, r].map(|prime| Row([(coefficient % prime) as u32; LANES]));
                assert_eq!(value(mixed_radix(Portable, residues).map(|row| row.0[0])), coefficient);
            }
        }
    }

    #[test]
    #[ignore = "it needs 1.5 GB"]
    fn the_longest_product_of_the_greatest_digits_is_exact() {
        let (ones, mut square) = (vec![u64::MAX; MAX_DIGITS / 2], vec![0; MAX_DIGITS]);
        multiply(&mut square, &ones, &ones);
        // `(Bⁿ - 1)² = (Bⁿ - 2)·Bⁿ + 1`
        let (low, high) = square.split_at(ones.len());
        assert_eq!([low[0], high[0]], [1, u64::MAX - 1]);
        assert!(low[1..].iter().all(|&digit| digit == 0) && high[1..] == ones[1..]);
    }
}
