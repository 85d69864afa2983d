//! Strong liveness in near linear time, by marking along def-use chains.
//!
//! The solver learns that an assignment is needed only when its target has become live, so a chain
//! like `x1 := x2; x2 := x3; …` in a loop takes a pass for each link. Following each value back
//! to the assignments that may have made it, as dead-code elimination on SSA form does, finds the
//! same assignments in one go. The solver is then told to keep those, and reaches the same fixed
//! point in a few passes.

use std::mem;

use cranelift_entity::SecondaryMap;

use super::{BitSet, Flow, Table, strong_liveness};
use crate::{stack::deep, syntax::*};

/// The least solution of [`strong_liveness`].
pub fn solve_strong_liveness(
    program: &Program,
    flow: &Flow,
    out: &BitSet,
    may_fail: &dyn Fn(BlockId) -> bool,
) -> Table {
    let needed = needed(program, out, may_fail);
    strong_liveness(program, out, |block| needed[block.as_u32() as usize] || may_fail(block))
        .solve(flow)
}

/// A value: the result of a block, by its number, or else a φ-function of other values.
type Value = u32;

/// A variable that still has its initial value.
const INITIAL: Value = Value::MAX;

struct Values<'p> {
    program: &'p Program,
    current: SecondaryMap<Var, Value>,
    count: Value,
    /// Each value, with one that it is made from.
    made_from: Vec<(Value, Value)>,
    assigned_inside: SecondaryMap<BlockId, BitSet>,
}

/// For each value, whether something that cannot be removed depends on it.
fn needed(program: &Program, out: &BitSet, may_fail: &dyn Fn(BlockId) -> bool) -> Vec<bool> {
    let (current, count) = (SecondaryMap::with_default(INITIAL), program.blocks.len() as Value);
    let mut values = Values {
        program,
        current,
        count,
        made_from: Vec::new(),
        assigned_inside: SecondaryMap::new(),
    };
    values.assigned(&program.body);
    values.sequence(&program.body);
    values.made_from.sort_unstable();

    let stays =
        |&block: &BlockId| !matches!(program[block].kind, BlockKind::Assign(..)) || may_fail(block);
    let roots = blocks(&program.body).filter(stays).map(BlockId::as_u32);
    let mut pending: Vec<Value> =
        roots.chain(out.iter().map(|var: Var| values.current[var])).collect();
    let mut needed = vec![false; values.count as usize];
    while let Some(value) = pending.pop() {
        if value != INITIAL && !mem::replace(&mut needed[value as usize], true) {
            let edges =
                &values.made_from[values.made_from.partition_point(|edge| edge.0 < value)..];
            pending.extend(edges.iter().take_while(|edge| edge.0 == value).map(|edge| edge.1));
        }
    }
    needed
}

impl Values<'_> {
    /// The variables that `stmts` assign. For a compound statement inside, that is noted too.
    fn assigned(&mut self, stmts: &[Stmt]) -> BitSet {
        let mut all = BitSet::default();
        for stmt in stmts {
            all.extend(self.program.targets(stmt.init()));
            for part in stmt.parts() {
                let inner = deep(|| self.assigned(part)).union(&self.assigned_inside[stmt.init()]);
                all = all.union(&inner);
                self.assigned_inside[stmt.init()] = inner;
            }
        }
        all
    }

    fn sequence(&mut self, stmts: &[Stmt]) {
        for stmt in stmts {
            let block = stmt.init();
            // After an `if`, and at the test of a loop, each variable assigned inside gets a φ.
            let phis: Vec<(Var, Value)> =
                self.assigned_inside[block].iter().zip(self.count..).collect();
            self.count += phis.len() as Value;
            if let Stmt::While { .. } = stmt {
                self.merge(&phis);
            }
            self.made_from.extend(
                self.program.operands(block).map(|var| (block.as_u32(), self.current[var])),
            );
            for var in self.program.targets(block) {
                self.current[var] = block.as_u32();
            }
            let before: Vec<_> = phis.iter().map(|&(var, _)| (var, self.current[var])).collect();
            for part in stmt.parts() {
                before.iter().for_each(|&(var, value)| self.current[var] = value);
                deep(|| self.sequence(part));
                self.merge(&phis);
            }
        }
    }

    /// Makes the current value of each variable one of the operands of its φ-function.
    fn merge(&mut self, phis: &[(Var, Value)]) {
        for &(var, phi) in phis {
            self.made_from.push((phi, mem::replace(&mut self.current[var], phi)));
        }
    }
}
