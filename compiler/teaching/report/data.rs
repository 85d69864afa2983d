//! What the page's script replays. A block is named by its row in the table.

use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, Element, Equations, Framework, Phase},
    semantics::{Configuration, Io, Limits},
    source::{clip, count},
    syntax::Int,
};

use super::{MAX_CELL, MAX_ROWS, MAX_VARIABLES, Subject};
use crate::{
    explain::{Kind, Moment, Solved, StateStudy, Step, Study, Topic, Tracer, steps},
    values::{DomainKind, with_domain},
};

/// How many changes of a set the iterations of one analysis may show.
const MAX_CHANGES: usize = 5_000;

/// A page has no use for a number that is longer than this.
const MAX_BITS: u64 = 1 << 14;

pub fn all(
    subject: &Subject,
    studies: &[(Kind, Option<Study>)],
    live: &Study,
    input: &mut dyn Io,
) -> Value {
    let program = subject.program;
    let rows = live.flow.blocks.iter().take(MAX_ROWS);
    let left_out = |name| json!({"name": format!("{name} (left out: too large)")});
    let of_sets = studies.iter().map(|(kind, study)| match study {
        Some(study) => analysis(study, |set| study.excerpt(set, MAX_CELL)),
        None => left_out(kind.name()),
    });
    let is_small = program.labels.len() <= MAX_ROWS && program.names.len() <= MAX_VARIABLES;
    let of_values = DomainKind::ALL.map(|domain| {
        let shown = with_domain!(domain, D => {
            let study = is_small.then(|| StateStudy::<D>::solve(program)).flatten();
            study.map(|study| analysis(&study, |state| clip(&study.text(state), MAX_CELL).into()))
        });
        shown.unwrap_or_else(|| left_out(Topic::Values(domain).name()))
    });
    let analyses = of_sets.chain(of_values);
    let names = program.names.values().take(MAX_VARIABLES).map(|name| clip(name, 40));
    let sets = rows.map(|&l| [&live.solution.entry[l], &live.solution.exit[l]].map(indices));
    json!({
        "variables": names.collect::<Value>(),
        "live": sets.collect::<Vec<_>>(),
        "analyses": analyses.collect::<Value>(),
        "run": run(subject, input),
    })
}

fn indices(variables: &BitSet) -> Vec<usize> {
    variables
        .iter()
        .map(|Element(index)| index)
        .take_while(|&index| index < MAX_VARIABLES)
        .collect()
}

/// The solution, and each step toward it as the cells that change: `[row, side, text]`.
fn analysis<S: Solved>(study: &S, text: impl Fn(&S::Value) -> String) -> Value {
    let (framework, flow) = (study.framework(), study.flow());
    let rows = study.rows().take(MAX_ROWS).map(|row| row.iter().map(&text).collect::<Value>());
    let system = Equations::new(&framework, flow);
    let (mut shown, mut previous, mut total, mut ascending) = (Vec::new(), system.bottom(), 0, 0);
    let complete = flow.blocks.len() <= MAX_ROWS
        && steps(&system, flow, MAX_CHANGES).skip(1).all(|Step { phase, table }| {
            let mut changes = Vec::new();
            for (row, &l) in flow.blocks.iter().enumerate() {
                let sides =
                    [(&table.entry[l], &previous.entry[l]), (&table.exit[l], &previous.exit[l])];
                let changed = sides.into_iter().enumerate().filter(|(_, (new, old))| new != old);
                changes.extend(changed.map(|(side, (new, _))| json!([row, side, text(new)])));
            }
            total += changes.len();
            ascending += usize::from(phase == Phase::Ascending);
            shown.push(changes);
            previous = table;
            total <= MAX_CHANGES
        });
    json!({
        "name": study.topic().name(),
        "rows": rows.collect::<Value>(),
        "bottom": text(&framework.bottom()),
        "start": study.start(),
        "steps": shown,
        "widening": widens(&framework).then_some(ascending),
        "complete": complete,
    })
}

fn widens<F: Framework>(_: &F) -> bool {
    F::WIDENS
}

/// Each configuration of the run, with the one value that the step to it changed.
fn run(subject: &Subject, input: &mut dyn Io) -> Value {
    let Subject { program, goal, .. } = *subject;
    let limits = Limits { max_bits: subject.limits.max_bits.min(MAX_BITS), ..subject.limits };
    let mut run = Configuration::new(program, goal.state(), limits);
    let tracer = Tracer::new(program, goal.live_out.clone());
    let text = |value: &Int| clip(&value.to_string(), 60).into_owned();
    let place = |run: &Configuration| {
        let next = run.init().map(|block| program[block].label.as_u32());
        json!({"next": next, "live": indices(tracer.live(run))})
    };

    let initial: Value =
        program.names.keys().take(MAX_VARIABLES).map(|var| text(&run.state[var])).collect();
    let mut steps = vec![place(&run)];
    let end = loop {
        if steps.len() > subject.max_steps && run.init().is_some() {
            break format!(
                "The run goes on; all after {} is left out.",
                count(subject.max_steps, "step")
            );
        }
        match Moment::next(&mut run, input) {
            Ok(Some(Moment { step, printed })) => {
                let mut entry = place(&run);
                entry["label"] = json!(program.label_of(step.block).to_string());
                entry["rules"] = json!(clip(&step.rules().collect::<Vec<_>>().join(" "), 100));
                entry["assigned"] = json!(
                    program[step.block]
                        .kind
                        .target()
                        .map(|var| (var.as_u32(), text(&run.state[var])))
                );
                entry["printed"] = json!(printed.as_ref().map(text));
                steps.push(entry);
            }
            Ok(None) => break "The run has ended.".into(),
            Err(failure) if failure.fault.is_limit() => {
                break format!("The rest of the run is left out: {}.", failure.fault);
            }
            Err(failure) => break format!("The next step fails: {}.", failure.fault),
        }
    };
    json!({"initial": initial, "steps": steps, "end": end})
}
