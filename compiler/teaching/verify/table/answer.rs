//! Putting the cells of a text together into a table, and saying which are missing.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{BitSet, Table},
    source::{Diagnostic, MAX_MESSAGES, Span, clip, quote},
    syntax::{BlockId, ProcId},
};

use super::{
    Basis,
    elements::{Unknown, Vocabulary},
    headings::Role,
    iterations::Iterations,
    names, position,
    reader::Reader,
    refusal, states,
};
use crate::{
    explain::{Problem, Solved, StateStudy, Study, set_text},
    thresholds::marking::MAX_ILLEGIBLE,
    values::Domain,
    verify::column::{CellId, Column, cell_name},
};

/// A table as it was understood.
pub struct Answer<S: Solved> {
    /// The analysis that it is of, solved.
    pub study: S,
    pub basis: Basis,
    pub table: Table<S::Value>,
    /// The kill and gen sets that it gives. `None` stands for a cell that is no set of the analysis.
    pub transfer: Vec<(BlockId, Column, Option<S::Value>)>,
    /// The names that were taken as entry and exit, or `None` for going by position.
    pub headings: [Option<String>; 2],
    /// Whether it has several iterations, of which the last was taken.
    pub has_iterations: bool,
    /// Sentences on the other choices that were made in reading it.
    pub remarks: Vec<String>,
    /// What its title says is live at the end, if it says so as `analyze` does.
    pub stated_out: Option<S::Value>,
    /// Whether every entry and exit is blank.
    pub is_blank: bool,
    /// The entries and exits that are missing or cannot be read, each with the reason. There `table`
    /// has the solution's values. Only [`super::mark_with_gaps`] allows any.
    pub gaps: BTreeMap<CellId, String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gaps {
    Refused,
    Allowed,
}

/// What reads the text of one cell, in a row of a procedure or else of the main statement.
type Parser<'s, V> = Box<dyn Fn(Option<ProcId>, &str) -> Result<V, Unknown<'_>> + 's>;

/// An analysis whose cells can be read.
pub trait Readable: Solved<Value: Default> {
    fn parser<'s>(&'s self, reader: &'s Reader) -> Parser<'s, Self::Value>;

    /// Why a table that went by position may be something else than entries and then exits.
    fn doubt(&self, _table: &Table<Self::Value>) -> Option<String> {
        None
    }

    /// A sentence on a variable that a row of the table has, but cannot see.
    fn out_of_scope(&self, _table: &Table<Self::Value>) -> Option<String> {
        None
    }
}

impl Readable for Study<'_> {
    fn parser<'s>(&'s self, reader: &'s Reader) -> Parser<'s, BitSet> {
        let vocabulary = Vocabulary::of(self, reader.labels, &reader.names);
        Box::new(move |procedure, cell| vocabulary.set(procedure, cell))
    }

    fn doubt(&self, table: &Table) -> Option<String> {
        position::doubt(self, table).map(String::from)
    }

    fn out_of_scope(&self, table: &Table) -> Option<String> {
        names::out_of_scope(self, table)
    }
}

impl<D: Domain> Readable for StateStudy<'_, D> {
    fn parser<'s>(&'s self, reader: &'s Reader) -> Parser<'s, Self::Value> {
        Box::new(|procedure, cell| states::state(&reader.names, procedure, cell))
    }
}

pub fn answer<S: Readable>(
    text: &str,
    mut reader: Reader,
    study: Option<S>,
    basis: Basis,
    tolerance: Gaps,
) -> Result<Answer<S>, Vec<Diagnostic>> {
    let study = study.ok_or_else(|| refusal("the table of this program is too large to list"))?;
    let mut errors = std::mem::take(&mut reader.errors);
    let (plain, topic, parse) = (reader.plain, study.topic(), study.parser(&reader));
    let is_blank = |side: bool| {
        reader.cells.iter().all(|cell| cell.heading.role.is_side() != side || cell.text.is_empty())
    };
    let (is_blank, leaves_transfer) = (is_blank(true), is_blank(false));

    let (mut table, mut transfer, mut headings) = (Table::default(), Vec::new(), [None, None]);
    let (iterations, mut sides) = (Iterations::of(&reader.cells, topic), Vec::new());
    let (mut found, mut gaps, mut has_any) = (FxHashSet::default(), BTreeMap::new(), false);
    for (block, column, last) in iterations.last_cells() {
        // Looking for the nearest name is slow, and only the first errors are shown.
        if errors.len() > MAX_MESSAGES || gaps.len() > MAX_ILLEGIBLE {
            break;
        }
        let name = || cell_name(&study, (block, column));
        let procedure = study.program().procedure_at(block);
        let set = iterations.value((block, column), plain, |cell| parse(procedure, cell), name);
        let (side, sets) = match column {
            Column::Entry => (0, &mut table.entry),
            Column::Exit => (1, &mut table.exit),
            Column::Kill | Column::Gen => {
                // Columns that are wholly blank were not attempted.
                transfer.extend((!leaves_transfer).then(|| (block, column, set.ok())));
                continue;
            }
        };
        found.insert((block, column));
        sides.push(last);
        if !last.heading.text.is_empty() {
            headings[side].get_or_insert_with(|| last.heading.text.to_string());
        }
        match set {
            Ok(set) => (sets[block], has_any) = (set, has_any || !last.text.is_empty()),
            Err(error) if tolerance == Gaps::Allowed => {
                _ = gaps.insert((block, column), error.message)
            }
            Err(error) => errors.push(*error),
        }
    }
    if tolerance == Gaps::Allowed {
        if !has_any || gaps.len() > MAX_ILLEGIBLE {
            return Err(refusal("too little of this table can be read"));
        }
        fill_gaps(&study, &found, &mut gaps, &mut table);
    } else if errors.is_empty() {
        let lacks = |&&(block, role, _): &&(BlockId, Role, &str)| {
            role.is_side() && !found.contains(&(block, role.column(topic)))
        };
        let relation = reader.relations.iter().find(lacks).map(|&(.., line)| {
            Diagnostic::error(
                "table",
                plain.span(line),
                "this line does not say what the set equals",
            )
            .help("give its value with `=`, as in `exit(1) = {x}`")
        });
        errors.extend(relation.or_else(|| missing(text, &study, &found, !transfer.is_empty())));
    }
    if !errors.is_empty() {
        errors.sort_by_key(|error| error.span.start);
        return Err(errors);
    }
    let has_iterations = iterations.are_several();
    let mut remarks = Vec::new();
    if let Some((_, title)) = sides.iter().filter_map(|cell| cell.stage).max()
        && iterations.are_stacked()
    {
        remarks.push(format!("That is the one under {}.", quote(title)));
    }
    let by_position = position::check(&reader, &sides, || study.doubt(&table));
    remarks.extend(by_position.map_err(|error| vec![*error])?);
    remarks.extend(reader.names.respellings().into_iter().chain(study.out_of_scope(&table)));
    let stated_out = reader.titles.first().and_then(|(title, _)| {
        parse(None, title.split_once(", with ")?.1.split_once(" live at the end")?.0).ok()
    });
    drop(parse);
    Ok(Answer {
        study,
        basis,
        table,
        transfer,
        headings,
        has_iterations,
        remarks,
        stated_out,
        is_blank,
        gaps,
    })
}

/// Adds the cells that were not `found` to the `gaps`, and gives all those the solution's values, so
/// that the other cells can be marked.
fn fill_gaps<S: Solved>(
    study: &S,
    found: &FxHashSet<CellId>,
    gaps: &mut BTreeMap<CellId, String>,
    table: &mut Table<S::Value>,
) {
    let best = study.solution();
    for (column, given, right) in [
        (Column::Entry, &mut table.entry, &best.entry),
        (Column::Exit, &mut table.exit, &best.exit),
    ] {
        for &l in &study.flow().blocks {
            if !found.contains(&(l, column)) {
                gaps.insert((l, column), "the table does not give it".into());
            }
            if gaps.contains_key(&(l, column)) {
                given[l] = right[l].clone();
            }
        }
    }
}

fn missing(
    text: &str,
    study: &impl Problem,
    found: &FxHashSet<CellId>,
    has_transfer: bool,
) -> Option<Diagnostic> {
    let lacks = |column| {
        study.flow().blocks.iter().filter(move |&&block| !found.contains(&(block, column)))
    };
    let [entries, exits] =
        Column::SIDES.map(|column| lacks(column).map(|&l| study.label(l)).collect::<Vec<_>>());
    let (what, labels) = match (&entries[..], &exits[..]) {
        ([], []) => return None,
        _ if entries == exits => ("entry and exit", entries),
        ([], _) => ("exit", exits),
        _ => ("entry", entries),
    };
    let which = match &labels[..] {
        [label] => format!("label {}", clip(label, 40)),
        labels => format!("labels {}", clip(&set_text(labels), 100)),
    };
    let message = match found.is_empty() && has_transfer {
        true => "the table has only kill and gen sets, and is missing the entry and exit".into(),
        false => format!("the table is missing the {what} of {which}"),
    };
    let example = format!(
        "add a row for each label, its entry and then its exit, as in `{}: {{x}} {{x, y}}`",
        clip(&labels[0], 40)
    );
    let end = text.trim_end().len();
    Some(
        Diagnostic::error("table", Span::new(end, end), message)
            .label("the table ends here")
            .help(example),
    )
}
