//! The checker for LV⊆.
//!
//! Theorem 2 holds for any table that passes here, so this is all that must be trusted of the
//! solver, or of a student. It restates the constraints and shares no code with the solver.

use super::{BitSet, Flow, Table};
use crate::syntax::{BlockId, Program};

/// A constraint of LV⊆ at one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constraint {
    /// `entry(l) ⊇ (exit(l) \ kill(l)) ∪ gen(l)`
    Transfer,
    /// `exit(l) ⊇ entry(l')`
    Edge(BlockId),
    /// `exit(l) ⊇ out`
    Final,
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub block: BlockId,
    pub constraint: Constraint,
    /// What the left-hand side lacks.
    pub missing: BitSet,
}

/// Every constraint that `live` breaks.
pub fn violations(program: &Program, flow: &Flow, out: &BitSet, live: &Table) -> Vec<Violation> {
    let mut found = Vec::new();
    let mut require = |block, constraint, left: &BitSet, right: &BitSet| {
        let missing = right.minus(left);
        if !missing.is_empty() {
            found.push(Violation { block, constraint, missing });
        }
    };
    for &l in &flow.blocks {
        let mut needed = live.exit[l].minus(&program.targets(l).collect());
        needed.extend(program.operands(l));
        require(l, Constraint::Transfer, &live.entry[l], &needed);
    }
    for &(l, next) in &flow.edges {
        require(l, Constraint::Edge(next), &live.exit[l], &live.entry[next]);
    }
    for &l in &flow.finals {
        require(l, Constraint::Final, &live.exit[l], out);
    }
    found
}

/// Whether a table like that of [`live_across_calls`](super::live_across_calls) solves LV⊆ in every
/// body, and each procedure takes no more than its callers give, and gives all that they take.
pub fn holds_across_calls(program: &Program, out: &BitSet, live: &Table) -> bool {
    let holds_at_call = |block: BlockId| {
        let Some(call) = program.call_at(block) else { return true };
        let (callee, after) = (&program[call.callee], &live.exit[block]);
        let kept = after.minus(&call.targets.iter().copied().collect());
        let assigned: BitSet = callee.effects.assigned.iter().copied().collect();
        let mut before = kept.minus(&assigned).union(&live.exit[callee.entry]);
        before.extend(call.arguments.iter().flat_map(|&argument| program.variables_in(argument)));
        let mut taken = kept.intersection(&assigned);
        let results = callee.results.iter().zip(&call.targets);
        taken.extend(results.filter(|pair| after.contains(*pair.1)).map(|pair| *pair.0));
        before.minus(&live.entry[block]).is_empty()
            && taken.minus(&live.entry[callee.exit]).is_empty()
    };
    program.bodies().all(|(owner, body)| {
        let (procedure, flow) = (owner.map(|id| &program[id]), Flow::of(body.iter()));
        let out = procedure.map_or(out, |procedure| &live.entry[procedure.exit]);
        let is_for_call = |broken: &Violation| {
            broken.constraint == Constraint::Transfer && program.call_at(broken.block).is_some()
        };
        violations(program, &flow, out, live).iter().all(is_for_call)
            && flow.blocks.iter().copied().all(holds_at_call)
            && procedure.is_none_or(|procedure| {
                let ungiven = live.entry[flow.init].minus(&live.exit[procedure.entry]);
                ungiven.iter().all(|var| !program.is_global(var))
            })
    })
}
