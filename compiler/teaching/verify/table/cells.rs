//! Cutting a line into cells, and a cell into names, keeping each as a part of the text.
//!
//! A CSV reader would give no spans, and would cut an unquoted `{x, y}` in two.

use whilec_language::source::is_blank;

/// What may wrap a cell: CSV's quotes, Markdown's code and emphasis, and mathematics.
fn is_wrapping(c: char) -> bool {
    is_blank(c) || "\"“”`*$".contains(c)
}

/// The positions of the characters that are outside quotes and brackets.
fn outside(line: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut quoted, mut depth) = (false, 0_usize);
    line.char_indices().filter(move |&(_, c)| {
        let was_outside = !quoted && depth == 0;
        match c {
            '"' => quoted = !quoted,
            '{' | '[' if !quoted => depth += 1,
            '}' | ']' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        was_outside
    })
}

/// The character that separates the cells of `line`, or `None` if only spaces do.
pub fn separator(line: &str) -> Option<char> {
    let separates = |separator| outside(line).filter(|&(_, c)| c == separator).count() >= 2;
    ['|', '\t', ';', ','].into_iter().find(|&separator| separates(separator))
}

pub fn split(line: &str, separator: Option<char>) -> Vec<&str> {
    let (mut cells, mut start) = (Vec::new(), 0);
    for (at, c) in
        outside(line).filter(|&(_, c)| separator.map_or(is_blank(c), |separator| c == separator))
    {
        cells.push(&line[start..at]);
        start = at + c.len_utf8();
    }
    cells.push(&line[start..]);
    let cells = cells.into_iter().map(|cell| cell.trim_matches(is_wrapping));
    cells.filter(|cell| separator.is_some() || !cell.is_empty()).collect()
}

/// The sets in a line, wherever they stand: each `{…}` and each sign for the empty set.
pub fn sets(line: &str) -> Vec<&str> {
    let (mut sets, mut rest) = (Vec::new(), line);
    while let Some(start) = rest.find(['{', '∅', 'Ø', '⌀']) {
        let (before, tail) = rest.split_at(start);
        let sign = tail.chars().next().map_or(1, char::len_utf8);
        let length =
            if sign == 1 { tail.find('}').map_or(tail.len(), |end| end + 1) } else { sign };
        rest = &tail[length..];
        let in_name = sign > 1
            && (before.ends_with(char::is_alphabetic) || rest.starts_with(char::is_alphabetic));
        if !in_name && !before.ends_with(['^', '_']) {
            sets.push(&tail[..length]);
        }
    }
    sets
}

pub fn names(cell: &str) -> impl Iterator<Item = &str> {
    let names = cell.split(|c| is_wrapping(c) || "{}[],;".contains(c));
    names.map(|name| name.trim_end_matches('\\')).filter(|name| !name.is_empty())
}

/// Whether a word in place of the names says that there are none.
pub fn means_empty(word: &str) -> bool {
    ["∅", "ø", "⌀", "-", "–", "—", "−", "\\emptyset", "\\varnothing", "empty", "none"]
        .contains(&word.to_lowercase().as_str())
}
