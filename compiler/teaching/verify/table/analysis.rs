//! Which analysis a table is of.

use rustc_hash::FxHashSet;
use whilec_language::source::Diagnostic;

use super::{
    reader::{Cell, Reader},
    states,
};
use crate::explain::{Kind, Topic};

/// Why a table was taken to be of its analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Option,
    Heading,
    Contents,
    Default,
}

/// Settles which analysis is judged, and drops the cells of any other.
pub fn choose_analysis(
    reader: &mut Reader,
    asked: Option<Topic>,
) -> Result<(Topic, Basis), Box<Diagnostic>> {
    const LV: Topic = Topic::Sets(Kind::Lv);
    const SLV: Topic = Topic::Sets(Kind::Slv);
    let Reader { plain, names, cells, titles, .. } = reader;
    let sides = || cells.iter().filter(|cell| cell.heading.role.is_side());
    // Sets under the title `Liveness after constant propagation` are of no analysis of values.
    let may_be_states = matches!(asked, Some(Topic::Values(_)))
        || sides().all(|cell| cell.text.is_empty())
        || sides().any(|cell| states::is_state(names, cell.text));
    // A caption may come after its table.
    let named = |cell: &Cell<'_>| -> Vec<Topic> {
        let title = titles.get(cell.title.unwrap_or(0)).map_or(&[][..], |(_, kinds)| kinds);
        let mut named = match cell.heading.kind {
            // A table of strong liveness may well say `live in`.
            Some(LV) if title == [SLV] => vec![SLV],
            Some(kind) => vec![kind],
            None => title.to_vec(),
        };
        named.retain(|topic| may_be_states || matches!(topic, Topic::Sets(_)));
        named
    };
    let kinds: Vec<Topic> =
        Topic::judged().filter(|kind| sides().any(|cell| named(cell).contains(kind))).collect();
    let refuse = |message: String, help: &str| {
        let cell = sides().find(|cell| !named(cell).is_empty()).expect("a cell names an analysis");
        let title = titles.get(cell.title.unwrap_or(0)).filter(|_| cell.heading.kind.is_none());
        let span = plain.span(title.map_or(cell.heading.text, |(title, _)| title.trim()));
        Err(Box::new(Diagnostic::error("table", span, message).help(help)))
    };
    let list = kinds.iter().map(|kind| kind.abbreviation()).collect::<Vec<_>>().join(" and ");
    let (kind, basis) = match (asked, &kinds[..]) {
        (Some(kind), []) | (Some(kind @ SLV), [LV]) => {
            return Ok((kind, Basis::Option));
        }
        (Some(kind), _) if kinds.contains(&kind) => (kind, Basis::Option),
        (Some(kind), _) => {
            let message =
                format!("the table is of {list}, but {} was asked for", kind.abbreviation());
            return refuse(message, "correct the heading, or leave out `--analysis`");
        }
        (None, &[kind]) => (kind, Basis::Heading),
        (None, []) => {
            let has_pair = |cell: &Cell| cell.text.replace(' ', "").contains(",?)");
            let is_rd = sides().any(has_pair);
            return Ok(if is_rd {
                (Topic::Sets(Kind::Rd), Basis::Contents)
            } else {
                (LV, Basis::Default)
            });
        }
        (None, _) => {
            return refuse(format!("the table names {list}"), "choose one with `--analysis`");
        }
    };
    // Under one title for two analyses, repeated columns need not be iterations.
    let mut seen = FxHashSet::default();
    if sides().any(|cell| named(cell).len() > 1 && !seen.insert((cell.block, cell.heading.role))) {
        return refuse(
            format!("cannot tell the sets of {list} apart"),
            "name the analysis in each heading, as in `LV entry`",
        );
    }
    cells.retain(|cell| named(cell).is_empty() || named(cell).contains(&kind));
    Ok((kind, basis))
}
