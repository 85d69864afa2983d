//! Makes a counting loop do the work of all its iterations in the first.
//!
//! `while k < n do (r := r + 2; k := k + 1)` becomes `while k < n do (r := r + 2 * n - 2 * k;
//! k := n)`. The test stays, for the case of no iterations.
//!
//! Let Δp be what one iteration adds to the polynomial p. If Δ, repeated, takes a variable `v` to
//! zero, then by Newton's formula `t` iterations make it v + t·Δv + C(t, 2)·Δ²v + ….

mod polynomial;
mod writer;

use std::collections::BTreeMap;

use self::{
    polynomial::{Atom, Polynomial},
    writer::Writer,
};
use super::{Change, Log, edit};
use crate::{
    analysis::{BitSet, Table, loops::Summary, ranges::Ranges},
    syntax::*,
    thresholds::closed_forms::{MAX_ORDER, MAX_SIZE},
};

pub fn close(program: &mut Program, ranges: &Ranges, live: &Table, log: &mut Log) {
    let candidates: Vec<(BlockId, Vec<BlockId>, Summary)> = statements(&program.body)
        .filter_map(|stmt| match stmt {
            Stmt::While { test, body, .. } => {
                Some((*test, assignments(program, body)?, Summary::of(program, body)))
            }
            _ => None,
        })
        .collect();
    let mut spare = BitSet::default();
    for (test, body, summary) in candidates {
        let all = || body.iter().copied().chain([test]);
        if all().any(|block| ranges.may_fail(block))
            || all().flat_map(|block| program.aexps_in(block)).count() > MAX_SIZE
        {
            continue;
        }
        let mut solver =
            Solver { writer: Writer { span: program[test].span, program }, ranges, summary };
        let Some(formulas) = solver.solve(test, &body, &live.entry[test]) else { continue };
        log.note(test, Change::ClosedLoop);
        // The formulas take the places of the last assignments to their variables.
        let last = |var| body.iter().copied().rfind(|&block| program[block].kind.target() == var);
        let places: BitSet = formulas.iter().filter_map(|&(var, _)| last(Some(var))).collect();
        spare.extend(body.iter().copied().filter(|&block| !places.contains(block)));
        for (block, (var, formula)) in places.iter::<BlockId>().zip(formulas) {
            program[block].kind = BlockKind::Assign(var, formula);
            program.is_formula[block] = true;
        }
    }
    edit::rewrite(program, |_, stmt, kept| match spare.contains(stmt.init()) {
        true => log.note(stmt.init(), Change::MergedIntoFormula),
        false => kept.push(stmt),
    });
}

/// The blocks of a body that is nothing but assignments.
fn assignments(program: &Program, body: &[Stmt]) -> Option<Vec<BlockId>> {
    let is_assignment = |&block: &BlockId| matches!(program[block].kind, BlockKind::Assign(..));
    body.iter().map(|stmt| Some(stmt.init()).filter(is_assignment)).collect()
}

/// What one iteration makes of each variable that it assigns.
type Iteration = BTreeMap<Var, Polynomial>;

struct Solver<'a> {
    writer: Writer<'a>,
    ranges: &'a Ranges,
    summary: Summary,
}

impl Solver<'_> {
    /// Assignments that take the `live` variables from the start of an iteration to the loop's end.
    fn solve(
        &mut self,
        test: BlockId,
        body: &[BlockId],
        live: &BitSet,
    ) -> Option<Vec<(Var, AexpId)>> {
        let mut iteration = Iteration::new();
        for &block in body {
            let BlockKind::Assign(var, value) = self.writer.program[block].kind else {
                return None;
            };
            iteration.insert(var, self.polynomial(value)?.at(&iteration)?);
        }
        let trips = self.trips(self.writer.program.condition(test), body, &iteration)?;
        let formulas = (iteration.keys().filter(|&&var| live.contains(var)))
            .map(|&var| Some((var, self.formula(var, &iteration, &trips)?)))
            .collect::<Option<_>>()?;
        self.in_order(formulas)
    }

    /// How many iterations there are, given that there is one.
    ///
    /// This needs no single counter, as a [`TripCount`](crate::analysis::loops::TripCount) does. It
    /// is enough that the gap between the sides of the test shrinks steadily, as in `i + j < 2 * n`.
    fn trips(&mut self, test: BexpId, body: &[BlockId], next: &Iteration) -> Option<Polynomial> {
        let Bexp::Compare(op, left, right) = self.writer.program[test] else { return None };
        let (low, high, inclusive) = match op {
            Compare::Lt | Compare::Le => (left, right, op == Compare::Le),
            Compare::Gt | Compare::Ge => (right, left, op == Compare::Ge),
            Compare::Ne if self.ranges.gap(test)?.hi <= 0 => (left, right, false),
            Compare::Ne if self.ranges.gap(test)?.lo >= 0 => (right, left, false),
            Compare::Ne | Compare::Eq => return None,
        };
        let gap = self.polynomial(high)?.minus(&self.polynomial(low)?)?;
        let step = gap.minus(&gap.at(next)?)?;
        let rounded = gap.plus(&step)?.minus(&Polynomial::constant((!inclusive).into()))?;
        match step.as_constant() {
            Some(1) => return Some(rounded),
            Some(2..) => {}
            _ if self.is_positive_invariant(&step, body) => {}
            _ => return None,
        }
        let (rounded, step) = (self.writer.expression(&rounded), self.writer.expression(&step));
        Some(Polynomial::atom(Atom::Opaque(self.writer.arith(Arith::Div, rounded, step))))
    }

    /// Whether `step` is an expression of the body that stays the same, and above zero.
    fn is_positive_invariant(&self, step: &Polynomial, body: &[BlockId]) -> bool {
        body.iter().flat_map(|&block| self.writer.program.aexps_in(block)).any(|aexp| {
            self.is_invariant(aexp)
                && self.ranges.range(aexp).is_some_and(|range| range.lo > 0)
                && self.polynomial(aexp).as_ref() == Some(step)
        })
    }

    fn is_invariant(&self, aexp: AexpId) -> bool {
        self.summary.is_invariant(self.writer.program, aexp)
    }

    /// Newton's formula for `var`.
    fn formula(&mut self, var: Var, next: &Iteration, trips: &Polynomial) -> Option<AexpId> {
        let delta = |polynomial: &Polynomial| polynomial.at(next)?.minus(polynomial);
        let start = Polynomial::atom(Atom::Var(var));
        let mut difference = delta(&start)?;
        if difference.terms().count() <= 1 && delta(&difference)?.as_constant() == Some(0) {
            // Multiplying out lets a counter cancel: k + (n - k) is n.
            return Some(self.writer.expression(&start.plus(&trips.times(&difference)?)?));
        }
        let mut sum = self.writer.expression(&start);
        for order in 1..=MAX_ORDER {
            let mut term = self.binomial(trips, order)?;
            if difference.as_constant() != Some(1) {
                let factor = self.writer.expression(&difference);
                term = self.writer.arith(Arith::Mul, term, factor);
            }
            sum = self.writer.arith(Arith::Add, sum, term);
            difference = delta(&difference)?;
            if difference.as_constant() == Some(0) {
                return Some(sum);
            }
        }
        None
    }

    /// C(n, k), in which every division is exact.
    fn binomial(&mut self, n: &Polynomial, k: i64) -> Option<AexpId> {
        (1..k).try_fold(self.writer.expression(n), |so_far, below| {
            let factor = self.writer.expression(&n.minus(&Polynomial::constant(below))?);
            let product = self.writer.arith(Arith::Mul, so_far, factor);
            let divisor = self.writer.number((below + 1).into());
            Some(self.writer.arith(Arith::Div, product, divisor))
        })
    }

    /// Puts each assignment after all the others that read its variable.
    fn in_order(&self, mut formulas: Vec<(Var, AexpId)>) -> Option<Vec<(Var, AexpId)>> {
        for done in 0..formulas.len() {
            let rest = &mut formulas[done..];
            let next = rest.iter().position(|&(var, _)| {
                rest.iter().all(|&(other, value)| {
                    other == var || self.writer.program.variables_in(value).all(|v| v != var)
                })
            })?;
            rest[..=next].rotate_right(1);
        }
        Some(formulas)
    }

    fn polynomial(&self, aexp: AexpId) -> Option<Polynomial> {
        match self.writer.program[aexp] {
            Aexp::Num(Int::Word(word)) => Some(Polynomial::constant(word)),
            Aexp::Var(var) => Some(Polynomial::atom(Atom::Var(var))),
            _ if self.is_invariant(aexp) => Some(Polynomial::atom(Atom::Opaque(aexp))),
            Aexp::Neg(operand) => Polynomial::default().minus(&self.polynomial(operand)?),
            Aexp::Arith(Arith::Add, a, b) => self.polynomial(a)?.plus(&self.polynomial(b)?),
            Aexp::Arith(Arith::Sub, a, b) => self.polynomial(a)?.minus(&self.polynomial(b)?),
            Aexp::Arith(Arith::Mul, a, b) => self.polynomial(a)?.times(&self.polynomial(b)?),
            Aexp::Num(_) | Aexp::Arith(..) => None,
        }
    }
}
