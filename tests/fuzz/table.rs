//! What must hold of any bytes that are read as a table.

use std::io;

use whilec_language::{
    source::{decode, render},
    syntax::*,
};
use whilec_teaching::{
    explain::Kind,
    verify::{
        judge::judge,
        table::{self, Answer, Task},
    },
};

/// The program that the tables are of.
pub const PROGRAM: &str = "x := 1; while y > é do [entry := x + y]^l";

/// Bytes as a table: no panic, messages that can be shown, and sets that survive printing.
pub fn table(bytes: &[u8]) {
    let Some(text) = decode(bytes) else { return };
    let program = parse(PROGRAM, Layout::Free).0.unwrap();
    for kind in [None, Some(Kind::Rd), Some(Kind::Ae)] {
        match table::read(&text, &program, &Task { kind, ..Task::default() }) {
            Ok(answer) => {
                assert_survives_printing(&answer);
                judge(answer, 1).write(&mut io::sink(), "fuzz", PROGRAM).unwrap();
            }
            Err(errors) => assert!(render(&errors, "fuzz", &text, false).starts_with("error")),
        }
    }
}

fn assert_survives_printing(Answer { study, table, .. }: &Answer) {
    let row = |&l: &BlockId| {
        let [entry, exit] = [&table.entry[l], &table.exit[l]].map(|set| study.text(set));
        format!("{}: {entry} {exit}\n", study.label(l))
    };
    let printed: String = study.flow.blocks.iter().map(row).collect();
    let task = Task { kind: Some(study.kind), ..Task::default() };
    let again = table::read(&printed, study.program, &task).unwrap();
    assert!(again.table.agrees_with(table, &study.flow));
}
