//! Names and numbers as people type or paste them, and as messages quote them.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};
use whilec_runtime::Int;

/// Whether `c` is white space, or one of the invisible marks that pasted text carries.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{1a}')
}

/// Whether `c` is a minus sign, or a dash that a word processor made of one.
pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '−' | '–' | '‐' | '‑' | '－')
}

/// The one spelling of a name: accents composed, every prime an apostrophe, and bold or italic
/// letters and subscript digits plain.
pub fn normalize(name: &str) -> Cow<'_, str> {
    if name.is_ascii()
        || is_nfc(name) && !name.contains(['′', '″', '’']) && !name.contains(is_styled)
    {
        return Cow::Borrowed(name);
    }
    let unstyled = |c: char| c.nfkc().next().filter(|_| is_styled(c)).unwrap_or(c);
    let plain: String = name.chars().map(unstyled).nfc().collect();
    // A variable that is called `𝐝𝐨` has no plain spelling.
    let is_reserved =
        "if then else while do skip true false not and or".split(' ').any(|word| word == plain);
    let plain = if is_reserved { name.into() } else { plain };
    Cow::Owned(plain.replace(['′', '’'], "'").replace('″', "''"))
}

/// Whether `c` is a mathematical bold or italic letter, or a subscript digit.
fn is_styled(c: char) -> bool {
    matches!(c, '𝐀'..='𝒛' | '𝗔'..='𝙯' | '𝚤'..='𝟋' | 'ℎ' | '₀'..='₉')
}

/// Reads an integer from the command line or the input.
///
/// Digits may be grouped in threes by `_` or a space. A comma or a point is refused, because
/// `1,500` and `1.500` each mean different numbers in different countries.
pub fn integer(text: &str) -> Option<Int> {
    let text = text.trim_matches(is_blank);
    let (negative, magnitude) = match text.strip_prefix(is_minus) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let value = Int::from_digits(magnitude).or_else(|| {
        let plain: String = magnitude.chars().map(narrow_digit).collect();
        let groups: Vec<&str> = plain.split(|c| c == '_' || is_blank(c)).collect();
        let grouped = !groups[0].is_empty() && groups[1..].iter().all(|group| group.len() == 3);
        Int::from_digits(&groups.concat()).filter(|_| grouped)
    })?;
    Some(if negative { -value } else { value })
}

fn narrow_digit(c: char) -> char {
    match c {
        '０'..='９' => char::from(b'0' + (c as u32 - '０' as u32) as u8),
        _ => c,
    }
}

/// The candidate that `name` is most likely a slip for, if any is close.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = clip(name, 64).to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&name, &clip(other, 64).to_lowercase());
    let (distance, best) = candidates.into_iter().map(|other| (distance(other), other)).min()?;
    (distance <= name.chars().count().div_ceil(3)).then_some(best)
}

/// At most `width` characters of `text`, with `…` for the rest.
pub fn clip(text: &str, width: usize) -> Cow<'_, str> {
    match text.char_indices().nth(width) {
        Some((end, _)) => Cow::Owned(format!("{}…", &text[..end])),
        None => Cow::Borrowed(text),
    }
}

/// A user's text as a message quotes it: short, and with no control character.
pub fn quote(text: &str) -> String {
    format!("`{}`", clip(text, 40).replace(char::is_control, "\u{fffd}"))
}

/// `1 label` or `2 labels`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_read_as_people_write_them() {
        for (text, value) in [("09", 9), ("+5", 5), ("−5", -5), ("\u{a0}7\r", 7), ("１２", 12)]
        {
            assert_eq!(integer(text), Some(Int::Word(value)), "{text}");
        }
        for text in ["1_000_000", "1\u{202f}000\u{202f}000", "1 000 000"] {
            assert_eq!(integer(text), Some(Int::Word(1_000_000)), "{text}");
        }
        for text in ["", "-", "--1", "1,500", "1.500", "1 2", "_100", "0x10", "1e3"] {
            assert_eq!(integer(text), None, "{text}");
        }
    }
}
