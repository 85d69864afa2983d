//! Products of polynomials modulo a prime, by a truncated number-theoretic transform.
//!
//! A polynomial modulo `x²ʰ - w²` is as good as its remainders by `xʰ - w` and `xʰ + w`. For
//! `low + high·xʰ` those are `low + w·high` and `low - w·high`, which take the place of its halves.
//! The transform starts modulo `xⁿ - 1`, and splits until each block is one [`Row`]. So every step
//! does the same to all the lanes of a row, which suits vector instructions.
//!
//! `n` is a power of two, but only as many rows are computed as the product has. This is van der
//! Hoeven's truncation, without which the time would double just past each power.

use std::ptr;

use super::{
    field::{Factor, Field},
    lanes::{LANES, Lanes, Row},
};

/// A transform has at most `2^DEPTH` rows, and that must divide `P - 1`.
pub const DEPTH: usize = 23;

/// How many digits fill a row, when each half of a digit is a coefficient.
pub const ROW_DIGITS: usize = LANES / 2;

/// The coefficients of the product of two polynomials, each given as the halves of some digits.
/// It is a square, and faster, if they are the same slice.
#[inline(always)]
pub fn convolve<const P: u32>(lanes: impl Lanes, left: &[u64], right: &[u64]) -> Vec<Row> {
    let (field, rows) = (Field::<_, P>(lanes), (left.len() + right.len()).div_ceil(ROW_DIGITS));
    let transform = Transform::new(field, rows);
    let mut product = transform.forward(left);
    let other = if ptr::eq(left, right) { None } else { Some(transform.forward(right)) };
    // Each layer of the inverse doubles. This is `2^-depth`, since `2^depth` divides `P - 1`.
    let scale = Factor::new(u64::from(P - 1) >> transform.depth).negated();
    for (at, row) in product[..rows].iter_mut().enumerate() {
        let other = other.as_ref().map_or(*row, |other| other[at]);
        let root = transform.roots[at / 2];
        let wrap = if at % 2 == 0 { root } else { root.negated() };
        *row = field.polynomial_product(*row, other, wrap, scale);
    }
    transform.inverse(&mut product);
    product.truncate(rows);
    product
}

struct Transform<L, const P: u32> {
    field: Field<L, P>,
    /// How many rows are wanted, of the `2^depth` that there are.
    rows: usize,
    depth: u32,
    /// The `w` that splits each block of a layer. It is the same in every layer.
    roots: Vec<Factor<P>>,
}

impl<L: Lanes, const P: u32> Transform<L, P> {
    /// Roots of unity of the orders 4, 8, 16 and so on, each the square of the next.
    const UNITY: [Factor<P>; DEPTH - 1] = {
        let (mut roots, mut at) = ([Factor::ONE; DEPTH - 1], 0);
        while at < roots.len() {
            roots[at] = Factor::root_of_unity(at as u32 + 2);
            at += 1;
        }
        roots
    };

    #[inline(always)]
    fn new(field: Field<L, P>, rows: usize) -> Self {
        let (depth, mut roots) = (rows.next_power_of_two().ilog2(), vec![Factor::ONE]);
        for unity in &Self::UNITY[..depth.saturating_sub(1) as usize] {
            let known = roots.len();
            roots.extend_from_within(..);
            roots[known..].iter_mut().for_each(|root| *root = root.times(*unity));
        }
        Transform { field, rows, depth, roots }
    }

    /// The inverse of a root. Those from one power of two to the next pair off, from the outside
    /// in, with products of -1.
    #[inline(always)]
    fn inverse_root(&self, block: usize) -> Factor<P> {
        match block.checked_ilog2() {
            Some(log) => self.roots[block ^ ((1 << log) - 1)].negated(),
            None => Factor::ONE,
        }
    }

    /// The remainders in the rows that are wanted. The other rows are arbitrary.
    #[inline(always)]
    fn forward(&self, digits: &[u64]) -> Vec<Row> {
        let (field, mut data) = (self.field, Vec::with_capacity(1 << self.depth));
        let (whole, rest) = digits.as_chunks();
        let mut last = [0; ROW_DIGITS];
        last[..rest.len()].copy_from_slice(rest);
        for digits in whole.iter().chain((!rest.is_empty()).then_some(&last)) {
            let halves = digits.map(|digit| [digit as u32, (digit >> 32) as u32]);
            let row = Row(halves.as_flattened().try_into().expect("they fill a row"));
            data.push(field.product(Factor::ONE, row));
        }
        // While the high halves are zero, splitting only copies the low ones.
        let filled = data.len().next_power_of_two();
        data.resize(filled, Row::default());
        while data.len() < 1 << self.depth {
            data.extend_from_within(..filled);
        }
        for layer in (1..=filled.ilog2()).rev() {
            let blocks = data.chunks_exact_mut(1 << layer).take(self.rows.div_ceil(1 << layer));
            for (block, &root) in blocks.zip(&self.roots) {
                for (low, high) in pairs(block, 0) {
                    let turned = field.product(root, *high);
                    (*low, *high) = (field.sum(*low, turned), field.difference(*low, turned));
                }
            }
        }
        data
    }

    /// Turns the remainders into the coefficients, times `2^depth`.
    ///
    /// Each layer has at most one *partial* block, which the end of the wanted rows cuts. Beyond
    /// the cut it lacks remainders, but its coefficients there follow from those of the block
    /// around it, and in the outermost they are zero.
    #[inline(always)]
    fn inverse(&self, data: &mut [Row]) {
        for layer in 1..=self.depth {
            for (at, block) in data[..self.rows].chunks_exact_mut(1 << layer).enumerate() {
                self.join(block, at);
            }
        }
        data[self.rows..].fill(Row::default());
        let partial = (self.rows.trailing_zeros() + 1..=self.depth).map(|layer| {
            let (size, at) = (1 << layer, self.rows >> layer);
            (at * size..(at + 1) * size, at, self.rows % size)
        });
        let (field, half) = (self.field, const { Factor::new(2).inverse() });
        // Inwards, the half that has the cut gets its coefficients beyond the cut.
        for (range, at, cut) in partial.clone().rev() {
            let (block, root) = (&mut data[range], self.roots[at]);
            if let Some(cut) = cut.checked_sub(block.len() / 2) {
                for (low, high) in pairs(block, cut) {
                    *high = field.difference(*low, field.product(root, *high));
                }
            } else {
                for (low, high) in pairs(block, cut) {
                    *low = field.product(half, field.sum(*low, field.product(root, *high)));
                }
            }
        }
        // Outwards, that half is complete, and completes its block.
        for (range, at, cut) in partial {
            let (block, root) = (&mut data[range], self.roots[at]);
            if cut >= block.len() / 2 {
                self.join(block, at);
            } else {
                for (low, high) in pairs(block, 0) {
                    *low = field.difference(field.sum(*low, *low), field.product(root, *high));
                }
            }
        }
    }

    /// Undoes the split of a block, and doubles it.
    #[inline(always)]
    fn join(&self, block: &mut [Row], at: usize) {
        let (field, root) = (self.field, self.inverse_root(at));
        for (low, high) in pairs(block, 0) {
            let difference = field.difference(*low, *high);
            (*low, *high) = (field.sum(*low, *high), field.product(root, difference));
        }
    }
}

/// The rows of a block's low half from `start` on, each with its counterpart in the high half.
#[inline(always)]
fn pairs(block: &mut [Row], start: usize) -> impl Iterator<Item = (&mut Row, &mut Row)> {
    let (low, high) = block.split_at_mut(block.len() / 2);
    low[start..].iter_mut().zip(&mut high[start..])
}
