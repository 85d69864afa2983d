//! The edit that removes an assignment from a text.

use whilec_language::{
    passes::without,
    source::{Lines, Span},
    syntax::{self, BlockId, Layout, Printer, Program, blocks},
};

/// A span, and what to put in its place.
///
/// Deleting a statement can pull the next one into a body, or join two lines. So the deletion is
/// parsed and compared with what was meant, and where it differs the statement becomes `skip`.
pub fn removal(
    lines: &Lines,
    layout: Layout,
    program: &Program,
    block: BlockId,
) -> (Span, &'static str) {
    let (span, meant) = (program[block].span, without(program, block));
    let deletion = with_separator(lines, span);
    let mut edited = lines.text.to_owned();
    edited.replace_range(deletion.range(), "");
    let statements = |program: &Program| {
        program.body.iter().map(|stmt| Printer::new(program).stmt(stmt)).collect::<Vec<_>>()
    };
    let is_alone = blocks(&meant.body).any(|kept| kept == block);
    match syntax::parse(&edited, layout).0 {
        Some(edited) if !is_alone && statements(&edited) == statements(&meant) => (deletion, ""),
        _ => (span, "skip"),
    }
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
