//! Live Variables, and strong liveness.

use super::{Analysis, BitSet, Combine, Direction, Flow, defines, summaries::Gen, uses};
use crate::syntax::{Aexp, AexpId, BlockId, BlockKind, Int, Program, Var};

/// The variables whose value may be read before they are next assigned, or is wanted at the end.
///
/// This is for the flow of one body, in which a call is one statement.
pub fn live_variables<'p>(program: &'p Program, out: &BitSet) -> Analysis<'p> {
    Analysis {
        direction: Direction::Backward,
        combine: Combine::Union,
        iota: out.clone(),
        kills: Box::new(|block| program.targets(block).collect()),
        gens: Box::new(|block, _| program.operands(block).collect()),
        summaries: None,
    }
}

/// The same, except that a read by a [`removable`] assignment does not count.
pub fn strong_liveness<'p>(
    program: &'p Program,
    out: &BitSet,
    may_fail: impl Fn(BlockId) -> bool + 'p,
) -> Analysis<'p> {
    Analysis {
        gens: Box::new(move |block, exit| match removable(program, block, exit, &may_fail) {
            true => BitSet::default(),
            false => program.operands(block).collect(),
        }),
        ..live_variables(program, out)
    }
}

/// Live Variables for the [book's flow](Flow::book), which enters procedures.
pub fn live_on_valid_paths<'p>(program: &'p Program, flow: &Flow, out: &BitSet) -> Analysis<'p> {
    let analysis = Analysis {
        kills: Box::new(|block| defines(program, block).collect()),
        gens: Box::new(|block, _| uses(program, block).collect()),
        ..live_variables(program, out)
    };
    analysis.with_summaries(program, flow, &only, Gen::Fixed)
}

/// Strong liveness for that flow. Only an assignment is removable, so arguments and results count.
pub fn strongly_live_on_valid_paths<'p>(
    program: &'p Program,
    flow: &Flow,
    out: &BitSet,
) -> Analysis<'p> {
    let may_fail = |block| may_fail(program, block);
    let analysis = Analysis {
        kills: Box::new(|block| defines(program, block).collect()),
        gens: Box::new(move |block, exit| match removable(program, block, exit, may_fail) {
            true => BitSet::default(),
            false => uses(program, block).collect(),
        }),
        ..live_variables(program, out)
    };
    analysis.with_summaries(program, flow, &only, Gen::Conditional)
}

fn only(var: Var) -> BitSet {
    [var].into_iter().collect()
}

/// Whether a block may go when `exit` is live after it. The analysis and the pass share this test.
pub fn removable(
    program: &Program,
    block: BlockId,
    exit: &BitSet,
    may_fail: impl Fn(BlockId) -> bool,
) -> bool {
    matches!(program[block].kind, BlockKind::Assign(x, _) if !exit.contains(x) && !may_fail(block))
}

/// Whether a block is an `assert` or a call, or divides by anything but a literal other than zero.
pub fn may_fail(program: &Program, block: BlockId) -> bool {
    matches!(program[block].kind, BlockKind::Assert(_) | BlockKind::Call(_))
        || program.aexps_in(block).any(|aexp| is_unsafe_division(program, aexp))
}

/// Whether an expression has such a division.
pub fn may_divide_by_zero(program: &Program, root: AexpId) -> bool {
    program.subexpressions(root).any(|aexp| is_unsafe_division(program, aexp))
}

fn is_unsafe_division(program: &Program, aexp: AexpId) -> bool {
    let Aexp::Arith(op, _, divisor) = program[aexp] else { return false };
    op.divides() && !matches!(&program[divisor], Aexp::Num(value) if *value != Int::ZERO)
}

/// Every variable that can be live at the end of a program.
pub fn all_variables(program: &Program) -> BitSet {
    program.globals().collect()
}

/// What a run shows at its end unless told otherwise: every variable, or none if it prints.
/// A file that is one procedure shows its results.
pub fn default_live_out(program: &Program) -> BitSet {
    let shows_all = program.sole_signature().is_none() && !program.prints();
    if shows_all { all_variables(program) } else { program.results().collect() }
}
