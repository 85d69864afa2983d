//! Finding the cells of an answer, line by line, without yet knowing what is in them.
//!
//! A line is a header ([`super::grid`]), sets with their own names ([`super::named`]), a row, or
//! a title. A row goes by position only if nothing names its sets.

use rustc_hash::FxHashSet;
use whilec_language::{
    source::{Diagnostic, quote},
    syntax::{BlockId, Program},
};

use super::{
    Column, budget,
    cells::{self, among, is_padding, offset},
    grid::Header,
    headings::{self, Heading, Role, Stage},
    labels::{Labels, Lead},
    names::Names,
    notation::Plain,
    position::{self, UnknownHeader},
};
use crate::explain::Topic;

/// One set of an answer, as it is written.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub block: BlockId,
    /// Its text is empty for a cell that goes by position.
    pub heading: Heading<'a>,
    pub text: &'a str,
    /// Each header and each title of an iteration starts a section.
    pub section: usize,
    /// The last title before it that gives a stage, such as `Iteration 2`.
    pub stage: Option<(Stage, &'a str)>,
    /// Orders the iterations of one section, where their headings have no numbers. It is the cell's
    /// column, or where each iteration is a row, a number that grows from row to row.
    pub position: usize,
    pub form: Form,
    /// The last title before it that names any analysis, as an index into [`Reader::titles`].
    pub title: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Row,
    Equation,
    /// The middle of `exit(1) = entry(2) = {a}`, which counts if nothing else gives that set.
    Implied,
}

pub struct Reader<'a> {
    pub plain: &'a Plain,
    pub program: &'a Program,
    pub labels: &'a Labels,
    pub names: Names<'a>,
    pub cells: Vec<Cell<'a>>,
    pub titles: Vec<(&'a str, Vec<Topic>)>,
    pub errors: Vec<Diagnostic>,
    pub section: usize,
    pub header: Option<Header<'a>>,
    /// The last line that was neither a row nor a header.
    pub above: &'a str,
    /// The line above the next rows, if it looks like a header but could not be read as one.
    pending_header: Option<UnknownHeader<'a>>,
    /// Such a line, once rows have gone by position under it and its words do not confirm that.
    pub unknown_header: Option<&'a str>,
    /// The lines that say something of a set, but not what it equals.
    pub relations: Vec<(BlockId, Role, &'a str)>,
    stage: Option<(Stage, &'a str)>,
    /// How much has been read so far, counting what is read again. See [`budget`].
    work: usize,
    /// A line whose words speak against going by position, as `my use and def sets` does.
    contrary_line: Option<&'a str>,
    /// The blocks of this section's rows, and the last of them.
    seen: FxHashSet<BlockId>,
    pub current: Option<BlockId>,
    /// The roles that `current` has been given by name.
    pub given: Vec<Role>,
    /// Named sets that stand above their block.
    pub waiting: Vec<(Heading<'a>, &'a str)>,
    /// The set that a line starting with `=` goes on to work out.
    pub open: Option<(BlockId, Heading<'a>, usize)>,
}

impl<'a> Reader<'a> {
    /// Finds the cells of a text.
    pub fn of(plain: &'a Plain, program: &'a Program, labels: &'a Labels) -> Self {
        let mut reader = Reader {
            plain,
            program,
            labels,
            names: Names::of(program),
            cells: Vec::new(),
            titles: Vec::new(),
            errors: Vec::new(),
            section: 0,
            header: None,
            above: "",
            pending_header: None,
            unknown_header: None,
            relations: Vec::new(),
            stage: None,
            work: 0,
            contrary_line: None,
            seen: FxHashSet::default(),
            current: None,
            given: Vec::new(),
            waiting: Vec::new(),
            open: None,
        };
        match super::json::find(&plain.text) {
            Some(json) => reader.read_json(json),
            None => reader.read_lines(),
        }
        reader
    }

    fn read_lines(&mut self) {
        let is_rule =
            |line: &str| line.chars().all(|c| is_padding(c) || "-:=+─┼├┤┌┐└┘┬┴".contains(c));
        let lines = self.plain.text.split(['\n', '\r']).filter(|line| !is_rule(line));
        let lines = without_worklist(lines.collect());
        for (number, &line) in lines.iter().enumerate() {
            let start = line.trim_start();
            let is_comment = start.starts_with("//")
                || start.strip_prefix('#').is_some_and(|rest| !rest.starts_with(char::is_numeric));
            if self.read_header(line, &lines[number + 1..]) {
                self.contrary_line = None;
            } else if is_comment || !(self.read_named(line) || self.read_row(line)) {
                self.read_title(line);
            }
            self.work += self.header.as_ref().map_or(0, Header::width);
            if self.work > budget(&self.plain.text) {
                self.cells.clear();
                self.errors.clear();
                let help = "write each set once, and leave out the columns that are not used";
                return self.refuse(
                    line,
                    "the table stands for far more than is written in it",
                    help,
                );
            }
        }
        if let Some(&(heading, _)) = self.waiting.first() {
            let help = "give its label, as in `entry(3) = {x}`";
            self.refuse(heading.text, "cannot tell which label this set belongs to", help);
        }
    }

    pub fn refuse(&mut self, part: &str, message: impl Into<String>, help: &str) {
        let span = self.plain.span(part.trim());
        self.errors.push(Diagnostic::error("table", span, message).help(help));
    }

    pub fn unknown_label(&mut self, cell: &str) {
        let cell = cell.trim_end_matches(':');
        let message = format!("the program has no label {}", quote(cell));
        self.refuse(cell, message, "`whilec analyze` shows the program with its labels");
    }

    pub fn start_section(&mut self) {
        self.section += 1;
        self.forget_rows();
    }

    /// Lets the rows of a new iteration name the same blocks again.
    pub fn forget_rows(&mut self) {
        self.seen = FxHashSet::default();
        self.current = None;
    }

    pub fn add(
        &mut self,
        block: BlockId,
        heading: Heading<'a>,
        text: &'a str,
        position: usize,
        form: Form,
    ) {
        let (section, title) = (self.section, self.titles.len().checked_sub(1));
        self.work += text.len();
        self.cells.push(Cell {
            block,
            heading,
            text,
            section,
            stage: self.stage,
            position,
            form,
            title,
        });
    }

    fn read_title(&mut self, line: &'a str) {
        self.above = line;
        self.note_relation(line);
        let stage = headings::stage(line);
        if stage.is_none() {
            self.pending_header = position::unknown_header(line, self.labels);
        }
        let defines_flow = line
            .split_once('=')
            .is_some_and(|(name, _)| among("init final flow inter-flow unreached", name.trim()));
        let is_program =
            defines_flow || [":=", "]^", "is^", "end^"].iter().any(|it| line.contains(it));
        if is_program || line.trim_start().starts_with("var ") {
            return;
        }
        let topics = headings::analyses(line);
        self.stage = stage.map(|stage| (stage, line.trim_matches(is_padding))).or(self.stage);
        if stage.is_some() || headings::mentions_iteration(line) || !topics.is_empty() {
            self.start_section();
        }
        if !topics.is_empty() {
            self.titles.push((line, topics));
        }
        // A sentence is no header, but it may say that the sets are not an entry and then an exit.
        let mut roles = headings::roles(line);
        roles.dedup();
        let [entry, exit] = Column::SIDES.map(Role::Is);
        let no_sides = roles.len() >= 2 && !roles.iter().any(|role| role.is_side());
        if no_sides || roles.ends_with(&[exit, entry]) || roles.contains(&Role::Circle) {
            self.contrary_line = Some(line);
        } else if roles.ends_with(&[entry, exit]) {
            self.contrary_line = None;
        }
    }

    /// The block of a row that gives a `label`, the text of some `blocks`, or both.
    pub fn block_of(
        &mut self,
        row: &str,
        label: Option<BlockId>,
        blocks: &[BlockId],
    ) -> Option<BlockId> {
        let block = match (label, blocks) {
            (Some(label), [other, ..]) if blocks.binary_search(&label).is_err() => {
                let [label, other] = [label, *other].map(|l| self.program.label_of(l));
                let message = format!("this row has label {label}, but the block of label {other}");
                self.refuse(row, message, "`whilec analyze` shows the program with its labels");
                return None;
            }
            (Some(block), _) | (None, &[block]) => block,
            (None, _) => {
                let block = self.next_among(blocks);
                if block.is_none() {
                    self.refuse(row, "the program has this block more than once", "give its label");
                }
                block?
            }
        };
        self.seen.insert(block);
        self.current = Some(block);
        self.given.clear();
        for (heading, text) in std::mem::take(&mut self.waiting) {
            self.given.push(heading.role);
            self.add(block, heading, text, 0, Form::Equation);
        }
        Some(block)
    }

    /// Which of several equal blocks a row means, if the rows follow the program up or down.
    fn next_among(&self, blocks: &[BlockId]) -> Option<BlockId> {
        let neighbours = match self.current.map(BlockId::as_u32) {
            Some(current) => [current.saturating_sub(1), current + 1],
            None => [0, self.program.blocks.len() as u32 - 1],
        };
        let fits =
            |block: &BlockId| blocks.binary_search(block).is_ok() && !self.seen.contains(block);
        let mut fitting = neighbours.into_iter().map(BlockId::from_u32).filter(fits);
        fitting.next().filter(|_| fitting.next().is_none())
    }

    fn read_row(&mut self, line: &'a str) -> bool {
        if self.read_by_columns(line) {
            return true;
        }
        let Some(Lead { label, blocks, rest }) = self.labels.lead(line) else {
            let start = line.trim_start_matches(is_padding);
            let first = start.split(|c| is_padding(c) || c == '{').next().unwrap_or(start);
            let is_row = cells::sets(line).len() >= 2
                && !line.contains(['=', '⊆', '⊇'])
                && !self.cells.is_empty()
                || first.starts_with(char::is_numeric) && cells::sets(line).len() >= 2;
            if is_row {
                self.unknown_label(first);
            }
            return is_row;
        };
        let by_position = |column| Heading {
            text: &line[..0],
            role: Role::Is(column),
            topic: None,
            iteration: None,
            argument: None,
        };
        let headings = match &self.header {
            Some(header) => header.named(),
            None => Column::SIDES.map(by_position).to_vec(),
        };
        let Some(sets) = self.loose_cells(rest, headings.len()) else {
            if cells::sets(rest).is_empty() {
                // A line of the program, or a label whose sets follow on lines of their own.
                if rest.chars().all(|c| is_padding(c) || ":()".contains(c) || c.is_alphabetic()) {
                    let errors = self.errors.len();
                    self.block_of(line, label, blocks);
                    self.errors.truncate(errors);
                }
                return false;
            }
            let help = "write it as in `3: {y} {x, y}`, or add a header that names the columns";
            self.refuse(
                line,
                "cannot tell which sets of this row are the entry and the exit",
                help,
            );
            return true;
        };
        if self.header.is_none() {
            self.check_that_nothing_is_named();
        }
        if let Some(block) = self.block_of(line, label, blocks) {
            for (position, (heading, text)) in headings.into_iter().zip(sets).enumerate() {
                self.add(block, heading, text, position, Form::Row);
            }
        }
        true
    }

    /// Going by position is refused only where the words above the rows speak against it.
    fn check_that_nothing_is_named(&mut self) {
        self.above = "";
        match self.pending_header.take() {
            Some(UnknownHeader::Contrary(line)) => _ = self.contrary_line.get_or_insert(line),
            Some(UnknownHeader::Neutral(line)) => self.unknown_header = Some(line),
            None => {}
        }
        if let Some(line) = self.contrary_line.take() {
            let help = "put a header such as `l entry exit` above the rows";
            self.refuse(
                line,
                "cannot tell from this line which sets are the entry and the exit",
                help,
            );
        }
    }

    /// The `sets` of a row, each with any operation that follows it, as in `{a} - a`.
    fn with_operations(&self, row: &'a str, sets: &[&'a str]) -> Vec<&'a str> {
        let whole = |(at, &set): (usize, &&'a str)| {
            let end = sets.get(at + 1).map_or(row.len(), |next| offset(row, next));
            let whole = &row[offset(row, set)..end];
            let is_variable = |name: &str| self.program.var_named(name).is_some();
            if cells::goes_on(&whole[set.len()..], is_variable) { whole.trim_end() } else { set }
        };
        sets.iter().enumerate().map(whole).collect()
    }

    /// The `wanted` cells in what follows a row's label, if there are clearly that many.
    fn loose_cells(&self, rest: &'a str, wanted: usize) -> Option<Vec<&'a str>> {
        let mut sets = cells::sets(rest);
        // A variable that is called `φ` is no set where the row has its sets without it.
        if sets.len() > wanted {
            sets.retain(|set| self.program.var_named(set).is_none());
        }
        let is_named = |set: &&str| {
            let before = rest[..offset(rest, set)].trim_end();
            let word = before.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
            before
                .strip_suffix(['=', ':'])
                .is_some_and(|name| name.trim_end().ends_with(char::is_alphabetic))
                || before.ends_with(['∪', '∩', '∖', '\\', '≠', '⊂', '⊃', '⊆', '⊇', '∉', '∌'])
                || before.ends_with("!=")
                || headings::heading(word).is_some() && self.program.var_named(word).is_none()
        };
        if sets.len() <= wanted + 4 && sets.iter().any(is_named) {
            return None;
        }
        let tail = sets.last().map_or("", |last| cells::after(rest, last).trim_matches(is_padding));
        if sets.len() == wanted && !cells::means_empty(tail) {
            return Some(self.with_operations(rest, &sets));
        }
        if let Some(sets) = self.header.as_ref().and_then(|header| header.without_asides(&sets)) {
            return Some(sets);
        }
        let rest = rest.trim_matches([' ', '"', '`', '*']);
        let cells = match rest.chars().next().filter(|c| cells::SEPARATORS.contains(c)) {
            Some(separator) => cells::split(rest, Some(separator)).split_off(1),
            None => {
                let rest = rest.trim_start_matches([':', ' ', '\t']);
                let separator = cells::separator(rest).filter(|&c| c != ',' || !sets.is_empty());
                cells::split(rest, separator)
            }
        };
        let (cells, padding) = cells.split_at_checked(wanted)?;
        let is_code = |cell: &&str| cell.contains(":=") || sets.is_empty() && cell.ends_with(':');
        (padding.iter().all(|cell| cell.is_empty()) && !cells.iter().any(is_code))
            .then(|| cells.to_vec())
    }
}

/// Leaves out the steps that `analyze --worklist` lists, whose numbers are no labels.
fn without_worklist(mut lines: Vec<&str>) -> Vec<&str> {
    let find = |text| lines.iter().position(|line| line.contains(text));
    if let Some((start, end)) =
        find("The worklist algorithm, with").zip(find("The worklist is empty"))
    {
        lines.drain(start..end.max(start));
    }
    lines
}
