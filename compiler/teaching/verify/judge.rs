//! The verdict on a submitted table of sets.

use whilec_language::{
    analysis::{BitSet, Constraint, Table, Violation, uses, violations},
    syntax::BlockId,
};

use super::{
    column::Column,
    results::Claim,
    table::Answer,
    witness::{self, Witness},
};
use crate::explain::{FinalExit, Kind, Solved, Study};

/// The strongest thing that a table is. The stronger of two verdicts is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Least,
    Greatest,
    Equations,
    Constraints,
    None,
}

pub struct Judgement<'a, 'p> {
    pub answer: &'a Answer<Study<'p>>,
    pub verdict: Verdict,
    /// In a must-analysis, `missing` is what the left-hand side has too much.
    pub violations: Vec<Violation>,
    /// For a solution, how each entry and exit differs from the best solution's.
    pub differences: Vec<(BlockId, [BitSet; 2])>,
    /// The kill and gen cells that are wrong, each with its right value.
    pub mistakes: Vec<(BlockId, Column, BitSet)>,
    pub witness: Option<Witness>,
    /// The verdict by the other rule for the exit of a final label, if the rule is what is at fault.
    pub by_other_rule: Option<Verdict>,
}

impl Verdict {
    pub fn is_best(self) -> bool {
        matches!(self, Verdict::Least | Verdict::Greatest)
    }

    pub fn word(self) -> String {
        match self {
            Verdict::Least => "least",
            Verdict::Greatest => "greatest",
            Verdict::Equations => "equations",
            Verdict::Constraints => "constraints",
            Verdict::None => "none",
        }
        .into()
    }
}

/// Judges an answer. The `seed` is for the search for a witness.
pub fn judge<'a, 'p>(answer: &'a Answer<Study<'p>>, seed: u64) -> Judgement<'a, 'p> {
    let (study, table) = (&answer.study, &answer.table);
    let (verdict, violations) = verdict(study, table);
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

/// The verdict on `table`, and the constraints that it breaks.
pub fn verdict(study: &Study, table: &Table) -> (Verdict, Vec<Violation>) {
    let (program, flow) = (study.program, study.equation_flow());
    let mut broken = match study.kind {
        Kind::Lv if program.procedures.is_empty() => violations(program, flow, &study.out, table),
        _ => broken_constraints(study, table),
    };
    broken.sort_by_key(|violation| program[violation.block].label);
    let verdict = if !broken.is_empty() {
        Verdict::None
    } else if table.agrees_with(&study.solution, flow) {
        if study.kind.is_must() { Verdict::Greatest } else { Verdict::Least }
    } else if study.analysis().on(flow).apply(table).agrees_with(table, flow) {
        Verdict::Equations
    } else {
        Verdict::Constraints
    };
    (verdict, broken)
}

/// What `set` lacks of `bound`, or in a must-analysis, what it has beyond it.
fn unsafe_part(kind: Kind, set: &BitSet, bound: &BitSet) -> BitSet {
    if kind.is_must() { set.minus(bound) } else { bound.minus(set) }
}

/// The same as [`violations`] finds for LV, for any analysis and across calls. [`Constraint::Edge`]
/// names the block that information comes from, and [`Constraint::Final`] stands for any extremal
/// label.
fn broken_constraints(study: &Study, table: &Table) -> Vec<Violation> {
    let (analysis, flow) = (study.analysis(), study.equation_flow());
    let system = analysis.on(flow);
    let applied = system.apply(table);
    let (reaching, results, computed) = match study.kind.is_forward() {
        true => (&table.entry, &table.exit, &applied.exit),
        false => (&table.exit, &table.entry, &applied.entry),
    };
    let mut found = Vec::new();
    for &block in &flow.blocks {
        let mut require = |constraint, set: &BitSet, bound: &BitSet| {
            let missing = unsafe_part(study.kind, set, bound);
            if !missing.is_empty() {
                found.push(Violation { block, constraint, missing });
            }
        };
        require(Constraint::Transfer, &results[block], &computed[block]);
        for (source, arriving) in system.arriving(block, results) {
            require(Constraint::Edge(source), &reaching[block], &arriving);
        }
        if system.is_extremal(block) {
            require(Constraint::Final, &reaching[block], &analysis.iota);
        }
    }
    found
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
pub fn mistakes(answer: &Answer<Study>) -> Vec<(BlockId, Column, BitSet)> {
    let (study, analysis) = (&answer.study, answer.study.analysis());
    let mistake = |(l, column, given): &(BlockId, Column, Option<BitSet>)| {
        let [kills, gens, ..] = study.row(&analysis, *l);
        let right = if *column == Column::Kill { kills } else { gens };
        // In strong liveness gen depends on the exit, so the operands themselves are right too.
        let is_conditional = study.kind == Kind::Slv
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
    let (verdict, _) = verdict(&other, table);
    let follows_rule = match rule {
        FinalExit::Empty => study.flow.finals.iter().all(|&l| table.exit[l] == study.out),
        FinalExit::Union => verdict == Verdict::Least,
    };
    (follows_rule && verdict != Verdict::None).then_some(verdict)
}
