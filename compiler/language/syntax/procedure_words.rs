//! The words of procedures, none of which is reserved.
//!
//! No other statement starts with two names, or with a name and a `(`. So `proc p`, `call p` and `p(`
//! are marked only there, and a program without procedures may use those words as names.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::{
    contextual,
    token::{Bracket, Closer, Foreign, Kind, Mode, Token},
};
use crate::source::normalize;

/// What a word means in a heading or a call, or [`Kind::Name`].
pub fn keyword(word: &str) -> Kind {
    match word {
        "proc" | "procedure" => Kind::Procedure,
        "call" => Kind::Call,
        "val" => Kind::Mode(Mode::Value),
        "res" => Kind::Mode(Mode::Result),
        "is" => Kind::Is,
        _ => Kind::Name,
    }
}

/// A word and the label that has run into it, as in the `is1` and `end8` that a PDF gives.
pub fn split_label(word: &str) -> (&str, &str) {
    let (stem, label) = word.split_at(word.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    (stem.strip_suffix('_').filter(|_| !label.is_empty()).unwrap_or(stem), label)
}

pub struct Marker<'t> {
    text: &'t str,
    any_case: bool,
    /// The names that follow a `proc`.
    declared: FxHashSet<Cow<'t, str>>,
}

impl<'t> Marker<'t> {
    pub fn new(tokens: &[Token], text: &'t str, any_case: bool) -> Self {
        let mut marker = Marker { text, any_case, declared: FxHashSet::default() };
        let headings =
            (0..tokens.len() - 1).filter(|&at| marker.before_name(tokens, at) == Kind::Procedure);
        marker.declared = headings.map(|at| normalize(marker.word(tokens[at + 1]))).collect();
        marker
    }

    /// Marks the heading or the call that starts with the name at `at`, and says whether one does.
    pub fn mark(&self, tokens: &mut [Token], at: usize) -> bool {
        let (word, next) = (self.word(tokens[at]), tokens[at + 1]);
        match self.before_name(tokens, at) {
            Kind::Procedure => {
                (tokens[at].kind, tokens[at + 1].kind) = (Kind::Procedure, Kind::Callee);
                self.mark_heading(&mut tokens[at + 2..]);
            }
            Kind::Call => {
                (tokens[at].kind, tokens[at + 1].kind) = (Kind::Call, Kind::Callee);
                mark_arguments(&mut tokens[at + 2..]);
            }
            _ if self.declared.is_empty() => return false,
            _ if next.kind == Kind::Open(Bracket::Round)
                && self.declared.contains(&normalize(word))
                && contextual::keyword(word) == Kind::Name =>
            {
                tokens[at].kind = Kind::Callee;
                mark_arguments(&mut tokens[at + 1..]);
            }
            _ if self.folded(split_label(word).0) == "end" => {
                tokens[at].kind = Kind::Closer(Closer::Any);
                if self.is_repeated_name(&tokens[at + 1..]) {
                    tokens[at + 1].kind = Kind::Callee;
                }
            }
            _ => return false,
        }
        true
    }

    /// Whether the tokens after an `end` start with the `p` of `end p`.
    fn is_repeated_name(&self, tokens: &[Token]) -> bool {
        let [name, next, ..] = *tokens else { return false };
        let is_last = matches!(next.kind, Kind::Semicolon | Kind::End)
            || next.starts_line && !next.kind.assigns() && next.kind != Kind::Open(Bracket::Round);
        name.kind == Kind::Name
            && !name.starts_line
            && is_last
            && self.declared.contains(&normalize(self.word(name)))
            && contextual::keyword(self.word(name)) == Kind::Name
    }

    fn word(&self, token: Token) -> &'t str {
        &self.text[token.span.range()]
    }

    fn folded(&self, word: &'t str) -> Cow<'t, str> {
        if self.any_case { word.to_ascii_lowercase().into() } else { word.into() }
    }

    /// What the token at `at` means, if it is a name and the name of a procedure may follow.
    fn before_name(&self, tokens: &[Token], at: usize) -> Kind {
        match tokens[at..] {
            [first, second, third, ..]
                if (first.kind, second.kind) == (Kind::Name, Kind::Name)
                    && (!second.starts_line || third.kind == Kind::Open(Bracket::Round))
                    && !third.kind.assigns() =>
            {
                keyword(&self.folded(self.word(first)))
            }
            _ => Kind::Name,
        }
    }

    /// Marks the modes, each `;` and the `is` in what follows the name of a procedure.
    fn mark_heading(&self, tokens: &mut [Token]) {
        let is_colon = |token: Token| token.kind == Kind::Foreign(Foreign::Symbol);
        let is_opener = |token: Token| {
            token.kind == Kind::Name && self.folded(split_label(self.word(token)).0) == "is"
        };
        let mut at = 0;
        if tokens[0].kind == Kind::Open(Bracket::Round) {
            let (mut has_modes, mut has_types) = (false, false);
            loop {
                at += 1;
                let (previous, token) = (tokens[at - 1].kind, tokens[at]);
                match token.kind {
                    // The `)` is missing.
                    Kind::Name if previous == Kind::Name && is_opener(token) => break,
                    Kind::Name => {
                        if let mode @ Kind::Mode(_) = keyword(&self.folded(self.word(token)))
                            && (tokens[at + 1].kind == Kind::Name
                                || self.word(tokens[at + 1]).starts_with(char::is_alphabetic))
                            && !matches!(previous, Kind::Mode(_))
                        {
                            (tokens[at].kind, has_modes) = (mode, true);
                        }
                    }
                    // In Pascal's `(a: integer; b: integer)` it does not make `b` a result.
                    Kind::Semicolon if has_modes || !has_types => tokens[at].kind = Kind::Divider,
                    Kind::Comma => {}
                    _ if is_colon(token) => has_types = true,
                    _ => break,
                }
            }
            at += usize::from(tokens[at].kind == Kind::Close(Bracket::Round));
        }
        if is_opener(tokens[at]) {
            tokens[at].kind = Kind::Is;
        }
    }
}

/// Marks the `;` of `(1, 2; x)`, unless the list is left open and the `;` ends a statement.
fn mark_arguments(tokens: &mut [Token]) {
    let (mut depth, mut divider) = (0, None);
    for at in 0..tokens.len() {
        match tokens[at].kind {
            Kind::Open(Bracket::Round) if at == 0 || tokens[at - 1].kind != Kind::Name => {
                depth += 1;
            }
            _ if depth == 0 => return,
            Kind::Close(Bracket::Round) if depth == 1 => {
                return divider.into_iter().for_each(|at: usize| tokens[at].kind = Kind::Divider);
            }
            Kind::Close(Bracket::Round) => depth -= 1,
            Kind::Semicolon if depth == 1 && divider.is_none() => divider = Some(at),
            Kind::Name | Kind::Number | Kind::Arith(_) | Kind::Comma => {}
            _ => return,
        }
    }
}

/// Makes each `is` that has an `end` a `begin`, so that this `end` closes no `if` or `while`.
pub fn mark_bodies(tokens: &mut [Token]) {
    let starts: Vec<_> =
        (0..tokens.len()).filter(|&at| tokens[at].kind == Kind::Procedure).collect();
    let Some(&first) = starts.first() else { return };
    let outer_begins = tokens[..first].iter().fold(0, |open, token| match token.kind {
        Kind::Open(Bracket::Begin) => open + 1,
        Kind::Closer(Closer::Any) => 0.max(open - 1),
        _ => open,
    });
    for (index, &start) in starts.iter().enumerate() {
        let next = starts.get(index + 1).copied();
        let own = &mut tokens[start..];
        let length = next.map_or(own.len(), |next| next - start);
        if let Some(is) = own[..length].iter().position(|token| token.kind == Kind::Is)
            && is_closed_by_end(&own[is + 1..length], next.is_none().then_some(outer_begins))
        {
            own[is].kind = Kind::Open(Bracket::Begin);
        }
    }
}

/// Whether an `is` has its own `end` among the tokens from it to the next heading.
///
/// It needs none if its body is one group, so then the `end`s are counted. After the last heading,
/// some of them belong to the `outer_begins`.
fn is_closed_by_end(tokens: &[Token], outer_begins: Option<isize>) -> bool {
    use Kind::{If, Open, While};
    let Some((bracket, rest)) = opening_group(tokens) else { return true };
    let after_group = after_group(bracket, &rest);
    // An `end` that seems to close a `begin` may close a body inside it.
    let counted = if bracket == Bracket::Begin { &rest } else { after_group };
    let count = |of: &[Kind]| counted.iter().filter(|kind| of.contains(kind)).count() as isize;

    let begins = isize::from(bracket == Bracket::Begin)
        + count(&[Open(Bracket::Begin)])
        + outer_begins.unwrap_or(0);
    let spare_ends = count(&[END]) - begins;
    let fis_and_ods = count(&[Kind::Closer(Closer::If), Kind::Closer(Closer::While)]);
    let open_bodies = count(&[If, While]) - fis_and_ods;
    // In `is { … }; if b then S end`, the `end` more likely closes the `if`.
    let closes_main = bracket != Bracket::Round
        && outer_begins.is_some()
        && open_bodies == 1
        && after_group.first() != Some(&END);
    // One `end` must be left over, whether every `if` and `while` takes one or none does.
    spare_ends == open_bodies + 1 || spare_ends == 1 && fis_and_ods == 0 && !closes_main
}

const END: Kind = Kind::Closer(Closer::Any);

/// If a body starts with a group, past its label and declarations: the bracket that opens it, and
/// all that follows but the semicolons.
fn opening_group(tokens: &[Token]) -> Option<(Bracket, Vec<Kind>)> {
    use Kind::*;
    let tokens = match tokens {
        // A label such as `^{1}`.
        [Token { kind: Caret, .. }, Token { kind: Open(_), .. }, ..] => tokens.get(4..)?,
        _ => tokens,
    };
    let mut rest = tokens.iter().map(|token| token.kind).skip_while(|kind| {
        matches!(kind, Caret | Number | Superscript | Declare | Name | Comma | Semicolon)
    });
    let Open(bracket) = rest.next()? else { return None };
    (bracket != Bracket::Square)
        .then(|| (bracket, rest.filter(|&kind| kind != Semicolon).collect()))
}

/// What follows the group that `bracket` has opened just before `rest`, or nothing if it stays open.
fn after_group(bracket: Bracket, rest: &[Kind]) -> &[Kind] {
    let closer = if bracket == Bracket::Begin { END } else { Kind::Close(bracket) };
    let mut depth = 1;
    let last = rest.iter().position(|&kind| {
        depth += isize::from(kind == Kind::Open(bracket)) - isize::from(kind == closer);
        depth == 0
    });
    last.map_or(&[], |last| &rest[last + 1..])
}
