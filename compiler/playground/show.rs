//! What the page shows after a keystroke.

use serde_json::{Value, json};
use whilec_language::{
    semantics::Limits,
    source::{Diagnostic, MAX_MESSAGES},
};
use whilec_teaching::{
    lint,
    view::{Layouts, Offsets, Start},
};

use crate::{
    input::Typed,
    session::{Session, Settings},
};

const MAX_STEPS: usize = 1_000;

thread_local! {
    static LAYOUTS: Layouts = Layouts::default();
}

/// The diagnostics, and then either a bad setting or the view for the open `pane`.
pub fn show(settings: &Settings, pane: &str, reuses_only: bool) -> Value {
    let ((program, mut diagnostics), mut reply) = (settings.parse(), json!({}));
    match program.map(|program| Session::with(settings, program)) {
        Some(Ok(session)) => {
            diagnostics.extend(warnings(&session, pane));
            reply["view"] = LAYOUTS.with(|layouts| {
                layouts.reuses_only.set(reuses_only);
                view(&session, pane, layouts)
            });
        }
        Some(Err((setting, reason))) => {
            reply["badSetting"] = json!({"setting": setting, "reason": reason});
        }
        None => {}
    }
    let offsets = Offsets::new(&settings.program);
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    reply["diagnostics"] =
        diagnostics.iter().take(MAX_MESSAGES).map(|it| offsets.diagnostic(it)).collect();
    reply
}

/// Dead code fades instead, and a variable with no value matters only to a run.
fn warnings(Session { program, goal, inputs, .. }: &Session, pane: &str) -> Vec<Diagnostic> {
    if pane == "check" {
        return Vec::new();
    }
    let before_run = |given| lint::before_run(program, &given);
    let unassigned = before_run(Default::default());
    let mut found = lint::warnings(program, &goal.live_out);
    found.retain(|warning| {
        let fades = lint::REMOVABLE.contains(&warning.code) || warning.code == lint::UNREACHABLE;
        !fades && !unassigned.contains(warning)
    });
    if matches!(pane, "run" | "derivation") {
        found.extend(before_run(inputs.keys().copied().collect()));
    }
    found
}

fn view(session: &Session, pane: &str, layouts: &Layouts) -> Value {
    let (subject, limits) = (session.subject(layouts), Limits::default());
    let (mut view, _) = subject.overview();
    match pane {
        // The sets would give the answer away.
        "check" => view["graph"] = subject.bare_graph(),
        _ => view["analyses"] = Value::Array(vec![subject.analysis(session.topic)]),
    }
    if pane == "derivation" {
        let mut input = Typed { unread: &session.settings.stdin, print: &|_| {} };
        let start = Start { state: session.state(), limits, max_steps: MAX_STEPS };
        view["derivation"] = subject.derivation(start, &mut input);
    }
    view
}
