//! The judge of a table of states.

mod witness;

use std::io;

use serde_json::{Value, json};
use whilec_language::{
    analysis::Constraint,
    source::{Diagnostic, clip},
    syntax::{BlockId, Var},
};

use self::witness::Witness;
use super::{
    column::{Column, at, cell_name},
    feedback::Feedback,
    judge::{Broken, Judge, Verdict, broken_constraints, strongest},
    table::Answer,
};
use crate::{
    explain::{Problem, Solved, StateStudy, state_json, state_text},
    thresholds::messages::MAX_QUOTED,
    values::{Domain, State},
};

type Bindings<'s, D> = Vec<(Var, &'s D)>;

impl<D: Domain> Judge for StateStudy<'_, D> {
    fn explain(answer: &Answer<Self>, seed: u64, feedback: &mut Feedback) -> io::Result<()> {
        let Answer { study, table, .. } = answer;
        let broken = broken_constraints(study, table);
        let verdict = strongest(study, table, broken.is_empty());
        feedback.verdict(answer, verdict, None)?;
        if verdict == Verdict::None {
            let error = |it: &_| answer.diagnostic(it);
            feedback.violations(&broken, error, |it| error(it).message)?;
            if let Some(witness) = witness::search(study.program(), table, seed) {
                feedback.document.lines(answer.witness_text(&witness))?;
            }
        } else if verdict != Verdict::Least {
            let rows = answer.surplus().map(|(l, sides)| (l, sides.map(|it| answer.bindings(&it))));
            feedback.differences(study, "too wide", rows)?;
        }
        Ok(())
    }

    fn judgement_json(answer: &Answer<Self>, seed: u64) -> Value {
        let Answer { study, table, headings: [entry, exit], .. } = answer;
        let (program, broken) = (study.program(), broken_constraints(study, table));
        let violation = |broken: &Broken<_>| {
            json!({
                "label": study.label(broken.cell.0),
                "constraint": answer.constraint(broken),
                "missing": answer.bindings_json(&beyond(&broken.needed, at(table, broken.cell))),
            })
        };
        let surplus = answer.surplus().filter(|_| broken.is_empty()).map(|(l, sides)| {
            let [entry, exit] = sides.map(|side| answer.bindings_json(&side));
            (study.label(l), json!({"entry": entry, "exit": exit}))
        });
        let witness = broken.first().and_then(|_| witness::search(program, table, seed));
        let witness = witness.map(|witness| {
            json!({
                "set": cell_name(study, witness.cell),
                "from": study.label(study.flow().init),
                "states": [state_json(program, &witness.start, program.globals())],
                "difference": answer.witness_text(&witness)[2],
            })
        });
        json!({
            "verdict": strongest(study, table, broken.is_empty()).word(),
            "violations": broken.iter().map(violation).collect::<Value>(),
            "surplus": surplus.collect::<Value>(),
            "witness": witness,
            "analysis": study.topic().word(),
            "columns": {"entry": entry, "exit": exit},
            "remarks": answer.remarks,
            "mistakes": [],
        })
    }
}

/// The variables whose values in `state` are not within `bound`, with those values.
fn beyond<'s, D: Domain>(state: &'s Option<State<D>>, bound: &Option<State<D>>) -> Bindings<'s, D> {
    let is_beyond =
        |&(x, value): &(Var, &D)| !bound.as_ref().is_some_and(|it| it[x].includes(value));
    state.iter().flat_map(State::iter).filter(is_beyond).collect()
}

impl<D: Domain> Answer<StateStudy<'_, D>> {
    /// The labels where the table is less precise than the solution, with the values at fault.
    fn surplus(&self) -> impl Iterator<Item = (BlockId, [Bindings<'_, D>; 2])> {
        self.study.flow().blocks.iter().filter_map(|&l| {
            let sides = Column::SIDES
                .map(|side| [&self.table, self.study.solution()].map(|it| at(it, (l, side))));
            let faults = sides.map(|[given, best]| beyond(given, best));
            // With no variables, a state that should be ⊥ has no value to blame.
            let is_precise = faults.iter().all(Vec::is_empty)
                && sides.iter().all(|[given, best]| given.is_none() || best.is_some());
            (!is_precise).then_some((l, faults))
        })
    }

    fn bindings(&self, bindings: &[(Var, &D)]) -> String {
        let text =
            |(x, value): &(Var, &D)| format!("{} ↦ {}", self.study.program()[*x], value.text());
        clip(&bindings.iter().map(text).collect::<Vec<_>>().join(", "), MAX_QUOTED).into()
    }

    fn bindings_json(&self, bindings: &[(Var, &D)]) -> Value {
        bindings.iter().map(|(x, value)| (&self.study.program()[*x], value.json())).collect()
    }

    /// The constraint as the book writes it.
    fn constraint(&self, broken: &Broken<Option<State<D>>>) -> String {
        let (study, (l, _)) = (&self.study, broken.cell);
        let bound = match broken.constraint {
            Constraint::Final => "⊤".into(),
            Constraint::Edge(from) => study.arriving((from, l)),
            Constraint::Transfer => study.leaving(l),
        };
        format!("{} ⊒ {}", cell_name(study, broken.cell), clip(&bound, MAX_QUOTED))
    }

    fn diagnostic(&self, broken: &Broken<Option<State<D>>>) -> Diagnostic {
        let (program, given) = (self.study.program(), at(&self.table, broken.cell));
        let needed = beyond(&broken.needed, given);
        let fault = match given {
            None => "is ⊥, but this is reached".into(),
            Some(given) => {
                let own: Vec<_> = needed.iter().map(|&(x, _)| (x, &given[x])).collect();
                format!("has {}, but must allow {}", self.bindings(&own), self.bindings(&needed))
            }
        };
        let (span, constraint) = (program[broken.cell.0].span, self.constraint(broken));
        let error = Diagnostic::error("constraint", span, format!("{constraint} does not hold"))
            .label(format!("{} {fault}", cell_name(&self.study, broken.cell)));
        match broken.constraint {
            Constraint::Edge(from) if program[from].span == span => error,
            Constraint::Edge(from) => error.related(program[from].span, "this may run just before"),
            Constraint::Final => error.help("every initial value is unknown"),
            Constraint::Transfer => error,
        }
    }

    fn witness_text(&self, Witness { start, cell, binding }: &Witness) -> [String; 3] {
        let (program, cell) = (self.study.program(), cell_name(&self.study, *cell));
        let with = binding.as_ref().map(|(x, value)| {
            format!(" with {} ↦ {}", program[*x], clip(&value.to_string(), MAX_QUOTED))
        });
        [
            "Witness: run the program from this state.".into(),
            format!("  {}", state_text(program, start, program.globals())),
            format!("It gets to {cell}{}, which your table rules out.", with.unwrap_or_default()),
        ]
    }
}
