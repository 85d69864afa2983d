//! Pasted notation: Markdown, LaTeX and typeset characters become plain text.
//!
//! Each stage rewrites a text and records its edits, so that a span of the plain text can be traced
//! back to the text as it was pasted.

pub mod commands;
mod latex;
mod markdown;
mod rewrite;

use rewrite::{Edits, Rewriter};
use unicode_normalization::UnicodeNormalization;

use super::{Program, Stmt, lexer};
use crate::{
    source::{Diagnostic, Span},
    stack::deep,
};

/// A text without its notation.
pub struct Plain {
    pub text: String,
    /// Whether it was LaTeX, other than a verbatim listing.
    pub is_latex: bool,
    /// The edits of each stage, in the order of the stages.
    stages: Vec<Edits>,
    /// What the stages had to say, with spans in the pasted text.
    diagnostics: Vec<Diagnostic>,
}

/// What web pages and typesetters put in the place of plain text.
const TYPESET: &[(&str, &str)] = &[
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&amp;", "&"),
    ("&nbsp;", " "),
    ("<sup>", "^{"),
    ("</sup>", "}"),
    ("<sub>", ""),
    ("</sub>", ""),
    ("<br>", "\n"),
    ("\u{338}=", "!="),
    ("\u{ad}", ""),
    ("←", ":="),
    ("⟵", ":="),
    ("÷", "/"),
    ("∕", "/"),
    ("≦", "<="),
    ("≧", ">="),
    ("∼", "~"),
    ("ˆ", "^"),
];

impl Plain {
    pub fn of(pasted: &str) -> Plain {
        let mut plain =
            Plain { text: pasted.into(), is_latex: false, stages: vec![], diagnostics: vec![] };
        plain.apply(markdown::strip);
        plain.apply(plain_characters);
        if latex::is_used_in(&plain.text) {
            plain.is_latex = !latex::has_listing(&plain.text);
            plain.apply(latex::strip);
        }
        plain
    }

    fn apply(&mut self, stage: fn(&mut Rewriter)) {
        let mut rewriter = Rewriter::new(&self.text);
        stage(&mut rewriter);
        let (text, edits, mut diagnostics) = rewriter.finish();
        diagnostics.iter_mut().for_each(|diagnostic| self.trace_diagnostic(diagnostic));
        self.diagnostics.extend(diagnostics);
        self.stages.push(edits);
        self.text = text;
    }

    /// Makes the result of parsing the plain text into a result about the pasted text.
    pub fn trace(
        self,
        (mut program, mut diagnostics): (Option<Program>, Vec<Diagnostic>),
    ) -> (Option<Program>, Vec<Diagnostic>) {
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            return (None, self.diagnostics);
        }
        if let Some(program) = &mut program {
            let blocks = program.blocks.values_mut().map(|block| &mut block.span);
            let aexps = program.aexps.values_mut().map(|(_, span)| span);
            let bexps = program.bexps.values_mut().map(|(_, span)| span);
            let spans = blocks.chain(aexps).chain(bexps).chain(program.declared_at.values_mut());
            spans.for_each(|span| self.trace_span(span));
            for procedure in program.procedures.values_mut() {
                self.trace_span(&mut procedure.name_span);
                self.trace_statements(&mut procedure.body);
            }
            self.trace_statements(&mut program.body);
        }
        diagnostics.iter_mut().for_each(|diagnostic| self.trace_diagnostic(diagnostic));
        diagnostics.extend(self.diagnostics);
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        (program, diagnostics)
    }

    pub fn trace_span(&self, span: &mut Span) {
        *span = self.stages.iter().rfold(*span, |span, edits| edits.origin(span));
    }

    fn trace_diagnostic(&self, diagnostic: &mut Diagnostic) {
        self.trace_span(&mut diagnostic.span);
        diagnostic.related.iter_mut().for_each(|(span, _)| self.trace_span(span));
    }

    fn trace_statements(&self, stmts: &mut [Stmt]) {
        for stmt in stmts {
            if let Stmt::If { span, .. } | Stmt::While { span, .. } = stmt {
                self.trace_span(span);
            }
            for part in stmt.parts_mut() {
                deep(|| self.trace_statements(part));
            }
        }
    }
}

/// Whether a subscript digit here would run into a label, as in `^4₅`.
fn ends_in_raised_digits(text: &str) -> bool {
    let before = text.trim_end_matches(|c: char| c.is_ascii_digit());
    before.len() < text.len() && before.ends_with('^')
}

fn plain_characters(text: &mut Rewriter) {
    while let Some(c) = text.rest().chars().next() {
        // Mathematical alphabets, subscript digits, full-width forms, and ligatures such as `ﬁ`.
        let is_styled = matches!(c, '𝐀'..='𝟿' | 'ℎ' | '₀'..='₉' | '！'..='～' | 'ﬀ'..='ﬄ');
        let may_be_listed = !c.is_ascii() || c == '&' || c == '<';
        if matches!(c, '₀'..='₉') && ends_in_raised_digits(text.written()) {
            let digits = &text.rest()[..lexer::run(text.rest(), |c| matches!(c, '₀'..='₉'))];
            text.replace(digits.len(), &format!("_{}", digits.nfkc()));
        } else if is_styled {
            text.replace(c.len_utf8(), &c.nfkc().collect::<String>());
        } else if may_be_listed
            && let Some((old, new)) = TYPESET.iter().find(|(old, _)| text.rest().starts_with(old))
        {
            text.replace(old.len(), new);
        } else {
            text.keep(c.len_utf8());
        }
    }
}
