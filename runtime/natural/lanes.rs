//! Arithmetic on rows of 32-bit numbers, in AVX2 where there is that and in plain Rust elsewhere.
//!
//! Left to vectorise the plain version, the compiler made transforms several times slower.

use std::array;

/// How many numbers a row has.
pub const LANES: usize = 8;

/// Numbers that go through each step together.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(32))]
pub struct Row(pub [u32; LANES]);

/// Operations on rows. Arithmetic is on each lane by itself, and wraps.
pub trait Lanes: Copy {
    fn add(self, a: Row, b: Row) -> Row;
    fn subtract(self, a: Row, b: Row) -> Row;
    fn min(self, a: Row, b: Row) -> Row;
    /// The low and the high halves of `c₀·row₀ + c₁·row₁ + …`, in 64 bits.
    fn dot<const N: usize>(self, terms: [(u32, Row); N]) -> [Row; 2];
    /// The low half alone, of one product.
    fn scale(self, factor: u32, row: Row) -> Row;
    /// Moves the lanes of `row` up by less than [`LANES`]. The highest of `below` fill the gap.
    fn shift(self, row: Row, below: Row, by: usize) -> Row;
}

/// Work for any [`Lanes`]. All that it does with them must be inlined into `run`, or it will not
/// be compiled for their instructions.
pub trait Task {
    fn run(self, lanes: impl Lanes);
}

/// Runs a task with the best instructions that the processor has.
pub fn dispatch(task: impl Task) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = x86_64::Avx2::detect() {
        return avx2.run(task);
    }
    task.run(Portable);
}

#[derive(Clone, Copy)]
pub struct Portable;

impl Lanes for Portable {
    #[inline(always)]
    fn add(self, a: Row, b: Row) -> Row {
        Row(array::from_fn(|at| a.0[at].wrapping_add(b.0[at])))
    }

    #[inline(always)]
    fn subtract(self, a: Row, b: Row) -> Row {
        Row(array::from_fn(|at| a.0[at].wrapping_sub(b.0[at])))
    }

    #[inline(always)]
    fn min(self, a: Row, b: Row) -> Row {
        Row(array::from_fn(|at| a.0[at].min(b.0[at])))
    }

    #[inline(always)]
    fn dot<const N: usize>(self, terms: [(u32, Row); N]) -> [Row; 2] {
        let mut sums = [0_u64; LANES];
        for (factor, row) in terms {
            for (sum, x) in sums.iter_mut().zip(row.0) {
                *sum = sum.wrapping_add(u64::from(factor) * u64::from(x));
            }
        }
        [Row(sums.map(|sum| sum as u32)), Row(sums.map(|sum| (sum >> 32) as u32))]
    }

    #[inline(always)]
    fn scale(self, factor: u32, row: Row) -> Row {
        Row(row.0.map(|x| x.wrapping_mul(factor)))
    }

    #[inline(always)]
    fn shift(self, row: Row, below: Row, by: usize) -> Row {
        Row(array::from_fn(|at| if at < by { below.0[at + LANES - by] } else { row.0[at - by] }))
    }
}

#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "not every x86-64 has these instructions")]
mod x86_64 {
    use std::{arch::x86_64::*, mem::transmute};

    use super::{Lanes, Row, Task};

    /// Proof that the processor has AVX2, which is all that its intrinsics need to be safe.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Avx2> {
            is_x86_feature_detected!("avx2").then_some(Avx2(()))
        }

        pub fn run(self, task: impl Task) {
            #[target_feature(enable = "avx2")]
            fn with_avx2(avx2: Avx2, task: impl Task) {
                task.run(avx2);
            }
            // SAFETY: an `Avx2` exists.
            unsafe { with_avx2(self, task) }
        }
    }

    #[inline(always)]
    fn vector(row: Row) -> __m256i {
        // SAFETY: both types are 32 bytes, with any values.
        unsafe { transmute(row) }
    }

    #[inline(always)]
    fn row(vector: __m256i) -> Row {
        // SAFETY: both types are 32 bytes, with any values.
        unsafe { transmute(vector) }
    }

    impl Lanes for Avx2 {
        #[inline(always)]
        fn add(self, a: Row, b: Row) -> Row {
            // SAFETY: an `Avx2` exists.
            row(unsafe { _mm256_add_epi32(vector(a), vector(b)) })
        }

        #[inline(always)]
        fn subtract(self, a: Row, b: Row) -> Row {
            // SAFETY: an `Avx2` exists.
            row(unsafe { _mm256_sub_epi32(vector(a), vector(b)) })
        }

        #[inline(always)]
        fn min(self, a: Row, b: Row) -> Row {
            // SAFETY: an `Avx2` exists.
            row(unsafe { _mm256_min_epu32(vector(a), vector(b)) })
        }

        /// A whole product takes two lanes, so the even and the odd ones are summed apart.
        #[inline(always)]
        fn dot<const N: usize>(self, terms: [(u32, Row); N]) -> [Row; 2] {
            const ODD: i32 = 0b1010_1010;
            // SAFETY: an `Avx2` exists.
            unsafe {
                let [mut even, mut odd] = [_mm256_setzero_si256(); 2];
                for &(factor, x) in &terms {
                    let (factor, x) = (_mm256_set1_epi32(factor as i32), vector(x));
                    even = _mm256_add_epi64(even, _mm256_mul_epu32(factor, x));
                    odd = _mm256_add_epi64(odd, _mm256_mul_epu32(factor, _mm256_srli_epi64(x, 32)));
                }
                let low = _mm256_blend_epi32(even, _mm256_slli_epi64(odd, 32), ODD);
                let high = _mm256_blend_epi32(_mm256_srli_epi64(even, 32), odd, ODD);
                [row(low), row(high)]
            }
        }

        #[inline(always)]
        fn scale(self, factor: u32, x: Row) -> Row {
            // SAFETY: an `Avx2` exists.
            row(unsafe { _mm256_mullo_epi32(_mm256_set1_epi32(factor as i32), vector(x)) })
        }

        #[inline(always)]
        fn shift(self, x: Row, below: Row, by: usize) -> Row {
            // SAFETY: an `Avx2` exists.
            row(unsafe {
                let (lanes, by) = (_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), by as i32);
                let leaves = _mm256_cmpgt_epi32(lanes, _mm256_set1_epi32(7 - by));
                let mixed = _mm256_blendv_epi8(vector(x), vector(below), leaves);
                _mm256_permutevar8x32_epi32(mixed, _mm256_sub_epi32(lanes, _mm256_set1_epi32(by)))
            })
        }
    }
}
