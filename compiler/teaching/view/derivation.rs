//! Each configuration of a run, with the one value that the step to it changed.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use whilec_language::{
    semantics::{Configuration, Io, Limits},
    source::{clip, count},
    syntax::Int,
};

use super::{MAX_VARIABLES, Start, Subject, indices, row_of};
use crate::explain::{Moment, Tracer};

/// A page has no use for a number that is longer than this, and shows only its first digits.
const MAX_BITS: u64 = 1 << 14;
const MAX_DIGITS: usize = 60;

pub fn of(subject: &Subject, start: Start, input: &mut dyn Io) -> Value {
    let (program, Start { state, limits, max_steps }) = (subject.program, start);
    let limits = Limits { max_bits: limits.max_bits.min(MAX_BITS), ..limits };
    let mut run = Configuration::new(program, state, limits);
    let mut tracer = Tracer::new(program, subject.table_out());
    let text = |value: &Int| clip(&value.to_string(), MAX_DIGITS).into_owned();
    // What remains to be run depends only on the next block, so each such text is sent once.
    let (mut statements, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut place = |run: &Configuration| {
        let statement = *numbers.entry(run.init()).or_insert_with(|| {
            statements.push(tracer.statement(run));
            statements.len() - 1
        });
        let next = run.init().and_then(|block| row_of(program, block));
        json!({"next": next, "statement": statement, "live": indices(&tracer.live(run))})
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
                let (mut entry, target) = (place(&run), program[step.block].kind.target());
                entry["label"] = json!(program.label_of(step.block).to_string());
                entry["rules"] = json!(clip(&step.rules().collect::<Vec<_>>().join(" "), 100));
                entry["assigned"] = json!(target.map(|var| (var.as_u32(), text(&run.state[var]))));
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
    json!({"initial": initial, "statements": statements, "steps": steps, "end": end})
}
