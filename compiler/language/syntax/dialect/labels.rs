//! Labels in front of their statements, as in `1: x := 1`.

use super::{remove, words::is_type};
use crate::{
    source::{Span, normalize},
    syntax::{
        LabelName, contextual,
        token::{Kind, Token},
    },
};

/// A label for the first block that starts in `reach`. A numbered listing also has labels on
/// lines such as `else`, which have no block and so name nothing.
pub struct FrontLabel {
    pub name: LabelName,
    pub reach: Span,
}

/// Whether a word looks like `l`, `L2` or `ℓ'`. Other words before a colon are headings or foreign.
pub fn is_label_name(word: &str) -> bool {
    let index = word.strip_prefix(['l', 'L', 'ℓ']);
    index.is_some_and(|index| !index.contains(char::is_alphabetic))
}

/// Takes the labels out of the tokens.
pub fn take(tokens: &mut Vec<Token>, text: &str) -> Vec<FrontLabel> {
    let found: Vec<_> = (0..tokens.len().saturating_sub(2))
        .filter_map(|at| Some((at, name_at(tokens, at, text)?)))
        .collect();
    let places: Vec<usize> = found.iter().map(|&(at, _)| at).collect();
    let labels = found.into_iter().enumerate().map(|(index, (at, name))| {
        let limit = places.get(index + 1).copied().unwrap_or(tokens.len() - 1);
        let end = (at + 3..limit).find(|&next| tokens[next].starts_line).unwrap_or(limit);
        FrontLabel { name, reach: Span { start: tokens[at].span.end, end: tokens[end].span.start } }
    });
    let labels = labels.collect();
    align(tokens, &places);
    remove(tokens, places.iter().flat_map(|&at| [at, at + 1]));
    labels
}

fn name_at(tokens: &[Token], at: usize, text: &str) -> Option<LabelName> {
    let [label, mark, next] = [0, 1, 2].map(|ahead| tokens[at + ahead]);
    let word = |token: Token| &text[token.span.range()];
    let previous = tokens[..at].last().map_or(Kind::Semicolon, |token| token.kind);
    let on_test = matches!(previous, Kind::If | Kind::While) && !next.starts_line;
    let is_marked = word(mark) == ":" || word(mark) == "." && label.starts_line;
    if !is_marked || contextual::precedes_operand(previous) && !on_test {
        return None;
    }
    match label.kind {
        Kind::Number => word(label).parse().ok().map(LabelName::Number),
        Kind::Name if is_label_name(word(label)) => {
            let is_declared = is_type(word(next)) && !tokens[at + 3..].first()?.kind.assigns();
            (!is_declared).then(|| LabelName::Name(normalize(word(label)).into()))
        }
        _ => None,
    }
}

/// Keeps the extra digit of `10:` from counting as indentation, unless the listing pads `9:` for it.
fn align(tokens: &mut [Token], places: &[usize]) {
    let lines = || {
        places.iter().copied().filter(|&at| tokens[at].starts_line && !tokens[at + 2].starts_line)
    };
    let gap = |at: usize| tokens[at + 2].column.saturating_sub(tokens[at + 1].column);
    let Some((margin, least_gap)) = lines().map(|at| (tokens[at + 1].column, gap(at))).min() else {
        return;
    };
    if least_gap > 2 {
        return;
    }
    for at in lines().collect::<Vec<_>>() {
        let shift = tokens[at + 1].column - margin;
        for token in tokens[at + 2..].iter_mut().take_while(|token| !token.starts_line) {
            token.column = token.column.saturating_sub(shift);
        }
    }
}
