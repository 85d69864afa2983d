//! A text as the parser sees it, for the tools that work on the text and not on the tree.

use std::borrow::Cow;

use super::{
    Layout, Outline, dialect, lexer, notation, parser,
    token::{Kind, Token},
};
use crate::source::{Span, is_blank, normalize};

/// What it takes to read a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Plain,
    /// The words of another course.
    Dialect,
    /// Stripping LaTeX, Markdown or typeset characters.
    Notation,
}

/// Text between tokens that is not blank: a comment, or a word of another course that the
/// parser does not see, such as a type or a label in front.
#[derive(Clone, Copy, Debug)]
pub struct Trivia {
    pub span: Span,
    pub is_comment: bool,
}

/// The tokens of a text and what stands between them, in order. The text need not be valid.
pub struct Reading<'t> {
    pub spelling: Spelling,
    /// The last is [`Kind::End`].
    pub tokens: Vec<Token>,
    pub trivia: Vec<Trivia>,
    /// The text without its notation, and the span of each token in that.
    plain: (Cow<'t, str>, Vec<Span>),
}

impl<'t> Reading<'t> {
    pub fn of(text: &'t str, layout: Layout) -> Self {
        if parser::parse_plain(text, layout).0.is_some() {
            return Reading::new(Spelling::Plain, text.into(), parser::plain_tokens(text));
        }
        let plain = notation::Plain::of(text);
        let tokens = dialect::translate(&plain.text, plain.is_latex).tokens;
        let spelling = if plain.text == text { Spelling::Dialect } else { Spelling::Notation };
        let mut reading = Reading::new(spelling, plain.text.clone().into(), tokens);
        reading.tokens.iter_mut().for_each(|token| plain.trace_span(&mut token.span));
        reading.trivia.iter_mut().for_each(|trivia| plain.trace_span(&mut trivia.span));
        reading
    }

    fn new(spelling: Spelling, text: Cow<'t, str>, tokens: Vec<Token>) -> Self {
        let (mut trivia, mut at) = (Vec::new(), 0);
        for token in &tokens {
            let end = if token.kind == Kind::End { text.len() } else { token.span.start as usize };
            while at < end {
                at += lexer::run(&text[at..end], is_blank);
                let (length, is_comment) = scan_trivia(&text[at..end]);
                if length > 0 {
                    trivia.push(Trivia { span: Span::new(at, at + length), is_comment });
                }
                at += length;
            }
            at = at.max(token.span.end as usize);
        }
        let spans = tokens.iter().map(|token| token.span).collect();
        Reading { spelling, tokens, trivia, plain: (text, spans) }
    }

    /// The declarations of procedures, in order.
    pub fn procedures(&self, layout: Layout) -> Vec<Outline> {
        let (text, spans) = &self.plain;
        let tokens = self.tokens.iter().zip(spans).map(|(&token, &span)| Token { span, ..token });
        parser::outlines(text, tokens.collect(), layout, self.spelling != Spelling::Plain)
    }

    /// The name that the token at `index` spells, as the tree has it.
    pub fn name(&self, index: usize) -> Cow<'_, str> {
        normalize(&self.plain.0[self.plain.1[index].range()])
    }
}

/// The length of the comment or the word at the start of a gap, and whether it is a comment.
fn scan_trivia(gap: &str) -> (usize, bool) {
    if ["#", "//", "--", "%"].iter().any(|mark| gap.starts_with(mark)) {
        return (gap[..lexer::line_length(gap)].trim_end().len(), true);
    }
    match dialect::block_comment(gap) {
        Some((_, length)) => (length, true),
        None => (lexer::run(gap, |c| !is_blank(c)), false),
    }
}
