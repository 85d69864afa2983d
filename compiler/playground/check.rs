//! The verdict on a table that was filled in or pasted.

use serde_json::{Value, json};
use whilec_language::source::MAX_MESSAGES;
use whilec_teaching::{
    verify::{
        mark::Mistake,
        table::{self, Task},
    },
    view::Offsets,
};

use crate::session::Session;

/// The seed of the search for a witness, as in `whilec verify`.
const SEED: u64 = 1;

pub fn check(session: &Session, text: &str) -> Value {
    let layouts = Default::default();
    let subject = session.subject(&layouts);
    let task = Task {
        topic: Some(session.topic),
        out: subject.table_out(),
        final_exit: subject.final_exit,
    };
    let answer = match table::read(text, subject.program, &task) {
        Ok(answer) => answer,
        Err(errors) => {
            let offsets = Offsets::new(text);
            let errors = errors.iter().take(MAX_MESSAGES).map(|error| offsets.diagnostic(error));
            return json!({"errors": errors.collect::<Value>()});
        }
    };
    let (mark, mut explanation) = (answer.mark(), Vec::new());
    answer.explain(SEED, &mut explanation, "program", subject.text).expect("memory takes any text");
    let mistake = |mistake: &Mistake| {
        let Mistake { given, expected, .. } = mistake;
        json!({"cell": mistake.name(), "given": given.text, "expected": expected.text})
    };
    json!({
        "judgement": answer.json(SEED),
        "cells": mark.cells,
        "correct": mark.correct(),
        "mistakes": mark.mistakes.iter().map(mistake).collect::<Value>(),
        "consequences": mark.consequences,
        "explanation": String::from_utf8_lossy(&explanation),
    })
}
