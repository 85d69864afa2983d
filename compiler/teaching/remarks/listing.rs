//! The remarks as text on the source, and as JSON.

use std::fmt::Write;

use serde_json::{Value, json};
use whilec_language::{
    source::{Lines, clip},
    syntax::Program,
};

use super::Remark;

/// A line with more bytes than this is not shown whole. Each remark on it quotes its own block.
const MAX_LINE: usize = 160;

/// Every line of the source, each followed by the remarks on the blocks that start in it.
pub fn text(remarks: &[Remark], program: &Program, source: &str) -> String {
    let lines = Lines::new(source.trim_end());
    let width = lines.count().to_string().len();
    let printable = |text: &str| text.replace(|c: char| c.is_control() && c != '\t', "?");
    let (mut out, mut remarks) = (String::new(), remarks.iter().peekable());
    for line in 0..lines.count() {
        let range = lines.range(line);
        let shown = printable(&clip(&source[range.clone()], MAX_LINE));
        _ = writeln!(out, "{}", format!("{:>width$} │ {shown}", line + 1).trim_end());
        let is_here = |remark: &&Remark| program[remark.block].span.range().start <= range.end;
        while let Some(Remark { pass, block, message, .. }) = remarks.next_if(is_here) {
            let span = program[*block].span.range();
            let own = &source[span.start..span.end.min(range.end)];
            let mark = if range.len() > MAX_LINE {
                format!("`{}`", printable(&clip(own, 40)))
            } else {
                let margin = source[range.start..span.start].replace(|c| c != '\t', " ");
                margin + &"^".repeat(own.chars().count())
            };
            let label = program.label_of(*block);
            _ = writeln!(out, "{:width$} │ {mark} {label}: {message} [{pass}]", "");
        }
    }
    out
}

/// The remarks, with spans as the diagnostics have them.
pub fn json(remarks: &[Remark], program: &Program, source: &str) -> Value {
    let lines = Lines::new(source);
    // The starts are in order, so a long line is counted through only once.
    let mut last = (0, (1, 1));
    let remarks = remarks.iter().map(|Remark { pass, block, message, .. }| {
        let span = program[*block].span.range();
        let onward = |(from, (line, column)): (usize, (usize, usize)), to: usize| match lines
            .line_of(to)
            + 1
            == line
        {
            true => (line, column + source[from..to].chars().count()),
            false => lines.position(to),
        };
        last = (span.start, onward(last, span.start));
        let ((line, column), (end_line, end_column)) = (last.1, onward(last, span.end));
        let span = json!({"line": line, "column": column, "end_line": end_line,
                          "end_column": end_column, "label": ""});
        let label = program.label_of(*block).to_string();
        json!({"pass": pass, "label": label, "message": message, "span": span})
    });
    json!({"remarks": remarks.collect::<Value>()})
}
