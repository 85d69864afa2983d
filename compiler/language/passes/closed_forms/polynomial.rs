//! Polynomials with integer coefficients. An operation gives `None` if its result is too large.

use std::collections::BTreeMap;

use crate::{
    syntax::{AexpId, Var},
    thresholds::closed_forms::{MAX_DEGREE, MAX_TERMS},
};

/// What a polynomial is over: variables, and expressions that it does not look into.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Var(Var),
    Opaque(AexpId),
}

/// Each product of atoms, sorted, with its coefficient, which is not zero.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Polynomial(BTreeMap<Vec<Atom>, i64>);

impl Polynomial {
    pub fn constant(value: i64) -> Polynomial {
        Polynomial((value != 0).then_some((Vec::new(), value)).into_iter().collect())
    }

    pub fn atom(atom: Atom) -> Polynomial {
        Polynomial(BTreeMap::from([(vec![atom], 1)]))
    }

    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&[Atom], i64)> {
        self.0.iter().map(|(atoms, &coefficient)| (&atoms[..], coefficient))
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms().map(|(atoms, coefficient)| atoms.is_empty().then_some(coefficient)).sum()
    }

    pub fn plus(&self, other: &Polynomial) -> Option<Polynomial> {
        let add = |sum: Polynomial, (atoms, by): (&[Atom], i64)| sum.with(atoms.to_vec(), by);
        other.terms().try_fold(self.clone(), add)
    }

    pub fn minus(&self, other: &Polynomial) -> Option<Polynomial> {
        self.plus(&other.times(&Polynomial::constant(-1))?)
    }

    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::default();
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                product = product.with([left, right].concat(), a.checked_mul(b)?)?;
            }
        }
        Some(product)
    }

    /// The polynomial with `values` in the places of their variables, all at once.
    pub fn at(&self, values: &BTreeMap<Var, Polynomial>) -> Option<Polynomial> {
        let multiply = |product: Polynomial, &atom: &Atom| match atom {
            Atom::Var(var) if let Some(value) = values.get(&var) => product.times(value),
            _ => product.times(&Polynomial::atom(atom)),
        };
        self.terms().try_fold(Polynomial::default(), |sum, (atoms, coefficient)| {
            sum.plus(&atoms.iter().try_fold(Polynomial::constant(coefficient), multiply)?)
        })
    }

    fn with(mut self, mut atoms: Vec<Atom>, coefficient: i64) -> Option<Polynomial> {
        atoms.sort();
        let degree = atoms.len();
        let sum = self.0.remove(&atoms).unwrap_or(0).checked_add(coefficient)?;
        self.0.extend((sum != 0).then_some((atoms, sum)));
        (degree <= MAX_DEGREE && self.0.len() <= MAX_TERMS).then_some(self)
    }
}
