//! Changing a tree while keeping its invariants.

use std::mem;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{Log, log::Provenance};
use crate::{analysis::BitSet, stack::deep, syntax::*};

/// Lends each body in turn to `change`, with its procedure if it has one.
pub fn each_body(
    program: &mut Program,
    mut change: impl FnMut(&mut Program, Option<ProcId>, &mut Seq),
) {
    for owner in program.procedures.keys().map(Some).chain([None]) {
        with_body(program, owner, |program, body| change(program, owner, body));
    }
}

fn with_body(
    program: &mut Program,
    owner: Option<ProcId>,
    change: impl FnOnce(&mut Program, &mut Seq),
) {
    let mut body = Seq::default();
    let exchange = |program: &mut Program, body: &mut Seq| match owner {
        Some(id) => mem::swap(&mut program[id].body, body),
        None => mem::swap(&mut program.body, body),
    };
    exchange(program, &mut body);
    change(program, &mut body);
    exchange(program, &mut body);
}

/// Replaces each statement, innermost first, with whatever `replace` adds to the new sequence.
pub fn rewrite(program: &mut Program, mut replace: impl FnMut(&mut Program, Stmt, &mut Vec<Stmt>)) {
    each_body(program, |program, _, body| rewrite_in(program, body, &mut replace));
}

/// The same in the body of one procedure, or else in the main statement.
pub fn rewrite_body(
    program: &mut Program,
    owner: Option<ProcId>,
    mut replace: impl FnMut(&mut Program, Stmt, &mut Vec<Stmt>),
) {
    with_body(program, owner, |program, body| rewrite_in(program, body, &mut replace));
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
    program.find_effects();
    program
}

/// Puts a `skip` in a sequence that lost every statement. It takes over its `first` block.
pub fn fill(program: &mut Program, seq: &mut Seq, first: BlockId) {
    if seq.is_empty() {
        program[first].kind = BlockKind::Skip;
        seq.push(Stmt::Block(first));
    }
}

/// How many blocks and expressions some statements have.
pub fn size(program: &Program, stmts: &[Stmt]) -> usize {
    blocks(stmts).map(|block| program.size_of(block)).sum()
}

/// A new block that does the same as another, with expressions of its own.
pub fn copy_block(program: &mut Program, block: BlockId) -> BlockId {
    let copy = program.derive(block, BlockKind::Skip);
    program[copy].kind = match program[block].kind {
        BlockKind::Assign(var, value) => BlockKind::Assign(var, copy_aexp(program, value, &|_| 0)),
        BlockKind::Print(value) => BlockKind::Print(copy_aexp(program, value, &|_| 0)),
        BlockKind::Assert(condition) => BlockKind::Assert(copy_bexp(program, condition)),
        BlockKind::Test(condition) => BlockKind::Test(copy_bexp(program, condition)),
        BlockKind::Call(call) => {
            let mut call = program[call].clone();
            call.arguments.iter_mut().for_each(|a| *a = copy_aexp(program, *a, &|_| 0));
            call.returns =
                program.derive(call.returns, BlockKind::Return(program.calls.next_key()));
            BlockKind::Call(program.calls.push(call))
        }
        kind => kind,
    };
    copy
}

/// Writes the statements that take the place of a call.
pub struct CallRewriter<'a> {
    pub program: &'a mut Program,
    pub log: &'a mut Log,
    pub call: BlockId,
}

impl CallRewriter<'_> {
    /// A copy of some statements, with other variables.
    pub fn statements(&mut self, stmts: &[Stmt], rename: &dyn Fn(Var) -> Var) -> Vec<Stmt> {
        let copy = |stmt: &Stmt| {
            let test = self.block(stmt.init(), rename);
            let mut part = |part: &Seq| Seq(deep(|| self.statements(part, rename)));
            match *stmt {
                Stmt::Block(_) => Stmt::Block(test),
                Stmt::If { ref then, ref otherwise, span, .. } => {
                    Stmt::If { test, then: part(then), otherwise: part(otherwise), span }
                }
                Stmt::While { ref body, span, .. } => Stmt::While { test, body: part(body), span },
            }
        };
        stmts.iter().map(copy).collect()
    }

    pub fn block(&mut self, block: BlockId, rename: &dyn Fn(Var) -> Var) -> BlockId {
        let (first_aexp, program) = (self.program.aexps.len(), &mut *self.program);
        let copy = copy_block(program, block);
        for (aexp, _) in program.aexps.values_mut().skip(first_aexp) {
            if let Aexp::Var(var) = aexp {
                *var = rename(*var);
            }
        }
        match &mut program.blocks[copy].kind {
            BlockKind::Assign(var, _) | BlockKind::Read(var) => *var = rename(*var),
            BlockKind::Call(call) => {
                program.calls[*call].targets.iter_mut().for_each(|var| *var = rename(*var));
            }
            _ => {}
        }
        self.adopt(copy, false)
    }

    /// A block that the source has no text for.
    pub fn add(&mut self, kind: BlockKind) -> BlockId {
        let block = self.program.derive(self.call, kind);
        self.adopt(block, true)
    }

    pub fn assign(&mut self, var: Var, value: AexpId) -> Stmt {
        Stmt::Block(self.add(BlockKind::Assign(var, value)))
    }

    pub fn set(&mut self, var: Var, value: Aexp) -> Stmt {
        let value = self.aexp(value);
        self.assign(var, value)
    }

    pub fn aexp(&mut self, aexp: Aexp) -> AexpId {
        let span = self.program[self.call].span;
        self.program.aexps.push((aexp, span))
    }

    pub fn bexp(&mut self, bexp: Bexp) -> BexpId {
        let span = self.program[self.call].span;
        self.program.bexps.push((bexp, span))
    }

    /// Makes a derived block its own origin, and leaves it to the log to say where it is from.
    fn adopt(&mut self, new: BlockId, is_added: bool) -> BlockId {
        let [from, call] = [new, self.call].map(|block| self.log.provenance(self.program, block));
        let is_added = is_added || from.is_added;
        self.log.copies[new] = Some(Provenance { call: Some(call.block), is_added, ..from });
        self.program.origins[new] = None;
        new
    }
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

pub fn copy_bexp(program: &mut Program, bexp: BexpId) -> BexpId {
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
pub fn finished(mut program: Program, log: &Log) -> Program {
    if !log.copies.is_empty() {
        let source = |block| (block, Some(log.provenance(&program, block).block));
        program.origins = program.blocks.keys().map(source).collect();
    }
    unshare_labels(&mut program);
    drop_lost_calls(&mut program);
    renumber(&mut program);
    program
}

/// Leaves no trace of a call or a procedure that is gone, for those who go through the tables.
fn drop_lost_calls(program: &mut Program) {
    let kept: BitSet = text_order(program).collect();
    let calls = mem::take(&mut program.calls);
    for block in program.blocks.keys() {
        match program[block].kind {
            BlockKind::Call(old) if kept.contains(block) => {
                let new = program.calls.push(calls[old].clone());
                program[block].kind = BlockKind::Call(new);
                program[calls[old].returns].kind = BlockKind::Return(new);
            }
            BlockKind::Call(_)
            | BlockKind::Return(_)
            | BlockKind::Entry(_)
            | BlockKind::Exit(_)
                if !kept.contains(block) =>
            {
                program[block].kind = BlockKind::Skip
            }
            _ => {}
        }
    }
}

/// Every block that a program has, in the order of its text.
pub fn text_order(program: &Program) -> impl Iterator<Item = BlockId> {
    program.bodies().flat_map(move |(owner, body)| {
        let returns = move |block| program.call_at(block).map(|call| call.returns);
        let inside = blocks(body).flat_map(move |block| [block].into_iter().chain(returns(block)));
        let (entry, exit) = owner.map(|id| (program[id].entry, program[id].exit)).unzip();
        entry.into_iter().chain(inside).chain(exit)
    })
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
pub fn renumber(program: &mut Program) {
    if text_order(program).is_sorted() {
        return;
    }
    let mut order: Vec<BlockId> = text_order(program).collect();
    let in_tree: BitSet = order.iter().copied().collect();
    order.extend(program.blocks.keys().filter(|&block| !in_tree.contains(block)));
    let mut new = SecondaryMap::with_default(BlockId::new(0));
    order.iter().enumerate().for_each(|(index, &old)| new[old] = BlockId::new(index));

    program.origins = order.iter().map(|&old| (new[old], Some(program.origin(old)))).collect();
    program.is_formula = order.iter().map(|&old| (new[old], program.is_formula[old])).collect();
    program.blocks = order.iter().map(|&old| program[old]).collect();
    program.labels.values_mut().for_each(|(_, first)| *first = new[*first]);
    program.calls.values_mut().for_each(|call| call.returns = new[call.returns]);
    for Procedure { entry, exit, .. } in program.procedures.values_mut() {
        (*entry, *exit) = (new[*entry], new[*exit]);
    }
    rewrite(program, |_, mut stmt, kept| {
        let (Stmt::Block(block) | Stmt::If { test: block, .. } | Stmt::While { test: block, .. }) =
            &mut stmt;
        *block = new[*block];
        kept.push(stmt);
    });
}
