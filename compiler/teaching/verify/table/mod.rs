//! Reading a table as people write it. Where its meaning is in doubt, it is refused with a reason.
//!
//! There are three stages, and only the last knows what an analysis computes:
//!
//! 1. `notation` turns LaTeX into plain text.
//! 2. `reader` finds each cell, with its label and its heading.
//! 3. This module settles the analysis, `iterations` picks the cells that count, and
//!    `elements` reads their sets, or `states` their states.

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
mod states;
mod wrapped;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{BitSet, Flow, Table},
    source::{Diagnostic, MAX_MESSAGES, Span, clip, quote},
    syntax::{BlockId, ProcId, Program},
};

use self::{
    elements::{Unknown, Vocabulary},
    iterations::Iterations,
    labels::Labels,
    notation::Plain,
    reader::{Cell, Reader},
};
use super::{Submission, mark::Mark};
use crate::{
    explain::{FinalExit, Kind, Problem, Solved, StateStudy, Study, Topic, set_text},
    values::{Domain, with_domain},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Column {
    Kill,
    Gen,
    Entry,
    Exit,
}

/// What was asked for. Without a `topic`, the table says which analysis it is of.
#[derive(Clone, Default)]
pub struct Task {
    pub topic: Option<Topic>,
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
    /// has the solution's values. Only [`mark_with_gaps`] allows any.
    pub gaps: BTreeMap<(BlockId, Column), String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Gaps {
    Refused,
    Allowed,
}

/// A table with more cells than this that cannot be read is not marked.
const MAX_ILLEGIBLE: usize = 400;

/// What reads the text of one cell, in a row of a procedure or else of the main statement.
type Parser<'s, V> = Box<dyn Fn(Option<ProcId>, &str) -> Result<V, Unknown<'_>> + 's>;

/// An analysis whose cells can be read.
trait Readable: Solved<Value: Default> {
    fn parser<'s>(&'s self, labels: &'s Labels) -> Parser<'s, Self::Value>;

    /// Why a table that went by position may be something else than entries and then exits.
    fn doubt(&self, _table: &Table<Self::Value>) -> Option<String> {
        None
    }
}

impl Readable for Study<'_> {
    fn parser<'s>(&'s self, labels: &'s Labels) -> Parser<'s, BitSet> {
        let vocabulary = Vocabulary::of(self, labels);
        Box::new(move |procedure, cell| vocabulary.set(procedure, cell))
    }

    fn doubt(&self, table: &Table) -> Option<String> {
        position::doubt(self, table).map(String::from)
    }
}

impl<D: Domain> Readable for StateStudy<'_, D> {
    fn parser<'s>(&'s self, _: &'s Labels) -> Parser<'s, Self::Value> {
        Box::new(|procedure, cell| states::state(self.program(), procedure, cell))
    }
}

impl<S: Solved> Answer<S> {
    pub(super) fn texts(&self) -> Vec<String> {
        let sides = |&l: &BlockId| [&self.table.entry[l], &self.table.exit[l]];
        self.study.flow().blocks.iter().flat_map(sides).map(|it| self.study.text(it)).collect()
    }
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

fn answer<S: Readable>(
    text: &str,
    mut reader: Reader,
    study: Option<S>,
    basis: Basis,
    tolerance: Gaps,
) -> Result<Answer<S>, Vec<Diagnostic>> {
    let study = study.ok_or_else(|| refusal("the table of this program is too large to list"))?;
    let (plain, topic, parse) = (reader.plain, study.topic(), study.parser(reader.labels));
    let is_blank = |side: bool| {
        reader.cells.iter().all(|cell| cell.heading.role.is_side() != side || cell.text.is_empty())
    };
    let (is_blank, leaves_transfer) = (is_blank(true), is_blank(false));

    let (mut table, mut transfer, mut headings) = (Table::default(), Vec::new(), [None, None]);
    let (mut errors, mut found) = (std::mem::take(&mut reader.errors), FxHashSet::default());
    let (iterations, mut sides) = (Iterations::of(&reader.cells, topic), Vec::new());
    let (mut gaps, mut has_any) = (BTreeMap::new(), false);
    for (block, column, last) in iterations.last_cells() {
        // Looking for the nearest name is slow, and only the first errors are shown.
        if errors.len() > MAX_MESSAGES || gaps.len() > MAX_ILLEGIBLE {
            break;
        }
        let name = || format!("{}({})", column.word(), study.label(block));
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
        let lacks = |&&(block, role, _): &&(BlockId, headings::Role, &str)| {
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
    remarks.extend(check_positions(&reader, &sides, &study, &table).map_err(|error| vec![*error])?);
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
    found: &FxHashSet<(BlockId, Column)>,
    gaps: &mut BTreeMap<(BlockId, Column), String>,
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

/// Refuses to take any of the entry and exit cells, `sides`, by position if that is in doubt.
/// Otherwise gives what there is to say of it.
fn check_positions<S: Readable>(
    reader: &Reader,
    sides: &[&Cell],
    study: &S,
    table: &Table<S::Value>,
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
        if let Some(reason) = study.doubt(table) {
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
    asked: Option<Topic>,
) -> Result<(Topic, Basis), Box<Diagnostic>> {
    const LV: Topic = Topic::Sets(Kind::Lv);
    const SLV: Topic = Topic::Sets(Kind::Slv);
    let Reader { plain, program, cells, titles, .. } = reader;
    let sides = || cells.iter().filter(|cell| cell.heading.role.is_side());
    // Sets under the title `Liveness after constant propagation` are of no analysis of values.
    let may_be_states = matches!(asked, Some(Topic::Values(_)))
        || sides().all(|cell| cell.text.is_empty())
        || sides().any(|cell| states::is_state(program, cell.text));
    // A caption may come after its table.
    let named = |cell: &Cell<'_>| -> Vec<Topic> {
        let title = titles.get(cell.title.unwrap_or(0)).map_or(&[][..], |(_, kinds)| kinds);
        let mut named = match cell.heading.kind {
            // A table of strong liveness may well say `live in`.
            Some(LV) if title == [SLV] => vec![SLV],
            Some(kind) => vec![kind],
            None => title.to_vec(),
        };
        named.retain(|topic| may_be_states || matches!(topic, Topic::Sets(_)));
        named
    };
    let kinds: Vec<Topic> =
        Topic::judged().filter(|kind| sides().any(|cell| named(cell).contains(kind))).collect();
    let refuse = |message: String, help: &str| {
        let cell = sides().find(|cell| !named(cell).is_empty()).expect("a cell names an analysis");
        let title = titles.get(cell.title.unwrap_or(0)).filter(|_| cell.heading.kind.is_none());
        let span = plain.span(title.map_or(cell.heading.text, |(title, _)| title.trim()));
        Err(Box::new(Diagnostic::error("table", span, message).help(help)))
    };
    let list = kinds.iter().map(|kind| kind.abbreviation()).collect::<Vec<_>>().join(" and ");
    let (kind, basis) = match (asked, &kinds[..]) {
        (Some(kind), []) | (Some(kind @ SLV), [LV]) => {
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
                (Topic::Sets(Kind::Rd), Basis::Contents)
            } else {
                (LV, Basis::Default)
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
    study: &impl Problem,
    found: &FxHashSet<(BlockId, Column)>,
    has_transfer: bool,
) -> Option<Diagnostic> {
    let lacks = |column| {
        study.flow().blocks.iter().filter(move |&&block| !found.contains(&(block, column)))
    };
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
