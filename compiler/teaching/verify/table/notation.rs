//! The text of a table without its notation, which remembers where each part came from.
//!
//! The notation is LaTeX ([`super::latex`]), the graph that `analyze` draws, JSON's escapes, or
//! the wrapping for a terminal ([`super::wrapped`]).

use whilec_language::source::Span;

use super::cells::offset;

#[derive(Default)]
pub struct Plain {
    pub text: String,
    /// For each byte of the text and for its end, the position in the file that it came from.
    origins: Vec<u32>,
}

impl Plain {
    pub fn of(source: &str) -> Plain {
        let mut plain = Plain::default();
        if source.contains("digraph flow {") {
            plain.copy_node_labels(source);
        } else if super::json::find(source).is_some() {
            plain.copy_json(source);
        } else if let Some(parts) = super::wrapped::unwrapped(source) {
            parts.into_iter().for_each(|(part, origin)| plain.copy_from_file(part, origin));
        } else {
            plain = super::latex::translate(source);
        }
        plain.origins.push(source.len() as u32);
        plain
    }

    /// Where a part of the plain text stands in the file.
    pub fn span(&self, part: &str) -> Span {
        let start = offset(&self.text, part);
        let (first, last) = (self.origins[start], self.origins[start + part.len()]);
        // A row may end in a copy of a merged cell, which stands earlier in the file.
        Span::new(first.min(last) as usize, first.max(last) as usize)
    }

    /// Appends a part of the text of `other`.
    pub fn copy(&mut self, other: &Plain, part: &str) {
        let start = offset(&other.text, part);
        self.text += part;
        self.origins.extend(&other.origins[start..start + part.len()]);
    }

    pub fn push(&mut self, text: &str, origin: usize) {
        self.text += text;
        self.origins.resize(self.text.len(), origin as u32);
    }

    fn copy_from_file(&mut self, part: &str, origin: usize) {
        part.char_indices().for_each(|(at, c)| self.push(c.encode_utf8(&mut [0; 4]), origin + at));
    }

    /// Copies JSON with each escaped letter, such as `\u00e9`, written out.
    fn copy_json(&mut self, source: &str) {
        let mut rest = source;
        while let Some(c) = rest.chars().next() {
            let escaped = |length: usize| {
                let escape = rest.get(..length).filter(|text| text.starts_with("\\u"))?;
                let letter = serde_json::from_str::<char>(&format!("\"{escape}\"")).ok()?;
                (letter > ' ' && !"\"\\".contains(letter)).then_some((letter, length))
            };
            let (c, length) = escaped(6).or_else(|| escaped(12)).unwrap_or((c, c.len_utf8()));
            self.push(c.encode_utf8(&mut [0; 4]), offset(source, rest));
            rest = &rest[length..];
        }
    }

    /// Copies the text of the graph's title and nodes, each of which is strings joined by `+`.
    fn copy_node_labels(&mut self, source: &str) {
        for line in source.lines().filter(|line| !line.contains("->")) {
            for string in line.split('"').skip(1).step_by(2) {
                for (number, part) in string.split("\\n").enumerate() {
                    let start = offset(source, part);
                    self.push(if number == 0 { "" } else { "\n" }, start);
                    self.copy_from_file(part, start);
                }
            }
            self.push("\n", offset(source, line) + line.len());
        }
    }
}
