//! Writes the tokens in their places, with the comments where they stood among them.

use std::iter::repeat_n;

use unicode_width::UnicodeWidthStr;
use whilec_language::{
    source::Span,
    syntax::{Layout, Reading, Trivia, token::Kind},
};

use super::{
    between,
    lines::{Place, Position},
    spacing,
};

const INDENT: usize = 2;

/// The extra levels of a line that continues a statement, so that it does not look like a body.
const CONTINUATION: usize = 2;

/// Unless indentation has a meaning it stops growing here, to keep the text in proportion.
const MAX_DEPTH: usize = 32;

/// A comment further to the right than this was hardly aligned with its neighbours.
const MAX_COMMENT_COLUMN: usize = 80;

const LINE_ENDS: [char; 2] = ['\n', '\r'];

pub fn write(text: &str, reading: &Reading, places: &[Place], layout: Layout) -> String {
    let max_depth = if layout == Layout::Free { MAX_DEPTH } else { usize::MAX };
    let (out, line_end) = (String::with_capacity(text.len()), line_end(text));
    let mut writer =
        Writer { text, out, line_end, max_depth, last: Last::Token, span: Span::default() };
    let (mut trivia, mut depth) = (reading.trivia.iter().peekable(), 0_usize);
    for (at, (token, place)) in reading.tokens.iter().zip(places).enumerate() {
        let is_end = token.kind == Kind::End;
        depth = depth.saturating_add_signed(place.shift);
        let is_inside = place.position == Position::Inside && !is_end;
        let own_depth = depth + if is_inside { CONTINUATION } else { 0 };
        // A comment before a closing bracket belongs to what the bracket closes.
        let closes = !is_inside && matches!(token.kind, Kind::Close(_) | Kind::Closer(_));
        while let Some(&next) = trivia.next_if(|next| is_end || next.span.start < token.span.start)
        {
            writer.trivia(next, own_depth + usize::from(closes && next.is_comment));
        }
        if is_end {
            break;
        }

        let breaks = writer.breaks_before(token.span);
        let starts_line = match (writer.last, place.position) {
            (Last::Prefix, _) => breaks > 0,
            (_, Position::Start) | (Last::LineOfComment, Position::Joined) => true,
            (Last::Token, _) => {
                breaks > 0 && is_inside && spacing::keeps_break(&reading.tokens, at)
            }
            _ => breaks > 0,
        };
        if starts_line || at == 0 && writer.out.is_empty() {
            writer.new_line(own_depth, breaks > 1 && !is_inside && !token.kind.ends_sequence());
        } else if match writer.last {
            Last::Token => spacing::has_space(text, &reading.tokens, at),
            _ => !matches!(token.kind, Kind::Semicolon | Kind::Comma),
        } {
            writer.out.push(' ');
        }
        writer.copy(token.span, Last::Token);
    }
    writer.new_line(0, false);
    let mark = if text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    mark.to_owned() + &writer.out
}

/// The line ending that most lines have.
fn line_end(text: &str) -> &'static str {
    let count = |ending: &str| text.matches(ending).count();
    let pairs = count("\r\n");
    let counts = [(count("\r") - pairs, "\r"), (pairs, "\r\n"), (count("\n") - pairs, "\n")];
    counts.into_iter().max_by_key(|&(count, _)| count).map_or("\n", |(_, ending)| ending)
}

/// What was written last.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    Token,
    /// Trivia after a token of the same line.
    Suffix,
    /// A comment that starts its line.
    LineOfComment,
    /// Other trivia that starts its line, such as the label in `3: x := 1`.
    Prefix,
}

struct Writer<'t> {
    text: &'t str,
    out: String,
    line_end: &'static str,
    max_depth: usize,
    last: Last,
    /// Where that stands in the text.
    span: Span,
}

impl Writer<'_> {
    fn breaks_before(&self, span: Span) -> usize {
        let gap = between(self.text, self.span, span);
        gap.matches(LINE_ENDS).count() - gap.matches("\r\n").count()
    }

    fn new_line(&mut self, depth: usize, after_blank_line: bool) {
        if !self.out.is_empty() {
            self.out.extend(repeat_n(self.line_end, 1 + usize::from(after_blank_line)));
            self.out.extend(repeat_n(' ', INDENT * depth.min(self.max_depth)));
        }
    }

    fn copy(&mut self, span: Span, last: Last) {
        self.out += &self.text[span.range()];
        (self.span, self.last) = (span, last);
    }

    fn trivia(&mut self, Trivia { span, is_comment }: Trivia, depth: usize) {
        let breaks = self.breaks_before(span);
        if breaks > 0 || self.out.is_empty() {
            self.new_line(depth, breaks > 1);
            return self.copy(span, if is_comment { Last::LineOfComment } else { Last::Prefix });
        }
        let spaces = match is_comment {
            true => self.spaces_before_comment(span),
            false => usize::from(self.span.end < span.start),
        };
        self.out.extend(repeat_n(' ', spaces));
        self.copy(span, if self.last == Last::Token { Last::Suffix } else { self.last });
    }

    /// A comment that ends a line, and was set off by more than a space, keeps its column.
    fn spaces_before_comment(&self, comment: Span) -> usize {
        let after = self.text[comment.end as usize..].trim_start_matches([' ', '\t']);
        let ends_line = after.is_empty() || after.starts_with(LINE_ENDS);
        if !ends_line || matches!(between(self.text, self.span, comment), "" | " ") {
            return 1;
        }
        let column = |text: &str| text.rsplit(LINE_ENDS).next().unwrap_or_default().width();
        let old = Some(column(&self.text[..comment.start as usize]));
        let wanted = old.filter(|&old| old <= MAX_COMMENT_COLUMN).unwrap_or(0);
        wanted.saturating_sub(column(&self.out)).max(2)
    }
}
