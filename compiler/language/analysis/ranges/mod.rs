//! Interval analysis: the values that each expression can take, and the ways each test can go.
//!
//! This is abstract interpretation with intervals (Cousot and Cousot, 1977), over numbered values.
//! A variable holds a symbolic value, and it is the value that has a range. After `d := n - i`, the
//! test `i < n` therefore shows that `d` is positive, which a range for each variable could not.
//! The passes, the warnings and the code generator all read the result, which is a [`Ranges`].
//!
//! Each module uses only those before it:
//!
//! - `interval` is arithmetic on ranges.
//! - `store` is the abstract state, with a trail for exploring a branch and coming back.
//! - `algebra` computes with symbolic values, and learns from comparisons.
//! - `descent` finds the parameters that fall at each call of a recursion.
//! - `evaluate` gives the meaning of one block, and records what it sees.
//! - `widening` and `termination` find a loop's invariant and bound its trip count.
//! - `interpret` goes through the statements.

mod algebra;
mod descent;
mod evaluate;
mod interpret;
mod interval;
mod store;
mod termination;
mod widening;

use cranelift_entity::{EntityRef, EntitySet};
pub use interval::{INFINITY, Interval};
use rustc_hash::FxHashMap;

use crate::syntax::{AexpId, BexpId, BlockId, Procedure, Program, Stmt, Var, blocks};

/// What holds in every run from the states that the analysis was given.
#[derive(Default)]
pub struct Ranges {
    /// The range of each expression that may be evaluated, and a variable that it always equals.
    values: Vec<Option<(Interval, Option<Var>)>>,
    /// The expression that `values` starts at, since a region is a small part of a program.
    first_aexp: usize,
    /// The conditions that may be false, and those that may be true.
    outcomes: [EntitySet<BexpId>; 2],
    /// The difference between the sides of each `=` and `!=`.
    gaps: FxHashMap<BexpId, Interval>,
    /// The same for each comparison in the test of a loop, before the first iteration.
    first_gaps: FxHashMap<BexpId, Interval>,
    reached: EntitySet<BlockId>,
    /// The divisions whose divisor may be zero.
    unsafe_divisions: EntitySet<AexpId>,
    /// The blocks that hold such a division, and the assertions that may be false.
    unsafe_blocks: EntitySet<BlockId>,
    /// The tests of the loops that were not shown to end.
    unbounded: EntitySet<BlockId>,
    /// The tests of the loops that may make no iteration.
    skippable: EntitySet<BlockId>,
    /// The entries of the procedures whose recursion was shown to end.
    well_founded: EntitySet<BlockId>,
}

impl Ranges {
    /// Analyses `stmts`. `entry` bounds every variable that they mention.
    ///
    /// The result covers a run for as long as the values that it assigns are within `stored`. A
    /// call may fail, and may give any such value to each variable that it may assign.
    pub fn of(
        program: &Program,
        stmts: &[Stmt],
        entry: impl IntoIterator<Item = (Var, Interval)>,
        stored: Interval,
    ) -> Ranges {
        let mut state = evaluate::Evaluator::new(program, blocks(stmts), stored);
        entry.into_iter().for_each(|(var, range)| state.forget(var, range));
        interpret::run(state, stmts)
    }

    /// Analyses every body of a program in which some variables are known at the start. A procedure
    /// may be called with any arguments, and knows only those globals that nothing assigns.
    pub fn of_program(program: &Program, known: impl Fn(Var) -> Option<Interval>) -> Ranges {
        let state = evaluate::Evaluator::new(program, program.all_blocks(), Interval::ALL);
        interpret::run_program(state, &|var| known(var).unwrap_or(Interval::ALL))
    }

    /// Whether nothing has been analysed, as in the default.
    pub fn is_empty(&self) -> bool {
        self.reached.is_empty()
    }

    fn seen(&self, aexp: AexpId) -> Option<(Interval, Option<Var>)> {
        *self.values.get(aexp.index().checked_sub(self.first_aexp)?)?
    }

    /// Adds one way in which an expression may be evaluated.
    fn see(&mut self, aexp: AexpId, range: Interval, original: Option<Var>) {
        let index = aexp.index() - self.first_aexp;
        self.values.resize(self.values.len().max(index + 1), None);
        let seen = self.values[index].get_or_insert((range, original));
        *seen = (seen.0.hull(range), seen.1.filter(|_| seen.1 == original));
    }

    /// The values of an expression other than a literal, or `None` if it never yields one.
    pub fn range(&self, aexp: AexpId) -> Option<Interval> {
        Some(self.seen(aexp)?.0)
    }

    /// For a use of a variable, another variable that it is still a copy of.
    pub fn original(&self, aexp: AexpId) -> Option<Var> {
        self.seen(aexp)?.1
    }

    /// How far the left side of an `=` or a `!=` may be above its right side.
    pub fn gap(&self, bexp: BexpId) -> Option<Interval> {
        self.gaps.get(&bexp).copied()
    }

    /// The same for any comparison in the test of a loop, when the loop is entered or skipped.
    pub fn first_gap(&self, bexp: BexpId) -> Option<Interval> {
        self.first_gaps.get(&bexp).copied()
    }

    pub fn may_be(&self, bexp: BexpId, outcome: bool) -> bool {
        self.outcomes[usize::from(outcome)].contains(bexp)
    }

    /// The one value that a condition has whenever it has any.
    pub fn decided(&self, bexp: BexpId) -> Option<bool> {
        let may_be_true = self.may_be(bexp, true);
        (may_be_true != self.may_be(bexp, false)).then_some(may_be_true)
    }

    pub fn reaches(&self, block: BlockId) -> bool {
        self.reached.contains(block)
    }

    /// This and [`Self::may_fail`] are false of what is not reached, or was not analysed.
    pub fn may_divide_by_zero(&self, division: AexpId) -> bool {
        self.unsafe_divisions.contains(division)
    }

    pub fn may_fail(&self, block: BlockId) -> bool {
        self.unsafe_blocks.contains(block)
    }

    /// Whether a loop is reached, and makes a finite number of iterations. The loops inside it are
    /// not counted.
    pub fn is_bounded(&self, test: BlockId) -> bool {
        self.reaches(test) && !self.unbounded.contains(test)
    }

    /// Whether the calls among a procedure and those in a cycle with it go only finitely deep.
    pub fn recursion_ends(&self, procedure: &Procedure) -> bool {
        self.well_founded.contains(procedure.entry)
    }

    /// Whether a loop is reached, and then always makes at least one iteration.
    pub fn is_entered(&self, test: BlockId) -> bool {
        self.reaches(test) && !self.skippable.contains(test)
    }
}
