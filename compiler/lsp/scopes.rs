//! The procedures of a text and the names that belong to each, found from the tokens alone.

use std::{borrow::Cow, collections::HashSet, ops::Range};

use whilec_language::syntax::{
    Reading,
    token::{Bracket, Kind, Token},
};

use super::highlight::{Class, class};

/// The declarations of procedures, in order.
pub struct Scopes<'r>(pub Vec<Scope<'r>>);

pub struct Scope<'r> {
    pub name: Cow<'r, str>,
    /// From `proc` to the token that ends the body, or else to the next heading or the end.
    tokens: Range<usize>,
    /// The parameters and their brackets.
    pub list: Range<usize>,
    pub parameters: HashSet<Cow<'r, str>>,
    locals: HashSet<Cow<'r, str>>,
    /// Whether every name is local, as after `p(a; r)`.
    pub has_no_globals: bool,
}

impl<'r> Scopes<'r> {
    pub fn of(reading: &'r Reading) -> Self {
        let (count, is_closed) = (reading.tokens.len(), reading.has_closers());
        let starts =
            Vec::from_iter((0..count).filter(|&at| reading.tokens[at].kind == Kind::Procedure));
        let limits = starts.iter().copied().skip(1).chain([count]);
        let scope = |(&start, limit)| Scope::of(reading, start..limit, is_closed);
        Scopes(starts.iter().zip(limits).map(scope).collect())
    }

    /// The procedure that the token at `at` stands in.
    pub fn around(&self, at: usize) -> Option<&Scope<'r>> {
        let scope = self.0.get(self.0.partition_point(|scope| scope.tokens.end <= at));
        scope.filter(|scope| scope.tokens.start <= at)
    }
}

impl<'r> Scope<'r> {
    fn of(reading: &'r Reading, within: Range<usize>, is_closed: bool) -> Self {
        let (tokens, first) = (&reading.tokens[..within.end], within.start + 2);
        let list = first..first + list_length(&tokens[first..]);
        let end = list.end + body_length(&tokens[list.end..], is_closed);
        let is_variable = |&at: &usize| class(reading, at) == Some(Class::Variable);
        let mut in_declaration = false;
        let is_declared = |&at: &usize| {
            let (previous, token) = (tokens[at - 1], tokens[at]);
            in_declaration &= token.kind != Kind::Semicolon
                && (!token.starts_line || previous.kind == Kind::Comma);
            in_declaration |= previous.kind == Kind::Declare;
            in_declaration && matches!(previous.kind, Kind::Declare | Kind::Comma | Kind::Open(_))
        };
        let kinds = || tokens[list.clone()].iter().map(|token| token.kind);
        Scope {
            name: reading.name(within.start + 1),
            tokens: within.start..end,
            parameters: list.clone().filter(is_variable).map(|at| reading.name(at)).collect(),
            locals: (list.end..end)
                .filter(is_declared)
                .filter(is_variable)
                .map(|at| reading.name(at))
                .collect(),
            has_no_globals: kinds().any(|kind| kind == Kind::Divider)
                && !kinds().any(|kind| matches!(kind, Kind::Mode(_))),
            list,
        }
    }

    pub fn owns(&self, name: &str) -> bool {
        self.has_no_globals || self.parameters.contains(name) || self.locals.contains(name)
    }
}

/// The number of tokens in the list of parameters that `tokens` start with, closed or not.
fn list_length(tokens: &[Token]) -> usize {
    use Kind::*;
    if tokens.first().is_none_or(|token| token.kind != Open(Bracket::Round)) {
        return 0;
    }
    let is_listed = |token: &&Token| matches!(token.kind, Name | Comma | Mode(_) | Divider);
    let open = 1 + tokens[1..].iter().take_while(is_listed).count();
    open + usize::from(tokens.get(open).is_some_and(|token| token.kind == Close(Bracket::Round)))
}

/// The number of tokens up to and with the one that closes a body.
fn body_length(tokens: &[Token], is_closed: bool) -> usize {
    use Kind::*;
    let is_opener = |&at: &usize| {
        matches!(tokens[at].kind, Open(_)) && (at == 0 || tokens[at - 1].kind != Caret)
    };
    let Some(first) = (0..tokens.len()).find(is_opener) else { return tokens.len() };
    let (opener, mut depth) = (tokens[first].kind, 0);
    let has_end = opener == Open(Bracket::Begin);
    let last = (first..tokens.len()).find(|&at| {
        depth += match tokens[at].kind {
            kind if kind == opener => 1,
            Close(bracket) if Open(bracket) == opener => -1,
            // The second word of `end if` opens nothing.
            If | While if matches!(tokens[at - 1].kind, Closer(_)) && !tokens[at].starts_line => 0,
            If | While if has_end && is_closed => 1,
            Closer(_) if has_end => -1,
            _ => 0,
        };
        depth == 0
    });
    last.map_or(tokens.len(), |last| last + 1)
}
