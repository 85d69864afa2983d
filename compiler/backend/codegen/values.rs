//! Values: the instructions for each operation, by the representations of its operands and result.

use cranelift_codegen::ir::{
    self as clif, InstBuilder, StackSlotData, StackSlotKind,
    condcodes::IntCC,
    types::{I32, I64},
};
use smallvec::{SmallVec, smallvec};
use whilec_language::{
    stack::deep,
    syntax::{Arith, Compare},
};
use whilec_runtime::{Width, native::HEADROOM, to_limbs};

use super::{
    emitter::Emitter,
    limbs::{self, Limbs, Number},
    module::Helper,
};
use crate::{
    ir::{Op, Value},
    thresholds::MAX_INLINE_PRODUCTS,
};

impl Emitter<'_> {
    /// The lowest limb of a number, or a truth value.
    pub fn word(&mut self, value: Value) -> clif::Value {
        self.number(value).limbs[0]
    }

    /// A number in so many limbs, extended or cut short.
    pub fn limbs(&mut self, value: Value, count: usize) -> Limbs {
        let number = self.number(value);
        number.resized(&mut self.builder, count)
    }

    fn number(&mut self, value: Value) -> Number {
        let width = self.function.width(value);
        if !self.computed.contains_key(&value) {
            let limbs = deep(|| self.compute(self.function[value], width.limbs()));
            self.computed.insert(value, limbs);
        }
        Number { limbs: self.computed[&value].clone(), signed: width.signed }
    }

    /// The lowest `count` limbs of the result of an operation.
    fn compute(&mut self, op: Op, count: usize) -> Limbs {
        match op {
            Op::Const(constant) => {
                let mut limbs: SmallVec<[u64; 2]> = smallvec![0; count];
                to_limbs(&self.function[constant], &mut limbs);
                limbs.iter().map(|&limb| self.builder.ins().iconst(I64, limb as i64)).collect()
            }
            Op::Get(var) => {
                let (limbs, signed) = (self.read(var), self.function.homes[&var].width.signed);
                Number { limbs, signed }.resized(&mut self.builder, count)
            }
            Op::Cast(a) => self.limbs(a, count),
            Op::Arith(op @ (Arith::Add | Arith::Sub), a, b) => {
                let (a, b) = (self.limbs(a, count), self.limbs(b, count));
                limbs::sum(&mut self.builder, op, &a, &b)
            }
            Op::Arith(Arith::Mul, a, b) => self.product(a, b, count),
            Op::Arith(op, a, b) => {
                let result = self.division(op, a, b);
                result.resized(&mut self.builder, count)
            }
            Op::ShiftLeft(a, bits) => {
                assert_eq!(count, 1, "only words are shifted left");
                let word = self.word(a);
                smallvec![self.builder.ins().ishl_imm_s(word, i64::from(bits))]
            }
            Op::ShiftRight(a, bits) => self.number(a).shifted_right(&mut self.builder, bits, count),
            Op::LowBits(a, bits) => {
                let all = self.limbs(a, count);
                limbs::low_bits(&mut self.builder, all, bits)
            }
            Op::Select(test, a, b) => {
                let (a, b, test) = (self.limbs(a, count), self.limbs(b, count), self.word(test));
                a.iter().zip(b).map(|(&a, b)| self.builder.ins().select(test, a, b)).collect()
            }
            Op::Compare(op, a, b) => smallvec![self.compare(op, a, b)],
            Op::Guard(test, a) => {
                let (holds, next) = (self.word(test), self.builder.create_block());
                let exit = self.side_exit();
                self.builder.ins().brif(holds, next, &[], exit, &[]);
                self.go_on_in(next);
                self.limbs(a, count)
            }
            Op::Checked(op, a, b) => smallvec![self.checked(op, a, b)],
            Op::Fit(a, width) => {
                let outside = self.number(a).is_outside(&mut self.builder, width);
                self.exit_if(outside);
                self.limbs(a, count)
            }
            Op::Headroom(a) => smallvec![self.with_headroom(a)],
            Op::HasStack => smallvec![self.has_stack()],
            Op::Bool(_) | Op::Not(_) | Op::Logic(..) | Op::Fuel(_) | Op::Exact(_) => {
                unreachable!("these are only branched on")
            }
        }
    }

    fn checked(&mut self, op: Arith, a: Value, b: Value) -> clif::Value {
        let (a, b) = (self.word(a), self.word(b));
        let (result, overflowed) = match op {
            Arith::Add => self.builder.ins().sadd_overflow(a, b),
            Arith::Sub => self.builder.ins().ssub_overflow(a, b),
            Arith::Mul => self.builder.ins().smul_overflow(a, b),
            Arith::Div | Arith::Rem => unreachable!("a division has guards of its own"),
        };
        self.exit_if(overflowed);
        result
    }

    fn with_headroom(&mut self, value: Value) -> clif::Value {
        let word = self.word(value);
        let bound = self.headroom.unwrap_or_else(|| self.load_headroom());
        let outside = if self.function.bounds[value].lo >= (-HEADROOM).into() {
            self.builder.ins().icmp(IntCC::SignedGreaterThan, word, bound)
        } else {
            let distance = self.builder.ins().iadd(word, bound);
            let span = self.builder.ins().iadd(bound, bound);
            self.builder.ins().icmp(IntCC::UnsignedGreaterThan, distance, span)
        };
        self.exit_if(outside);
        word
    }

    fn compare(&mut self, op: Compare, a: Value, b: Value) -> clif::Value {
        let width = self.function.width(a).hull(self.function.width(b));
        let signed = width.signed || width.is_word();
        let (a, b) = (self.limbs(a, width.limbs()), self.limbs(b, width.limbs()));
        limbs::compare(&mut self.builder, op, signed, &a, &b)
    }

    fn product(&mut self, a: Value, b: Value, count: usize) -> Limbs {
        let words = self.function.width(a).hull(self.function.width(b));
        let (mut a, mut b) = (self.number(a), self.number(b));
        a.limbs.truncate(count);
        b.limbs.truncate(count);
        let (left, right) = (a.limbs.len(), b.limbs.len());
        if count == 1 {
            return smallvec![self.builder.ins().imul(a.limbs[0], b.limbs[0])];
        }
        if words.is_word() && words.signed {
            return limbs::signed_product(&mut self.builder, a.limbs[0], b.limbs[0])
                .resized(&mut self.builder, count);
        }
        let unsigned = if left * right <= MAX_INLINE_PRODUCTS {
            limbs::unsigned_product(&mut self.builder, &a.limbs, &b.limbs, count)
        } else {
            let operands = [&a.limbs[..], &b.limbs].concat();
            self.call_on_stack(
                Helper::Multiply,
                &operands,
                &[left, right, count],
                left + right,
                count,
            )
        };
        limbs::with_signs(&mut self.builder, unsigned, &a, &b)
    }

    /// Only words may be signed here, and the divisor is not zero.
    fn division(&mut self, op: Arith, a: Value, b: Value) -> Number {
        let width = self.function.width(a).hull(self.function.width(b));
        let (a, b) = (self.number(a).limbs, self.number(b).limbs);
        let limbs = match (&a[..], &b[..]) {
            (&[a], &[b]) => smallvec![self.word_division(op, width, a, b)],
            _ if width.limbs() == 2 => self.short_division(op, a, b),
            _ => {
                let (at, count) = if op == Arith::Div { (0, a.len()) } else { (a.len(), b.len()) };
                self.call_on_stack(
                    Helper::Divide,
                    &[&a[..], &b].concat(),
                    &[a.len(), b.len()],
                    at,
                    count,
                )
            }
        };
        Number { limbs, signed: width.signed }
    }

    fn short_division(&mut self, op: Arith, a: Limbs, b: Limbs) -> Limbs {
        let [a, b] =
            [a, b].map(|limbs| Number { limbs, signed: false }.resized(&mut self.builder, 2));
        let high = self.stack_slot(1);
        let address = self.builder.ins().stack_addr(I64, high, 0);
        let helper = if op == Arith::Div { Helper::ShortQuotient } else { Helper::ShortRemainder };
        let low = self.call(helper, &[a[0], a[1], b[0], b[1], address]).expect("it has a result");
        smallvec![low, self.builder.ins().stack_load(I64, I64, high, 0)]
    }

    fn stack_slot(&mut self, limbs: usize) -> clif::StackSlot {
        let data = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * limbs as u32, 3);
        self.builder.create_sized_stack_slot(data)
    }

    fn word_division(
        &mut self,
        op: Arith,
        width: Width,
        a: clif::Value,
        b: clif::Value,
    ) -> clif::Value {
        let is_narrow = width.within(Width::unsigned(32));
        let [a, b] =
            [a, b].map(|word| if is_narrow { self.builder.ins().ireduce(I32, word) } else { word });
        let result = match (op, width.signed) {
            (Arith::Div, true) => self.builder.ins().sdiv(a, b),
            (Arith::Div, false) => self.builder.ins().udiv(a, b),
            (_, true) => self.builder.ins().srem(a, b),
            (_, false) => self.builder.ins().urem(a, b),
        };
        if is_narrow { self.builder.ins().uextend(I64, result) } else { result }
    }

    /// Calls a function on a stack slot that starts with `operands`, and on their `lengths`.
    /// Returns the `count` limbs that it leaves from the index `at`.
    fn call_on_stack(
        &mut self,
        helper: Helper,
        operands: &[clif::Value],
        lengths: &[usize],
        at: usize,
        count: usize,
    ) -> Limbs {
        let (slot, builder) = (self.stack_slot(lengths.iter().sum()), &mut self.builder);
        for (index, &limb) in operands.iter().enumerate() {
            builder.ins().stack_store(I64, limb, slot, 8 * index as i32);
        }
        let mut arguments = vec![builder.ins().stack_addr(I64, slot, 0)];
        arguments.extend(lengths.iter().map(|&length| builder.ins().iconst(I64, length as i64)));
        self.call(helper, &arguments);
        (at..at + count)
            .map(|index| self.builder.ins().stack_load(I64, I64, slot, 8 * index as i32))
            .collect()
    }
}
