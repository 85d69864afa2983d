//! What the viewer shows of a program, as JSON. The report and the playground share both.
//!
//! Everything is computed here, by the same code as the commands. The scripts in `viewer/` only
//! draw it, and `viewer/types.js` describes it. A block is named by its row in the tables.

mod analysis;
mod derivation;
mod fates;
mod graph;
mod listing;
mod offsets;

use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, Element, Flow, live_on_valid_paths},
    passes::Goal,
    semantics::{Io, Limits, State},
    source::clip,
    syntax::{BlockId, Printer, Program, Var},
};

pub use self::{graph::Layouts, offsets::Offsets};
use crate::{
    explain::{FinalExit, Topic, set_text},
    thresholds::view::{MAX_ROWS, MAX_VARIABLES},
};

/// The most characters of a block, and of a name.
const MAX_BLOCK: usize = 300;
const MAX_NAME: usize = 40;

/// A program to show, and how it is to be analysed, optimised and run.
pub struct Subject<'a> {
    pub text: &'a str,
    pub program: &'a Program,
    pub goal: &'a Goal,
    /// Whether the user named no live-out set. The tables then have the book's, which is empty
    /// unless the program is one procedure with results.
    pub live_out_is_default: bool,
    pub final_exit: FinalExit,
    pub layouts: &'a Layouts,
}

impl Subject<'_> {
    /// What the tables take to be live at the end.
    pub fn table_out(&self) -> BitSet {
        if self.live_out_is_default {
            self.program.results().collect()
        } else {
            self.goal.live_out.clone()
        }
    }

    /// The blocks, the listings and the optimiser's remarks, and the optimised program itself.
    pub fn overview(&self) -> (Value, Program) {
        let (program, flow, out) = (self.program, Flow::book(self.program), self.table_out());
        let live = live_on_valid_paths(program, &flow, &out).solve(&flow);
        let row = |&l: &BlockId| {
            json!({
                "label": program.label_of(l).to_string(),
                "block": clip(&Printer::new(program).block(l), MAX_BLOCK),
                "live": indices(&live.entry[l]),
                "returnsFrom": flow.site(l).filter(|it| it.returns == l).and_then(|it| row_of(program, it.call)),
            })
        };
        let set = |set: &BitSet| {
            let names = set.iter::<Var>().take(MAX_BLOCK).map(|var| &program[var]);
            clip(&set_text(names), MAX_BLOCK).into_owned()
        };
        let names = program.names.values().take(MAX_VARIABLES).map(|name| clip(name, MAX_NAME));
        let given =
            self.goal.given.iter().map(|(&var, value)| format!("{} = {value}", program[var]));
        let (optimised, fates) = fates::of(program, self.goal);
        let overview = json!({
            "variables": names.collect::<Value>(),
            "rows": flow.blocks.iter().take(MAX_ROWS).map(row).collect::<Value>(),
            "notes": {
                "rows": left_out(MAX_ROWS, flow.blocks.len(), "labels"),
                "variables": left_out(MAX_VARIABLES, program.names.len(), "variables"),
            },
            "liveOut": {"tables": set(&out), "optimiser": set(&self.goal.live_out)},
            "level": format!("-{:?}", self.goal.level),
            "given": clip(&given.collect::<Vec<_>>().join(", "), MAX_BLOCK),
            "source": listing::source(self, &fates),
            "optimised": listing::optimised(self, &optimised),
        });
        (overview, optimised)
    }

    /// The table of an analysis, its iterations, and the flow graph with room for both.
    pub fn analysis(&self, topic: Topic) -> Value {
        analysis::of(self, topic)
    }

    /// The flow graph with nothing but its blocks.
    pub fn bare_graph(&self) -> Value {
        graph::of(self, &Flow::book(self.program), |_| Default::default())
    }

    /// The first steps of the run from `start`, which reads from `input`.
    pub fn derivation(&self, start: Start, input: &mut dyn Io) -> Value {
        derivation::of(self, start, input)
    }
}

/// Where a derivation starts, and how far it may go.
pub struct Start {
    pub state: State,
    pub limits: Limits,
    pub max_steps: usize,
}

/// The row of a block, if the tables go that far.
fn row_of(program: &Program, block: BlockId) -> Option<usize> {
    Some(program[block].label.as_u32() as usize).filter(|&row| row < MAX_ROWS)
}

fn indices(variables: &BitSet) -> Vec<usize> {
    let all = variables.iter().map(|Element(index)| index);
    all.take_while(|&index| index < MAX_VARIABLES).collect()
}

/// A note, if only the first `shown` of `total` things are on the page.
pub(crate) fn left_out(shown: usize, total: usize, things: &str) -> Option<String> {
    (total > shown).then(|| {
        format!("Only the first {shown} of {total} {things} are shown; the rest are left out.")
    })
}

/// An entry of the menu of analyses.
pub fn topic(topic: Topic) -> Value {
    let kind = match topic {
        Topic::Sets(_) => "sets",
        Topic::Values(_) => "values",
        Topic::Chains(_) => "chains",
    };
    json!({"word": topic.word(), "title": topic.title(), "kind": kind})
}
