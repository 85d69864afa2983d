//! The edit that removes an assignment from a text.

use whilec_language::{
    analysis::{BitSet, Flow, may_fail, removable, solve_strong_liveness, violations},
    passes::without,
    source::{Lines, Span},
    syntax::{self, BlockId, BlockKind, Layout, Printer, Program, blocks},
};

/// The assignments whose value nothing needs, by a table that the checker has passed.
///
/// A quick fix removes one assignment and leaves the rest. So here a divisor is always needed, even
/// in a dead assignment: `d := 1` is all that keeps a dead `q := n / d` from failing.
pub fn unneeded(program: &Program, out: &BitSet) -> BitSet {
    if !program.procedures.is_empty() {
        return BitSet::default();
    }
    let (flow, may_fail) = (Flow::of(program.body.iter()), |block| may_fail(program, block));
    let live = solve_strong_liveness(program, &flow, out, &may_fail);
    let mut pruned = program.clone();
    for &block in &flow.blocks {
        if removable(program, block, &live.exit[block], may_fail) {
            pruned[block].kind = BlockKind::Skip;
        }
    }
    if !violations(&pruned, &flow, out, &live).is_empty() {
        return BitSet::default();
    }
    let is_unneeded = |&block: &BlockId| removable(program, block, &live.exit[block], |_| false);
    flow.blocks.iter().copied().filter(is_unneeded).collect()
}

/// A span, and what to put in its place.
///
/// Deleting a statement can pull the next one into a body, or join two lines. So the deletion is
/// parsed and compared with what was meant, and where it differs the statement becomes `skip`.
/// There is no edit if that too changes the rest, or if it would cut through LaTeX's markup.
pub fn removal(
    lines: &Lines,
    layout: Layout,
    program: &Program,
    block: BlockId,
) -> Option<(Span, &'static str)> {
    let (span, meant) = (program[block].span, without(program, block));
    let deletion = with_separator(lines, span);
    let edit = |span: Span, replacement: &str| {
        let mut edited = lines.text.to_owned();
        edited.replace_range(span.range(), replacement);
        is_balanced(&lines.text[span.range()]).then(|| syntax::parse(&edited, layout).0)?
    };
    let statements = |program: &Program| {
        program.body.iter().map(|stmt| Printer::new(program).stmt(stmt)).collect::<Vec<_>>()
    };
    let is_alone = blocks(&meant.body).any(|kept| kept == block);
    if !is_alone
        && edit(deletion, "").is_some_and(|edited| statements(&edited) == statements(&meant))
    {
        return Some((deletion, ""));
    }
    let texts = |program: &Program| {
        blocks(&program.body).map(|block| Printer::new(program).block(block)).collect::<Vec<_>>()
    };
    let mut skipped = program.clone();
    skipped[block].kind = BlockKind::Skip;
    (texts(&edit(span, "skip")?) == texts(&skipped)).then_some((span, "skip"))
}

/// Whether a text closes each brace and each `$` that it opens, and no others.
fn is_balanced(text: &str) -> bool {
    let depth = text.chars().try_fold(0_usize, |depth, c| match c {
        '{' => Some(depth + 1),
        '}' => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0) && text.matches('$').count().is_multiple_of(2)
}

/// A statement with the `;` after it, or else the one before, or its whole line if it has one.
fn with_separator(lines: &Lines, span: Span) -> Span {
    let spaces = [' ', '\t'];
    let (before, after) = (&lines.text[..span.start as usize], &lines.text[span.end as usize..]);
    let (before, after) = match after.trim_start_matches(spaces).strip_prefix(';') {
        Some(rest) => (before, rest.trim_start_matches(spaces)),
        None => (before.trim_end_matches(spaces).strip_suffix(';').unwrap_or(before), after),
    };
    let (start, end) = (before.len(), lines.text.len() - after.len());
    let (first, last) = (lines.range(lines.line_of(start)), lines.line_of(end));
    if lines.text[first.start..start].trim().is_empty() && end == lines.range(last).end {
        return Span::new(
            first.start,
            if last + 1 < lines.count() { lines.range(last + 1).start } else { end },
        );
    }
    Span::new(start, end)
}
