//! What must hold of any bytes that are read as a table.

use whilec_language::{
    analysis::Flow,
    source::{decode, render},
    syntax::*,
};
use whilec_teaching::{explain::variables_text, verify::table};

/// Bytes as a table: no panic, messages that can be shown, and sets that survive printing.
pub fn table(bytes: &[u8]) {
    let Some(text) = decode(bytes) else { return };
    let program = parse("x := 1; while y > é do [entry := x]^l", Layout::Free).0.unwrap();
    let flow = Flow::of(program.body.iter()).by_label(&program);
    match table::parse(&text, &program, &flow) {
        Ok(live) => {
            let row = |&l: &BlockId| {
                let [entry, exit] =
                    [&live.entry[l], &live.exit[l]].map(|set| variables_text(&program, set));
                format!("{}: {entry} {exit}\n", program.label_of(l))
            };
            let printed: String = flow.blocks.iter().map(row).collect();
            assert!(table::parse(&printed, &program, &flow).unwrap().agrees_with(&live, &flow));
        }
        Err(errors) => assert!(render(&errors, "fuzz", &text, false).starts_with("error")),
    }
}
