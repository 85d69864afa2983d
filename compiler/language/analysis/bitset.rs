//! Bit sets that share what they have in common.
//!
//! A table holds two sets for every block, and neighbouring sets differ in a few elements. Flat
//! sets would take blocks × variables bits. These are tries whose copies share nodes, so a change
//! costs one path, and an operation skips every subtree that its operands share.

use std::{array, fmt, rc::Rc};

use cranelift_entity::EntityRef;

const FANOUT: usize = 8;
const LEAF_BITS: usize = 64 * FANOUT;

/// A set of small numbers, or of the ids that they stand for.
#[derive(Clone, Default)]
pub struct BitSet {
    /// The number of branches above each leaf.
    height: u32,
    root: Tree,
}

/// A subtree, which is `None` exactly when it has no elements.
type Tree = Option<Rc<Node>>;

#[derive(Clone, PartialEq, Eq)]
enum Node {
    Leaf([u64; FANOUT]),
    Branch([Tree; FANOUT]),
}

fn capacity(height: u32) -> usize {
    LEAF_BITS * FANOUT.pow(height)
}

impl BitSet {
    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    pub fn len(&self) -> usize {
        self.words().map(|(word, _)| word.count_ones() as usize).sum()
    }

    pub fn contains(&self, element: impl EntityRef) -> bool {
        let (mut tree, mut height, index) = (&self.root, self.height, element.index());
        while let Some(node) = tree.as_deref().filter(|_| index < capacity(self.height)) {
            match node {
                Node::Leaf(words) => return words[index / 64 % FANOUT] >> (index % 64) & 1 == 1,
                Node::Branch(children) => {
                    height -= 1;
                    tree = &children[index / capacity(height) % FANOUT];
                }
            }
        }
        false
    }

    pub fn insert(&mut self, element: impl EntityRef) {
        let index = element.index();
        while index >= capacity(self.height) {
            self.grow();
        }
        let (mut tree, mut height) = (&mut self.root, self.height);
        loop {
            let empty = || match height {
                0 => Rc::new(Node::Leaf([0; FANOUT])),
                _ => Rc::new(Node::Branch(Default::default())),
            };
            match Rc::make_mut(tree.get_or_insert_with(empty)) {
                Node::Leaf(words) => return words[index / 64 % FANOUT] |= 1 << (index % 64),
                Node::Branch(children) => {
                    height -= 1;
                    tree = &mut children[index / capacity(height) % FANOUT];
                }
            }
        }
    }

    pub fn union(&self, other: &BitSet) -> BitSet {
        self.combine(other, |a, b| a | b)
    }

    pub fn intersection(&self, other: &BitSet) -> BitSet {
        self.combine(other, |a, b| a & b)
    }

    pub fn minus(&self, other: &BitSet) -> BitSet {
        self.combine(other, |a, b| a & !b)
    }

    /// The elements, in increasing order.
    pub fn iter<T: EntityRef>(&self) -> impl Iterator<Item = T> {
        self.words().flat_map(|(&word, start)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            let rests = rests.take_while(|&rest| rest != 0);
            rests.map(move |rest| T::new(start + rest.trailing_zeros() as usize))
        })
    }

    /// The words of every leaf, each with the element that its lowest bit stands for.
    fn words(&self) -> impl Iterator<Item = (&u64, usize)> {
        let mut pending: Vec<_> = self.root.iter().map(|node| (&**node, 0, self.height)).collect();
        let leaves = std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    (Node::Leaf(words), start, _) => return Some((words, start)),
                    (Node::Branch(children), start, height) => {
                        for (position, child) in children.iter().enumerate().rev() {
                            let start = start + position * capacity(height - 1);
                            pending.extend(child.as_deref().map(|node| (node, start, height - 1)));
                        }
                    }
                }
            }
        });
        leaves.flat_map(|(words, start)| words.iter().zip((start..).step_by(64)))
    }

    fn grow(&mut self) {
        self.height += 1;
        if self.root.is_some() {
            let mut children: [Tree; FANOUT] = Default::default();
            children[0] = self.root.take();
            self.root = Some(Rc::new(Node::Branch(children)));
        }
    }

    fn combine(&self, other: &BitSet, op: impl Fn(u64, u64) -> u64 + Copy) -> BitSet {
        if self.height == other.height {
            return BitSet { height: self.height, root: combine(&self.root, &other.root, op) };
        }
        let (mut left, mut right) = (self.clone(), other.clone());
        if left.height < right.height {
            left.grow()
        } else {
            right.grow()
        }
        left.combine(&right, op)
    }
}

/// Applies `op` to every word. The result reuses a node of an operand wherever it is the same.
fn combine(left: &Tree, right: &Tree, op: impl Fn(u64, u64) -> u64 + Copy) -> Tree {
    let keep = |tree: &Tree, bit: u64| tree.as_ref().filter(|_| bit != 0).cloned();
    let (a, b) = match (left, right) {
        (_, None) => return keep(left, op(1, 0)),
        (None, _) => return keep(right, op(0, 1)),
        (Some(a), Some(b)) if Rc::ptr_eq(a, b) => return keep(left, op(1, 1)),
        (Some(a), Some(b)) => (a, b),
    };
    let node = match (&**a, &**b) {
        (Node::Leaf(a), Node::Leaf(b)) => Node::Leaf(array::from_fn(|i| op(a[i], b[i]))),
        (Node::Branch(a), Node::Branch(b)) => {
            Node::Branch(array::from_fn(|i| combine(&a[i], &b[i], op)))
        }
        _ => unreachable!("the operands have the same height"),
    };
    match &node {
        Node::Leaf([0, 0, 0, 0, 0, 0, 0, 0]) => None,
        Node::Branch(children) if children.iter().all(Option::is_none) => None,
        _ if node == **a => left.clone(),
        _ if node == **b => right.clone(),
        _ => Some(Rc::new(node)),
    }
}

impl PartialEq for BitSet {
    fn eq(&self, other: &BitSet) -> bool {
        match self.height == other.height {
            true => self.root == other.root,
            false => self.combine(other, |a, b| a ^ b).is_empty(),
        }
    }
}

impl<T: EntityRef> Extend<T> for BitSet {
    fn extend<I: IntoIterator<Item = T>>(&mut self, elements: I) {
        elements.into_iter().for_each(|element| self.insert(element));
    }
}

impl<T: EntityRef> FromIterator<T> for BitSet {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> BitSet {
        let mut set = BitSet::default();
        set.extend(elements);
        set
    }
}

/// An element of a set whose kind does not matter here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Element(pub usize);

impl EntityRef for Element {
    fn new(index: usize) -> Self {
        Element(index)
    }

    fn index(self) -> usize {
        self.0
    }
}

impl fmt::Debug for BitSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(|Element(index)| index)).finish()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn sets() -> impl Strategy<Value = BTreeSet<Element>> {
        let element = prop_oneof![0..8_usize, 508..516_usize, 0..100_000_usize];
        prop::collection::btree_set(element.prop_map(Element), 0..12)
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::with_cases(500)
        })]

        #[test]
        fn operations_agree_with_ordered_sets(a in sets(), b in sets()) {
            let bits = |set: &BTreeSet<Element>| set.iter().copied().collect::<BitSet>();
            let (x, y) = (bits(&a), bits(&b));
            for (found, expected) in [
                (x.union(&y), &a | &b),
                (x.intersection(&y), &a & &b),
                (x.minus(&y), &a - &b),
                (x.union(&y).minus(&y), &a - &b),
            ] {
                prop_assert!(found.iter::<Element>().eq(expected.iter().copied()));
                prop_assert_eq!(&found, &bits(&expected));
                prop_assert_eq!((found.len(), found.is_empty()), (expected.len(), expected.is_empty()));
                prop_assert!(a.union(&b).all(|e| found.contains(*e) == expected.contains(e)));
            }
            prop_assert_eq!(x == y, a == b);
        }
    }
}
