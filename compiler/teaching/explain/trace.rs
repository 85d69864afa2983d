//! A derivation, one step at a time, with what is live at each.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, Flow, Table, live_variables},
    semantics::{Configuration, Failure, Fault, Io, State, Step},
    source::clip,
    syntax::{BlockId, Int, Labels, Printer, Program, Var},
};

use super::set_text;

/// How much of the remaining statement is shown.
const MAX_STATEMENT: usize = 240;

pub struct Tracer<'p> {
    program: &'p Program,
    out: BitSet,
    live: Table,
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
        let live =
            live_variables(program, &out).solve(&Flow::of(program.body.iter()).by_label(program));
        Tracer { program, out, live, texts: FxHashMap::default() }
    }

    pub fn live(&self, configuration: &Configuration) -> &BitSet {
        configuration
            .init()
            .map_or(&self.out, |block| &self.live.entry[self.program.first_with_label(block)])
    }

    /// The live variables on which two runs differ, or `None` if they are at different blocks.
    pub fn disagreement(&self, first: &Configuration, second: &Configuration) -> Option<BitSet> {
        let differs = |&var: &Var| first.state[var] != second.state[var];
        (first.init() == second.init()).then(|| self.live(first).iter().filter(differs).collect())
    }

    /// The state, with each dead variable in round brackets.
    pub fn state(&self, configuration: &Configuration) -> String {
        let live = self.live(configuration);
        set_text(self.program.names.iter().map(|(var, name)| match live.contains(var) {
            true => format!("{name} ↦ {}", configuration.state[var]),
            false => format!("({name} ↦ {})", configuration.state[var]),
        }))
    }

    /// What remains to be run, which is empty at the end.
    pub fn statement(&mut self, configuration: &Configuration) -> String {
        let (printer, mut text) = (Printer::new(self.program).labels(Labels::All), String::new());
        for stmt in configuration.remaining() {
            let part = self
                .texts
                .entry(stmt.init())
                .or_insert_with(|| clip(&printer.stmt(stmt), MAX_STATEMENT).into());
            text.extend([if text.is_empty() { "" } else { "; " }, part]);
            if text.chars().count() > MAX_STATEMENT {
                break;
            }
        }
        clip(&text, MAX_STATEMENT).into()
    }

    /// `⟨S, s⟩`, or a final state.
    pub fn configuration(&mut self, configuration: &Configuration) -> String {
        match self.statement(configuration).as_str() {
            "" => self.state(configuration),
            statement => format!("⟨{statement}, {}⟩", self.state(configuration)),
        }
    }

    /// A step, and the configuration `after` it.
    pub fn json(&self, moment: &Moment, after: &Configuration) -> Value {
        let (program, live) = (self.program, self.live(after));
        let dead = program.names.keys().filter(|&var| !live.contains(var));
        let mut step = json!({
            "label": program.label_of(moment.step.block).to_string(),
            "rules": moment.step.rules().collect::<Value>(),
            "state": state_json(program, &after.state, program.names.keys()),
            "dead": dead.map(|var| program[var].as_str()).collect::<Value>(),
        });
        if let Some(value) = &moment.printed {
            step["printed"] = json!(value.to_string());
        }
        step
    }
}

pub fn state_json(program: &Program, state: &State, vars: impl Iterator<Item = Var>) -> Value {
    vars.map(|var| (program[var].as_str(), state[var].to_string())).collect()
}
