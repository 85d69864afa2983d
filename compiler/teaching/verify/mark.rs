//! Marking a table cell by cell, which tells a mistake from what only follows from one.

use std::io;

use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use whilec_language::{
    analysis::{Equations, Table, callers_first},
    source::{clip, count},
    syntax::BlockId,
};

use super::{
    judge::Verdict,
    table::{Answer, Column},
};
use crate::explain::{Document, Solved};

/// The most characters of a cell that are quoted.
const MAX_CELL: usize = 200;

type Cell = (BlockId, Column);

pub struct Mark {
    pub verdict: Verdict,
    /// The entries and the exits.
    pub cells: usize,
    /// The original mistakes, in the direction of the analysis.
    pub mistakes: Vec<Mistake>,
    /// The names of the wrong cells that their own equations give from other wrong ones.
    pub consequences: Vec<String>,
    /// Whether no entry and no exit is filled in.
    pub is_blank: bool,
}

pub struct Mistake {
    pub label: String,
    pub column: Column,
    pub given: Written,
    /// What the best solution has.
    pub expected: Written,
    /// What the cell's equation gives from the answer's other cells. If that is what the cell has,
    /// there is none: the mistake supports itself round a loop.
    pub derived: Option<String>,
}

pub struct Written {
    pub text: String,
    pub json: Value,
}

fn at<V: Clone>(table: &Table<V>, (l, column): Cell) -> &V {
    if column == Column::Entry { &table.entry[l] } else { &table.exit[l] }
}

impl Mark {
    pub fn of<S: Solved>(answer: &Answer<S>, verdict: Verdict) -> Mark {
        let Answer { study, table, is_blank, .. } = answer;
        let (framework, flow, best) = (study.framework(), study.equation_flow(), study.solution());
        let system = Equations::new(&framework, flow);
        let (derived, sources, dependents) =
            (system.apply(table), &system.sources, &system.dependents);
        let mut blocks = flow.blocks.clone();
        blocks.sort();
        let (reaching, result) = match study.topic().is_forward() {
            true => (Column::Entry, Column::Exit),
            false => {
                blocks.reverse();
                (Column::Exit, Column::Entry)
            }
        };
        blocks.sort_by_key(|&l| callers_first(study.program(), l));
        let is_derived = |cell| at(table, cell) == at(&derived, cell);

        let cells = blocks.iter().flat_map(|&l| [(l, reaching), (l, result)]);
        let mut wrong: Vec<Cell> =
            cells.filter(|&cell| !verdict.is_best() && at(table, cell) != at(best, cell)).collect();
        let mut open: FxHashSet<Cell> = wrong.iter().copied().collect();
        // Narrowing may stop short of a fixed point, so right cells can give a better one than ours.
        wrong.retain(|&cell @ (l, column)| {
            let has_wrong_source = match column == result {
                true => open.contains(&(l, reaching)),
                false => sources.successors(l).iter().any(|&from| open.contains(&(from, result))),
            };
            has_wrong_source || !is_derived(cell) || !open.remove(&cell)
        });

        // A cell that breaks its equation is a mistake. What no such cell explains is on a cycle.
        let (following, breaking): (Vec<Cell>, Vec<Cell>) =
            wrong.iter().partition(|&&cell| is_derived(cell));
        let mut original = FxHashSet::default();
        for cell in breaking.into_iter().chain(following) {
            if open.remove(&cell) || !is_derived(cell) {
                original.insert(cell);
                let mut pending = vec![cell];
                while let Some((l, column)) = pending.pop() {
                    let next: Vec<Cell> = match column == reaching {
                        true => vec![(l, result)],
                        false => {
                            dependents.successors(l).iter().map(|&to| (to, reaching)).collect()
                        }
                    };
                    pending.extend(next.into_iter().filter(|next| open.remove(next)));
                }
            }
        }

        let text = |table, cell| clip(&study.text(at(table, cell)), MAX_CELL).into_owned();
        let written =
            |table, cell| Written { text: text(table, cell), json: study.json(at(table, cell)) };
        let mistake = |cell: Cell| Mistake {
            label: study.label(cell.0),
            column: cell.1,
            given: written(table, cell),
            expected: written(best, cell),
            derived: (!is_derived(cell)).then(|| text(&derived, cell)),
        };
        let name = |(l, column): Cell| format!("{}({})", column.word(), study.label(l));
        let (mistakes, consequences): (Vec<Cell>, Vec<Cell>) =
            wrong.iter().partition(|cell| original.contains(cell));
        Mark {
            verdict,
            cells: 2 * blocks.len(),
            mistakes: mistakes.into_iter().map(mistake).collect(),
            consequences: consequences.into_iter().map(name).collect(),
            is_blank: *is_blank,
        }
    }

    /// How many cells are as in the best solution.
    pub fn correct(&self) -> usize {
        self.cells - self.mistakes.len() - self.consequences.len()
    }

    pub fn write(&self, document: &mut Document) -> io::Result<()> {
        document.lines([format!("Right: {} of {}.", self.correct(), count(self.cells, "cell"))])?;
        if self.is_blank {
            document.line("No entry and no exit is filled in, and a blank counts as ∅.")?;
        }
        if !self.mistakes.is_empty() {
            let row = |mistake: &Mistake| {
                let circular = "the same: it only supports itself round a loop";
                let derived = mistake.derived.as_deref().unwrap_or(circular);
                let Mistake { given, expected, .. } = mistake;
                [&mistake.name(), &given.text, &expected.text, derived].map(String::from)
            };
            let header = ["original mistake", "you have", "should be", "your other cells give"];
            document.table(header, self.mistakes.iter().map(row))?;
        }
        if !self.consequences.is_empty() {
            let names = self.consequences.join(", ");
            document.lines([format!("Wrong, but following correctly from a mistake: {names}.")])?;
        }
        Ok(())
    }
}

impl Mistake {
    pub fn name(&self) -> String {
        format!("{}({})", self.column.word(), self.label)
    }

    pub fn json(&self) -> Value {
        json!({
            "label": self.label,
            "column": self.column.word(),
            "given": self.given.json,
            "expected": self.expected.json,
        })
    }
}
