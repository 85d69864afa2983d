//! The source and the optimised program, with every block marked.

use rustc_hash::FxHashMap;
use whilec_language::{
    request,
    source::Span,
    syntax::{self, BlockId, Layout, Program, blocks},
};

use super::{
    MAX_ROWS, Subject,
    html::{escape, left_out},
};
use crate::remarks::Remark;

const MAX_BYTES: usize = 100_000;

/// The most reasons at the end of one line. Each block still has its own as a tooltip.
const MAX_REASONS: usize = 10;

/// The source with its remarks, in which what was removed is struck through.
pub fn source(subject: &Subject, remarks: &[Remark]) -> String {
    let program = subject.program;
    let mut reasons = FxHashMap::<_, Vec<_>>::default();
    remarks.iter().for_each(|remark| reasons.entry(remark.block).or_default().push(remark));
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
    reasons: &FxHashMap<BlockId, Vec<&Remark>>,
) -> String {
    let end = text.floor_char_boundary(MAX_BYTES);
    let (mut html, mut position) = (String::new(), 0);
    // The reason for a removal waits for the end of its line, so that the code keeps its shape.
    let mut waiting: Vec<&str> = Vec::new();
    let plain = |html: &mut String, waiting: &mut Vec<&str>, text: &str| {
        let (line, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
        *html += &escape(line);
        if !rest.is_empty() {
            html.extend(
                waiting
                    .drain(..)
                    .map(|reason| format!(r#" <span class="reason">{}</span>"#, escape(reason))),
            );
        }
        *html += &escape(rest);
    };
    for (span, block) in marks
        .filter(|(span, _)| span.start < span.end)
        .take_while(|(span, _)| span.end as usize <= end)
    {
        plain(&mut html, &mut waiting, &text[position..span.start as usize]);
        let remarks = reasons.get(&block).map_or(&[][..], Vec::as_slice);
        let removal = remarks.iter().find(|remark| remark.is_removal);
        if let Some(Remark { message, .. }) = removal
            && waiting.len() < MAX_REASONS
            && !waiting.contains(&message.as_str())
        {
            waiting.push(message);
        }
        let tag = if removal.is_some() { "del" } else { "span" };
        let title = match remarks.iter().map(|remark| escape(&remark.message)).collect::<Vec<_>>() {
            messages if messages.is_empty() => String::new(),
            messages => format!(r#" title="{}""#, messages.join("&#10;")),
        };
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
