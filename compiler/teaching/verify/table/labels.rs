//! Which block a row is about: `3`, `ℓ3`, `[x := 1]^3` or `x := 1`.

use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::Flow,
    source::{is_blank, normalize},
    syntax::{BlockId, Printer, Program},
};

use super::cells::{self, among, is_padding, is_wrapping, plain_digit, squeeze};

/// What may stand before a label's number.
const PREFIXES: &str = " l ℓ label lab block b node n line s stmt statement #";

/// How far into a row its block is looked for, not counting what is in brackets.
const MAX_BLOCK: usize = 200;

pub struct Labels {
    by_name: FxHashMap<String, BlockId>,
    by_text: FxHashMap<String, Vec<BlockId>>,
}

/// The start of a row, which names its block.
pub struct Lead<'a> {
    pub label: Option<BlockId>,
    /// The blocks that have the text that the row gives, if it gives any.
    pub blocks: &'a [BlockId],
    pub rest: &'a str,
}

impl Labels {
    pub fn of(program: &Program, flow: &Flow) -> Labels {
        let mut labels = Labels { by_name: Default::default(), by_text: Default::default() };
        for &block in &flow.blocks {
            labels.by_name.insert(program.label_of(block).to_string(), block);
            let text = key(&Printer::new(program).block(block));
            labels.by_text.entry(text).or_default().push(block);
        }
        labels.by_text.values_mut().for_each(|blocks| blocks.sort());
        labels
    }

    /// The label in `3`, `3:`, `[3]`, `l3`, `[skip]^3` or a spreadsheet's `3.0`.
    pub fn named(&self, cell: &str) -> Option<BlockId> {
        let bare = cell.trim_matches(|c| is_wrapping(c) || ":;.()[]^".contains(c));
        let bare = bare.rsplit_once(']').map_or(bare, |(_, label)| label.trim_matches(['^', ' ']));
        let name = normalize(bare);
        let number = || {
            let name = name.chars().map(plain_digit).collect::<String>().to_lowercase();
            let (prefix, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
            let prefix = prefix.trim_matches(|c| is_blank(c) || "_='".contains(c));
            let decimal = || {
                digits.replace(',', ".").parse::<f64>().ok().filter(|number| number.fract() == 0.0)
            };
            let number = digits.parse::<u64>().ok().or_else(|| Some(decimal()? as u64));
            let number = number.filter(|_| among(PREFIXES, prefix))?;
            self.by_name.get(&number.to_string())
        };
        self.by_name.get(&*name).or_else(number).copied()
    }

    /// The blocks that are written as `cell`, in the order of the text.
    pub fn written(&self, cell: &str) -> &[BlockId] {
        self.by_text.get(&key(cell)).map_or(&[], Vec::as_slice)
    }

    /// Takes a label, a block, or a label and then a block from the start of `line`.
    pub fn lead<'a>(&'a self, line: &'a str) -> Option<Lead<'a>> {
        let line = line.trim_start_matches(|c| is_padding(c) || "-•".contains(c));
        let block = |text: &'a str| {
            let found = |end: usize| Some(self.written(&text[..end])).filter(|all| !all.is_empty());
            ends(text).into_iter().rev().find_map(|end| Some((found(end)?, &text[end..])))
        };
        let label =
            ends(line).into_iter().take(4).find_map(|end| Some((self.named(&line[..end])?, end)));
        match (label, block(line)) {
            (Some((_, end)), Some((blocks, rest))) if line.len() - rest.len() > end + 1 => {
                Some(Lead { label: None, blocks, rest })
            }
            (Some((label, end)), _) => {
                let rest = &line[end..];
                let (blocks, rest) = block(rest.trim_start_matches(|c| is_padding(c) || c == ':'))
                    .unwrap_or((&[], rest));
                Some(Lead { label: Some(label), blocks, rest })
            }
            (None, block) => block.map(|(blocks, rest)| Lead { label: None, blocks, rest }),
        }
    }
}

/// Where a label or a block at the start of `text` may end.
fn ends(text: &str) -> Vec<usize> {
    let limit = text.find(['{', '∅']).unwrap_or(text.len());
    let (mut ends, head) = (Vec::new(), &text[..limit]);
    for (at, c) in cells::outside(head, false).take(MAX_BLOCK) {
        let follows_word = head[..at].ends_with(|c| !is_padding(c));
        if follows_word && (is_padding(c) || c == ':' && !head[at..].starts_with(":=")) {
            ends.push(at);
        }
    }
    ends.extend(head.ends_with(|c| !is_padding(c)).then_some(limit));
    ends
}

/// A block's text without what people write around it.
fn key(block: &str) -> String {
    let mut text = block.trim_matches(|c| is_wrapping(c) || ";:?".contains(c));
    for word in ["if", "while"] {
        let rest = text.strip_prefix(word).filter(|rest| rest.starts_with([' ', '(', '[']));
        text = rest.unwrap_or(text);
    }
    for word in [" then", " do"] {
        text = text.strip_suffix(word).unwrap_or(text);
    }
    squeeze(&normalize(text)).replace(['(', ')', '[', ']'], "")
}
