//! Markdown: a fenced block is the program, and backticks and bold keywords lose their marks.

use super::Rewriter;
use crate::{
    source::{Diagnostic, Lines, Span, is_blank},
    syntax::dialect,
};

pub fn strip(text: &mut Rewriter) {
    let whole = text.rest();
    let lines = Lines::new(whole);
    let all = (0..lines.count()).map(|line| lines.range(line));
    let fences: Vec<_> = all.filter(|line| is_fence(&whole[line.clone()])).take(3).collect();
    match &fences[..] {
        [] => strip_inline(text),
        // The selection missed the other fence.
        [only] => {
            text.keep(only.start);
            text.replace(only.len(), "");
        }
        [open, close] => {
            leave_out(text, open.end);
            text.keep(close.start - open.end);
            leave_out(text, whole.len() - close.start);
        }
        [_, _, third, ..] => {
            let message = "this is a second block of code, and a file holds one program";
            let error = Diagnostic::error("syntax", Span::new(third.start, third.end), message);
            text.diagnostics.push(error.help("keep only the block that you mean"));
        }
    }
}

fn is_fence(line: &str) -> bool {
    let line = line.trim_matches(is_blank);
    ["```", "~~~"].into_iter().any(|fence| {
        let language = line.trim_start_matches(|c| fence.contains(c));
        line.starts_with(fence) && !language.contains(['`', '~', ':', '<', '>', '('])
    })
}

/// Drops the prose on one side of the fenced block.
fn leave_out(text: &mut Rewriter, length: usize) {
    if let Some(at) = text.rest()[..length].find(":=") {
        let end = text.span(at + 2).end;
        let message = "this assignment is outside the Markdown fence, so it is not in the program";
        let warning = Diagnostic::ambiguous(Span { start: end - 2, end }, message);
        text.diagnostics.push(warning.help("move it inside the fence, or delete it"));
    }
    text.replace(length, "");
}

fn strip_inline(text: &mut Rewriter) {
    while let Some(c) = text.rest().chars().next() {
        if c == '`' {
            text.replace(1, "");
        } else if let Some(word) = bold_keyword(text.rest()) {
            text.replace(word.len() + 4, word);
        } else {
            text.keep(c.len_utf8());
        }
    }
}

fn bold_keyword(rest: &str) -> Option<&str> {
    let rest = rest.strip_prefix("**")?;
    let (word, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic())?);
    (after.starts_with("**") && dialect::is_keyword(word)).then_some(word)
}
