//! The procedures of a text that is still being typed, for an editor.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::*;

/// A procedure, as far as the parser could read it. The ranges are of tokens.
pub struct Outline {
    pub name: String,
    /// From `proc` to the end of the body, or else to the next heading or the end of the text.
    pub tokens: Range<usize>,
    /// The parameters and their brackets, up to any error in them.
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
    let (closed, count) = (contextual::has_closers(&tokens), tokens.len());
    let mut parser = Parser { text, tokens, closed, layout, in_dialect, ..Parser::default() };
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
        let list = declaration.list.start.min(end)..declaration.list.end.min(end);
        let names_before = |limit: u32| {
            let declared = declaration.variables.iter().filter(|(_, it)| it.1.start < limit);
            declared.map(|(name, _)| name.to_string()).collect()
        };
        Some(Outline {
            name: normalize(self.text_of(self.tokens[within.start + 1])).into_owned(),
            tokens: within.start..end,
            parameters: names_before(self.tokens[list.end - 1].span.end),
            variables: names_before(u32::MAX),
            has_no_globals: declaration.has_no_globals,
            list,
        })
    }
}
