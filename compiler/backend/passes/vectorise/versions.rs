//! Chooses the lanes for an iteration, and the bounds on its inputs under which they are exact.
//!
//! The ranges of the inputs are narrowed until interval arithmetic shows that every node fits. The
//! vector loop tests its inputs against the result, so it needs no guard inside. Where that leaves
//! out values that the range analysis expects, a second version in wider lanes takes them.

use std::collections::BTreeMap;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use whilec_language::{
    analysis::ranges::Interval,
    syntax::{Arith, Compare, Logic, Var},
};

use super::{
    Dependence, Obstacle,
    graph::Graph,
    iteration::{Facts, Iteration},
    shapes::{Shape, Shapes, convex_test, shapes},
};
use crate::{
    ir::vector::{Expr, Lanes, MAX_GAIN, Node, Outcome, VectorLoop, Version, nodes_under},
    passes::division::exponent,
    thresholds::*,
};

/// The most bits in an input and in a step. An induction variable can then be moved a thousand
/// iterations ahead, and its distance from a bound be taken, within a word.
const INPUT_BITS: u32 = 61;
const STEP_BITS: u32 = 50;

type Inputs = Vec<(Var, Interval)>;
type NodeBounds = PrimaryMap<Node, Interval>;

/// A vector loop, and roughly the operations that its widest version spends on an iteration.
pub struct Plan {
    pub vector: VectorLoop,
    pub cost: f32,
}

struct Planner {
    graph: Graph,
    /// These cover the nodes of the iteration, and not those that are added for lanes.
    shapes: Shapes,
    inductions: Vec<(Var, Node)>,
    stop: Option<Node>,
    results: Vec<(Var, Outcome)>,
    /// The nodes that must fit in a lane. The others must only fit in a word.
    in_lanes: Vec<Node>,
    expected: Inputs,
}

pub fn plan(facts: &Facts, iteration: Iteration, fuelled: bool) -> Result<Plan, Obstacle> {
    let scalar_cost = iteration.scalar_cost;
    let (mut planner, tests) = Planner::new(facts, iteration);
    if planner.inductions.is_empty() {
        return Err(Obstacle::Dependence(Dependence::NoInduction));
    }
    let widest = planner.inputs(Lanes::F64).ok_or(Obstacle::TooLarge)?;
    let covers = |inputs: &Inputs| inputs.iter().zip(&widest).all(|(a, b)| b.1.within(a.1));
    let narrow = [Lanes::I16, Lanes::I32, Lanes::F32].into_iter().find_map(|lanes| {
        let inputs = planner.inputs(lanes)?;
        (lanes != Lanes::I16 || covers(&inputs)).then_some((lanes, inputs))
    });
    let wide = narrow.as_ref().is_none_or(|narrow| !covers(&narrow.1));
    let choices = narrow.into_iter().chain(wide.then_some((Lanes::F64, widest)));

    let (mut versions, mut cost, mut obstacle) = (Vec::new(), 0.0, Obstacle::NoGain);
    for (lanes, inputs) in choices {
        match planner.version(lanes, inputs) {
            Ok((version, its_cost)) if its_cost < scalar_cost => {
                versions.push(version);
                cost = its_cost;
            }
            Ok(_) => obstacle = Obstacle::NoGain,
            Err(reason) => obstacle = reason,
        }
    }
    if versions.is_empty() {
        return Err(obstacle);
    }
    let delay = planner.stop.map(|_| SEARCH_DELAYS[usize::from(!planner.divides_by_variable())]);
    let (nodes, inductions) = (planner.graph.nodes, planner.inductions);
    Ok(Plan { vector: VectorLoop { nodes, inductions, tests, versions, delay, fuelled }, cost })
}

impl Planner {
    /// Also returns the parts of the loop's test that words can decide. The others stop a step.
    fn new(facts: &Facts, iteration: Iteration) -> (Planner, Vec<(Compare, Node, Node)>) {
        let Iteration { mut graph, conjuncts, mut stop, inductions, results, .. } = iteration;
        let changed = inductions.iter().map(|induction| induction.0).collect();
        let (known, mut bounds) = (shapes(&graph, &changed), NodeBounds::new());
        graph.bound(&mut bounds, usize::MAX, |var| facts.ranges[&var]);
        let mut tests = Vec::new();
        for conjunct in conjuncts {
            let direction = |node| {
                let counter = inductions.iter().find(|it| graph[node] == Expr::Get(it.0));
                let step = counter.and_then(|&(_, step)| bounds[step].as_point());
                step.or((known[node] == Shape::Invariant).then_some(0))
            };
            if let Some(test) = convex_test(&graph, &known, conjunct, direction) {
                tests.push(test);
            } else {
                let fails = graph.add(Expr::Not(conjunct));
                stop = graph.add(Expr::Logic(Logic::Or, stop, fails));
            }
        }
        let stop = (graph[stop] != Expr::Bool(false)).then_some(stop);

        let shapes = shapes(&graph, &changed);
        let roots = results.iter().flat_map(|(_, outcome)| outcome.nodes()).chain(stop);
        let in_lanes = nodes_under(&graph.nodes, roots, |node| shapes[node] > Shape::Linear);
        let input = |expr: &Expr| match *expr {
            Expr::Get(var) => Some((var, facts.ranges[&var])),
            _ => None,
        };
        let expected = graph.nodes.values().filter_map(input).collect::<BTreeMap<_, _>>();
        let expected = expected.into_iter().collect();
        (Planner { graph, shapes, inductions, stop, results, in_lanes, expected }, tests)
    }

    /// Bounds on the inputs under which everything fits, unless they are too tight to be of use.
    /// All get the same number of bits at first, and then each in turn takes what is left.
    fn inputs(&self, lanes: Lanes) -> Option<Inputs> {
        let narrowed = |bits: &[u32]| -> Inputs {
            let narrow = |(&(var, range), &bits): (&(Var, Interval), &u32)| {
                let most = (1 << bits) - 1;
                (
                    var,
                    Interval::new(
                        range.lo.max(-most).min(range.hi),
                        range.hi.min(most).max(range.lo),
                    ),
                )
            };
            self.expected.iter().zip(bits).map(narrow).collect()
        };
        let fits = |bits: &[u32]| self.fits(lanes, &narrowed(bits));
        let count = self.expected.len();
        let common = greatest(0, INPUT_BITS, |bits| fits(&vec![bits; count]))?;
        let mut bits = vec![common; count];
        for index in 0..count {
            bits[index] = greatest(common, INPUT_BITS, |more| {
                bits[index] = more;
                fits(&bits)
            })?;
        }
        let inputs = narrowed(&bits);
        let is_useful = |(new, old): (&(Var, Interval), &(Var, Interval))| {
            new == old || new.1.hi - new.1.lo >= MIN_VECTOR_SPAN
        };
        inputs.iter().zip(&self.expected).all(is_useful).then_some(inputs)
    }

    fn fits(&self, lanes: Lanes, inputs: &Inputs) -> bool {
        let (bounds, limit) = (self.bounds(inputs), i128::from(lanes.limit()));
        let fits_lane = |&node: &Node| {
            let is_possible = match self.graph[node] {
                // The distance between two lanes of a ramp must be exact too. Integers may wrap.
                _ if self.shapes[node] <= Shape::Linear => {
                    !lanes.is_float() || bounds[node].hi - bounds[node].lo <= limit
                }
                Expr::Arith(op, a, b) if op.divides() && !lanes.is_float() => {
                    bounds[a].lo >= 0 && self.exponent(b).is_some()
                }
                _ => true,
            };
            is_possible && bounds[node].magnitude() < limit
        };
        inputs.iter().all(|input| input.1.magnitude() < 1 << INPUT_BITS)
            && bounds.values().all(|bounds| bounds.within(Interval::WORD))
            && self.inductions.iter().all(|&(_, step)| bounds[step].magnitude() < 1 << STEP_BITS)
            && self.in_lanes.iter().all(fits_lane)
    }

    fn bounds(&self, inputs: &Inputs) -> NodeBounds {
        let mut bounds = NodeBounds::with_capacity(self.shapes.len());
        self.graph.bound(&mut bounds, self.shapes.len(), |var| input(inputs, var));
        bounds
    }

    /// `k`, if a node is the constant 2^k.
    fn exponent(&self, node: Node) -> Option<u32> {
        let Expr::Const(number) = self.graph[node] else { return None };
        exponent(&number.into())
    }

    fn divides_by_variable(&self) -> bool {
        self.in_lanes.iter().any(|&node| {
            matches!(self.graph[node], Expr::Arith(op, _, b)
                if op.divides() && !matches!(self.graph[b], Expr::Const(_)))
        })
    }

    /// A version, with its cost for one iteration.
    fn version(&mut self, lanes: Lanes, inputs: Inputs) -> Result<(Version, f32), Obstacle> {
        let bounds = self.bounds(&inputs);
        let mut lowered = SecondaryMap::<Node, Option<Node>>::new();
        for node in self.in_lanes.clone() {
            let of = |node| lowered[node].expect("an operand comes first");
            lowered[node] = Some(self.lower(node, lanes, &bounds, of));
        }
        let of = |node| lowered[node].expect("it is in lanes");

        let trips = self.trips(&inputs, &bounds);
        let mut most_trips = i64::MAX;
        let result = |(var, outcome): &(Var, Outcome)| {
            let outcome = match *outcome {
                Outcome::Sum { ref terms, .. } => {
                    let largest = terms.iter().map(|&term| bounds[term].magnitude());
                    let largest = largest.fold(1, i128::max) as i64;
                    let (group, most) = collection(lanes, largest, terms.len() as i64, trips);
                    most_trips = most_trips.min(most);
                    Outcome::Sum { terms: terms.iter().copied().map(of).collect(), group }
                }
                Outcome::Extremum { is_maximum, candidate, only_if } => Outcome::Extremum {
                    is_maximum,
                    candidate: of(candidate),
                    only_if: only_if.map(of),
                },
                Outcome::Last(node) => Outcome::Last(of(node)),
            };
            (*var, outcome)
        };
        let results = self.results.iter().map(result).collect();

        let most_trips = Some(most_trips).filter(|&most| most < trips);
        let stop = self.stop.map(of);
        let mut version =
            Version { lanes, copies: 1, least_trips: 0, most_trips, inputs, stop, results };
        let cost = self.cost(&version);
        let copies = ((MAX_VECTOR_STEP / cost) as u32).clamp(1, MAX_VECTOR_COPIES);
        version.copies = copies.min(MAX_VECTOR_STRIDE / lanes.count());
        version.least_trips =
            if self.divides_by_variable() { version.stride() } else { MIN_VECTOR_TRIPS };
        if trips < version.least_trips.into() {
            // It may be only the narrowed bounds that are soon left.
            let is_short = self.trips(&self.expected, &bounds) < version.least_trips.into();
            return Err(if is_short { Obstacle::Short } else { Obstacle::TooLarge });
        }
        Ok((version, cost / lanes.count() as f32))
    }

    /// The most iterations that can be made before an induction variable leaves its bounds.
    fn trips(&self, inputs: &Inputs, bounds: &NodeBounds) -> i64 {
        let steps = |&(var, step): &(Var, Node)| {
            let Interval { lo, hi } = input(inputs, var);
            i64::try_from(hi.saturating_sub(lo).checked_div(bounds[step].abs().lo)?).ok()
        };
        self.inductions
            .iter()
            .filter_map(steps)
            .min()
            .map_or(i64::MAX, |steps| steps.saturating_add(1))
    }

    /// Roughly the operations on one vector.
    fn cost(&self, version: &Version) -> f32 {
        let cost = |node| match self.graph[node] {
            Expr::Splat(_) | Expr::Reciprocal(_) | Expr::Bool(_) => 0.0,
            Expr::Arith(Arith::Div, ..) => DIVISION_COST,
            _ => 1.0,
        };
        let results = version.results.iter().map(|(_, outcome)| outcome.nodes().len());
        version.body(&self.graph.nodes).into_iter().map(cost).sum::<f32>()
            + results.sum::<usize>() as f32
    }

    /// The lanes of a node, given those `of` its operands.
    fn lower(
        &mut self,
        node: Node,
        lanes: Lanes,
        bounds: &NodeBounds,
        of: impl Fn(Node) -> Node,
    ) -> Node {
        let expr = match self.graph[node] {
            _ if self.shapes[node] == Shape::Invariant => Expr::Splat(node),
            _ if self.shapes[node] == Shape::Linear => Expr::Ramp(node),
            Expr::Arith(op, a, b) if op.divides() && !lanes.is_float() => {
                let bits = self.exponent(b).expect("integer lanes divide by nothing else");
                if op == Arith::Div {
                    Expr::ShiftRight(of(a), bits)
                } else {
                    Expr::LowBits(of(a), bits)
                }
            }
            Expr::Arith(op, a, b) if op.divides() => {
                let is_small = bounds[a].magnitude() < lanes.reciprocal_limit().into();
                let ratio = match is_small && self.shapes[b] == Shape::Invariant {
                    true => Expr::Arith(Arith::Mul, of(a), self.graph.add(Expr::Reciprocal(of(b)))),
                    false => Expr::Arith(Arith::Div, of(a), of(b)),
                };
                let quotient = Expr::Truncate(self.graph.add(ratio));
                if op == Arith::Div {
                    quotient
                } else {
                    let multiple = Expr::Arith(Arith::Mul, self.graph.add(quotient), of(b));
                    Expr::Arith(Arith::Sub, of(a), self.graph.add(multiple))
                }
            }
            Expr::Arith(op, a, b) => Expr::Arith(op, of(a), of(b)),
            Expr::Compare(op, a, b) => match (self.graph[of(a)], self.graph[b]) {
                // Both sides of the difference are in lanes already, as for `p % d = 0`.
                (Expr::Arith(Arith::Sub, x, y), Expr::Const(0)) => Expr::Compare(op, x, y),
                _ => Expr::Compare(op, of(a), of(b)),
            },
            Expr::Abs(a) => Expr::Abs(of(a)),
            Expr::Select(test, a, b) => Expr::Select(of(test), of(a), of(b)),
            Expr::Masked(test, a) => Expr::Masked(of(test), of(a)),
            Expr::Count(test) => Expr::Count(of(test)),
            Expr::Not(a) => Expr::Not(of(a)),
            Expr::Logic(op, a, b) => Expr::Logic(op, of(a), of(b)),
            leaf => leaf,
        };
        self.graph.add(expr)
    }
}

/// How a sum collects so many `terms` an iteration, each of at most the size `largest`: the `group`
/// of its [`Outcome`], and the most iterations before it must be added to its variable.
fn collection(lanes: Lanes, largest: i64, terms: i64, trips: i64) -> (Option<usize>, i64) {
    let group = (lanes.limit() - 1) / largest;
    let in_lanes = group / terms * i64::from(lanes.count());
    match in_lanes >= trips.min(MIN_FLUSH_TRIPS) {
        true => (None, in_lanes),
        false => (Some(group as usize), MAX_GAIN / (largest * terms)),
    }
}

fn input(inputs: &Inputs, var: Var) -> Interval {
    inputs.iter().find(|input| input.0 == var).expect("every variable that is read is an input").1
}

/// The greatest number from `least` to `most` that passes, if all below one that passes do too.
fn greatest(mut least: u32, mut most: u32, mut passes: impl FnMut(u32) -> bool) -> Option<u32> {
    if passes(most) {
        return Some(most);
    }
    passes(least).then_some(())?;
    while most - least > 1 {
        let middle = least.midpoint(most);
        *(if passes(middle) { &mut least } else { &mut most }) = middle;
    }
    Some(least)
}
