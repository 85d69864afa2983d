//! A value for each variable.

use std::{ops::Index, rc::Rc};

use cranelift_entity::EntityRef;
use whilec_language::syntax::{Program, Var};

use super::Domain;

const CHUNK: usize = 64;

/// Copies share the chunks that they have not changed, since a table holds two states for each
/// block and a block changes one variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State<D: Eq>(Vec<Rc<Vec<D>>>);

impl<D: Domain> State<D> {
    /// The state in which nothing is known.
    pub fn top(program: &Program) -> Self {
        let values = vec![D::top(); program.names.len()];
        State(values.chunks(CHUNK).map(|chunk| Rc::new(chunk.to_vec())).collect())
    }

    pub fn with(mut self, var: Var, value: D) -> Self {
        if self[var] != value {
            Rc::make_mut(&mut self.0[var.index() / CHUNK])[var.index() % CHUNK] = value;
        }
        self
    }

    /// Combines two states variable by variable. `f` must make `v` of `v` and `v`.
    pub fn combine(&self, other: &Self, f: impl Fn(&D, &D) -> D) -> Self {
        let chunk = |(own, other): (&Rc<Vec<D>>, &Rc<Vec<D>>)| match own == other {
            true => own.clone(),
            false => Rc::new(own.iter().zip(other.iter()).map(|(a, b)| f(a, b)).collect()),
        };
        State(self.0.iter().zip(&other.0).map(chunk).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = (Var, &D)> {
        let values = self.0.iter().flat_map(|chunk| chunk.iter());
        values.enumerate().map(|(index, value)| (Var::new(index), value))
    }
}

impl<D: Eq> Index<Var> for State<D> {
    type Output = D;

    fn index(&self, var: Var) -> &D {
        &self.0[var.index() / CHUNK][var.index() % CHUNK]
    }
}
