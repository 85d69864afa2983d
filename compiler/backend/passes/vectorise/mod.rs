//! Gives an innermost loop a [`VectorLoop`], which makes several of its iterations at once.
//!
//! The scalar loop stays as it is. It makes the iterations that are left over, and each one in
//! which something happens that lanes cannot do. `docs/vectors.md` says why this is sound.
//!
//! The pass reads the tree of the loop, and not its scalar IR. The bounds there hold only where an
//! arm is taken and its guards have passed, whereas lanes compute every arm and have no guards.
//!
//! - `graph` holds expressions, and `shapes` says how they vary from one iteration to the next.
//! - `iteration` turns the body into a graph without branches.
//! - `versions` chooses the lanes, and the bounds that are tested on entry.

mod graph;
mod iteration;
mod shapes;
mod versions;

use std::collections::BTreeMap;

use whilec_language::{
    analysis::{
        BitSet,
        loops::{Dependence, Loop},
        ranges::Interval,
    },
    source::quote,
    syntax::{self, Arith, Program, Var, blocks},
};

use self::{
    iteration::{Facts, Iteration},
    versions::Plan,
};
use super::{Context, Tactic, widths::expected_result};
use crate::{
    ir::{
        self, Function,
        vector::{Expr, Lanes, Outcome, VectorLoop, sum_room},
    },
    thresholds::{MAX_VECTOR_LOOPS, MAX_VECTOR_SOURCE, RARE_ARM_GAIN},
};

/// Why a loop is not vectorised.
#[derive(Clone, Copy)]
enum Obstacle {
    Dependence(Dependence),
    Step(Var),
    Reduction(Var),
    LastValue(Var),
    Tested(Var),
    Wide(Var),
    NoRoom(Var),
    TooLarge,
    Short,
    NoGain,
    LongBody,
    ManyLoops,
}

pub(super) fn run(function: &mut Function, context: &mut Context) {
    let loops = ir::statements(&function.body.0).filter(|stmt| stmt.is_loop());
    let compiled: BitSet = loops.map(|stmt| stmt.block).collect();
    for stmt in syntax::statements(context.region.stmts) {
        let source = Loop::within(&context.loops, context.program, stmt);
        let Some(source) =
            source.filter(|it| it.summary.is_innermost() && compiled.contains(it.test))
        else {
            continue;
        };
        let test = source.test;
        let note = match vectorise(function, context, source) {
            Ok(vector) => {
                context.applied.extend(tactics(&vector));
                let note = description(&vector);
                function.vectors.insert(test, vector);
                note
            }
            Err(obstacle) => format!("not vectorised: {}", obstacle.text(context.program)),
        };
        function.loop_notes.push((test, note));
    }
}

fn vectorise(function: &Function, context: &Context, source: Loop) -> Result<VectorLoop, Obstacle> {
    let (program, region) = (context.program, context.region);
    let size = |block| program.size_of(block);
    if blocks(source.body).chain([source.test]).map(size).sum::<usize>() > MAX_VECTOR_SOURCE {
        return Err(Obstacle::LongBody);
    }
    if function.vectors.len() == MAX_VECTOR_LOOPS {
        return Err(Obstacle::ManyLoops);
    }

    let ranges = expected_ranges(context, &source);
    let roles = source.roles(&region.live.entry[source.test]);
    let facts = Facts { region, source, roles, ranges };

    let [whole, without_rare_arms] = [false, true].map(|skips_rare_arms| {
        let iteration = Iteration::of(&facts, skips_rare_arms)?;
        check_homes(function, context, &facts, &iteration)?;
        versions::plan(&facts, iteration, context.specialisation.fuelled)
    });
    match (whole, without_rare_arms) {
        (Ok(whole), Ok(part)) if part.cost * RARE_ARM_GAIN <= whole.cost => Ok(part.vector),
        (Ok(Plan { vector, .. }), _) | (_, Ok(Plan { vector, .. })) => Ok(vector),
        (Err(obstacle), _) => Err(obstacle),
    }
}

/// The values that each variable of a loop is expected to have at the start of an iteration.
fn expected_ranges(context: &Context, source: &Loop) -> BTreeMap<Var, Interval> {
    let (program, assigned) = (context.program, &source.summary.assigned);
    let in_body: BitSet = blocks(source.body).flat_map(|block| program.operands(block)).collect();
    let mut seen: BTreeMap<Var, Option<Interval>> =
        assigned.iter().map(|var| (var, None)).collect();
    for block in blocks(source.body).chain([source.test]) {
        for aexp in program.aexps_in(block) {
            let Some(var) = program.as_var(aexp) else { continue };
            // The test also sees the value at which a counter ends the loop.
            if !(block == source.test && assigned.contains(var) && in_body.contains(var)) {
                let range = context.ranges.as_ref().and_then(|ranges| ranges.range(aexp));
                let all = seen.entry(var).or_default();
                *all = all.iter().copied().chain(range).reduce(Interval::hull);
            }
        }
    }
    seen.into_iter().map(|(var, all)| (var, all.unwrap_or(Interval::WORD))).collect()
}

/// Checks that the variables which the vector loop reads and writes are words. A sum may be wider,
/// if the scalar code expects of each update only that it stays within the variable's width.
fn check_homes(
    function: &Function,
    context: &Context,
    facts: &Facts,
    iteration: &Iteration,
) -> Result<(), Obstacle> {
    let width = |var| Ok(function.homes.get(&var).ok_or(Obstacle::Wide(var))?.width);
    let word = |var| width(var)?.is_word().then_some(()).ok_or(Obstacle::Wide(var));
    for &expr in iteration.graph.nodes.values() {
        if let Expr::Get(var) = expr {
            word(var)?;
        }
    }
    let mut bounds = Default::default();
    iteration.graph.bound(&mut bounds, usize::MAX, |var| facts.ranges[&var]);
    for &(var, ref outcome) in &iteration.results {
        let Outcome::Sum { terms, .. } = outcome else {
            word(var)?;
            continue;
        };
        let width = width(var)?;
        let mut updates = facts.roles.reduction(var).into_iter().flat_map(|sum| &sum.updates);
        let has_room = sum_room(width).is_some()
            && (width.signed || terms.iter().all(|&term| bounds[term].lo >= 0))
            && updates.all(|it| expected_result(function, context, it.block) == Some((var, width)));
        has_room.then_some(()).ok_or(Obstacle::NoRoom(var))?;
    }
    Ok(())
}

fn tactics(vector: &VectorLoop) -> impl Iterator<Item = Tactic> + use<> {
    let VectorLoop { nodes, versions, .. } = vector;
    let exprs = || versions.iter().flat_map(|version| version.body(nodes)).map(|node| nodes[node]);
    let has_extremum =
        versions[0].results.iter().any(|it| matches!(it.1, Outcome::Extremum { .. }));
    [
        (Tactic::Vectorised, true),
        (Tactic::ShortLanes, versions[0].lanes == Lanes::I16),
        (Tactic::VectorVersions, versions.len() > 1),
        (Tactic::VectorSearch, vector.delay.is_some()),
        (Tactic::VectorDivision, exprs().any(|it| matches!(it, Expr::Arith(Arith::Div, ..)))),
        (Tactic::VectorReciprocal, exprs().any(|it| matches!(it, Expr::Reciprocal(_)))),
        (Tactic::VectorExtremum, has_extremum),
    ]
    .into_iter()
    .filter_map(|(tactic, applies)| applies.then_some(tactic))
}

fn description(vector: &VectorLoop) -> String {
    let lanes = vector.versions.iter().map(|version| version.lanes);
    let lanes = lanes.map(|lanes| format!("{} lanes of {} bits", lanes.count(), lanes.bits()));
    format!("vectorised in {}", lanes.collect::<Vec<_>>().join(", or for larger values in "))
}

impl Obstacle {
    fn text(self, program: &Program) -> String {
        let name = |var: Var| quote(&program[var]);
        match self {
            Obstacle::Dependence(dependence) => dependence.text(program),
            Obstacle::Step(var) => format!(
                "the step of {} divides by something other than a positive constant",
                name(var)
            ),
            Obstacle::Reduction(var) => format!("{} is a product or a sum under `%`", name(var)),
            Obstacle::LastValue(var) => {
                format!("only some iterations assign {}, and its last value is needed", name(var))
            }
            Obstacle::Tested(var) => {
                format!("its test reads {}, which is not an induction variable", name(var))
            }
            Obstacle::Wide(var) => format!("{} may be wider than a word", name(var)),
            Obstacle::NoRoom(var) => {
                format!("the sum {} may outgrow the width that it is compiled for", name(var))
            }
            Obstacle::TooLarge => "its values may be too large for lanes".into(),
            Obstacle::Short => "it has too few iterations to go".into(),
            Obstacle::NoGain => "lanes are not expected to be faster".into(),
            Obstacle::LongBody => "its body is too long".into(),
            Obstacle::ManyLoops => "too many loops before it are vectorised".into(),
        }
    }
}
