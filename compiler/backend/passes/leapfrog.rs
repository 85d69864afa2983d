//! Runs a linear congruential generator as two interleaved sequences (the leapfrog method).
//!
//! A loop around `s := (a * s + c) % m` waits for each step before it can start the next. Two steps
//! are one step with other constants, so the loop keeps the next value ready in a temporary, and
//! computes the one after that from the current one. That is the same work with half the waiting.
//!
//! The step is read from the IR. The loop analysis knows a generator that steps in every iteration
//! by any invariants, whereas this pass needs constants, their bounds, and no guard, but any path.

use std::mem;

use dashu_int::IBig;
use smallvec::smallvec;
use whilec_language::{
    stack::deep,
    syntax::{Arith, Var},
};

use super::{Context, Tactic, division::exponent};
use crate::ir::{Body, Bounds, Function, Kind, Op, Stmt, Value, statements};

/// The step from `s` to `(factor * s + increment) % modulus`, in which nothing is negative.
#[derive(Clone, PartialEq)]
struct Step {
    factor: IBig,
    increment: IBig,
    modulus: IBig,
}

pub(super) fn run(function: &mut Function, context: &mut Context) {
    function.rewrite_bodies(&mut |function, stmts| {
        for mut stmt in mem::take(stmts) {
            if context.is_innermost_loop(&stmt)
                && let Kind::Loop { body, .. } = &mut stmt.kind
                // A callee may move the generator on, and would share the temporary's home.
                && !statements(&body.0).any(Stmt::is_call)
            {
                for var in function.assigned_in(&body.0).iter() {
                    let Some((step, states)) = generator(function, body, var) else { continue };
                    context.applied.push(Tactic::Leapfrog);
                    let next = function.temporary(function.homes[&var].width);
                    let first = step.apply(function, var, &states);
                    stmts.push(Stmt {
                        block: stmt.block,
                        kind: Kind::Assign(smallvec![(next, first)]),
                    });
                    rewrite(function, body, (var, next), &step.twice(), &states);
                }
            }
            stmts.push(stmt);
        }
    });
}

/// The step that every assignment to `var` takes, and bounds on the values that it is taken from.
fn generator(function: &Function, body: &Body, var: Var) -> Option<(Step, Bounds)> {
    let mut steps = statements(&body.0).filter_map(|stmt| match stmt.kind {
        Kind::Assign(ref pairs) => {
            Some(step_of(function, var, pairs.iter().find(|pair| pair.0 == var)?.1))
        }
        Kind::Exact(call) => {
            function.exact_calls[call].output.filter(|output| output.0 == var).map(|_| None)
        }
        _ => None,
    });
    let (step, mut states) = steps.next()??;
    for other in steps {
        states = states.hull(&other.filter(|other| other.0 == step)?.1);
    }
    // The constants of the double step are larger, and must not make it dearer.
    let is_cheap = exponent(&step.modulus).is_some()
        || step.twice().dividend(&states).width().limbs() <= step.dividend(&states).width().limbs();
    let is_short = states.width().limbs() == 1 && step.factor > IBig::ONE;
    (is_cheap && is_short && !states.may_be_negative()).then_some((step, states))
}

/// The step that `value` is, if it is one and has no guard, and the bounds of `var` in it.
fn step_of(function: &Function, var: Var, value: Value) -> Option<(Step, Bounds)> {
    let (dividend, modulus) = match function[value] {
        Op::LowBits(dividend, bits) => (dividend, IBig::ONE << bits as usize),
        Op::Arith(Arith::Rem, dividend, modulus) => {
            (dividend, function.as_number(modulus)?.clone())
        }
        _ => return None,
    };
    // An operation that commutes, as its constant and its other operand.
    let split = |value, wanted| {
        let value = if let Op::Cast(operand) = function[value] { operand } else { value };
        let Op::Arith(op, a, b) = function[value] else { return None };
        let with = |constant, other| Some((function.as_number(constant)?.clone(), other));
        with(a, b).or_else(|| with(b, a)).filter(|found| op == wanted && found.0 >= IBig::ZERO)
    };
    let (increment, product) = split(dividend, Arith::Add).unwrap_or((IBig::ZERO, dividend));
    let (factor, state) = split(product, Arith::Mul)?;
    let fits = Bounds::new(0, &modulus - IBig::ONE).width().within(function.homes[&var].width);
    (function[state] == Op::Get(var) && modulus > IBig::ONE && fits)
        .then(|| (Step { factor, increment, modulus }, function.bounds[state].clone()))
}

/// Makes each assignment to `var` take the value of `next`, and move that on.
fn rewrite(
    function: &mut Function,
    body: &mut Body,
    (var, next): (Var, Var),
    twice: &Step,
    states: &Bounds,
) {
    for stmt in &mut body.0 {
        if let Kind::Assign(pairs) = &mut stmt.kind
            && let Some(&(_, value)) = pairs.iter().find(|pair| pair.0 == var)
        {
            function[value] = Op::Get(next);
            pairs.push((next, twice.apply(function, var, states)));
        }
        for part in stmt.parts_mut() {
            deep(|| rewrite(function, part, (var, next), twice, states));
        }
    }
}

impl Step {
    fn twice(&self) -> Step {
        let Step { factor, increment, modulus } = self;
        Step {
            factor: factor * factor % modulus,
            increment: (factor * increment + increment) % modulus,
            modulus: modulus.clone(),
        }
    }

    fn dividend(&self, states: &Bounds) -> Bounds {
        let of = |state| state * &self.factor + &self.increment;
        Bounds::new(of(&states.lo), of(&states.hi))
    }

    fn apply(&self, function: &mut Function, var: Var, states: &Bounds) -> Value {
        let bits = exponent(&self.modulus);
        let wraps = bits.is_some_and(|bits| bits <= 64);
        let arith = |function: &mut Function, op, a, b: &IBig| {
            let op = Op::Arith(op, a, function.number(b.clone()));
            function.add(op, if wraps { Bounds::wrapping(1) } else { function.results_of(op) })
        };
        let state = function.add(Op::Get(var), states.clone());
        let product = arith(function, Arith::Mul, state, &self.factor);
        let dividend = arith(function, Arith::Add, product, &self.increment);
        match bits {
            Some(bits) => function.push(Op::LowBits(dividend, bits)),
            None => arith(function, Arith::Rem, dividend, &self.modulus),
        }
    }
}
