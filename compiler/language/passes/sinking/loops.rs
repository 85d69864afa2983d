//! Moves out of a loop the assignments that only the code after it reads.
//!
//! `while b do (S; x := e)` becomes `if b then (while b do S; x := e) else skip`, or loses the guard
//! if the loop is sure to be entered. Where a counter is stepped after the assignment, the moved
//! expression steps it back: `x := i * i; i := i + 1` leaves as `x := (i - 1) * (i - 1)`.

use std::{iter, mem};

use rustc_hash::FxHashMap;

use super::footprints::Footprints;
use crate::{
    analysis::{
        BitSet,
        loops::{Loop, Loops, Step},
    },
    passes::{Change, Context, Hold, edit},
    stack::deep,
    syntax::*,
    thresholds::sinking::MOVES_PER_BLOCK,
};

pub(in crate::passes) fn out_of_loops(program: &mut Program, context: &mut Context) {
    let (logged, mut budget) = (context.log.entries.len(), MOVES_PER_BLOCK * program.blocks.len());
    edit::each_body(program, |program, _, body| {
        let (loops, footprints) = (Loops::of(program, body), Footprints::default());
        let mut sinker = Sinker { program, context, loops, footprints, budget };
        sinker.sequence(body, false);
        budget = sinker.budget;
    });
    if context.log.entries.len() > logged {
        context.find_liveness(program);
    }
}

struct Sinker<'a, 'c> {
    program: &'a mut Program,
    context: &'a mut Context<'c>,
    loops: Loops,
    footprints: Footprints,
    /// How many more moves may be made.
    budget: usize,
}

/// An assignment that can be sunk out of its loop.
struct Sinkable {
    block: BlockId,
    /// What the rest of an iteration adds to each induction variable that it reads.
    later_steps: FxHashMap<Var, i64>,
}

impl Sinker<'_, '_> {
    fn sequence(&mut self, seq: &mut Seq, in_loop: bool) {
        for mut stmt in mem::take(&mut seq.0) {
            let is_loop = matches!(stmt, Stmt::While { .. });
            for part in stmt.parts_mut() {
                deep(|| self.sequence(part, in_loop || is_loop));
            }
            match self.sinkable(&stmt, in_loop) {
                Some(sinkable) => seq.extend(self.move_out(stmt, sinkable)),
                None => seq.push(stmt),
            }
        }
    }

    /// The assignments that can leave a loop, in text order, if there are any.
    fn sinkable(&mut self, stmt: &Stmt, is_inner: bool) -> Option<Vec<Sinkable>> {
        let program = &*self.program;
        let looping = Loop::within(&self.loops, program, stmt)?;
        // How often the blocks that stay read each variable, and what the nested statements read.
        let (mut reads, mut nested) = (FxHashMap::<Var, usize>::default(), BitSet::default());
        for stmt in iter::once(&Stmt::Block(looping.test)).chain(looping.body) {
            match *stmt {
                Stmt::Block(block) => {
                    program.operands(block).for_each(|var| *reads.entry(var).or_default() += 1);
                }
                _ => nested = nested.union(&self.footprints.of(program, stmt).reads),
            }
        }
        let steps: FxHashMap<Var, i64> = (looping.inductions())
            .filter_map(|counter| match counter.step {
                Step::Constant(step) if step != i64::MIN => Some((counter.var, step)),
                _ => None,
            })
            .collect();

        let (mut sinkable, mut written_later) = (Vec::<Sinkable>::new(), BitSet::default());
        let mut held = Vec::new();
        for stmt in looping.body.iter().rev() {
            let Stmt::Block(block) = *stmt else {
                written_later = written_later.union(&self.footprints[stmt.init()].writes);
                continue;
            };
            if let BlockKind::Assign(var, _) = program[block].kind
                && reads.get(&var).is_none_or(|&count| count == 0)
                && !nested.contains(var)
                && !looping.summary.reassigned.contains(var)
            {
                let stepped = program.operands(block).filter(|&var| written_later.contains(var));
                match stepped.map(|var| Some((var, *steps.get(&var)?))).collect() {
                    _ if self.context.may_fail(block) => {
                        let is_live = self.context.live.exit[block].contains(var);
                        held.extend(is_live.then_some((block, Hold::MayFail)));
                    }
                    None => held.push((block, Hold::LaterChange)),
                    Some(later_steps) => {
                        program.operands(block).for_each(|var| *reads.entry(var).or_default() -= 1);
                        sinkable.push(Sinkable { block, later_steps });
                    }
                }
            }
            written_later.extend(program.targets(block));
        }
        sinkable.reverse();

        // Reading a private variable after the loop would make it live at the test, and so all the
        // way round an outer loop, whose iterations would then seem to depend on each other.
        let mut available = self.context.live.entry[looping.test].clone();
        available.extend(sinkable.iter().filter_map(|each| program[each.block].kind.target()));
        let operands = || sinkable.iter().flat_map(|each| program.operands(each.block));
        if is_inner && operands().any(|var| !available.contains(var)) {
            held.extend(sinkable.drain(..).map(|each| (each.block, Hold::Private)));
        }
        let log = &mut self.context.log;
        for (block, hold) in held {
            log.held_in_loops.extend(log.hold(program, [block, looping.test], hold));
        }
        if sinkable.is_empty() {
            return None;
        }
        self.budget = self.budget.checked_sub(sinkable.len())?;
        Some(sinkable)
    }

    fn move_out(&mut self, mut stmt: Stmt, sinkable: Vec<Sinkable>) -> Vec<Stmt> {
        let (test, span, program) = (stmt.init(), self.program.span_of(&stmt), &mut *self.program);
        let leaving: BitSet = sinkable.iter().map(|each| each.block).collect();
        for body in stmt.parts_mut() {
            body.retain(|stmt| !leaving.contains(stmt.init()));
            if body.is_empty() {
                body.push(Stmt::Block(program.derive(test, BlockKind::Skip)));
            }
        }
        let mut stmts = vec![stmt];
        for Sinkable { block, later_steps } in sinkable {
            if let BlockKind::Assign(var, value) = program[block].kind
                && !later_steps.is_empty()
            {
                let earlier = |var| later_steps.get(&var).map_or(0, |step| -step);
                program[block].kind =
                    BlockKind::Assign(var, edit::copy_aexp(program, value, &earlier));
            }
            self.context.log.note(block, Change::LeftLoop).other = Some(test);
            stmts.push(Stmt::Block(block));
        }
        if self.context.ranges.is_entered(test) {
            return stmts;
        }
        let guard = edit::copy_block(program, test);
        let otherwise = Seq(vec![Stmt::Block(program.derive(test, BlockKind::Skip))]);
        vec![Stmt::If { test: guard, then: Seq(stmts), otherwise, span }]
    }
}
