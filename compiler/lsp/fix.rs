//! The edit that removes an assignment from a text.

use std::collections::HashSet;

use whilec_language::{
    analysis::{BitSet, Needed, holds_across_calls, live_across_calls, may_fail, removable},
    passes::without,
    source::{Lines, Span},
    syntax::{self, BlockId, BlockKind, Layout, Printer, ProcId, Program, Reading, Seq},
};

/// The assignments whose value nothing needs, by a table that the checker has passed.
///
/// A quick fix removes one assignment and leaves the rest. So here a divisor is always needed, even
/// in a dead assignment: `d := 1` is all that keeps a dead `q := n / d` from failing.
pub fn unneeded(program: &Program, out: &BitSet) -> BitSet {
    let needed = Needed::of(program, out, &|block| may_fail(program, block));
    let is_faint = |&block: &BlockId| {
        matches!(program[block].kind, BlockKind::Assign(..))
            && !needed.block(block)
            && !may_fail(program, block)
    };
    let faint: Vec<_> = program.all_blocks().filter(is_faint).collect();
    // The checker counts every argument as read, so it may confirm only the dead assignments.
    let confirmed = dead_without(program, out, &faint).or_else(|| dead_without(program, out, &[]));
    confirmed.unwrap_or_default()
}

/// The assignments that are dead once those in `gone` are, if these are all among them.
fn dead_without(program: &Program, out: &BitSet, gone: &[BlockId]) -> Option<BitSet> {
    let mut pruned = program.clone();
    gone.iter().for_each(|&block| pruned[block].kind = BlockKind::Skip);
    let live = live_across_calls(&pruned, out);
    let is_dead = |&block: &BlockId| removable(program, block, &live.exit[block], |_| false);
    (holds_across_calls(&pruned, out, &live) && gone.iter().all(is_dead))
        .then(|| program.all_blocks().filter(is_dead).collect())
}

/// A span, and what to put in its place.
///
/// Deleting a statement can pull the next one into a body, or join two lines. So the deletion is
/// parsed and compared with what was meant, and where it differs the statement becomes `skip`.
/// There is no edit if that too changes the rest, or if it would cut through LaTeX's markup or
/// delete a comment.
pub fn removal(
    lines: &Lines,
    layout: Layout,
    program: &Program,
    block: BlockId,
) -> Option<(Span, &'static str)> {
    let (span, meant) = (program[block].span, without(program, block));
    let mut comments =
        Reading::of(lines.text, layout).trivia.into_iter().filter(|it| it.is_comment);
    if comments.any(|comment| span.range().contains(&comment.span.range().start)) {
        return None;
    }
    let deletion = with_separator(lines, span);
    let edit = |span: Span, replacement: &str| {
        let mut edited = lines.text.to_owned();
        edited.replace_range(span.range(), replacement);
        let edited =
            is_balanced(&lines.text[span.range()]).then(|| syntax::parse(&edited, layout).0)?;
        // In `var t := 1` the assignment is also what makes `t` local.
        edited.filter(|edited| globals_used(edited).is_subset(&globals_used(program)))
    };
    let statements = |program: &Program| {
        let texts =
            |body: &Seq| Vec::from_iter(body.iter().map(|stmt| Printer::new(program).stmt(stmt)));
        Vec::from_iter(program.bodies().map(|(_, body)| texts(body)))
    };
    let is_alone = meant.all_blocks().any(|kept| kept == block);
    if !is_alone
        && edit(deletion, "").is_some_and(|edited| statements(&edited) == statements(&meant))
    {
        return Some((deletion, ""));
    }
    let texts = |program: &Program| {
        program.all_blocks().map(|block| Printer::new(program).block(block)).collect::<Vec<_>>()
    };
    let mut skipped = program.clone();
    skipped[block].kind = BlockKind::Skip;
    (texts(&edit(span, "skip")?) == texts(&skipped)).then_some((span, "skip"))
}

/// The names of the globals that stand in each body.
fn globals_used(program: &Program) -> HashSet<(Option<ProcId>, &String)> {
    let used =
        program.bodies().flat_map(|(id, body)| program.mentioned(body).map(move |var| (id, var)));
    used.filter(|&(_, var)| program.is_global(var)).map(|(id, var)| (id, &program[var])).collect()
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
