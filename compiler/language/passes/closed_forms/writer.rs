//! Writes polynomials as expressions. Each is a tree of its own, as the parser's are.

use dashu_int::{IBig, ops::DivEuclid};

use super::polynomial::{Atom, Polynomial, Term};
use crate::{source::Span, syntax::*};

pub struct Writer<'a> {
    pub program: &'a mut Program,
    /// What the new expressions point at.
    pub span: Span,
    /// Something that is not negative wherever the expressions are evaluated.
    pub natural: Option<Polynomial>,
}

impl Writer<'_> {
    /// A polynomial whose value is an integer, so that the division by its denominator is exact.
    ///
    /// The whole terms stay out of that division. A sum thus keeps the shape `r := r + …`.
    pub fn expression(&mut self, polynomial: &Polynomial) -> AexpId {
        let denominator = polynomial.denominator();
        let (mut whole, fractions): (Vec<Term>, Vec<Term>) = polynomial
            .terms()
            .iter()
            .cloned()
            .partition(|term| &term.1 % denominator == IBig::ZERO);
        whole.iter_mut().for_each(|term| term.1 /= denominator);
        let mut parts = self.parts(whole);
        if !fractions.is_empty() {
            let numerator = self.terms(fractions);
            parts.push((false, self.with_number(Arith::Div, numerator, denominator)));
        }
        self.sum(parts)
    }

    fn terms(&mut self, terms: Vec<Term>) -> AexpId {
        let parts = self.parts(terms);
        self.sum(parts)
    }

    /// The parts of a sum, each with whether it is subtracted. An atom that several terms share is
    /// taken out of them, as in Horner's rule.
    fn parts(&mut self, mut terms: Vec<Term>) -> Vec<(bool, AexpId)> {
        let mut factored = Vec::new();
        while let Some(atom) = most_shared(&terms) {
            let mut inner: Vec<Term> =
                terms.extract_if(.., |term| term.0.contains(&atom)).collect();
            for (atoms, _) in &mut inner {
                atoms.remove(atoms.partition_point(|other| *other < atom));
            }
            let (factor, inner) = (self.atom(&atom), self.terms(inner));
            factored.push((false, self.arith(Arith::Mul, factor, inner)));
        }
        terms.sort_by_key(|term| term.0.is_empty());
        let products = terms.into_iter().map(|(atoms, coefficient)| {
            let subtracted = coefficient < IBig::ZERO;
            (subtracted, self.product(if subtracted { -coefficient } else { coefficient }, &atoms))
        });
        products.chain(factored).collect()
    }

    /// What is added comes before what is subtracted, as people would write it.
    fn sum(&mut self, mut parts: Vec<(bool, AexpId)>) -> AexpId {
        parts.sort_by_key(|&(subtracted, _)| subtracted);
        let mut sum = None;
        for (subtracted, part) in parts {
            sum = Some(match (sum, subtracted) {
                (None, false) => part,
                (None, true) => match self.program[part].clone() {
                    Aexp::Num(number) => self.node(Aexp::Num(-number)),
                    _ => self.node(Aexp::Neg(part)),
                },
                (Some(sum), false) => self.arith(Arith::Add, sum, part),
                (Some(sum), true) => self.arith(Arith::Sub, sum, part),
            });
        }
        sum.unwrap_or_else(|| self.number(IBig::ZERO))
    }

    fn product(&mut self, coefficient: IBig, atoms: &[Atom]) -> AexpId {
        let mut product = (coefficient != IBig::ONE).then(|| self.number(coefficient));
        for atom in atoms {
            let factor = self.atom(atom);
            product = Some(product.map_or(factor, |left| self.arith(Arith::Mul, left, factor)));
        }
        product.unwrap_or_else(|| self.number(IBig::ONE))
    }

    fn atom(&mut self, atom: &Atom) -> AexpId {
        match atom {
            Atom::Var(var) => self.node(Aexp::Var(*var)),
            Atom::Iteration => unreachable!("a solution has the trip count in its place"),
            Atom::Floor(inner) => self.floor(inner),
            Atom::Division(division) => {
                let dividend = self.expression(&division.dividend);
                let divisor = self.expression(&division.divisor);
                self.arith(
                    if division.is_remainder { Arith::Rem } else { Arith::Div },
                    dividend,
                    divisor,
                )
            }
        }
    }

    /// The language's `/` rounds toward zero, so it is a floor only of what is not negative.
    fn floor(&mut self, fraction: &Polynomial) -> AexpId {
        let (numerator, d) = (fraction.numerator(), fraction.denominator());
        let x = self.expression(&numerator);
        if *d == IBig::ONE {
            return x;
        }
        match self.natural.as_ref().and_then(|natural| numerator.minus(natural)?.as_integer()) {
            Some(least) if least >= IBig::ZERO => self.with_number(Arith::Div, x, d),
            // (x + k·d) / d − k
            Some(least) => {
                let k = -least.div_euclid(d);
                let raised = self.with_number(Arith::Add, x, &(&k * d));
                let quotient = self.with_number(Arith::Div, raised, d);
                self.with_number(Arith::Sub, quotient, &k)
            }
            // (x − (x % d + d) % d) / d
            None => {
                let again = self.expression(&numerator);
                let residue = [Arith::Rem, Arith::Add, Arith::Rem]
                    .into_iter()
                    .fold(again, |left, op| self.with_number(op, left, d));
                let multiple = self.arith(Arith::Sub, x, residue);
                self.with_number(Arith::Div, multiple, d)
            }
        }
    }

    fn with_number(&mut self, op: Arith, left: AexpId, right: &IBig) -> AexpId {
        let right = self.number(right.clone());
        self.arith(op, left, right)
    }

    fn number(&mut self, value: IBig) -> AexpId {
        self.node(Aexp::Num(value.into()))
    }

    fn arith(&mut self, op: Arith, left: AexpId, right: AexpId) -> AexpId {
        self.node(Aexp::Arith(op, left, right))
    }

    fn node(&mut self, aexp: Aexp) -> AexpId {
        self.program.aexps.push((aexp, self.span))
    }
}

/// The atom that is in the most terms, if any is in two.
fn most_shared(terms: &[Term]) -> Option<Atom> {
    let count = |atom: &&Atom| terms.iter().filter(|term| term.0.contains(atom)).count();
    terms.iter().flat_map(|term| &term.0).max_by_key(count).filter(|atom| count(atom) > 1).cloned()
}
