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

/// A new block that does the same as another, with expressions of its own.
pub fn copy_block(program: &mut Program, block: BlockId) -> BlockId {
    let kind = match program[block].kind {
        BlockKind::Assign(var, value) => BlockKind::Assign(var, copy_aexp(program, value, &|_| 0)),
        BlockKind::Test(condition) => BlockKind::Test(copy_bexp(program, condition)),
        other => unreachable!("no pass copies {other:?}"),
    };
    program.derive(block, kind)
}

/// A copy of an expression, with a constant `shift` added to each variable.
pub fn copy_aexp(program: &mut Program, aexp: AexpId, shift: &dyn Fn(Var) -> i64) -> AexpId {
    let (node, span) = program.aexps[aexp].clone();
    let mut copy = |operand| deep(|| copy_aexp(program, operand, shift));
    let node = match node {
        Aexp::Neg(operand) => Aexp::Neg(copy(operand)),
        Aexp::Arith(op, left, right) => Aexp::Arith(op, copy(left), copy(right)),
        Aexp::Var(var) if shift(var) != 0 => {
            let amount = Aexp::Num(i128::from(shift(var)).abs().into());
            let [left, right] = [node, amount].map(|node| program.aexps.push((node, span)));
            Aexp::Arith(if shift(var) < 0 { Arith::Sub } else { Arith::Add }, left, right)
        }
        leaf => leaf,
    };
    program.aexps.push((node, span))
}

fn copy_bexp(program: &mut Program, bexp: BexpId) -> BexpId {
    let (node, span) = program.bexps[bexp];
    let node = deep(|| match node {
        Bexp::Bool(_) => node,
        Bexp::Not(operand) => Bexp::Not(copy_bexp(program, operand)),
        Bexp::Logic(op, a, b) => Bexp::Logic(op, copy_bexp(program, a), copy_bexp(program, b)),
        Bexp::Compare(op, a, b) => {
            Bexp::Compare(op, copy_aexp(program, a, &|_| 0), copy_aexp(program, b, &|_| 0))
        }
    });
    program.bexps.push((node, span))
}

/// Restores what the passes need not keep up between them.
pub fn finished(mut program: Program) -> Program {
    unshare_labels(&mut program);
    renumber(&mut program);
    program
}

/// Drops the label from all but the first of the blocks that share one: they may differ by now.
fn unshare_labels(program: &mut Program) {
    for block in program.blocks.keys() {
        if program.first_with_label(block) != block {
            program[block].labelled = false;
        }
    }
}

/// Gives the blocks ids in text order again, if a pass has moved or added any. The blocks that are
/// no longer in the tree come last.
fn renumber(program: &mut Program) {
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
