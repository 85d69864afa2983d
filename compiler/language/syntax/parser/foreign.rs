//! What to say about constructs from other languages.

use super::{
    super::token::{Bracket, Foreign, Kind, Token},
    mistakes::syntax,
    *,
};
use crate::source::{clip, nearest, quote};

fn unsupported(span: Span, what: &str, help: &str) -> Diagnostic {
    Diagnostic::error("unsupported", span, format!("WHILE has no {what}")).help(help)
}

pub(super) fn functions(span: Span) -> Diagnostic {
    let help =
        "a procedure assigns its results, as in `proc f(val a, res r) is r := a end; call f(1, x)`";
    unsupported(span, "functions that `return` a value", help)
}

pub(super) fn nested_procedures(span: Span) -> Diagnostic {
    unsupported(span, "nested procedures", "end one procedure before declaring the next")
}

pub(super) fn arrays(span: Span) -> Diagnostic {
    unsupported(span, "arrays", "each variable holds one integer")
}

fn simultaneous(span: Span) -> Diagnostic {
    let help =
        "assign one variable at a time; a swap needs a third, as in `t := a; a := b; b := t`";
    unsupported(span, "simultaneous assignment", help)
}

pub(super) fn invariants(span: Span) -> Diagnostic {
    let help = "make it a comment, or check it as the program runs with `assert`";
    unsupported(span, "invariants, preconditions or postconditions", help)
}

/// How many tokens ahead the signs of a foreign construct are looked for.
pub(super) const LOOKAHEAD: usize = 100;

fn is_annotation(word: &str) -> bool {
    ["invariant", "inv", "variant", "requires", "ensures", "decreases", "pre", "post"]
        .iter()
        .any(|other| word.eq_ignore_ascii_case(other))
}

impl Parser<'_> {
    /// The message for the next token, if it is wrong wherever it stands.
    pub(super) fn foreign(&self) -> Option<Diagnostic> {
        let Token { kind, span, .. } = self.token();
        let text = self.text_of(self.token());
        let Kind::Foreign(foreign) = kind else { return None };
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
                syntax(Span { end: span.start + 2, ..span }, "this comment is never closed").help(
                    match &text[..2] {
                        "(*" => "end it with `*)`",
                        "{-" => "end it with `-}`",
                        _ => "end it with `*/`",
                    },
                )
            }
            Foreign::Symbol
                if text == "\\" && self.touches_next() && self.ahead(1).kind == Kind::Name =>
            {
                let span = span.to(self.ahead(1).span);
                let command = quote(&self.text[span.range()]);
                syntax(span, format!("the LaTeX command {command} has no meaning in a program"))
                    .help("write what it stands for in plain text")
            }
            Foreign::Symbol if text == "@" && self.ahead(1).kind == Kind::Name => invariants(span),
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
    /// The plain grammar refuses it, so that the second reading can take it as a comment.
    pub(super) fn at_percent_comment(&self) -> bool {
        let is_word = |token: Token| token.kind == Kind::Name && !token.starts_line;
        self.kind() == Kind::Arith(Arith::Rem)
            && (is_word(self.ahead(1)) && is_word(self.ahead(2)) && !self.ahead(3).kind.assigns()
                || self.previous().kind == Kind::Semicolon)
    }

    /// Rejects a guarded command or a simultaneous assignment, at the start of a statement.
    pub(super) fn reject_foreign_construct(&mut self) -> Parsed<()> {
        use Kind::*;
        let first = self.token();
        let ahead = &self.tokens[self.at..self.tokens.len().min(self.at + LOOKAHEAD)];
        if matches!(first.kind, If | Do) {
            let in_guard = |pair: &&[Token]| {
                !matches!(pair[1].kind, Semicolon | Then | Do | Assign | Open(Bracket::Curly))
            };
            let is_arrow = |pair: &[Token]| {
                self.text_of(pair[1]) == "→"
                    || &self.text[pair[0].span.to(pair[1].span).range()] == "->"
            };
            if ahead.windows(2).take_while(in_guard).any(is_arrow) {
                let help = "write `if b then S else …` for a choice, and `while b do S` for a loop";
                self.report(unsupported(first.span, "guarded commands", help));
                // Its arrows, bars and closer would each draw another message.
                self.stop();
                return Err(Reported);
            }
        }
        let opener = usize::from(matches!(first.kind, Open(_)));
        let targets = ahead[opener..]
            .chunks_exact(2)
            .take_while(|pair| pair[0].kind == Name && pair[1].kind == Comma);
        let last = opener + 2 * targets.count();
        let closer = usize::from(matches!(self.ahead(last + 1).kind, Close(_)));
        if last > opener
            && self.ahead(last).kind == Name
            && self.ahead(last + closer + 1).kind.assigns()
        {
            let span = first.span.to(self.ahead(last + closer).span);
            return Err(self.report(simultaneous(span)));
        }
        Ok(())
    }

    /// The span of what comes next and the tokens inside it, if that is a formula in braces.
    fn formula(&self) -> Option<(Span, &[Token])> {
        use Kind::*;
        if self.kind() != Open(Bracket::Curly) {
            return None;
        }
        let rest = &self.tokens[self.at + 1..];
        let in_formula = |token: &&Token| match token.kind {
            Open(bracket) | Close(bracket) => bracket == Bracket::Round,
            Name | Number | Bool(_) | Equals | Arith(_) | Compare(_) | Logic(_) | Not => true,
            kind => matches!(kind, Comma | Caret | Superscript | Foreign(_)),
        };
        let formula = &rest[..rest.iter().take(LOOKAHEAD).take_while(in_formula).count()];
        let closer = rest[formula.len()];
        (closer.kind == Close(Bracket::Curly)
            && formula.iter().skip(1).all(|token| !token.starts_line))
        .then(|| (self.token().span.to(closer.span), formula))
    }

    /// The span and the number of tokens of a formula that can be no statement, such as `{x >= 0}`.
    pub(super) fn invariant(&self) -> Option<(Span, usize)> {
        let (span, formula) = self.formula()?;
        let is_logical = |token: &Token| {
            matches!(token.kind, Kind::Compare(_) | Kind::Logic(_) | Kind::Bool(_))
                || is_annotation(self.text_of(*token))
                    && formula.len() > 3
                    && formula[1].kind != Kind::Equals
        };
        formula.iter().any(is_logical).then_some((span, formula.len() + 2))
    }

    /// The same for `{x = 5}` in a file that assigns with `:=`, unless it is the whole of a body.
    pub(super) fn equation(&self) -> Option<(Span, usize)> {
        let (span, formula) = self.formula().filter(|_| self.has_assign_sign)?;
        let is_body = matches!(self.previous().kind, Kind::Then | Kind::Else | Kind::Do)
            && self.ahead(formula.len() + 2).kind.ends_sequence();
        (!is_body && formula.iter().any(|token| token.kind == Kind::Equals))
            .then_some((span, formula.len() + 2))
    }

    /// Reports and skips an [`Self::invariant`], if one comes next.
    pub(super) fn skip_invariant(&mut self) -> bool {
        self.invariant().map(|found| self.skip_formula(found)).is_some()
    }

    /// Reports and skips an [`Self::equation`]. In the plain grammar it assigns, with a warning.
    pub(super) fn skip_equation(&mut self) -> bool {
        let Some((span, length)) = self.equation() else { return false };
        if self.in_dialect {
            self.skip_formula((span, length));
        } else {
            let warning =
                Diagnostic::ambiguous(span, "this is an assignment, and not an assertion");
            self.warn(warning.help("write `assert` to check it, or `:=` to assign"));
        }
        self.in_dialect
    }

    fn skip_formula(&mut self, (span, length): (Span, usize)) {
        self.report(invariants(span));
        self.at = (self.at + length).min(self.tokens.len() - 1);
    }

    /// The message for `i-- > 0`, where the `--` has just been taken for two minus signs.
    pub(super) fn decrement_in_expression(&self) -> Option<Diagnostic> {
        let [.., name, first, second] = self.tokens[..self.at] else { return None };
        let span = first.span.to(second.span);
        let help = "write `x--` as a statement of its own";
        (name.kind == Kind::Name && &self.text[span.range()] == "--")
            .then(|| unsupported(span, "`--` inside an expression", help))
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
            (Kind::Arith(Add), Kind::Arith(Add))
                if self.touches_next() && !self.at_two_pluses() =>
            {
                unsupported(
                    both,
                    "`++` inside an expression",
                    "write `x++` as a statement of its own",
                )
            }
            (Kind::Logic(_), Kind::Name) if self.ahead(2).kind == Kind::Assign => {
                simultaneous(token.span)
            }
            (Kind::Equals, Kind::Compare(Lt)) => instead(both, "<="),
            (Kind::Equals, Kind::Compare(Gt)) => instead(both, ">="),
            (Kind::Not, Kind::Equals) => instead(both, "!="),
            (Kind::Compare(Eq), Kind::Equals) => instead(both, "="),
            (Kind::Name, after)
                if !token.starts_line && !after.assigns() && self.text_of(token) == "rem" =>
            {
                instead(token.span, "%")
            }
            _ => return Ok(()),
        };
        Err(self.report(error))
    }

    /// Whether the `++` that comes next touches an operand on each side, so that it steps neither.
    fn at_two_pluses(&self) -> bool {
        let (before, after) = (self.previous(), self.ahead(2));
        self.in_dialect
            && matches!(before.kind, Kind::Name | Kind::Number | Kind::Close(Bracket::Round))
            && matches!(after.kind, Kind::Name | Kind::Number | Kind::Open(Bracket::Round))
            && before.span.end + 2 == after.span.start
    }

    /// Rejects `f(` and `a[`.
    pub(super) fn reject_call_or_index(&mut self) -> Parsed<()> {
        match self.ahead(1).kind {
            Kind::Open(Bracket::Round) if self.is_read_call(0) => {
                let help = "read into a variable first, as in `x := read()`";
                Err(self.report(unsupported(self.token().span, "input inside an expression", help)))
            }
            Kind::Open(Bracket::Round) if self.touches_next() => {
                let mut error = functions(self.token().span);
                if self.procedure_named(self.token()).is_some() {
                    error = error.label("a call of this procedure is a statement of its own");
                }
                Err(self.report(error))
            }
            Kind::Name | Kind::Callee
                if self.text_of(self.token()) == "call"
                    && !self.ahead(1).starts_line
                    && self.procedure_named(self.ahead(1)).is_some() =>
            {
                let error = functions(self.token().span.to(self.ahead(1).span));
                Err(self.report(error.label("a call is a statement of its own")))
            }
            Kind::Open(Bracket::Square) if self.touches_next() => {
                Err(self.report(arrays(self.token().span)))
            }
            _ => Ok(()),
        }
    }

    /// Rejects `var x : real` and `int x += 1`.
    pub(super) fn reject_type_or_value(&mut self) -> Parsed<()> {
        let token = self.token();
        let error = match self.text_of(token) {
            ":" => unsupported(
                token.span,
                "types other than integers",
                "every variable is an integer, so leave the type out",
            ),
            _ if token.kind.assigns() => {
                syntax(token.span, "a declaration gives its value with `:=`")
            }
            _ => return Ok(()),
        };
        Err(self.report(error))
    }

    /// The message for a word that starts a statement in another language.
    pub(super) fn foreign_statement(&self) -> Option<Diagnostic> {
        let (word, span) = (self.text_of(self.token()), self.token().span);
        let statement = || format!("{} statement", quote(word));
        Some(match word.to_lowercase().as_str() {
            "fun" | "func" | "function" | "def" | "void" | "return" => functions(span),
            "proc" | "procedure" | "call" => {
                syntax(span, format!("expected the name of a procedure after {}", quote(word)))
            }
            "array" => arrays(span),
            word if is_annotation(word) => invariants(span),
            "for" => unsupported(
                span,
                "`for … to` loop, since courses differ on whether it includes its bound",
                "say which you mean: `for (i := 1; i <= n; i++) …`, or the same with `while`",
            ),
            "loop" => unsupported(
                span,
                "`LOOP` statement",
                "count down a copy: `LOOP x DO S END` is `c := x; WHILE c != 0 DO c := c - 1; S END`",
            ),
            "repeat" | "until" => {
                unsupported(span, &statement(), "write the loop with `while … do`")
            }
            "break" | "continue" | "goto" => {
                unsupported(span, &statement(), "a loop ends only when its test is false")
            }
            "elif" | "elsif" | "elseif" => unsupported(span, &quote(word), "write `else if`"),
            "program" => syntax(span, "a `program` heading stands only at the start of the file"),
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
            (Kind::Do, ..) => {
                unsupported(first.span, "`do … while` loop", "write the loop with `while … do`")
            }
            (Kind::Name, _, Kind::Name) if self.text_of(second) == ":" && self.ahead(3).kind.assigns() => {
                syntax(first.span, format!("{} is neither a label nor a declaration", self.found()))
                    .help("a label in front looks like `1:` or `L1:`, and a declaration starts with `var`")
            }
            (Kind::Name, ..) if let Some(error) = self.foreign_statement() => error,
            (Kind::Name, Kind::Open(Bracket::Round), _) if !second.starts_line => {
                let mut rest = self.tokens[self.at..].iter().take(LOOKAHEAD).map(|token| token.kind);
                rest.find(|&kind| kind == Kind::Close(Bracket::Round));
                match rest.next() {
                    Some(Kind::Open(Bracket::Curly) | Kind::Equals | Kind::Assign) => functions(first.span),
                    _ => self.unknown_procedure(first),
                }
            }
            (Kind::Name, Kind::Name | Kind::Callee, Kind::Open(Bracket::Round))
                if let Some(meant) = nearest(&name, ["proc", "procedure", "call"]) =>
            {
                self.misspelt(first, meant)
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
            (Kind::Name, Kind::Compare(Compare::Lt), Kind::Arith(Sub)) => {
                rewrite(third, "…".into())
            }
            (Kind::Name, Kind::Compare(Compare::Eq) | Kind::Foreign(Foreign::Symbol), _) if self.text_of(second) != "\\" => {
                rewrite(second, "…".into())
            }
            (Kind::Name, ..) if self.procedure_named(first).is_some() => {
                syntax(first.span, format!("the name of the procedure {} is not a call", self.found()))
                    .help(format!("write `call {name}(…)`"))
            }
            (Kind::Name, ..) => syntax(first.span, format!("{} is not a statement", self.found()))
                .help(format!("to give it a value, write `{name} := …`")),
            _ => self.foreign().unwrap_or_else(|| {
                let error =
                    syntax(first.span, format!("expected a statement, found {}", self.found()));
                error.help("a statement is an assignment, `skip`, `print`, `read`, `assert`, `if` or `while`")
            }),
        }
    }
}
