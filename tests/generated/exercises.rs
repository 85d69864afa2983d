//! The programs that `exercise` makes.

use std::collections::HashSet;

use serde_json::{Value, json};
use whilec_language::{
    analysis::Order,
    syntax::{Stmt, statements},
};
use whilec_teaching::{
    exercise::{MAX_SIZE, MIN_SIZE, program},
    explain::{Sections, SetKind, Topic, Worklist},
};

use super::{
    parse,
    tables::{json, solved},
};

/// Teachers keep seeds, and not programs. If this fails, the generator is wrong, and not the test.
#[test]
fn a_seed_gives_the_same_program_in_every_release() {
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let mut hash = 0xcbf2_9ce4_8422_2325;
    for name in ["lv", "slv", "rd", "ae", "vb", "sign", "parity", "const", "interval", "ud", "du"] {
        for (seed, size) in [(0, 8), (1, 10), (2, 10), (7, 13), (2026, 40), (u64::MAX, 200)] {
            hash = program(Topic::named(name).unwrap(), seed, size).bytes().fold(hash, fnv);
        }
    }
    assert_eq!(hash, 10_220_695_456_925_580_530);
}

#[test]
fn every_exercise_is_worth_analysing() {
    let sizes = [MIN_SIZE, 9, 10, 10, 10, 11, 12, 16, 30, MAX_SIZE / 2];
    for (topic, (size, seed)) in
        Topic::judged().flat_map(|it| sizes.into_iter().zip(100..).map(move |case| (it, case)))
    {
        let text = program(topic, seed, size);
        let program = parse(&text);
        assert_eq!(program.labels.len(), size, "{text}");
        assert!(statements(&program.body).any(|stmt| matches!(stmt, Stmt::While { .. })), "{text}");
        assert!(statements(&program.body).any(|stmt| matches!(stmt, Stmt::If { .. })), "{text}");

        let worklist = Some(Worklist { order: Order::ReversePostorder, most: usize::MAX });
        let table = json(&*solved(&program, topic), Sections { worklist, ..Sections::default() });
        let (steps, mut visited) = (table["worklist"]["steps"].as_array().unwrap(), HashSet::new());
        let changes_again =
            |step: &Value| !visited.insert(step["label"].to_string()) && step["changed"] == true;
        assert!(steps.iter().any(changes_again), "{topic:?}\n{text}");
        let rows = table["labels"].as_object().unwrap();
        assert!(rows.values().all(|row| !row["exit"].is_null()), "{topic:?}\n{text}");
        if topic == Topic::Sets(SetKind::Lv) {
            let strong = json(&*solved(&program, Topic::Sets(SetKind::Slv)), Sections::default());
            let is_useless = |row: &Value| {
                row["kill"] != json!([])
                    && !row["exit"].as_array().unwrap().contains(&row["kill"][0])
            };
            assert!(rows.values().any(is_useless), "{text}");
            assert!(
                rows.iter().any(|(l, row)| !is_useless(row) && is_useless(&strong["labels"][l])),
                "{text}"
            );
        }
    }
}
