//! The two innermost steps of long arithmetic, in assembly for x86-64 and in Rust for the rest.
//!
//! The compiler cannot keep two carries in the processor's flags, and spills even one between
//! products. In safe Rust, products and divisions took 2.3 times as long as GMP's.

/// The most digits in a strip: its running sum then takes all the registers that are free.
pub const STRIP: usize = 8;

/// Adds `long · strip` to the number in the first `long.len()` digits of `out`, and writes as many
/// more digits as the strip has, which is from 1 to [`STRIP`].
#[inline]
pub fn add_strip(out: &mut [u64], long: &[u64], strip: &[u64]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(adx) = x86_64::Adx::detect() {
        return adx.add_strip(out, long, strip);
    }
    portable::add_strip(out, long, strip);
}

/// Adds a product to a sum of three digits, which has room for 2^64 of them.
#[inline(always)]
pub fn add_product(sum: &mut [u64; 3], left: u64, right: u64) {
    cfg_select! {
        target_arch = "x86_64" => x86_64::add_product(sum, left, right),
        _ => portable::add_product(sum, left, right),
    }
}

mod portable {
    pub fn add_strip(out: &mut [u64], long: &[u64], strip: &[u64]) {
        for (at, &factor) in strip.iter().enumerate() {
            let mut carry = 0;
            for (sum, &digit) in out[at..].iter_mut().zip(long) {
                (*sum, carry) = digit.carrying_mul_add(factor, *sum, carry);
            }
            out[at + long.len()] = carry;
        }
    }

    #[cfg(any(test, not(target_arch = "x86_64")))]
    #[inline(always)]
    pub fn add_product([low, middle, high]: &mut [u64; 3], left: u64, right: u64) {
        let (carry, overflow);
        (*low, carry) = left.carrying_mul(right, *low);
        (*middle, overflow) = middle.overflowing_add(carry);
        *high += u64::from(overflow);
    }
}

#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "these chains of carries can be written only in assembly")]
mod x86_64 {
    use std::arch::asm;

    /// Proof that the processor has `mulx`, `adcx` and `adox`.
    pub struct Adx(());

    /// [`super::add_strip`] for one width. Each pair is a digit of the strip, and the next number.
    ///
    /// `window` holds the digits of the sum that are still open. For each digit of `long`, the
    /// assembly adds its product with the strip to the window and to a digit of `out`, and moves
    /// the window up by one. Low halves carry through one flag, and high halves through the other.
    /// Nothing carries out: with `B = 2^64`, `(Bⁿ - 1) + (B - 1) + (B - 1)(Bⁿ - 1) = Bⁿ⁺¹ - 1`.
    macro_rules! add_strip {
        ($out:ident, $long:ident, $strip:ident, $width:literal: $($at:literal $next:literal),+) => {{
            let strip: &[u64; $width] = $strip.try_into().expect("the width is the strip's");
            let (body, top) = $out[..$long.len() + $width].split_at_mut($long.len());
            let mut window = [0_u64; $width];
            for (sum, &digit) in body.iter_mut().zip($long) {
                // SAFETY: an `Adx` exists, and the only memory that is read is the strip's array.
                unsafe {
                    asm!(
                        "xor {low:e}, {low:e}",
                        $(
                            concat!("adox {", $at, "}, {", $next, "}"),
                            concat!("mulx {", $next, "}, {low}, [{strip} + 8 * ", $at, "]"),
                            concat!("adcx {", $at, "}, {low}"),
                        )+
                        "mov {low:e}, 0",
                        concat!("adox {", $width, "}, {low}"),
                        concat!("adcx {", $width, "}, {low}"),
                        inout(reg) *sum,
                        $(inout(reg) window[$at],)+
                        low = out(reg) _,
                        strip = in(reg) strip,
                        in("rdx") digit,
                        options(pure, readonly, nostack),
                    );
                }
            }
            $(top[$at] = window[$at];)+
        }};
    }

    impl Adx {
        #[inline]
        pub fn detect() -> Option<Adx> {
            (is_x86_feature_detected!("adx") && is_x86_feature_detected!("bmi2")).then_some(Adx(()))
        }

        #[inline(never)]
        pub fn add_strip(self, out: &mut [u64], long: &[u64], strip: &[u64]) {
            match strip.len() {
                1 => add_strip!(out, long, strip, 1: 0 1),
                2 => add_strip!(out, long, strip, 2: 0 1, 1 2),
                3 => add_strip!(out, long, strip, 3: 0 1, 1 2, 2 3),
                4 => add_strip!(out, long, strip, 4: 0 1, 1 2, 2 3, 3 4),
                5 => add_strip!(out, long, strip, 5: 0 1, 1 2, 2 3, 3 4, 4 5),
                6 => add_strip!(out, long, strip, 6: 0 1, 1 2, 2 3, 3 4, 4 5, 5 6),
                7 => add_strip!(out, long, strip, 7: 0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7),
                _ => add_strip!(out, long, strip, 8: 0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7, 7 8),
            }
        }
    }

    #[inline(always)]
    pub fn add_product([low, middle, high]: &mut [u64; 3], left: u64, right: u64) {
        // SAFETY: every x86-64 has these instructions, and they touch only the named registers.
        unsafe {
            asm!(
                "mul rdx",
                "add {}, rax",
                "adc {}, rdx",
                "adc {}, 0",
                inout(reg) *low,
                inout(reg) *middle,
                inout(reg) *high,
                inout("rax") left => _,
                inout("rdx") right => _,
                options(pure, nomem, nostack),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::natural::{samples::of_length, to_big};

    #[test]
    fn both_versions_add_a_strip_exactly() {
        for strip in (1..=STRIP).flat_map(of_length) {
            for length in [0, 1, 2, 11] {
                let numbers = of_length(length);
                for (long, start) in
                    numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b)))
                {
                    for version in [add_strip, portable::add_strip] {
                        let mut out = [&start[..], &strip].concat();
                        version(&mut out, long, &strip);
                        assert_eq!(to_big(&out), to_big(start) + to_big(long) * to_big(&strip));
                    }
                }
            }
        }
    }

    #[test]
    fn both_versions_add_a_product_exactly() {
        for version in [add_product, portable::add_product] {
            let (mut sum, mut expected) = ([0; 3], to_big(&[]));
            for &[left, right] in of_length(50).concat().array_windows() {
                version(&mut sum, left, right);
                expected += u128::from(left) * u128::from(right);
                assert_eq!(to_big(&sum), expected);
            }
        }
    }
}
