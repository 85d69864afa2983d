//! The procedures of a text that is still being typed, for an editor.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{token::Bracket, *};

/// A procedure, as far as the parser could read it. The ranges are of tokens.
pub struct Outline {
    pub name: String,
    /// From `proc` to the end of the body, or else to the next heading or the end of the text.
    pub tokens: Range<usize>,
    /// The parameters and their brackets, closed or not.
    pub list: Range<usize>,
    pub parameters: FxHashSet<String>,
    /// The parameters and the locals.
    pub variables: FxHashSet<String>,
    /// Whether every name is local, as after `p(a; r)`.
    pub has_no_globals: bool,
}

impl Outline {
    /// The one of `all` that the token at `at` stands in.
    pub fn around(all: &[Outline], at: usize) -> Option<&Outline> {
        all.get(all.partition_point(|it| it.tokens.end <= at)).filter(|it| it.tokens.start <= at)
    }
}

/// Reads each procedure on its own, so that an unfinished one does not hide those after it.
pub fn outlines(text: &str, tokens: Vec<Token>, layout: Layout, in_dialect: bool) -> Vec<Outline> {
    let count = tokens.len();
    let mut parser = Parser::new(text, tokens, layout, in_dialect);
    let starts = parser.headings();
    let limits = starts.iter().copied().skip(1).chain([count]);
    starts.iter().zip(limits).map_while(|(&start, limit)| parser.outline(start..limit)).collect()
}

impl Parser<'_> {
    fn outline(&mut self, within: Range<usize>) -> Option<Outline> {
        self.restart(within.start).ok()?;
        let end = self.procedure().map_or(within.end, |()| self.at.min(within.end));
        let unfinished = self.procedures.current.take();
        let declaration = unfinished.as_ref().or(self.procedures.declarations.values().last())?;
        let list = self.parameter_list(within.start + 2..end);
        let names = self.tokens[list.clone()].iter().filter(|token| token.kind == Kind::Name);
        let name = |token| normalize(self.text_of(token)).into_owned();
        let parameters: FxHashSet<_> = names.copied().map(name).collect();
        let declared = declaration.variables.keys().map(ToString::to_string);
        Some(Outline {
            name: name(self.tokens[within.start + 1]),
            tokens: within.start..end,
            variables: declared.chain(parameters.iter().cloned()).collect(),
            parameters,
            has_no_globals: declaration.has_no_globals,
            list,
        })
    }

    /// The list that some tokens start with, if any. It goes on past an error, where parsing stops.
    fn parameter_list(&self, Range { start, end }: Range<usize>) -> Range<usize> {
        use Kind::*;
        let kind = |at: usize| (at < end).then(|| self.tokens[at].kind);
        if kind(start) != Some(Open(Bracket::Round)) {
            return start..start;
        }
        let is_listed = |&at: &usize| matches!(kind(at), Some(Name | Comma | Mode(_) | Divider));
        let after = start + 1 + (start + 1..).take_while(is_listed).count();
        start..after + usize::from(kind(after) == Some(Close(Bracket::Round)))
    }
}
