//! Reading a table as people write it. Where its meaning is in doubt, it is refused with a reason.
//!
//! There are three stages, and only the last knows what an analysis computes:
//!
//! 1. [`notation`] turns LaTeX into plain text.
//! 2. [`reader`] finds each cell, with its label and its heading.
//! 3. This module settles the analysis, [`iterations`] picks the cells that count, and
//!    [`elements`] reads their sets.

mod cells;
mod elements;
mod grid;
mod headings;
mod iterations;
mod json;
mod labels;
mod latex;
mod named;
mod notation;
mod position;
mod reader;

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{BitSet, Flow, Table},
    source::{Diagnostic, MAX_MESSAGES, Span, clip, quote},
    syntax::{BlockId, Program},
};

use self::{
    elements::Vocabulary,
    iterations::Iterations,
    labels::Labels,
    notation::Plain,
    reader::{Cell, Reader},
};
use crate::explain::{FinalExit, Kind, Study, set_text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Column {
    Kill,
    Gen,
    Entry,
    Exit,
}

/// What was asked for. Without a `kind`, the table says which analysis it is of.
#[derive(Clone, Default)]
pub struct Task {
    pub kind: Option<Kind>,
    pub out: BitSet,
    pub final_exit: FinalExit,
}

/// Why a table was taken to be of its analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Option,
    Heading,
    Contents,
    Default,
}

/// A table as it was understood.
pub struct Answer<'p> {
    /// The analysis that it is of, solved.
    pub study: Study<'p>,
    pub basis: Basis,
    pub table: Table,
    /// The kill and gen sets that it gives. `None` stands for a cell that is no set of the analysis.
    pub transfer: Vec<(BlockId, Column, Option<BitSet>)>,
    /// The names that were taken as entry and exit, or `None` for going by position.
    pub headings: [Option<String>; 2],
    /// Whether it has several iterations, of which the last was taken.
    pub has_iterations: bool,
    /// Sentences on the other choices that were made in reading it.
    pub remarks: Vec<String>,
    /// What its title says is live at the end, if it says so as `analyze` does.
    pub stated_out: Option<BitSet>,
}

impl Column {
    pub fn word(self) -> String {
        match self {
            Column::Kill => "kill",
            Column::Gen => "gen",
            Column::Entry => "entry",
            Column::Exit => "exit",
        }
        .into()
    }
}

/// The most that a text may stand for. Merged cells, chained equations and short rows under a wide
/// header each stand for more than is written, so without a limit the time would be quadratic.
fn budget(text: &str) -> usize {
    16 * text.len() + 200_000
}

fn labels_of(program: &Program) -> Labels {
    Labels::of(program, &Flow::of(program.body.iter()).by_label(program))
}

/// Whether `text` has entry or exit sets for the task, even if [`read`] refuses it.
pub fn is_attempt(text: &str, program: &Program, task: &Task) -> bool {
    let (plain, labels) = (Plain::of(text), labels_of(program));
    let mut reader = Reader::of(&plain, program, &labels);
    let is_other_analysis = task.kind.is_some() && choose_analysis(&mut reader, task.kind).is_err();
    let is_answer = |cell: &Cell| match cell.heading.text {
        "" => !cells::sets(cell.text).is_empty(),
        _ => cell.heading.role.is_side() && !cell.text.is_empty(),
    };
    !is_other_analysis && reader.cells.iter().any(is_answer)
}

/// The sets that `text` gives for each label, or what is wrong with it.
pub fn read<'p>(
    text: &str,
    program: &'p Program,
    task: &Task,
) -> Result<Answer<'p>, Vec<Diagnostic>> {
    let (plain, labels) = (Plain::of(text), labels_of(program));
    let mut reader = Reader::of(&plain, program, &labels);
    let (kind, basis) = choose_analysis(&mut reader, task.kind).map_err(|error| vec![*error])?;
    let Some(study) = Study::solve_with(program, kind, task.out.clone(), task.final_exit) else {
        let message = "the expressions of this program are too large to list";
        return Err(vec![Diagnostic::error("table", Span::new(0, 0), message)]);
    };
    let vocabulary = Vocabulary::of(&study, &labels);

    let (mut table, mut transfer, mut headings) = (Table::default(), Vec::new(), [None, None]);
    let (mut errors, mut found) = (std::mem::take(&mut reader.errors), FxHashSet::default());
    let (iterations, mut sides) = (Iterations::of(&reader.cells, kind), Vec::new());
    for (block, column, last) in iterations.last_cells() {
        // Looking for the nearest name is slow, and only the first errors are shown.
        if errors.len() > MAX_MESSAGES {
            break;
        }
        let name = || format!("{}({})", column.word(), study.label(block));
        let set = iterations.value((block, column), &plain, &vocabulary, name);
        let (side, sets) = match column {
            Column::Entry => (0, &mut table.entry),
            Column::Exit => (1, &mut table.exit),
            Column::Kill | Column::Gen => {
                transfer.push((block, column, set.ok()));
                continue;
            }
        };
        found.insert((block, column));
        sides.push(last);
        if !last.heading.text.is_empty() {
            headings[side].get_or_insert_with(|| last.heading.text.to_string());
        }
        match set {
            Ok(set) => sets[block] = set,
            Err(error) => errors.push(*error),
        }
    }
    if errors.is_empty() {
        let lacks = |&&(block, role, _): &&(BlockId, headings::Role, &str)| {
            role.is_side() && !found.contains(&(block, role.column(kind)))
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
    remarks.extend(check_positions(&reader, &sides, &study, &table).map_err(|error| vec![*error])?);
    let stated_out = reader.titles.first().and_then(|(title, _)| {
        vocabulary.set(title.split_once(", with ")?.1.split_once(" live at the end")?.0).ok()
    });
    Ok(Answer { study, basis, table, transfer, headings, has_iterations, remarks, stated_out })
}

/// Refuses to take any of the entry and exit cells, `sides`, by position if that is in doubt.
/// Otherwise gives what there is to say of it.
fn check_positions(
    reader: &Reader,
    sides: &[&Cell],
    study: &Study,
    table: &Table,
) -> Result<Option<String>, Box<Diagnostic>> {
    let is_named = |cell: &&Cell| !cell.heading.text.is_empty();
    let Some(unnamed) = sides.iter().find(|cell| !is_named(cell)) else { return Ok(None) };
    let refuse = |part: &str, message: String, help: &str| {
        Err(Diagnostic::error("table", reader.plain.span(part), message).help(help).into())
    };
    let has_exit_first = |row: &[&Cell]| {
        row.iter().all(is_named) && row[1].heading.text.as_ptr() < row[0].heading.text.as_ptr()
    };
    if sides.chunks_exact(2).any(has_exit_first) {
        let message = "this row does not name its sets, and another row gives its exit first";
        return refuse(unnamed.text, message.into(), "name each, as in `3: out={x} in={y}`");
    }
    if let Some(header) = reader.unknown_header.map(str::trim) {
        if let Some(reason) = position::doubt(study, table) {
            let message = format!("this header names no entry or exit, and {reason}");
            return refuse(header, message, "name the columns, as in `l entry exit`");
        }
        return Ok(Some("Its header names no entry or exit, so the rows went by position.".into()));
    }
    let remark =
        "In the rows that name no sets, the first was taken as entry and the second as exit.";
    Ok(sides.iter().any(is_named).then(|| remark.into()))
}

/// Settles which analysis is judged, and drops the cells of any other.
fn choose_analysis(
    reader: &mut Reader,
    asked: Option<Kind>,
) -> Result<(Kind, Basis), Box<Diagnostic>> {
    let Reader { plain, cells, titles, .. } = reader;
    // A caption may come after its table.
    let named = |cell: &Cell<'_>| -> Vec<Kind> {
        let title = titles.get(cell.title.unwrap_or(0)).map_or(&[][..], |(_, kinds)| kinds);
        match cell.heading.kind {
            // A table of strong liveness may well say `live in`.
            Some(Kind::Lv) if title == [Kind::Slv] => vec![Kind::Slv],
            Some(kind) => vec![kind],
            None => title.to_vec(),
        }
    };
    let sides = || cells.iter().filter(|cell| cell.heading.role.is_side());
    let kinds: Vec<Kind> = Kind::ALL
        .into_iter()
        .filter(|kind| sides().any(|cell| named(cell).contains(kind)))
        .collect();
    let refuse = |message: String, help: &str| {
        let cell = sides().find(|cell| !named(cell).is_empty()).expect("a cell names an analysis");
        let title = titles.get(cell.title.unwrap_or(0)).filter(|_| cell.heading.kind.is_none());
        let span = plain.span(title.map_or(cell.heading.text, |(title, _)| title.trim()));
        Err(Box::new(Diagnostic::error("table", span, message).help(help)))
    };
    let list = kinds.iter().map(|kind| kind.abbreviation()).collect::<Vec<_>>().join(" and ");
    let (kind, basis) = match (asked, &kinds[..]) {
        (Some(kind), []) | (Some(kind @ Kind::Slv), [Kind::Lv]) => {
            return Ok((kind, Basis::Option));
        }
        (Some(kind), _) if kinds.contains(&kind) => (kind, Basis::Option),
        (Some(kind), _) => {
            let message =
                format!("the table is of {list}, but {} was asked for", kind.abbreviation());
            return refuse(message, "correct the heading, or leave out `--analysis`");
        }
        (None, &[kind]) => (kind, Basis::Heading),
        (None, []) => {
            let has_pair = |cell: &Cell| cell.text.replace(' ', "").contains(",?)");
            let is_rd = sides().any(has_pair);
            return Ok(if is_rd {
                (Kind::Rd, Basis::Contents)
            } else {
                (Kind::Lv, Basis::Default)
            });
        }
        (None, _) => {
            return refuse(format!("the table names {list}"), "choose one with `--analysis`");
        }
    };
    // Under one title for two analyses, repeated columns need not be iterations.
    let mut seen = FxHashSet::default();
    if sides().any(|cell| named(cell).len() > 1 && !seen.insert((cell.block, cell.heading.role))) {
        return refuse(
            format!("cannot tell the sets of {list} apart"),
            "name the analysis in each heading, as in `LV entry`",
        );
    }
    cells.retain(|cell| named(cell).is_empty() || named(cell).contains(&kind));
    Ok((kind, basis))
}

fn missing(
    text: &str,
    study: &Study,
    found: &FxHashSet<(BlockId, Column)>,
    has_transfer: bool,
) -> Option<Diagnostic> {
    let lacks =
        |column| study.flow.blocks.iter().filter(move |&&block| !found.contains(&(block, column)));
    let [entries, exits] = [Column::Entry, Column::Exit]
        .map(|column| lacks(column).map(|&l| study.label(l)).collect::<Vec<_>>());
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
