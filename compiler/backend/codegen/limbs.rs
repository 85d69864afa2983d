//! Arithmetic on numbers of several limbs, written out as straight-line code.
//!
//! Cranelift has no addition with a carry in, but it adds `i128`s with one and can say whether that
//! overflowed. So sums go two limbs at a time.

use cranelift_codegen::ir::{
    InstBuilder, InstructionData, Opcode, Value, ValueDef,
    condcodes::IntCC,
    types::{I64, I128},
};
use cranelift_frontend::FunctionBuilder;
use smallvec::{SmallVec, smallvec};
use whilec_language::syntax::{Arith, Compare};
use whilec_runtime::Width;

/// The 64-bit limbs of a number in two's complement, lowest first.
pub type Limbs = SmallVec<[Value; 2]>;

pub struct Number {
    pub limbs: Limbs,
    /// Whether the highest bit is a sign.
    pub signed: bool,
}

impl Number {
    /// The limb that repeats above the highest: all ones for a negative number, or else zero.
    fn extension(&self, builder: &mut FunctionBuilder) -> Value {
        match self.signed {
            true => builder.ins().sshr_imm_s(self.limbs[self.limbs.len() - 1], 63),
            false => builder.ins().iconst(I64, 0),
        }
    }

    pub fn resized(&self, builder: &mut FunctionBuilder, count: usize) -> Limbs {
        let mut limbs = self.limbs.clone();
        if count > limbs.len() {
            limbs.resize(count, self.extension(builder));
        }
        limbs.truncate(count);
        limbs
    }

    /// The lowest `count` limbs of the number shifted right, which rounds down.
    pub fn shifted_right(&self, builder: &mut FunctionBuilder, bits: u32, count: usize) -> Limbs {
        let (skipped, shift) = (bits as usize / 64, i64::from(bits % 64));
        let limbs = self.resized(builder, self.limbs.len().max(skipped + count));
        let shifted = |at: usize| match limbs.get(at + 1) {
            _ if shift == 0 => limbs[at],
            None if self.signed => builder.ins().sshr_imm_s(limbs[at], shift),
            None => builder.ins().ushr_imm_s(limbs[at], shift),
            Some(&above) => {
                let low = builder.ins().ushr_imm_s(limbs[at], shift);
                let high = builder.ins().ishl_imm_s(above, 64 - shift);
                builder.ins().bor(low, high)
            }
        };
        (skipped..skipped + count).map(shifted).collect()
    }

    /// A value that is zero just if the number is within `width`, which is narrower than it may be.
    pub fn is_outside(&self, builder: &mut FunctionBuilder, width: Width) -> Value {
        let (whole, rest) = (width.bits as usize / 64, width.bits % 64);
        let differing = if width.signed && self.signed {
            // Every bit from `width.bits` up must be the same.
            let high = self.resized(builder, self.limbs.len().max(whole + 1));
            let sign = builder.ins().sshr_imm_s(high[whole], 63);
            let lowest =
                (rest < 63).then(|| builder.ins().sshr_imm_s(high[whole], i64::from(rest)));
            let others = high[whole + 1..].iter().copied();
            others.chain(lowest).map(|limb| builder.ins().bxor(limb, sign)).collect()
        } else {
            let mut high: Limbs =
                self.resized(builder, self.limbs.len().max(whole + 1))[whole..].into();
            high[0] = builder.ins().ushr_imm_s(high[0], i64::from(rest));
            high
        };
        any(builder, differing)
    }
}

fn any(builder: &mut FunctionBuilder, limbs: Limbs) -> Value {
    limbs.into_iter().reduce(|a, b| builder.ins().bor(a, b)).expect("a number has a limb")
}

fn constant(builder: &FunctionBuilder, value: Value) -> Option<i64> {
    let ValueDef::Result(inst, _) = builder.func.dfg.value_def(value) else { return None };
    match builder.func.dfg.insts[inst] {
        InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
        _ => None,
    }
}

fn is_zero(builder: &FunctionBuilder, value: Value) -> bool {
    constant(builder, value) == Some(0)
}

/// One or two limbs as one value.
fn joined(builder: &mut FunctionBuilder, limbs: &[Value]) -> Value {
    if let [low, high] = *limbs { builder.ins().iconcat(low, high) } else { limbs[0] }
}

fn split(builder: &mut FunctionBuilder, value: Value) -> Limbs {
    match builder.func.dfg.value_type(value) {
        I128 => <[Value; 2]>::from(builder.ins().isplit(value)).into(),
        _ => smallvec![value],
    }
}

pub fn low_bits(builder: &mut FunctionBuilder, limbs: Limbs, bits: u32) -> Limbs {
    let masked = |(at, limb): (usize, Value)| match bits.saturating_sub(64 * at as u32) {
        64.. => limb,
        kept => builder.ins().band_imm_s(limb, ((1_u64 << kept) - 1) as i64),
    };
    limbs.into_iter().enumerate().map(masked).collect()
}

/// The sum or the difference of numbers of the same length, which wraps.
pub fn sum(builder: &mut FunctionBuilder, op: Arith, a: &[Value], b: &[Value]) -> Limbs {
    let (mut result, mut carry) = (Limbs::new(), None);
    for (left, right) in a.chunks(2).zip(b.chunks(2)) {
        let is_last = result.len() + left.len() == a.len();
        let mut total = joined(builder, left);
        let kind = builder.func.dfg.value_type(total);
        let is_needed = right.iter().any(|&limb| !is_zero(builder, limb));
        let terms = [
            is_needed.then(|| joined(builder, right)),
            carry.take().map(|carry| builder.ins().uextend(kind, carry)),
        ];
        for term in terms.into_iter().flatten() {
            let overflowed;
            (total, overflowed) = match (op, is_last) {
                (Arith::Add, true) => (builder.ins().iadd(total, term), None),
                (_, true) => (builder.ins().isub(total, term), None),
                (Arith::Add, false) => with_carry(builder.ins().uadd_overflow(total, term)),
                (_, false) => with_carry(builder.ins().usub_overflow(total, term)),
            };
            // At most one of the two terms carries.
            carry = carry.into_iter().chain(overflowed).reduce(|a, b| builder.ins().bor(a, b));
        }
        result.extend(split(builder, total));
    }
    result
}

fn with_carry((total, carry): (Value, Value)) -> (Value, Option<Value>) {
    (total, Some(carry))
}

pub fn signed_condition(op: Compare) -> IntCC {
    match op {
        Compare::Lt => IntCC::SignedLessThan,
        Compare::Le => IntCC::SignedLessThanOrEqual,
        Compare::Gt => IntCC::SignedGreaterThan,
        Compare::Ge => IntCC::SignedGreaterThanOrEqual,
        Compare::Eq => IntCC::Equal,
        Compare::Ne => IntCC::NotEqual,
    }
}

/// Compares numbers of the same length.
pub fn compare(
    builder: &mut FunctionBuilder,
    op: Compare,
    signed: bool,
    a: &[Value],
    b: &[Value],
) -> Value {
    let condition = signed_condition(op);
    match op {
        _ if a.len() <= 2 => {
            let (a, b) = (joined(builder, a), joined(builder, b));
            builder.ins().icmp(if signed { condition } else { condition.unsigned() }, a, b)
        }
        Compare::Eq | Compare::Ne => {
            let differing = a.iter().zip(b).map(|(&a, &b)| builder.ins().bxor(a, b)).collect();
            let differing = any(builder, differing);
            builder.ins().icmp_imm_s(condition, differing, 0)
        }
        Compare::Gt => compare(builder, Compare::Lt, signed, b, a),
        Compare::Le => compare(builder, Compare::Ge, signed, b, a),
        // One limb more holds the sign of the difference.
        Compare::Lt | Compare::Ge => {
            let [a, b] = [a, b].map(|limbs| {
                Number { limbs: limbs.into(), signed }.resized(builder, limbs.len() + 1)
            });
            let difference = sum(builder, Arith::Sub, &a, &b);
            builder.ins().icmp_imm_s(condition, difference[a.len() - 1], 0)
        }
    }
}

/// The product of two signed words.
pub fn signed_product(builder: &mut FunctionBuilder, a: Value, b: Value) -> Number {
    let [a, b] = [a, b].map(|word| builder.ins().sextend(I128, word));
    let product = builder.ins().imul(a, b);
    Number { limbs: split(builder, product), signed: true }
}

/// The lowest `count` limbs of a product of unsigned numbers, by the schoolbook method.
pub fn unsigned_product(
    builder: &mut FunctionBuilder,
    a: &[Value],
    b: &[Value],
    count: usize,
) -> Limbs {
    let zero = builder.ins().iconst(I64, 0);
    let mut result: Limbs = smallvec![zero; count];
    // A row for each limb of a constant lets its zero limbs be skipped.
    let (a, b) = if constant(builder, b[0]).is_some() { (b, a) } else { (a, b) };
    for (row, &factor) in a.iter().enumerate() {
        if is_zero(builder, factor) {
            continue;
        }
        let mut carry = zero;
        for (at, &limb) in (row..count).zip(b) {
            // A product of limbs plus two more limbs always fits in two. Of the last, one is kept.
            let kind = if at + 1 < count { I128 } else { I64 };
            let widened = |builder: &mut FunctionBuilder, limb| match kind {
                I128 => builder.ins().uextend(I128, limb),
                _ => limb,
            };
            let mut total = widened(builder, limb);
            if constant(builder, factor) != Some(1) {
                let factor = widened(builder, factor);
                total = builder.ins().imul(total, factor);
            }
            for term in [result[at], carry].into_iter().filter(|&term| term != zero) {
                let term = widened(builder, term);
                total = builder.ins().iadd(total, term);
            }
            let total = split(builder, total);
            (result[at], carry) = (total[0], total[total.len() - 1]);
        }
        result.get_mut(row + b.len()).into_iter().for_each(|top| *top = carry);
    }
    result
}

/// The product of `a` and `b`, from that of their limbs taken as unsigned.
///
/// Taken so, a negative factor of n limbs is 2^64n too large. So the product is too large by the
/// other factor, shifted n limbs.
pub fn with_signs(
    builder: &mut FunctionBuilder,
    mut product: Limbs,
    a: &Number,
    b: &Number,
) -> Limbs {
    // The second correction is to a product in which `a` already has its sign.
    let unsigned_b = Number { limbs: b.limbs.clone(), signed: false };
    for (factor, other) in [(a, &unsigned_b), (b, a)] {
        let at = factor.limbs.len();
        if factor.signed && at < product.len() {
            let (mask, other) =
                (factor.extension(builder), other.resized(builder, product.len() - at));
            let excess: Limbs = other.iter().map(|&limb| builder.ins().band(limb, mask)).collect();
            let high = sum(builder, Arith::Sub, &product[at..], &excess);
            product[at..].copy_from_slice(&high);
        }
    }
    product
}
