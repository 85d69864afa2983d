//! Reading a table as people write it. Where its meaning is in doubt, it is refused with a reason.
//!
//! There are four stages, and only the last knows what an analysis computes:
//!
//! 1. `notation` turns LaTeX into plain text.
//! 2. `reader` finds each cell, with its label and its heading.
//! 3. `analysis` settles which analysis the table is of.
//! 4. `answer` puts the table together: `iterations` picks the cells that count, and `elements`
//!    reads their sets, or `states` their states.

mod analysis;
mod answer;
mod cells;
mod elements;
mod grid;
mod headings;
mod iterations;
mod json;
mod labels;
mod latex;
mod named;
mod names;
mod notation;
mod position;
mod reader;
mod states;
mod wrapped;

use whilec_language::{
    analysis::{BitSet, Flow},
    source::{Diagnostic, Span},
    syntax::Program,
};

pub use self::{analysis::Basis, answer::Answer};
use self::{
    analysis::choose_analysis,
    answer::{Gaps, answer},
    labels::Labels,
    notation::Plain,
    reader::{Cell, Reader},
};
use super::{Submission, column::Column, mark::Mark};
use crate::{
    explain::{FinalExit, Problem, StateStudy, Study, Topic},
    values::with_domain,
};

/// What was asked for. Without a `topic`, the table says which analysis it is of.
#[derive(Clone, Default)]
pub struct Task {
    pub topic: Option<Topic>,
    pub out: BitSet,
    pub final_exit: FinalExit,
}

/// The most that a text may stand for. Merged cells, chained equations and short rows under a wide
/// header each stand for more than is written, so without a limit the time would be quadratic.
fn budget(text: &str) -> usize {
    16 * text.len() + 200_000
}

fn labels_of(program: &Program) -> Labels {
    Labels::of(program, &Flow::book(program))
}

/// Whether `text` has entry or exit sets for the task, even if [`read`] refuses it.
pub fn is_attempt(text: &str, program: &Program, task: &Task) -> bool {
    let (plain, labels) = (Plain::of(text), labels_of(program));
    let mut reader = Reader::of(&plain, program, &labels);
    let is_other_analysis =
        task.topic.is_some() && choose_analysis(&mut reader, task.topic).is_err();
    let is_answer = |cell: &Cell| match cell.heading.text {
        "" => !cells::sets(cell.text).is_empty(),
        _ => cell.heading.role.is_side() && !cell.text.is_empty(),
    };
    !is_other_analysis && reader.cells.iter().any(is_answer)
}

/// The table that `text` gives, or what is wrong with it.
pub fn read<'p>(
    text: &str,
    program: &'p Program,
    task: &Task,
) -> Result<Box<dyn Submission + 'p>, Vec<Diagnostic>> {
    read_any(text, program, task, Gaps::Refused)
}

/// The mark of a table that [`read`] refuses, if all that is wrong is that some cells are missing or
/// cannot be read. Each of those counts as a mistake.
pub fn mark_with_gaps(text: &str, program: &Program, task: &Task) -> Option<(Topic, Mark)> {
    let answer = read_any(text, program, task, Gaps::Allowed).ok()?;
    Some((answer.topic(), answer.mark()))
}

fn read_any<'p>(
    text: &str,
    program: &'p Program,
    task: &Task,
    gaps: Gaps,
) -> Result<Box<dyn Submission + 'p>, Vec<Diagnostic>> {
    with_reader(text, program, task.topic, |reader, topic, basis| {
        Ok(match topic {
            Topic::Sets(kind) => {
                let study = Study::solve_with(program, kind, task.out.clone(), task.final_exit);
                Box::new(answer(text, reader, study, basis, gaps)?) as Box<dyn Submission>
            }
            Topic::Values(domain) => with_domain!(domain, D => {
                let study = StateStudy::<D>::solve(program);
                Box::new(answer(text, reader, study, basis, gaps)?) as Box<dyn Submission>
            }),
            Topic::Chains(_) => return Err(refusal(OF_CHAINS)),
        })
    })
}

/// The same for a table that must be of `study`.
pub fn read_sets<'p>(text: &str, study: Study<'p>) -> Result<Answer<Study<'p>>, Vec<Diagnostic>> {
    with_reader(text, study.program, Some(study.topic()), |reader, _, basis| {
        answer(text, reader, Some(study), basis, Gaps::Refused)
    })
}

const OF_CHAINS: &str = "chains have no entry and exit to judge";

fn refusal(message: &str) -> Vec<Diagnostic> {
    vec![Diagnostic::error("table", Span::new(0, 0), message)]
}

/// Finds the cells of `text` and the analysis that they are of.
fn with_reader<T>(
    text: &str,
    program: &Program,
    asked: Option<Topic>,
    go_on: impl FnOnce(Reader, Topic, Basis) -> Result<T, Vec<Diagnostic>>,
) -> Result<T, Vec<Diagnostic>> {
    if text.starts_with("<svg ") {
        return Err(refusal("this is a picture, and not a table"));
    }
    let (plain, labels) = (Plain::of(text), labels_of(program));
    let heads_chains = |line: &str| {
        let words = line.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        matches!(words.take(5).collect::<Vec<_>>()[..], ["l", "block", "variable", "ud" | "du"])
    };
    if plain.text.lines().any(heads_chains) && !plain.text.contains("entry") {
        return Err(refusal(OF_CHAINS));
    }
    let mut reader = Reader::of(&plain, program, &labels);
    let (topic, basis) = choose_analysis(&mut reader, asked).map_err(|error| vec![*error])?;
    go_on(reader, topic, basis)
}
