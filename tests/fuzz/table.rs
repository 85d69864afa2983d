//! What must hold of any bytes that are read as a table.

use std::io;

use whilec_language::{
    source::{decode, render},
    syntax::*,
};
use whilec_teaching::{
    explain::Topic,
    verify::{
        Submission,
        table::{self, Task},
    },
};

/// The program that the tables are of.
pub const PROGRAM: &str = "x := 1; while y > é do [entry := x + y]^l";

/// Bytes as a table: no panic, messages that can be shown, and sets that survive printing.
pub fn table(bytes: &[u8]) {
    let Some(text) = decode(bytes) else { return };
    let program = parse(PROGRAM, Layout::Free).0.unwrap();
    for topic in [None].into_iter().chain(["rd", "ae", "interval"].map(Topic::named)) {
        match table::read(&text, &program, &Task { topic, ..Task::default() }) {
            Ok(answer) => {
                assert_survives_printing(&program, &*answer);
                let mark = answer.mark();
                assert_eq!(mark.verdict.is_best(), mark.correct() == mark.cells);
                answer.explain(1, &mut io::sink(), "fuzz", PROGRAM).unwrap();
            }
            Err(errors) => assert!(render(&errors, "fuzz", &text, false).starts_with("error")),
        }
    }
}

fn assert_survives_printing(program: &Program, answer: &dyn Submission) {
    let contents = answer.contents();
    let row = |((label, _), sides): (&(LabelName, _), &[String])| {
        format!("{label}: {}\n", sides.join(" "))
    };
    let printed: String = program.labels.values().zip(contents.chunks(2)).map(row).collect();
    let task = Task { topic: Some(answer.topic()), ..Task::default() };
    assert_eq!(table::read(&printed, program, &task).unwrap().contents(), contents);
}
