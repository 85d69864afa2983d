//! What the passes did, and to which blocks of the source.

use std::fmt;

use cranelift_entity::SecondaryMap;

use crate::syntax::{BlockId, Program, Stmt, Var, blocks};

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
        DeadCall => "dead calls removed",
        DeadParameter => "dead parameters removed",
        DeadResult => "dead results removed",
        UncalledProcedure => "procedures removed",
        UncalledBlock => "blocks of procedures removed",
        Inlined => "calls inlined",
        Unfolded => "recursive calls inlined",
        TailCall => "tail calls turned into loops",
        Accumulated => "calls turned into loops with an accumulator",
        MergedIntoLoop => "blocks merged into the loop of a tail call",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub pass: &'static str,
    pub block: BlockId,
    pub change: Change,
    /// The assignment that it was merged into, or the test of the statement that it entered, left
    /// or was removed with.
    pub other: Option<BlockId>,
    /// The way that a decided test goes, or the only branch that an assignment entered.
    pub outcome: Option<bool>,
    /// The parameter or the result that is dead.
    pub var: Option<Var>,
    /// If the change is to a copy of the block, the call for which that was made.
    pub call: Option<BlockId>,
}

/// What a block is, in terms of the source.
#[derive(Clone, Copy)]
pub(super) struct Provenance {
    pub block: BlockId,
    /// The call for which it was made, if it is a copy.
    pub call: Option<BlockId>,
    /// Whether it does a part of the work of a call, such as passing an argument.
    pub is_added: bool,
}

/// Why an assignment that is dead on one branch stays in front of the conditional, or one that a
/// loop does not read stays in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    MayFail,
    /// The conditional is cheaper without a branch, which longer arms would rule out.
    Select,
    /// The conditional keeps a minimum or a maximum, which the loop analysis must go on seeing.
    Extremum,
    /// The rest of the iteration changes an operand in a way that cannot be stepped back.
    LaterChange,
    /// What would leave an inner loop reads a variable that is private to an iteration.
    Private,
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
    /// Each with the test of the loop.
    pub held_in_loops: Vec<(BlockId, BlockId, Hold)>,
    pub objections: Vec<Objection>,
    /// The blocks that were made for calls. Until the passes end each is its own origin, since the
    /// checker must tell one copy from another.
    pub(super) copies: SecondaryMap<BlockId, Option<Provenance>>,
}

impl Log {
    /// Adds an entry for the present pass, and returns it for any details to be filled in.
    pub(super) fn note(&mut self, block: BlockId, change: Change) -> &mut Entry {
        let pass = self.passes.last().expect("a pass is running");
        let (other, outcome, var, call) = Default::default();
        self.entries.push_mut(Entry { pass, block, change, other, outcome, var, call })
    }

    /// Adds an entry for every block of some statements, which names the first of them.
    pub(super) fn note_all(&mut self, stmts: &[Stmt], change: Change) {
        blocks(stmts).for_each(|block| self.note(block, change).other = Some(stmts[0].init()));
    }

    /// An element for one of the lists of what is held, unless the source has no text for it.
    pub(super) fn hold(
        &self,
        program: &Program,
        [block, test]: [BlockId; 2],
        hold: Hold,
    ) -> Option<(BlockId, BlockId, Hold)> {
        let [block, test] = [block, test].map(|block| self.provenance(program, block));
        (!block.is_added).then_some((block.block, test.block, hold))
    }

    pub(super) fn provenance(&self, program: &Program, block: BlockId) -> Provenance {
        let block = program.origin(block);
        self.copies[block].unwrap_or(Provenance { block, call: None, is_added: false })
    }

    /// Makes the entries from `first` on speak of the source, and drops those on blocks that it has
    /// no text for. Returns whether there were any.
    pub(super) fn settle(&mut self, first: usize, program: &Program) -> bool {
        let fresh = self.entries.split_off(first);
        for &entry in &fresh {
            let Provenance { block, call, is_added } = self.provenance(program, entry.block);
            let other = entry.other.map(|other| self.provenance(program, other).block);
            self.entries.extend((!is_added).then_some(Entry { block, other, call, ..entry }));
        }
        !fresh.is_empty()
    }

    /// The blocks of the source that were copied for calls, once for each copy.
    pub fn copied(&self) -> impl Iterator<Item = BlockId> {
        self.copies.values().flatten().filter(|copy| !copy.is_added).map(|copy| copy.block)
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
