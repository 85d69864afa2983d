//! The source and the optimised program, with the place of every block.

use serde_json::{Value, json};
use whilec_language::{
    request,
    source::Span,
    syntax::{self, BlockId, Layout, Program, blocks},
};

use super::{
    Offsets, Subject,
    fates::{Fate, Fates},
    left_out, row_of,
};

const MAX_BYTES: usize = 100_000;

pub fn source(subject: &Subject, fates: &Fates) -> Value {
    let program = subject.program;
    let mut places: Vec<_> = program.blocks.iter().map(|(id, block)| (block.span, id)).collect();
    // The step of a `for` is written before the body, but comes after it in the tree.
    places.sort_unstable();
    listing(subject.text, program, places.into_iter(), |mark, block| {
        mark["label"] =
            json!((!program[block].labelled).then(|| program.label_of(block).to_string()));
        mark["remarks"] = json!(fates.remarks[block]);
        mark["fate"] = json!(match fates.fate[block] {
            Fate::Kept => "kept",
            Fate::Folded => "folded",
            Fate::Dead => "dead",
        });
    })
}

pub fn optimised(subject: &Subject, optimised: &Program) -> Value {
    // The printed text parses back to the same tree, which says where in it each block is.
    let text = request::emitted(subject.program, optimised, subject.live_out_is_default);
    let printed = syntax::parse(&text, Layout::Free).0.unwrap_or_default();
    let origins = blocks(&optimised.body).map(|block| optimised.origin(block));
    let places = printed.blocks.values().map(|block| block.span).zip(origins);
    listing(&text, subject.program, places, |_, _| {})
}

fn listing(
    whole: &str,
    source: &Program,
    places: impl Iterator<Item = (Span, BlockId)>,
    describe: impl Fn(&mut Value, BlockId),
) -> Value {
    let text = &whole[..whole.floor_char_boundary(MAX_BYTES)];
    let (offsets, mut marks, mut position) = (Offsets::new(text), Vec::new(), 0);
    for (span, block) in places.take_while(|(span, _)| span.end as usize <= text.len()) {
        if position <= span.start && span.start < span.end {
            let mut mark = offsets.span(span);
            mark["row"] = json!(row_of(source, block));
            describe(&mut mark, block);
            marks.push(mark);
            position = span.end;
        }
    }
    json!({"text": text, "marks": marks, "note": left_out(text.len(), whole.len(), "bytes")})
}
