//! How each node depends on the number of the iteration.
//!
//! Invariant and linear nodes are computed as words, outside the lanes. So is a convex test: the
//! iterations at which `d * d <= p` holds have no gaps, so the last one of a step speaks for all.

use cranelift_entity::PrimaryMap;
use whilec_language::{
    analysis::BitSet,
    syntax::{Arith, Compare},
};

use super::graph::Graph;
use crate::ir::vector::{Expr, Node};

/// Each shape is a special case of the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Invariant,
    Linear,
    Convex,
    /// Anything else, and whatever words could not compute without a branch or a trap.
    Other,
}

pub type Shapes = PrimaryMap<Node, Shape>;

pub fn shapes(graph: &Graph, inductions: &BitSet) -> Shapes {
    use Shape::*;
    let mut shapes = Shapes::new();
    for &expr in graph.nodes.values() {
        shapes.push(match expr {
            Expr::Get(var) if inductions.contains(var) => Linear,
            Expr::Get(_) | Expr::Const(_) => Invariant,
            Expr::Arith(op, a, b) => match (op, shapes[a], shapes[b]) {
                (Arith::Add, left, right) | (Arith::Sub, left, right @ (Invariant | Linear)) => {
                    left.max(right)
                }
                (Arith::Mul, Invariant, shape @ (Invariant | Linear))
                | (Arith::Mul, shape @ Linear, Invariant) => shape,
                (Arith::Mul, Linear, Linear) if a == b => Convex,
                (Arith::Div | Arith::Rem, Invariant, _) if matches!(graph[b], Expr::Const(1..)) => {
                    Invariant
                }
                _ => Other,
            },
            _ => Other,
        });
    }
    shapes
}

/// A comparison of words that implies `condition`, and that holds between any two iterations at
/// which it holds. `direction` gives the sign of a node's step, where that is known.
pub fn convex_test(
    graph: &Graph,
    shapes: &Shapes,
    condition: Node,
    direction: impl Fn(Node) -> Option<i128>,
) -> Option<(Compare, Node, Node)> {
    let Expr::Compare(op, a, b) = graph[condition] else { return None };
    let is_below = |low, high| shapes[low] <= Shape::Convex && shapes[high] <= Shape::Linear;
    let op = match op {
        _ if shapes[a].max(shapes[b]) == Shape::Invariant => op,
        Compare::Lt | Compare::Le if is_below(a, b) => op,
        Compare::Gt | Compare::Ge if is_below(b, a) => op,
        Compare::Ne if is_below(a, b) && is_below(b, a) => {
            if direction(a)? > direction(b)? {
                Compare::Lt
            } else {
                Compare::Gt
            }
        }
        _ => return None,
    };
    Some((op, a, b))
}
