//! Where the body of an `if` or a `while` ends: at a closer, after one statement, or with its
//! indentation.
//!
//! One rule says whether a line is indented as part of a body. [`Layout::Indented`] obeys it, and
//! [`Layout::Free`] warns where it would have read the file differently.

use super::{
    super::token::{Bracket, Closer, Kind, Token},
    *,
};

/// The tokens that the enclosing statements are waiting for.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    round: bool,
    curly: bool,
    closer: bool,
    /// Whether one of them is an `if` or a `while`.
    pub in_body: bool,
    /// The indentation of the outermost `if` whose `else` could come next.
    open_if: Option<u32>,
}

/// The first line of an `if` or a `while`.
pub(super) struct Header {
    pub keyword: Token,
    /// The column of the first token on the line.
    indent: u32,
}

impl Context {
    /// Notes that a bracket is open, and returns the context to restore when it closes.
    pub fn enter_group(&mut self, bracket: Bracket) -> Context {
        let outer = *self;
        self.round |= bracket == Bracket::Round;
        self.curly |= bracket == Bracket::Curly;
        self.closer |= bracket == Bracket::Begin;
        self.open_if = None;
        outer
    }

    pub fn is_open(&self, bracket: Bracket) -> bool {
        bracket == Bracket::Round && self.round || bracket == Bracket::Curly && self.curly
    }

    /// Whether some enclosing statement will take this token, if only to say that it is wrong.
    pub fn awaits(&self, kind: Kind) -> bool {
        match kind {
            Kind::Close(Bracket::Round | Bracket::Curly) => self.round || self.curly,
            Kind::Closer(_) => self.closer,
            Kind::Else => self.open_if.is_some(),
            _ => false,
        }
    }
}

impl Header {
    /// Whether `next` is indented as part of the body that begins with `first`.
    fn covers(&self, first: Token, next: Token) -> bool {
        let aligned =
            first.starts_line && first.column > self.indent && next.column >= first.column;
        match next.starts_line {
            true => aligned || next.column > self.keyword.column,
            false => first.starts_line && first.column > self.indent,
        }
    }
}

impl Parser<'_> {
    /// Takes the keyword of an `if` or a `while`.
    pub(super) fn header(&mut self) -> Header {
        let (known_start, searched_to) = self.line_start;
        let found = (searched_to..=self.at).rev().find(|&at| self.tokens[at].starts_line);
        self.line_start = (found.unwrap_or(known_start), self.at);
        Header { indent: self.tokens[self.line_start.0].column, keyword: self.bump() }
    }

    /// The body after `then`, `else` or `do`.
    pub(super) fn body(&mut self, header: &Header, after: Kind) -> Seq {
        let (outer, scope) = (self.context, self.scopes.open());
        self.context.in_body = true;
        if after == Kind::Then {
            self.context.open_if.get_or_insert(header.indent);
        }
        let mut stmts = Vec::new();
        let first = self.token();
        if self.closed {
            self.context.closer = true;
            self.sequence(&mut stmts);
        } else if matches!(first.kind, Kind::Open(bracket) if bracket != Bracket::Square) {
            _ = self.group(&mut stmts);
            if first.starts_line && first.column > header.keyword.column {
                self.rest_of_body(header, first, &mut stmts);
            }
        } else {
            self.statement_or_skip_it(&mut stmts);
            self.rest_of_body(header, first, &mut stmts);
        }
        self.context = outer;
        self.scopes.close(scope, self.previous().span.end);
        self.or_skip(stmts)
    }

    /// Whether a `;` is all of a loop's body, as in C. Warns if what follows looks like the body.
    pub(super) fn at_empty_body(&mut self, header: &Header) -> bool {
        let is_empty = self.in_dialect
            && !self.closed
            && self.kind() == Kind::Semicolon
            && self.previous().kind == Kind::Close(Bracket::Round);
        let next = self.ahead(1);
        let is_indented = next.starts_line && next.column > header.indent;
        let looks_like_body = next.kind == Kind::Open(Bracket::Curly) || is_indented;
        if is_empty && looks_like_body && !next.kind.ends_sequence() {
            let warning =
                Diagnostic::ambiguous(self.token().span, "this `;` is the whole body of the loop");
            self.warn(warning.help("remove it, if what follows is the body"));
        }
        is_empty
    }

    /// Takes the statements that are indented as part of a body, or warns that they are not in it.
    fn rest_of_body(&mut self, header: &Header, first: Token, stmts: &mut Vec<Stmt>) {
        loop {
            let next = self.ahead(self.semicolons());
            if next.kind.ends_sequence()
                || next.kind == Kind::Procedure
                || !header.covers(first, next)
            {
                return;
            }
            if self.layout == Layout::Free {
                let keyword = self.text_of(header.keyword);
                return self.warn(mistakes::misleading_statement(
                    next.span,
                    header.keyword.span,
                    keyword,
                ));
            }
            self.expect_separator();
            self.at += self.semicolons();
            if !self.kind().ends_sequence() {
                self.statement_or_skip_it(stmts);
            }
        }
    }

    /// Takes the `else` of this `if`, if one follows.
    pub(super) fn takes_else(&mut self, header: &Header) -> bool {
        let skipped = self.semicolons();
        self.correct_else(skipped);
        let next = self.ahead(skipped);
        if next.kind != Kind::Else {
            return false;
        }
        let outdented = next.starts_line && next.column < header.indent;
        if outdented
            && !self.closed
            && self.context.open_if.is_some_and(|outer| outer < header.indent)
        {
            if self.layout == Layout::Indented {
                return false;
            }
            self.warn(mistakes::misleading_else(next.span, header.keyword.span));
        }
        self.at += skipped + 1;
        true
    }

    /// Takes the closer of an `if` or a `while`, in a file that has closers.
    pub(super) fn close_body(&mut self, header: &Header, closer: Closer) {
        if !self.closed || self.eat(Kind::Closer(closer)) {
            return;
        }
        if !self.eat(Kind::Closer(Closer::Any)) {
            return self.report_missing_closer(header.keyword, closer);
        }
        let (end, word, after) = (self.previous(), self.token(), self.ahead(1));
        if end.starts_line && end.column < header.indent {
            self.procedures.outdented_end.get_or_insert((end, header.keyword));
        }
        if self.in_dialect
            && word.kind == header.keyword.kind
            && !word.starts_line
            && (after.starts_line || after.kind == Kind::Semicolon || after.kind.ends_sequence())
        {
            self.bump();
        }
    }

    pub(super) fn semicolons(&self) -> usize {
        self.tokens[self.at..].iter().take_while(|token| token.kind == Kind::Semicolon).count()
    }
}
