//! A message about a place in a text.

use serde_json::{Value, json};

use super::{Lines, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Severity {
    Error,
    Warning,
}

/// An error or a warning, with the places that it is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    severity: Severity,
    /// A name for the kind of message, which programs may rely on where the wording may change.
    pub code: &'static str,
    pub message: String,
    pub span: Span,
    /// What to write under `span`.
    pub label: String,
    /// Other places that explain it.
    pub related: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Vec<String>,
}

impl Diagnostic {
    pub fn error(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        let (label, related, help) = Default::default();
        let severity = Severity::Error;
        Diagnostic { severity, code, message: message.into(), span, label, related, help }
    }

    pub fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(code, span, message) }
    }

    /// A warning about text that is valid, but that may have been meant in another way.
    pub fn ambiguous(span: Span, message: impl Into<String>) -> Self {
        Diagnostic::warning("ambiguous", span, message)
    }

    pub fn label(self, label: impl Into<String>) -> Self {
        Diagnostic { label: label.into(), ..self }
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn to_json(&self, file: &str, lines: &Lines) -> Value {
        let place = |span: Span, label: &str| {
            let (line, column) = lines.position(span.start as usize);
            let (end_line, end_column) = lines.position(span.end as usize);
            json!({"line": line, "column": column, "end_line": end_line,
                   "end_column": end_column, "label": label})
        };
        let related = self.related.iter().map(|(span, label)| place(*span, label));
        json!({
            "file": file,
            "severity": if self.is_error() { "error" } else { "warning" },
            "code": self.code,
            "message": self.message,
            "span": place(self.span, &self.label),
            "related": related.collect::<Value>(),
            "help": self.help,
        })
    }
}
