//! Cutting a line into cells, keeping each as a part of the text.
//!
//! A CSV reader would give no spans, and would cut an unquoted `{x, y}` in two.

use whilec_language::source::is_blank;

pub const SEPARATORS: [char; 5] = ['|', '│', '\t', ';', ','];

/// The position of `part` in `whole`, of which it is a slice.
pub fn offset(whole: &str, part: &str) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

/// Whether `word` is one of the words of `list`.
pub fn among(list: &str, word: &str) -> bool {
    list.as_bytes().split(|&byte| byte == b' ').any(|other| other == word.as_bytes())
}

/// What may wrap a cell: CSV's quotes, and Markdown's code and emphasis.
pub fn is_wrapping(c: char) -> bool {
    is_blank(c) || "\"“”`*".contains(c)
}

pub fn trim(cell: &str) -> &str {
    cell.trim_matches(is_wrapping)
}

pub fn is_padding(c: char) -> bool {
    is_wrapping(c) || SEPARATORS.contains(&c)
}

/// The characters that are outside brackets, and outside quotes if those count, with their
/// positions. An opening bracket is itself outside.
pub fn outside(line: &str, quotes: bool) -> impl Iterator<Item = (usize, char)> {
    let (mut quoted, mut depth) = (false, 0_usize);
    line.char_indices().filter(move |&(_, c)| {
        let was_outside = !quoted && depth == 0;
        match c {
            '"' if quotes => quoted = !quoted,
            '{' | '[' | '(' | '⟨' if !quoted => depth += 1,
            '}' | ']' | ')' | '⟩' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        was_outside
    })
}

/// The character that separates the cells of `line`, or `None` if only spaces do.
pub fn separator(line: &str) -> Option<char> {
    let occurs = |times: usize| {
        let count = |separator| outside(line, true).filter(|&(_, c)| c == separator).count();
        SEPARATORS.into_iter().find(|&separator| count(separator) >= times)
    };
    occurs(2).or_else(|| occurs(1))
}

pub fn split(line: &str, separator: Option<char>) -> Vec<&str> {
    let (mut cells, mut start) = (Vec::new(), 0);
    let separates = |c| separator.map_or(is_blank(c), |separator| c == separator);
    for (at, c) in outside(line, true).filter(|&(_, c)| separates(c)) {
        // In `x, y  z` the first space is inside a cell.
        let before = line[start..at].strip_suffix(',');
        if separator.is_none() && before.is_some_and(|before| !before.ends_with(['}', '∅'])) {
            continue;
        }
        cells.push(&line[start..at]);
        start = at + c.len_utf8();
    }
    cells.push(&line[start..]);
    cells.into_iter().map(trim).filter(|cell| separator.is_some() || !cell.is_empty()).collect()
}

/// The sets in a line, wherever they stand: each `{…}` and each sign for the empty set. A state
/// counts as a set, and so do `⊥` and `⊤`.
pub fn sets(line: &str) -> Vec<&str> {
    let (mut sets, mut rest) = (Vec::new(), line);
    while let Some(start) = rest.find(['{', '∅', 'Ø', 'ø', '⌀', 'φ', 'ϕ', 'Φ', '⊥', '⊤'])
    {
        let tail = &rest[start..];
        let sign = tail.chars().next().map_or(1, char::len_utf8);
        let mut depth = 0;
        let closes = |c| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            depth == 0
        };
        let length =
            if sign == 1 { tail.find(closes).map_or(tail.len(), |end| end + 1) } else { sign };
        rest = &tail[length..];
        let in_name = tail.starts_with(char::is_alphabetic)
            && (line[..offset(line, tail)].ends_with(char::is_alphanumeric)
                || rest.starts_with(char::is_alphanumeric));
        if !in_name {
            sets.push(&tail[..length]);
        }
    }
    sets
}

/// What follows `part` in `line`.
pub fn after<'a>(line: &'a str, part: &str) -> &'a str {
    &line[offset(line, part) + part.len()..]
}

/// Whether a word in place of the elements says that there are none.
pub fn means_empty(word: &str) -> bool {
    among("∅ ø ⌀ φ ϕ - -- --- – — − / empty emptyset none nothing nil", &word.to_lowercase())
}

/// Whether a cell is a dash, which some write for the empty set and some for no change.
pub fn is_dash(cell: &str) -> bool {
    among("- -- --- – — −", cell)
}

/// Whether the text after a set works on it, as `U gen1` and `- a` do, or is only a remark, as
/// `- a is read later` is. `is_variable` tells the program's names.
pub fn goes_on(after_set: &str, is_variable: impl Fn(&str) -> bool) -> bool {
    let text = after_set.trim_start_matches(is_wrapping);
    let Some(rest) = text.strip_prefix(['U', 'u', '+', '-', '−', '–']) else { return false };
    let operand = rest.trim_start();
    let in_word = text.starts_with(char::is_alphabetic) && !rest.starts_with([' ', '(']);
    if in_word || !operand.starts_with(|c: char| c.is_alphabetic() || "([_".contains(c)) {
        return false;
    }
    let tail = operand.trim_start_matches(|c: char| c.is_alphanumeric() || "_'".contains(c));
    let word = &operand[..offset(operand, tail)];
    let next = tail.split_whitespace().next().filter(|&next| !among("U u", next));
    let is_prose = next.is_some_and(|next| next.starts_with(char::is_alphabetic));
    let is_set = super::headings::heading(word).is_some() || tail.starts_with(['(', '[']);
    text.starts_with(['U', 'u', '+']) || !is_prose && (is_set || is_variable(word))
}

/// Whether a cell says that its set is as in the iteration before.
pub fn means_same(cell: &str) -> bool {
    let words = cell.trim_matches(['(', ')']).to_lowercase();
    ["same", "unchanged", "no change", "ditto", "〃", "=", "''"].contains(&words.as_str())
}

/// The value that a calculation such as `({a} \ {a}) ∪ {b} = {b}` ends with, without any remark
/// after it, or `None` if it ends with a formula.
pub fn value(calculation: &str) -> Option<&str> {
    let comment = ["//", " #"].into_iter().filter_map(|mark| calculation.find(mark)).min();
    let text = &calculation[..comment.unwrap_or(calculation.len())];
    let is_step = |&(at, c): &(usize, char)| match c {
        '=' => !text[..at].ends_with([':', '<', '>', '!']),
        '>' => text[..at].ends_with(['-', '=']),
        _ => c == '→' || c == '⇒',
    };
    let start = outside(text, false).filter(is_step).last().map(|(at, c)| at + c.len_utf8());
    let last = text[start.unwrap_or(0)..].trim_matches(is_padding).trim_end_matches('.');
    let has_operator = |text| outside(text, false).any(|(_, c)| "∪∩⋃⋂∖\\{∅".contains(c));
    match sets(last).first() {
        Some(&set) if offset(last, set) == 0 && !set.starts_with(char::is_alphabetic) => {
            let remark = after(last, set).trim_start_matches(is_padding);
            (!has_operator(remark) && !goes_on(remark, |_| false)).then_some(set)
        }
        _ => {
            let is_reference = last.match_indices(['(', '[']).any(|(at, _)| {
                last[..at].ends_with(|c: char| c.is_alphabetic() || "∘•◦○●".contains(c))
            });
            (!is_reference && !has_operator(last) && !last.contains('{')).then_some(last)
        }
    }
}

/// A block or an expression without its spaces, and with one spelling for each operator.
pub fn squeeze(text: &str) -> String {
    let mut squeezed = String::new();
    for c in text.chars().filter(|&c| !is_blank(c) && c != ':') {
        match c {
            '=' if squeezed.ends_with('=') => {}
            '≔' | '←' => squeezed.push('='),
            '≤' => squeezed += "<=",
            '≥' => squeezed += ">=",
            '≠' => squeezed += "!=",
            '−' | '–' => squeezed.push('-'),
            '×' | '·' | '∗' | '⋅' => squeezed.push('*'),
            _ => squeezed.push(plain_digit(c)),
        }
    }
    squeezed
}

/// The digit that a subscript, a superscript or a wide digit stands for; otherwise `c` itself.
pub fn plain_digit(c: char) -> char {
    if c.is_ascii() {
        return c;
    }
    let position = "⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉０１２３４５６７８９".chars().position(|digit| digit == c);
    position.map_or(c, |position| char::from(b'0' + position as u8 % 10))
}
