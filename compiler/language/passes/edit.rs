//! Changing a tree while keeping its invariants.

use std::mem;

use crate::{stack::deep, syntax::*};

/// Replaces each statement, innermost first, with whatever `replace` adds to the new sequence.
pub fn rewrite(program: &mut Program, mut replace: impl FnMut(&Program, Stmt, &mut Vec<Stmt>)) {
    let mut body = mem::take(&mut program.body);
    rewrite_in(program, &mut body, &mut replace);
    program.body = body;
}

fn rewrite_in(
    program: &mut Program,
    seq: &mut Seq,
    replace: &mut impl FnMut(&Program, Stmt, &mut Vec<Stmt>),
) {
    let (first, length) = (seq[0].init(), seq.len());
    for mut stmt in mem::replace(&mut seq.0, Vec::with_capacity(length)) {
        for part in stmt.parts_mut() {
            deep(|| rewrite_in(program, part, replace));
        }
        replace(program, stmt, seq);
    }
    fill(program, seq, first);
}

/// The program without one elementary statement.
pub fn without(program: &Program, block: BlockId) -> Program {
    let mut program = program.clone();
    rewrite(&mut program, |_, stmt, kept| {
        kept.extend(Some(stmt).filter(|stmt| stmt.init() != block))
    });
    program
}

/// Puts a `skip` in a sequence that lost every statement. It takes over its `first` block.
pub fn fill(program: &mut Program, seq: &mut Seq, first: BlockId) {
    if seq.is_empty() {
        program[first].kind = BlockKind::Skip;
        seq.push(Stmt::Block(first));
    }
}

/// Drops the label from all but the first of the blocks that share one: they may differ by now.
pub fn unshare_labels(program: &mut Program) {
    for block in program.blocks.keys() {
        if program.first_with_label(block) != block {
            program[block].labelled = false;
        }
    }
}
