//! A value for each variable in scope.

use std::{ops::Index, rc::Rc};

use cranelift_entity::EntityRef;
use whilec_language::{
    analysis::scope,
    syntax::{ProcId, Program, Var},
};

use super::Domain;

const CHUNK: usize = 64;

/// Copies share the chunks that they have not changed, since a table holds two states for each
/// block and a block changes one variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State<D: Eq> {
    /// The variables of other procedures have places here too, which stay ⊤.
    chunks: Vec<Rc<Vec<D>>>,
    scope: Rc<Vec<Var>>,
}

impl<D: Domain> State<D> {
    /// The state in which nothing is known, within a procedure or else in the main statement.
    pub fn top(program: &Program, procedure: Option<ProcId>) -> Self {
        let values = vec![D::top(); program.names.len()];
        let chunks = values.chunks(CHUNK).map(|chunk| Rc::new(chunk.to_vec())).collect();
        State { chunks, scope: Rc::new(scope(program, procedure).collect()) }
    }

    pub fn with(mut self, var: Var, value: D) -> Self {
        if self[var] != value {
            Rc::make_mut(&mut self.chunks[var.index() / CHUNK])[var.index() % CHUNK] = value;
        }
        self
    }

    /// Combines two states of one scope variable by variable. `f` must make `v` of `v` and `v`.
    pub fn combine(&self, other: &Self, f: impl Fn(&D, &D) -> D) -> Self {
        let chunk = |(own, other): (&Rc<Vec<D>>, &Rc<Vec<D>>)| match own == other {
            true => own.clone(),
            false => Rc::new(own.iter().zip(other.iter()).map(|(a, b)| f(a, b)).collect()),
        };
        let chunks = self.chunks.iter().zip(&other.chunks).map(chunk).collect();
        State { chunks, scope: self.scope.clone() }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Var, &D)> {
        self.scope.iter().map(|&var| (var, &self[var]))
    }
}

impl<D: Eq> Index<Var> for State<D> {
    type Output = D;

    fn index(&self, var: Var) -> &D {
        &self.chunks[var.index() / CHUNK][var.index() % CHUNK]
    }
}
