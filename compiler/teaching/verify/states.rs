//! The verdict on a table of states, and its explanation.

use std::io::{self, Write};

use serde_json::{Value, json};
use whilec_language::{
    analysis::{Constraint, Equations, Framework},
    semantics::{self, Configuration, Limits},
    source::{Diagnostic, MAX_MESSAGES, clip, render},
    syntax::{BlockId, BlockKind, Int, Printer, Var},
};

use super::{
    Submission,
    column::Column,
    feedback::{meaning, reading},
    judge::Verdict,
    mark::Mark,
    samples::{MAX_BITS, Samples},
    state_text,
    table::Answer,
};
use crate::{
    explain::{Document, Markup, Problem, Solved, StateStudy, Topic, state_json},
    values::{Domain, State},
};

/// The most characters of a state that a sentence quotes.
const MAX_STATE: usize = 200;

/// The search for a witness makes this many runs, of this many steps times variables.
const RUNS: usize = 40;
const BUDGET: usize = 2_000;

/// A constraint that does not hold, and the least state that would satisfy it.
struct Violation<D: Domain> {
    block: BlockId,
    constraint: Constraint,
    needed: State<D>,
}

/// A real run that the table rules out: from `start`, it gets to a side of `block` with `x ↦ value`.
struct Witness {
    start: semantics::State,
    block: BlockId,
    column: Column,
    /// `None` where the table says that no run gets there.
    binding: Option<(Var, Int)>,
}

type Bindings<'s, D> = Vec<(Var, &'s D)>;

/// The variables whose values in `state` are not within `bound`, with those values.
fn beyond<'s, D: Domain>(state: &'s State<D>, bound: &Option<State<D>>) -> Bindings<'s, D> {
    state
        .iter()
        .filter(|&(x, value)| !bound.as_ref().is_some_and(|it| it[x].includes(value)))
        .collect()
}

fn is_within<D: Domain>(state: &Option<State<D>>, bound: &Option<State<D>>) -> bool {
    state.as_ref().is_none_or(|state| bound.is_some() && beyond(state, bound).is_empty())
}

fn is_passing(kind: BlockKind, column: Column) -> bool {
    match kind {
        BlockKind::Entry(_) | BlockKind::Return(_) => column == Column::Entry,
        BlockKind::Exit(_) => column == Column::Exit,
        _ => false,
    }
}

impl<D: Domain> Answer<StateStudy<'_, D>> {
    fn given(&self, l: BlockId, column: Column) -> &Option<State<D>> {
        if column == Column::Entry { &self.table.entry[l] } else { &self.table.exit[l] }
    }

    fn violations(&self) -> Vec<Violation<D>> {
        let (values, flow, table) = (self.study.framework(), self.study.flow(), &self.table);
        let (system, mut found) = (Equations::new(&values, flow), Vec::new());
        for &block in &flow.blocks {
            let mut require = |constraint, given, needed: Option<State<D>>| {
                let holds = is_within(&needed, given);
                found.extend(needed.filter(|_| !holds).map(|needed| Violation {
                    block,
                    constraint,
                    needed,
                }));
            };
            if block == flow.init {
                require(Constraint::Final, &table.entry[block], values.iota());
            }
            for (from, arriving) in system.arriving(block, &table.exit) {
                require(Constraint::Edge(from), &table.entry[block], arriving.into_owned());
            }
            let result = values.transfer(block, &table.entry[block]);
            require(Constraint::Transfer, &table.exit[block], result);
        }
        found
    }

    /// With widening, a safe table may be better than ours. It too gets the best verdict.
    fn verdict(&self) -> Verdict {
        let (values, flow) = (self.study.framework(), self.study.flow());
        if !self.violations().is_empty() {
            Verdict::None
        } else if self.surplus().is_empty() {
            Verdict::Least
        } else if Equations::new(&values, flow).apply(&self.table).agrees_with(&self.table, flow) {
            Verdict::Equations
        } else {
            Verdict::Constraints
        }
    }

    /// The labels where the table is less precise than the solution, with the values at fault.
    fn surplus(&self) -> Vec<(BlockId, [Bindings<'_, D>; 2])> {
        let best = self.study.solution();
        let row = |&l: &BlockId| {
            let sides =
                [(&self.table.entry[l], &best.entry[l]), (&self.table.exit[l], &best.exit[l])];
            let is_precise = sides.iter().all(|(given, best)| is_within(given, best));
            let faults = sides.map(|(given, best)| given.as_ref().map(|given| beyond(given, best)));
            (!is_precise).then(|| (l, faults.map(Option::unwrap_or_default)))
        };
        self.study.flow().blocks.iter().filter_map(row).collect()
    }

    fn witness(&self, seed: u64) -> Option<Witness> {
        let program = self.study.program();
        let mut samples = Samples::new(program, seed);
        samples.small = true;
        (0..RUNS).find_map(|_| {
            let (start, mut script) = (samples.state(program), samples.script());
            let limits = Limits { max_bits: MAX_BITS, fuel: None };
            let mut run = Configuration::new(program, start.clone(), limits);
            let check = |block: BlockId, column, state: &semantics::State| {
                let binding = match self.given(block, column) {
                    None => None,
                    // Here the table has values that in a run are still on their way.
                    Some(_) if is_passing(program[block].kind, column) => return None,
                    Some(given) => {
                        let (x, _) =
                            given.iter().find(|&(x, it)| !it.includes(&D::of(&state[x])))?;
                        Some((x, state[x].clone()))
                    }
                };
                Some(Witness { start: start.clone(), block, column, binding })
            };
            for _ in 0..=BUDGET / (program.names.len() + 1) {
                let block = program.first_with_label(run.init()?);
                let at_entry = check(block, Column::Entry, &run.state);
                if at_entry.is_some() || run.step(&mut script).is_err() {
                    return at_entry;
                }
                if let Some(at_exit) = check(block, Column::Exit, &run.state) {
                    return Some(at_exit);
                }
            }
            None
        })
    }

    fn bindings(&self, bindings: &[(Var, &D)]) -> String {
        let text =
            |(x, value): &(Var, &D)| format!("{} ↦ {}", self.study.program()[*x], value.text());
        clip(&bindings.iter().map(text).collect::<Vec<_>>().join(", "), MAX_STATE).into()
    }

    fn bindings_json(&self, bindings: &[(Var, &D)]) -> Value {
        bindings.iter().map(|(x, value)| (&self.study.program()[*x], value.json())).collect()
    }

    /// The side that a constraint bounds, and the constraint as the book writes it.
    fn constraint(&self, violation: &Violation<D>) -> (Column, String) {
        let (study, l) = (&self.study, violation.block);
        let (column, bound) = match violation.constraint {
            Constraint::Final => (Column::Entry, "⊤".into()),
            Constraint::Edge(from) => (Column::Entry, study.arriving((from, l))),
            Constraint::Transfer => (Column::Exit, study.leaving(l)),
        };
        (column, format!("{}({}) ⊒ {}", column.word(), study.label(l), clip(&bound, MAX_STATE)))
    }

    fn diagnostic(&self, violation: &Violation<D>) -> Diagnostic {
        let (program, (column, constraint)) = (self.study.program(), self.constraint(violation));
        let given = self.given(violation.block, column);
        let needed = beyond(&violation.needed, given);
        let fault = match given {
            None => "is ⊥, but this is reached".into(),
            Some(given) => {
                let own: Vec<_> = needed.iter().map(|&(x, _)| (x, &given[x])).collect();
                format!("has {}, but must allow {}", self.bindings(&own), self.bindings(&needed))
            }
        };
        let (span, l) = (program[violation.block].span, self.study.label(violation.block));
        let error = Diagnostic::error("constraint", span, format!("{constraint} does not hold"))
            .label(format!("{}({l}) {fault}", column.word()));
        match violation.constraint {
            Constraint::Edge(from) if program[from].span == span => error,
            Constraint::Edge(from) => error.related(program[from].span, "this may run just before"),
            Constraint::Final => error.help("every initial value is unknown"),
            Constraint::Transfer => error,
        }
    }

    fn witness_text(&self, Witness { start, block, column, binding }: &Witness) -> [String; 3] {
        let (program, label) = (self.study.program(), self.study.label(*block));
        let with = binding.as_ref().map(|(x, value)| {
            format!(" with {} ↦ {}", program[*x], clip(&value.to_string(), MAX_STATE))
        });
        [
            "Witness: run the program from this state.".into(),
            format!("  {}", state_text(program, start, program.globals())),
            format!(
                "It gets to {}({label}){}, which your table rules out.",
                column.word(),
                with.unwrap_or_default()
            ),
        ]
    }
}

impl<D: Domain> Submission for Answer<StateStudy<'_, D>> {
    fn topic(&self) -> Topic {
        self.study.topic()
    }

    fn contents(&self) -> Vec<String> {
        super::column::sides(&self.study)
            .map(|cell| self.study.text(super::column::at(&self.table, cell)))
            .collect()
    }

    fn remark(&mut self, remark: String) {
        self.remarks.push(remark);
    }

    fn mark(&self) -> Mark {
        Mark::of(self, self.verdict())
    }

    fn explain(&self, seed: u64, out: &mut dyn Write, name: &str, source: &str) -> io::Result<()> {
        let (verdict, mut document) = (self.verdict(), Document::begin(out, Markup::Text)?);
        let meaning = match verdict {
            Verdict::Least if D::WIDENS => {
                "The table is safe, and at least as precise as what widening and narrowing give."
                    .into()
            }
            _ => meaning(verdict, self.topic()),
        };
        let opening = [format!("Verdict: {}", verdict.word()), meaning];
        document.lines(opening.into_iter().chain(reading(self)))?;
        if verdict == Verdict::None {
            let errors: Vec<_> = self.violations().iter().map(|it| self.diagnostic(it)).collect();
            let (first, rest) = errors.split_at(errors.len().min(MAX_MESSAGES));
            document.lines(render(first, name, source, false).trim_end().lines())?;
            if !rest.is_empty() {
                document.lines(rest.iter().map(|error| &error.message))?;
            }
            if let Some(witness) = self.witness(seed) {
                document.lines(self.witness_text(&witness))?;
            }
        } else if verdict != Verdict::Least {
            let row = |(l, [entry, exit]): (BlockId, [Vec<_>; 2])| {
                let block = Printer::new(self.study.program()).block(l);
                [self.study.label(l), block, self.bindings(&entry), self.bindings(&exit)]
            };
            let header = ["l", "block", "too wide at entry", "too wide at exit"];
            document.table(header, self.surplus().into_iter().map(row))?;
        }
        Ok(())
    }

    fn json(&self, seed: u64) -> Value {
        let (study, program, verdict) = (&self.study, self.study.program(), self.verdict());
        let violation = |violation: &Violation<D>| {
            let (column, constraint) = self.constraint(violation);
            let needed = beyond(&violation.needed, self.given(violation.block, column));
            let (label, missing) = (study.label(violation.block), self.bindings_json(&needed));
            json!({"label": label, "constraint": constraint, "missing": missing})
        };
        let surplus = self.surplus().into_iter().filter(|_| verdict != Verdict::None);
        let surplus = surplus.map(|(l, sides)| {
            let [entry, exit] = sides.map(|side| self.bindings_json(&side));
            (study.label(l), json!({"entry": entry, "exit": exit}))
        });
        let witness = (verdict == Verdict::None).then(|| self.witness(seed)).flatten();
        let witness = witness.map(|witness| {
            json!({
                "set": format!("{}({})", witness.column.word(), study.label(witness.block)),
                "from": study.label(study.flow().init),
                "states": [state_json(program, &witness.start, program.globals())],
                "difference": self.witness_text(&witness)[2],
            })
        });
        json!({
            "verdict": verdict.word(),
            "violations": self.violations().iter().map(violation).collect::<Value>(),
            "surplus": surplus.collect::<Value>(),
            "witness": witness,
            "analysis": study.topic().word(),
            "columns": {"entry": self.headings[0], "exit": self.headings[1]},
            "remarks": self.remarks,
            "mistakes": [],
        })
    }
}
