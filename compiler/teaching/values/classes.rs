//! Domains that cut the integers into a few classes. A value is a set of classes.

use std::marker::PhantomData;

use serde_json::Value;
use whilec_language::syntax::{Arith, Compare, Int};

use super::{Domain, DomainKind, words};

/// The classes are numbered from 0.
pub trait Partition: Clone + Eq + 'static {
    const KIND: DomainKind;
    const NOTATION: &'static str;
    const NAMES: &'static [&'static str];
    /// A few members of each class. There must be enough that whatever an operation or a
    /// comparison can do with two classes, it does with two of these.
    const MEMBERS: &'static [&'static [i64]];

    fn class(number: &Int) -> usize;

    /// The classes that a word stands for.
    fn named(word: &str) -> Option<Vec<usize>>;

    /// A set of classes as it is shown.
    fn text(names: &[&str]) -> String {
        format!("{{{}}}", names.join(", "))
    }
}

/// A set of classes that is not empty, with a bit for each.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Classes<P>(u8, PhantomData<P>);

impl<P: Partition> Classes<P> {
    fn of_all(classes: impl IntoIterator<Item = usize>) -> Option<Self> {
        let bits = classes.into_iter().fold(0, |bits, class| bits | 1 << class);
        (bits != 0).then_some(Classes(bits, PhantomData))
    }

    fn has(&self, class: usize) -> bool {
        self.0 >> class & 1 == 1
    }

    fn classes(&self) -> impl Iterator<Item = usize> {
        (0..P::NAMES.len()).filter(|&class| self.has(class))
    }

    fn names(&self) -> Vec<&'static str> {
        self.classes().map(|class| P::NAMES[class]).collect()
    }

    /// Each member of this set with each member of the other.
    fn pairs(&self, other: &Self) -> impl Iterator<Item = [Int; 2]> {
        let members = |class| P::MEMBERS[class] as &[i64];
        self.classes().flat_map(members).flat_map(move |&a| {
            other.classes().flat_map(members).map(move |&b| [Int::Word(a), Int::Word(b)])
        })
    }
}

/// The class of a result, if there is a result.
fn result<P: Partition>(op: Arith, [a, b]: &[Int; 2]) -> Option<usize> {
    op.apply(a, b, 64).ok().as_ref().map(P::class)
}

impl<P: Partition> Domain for Classes<P> {
    const KIND: DomainKind = P::KIND;
    const NOTATION: &'static str = P::NOTATION;

    fn top() -> Self {
        Classes((1 << P::NAMES.len()) - 1, PhantomData)
    }

    fn of(number: &Int) -> Self {
        Classes(1 << P::class(number), PhantomData)
    }

    fn join(&self, other: &Self) -> Self {
        Classes(self.0 | other.0, PhantomData)
    }

    fn meet(&self, other: &Self) -> Option<Self> {
        Self::of_all(self.classes().filter(|&class| other.has(class)))
    }

    fn apply(&self, op: Arith, right: &Self) -> Option<Self> {
        Self::of_all(self.pairs(right).filter_map(|pair| result::<P>(op, &pair)))
    }

    fn satisfying(&self, op: Compare, right: &Self) -> Option<Self> {
        let related = self.pairs(right).filter(|[a, b]| op.holds(a.cmp(b)));
        Self::of_all(related.map(|[a, _]| P::class(&a)))
    }

    fn operands(op: Arith, [left, right]: [&Self; 2], wanted: &Self) -> Option<[Self; 2]> {
        let fits = |pair: &[Int; 2]| result::<P>(op, pair).is_some_and(|class| wanted.has(class));
        let pairs: Vec<_> = left.pairs(right).filter(fits).collect();
        let side = |side: usize| Self::of_all(pairs.iter().map(|pair| P::class(&pair[side])));
        Some([side(0)?, side(1)?])
    }

    fn text(&self) -> String {
        P::text(&self.names())
    }

    fn json(&self) -> Value {
        self.names().into()
    }

    fn parse(text: &str) -> Option<Self> {
        let named: Option<Vec<_>> =
            words(text).map(|word| P::named(&word.to_lowercase())).collect();
        Self::of_all(named?.into_iter().flatten())
    }
}

#[cfg(test)]
mod tests {
    use super::{
        super::{parity::Parities, sign::Signs},
        *,
    };

    fn members_show_all_that_can_happen<P: Partition>() {
        let of = Classes::<P>::of;
        for (a, b) in (-20..=20).flat_map(|a| (-20..=20).map(move |b| (a, b))) {
            let pair @ [a, b] = &[Int::Word(a), Int::Word(b)];
            for op in [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem] {
                let Some(class) = result::<P>(op, pair) else { continue };
                assert!(of(a).apply(op, &of(b)).unwrap().has(class), "{a} {op:?} {b}");
            }
            for op in [Compare::Lt, Compare::Eq, Compare::Gt] {
                assert!(!op.holds(a.cmp(b)) || of(a).satisfying(op, &of(b)).is_some());
            }
        }
    }

    #[test]
    fn each_class_has_enough_members() {
        members_show_all_that_can_happen::<Signs>();
        members_show_all_that_can_happen::<Parities>();
    }
}
