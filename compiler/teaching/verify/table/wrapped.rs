//! A table that was wrapped to fit a terminal, and then copied from it.

use unicode_width::UnicodeWidthChar;

use super::cells::offset;

/// The parts of `source` that give the same text with each row on one line and tabs between its
/// cells, each with its position. `None` if no table in it has a set that runs over lines.
pub fn unwrapped(source: &str) -> Option<Vec<(&str, usize)>> {
    let (mut parts, mut lines, mut is_wrapped) = (Vec::new(), source.lines().peekable(), false);
    let end = |line: &str| offset(source, line) + line.len();
    let mut columns = Vec::new();
    while let Some(line) = lines.next() {
        if line.starts_with("l ") && line.trim_end().ends_with("  exit") {
            columns = starts(line);
        } else if line.trim().is_empty() {
            columns.clear();
        }
        let (mut row, is_open) =
            (vec![line], line.matches('{').count() > line.matches('}').count());
        let goes_on = |next: &&str| {
            next.starts_with(' ') && !next.trim().is_empty() && (is_open || !columns.is_empty())
        };
        row.extend(std::iter::from_fn(|| lines.next_if(goes_on)));
        is_wrapped |= row.len() > 1 && is_open && !columns.is_empty();
        for (number, &start) in columns.iter().enumerate() {
            let stop = columns.get(number + 1).copied().unwrap_or(usize::MAX);
            let pieces = row.iter().map(|line| line[byte(line, start)..byte(line, stop)].trim());
            parts.extend((number > 0).then_some(("\t", end(line))));
            parts.extend(pieces.map(|piece| (piece, offset(source, piece))));
        }
        if columns.is_empty() {
            parts.extend(row.iter().map(|&line| (line, offset(source, line))));
        }
        parts.push(("\n", end(row[row.len() - 1])));
    }
    is_wrapped.then_some(parts)
}

/// The columns at which the words of a header start.
fn starts(header: &str) -> Vec<usize> {
    header.split(' ').filter(|word| !word.is_empty()).map(|word| offset(header, word)).collect()
}

/// The position in `line` of what a terminal shows at `column`.
fn byte(line: &str, column: usize) -> usize {
    let mut used = 0;
    let is_past = |c: char| {
        let (start, width) = (used, c.width().unwrap_or(0));
        used += width;
        start >= column && width > 0
    };
    line.find(is_past).unwrap_or(line.len())
}
