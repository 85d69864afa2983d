//! LaTeX, read as what it would print.

use super::{
    Rewriter,
    commands::{Command::*, command},
};
use crate::{
    source::Diagnostic,
    syntax::{
        dialect,
        lexer::{line_length, run},
        token::Kind,
    },
};

/// Each comparison, and what `\not` makes of it.
const NEGATIONS: [(&str, &str); 6] =
    [("<=", ">"), (">=", "<"), ("!=", "="), ("=", "!="), ("<", ">="), (">", "<=")];

/// The environments whose contents are not LaTeX, and those that take an argument.
const VERBATIM: [&str; 4] = ["verbatim", "Verbatim", "lstlisting", "minted"];
const WITH_ARGUMENT: [&str; 6] = ["array", "tabular", "alignat", "alignedat", "minipage", "minted"];

/// How many bytes ahead the end of a short argument is looked for.
const LOOKAHEAD: usize = 200;

/// The name of the command at the start of `rest`: its letters, or one other character.
fn command_name(rest: &str) -> Option<&str> {
    let rest = rest.strip_prefix('\\')?;
    let letters = run(rest, |c| c.is_ascii_alphabetic());
    Some(&rest[..if letters > 0 { letters } else { rest.chars().next()?.len_utf8() }])
}

/// What stands between `open`, at the start of `rest`, and the first `close`, if that is near.
fn enclosed(rest: &str, open: char, close: char) -> Option<&str> {
    let rest = rest.strip_prefix(open)?;
    let (length, _) = rest.char_indices().take(LOOKAHEAD).find(|&(_, c)| c == close)?;
    Some(&rest[..length])
}

/// The length of the argument in braces at the start of `rest`, or 0.
fn argument_length(rest: &str) -> usize {
    let mut depth = 0;
    let last = rest.bytes().take(LOOKAHEAD).position(|byte| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        depth <= 0
    });
    last.filter(|_| rest.starts_with('{')).map_or(0, |last| last + 1)
}

/// The length of the comment at the start of `rest`, if it surely is one. `before` precedes it.
fn comment_length(before: &str, rest: &str) -> Option<usize> {
    if ["#", "//", "%", "--"].iter().any(|mark| rest.starts_with(mark)) {
        let before = before.trim_end_matches([' ', '\t']);
        let may_be_operator = before.ends_with(|c: char| c.is_alphanumeric() || c == ')');
        return (!may_be_operator).then(|| line_length(rest));
    }
    let is_block = rest.starts_with("/*") || rest.starts_with("(*") || rest.starts_with("{- ");
    is_block.then(|| dialect::block_comment(rest)).flatten().map(|(_, length)| length)
}

/// Whether the text has a `$` or a command outside its comments and strings.
pub fn is_used_in(text: &str) -> bool {
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        let (before, rest) = text.split_at(at);
        let is_command = command_name(rest).is_some_and(|name| name != "/" && name.trim() != "");
        if c == '$' || is_command && !before.ends_with('/') {
            return true;
        }
        at += match rest.starts_with("//") || rest.starts_with(['#', '"']) {
            true => line_length(rest),
            false => comment_length(before, rest).unwrap_or(c.len_utf8()),
        };
    }
    false
}

/// Whether the text has an environment whose contents are not LaTeX.
pub fn has_listing(text: &str) -> bool {
    VERBATIM.iter().any(|name| text.contains(&format!("\\begin{{{name}")))
}

pub fn strip(text: &mut Rewriter) {
    let is_aligned = text.rest().contains("\\\\") || text.rest().contains("\\begin");
    let mut reader =
        Reader { text, is_aligned, closers: Vec::new(), ends_word: false, math: Math::Outside };
    while let Some(c) = reader.text.rest().chars().next() {
        reader.step(c);
    }
}

struct Reader<'r, 't> {
    text: &'r mut Rewriter<'t>,
    /// Whether `&` separates columns.
    is_aligned: bool,
    /// What the `}` of each open group becomes.
    closers: Vec<&'static str>,
    /// Whether markup stood after the last character, as in `\mathbf{if}x`, which is two words.
    ends_word: bool,
    math: Math,
}

/// Where the reader is among the formulas, which tells what a bare `%` was meant as.
#[derive(Clone, Copy, PartialEq)]
enum Math {
    Outside,
    /// Between two `$`.
    Inside,
    /// After the end of a formula, with only spaces since.
    JustClosed,
}

impl Reader<'_, '_> {
    fn step(&mut self, c: char) {
        let rest = self.text.rest();
        if self.math == Math::JustClosed && c == '%' {
            return self.put(line_length(rest), "");
        } else if self.math == Math::JustClosed && c != ' ' && c != '\t' {
            self.math = Math::Outside;
        }
        if let Some(length) = comment_length(self.text.written(), rest) {
            return self.text.keep(length);
        }
        match c {
            '$' => {
                self.math = if self.math == Math::Inside { Math::JustClosed } else { Math::Inside };
                self.put(if rest.starts_with("$$") { 2 } else { 1 }, "");
            }
            // A comment would hide the `$` that ends the formula.
            '%' if self.math == Math::Inside && closes_formula(rest) => self.put(1, "mod"),
            '&' if self.is_aligned && self.after_row_number() => self.put(1, ":"),
            '~' => self.tie(),
            '&' if self.is_aligned => self.put(1, " "),
            '/' if rest.starts_with("/\\")
                && command_name(&rest[1..]).is_none_or(is_no_operand) =>
            {
                self.text.keep(2);
            }
            '\\' if let Some(name) = command_name(rest) => self.command(name),
            '^' if let Some((length, count)) = primes(rest) => self.put(length, &"'".repeat(count)),
            '_' if self.text.written().ends_with(']') && !has_both_scripts(rest) => {
                self.put(1, "^")
            }
            '{' if self.is_invisible_group() => self.open(1, "", ""),
            '{' => self.open(1, "{", "}"),
            '}' => {
                let closer = self.closers.pop().unwrap_or("}");
                self.put(1, closer);
            }
            _ => {
                self.separate(c);
                self.text.keep(c.len_utf8());
            }
        }
    }

    /// Whether the line so far is a number, as in a table with a column of labels.
    fn after_row_number(&self) -> bool {
        let line = self.text.written().rsplit(['\n', '\r']).next().unwrap_or_default();
        line.trim().parse::<u64>().is_ok() && !line.contains('+')
    }

    /// Writes a space if markup was all that stood between two words.
    fn separate(&mut self, next: char) {
        if std::mem::take(&mut self.ends_word)
            && next.is_alphanumeric()
            && self.text.written().ends_with(|c: char| c.is_alphanumeric() || c == '\'')
        {
            self.text.replace(0, " ");
        }
    }

    fn put(&mut self, length: usize, plain: &str) {
        self.ends_word = true;
        plain.chars().take(1).for_each(|first| self.separate(first));
        self.text.replace(length, plain);
        self.ends_word = true;
    }

    fn open(&mut self, length: usize, opener: &str, closer: &'static str) {
        self.put(length, opener);
        self.closers.push(closer);
    }

    /// `~` is a space in LaTeX, but `not` in WHILE.
    fn tie(&mut self) {
        let written = self.text.written();
        let before = written.trim_end_matches(' ');
        let words = ["if", "while", "and", "or", "assert", "∧", "∨"];
        let may_negate = before.ends_with(['(', '['])
            || before.len() < written.len() && words.iter().any(|word| before.ends_with(word));
        if may_negate && self.text.rest()[1..].starts_with(|c: char| c.is_alphabetic() || c == '(')
        {
            let message = "in LaTeX `~` is a space, so it does not negate this test";
            let warning = Diagnostic::ambiguous(self.text.span(1), message);
            self.text
                .diagnostics
                .push(warning.help("write `\\neg` to negate, or `\\ ` for a space"));
        }
        self.put(1, " ");
    }

    /// Whether the `{` only groups for LaTeX, where it might also group statements or a label.
    fn is_invisible_group(&self) -> bool {
        let (written, rest) = (self.text.written(), self.text.rest());
        let length = argument_length(rest);
        let inner = &rest[1..length.max(2) - 1];
        let is_name = |c: char| c.is_alphanumeric() || "\\{}_'".contains(c);
        if written.ends_with(['^', '_']) {
            return written.ends_with('_') && inner.chars().all(is_name);
        }
        let switches_font = command_name(&rest[1..]).is_some_and(|name| {
            let has_argument = rest[name.len() + 2..].starts_with('{');
            name == "color" || command(name) == Some(Font) && !has_argument
        });
        let is_body = ["then", "else", "do"].iter().any(|word| written.trim_end().ends_with(word));
        let is_atom = inner.chars().all(is_name) || !inner.contains(char::is_alphanumeric);
        switches_font || length > 0 && (is_atom && !is_body || rest[length..].starts_with('^'))
    }

    fn command(&mut self, name: &str) {
        let length = name.len() + 1;
        let after = &self.text.rest()[length..];
        let is_keyword = |word: &str| dialect::is_keyword(word.trim());
        match (name, command(name)) {
            ("/", _) => self.text.keep(length),
            ("begin", _) if let Some(environment) = enclosed(after, '{', '}') => {
                self.begin(length + environment.len() + 2, environment.trim_end_matches('*'));
            }
            // `\stackrel{def}{=}` names a program.
            ("stackrel" | "overset", _) if after[argument_length(after)..].starts_with("{=}") => {
                self.put(length + argument_length(after) + 3, "≡");
            }
            ("not", _) if let Some((sign, negation)) = negated_comparison(after) => {
                self.put(length + sign, negation);
            }
            (")" | "]", _) => {
                self.math = Math::JustClosed;
                self.put(length, "");
            }
            ("\\", _) => {
                let is_length = |gap: &&str| {
                    gap.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '.')
                };
                let gap = enclosed(after, '[', ']').filter(is_length).filter(|gap| {
                    gap.ends_with(char::is_alphabetic) && !gap.contains(['<', '>', '=', '\\'])
                });
                self.put(length + gap.map_or(0, |gap| gap.len() + 2), "\n");
            }
            (_, Some(Symbol(plain))) => self.put(length, plain),
            (_, Some(Font)) => self.font(length),
            (_, Some(Hidden(plain))) if after.starts_with(['{', '*', '[']) => {
                let star = usize::from(after.starts_with('*'));
                let options =
                    star + enclosed(&after[star..], '[', ']').map_or(0, |it| it.len() + 2);
                let length = length + options + argument_length(&after[options..]);
                self.put(length, plain);
                if name == "textcolor" {
                    self.font(0);
                }
            }
            _ if name.trim().is_empty() => self.put(1, ""),
            // Authors define macros such as `\While` and `\kw{while}`, and so does `algorithmic`.
            _ if is_keyword(name) => {
                let takes_test = matches!(dialect::keyword(name), Kind::If | Kind::While);
                self.put(length, &name.to_lowercase());
                if takes_test && argument_length(after) > 2 {
                    self.open(1, " (", ")");
                }
            }
            _ if enclosed(after, '{', '}').is_some_and(is_keyword) => self.font(length),
            // The parser will refuse it, unless it turns out to be in a comment.
            _ => self.text.keep(length),
        }
    }

    /// Drops a font command of `length` bytes, and the braces round its argument.
    fn font(&mut self, length: usize) {
        let after = &self.text.rest()[length..];
        let spaces = run(after, |c| c == ' ');
        match after[spaces..].starts_with('{') {
            true => self.open(length + spaces + 1, "", ""),
            false => self.put(length + spaces, ""),
        }
    }

    /// Drops the start of an environment, whose `\begin{…}` takes `length` bytes.
    fn begin(&mut self, mut length: usize, environment: &str) {
        let (rest, is_verbatim) = (self.text.rest(), VERBATIM.contains(&environment));
        let is_option = |inner: &&str| {
            !inner.contains(":=") && (is_verbatim || inner.len() < 4 && !inner.contains('='))
        };
        length +=
            enclosed(&rest[length..], '[', ']').filter(is_option).map_or(0, |it| it.len() + 2);
        if WITH_ARGUMENT.contains(&environment) {
            length += argument_length(&rest[length..]);
        }
        self.put(length, "");
        if is_verbatim {
            let contents = self.text.rest();
            self.text.keep(contents.find("\\end{").unwrap_or(contents.len()));
        }
    }
}

/// Whether a superscript follows the subscript at the start of `rest`, as on a call.
fn has_both_scripts(rest: &str) -> bool {
    let bare = run(&rest[1..], |c| c.is_alphanumeric() || c == '\\');
    rest[1 + argument_length(&rest[1..]).max(bare)..].starts_with('^')
}

/// Whether a `$` soon follows the `%` at the start of `rest`, on the same line.
fn closes_formula(rest: &str) -> bool {
    let mut line = rest.chars().take(LOOKAHEAD).take_while(|&c| c != '\n' && c != '\r');
    !rest.starts_with("%=") && line.any(|c| c == '$')
}

/// The length of the comparison that follows a `\not`, and its opposite.
fn negated_comparison(after: &str) -> Option<(usize, &'static str)> {
    let spaces = run(after, |c| c == ' ');
    let named = command_name(&after[spaces..]).and_then(|name| match command(name)? {
        Symbol(plain) => Some((name.len() + 1, plain)),
        _ => None,
    });
    let plain = named.map_or(&after[spaces..], |(_, plain)| plain);
    let (sign, negation) = NEGATIONS.into_iter().find(|(sign, _)| plain.starts_with(sign))?;
    Some((spaces + named.map_or(sign.len(), |(length, _)| length), negation))
}

/// Whether the `\` before this name belongs to a `/\`, where it might also follow a `/`.
fn is_no_operand(name: &str) -> bool {
    command(name).is_none() || name == "("
}

/// The length of `^\prime` or `^{\prime\prime}`, and the number of primes.
fn primes(rest: &str) -> Option<(usize, usize)> {
    const PRIME: &str = "\\prime";
    match enclosed(&rest[1..], '{', '}') {
        Some(inner) => (inner.contains(PRIME) && inner.replace(PRIME, "").trim().is_empty())
            .then(|| (inner.len() + 3, inner.matches(PRIME).count())),
        None => rest[1..].starts_with(PRIME).then_some((PRIME.len() + 1, 1)),
    }
}
