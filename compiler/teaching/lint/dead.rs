//! Assignments and calls whose value makes no difference.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{
        BitSet, Flow, Graph, Needed, Table, fallible_blocks, live_on_valid_paths, may_fail,
        ranges::Ranges, solve_strong_liveness,
    },
    source::{Diagnostic, quote},
    syntax::{BlockId, BlockKind, Program, Var},
};

use super::{DEAD_ASSIGNMENT, DEAD_CALL, FAINT_ASSIGNMENT};
use crate::thresholds::messages::SEARCH_BUDGET;

/// Why a program, as it is written, can do without the value of an assignment.
pub enum Unneeded {
    Dead { overwriter: Option<BlockId> },
    Faint,
}

/// Which values a program needs.
///
/// A divisor is needed even in a dead assignment. The ranges may show that `q := 6 / d` cannot fail,
/// but only because of the `d := 1` before it.
pub struct Needs<'p> {
    program: &'p Program,
    live: Table,
    strong: Table,
    graph: Graph,
    unreached: BitSet,
    budget: usize,
}

pub fn assignments(
    program: &Program,
    ranges: &Ranges,
    liveness: &mut Needs,
    reaches: &dyn Fn(BlockId) -> bool,
) -> Vec<Diagnostic> {
    let warn = |block: BlockId| {
        let unneeded = liveness.why_unneeded(block)?;
        let (name, span) =
            (quote(program.spelling(program[block].kind.target()?)), program[block].span);
        if let Some(division) =
            program.aexps_in(block).find(|&aexp| ranges.may_divide_by_zero(aexp))
        {
            let message =
                format!("the value assigned to {name} is not needed, but the assignment stays");
            let warning = Diagnostic::warning("dead-but-may-fail", span, message);
            return Some(warning.related(program.aexps[division].1, "this may divide by zero"));
        }
        let dead = Diagnostic::warning(DEAD_ASSIGNMENT, span, format!("dead assignment to {name}"));
        Some(match unneeded {
            Unneeded::Dead { overwriter: Some(next) } => dead
                .label("this value is never read")
                .related(program[next].span, "it is overwritten here"),
            Unneeded::Dead { overwriter: None } => dead.label("nothing reads this value"),
            Unneeded::Faint => {
                Diagnostic::warning(FAINT_ASSIGNMENT, span, format!("faint assignment to {name}"))
                    .label("this value is read only by assignments that are not needed themselves")
            }
        })
    };
    program.all_blocks().filter(|&block| reaches(block)).filter_map(warn).collect()
}

/// The calls that give only values which nothing needs. One that gives none, as of a procedure that
/// only asserts, is taken to be meant.
pub fn calls(
    program: &Program,
    ranges: &Ranges,
    out: &BitSet,
    reaches: &dyn Fn(BlockId) -> bool,
) -> Vec<Diagnostic> {
    if program.procedures.is_empty() {
        return Vec::new();
    }
    let fallible = fallible_blocks(program, Some(ranges));
    let needed = Needed::of(program, out, &|block| match program.call_at(block) {
        Some(_) => fallible.contains(block),
        None => may_fail(program, block),
    });
    let warn = |block: BlockId| {
        let (callee, span) = (&program[program.call_at(block)?.callee], program[block].span);
        program.targets(block).next()?;
        // Within a procedure that is never needed, the fault lies with its callers.
        let is_in_use =
            program.procedure_at(block).is_none_or(|it| needed.block(program[it].entry));
        let is_written = span.start < span.end;
        (is_in_use && is_written && !needed.block(block)).then(|| {
            Diagnostic::warning(DEAD_CALL, span, format!("dead call of {}", quote(&callee.name)))
                .label("it ends, has no effect, and gives nothing that is needed")
        })
    };
    program.all_blocks().filter(|&block| reaches(block)).filter_map(warn).collect()
}

/// The program with `skip` for each assignment that is not needed. Its live variables are the strongly
/// live ones, found without the summary for each global that exact strong liveness takes.
fn without_faint(program: &Program, out: &BitSet) -> Program {
    let (needed, mut pruned) = (Needed::keeping_calls(program, out), program.clone());
    let is_assignment = |&block: &BlockId| matches!(program[block].kind, BlockKind::Assign(..));
    let assignments = || program.all_blocks().filter(is_assignment);
    let kept: BitSet = assignments()
        .filter(|&block| needed.block(block))
        .map(|block| program[block].label)
        .collect();
    for block in assignments().filter(|&block| !kept.contains(program[block].label)) {
        pruned[block].kind = BlockKind::Skip;
    }
    pruned
}

impl<'p> Needs<'p> {
    pub fn of(program: &'p Program, out: &BitSet) -> Self {
        let (flow, strong) = if program.procedures.is_empty() {
            let flow = Flow::of(program.body.iter());
            let strong =
                solve_strong_liveness(program, &flow, out, &|block| may_fail(program, block));
            (flow, strong)
        } else {
            let flow = Flow::book(program);
            let strong = live_on_valid_paths(&without_faint(program, out), &flow, out).solve(&flow);
            (flow, strong)
        };
        let live = live_on_valid_paths(program, &flow, out).solve(&flow);
        let graph = flow.forward();
        Needs { program, live, strong, graph, unreached: flow.unreached, budget: SEARCH_BUDGET }
    }

    /// The blocks that no valid path leads to.
    pub(super) fn unreached(&self) -> &BitSet {
        &self.unreached
    }

    /// Why the value of `block` is not needed, if it is an assignment and that is so.
    pub fn why_unneeded(&mut self, block: BlockId) -> Option<Unneeded> {
        let BlockKind::Assign(var, _) = self.program[block].kind else { return None };
        // The book's flow has a node for each label.
        let is_by_label = !self.program.procedures.is_empty();
        let block = if is_by_label { self.program.first_with_label(block) } else { block };
        if self.strong.exit[block].contains(var) {
            None
        } else if self.live.exit[block].contains(var) {
            Some(Unneeded::Faint)
        } else {
            Some(Unneeded::Dead {
                overwriter: self.overwriter(block, var).filter(|&next| next != block),
            })
        }
    }

    /// The nearest statement after `from`, in the same body, that may assign `var`.
    fn overwriter(&mut self, from: BlockId, var: Var) -> Option<BlockId> {
        let (mut pending, mut seen) = (VecDeque::from([from]), FxHashSet::default());
        while let Some(block) = pending.pop_front() {
            self.budget = self.budget.checked_sub(1)?;
            for &next in self.graph.successors(block).iter().filter(|&&next| seen.insert(next)) {
                if self.program.targets(next).any(|target| target == var) {
                    return Some(next);
                }
                match self.program[next].kind {
                    BlockKind::Call(call) => pending.push_back(self.program[call].returns),
                    BlockKind::Exit(_) => {}
                    _ => pending.push_back(next),
                }
            }
        }
        None
    }
}
