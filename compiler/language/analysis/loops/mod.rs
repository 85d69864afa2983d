//! Loop analysis: what the text of a `while` says about its iterations.
//!
//! [`Loops::of`] gives a [`Summary`] of every loop in a region, in one walk. A [`Loop`] answers the
//! further questions about one of them: its induction variables, its trip count, and the
//! [`Roles`] of the variables that it assigns. Take this loop:
//!
//! ```text
//! while i < n do (
//!   t := i * i % m;
//!   s := s + t;
//!   if t > best then (best := t; at := i);
//!   i := i + 1
//! )
//! ```
//!
//! Here `n` and `m` are *invariant*, `i` is an *induction variable*, `t` is *private* to an
//! iteration, `s` is a *reduction*, and `best` is an *extremum* with the *companion* `at`. No other
//! variable is *carried* from one iteration to the next, so they may be computed in any order.
//!
//! [`Independence`] adds what is needed to run whole chunks of iterations in threads.
//!
//! Nothing here looks at values. Whether a division may fail, or a step is positive, is a question
//! for [`ranges`](super::ranges).

mod independence;
mod induction;
mod reductions;
mod roles;
mod summary;

pub use independence::{Condition, Dependence, Generator, Independence};
pub use induction::{Induction, Step, TripCount};
pub use reductions::{Extremum, Reduction, Term, Update};
pub use roles::{LastValue, Roles};
pub use summary::{Loops, Summary};

use crate::syntax::{AexpId, BlockId, Program, Stmt};

/// One `while` loop.
#[derive(Clone)]
pub struct Loop<'p> {
    program: &'p Program,
    pub test: BlockId,
    pub body: &'p [Stmt],
    pub summary: Summary,
}

impl<'p> Loop<'p> {
    /// The loop that `stmt` is, if it is one. This walks the whole of its body.
    pub fn of(program: &'p Program, stmt: &'p Stmt) -> Option<Self> {
        let Stmt::While { test, body, .. } = stmt else { return None };
        Some(Loop { program, test: *test, body, summary: Summary::of(program, body) })
    }

    /// The same in constant time, for a statement of the region that `loops` summarises.
    pub fn within(loops: &Loops, program: &'p Program, stmt: &'p Stmt) -> Option<Self> {
        let Stmt::While { test, body, .. } = stmt else { return None };
        Some(Loop { program, test: *test, body, summary: loops[*test].clone() })
    }

    /// Whether an expression has the same value, or fails alike, everywhere in the loop.
    pub fn is_invariant(&self, aexp: AexpId) -> bool {
        self.program.variables_in(aexp).all(|var| !self.summary.assigned.contains(var))
    }
}

#[cfg(test)]
mod tests;
