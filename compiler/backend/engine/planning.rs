//! What to specialise a region for: at first the given inputs, and later the values it meets.

use whilec_language::{
    analysis::{BitSet, ranges::Interval},
    stack::deep,
    syntax::{Int, Stmt, Var, blocks},
};

use super::Executable;
use crate::codegen::{Plan, Region};

/// The ranges that a changing value is assumed to stay in, tried in this order.
const SIZES: [Interval; 5] = [
    Interval::new(0, i32::MAX as i128),
    Interval::new(-(i32::MAX as i128), i32::MAX as i128),
    Interval::new(0, (1 << 62) - 1),
    Interval::new(0, i64::MAX as i128),
    Interval::WORD,
];

impl Executable {
    /// A plan that holds for every value of the variables that the goal does not give.
    pub(super) fn first_plan(&self, region: usize) -> Plan {
        self.plan(region, |var, _| {
            match self.goal.given.get(&var).filter(|_| self.is_one_region()) {
                Some(value) => value.word().map(Interval::point),
                None => Some(Interval::WORD),
            }
        })
    }

    /// A plan that admits the current `slots` and all that the `old` plan did, unless the region
    /// would exit on every pass.
    pub(super) fn plan_for(
        &self,
        region: usize,
        slots: &[Int],
        old: Option<&Plan>,
    ) -> Option<Plan> {
        let plan = self.plan(region, |var, assigned| {
            let now = Interval::point(slots[var.as_u32() as usize].word()?);
            let before = old.and_then(|old| {
                old.words[old.words.binary_search_by_key(&var, |word| word.0).ok()?].1
            });
            let seen = before.map_or(now, |before| before.hull(now));
            match seen == now && !assigned {
                true => Some(now),
                false => SIZES.into_iter().find(|&size| seen.within(size)),
            }
        });
        let stmts = self.region(region).stmts;
        let body = if let [Stmt::While { body, .. }] = stmts { &body[..] } else { &[] };
        (!self.always_exits(&plan, stmts) && !self.always_exits(&plan, body)).then_some(plan)
    }

    fn always_exits(&self, plan: &Plan, stmts: &[Stmt]) -> bool {
        stmts.iter().any(|stmt| {
            plan.leaves(&self.program, stmt.init())
                || matches!(stmt, Stmt::If { then, otherwise, .. }
                    if deep(|| self.always_exits(plan, then) && self.always_exits(plan, otherwise)))
        })
    }

    /// `range` gives the words that a variable may be on entry, or `None` if it is to be left
    /// exact. It is also told whether the region assigns the variable.
    fn plan(&self, region: usize, range: impl Fn(Var, bool) -> Option<Interval>) -> Plan {
        let Region { program, live, stmts } = self.region(region);
        let assigned: BitSet =
            blocks(stmts).filter_map(|block| program[block].kind.target()).collect();
        let read: BitSet = blocks(stmts).flat_map(|block| program.operands(block)).collect();
        let mut plan = Plan {
            overflowed: self.overflowed.intersection(&blocks(stmts).collect()),
            tuned: self.is_tuned(),
            fuelled: self.limits.fuel.is_some(),
            ..Plan::default()
        };
        for var in assigned.union(&read).iter() {
            match range(var, assigned.contains(var)) {
                _ if !live.entry[stmts[0].init()].contains(var) => plan.words.push((var, None)),
                Some(range) => {
                    plan.words.push((var, Some(if plan.tuned { range } else { Interval::WORD })))
                }
                None => plan.exact.insert(var),
            }
        }
        plan
    }
}
