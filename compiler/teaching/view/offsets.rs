//! Places in a text as JavaScript counts them.

use serde_json::{Value, json};
use whilec_language::source::{Diagnostic, Span};

/// For each byte of a text, and for its end, how many UTF-16 units come before.
pub struct Offsets(Vec<u32>);

impl Offsets {
    pub fn new(text: &str) -> Self {
        let (mut offsets, mut units) = (Vec::with_capacity(text.len() + 1), 0);
        for c in text.chars() {
            offsets.extend(std::iter::repeat_n(units, c.len_utf8()));
            units += c.len_utf16() as u32;
        }
        offsets.push(units);
        Offsets(offsets)
    }

    /// An object with `from` and `to`.
    pub fn span(&self, span: Span) -> Value {
        let at = |byte: u32| self.0[(byte as usize).min(self.0.len() - 1)];
        json!({"from": at(span.start), "to": at(span.end)})
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) -> Value {
        let Diagnostic { message, label, help, span, .. } = diagnostic;
        let mut json = self.span(*span);
        json["severity"] = if diagnostic.is_error() { "error" } else { "warning" }.into();
        json["message"] = message.as_str().into();
        json["details"] =
            [label].into_iter().chain(help).filter(|line| !line.is_empty()).cloned().collect();
        json
    }
}
