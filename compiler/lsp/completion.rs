//! The words that may stand at the cursor. The text is being typed, so this too needs no tree.

use std::collections::BTreeSet;

use lsp_types::{CompletionItemKind, Position};
use serde_json::{Value, json};
use whilec_language::{
    source::Lines,
    syntax::{
        Layout, Reading,
        token::{Foreign, Kind},
    },
};

use super::{
    highlight::{Class, class},
    positions,
};

const OPERANDS: &[&str] = &["true", "false", "not"];
const STATEMENTS: &[&str] = &["if", "while", "skip", "print", "read", "assert", "var"];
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
            && matches!(class(&reading, at), Some(Class::Variable | Class::Keyword | Class::Label))
    });
    let keywords: &[&[&str]] = match tokens[..typed.unwrap_or(started)].last().map(|it| it.kind) {
        Some(Caret) => return json!([]),
        Some(Assign | Update(_) | Equals | Arith(_) | Compare(_)) => &[],
        Some(Print | Read | Declare | Comma) => &[],
        Some(If | While | Assert | Logic(_) | Not) => &[OPERANDS],
        Some(Open(_)) => &[STATEMENTS, OPERANDS],
        None | Some(Then | Else | Do) => &[STATEMENTS],
        Some(_) => &[STATEMENTS, CONNECTIVES],
    };

    let is_variable =
        |&at: &usize| Some(at) != typed && class(&reading, at) == Some(Class::Variable);
    let names: BTreeSet<_> =
        (0..tokens.len()).filter(is_variable).map(|at| reading.name(at)).collect();
    let variables = names.iter().map(|name| (name.as_ref(), CompletionItemKind::VARIABLE));
    let keywords = keywords.concat().into_iter().map(|word| (word, CompletionItemKind::KEYWORD));
    variables.chain(keywords).map(|(label, kind)| json!({"label": label, "kind": kind})).collect()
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
