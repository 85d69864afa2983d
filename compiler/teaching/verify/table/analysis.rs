//! Which analysis a table is of.

use rustc_hash::FxHashSet;
use whilec_language::source::Diagnostic;

use super::{
    reader::{Cell, Reader},
    states,
};
use crate::explain::{SetKind, Topic};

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
    const LV: Topic = Topic::Sets(SetKind::Lv);
    const SLV: Topic = Topic::Sets(SetKind::Slv);
    let Reader { plain, names, cells, titles, .. } = reader;
    let sides = || cells.iter().filter(|cell| cell.heading.role.is_side());
    // Sets under the title `Liveness after constant propagation` are of no analysis of values.
    let may_be_states = matches!(asked, Some(Topic::Values(_)))
        || sides().all(|cell| cell.text.is_empty())
        || sides().any(|cell| states::is_state(names, cell.text));
    // A caption may come after its table.
    let named = |cell: &Cell<'_>| -> Vec<Topic> {
        let title = titles.get(cell.title.unwrap_or(0)).map_or(&[][..], |(_, topics)| topics);
        let mut named = match cell.heading.topic {
            // A table of strong liveness may well say `live in`.
            Some(LV) if title == [SLV] => vec![SLV],
            Some(topic) => vec![topic],
            None => title.to_vec(),
        };
        named.retain(|topic| may_be_states || matches!(topic, Topic::Sets(_)));
        named
    };
    let topics: Vec<Topic> =
        Topic::judged().filter(|topic| sides().any(|cell| named(cell).contains(topic))).collect();
    let refuse = |message: String, help: &str| {
        let cell = sides().find(|cell| !named(cell).is_empty()).expect("a cell names an analysis");
        let title = titles.get(cell.title.unwrap_or(0)).filter(|_| cell.heading.topic.is_none());
        let span = plain.span(title.map_or(cell.heading.text, |(title, _)| title.trim()));
        Err(Box::new(Diagnostic::error("table", span, message).help(help)))
    };
    let list = topics.iter().map(|topic| topic.abbreviation()).collect::<Vec<_>>().join(" and ");
    let (topic, basis) = match (asked, &topics[..]) {
        (Some(topic), []) | (Some(topic @ SLV), [LV]) => {
            return Ok((topic, Basis::Option));
        }
        (Some(topic), _) if topics.contains(&topic) => (topic, Basis::Option),
        (Some(topic), _) => {
            let message =
                format!("the table is of {list}, but {} was asked for", topic.abbreviation());
            return refuse(message, "correct the heading, or leave out `--analysis`");
        }
        (None, &[topic]) => (topic, Basis::Heading),
        (None, []) => {
            let has_pair = |cell: &Cell| cell.text.replace(' ', "").contains(",?)");
            let is_rd = sides().any(has_pair);
            return Ok(if is_rd {
                (Topic::Sets(SetKind::Rd), Basis::Contents)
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
    cells.retain(|cell| named(cell).is_empty() || named(cell).contains(&topic));
    Ok((topic, basis))
}
