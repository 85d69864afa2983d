//! What to say about the usual mistakes, and about constructs from other languages.

use super::{
    super::token::{Bracket, Foreign, Kind, Token},
    *,
};
use crate::source::{nearest, quote};

const BOTH_CURES: &str =
    "put the body in brackets, `( … )`, or pass `--indented` to let indentation mark bodies";

fn syntax(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("syntax", span, message)
}

fn unsupported(span: Span, what: &str, help: &str) -> Diagnostic {
    Diagnostic::error("unsupported", span, format!("WHILE has no {what}")).help(help)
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

pub(super) fn two_word_closer(span: Span, keyword: &str) -> Diagnostic {
    syntax(span, "a closer is one word").help(format!("write `end{keyword}` or `end`"))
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

fn procedures(span: Span) -> Diagnostic {
    unsupported(
        span,
        "procedures or functions",
        "write the statements of the procedure where they are needed",
    )
}

fn arrays(span: Span) -> Diagnostic {
    unsupported(span, "arrays", "each variable holds one integer")
}

fn percent_comment(span: Span) -> Diagnostic {
    unsupported(span, "`%` comments", "start a comment with `#` or `//`; `%` is the remainder")
}

impl Parser<'_> {
    fn found(&self) -> String {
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

    fn touches_next(&self) -> bool {
        self.token().span.end == self.ahead(1).span.start
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        self.foreign().unwrap_or_else(|| {
            syntax(self.gap(), format!("expected {what}, found {}", self.found_at_gap()))
        })
    }

    /// The message for the next token, if it is wrong wherever it stands.
    fn foreign(&self) -> Option<Diagnostic> {
        let Token { kind, span, .. } = self.token();
        let text = self.text_of(self.token());
        let Kind::Foreign(foreign) = kind else {
            return self.at_percent_comment().then(|| percent_comment(span));
        };
        Some(match foreign {
            Foreign::Fraction => unsupported(
                span,
                "fractions",
                "every value is an integer; scale it, as in 150 for 1.50",
            ),
            Foreign::String => unsupported(
                span,
                "strings",
                "every value is an integer, and `print` takes a number",
            ),
            Foreign::DigitsAndLetters => syntax(
                span,
                format!("{} is neither a number nor a name", quote(text)),
            )
            .help(
                "a number has only the digits 0 to 9, and a product needs its `*`, as in `2 * x`",
            ),
            Foreign::UnclosedComment => {
                syntax(Span { end: span.start + 2, ..span }, "this comment is never closed")
                    .help("end it with `*/`")
            }
            Foreign::Symbol if text == ":" && self.ahead(1).kind == Kind::Equals => {
                syntax(span.to(self.ahead(1).span), "`:=` is written without a space")
            }
            Foreign::Symbol if text == "←" => syntax(span, "an assignment is written with `:=`"),
            Foreign::Symbol => {
                let code = text.chars().next().map_or(0, u32::from);
                syntax(
                    span,
                    format!("the character {} (U+{code:04X}) has no meaning here", quote(text)),
                )
            }
        })
    }

    /// Whether a `%` starts a remark: a line of its own, or words where one operand should be.
    pub(super) fn at_percent_comment(&self) -> bool {
        let is_word = |token: Token| token.kind == Kind::Name && !token.starts_line;
        self.kind() == Kind::Arith(Arith::Rem)
            && (is_word(self.ahead(1)) && is_word(self.ahead(2)) && !self.ahead(3).kind.assigns()
                || self.previous().kind == Kind::Semicolon)
    }

    pub(super) fn missing_operand(&self) -> Diagnostic {
        let token = self.token();
        let is_word = self.text_of(token).starts_with(|c: char| c.is_ascii_alphabetic());
        match token.kind {
            Kind::Open(Bracket::Square) if self.previous().kind.assigns() => arrays(token.span),
            Kind::Open(Bracket::Square) => {
                syntax(token.span, "square brackets go round a whole block")
                    .help("group a part of an expression with `( )`")
            }
            _ if is_word && matches!(self.ahead(1).kind, Kind::Arith(_) | Kind::Compare(_)) => {
                self.reserved_word(token)
            }
            _ => self.expected(&format!("a value after {}", quote(self.text_of(self.previous())))),
        }
    }

    pub(super) fn number_as_test(&self, span: Span) -> Diagnostic {
        let text = &self.text[span.range()];
        let help = match text.to_lowercase().as_str() {
            word @ ("true" | "false") => format!("keywords are in lower case: write `{word}`"),
            _ if text.len() < 30 && !text.contains(char::is_control) => {
                format!("compare it, as in `{text} != 0`")
            }
            _ => "compare it with 0".into(),
        };
        let error = Diagnostic::error("type", span, "a number is used where a test is needed");
        error.label("this is a number, not true or false").help(help)
    }

    /// Rejects an operator that another language has, where an operator may stand.
    pub(super) fn reject_foreign_operator(&mut self) -> Parsed<()> {
        use {Arith::*, Compare::*};
        let (token, next) = (self.token(), self.ahead(1));
        let both = token.span.to(next.span);
        let powers =
            |span| unsupported(span, "power operator", "multiply, as in `x * x`, or use a loop");
        let instead = |span, right: &str| {
            syntax(span, format!("{} is not an operator", quote(&self.text[Span::range(span)])))
                .help(format!("write `{right}`"))
        };
        let error = match (token.kind, next.kind) {
            (Kind::Caret | Kind::Superscript, _) => powers(token.span),
            (Kind::Arith(Mul), Kind::Arith(Mul)) => powers(both),
            (Kind::Equals, Kind::Compare(Lt)) => instead(both, "<="),
            (Kind::Equals, Kind::Compare(Gt)) => instead(both, ">="),
            (Kind::Not | Kind::Arith(Div), Kind::Equals) if self.touches_next() => {
                instead(both, "!=")
            }
            (Kind::Compare(Eq), Kind::Equals) => instead(both, "="),
            (Kind::Name, after) if !token.starts_line && !after.assigns() => {
                match self.text_of(token) {
                    "mod" | "rem" => instead(token.span, "%"),
                    "div" => instead(token.span, "/"),
                    "AND" | "And" => instead(token.span, "and"),
                    "OR" | "Or" => instead(token.span, "or"),
                    _ => return Ok(()),
                }
            }
            _ => return Ok(()),
        };
        Err(self.report(error))
    }

    /// Rejects `f(` and `a[`.
    pub(super) fn reject_call_or_index(&mut self) -> Parsed<()> {
        match self.ahead(1).kind {
            Kind::Open(Bracket::Round) if self.touches_next() => {
                Err(self.report(procedures(self.token().span)))
            }
            Kind::Open(Bracket::Square) if self.touches_next() => {
                Err(self.report(arrays(self.token().span)))
            }
            _ => Ok(()),
        }
    }

    /// Rejects `var x : nat` and `int x = 1`.
    pub(super) fn reject_type_or_value(&mut self) -> Parsed<()> {
        let token = self.token();
        let error = match self.text_of(token) {
            ":" => unsupported(
                token.span,
                "types",
                "every variable is an integer, so leave the type out",
            ),
            _ if token.kind.assigns() => syntax(token.span, "a declaration only names variables")
                .help("assign in a statement of its own, as in `int x; x := 1`"),
            _ => return Ok(()),
        };
        Err(self.report(error))
    }

    pub(super) fn at_reserved_target(&self) -> bool {
        self.ahead(1).kind == Kind::Assign
            && self.text_of(self.token()).starts_with(char::is_alphabetic)
    }

    pub(super) fn reserved_word(&self, word: Token) -> Diagnostic {
        let message =
            format!("{} is a keyword, so it cannot name a variable", quote(self.text_of(word)));
        syntax(word.span, message).help("choose another name")
    }

    /// Reports a misspelt keyword at the start of a statement, and reads it as what was meant.
    pub(super) fn correct_keyword(&mut self) {
        const KEYWORDS: [&str; 8] =
            ["while", "if", "skip", "print", "read", "write", "input", "begin"];
        let next = self.ahead(1);
        if self.kind() != Kind::Name || next.kind.assigns() || self.foreign_statement().is_some() {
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
        self.tokens[self.at + distance].kind = match lexer::keyword(keyword) {
            Kind::Name => contextual::keyword(keyword),
            reserved => reserved,
        };
        self.report(self.misspelt(token, keyword));
    }

    fn misspelt(&self, token: Token, keyword: &str) -> Diagnostic {
        let word = self.text_of(token);
        syntax(token.span, format!("{} is not a keyword", quote(word))).help(
            match word.eq_ignore_ascii_case(keyword) {
                true => format!("keywords are in lower case: write `{keyword}`"),
                false => format!("did you mean `{keyword}`?"),
            },
        )
    }

    /// The message for a word that starts a statement in another language.
    fn foreign_statement(&self) -> Option<Diagnostic> {
        let (word, span) = (self.text_of(self.token()), self.token().span);
        let statement = || format!("{} statement", quote(word));
        Some(match word.to_lowercase().as_str() {
            "proc" | "procedure" | "fun" | "func" | "function" | "def" | "void" | "call"
            | "return" => procedures(span),
            "array" => arrays(span),
            "assert" | "assume" => unsupported(
                span,
                &statement(),
                "test the condition with `if`, and `print` what you find",
            ),
            "for" | "repeat" | "until" | "loop" => {
                unsupported(span, &statement(), "the only loop is `while … do`")
            }
            "break" | "continue" | "goto" => {
                unsupported(span, &statement(), "a loop ends only when its test is false")
            }
            "elif" | "elsif" | "elseif" => unsupported(span, &quote(word), "write `else if`"),
            "program" => unsupported(span, "`program` heading", "start with the first statement"),
            _ => return None,
        })
    }

    pub(super) fn not_a_statement(&self) -> Diagnostic {
        use Arith::*;
        let (first, second, third) = (self.token(), self.ahead(1), self.ahead(2));
        let name = crate::source::clip(self.text_of(first), 30);
        let rewrite = |last: Token, right: String| {
            let span = second.span.to(last.span);
            syntax(span, format!("{} does not assign", quote(&self.text[span.range()])))
                .help(format!("write `{name} := {right}`"))
        };
        match (first.kind, second.kind, third.kind) {
            (Kind::Arith(Rem), ..) => percent_comment(first.span),
            (Kind::Arith(Sub), Kind::Arith(Sub), _) => unsupported(
                first.span.to(second.span),
                "`--` comments",
                "start a comment with `#` or `//`",
            ),
            (Kind::Do, ..) => {
                unsupported(first.span, "`do … while` loop", "the only loop is `while … do`")
            }
            (Kind::Name, ..) if let Some(error) = self.foreign_statement() => error,
            (Kind::Name, Kind::Open(Bracket::Round), _) if !second.starts_line => {
                procedures(first.span)
            }
            (Kind::Name, Kind::Open(Bracket::Square), _) if !second.starts_line => {
                arrays(first.span)
            }
            (Kind::Name, Kind::Arith(Add), Kind::Arith(Add)) => {
                rewrite(third, format!("{name} + 1"))
            }
            (Kind::Name, Kind::Arith(Sub), Kind::Arith(Sub)) => {
                rewrite(third, format!("{name} - 1"))
            }
            (Kind::Name, Kind::Arith(Div | Rem), Kind::Equals) => {
                rewrite(third, format!("{name} {} …", self.text_of(second)))
            }
            (Kind::Name, Kind::Compare(Compare::Lt), Kind::Arith(Sub)) => {
                rewrite(third, "…".into())
            }
            (Kind::Name, Kind::Foreign(Foreign::Symbol), Kind::Equals)
                if self.text_of(second) == ":" =>
            {
                rewrite(third, "…".into())
            }
            (Kind::Name, Kind::Compare(Compare::Eq) | Kind::Foreign(Foreign::Symbol), _) => {
                rewrite(second, "…".into())
            }
            (Kind::Name, ..) => syntax(first.span, format!("{} is not a statement", self.found()))
                .help(format!("to give it a value, write `{name} := …`")),
            _ => self.foreign().unwrap_or_else(|| {
                let error =
                    syntax(first.span, format!("expected a statement, found {}", self.found()));
                error.help("a statement is an assignment, `skip`, `print`, `read`, `if` or `while`")
            }),
        }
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
            _ if self.at_statement() => {
                syntax(self.previous().span.after(), "a `;` is missing between two statements")
                    .label("add `;` here")
            }
            _ => self.expected("`;` or the end of the line"),
        }
    }

    pub(super) fn missing_keyword(&self, word: &str) -> Diagnostic {
        let opener = if word == "then" { "if" } else { "while" };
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
