//! One iteration of a loop as a graph without branches, found by executing its body symbolically.
//!
//! Both arms of a conditional are computed, and the test selects between them. The exception is an
//! *event*, which lanes cannot do and which is expected to be rare: an arm that prints or that sets
//! a flag, a failed assertion, a division by zero. Its condition becomes a part of `stop`, and the
//! rest of the graph describes only the iterations in which nothing stops.
//!
//! The roles of the variables come from the loop analysis. Steps alone are read from the graph, since
//! a variable that only an event disturbs is an induction variable here, and not in the source.

use std::{collections::BTreeMap, mem};

use cranelift_entity::PrimaryMap;
use whilec_language::{
    analysis::{
        BitSet,
        branch_costs::is_seldom_zero,
        loops::{Extremum, Loop, Reduction, Roles},
        ranges::Interval,
    },
    syntax::*,
};

use super::{
    Dependence, Obstacle,
    graph::Graph,
    shapes::{Shape, shapes},
};
use crate::{
    ir::vector::{Expr, Node, Outcome},
    regions::Region,
    thresholds::DIVISION_COST,
};

pub struct Iteration {
    pub graph: Graph,
    /// The parts of the loop's test, all of which must hold.
    pub conjuncts: Vec<Node>,
    pub stop: Node,
    pub inductions: Vec<(Var, Node)>,
    pub results: Vec<(Var, Outcome)>,
    /// Roughly the operations that scalar code executes, if each test goes either way.
    pub scalar_cost: f32,
}

/// What is known of a loop beforehand.
pub struct Facts<'a> {
    pub region: Region<'a>,
    pub source: Loop<'a>,
    pub roles: Roles,
    /// What the range analysis expects of each variable that the loop reads.
    pub ranges: BTreeMap<Var, Interval>,
}

struct Executor<'a> {
    facts: &'a Facts<'a>,
    program: &'a Program,
    /// Whether every rare arm is an event, even one that lanes could compute.
    skips_rare_arms: bool,
    /// The variables that an iteration assigns before it reads them.
    private: BitSet,
    /// The other assigned variables, apart from the sums and extrema that lanes compute.
    carried: BitSet,

    graph: Graph,
    bounds: PrimaryMap<Node, Interval>,
    values: BTreeMap<Var, Node>,
    results: BTreeMap<Var, Outcome>,
    /// The condition under which the current statement runs, and a guess at how often it does.
    path: (Node, f32),
    stop: Node,
    scalar_cost: f32,
}

impl Facts<'_> {
    /// The reductions that lanes compute.
    pub fn sums(&self) -> impl Iterator<Item = &Reduction> {
        self.roles.reductions.iter().filter(|sum| sum.is_plain_sum() && !sum.is_tested)
    }

    /// The extrema that they compute. Where a best value was found is for the scalar loop to record.
    fn extrema(&self) -> impl Iterator<Item = &Extremum> {
        self.roles.extrema.iter().filter(|extremum| extremum.companions.is_empty())
    }

    /// What is the matter with a variable that lanes can neither compute nor leave to an event.
    fn obstacle(&self, var: Var) -> Obstacle {
        match (self.roles.reduction(var), self.roles.last_value(var)) {
            _ if self.roles.induction(var).is_some() => Obstacle::Step(var),
            (Some(reduction), _) if !reduction.is_plain_sum() => Obstacle::Reduction(var),
            (_, Some(last)) if !last.is_tested => Obstacle::LastValue(var),
            (None, None) => Obstacle::Dependence(Dependence::Carried(var)),
            _ => Obstacle::Tested(var),
        }
    }
}

impl Iteration {
    pub fn of(facts: &Facts, skips_rare_arms: bool) -> Result<Iteration, Obstacle> {
        let Facts { region: Region { program, .. }, source, roles, .. } = facts;
        let overwritten =
            roles.last_values.iter().filter(|last| last.is_certain && !last.is_tested);
        let overwritten: BitSet = overwritten.map(|last| last.var).collect();
        let private = overwritten.union(&roles.private.iter().copied().collect());
        let mut reduced: BitSet = facts.sums().map(|sum| sum.var).collect();
        reduced.extend(facts.extrema().map(|extremum| extremum.var));

        let mut graph = Graph::default();
        let (always, never) = (graph.add(Expr::Bool(true)), graph.add(Expr::Bool(false)));
        let (bounds, values, results) = Default::default();
        let executor = Executor {
            facts,
            program,
            skips_rare_arms,
            carried: source.summary.assigned.minus(&private).minus(&reduced),
            private,
            graph,
            bounds,
            values,
            results,
            path: (always, 1.0),
            stop: never,
            scalar_cost: 0.0,
        };
        executor.run(&overwritten)
    }
}

impl Executor<'_> {
    fn run(mut self, overwritten: &BitSet) -> Result<Iteration, Obstacle> {
        let mut conjuncts = Vec::new();
        self.conjuncts(self.program.condition(self.facts.source.test), &mut conjuncts)?;
        self.statements(self.facts.source.body)?;

        let mut values = mem::take(&mut self.values);
        for var in overwritten.iter() {
            self.results.insert(
                var,
                Outcome::Last(*values.get(&var).ok_or_else(|| self.facts.obstacle(var))?),
            );
        }
        values.retain(|&var, _| !self.private.contains(var));
        let changed: BitSet = values.keys().copied().collect();
        let induction = |(var, node)| {
            Ok((var, self.step(var, node, &changed).ok_or_else(|| self.facts.obstacle(var))?))
        };
        let inductions = values.into_iter().map(induction).collect::<Result<_, _>>()?;
        let Executor { graph, stop, results, scalar_cost, .. } = self;
        let results = results.into_iter().collect();
        Ok(Iteration { graph, conjuncts, stop, inductions, results, scalar_cost })
    }

    /// What `node` adds to `var`, if that is a word which reads none of the `changed` variables.
    fn step(&mut self, var: Var, node: Node, changed: &BitSet) -> Option<Node> {
        let shapes = shapes(&self.graph, changed);
        let is_invariant = |node| shapes[node] == Shape::Invariant;
        let (op, rest, amount) = match self.graph[node] {
            Expr::Get(read) if read == var => return Some(self.add(Expr::Const(0))),
            Expr::Arith(op @ (Arith::Add | Arith::Sub), a, b) if is_invariant(b) => (op, a, b),
            Expr::Arith(Arith::Add, a, b) if is_invariant(a) => (Arith::Add, b, a),
            _ => return None,
        };
        let step = self.step(var, rest, changed)?;
        Some(self.add(Expr::Arith(op, step, amount)))
    }

    fn conjuncts(&mut self, bexp: BexpId, found: &mut Vec<Node>) -> Result<(), Obstacle> {
        if let Bexp::Logic(Logic::And, left, right) = self.program[bexp] {
            self.conjuncts(left, found)?;
            return self.conjuncts(right, found);
        }
        found.push(self.bexp(bexp)?);
        Ok(())
    }

    fn statements(&mut self, stmts: &[Stmt]) -> Result<(), Obstacle> {
        stmts.iter().try_for_each(|stmt| match (stmt, self.program[stmt.init()].kind) {
            (Stmt::If { test, then, otherwise, .. }, _) => self.conditional(*test, then, otherwise),
            (_, BlockKind::Assign(var, aexp)) => self.assign(stmt.init(), var, aexp),
            (_, BlockKind::Assert(bexp)) => {
                let holds = self.bexp(bexp)?;
                let fails = self.add(Expr::Not(holds));
                self.stop_if(fails);
                Ok(())
            }
            (_, BlockKind::Print(_) | BlockKind::Read(_)) => {
                Err(Obstacle::Dependence(Dependence::InputOrOutput))
            }
            (_, BlockKind::Call(_)) => Err(Obstacle::Dependence(Dependence::Call)),
            _ => Ok(()),
        })
    }

    fn assign(&mut self, block: BlockId, var: Var, aexp: AexpId) -> Result<(), Obstacle> {
        let facts = self.facts;
        let mut updates = facts.sums().flat_map(|sum| &sum.updates);
        let Some(update) = updates.find(|update| update.block == block) else {
            let value = self.aexp(aexp)?;
            self.values.insert(var, value);
            return Ok(());
        };
        let mut total = self.add(Expr::Const(0));
        for term in &update.terms {
            let (op, term) =
                (if term.subtracted { Arith::Sub } else { Arith::Add }, self.aexp(term.aexp)?);
            total = self.operation(Expr::Arith(op, total, term), 1.0);
        }
        let term = self.add(Expr::Masked(self.path.0, total));
        let sum =
            self.results.entry(var).or_insert(Outcome::Sum { terms: Vec::new(), group: None });
        if let Outcome::Sum { terms, .. } = sum {
            terms.push(term);
        }
        Ok(())
    }

    fn conditional(
        &mut self,
        test: BlockId,
        then: &[Stmt],
        other: &[Stmt],
    ) -> Result<(), Obstacle> {
        let facts = self.facts;
        if let Some(extremum) = facts.extrema().find(|extremum| extremum.test == test) {
            let candidate = self.aexp(extremum.candidate)?;
            self.scalar_cost += 2.0 * self.path.1;
            let is_maximum = extremum.is_maximum;
            let only_if = Some(self.path.0).filter(|&path| self.graph[path] != Expr::Bool(true));
            self.results.insert(extremum.var, Outcome::Extremum { is_maximum, candidate, only_if });
            return Ok(());
        }

        let holds = self.bexp(self.program.condition(test))?;
        let arms = [(holds, then), (self.add(Expr::Not(holds)), other)];
        let event = (0..2).find(|&arm| self.breaks_off(arms[arm].1)).or_else(|| {
            (0..2).find(|&arm| self.is_rare(arms[arm].0) && self.is_better_skipped(arms[arm].1))
        });
        if let Some(arm) = event {
            self.stop_if(arms[arm].0);
            return self.statements(arms[1 - arm].1);
        }

        let before = self.values.clone();
        self.under(arms[0].0, |this| this.statements(then))?;
        let after_then = mem::replace(&mut self.values, before);
        self.under(arms[1].0, |this| this.statements(other))?;
        let after = [after_then, mem::take(&mut self.values)];
        for &var in after.iter().flat_map(BTreeMap::keys) {
            let values = after.each_ref().map(|values| values.get(&var).copied());
            // A private variable that one arm leaves without a value is assigned again before it is read.
            if !(self.private.contains(var) && values.contains(&None)) {
                let [yes, no] = values.map(|it| it.unwrap_or_else(|| self.add(Expr::Get(var))));
                let value = self.add(Expr::Select(holds, yes, no));
                self.values.insert(var, value);
            }
        }
        Ok(())
    }

    /// Whether an arm prints, reads or overwrites a carried variable, as the end of a search does.
    fn breaks_off(&self, arm: &[Stmt]) -> bool {
        arm.iter().any(|stmt| match self.program[stmt.init()].kind {
            BlockKind::Assign(var, aexp) => {
                self.carried.contains(var) && self.program.variables_in(aexp).all(|it| it != var)
            }
            kind => matches!(kind, BlockKind::Print(_) | BlockKind::Read(_)),
        })
    }

    fn is_better_skipped(&self, rare_arm: &[Stmt]) -> bool {
        let mut assigned = blocks(rare_arm).filter_map(|block| self.program[block].kind.target());
        assigned.any(|var| self.skips_rare_arms || self.carried.contains(var))
    }

    /// Whether a condition needs two widely ranging values to be equal.
    fn is_rare(&self, condition: Node) -> bool {
        match self.graph[condition] {
            Expr::Compare(Compare::Eq, a, b) => is_seldom_zero(self.bounds[a] - self.bounds[b]),
            Expr::Logic(Logic::And, a, b) => self.is_rare(a) || self.is_rare(b),
            Expr::Logic(Logic::Or, a, b) => self.is_rare(a) && self.is_rare(b),
            _ => false,
        }
    }

    /// Executes something that is reached only if `condition` holds.
    fn under<T>(&mut self, condition: Node, execute: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.path;
        let share = if self.is_rare(condition) { 0.0 } else { outer.1 / 2.0 };
        self.path = (self.add(Expr::Logic(Logic::And, outer.0, condition)), share);
        let result = execute(self);
        self.path = outer;
        result
    }

    fn stop_if(&mut self, condition: Node) {
        let here = self.add(Expr::Logic(Logic::And, self.path.0, condition));
        self.stop = self.add(Expr::Logic(Logic::Or, self.stop, here));
    }

    fn aexp(&mut self, aexp: AexpId) -> Result<Node, Obstacle> {
        Ok(match self.program[aexp] {
            Aexp::Num(Int::Word(word)) => self.add(Expr::Const(word)),
            Aexp::Num(_) => return Err(Obstacle::TooLarge),
            Aexp::Var(var) if let Some(&value) = self.values.get(&var) => value,
            Aexp::Var(var) => {
                let is_invariant = !self.facts.source.summary.assigned.contains(var);
                let point = self.facts.ranges[&var].as_point().filter(|_| is_invariant);
                let word = point.and_then(|point| i64::try_from(point).ok());
                self.add(word.map_or(Expr::Get(var), Expr::Const))
            }
            Aexp::Neg(operand) => {
                let (zero, operand) = (self.add(Expr::Const(0)), self.aexp(operand)?);
                self.operation(Expr::Arith(Arith::Sub, zero, operand), 1.0)
            }
            Aexp::Arith(op, left, right) => {
                let (a, b) = (self.aexp(left)?, self.aexp(right)?);
                if op.divides() && self.bounds[b].contains(0) {
                    let zero = self.add(Expr::Const(0));
                    let is_zero = self.add(Expr::Compare(Compare::Eq, b, zero));
                    self.stop_if(is_zero);
                }
                let cost = match (op, self.graph[b]) {
                    (Arith::Add | Arith::Sub, _) => 1.0,
                    (Arith::Mul, _) => 2.0,
                    (_, Expr::Const(divisor)) if divisor.count_ones() == 1 => 1.0,
                    (_, Expr::Const(_)) => 5.0,
                    _ => 4.0 * DIVISION_COST,
                };
                self.operation(Expr::Arith(op, a, b), cost)
            }
        })
    }

    fn bexp(&mut self, bexp: BexpId) -> Result<Node, Obstacle> {
        let expr = match self.program[bexp] {
            Bexp::Bool(value) => Expr::Bool(value),
            Bexp::Not(operand) => Expr::Not(self.bexp(operand)?),
            Bexp::Compare(op, left, right) => {
                Expr::Compare(op, self.aexp(left)?, self.aexp(right)?)
            }
            Bexp::Logic(op, left, right) => {
                let left = self.bexp(left)?;
                let goes_on = if op == Logic::And { left } else { self.add(Expr::Not(left)) };
                Expr::Logic(op, left, self.under(goes_on, |this| this.bexp(right))?)
            }
        };
        Ok(self.operation(expr, 1.0))
    }

    /// Adds something that scalar code computes too.
    fn operation(&mut self, expr: Expr, cost: f32) -> Node {
        self.scalar_cost += cost * self.path.1;
        self.add(expr)
    }

    fn add(&mut self, expr: Expr) -> Node {
        let node = self.graph.add(expr);
        self.graph.bound(&mut self.bounds, usize::MAX, |var| self.facts.ranges[&var]);
        node
    }
}
