//! The verdict on a table of any analysis.
//!
//! The order of the lattice decides it. What a reader is then told differs for sets
//! and for states, so each of those is a [`Judge`].

use std::io::{self, Write};

use serde_json::Value;
use whilec_language::analysis::{Constraint, Equations, Framework, Table};

use super::{
    Submission,
    column::{CellId, Column, at, sides},
    feedback::Feedback,
    mark::Mark,
    table::Answer,
};
use crate::explain::{Solved, Topic};

/// The strongest thing that a table is. The stronger of two verdicts is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Least,
    Greatest,
    Equations,
    Constraints,
    None,
}

impl Verdict {
    pub fn is_best(self) -> bool {
        matches!(self, Verdict::Least | Verdict::Greatest)
    }

    pub fn word(self) -> String {
        match self {
            Verdict::Least => "least",
            Verdict::Greatest => "greatest",
            Verdict::Equations => "equations",
            Verdict::Constraints => "constraints",
            Verdict::None => "none",
        }
        .into()
    }
}

/// A constraint that does not hold. [`Constraint::Edge`] names the block that information comes
/// from, and [`Constraint::Final`] stands for any extremal label.
pub struct Broken<V> {
    /// Its left-hand side.
    pub cell: CellId,
    pub constraint: Constraint,
    /// The value of its right-hand side.
    pub needed: V,
}

/// An analysis whose tables can be judged. A `seed` is for the search for a witness.
pub trait Judge: Solved + Sized {
    fn verdict(&self, table: &Table<Self::Value>) -> Verdict {
        strongest(self, table, broken_constraints(self, table).is_empty())
    }

    /// How many kill and gen cells are wrong, if the answer has any.
    fn kill_gen_mistakes(_answer: &Answer<Self>) -> Option<usize> {
        None
    }

    fn explain(answer: &Answer<Self>, seed: u64, feedback: &mut Feedback) -> io::Result<()>;

    fn judgement_json(answer: &Answer<Self>, seed: u64) -> Value;
}

impl<S: Judge> Submission for Answer<S> {
    fn topic(&self) -> Topic {
        self.study.topic()
    }

    fn contents(&self) -> Vec<String> {
        sides(&self.study).map(|cell| self.study.text(at(&self.table, cell))).collect()
    }

    fn remark(&mut self, remark: String) {
        self.remarks.push(remark);
    }

    fn mark(&self) -> Mark {
        Mark::of(self)
    }

    fn explain(&self, seed: u64, out: &mut dyn Write, name: &str, source: &str) -> io::Result<()> {
        S::explain(self, seed, &mut Feedback::begin(out, name, source)?)
    }

    fn json(&self, seed: u64) -> Value {
        S::judgement_json(self, seed)
    }
}

/// `lower ⊑ upper`
pub(super) fn is_within<F: Framework>(framework: &F, lower: &F::Value, upper: &F::Value) -> bool {
    framework.join(lower, upper) == *upper
}

/// The verdict on a table that `is_safe` if it breaks no constraint. With widening, a safe table may
/// be more precise than our solution. It too gets the best verdict.
pub(super) fn strongest<S: Solved>(study: &S, table: &Table<S::Value>, is_safe: bool) -> Verdict {
    let (framework, flow) = (study.framework(), study.equation_flow());
    let is_precise = |cell| is_within(&framework, at(table, cell), at(study.solution(), cell));
    if !is_safe {
        Verdict::None
    } else if sides(study).all(is_precise) {
        if study.topic().is_must() { Verdict::Greatest } else { Verdict::Least }
    } else if Equations::new(&framework, flow).apply(table).agrees_with(table, flow) {
        Verdict::Equations
    } else {
        Verdict::Constraints
    }
}

/// Label by label: first those on what reaches the block, and then the one on its result.
pub(super) fn broken_constraints<S: Solved>(
    study: &S,
    table: &Table<S::Value>,
) -> Vec<Broken<S::Value>> {
    let (framework, flow) = (study.framework(), study.equation_flow());
    let system = Equations::new(&framework, flow);
    let [reaching, result] = Column::along(framework.direction());
    let results = if result == Column::Exit { &table.exit } else { &table.entry };
    let mut found = Vec::new();
    let mut require = |cell, constraint, needed: &S::Value| {
        if !is_within(&framework, needed, at(table, cell)) {
            found.push(Broken { cell, constraint, needed: needed.clone() });
        }
    };
    for &l in &flow.blocks {
        if system.is_extremal(l) {
            require((l, reaching), Constraint::Final, &framework.iota());
        }
        for (source, arriving) in system.arriving(l, results) {
            require((l, reaching), Constraint::Edge(source), &arriving);
        }
        require(
            (l, result),
            Constraint::Transfer,
            &framework.transfer(l, at(table, (l, reaching))),
        );
    }
    found
}
