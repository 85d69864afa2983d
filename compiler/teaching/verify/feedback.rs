//! The parts of a verdict's explanation that are the same for every analysis.

use std::io::{self, Write};

use serde_json::{Value, json};
use whilec_language::{
    source::{Diagnostic, MAX_MESSAGES, quote, render},
    syntax::{BlockId, Printer},
};

use super::{
    judge::Verdict,
    table::{Answer, Basis},
};
use crate::{
    explain::{Document, Markup, Problem, Solved, Topic},
    values::DomainKind,
};

/// The JSON for a table that cannot be read.
pub fn refusal_json(reason: &str, diagnostics: Vec<Value>) -> Value {
    json!({"verdict": null, "reason": reason, "diagnostics": diagnostics})
}

/// An explanation, with excerpts of the program's `source`, which is in the file `name`.
pub struct Feedback<'w> {
    pub(super) document: Document<'w>,
    name: &'w str,
    source: &'w str,
}

impl<'w> Feedback<'w> {
    pub(super) fn begin(
        out: &'w mut dyn Write,
        name: &'w str,
        source: &'w str,
    ) -> io::Result<Self> {
        Ok(Feedback { document: Document::begin(out, Markup::Text)?, name, source })
    }

    /// The verdict with what it `assumes`, its meaning, and how the table was understood.
    pub(super) fn verdict(
        &mut self,
        answer: &Answer<impl Solved>,
        verdict: Verdict,
        assumes: Option<String>,
    ) -> io::Result<()> {
        let assumes = assumes.map(|it| format!(", with {it}")).unwrap_or_default();
        let opening = [
            format!("Verdict{assumes}: {}", verdict.word()),
            meaning(verdict, answer.study.topic()),
        ];
        self.document.lines(opening.into_iter().chain(reading(answer)))
    }

    /// The first broken constraints as errors in the source, and a line for each of the rest.
    pub(super) fn violations<T>(
        &mut self,
        violations: &[T],
        error: impl Fn(&T) -> Diagnostic,
        line: impl Fn(&T) -> String,
    ) -> io::Result<()> {
        let (first, rest) = violations.split_at(violations.len().min(MAX_MESSAGES));
        let errors: Vec<_> = first.iter().map(error).collect();
        self.document.lines(render(&errors, self.name, self.source, false).trim_end().lines())?;
        if rest.is_empty() { Ok(()) } else { self.document.lines(rest.iter().map(line)) }
    }

    /// For each label at which a safe table falls short of the best, `what` its two sides have.
    pub(super) fn differences(
        &mut self,
        problem: &impl Problem,
        what: &str,
        rows: impl Iterator<Item = (BlockId, [String; 2])>,
    ) -> io::Result<()> {
        let printer = Printer::new(problem.program());
        let row =
            |(l, [entry, exit]): (_, [_; 2])| [problem.label(l), printer.block(l), entry, exit];
        let header = ["l", "block", &format!("{what} at entry"), &format!("{what} at exit")];
        self.document.table(header, rows.map(row))
    }
}

fn meaning(verdict: Verdict, topic: Topic) -> String {
    let (name, best) = (topic.abbreviation(), if topic.is_must() { "greatest" } else { "least" });
    let within = topic.order_sign();
    match verdict {
        Verdict::Least if topic == Topic::Values(DomainKind::Interval) => {
            "The table is safe, and at least as precise as what widening and narrowing give.".into()
        }
        Verdict::Least | Verdict::Greatest => {
            format!("The table is the {best} solution of the equations {name}⁼.")
        }
        Verdict::Equations => format!(
            "The table solves the equations {name}⁼, so it is safe, but is not the {best} solution."
        ),
        Verdict::Constraints => format!(
            "The table solves the constraints {name}{within}, so it is safe, but not the equations {name}⁼."
        ),
        Verdict::None => format!("The table does not solve the constraints {name}{within}."),
    }
}

/// How the table was understood.
fn reading(answer: &Answer<impl Solved>) -> Vec<String> {
    let study = &answer.study;
    let basis = match answer.basis {
        Basis::Option => "as asked",
        Basis::Heading => "by its heading",
        Basis::Contents => "by its elements",
        Basis::Default => "the default",
    };
    let taken = |side: usize, position: &str| {
        answer.headings[side].as_deref().map_or(format!("the {position} set of each row"), quote)
    };
    let mut lines = vec![format!(
        "Read as {} ({basis}), with {} as entry and {} as exit.",
        study.topic().abbreviation(),
        taken(0, "first"),
        taken(1, "second")
    )];
    lines.extend(answer.has_iterations.then(|| "Of its iterations, the last was judged.".into()));
    lines.extend(answer.remarks.iter().cloned());
    lines
}
