//! What other courses write round a program and in its declarations, and WHILE does without.

use rustc_hash::FxHashSet;

use super::{
    remove,
    words::{is_type, is_usual_variable, keyword},
};
use crate::{
    source::Span,
    syntax::{
        procedure_words,
        token::{Bracket, Kind, Token},
    },
};

/// The signs between the name of a program and its text, as in `S ≡ …`.
const DEFINES: [&str; 4] = ["≡", "≜", "≝", "::="];

/// What a program may be called before `=` or `:=`, where any other name is assigned to.
const PROGRAM_NAMES: [&str; 8] = ["S", "P", "C", "Prog", "Program", "Stmt", "Cmd", "Code"];

/// Drops a heading, and the punctuation after a Pascal program or a displayed formula.
pub fn drop_frame(tokens: &mut Vec<Token>, text: &str) {
    let words: Vec<&str> = tokens.iter().take(32).map(|token| &text[token.span.range()]).collect();
    let heading = program_heading(tokens, &words).or_else(|| definition(tokens, &words, text));
    let last = tokens.len().checked_sub(2).filter(|&last| {
        let stop = &text[tokens[last].span.range()];
        let may_be_decimal = last > 1
            && tokens[last - 1].kind == Kind::Number
            && !matches!(tokens[last - 2].kind, Kind::Caret | Kind::Close(Bracket::Square));
        last >= heading.unwrap_or(0).max(1) && matches!(stop, "." | ",") && !may_be_decimal
    });
    remove(tokens, (0..heading.unwrap_or(0)).chain(last));
}

/// The number of tokens in `program name;` or one of its kin.
fn program_heading(tokens: &[Token], words: &[&str]) -> Option<usize> {
    if !words[0].eq_ignore_ascii_case("program") || tokens[1].kind.assigns() {
        return None;
    }
    let is_named = tokens[1].kind == Kind::Name
        && !tokens[2].kind.assigns()
        && !matches!(keyword(words[1]), Kind::Declare | Kind::Open(_))
        && !opens_procedures(&tokens[1..], &words[1..])
        && (!tokens[1].starts_line || keyword(words[1]) == Kind::Name);
    let mut length = 1 + usize::from(is_named);
    // Pascal lists its files. Any other list would be of parameters, which must not be lost.
    for files in [&["(", ")"][..], &["(", "output", ")"], &["(", "input", ",", "output", ")"]] {
        length += if words[length..].starts_with(files) { files.len() } else { 0 };
    }
    let ends_heading = |word: &&&str| matches!(**word, ":" | "is") || DEFINES.contains(word);
    Some(length + words[length..].iter().take_while(ends_heading).count())
}

/// The number of tokens in `S ≡`, `S^* ≡`, `S:` or `S =`, before a program.
fn definition(tokens: &[Token], words: &[&str], text: &str) -> Option<usize> {
    if tokens[0].kind != Kind::Name || keyword(words[0]) != Kind::Name {
        return None;
    }
    let name = tokens.iter().take(8).take_while(|token| !token.kind.assigns()).count();
    if let Some(sign) = words[..name].iter().position(|word| DEFINES.contains(word)) {
        // `x ::= 1` is an assignment in some courses, and no heading.
        let is_program = tokens[sign + 1..].iter().take(8).any(|token| token.kind.assigns());
        return (is_program || words[sign] != "::=").then_some(sign + 1);
    }
    let assignment_at = |at: usize| {
        tokens
            .get(at + 1)
            .is_some_and(|next| tokens[at].kind == Kind::Name && next.kind == Kind::Assign)
    };
    let starts_program = matches!(tokens.get(2)?.kind, Kind::While | Kind::If)
        || matches!(tokens[2].kind, Kind::Open(_)) && (assignment_at(3) || assignment_at(4))
        || assignment_at(2)
        || opens_procedures(&tokens[2..], &words[2..]);
    let stem = words[0].trim_end_matches(|c: char| !c.is_alphabetic());
    let is_title = PROGRAM_NAMES.contains(&stem)
        && tokens[1..].iter().all(|token| &text[token.span.range()] != words[0]);
    let is_declaration = is_type(words[2]) && !is_usual_variable(words[2]) && !is_title;
    let is_sign = match tokens[1].kind {
        Kind::Equals | Kind::Assign => is_title && !tokens[2].starts_line,
        _ => words[1] == ":" && !super::labels::is_label_name(words[0]) && !is_declaration,
    };
    (starts_program && is_sign).then_some(2)
}

/// Whether the tokens start with `proc p` or `begin proc p`.
fn opens_procedures(tokens: &[Token], words: &[&str]) -> bool {
    let at = usize::from(keyword(words[0]) == Kind::Open(Bracket::Begin));
    procedure_words::keyword(&words[at].to_ascii_lowercase()) == Kind::Procedure
        && tokens[at + 1].kind == Kind::Name
        && !tokens[at + 1].starts_line
}

/// Drops the types of `var a, b : int` and `var int a`. A bare `a, b : int` gets its keyword.
pub fn drop_types(tokens: &mut Vec<Token>, text: &str) {
    let word = |token: &Token| &text[token.span.range()];
    let used_as_variables: FxHashSet<&str> = tokens
        .windows(2)
        .filter(|pair| word(&pair[0]) != ":" && pair[1].kind == Kind::Name)
        .map(|pair| word(&pair[1]))
        .collect();
    // In `start: z := 1` the `z` is no type.
    let is_assigned = |at: usize| {
        let name = word(&tokens[at]);
        tokens.get(at + 1).is_some_and(|next| next.kind.assigns())
            && (is_usual_variable(name) || used_as_variables.contains(name))
    };
    let mut kept: Vec<Token> = Vec::with_capacity(tokens.len());
    // Where the last list of names starts in `kept`.
    let (mut list, mut at) = (0, 0);
    while let Some(&token) = tokens.get(at) {
        let previous = kept.last().map_or(Kind::Semicolon, |last| last.kind);
        at += 1;
        if word(&token) == ":"
            && previous == Kind::Name
            && tokens.get(at).is_some_and(|next| is_type(word(next)))
            && (list_opener(&kept, list) == Kind::Declare || !is_assigned(at))
        {
            at += 1;
            let before = list_opener(&kept, list);
            if kept[list].starts_line && before != Kind::Declare
                || matches!(before, Kind::Semicolon | Kind::Open(Bracket::Begin | Bracket::Curly))
            {
                let first = kept[list];
                kept[list].starts_line = false;
                let span = Span { end: first.span.start, ..first.span };
                kept.insert(list, Token { kind: Kind::Declare, span, ..first });
                list += 1;
            }
        } else if !(previous == Kind::Declare
            && is_type(word(&token))
            && names_follow(&tokens[at..]))
        {
            if token.kind == Kind::Name && previous != Kind::Comma {
                list = kept.len();
            }
            kept.push(token);
        }
    }
    *tokens = kept;
}

fn list_opener(tokens: &[Token], list: usize) -> Kind {
    tokens[..list].last().map_or(Kind::Semicolon, |token| token.kind)
}

fn names_follow(tokens: &[Token]) -> bool {
    tokens.first().is_some_and(|next| next.kind == Kind::Name && !next.starts_line)
}
