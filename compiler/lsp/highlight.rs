//! What each token is. This needs no tree, so the colours stay while a line is half typed.

use lsp_types::Position;
use serde_json::{Value, json};
use whilec_language::{
    source::{Lines, Span},
    syntax::{
        Layout, Outline, Reading,
        token::{Bracket, Foreign, Kind},
    },
};

use super::positions;

/// In the order of the [`legend`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Keyword,
    Variable,
    Number,
    Operator,
    Comment,
    Label,
    Procedure,
    /// Only [`semantic_tokens`] tells this from a variable.
    Parameter,
}

/// The protocol has no type for a label. A decorator is the nearest that every theme colours.
pub fn legend() -> Value {
    let types = [
        "keyword",
        "variable",
        "number",
        "operator",
        "comment",
        "decorator",
        "function",
        "parameter",
    ];
    json!({"tokenTypes": types, "tokenModifiers": []})
}

/// The class of the token at `at`, unless it is punctuation.
pub fn class(reading: &Reading, at: usize) -> Option<Class> {
    use Kind::*;
    let tokens = &reading.tokens;
    Some(match tokens[at].kind {
        Name | Number | Superscript | Foreign(self::Foreign::DigitsAndLetters)
            if is_label(reading, at) =>
        {
            Class::Label
        }
        // It is no procedure, so this is `for (` or `input(`.
        Name if tokens[at + 1].kind == Open(Bracket::Round) && !tokens[at + 1].starts_line => {
            Class::Keyword
        }
        Name => Class::Variable,
        Callee => Class::Procedure,
        Procedure | Call | Mode(_) | Is => Class::Keyword,
        Number => Class::Number,
        Bool(_) | If | Then | Else | While | Do | Skip | Print | Read | Assert | Declare
        | Closer(_) | Open(Bracket::Begin) => Class::Keyword,
        Assign | Update(_) | Step(_) | Equals | Arith(_) | Compare(_) | Logic(_) | Not => {
            match reading.name(at).starts_with(char::is_alphabetic) {
                true => Class::Keyword,
                false => Class::Operator,
            }
        }
        Superscript | Open(_) | Close(_) | Semicolon | Divider | Comma | Caret | Foreign(_)
        | End => {
            return None;
        }
    })
}

fn is_label(reading: &Reading, at: usize) -> bool {
    const END: Kind = Kind::Close(Bracket::Square);
    let tokens = &reading.tokens;
    let before = |distance| at.checked_sub(distance).map(|at| tokens[at].kind);
    let (token, next) = (tokens[at], tokens[at + 1].kind);
    match (before(2), before(1)) {
        (_, Some(Kind::Caret)) | (Some(Kind::Caret), Some(Kind::Open(_))) => true,
        (Some(END), Some(Kind::Open(Bracket::Square))) => next == END,
        (_, Some(END)) => {
            token.kind != Kind::Name
                || tokens[at - 1].span.end == token.span.start && !next.assigns()
        }
        // The labels of a procedure, and the second of a call.
        (
            _,
            Some(
                Kind::Open(Bracket::Begin)
                | Kind::Is
                | Kind::Closer(_)
                | Kind::Superscript
                | Kind::Number,
            ),
        ) if token.kind != Kind::Name => true,
        (_, Some(Kind::Close(Bracket::Curly) | Kind::Superscript)) => {
            !token.starts_line && !next.assigns() && reading.name(at).starts_with('_')
        }
        (Some(Kind::Name | Kind::Foreign(_)), Some(Kind::Open(Bracket::Curly))) => {
            reading.name(at - 2).ends_with('_') && next == Kind::Close(Bracket::Curly)
        }
        _ => false,
    }
}

pub fn semantic_tokens(text: &str, layout: Layout) -> Value {
    let (reading, lines) = (Reading::of(text, layout), Lines::new(text));
    let tokens = reading.tokens.iter().enumerate();
    let procedures = reading.procedures(layout);
    let is_parameter = |at| {
        Outline::around(&procedures, at)
            .is_some_and(|it| it.parameters.contains(&*reading.name(at)))
    };
    let tokens = tokens.filter_map(|(at, token)| match class(&reading, at)? {
        Class::Variable if is_parameter(at) => Some((token.span, Class::Parameter)),
        class => Some((token.span, class)),
    });
    let comments = reading.trivia.iter().filter(|trivia| trivia.is_comment);
    let mut classed: Vec<_> =
        tokens.chain(comments.map(|comment| (comment.span, Class::Comment))).collect();
    classed.sort();

    // Editors take neither a token of several lines, nor two that one LaTeX command stands for.
    let (mut pieces, mut covered) = (Vec::new(), 0);
    for (span, class) in classed {
        for line in lines.line_of(span.start as usize)..=lines.line_of(span.end as usize) {
            let line = lines.range(line);
            let start = line.start.max(span.start as usize).max(covered);
            let end = line.end.min(span.end as usize);
            if start < end {
                pieces.push((Span::new(start, end), class));
                covered = end;
            }
        }
    }

    let (mut data, mut last) = (Vec::new(), Position::new(0, 0));
    let ranges = positions::ranges(&lines, pieces.iter().map(|&(span, _)| span));
    for (range, &(_, class)) in ranges.zip(&pieces) {
        let (start, length) = (range.start, range.end.character - range.start.character);
        let from = if start.line == last.line { last.character } else { 0 };
        data.extend([start.line - last.line, start.character - from, length, class as u32, 0]);
        last = start;
    }
    json!({"data": data})
}
