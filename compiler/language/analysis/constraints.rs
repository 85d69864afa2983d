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
