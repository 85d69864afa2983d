//! The words that are keywords only where a variable cannot stand.
//!
//! `fi`, `end`, `print` and `int` are all good names, and real programs use them. They are told
//! apart before parsing, because one closer anywhere in a file changes how every body is read.

use super::{
    procedure_words::{Marker, mark_bodies},
    token::{Bracket, Closer, Kind, Token},
};

/// Turns the names that can only be keywords into those keywords.
///
/// `meaning` gives the kind of a word, and is told whether a variable may stand in its place.
/// `any_case` says whether the words of procedures may have capitals.
pub fn mark_keywords(
    tokens: &mut [Token],
    text: &str,
    any_case: bool,
    meaning: impl Fn(&str, bool) -> Kind,
) {
    let procedures = Marker::new(tokens, text, any_case);
    // Whether a `(` here would group an expression, and not statements.
    let mut in_expression = false;
    let mut previous = Kind::Semicolon;
    for at in 0..tokens.len() - 1 {
        let variable_may_stand = match previous {
            Kind::Open(Bracket::Round) => in_expression,
            Kind::Open(Bracket::Square | Bracket::Curly) => {
                in_expression || matches!(tokens[at + 1].kind, Kind::Close(_))
            }
            _ => precedes_operand(previous),
        };
        let token = tokens[at];
        if token.kind == Kind::Name && !tokens[at + 1].kind.assigns() {
            let next = tokens[at + 1];
            let is_stepped = matches!(previous, Kind::Step(_))
                && tokens[at - 1].span.end == token.span.start
                || matches!(next.kind, Kind::Step(_)) && next.span.start == token.span.end;
            let is_variable =
                variable_may_stand || is_stepped || matches!(next.kind, Kind::Compare(_));
            let kind = meaning(&text[token.span.range()], is_variable);
            // In `[skip]assert` and `[skip]call`, the word has always been a label.
            let is_label = previous == Kind::Close(Bracket::Square)
                && tokens[at - 1].span.end == token.span.start;
            // `a div (b)` divides, even where a procedure is called `div`.
            let is_operator = matches!(kind, Kind::Arith(_))
                && matches!(previous, Kind::Name | Kind::Number | Kind::Close(_))
                && !token.starts_line;
            if is_variable || is_label || is_operator || !procedures.mark(tokens, at) {
                tokens[at].kind = if is_label && kind == Kind::Assert { Kind::Name } else { kind };
            }
        }
        previous = tokens[at].kind;
        if !matches!(previous, Kind::Open(Bracket::Round | Bracket::Square)) {
            in_expression = precedes_operand(previous)
                || previous == Kind::Callee && tokens[at + 1].kind == Kind::Open(Bracket::Round);
        }
    }
    mark_bodies(tokens);
}

/// Whether the file closes its bodies, not counting an `end` that pairs with a `begin`.
pub fn has_closers(tokens: &[Token]) -> bool {
    let mut begins = 0;
    tokens.iter().any(|token| match token.kind {
        Kind::Open(Bracket::Begin) => {
            begins += 1;
            false
        }
        Kind::Closer(Closer::Any) if begins > 0 => {
            begins -= 1;
            false
        }
        kind => matches!(kind, Kind::Closer(_)),
    })
}

pub fn precedes_operand(kind: Kind) -> bool {
    use Kind::*;
    kind.assigns()
        || matches!(kind, Arith(_) | Compare(_) | Logic(_) | Not | Comma | Caret)
        || matches!(kind, If | While | Print | Read | Assert | Declare | Mode(_) | Divider)
}

/// The meaning of a word in the plain grammar, for [`mark_keywords`].
pub fn plain_meaning(word: &str, variable_may_stand: bool) -> Kind {
    if variable_may_stand { Kind::Name } else { keyword(word) }
}

pub fn keyword(word: &str) -> Kind {
    match word {
        "print" | "write" => Kind::Print,
        "read" | "input" => Kind::Read,
        "assert" | "assume" => Kind::Assert,
        "int" | "var" => Kind::Declare,
        "begin" => Kind::Open(Bracket::Begin),
        "end" => Kind::Closer(Closer::Any),
        "fi" | "endif" => Kind::Closer(Closer::If),
        "od" | "done" | "endwhile" => Kind::Closer(Closer::While),
        _ => Kind::Name,
    }
}
