//! Whether the rest of a line after a `%`, a `--` or a `#` reads as an operand or as a comment.

use super::keyword;
use crate::{
    source::{is_blank, is_minus},
    syntax::{
        Compare, lexer,
        token::{Bracket, Kind},
    },
};

/// How many tokens after a mark decide whether it starts a comment.
const LOOKAHEAD: usize = 24;

/// What may start a comment, whatever stands before it.
pub const COMMENT_MARKS: [&str; 6] = ["#", "//", "/*", "(*", "{-", "--"];

/// What the rest of a line after a mark looks like.
#[derive(Clone, Copy, PartialEq)]
pub enum Tail {
    /// Words that are no expression.
    Prose,
    /// An expression, and nothing more.
    Operand,
    /// An expression, and then more of a program, such as `;` or `then`.
    Code,
    Unclear,
}

/// Reads the rest of a line as if it were the right operand of a mark, to see whether it could be.
pub fn classify_tail(mut rest: &str) -> Tail {
    let (mut wants_operand, mut after_word, mut depth) = (true, false, 0);
    for count in 0..LOOKAHEAD {
        rest = rest.trim_start_matches(|c| is_blank(c) && c != '\n' && c != '\r');
        let is_mark = COMMENT_MARKS.iter().any(|mark| rest.starts_with(mark));
        let Some(first) = rest.chars().next().filter(|&c| c != '\n' && c != '\r' && !is_mark)
        else {
            return if wants_operand || depth > 0 { Tail::Unclear } else { Tail::Operand };
        };
        let (kind, length) = match first {
            '/' | '~' | '¬' if rest[first.len_utf8()..].starts_with('=') => {
                (Some(Kind::Compare(Compare::Ne)), first.len_utf8() + 1)
            }
            _ => lexer::scan(first, rest),
        };
        let (word, after) = rest.split_at(length);
        rest = after;
        let kind = match kind {
            Some(Kind::Name) if !wants_operand || keyword(word) == Kind::Not => keyword(word),
            kind => kind.unwrap_or(Kind::End),
        };
        match (kind, wants_operand) {
            (Kind::Name | Kind::Number, true) => wants_operand = false,
            (Kind::Open(Bracket::Round), true) => depth += 1,
            (Kind::Arith(_), true) if is_minus(first) => {}
            (Kind::Not, true) if count > 0 => {}
            (Kind::Bool(_), true) if count > 0 => wants_operand = false,
            (_, true) if first.is_alphabetic() => return Tail::Prose,
            (_, true) => return Tail::Unclear,
            (Kind::Close(Bracket::Round), _) if depth > 0 => depth -= 1,
            (
                Kind::Arith(_) | Kind::Compare(_) | Kind::Equals | Kind::Logic(_) | Kind::Comma,
                _,
            ) => {
                wants_operand = true;
            }
            (
                Kind::Semicolon | Kind::Close(_) | Kind::Closer(_) | Kind::Open(Bracket::Curly),
                _,
            )
            | (Kind::Then | Kind::Else | Kind::Do, _) => return Tail::Code,
            // A statement that lacks its `;` is a mistake, and must not vanish in a comment.
            (Kind::Name, _) if rest.trim_start().starts_with([':', '=']) => return Tail::Unclear,
            (Kind::Print | Kind::Read | Kind::Assert, _) => return Tail::Unclear,
            _ if first.is_alphabetic() || after_word => return Tail::Prose,
            _ => return Tail::Unclear,
        }
        after_word = kind == Kind::Name && word.len() > 1;
    }
    Tail::Code
}
