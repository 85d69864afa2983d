//! What is in a cell of an analysis of values: a state such as `{x ↦ [0, 9], y ↦ ⊤}`, or `⊥`.

use whilec_language::{analysis::BitSet, source::quote, syntax::ProcId};

use super::{
    cells::{self, among, is_padding},
    elements::{Unknown, unknown},
    names::Names,
};
use crate::values::{Domain, State};

const ARROWS: [&str; 9] = ["↦", "|->", "->", "→", "=>", ":=", ":", "=", "∈"];
const TOPS: &str = "⊤ t top any unknown nac ℤ";
const BOTTOMS: &str = "⊥ bot bottom unreachable unreached null none ∅ {} []";
const NOTATION: &str = "write a state as in `{x -> 0, y -> top}`, or as `unreachable`";

/// Whether a cell is written as a state, which a set never is.
pub fn is_state(names: &Names, cell: &str) -> bool {
    let program = names.program;
    let start = cell.trim_start_matches(['{', '[', '(']);
    ["⊥", "⊤", "unreachable", "null"].contains(&cell)
        || cell == "top" && program.var_named(cell).is_none()
        || program.names.is_empty()
        || binding(start).is_some_and(|(name, _)| names.has(name))
}

pub fn state<'a, D: Domain>(
    names: &Names,
    procedure: Option<ProcId>,
    cell: &'a str,
) -> Result<Option<State<D>>, Unknown<'a>> {
    let program = names.program;
    let (text, mut state) = (last_step(cell), State::top(program, procedure));
    let list = inside(text).unwrap_or(text);
    let word = text.to_lowercase();
    if text.is_empty() {
        return unknown(cell, "this state is blank".into(), Some(NOTATION));
    } else if among(TOPS, &word) || state.iter().next().is_none() && cells::trim(list).is_empty() {
        return Ok(Some(state));
    } else if among(BOTTOMS, &word) {
        return Ok(None);
    }
    let (mut given, mut is_reached) = (BitSet::default(), true);
    let parts = cells::split(list, Some(if list.contains(';') { ';' } else { ',' }));
    for part in parts.into_iter().flat_map(|part| cells::split(part, Some(','))) {
        let Some((name, value)) = binding(part) else {
            let message = format!("{} does not give a variable a value", quote(part));
            return unknown(part, message, Some(NOTATION));
        };
        let x = names.variable(procedure, name)?;
        if !program.is_in_scope(x, procedure) {
            return unknown(
                name,
                format!("{} is a variable of another procedure", quote(name)),
                None,
            );
        } else if given.contains(x) {
            return unknown(name, format!("{} is given twice", quote(name)), None);
        }
        given.insert(x);
        let word = value.to_lowercase();
        if among(BOTTOMS, &word) {
            is_reached = false;
        } else if !among(TOPS, &word) {
            let Some(value) = D::parse(value) else {
                let message = format!("{} is not a value of this analysis", quote(value));
                return unknown(value, message, Some(D::NOTATION));
            };
            state = state.with(x, value);
        }
    }
    let absent = state.iter().find(|&(x, _)| !given.contains(x)).map(|(x, _)| &program[x]);
    match absent {
        Some(name) => {
            let help = "give every variable a value, and `top` if nothing is known of it";
            unknown(text, format!("this state has no value for {}", quote(name)), Some(help))
        }
        None => Ok(is_reached.then_some(state)),
    }
}

/// What a calculation such as `exit(1) = {x ↦ 0}` ends with, without the mark of a change.
fn last_step(cell: &str) -> &str {
    let cell = cell.trim_matches(|c| is_padding(c) || "∇Δ".contains(c));
    let steps = cells::outside(cell, false).filter(|&(_, c)| c == '=');
    let start = steps.last().filter(|_| binding(cell).is_none()).map_or(0, |(at, _)| at + 1);
    cells::trim(&cell[start..])
}

/// What is between the brackets that are round the whole of `text`.
fn inside(text: &str) -> Option<&str> {
    let inside = text.strip_prefix(['{', '[', '(', '⟨'])?.strip_suffix(['}', ']', ')', '⟩'])?;
    (cells::outside(text, false).count() == 1).then_some(inside)
}

/// The name and the value in `x ↦ 0`.
fn binding(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = text.split_at(text.find(|c| ARROWS.iter().any(|it| it.starts_with(c)))?);
    let value = ARROWS.iter().find_map(|arrow| rest.strip_prefix(arrow))?;
    let name = cells::trim(name);
    (!name.is_empty() && !name.contains(['(', '[', '{'])).then(|| (name, cells::trim(value)))
}
