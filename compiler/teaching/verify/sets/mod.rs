//! The judge of a table of sets.

mod feedback;
mod witness;

use std::io;

use serde_json::Value;
use whilec_language::{
    analysis::{BitSet, Constraint, Table, Violation, uses, violations},
    syntax::BlockId,
};

use self::witness::Witness;
use super::{
    column::{Column, at},
    feedback::Feedback,
    judge::{Broken, Judge, Verdict, broken_constraints, strongest},
    results::Claim,
    table::Answer,
};
use crate::explain::{FinalExit, SetKind, Solved, Study};

impl Judge for Study<'_> {
    fn verdict(&self, table: &Table) -> Verdict {
        strongest(self, table, all_violations(self, table).is_empty())
    }

    fn kill_gen_mistakes(answer: &Answer<Self>) -> Option<usize> {
        (!answer.transfer.is_empty()).then(|| mistakes(answer).len())
    }

    fn explain(answer: &Answer<Self>, seed: u64, feedback: &mut Feedback) -> io::Result<()> {
        judge(answer, seed).write(feedback)
    }

    fn judgement_json(answer: &Answer<Self>, seed: u64) -> Value {
        judge(answer, seed).json()
    }
}

struct Judgement<'a, 'p> {
    answer: &'a Answer<Study<'p>>,
    verdict: Verdict,
    /// In a must-analysis, `missing` is what the left-hand side has too much.
    violations: Vec<Violation>,
    /// For a solution, how each entry and exit differs from the best solution's.
    differences: Vec<(BlockId, [BitSet; 2])>,
    /// The kill and gen cells that are wrong, each with its right value.
    mistakes: Vec<(BlockId, Column, BitSet)>,
    witness: Option<Witness>,
    /// The verdict by the other rule for the exit of a final label, if the rule is what is at fault.
    by_other_rule: Option<Verdict>,
}

fn judge<'a, 'p>(answer: &'a Answer<Study<'p>>, seed: u64) -> Judgement<'a, 'p> {
    let (study, table) = (&answer.study, &answer.table);
    let violations = all_violations(study, table);
    let verdict = strongest(study, table, violations.is_empty());
    let differences = if violations.is_empty() { differences(study, table) } else { Vec::new() };
    let witness = study.kind.is_liveness().then(|| {
        let (program, flow, out) = (study.program, &study.flow, &study.out);
        witness::search(&Claim::new(program, flow, out, table.clone()), &violations, seed)
    });
    let (mistakes, by_other_rule) = (mistakes(answer), by_other_rule(study, table, verdict));
    Judgement {
        answer,
        verdict,
        violations,
        differences,
        mistakes,
        witness: witness.flatten(),
        by_other_rule,
    }
}

/// The constraints that `table` breaks, label by label. Where it can, this asks the checker that
/// shares no code with the solver.
fn all_violations(study: &Study, table: &Table) -> Vec<Violation> {
    let (program, flow) = (study.program, study.equation_flow());
    let violation = |Broken { cell, constraint, needed }| Violation {
        block: cell.0,
        constraint,
        missing: unsafe_part(study.kind, at(table, cell), &needed),
    };
    let mut found = match study.kind {
        SetKind::Lv if program.procedures.is_empty() => {
            violations(program, flow, &study.out, table)
        }
        _ => broken_constraints(study, table).into_iter().map(violation).collect(),
    };
    found.sort_by_key(|Violation { block, constraint, .. }| {
        (
            program[*block].label,
            *constraint != Constraint::Transfer,
            *constraint == Constraint::Final,
        )
    });
    found
}

/// What `set` lacks of `bound`, or in a must-analysis, what it has beyond it.
fn unsafe_part(kind: SetKind, set: &BitSet, bound: &BitSet) -> BitSet {
    if kind.is_must() { set.minus(bound) } else { bound.minus(set) }
}

fn differences(study: &Study, table: &Table) -> Vec<(BlockId, [BitSet; 2])> {
    let best = &study.solution;
    let row = |&l: &BlockId| {
        let sides = [(&best.entry[l], &table.entry[l]), (&best.exit[l], &table.exit[l])];
        (l, sides.map(|(best, given)| unsafe_part(study.kind, best, given)))
    };
    study
        .flow
        .blocks
        .iter()
        .map(row)
        .filter(|(_, sets)| !sets.iter().all(BitSet::is_empty))
        .collect()
}

/// The kill and gen cells that are wrong, each with its right value.
fn mistakes(answer: &Answer<Study>) -> Vec<(BlockId, Column, BitSet)> {
    let (study, analysis) = (&answer.study, answer.study.analysis());
    let mistake = |(l, column, given): &(BlockId, Column, Option<BitSet>)| {
        let [kills, gens, ..] = study.row(&analysis, *l);
        let right = if *column == Column::Kill { kills } else { gens };
        // In strong liveness gen depends on the exit, so the operands themselves are right too.
        let is_conditional = study.kind == SetKind::Slv
            && *column == Column::Gen
            && *given == Some(uses(study.program, *l).collect());
        (given.as_ref() != Some(&right) && !is_conditional).then_some((*l, *column, right))
    };
    let mut mistakes: Vec<_> = answer.transfer.iter().filter_map(mistake).collect();
    mistakes.sort_by_key(|&(l, column, _)| (study.program[l].label, column));
    mistakes
}

fn by_other_rule(study: &Study, table: &Table, own: Verdict) -> Option<Verdict> {
    let rule = match study.final_exit {
        FinalExit::Union if own == Verdict::None && study.kind.is_liveness() => FinalExit::Empty,
        FinalExit::Empty if own != Verdict::Least && study.ignores_edges() => FinalExit::Union,
        _ => return None,
    };
    let other = Study::solve_with(study.program, study.kind, study.out.clone(), rule)?;
    let verdict = other.verdict(table);
    let follows_rule = match rule {
        FinalExit::Empty => study.flow.finals.iter().all(|&l| table.exit[l] == study.out),
        FinalExit::Union => verdict == Verdict::Least,
    };
    (follows_rule && verdict != Verdict::None).then_some(verdict)
}
