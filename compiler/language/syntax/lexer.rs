//! From text to tokens. This is where the many spellings of each construct become one.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::{
    Arith, Compare, Logic,
    token::{Bracket, Foreign, Kind, Token},
};
use crate::source::{Span, is_blank, is_minus};

/// The raised digits, in order.
pub const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// The tokens of `text`, the last of which is [`Kind::End`].
pub fn tokens(text: &str) -> Vec<Token> {
    tokens_by(text, scan)
}

/// A token, or `None` for a blank or a comment, and its length in bytes.
pub type Scanned = (Option<Kind>, usize);

/// The tokens that `scan` finds. It is given the rest of the text, and the first character of that.
pub fn tokens_by(text: &str, mut scan: impl FnMut(char, &str) -> Scanned) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::with_capacity(text.len() / 3);
    let (mut rest, mut column, mut starts_line) = (text, 0, true);
    while let Some(first) = rest.chars().next() {
        // A third of all that is scanned is a single space.
        if first == ' ' {
            (rest, column) = (&rest[1..], column + 1);
            continue;
        }
        let (kind, length) = scan(first, rest);
        if let Some(kind) = kind {
            let start = text.len() - rest.len();
            tokens.push(Token {
                kind,
                span: Span::new(start, start + length),
                column,
                starts_line,
            });
            starts_line = false;
        }
        for byte in rest[..length].bytes() {
            match byte {
                b'\n' | b'\r' => (column, starts_line) = (0, true),
                b'\t' => column += 4 - column % 4,
                0x80..0xc0 => {}
                _ => column += u32::from(first != '\u{feff}'),
            }
        }
        rest = &rest[length..];
    }
    // A message about the end points just after the last token, where the user stopped typing.
    let span = tokens.last().map_or(Span::default(), |last| last.span.after());
    tokens.push(Token { kind: Kind::End, span, column: 0, starts_line: true });
    tokens
}

/// The length of the longest start of `text` whose characters are all `of` a kind.
pub fn run(text: &str, of: impl Fn(char) -> bool) -> usize {
    text.find(|c| !of(c)).unwrap_or(text.len())
}

pub fn line_length(text: &str) -> usize {
    run(text, |c| c != '\n' && c != '\r')
}

/// What stands at the start of `rest`.
#[inline(always)]
pub fn scan(first: char, rest: &str) -> Scanned {
    let line = || line_length(rest);
    let (kind, length) = match first {
        _ if is_blank(first) => return (None, first.len_utf8()),
        '#' => return (None, line()),
        '/' if rest.starts_with("//") => return (None, line()),
        '/' if rest.starts_with("/*") => match rest[2..].find("*/") {
            Some(length) => return (None, length + 4),
            None => (Kind::Foreign(Foreign::UnclosedComment), rest.len()),
        },
        '0'..='9' => {
            let digits = run(rest, |c| c.is_ascii_digit());
            let after = &rest[digits..];
            let letters = run(after, continues_name);
            match after.strip_prefix('.').map(|tail| run(tail, |c| c.is_ascii_digit())) {
                Some(decimals @ 1..) => (Kind::Foreign(Foreign::Fraction), digits + 1 + decimals),
                // `[x > 0]1do` has a label and a keyword.
                _ if letters == 0 || keyword(&after[..letters]) != Kind::Name => {
                    (Kind::Number, digits)
                }
                _ => (Kind::Foreign(Foreign::DigitsAndLetters), digits + letters),
            }
        }
        _ if first == '_' || is_xid_start(first) => {
            let length = run(rest, continues_name);
            (keyword(&rest[..length]), length)
        }
        _ if SUPERSCRIPTS.contains(&first) => {
            (Kind::Superscript, run(rest, |c| SUPERSCRIPTS.contains(&c)))
        }
        '"' | '\'' | '“' | '‘' => {
            let ends = ['"', '\'', '”', '’', '\n', '\r'];
            let end = rest.char_indices().skip(1).find(|(_, c)| ends.contains(c));
            let length =
                |(at, c): (usize, char)| at + if c.is_control() { 0 } else { c.len_utf8() };
            (Kind::Foreign(Foreign::String), end.map_or(rest.len(), length))
        }
        _ => {
            let second = rest[first.len_utf8()..].chars().next().unwrap_or(' ');
            match pair(plain(first), second) {
                Some(kind) => (kind, first.len_utf8() + second.len_utf8()),
                None => (single(plain(first)), first.len_utf8()),
            }
        }
    };
    (Some(kind), length)
}

/// Whether the whole of a text is one name.
pub fn is_name(text: &str) -> bool {
    text.chars().next().is_some_and(|first| scan(first, text) == (Some(Kind::Name), text.len()))
}

pub fn continues_name(c: char) -> bool {
    // Unicode lets `·` continue a name, for Catalan. Here it multiplies.
    c != '·' && (is_xid_continue(c) || matches!(c, '\'' | '′' | '″' | '’'))
}

/// The reserved words. The others are keywords only in context: see [`super::contextual`].
pub fn keyword(word: &str) -> Kind {
    match word {
        "if" => Kind::If,
        "then" => Kind::Then,
        "else" => Kind::Else,
        "while" => Kind::While,
        "do" => Kind::Do,
        "skip" => Kind::Skip,
        "true" => Kind::Bool(true),
        "false" => Kind::Bool(false),
        "not" => Kind::Not,
        "and" => Kind::Logic(Logic::And),
        "or" => Kind::Logic(Logic::Or),
        _ => Kind::Name,
    }
}

/// The ASCII character for one that typesetting put in its place.
fn plain(c: char) -> char {
    match c {
        '×' | '∗' | '·' | '⋅' => '*',
        '∶' => ':',
        _ if is_minus(c) => '-',
        _ => c,
    }
}

fn pair(first: char, second: char) -> Option<Kind> {
    Some(match (first, second) {
        (':', '=') => Kind::Assign,
        ('+', '=') => Kind::Update(Arith::Add),
        ('-', '=') => Kind::Update(Arith::Sub),
        ('*', '=') => Kind::Update(Arith::Mul),
        ('=', '=') => Kind::Compare(Compare::Eq),
        ('!', '=') | ('<', '>') | ('=', '\u{338}') => Kind::Compare(Compare::Ne),
        ('<', '=') => Kind::Compare(Compare::Le),
        ('>', '=') => Kind::Compare(Compare::Ge),
        ('&', '&') | ('/', '\\') => Kind::Logic(Logic::And),
        ('|', '|') | ('\\', '/') => Kind::Logic(Logic::Or),
        _ => return None,
    })
}

fn single(c: char) -> Kind {
    match c {
        '(' => Kind::Open(Bracket::Round),
        ')' => Kind::Close(Bracket::Round),
        '{' => Kind::Open(Bracket::Curly),
        '}' => Kind::Close(Bracket::Curly),
        '[' => Kind::Open(Bracket::Square),
        ']' => Kind::Close(Bracket::Square),
        ';' => Kind::Semicolon,
        ',' => Kind::Comma,
        '^' => Kind::Caret,
        '≔' => Kind::Assign,
        '=' => Kind::Equals,
        '+' => Kind::Arith(Arith::Add),
        '-' => Kind::Arith(Arith::Sub),
        '*' => Kind::Arith(Arith::Mul),
        '/' => Kind::Arith(Arith::Div),
        '%' => Kind::Arith(Arith::Rem),
        '<' => Kind::Compare(Compare::Lt),
        '>' => Kind::Compare(Compare::Gt),
        '≤' | '⩽' => Kind::Compare(Compare::Le),
        '≥' | '⩾' => Kind::Compare(Compare::Ge),
        '≠' => Kind::Compare(Compare::Ne),
        '&' | '∧' => Kind::Logic(Logic::And),
        '|' | '∨' => Kind::Logic(Logic::Or),
        '!' | '~' | '¬' => Kind::Not,
        _ => Kind::Foreign(Foreign::Symbol),
    }
}
