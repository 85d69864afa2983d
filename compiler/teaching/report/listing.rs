//! The source and the optimised program, with every block marked.

use rustc_hash::FxHashMap;
use whilec_language::{
    passes::{Change, Log},
    request,
    source::Span,
    syntax::{self, BlockId, Layout, Program, blocks},
};

use super::{
    MAX_ROWS, Subject,
    html::{escape, left_out},
};
use crate::explain::Study;

const MAX_BYTES: usize = 100_000;

/// The source, in which what was removed is struck through and says why.
pub fn source(subject: &Subject, log: &Log, live: &Study, strong: Option<&Study>) -> String {
    let program = subject.program;
    let mut reasons = FxHashMap::default();
    for &(block, change) in &log.0 {
        let is_dead = |study: &Study| {
            let exit = &study.solution.exit[program.first_with_label(block)];
            program[block].kind.target().is_some_and(|var| !exit.contains(var))
        };
        let reason = match change {
            Change::DeadAssignment if is_dead(live) => "dead: never read",
            Change::DeadAssignment if strong.is_some_and(is_dead) => "faint: feeds only dead code",
            Change::DeadAssignment => "dead once its uses were optimised",
            Change::Unreachable => "unreachable",
            Change::DecidedTest => "always goes the same way",
            Change::IdleConditional => "the conditional has no effect",
            Change::IdleLoop => "the loop ends, and has no effect",
            Change::MergedDividend => "merged into the next assignment",
            Change::MergedIntoFormula => "merged into a formula for the whole loop",
            Change::FoldedConstant | Change::PropagatedCopy | Change::ClosedLoop => continue,
        };
        reasons.entry(block).or_insert(reason);
    }
    let mut marks: Vec<_> = program.blocks.iter().map(|(block, data)| (data.span, block)).collect();
    // The step of a `for` is written before the body, but comes after it in the tree.
    marks.sort_unstable();
    listing(subject.text, program, marks.into_iter(), &reasons)
}

pub fn optimised(subject: &Subject, optimised: &Program) -> String {
    // The printed text parses back to the same tree, which says where in it each block is.
    let text = request::emitted(subject.program, optimised, subject.live_out_is_default);
    let printed = syntax::parse(&text, Layout::Free).0.unwrap_or_default();
    let marks = printed
        .blocks
        .values()
        .map(|block| block.span)
        .zip(blocks(&optimised.body).map(|block| optimised.origin(block)));
    listing(&text, subject.program, marks, &FxHashMap::default())
}

fn listing(
    text: &str,
    program: &Program,
    marks: impl Iterator<Item = (Span, BlockId)>,
    reasons: &FxHashMap<BlockId, &str>,
) -> String {
    let end = text.floor_char_boundary(MAX_BYTES);
    let (mut html, mut position) = (String::new(), 0);
    // A reason waits for the end of its line, so that the code keeps its shape.
    let mut waiting: Vec<&str> = Vec::new();
    let plain = |html: &mut String, waiting: &mut Vec<&str>, text: &str| {
        let (line, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
        *html += &escape(line);
        if !rest.is_empty() {
            html.extend(
                waiting.drain(..).map(|reason| format!(r#" <span class="reason">{reason}</span>"#)),
            );
        }
        *html += &escape(rest);
    };
    for (span, block) in marks
        .filter(|(span, _)| span.start < span.end)
        .take_while(|(span, _)| span.end as usize <= end)
    {
        plain(&mut html, &mut waiting, &text[position..span.start as usize]);
        let reason = reasons.get(&block);
        let (tag, title) = reason
            .map_or(("span", String::new()), |reason| ("del", format!(r#" title="{reason}""#)));
        waiting.extend(reason.filter(|reason| !waiting.contains(reason)));
        let row = program[block].label.as_u32() as usize;
        let row = if row < MAX_ROWS { format!(r#" data-row="{row}""#) } else { String::new() };
        // A block that is written without its label is shown with it, as in the book.
        let (shown, label) =
            (escape(&text[span.range()]), escape(&program.label_of(block).to_string()));
        let shown = match shown.starts_with('[') {
            true if program[block].labelled => shown,
            true => format!(r#"<span data-label="{label}">{shown}</span>"#),
            false => {
                format!(r#"<span data-label="{label}"><span class="bare">{shown}</span></span>"#)
            }
        };
        html += &format!("<{tag}{row}{title}>{shown}</{tag}>");
        position = span.end as usize;
    }
    plain(&mut html, &mut waiting, &format!("{}\n", text[position..end].trim_end()));
    format!("<pre>{html}</pre>{}", left_out(end, text.len(), "bytes"))
}
