//! Which tokens start a line, and how deep.
//!
//! The tree has no groups, closers or declarations, so this walks the tokens, and asks the tree
//! only where each statement ends.

use rustc_hash::FxHashMap;
use whilec_language::{
    source::is_blank,
    stack::deep,
    syntax::{
        Program, Reading, Stmt, statements,
        token::{Bracket, Kind, Token},
    },
};

use super::between;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Position {
    /// Inside a block or a heading. If a line does break before it, it is indented further.
    #[default]
    Inside,
    /// On the line before, unless a comment is in the way, like the brackets in `) else (`.
    Joined,
    Start,
}

#[derive(Clone, Copy, Default)]
pub struct Place {
    pub position: Position,
    /// How much deeper it is than the token before. Depths are relative so that a body can be
    /// moved out by one level once it turns out to be a single group.
    pub shift: isize,
}

/// The place of each token of a valid program.
pub fn places(text: &str, reading: &Reading, program: &Program) -> Vec<Place> {
    let tokens = &reading.tokens;
    let places = vec![Place::default(); tokens.len()];
    let mut walk = Walk { text, tokens, places, ..Walk::default() };
    for stmt in program.bodies().flat_map(|(_, body)| statements(body)) {
        let (span, first) = (program.span_of(stmt), program[stmt.init()].span);
        match stmt {
            Stmt::Block(_) if span.start == span.end => {}
            Stmt::Block(_) => _ = walk.blocks.insert(span.start, span.end),
            _ => _ = walk.compounds.insert(span.start, (first.end, span.end)),
        }
    }
    while walk.kind() != Kind::End {
        walk.statement();
        walk.sequence(u32::MAX);
    }
    walk.places
}

#[derive(Default)]
struct Walk<'t> {
    text: &'t str,
    tokens: &'t [Token],
    at: usize,
    places: Vec<Place>,
    /// From the start of each block to its end.
    blocks: FxHashMap<u32, u32>,
    /// From the start of each `if` or loop to the end of its test and its own end.
    compounds: FxHashMap<u32, (u32, u32)>,
}

impl Walk<'_> {
    fn kind(&self) -> Kind {
        self.tokens[self.at].kind
    }

    fn start(&self) -> u32 {
        self.tokens[self.at].span.start
    }

    fn is_before(&self, end: u32) -> bool {
        self.kind() != Kind::End && self.start() < end
    }

    fn take(&mut self, position: Position) {
        self.places[self.at].position = position;
        self.at += usize::from(self.kind() != Kind::End);
    }

    /// Takes one token or more, up to `end` and until their brackets are closed.
    fn take_to(&mut self, end: u32) {
        let mut open = 0;
        loop {
            match self.kind() {
                Kind::Open(_) => open += 1,
                Kind::Close(_) => open -= 1,
                _ => {}
            }
            self.take(Position::Inside);
            if !self.is_before(if open > 0 { u32::MAX } else { end }) {
                return;
            }
        }
    }

    /// Takes statements up to `end` or to what closes them, and counts them.
    fn sequence(&mut self, end: u32) -> usize {
        let mut count = 0;
        while self.is_before(end) && !self.kind().ends_sequence() {
            if self.kind() == Kind::Semicolon {
                self.take(Position::Joined);
            } else {
                deep(|| self.statement());
                count += 1;
            }
        }
        count
    }

    fn statement(&mut self) {
        let first = self.at;
        match self.compounds.get(&self.start()) {
            Some(&(test_end, end)) => self.compound(test_end, end),
            None if self.kind() == Kind::Procedure => self.procedure(),
            None if self.at_group() => self.group(),
            None => self.simple(),
        }
        self.places[first].position = Position::Start;
    }

    fn at_group(&self) -> bool {
        matches!(self.kind(), Kind::Open(bracket) if bracket != Bracket::Square)
    }

    /// A block, or the list after `read` or `var`.
    fn simple(&mut self) {
        if matches!(self.kind(), Kind::Read | Kind::Declare)
            && !self.blocks.contains_key(&self.start())
        {
            self.take(Position::Inside);
        }
        loop {
            self.take_to(self.blocks.get(&self.start()).copied().unwrap_or(0));
            if self.kind() != Kind::Comma {
                return;
            }
            self.take(Position::Inside);
        }
    }

    fn procedure(&mut self) {
        self.take(Position::Inside);
        self.take(Position::Inside);
        if self.kind() == Kind::Open(Bracket::Round) {
            self.take_to(0);
        }
        if self.kind() == Kind::Is {
            self.take(Position::Joined);
            self.label();
        }
        // Pascal has a `;` and the locals between the heading and the body.
        let heading_end = self.at;
        while !self.at_group() {
            match self.kind() {
                Kind::Semicolon => self.take(Position::Joined),
                _ => self.statement(),
            }
        }
        let opener = self.at;
        self.group();
        if opener == heading_end {
            self.places[opener].position = Position::Joined;
        }
        // The name in `end p`.
        if self.kind() == Kind::Callee
            && self.tokens[self.at + 1].kind != Kind::Open(Bracket::Round)
        {
            self.take(Position::Inside);
        }
    }

    /// Takes the label that the start or the end of a procedure may have.
    fn label(&mut self) {
        let kind_at = |ahead: usize| self.tokens.get(self.at + ahead).map(|token| token.kind);
        let is_in_brackets = self.kind() == Kind::Open(Bracket::Square)
            && matches!(kind_at(1), Some(Kind::Name | Kind::Number))
            && kind_at(2) == Some(Kind::Close(Bracket::Square));
        match self.kind() {
            Kind::Caret => self.take(Position::Inside),
            Kind::Number | Kind::Superscript => {}
            _ if is_in_brackets => {}
            _ => return,
        }
        self.take_to(0);
    }

    fn group(&mut self) {
        self.take(Position::Start);
        self.label();
        let first = self.at;
        let is_empty = self.sequence(u32::MAX) == 0;
        self.indent_since(first);
        self.take(if is_empty { Position::Joined } else { Position::Start });
        self.label();
    }

    fn compound(&mut self, test_end: u32, end: u32) {
        self.take_to(test_end);
        if matches!(self.kind(), Kind::Then | Kind::Do) {
            self.take(Position::Joined);
        }
        let is_group = self.body(end);
        if self.is_before(end) && self.kind() == Kind::Else {
            let follows_bracket = is_group && self.tokens[self.at - 1].kind != Kind::Semicolon;
            self.take(if follows_bracket { Position::Joined } else { Position::Start });
            self.body(end);
        }
        // A closer may be two words, as in `end while`.
        if self.is_before(end) {
            let closer = self.at;
            self.take_to(end);
            self.places[closer].position = Position::Start;
        }
    }

    /// Takes a body, and returns whether it is one group.
    fn body(&mut self, end: u32) -> bool {
        let (first, starts_group) = (self.at, self.at_group());
        let (before, token) = (self.tokens[first - 1], self.tokens[first]);
        let is_else_if = (before.kind, token.kind) == (Kind::Else, Kind::If)
            && self.compounds.get(&self.start()).is_some_and(|&(_, own)| own == end)
            && between(self.text, before.span, token.span).chars().all(is_blank);
        let is_single = self.sequence(end) == 1;
        match is_single && (starts_group || is_else_if) {
            true => self.places[first].position = Position::Joined,
            false => self.indent_since(first),
        }
        is_single && starts_group
    }

    fn indent_since(&mut self, first: usize) {
        self.places[first].shift += 1;
        self.places[self.at].shift -= 1;
    }
}
