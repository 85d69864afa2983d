//! Diagnostics as a terminal shows them, each with a short excerpt of its source.

use std::ops::Range;

use codespan_reporting::{
    diagnostic::{Diagnostic as Report, Label},
    files::{Error, Files},
    term::{self, termcolor::Buffer},
};

use super::{Diagnostic, Lines, Span, count};

/// How many messages about one file are shown.
pub const MAX_MESSAGES: usize = 20;

/// How many bytes of a line are shown. A longer one is clipped around the place of the message.
const MAX_LINE: usize = 160;

/// The first [`MAX_MESSAGES`] diagnostics as text, and how many more there are.
pub fn render(diagnostics: &[Diagnostic], name: &str, text: &str, colour: bool) -> String {
    if diagnostics.is_empty() {
        return String::new();
    }
    let lines = Lines::new(text);
    let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
    for diagnostic in diagnostics.iter().take(MAX_MESSAGES) {
        let (excerpt, report) = Excerpt::of(diagnostic, name, &lines);
        term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpt, &report)
            .expect("the labels lie in the excerpt, and a buffer takes any write");
    }
    let mut rendered = String::from_utf8_lossy(buffer.as_slice()).into_owned();
    if diagnostics.len() > MAX_MESSAGES {
        let rest = count(diagnostics.len() - MAX_MESSAGES, "more message");
        rendered += &format!("note: {rest} about {name} not shown\n");
    }
    rendered
}

/// The pieces of lines that one diagnostic points into, posing as a file.
struct Excerpt<'a> {
    name: &'a str,
    text: String,
    rows: Vec<Row>,
    /// Where the diagnostic is in the real file.
    position: (usize, usize),
}

struct Row {
    line: usize,
    /// The bytes of the real file that the row shows, and where the excerpt has the first of them.
    shown: Range<usize>,
    shown_at: usize,
    in_excerpt: Range<usize>,
}

impl<'a> Excerpt<'a> {
    fn of(diagnostic: &Diagnostic, name: &'a str, lines: &Lines) -> (Self, Report<()>) {
        let position = lines.position(diagnostic.span.start as usize);
        let mut excerpt = Excerpt { name, text: String::new(), rows: Vec::new(), position };
        let mut places = vec![(diagnostic.span, &diagnostic.label, true)];
        places.extend(diagnostic.related.iter().map(|(span, label)| (*span, label, false)));
        places.sort();
        let labels = places.into_iter().map(|(span, label, primary)| {
            let range = excerpt.show(span, lines);
            let make = if primary { Label::primary } else { Label::secondary };
            make((), range).with_message(label)
        });
        let report = if diagnostic.is_error() { Report::error() } else { Report::warning() }
            .with_message(&diagnostic.message)
            .with_labels(labels.collect())
            .with_notes(diagnostic.help.iter().map(|help| format!("help: {help}")).collect());
        (excerpt, report)
    }

    /// Makes sure that the start of `span` is shown, and returns what is shown of it.
    fn show(&mut self, span: Span, lines: &Lines) -> Range<usize> {
        let line = lines.line_of(span.start as usize);
        let whole = lines.range(line);
        let start = whole.end.min(span.start as usize);
        let last = self.rows.last().map(|row| (row.line, row.shown.end));
        if last.is_none_or(|(_, end)| start >= end && end != whole.end) {
            // The renderer draws a gap where it finds two rows without a label.
            if last.is_some_and(|(previous, _)| previous + 1 != line) {
                self.push_row(line, 0..0, 0..0, lines.text);
                self.push_row(line, 0..0, 0..0, lines.text);
            }
            let mut shown = whole.clone();
            if whole.len() > MAX_LINE {
                let from = start.saturating_sub(MAX_LINE / 4).max(whole.start);
                shown.start = lines.text.floor_char_boundary(from);
                shown.end = lines.text.floor_char_boundary(whole.end.min(start + MAX_LINE / 3));
            }
            self.push_row(line, shown, whole, lines.text);
        }
        let row = &self.rows[self.rows.len() - 1];
        let place = |offset: usize| row.shown_at + offset.min(row.shown.end) - row.shown.start;
        place(start)..place(span.end as usize)
    }

    fn push_row(&mut self, line: usize, shown: Range<usize>, whole: Range<usize>, text: &str) {
        let start = self.text.len();
        self.text += if shown.start > whole.start { "…" } else { "" };
        let shown_at = self.text.len();
        for c in text[shown.clone()].chars() {
            // A control character could move the cursor. Its stand-in has the same length.
            match c.is_control() && c != '\t' {
                true => self.text.push(if c.is_ascii() { '?' } else { '¿' }),
                false => self.text.push(c),
            }
        }
        self.text += if shown.end < whole.end { "…\n" } else { "\n" };
        self.rows.push(Row { line, shown, shown_at, in_excerpt: start..self.text.len() });
    }
}

impl<'a> Files<'a> for Excerpt<'a> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(self.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), offset: usize) -> Result<usize, Error> {
        Ok(self.rows.partition_point(|row| row.in_excerpt.start <= offset) - 1)
    }

    fn line_number(&'a self, (): (), row: usize) -> Result<usize, Error> {
        Ok(self.rows.get(row).ok_or(Error::FileMissing)?.line + 1)
    }

    /// The renderer asks only for the column in the heading.
    fn column_number(&'a self, (): (), _: usize, _: usize) -> Result<usize, Error> {
        Ok(self.position.1)
    }

    fn line_range(&'a self, (): (), row: usize) -> Result<Range<usize>, Error> {
        Ok(self.rows.get(row).ok_or(Error::FileMissing)?.in_excerpt.clone())
    }
}
