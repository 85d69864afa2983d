//! Keeping the usual path through a small loop straight, since a taken branch costs as much as
//! several instructions.

use whilec_language::syntax::*;

use super::{Tactic, lower::Lowering};

/// An unrolled body has at most this many copies, and this many blocks and operands in all.
const MAX_COPIES: usize = 4;
const MAX_UNROLLED: usize = 80;

/// An equality is taken to be rare if its sides can be further apart than this.
const WIDE_SPREAD: i128 = 8;

impl<'a> Lowering<'a> {
    /// How many times to lower the body of a loop, with the test after each.
    ///
    /// Besides branches, this saves the moves that Cranelift puts on a back edge.
    pub fn copies(&mut self, body: &[Stmt]) -> usize {
        let size =
            statements(body).try_fold(0, |size, stmt| match self.program[stmt.init()].kind {
                _ if size > MAX_UNROLLED || matches!(stmt, Stmt::While { .. }) => None,
                BlockKind::Print(_) | BlockKind::Read(_) => None,
                _ => Some(size + 1 + self.program.aexps_in(stmt.init()).count()),
            });
        let copies = size
            .filter(|_| self.plan.tuned)
            .map_or(1, |size| (MAX_UNROLLED / size).clamp(1, MAX_COPIES));
        self.tactics.extend((copies > 1).then_some(Tactic::Unrolled));
        copies
    }

    /// The outcome that a test hardly ever has: that two widely ranging values are equal.
    pub fn rare_outcome(&self, test: BlockId) -> Option<bool> {
        let condition = self.program.condition(test);
        let is_wide = self.ranges?.gap(condition)?.magnitude() > WIDE_SPREAD;
        is_wide.then(|| matches!(self.program[condition], Bexp::Compare(Compare::Eq, ..)))
    }

    /// Lowers an arm of a conditional, at the end of the function if it is `rare` and has no loop.
    pub fn set_aside_if(&mut self, rare: bool, arm: &'a [Stmt]) {
        let start = self.builder.current_block();
        let known_blocks = self.builder.func.dfg.num_blocks();
        self.sequence(arm);
        if rare && !statements(arm).any(|stmt| matches!(stmt, Stmt::While { .. })) {
            self.tactics.push(Tactic::SetAside);
            let made = self.builder.func.dfg.blocks.iter().skip(known_blocks);
            for block in start.into_iter().chain(made).collect::<Vec<_>>() {
                self.builder.set_cold_block(block);
            }
        }
    }
}
