//! The table of an analysis, and each step toward it as the cells that change.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;
use whilec_language::{
    analysis::{Equations, Flow, Framework, Phase, Table},
    source::clip,
    syntax::BlockId,
};

use super::{
    Subject,
    graph::{self, NodeSize},
};
use crate::{
    explain::{
        Chain, Chains, Problem, Relation, SetKind, Shown, Solved, StateStudy, Step, Study, Topic,
        set_text, steps,
    },
    thresholds::view::{MAX_CELL, MAX_ITERATION_BYTES, MAX_LABELS, MAX_ROWS, MAX_STEPS},
    values::with_domain,
};

/// In the graph, a set goes on to a new line after this many characters.
const LINE_COLUMNS: usize = 30;

pub fn of(subject: &Subject, topic: Topic) -> Value {
    let Subject { program, final_exit, .. } = *subject;
    let is_worthwhile = topic == Topic::Sets(SetKind::Lv) || program.labels.len() <= MAX_LABELS;
    let table = is_worthwhile.then(|| match topic {
        Topic::Sets(kind) => Study::solve_with(program, kind, subject.table_out(), final_exit)
            .map(|study| solved(subject, &study, |set| study.excerpt(set, MAX_CELL))),
        Topic::Values(domain) => with_domain!(domain, D => StateStudy::<D>::solve(program)
            .map(|study| solved(subject, &study, |state| clip(&study.text(state), MAX_CELL).into()))),
        Topic::Chains(chain) => Chains::solve(program, chain).map(|it| chains(subject, &it, chain)),
    });
    json!({"word": topic.word(), "table": table.flatten()})
}

fn solved<S: Solved>(subject: &Subject, study: &S, text: impl Fn(&S::Value) -> String) -> Value {
    let (flow, framework, mut cells) = (study.flow(), study.framework(), Cells::default());
    let sides = [study.columns().len() - 2, study.columns().len() - 1];
    let mut rows = Vec::new();
    for (row, values) in study.rows().take(MAX_ROWS).enumerate() {
        let texts: Vec<_> = values.iter().map(|value| cells.intern(text(value))).collect();
        (0..2).for_each(|side| cells.fit_node(row, side, texts[sides[side]]));
        rows.push(texts);
    }

    let system = Equations::new(&framework, study.equation_flow());
    let (mut iterations, mut previous) = (Vec::new(), None::<Table<S::Value>>);
    let (is_small, budget) = (flow.blocks.len() <= MAX_ROWS, cells.bytes + MAX_ITERATION_BYTES);
    let is_complete = is_small
        && steps(&system, flow, MAX_STEPS).all(|Step { phase, table }| {
            let mut changes = Vec::new();
            for (row, side) in (0..flow.blocks.len()).flat_map(|row| [(row, 0), (row, 1)]) {
                let l = flow.blocks[row];
                let value = at(&table, l, side);
                if previous.as_ref().is_none_or(|previous| at(previous, l, side) != value) {
                    let cell = cells.intern(text(value));
                    cells.fit_node(row, side, cell);
                    changes.push([row, side, cell]);
                }
            }
            iterations.push(json!({"how": how(&framework, phase), "changes": changes}));
            previous = Some(table);
            cells.bytes <= budget && iterations.len() <= MAX_STEPS
        });
    let end = study.end().map(|end| format!("When the program ends: {}", text(&end)));
    json!({
        "heading": clip(&study.heading(), MAX_CELL),
        "columns": study.columns(),
        "sides": sides,
        "rows": rows,
        "start": study.start(),
        "best": study.best(),
        "iterations": iterations,
        "isComplete": is_complete,
        "equations": if is_small { equations(study) } else { Vec::new() },
        "footer": end,
        "graph": cells.graph(subject, study.flow()),
        "cells": cells.lines,
    })
}

fn at<V: Clone>(table: &Table<V>, l: BlockId, side: usize) -> &V {
    if side == 0 { &table.entry[l] } else { &table.exit[l] }
}

fn how<F: Framework>(_: &F, phase: Phase) -> &'static str {
    match phase {
        _ if !F::WIDENS => "applying the equations",
        Phase::Ascending => "a pass with widening",
        Phase::Narrowing => "a pass with narrowing",
    }
}

fn equations(study: &impl Solved) -> Vec<String> {
    let lines = study.equations(Relation::Equations);
    lines.iter().map(|line| clip(line, MAX_CELL).into()).collect()
}

/// Chains have one column, and no iterations of their own.
fn chains(subject: &Subject, study: &Chains, chain: Chain) -> Value {
    let (mut cells, side) = (Cells::default(), usize::from(chain == Chain::Du));
    let mut rows = Vec::new();
    for (row, &l) in study.flow().blocks.iter().take(MAX_ROWS).enumerate() {
        let cell = cells.intern(clip(&study.annotations(l)[side], MAX_CELL).into());
        cells.fit_node(row, side, cell);
        rows.push([cell]);
    }
    json!({
        "heading": study.heading(),
        "columns": ["chains"],
        "sides": if side == 0 { [Some(0), None] } else { [None, Some(0)] },
        "rows": rows,
        "iterations": [],
        "equations": [],
        "footer": (chain == Chain::Du).then(|| initial_uses(study)),
        "graph": cells.graph(subject, study.flow()),
        "cells": cells.lines,
    })
}

fn initial_uses(study: &Chains) -> String {
    let chain = |(x, uses)| format!("du({x}, ?) = {}", set_text(uses));
    let chains: Vec<_> = study.initial().map(chain).collect();
    clip(&format!("Of the initial values: {}", chains.join(", ")), MAX_CELL).into()
}

/// The distinct texts of a table's cells, and the room that they need in each node of the graph.
#[derive(Default)]
struct Cells {
    numbers: FxHashMap<String, usize>,
    /// Each text, with a line feed or a tab in place of each space between two elements.
    lines: Vec<String>,
    /// The columns and the lines of each.
    sizes: Vec<(usize, usize)>,
    bytes: usize,
    nodes: FxHashMap<usize, NodeSize>,
}

impl Cells {
    fn intern(&mut self, text: String) -> usize {
        *self.numbers.entry(text).or_insert_with_key(|text| {
            let lines = broken(text);
            let columns = lines.lines().map(UnicodeWidthStr::width).max().unwrap_or(0);
            self.bytes += text.len();
            self.sizes.push((columns, lines.lines().count()));
            self.lines.push(lines);
            self.lines.len() - 1
        })
    }

    fn fit_node(&mut self, row: usize, side: usize, cell: usize) {
        let (node_size, (columns, lines)) = (self.nodes.entry(row).or_default(), self.sizes[cell]);
        node_size.columns = node_size.columns.max(columns);
        node_size.lines[side] = node_size.lines[side].max(lines);
    }

    fn graph(&self, subject: &Subject, flow: &Flow) -> Value {
        let node_size = |row| self.nodes.get(&row).copied().unwrap_or_default();
        graph::of(subject, flow, node_size)
    }
}

/// Marks where a set may be broken with a tab, and where the graph breaks it with a line feed.
fn broken(text: &str) -> String {
    let (outermost, mut depth) = (i32::from(text.starts_with('{')), 0);
    let elements = text.split_inclusive(|c| {
        depth += i32::from(matches!(c, '(' | '[' | '{')) - i32::from(matches!(c, ')' | ']' | '}'));
        c == ',' && depth == outermost
    });
    let (mut lines, mut column) = (String::with_capacity(text.len()), 0);
    for element in elements.map(str::trim_start) {
        let width = element.width() + 1;
        match column {
            0 => {}
            _ if column + width <= LINE_COLUMNS => lines.push('\t'),
            _ => (lines, column) = (lines + "\n", 0),
        }
        lines += element;
        column += width;
    }
    lines
}
