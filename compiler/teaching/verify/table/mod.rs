//! Reading a table as people write it. Where its meaning is in doubt, it is refused with a reason.
//!
//! There are three stages, and only the last knows what an analysis computes:
//!
//! 1. [`notation`] turns LaTeX into plain text.
//! 2. [`layout`] finds each cell, with its label and its heading.
//! 3. This module settles the analysis and picks the last iteration, and [`elements`] reads the sets.

mod cells;
mod elements;
mod grid;
mod headings;
mod json;
mod labels;
mod layout;
mod named;
mod notation;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{BitSet, Flow, Table},
    source::{Diagnostic, MAX_MESSAGES, Span, clip, quote},
    syntax::{BlockId, Program},
};

use self::{
    elements::{Unknown, Vocabulary},
    labels::Labels,
    layout::{Cell, Form, Layout},
    notation::Plain,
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
    /// What its title says is live at the end, if it says so as `analyze` does.
    pub stated_out: Option<BitSet>,
}

impl Column {
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// The sets that `text` gives for each label, or what is wrong with it.
pub fn read<'p>(
    text: &str,
    program: &'p Program,
    task: &Task,
) -> Result<Answer<'p>, Vec<Diagnostic>> {
    let plain = Plain::of(text);
    let labels = Labels::of(program, &Flow::of(program.body.iter()).by_label(program));
    let mut layout = Layout::new(&plain, program, &labels);
    match json::find(&plain.text) {
        Some(json) => layout.read_json(json),
        None => layout.read_lines(),
    }
    let (kind, basis) = choose_analysis(&mut layout, task.kind).map_err(|error| vec![*error])?;
    let Some(study) = Study::solve_with(program, kind, task.out.clone(), task.final_exit) else {
        let message = "the expressions of this program are too large to list";
        return Err(vec![Diagnostic::error("table", Span::new(0, 0), message)]);
    };
    let vocabulary = Vocabulary::of(&study, &labels);

    let (mut table, mut transfer, mut headings) = (Table::default(), Vec::new(), [None, None]);
    let (mut errors, mut found) = (std::mem::take(&mut layout.errors), FxHashSet::default());
    // Sets shrink in a must-analysis, so a writer who has no sign for ∅ may mean it by a blank.
    let has_sign = |cell: &Cell| cells::means_empty(cell.text) || cell.text == "{}";
    let blanks_count = kind.is_must() && !layout.cells.iter().any(has_sign);
    let used = layout.cells.iter().filter(|cell| !cell.text.is_empty()).map(place).collect();
    let histories = histories(&layout.cells, kind, (!blanks_count).then_some(&used));
    let replaced = replaced_sections(&histories);
    let has_iterations = histories.values().any(|cells| {
        cells
            .iter()
            .any(|cell| cell.form == Form::Row && order(cell) < order(cells[cells.len() - 1]))
    });
    for (&(block, column), history) in &histories {
        let last = history[history.len() - 1];
        // Looking for the nearest name is slow, and only the first errors are shown.
        if errors.len() > MAX_MESSAGES
            || last.form == Form::Row && replaced.contains(&(last.section, column))
        {
            continue;
        }
        let name = || format!("{}({})", column.word(), study.label(block));
        let blank_is_empty = blanks_count && used.contains(&place(last));
        let set = last_value(history, &plain, &vocabulary, blank_is_empty, name);
        let (side, sets) = match column {
            Column::Entry => (0, &mut table.entry),
            Column::Exit => (1, &mut table.exit),
            Column::Kill | Column::Gen => {
                transfer.push((block, column, set.ok()));
                continue;
            }
        };
        found.insert((block, column));
        if !last.heading.text.is_empty() {
            headings[side].get_or_insert_with(|| last.heading.text.to_string());
        }
        match set {
            Ok(set) => sets[block] = set,
            Err(error) => errors.push(*error),
        }
    }
    if errors.is_empty() {
        errors.extend(missing(text, &study, &found, !transfer.is_empty()));
    }
    if !errors.is_empty() {
        errors.sort_by_key(|error| error.span.start);
        return Err(errors);
    }
    let stated_out = layout.titles.first().and_then(|(title, _)| {
        vocabulary.set(title.split_once(", with ")?.1.split_once(" live at the end")?.0).ok()
    });
    Ok(Answer { study, basis, table, transfer, headings, has_iterations, stated_out })
}

/// Settles which analysis is judged, and drops the cells of any other.
fn choose_analysis(
    layout: &mut Layout,
    asked: Option<Kind>,
) -> Result<(Kind, Basis), Box<Diagnostic>> {
    let Layout { plain, cells, titles, .. } = layout;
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

/// Later iterations are greater. A formula that is not worked out comes before any value.
fn order(cell: &Cell) -> impl Ord + use<> {
    let has_value = cell.form == Form::Row || cells::value(cell.text).is_some();
    (
        has_value,
        cell.form != Form::Implied,
        cell.section,
        cell.heading.iteration,
        cell.repeat * usize::from(!cell.heading.text.is_empty()),
    )
}

type Histories<'c, 'a> = BTreeMap<(BlockId, Column), Vec<&'c Cell<'a>>>;

/// What the cells of one column of one iteration have in common.
type Place = (usize, Option<u32>, usize);

fn place(cell: &Cell) -> Place {
    (cell.section, cell.heading.iteration, cell.repeat)
}

/// The cells that give each set, in [`order`], without last iterations that are not `used`.
fn histories<'c, 'a>(
    cells: &'c [Cell<'a>],
    kind: Kind,
    used: Option<&FxHashSet<Place>>,
) -> Histories<'c, 'a> {
    let mut histories = Histories::new();
    for cell in cells {
        histories.entry((cell.block, cell.heading.role.column(kind))).or_default().push(cell);
    }
    for history in histories.values_mut() {
        history.sort_by_cached_key(|cell| order(cell));
        while let [.., before, last] = history[..]
            && before.section == last.section
            && used.is_some_and(|used| !used.contains(&place(last)))
        {
            history.pop();
        }
    }
    histories
}

/// The columns of tables that a later table replaces. They do not fill that one's gaps.
fn replaced_sections(histories: &Histories) -> FxHashSet<(usize, Column)> {
    let mut replaced = FxHashSet::default();
    for (&(_, column), history) in histories {
        let last = history[history.len() - 1];
        let earlier =
            history.iter().filter(|cell| cell.section < last.section && last.form == Form::Row);
        replaced.extend(earlier.map(|cell| (cell.section, column)));
    }
    replaced
}

/// The set that the last iteration gives.
fn last_value(
    history: &[&Cell],
    plain: &Plain,
    vocabulary: &Vocabulary,
    blank_is_empty: bool,
    name: impl Fn() -> String,
) -> Result<BitSet, Box<Diagnostic>> {
    let error = |part: &str, message: String| Diagnostic::error("table", plain.span(part), message);
    let set = |cell: &Cell| {
        vocabulary.set(cell.text).map_err(|Unknown { part, message, help }| {
            Box::new(help.into_iter().fold(error(part, message), Diagnostic::help))
        })
    };
    let at = history.iter().rposition(|cell| !cells::means_same(cell.text)).unwrap_or(0);
    let (last, value) = (history[at], set(history[at])?);
    for &earlier in history[..at].iter().rev().take_while(|cell| order(cell) == order(last)) {
        if set(earlier)? != value {
            let error = error(last.text, format!("{} is given twice, differently", name()));
            let help = "if these are iterations, put a title such as `Iteration 2` between them";
            return Err(error
                .related(plain.span(earlier.text), "first given here")
                .help(help)
                .into());
        }
    }
    let before = history[..at]
        .iter()
        .rev()
        .find(|cell| cell.section == last.section && !cell.text.is_empty());
    if let Some(before) = before.filter(|_| last.text.is_empty() && !blank_is_empty)
        && !set(before)?.is_empty()
    {
        let message = format!(
            "the last {} is blank, which may mean empty or still {}",
            name(),
            quote(before.text)
        );
        return Err(error(last.text, message).help("write the set, or `{}`").into());
    }
    Ok(value)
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
