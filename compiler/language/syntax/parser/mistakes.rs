//! What to say about the usual mistakes.

use super::{
    super::token::{Bracket, Kind, Token},
    *,
};
use crate::source::{nearest, quote};

const BOTH_CURES: &str =
    "put the body in brackets, `( … )`, or pass `--indented` to let indentation mark bodies";

pub(super) fn syntax(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("syntax", span, message)
}

pub(super) fn chained_comparison(second: Span) -> Diagnostic {
    syntax(second, "comparisons cannot be chained")
        .label("a second comparison")
        .help("join two comparisons with `and`, as in `a < b and b < c`")
}

pub(super) fn test_as_number(span: Span) -> Diagnostic {
    Diagnostic::error("type", span, "a test is used where a number is needed")
        .label("this is true or false")
        .help("variables hold only integers; choose one with `if … then x := 1 else x := 0`")
}

pub(super) fn assignment_in_test(span: Span) -> Diagnostic {
    syntax(span, "`:=` assigns, and cannot stand in a test").help("compare with `=`")
}

pub(super) fn several_reads(span: Span) -> Diagnostic {
    syntax(span, "one block reads one variable").help("write `[read a]; [read b]`")
}

pub(super) fn misleading_statement(statement: Span, header: Span, keyword: &str) -> Diagnostic {
    let message =
        format!("this statement is indented like the body of the `{keyword}`, but is not in it");
    Diagnostic::warning("indentation", statement, message)
        .label(format!("this runs after the `{keyword}`"))
        .related(header, "without brackets, its body is one statement")
        .help(BOTH_CURES)
}

pub(super) fn misleading_else(word: Span, taker: Span) -> Diagnostic {
    Diagnostic::warning(
        "indentation",
        word,
        "this `else` is indented for an outer `if`, but belongs to the nearest",
    )
    .related(taker, "it belongs to this `if`")
    .help(BOTH_CURES)
}

pub(super) fn misleading_end(end: Span, taker: Span, keyword: &str, last: Span) -> Diagnostic {
    let message = format!("this `end` is indented for something outer, but closes the `{keyword}`");
    Diagnostic::warning("indentation", end, message)
        .related(taker, format!("it belongs to this `{keyword}`"))
        .related(last, "the procedure goes on to here")
        .help("give every `if` and `while` a closer, or none")
}

pub(super) fn early_end(end: Span, begin: Span) -> Diagnostic {
    Diagnostic::ambiguous(end, "this `end` closes the program's `begin`, but statements follow")
        .related(begin, "it belongs to this `begin`")
        .help("if it is meant for a procedure, the last `end` of the file is missing")
}

pub(super) fn no_main_statement(last: Span) -> Diagnostic {
    Diagnostic::warning("no-main", last, "the file has only procedures, so a run does nothing")
        .help("call one after the last declaration")
}

impl Parser<'_> {
    pub(super) fn found(&self) -> String {
        match self.kind() {
            Kind::End => "the end of the file".into(),
            _ => quote(self.text_of(self.token())),
        }
    }

    /// Where something is missing: at the next token, or after the last if the line ends there.
    fn gap(&self) -> Span {
        if self.token().starts_line && self.at > 0 {
            self.previous().span.after()
        } else {
            self.token().span
        }
    }

    fn found_at_gap(&self) -> String {
        match self.token().starts_line && self.at_statement() {
            true => "the end of the line".into(),
            false => self.found(),
        }
    }

    pub(super) fn touches_next(&self) -> bool {
        self.token().span.end == self.ahead(1).span.start
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        self.foreign().unwrap_or_else(|| {
            syntax(self.gap(), format!("expected {what}, found {}", self.found_at_gap()))
        })
    }

    pub(super) fn missing_operand(&self) -> Diagnostic {
        let token = self.token();
        match token.kind {
            Kind::Open(Bracket::Square) if self.previous().kind.assigns() => {
                foreign::arrays(token.span)
            }
            Kind::Open(Bracket::Square) => {
                syntax(token.span, "square brackets go round a whole block")
                    .help("group a part of an expression with `( )`")
            }
            _ if self.at_reserved_operand() => self.reserved_word(token),
            _ if let Some(error) = self.decrement_in_expression() => error,
            _ => self.expected(&format!("a value after {}", quote(self.text_of(self.previous())))),
        }
    }

    pub(super) fn missing_name(&self) -> Diagnostic {
        match self.at_reserved_operand() || self.at_reserved_target() {
            true => self.reserved_word(self.token()),
            false => self.expected("the name of a variable"),
        }
    }

    /// Whether the next token is a keyword that is followed by what follows a variable.
    fn at_reserved_operand(&self) -> bool {
        use Kind::*;
        let (token, next) = (self.token(), self.ahead(1));
        let is_last = matches!(next.kind, Semicolon | Comma | Close(_) | End | Equals | Then | Do);
        self.text_of(token).starts_with(|c: char| c.is_ascii_alphabetic())
            && token.kind != Name
            && (matches!(next.kind, Arith(_) | Compare(_)) || is_last && !token.starts_line)
    }

    pub(super) fn number_as_test(&self, span: Span) -> Diagnostic {
        let text = &self.text[span.range()];
        let help = match text.len() < 30 && !text.contains(char::is_control) {
            true => format!("compare it, as in `{text} != 0`"),
            false => "compare it with 0".into(),
        };
        let error = Diagnostic::error("type", span, "a number is used where a test is needed");
        error.label("this is a number, not true or false").help(help)
    }

    pub(super) fn at_reserved_target(&self) -> bool {
        self.ahead(1).kind.assigns() && self.text_of(self.token()).starts_with(char::is_alphabetic)
    }

    pub(super) fn reserved_word(&self, word: Token) -> Diagnostic {
        let message =
            format!("{} is a keyword, so it cannot name a variable", quote(self.text_of(word)));
        syntax(word.span, message).help("choose another name")
    }

    /// Reports a misspelt keyword at the start of a statement, and reads it as what was meant.
    pub(super) fn correct_keyword(&mut self) {
        const KEYWORDS: [&str; 9] =
            ["assert", "while", "if", "skip", "print", "read", "write", "input", "begin"];
        let next = self.ahead(1);
        if self.kind() != Kind::Name || next.kind.assigns() || self.foreign_statement().is_some() {
            return;
        }
        if next.kind == Kind::Open(Bracket::Round) && self.nearest_procedure(self.token()).is_some()
        {
            return;
        }
        let word = self.text_of(self.token());
        let meant = nearest(word, KEYWORDS).filter(|meant| match *meant {
            "skip" | "begin" => true,
            _ => {
                !next.starts_line
                    && matches!(
                        next.kind,
                        Kind::Name | Kind::Number | Kind::Bool(_) | Kind::Not | Kind::Open(_)
                    )
            }
        });
        if let Some(meant) = meant.filter(|_| word.len() > 1) {
            self.read_as(0, meant);
        }
    }

    /// Reports a misspelt `else` that stands `distance` tokens ahead.
    pub(super) fn correct_else(&mut self, distance: usize) {
        let token = self.ahead(distance);
        if token.kind == Kind::Name && !self.ahead(distance + 1).kind.assigns() {
            let word = self.text_of(token).to_lowercase();
            if matches!(word.as_str(), "else" | "esle" | "els") {
                self.read_as(distance, "else");
            }
        }
    }

    pub(super) fn read_as(&mut self, distance: usize, keyword: &str) {
        let token = self.ahead(distance);
        self.tokens[self.at + distance].kind = dialect::keyword(keyword);
        self.report(self.misspelt(token, keyword));
    }

    pub(super) fn misspelt(&self, token: Token, keyword: &str) -> Diagnostic {
        let word = self.text_of(token);
        syntax(token.span, format!("{} is not a keyword", quote(word)))
            .help(format!("did you mean `{keyword}`?"))
    }

    pub(super) fn missing_separator(&self) -> Diagnostic {
        let (token, second) = (self.token(), self.ahead(1));
        match token.kind {
            Kind::Open(Bracket::Square) if second.kind == Kind::Number => syntax(
                token.span.to(self.ahead(2).span),
                "a label needs square brackets round its block",
            )
            .help("write it as in `[x := 1]^1`"),
            Kind::Name
                if let Some(error) = self.foreign_statement().filter(|_| !self.at_statement()) =>
            {
                error
            }
            _ if let Some((span, _)) = self.invariant().or(self.equation()) => {
                foreign::invariants(span)
            }
            _ if self.at_statement() => {
                syntax(self.previous().span.after(), "a `;` is missing between two statements")
                    .label("add `;` here")
            }
            _ => self.expected("`;` or the end of the line"),
        }
    }

    pub(super) fn missing_keyword(&self, word: &str) -> Diagnostic {
        let opener = if word == "then" { "if" } else { "while" };
        if let Some(error) = self.foreign_statement().filter(|_| !self.at_statement()) {
            return error;
        }
        self.foreign().filter(|_| self.text_of(self.token()) != ":").unwrap_or_else(|| {
            syntax(
                self.gap(),
                format!("expected `{word}` after the test, found {}", self.found_at_gap()),
            )
            .help(format!("write it as in `{opener} x > 0 {word} …`"))
        })
    }

    pub(super) fn unclosed(&self, opener: Token, closer: &str) -> Diagnostic {
        let opener_text = quote(self.text_of(opener));
        self.foreign().unwrap_or_else(|| {
            syntax(self.gap(), format!("expected `{closer}`, found {}", self.found_at_gap()))
                .label(format!("`{closer}` is missing"))
                .related(opener.span, format!("this {opener_text} is still open"))
        })
    }

    pub(super) fn stray(&self) -> Diagnostic {
        let span = self.token().span;
        match self.kind() {
            Kind::Else if self.closed => syntax(span, "this `else` has no `if`"),
            Kind::Else => syntax(span, "this `else` has no `if`")
                .label(
                    "any `if` before it has ended, since a body without brackets is one statement",
                )
                .help(BOTH_CURES),
            _ => syntax(span, format!("this {} closes nothing", self.found())),
        }
    }
}
