//! The source and the optimised program, with the place of every block.

use serde_json::{Value, json};
use whilec_language::{
    request,
    source::Span,
    syntax::{self, BlockId, Layout, Program},
};

use super::{
    Offsets, Subject,
    fates::{Fate, Fates},
    left_out, row_of,
};
use crate::thresholds::view::MAX_BYTES;

pub fn source(subject: &Subject, fates: &Fates) -> Value {
    let program = subject.program;
    let places = written(program).map(|block| (program[block].span, block));
    listing(subject.text, program, places.collect(), |mark, block| {
        let both = [block].into_iter().chain(program.call_at(block).map(|call| call.returns));
        let implied: Vec<_> = both
            .filter(|&l| !program[l].labelled)
            .map(|l| program.label_of(l).to_string())
            .collect();
        mark["label"] = json!((!implied.is_empty()).then(|| implied.join(",")));
        mark["remarks"] = json!(fates.remarks[block]);
        mark["fate"] = json!(match fates.fate[block] {
            Fate::Kept => "kept",
            Fate::Replaced => "replaced",
            Fate::Dead => "dead",
        });
    })
}

pub fn optimised(subject: &Subject, optimised: &Program) -> Value {
    // The printed text parses back to the same tree, which says where in it each block is.
    let text = request::emitted(subject.program, optimised, subject.live_out_is_default);
    let printed = syntax::parse(&text, Layout::Free).0.unwrap_or_default();
    // The text may have one more procedure, which is the main statement with its local variables.
    let ends = printed.procedures.values().zip(optimised.procedures.values());
    let ends = ends.flat_map(|(a, b)| [(a.entry, b.entry), (a.exit, b.exit)]);
    let pairs = ends.chain(printed.all_blocks().zip(optimised.all_blocks()));
    let places = pairs.map(|(shown, block)| (printed[shown].span, optimised.origin(block)));
    listing(&text, subject.program, places.collect(), |_, _| {})
}

/// The blocks that have a text of their own, which the return from a call has not.
pub fn written(program: &Program) -> impl Iterator<Item = BlockId> {
    program.procedures.values().flat_map(|it| [it.entry, it.exit]).chain(program.all_blocks())
}

fn listing(
    whole: &str,
    source: &Program,
    mut places: Vec<(Span, BlockId)>,
    describe: impl Fn(&mut Value, BlockId),
) -> Value {
    let text = &whole[..whole.floor_char_boundary(MAX_BYTES)];
    let (offsets, mut marks, mut position) = (Offsets::new(text), Vec::new(), 0);
    // The step of a `for` is written before the body, but comes after it in the tree.
    places.sort_unstable();
    for (span, block) in places.into_iter().take_while(|(span, _)| span.end as usize <= text.len())
    {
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
