//! Reporting an error and finding the place to go on from, so that one mistake is one message.

use super::{
    super::token::{Bracket, Closer, Kind, Token},
    *,
};
use crate::source::{nearest, quote};

/// Parsing stops after this many errors: the rest would not be shown.
const MAX_ERRORS: usize = 100;

#[derive(Default)]
pub(super) struct Errors {
    pub diagnostics: Vec<Diagnostic>,
    count: usize,
    /// The token before which a new error would only be an echo of the last.
    quiet_until: usize,
    /// Whether a bracket or a keyword was skipped or found missing. Its partner is then no news.
    lost_structure: bool,
    stopped: bool,
}

impl Parser<'_> {
    pub(super) fn report(&mut self, error: Diagnostic) -> Reported {
        if !self.errors.stopped && self.at >= self.errors.quiet_until {
            self.errors.diagnostics.push(error);
            self.errors.count += 1;
        }
        self.errors.quiet_until = self.at + 2;
        // The first reading's errors are not shown, so one is enough.
        if self.errors.count == if self.in_dialect { MAX_ERRORS } else { 1 } {
            self.stop();
        }
        Reported
    }

    /// Warns about the indentation, once for a place, and only in a file that made sense so far.
    pub(super) fn warn(&mut self, warning: Diagnostic) {
        let repeated = self.errors.diagnostics.last().is_some_and(|last| last.span == warning.span);
        if !repeated && self.errors.count == 0 {
            self.errors.diagnostics.push(warning);
        }
    }

    /// Rejects a program that is past a limit, and reads no further.
    pub(super) fn refuse(&mut self, how: String) -> Reported {
        self.errors.quiet_until = 0;
        self.report(Diagnostic::error("limit", self.token().span, format!("the program is {how}")));
        self.stop();
        Reported
    }

    /// Parses from an earlier token, and then goes on from here.
    pub(super) fn revisit(&mut self, earlier: usize, parse: impl FnOnce(&mut Self)) {
        let (resume, quiet_until) = (self.at, std::mem::take(&mut self.errors.quiet_until));
        if !self.errors.stopped {
            self.at = earlier;
            parse(self);
        }
        self.at = self.at.max(resume);
        self.errors.quiet_until = quiet_until;
    }

    /// Goes on from another token, as if from the start of a file.
    pub(super) fn jump(&mut self, at: usize) {
        if !self.errors.stopped {
            (self.at, self.errors.quiet_until, self.line_start) = (at, 0, (at, at));
        }
    }

    /// The same even after [`Self::stop`], unless there have been too many errors.
    pub(super) fn restart(&mut self, at: usize) -> Parsed<()> {
        self.errors.stopped = self.errors.count >= MAX_ERRORS;
        self.jump(at);
        if self.errors.stopped { Err(Reported) } else { Ok(()) }
    }

    pub(super) fn stop(&mut self) {
        self.errors.stopped = true;
        self.at = self.tokens.len() - 1;
    }

    pub(super) fn report_structure(&mut self, error: Diagnostic) {
        if !std::mem::replace(&mut self.errors.lost_structure, true) {
            self.report(error);
        }
    }

    pub(super) fn statement_or_skip_it(&mut self, stmts: &mut Vec<Stmt>) {
        let start = self.at;
        if self.statement(stmts).is_err() {
            self.skip_statement(start);
        }
    }

    /// Checks that a `;`, a line end or a closing bracket separates two statements.
    pub(super) fn expect_separator(&mut self) {
        let (previous, next) = (self.previous(), self.token());
        let after_block = matches!(previous.kind, Kind::Close(_) | Kind::Closer(_))
            || self
                .written_labels
                .last()
                .is_some_and(|(block, _)| self.program[*block].span.end == previous.span.end);
        if next.kind == Kind::Semicolon
            || next.kind.ends_sequence()
            || next.starts_line
            || after_block
        {
            return;
        }
        self.report(self.missing_separator());
        if !self.at_statement() {
            self.skip_statement(self.at);
        }
    }

    /// Whether what follows is surely the start of a statement.
    pub(super) fn at_statement(&self) -> bool {
        use Kind::*;
        matches!(self.kind(), If | While | Skip | Print | Read | Assert | Declare | Step(_))
            || matches!(self.kind(), Procedure | Call | Callee)
            || self.kind() == Name
                && (self.ahead(1).kind.assigns() || matches!(self.ahead(1).kind, Step(_)))
    }

    /// Skips the rest of the statement that began at `start`, with any brackets that it opens.
    fn skip_statement(&mut self, start: usize) {
        let change = |kind| match kind {
            Kind::Open(Bracket::Round | Bracket::Square) => 1,
            Kind::Close(Bracket::Round | Bracket::Square) => -1,
            _ => 0,
        };
        // Brackets that the statement opened before the error end with it, closed or not.
        let mut unclosed: i32 =
            self.tokens[start..self.at].iter().map(|token| change(token.kind)).sum();
        let mut depth = 0;
        while self.kind() != Kind::End {
            let Token { kind, starts_line, .. } = self.token();
            let ends = starts_line && !matches!(kind, Kind::Open(Bracket::Curly))
                || kind == Kind::Semicolon;
            match kind {
                _ if (depth == 0 && ends || kind == Kind::Procedure) && self.at > start => break,
                Kind::Open(_) => depth += 1,
                Kind::Close(_) | Kind::Closer(Closer::Any) if depth > 0 => depth -= 1,
                Kind::Close(_) if unclosed > 0 => unclosed -= 1,
                _ if depth == 0 && kind.ends_sequence() && !self.at_reserved_target() => {
                    break;
                }
                Kind::If | Kind::While | Kind::Then | Kind::Do => self.errors.lost_structure = true,
                _ => {}
            }
            self.bump();
        }
        self.errors.lost_structure |= depth > 0;
        self.errors.quiet_until =
            self.at + usize::from(!self.token().starts_line || self.kind() == Kind::End);
    }

    /// Skips the rest of a test that is in error, and the `then` or `do` after it.
    pub(super) fn skip_to_body(&mut self) {
        loop {
            let Token { kind, starts_line, .. } = self.token();
            let at_body = kind == Kind::Open(Bracket::Curly) || starts_line && self.at_statement();
            if at_body
                || matches!(kind, Kind::End | Kind::Semicolon | Kind::Procedure)
                || matches!(self.bump().kind, Kind::Then | Kind::Do)
            {
                break;
            }
        }
        self.errors.quiet_until = self.at + 1;
    }

    /// Takes `then` or `do`, which may be left out before `{`, or goes on as if it were there.
    ///
    /// A dialect may also leave it out after a test that starts at `first` and is in brackets.
    pub(super) fn expect_keyword(&mut self, keyword: Kind, first: Token) {
        if self.eat(keyword) || self.kind() == Kind::Open(Bracket::Curly) {
            return;
        }
        let word = if keyword == Kind::Then { "then" } else { "do" };
        if self.kind() == Kind::Name
            && !self.at_statement()
            && nearest(self.text_of(self.token()), [word]).is_some()
        {
            self.read_as(0, word);
            self.bump();
            return;
        }
        let is_bracketed = first.kind == Kind::Open(Bracket::Round)
            && self.previous().kind == Kind::Close(Bracket::Round);
        let at_body =
            self.at_statement() || self.at_c_for() || matches!(self.kind(), Kind::Open(_));
        let is_foreign = self.kind() == Kind::Name && self.foreign_statement().is_some();
        let is_empty = keyword == Kind::Do && self.kind() == Kind::Semicolon && !self.closed;
        if self.in_dialect && is_bracketed && (at_body || is_foreign || is_empty) {
            return;
        }
        self.report(self.missing_keyword(word));
        if !self.at_statement() && !matches!(self.kind(), Kind::Open(_)) {
            self.skip_to_body();
        }
    }

    /// Takes the bracket that closes an expression or a labelled block.
    pub(super) fn close(&mut self, opener: Token, bracket: Bracket) -> Parsed<()> {
        match self.eat(Kind::Close(bracket)) {
            true => Ok(()),
            false => Err(self.report(self.unclosed(opener, bracket.closer()))),
        }
    }

    pub(super) fn report_unclosed(&mut self, opener: Token, closer: &str) {
        self.report_structure(self.unclosed(opener, closer));
    }

    pub(super) fn report_missing_closer(&mut self, keyword: Token, closer: Closer) {
        // The suggestion is in the style of the file: `fi` goes with `od`, `endif` with `endwhile`.
        let example = self.tokens.iter().rev().find(|token| matches!(token.kind, Kind::Closer(_)));
        if let (Some(&example), false) = (example, self.errors.lost_structure) {
            let word = match (self.text_of(example).to_lowercase().as_str(), closer) {
                ("end", _) => "end",
                ("endif" | "endwhile", Closer::If) => "endif",
                ("endif" | "endwhile", _) => "endwhile",
                (_, Closer::If) => "fi",
                _ => "od",
            };
            let example = quote(self.text_of(example));
            let help =
                format!("this file uses {example}, so every `if` and `while` needs a closer");
            self.report_structure(self.unclosed(keyword, word).help(help));
        }
    }

    /// Skips a closing bracket, a closer or an `else` that nothing is waiting for.
    pub(super) fn skip_stray(&mut self) {
        if self.at_reserved_target() {
            self.report(self.reserved_word(self.token()));
            return self.skip_statement(self.at);
        }
        self.report_structure(self.stray());
        self.bump();
    }
}
