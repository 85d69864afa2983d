//! Assignments whose value makes no difference.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{BitSet, Flow, Graph, live_variables, ranges::Ranges, solve_strong_liveness},
    source::{Diagnostic, quote},
    syntax::{BlockId, BlockKind, Program, Var},
};

use super::REMOVABLE;

/// How many blocks may be visited, in all, to find where values are overwritten.
const SEARCH_BUDGET: usize = 2_000_000;

pub fn assignments(program: &Program, ranges: &Ranges, out: &BitSet) -> Vec<Diagnostic> {
    let flow = Flow::of(program.body.iter());
    let live = live_variables(program, out).solve(&flow);
    let strong = solve_strong_liveness(program, &flow, out, &|block| ranges.may_fail(block));
    let mut search = Search { program, graph: flow.forward(), budget: SEARCH_BUDGET };
    let warn = |&block: &BlockId| {
        let BlockKind::Assign(var, _) = program[block].kind else { return None };
        if strong.exit[block].contains(var) || !ranges.reaches(block) {
            return None;
        }
        let (name, span) = (quote(&program[var]), program[block].span);
        if let Some(division) =
            program.aexps_in(block).find(|&aexp| ranges.may_divide_by_zero(aexp))
        {
            let message =
                format!("the value assigned to {name} is not needed, but the assignment stays");
            let warning = Diagnostic::warning("dead-but-may-fail", span, message);
            return Some(warning.related(program.aexps[division].1, "this may divide by zero"));
        }
        if live.exit[block].contains(var) {
            let warning =
                Diagnostic::warning(REMOVABLE[1], span, format!("faint assignment to {name}"));
            return Some(
                warning
                    .label("this value is read only by assignments that are not needed themselves"),
            );
        }
        let warning = Diagnostic::warning(REMOVABLE[0], span, format!("dead assignment to {name}"));
        Some(match search.overwriter(block, var).filter(|&next| next != block) {
            Some(next) => warning
                .label("this value is never read")
                .related(program[next].span, "it is overwritten here"),
            None => warning.label("nothing reads this value"),
        })
    };
    flow.blocks.iter().filter_map(warn).collect()
}

struct Search<'p> {
    program: &'p Program,
    graph: Graph,
    budget: usize,
}

impl Search<'_> {
    /// The nearest block after `from` that assigns `var`.
    fn overwriter(&mut self, from: BlockId, var: Var) -> Option<BlockId> {
        let (mut pending, mut seen) = (VecDeque::from([from]), FxHashSet::default());
        while let Some(block) = pending.pop_front() {
            self.budget = self.budget.checked_sub(1)?;
            for &next in self.graph.successors(block).iter().filter(|&&next| seen.insert(next)) {
                if self.program[next].kind.target() == Some(var) {
                    return Some(next);
                }
                pending.push_back(next);
            }
        }
        None
    }
}
