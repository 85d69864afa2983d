//! Gives every value its bounds, and so its representation: a word, two words or a few.
//!
//! The bounds of a result follow from those of its operands, and from the range analysis. Where
//! they allow more than the specialisation expects, a guard narrows them: a word operation gets an
//! overflow check, and a wider one is computed in full and then tested. A divisor that may be zero
//! gets a guard too, since a trap in native code would end the process.

use std::{collections::BTreeMap, mem};

use dashu_int::IBig;
use whilec_language::{
    stack::deep,
    syntax::{AexpId, Arith, BlockId, Compare, Var},
};
use whilec_runtime::Width;

use super::{Context, Tactic};
use crate::{
    ir::{Bounds, Function, Kind, Op, Stmt, Value},
    specialisation::Site,
};

/// Bounds on the variables that are wider than a word, at some point of the function. The range
/// analysis does this for words, but it sees no further than 127 bits.
type Wide = BTreeMap<Var, Bounds>;

struct Widths<'a, 'b> {
    function: &'a mut Function,
    context: &'a mut Context<'b>,
    wide: Wide,
}

pub(super) fn run(function: &mut Function, context: &mut Context) {
    let is_wide = |var| function.homes.get(var).is_some_and(|home| !home.width.is_word());
    let entry = context.specialisation.entry.iter().filter(|(var, _)| is_wide(var));
    let wide = entry.filter_map(|(&var, assumed)| Some((var, assumed.bounds()?))).collect();
    let mut body = mem::take(&mut function.body);
    Widths { function, context, wide }.statements(&mut body.0);
    function.body = body;
}

/// The variable of the frame that a block assigns, and the width that its new value is held to.
pub(super) fn expected_result(
    function: &Function,
    context: &Context,
    block: BlockId,
) -> Option<(Var, Width)> {
    let (var, size) = context.specialisation.assignment(context.program, block)?;
    let home = function.homes.get(&var)?.width;
    Some((var, if home.is_word() { home } else { size.fixed()? }))
}

impl Widths<'_, '_> {
    fn statements(&mut self, stmts: &mut [Stmt]) {
        stmts.iter_mut().for_each(|stmt| deep(|| self.statement(stmt)));
    }

    fn statement(&mut self, stmt: &mut Stmt) {
        match &mut stmt.kind {
            Kind::Assign(pairs) => {
                if let Some((var, width)) = expected_result(self.function, self.context, stmt.block)
                {
                    let value = self.value(pairs[0].1);
                    pairs[0].1 = self.fitted(value, width);
                    self.assign(var, self.function.bounds[pairs[0].1].clone());
                }
            }
            Kind::Print(value) => {
                *value = self.value(*value);
                *value = self.fitted(*value, Width::WORD);
            }
            Kind::Assert(test) => *test = self.value(*test),
            Kind::If { test, then, otherwise, .. } => {
                *test = self.value(*test);
                let before = self.wide.clone();
                self.statements(&mut then.0);
                let after_then = mem::replace(&mut self.wide, before);
                self.statements(&mut otherwise.0);
                join(&mut self.wide, after_then);
            }
            Kind::Loop { test, body, .. } => {
                let mut at_end = Wide::new();
                self.expected_at_end(&body.0, &mut at_end);
                join(&mut self.wide, at_end);
                *test = self.value(*test);
                let at_head = self.wide.clone();
                self.statements(&mut body.0);
                self.wide = at_head;
            }
            Kind::Exact(call) => {
                if let Some((var, width)) = self.function.exact_calls[*call].output {
                    self.assign(var, width.into());
                }
            }
            Kind::Call(call) => {
                let program = self.context.program;
                for (argument, var) in call.arguments.iter_mut().zip(&program[call.callee].values) {
                    let width = self.function.homes[var].width;
                    *argument = self.value(*argument);
                    *argument = self.fitted(*argument, width);
                }
                self.wide.extend(self.left_by_call(stmt.block));
            }
            Kind::Read(_) | Kind::Enter { .. } | Kind::Return(_) => {}
            Kind::Pace { .. } | Kind::Registers(..) | Kind::Exit => {}
        }
    }

    fn assign(&mut self, var: Var, bounds: Bounds) {
        if !self.function.homes[&var].width.is_word() {
            self.wide.insert(var, bounds);
        }
    }

    /// The wide variables that a call may assign, of which only the homes are known.
    fn left_by_call(&self, block: BlockId) -> Wide {
        let homes = self.context.program.targets(block).filter_map(|var| {
            Some((var, self.function.homes.get(&var)?.width)).filter(|(_, width)| !width.is_word())
        });
        homes.map(|(var, width)| (var, width.into())).collect()
    }

    /// Bounds on what `stmts` may leave in the wide variables that they assign. Every assignment is
    /// held to a width that is known beforehand, so a loop needs no fixed point.
    fn expected_at_end(&self, stmts: &[Stmt], found: &mut Wide) {
        for stmt in stmts {
            let result = match stmt.kind {
                Kind::Exact(call) => self.function.exact_calls[call].output,
                _ => expected_result(self.function, self.context, stmt.block),
            };
            let result = result.filter(|(var, _)| !self.function.homes[var].width.is_word());
            found.extend(result.map(|(var, width)| (var, width.into())));
            if stmt.is_call() {
                found.extend(self.left_by_call(stmt.block));
            }
            for part in stmt.parts() {
                let mut inner = Wide::new();
                deep(|| self.expected_at_end(&part.0, &mut inner));
                join(found, inner);
            }
        }
    }

    /// Bounds a value and all under it. Returns the value to use, which may be a guard around it.
    fn value(&mut self, value: Value) -> Value {
        let op = match self.function[value] {
            Op::Get(var) => return self.variable(value, var),
            Op::Arith(op, a, b) => {
                let (a, b) = deep(|| (self.value(a), self.value(b)));
                return self.arith(value, op, a, b);
            }
            Op::Compare(op, a, b) => deep(|| Op::Compare(op, self.value(a), self.value(b))),
            Op::Logic(op, a, b) => deep(|| Op::Logic(op, self.value(a), self.value(b))),
            Op::Not(a) => Op::Not(deep(|| self.value(a))),
            Op::Fuel(a) => Op::Fuel(self.value(a)),
            leaf => leaf,
        };
        self.define(value, op, self.function.results_of(op))
    }

    fn variable(&mut self, value: Value, var: Var) -> Value {
        let held = self.function.results_of(Op::Get(var));
        let bounds = self.context.with_range(
            self.function,
            value,
            self.wide.get(&var).cloned().unwrap_or(held),
        );
        match bounds.lo == bounds.hi {
            true => self.function.number(bounds.lo),
            false => self.define(value, Op::Get(var), bounds),
        }
    }

    fn arith(&mut self, value: Value, op: Arith, mut a: Value, mut b: Value) -> Value {
        let origin = self.function.origins[value].expect("it was built from an expression");
        if op.divides() && self.may_divide_by_zero(origin, b) {
            b = self.excluding(b, IBig::ZERO);
        }
        let exact = self.context.with_range(
            self.function,
            value,
            self.function.results_of(Op::Arith(op, a, b)),
        );
        let is_constant = |operand| self.function.as_number(operand).is_some();
        let on_words = [a, b].iter().all(|&operand| self.function.width(operand).is_word());
        let expected =
            self.context.specialisation.size_at(self.context.program, Site::Aexp(origin));
        let expected = expected.fixed().expect("a block with a big result is a call");
        let limit =
            if expected.is_word() && exact.width().is_word() { Width::WORD } else { expected };

        if is_constant(a) && is_constant(b) && exact.lo == exact.hi {
            let folded = self.function.number(exact.lo);
            return self.fitted(folded, limit);
        }
        if op == Arith::Div && on_words && expected.is_word() {
            // The one quotient of words that is no word, and that traps, is the least over -1.
            if self.function.bounds[a].contains(i64::MIN) && self.function.bounds[b].contains(-1) {
                a = self.excluding(a, i64::MIN.into());
            }
        } else if on_words && exact.width().is_word() {
            self.context.applied.extend((!op.divides()).then_some(Tactic::ProvenSafe));
        } else if !(on_words && expected.is_word()) {
            let limbs = [a, b].map(|operand| self.function.width(operand).limbs());
            let is_short = limbs[0].max(limbs[1]).max(expected.limbs()) <= 2;
            self.context.applied.push(if is_short { Tactic::TwoWords } else { Tactic::FewWords });
            self.define(value, Op::Arith(op, a, b), exact);
            // A guard is worth its cost only if it saves a limb, settles the sign or keeps the limit.
            let width = self.function.width(value);
            let gains = limit.is_word()
                || width.limbs() > limit.limbs()
                || width.signed && !limit.signed
                || u64::from(width.bits) >= self.context.specialisation.max_bits;
            return if gains { self.fitted(value, limit) } else { value };
        } else {
            let bounds = Bounds::from(Width::WORD).refined_by(&exact);
            return self.define(value, Op::Checked(op, a, b), bounds);
        }
        self.define(value, Op::Arith(op, a, b), Bounds::from(Width::WORD).refined_by(&exact))
    }

    fn may_divide_by_zero(&self, division: AexpId, divisor: Value) -> bool {
        let proven = self.context.ranges.as_ref().is_some_and(|ranges| {
            ranges.range(division).is_some() && !ranges.may_divide_by_zero(division)
        });
        self.function.bounds[divisor].contains(0) && !proven
    }

    fn define(&mut self, value: Value, op: Op, bounds: Bounds) -> Value {
        (self.function[value], self.function.bounds[value]) = (op, bounds);
        value
    }

    fn fitted(&mut self, value: Value, width: Width) -> Value {
        match self.function.width(value).within(width) {
            true => value,
            false => self.function.push(Op::Fit(value, width)),
        }
    }

    /// `value`, under a guard that it is not `excluded`.
    fn excluding(&mut self, value: Value, excluded: IBig) -> Value {
        let mut bounds = self.function.bounds[value].clone();
        if bounds.lo == excluded && bounds.hi > excluded {
            bounds.lo += 1;
        }
        let excluded = self.function.number(excluded);
        let differs = self.function.push(Op::Compare(Compare::Ne, value, excluded));
        self.function.add(Op::Guard(differs, value), bounds)
    }
}

fn join(wide: &mut Wide, other: Wide) {
    for (var, bounds) in other {
        wide.entry(var).and_modify(|own| *own = own.hull(&bounds)).or_insert(bounds);
    }
}
