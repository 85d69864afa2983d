//! Whether rows that name no sets may be taken as an entry and then an exit.

use whilec_language::{
    analysis::{BitSet, Table, uses},
    source::Diagnostic,
    syntax::BlockId,
};

use super::{
    Column,
    cells::{self, among, is_padding},
    headings::{self, ASIDES, names_rows, rank},
    labels::Labels,
    reader::{Cell, Reader},
};
use crate::{
    explain::{SetKind, Study},
    verify::judge::Judge,
};

/// Words that make a short line a title, where it might otherwise be a header.
const TITLE_WORDS: &str = "my our the answer answers table exercise homework task question problem \
    sheet part analysis variables sets here follows";

/// A line that looks like a header, but does not name both of its sets in known words.
pub enum UnknownHeader<'a> {
    /// Its words speak against going by position, as in `l bottom top`.
    Contrary(&'a str),
    /// Its words say nothing, as in `l foo bar`.
    Neutral(&'a str),
}

/// What `line` is as a header. It is `None` for a title, and for words that confirm the usual order.
pub fn unknown_header<'a>(line: &'a str, labels: &Labels) -> Option<UnknownHeader<'a>> {
    let is_prose = |&separator: &char| {
        separator == ','
            && line.contains(", ")
            && line.split(", ").any(|part| part.trim().contains(' '))
    };
    let separator = cells::separator(line).filter(|separator| !is_prose(separator));
    let mut names = cells::split(line, separator);
    names.retain(|name| !name.is_empty() && rank(ASIDES, name).is_none());
    let [.., first, second] = names[..] else { return None };
    // `l | block | foo | bar`
    let has_caption = names.len() > 2 && names_rows(names[0]) && names[0] != "I";
    if line.contains(['=', '{'])
        || line.starts_with("//")
        || !has_caption && labels.lead(line).is_some()
    {
        return None;
    }
    // `Rivi;foo;bar` or `Rivi  foo  bar`
    let is_tabular = separator.is_some() || line.trim().contains("  ");
    let is_title = |name: &&str| among(TITLE_WORDS, &name.to_lowercase());
    let is_short = names.len() <= 3 && !names.iter().any(is_title);
    // `foo bar`, but not `Anna Berg` or `Week 3`
    let is_bare =
        is_short && [first, second].iter().all(|name| name.chars().all(char::is_lowercase));
    let suggestions = [first, second].map(headings::suggestion);
    let is_header = has_caption && (is_tabular || names.len() <= 4)
        || is_tabular && !names.iter().any(is_title)
        || is_short && (line.starts_with(is_padding) || suggestions.iter().all(Option::is_some));
    match suggestions {
        [None, None] if (is_header || is_bare) && headings::analyses(first).is_empty() => {
            Some(UnknownHeader::Neutral(line))
        }
        [None | Some(Column::Entry), None | Some(Column::Exit)] => None,
        _ => is_header.then_some(UnknownHeader::Contrary(line)),
    }
}

/// Refuses to take any of the entry and exit cells, `sides`, by position if that is in doubt.
/// Otherwise gives what there is to say of it.
pub fn check(
    reader: &Reader,
    sides: &[&Cell],
    doubt: impl Fn() -> Option<String>,
) -> Result<Option<String>, Box<Diagnostic>> {
    let is_named = |cell: &&Cell| !cell.heading.text.is_empty();
    let Some(unnamed) = sides.iter().find(|cell| !is_named(cell)) else { return Ok(None) };
    let refuse = |part: &str, message: String, help: &str| {
        Err(Diagnostic::error("table", reader.plain.span(part), message).help(help).into())
    };
    let has_exit_first = |row: &[&Cell]| {
        row.iter().all(is_named) && row[1].heading.text.as_ptr() < row[0].heading.text.as_ptr()
    };
    if sides.chunks_exact(2).any(has_exit_first) {
        let message = "this row does not name its sets, and another row gives its exit first";
        return refuse(unnamed.text, message.into(), "name each, as in `3: out={x} in={y}`");
    }
    if let Some(header) = reader.unknown_header.map(str::trim) {
        if let Some(reason) = doubt() {
            let message = format!("this header names no entry or exit, and {reason}");
            return refuse(header, message, "name the columns, as in `l entry exit`");
        }
        return Ok(Some("Its header names no entry or exit, so the rows went by position.".into()));
    }
    let remark =
        "In the rows that name no sets, the first was taken as entry and the second as exit.";
    Ok(sides.iter().any(is_named).then(|| remark.into()))
}

/// What in a `table` speaks against its columns being an entry and then an exit, if anything does.
pub fn doubt(study: &Study, table: &Table) -> Option<&'static str> {
    let (analysis, blocks) = (study.analysis(), &study.flow.blocks);
    let is_transfer = |table: &Table| {
        blocks.iter().all(|&l: &BlockId| {
            let [kills, gens, ..] = study.row(&analysis, l);
            let is_use = study.kind == SetKind::Slv
                && table.entry[l] == uses(study.program, l).collect::<BitSet>();
            (table.entry[l] == gens || is_use) && table.exit[l] == kills
        })
    };
    let swapped = Table { entry: table.exit.clone(), exit: table.entry.clone() };
    let is_empty = blocks.iter().all(|&l| table.entry[l].is_empty() && table.exit[l].is_empty());
    if !is_empty && (is_transfer(table) || is_transfer(&swapped)) {
        Some("its columns are just the program's gen and kill sets")
    } else if study.verdict(&swapped) < study.verdict(table) {
        Some("the table is better with its columns the other way round")
    } else {
        None
    }
}
