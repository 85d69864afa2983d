//! Each configuration of a run, with the values that the step to it changed.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use whilec_language::{
    analysis::defines,
    semantics::{Configuration, Io, Limits},
    source::{clip, count},
    syntax::{BlockId, BlockKind, Int, Program, Var},
};

use super::{MAX_BLOCK, Start, Subject, indices, row_of};
use crate::{
    explain::{Moment, Tracer, in_scope},
    thresholds::view::{MAX_BITS, MAX_VARIABLES},
};

/// The most digits of a value that are shown.
const MAX_DIGITS: usize = 60;

pub fn of(subject: &Subject, start: Start, input: &mut dyn Io) -> Value {
    let (program, Start { state, limits, max_steps }) = (subject.program, start);
    let limits = Limits { max_bits: limits.max_bits.min(MAX_BITS), ..limits };
    let mut run = Configuration::new(program, state, limits);
    let mut tracer = Tracer::new(program, subject.table_out());
    let text = |value: &Int| clip(&value.to_string(), MAX_DIGITS).into_owned();
    // What remains to be run and what is in scope depend only on the next block, so are sent once.
    let (mut places, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut place = |run: &Configuration| {
        let place = *numbers.entry(run.init()).or_insert_with(|| {
            let scope = indices(&in_scope(program, run).collect());
            places.push(json!({"statement": tracer.statement(run), "scope": scope}));
            places.len() - 1
        });
        let (next, live) = (run.init().and_then(|block| row_of(program, block)), tracer.live(run));
        json!({"next": next, "place": place, "live": indices(&live), "depth": run.frames.len()})
    };

    let initial: Value =
        program.names.keys().take(MAX_VARIABLES).map(|var| text(&run.state[var])).collect();
    let mut steps = vec![place(&run)];
    let end = loop {
        if steps.len() > max_steps && run.init().is_some() {
            break format!("The run goes on; all after {} is left out.", count(max_steps, "step"));
        }
        match Moment::next(&mut run, input) {
            Ok(Some(Moment { step, printed })) => {
                let (mut entry, label) = (place(&run), program.label_of(step.block));
                entry["label"] = json!(label.to_string());
                entry["rules"] = json!(clip(&step.rules().collect::<Vec<_>>().join(" "), 100));
                let change = |var: Var| json!([var.as_u32(), text(&run.state[var])]);
                entry["changes"] = changed(program, step.block).map(change).collect();
                if let Some((_, values)) = &run.passing {
                    let values = values.iter().map(text).collect::<Vec<_>>().join(", ");
                    let values = clip(&values, MAX_BLOCK);
                    match program.call_at(step.block).map(|call| &program[call.callee].name) {
                        Some(name) => {
                            entry["call"] = json!(format!("{name}({values})^{{{label}}}"))
                        }
                        None => entry["results"] = json!(values),
                    }
                }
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
    json!({"initial": initial, "places": places, "steps": steps, "end": end})
}

/// The variables on the page that a block assigns, or whose earlier values it brings back.
fn changed(program: &Program, block: BlockId) -> impl Iterator<Item = Var> {
    let block =
        if let BlockKind::Exit(id) = program[block].kind { program[id].entry } else { block };
    defines(program, block).filter(|var| (var.as_u32() as usize) < MAX_VARIABLES)
}
