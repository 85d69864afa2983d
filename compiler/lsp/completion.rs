//! The words that may stand at the cursor. The text is being typed, so this needs no tree.

use std::{borrow::Cow, collections::BTreeSet, ptr};

use lsp_types::{CompletionItemKind, Position};
use serde_json::{Value, json};
use whilec_language::{
    source::Lines,
    syntax::{
        Layout, Outline, Reading,
        token::{Bracket, Foreign, Kind},
    },
};

use super::{
    highlight::{Class, class},
    positions,
};

const OPERANDS: &[&str] = &["true", "false", "not"];
const STATEMENTS: &[&str] = &["if", "while", "skip", "print", "read", "assert", "var", "begin"];
const CLOSERS: &[&str] = &["end", "fi", "od"];
const MODES: &[&str] = &["val", "res"];
const CONNECTIVES: &[&str] = &["then", "else", "do", "and", "or"];

pub fn items(text: &str, layout: Layout, position: Position) -> Value {
    use Kind::*;
    let reading = Reading::of(text, layout);
    let cursor = positions::offset(&Lines::new(text), position) as u32;
    if is_in_comment(text, &reading, cursor) {
        return json!([]);
    }

    let tokens = &reading.tokens[..reading.tokens.len() - 1];
    let started = tokens.partition_point(|token| token.span.start < cursor);
    let typed = started.checked_sub(1).filter(|&at| {
        cursor <= tokens[at].span.end
            && matches!(
                class(&reading, at),
                Some(Class::Variable | Class::Keyword | Class::Label | Class::Procedure)
            )
    });
    let (at, scopes) = (typed.unwrap_or(started), reading.procedures(layout));
    let (previous, scope) = (tokens[..at].last().map(|it| it.kind), Outline::around(&scopes, at));
    // Between a `;` and a `proc`, the cursor is in no procedure yet.
    let scope = scope.filter(|scope| scope.list.start <= at);
    let procedures =
        || listed(scopes.iter().map(|scope| &scope.name), CompletionItemKind::FUNCTION);
    let keywords = |words: &[&str]| listed(words, CompletionItemKind::KEYWORD);
    if let Some(scope) = scope.filter(|scope| scope.list.contains(&at) || at == scope.list.end)
        && matches!(previous, Some(Open(_) | Comma | Divider | Mode(_)))
    {
        let wants_mode = !scope.has_no_globals && !matches!(previous, Some(Mode(_)));
        return keywords(if wants_mode { MODES } else { &[] }).into();
    }
    if previous == Some(Close(Bracket::Round)) && scopes.iter().any(|it| it.list.end == at) {
        return keywords(&["is", "begin"]).into();
    }
    let is_on_same_line = || {
        let gap = text.get(tokens[at - 1].span.end as usize..cursor as usize);
        !gap.unwrap_or_default().contains(['\n', '\r'])
    };
    let in_arguments = at >= 2 && tokens[at - 2].kind == Callee;
    // With no name after it, `call` is not yet a keyword.
    let after_call = previous == Some(Name) && !scopes.is_empty() && reading.name(at - 1) == "call";
    let (starts_statement, others): (bool, &[&str]) = match previous {
        Some(Caret | Procedure) => return json!([]),
        _ if after_call || previous == Some(Call) => return procedures().into(),
        Some(Name | Number | Bool(_) | Skip) if is_on_same_line() => {
            return keywords(&[CONNECTIVES, CLOSERS].concat()).into();
        }
        Some(Assign | Update(_) | Equals | Arith(_) | Compare(_)) => (false, &[]),
        Some(Print | Read | Declare | Comma | Divider) => (false, &[]),
        Some(Open(Bracket::Round)) if in_arguments => (false, &[]),
        Some(If | While | Assert | Logic(_) | Not) => (false, OPERANDS),
        Some(Open(_)) => (true, OPERANDS),
        None | Some(Then | Else | Do) => (true, &[]),
        Some(Semicolon) => (true, &[&["else"], CLOSERS].concat()),
        Some(_) => (true, &[CONNECTIVES, CLOSERS].concat()),
    };

    // In `x := ‸ end`, the missing value makes the closer look like a variable.
    let closer =
        (started < tokens.len() && CLOSERS.contains(&&*reading.name(started))).then_some(started);
    let mut items =
        listed(visible(&reading, &scopes, scope, typed.or(closer)), CompletionItemKind::VARIABLE);
    if starts_statement {
        items.extend(procedures().into_iter().chain(keywords(STATEMENTS)));
        items.extend(keywords(if scopes.is_empty() { &[] } else { &["call"] }));
        let may_declare = scope.is_none() && !matches!(previous, Some(Then | Else | Do));
        items.extend(keywords(if may_declare { &["proc"] } else { &[] }));
    }
    items.into_iter().chain(keywords(others)).collect()
}

fn listed(labels: impl IntoIterator<Item: AsRef<str>>, kind: CompletionItemKind) -> Vec<Value> {
    labels.into_iter().map(|label| json!({"label": label.as_ref(), "kind": kind})).collect()
}

/// The variables that can be named in a procedure, or else in the main statement. The `ignored`
/// token does not count.
fn visible<'r>(
    reading: &'r Reading,
    scopes: &[Outline],
    scope: Option<&Outline>,
    ignored: Option<usize>,
) -> BTreeSet<Cow<'r, str>> {
    let owns =
        |owner: &Outline, at| owner.has_no_globals || owner.variables.contains(&*reading.name(at));
    let is_visible =
        |&at: &usize| match (Outline::around(scopes, at).filter(|owner| owns(owner, at)), scope) {
            (Some(owner), _) => scope.is_some_and(|scope| ptr::eq(scope, owner)),
            (None, _) => scope.is_none_or(|scope| !scope.has_no_globals),
        };
    let is_variable =
        |&at: &usize| Some(at) != ignored && class(reading, at) == Some(Class::Variable);
    (0..reading.tokens.len())
        .filter(is_variable)
        .filter(is_visible)
        .map(|at| reading.name(at))
        .collect()
}

fn is_in_comment(text: &str, reading: &Reading, cursor: u32) -> bool {
    let is_unclosed = reading.tokens.iter().any(|token| {
        token.kind == Kind::Foreign(Foreign::UnclosedComment) && token.span.start < cursor
    });
    let last = reading.trivia.iter().rfind(|it| it.is_comment && it.span.start < cursor);
    is_unclosed
        || last.is_some_and(|comment| {
            let is_block =
                ["/*", "(*", "{-"].iter().any(|mark| text[comment.span.range()].starts_with(mark));
            match is_block {
                true => cursor < comment.span.end,
                false => !text[comment.span.start as usize..cursor as usize].contains(['\n', '\r']),
            }
        })
}
