//! The verdict on a submitted LV table.

use whilec_language::{
    analysis::{BitSet, Constraint, Violation, live_variables, violations},
    source::{Diagnostic, clip},
    syntax::BlockId,
};

use super::results::Claim;
use crate::explain::variables_text;

/// The strongest thing that a table is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Least,
    Equations,
    Constraints,
    None,
}

pub struct Judgement {
    pub verdict: Verdict,
    pub violations: Vec<Violation>,
    /// For a solution, the variables at each entry and exit that the least solution does without.
    pub surplus: Vec<(BlockId, [BitSet; 2])>,
}

impl Verdict {
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Verdict::Least => "The table is the least solution of the equations LV⁼.",
            Verdict::Equations => {
                "The table solves the equations LV⁼, so it is safe, but is not the least solution."
            }
            Verdict::Constraints => {
                "The table solves the constraints LV⊆, so it is safe, but not the equations LV⁼."
            }
            Verdict::None => "The table does not solve the constraints LV⊆.",
        }
    }
}

pub fn judge(claim: &Claim) -> Judgement {
    let Claim { program, flow, out, ref live } = *claim;
    let mut violations = violations(program, flow, out, live);
    violations.sort_by_key(|violation| program[violation.block].label);
    if !violations.is_empty() {
        return Judgement { verdict: Verdict::None, violations, surplus: Vec::new() };
    }
    let least = live_variables(program, out).solve(flow);
    let surplus = flow
        .blocks
        .iter()
        .map(|&l| (l, [live.entry[l].minus(&least.entry[l]), live.exit[l].minus(&least.exit[l])]));
    let surplus: Vec<_> = surplus.filter(|(_, sets)| !sets.iter().all(BitSet::is_empty)).collect();
    let verdict = match claim.solves_equations() {
        true if surplus.is_empty() => Verdict::Least,
        true => Verdict::Equations,
        false => Verdict::Constraints,
    };
    Judgement { verdict, violations, surplus }
}

/// The constraint that is broken, as the book writes it.
pub fn constraint_text(claim: &Claim, violation: &Violation) -> String {
    let l = claim.program.label_of(violation.block);
    match violation.constraint {
        Constraint::Transfer => format!("entry({l}) ⊇ (exit({l}) \\ kill({l})) ∪ gen({l})"),
        Constraint::Edge(next) => format!("exit({l}) ⊇ entry({})", claim.program.label_of(next)),
        Constraint::Final => format!("exit({l}) ⊇ out"),
    }
}

/// A message at the block whose constraint is broken.
pub fn explain(claim: &Claim, violation: &Violation) -> Diagnostic {
    let (program, block) = (claim.program, violation.block);
    let (l, set) = (program.label_of(block), |set: &BitSet| {
        clip(&variables_text(program, set), 200).into_owned()
    });
    let missing = set(&violation.missing);
    let error = Diagnostic::error(
        "constraint",
        program[block].span,
        format!("{} does not hold", constraint_text(claim, violation)),
    );
    match violation.constraint {
        Constraint::Transfer => {
            let read = violation.missing.intersection(&program.operands(block).collect());
            let reason = match (read.is_empty(), read == violation.missing) {
                (true, _) => "live after this block, which does not assign it",
                (_, true) => "read by this block",
                _ => "read by this block, or live after it",
            };
            error.label(format!("entry({l}) lacks {missing}: {reason}"))
        }
        Constraint::Edge(next) => error
            .label(format!("exit({l}) lacks {missing}"))
            .related(program[next].span, format!("this may run next, and its entry has {missing}")),
        Constraint::Final => error
            .label(format!("exit({l}) lacks {missing}: wanted at the end, which may come here")),
    }
}
