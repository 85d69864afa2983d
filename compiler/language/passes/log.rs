//! What the passes did, and to which blocks.

use crate::syntax::{BlockId, Stmt, blocks};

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
        MergedIntoFormula => "assignments merged into a closed form",
    }
}

#[derive(Default)]
pub struct Log(pub Vec<(BlockId, Change)>);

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
