//! What the passes did, and to which blocks of the source.

use std::fmt;

use crate::syntax::{BlockId, Program, Stmt, blocks};

crate::counted! {
    /// Something that a pass did to a block.
    Change {
        Unreachable => "unreachable blocks removed",
        DecidedTest => "decided tests removed",
        FoldedConstant => "blocks with constants folded",
        PropagatedCopy => "blocks with copies propagated",
        DeadAssignment => "dead assignments removed",
        IdleConditional => "blocks of idle conditionals removed",
        MergedDividend => "assignments merged into a division",
        IdleLoop => "blocks of idle loops removed",
        ClosedLoop => "loops given a closed form",
        Formula => "assignments replaced by a closed form",
        MergedIntoFormula => "assignments merged into a closed form",
        LeftLoop => "assignments moved out of a loop",
        Sunk => "assignments moved into a branch",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub pass: &'static str,
    pub block: BlockId,
    pub change: Change,
    /// The assignment that it was merged into, or the test of the statement that it entered or left.
    pub other: Option<BlockId>,
    /// The way that a decided test goes, or the only branch that an assignment entered.
    pub outcome: Option<bool>,
}

/// Why an assignment that is dead on one branch stays in front of the conditional.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    MayFail,
    /// The conditional is cheaper without a branch, which longer arms would rule out.
    Select,
    /// The conditional keeps a minimum or a maximum, which the loop analysis must go on seeing.
    Extremum,
}

/// What the checker found wrong with the work of a pass, which was therefore left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objection {
    pub pass: &'static str,
    pub block: Option<BlockId>,
    pub reason: String,
}

#[derive(Default)]
pub struct Log {
    /// The name of each pass that has had a turn.
    pub passes: Vec<&'static str>,
    pub entries: Vec<Entry>,
    /// Each with the test of the conditional.
    pub held: Vec<(BlockId, BlockId, Hold)>,
    pub objections: Vec<Objection>,
}

impl Log {
    /// Adds an entry for the present pass, and returns it for any details to be filled in.
    pub(super) fn note(&mut self, block: BlockId, change: Change) -> &mut Entry {
        let pass = self.passes.last().expect("a pass is running");
        self.entries.push_mut(Entry { pass, block, change, other: None, outcome: None })
    }

    pub(super) fn note_all(&mut self, stmts: &[Stmt], change: Change) {
        blocks(stmts).for_each(|block| _ = self.note(block, change));
    }

    /// Makes the entries from `first` on speak of the source. Returns whether there are any.
    pub(super) fn settle(&mut self, first: usize, program: &Program) -> bool {
        for Entry { block, other, .. } in &mut self.entries[first..] {
            (*block, *other) = (program.origin(*block), other.map(|other| program.origin(other)));
        }
        self.entries.len() > first
    }

    pub fn count(&self, change: Change) -> usize {
        self.entries.iter().filter(|entry| entry.change == change).count()
    }
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Objection { pass, reason, .. } = self;
        write!(f, "the pass `{pass}` is left out, since its result fails the check: {reason}")
    }
}
