//! The textbook analyses of values: signs, parities, constants and intervals.
//!
//! Each is a [`Domain`], which describes sets of integers. [`Values`] makes any domain an instance
//! of the monotone framework, over states that map each variable to such a description.
//!
//! A procedure has one state at each label, for all its callers. Arguments and results travel on the
//! edges: the entry of `ln` already has the parameters, and that of `lr` the targets.
//!
//! They are for teaching, and never reach the optimiser, which has a stronger analysis of ranges.

mod classes;
mod constant;
mod interval;
mod parity;
mod sign;
mod state;

use std::{borrow::Cow, cmp::Ordering, marker::PhantomData};

use rustc_hash::FxHashMap;
use serde_json::Value;
use whilec_language::{
    analysis::{Direction, Flow, Framework, InterFlow},
    stack::deep,
    syntax::{Aexp, AexpId, Arith, Bexp, BexpId, BlockId, BlockKind, Call, Compare, Int, Program},
};

pub use self::{constant::Constant, interval::Interval, parity::Parity, sign::Sign, state::State};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DomainKind {
    Sign,
    Parity,
    Const,
    Interval,
}

impl DomainKind {
    pub const ALL: [Self; 4] = [Self::Sign, Self::Parity, Self::Const, Self::Interval];
}

/// Evaluates `$body` with the type `$D` standing for the domain that `$kind` names.
macro_rules! with_domain {
    ($kind:expr, $D:ident => $body:expr) => {{
        use $crate::values::{self, DomainKind};
        match $kind {
            DomainKind::Sign => {
                type $D = values::Sign;
                $body
            }
            DomainKind::Parity => {
                type $D = values::Parity;
                $body
            }
            DomainKind::Const => {
                type $D = values::Constant;
                $body
            }
            DomainKind::Interval => {
                type $D = values::Interval;
                $body
            }
        }
    }};
}
pub(crate) use with_domain;

/// A lattice whose elements describe sets of integers. Its bottom, the empty set, is `None`.
pub trait Domain: Clone + Eq + 'static {
    const KIND: DomainKind;
    /// Whether a test tells each of its branches something.
    const REFINES: bool = true;
    /// Whether the lattice has infinite ascending chains.
    const WIDENS: bool = false;
    /// How to write a value, for a reader whose own could not be read.
    const NOTATION: &'static str;

    fn top() -> Self;

    fn of(number: &Int) -> Self;

    fn join(&self, other: &Self) -> Self;

    fn meet(&self, other: &Self) -> Option<Self>;

    /// The results of an operation, of which a division by zero has none.
    fn apply(&self, op: Arith, right: &Self) -> Option<Self>;

    /// The part of this value that may stand in the relation `op` to some number in `right`.
    fn satisfying(&self, _op: Compare, _right: &Self) -> Option<Self> {
        Some(self.clone())
    }

    /// The parts of two operands that may give a `result`.
    fn operands(_op: Arith, operands: [&Self; 2], _result: &Self) -> Option<[Self; 2]> {
        Some(operands.map(Self::clone))
    }

    fn widen(&self, new: &Self) -> Self {
        self.join(new)
    }

    fn narrow(&self, _new: &Self) -> Self {
        self.clone()
    }

    fn text(&self) -> String;

    fn json(&self) -> Value;

    /// Reads a value that is not empty, and is not one of the words for ⊤.
    fn parse(text: &str) -> Option<Self>;

    fn includes(&self, other: &Self) -> bool {
        self.join(other) == *self
    }
}

/// The analysis of a program over the domain `D`.
pub struct Values<'a, D> {
    program: &'a Program,
    flow: &'a Flow,
    domain: PhantomData<D>,
}

/// The value of each operation in a comparison.
type Results<D> = FxHashMap<AexpId, D>;

impl<D: Domain> Framework for Values<'_, D> {
    /// `None` is ⊥: no run gets here.
    type Value = Option<State<D>>;
    const WIDENS: bool = D::WIDENS;

    fn direction(&self) -> Direction {
        Direction::Forward
    }

    fn bottom(&self) -> Self::Value {
        None
    }

    fn iota(&self) -> Self::Value {
        Some(State::top(self.program, None))
    }

    fn join(&self, first: &Self::Value, second: &Self::Value) -> Self::Value {
        upper_bound(first, second, D::join)
    }

    fn transfer(&self, block: BlockId, reaching: &Self::Value) -> Self::Value {
        let state = reaching.clone()?;
        match self.program[block].kind {
            BlockKind::Assign(x, a) => {
                let value = self.value(a, &state, &mut |_, _| ())?;
                Some(state.with(x, value))
            }
            BlockKind::Read(x) => Some(state.with(x, D::top())),
            BlockKind::Assert(_) => self.after(block, true, reaching),
            BlockKind::Entry(procedure) => {
                let zeroed =
                    self.program[procedure].results.iter().chain(&self.program[procedure].locals);
                Some(zeroed.fold(state, |state, &x| state.with(x, D::of(&Int::ZERO))))
            }
            BlockKind::Skip | BlockKind::Print(_) | BlockKind::Test(_) => Some(state),
            BlockKind::Call(_) | BlockKind::Exit(_) | BlockKind::Return(_) => Some(state),
        }
    }

    fn along<'v>(&self, edge: (BlockId, BlockId), result: &'v Self::Value) -> Cow<'v, Self::Value> {
        if let Some(call) = self.program.call_at(edge.0) {
            return Cow::Owned(result.as_ref().and_then(|state| self.enter(call, state)));
        }
        let branches = self.flow.outcomes(edge).map(|outcome| self.after(edge.0, outcome, result));
        branches.reduce(|a, b| self.join(&a, &b)).map_or(Cow::Borrowed(result), Cow::Owned)
    }

    /// The caller keeps its own variables, and takes the globals and the results from the callee.
    fn across(&self, site: InterFlow, before: &Self::Value, callee: &Self::Value) -> Self::Value {
        let (call, callee) = (self.program.call_at(site.call)?, callee.as_ref()?);
        let results = call.targets.iter().zip(&self.program[call.callee].results);
        let state = self.with_globals(before.clone()?, callee);
        Some(results.fold(state, |state, (&z, &y)| state.with(z, callee[y].clone())))
    }

    fn widen(&self, old: &Self::Value, new: &Self::Value) -> Self::Value {
        upper_bound(old, new, D::widen)
    }

    fn narrow(&self, old: &Self::Value, new: &Self::Value) -> Self::Value {
        Some(old.as_ref()?.combine(new.as_ref()?, D::narrow))
    }
}

fn upper_bound<D: Domain>(
    first: &Option<State<D>>,
    second: &Option<State<D>>,
    bound: impl Fn(&D, &D) -> D,
) -> Option<State<D>> {
    match (first, second) {
        (Some(first), Some(second)) => Some(first.combine(second, bound)),
        (only, None) | (None, only) => only.clone(),
    }
}

impl<'a, D: Domain> Values<'a, D> {
    pub fn new(program: &'a Program, flow: &'a Flow) -> Self {
        Values { program, flow, domain: PhantomData }
    }

    /// What holds once the condition of `block` has had this `outcome`.
    pub fn after(
        &self,
        block: BlockId,
        outcome: bool,
        state: &Option<State<D>>,
    ) -> Option<State<D>> {
        match D::REFINES {
            true => self.assume(self.program.condition(block), outcome, state.clone()?),
            false => state.clone(),
        }
    }

    /// The state that a call brings to the entry of its procedure.
    fn enter(&self, call: &Call, caller: &State<D>) -> Option<State<D>> {
        let state = self.with_globals(State::top(self.program, Some(call.callee)), caller);
        let mut parameters = self.program[call.callee].values.iter().zip(&call.arguments);
        parameters.try_fold(state, |state, (&x, &a)| {
            Some(state.with(x, self.value(a, caller, &mut |_, _| ())?))
        })
    }

    fn with_globals(&self, state: State<D>, from: &State<D>) -> State<D> {
        self.program.globals().fold(state, |state, x| state.with(x, from[x].clone()))
    }

    /// The value of an expression. `note` is shown that of each part.
    fn value(&self, a: AexpId, state: &State<D>, note: &mut impl FnMut(AexpId, &D)) -> Option<D> {
        let mut part = |a| deep(|| self.value(a, state, note));
        let value = match self.program[a] {
            Aexp::Num(ref number) => D::of(number),
            Aexp::Var(x) => state[x].clone(),
            Aexp::Neg(a1) => D::of(&Int::ZERO).apply(Arith::Sub, &part(a1)?)?,
            Aexp::Arith(op, a1, a2) => part(a1)?.apply(op, &part(a2)?)?,
        };
        note(a, &value);
        Some(value)
    }

    /// The part of `state` in which `b` may have this `outcome`.
    fn assume(&self, b: BexpId, outcome: bool, state: State<D>) -> Option<State<D>> {
        let assume = |b, outcome, state| deep(|| self.assume(b, outcome, state));
        match self.program[b] {
            Bexp::Bool(value) => (value == outcome).then_some(state),
            Bexp::Not(b1) => assume(b1, !outcome, state),
            Bexp::Logic(op, b1, b2) if outcome == op.stops_on() => {
                let either = [b1, b2].map(|b| assume(b, outcome, state.clone()));
                self.join(&either[0], &either[1])
            }
            Bexp::Logic(_, b1, b2) => assume(b2, outcome, assume(b1, outcome, state)?),
            Bexp::Compare(op, a1, a2) => {
                self.compare(if outcome { op } else { op.negated() }, [a1, a2], state)
            }
        }
    }

    fn compare(&self, op: Compare, [a1, a2]: [AexpId; 2], mut state: State<D>) -> Option<State<D>> {
        let mut results = Results::default();
        for a in [a1, a2] {
            self.value(a, &state, &mut |part, value| drop(results.insert(part, value.clone())))?;
        }
        let is = |a, number| self.program[a] == Aexp::Num(Int::Word(number));
        for (op, own, other) in [(op, a1, a2), (op.converse(), a2, a1)] {
            let mut wanted = results[&own].satisfying(op, &results[&other])?;
            // Parities cannot say that `x % 2` is at most 1, and so is odd unless it is 0.
            if matches!(self.program[own], Aexp::Arith(Arith::Rem, _, by) if is(by, 2))
                && is(other, 0)
                && !op.holds(Ordering::Equal)
            {
                wanted = wanted.meet(&D::of(&Int::Word(-1)).join(&D::of(&Int::Word(1))))?;
            }
            state = self.require(own, &wanted, &results, state)?;
        }
        Some(state)
    }

    /// The part of `state` in which `a` may have a `wanted` value.
    fn require(
        &self,
        a: AexpId,
        wanted: &D,
        results: &Results<D>,
        state: State<D>,
    ) -> Option<State<D>> {
        let require = |a, wanted: &D, state| deep(|| self.require(a, wanted, results, state));
        match self.program[a] {
            Aexp::Num(_) => results[&a].meet(wanted).and(Some(state)),
            Aexp::Var(x) => {
                let value = state[x].meet(wanted)?;
                Some(state.with(x, value))
            }
            Aexp::Neg(a1) => require(a1, &D::of(&Int::ZERO).apply(Arith::Sub, wanted)?, state),
            Aexp::Arith(op, a1, a2) => {
                let [left, right] = D::operands(op, [&results[&a1], &results[&a2]], wanted)?;
                require(a2, &right, require(a1, &left, state)?)
            }
        }
    }
}

/// The words of a value such as `{-, 0}` or `["even"]`.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || "{}[](),;\"'".contains(c))
        .filter(|word| !word.is_empty())
}
