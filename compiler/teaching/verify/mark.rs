//! Marking a table cell by cell, which tells a mistake from what only follows from one.

use std::io;

use serde_json::{Value, json};
use whilec_language::source::{clip, count};

use super::{
    blame::Blame,
    column::{CellId, Column, at, cell_name},
    judge::{Judge, Verdict},
    table::Answer,
};
use crate::{explain::Document, thresholds::messages::MAX_QUOTED};

pub struct Mark {
    pub verdict: Verdict,
    /// The entries and the exits.
    pub cells: usize,
    /// The original mistakes, in the direction of the analysis.
    pub mistakes: Vec<Mistake>,
    /// The names of the wrong cells that their own equations give from other wrong ones.
    pub consequences: Vec<String>,
    /// How many kill and gen cells are wrong, if the table has any.
    pub kill_gen_mistakes: Option<usize>,
    /// Why the verdict is no measure of the answer, if it is blank or has gaps.
    pub withheld: Option<String>,
}

pub struct Mistake {
    pub label: String,
    pub column: Column,
    pub given: Written,
    /// What the best solution has.
    pub expected: Written,
    /// What the cell's equation gives from the answer's other cells. If that is what the cell has,
    /// there is none: the mistake supports itself round a cycle.
    pub derived: Option<String>,
}

pub struct Written {
    pub text: String,
    pub json: Value,
}

impl Mark {
    pub fn of<S: Judge>(answer: &Answer<S>) -> Mark {
        let Answer { study, table, gaps, .. } = answer;
        let verdict = study.verdict(table);
        let Blame { cells, original, following, derived } = Blame::of(study, table);
        // Blanks are read as ∅, which would earn an untouched sheet the cells that are empty.
        let is_untouched = answer.is_blank && !verdict.is_best();
        let is_gap = |cell: &CellId| is_untouched || gaps.contains_key(cell);

        let text = |table, cell| clip(&study.text(at(table, cell)), MAX_QUOTED).into_owned();
        let written =
            |table, cell| Written { text: text(table, cell), json: study.json(at(table, cell)) };
        let mistake = |&cell: &CellId| Mistake {
            label: study.label(cell.0),
            column: cell.1,
            given: match is_gap(&cell) {
                true => Written { text: "nothing legible".into(), json: Value::Null },
                false => written(table, cell),
            },
            expected: written(study.solution(), cell),
            derived: (is_gap(&cell) || at(table, cell) != at(&derived, cell))
                .then(|| text(&derived, cell)),
        };
        let name = |&cell: &CellId| cell_name(study, cell);
        let mistakes = cells.iter().filter(|cell| is_gap(cell) || original.contains(cell));
        let consequences = cells.iter().filter(|cell| !is_gap(cell) && following.contains(cell));
        let first_gap = gaps.iter().next().map(|(cell, why)| format!("{}: {why}", name(cell)));
        Mark {
            verdict,
            cells: cells.len(),
            mistakes: mistakes.map(mistake).collect(),
            consequences: consequences.map(name).collect(),
            kill_gen_mistakes: S::kill_gen_mistakes(answer),
            withheld: is_untouched.then(|| "nothing is filled in".into()).or(first_gap),
        }
    }

    /// How many cells are as in the best solution.
    pub fn correct(&self) -> usize {
        self.cells - self.mistakes.len() - self.consequences.len()
    }

    pub fn write(&self, document: &mut Document) -> io::Result<()> {
        document.lines([format!("Right: {} of {}.", self.correct(), count(self.cells, "cell"))])?;
        if let Some(reason) = &self.withheld {
            document.line(&format!("The table is incomplete: {reason}."))?;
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
