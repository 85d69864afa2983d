//! The analyses of values and the chains, against real runs.
//!
//! The claims are read from the JSON, so that none of the analyses' own code decides what they mean.

use std::collections::HashMap;

use proptest::prelude::*;
use serde_json::{Value, json};
use whilec_language::{
    analysis::{defines, uses},
    semantics::{Configuration, Limits, State},
    source::integer,
    syntax::{BlockKind, Int, Program},
};
use whilec_teaching::{
    explain::{Chain, ORDERS, Sections, Topic, Worklist},
    values::DomainKind,
    verify::{
        judge::Verdict,
        samples::Samples,
        table::{self, Task},
    },
};

use super::{
    config, parse,
    tables::{json, solved},
    valid_paths::mixed_cases,
};

const LIMITS: Limits = Limits { max_bits: 512, fuel: None };
const MAX_STEPS: usize = 150;

fn allows(domain: DomainKind, claim: &Value, value: &Int) -> bool {
    let text = value.to_string();
    let has = |class: &str| claim.as_array().unwrap().contains(&json!(class));
    let bound = |side: usize| claim[side].as_str().map(|text| integer(text).unwrap());
    match domain {
        DomainKind::Sign if text == "0" => has("0"),
        DomainKind::Sign => has(if text.starts_with('-') { "-" } else { "+" }),
        DomainKind::Parity => {
            has(if text.ends_with(['0', '2', '4', '6', '8']) { "even" } else { "odd" })
        }
        DomainKind::Const => claim == "top" || *claim == text,
        DomainKind::Interval => {
            bound(0).is_none_or(|low| low <= *value) && bound(1).is_none_or(|high| *value <= high)
        }
    }
}

fn describes(domain: DomainKind, claim: &Value, program: &Program, state: &State) -> bool {
    let holds = |(name, claim)| allows(domain, claim, &state[program.var_named(name).unwrap()]);
    claim
        .as_object()
        .is_some_and(|claims| claims.iter().map(|(name, claim)| (name.as_str(), claim)).all(holds))
}

/// Small states, which take both ways at a test, and then states of any size.
fn runs(program: &Program, seed: u64) -> impl Iterator<Item = (Configuration<'_>, Samples)> {
    (0..4).map(move |number| {
        let mut samples = Samples::new(program, seed.wrapping_add(number));
        samples.small = number < 3;
        (Configuration::new(program, samples.state(program), LIMITS), samples)
    })
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn every_run_stays_within_each_analysis_of_values(case in mixed_cases()) {
        let program = parse(&case.text);
        for domain in DomainKind::ALL {
            let claims = json(&*solved(&program, Topic::Values(domain)), Sections::default());
            for (mut run, mut samples) in runs(&program, case.seed) {
                for _ in 0..MAX_STEPS {
                    let Some(block) = run.init() else {
                        prop_assert!(describes(domain, &claims["end"], &program, &run.state), "{domain:?} at the end");
                        break;
                    };
                    let label = program.label_of(block).to_string();
                    let row = &claims["labels"][&label];
                    // The tables have the arguments and the results in place while they are still passing.
                    prop_assert!(run.passing.is_some() || describes(domain, &row["entry"], &program, &run.state), "{domain:?} before {label}");
                    if run.step(&mut samples.script()).is_err() {
                        break;
                    }
                    let has_returned = matches!(program[block].kind, BlockKind::Exit(_));
                    prop_assert!(has_returned || describes(domain, &row["exit"], &program, &run.state), "{domain:?} after {label}");
                }
            }
        }
    }

    #[test]
    fn every_use_in_a_run_is_linked_to_its_definition(case in mixed_cases()) {
        let program = parse(&case.text);
        let [ud, du] = [Chain::Ud, Chain::Du].map(|chain| json(&*solved(&program, Topic::Chains(chain)), Sections::default()));
        for (mut run, mut samples) in runs(&program, case.seed) {
            let mut defined = HashMap::new();
            for _ in 0..MAX_STEPS {
                let Some(block) = run.init() else { break };
                let label = program.label_of(block).to_string();
                let place = |x| (x, if program.is_global(x) { 0 } else { run.frames.len() });
                for x in uses(&program, block) {
                    let (name, definition) = (&program[x], defined.get(&place(x)).map_or("?", String::as_str));
                    let uses = if definition == "?" { &du["initial"] } else { &du["labels"][definition]["du"] };
                    prop_assert!(ud["labels"][&label]["ud"][name].as_array().unwrap().contains(&json!(definition)));
                    prop_assert!(uses[name].as_array().unwrap().contains(&json!(label)));
                }
                defined.extend(defines(&program, block).map(|x| (place(x), label.clone())));
                if run.step(&mut samples.script()).is_err() {
                    break;
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(config(20))]

    #[test]
    fn the_steps_and_every_worklist_end_at_the_solution(case in mixed_cases(), topic in 0..9_usize, order in 0..3_usize) {
        let (program, topic) = (parse(&case.text), Topic::judged().nth(topic).unwrap());
        let worklist = Some(Worklist { order: ORDERS[order].0, most: usize::MAX });
        let all = json(&*solved(&program, topic), Sections { steps: Some(usize::MAX), worklist, ..Sections::default() });
        let (last, taken) = (all["steps"].as_array().unwrap().last().unwrap(), all["worklist"]["steps"].as_array().unwrap());
        prop_assert_eq!(&all["worklist"]["count"], taken.len());
        let (ended, may_differ) = (last_visits(&all), topic == Topic::Values(DomainKind::Interval) && order < 2);
        for (label, row) in all["labels"].as_object().unwrap() {
            for side in ["entry", "exit"] {
                prop_assert_eq!(&last[label][side], &row[side]);
                prop_assert!(may_differ || ended[label][side] == row[side]);
            }
        }
    }

    #[test]
    fn with_widening_every_order_ends_at_a_safe_table(case in mixed_cases(), order in 0..2_usize) {
        let (program, topic) = (parse(&case.text), Topic::Values(DomainKind::Interval));
        let worklist = Some(Worklist { order: ORDERS[order].0, most: usize::MAX });
        let all = json(&*solved(&program, topic), Sections { worklist, ..Sections::default() });
        let (ended, task) = (last_visits(&all), Task { topic: Some(topic), ..Task::default() });
        let answer = table::read(&json!({"labels": ended}).to_string(), &program, &task).unwrap();
        prop_assert_ne!(answer.mark().verdict, Verdict::None);
        let is_solution = |(label, row): (&String, &Value)| ["entry", "exit"].iter().all(|side| ended[label][side] == row[side]);
        prop_assert_eq!(&all["worklist"]["ends_at_solution"], all["labels"].as_object().unwrap().iter().all(is_solution));
    }
}

/// The table that the steps of a worklist end at.
fn last_visits(json: &Value) -> Value {
    let row = |step: &Value| {
        (
            step["label"].as_str().unwrap().to_string(),
            json!({"entry": step["entry"], "exit": step["exit"]}),
        )
    };
    json["worklist"]["steps"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn the_analyses_are_as_precise_as_the_textbook() {
    const SUCCESSOR: &str = "proc s(val a, res b) is b := b + a + 1 end;";
    let power = format!("x := 3; {} x := x - x", "x := x * x;".repeat(60));
    for (analysis, text, x) in [
        ("interval", "x := 0; while x < 10 do x := x + 1", json!(["10", "10"])),
        ("interval", "x := 10; while x != 0 do x := x - 1", json!(["0", "0"])),
        ("interval", "assert x + 1 < 10 and -x <= 2", json!(["-2", "8"])),
        ("interval", "assert y > 0; x := y % 7 * -2", json!(["-12", "0"])),
        ("interval", "assert y >= 3 and y <= 4; x := y % 7", json!(["3", "4"])),
        ("interval", "read x; if x < 0 then x := -x", json!(["0", null])),
        ("interval", "x := 2; while x > 1 do x := x * x", json!(null)),
        ("sign", "if x < 0 then x := -x", json!(["0", "+"])),
        ("sign", "y := -1; assert x * y > 0", json!(["-"])),
        ("sign", "x := 1 / 2", json!(["0", "+"])),
        ("sign", "x := 1; while x != 0 do x := x * 2", json!(null)),
        ("parity", "if x % 2 = 0 then x := x + 1", json!(["odd"])),
        ("parity", "assert x % 2 != 1", json!(["even", "odd"])),
        ("parity", "x := 2 * y + 4", json!(["even"])),
        ("const", "if y > 0 then x := 2 * 3 else x := 6", json!("6")),
        ("const", "x := 1; if false then x := 2", json!("top")),
        ("const", "x := 0 * y", json!("top")),
        ("const", &power, json!("top")),
        ("const", "x := 1 / 0", json!(null)),
        ("const", &format!("{SUCCESSOR} call s(1, x)"), json!("2")),
        ("const", &format!("{SUCCESSOR} call s(1, y); call s(2, x)"), json!("top")),
        ("interval", &format!("{SUCCESSOR} call s(1, y); call s(2, x)"), json!(["2", "3"])),
        ("const", "proc p() is x := 2 end; x := 1; call p()", json!("2")),
        ("sign", "proc p() is call p() end; call p()", json!(null)),
    ] {
        let program = parse(text);
        let claims = json(&*solved(&program, Topic::named(analysis).unwrap()), Sections::default());
        assert_eq!(claims["end"]["x"], x, "{analysis}: {text}");
    }
}
