//! A derivation, one step at a time, with what is live at each.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, Flow, Summaries, Table, live_on_valid_paths},
    semantics::{Configuration, Failure, Fault, Io, State, Step},
    source::clip,
    syntax::{BlockId, BlockKind, Int, Labels, Printer, Program, Var},
};

use super::{LivePlaces, calls_text, in_scope, set_text, stack_json};

/// How much of the remaining statement is shown.
const MAX_STATEMENT: usize = 240;

pub struct Tracer<'p> {
    program: &'p Program,
    out: BitSet,
    table: Table,
    summaries: Option<Summaries<'p>>,
    /// The text of each statement that has been shown, since a loop is shown again and again.
    texts: FxHashMap<BlockId, String>,
}

/// A step, and what it printed.
pub struct Moment {
    pub step: Step,
    pub printed: Option<Int>,
}

impl Moment {
    /// Takes a step, reading from `input` but keeping what is printed.
    pub fn next(
        configuration: &mut Configuration,
        input: &mut dyn Io,
    ) -> Result<Option<Moment>, Failure> {
        struct Capture<'a>(&'a mut dyn Io, Option<Int>);

        impl Io for Capture<'_> {
            fn print(&mut self, value: &Int) -> Result<(), Fault> {
                self.1 = Some(value.clone());
                Ok(())
            }

            fn read(&mut self) -> Result<Int, Fault> {
                self.0.read()
            }
        }

        let mut capture = Capture(input, None);
        Ok(configuration.step(&mut capture)?.map(|step| Moment { step, printed: capture.1 }))
    }

    /// The rules, as in `seqT ass`.
    pub fn text(&self) -> String {
        let rules = self.step.rules().collect::<Vec<_>>().join(" ");
        self.printed.as_ref().map_or(rules.clone(), |value| format!("{rules} (prints {value})"))
    }
}

impl<'p> Tracer<'p> {
    pub fn new(program: &'p Program, out: BitSet) -> Self {
        let flow = Flow::book(program);
        let analysis = live_on_valid_paths(program, &flow, &out);
        let (table, summaries) = (analysis.solve(&flow), analysis.summaries);
        Tracer { program, out, table, summaries, texts: FxHashMap::default() }
    }

    /// The live variables among those in scope.
    pub fn live(&self, configuration: &Configuration) -> BitSet {
        self.live_places(configuration).visible
    }

    fn live_places(&self, configuration: &Configuration) -> LivePlaces {
        LivePlaces::of(self.program, &self.table, self.summaries.as_ref(), &self.out, configuration)
    }

    /// The live variables on which two runs differ, or `None` if they are at different places.
    pub fn disagreement(&self, first: &Configuration, second: &Configuration) -> Option<BitSet> {
        self.live_places(first).differences(self.program, [first, second])
    }

    /// The variables in scope, with each dead one in round brackets.
    pub fn state(&self, configuration: &Configuration) -> String {
        let (program, live) = (self.program, self.live(configuration));
        set_text(in_scope(program, configuration).map(|var| match live.contains(var) {
            true => format!("{} ↦ {}", program[var], configuration.state[var]),
            false => format!("({} ↦ {})", program[var], configuration.state[var]),
        }))
    }

    /// What remains to be run of the present body, which is empty at the end of the program.
    pub fn statement(&mut self, configuration: &Configuration) -> String {
        let Some(next) = configuration.init() else { return String::new() };
        let (program, mut text) = (self.program, String::new());
        let printer = Printer::new(program).labels(Labels::All);
        let (mut separator, mut body) = ("", &[][..]);
        match program[next].kind {
            BlockKind::Entry(p) => {
                (text, separator, body) = (printer.labelled(next), " ", &program[p].body)
            }
            BlockKind::Return(_) => (text, separator) = (printer.labelled(next), "; "),
            _ => {}
        }
        for stmt in body.iter().chain(configuration.remaining()) {
            let part = self
                .texts
                .entry(stmt.init())
                .or_insert_with(|| clip(&printer.stmt(stmt), MAX_STATEMENT).into());
            text.extend([std::mem::replace(&mut separator, "; "), part]);
            if text.chars().count() > MAX_STATEMENT {
                break;
            }
        }
        if let Some(procedure) = program.procedure_at(next) {
            text = format!("{text} {}", printer.labelled(program[procedure].exit));
        }
        clip(text.trim_start(), MAX_STATEMENT).into()
    }

    /// `⟨S, s⟩` and the calls that are under way, or a final state.
    pub fn configuration(&mut self, configuration: &Configuration) -> String {
        let (state, calls) = (self.state(configuration), calls_text(self.program, configuration));
        match self.statement(configuration).as_str() {
            "" => state,
            statement => format!("⟨{statement}, {state}⟩{calls}"),
        }
    }

    /// A step, and the configuration `after` it.
    pub fn json(&self, moment: &Moment, after: &Configuration) -> Value {
        let (program, live) = (self.program, self.live(after));
        let dead = in_scope(program, after).filter(|&var| !live.contains(var));
        let mut step = json!({
            "label": program.label_of(moment.step.block).to_string(),
            "rules": moment.step.rules().collect::<Value>(),
            "state": state_json(program, &after.state, in_scope(program, after)),
            "dead": dead.map(|var| program[var].as_str()).collect::<Value>(),
        });
        if !program.procedures.is_empty() {
            step["stack"] = stack_json(program, after);
        }
        if let Some((_, values)) = &after.passing {
            step["passing"] = values.iter().map(Int::to_string).collect();
        }
        if let Some(value) = &moment.printed {
            step["printed"] = json!(value.to_string());
        }
        step
    }
}

pub fn state_json(program: &Program, state: &State, vars: impl Iterator<Item = Var>) -> Value {
    vars.map(|var| (program[var].as_str(), state[var].to_string())).collect()
}

pub fn state_text(program: &Program, state: &State, vars: impl Iterator<Item = Var>) -> String {
    clip(&set_text(vars.map(|var| format!("{} ↦ {}", program[var], state[var]))), 400).into()
}
