//! A flow graph in Graphviz's language.

use std::io::{self, Write};

use whilec_language::{
    analysis::Flow,
    source::clip,
    syntax::{BlockId, BlockKind, Printer, Program},
};

use super::Shown;

/// Draws `flow`, with what a `study` says of each block if there is one.
pub fn dot(
    out: &mut dyn Write,
    program: &Program,
    flow: &Flow,
    study: Option<&dyn Shown>,
) -> io::Result<()> {
    // Graphviz refuses a string of over 16,384 bytes, but joins shorter ones with `+`.
    let quoted = |lines: &[String]| {
        let letters: Vec<char> = lines.join("\n").chars().collect();
        let escape = |part: &[char]| {
            String::from_iter(part).replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
        };
        format!("\"{}\"", letters.chunks(3_000).map(escape).collect::<Vec<_>>().join("\" + \""))
    };
    writeln!(out, "digraph flow {{\n  node [shape=box, fontname=\"monospace\"];")?;
    if let Some(study) = study {
        writeln!(out, "  label={}; labelloc=t;", quoted(&[study.heading()]))?;
    }
    writeln!(
        out,
        "  start [shape=point]; end [shape=point, peripheries=2];\n  start -> {};",
        flow.init
    )?;
    for &block in &flow.blocks {
        let [above, below] = study.map(|study| study.annotations(block)).unwrap_or_default();
        let mut lines = vec![above, labelled(program, block), below];
        lines.retain(|line| !line.is_empty());
        let style =
            if matches!(program[block].kind, BlockKind::Test(_)) { ", style=rounded" } else { "" };
        writeln!(out, "  {block} [label={}{style}];", quoted(&lines))?;
    }
    let attributes = |from: BlockId, to: Option<BlockId>| {
        let outcome =
            outcome(program, flow, from, to).map(|outcome| format!("label=\"{outcome}\""));
        let is_dashed = |to| to <= from || flow.crossing((from, to)).is_some();
        let dashes = to.is_some_and(is_dashed).then(|| "style=dashed".into());
        let attributes: Vec<String> = outcome.into_iter().chain(dashes).collect();
        if attributes.is_empty() { String::new() } else { format!(" [{}]", attributes.join(", ")) }
    };
    for (from, to) in flow.edges.iter().copied().chain(flow.summary_edges()) {
        writeln!(out, "  {from} -> {to}{};", attributes(from, Some(to)))?;
    }
    for &from in &flow.finals {
        writeln!(out, "  {from} -> end{};", attributes(from, None))?;
    }
    writeln!(out, "}}")
}

/// A block, cut short if it is long, and its label.
fn labelled(program: &Program, block: BlockId) -> String {
    format!("[{}]^{}", clip(&Printer::new(program).block(block), 1_000), program.label_of(block))
}

/// The outcome on which an edge is taken, if it leaves a test. One to `None` ends the program.
pub fn outcome(program: &Program, flow: &Flow, from: BlockId, to: Option<BlockId>) -> Option<bool> {
    matches!(program[from].kind, BlockKind::Test(_))
        .then(|| to.is_some_and(|to| flow.outcomes((from, to)).any(|outcome| outcome)))
}
