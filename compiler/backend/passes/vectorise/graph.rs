//! The nodes of one loop, in which equal expressions are one node.

use std::ops::Index;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::ranges::Interval,
    syntax::{Arith, Compare, Logic, Var},
};

use crate::ir::vector::{Expr, Node};

#[derive(Default)]
pub struct Graph {
    pub nodes: PrimaryMap<Node, Expr>,
    known: FxHashMap<Expr, Node>,
}

impl Graph {
    /// The node of an expression, or of a simpler one that equals it.
    pub fn add(&mut self, expr: Expr) -> Node {
        let is = |node: Node, number| self[node] == Expr::Const(number);
        let simpler = match expr {
            Expr::Arith(Arith::Add, zero, a) | Expr::Arith(Arith::Add | Arith::Sub, a, zero)
                if is(zero, 0) =>
            {
                return a;
            }
            Expr::Arith(Arith::Sub, a, b)
                if let (Expr::Const(a), Expr::Const(b)) = (self[a], self[b]) =>
            {
                a.checked_sub(b).map_or(expr, Expr::Const)
            }
            Expr::Not(a) => match self[a] {
                Expr::Not(inner) => return inner,
                Expr::Bool(value) => Expr::Bool(!value),
                Expr::Compare(op, a, b) => Expr::Compare(op.negated(), a, b),
                _ => expr,
            },
            Expr::Logic(op, fixed, other) | Expr::Logic(op, other, fixed)
                if self[fixed] == Expr::Bool(op == Logic::And) =>
            {
                return other;
            }
            Expr::Select(_, a, b) if a == b => return a,
            Expr::Select(test, a, zero) if is(zero, 0) => return self.add(Expr::Masked(test, a)),
            Expr::Select(test, a, b) => self.absolute_value(test, a, b).unwrap_or(expr),
            Expr::Masked(test, a) if self[test] == Expr::Bool(true) => return a,
            Expr::Masked(test, one) if is(one, 1) => Expr::Count(test),
            _ => expr,
        };
        *self.known.entry(simpler).or_insert_with(|| self.nodes.push(simpler))
    }

    /// Recognises a choice of the greater of `x - y` and `y - x`, where `y` is often zero.
    fn absolute_value(&self, test: Node, yes: Node, no: Node) -> Option<Expr> {
        let (greater, less) = match self[test] {
            Expr::Compare(Compare::Gt | Compare::Ge, a, b)
            | Expr::Compare(Compare::Lt | Compare::Le, b, a) => (a, b),
            _ => return None,
        };
        let is_difference = |node, a, b| {
            self[node] == Expr::Arith(Arith::Sub, a, b) || node == a && self[b] == Expr::Const(0)
        };
        let operand = if self[greater] == Expr::Const(0) { no } else { yes };
        (is_difference(yes, greater, less) && is_difference(no, less, greater))
            .then_some(Expr::Abs(operand))
    }

    /// Extends `bounds` to the first `count` nodes, given bounds on the variables. They hold in a
    /// lane whichever way its tests go, unless it divides by zero.
    pub fn bound(
        &self,
        bounds: &mut PrimaryMap<Node, Interval>,
        count: usize,
        input: impl Fn(Var) -> Interval,
    ) {
        for &expr in self.nodes.values().take(count).skip(bounds.len()) {
            bounds.push(match expr {
                Expr::Const(number) => Interval::point(number),
                Expr::Get(var) => input(var),
                Expr::Arith(Arith::Mul, a, b) if a == b => bounds[a].abs() * bounds[a].abs(),
                Expr::Arith(op, a, b) => bounds[a].apply(op, bounds[b]),
                Expr::Abs(a) => bounds[a].abs(),
                Expr::Select(_, a, b) => bounds[a].hull(bounds[b]),
                Expr::Masked(_, a) => bounds[a].hull(Interval::ZERO),
                Expr::Count(_)
                | Expr::Bool(_)
                | Expr::Compare(..)
                | Expr::Not(_)
                | Expr::Logic(..) => Interval::new(0, 1),
                _ => unreachable!("the lanes are chosen from the bounds"),
            });
        }
    }
}

impl Index<Node> for Graph {
    type Output = Expr;

    fn index(&self, node: Node) -> &Expr {
        &self.nodes[node]
    }
}
