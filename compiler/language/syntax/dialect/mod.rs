//! The spellings of other courses, as tokens that the one parser understands.
//!
//! This layer sees only files that the plain grammar refuses, so it cannot change what a valid
//! file means. Even so it changes as little as it can: a word that the file assigns stays a
//! variable, and `--` and `%` stay operators unless the file shows that they start comments.

mod headings;
mod labels;
mod scanner;
mod tail;
mod words;

pub use labels::FrontLabel;
pub use scanner::block_comment;
pub use words::{is_keyword, keyword};

use super::token::Token;
use crate::source::Diagnostic;

pub struct Translation {
    pub tokens: Vec<Token>,
    pub labels: Vec<FrontLabel>,
    /// About the places that could have been read in another way.
    pub warnings: Vec<Diagnostic>,
}

/// The tokens of a text that is free of notation. If it was LaTeX, `%` starts a comment, except
/// where the program goes on after its operand, which draws a warning.
pub fn translate(text: &str, was_latex: bool) -> Translation {
    let (mut tokens, warnings) = scanner::tokens(text, was_latex);
    headings::drop_frame(&mut tokens, text);
    let labels = labels::take(&mut tokens, text);
    words::mark_keywords(&mut tokens, text);
    headings::drop_types(&mut tokens, text);
    Translation { tokens, labels, warnings }
}

/// Removes the tokens at the sorted `indices`. The next token on a line takes over its start.
fn remove(tokens: &mut Vec<Token>, indices: impl IntoIterator<Item = usize>) {
    let mut indices = indices.into_iter().peekable();
    let (mut at, mut starts_line) = (0, false);
    tokens.retain_mut(|token| {
        let is_removed = indices.next_if_eq(&at).is_some();
        at += 1;
        token.starts_line |= starts_line;
        starts_line = is_removed && token.starts_line;
        !is_removed
    });
}
