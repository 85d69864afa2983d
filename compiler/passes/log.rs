//! What the passes did, and to which blocks.

use crate::syntax::{BlockId, Stmt, blocks};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Unreachable,
    DecidedTest,
    FoldedConstant,
    PropagatedCopy,
    DeadAssignment,
    IdleConditional,
    IdleLoop,
    MergedDividend,
}

#[derive(Default)]
pub struct Log(pub Vec<(BlockId, Change)>);

impl Change {
    pub const ALL: [Change; 8] = [
        Change::Unreachable,
        Change::DecidedTest,
        Change::FoldedConstant,
        Change::PropagatedCopy,
        Change::DeadAssignment,
        Change::IdleConditional,
        Change::IdleLoop,
        Change::MergedDividend,
    ];

    /// What a count of these is a count of.
    pub fn counted(self) -> &'static str {
        match self {
            Change::Unreachable => "unreachable blocks removed",
            Change::DecidedTest => "decided tests removed",
            Change::FoldedConstant => "blocks with constants folded",
            Change::PropagatedCopy => "blocks with copies propagated",
            Change::DeadAssignment => "dead assignments removed",
            Change::IdleConditional => "blocks of idle conditionals removed",
            Change::MergedDividend => "assignments merged into a division",
            Change::IdleLoop => "blocks of idle loops removed",
        }
    }
}

impl Log {
    pub fn note(&mut self, block: BlockId, change: Change) {
        self.0.push((block, change));
    }

    pub fn note_all(&mut self, stmts: &[Stmt], change: Change) {
        self.0.extend(blocks(stmts).map(|block| (block, change)));
    }

    pub fn count(&self, change: Change) -> usize {
        self.0.iter().filter(|entry| entry.1 == change).count()
    }
}
