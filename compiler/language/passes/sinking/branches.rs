//! Sinks an assignment into those arms of a conditional in which it is live.
//!
//! Each sequence is taken from its end to its start. When `u := t + 1` has entered a conditional,
//! it is the conditional that reads `t`, so a chain follows in the same sweep. The arms come next,
//! and there what has arrived may sink further.

use std::mem;

use super::{footprints::Footprints, select};
use crate::{
    analysis::{BitSet, loops::Loop},
    passes::{Change, Context, Hold, edit},
    stack::deep,
    syntax::*,
    thresholds::sinking::*,
};

pub(in crate::passes) fn into_branches(program: &mut Program, context: &mut Context) {
    let (logged, mut budget) = (context.log.entries.len(), MOVES_PER_BLOCK * program.blocks.len());
    context.log.held.clear();
    edit::each_body(program, |program, _, body| {
        let (footprints, extrema) = Default::default();
        let mut sinker = Sinker { program, context, footprints, extrema, budget };
        sinker.sequence(body, &BitSet::default(), false);
        budget = sinker.budget;
    });
    if context.log.entries.len() > logged {
        context.find_liveness(program);
    }
}

struct Sinker<'a, 'c> {
    program: &'a mut Program,
    context: &'a mut Context<'c>,
    footprints: Footprints,
    /// The tests of the conditionals by which a loop keeps a minimum or a maximum.
    extrema: BitSet,
    /// How many more moves may be made.
    budget: usize,
}

/// A statement that keeps its place in the sequence.
struct Settled {
    stmt: Stmt,
    /// The operands of what has sunk past it. They are live all through it, whatever the table says.
    passing: BitSet,
    /// For a conditional, `then` and `else`.
    arms: Option<Box<[Arm; 2]>>,
}

struct Arm {
    /// The assignments that have entered it, the last in the text first.
    arrivals: Vec<BlockId>,
    /// What is live before them.
    live: BitSet,
}

/// An assignment that is looking for a place.
struct Mover {
    block: BlockId,
    target: Var,
    operands: BitSet,
    in_loop: bool,
}

impl Sinker<'_, '_> {
    fn sequence(&mut self, seq: &mut Seq, passing: &BitSet, in_loop: bool) {
        // What follows the present statement, the nearest last, and the nearest conditional there.
        let (mut later, mut conditional) = (Vec::<Settled>::new(), None);
        for stmt in mem::take(&mut seq.0).into_iter().rev() {
            if conditional.is_some_and(|at| later.len() - at <= MAX_DISTANCE)
                && let BlockKind::Assign(target, _) = self.program[stmt.init()].kind
            {
                let (block, operands) = (stmt.init(), self.program.operands(stmt.init()).collect());
                if self.sink(&Mover { block, target, operands, in_loop }, &mut later).is_some() {
                    continue;
                }
            }
            let mut arms = None;
            if let Stmt::If { then, otherwise, .. } = &stmt {
                let live = |arm: &Seq| self.context.live.entry[arm[0].init()].clone();
                let arm = |arm| Arm { arrivals: Vec::new(), live: live(arm) };
                (conditional, arms) =
                    (Some(later.len()), Some(Box::new([then, otherwise].map(arm))));
            }
            later.push(Settled { stmt, passing: passing.clone(), arms });
        }
        for Settled { mut stmt, passing, arms } in later.into_iter().rev() {
            for (part, arm) in stmt.parts_mut().into_iter().zip(arms.iter().flat_map(|a| a.iter()))
            {
                if !arm.arrivals.is_empty() {
                    part.retain(|stmt| self.program[stmt.init()].kind != BlockKind::Skip);
                    part.splice(..0, arm.arrivals.iter().rev().copied().map(Stmt::Block));
                }
            }
            self.find_extrema(&stmt);
            let in_loop = in_loop || matches!(stmt, Stmt::While { .. });
            for part in stmt.parts_mut() {
                deep(|| self.sequence(part, &passing, in_loop));
            }
            seq.push(stmt);
        }
    }

    fn find_extrema(&mut self, stmt: &Stmt) {
        if let Stmt::While { test, body, .. } = stmt
            && statements(body).nth(MAX_CLASSIFIED).is_none()
            && statements(body).any(|inner| matches!(inner, Stmt::If { .. }))
            && let Some(looping) = Loop::of(self.program, stmt)
        {
            let roles = looping.roles(&self.context.live.entry[*test]);
            self.extrema.extend(roles.extrema.iter().map(|extremum| extremum.test));
        }
    }

    /// Moves an assignment into the first statement that it cannot pass, if that is worth while.
    fn sink(&mut self, mover: &Mover, later: &mut [Settled]) -> Option<()> {
        let distance = (later.iter().rev().take(MAX_DISTANCE))
            .position(|settled| self.blocks(&settled.stmt, mover))?;
        let (rest, passed) = later.split_at_mut(later.len() - distance);
        let Settled { stmt, passing, arms } = rest.last_mut()?;
        let (arms, test) = (arms.as_deref_mut()?, stmt.init());
        let is_live = arms
            .each_ref()
            .map(|arm| arm.live.contains(mover.target) || passing.contains(mover.target));
        let mut lookahead = MAX_DISTANCE;
        if self.program.operands(test).any(|var| var == mover.target)
            || is_live == [true; 2]
                && !stmt.parts().iter().any(|arm| self.gains(arm, mover, passing, &mut lookahead))
        {
            return None;
        }
        if let Some(hold) =
            self.hold(mover, stmt, arms.each_ref().map(|arm| &arm.arrivals[..]), is_live)
        {
            let log = &mut self.context.log;
            let [block, test] = [mover.block, test].map(|at| log.provenance(self.program, at));
            if is_live != [false; 2] && !block.is_added {
                log.held.push((block.block, test.block, hold));
            }
            return None;
        }
        self.budget = self.budget.checked_sub(1)?;

        let entered = arms.iter_mut().zip(is_live).filter(|(_, is_live)| *is_live);
        for (copies, (arm, _)) in entered.enumerate() {
            arm.arrivals.push(match copies {
                0 => mover.block,
                _ => edit::copy_block(self.program, mover.block),
            });
            arm.live = arm.live.minus(&BitSet::from_iter([mover.target])).union(&mover.operands);
        }
        self.footprints[test].add_block(self.program, mover.block);
        for settled in passed.iter_mut().filter(|settled| !matches!(settled.stmt, Stmt::Block(_))) {
            settled.passing = settled.passing.union(&mover.operands);
        }
        let change = if is_live == [false; 2] { Change::DeadAssignment } else { Change::Sunk };
        let entry = self.context.log.note(mover.block, change);
        (entry.other, entry.outcome) =
            (Some(test), (is_live[0] != is_live[1]).then_some(is_live[0]));
        Some(())
    }

    /// Whether a statement mentions the target of an assignment, or changes one of its operands.
    fn blocks(&mut self, stmt: &Stmt, Mover { target, operands, .. }: &Mover) -> bool {
        if let Stmt::Block(block) = *stmt {
            return self.program.targets(block).any(|var| var == *target || operands.contains(var))
                || self.program.operands(block).any(|var| var == *target);
        }
        let footprint = self.footprints.of(self.program, stmt);
        footprint.reads.contains(*target)
            || footprint.writes.contains(*target)
            || !footprint.writes.intersection(operands).is_empty()
    }

    /// Whether an assignment at the start of `stmts` would sink to where some path can drop it.
    fn gains(
        &mut self,
        stmts: &[Stmt],
        mover: &Mover,
        passing: &BitSet,
        lookahead: &mut usize,
    ) -> bool {
        for stmt in stmts {
            let Some(left) = lookahead.checked_sub(1) else { break };
            *lookahead = left;
            if !self.blocks(stmt, mover) {
                continue;
            }
            let Stmt::If { test, then, otherwise, .. } = stmt else { break };
            let live = &self.context.live;
            let is_live =
                [then, otherwise].map(|arm| live.entry[arm[0].init()].contains(mover.target));
            return !passing.contains(mover.target)
                && self.program.operands(*test).all(|var| var != mover.target)
                && self.hold(mover, stmt, [&[], &[]], is_live).is_none()
                && (is_live != [true; 2]
                    || [then, otherwise]
                        .iter()
                        .any(|arm| deep(|| self.gains(arm, mover, passing, lookahead))));
        }
        false
    }

    /// Why an assignment should not join the `arrivals` in those arms of `stmt` that it `enters`.
    fn hold(
        &self,
        mover: &Mover,
        stmt: &Stmt,
        arrivals: [&[BlockId]; 2],
        enters: [bool; 2],
    ) -> Option<Hold> {
        let (program, test, parts) = (&*self.program, stmt.init(), stmt.parts());
        let is_select = |enters: [bool; 2]| {
            let arm = |at: usize| {
                let new = enters[at].then_some(mover.block).into_iter();
                new.chain(arrivals[at].iter().copied()).chain(parts[at].iter().map(Stmt::init))
            };
            select::is_likely(program, test, [arm(0), arm(1)])
        };
        let is_rare = || {
            enters[0] != enters[1]
                && select::is_rare(program, &self.context.ranges, test, enters[0])
        };
        if self.context.may_fail(mover.block) {
            Some(Hold::MayFail)
        } else if self.extrema.contains(test) {
            Some(Hold::Extremum)
        } else if mover.in_loop && is_select([false; 2]) && !is_select(enters) && !is_rare() {
            Some(Hold::Select)
        } else {
            None
        }
    }
}
