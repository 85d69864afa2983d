//! Interval analysis: the values that each expression can take, and the ways each test can go.
//!
//! This interprets the program over symbolic values ([`store`]), refines them at every branch
//! ([`algebra`]), and widens them round every loop ([`loops`]). The passes, the warnings and the
//! code generator all read its result.

mod algebra;
mod interpret;
mod interval;
mod loops;
mod store;

pub use interval::{INFINITY, Interval};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::{AexpId, BexpId, BlockId, Program, Stmt, Var};

/// What holds in every run from the states that the analysis was given.
#[derive(Default)]
pub struct Ranges {
    /// The range of each expression that may be evaluated, and a variable that it always equals.
    values: FxHashMap<AexpId, (Interval, Option<Var>)>,
    outcomes: FxHashSet<(BexpId, bool)>,
    reached: FxHashSet<BlockId>,
    /// The divisions whose divisor may be zero, and the blocks that they are in.
    unsafe_divisions: FxHashSet<AexpId>,
    unsafe_blocks: FxHashSet<BlockId>,
    /// The tests of the loops that were not shown to end.
    unbounded: FxHashSet<BlockId>,
}

impl Ranges {
    /// Analyses `stmts`. `entry` bounds every variable that they mention.
    ///
    /// The result covers a run for as long as the values that it assigns are within `stored`.
    pub fn of(
        program: &Program,
        stmts: &[Stmt],
        entry: impl IntoIterator<Item = (Var, Interval)>,
        stored: Interval,
    ) -> Ranges {
        interpret::Interpreter::run(program, stmts, entry, stored)
    }

    /// Analyses a program in which some variables are known at the start.
    pub fn of_program(program: &Program, known: impl Fn(Var) -> Option<Interval>) -> Ranges {
        let entry = program.names.keys().map(|var| (var, known(var).unwrap_or(Interval::ALL)));
        Ranges::of(program, &program.body, entry, Interval::ALL)
    }

    /// The values of an expression other than a literal, or `None` if it never yields one.
    pub fn range(&self, aexp: AexpId) -> Option<Interval> {
        self.values.get(&aexp).map(|&(range, _)| range)
    }

    /// For a use of a variable, another variable that it is still a copy of.
    pub fn original(&self, aexp: AexpId) -> Option<Var> {
        self.values.get(&aexp)?.1
    }

    pub fn may_be(&self, bexp: BexpId, outcome: bool) -> bool {
        self.outcomes.contains(&(bexp, outcome))
    }

    /// The one value that a condition has whenever it has any.
    pub fn decided(&self, bexp: BexpId) -> Option<bool> {
        let may_be_true = self.may_be(bexp, true);
        (may_be_true != self.may_be(bexp, false)).then_some(may_be_true)
    }

    pub fn reaches(&self, block: BlockId) -> bool {
        self.reached.contains(&block)
    }

    pub fn may_divide_by_zero(&self, division: AexpId) -> bool {
        self.unsafe_divisions.contains(&division)
    }

    pub fn may_fail(&self, block: BlockId) -> bool {
        self.unsafe_blocks.contains(&block)
    }

    /// Whether a loop makes a finite number of iterations. The loops inside it are not counted.
    pub fn is_bounded(&self, test: BlockId) -> bool {
        !self.unbounded.contains(&test)
    }
}
