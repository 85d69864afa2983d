//! Between spans of bytes and the protocol's positions, which count UTF-16 code units.

use lsp_types::{Position, Range, TextDocumentContentChangeEvent};
use whilec_language::source::{Lines, Span};

pub fn position(lines: &Lines, offset: u32) -> Position {
    let line = lines.line_of(offset as usize);
    let before = &lines.text[lines.range(line).start..offset as usize];
    Position::new(line as u32, before.encode_utf16().count() as u32)
}

pub fn range(lines: &Lines, span: Span) -> Range {
    Range::new(position(lines, span.start), position(lines, span.end))
}

/// The ranges of spans that are in order and apart. It takes linear time however long a line is.
pub fn ranges(lines: &Lines, spans: impl IntoIterator<Item = Span>) -> impl Iterator<Item = Range> {
    let (mut known, mut at) = (0, Position::new(0, 0));
    let mut advance = move |offset: u32| {
        at = match lines.line_of(offset as usize) as u32 == at.line {
            true => {
                let units = lines.text[known..offset as usize].encode_utf16().count();
                Position::new(at.line, at.character + units as u32)
            }
            false => position(lines, offset),
        };
        known = offset as usize;
        at
    };
    spans.into_iter().map(move |span| Range::new(advance(span.start), advance(span.end)))
}

/// A position past the end of its line or of the text means that end.
pub fn offset(lines: &Lines, position: Position) -> usize {
    if position.line as usize >= lines.count() {
        return lines.text.len();
    }
    let (line, mut units) = (lines.range(position.line as usize), 0);
    let past = lines.text[line.clone()].char_indices().find(|(_, c)| {
        units += c.len_utf16();
        units > position.character as usize
    });
    past.map_or(line.end, |(at, _)| line.start + at)
}

pub fn span(lines: &Lines, range: Range) -> Span {
    let [start, end] = [range.start, range.end].map(|position| offset(lines, position));
    Span::new(start.min(end), start.max(end))
}

pub fn apply(mut text: String, change: TextDocumentContentChangeEvent) -> String {
    let Some(range) = change.range else { return change.text };
    text.replace_range(span(&Lines::new(&text), range).range(), &change.text);
    text
}
