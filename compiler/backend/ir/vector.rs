//! Vector loops, each of which belongs to a scalar loop and runs some of its iterations for it.
//!
//! A vector loop is entered just before a test of its scalar loop. It makes *steps* of several
//! iterations, updates the variables, and comes back to that test. It may make no step at all, and
//! it never fails or takes a side exit: whatever is out of the ordinary is left to the scalar loop.

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};
use whilec_language::{
    analysis::ranges::Interval,
    syntax::{Arith, Compare, Logic, Var},
};
use whilec_runtime::Width;

/// A number or a truth value in one iteration, as a function of the variables at its start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);
entity_impl!(Node, "n");

/// A node is a *word* if it is made of `Const`, `Get` and `Arith` alone. One that has a `Splat` or
/// a `Ramp` under it has a lane for each of several consecutive iterations.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Expr {
    Const(i64),
    Get(Var),
    /// In floating-point lanes, a quotient is not rounded to an integer.
    Arith(Arith, Node, Node),
    Abs(Node),
    Select(Node, Node, Node),
    /// The number where the truth value holds, and zero elsewhere.
    Masked(Node, Node),
    /// One where the truth value holds, and zero elsewhere.
    Count(Node),

    Bool(bool),
    Compare(Compare, Node, Node),
    Not(Node),
    /// Computes both operands.
    Logic(Logic, Node, Node),

    /// A word that no iteration changes, in every lane.
    Splat(Node),
    /// A word that every iteration changes by the same amount. Its lanes advance by addition.
    Ramp(Node),
    ShiftRight(Node, u32),
    LowBits(Node, u32),
    /// [`Lanes::above_one`] divided by the operand.
    Reciprocal(Node),
    /// Rounds toward zero.
    Truncate(Node),
}

/// How 128 bits are divided. Floating-point lanes hold integers too, and are there to divide them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lanes {
    I16,
    I32,
    F32,
    F64,
}

pub struct VectorLoop {
    /// Each node comes after its operands.
    pub nodes: PrimaryMap<Node, Expr>,
    /// The induction variables, each with the word that an iteration adds to it.
    pub inductions: Vec<(Var, Node)>,
    /// Comparisons of words that every iteration must pass. Each holds between any two iterations
    /// at which it holds, so it is tried only on entry and for the last iteration of a step.
    pub tests: Vec<(Compare, Node, Node)>,
    /// From the narrowest lanes to the widest. When an input is outside the bounds of one, the
    /// next takes over.
    pub versions: Vec<Version>,
    /// If a step may be stopped, how many iterations the scalar loop makes before it first tries
    /// the vector loop, which it then keeps trying. Otherwise that is entered once, at the start.
    pub delay: Option<u32>,
    /// Whether each iteration uses a unit of fuel.
    pub fuelled: bool,
}

pub struct Version {
    pub lanes: Lanes,
    /// How many vectors make a step.
    pub copies: u32,
    /// It is entered only if the tests allow so many iterations.
    pub least_trips: u32,
    /// After so many iterations the sums are added to their variables, and it is entered anew.
    pub most_trips: Option<i64>,
    /// Every variable that is read, and the bounds that it is tested against.
    pub inputs: Vec<(Var, Interval)>,
    /// If this holds in any lane, the step is discarded and the vector loop ends.
    pub stop: Option<Node>,
    pub results: Vec<(Var, Outcome)>,
}

/// What the iterations do to a variable that is not an induction variable.
#[derive(Clone)]
pub enum Outcome {
    /// They add the terms to it. If there is a `group`, only so many terms can be added up in a
    /// lane, and those partial sums are collected in 64 bits.
    Sum { terms: Vec<Node>, group: Option<usize> },
    /// They offer it a candidate, in the lanes where the condition holds if there is one.
    Extremum { is_maximum: bool, candidate: Node, only_if: Option<Node> },
    /// Each overwrites it, so the last one counts.
    Last(Node),
}

/// The most that a version adds to a sum, or takes from it, before it is entered anew.
pub const MAX_GAIN: i64 = 1 << 62;

/// The values of the highest limb of a sum from which [`MAX_GAIN`] cannot take it out of its width,
/// whatever the order of the terms. A sum that has no sign must not be taken from.
pub fn sum_room(width: Width) -> Option<(i64, i64)> {
    let bits = width.bits - 64 * (width.limbs() as u32 - 1);
    let has_room = if width.limbs() == 1 { bits >= 63 } else { bits >= 1 };
    let most = has_room.then(|| (1 << (bits.min(63) - 1)) - 1)?;
    Some((if width.signed { -most } else { 0 }, most))
}

impl Lanes {
    pub fn bits(self) -> u32 {
        match self {
            Lanes::I16 => 16,
            Lanes::I32 | Lanes::F32 => 32,
            Lanes::F64 => 64,
        }
    }

    pub fn count(self) -> u32 {
        128 / self.bits()
    }

    pub fn is_float(self) -> bool {
        matches!(self, Lanes::F32 | Lanes::F64)
    }

    /// The size of every value in a lane is below this. The limit itself can be held too, and
    /// stands for "none yet" in a minimum or a maximum.
    ///
    /// With p bits of precision, a quotient `a / b` is off by at most `|a / b| / 2^p`. Unless it is
    /// an integer, it is at least `1 / |b|` away from one. So it truncates rightly if `|a| < 2^p`.
    /// `F64` gives up two of its 53 bits, so that one addition turns a lane into an integer.
    pub fn limit(self) -> i64 {
        match self {
            Lanes::I16 => i16::MAX.into(),
            Lanes::I32 => i32::MAX.into(),
            Lanes::F32 => 1 << 24,
            Lanes::F64 => 1 << 51,
        }
    }

    /// The floating-point number that follows 1. Dividing it by `b` gives a reciprocal that is
    /// never too small, and is too large by a factor of at most about `1 + 3 / 2^p`.
    pub fn above_one(self) -> f64 {
        1.0 + if self == Lanes::F32 { f32::EPSILON.into() } else { f64::EPSILON }
    }

    /// A dividend whose size is below this, `2^(p - 2)`, may be multiplied by such a reciprocal.
    /// The rounded product is then at least `a / b` rounded down, and less than `(a + 1) / b`.
    pub fn reciprocal_limit(self) -> i64 {
        if self == Lanes::F32 { 1 << 22 } else { 1 << 51 }
    }
}

impl Expr {
    /// The operands, apart from the word under a `Splat` or a `Ramp`.
    pub fn operands(self) -> SmallVec<[Node; 3]> {
        match self {
            Expr::Const(_) | Expr::Get(_) | Expr::Bool(_) | Expr::Splat(_) | Expr::Ramp(_) => {
                smallvec![]
            }
            Expr::Abs(a)
            | Expr::Count(a)
            | Expr::Not(a)
            | Expr::ShiftRight(a, _)
            | Expr::LowBits(a, _)
            | Expr::Reciprocal(a)
            | Expr::Truncate(a) => smallvec![a],
            Expr::Arith(_, a, b)
            | Expr::Masked(a, b)
            | Expr::Compare(_, a, b)
            | Expr::Logic(_, a, b) => smallvec![a, b],
            Expr::Select(a, b, c) => smallvec![a, b, c],
        }
    }
}

impl Outcome {
    pub fn nodes(&self) -> Vec<Node> {
        match *self {
            Outcome::Sum { ref terms, .. } => terms.clone(),
            Outcome::Extremum { candidate, only_if, .. } => {
                [candidate].into_iter().chain(only_if).collect()
            }
            Outcome::Last(node) => vec![node],
        }
    }
}

impl Version {
    /// The iterations in a step.
    pub fn stride(&self) -> u32 {
        self.copies * self.lanes.count()
    }

    /// The nodes whose lanes it computes, each after its operands.
    pub fn body(&self, nodes: &PrimaryMap<Node, Expr>) -> Vec<Node> {
        let results = self.results.iter().flat_map(|(_, outcome)| outcome.nodes());
        nodes_under(nodes, results.chain(self.stop), |_| true)
    }
}

/// The nodes under `roots`, each after its operands. Only those to `open` are looked into.
pub fn nodes_under(
    nodes: &PrimaryMap<Node, Expr>,
    roots: impl IntoIterator<Item = Node>,
    open: impl Fn(Node) -> bool,
) -> Vec<Node> {
    let mut found = cranelift_entity::EntitySet::new();
    found.extend(roots);
    for (node, expr) in nodes.iter().rev() {
        if found.contains(node) && open(node) {
            found.extend(expr.operands());
        }
    }
    found.iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Divisors of every size, each with the last dividends below `limit` on either side of a
    /// multiple of it. Those have the least room for an error.
    fn edges(limit: i64) -> impl Iterator<Item = (i64, i64)> {
        let near_powers =
            (1..limit.ilog2()).flat_map(|k| [(1 << k) - 1, (1 << k) + 1, 3 << (k - 1)]);
        let divisors = (1..5_000).chain(near_powers).chain([limit - 2, limit - 1]);
        divisors.flat_map(move |b| {
            let multiple = (limit - 1) / b * b;
            let dividends = [0, b - 1, b, multiple - b, multiple - 1, multiple, limit - 1];
            dividends.into_iter().flat_map(move |a| [(a, b), (-a, b), (a, -b)])
        })
    }

    #[test]
    fn a_sum_with_room_stays_within_its_width() {
        let widths =
            [63, 64, 65, 120, 126].map(|bits| [Width::unsigned(bits), Width::signed(bits)]);
        for width in widths.into_iter().flatten().filter(|&width| width != Width::signed(64)) {
            let ((lo, hi), below) = (sum_room(width).unwrap(), 64 * (width.limbs() - 1));
            let (gain, end) = (i128::from(MAX_GAIN), 1_i128 << width.bits);
            assert!((i128::from(hi + 1) << below) - 1 + gain < end, "{width:?}");
            assert!(!width.signed || (i128::from(lo) << below) - gain >= -end, "{width:?}");
        }
        assert_eq!(sum_room(Width::signed(64)), None);
    }

    #[test]
    fn quotients_are_exact_up_to_the_limit() {
        assert!(edges(Lanes::F32.limit()).all(|(a, b)| (a as f32 / b as f32) as i64 == a / b));
        assert!(edges(Lanes::F64.limit()).all(|(a, b)| (a as f64 / b as f64) as i64 == a / b));
        assert!(!edges(2 * Lanes::F32.limit()).all(|(a, b)| (a as f32 / b as f32) as i64 == a / b));
    }

    #[test]
    fn reciprocals_are_exact_up_to_their_limit() {
        let single = |(a, b): (i64, i64)| {
            (a as f32 * (Lanes::F32.above_one() as f32 / b as f32)) as i64 == a / b
        };
        let double =
            |(a, b): (i64, i64)| (a as f64 * (Lanes::F64.above_one() / b as f64)) as i64 == a / b;
        assert!(edges(Lanes::F32.reciprocal_limit()).all(single));
        assert!(edges(Lanes::F64.reciprocal_limit()).all(double));
        assert!(!edges(2 * Lanes::F32.reciprocal_limit()).all(single));
        assert!(!edges(2 * Lanes::F64.reciprocal_limit()).all(double));
    }
}
