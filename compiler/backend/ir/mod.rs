//! The intermediate representation: structured statements over graphs of values.
//!
//! As it is built from the tree, a [`Function`] computes with exact integers, and the bytecode is
//! made from that. The passes then give every value [`Bounds`], and with them a machine
//! representation: as many limbs as the bounds need. From there on, an operation wraps in the
//! representation of its result, and it is the passes' job to prove or to guard that it does not.
//!
//! A *guard* is a value that takes a *side exit* when its check fails: native code stores the live
//! variables and returns the block of the current statement, which the exact tier then executes
//! from its start. A statement has its effect only after its guards, so an exit is always correct
//! and a guard may be as conservative as is cheap. The bounds of other values rest on guards, so a
//! pass must not drop an operand that may contain one, nor change the order of operands.
//! Only fuel may be used twice, by a loop's test that exits: a limit on iterations is approximate.

mod bounds;
mod build;
mod text;
pub mod vector;
mod vector_text;

use std::{
    collections::BTreeMap,
    ops::{Index, IndexMut, Range},
};

pub use bounds::Bounds;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use dashu_int::IBig;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
pub use text::name;
use whilec_language::{
    analysis::BitSet,
    stack::deep,
    syntax::{AexpId, Arith, BlockId, Compare, Logic, ProcId, Var},
};
use whilec_runtime::{Home, Width};

/// A number or a truth value. It belongs to one statement, and is computed at most once each time
/// that the statement runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value(u32);
entity_impl!(Value, "v");

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Constant(u32);
entity_impl!(Constant, "constant");

/// An index into [`Function::exact_calls`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ExactId(u32);
entity_impl!(ExactId, "exact");

#[derive(Default)]
pub struct Function {
    /// The procedure that this is, unless it is a region, which only the engine calls.
    pub procedure: Option<ProcId>,
    pub body: Body,
    ops: PrimaryMap<Value, Op>,
    constants: PrimaryMap<Constant, IBig>,
    /// The expression that each value was built from, if any.
    pub origins: SecondaryMap<Value, Option<AexpId>>,
    /// The quotients and remainders that have a partner of the same operands.
    pub paired: FxHashSet<Value>,
    pub bounds: SecondaryMap<Value, Bounds>,
    /// The variables that native code holds. The others stay in the slots of the exact tier.
    pub homes: BTreeMap<Var, Home>,
    pub exact_calls: PrimaryMap<ExactId, ExactCall>,
    /// The loops that take a side exit once their chunk is cancelled, by the blocks of their tests.
    pub polled: EntitySet<BlockId>,
    /// The vector loops, by the block of the test of their scalar loops.
    pub vectors: BTreeMap<BlockId, vector::VectorLoop>,
    /// What was done with each loop, or what prevented it, by the block of its test.
    pub loop_notes: Vec<(BlockId, String)>,
    /// The variables that passes have added, which are numbered after those of the program.
    pub temporaries: Range<u32>,
}

#[derive(Default)]
pub struct Body(pub Vec<Stmt>);

pub struct Stmt {
    /// Where a side exit from this statement goes on.
    pub block: BlockId,
    pub kind: Kind,
}

pub enum Kind {
    /// Computes all the values, and then assigns them. With none, it is `skip`.
    Assign(SmallVec<[(Var, Value); 1]>),
    Print(Value),
    Read(Var),
    Assert(Value),
    If {
        test: Value,
        then: Body,
        otherwise: Body,
        /// The outcome whose arm is laid out at the end of the function.
        cold: Option<bool>,
    },
    Loop {
        test: Value,
        body: Body,
        /// How many times the body is emitted, with the test after each.
        copies: usize,
    },
    Call(Box<Call>),
    /// Starts a procedure: takes its arguments, and sets its other variables to 0.
    Enter {
        values: Vec<Var>,
        zeroed: Vec<Var>,
    },
    /// Ends a procedure, with these results.
    Return(Vec<Var>),
    /// Keeps these variables in registers while the body runs. All others are in the frame.
    Registers(Vec<Var>, Body),
    /// Has the exact tier execute some blocks, and goes on.
    Exact(ExactId),
    /// Tells the runtime how far a loop has to go, before it and then now and again. It takes a side
    /// exit if the loop is worth running in threads.
    Pace {
        distance: Value,
        is_first: bool,
    },
    /// A side exit that is always taken.
    Exit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Op {
    Const(Constant),
    Get(Var),
    Arith(Arith, Value, Value),
    /// The operand, in the representation of this value.
    Cast(Value),
    ShiftLeft(Value, u32),
    /// Rounds down.
    ShiftRight(Value, u32),
    /// The lowest so many bits.
    LowBits(Value, u32),
    /// The second if the first is true, or else the third. Both are computed, before the first.
    Select(Value, Value, Value),

    /// A guard: the second operand, if the first is true.
    Guard(Value, Value),
    /// A guard: the sum, difference or product of two words, if it is a word.
    Checked(Arith, Value, Value),
    /// A guard: the operand, if it is within the width.
    Fit(Value, Width),
    /// A guard: a word, if its size is at most [`whilec_runtime::native::HEADROOM`].
    Headroom(Value),

    Bool(bool),
    Compare(Compare, Value, Value),
    Not(Value),
    /// Computes its right operand only if the left one does not settle the result.
    Logic(Logic, Value, Value),
    /// Uses a unit of fuel, and is then the test of a loop.
    Fuel(Value),
    /// Whether the stack has room for a call.
    HasStack,
    /// The outcome of a test that the exact tier executes.
    Exact(ExactId),
}

/// A call of a procedure.
pub struct Call {
    pub callee: ProcId,
    pub arguments: Vec<Value>,
    pub targets: Vec<Var>,
    /// The caller's own variables that outlive the call, if it may lead back to the caller.
    pub saved: Vec<Var>,
    /// The other variables that outlive it, apart from its targets.
    pub kept: BitSet,
    /// Whether it uses a unit of fuel.
    pub fuelled: bool,
}

/// Consecutive blocks that native code leaves to the exact tier.
pub struct ExactCall {
    pub blocks: Vec<BlockId>,
    /// The variables of the frame that they read, and whose slots may be stale.
    pub inputs: Vec<Var>,
    /// The variables that they mention and that have no home.
    pub big: Vec<Var>,
    /// A variable of the frame that the last block assigns, and a guard on its new value.
    pub output: Option<(Var, Width)>,
}

impl Op {
    pub fn operands(self) -> SmallVec<[Value; 3]> {
        match self {
            Op::Const(_) | Op::Get(_) | Op::Bool(_) | Op::HasStack | Op::Exact(_) => smallvec![],
            Op::Cast(a)
            | Op::ShiftLeft(a, _)
            | Op::ShiftRight(a, _)
            | Op::LowBits(a, _)
            | Op::Fit(a, _)
            | Op::Headroom(a)
            | Op::Not(a)
            | Op::Fuel(a) => smallvec![a],
            Op::Arith(_, a, b)
            | Op::Guard(a, b)
            | Op::Checked(_, a, b)
            | Op::Compare(_, a, b)
            | Op::Logic(_, a, b) => smallvec![a, b],
            Op::Select(a, b, c) => smallvec![a, b, c],
        }
    }
}

impl Stmt {
    /// The values that the statement itself computes, apart from their operands.
    pub fn roots(&self) -> SmallVec<[Value; 2]> {
        match self.kind {
            Kind::Assign(ref pairs) => pairs.iter().map(|&(_, value)| value).collect(),
            Kind::Print(value)
            | Kind::Assert(value)
            | Kind::Pace { distance: value, .. }
            | Kind::If { test: value, .. }
            | Kind::Loop { test: value, .. } => smallvec![value],
            Kind::Call(ref call) => call.arguments.iter().copied().collect(),
            Kind::Read(_)
            | Kind::Enter { .. }
            | Kind::Return(_)
            | Kind::Registers(..)
            | Kind::Exact(_)
            | Kind::Exit => smallvec![],
        }
    }

    /// The bodies directly inside.
    pub fn parts(&self) -> SmallVec<[&Body; 2]> {
        match &self.kind {
            Kind::If { then, otherwise, .. } => smallvec![then, otherwise],
            Kind::Loop { body, .. } | Kind::Registers(_, body) => smallvec![body],
            _ => smallvec![],
        }
    }

    pub fn parts_mut(&mut self) -> SmallVec<[&mut Body; 2]> {
        match &mut self.kind {
            Kind::If { then, otherwise, .. } => smallvec![then, otherwise],
            Kind::Loop { body, .. } | Kind::Registers(_, body) => smallvec![body],
            _ => smallvec![],
        }
    }

    pub fn is_loop(&self) -> bool {
        matches!(self.kind, Kind::Loop { .. })
    }

    pub fn is_call(&self) -> bool {
        matches!(self.kind, Kind::Call(_))
    }
}

/// Every statement in `stmts` at any depth, outer before inner.
pub fn statements(stmts: &[Stmt]) -> impl Iterator<Item = &Stmt> {
    let mut pending: SmallVec<[_; 8]> = smallvec![stmts.iter()];
    std::iter::from_fn(move || {
        loop {
            if let Some(stmt) = pending.last_mut()?.next() {
                pending.extend(stmt.parts().into_iter().rev().map(|part| part.0.iter()));
                return Some(stmt);
            }
            pending.pop();
        }
    })
}

impl Function {
    /// Adds a value whose bounds are given, and may be the reason why it wraps.
    pub fn add(&mut self, op: Op, bounds: Bounds) -> Value {
        let value = self.ops.push(op);
        self.bounds[value] = bounds;
        value
    }

    /// Adds a value that is wide enough for every result of its operation.
    pub fn push(&mut self, op: Op) -> Value {
        self.add(op, self.results_of(op))
    }

    pub fn number(&mut self, number: impl Into<IBig>) -> Value {
        let constant = self.constants.push(number.into());
        self.push(Op::Const(constant))
    }

    /// Adds a variable that only native code knows, and so no side exit stores.
    pub fn temporary(&mut self, width: Width) -> Var {
        let (slot, offset) = (self.temporaries.end, self.frame_limbs());
        self.temporaries.end += 1;
        self.homes.insert(Var::from_u32(slot), Home { slot, offset, width });
        Var::from_u32(slot)
    }

    pub fn makes_calls(&self) -> bool {
        statements(&self.body.0).any(Stmt::is_call)
    }

    pub fn frame_limbs(&self) -> usize {
        self.homes.values().map(|home| home.offset + home.width.limbs()).max().unwrap_or(0)
    }

    pub fn as_number(&self, value: Value) -> Option<&IBig> {
        if let Op::Const(constant) = self[value] { Some(&self[constant]) } else { None }
    }

    pub fn width(&self, value: Value) -> Width {
        self.bounds[value].width()
    }

    /// Bounds on the exact results of an operation, from those of its operands.
    pub fn results_of(&self, op: Op) -> Bounds {
        let of = |value| &self.bounds[value];
        let power = |bits: u32| Bounds::point(IBig::ONE << bits as usize);
        match op {
            Op::Const(constant) => Bounds::point(self[constant].clone()),
            Op::Get(var) => self.homes[&var].width.into(),
            Op::Arith(op, a, b) => of(a).apply(op, of(b)),
            Op::Cast(a) | Op::Guard(_, a) => of(a).clone(),
            Op::ShiftLeft(a, bits) => of(a).apply(Arith::Mul, &power(bits)),
            Op::ShiftRight(a, bits) => of(a).shifted_right(bits),
            Op::LowBits(_, bits) => Width::unsigned(bits).into(),
            Op::Select(_, a, b) => of(a).hull(of(b)),
            Op::Checked(op, a, b) => Bounds::from(Width::WORD).refined_by(&of(a).apply(op, of(b))),
            Op::Fit(a, width) => Bounds::from(width).refined_by(of(a)),
            Op::Headroom(a) => Bounds::headroom().refined_by(of(a)),
            Op::Bool(_)
            | Op::Compare(..)
            | Op::Not(_)
            | Op::Logic(..)
            | Op::Fuel(_)
            | Op::HasStack
            | Op::Exact(_) => Width::unsigned(1).into(),
        }
    }

    /// The values under `roots`, once each, and each after its operands.
    pub fn values_under(&self, roots: impl IntoIterator<Item = Value>) -> Vec<Value> {
        fn visit(function: &Function, value: Value, seen: &mut Seen, order: &mut Vec<Value>) {
            if seen.insert(value) {
                for operand in function[value].operands() {
                    deep(|| visit(function, operand, seen, order));
                }
                order.push(value);
            }
        }
        type Seen = FxHashSet<Value>;
        let (mut seen, mut order) = (Seen::default(), Vec::new());
        roots.into_iter().for_each(|root| visit(self, root, &mut seen, &mut order));
        order
    }

    /// All the values that are in use, each after its operands.
    pub fn values(&self) -> Vec<Value> {
        self.values_under(statements(&self.body.0).flat_map(Stmt::roots))
    }

    /// The variables that some statements assign, apart from the globals that their callees do.
    pub fn assigned_in(&self, stmts: &[Stmt]) -> EntitySet<Var> {
        let mut assigned = EntitySet::new();
        for stmt in statements(stmts) {
            match stmt.kind {
                Kind::Assign(ref pairs) => assigned.extend(pairs.iter().map(|&(var, _)| var)),
                Kind::Read(var) => _ = assigned.insert(var),
                Kind::Exact(call) => {
                    assigned.extend(self.exact_calls[call].output.map(|(var, _)| var))
                }
                Kind::Call(ref call) => {
                    assigned.extend(call.targets.iter().chain(&call.saved).copied())
                }
                Kind::Enter { ref values, ref zeroed } => {
                    assigned.extend(values.iter().chain(zeroed).copied())
                }
                _ => {}
            }
        }
        assigned
    }

    /// Calls `rewrite` on every body, inner before outer.
    pub fn rewrite_bodies(&mut self, rewrite: &mut impl FnMut(&mut Function, &mut Vec<Stmt>)) {
        fn visit(
            function: &mut Function,
            body: &mut Body,
            rewrite: &mut impl FnMut(&mut Function, &mut Vec<Stmt>),
        ) {
            for part in body.0.iter_mut().flat_map(Stmt::parts_mut) {
                deep(|| visit(function, part, rewrite));
            }
            rewrite(function, &mut body.0);
        }
        let mut body = std::mem::take(&mut self.body);
        visit(self, &mut body, rewrite);
        self.body = body;
    }

    /// Calls `rewrite` on every statement, inner before outer.
    pub fn rewrite_statements(&mut self, mut rewrite: impl FnMut(&mut Function, &mut Stmt)) {
        self.rewrite_bodies(&mut |function, stmts| {
            stmts.iter_mut().for_each(|stmt| rewrite(function, stmt));
        });
    }
}

impl Index<Value> for Function {
    type Output = Op;

    fn index(&self, value: Value) -> &Op {
        &self.ops[value]
    }
}

impl IndexMut<Value> for Function {
    fn index_mut(&mut self, value: Value) -> &mut Op {
        &mut self.ops[value]
    }
}

impl Index<Constant> for Function {
    type Output = IBig;

    fn index(&self, constant: Constant) -> &IBig {
        &self.constants[constant]
    }
}

impl Drop for Body {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}
