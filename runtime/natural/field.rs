//! Arithmetic modulo a prime `P` below 2^30. A residue is a `u32` below `P`.

use super::lanes::{LANES, Lanes, Row};

/// The operations on rows of residues.
#[derive(Clone, Copy)]
pub struct Field<L, const P: u32>(pub L);

impl<L: Lanes, const P: u32> Field<L, P> {
    const PRIME: Row = Row([P; LANES]);

    #[inline(always)]
    pub fn sum(self, a: Row, b: Row) -> Row {
        self.reduce(self.0.add(a, b))
    }

    #[inline(always)]
    pub fn difference(self, a: Row, b: Row) -> Row {
        let difference = self.0.subtract(a, b);
        self.0.min(difference, self.0.add(difference, Self::PRIME))
    }

    /// The row may hold any numbers, since the estimated quotient is still short by at most one.
    #[inline(always)]
    pub fn product(self, factor: Factor<P>, row: Row) -> Row {
        let [_, quotient] = self.0.dot([(factor.ratio, row)]);
        self.reduce(self.0.subtract(self.0.scale(factor.value, row), self.0.scale(P, quotient)))
    }

    /// `scale·a·b` modulo `x^LANES - wrap`, for rows that are the coefficients of polynomials.
    #[inline(always)]
    pub fn polynomial_product(self, a: Row, b: Row, wrap: Factor<P>, scale: Factor<P>) -> Row {
        const { assert!(LANES as u128 * (P as u128).pow(2) < 1 << 64) };
        let (wrapped, mut terms) = (self.product(wrap, b), [(0, b); LANES]);
        for (degree, term) in terms.iter_mut().enumerate() {
            *term = (a.0[degree], self.0.shift(b, wrapped, degree));
        }
        let [low, high] = self.0.dot(terms);
        let high_scale = scale.times(Factor::new(1 << 32));
        self.sum(self.product(scale, low), self.product(high_scale, high))
    }

    /// The residues of numbers below `2·P`. If the subtraction wraps, its result is the greater.
    #[inline(always)]
    fn reduce(self, row: Row) -> Row {
        self.0.min(row, self.0.subtract(row, Self::PRIME))
    }
}

/// A residue that is prepared for multiplying others, by Shoup's method.
#[derive(Clone, Copy)]
pub struct Factor<const P: u32> {
    value: u32,
    /// `value / P`, in 32 binary places.
    ratio: u32,
}

impl<const P: u32> Factor<P> {
    pub const ONE: Self = Self::new(1);

    #[inline(always)]
    pub const fn new(value: u64) -> Self {
        let value = value % P as u64;
        Factor { value: value as u32, ratio: ((value << 32) / P as u64) as u32 }
    }

    #[inline(always)]
    pub const fn times(self, other: Self) -> Self {
        Self::new(self.value as u64 * other.value as u64)
    }

    /// The negative of a factor that is not zero.
    #[inline(always)]
    pub const fn negated(self) -> Self {
        Factor { value: P - self.value, ratio: !self.ratio }
    }

    pub const fn power(self, exponent: u32) -> Self {
        match exponent {
            0 => Self::ONE,
            _ if exponent.is_multiple_of(2) => self.times(self).power(exponent / 2),
            _ => self.times(self.power(exponent - 1)),
        }
    }

    /// The inverse of a factor that is not zero, by Fermat's little theorem.
    pub const fn inverse(self) -> Self {
        self.power(P - 2)
    }

    /// A root of unity whose order is exactly `2^log`, which must divide `P - 1`.
    pub const fn root_of_unity(log: u32) -> Self {
        // By Euler's criterion this finds a number that is no square.
        let mut base = 2;
        while Self::new(base).power(P / 2).value == 1 {
            base += 1;
        }
        Self::new(base).power(P >> log)
    }
}
