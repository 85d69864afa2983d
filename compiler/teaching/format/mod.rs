//! The formatter. It changes white space and nothing else, so comments, labels, brackets and the
//! spellings of a course all stay as they were written.
//!
//! `lines` says where lines start and how deep, `spacing` says what stands between two tokens of
//! a line, and `writer` puts the comments back among them. No result is returned until it has
//! been parsed again and found to be the same program.

mod lines;
mod spacing;
mod writer;

use whilec_language::{
    source::{Diagnostic, Span, is_blank},
    syntax::{self, Labels, Layout, Printer, Program, Reading, Spelling},
};

/// Why a text is left as it is.
#[derive(Debug)]
pub enum Refusal {
    /// It does not parse.
    Errors(Vec<Diagnostic>),
    /// It is LaTeX or Markdown, where the layout belongs to a document.
    Notation,
    /// These warnings rest on the layout, which is all that shows what the author meant.
    HidesWarnings(Vec<Diagnostic>),
    /// The new layout would be read in another way.
    ChangesMeaning,
}

impl Refusal {
    pub fn reason(&self) -> &'static str {
        match self {
            Refusal::Errors(_) => "it has errors",
            Refusal::Notation => "it is written in LaTeX, Markdown or typeset characters",
            Refusal::HidesWarnings(_) => "a new layout would hide a warning; settle that first",
            Refusal::ChangesMeaning => "a new layout would change how it is read",
        }
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Refusal::Errors(diagnostics) | Refusal::HidesWarnings(diagnostics) => diagnostics,
            Refusal::Notation | Refusal::ChangesMeaning => &[],
        }
    }
}

/// The text in the standard layout. It has the same tree, and the same characters but for blanks.
pub fn format(text: &str, layout: Layout) -> Result<String, Refusal> {
    let (program, warnings) = syntax::parse(text, layout);
    let Some(program) = program else { return Err(Refusal::Errors(warnings)) };
    let reading = Reading::of(text, layout);
    if reading.spelling == Spelling::Notation {
        return Err(Refusal::Notation);
    }
    let places = lines::places(text, &reading, &program);
    let formatted = writer::write(text, &reading, &places, layout);

    let (reparsed, new_warnings) = syntax::parse(&formatted, layout);
    let tree = |program: &Program| Printer::new(program).labels(Labels::All).program();
    if reparsed.is_none_or(|reparsed| tree(&reparsed) != tree(&program))
        || !visible(text).eq(visible(&formatted))
        || new_warnings.len() > warnings.len()
    {
        return Err(Refusal::ChangesMeaning);
    }
    let mut kept = new_warnings.iter().peekable();
    let is_hidden = |old: &Diagnostic| kept.next_if(|new| new.message == old.message).is_none();
    let hidden: Vec<_> = warnings.into_iter().filter(is_hidden).collect();
    if hidden.is_empty() { Ok(formatted) } else { Err(Refusal::HidesWarnings(hidden)) }
}

fn visible(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|&c| !is_blank(c))
}

/// The text from the end of one span to the start of a later one.
fn between(text: &str, first: Span, second: Span) -> &str {
    text.get(first.end as usize..second.start as usize).unwrap_or_default()
}
