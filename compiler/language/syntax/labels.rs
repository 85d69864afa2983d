//! Giving every block its label, and checking that the program is label consistent.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::{BlockId, BlockKind, Label, LabelName, Printer, Program};
use crate::source::{Diagnostic, quote};

/// Labels the blocks: those in `written` as written, the others with the unused numbers from 1.
///
/// Returns an error for each label that stands on two different blocks.
pub fn assign(program: &mut Program, written: Vec<(BlockId, LabelName)>) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut first_use = FxHashMap::default();
    for (block, name) in &written {
        program[*block].labelled = true;
        let first = *first_use.entry(name).or_insert(*block);
        let printer = Printer::new(program);
        let is_same = || {
            program.procedure_at(first) == program.procedure_at(*block)
                && !matches!(program[first].kind, BlockKind::Call(_) | BlockKind::Return(_))
                && printer.block(first) == printer.block(*block)
        };
        if first != *block && !is_same() {
            let name = quote(&name.to_string());
            let message = format!("the label {name} stands on two different blocks");
            errors.push(
                Diagnostic::error("label-conflict", program[*block].span, message)
                    .label("used again here")
                    .related(program[first].span, "first used here")
                    .help(
                        "give each block its own label, or leave it unlabelled to have it numbered",
                    ),
            );
        }
    }

    let unused = (1..).map(LabelName::Number).filter(|name| !first_use.contains_key(name));
    let unlabelled = program.blocks.iter().filter(|(_, block)| !block.labelled).map(|(id, _)| id);
    let mut named: Vec<(LabelName, BlockId)> = unused.zip(unlabelled).collect();
    named.extend(written.iter().map(|(block, name)| (name.clone(), *block)));
    named.sort();
    for (name, block) in named {
        if program.labels.last().is_none_or(|(_, (last, _))| *last != name) {
            program.labels.push((name, block));
        }
        program[block].label = Label::new(program.labels.len() - 1);
    }
    errors
}
