//! A run in the reference interpreter. It has no limit of time: the page ends its worker.

use serde_json::{Value, json};
use whilec_language::{
    semantics::{Configuration, Limits},
    syntax::{Int, Var},
};
use whilec_teaching::view::Offsets;

use crate::{input::Typed, session::Session};

/// The steps between two reports of progress: a few milliseconds' worth.
const REPORT_EVERY: u64 = 1 << 14;

/// A longer number would take the browser seconds to write out.
const MAX_BITS: u64 = 1 << 20;

pub fn run(session: &Session, progress: &dyn Fn(Value)) -> Value {
    let Session { program, settings, goal, .. } = session;
    let print = |value: &Int| progress(json!({"printed": value.to_string()}));
    let mut io = Typed { unread: &settings.stdin, print: &print };
    let limits = Limits { max_bits: MAX_BITS, fuel: None };
    let (mut run, mut steps) = (Configuration::new(program, session.state(), limits), 0_u64);
    loop {
        match run.step(&mut io) {
            Ok(Some(_)) => steps += 1,
            Ok(None) => {
                let line = |var: Var| format!("{} = {}", program[var], run.state[var]);
                let state: Value = goal.live_out.iter().map(line).collect();
                return json!({"steps": steps, "state": state});
            }
            Err(failure) => {
                let failure = Offsets::new(&settings.program).diagnostic(&failure.diagnostic());
                return json!({"steps": steps, "state": [], "failure": failure});
            }
        }
        if steps.is_multiple_of(REPORT_EVERY) {
            progress(json!({"steps": steps}));
        }
    }
}
