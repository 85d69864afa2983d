//! The tables on the way from ⊥ to the solution.

use std::io::{self, Write};

use serde_json::{Map, Value, json};
use whilec_language::{
    analysis::{Equations, Flow, Framework, Order, Phase, Table},
    source::count,
    syntax::BlockId,
};

use super::{Document, Solved};

pub struct Step<V: Clone> {
    pub phase: Phase,
    pub table: Table<V>,
}

/// The bottom table and then each that differs from the one before: `⊥, F(⊥), F(F(⊥)), …`.
///
/// With widening the outcome depends on the order of the work, so there the steps are the solver's
/// own passes. Once there are more than `most` after the first, the rest may be left out.
pub fn steps<'a, F: Framework>(
    system: &'a Equations<'a, F>,
    flow: &'a Flow,
    most: usize,
) -> Box<dyn Iterator<Item = Step<F::Value>> + 'a> {
    if F::WIDENS {
        return Box::new(passes(system, flow, most).into_iter());
    }
    let next = |table: &Table<F::Value>| {
        Some(system.apply(table)).filter(|next| !next.agrees_with(table, flow))
    };
    let tables = std::iter::successors(Some(system.bottom()), next);
    Box::new(tables.map(|table| Step { phase: Phase::Ascending, table }))
}

/// A pass ends where the solver goes back in the text.
fn passes<F: Framework>(system: &Equations<F>, flow: &Flow, most: usize) -> Vec<Step<F::Value>> {
    let (mut table, mut last) = (system.bottom(), None::<(Phase, BlockId)>);
    let mut steps = vec![Step { phase: Phase::Ascending, table: table.clone() }];
    let mut end_pass = |phase, table: &Table<F::Value>| {
        if steps.len() - 1 <= most && !steps[steps.len() - 1].table.agrees_with(table, flow) {
            steps.push(Step { phase, table: table.clone() });
        }
    };
    system.solve_in(Order::ReversePostorder, |visit| {
        if let Some((phase, block)) = last.replace((visit.phase, visit.block))
            && (phase != visit.phase || visit.block <= block)
        {
            end_pass(phase, &table);
        }
        table.entry[visit.block] = visit.table.entry[visit.block].clone();
        table.exit[visit.block] = visit.table.exit[visit.block].clone();
    });
    end_pass(Phase::Narrowing, &table);
    steps
}

/// The name of a phase of an analysis that widens.
pub fn phase_word(phase: Phase) -> &'static str {
    if phase == Phase::Ascending { "widening" } else { "narrowing" }
}

pub fn write<S: Solved, F: Framework<Value = S::Value>>(
    study: &S,
    system: &Equations<F>,
    most: usize,
    document: &mut Document,
) -> io::Result<()> {
    let (mut previous, mut last) = (system.bottom(), 0);
    for (step, Step { phase, table }) in steps(system, study.flow(), most).enumerate() {
        if step > most {
            let stopped = format!("Stopped after {}", count(most, "step"));
            return document.heading(&(stopped + ", short of the fixed point; see --max-steps"));
        }
        let operator = if phase == Phase::Ascending { " ∇" } else { " Δ" };
        document.heading(&match step {
            0 => format!("Step 0: {}", study.start()),
            _ if F::WIDENS => format!(
                "Step {step}: a pass with {} (* marks a change,{operator} one by {0})",
                phase_word(phase)
            ),
            _ => format!("Step {step}: F applied to step {last} (* marks a change)"),
        })?;
        let cell = |new, old, mark| study.text(new) + if new == old { "" } else { mark };
        let row = |&l: &BlockId| {
            let is_again = system.widens_at(l) && previous.entry[l] != system.analysis.bottom();
            [
                study.label(l),
                cell(&table.entry[l], &previous.entry[l], if is_again { operator } else { " *" }),
                cell(&table.exit[l], &previous.exit[l], " *"),
            ]
        };
        document.table(["l", "entry", "exit"], study.flow().blocks.iter().map(row))?;
        (previous, last) = (table, step);
    }
    let (what, result) = if F::WIDENS { ("narrowing", "result") } else { ("F", "fixed point") };
    document.heading(&format!(
        "Step {}: {what} changes nothing, so step {last} is the {result}",
        last + 1
    ))
}

pub fn write_json<S: Solved, F: Framework<Value = S::Value>>(
    study: &S,
    system: &Equations<F>,
    most: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(out, r#","steps":["#)?;
    let (mut steps, mut phases) = (steps(system, study.flow(), most), Vec::new());
    for Step { phase, table } in steps.by_ref().take(most.saturating_add(1)) {
        let row = |&l: &BlockId| {
            let [entry, exit] = [&table.entry[l], &table.exit[l]].map(|value| study.json(value));
            (study.label(l), json!({"entry": entry, "exit": exit}))
        };
        let rows: Map<_, _> = study.flow().blocks.iter().map(row).collect();
        write!(out, "{}{}", if phases.is_empty() { "" } else { "," }, Value::Object(rows))?;
        phases.push(phase_word(phase));
    }
    write!(out, r#"],"fixed_point":{}"#, steps.next().is_none())?;
    if F::WIDENS { write!(out, r#","phases":{}"#, json!(phases)) } else { Ok(()) }
}
