//! The optimiser. Every pass turns a WHILE tree into a WHILE tree.
//!
//! For every input, and every initial state that has the given values, each pass keeps
//!
//! 1. what is printed and read, in order;
//! 2. whether the run ends, fails, or goes on for ever;
//! 3. after a normal end, the values of the live-out variables.

mod checker;
mod closed_forms;
mod constants;
mod copies;
mod dead_assignments;
mod dividends;
mod edit;
mod idle;
mod log;
mod sinking;
mod unreachable;

use std::{borrow::Cow, collections::BTreeMap};

use cranelift_entity::SecondaryMap;
pub use edit::without;
pub use log::{Change, Entry, Hold, Log, Objection};

use self::{Afterwards::*, Trust::*};
use crate::{
    analysis::{
        BitSet, Flow, Table, live_variables, may_fail,
        ranges::{Interval, Ranges},
        violations,
    },
    syntax::{BlockId, Int, Program, Var, blocks},
    thresholds::passes::{MAX_ANALYSED, MAX_CLOSING_ROUNDS, MAX_SINKING_ROUNDS, REPEAT_BUDGET},
};

const PIPELINE: &[Pass] = &[
    Pass("unreachable", unreachable::run, Trusted, GoOn),
    Pass("constants", constants::run, Trusted, GoOn),
    Pass("copies", copies::run, Trusted, GoOn),
    DEAD_ASSIGNMENTS,
    Pass("idle", idle::run, Checked, BackTo("dead-assignments", usize::MAX)),
    Pass("closed-forms", closed_forms::run, Trusted, BackTo("unreachable", MAX_CLOSING_ROUNDS)),
    Pass("dividends", dividends::run, Trusted, GoOn),
    Pass("loop-exits", sinking::out_of_loops, Checked, GoOn),
    Pass("sinking", sinking::into_branches, Checked, BackTo("sinking", MAX_SINKING_ROUNDS)),
];

/// This one is all of `-O1`.
const DEAD_ASSIGNMENTS: Pass = Pass("dead-assignments", dead_assignments::run, Checked, GoOn);

struct Pass(&'static str, fn(&mut Program, &mut Context), Trust, Afterwards);

#[derive(PartialEq)]
enum Trust {
    /// The pass rewrites expressions or tests, which is beyond the checker.
    Trusted,
    /// The pass only removes and moves statements. It is undone if the checker objects.
    Checked,
}

/// What follows a pass that has changed the program.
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
    /// The blocks that may fail.
    fallible: BitSet,
    /// A solution of LV⊆ for the program as it stands, from `dead-assignments` onward.
    live: Table,
    log: Log,
}

pub fn optimise(source: &Program, goal: &Goal) -> (Program, Log) {
    run(pipeline(source, goal), source, goal, &mut |_, _| {})
}

/// The names of the passes, in order.
pub fn names() -> impl Iterator<Item = &'static str> {
    PIPELINE.iter().map(|pass| pass.0)
}

/// The program after each turn of the passes whose names are `wanted`.
pub fn by_pass(
    source: &Program,
    goal: &Goal,
    wanted: impl Fn(&str) -> bool,
) -> Vec<(&'static str, Program)> {
    let mut programs = Vec::new();
    run(pipeline(source, goal), source, goal, &mut |name, program| {
        programs.extend(wanted(name).then(|| (name, edit::finished(program.clone()))));
    });
    programs
}

fn pipeline(source: &Program, goal: &Goal) -> &'static [Pass] {
    match goal.level {
        Level::O0 => &[],
        _ if !source.procedures.is_empty() => &[],
        Level::O2 if source.blocks.len() <= MAX_ANALYSED => PIPELINE,
        Level::O1 | Level::O2 => &[DEAD_ASSIGNMENTS],
    }
}

fn run(
    pipeline: &[Pass],
    source: &Program,
    goal: &Goal,
    observe: &mut dyn FnMut(&'static str, &Program),
) -> (Program, Log) {
    let (ranges, live, log) = Default::default();
    let fallible = blocks(&source.body).filter(|&block| may_fail(source, block)).collect();
    let (mut program, mut context) =
        (source.clone(), Context { goal, ranges, fallible, live, log });
    let affordable = (REPEAT_BUDGET / source.blocks.len()).max(1);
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
                let block = block.map(|block| before.origin(block));
                context.log.objections.push(Objection { pass: name, block, reason });
                context.log.entries.truncate(logged);
                program = Program::clone(before);
                context.find_liveness(&program);
            }
        }
        observe(name, &program);
        let has_changed = context.log.settle(logged, &program);
        before = before.filter(|_| !has_changed);
        at = match *afterwards {
            BackTo(earlier, most) if has_changed && repeats[at] < most.min(affordable) => {
                repeats[at] += 1;
                pipeline.iter().position(|pass| pass.0 == earlier).expect("it is in the list")
            }
            _ => at + 1,
        };
    }
    (if context.log.entries.is_empty() { program } else { edit::finished(program) }, context.log)
}

impl Context<'_> {
    fn find_ranges(&mut self, program: &Program) {
        let given = &self.goal.given;
        self.ranges = Ranges::of_program(program, |var| given.get(&var).map(Interval::of));
        self.fallible =
            blocks(&program.body).filter(|&block| self.ranges.may_fail(block)).collect();
    }

    fn find_liveness(&mut self, program: &Program) {
        let (flow, out) = (Flow::of(program.body.iter()), &self.goal.live_out);
        self.live = live_variables(program, out).solve(&flow);
        assert!(violations(program, &flow, out, &self.live).is_empty(), "the table is unsound");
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
