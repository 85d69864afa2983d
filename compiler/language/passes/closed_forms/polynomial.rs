//! Polynomials with rational coefficients, over atoms that stand for integers.
//!
//! An operation gives `None` if its result is too large, which bounds the work on any one loop.

use std::{collections::BTreeMap, rc::Rc};

use dashu_int::{
    IBig,
    ops::{BitTest, DivEuclid, Gcd},
};

use crate::{
    syntax::Var,
    thresholds::{
        closed_forms::{MAX_DEGREE, MAX_POLYNOMIAL},
        passes::MAX_FOLDED_BITS,
    },
};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Var(Var),
    /// How many iterations have been made of the loop that is being solved.
    Iteration,
    /// The greatest integer that is not above a polynomial.
    Floor(Rc<Polynomial>),
    Division(Rc<Division>),
}

/// A `/` or a `%` of the language, which rounds toward zero.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Division {
    pub is_remainder: bool,
    pub dividend: Polynomial,
    pub divisor: Polynomial,
    /// Whether the dividend is never negative where the source divides it.
    pub is_natural: bool,
}

/// A sorted product of atoms with its coefficient.
pub type Term = (Vec<Atom>, IBig);

/// A sum of terms over one positive denominator, in lowest terms. No coefficient is zero.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial {
    terms: Vec<Term>,
    denominator: IBig,
}

/// What some variables have become, in terms of the values that all had before.
pub type Values = BTreeMap<Var, Polynomial>;

impl Atom {
    /// Whether this atom, or any inside it, passes a test.
    pub fn any(&self, test: &dyn Fn(&Atom) -> bool) -> bool {
        test(self) || self.parts().any(|part| part.any(test))
    }

    pub fn varies(&self) -> bool {
        self.any(&|atom| *atom == Atom::Iteration)
    }

    fn parts(&self) -> impl Iterator<Item = &Polynomial> {
        let parts = match self {
            Atom::Var(_) | Atom::Iteration => [None, None],
            Atom::Floor(inner) => [Some(&**inner), None],
            Atom::Division(division) => [Some(&division.dividend), Some(&division.divisor)],
        };
        parts.into_iter().flatten()
    }
}

impl Division {
    pub fn value(self) -> Option<Polynomial> {
        match (self.dividend.as_integer(), self.divisor.as_integer()) {
            (_, Some(b)) if b == IBig::ZERO => None,
            (Some(a), Some(b)) => Some(if self.is_remainder { a % b } else { a / b }.into()),
            _ => Some(Atom::Division(Rc::new(self)).into()),
        }
    }
}

impl From<IBig> for Polynomial {
    fn from(value: IBig) -> Polynomial {
        let terms = (value != IBig::ZERO).then_some((Vec::new(), value)).into_iter().collect();
        Polynomial { terms, denominator: IBig::ONE }
    }
}

impl From<i64> for Polynomial {
    fn from(value: i64) -> Polynomial {
        IBig::from(value).into()
    }
}

impl From<Atom> for Polynomial {
    fn from(atom: Atom) -> Polynomial {
        Polynomial { terms: vec![(vec![atom], IBig::ONE)], denominator: IBig::ONE }
    }
}

impl Polynomial {
    pub fn new(mut terms: Vec<Term>, mut denominator: IBig) -> Option<Polynomial> {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|next, kept| {
            let is_alike = next.0 == kept.0;
            if is_alike {
                kept.1 += &next.1;
            }
            is_alike
        });
        terms.retain(|term| term.1 != IBig::ZERO);
        if denominator != IBig::ONE {
            let common = common_divisor(&denominator, &terms);
            terms.iter_mut().for_each(|term| term.1 /= &common);
            denominator /= common;
        }
        let is_small = |(atoms, coefficient): &Term| {
            atoms.len() <= MAX_DEGREE && coefficient.bit_len() as u64 <= MAX_FOLDED_BITS
        };
        Some(Polynomial { terms, denominator })
            .filter(|new| new.terms.iter().all(is_small) && new.size() <= MAX_POLYNOMIAL)
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn denominator(&self) -> &IBig {
        &self.denominator
    }

    pub fn numerator(&self) -> Polynomial {
        Polynomial { terms: self.terms.clone(), denominator: IBig::ONE }
    }

    /// The atoms of every term, without those inside them.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.terms.iter().flat_map(|term| &term.0)
    }

    /// How many terms and atoms there are, at any depth.
    pub fn size(&self) -> usize {
        let of_atom = |atom: &Atom| 1 + atom.parts().map(Polynomial::size).sum::<usize>();
        self.terms.len() + self.atoms().map(of_atom).sum::<usize>()
    }

    pub fn any(&self, test: &dyn Fn(&Atom) -> bool) -> bool {
        self.atoms().any(|atom| atom.any(test))
    }

    pub fn reads(&self, var: Var) -> bool {
        self.any(&|atom| *atom == Atom::Var(var))
    }

    pub fn as_integer(&self) -> Option<IBig> {
        match &self.terms[..] {
            [] => Some(IBig::ZERO),
            [(atoms, value)] if atoms.is_empty() && self.denominator == IBig::ONE => {
                Some(value.clone())
            }
            _ => None,
        }
    }

    pub fn sum(parts: &[&Polynomial]) -> Option<Polynomial> {
        let denominator = parts.iter().fold(IBig::ONE, |all, part| lcm(&all, &part.denominator));
        let terms = parts.iter().flat_map(|part| {
            let scale = &denominator / &part.denominator;
            part.terms.iter().map(move |(atoms, coefficient)| (atoms.clone(), coefficient * &scale))
        });
        Polynomial::new(terms.collect(), denominator)
    }

    pub fn plus(&self, other: &Polynomial) -> Option<Polynomial> {
        Polynomial::sum(&[self, other])
    }

    pub fn minus(&self, other: &Polynomial) -> Option<Polynomial> {
        self.plus(&other.negated())
    }

    pub fn negated(&self) -> Polynomial {
        let mut negated = self.clone();
        negated.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        negated
    }

    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        if self.terms.len() * other.terms.len() > MAX_POLYNOMIAL {
            return None;
        }
        let mut terms = Vec::new();
        for (left, a) in &self.terms {
            for (right, b) in &other.terms {
                let mut atoms = [&left[..], right].concat();
                atoms.sort();
                terms.push((atoms, a * b));
            }
        }
        Polynomial::new(terms, &self.denominator * &other.denominator)
    }

    /// The exact quotient by a positive number.
    pub fn over(&self, divisor: &IBig) -> Option<Polynomial> {
        Polynomial::new(self.terms.clone(), &self.denominator * divisor)
    }

    /// The greatest integer that is not above the polynomial.
    ///
    /// Whatever is sure to be whole is taken out, so ⌊(b + 4·t + 2) / 2⌋ is ⌊b / 2⌋ + 2·t + 1. That
    /// is what lets a sum of quotients be a polynomial.
    pub fn floor(&self) -> Option<Polynomial> {
        let (mut whole, mut rest, mut constant) = (Vec::new(), Vec::new(), IBig::ZERO);
        for (atoms, coefficient) in &self.terms {
            if atoms.is_empty() {
                constant = coefficient.clone();
            } else {
                whole.push((atoms.clone(), coefficient / &self.denominator));
                rest.push((atoms.clone(), coefficient % &self.denominator));
            }
        }
        // ⌊(g·x + c) / (g·d)⌋ is ⌊(x + ⌊c / g⌋) / d⌋.
        let common = common_divisor(&self.denominator, &rest);
        let carried = (&constant).div_euclid(&self.denominator);
        rest.push((Vec::new(), (constant - &carried * &self.denominator) / &common * &common));
        whole.push((Vec::new(), carried));
        let whole = Polynomial::new(whole, IBig::ONE)?;
        let mut rest = Polynomial::new(rest, self.denominator.clone())?;

        // ⌊(⌊x⌋ + y) / d⌋ is ⌊(x + y) / d⌋, since y is whole.
        let inner = rest.terms.iter().enumerate().find_map(|(at, term)| match &term.0[..] {
            [Atom::Floor(inner)] if term.1 == IBig::ONE => Some((at, inner.clone())),
            _ => None,
        });
        match inner {
            Some((at, inner)) => {
                rest.terms.remove(at);
                whole.plus(&rest.plus(&inner.over(&rest.denominator)?)?.floor()?)
            }
            None if rest.terms.is_empty() => Some(whole),
            None => whole.plus(&Atom::Floor(Rc::new(rest)).into()),
        }
    }

    /// An integer polynomial as one atom, so that products with it are not multiplied out. A
    /// substitution opens it again.
    pub fn bracketed(&self) -> Polynomial {
        match self.terms.len() {
            0 | 1 => self.clone(),
            _ => Atom::Floor(Rc::new(self.clone())).into(),
        }
    }

    /// The polynomial with `values` in the places of their variables, all at once.
    pub fn at(&self, values: &Values) -> Option<Polynomial> {
        self.substitute(&|atom| match atom {
            Atom::Var(var) if let Some(value) = values.get(&var) => Some(value.clone()),
            _ => Some(atom.into()),
        })
    }

    pub fn at_iteration(&self, iteration: &Polynomial) -> Option<Polynomial> {
        self.substitute(&|atom| match atom {
            Atom::Iteration => Some(iteration.clone()),
            _ => Some(atom.into()),
        })
    }

    /// Replaces the atoms, innermost first. A floor is only worked out again.
    pub fn substitute(&self, value: &dyn Fn(Atom) -> Option<Polynomial>) -> Option<Polynomial> {
        let replacement = |atom: &Atom| match atom {
            Atom::Var(_) | Atom::Iteration => value(atom.clone()),
            Atom::Floor(inner) => inner.substitute(value)?.floor(),
            Atom::Division(division) => {
                let dividend = division.dividend.substitute(value)?;
                let divisor = division.divisor.substitute(value)?;
                let new = Division { dividend, divisor, ..**division }.value()?;
                new.atoms().next().map_or_else(|| Some(new.clone()), |atom| value(atom.clone()))
            }
        };
        let mut replaced = BTreeMap::new();
        for atom in self.atoms() {
            if !replaced.contains_key(atom) {
                replaced.insert(atom, replacement(atom)?);
            }
        }
        let products = self.terms.iter().map(|(atoms, coefficient)| {
            let coefficient = Polynomial::from(coefficient.clone());
            atoms.iter().try_fold(coefficient, |product, atom| product.times(&replaced[atom]))
        });
        let products: Vec<_> = products.collect::<Option<_>>()?;
        Polynomial::sum(&products.iter().collect::<Vec<_>>())?.over(&self.denominator)
    }
}

/// The greatest common divisor of a positive number and some coefficients.
pub fn common_divisor<'a>(number: &IBig, terms: impl IntoIterator<Item = &'a Term>) -> IBig {
    terms.into_iter().fold(number.clone(), |common, term| (&common).gcd(&term.1).into())
}

pub fn lcm(a: &IBig, b: &IBig) -> IBig {
    if a == b { a.clone() } else { a / IBig::from(a.gcd(b)) * b }
}
