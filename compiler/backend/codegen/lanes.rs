//! The instructions for each operation on lanes. All are in Cranelift's portable set.
//!
//! A truth value is a *mask*: integer lanes whose bits are all ones or all zeros.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value, condcodes::FloatCC, types::*};
use cranelift_frontend::FunctionBuilder;
use whilec_language::syntax::{Arith, Compare, Logic};

use super::limbs::signed_condition;
use crate::ir::vector::{Expr, Lanes, Node};

/// Adding this to a double of at most 51 bits leaves it, as an integer, in the low bits of the sum.
const DOUBLE_BIAS: f64 = (3_u64 << 51) as f64;

pub struct LaneBuilder<'a, 'b> {
    pub builder: &'a mut FunctionBuilder<'b>,
    pub lanes: Lanes,
}

fn vector_type(lanes: Lanes) -> Type {
    match lanes {
        Lanes::I16 => I16X8,
        Lanes::I32 => I32X4,
        Lanes::F32 => F32X4,
        Lanes::F64 => F64X2,
    }
}

fn float_condition(op: Compare) -> FloatCC {
    match op {
        Compare::Lt => FloatCC::LessThan,
        Compare::Le => FloatCC::LessThanOrEqual,
        Compare::Gt => FloatCC::GreaterThan,
        Compare::Ge => FloatCC::GreaterThanOrEqual,
        Compare::Eq => FloatCC::Equal,
        Compare::Ne => FloatCC::NotEqual,
    }
}

impl LaneBuilder<'_, '_> {
    /// An operation on the lanes `of` its operands.
    pub fn operation(&mut self, expr: Expr, of: impl Fn(Node) -> Value) -> Value {
        let (is_float, ty) = (self.lanes.is_float(), vector_type(self.lanes));
        match expr {
            Expr::Arith(op, a, b) => self.arith(op, of(a), of(b)),
            Expr::Abs(a) if is_float => self.builder.ins().fabs(of(a)),
            Expr::Abs(a) => self.builder.ins().iabs(of(a)),
            Expr::Select(mask, a, b) => self.select(of(mask), of(a), of(b)),
            Expr::Masked(mask, a) => self.masked(of(mask), of(a)),
            Expr::Count(mask) if is_float => {
                let one = self.constant(|_| 1.0);
                self.masked(of(mask), one)
            }
            Expr::Count(mask) => self.builder.ins().ineg(of(mask)),
            Expr::Bool(value) => self.bytes(ty.as_int(), vec![if value { 0xff } else { 0 }; 16]),
            Expr::Compare(op, a, b) => self.compare(op, of(a), of(b)),
            Expr::Not(a) => self.builder.ins().bnot(of(a)),
            Expr::Logic(Logic::And, a, b) => self.builder.ins().band(of(a), of(b)),
            Expr::Logic(Logic::Or, a, b) => self.builder.ins().bor(of(a), of(b)),
            Expr::ShiftRight(a, bits) => {
                let bits = self.builder.ins().iconst(I32, i64::from(bits));
                self.builder.ins().sshr(of(a), bits)
            }
            Expr::LowBits(a, bits) => {
                let ones = self.constant(|_| f64::from((1_u32 << bits) - 1));
                self.builder.ins().band(of(a), ones)
            }
            Expr::Reciprocal(a) => {
                let above_one = self.lanes.above_one();
                let above_one = self.constant(|_| above_one);
                self.builder.ins().fdiv(above_one, of(a))
            }
            Expr::Truncate(a) => self.builder.ins().trunc(of(a)),
            Expr::Const(_) | Expr::Get(_) | Expr::Splat(_) | Expr::Ramp(_) => {
                unreachable!("these are made from words")
            }
        }
    }

    pub fn arith(&mut self, op: Arith, a: Value, b: Value) -> Value {
        let ins = self.builder.ins();
        match (op, self.lanes.is_float()) {
            (Arith::Add, false) => ins.iadd(a, b),
            (Arith::Sub, false) => ins.isub(a, b),
            (Arith::Mul, false) => ins.imul(a, b),
            (Arith::Add, true) => ins.fadd(a, b),
            (Arith::Sub, true) => ins.fsub(a, b),
            (Arith::Mul, true) => ins.fmul(a, b),
            (Arith::Div, true) => ins.fdiv(a, b),
            (Arith::Div | Arith::Rem, _) => unreachable!("lanes have no such instruction"),
        }
    }

    pub fn sum(&mut self, terms: &[Value]) -> Value {
        terms[1..].iter().fold(terms[0], |sum, &term| self.arith(Arith::Add, sum, term))
    }

    fn compare(&mut self, op: Compare, a: Value, b: Value) -> Value {
        match self.lanes.is_float() {
            true => self.builder.ins().fcmp(float_condition(op), a, b),
            false => self.builder.ins().icmp(signed_condition(op), a, b),
        }
    }

    pub fn select(&mut self, mask: Value, a: Value, b: Value) -> Value {
        let mask = self.cast(vector_type(self.lanes), mask);
        self.builder.ins().bitselect(mask, a, b)
    }

    fn masked(&mut self, mask: Value, a: Value) -> Value {
        let mask = self.cast(vector_type(self.lanes), mask);
        self.builder.ins().band(mask, a)
    }

    pub fn extremum(&mut self, is_maximum: bool, a: Value, b: Value) -> Value {
        match (self.lanes.is_float(), is_maximum) {
            (false, true) => self.builder.ins().smax(a, b),
            (false, false) => self.builder.ins().smin(a, b),
            // These are one instruction on x86-64, where `fmax` and `fmin` take care over NaNs.
            (true, _) => {
                let (low, high) = if is_maximum { (b, a) } else { (a, b) };
                let keeps_first = self.compare(Compare::Lt, low, high);
                self.select(keeps_first, a, b)
            }
        }
    }

    /// A vector with the given number in each lane.
    pub fn constant(&mut self, number: impl Fn(u32) -> f64) -> Value {
        let bytes = |lane| match (self.lanes, number(lane)) {
            (Lanes::I16, number) => (number as i16).to_le_bytes().to_vec(),
            (Lanes::I32, number) => (number as i32).to_le_bytes().to_vec(),
            (Lanes::F32, number) => (number as f32).to_le_bytes().to_vec(),
            (Lanes::F64, number) => number.to_le_bytes().to_vec(),
        };
        let bytes = (0..self.lanes.count()).flat_map(bytes).collect();
        self.bytes(vector_type(self.lanes), bytes)
    }

    pub fn bytes(&mut self, ty: Type, bytes: Vec<u8>) -> Value {
        let constant = self.builder.func.dfg.constants.insert(bytes.into());
        self.builder.ins().vconst(ty, constant)
    }

    /// A word in every lane.
    pub fn splat(&mut self, word: Value) -> Value {
        let ty = vector_type(self.lanes);
        let lane = match self.lanes.is_float() {
            true => self.builder.ins().fcvt_from_sint(ty.lane_type(), word),
            false => self.builder.ins().ireduce(ty.lane_type(), word),
        };
        self.builder.ins().splat(ty, lane)
    }

    /// The lanes as words, in order, two to a vector.
    pub fn pairs_of_words(&mut self, vector: Value) -> Vec<Value> {
        let mut parts = vec![self.integers(vector)];
        while self.builder.func.dfg.value_type(parts[0]) != I64X2 {
            let halves =
                |part| [self.builder.ins().swiden_low(part), self.builder.ins().swiden_high(part)];
            parts = parts.into_iter().flat_map(halves).collect();
        }
        parts
    }

    /// Two words whose sum is that of the lanes.
    pub fn partial_sums(&mut self, vector: Value) -> Value {
        let mut sums = self.integers(vector);
        while self.builder.func.dfg.value_type(sums) != I64X2 {
            let low = self.builder.ins().swiden_low(sums);
            let high = self.builder.ins().swiden_high(sums);
            sums = self.builder.ins().iadd(low, high);
        }
        sums
    }

    fn integers(&mut self, vector: Value) -> Value {
        match self.lanes {
            Lanes::I16 | Lanes::I32 => vector,
            Lanes::F32 => self.builder.ins().fcvt_to_sint_sat(I32X4, vector),
            Lanes::F64 => {
                let bias = self.constant(|_| DOUBLE_BIAS);
                let biased = self.builder.ins().fadd(vector, bias);
                let [biased, bias] = [biased, bias].map(|doubles| self.cast(I64X2, doubles));
                self.builder.ins().isub(biased, bias)
            }
        }
    }

    /// The same bits as another type with as many lanes.
    fn cast(&mut self, ty: Type, vector: Value) -> Value {
        match self.builder.func.dfg.value_type(vector) == ty {
            true => vector,
            false => self.builder.ins().bitcast(ty, MemFlagsData::new(), vector),
        }
    }
}
