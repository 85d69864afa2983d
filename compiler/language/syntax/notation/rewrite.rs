//! Rewriting a text from left to right, while remembering where each piece came from.

use crate::source::{Diagnostic, Span};

pub struct Rewriter<'t> {
    old: &'t str,
    at: usize,
    new: String,
    edits: Vec<Edit>,
    pub diagnostics: Vec<Diagnostic>,
}

struct Edit {
    old: Span,
    new: Span,
}

/// The replacements that made one text of another, in order.
pub struct Edits(Vec<Edit>);

impl<'t> Rewriter<'t> {
    pub fn new(old: &'t str) -> Self {
        let new = String::with_capacity(old.len());
        Rewriter { old, at: 0, new, edits: Vec::new(), diagnostics: Vec::new() }
    }

    /// The old text that is still to be rewritten.
    pub fn rest(&self) -> &'t str {
        &self.old[self.at..]
    }

    /// The end of the new text so far. It is short, so that looking back takes constant time.
    pub fn written(&self) -> &str {
        &self.new[self.new.floor_char_boundary(self.new.len().saturating_sub(80))..]
    }

    /// The next `length` bytes of the old text.
    pub fn span(&self, length: usize) -> Span {
        Span::new(self.at, self.at + length)
    }

    pub fn keep(&mut self, length: usize) {
        self.new.push_str(&self.rest()[..length]);
        self.at += length;
    }

    pub fn replace(&mut self, length: usize, with: &str) {
        let new = Span::new(self.new.len(), self.new.len() + with.len());
        self.edits.push(Edit { old: self.span(length), new });
        self.new.push_str(with);
        self.at += length;
    }

    /// Keeps the rest, and returns the new text.
    pub fn finish(mut self) -> (String, Edits, Vec<Diagnostic>) {
        self.keep(self.rest().len());
        (self.new, Edits(self.edits), self.diagnostics)
    }
}

impl Edits {
    /// The span of the old text that became `span`, without what was deleted on either side of it.
    pub fn origin(&self, span: Span) -> Span {
        let last = |count: usize| self.0[..count].last();
        let end = match last(self.0.partition_point(|edit| edit.new.start < span.end)) {
            Some(edit) => edit.old.end + span.end.saturating_sub(edit.new.end),
            None => span.end,
        };
        let start = match last(self.0.partition_point(|edit| edit.new.start <= span.start)) {
            _ if span.start == span.end => end,
            Some(edit) if span.start < edit.new.end => edit.old.start,
            Some(edit) => edit.old.end + (span.start - edit.new.end),
            None => span.start,
        };
        Span { start, end }
    }
}
