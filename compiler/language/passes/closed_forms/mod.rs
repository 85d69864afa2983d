//! Replaces a counting loop, or a nest of them, with a formula for each variable that is live
//! after it.
//!
//! `while k < n do (r := r + 2; k := k + 1)` becomes `if k < n then (r := r + 2 * n - 2 * k;
//! k := n)`. The test goes too, if the formulas are known to hold without it.
//!
//! `solver` works outward from the innermost loops, over the algebra of `polynomial` and
//! `summation`. This file picks the outermost loops that were solved, and `writer` writes them.

mod polynomial;
mod solver;
mod summation;
mod writer;

use std::{collections::BTreeMap, slice};

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use self::{
    polynomial::{Polynomial, Values},
    solver::{Solution, Solver},
    writer::Writer,
};
use super::{Change, Context, Log, edit};
use crate::{
    analysis::{
        BitSet, Table,
        loops::{Loop, Loops},
    },
    stack::deep,
    syntax::*,
    thresholds::closed_forms::MAX_BLOCKS,
};

pub(super) fn run(program: &mut Program, context: &mut Context) {
    let Context { goal, ranges, live, .. } = &*context;
    let (loops, solver) = (Loops::of_program(program), Solver::new(program, ranges));
    let mut planner = Planner { program, live, loops, solver, plans: Vec::new() };
    for (id, Procedure { results, locals, body, .. }) in program.procedures.iter() {
        let zeros = results.iter().chain(locals).map(|&var| (var, Int::ZERO)).collect();
        planner.sequence(body, zeros, &context.live_out(program, Some(id)));
    }
    planner.sequence(&program.body, goal.given.clone(), &goal.live_out);
    let mut plans: FxHashMap<BlockId, Plan> = planner.plans.into_iter().collect();
    if plans.is_empty() {
        return;
    }
    // The formulas hold only if the table is right about what is live after each loop.
    context.confirm_liveness(program);
    edit::rewrite(program, |program, stmt, kept| match plans.remove(&stmt.init()) {
        Some(plan) => kept.extend(plan.replace(program, &stmt, &mut context.log)),
        None => kept.push(stmt),
    });
    context.find_liveness(program);
}

/// What is to take the place of a loop.
struct Plan {
    /// In the order in which they are to be assigned.
    formulas: Vec<(Var, Polynomial)>,
    is_guarded: bool,
    /// Something that is not negative where the formulas are evaluated.
    natural: Option<Polynomial>,
}

struct Planner<'a> {
    program: &'a Program,
    live: &'a Table,
    loops: Loops,
    solver: Solver<'a>,
    plans: Vec<(BlockId, Plan)>,
}

impl Planner<'_> {
    /// Plans for the loops in `stmts`, at the start of which the variables in `known` are constant.
    fn sequence(&mut self, stmts: &[Stmt], mut known: BTreeMap<Var, Int>, live_after: &BitSet) {
        let (program, live) = (self.program, self.live);
        for (at, stmt) in stmts.iter().enumerate() {
            let (block, kind) = (stmt.init(), program[stmt.init()].kind);
            let live_after = stmts.get(at + 1).map_or(live_after, |next| &live.entry[next.init()]);
            if let Some(looping) = Loop::within(&self.loops, program, stmt) {
                let outside = self.plans.len();
                deep(|| self.sequence(looping.body, BTreeMap::new(), &live.entry[block]));
                if let Some(plan) = self.while_loop(stmt, &looping, &mut known, live_after) {
                    self.plans.truncate(outside);
                    self.plans.push((block, plan));
                }
            } else if let Stmt::If { then, otherwise, .. } = stmt {
                known.clear();
                for arm in [then, otherwise] {
                    deep(|| self.sequence(arm, BTreeMap::new(), live_after));
                }
            } else if let BlockKind::Assign(var, value) = kind
                && let Aexp::Num(value) = &program[value]
            {
                known.insert(var, value.clone());
            } else {
                program.targets(block).for_each(|var| _ = known.remove(&var));
            }
        }
    }

    /// Solves one loop, and makes `known` what is known after it.
    fn while_loop(
        &mut self,
        stmt: &Stmt,
        looping: &Loop,
        known: &mut BTreeMap<Var, Int>,
        live_after: &BitSet,
    ) -> Option<Plan> {
        if looping.summary.blocks > MAX_BLOCKS {
            known.clear();
            return None;
        }
        let all = || blocks(slice::from_ref(stmt));
        let start: Values = (all().flat_map(|block| self.program.operands(block)))
            .filter_map(|var| Some((var, known.get(&var)?.widened().into_owned().into())))
            .collect();
        looping.summary.assigned.iter().for_each(|var: Var| _ = known.remove(&var));
        let solution = self.solver.solve(looping, &start, live_after)?;
        let plan = Plan::of(&solution).filter(|plan| {
            // A few iterations may cost less than a long formula.
            let size = all().flat_map(|block| self.program.aexps_in(block)).count();
            let formulas: usize = plan.formulas.iter().map(|(_, formula)| formula.size()).sum();
            !looping.summary.is_innermost()
                || formulas as i128 <= solution.max_trips.saturating_mul(size as i128)
        });
        for (var, formula) in plan.iter().filter(|plan| !plan.is_guarded).flat_map(|p| &p.formulas)
        {
            known.extend(formula.as_integer().map(|value| (*var, value.into())));
        }
        self.solver.solutions.insert(looping.test, solution);
        plan
    }
}

impl Plan {
    fn of(solution: &Solution) -> Option<Plan> {
        if !solution.provisos.is_empty() {
            return None;
        }
        // Multiplying out lets a counter cancel: k + (n - k) is n. But powers stay those of the
        // trip count, which may be much smaller than the counter.
        let simplest = |value: &Polynomial| match value.at(&Values::new()) {
            Some(open) if open.terms().iter().all(|(atoms, _)| atoms.len() <= 1) => open,
            _ => value.clone(),
        };
        let formulas = solution.values.iter().map(|(&var, value)| (var, simplest(value))).collect();
        let is_guarded = !solution.needs_no_guard() && !solution.values.is_empty();
        let least = if is_guarded { 0 } else { solution.slack_range.lo.min(0) };
        let natural = solution.slack.minus(&IBig::from(least).into());
        Some(Plan { formulas: in_order(formulas)?, is_guarded, natural })
    }

    /// Each formula takes over the block that last assigned its variable in the loop.
    fn replace(self, program: &mut Program, stmt: &Stmt, log: &mut Log) -> Vec<Stmt> {
        let (test, span) = (stmt.init(), program.span_of(stmt));
        let mut spare: Vec<BlockId> = blocks(slice::from_ref(stmt)).collect();
        let mut writer = Writer { span: program[test].span, program, natural: self.natural };
        let mut assignments = Vec::new();
        for (var, formula) in &self.formulas {
            let assigns = |&block: &BlockId| writer.program[block].kind.target() == Some(*var);
            let block = spare.remove(spare.iter().rposition(assigns).expect("the loop assigns it"));
            writer.program[block].kind = BlockKind::Assign(*var, writer.expression(formula));
            writer.program.is_formula[block] = true;
            log.note(block, Change::Formula).other = Some(test);
            assignments.push(Stmt::Block(block));
        }
        for block in spare {
            let is_test = matches!(program[block].kind, BlockKind::Test(_));
            let change = if is_test { Change::ClosedLoop } else { Change::MergedIntoFormula };
            log.note(block, change).other = Some(test);
        }
        if !self.is_guarded {
            return assignments;
        }
        let otherwise = Seq(vec![Stmt::Block(program.derive(test, BlockKind::Skip))]);
        vec![Stmt::If { test, then: Seq(assignments), otherwise, span }]
    }
}

/// Puts each assignment after all the others that read its variable, if that can be done.
fn in_order(mut formulas: Vec<(Var, Polynomial)>) -> Option<Vec<(Var, Polynomial)>> {
    for done in 0..formulas.len() {
        let rest = &mut formulas[done..];
        let next = rest.iter().position(|(var, _)| {
            rest.iter().all(|(other, formula)| other == var || !formula.reads(*var))
        })?;
        rest[..=next].rotate_right(1);
    }
    Some(formulas)
}

#[cfg(test)]
mod tests;
