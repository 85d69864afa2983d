//! Reading an LV table as people write it: `analyze`'s output, Markdown, CSV, or plain lines.

mod cells;
mod json;
mod rows;

use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::{BitSet, Flow, Table},
    request,
    source::{Diagnostic, Span, clip, is_blank, normalize, quote},
    syntax::{BlockId, Program},
};

use crate::explain::set_text;

const SIDES: [&str; 2] = ["entry", "exit"];

/// Collects the sets. Every `&str` that it is given is a part of `text`, and so has a span.
struct Reader<'a> {
    text: &'a str,
    program: &'a Program,
    labels: FxHashMap<String, BlockId>,
    sets: FxHashMap<(BlockId, usize), (BitSet, Span)>,
    errors: Vec<Diagnostic>,
}

/// The sets that `text` gives for each label of `flow`, or what is wrong with it.
pub fn parse(text: &str, program: &Program, flow: &Flow) -> Result<Table, Vec<Diagnostic>> {
    let labels =
        flow.blocks.iter().map(|&block| (program.label_of(block).to_string(), block)).collect();
    let mut reader =
        Reader { text, program, labels, sets: FxHashMap::default(), errors: Vec::new() };
    match json::find(text) {
        Some(json) => reader.json(json),
        None => reader.rows(),
    }
    reader.finish(flow)
}

impl<'a> Reader<'a> {
    fn span(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        Span::new(start, start + part.len())
    }

    fn error(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("table", self.span(part), message)
    }

    /// The label that a cell names, as in `3`, `3:`, `[3]`, `l3` or a spreadsheet's `3.0`.
    fn label(&self, cell: &str) -> Option<BlockId> {
        let name = normalize(cell.trim_matches(|c| is_blank(c) || ":.()[]^".contains(c)));
        let number = || {
            let digits = name.trim_start_matches(['l', 'L', 'ℓ', '_', '=', ' ', '\'']);
            let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
            let number = whole
                .parse::<u64>()
                .ok()
                .filter(|_| fraction.bytes().all(|digit| digit == b'0'))?;
            self.labels.get(&number.to_string())
        };
        self.labels.get(&*name).or_else(number).copied()
    }

    fn unknown_label(&mut self, cell: &str) {
        let error = self
            .error(cell, format!("the program has no label {}", quote(cell.trim_end_matches(':'))));
        self.errors.push(error.help("`whilec analyze` shows the program with its labels"));
    }

    /// Records the set of `names`, each with where it is written, as one `side` of a block.
    fn set<N: AsRef<str>>(
        &mut self,
        block: BlockId,
        side: usize,
        cell: &str,
        names: impl Iterator<Item = (N, &'a str)>,
    ) {
        let mut set = BitSet::default();
        for (name, written) in names {
            match self.program.var_named(&normalize(name.as_ref())) {
                Some(var) => set.insert(var),
                // Looking for the nearest name is slow, and only the first errors are shown.
                None if self.errors.len() > 100 => {}
                None => {
                    let mut error = self.error(
                        written,
                        request::variable(self.program, name.as_ref()).err().unwrap_or_default(),
                    );
                    if written == "?" {
                        error = error.help(
                            "`∅` turns into `?` when a file is not saved as Unicode; write `{}`",
                        );
                    }
                    self.errors.push(error);
                }
            }
        }
        let span = self.span(cell);
        if let Some((_, first)) =
            self.sets.insert((block, side), (set.clone(), span)).filter(|(old, _)| *old != set)
        {
            let message = format!(
                "{}({}) is given twice, differently",
                SIDES[side],
                self.program.label_of(block)
            );
            self.errors.push(self.error(cell, message).related(first, "first given here"));
        }
    }

    fn finish(mut self, flow: &Flow) -> Result<Table, Vec<Diagnostic>> {
        let mut table = Table::default();
        let mut missing = Vec::new();
        for &block in &flow.blocks {
            match [0, 1].map(|side| self.sets.remove(&(block, side))) {
                [Some(entry), Some(exit)] => {
                    (table.entry[block], table.exit[block]) = (entry.0, exit.0)
                }
                _ => missing.push(self.program.label_of(block).to_string()),
            }
        }
        if !missing.is_empty() && self.errors.is_empty() {
            let end = self.text.trim_end().len();
            let which = match &missing[..] {
                [label] => format!("label {}", clip(label, 40)),
                labels => format!("labels {}", clip(&set_text(labels), 100)),
            };
            let error = Diagnostic::error(
                "table",
                Span::new(end, end),
                format!("the table is missing the entry and exit of {which}"),
            );
            let example = format!(
                "add a row for each label, its entry and then its exit, as in `{}: {{x}} {{x, y}}`",
                clip(&missing[0], 40)
            );
            self.errors.push(error.label("the table ends here").help(example));
        }
        if self.errors.is_empty() { Ok(table) } else { Err(self.errors) }
    }
}
