//! The comments and operators of other courses.
//!
//! `--`, `%` and `#` are each a comment in one course and an operator in another. The scanner tells
//! which from where the mark stands, and from whether the file has a sure comment of that kind.

use rustc_hash::FxHashMap;

use super::{
    is_keyword, keyword,
    tail::{COMMENT_MARKS, Tail, classify_tail},
};
use crate::{
    source::{Diagnostic, Span, is_blank},
    syntax::{
        Arith, Compare,
        lexer::{self, Scanned, continues_name, line_length, run},
        token::{Bracket, Foreign, Kind, Token},
    },
};

/// The marks that start comments in this file.
#[derive(Clone, Copy, Default, PartialEq)]
struct Comments {
    dashes: bool,
    percent: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    #[default]
    Statement,
    Value,
    /// In a test, with or without a comparison since its last `and` or `or`.
    Test {
        compared: bool,
    },
}

#[derive(Default)]
struct Scanner<'t> {
    text: &'t str,
    comments: Comments,
    place: Place,
    after_operand: bool,
    /// Whether the last token is a name that starts a statement.
    after_target: bool,
    /// How many brackets are open among the arguments of a call.
    call_depth: usize,
    was_latex: bool,
    /// The names so far, and how often each has occurred.
    names: FxHashMap<&'t str, usize>,
    warnings: Vec<(When<'t>, Diagnostic)>,
}

/// When a warning is given. That may depend on names that come later in the file.
enum When<'t> {
    Always,
    /// If the program has this name, which a comment has swallowed.
    Known(&'t str),
    /// If this name occurs only once, and so may be a word of a comment.
    Lone(&'t str),
}

pub fn tokens(text: &str, was_latex: bool) -> (Vec<Token>, Vec<Diagnostic>) {
    let mut comments = Comments { dashes: false, percent: was_latex };
    // A sure comment also decides the marks before it, so the text is then scanned again.
    loop {
        let mut scanner = Scanner { text, comments, was_latex, ..Scanner::default() };
        let tokens = lexer::tokens_by(text, |first, rest| scanner.next(first, rest));
        if scanner.comments == comments {
            let applies = |(when, _): &(When, Diagnostic)| match when {
                When::Always => true,
                When::Known(name) => scanner.names.contains_key(name),
                When::Lone(name) => scanner.names.get(name) == Some(&1),
            };
            let warnings = scanner.warnings.into_iter().filter(applies);
            return (tokens, warnings.map(|(_, warning)| warning).collect());
        }
        comments = scanner.comments;
    }
}

/// The `/* */`, `(* *)` or `{- -}` at the start of `rest`. The last two nest, as in ML and Haskell.
pub fn block_comment(rest: &str) -> Option<Scanned> {
    let (open, close) = match rest.get(..2)? {
        "/*" => return Some(lexer::scan('/', rest)),
        "(*" => (b"(*", b"*)"),
        "{-" if !rest.starts_with("{--") || rest[3..].starts_with([' ', '-']) => (b"{-", b"-}"),
        _ => return None,
    };
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        let Some(pair) = rest.as_bytes().get(at..at + 2) else {
            return Some((Some(Kind::Foreign(Foreign::UnclosedComment)), rest.len()));
        };
        let change = i32::from(pair == open) - i32::from(pair == close);
        depth += change;
        at += if change == 0 { 1 } else { 2 };
    }
    Some((None, at))
}

impl<'t> Scanner<'t> {
    fn next(&mut self, first: char, rest: &str) -> Scanned {
        let (kind, length) = self.special(first, rest).unwrap_or_else(|| lexer::scan(first, rest));
        if let Some(kind) = kind {
            let text = &self.text[self.text.len() - rest.len()..][..length];
            if kind == Kind::Name {
                *self.names.entry(text).or_default() += 1;
            }
            self.follow_call(kind, rest);
            self.advance(kind, text);
        }
        (kind, length)
    }

    /// Notes where the arguments of a call start and end.
    fn follow_call(&mut self, kind: Kind, rest: &str) {
        self.call_depth = match kind {
            Kind::Open(Bracket::Round) if self.call_depth > 0 => self.call_depth + 1,
            Kind::Open(Bracket::Round) => usize::from(
                self.after_target
                    && self.place == Place::Statement
                    && ends_in_callee(self.before(rest)),
            ),
            Kind::Close(Bracket::Round) if self.call_depth == 1 => {
                self.place = Place::Statement;
                0
            }
            Kind::Close(Bracket::Round) => self.call_depth.saturating_sub(1),
            _ if kind.assigns() => 0,
            _ => self.call_depth,
        };
    }

    /// Follows the tokens closely enough to know whether an operator could come next.
    fn advance(&mut self, kind: Kind, text: &str) {
        let wants_operand = self.place != Place::Statement && !self.after_operand;
        let meaning = match keyword(text) {
            word if kind == Kind::Name && (!wants_operand || word == Kind::Not) => word,
            _ => kind,
        };
        self.after_target = kind == Kind::Name && !wants_operand;
        self.place = match (meaning, self.place) {
            _ if self.call_depth > 0 => Place::Value,
            (Kind::If | Kind::While | Kind::Assert, _) | (Kind::Logic(_), Place::Test { .. }) => {
                Place::Test { compared: false }
            }
            (Kind::Compare(_) | Kind::Equals | Kind::Bool(_), Place::Test { .. }) => {
                Place::Test { compared: true }
            }
            (Kind::Assign | Kind::Update(_) | Kind::Equals | Kind::Compare(_) | Kind::Print, _) => {
                Place::Value
            }
            (Kind::Name | Kind::Number, place) if wants_operand => place,
            (Kind::Arith(_) | Kind::Logic(_) | Kind::Not, place) => place,
            (Kind::Open(Bracket::Round | Bracket::Square) | Kind::Close(Bracket::Round), place) => {
                place
            }
            _ => Place::Statement,
        };
        self.after_operand = self.place != Place::Statement
            && matches!(meaning, Kind::Name | Kind::Number | Kind::Bool(_) | Kind::Close(_));
    }

    fn special(&mut self, first: char, rest: &str) -> Option<Scanned> {
        let token = |kind, length| Some((Some(kind), length));
        let after = &rest[first.len_utf8()..];
        let assigns = self.after_target && self.place == Place::Statement;
        match first {
            '(' | '{' => block_comment(rest),
            ':' if after.starts_with(":=") => token(Kind::Foreign(Foreign::Symbol), 3),
            ':' | '∶' => {
                let spaces = run(after, |c| is_blank(c) && c != '\n' && c != '\r');
                let length = first.len_utf8() + spaces + 1;
                after[spaces..].starts_with('=').then_some((Some(Kind::Assign), length))
            }
            '/' if after.starts_with('=') && assigns => token(Kind::Update(Arith::Div), 2),
            '%' if after.starts_with('=') && assigns => token(Kind::Update(Arith::Rem), 2),
            '/' | '~' | '¬' if after.starts_with('=') => {
                token(Kind::Compare(Compare::Ne), first.len_utf8() + 1)
            }
            '#' => self.is_unequal(rest).then_some((Some(Kind::Compare(Compare::Ne)), 1)),
            '%' => self.is_percent_comment(rest).then(|| (None, line_length(rest))),
            '+' if after.starts_with('+') => self.step(Arith::Add, rest),
            '-' if after.starts_with('-') => self
                .step(Arith::Sub, rest)
                .or_else(|| self.is_dash_comment(rest).then(|| (None, line_length(rest)))),
            _ => None,
        }
    }

    fn before(&self, rest: &str) -> &str {
        &self.text[..self.text.len() - rest.len()]
    }

    /// The name that follows a mark of `length` bytes at the start of `rest`, or else nothing.
    fn name_after(&self, rest: &str, length: usize) -> &'t str {
        let after = self.text[self.before(rest).len() + length..].trim_start_matches([' ', '\t']);
        &after[..run(after, continues_name)]
    }

    /// Warns about the mark of `length` bytes at the start of `rest`.
    fn warn(&mut self, when: When<'t>, rest: &str, length: usize, message: &str, help: &str) {
        let start = self.before(rest).len();
        let warning = Diagnostic::ambiguous(Span::new(start, start + length), message);
        self.warnings.push((when, warning.help(help)));
    }

    fn starts_line(&self, rest: &str) -> bool {
        self.before(rest).trim_end_matches([' ', '\t']).ends_with(['\n', '\r'])
    }

    /// The `++` or `--` of a statement such as `x++` or `--x`.
    fn step(&self, op: Arith, rest: &str) -> Option<Scanned> {
        let is_step = self.steps_last_name(rest) || self.steps_next_name(op, rest);
        is_step.then_some((Some(Kind::Step(op)), 2))
    }

    fn steps_last_name(&self, rest: &str) -> bool {
        let (before, next) = (self.before(rest), rest[2..].trim_start_matches([' ', '\t']));
        let ends = next.is_empty() || next.starts_with([';', ')', ']', '}', '\n', '\r']);
        self.after_target
            && !self.starts_line(rest)
            && !ends_in_keyword(before)
            && (ends || before.ends_with(continues_name))
    }

    fn steps_next_name(&self, op: Arith, rest: &str) -> bool {
        let (name, next) = rest[2..].split_at(run(&rest[2..], continues_name));
        let next = next.trim_start_matches([' ', '\t']);
        let after_test = self.place != Place::Value && self.before(rest).trim_end().ends_with(')');
        let may_start = self.place == Place::Statement
            || self.after_operand && (after_test || self.starts_line(rest));
        // A line that holds only `--word` is a comment if the word is new or others are comments.
        let is_alone = next.is_empty() || next.starts_with(['\n', '\r']);
        let is_known = self.names.contains_key(name);
        let ends_before_more = match keyword(&next[..run(next, continues_name)]) {
            Kind::Else if !self.starts_line(rest) => true,
            Kind::Else | Kind::Closer(_) => is_known || name.len() == 1,
            _ => is_known && COMMENT_MARKS.iter().any(|mark| next.starts_with(mark)),
        };
        let ends = next.starts_with([';', ')', ']', '}', ','])
            || ends_before_more
            || is_alone && !self.comments.dashes && is_known;
        may_start && name.starts_with(char::is_alphabetic) && (ends || op == Arith::Add)
    }

    fn is_unequal(&mut self, rest: &str) -> bool {
        if self.place != (Place::Test { compared: false })
            || !self.after_operand
            || self.starts_line(rest)
        {
            return false;
        }
        let (tail, name) = (classify_tail(&rest[1..]), self.name_after(rest, 1));
        let after_bracket = self.before(rest).trim_end().ends_with(')');
        let ends_line =
            tail == Tail::Operand && (!after_bracket || name.starts_with(char::is_numeric));
        if ends_line && is_word(name) {
            let help = "write `!=` to compare, or start the comment with `//`";
            self.warn(
                When::Lone(name),
                rest,
                1,
                "this `#` means not equal, and starts no comment",
                help,
            );
        }
        ends_line || tail == Tail::Code
    }

    fn is_dash_comment(&mut self, rest: &str) -> bool {
        let tail = classify_tail(&rest[2..]);
        let touches = |c: char| c.is_alphanumeric() || "()".contains(c);
        if rest[2..].starts_with(touches)
            && self.place != Place::Statement
            && !self.starts_line(rest)
        {
            // `a--2` and `a * --b` are arithmetic in any file, and so is `a --2;`.
            let is_tight = !self.after_operand || self.before(rest).ends_with(touches);
            if tail == Tail::Code || is_tight && tail != Tail::Prose {
                return false;
            }
        }
        let ends_test = self.place == Place::Test { compared: true }
            && tail == Tail::Operand
            && self.before(rest).trim_end().ends_with(')');
        self.comments.dashes |= ends_test
            || self.place == Place::Statement
            || self.starts_line(rest)
            || tail == Tail::Prose;
        let name = self.name_after(rest, 2);
        if self.comments.dashes && tail != Tail::Prose && rest[2..].starts_with(char::is_alphabetic)
        {
            let when = if name.chars().count() == 1 { When::Always } else { When::Known(name) };
            let help = "end a decrement with `;`, write `- -` to subtract, or put a space after a comment's `--`";
            self.warn(when, rest, 2, "this `--` starts a comment, and is no operator", help);
        }
        self.comments.dashes
    }

    fn is_percent_comment(&mut self, rest: &str) -> bool {
        let tail = classify_tail(&rest[1..]);
        let is_sure = self.place == Place::Statement
            || tail == Tail::Prose
            || self.call_depth > 0 && !self.after_operand;
        if is_sure || self.starts_line(rest) && tail != Tail::Code {
            self.comments.percent = true;
            return true;
        }
        if tail == Tail::Code && self.was_latex {
            let help = "write `\\%` for a remainder, or put the comment on a line of its own";
            let message = "this `%` is taken as a remainder, though in LaTeX it starts a comment";
            self.warn(When::Always, rest, 1, message, help);
        }
        if !self.comments.percent || tail == Tail::Code {
            return false;
        }
        if tail == Tail::Operand {
            let (message, help) = match self.was_latex {
                true => (
                    "this `%` starts a comment, as it does in LaTeX",
                    "write `\\%` for a remainder",
                ),
                false => (
                    "this `%` starts a comment, like the others in the file",
                    "write `mod` for a remainder, or put `;` before the comment",
                ),
            };
            self.warn(When::Always, rest, 1, message, help);
        }
        true
    }
}

/// Whether a name is long enough to be a word of a comment.
fn is_word(name: &str) -> bool {
    run(name, char::is_alphabetic) > 2
}

/// Whether the name at the end of a text is that of a call, and no label, keyword or heading.
fn ends_in_callee(text: &str) -> bool {
    let last_word = |text: &'_ str| text.trim_end_matches(continues_name).len();
    let text = text.trim_end();
    let (before, name) = text.split_at(last_word(text));
    let trimmed = before.trim_end_matches([' ', '\t']);
    match trimmed[last_word(trimmed)..].to_ascii_lowercase().as_str() {
        "call" => true,
        "proc" | "procedure" => false,
        _ => {
            !before.ends_with(['^', ']'])
                && !name.eq_ignore_ascii_case("for")
                && (!is_keyword(name) || matches!(keyword(name), Kind::Arith(_)))
        }
    }
}

/// Whether a text ends in a keyword and a space, as before the comment in `end -- of the loop`.
fn ends_in_keyword(text: &str) -> bool {
    let trimmed = text.trim_end();
    let word = &trimmed[trimmed.trim_end_matches(continues_name).len()..];
    trimmed.len() < text.len() && keyword(word) != Kind::Name
}
