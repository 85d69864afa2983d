//! Fitting wide tables into a page or a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A space at which no line ends.
pub const TIE: char = '\u{a0}';

/// A column is never cut to less than this, even if the table then does not fit.
const MIN_COLUMN: usize = 6;

/// Cuts the widest columns down to one width, so that all of them fit in `room`.
pub fn fit(widths: &[usize], room: usize) -> Vec<usize> {
    let cut = |most: usize| widths.iter().map(move |&width| width.min(most));
    let most = (MIN_COLUMN..=room).rev().find(|&most| cut(most).sum::<usize>() <= room);
    cut(most.unwrap_or(MIN_COLUMN)).collect()
}

/// Ties together the parts of each element, such as `(x, 1)` or `x ↦ [0, 9]`.
pub fn tied(text: &str) -> String {
    let (mut tied, mut depth) = (String::new(), 0);
    for c in text.replace(" ↦ ", &format!("{TIE}↦{TIE}")).chars() {
        depth += i32::from("{[(".contains(c)) - i32::from("}])".contains(c));
        tied.push(if c == ' ' && depth > 1 && tied.ends_with(',') { TIE } else { c });
    }
    tied
}

/// `text` in lines of at most `width` columns, which end between elements where they can.
pub fn lines(text: &str, width: usize) -> Vec<String> {
    let (mut lines, mut line, mut used) = (Vec::new(), String::new(), 0);
    for (number, word) in tied(text).split(' ').enumerate() {
        if number > 0 && used + 1 + word.width() > width && !line.trim().is_empty() {
            lines.push(std::mem::take(&mut line));
            used = 0;
        } else if number > 0 {
            line.push(' ');
            used += 1;
        }
        for c in word.chars().map(|c| if c == TIE { ' ' } else { c }) {
            let size = c.width().unwrap_or(0);
            if used + size > width && used > 0 {
                lines.push(std::mem::take(&mut line));
                used = 0;
            }
            line.push(c);
            used += size;
        }
    }
    lines.push(line);
    lines
}
