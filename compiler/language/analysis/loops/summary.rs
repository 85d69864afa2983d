//! The facts about a loop that follow from the same facts about its parts.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::{analysis::BitSet, stack::deep, syntax::*};

/// What the body of a loop contains, at any depth.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The variables that an assignment, a `read` or a call gives a value.
    pub assigned: BitSet,
    /// Those of them that more than one block does.
    pub reassigned: BitSet,
    /// How many levels of loops are inside: 0 for an innermost loop.
    pub inner_depth: u32,
    pub blocks: usize,
    /// Whether there is a `print` or a `read`.
    pub has_io: bool,
    pub has_call: bool,
    pub has_assertion: bool,
}

/// The summary of each loop in a region, indexed by the loop's test.
///
/// A loop shares its sets with the loops inside it, so a deep nest takes near linear time.
#[derive(Default)]
pub struct Loops {
    summaries: FxHashMap<BlockId, Summary>,
    /// The summary of the region itself.
    pub region: Summary,
}

impl Summary {
    pub fn of(program: &Program, body: &[Stmt]) -> Summary {
        Loops::of(program, body).region
    }

    pub fn is_innermost(&self) -> bool {
        self.inner_depth == 0
    }

    /// Whether the body prints, reads, calls or asserts. A division that fails is not counted.
    pub fn has_effects(&self) -> bool {
        self.has_io || self.has_call || self.has_assertion
    }

    fn add_block(&mut self, program: &Program, block: BlockId) {
        for var in program.targets(block) {
            match self.assigned.contains(var) {
                true => self.reassigned.insert(var),
                false => self.assigned.insert(var),
            }
        }
        let kind = program[block].kind;
        self.blocks += 1;
        self.has_io |= matches!(kind, BlockKind::Print(_) | BlockKind::Read(_));
        self.has_call |= matches!(kind, BlockKind::Call(_));
        self.has_assertion |= matches!(kind, BlockKind::Assert(_));
    }

    fn add_part(&mut self, part: &Summary) {
        let in_both = self.assigned.intersection(&part.assigned);
        self.reassigned = self.reassigned.union(&part.reassigned).union(&in_both);
        self.assigned = self.assigned.union(&part.assigned);
        self.inner_depth = self.inner_depth.max(part.inner_depth);
        self.blocks += part.blocks;
        self.has_io |= part.has_io;
        self.has_call |= part.has_call;
        self.has_assertion |= part.has_assertion;
    }
}

impl Loops {
    pub fn of(program: &Program, stmts: &[Stmt]) -> Loops {
        let mut loops = Loops::default();
        loops.region = loops.summarise(program, stmts);
        loops
    }

    /// The loops of every body, taken as one region.
    pub fn of_program(program: &Program) -> Loops {
        let mut loops = Loops::default();
        for (_, body) in program.bodies() {
            let summary = loops.summarise(program, body);
            loops.region.add_part(&summary);
        }
        loops
    }

    fn summarise(&mut self, program: &Program, stmts: &[Stmt]) -> Summary {
        let mut all = Summary::default();
        for stmt in stmts {
            all.add_block(program, stmt.init());
            for part in stmt.parts() {
                let mut summary = deep(|| self.summarise(program, part));
                if let Stmt::While { test, .. } = stmt {
                    self.summaries.insert(*test, summary.clone());
                    summary.inner_depth += 1;
                }
                all.add_part(&summary);
            }
        }
        all
    }
}

impl Index<BlockId> for Loops {
    type Output = Summary;

    fn index(&self, test: BlockId) -> &Summary {
        &self.summaries[&test]
    }
}
