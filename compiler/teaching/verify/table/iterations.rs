//! Which of the cells that give one set is the answer.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use whilec_language::{
    source::{Diagnostic, quote},
    syntax::BlockId,
};

use super::{
    Column,
    cells::{self, is_dash},
    elements::Unknown,
    headings::Stage,
    notation::Plain,
    reader::{Cell, Form},
};
use crate::explain::Topic;

pub struct Iterations<'c, 'a> {
    /// The cells that give each set, in [`order`], without last iterations that were left unfilled.
    histories: BTreeMap<(BlockId, Column), Vec<&'c Cell<'a>>>,
    /// The places that have any cell other than a blank or a dash.
    filled: FxHashSet<Place>,
    /// Whether the table writes the empty set with a sign other than a dash.
    has_empty_sign: bool,
    /// Sets shrink in a must-analysis, so a writer who has no sign for ∅ may mean it by a blank.
    blank_may_be_empty: bool,
}

/// What the cells of one column of one iteration have in common.
type Place = (usize, Option<u32>, usize);

fn place(cell: &Cell) -> Place {
    (cell.section, cell.heading.iteration, cell.position)
}

fn stage(cell: &Cell) -> Option<Stage> {
    cell.stage.map(|(stage, _)| stage)
}

fn has_value(cell: &Cell) -> bool {
    cell.form == Form::Row || cells::value(cell.text).is_some()
}

/// Later iterations are greater. A formula that is not worked out comes before any value.
fn order(cell: &Cell) -> impl Ord + use<> {
    (
        has_value(cell),
        cell.form != Form::Implied,
        stage(cell),
        cell.section,
        cell.heading.iteration,
        cell.position * usize::from(!cell.heading.text.is_empty()),
    )
}

impl<'c, 'a> Iterations<'c, 'a> {
    pub fn of(cells: &'c [Cell<'a>], topic: Topic) -> Self {
        let places = |is_wanted: fn(&str) -> bool| -> FxHashSet<Place> {
            cells.iter().filter(|cell| is_wanted(cell.text)).map(place).collect()
        };
        let (filled, dashed) = (places(|text| !text.is_empty() && !is_dash(text)), places(is_dash));
        let is_sign = |text: &str| text == "{}" || cells::means_empty(text) && !is_dash(text);
        let has_empty_sign = cells.iter().any(|cell| is_sign(cell.text));
        let dash_may_be_empty = topic.is_must() && !has_empty_sign;
        let blank_may_be_empty = dash_may_be_empty && dashed.is_empty();
        let is_unfilled = |place: Place| {
            let may_be_empty =
                if dashed.contains(&place) { dash_may_be_empty } else { blank_may_be_empty };
            !filled.contains(&place) && !may_be_empty
        };

        let mut histories = BTreeMap::<_, Vec<_>>::new();
        for cell in cells {
            histories.entry((cell.block, cell.heading.role.column(topic))).or_default().push(cell);
        }
        for history in histories.values_mut() {
            history.sort_by_cached_key(|cell| order(cell));
            while let [.., before, last] = history[..]
                && before.section == last.section
                && is_unfilled(place(last))
            {
                history.pop();
            }
        }
        Iterations { histories, filled, has_empty_sign, blank_may_be_empty }
    }

    /// Whether, for any set, the first row that gives it `differs` from the last cell that does.
    fn any_row(&self, differs: impl Fn(&Cell, &Cell) -> bool) -> bool {
        self.histories.values().any(|cells| {
            let first_row = cells.iter().find(|cell| cell.form == Form::Row);
            first_row.is_some_and(|cell| differs(cell, cells[cells.len() - 1]))
        })
    }

    pub fn are_several(&self) -> bool {
        self.any_row(|cell, last| order(cell) < order(last))
    }

    /// Whether there are several, under titles of their own.
    pub fn are_stacked(&self) -> bool {
        self.any_row(|cell, last| stage(cell) < stage(last))
    }

    /// The last cell of each set. A table that another replaces does not fill that one's gaps.
    pub fn last_cells(&self) -> impl Iterator<Item = (BlockId, Column, &'c Cell<'a>)> {
        let mut replaced = FxHashSet::default();
        for (&(_, column), history) in &self.histories {
            let last = history[history.len() - 1];
            let is_earlier =
                |cell: &&&Cell| (stage(cell), cell.section) < (stage(last), last.section);
            let earlier = history.iter().filter(is_earlier).filter(|_| last.form == Form::Row);
            replaced.extend(earlier.map(|cell| (cell.section, column)));
        }
        self.histories.iter().filter_map(move |(&(block, column), history)| {
            let last = history[history.len() - 1];
            let is_replaced = last.form == Form::Row && replaced.contains(&(last.section, column));
            (!is_replaced).then_some((block, column, last))
        })
    }

    /// Whether a blank or a dash may stand for the set beside it, and not for the empty set.
    fn may_mean_same(&self, cell: &Cell) -> bool {
        let is_filled = self.filled.contains(&place(cell));
        match cell.text {
            "" => !(self.blank_may_be_empty && is_filled),
            text => is_dash(text) && (self.has_empty_sign || !is_filled),
        }
    }

    /// The value that the last iteration gives to a set, which messages call `name`.
    pub fn value<V: PartialEq>(
        &self,
        key: (BlockId, Column),
        plain: &Plain,
        parse: impl Fn(&str) -> Result<V, Unknown<'_>>,
        name: impl Fn() -> String,
    ) -> Result<V, Box<Diagnostic>> {
        let error =
            |part: &str, message: String| Diagnostic::error("table", plain.span(part), message);
        let set = |cell: &Cell| {
            parse(cell.text).map_err(|Unknown { part, message, help }| {
                Box::new(help.into_iter().fold(error(part, message), Diagnostic::help))
            })
        };
        let history = &self.histories[&key];
        let at = history.iter().rposition(|cell| !cells::means_same(cell.text)).unwrap_or(0);
        let (last, earlier, value) = (history[at], &history[..at], set(history[at])?);
        let last_order = order(last);
        for &twin in earlier.iter().rev().take_while(|cell| order(cell) == last_order) {
            if set(twin)? != value {
                let error = error(last.text, format!("{} is given twice, differently", name()));
                let help =
                    "if these are iterations, put a title such as `Iteration 2` between them";
                return Err(error
                    .related(plain.span(twin.text), "first given here")
                    .help(help)
                    .into());
            }
        }
        if let Some(rival) = rival(&history[..=at])
            && set(rival)? != value
        {
            let message = format!("cannot tell which iteration of {} is the last", name());
            let error = error(rival.text, message)
                .related(plain.span(last.text), "by the titles it is this one");
            return Err(error
                .help("put the title `Final answer` above the one that counts")
                .into());
        }
        let is_beside = |cell: &&&Cell| {
            cell.section == last.section && !cell.text.is_empty() && !self.may_mean_same(cell)
        };
        if self.may_mean_same(last)
            && let Some(before) = earlier.iter().rev().find(is_beside)
            && set(before)? != value
        {
            let message = format!(
                "the last {} is {}, which may mean empty or still {}",
                name(),
                if last.text.is_empty() { "blank" } else { "a dash" },
                quote(before.text)
            );
            return Err(error(last.text, message).help("write the set, or `{}`").into());
        }
        Ok(value)
    }
}

/// The cell that stands lowest in the text, if the titles put another last but leave room for doubt.
/// They leave none where they say `Final`, or where their numbers only fall.
fn rival<'c, 'a>(history: &[&'c Cell<'a>]) -> Option<&'c Cell<'a>> {
    let last = history.last()?;
    let values =
        history.iter().copied().filter(|cell| has_value(cell) && cell.form != Form::Implied);
    let values: Vec<_> = values.collect();
    let lowest = *values.iter().max_by_key(|cell| cell.section)?;
    let falls =
        |pair: &[&Cell]| stage(pair[0]) == stage(pair[1]) || pair[0].section > pair[1].section;
    let is_sure = match stage(last)? {
        Stage::Final => true,
        Stage::Solution => false,
        Stage::Numbered(_) => values.windows(2).all(falls),
    };
    (lowest.section > last.section && !is_sure && !cells::means_same(lowest.text)).then_some(lowest)
}
