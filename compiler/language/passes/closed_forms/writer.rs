//! Adds expressions to a program. Each is a tree of its own, as the parser's are.

use super::polynomial::{Atom, Polynomial};
use crate::{source::Span, syntax::*};

pub struct Writer<'a> {
    pub program: &'a mut Program,
    /// What the new expressions point at.
    pub span: Span,
}

impl Writer<'_> {
    /// The polynomial as people would write it, with what is added before what is subtracted.
    pub fn expression(&mut self, polynomial: &Polynomial) -> AexpId {
        let mut terms: Vec<_> = polynomial.terms().rev().collect();
        terms.sort_by_key(|&(_, coefficient)| coefficient < 0);
        let mut sum = None;
        for (atoms, coefficient) in terms {
            let coefficient = i128::from(coefficient);
            sum = Some(match sum {
                None => self.product(coefficient, atoms),
                Some(sum) => {
                    let term = self.product(coefficient.abs(), atoms);
                    self.arith(if coefficient < 0 { Arith::Sub } else { Arith::Add }, sum, term)
                }
            });
        }
        sum.unwrap_or_else(|| self.number(0))
    }

    fn product(&mut self, coefficient: i128, atoms: &[Atom]) -> AexpId {
        let mut product = (coefficient != 1).then(|| self.number(coefficient));
        for &atom in atoms {
            let factor = match atom {
                Atom::Var(var) => self.node(Aexp::Var(var)),
                Atom::Opaque(aexp) => self.copy(aexp),
            };
            product = Some(product.map_or(factor, |left| self.arith(Arith::Mul, left, factor)));
        }
        product.unwrap_or_else(|| self.number(1))
    }

    fn copy(&mut self, aexp: AexpId) -> AexpId {
        let node = match self.program[aexp].clone() {
            Aexp::Neg(operand) => Aexp::Neg(self.copy(operand)),
            Aexp::Arith(op, left, right) => Aexp::Arith(op, self.copy(left), self.copy(right)),
            leaf => leaf,
        };
        self.node(node)
    }

    pub fn number(&mut self, value: i128) -> AexpId {
        self.node(Aexp::Num(value.into()))
    }

    pub fn arith(&mut self, op: Arith, left: AexpId, right: AexpId) -> AexpId {
        self.node(Aexp::Arith(op, left, right))
    }

    fn node(&mut self, aexp: Aexp) -> AexpId {
        self.program.aexps.push((aexp, self.span))
    }
}
