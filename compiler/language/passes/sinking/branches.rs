//! Sinks an assignment into those arms of a conditional in which it is live.
//!
//! Each sequence is taken from its end to its start. When `u := t + 1` has entered a conditional,
//! it is the conditional that reads `t`, so a chain follows in the same sweep. The arms come next,
//! and there what has arrived may sink further.

use std::mem;

use super::{footprints::Footprints, select};
use crate::{
    analysis::{BitSet, branch_costs::rare_outcome, loops::Loop},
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
struct Stationary {
    stmt: Stmt,
    /// The operands of what has sunk past it. They are live all through it, whatever the table says.
    live_through: BitSet,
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
struct Candidate {
    block: BlockId,
    target: Var,
    operands: BitSet,
    in_loop: bool,
}

impl Sinker<'_, '_> {
    fn sequence(&mut self, seq: &mut Seq, live_through: &BitSet, in_loop: bool) {
        // What follows the present statement, the nearest last, and the nearest conditional there.
        let (mut later, mut conditional) = (Vec::<Stationary>::new(), None);
        for stmt in mem::take(&mut seq.0).into_iter().rev() {
            if conditional.is_some_and(|at| later.len() - at <= MAX_DISTANCE)
                && let BlockKind::Assign(target, _) = self.program[stmt.init()].kind
            {
                let (block, operands) = (stmt.init(), self.program.operands(stmt.init()).collect());
                if self.sink(&Candidate { block, target, operands, in_loop }, &mut later).is_some()
                {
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
            later.push(Stationary { stmt, live_through: live_through.clone(), arms });
        }
        for Stationary { mut stmt, live_through, arms } in later.into_iter().rev() {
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
                deep(|| self.sequence(part, &live_through, in_loop));
            }
            seq.push(stmt);
        }
    }

    fn find_extrema(&mut self, stmt: &Stmt) {
        if let Stmt::While { body, .. } = stmt
            && statements(body).nth(MAX_CLASSIFIED).is_none()
            && statements(body).any(|inner| matches!(inner, Stmt::If { .. }))
            && let Some(looping) = Loop::of(self.program, stmt)
        {
            self.extrema.extend(looping.extrema().iter().map(|extremum| extremum.test));
        }
    }

    /// Moves an assignment into the first statement that it cannot pass, if that is worth while.
    fn sink(&mut self, candidate: &Candidate, later: &mut [Stationary]) -> Option<()> {
        let distance = (later.iter().rev().take(MAX_DISTANCE))
            .position(|stationary| self.is_in_the_way(&stationary.stmt, candidate))?;
        let (rest, passed) = later.split_at_mut(later.len() - distance);
        let Stationary { stmt, live_through, arms } = rest.last_mut()?;
        let (arms, test) = (arms.as_deref_mut()?, stmt.init());
        let is_live = arms.each_ref().map(|arm| {
            arm.live.contains(candidate.target) || live_through.contains(candidate.target)
        });
        let mut lookahead = MAX_DISTANCE;
        if self.program.operands(test).any(|var| var == candidate.target)
            || is_live == [true; 2]
                && !stmt
                    .parts()
                    .iter()
                    .any(|arm| self.gains(arm, candidate, live_through, &mut lookahead))
        {
            return None;
        }
        if let Some(hold) =
            self.hold(candidate, stmt, arms.each_ref().map(|arm| &arm.arrivals[..]), is_live)
        {
            let held = self.context.log.hold(self.program, [candidate.block, test], hold);
            self.context.log.held.extend(held.filter(|_| is_live != [false; 2]));
            return None;
        }
        self.budget = self.budget.checked_sub(1)?;

        let entered = arms.iter_mut().zip(is_live).filter(|(_, is_live)| *is_live);
        for (copies, (arm, _)) in entered.enumerate() {
            arm.arrivals.push(match copies {
                0 => candidate.block,
                _ => edit::copy_block(self.program, candidate.block),
            });
            arm.live =
                arm.live.minus(&BitSet::from_iter([candidate.target])).union(&candidate.operands);
        }
        self.footprints[test].add_block(self.program, candidate.block);
        for stationary in
            passed.iter_mut().filter(|stationary| !matches!(stationary.stmt, Stmt::Block(_)))
        {
            stationary.live_through = stationary.live_through.union(&candidate.operands);
        }
        let change = if is_live == [false; 2] { Change::DeadAssignment } else { Change::Sunk };
        let entry = self.context.log.note(candidate.block, change);
        (entry.other, entry.outcome) =
            (Some(test), (is_live[0] != is_live[1]).then_some(is_live[0]));
        Some(())
    }

    /// Whether a statement mentions the target of an assignment, or changes one of its operands.
    fn is_in_the_way(
        &mut self,
        stmt: &Stmt,
        Candidate { target, operands, .. }: &Candidate,
    ) -> bool {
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
        candidate: &Candidate,
        live_through: &BitSet,
        lookahead: &mut usize,
    ) -> bool {
        for stmt in stmts {
            let Some(left) = lookahead.checked_sub(1) else { break };
            *lookahead = left;
            if !self.is_in_the_way(stmt, candidate) {
                continue;
            }
            let Stmt::If { test, then, otherwise, .. } = stmt else { break };
            let live = &self.context.live;
            let is_live =
                [then, otherwise].map(|arm| live.entry[arm[0].init()].contains(candidate.target));
            return !live_through.contains(candidate.target)
                && self.program.operands(*test).all(|var| var != candidate.target)
                && self.hold(candidate, stmt, [&[], &[]], is_live).is_none()
                && (is_live != [true; 2]
                    || [then, otherwise]
                        .iter()
                        .any(|arm| deep(|| self.gains(arm, candidate, live_through, lookahead))));
        }
        false
    }

    /// Why an assignment should not join the `arrivals` in those arms of `stmt` that it `enters`.
    fn hold(
        &self,
        candidate: &Candidate,
        stmt: &Stmt,
        arrivals: [&[BlockId]; 2],
        enters: [bool; 2],
    ) -> Option<Hold> {
        let (program, test, parts) = (&*self.program, stmt.init(), stmt.parts());
        let is_select = |enters: [bool; 2]| {
            let arm = |at: usize| {
                let new = enters[at].then_some(candidate.block).into_iter();
                new.chain(arrivals[at].iter().copied()).chain(parts[at].iter().map(Stmt::init))
            };
            select::is_likely(program, test, [arm(0), arm(1)])
        };
        let is_rare = || {
            enters[0] != enters[1]
                && rare_outcome(program, &self.context.ranges, test) == Some(enters[0])
        };
        if self.context.may_fail(candidate.block) {
            Some(Hold::MayFail)
        } else if self.extrema.contains(test) {
            Some(Hold::Extremum)
        } else if candidate.in_loop && is_select([false; 2]) && !is_select(enters) && !is_rare() {
            Some(Hold::Select)
        } else {
            None
        }
    }
}
