//! Changing a tree while keeping its invariants.

use std::mem;

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::{analysis::BitSet, stack::deep, syntax::*};

/// Replaces each statement, innermost first, with whatever `replace` adds to the new sequence.
pub fn rewrite(program: &mut Program, mut replace: impl FnMut(&mut Program, Stmt, &mut Vec<Stmt>)) {
    let mut body = mem::take(&mut program.body);
    rewrite_in(program, &mut body, &mut replace);
    program.body = body;
}

fn rewrite_in(
    program: &mut Program,
    seq: &mut Seq,
    replace: &mut impl FnMut(&mut Program, Stmt, &mut Vec<Stmt>),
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

/// Gives the blocks ids in text order again, if a pass has moved or added any. The blocks that are
/// no longer in the tree come last.
pub fn renumber(program: &mut Program) {
    if blocks(&program.body).is_sorted() {
        return;
    }
    let mut order: Vec<BlockId> = blocks(&program.body).collect();
    let in_tree: BitSet = order.iter().copied().collect();
    order.extend(program.blocks.keys().filter(|&block| !in_tree.contains(block)));
    let mut new = SecondaryMap::with_default(BlockId::new(0));
    order.iter().enumerate().for_each(|(index, &old)| new[old] = BlockId::new(index));

    program.origins = order.iter().map(|&old| (new[old], Some(program.origin(old)))).collect();
    program.is_formula = order.iter().map(|&old| (new[old], program.is_formula[old])).collect();
    program.blocks = order.iter().map(|&old| program[old]).collect();
    program.labels.values_mut().for_each(|(_, first)| *first = new[*first]);
    rewrite(program, |_, mut stmt, kept| {
        let (Stmt::Block(block) | Stmt::If { test: block, .. } | Stmt::While { test: block, .. }) =
            &mut stmt;
        *block = new[*block];
        kept.push(stmt);
    });
}
