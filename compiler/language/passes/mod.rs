//! The optimiser. Every pass turns a WHILE tree into a WHILE tree.
//!
//! For every input, and every initial state that has the given values, each pass keeps
//!
//! 1. what is printed and read, in order;
//! 2. whether the run ends, fails, or goes on for ever;
//! 3. after a normal end, the values of the live-out variables.
//!
//! A pass takes all the bodies in one turn, so that they share one set of tables.

mod checker;
mod closed_forms;
mod constants;
mod copies;
mod dead_assignments;
mod dividends;
mod edit;
mod idle;
mod inlining;
mod log;
mod procedures;
mod sinking;
mod tail_calls;
mod unreachable;

use std::{borrow::Cow, collections::BTreeMap};

use cranelift_entity::SecondaryMap;
pub use edit::{text_order, without};
pub use log::{Change, Entry, Hold, Log, Objection};
pub use procedures::{called_procedures, with_main_procedure};

use self::{Afterwards::*, Trust::*};
use crate::{
    analysis::{
        BitSet, Table, fallible_blocks, holds_across_calls, live_across_calls,
        ranges::{Interval, Ranges},
    },
    syntax::{BlockId, Int, ProcId, Program, Var},
    thresholds::{
        inlining::{GROWTH, MAX_ROUNDS},
        passes::{
            GLOBALS_PER_BLOCK, MAX_ANALYSED, MAX_CLOSING_ROUNDS, MAX_SINKING_ROUNDS, REPEAT_BUDGET,
        },
    },
};

/// What comes before [`PIPELINE`] if there are procedures. It ends by removing the needless zeros
/// that inlining leaves, which would stand in the way of `copies`.
const FOR_PROCEDURES: &[Pass] = &[
    UNREACHABLE,
    DEAD_ASSIGNMENTS,
    Pass("tail-calls", tail_calls::run, Trusted, GoOn),
    Pass("inlining", inlining::run, Trusted, BackTo("unreachable", MAX_ROUNDS)),
    Pass("unfolding", inlining::unfold, Trusted, GoOn),
    DEAD_ASSIGNMENTS,
];

const PIPELINE: &[Pass] = &[
    UNREACHABLE,
    Pass("constants", constants::run, Trusted, GoOn),
    Pass("copies", copies::run, Trusted, GoOn),
    DEAD_ASSIGNMENTS,
    Pass("idle", idle::run, Checked, BackTo("dead-assignments", usize::MAX)),
    Pass("closed-forms", closed_forms::run, Trusted, BackTo("unreachable", MAX_CLOSING_ROUNDS)),
    Pass("dividends", dividends::run, Trusted, GoOn),
    Pass("loop-exits", sinking::out_of_loops, Checked, GoOn),
    Pass("sinking", sinking::into_branches, Checked, BackTo("sinking", MAX_SINKING_ROUNDS)),
];

const UNREACHABLE: Pass = Pass("unreachable", unreachable::run, Trusted, GoOn);

/// This one is all of `-O1`.
const DEAD_ASSIGNMENTS: Pass = Pass("dead-assignments", dead_assignments::run, Checked, GoOn);

#[derive(Clone, Copy)]
struct Pass(&'static str, fn(&mut Program, &mut Context), Trust, Afterwards);

#[derive(Clone, Copy, PartialEq)]
enum Trust {
    /// The pass rewrites expressions, tests or calls, which is beyond the checker.
    Trusted,
    /// The pass only removes and moves statements. It is undone if the checker objects.
    Checked,
}

/// What follows a pass that has changed the program.
#[derive(Clone, Copy)]
enum Afterwards {
    GoOn,
    /// An earlier pass may have more to do now. It gets at most this many further turns.
    BackTo(&'static str, usize),
}

/// How much to optimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// No passes.
    O0,
    /// Dead-assignment elimination alone.
    O1,
    /// Everything.
    #[default]
    O2,
}

/// What a program is optimised for.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub level: Level,
    pub live_out: BitSet,
    /// The initial values that are fixed. The result holds for any values of the other variables.
    pub given: BTreeMap<Var, Int>,
}

/// What the passes know, and what they have done.
struct Context<'a> {
    goal: &'a Goal,
    /// Empty until [`Self::find_ranges`], and so at `-O1`.
    ranges: Ranges,
    /// The blocks that may fail, and the calls that may also print, read or go on for ever.
    fallible: BitSet,
    /// A solution of LV⊆ for the program as it stands, from `dead-assignments` onward.
    live: Table,
    /// The size that inlining may still add.
    growth: usize,
    log: Log,
}

pub fn optimise(source: &Program, goal: &Goal) -> (Program, Log) {
    run(&pipeline(source, goal), source, goal, &mut |_, _, _| {})
}

/// The names of the passes: those for any program in order, and then those for procedures.
pub fn names() -> impl Iterator<Item = &'static str> {
    let is_further = |pass: &&Pass| PIPELINE.iter().all(|other| other.0 != pass.0);
    PIPELINE.iter().chain(FOR_PROCEDURES.iter().filter(is_further)).map(|pass| pass.0)
}

/// The program after each turn of the passes whose names are `wanted`.
pub fn by_pass(
    source: &Program,
    goal: &Goal,
    wanted: impl Fn(&str) -> bool,
) -> Vec<(&'static str, Program)> {
    let mut programs = Vec::new();
    run(&pipeline(source, goal), source, goal, &mut |name, program, log| {
        programs.extend(wanted(name).then(|| (name, edit::finished(program.clone(), log))));
    });
    programs
}

/// Whether a program gets only the passes of `-O1`, at any level.
pub fn is_too_large(source: &Program) -> bool {
    weight(source) > MAX_ANALYSED
}

/// The number of blocks, where a call counts for more the more globals its procedure touches.
fn weight(source: &Program) -> usize {
    let globals = source.calls.values().map(|call| source[call.callee].effects.touched.len());
    source.blocks.len() + globals.sum::<usize>() / GLOBALS_PER_BLOCK
}

fn pipeline(source: &Program, goal: &Goal) -> Vec<Pass> {
    let first = if source.procedures.is_empty() { &[] } else { FOR_PROCEDURES };
    match goal.level {
        Level::O0 => Vec::new(),
        Level::O2 if !is_too_large(source) => [first, PIPELINE].concat(),
        Level::O1 | Level::O2 => vec![DEAD_ASSIGNMENTS],
    }
}

fn run(
    pipeline: &[Pass],
    source: &Program,
    goal: &Goal,
    observe: &mut dyn FnMut(&'static str, &Program, &Log),
) -> (Program, Log) {
    let (ranges, live, log) = Default::default();
    let fallible = fallible_blocks(source, None);
    let growth = source.blocks.len() + source.aexps.len() + source.bexps.len() + GROWTH;
    let (mut program, mut context) =
        (source.clone(), Context { goal, ranges, fallible, live, growth, log });
    let affordable = (REPEAT_BUDGET / weight(source)).max(1);
    let (mut at, mut repeats) = (0, vec![0; pipeline.len()]);
    // A copy of the program, which serves the checker until a pass logs a change.
    let mut before = Some(Cow::Borrowed(source));
    while let Some(Pass(name, pass, trust, afterwards)) = pipeline.get(at) {
        let logged = context.log.entries.len();
        context.log.passes.push(name);
        if *trust == Trusted {
            pass(&mut program, &mut context);
        } else if context.log.objections.iter().all(|objection| objection.pass != *name) {
            let before = before.get_or_insert_with(|| Cow::Owned(program.clone()));
            pass(&mut program, &mut context);
            if let Err((block, reason)) = checker::check(before, &program, &context.evidence()) {
                let block = block.map(|block| context.log.provenance(before, block).block);
                context.log.objections.push(Objection { pass: name, block, reason });
                context.log.entries.truncate(logged);
                program = Program::clone(before);
                context.find_liveness(&program);
            }
        }
        context.relink(&mut program, logged);
        observe(name, &program, &context.log);
        let has_changed = context.log.settle(logged, &program);
        before = before.filter(|_| !has_changed);
        at = match *afterwards {
            BackTo(earlier, most) if has_changed && repeats[at] < most.min(affordable) => {
                repeats[at] += 1;
                let back = pipeline[..=at].iter().rposition(|pass| pass.0 == earlier);
                back.expect("it is in the list")
            }
            _ => at + 1,
        };
    }
    let log = context.log;
    (if log.entries.is_empty() { program } else { edit::finished(program, &log) }, log)
}

impl Context<'_> {
    fn find_ranges(&mut self, program: &Program) {
        let given = &self.goal.given;
        self.ranges = Ranges::of_program(program, |var| given.get(&var).map(Interval::of));
        self.fallible = fallible_blocks(program, Some(&self.ranges));
    }

    /// For a pass that has made blocks of which the ranges know nothing.
    fn forget_ranges(&mut self) {
        self.ranges = Ranges::default();
    }

    /// Brings the procedures and what is known of calls up to date with the log after `logged`.
    fn relink(&mut self, program: &mut Program, logged: usize) {
        if program.procedures.is_empty() {
            return;
        }
        procedures::remove_uncalled(program, &mut self.log);
        if self.log.entries.len() > logged {
            program.find_effects();
            self.find_liveness(program);
            if self.ranges.is_empty() {
                self.fallible = fallible_blocks(program, None);
            }
        }
    }

    fn find_liveness(&mut self, program: &Program) {
        self.live = live_across_calls(program, &self.goal.live_out);
        self.confirm_liveness(program);
    }

    fn confirm_liveness(&self, program: &Program) {
        let is_sound = holds_across_calls(program, &self.goal.live_out, &self.live);
        assert!(is_sound, "the table is unsound");
    }

    /// What is live at the end of a procedure's body, or else of the main statement.
    fn live_out(&self, program: &Program, owner: Option<ProcId>) -> BitSet {
        owner.map_or(&self.goal.live_out, |id| &self.live.entry[program[id].exit]).clone()
    }

    fn may_fail(&self, block: BlockId) -> bool {
        self.fallible.contains(block)
    }

    fn evidence(&self) -> checker::Evidence<'_> {
        let Context { goal, ranges, fallible, live, .. } = self;
        checker::Evidence { live, out: &goal.live_out, fallible, ranges }
    }
}

impl Goal {
    /// The initial state in which only the given variables have values.
    pub fn state(&self) -> SecondaryMap<Var, Int> {
        self.given.iter().map(|(var, value)| (*var, value.clone())).collect()
    }
}
