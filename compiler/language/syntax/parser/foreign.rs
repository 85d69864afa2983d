//! What to say about constructs from other languages.

use super::{
    super::token::{Bracket, Foreign, Kind, Token},
    mistakes::syntax,
    *,
};
use crate::source::{clip, quote};

fn unsupported(span: Span, what: &str, help: &str) -> Diagnostic {
    Diagnostic::error("unsupported", span, format!("WHILE has no {what}")).help(help)
}

fn procedures(span: Span) -> Diagnostic {
    unsupported(
        span,
        "procedures or functions",
        "write the statements of the procedure where they are needed",
    )
}

pub(super) fn arrays(span: Span) -> Diagnostic {
    unsupported(span, "arrays", "each variable holds one integer")
}

fn percent_comment(span: Span) -> Diagnostic {
    unsupported(span, "`%` comments", "start a comment with `#` or `//`; `%` is the remainder")
}

impl Parser<'_> {
    /// The message for the next token, if it is wrong wherever it stands.
    pub(super) fn foreign(&self) -> Option<Diagnostic> {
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

    /// Rejects an operator that another language has, where an operator may stand.
    pub(super) fn reject_foreign_operator(&mut self) -> Parsed<()> {
        use Arith::*;
        use Compare::*;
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

    /// The message for a word that starts a statement in another language.
    pub(super) fn foreign_statement(&self) -> Option<Diagnostic> {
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
        let name = clip(self.text_of(first), 30);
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
}
