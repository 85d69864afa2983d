//! The abstract state: a symbolic value for each variable, and what is known of those values.
//!
//! A value never changes, so what is known of it survives assignments, and two expressions that
//! compute the same value share what is known. Changes are kept on a trail, so that exploring a
//! branch costs what the branch does and not the size of the state.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Interval;
use crate::{
    syntax::{Arith, Var},
    thresholds::ranges::{MAX_CONDITION_FACTS, MAX_SHARED},
};

/// An integer that the analysis has a name for.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Base(u32);
entity_impl!(Base, "base");

/// `scale * base + offset`. A constant has scale 0 and the default base.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value {
    pub scale: i64,
    pub base: Base,
    pub offset: i64,
}

pub type Terms = SmallVec<[(Base, i64); 3]>;

/// A list that is usually short, and is made too often to allocate each time.
pub type Few<T> = SmallVec<[T; 8]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Definition {
    Unknown,
    /// Multiples of bases, in order. The first factor is positive, and they have no common divisor.
    Sum(Terms),
    /// A product, quotient or remainder.
    Apply(Arith, Value, Value),
}

#[derive(Clone, Copy)]
enum Fact {
    /// A variable has this value.
    Holds(Var, Value),
    /// A base is in this range.
    Within(Base, Interval),
    /// A base is not this number, which an interval cannot say. It is how `x != 0` guards `1 / x`.
    Differs(Base, i128),
}

/// What some path adds to the state that it starts from.
#[derive(Clone, Default)]
pub struct Path(Vec<Fact>);

#[derive(Default)]
pub struct Store {
    vars: SecondaryMap<Var, Value>,
    bases: PrimaryMap<Base, (Definition, Interval)>,
    shared: FxHashMap<Definition, Base>,
    excluded: FxHashSet<(Base, i128)>,
    /// The facts that were replaced, oldest first.
    trail: Vec<Fact>,
    open_paths: usize,
}

impl Value {
    pub fn constant(offset: i64) -> Value {
        Value { offset, ..Value::default() }
    }

    pub fn as_constant(self) -> Option<i64> {
        (self.scale == 0).then_some(self.offset)
    }
}

impl From<Base> for Value {
    fn from(base: Base) -> Value {
        Value { scale: 1, base, offset: 0 }
    }
}

impl Path {
    /// This path and then `next`, neither of which assigns. Past some length it learns no more.
    pub fn then(&self, Path(mut next): Path) -> Path {
        next.truncate(MAX_CONDITION_FACTS.saturating_sub(self.0.len()));
        Path(if self.0.is_empty() { next } else { [&self.0[..], &next].concat() })
    }
}

impl Store {
    pub fn get(&self, var: Var) -> Value {
        self.vars[var]
    }

    pub fn set(&mut self, var: Var, value: Value) {
        self.learn(Fact::Holds(var, value));
    }

    /// A value of which nothing is known but its range.
    pub fn unknown(&mut self, range: Interval) -> Value {
        match range.as_point().map(i64::try_from) {
            Some(Ok(constant)) => Value::constant(constant),
            _ => self.bases.push((Definition::Unknown, range)).into(),
        }
    }

    /// The base that has this definition. This is value numbering: equal definitions share one.
    pub fn define(&mut self, definition: Definition) -> Base {
        if self.shared.len() == MAX_SHARED {
            self.shared.clear();
        }
        let add = |definition: &Definition| self.bases.push((definition.clone(), Interval::ALL));
        *self.shared.entry(definition).or_insert_with_key(add)
    }

    pub fn definition(&self, base: Base) -> &Definition {
        &self.bases[base].0
    }

    pub fn range(&self, value: Value) -> Interval {
        if value.scale == 0 {
            return Interval::point(value.offset);
        }
        let mut range = self.bases[value.base].1;
        if let Definition::Sum(terms) = self.definition(value.base) {
            // More may be known of the terms now than when they were added.
            range = range.refined_by(self.range_of_sum(terms));
        }
        let scaled = range.times(value.scale);
        if value.offset == 0 { scaled } else { scaled + Interval::point(value.offset) }
    }

    pub fn range_of_sum(&self, terms: &Terms) -> Interval {
        let ranges = terms.iter().map(|&(base, factor)| self.bases[base].1.times(factor));
        ranges.reduce(|sum, range| sum + range).unwrap_or(Interval::ZERO)
    }

    /// Notes that `value` is in `range`. Returns false, and notes nothing, if it cannot be.
    pub fn restrict(&mut self, value: Value, range: Interval) -> bool {
        if value.scale == 0 {
            return range.contains(value.offset);
        }
        let known = self.bases[value.base].1;
        let bases = (range - Interval::point(value.offset)).factors(value.scale);
        let Some(Interval { mut lo, mut hi }) = bases.and_then(|bases| bases.meet(known)) else {
            return false;
        };
        while self.excluded.contains(&(value.base, lo)) {
            lo += 1;
        }
        while self.excluded.contains(&(value.base, hi)) {
            hi -= 1;
        }
        if lo <= hi && known != (Interval { lo, hi }) {
            self.learn(Fact::Within(value.base, Interval { lo, hi }));
        }
        lo <= hi
    }

    /// Notes that `value` is not zero. Returns false if it must be.
    pub fn exclude_zero(&mut self, value: Value) -> bool {
        let range = self.range(value);
        if let Some(root) = root(value).filter(|_| range.contains(0)) {
            self.learn(Fact::Differs(value.base, root));
            return self.restrict(value, range);
        }
        range != Interval::ZERO
    }

    pub fn may_be_zero(&self, value: Value) -> bool {
        let allowed = |root| !self.excluded.contains(&(value.base, root));
        self.range(value).contains(0) && (value.scale == 0 || root(value).is_some_and(allowed))
    }

    /// Makes `fact` hold, and returns the fact that undoes it.
    fn exchange(&mut self, fact: Fact) -> Fact {
        match fact {
            Fact::Holds(var, value) => {
                Fact::Holds(var, std::mem::replace(&mut self.vars[var], value))
            }
            Fact::Within(base, range) => {
                Fact::Within(base, std::mem::replace(&mut self.bases[base].1, range))
            }
            Fact::Differs(base, root) => {
                if !self.excluded.remove(&(base, root)) {
                    self.excluded.insert((base, root));
                }
                fact
            }
        }
    }

    fn learn(&mut self, fact: Fact) {
        if !matches!(fact, Fact::Differs(base, root) if self.excluded.contains(&(base, root))) {
            let undo = self.exchange(fact);
            self.trail.extend((self.open_paths > 0).then_some(undo));
        }
    }

    /// Starts a path, which [`Self::leave`] must end.
    pub fn enter(&mut self) -> usize {
        self.open_paths += 1;
        self.trail.len()
    }

    /// Returns to the state in which a path started, and gives what the path had added.
    pub fn leave(&mut self, start: usize) -> Path {
        self.open_paths -= 1;
        let mut facts = self.trail.split_off(start);
        facts.iter_mut().rev().for_each(|fact| *fact = self.exchange(*fact));
        Path(facts)
    }

    /// Takes a path from the state in which it started.
    pub fn follow(&mut self, path: &Path) {
        path.0.iter().for_each(|&fact| self.learn(fact));
    }

    /// The path that `steps` takes from here, unless it says that it cannot get to its end.
    pub fn explore(&mut self, steps: impl FnOnce(&mut Store) -> bool) -> Option<Path> {
        let start = self.enter();
        let arrives = steps(self);
        Some(self.leave(start)).filter(|_| arrives)
    }

    /// Follows a path if there is one, and returns whether there is.
    pub fn take(&mut self, path: Option<Path>) -> bool {
        self.join(path, None)
    }

    /// Takes one path or the other, and keeps what is true after both. False if there is neither.
    pub fn join(&mut self, first: Option<Path>, second: Option<Path>) -> bool {
        match (first, second) {
            (None, None) => return false,
            (Some(only), None) | (None, Some(only)) => self.follow(&only),
            (Some(first), Some(second)) => self.merge([first, second]),
        }
        true
    }

    /// A variable that the paths leave different gets a new value, as at a φ-function. If both only
    /// add to it, that is its old value plus a range, so a conditional count remains a sum.
    fn merge(&mut self, paths: [Path; 2]) {
        let (mut vars, mut bases) = (Few::new(), Few::new());
        for fact in paths.iter().flat_map(|path| &path.0) {
            match *fact {
                Fact::Holds(var, _) => vars.push(var),
                Fact::Within(base, _) => bases.push(base),
                Fact::Differs(..) => {}
            }
        }
        vars.sort_unstable();
        vars.dedup();
        // Only a base that is bounded on both paths can be bounded after them.
        bases.sort_unstable();
        let bases: Few<Base> =
            bases.chunk_by(Base::eq).filter_map(|same| same.get(1).copied()).collect();

        let before: Few<Value> = vars.iter().map(|&var| self.get(var)).collect();
        let [first, second] = paths.map(|path| {
            let start = self.enter();
            self.follow(&path);
            let values = vars.iter().zip(&before).map(|(&var, &before)| {
                let after = self.get(var);
                (after, self.range(after), self.step(before, after))
            });
            let ends: (Few<_>, Few<_>) =
                (values.collect(), bases.iter().map(|&base| self.bases[base].1).collect());
            self.leave(start);
            ends
        });
        for (position, &base) in bases.iter().enumerate() {
            self.restrict(base.into(), first.1[position].hull(second.1[position]));
        }
        for (position, &var) in vars.iter().enumerate() {
            let ((a, range_a, step_a), (b, range_b, step_b)) =
                (first.0[position], second.0[position]);
            let range = range_a.hull(range_b);
            let value = match step_a.zip(step_b) {
                _ if a == b => a,
                Some((step_a, step_b)) => {
                    let step = self.unknown(step_a.hull(step_b));
                    self.apply(Arith::Add, before[position], step)
                }
                None => self.unknown(range),
            };
            self.restrict(value, range);
            self.set(var, value);
        }
    }
}

/// The base for which `value` is zero, if there is one.
fn root(value: Value) -> Option<i128> {
    let (scale, offset) = (i128::from(value.scale), i128::from(value.offset));
    (offset.checked_rem(scale)? == 0).then(|| -offset / scale)
}
