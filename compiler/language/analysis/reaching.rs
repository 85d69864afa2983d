//! Reaching Definitions.

use cranelift_entity::SecondaryMap;

use super::{Analysis, BitSet, Combine, Direction, Element, Flow};
use crate::syntax::{BlockId, Label, Program, Var};

/// The pairs `(x, l)` and `(x, ?)` of a program. A set of definitions holds their positions.
pub struct Definitions(pub Vec<(Var, Option<Label>)>);

impl Definitions {
    pub fn of(program: &Program, flow: &Flow) -> Self {
        let made = flow.blocks.iter().filter_map(|&block| definition(program, block));
        let mut all: Vec<_> = program.names.keys().map(|x| (x, None)).chain(made).collect();
        all.sort();
        Definitions(all)
    }

    /// The assignments that may have been the last to give each variable its value.
    pub fn reaching<'a>(&'a self, program: &'a Program) -> Analysis<'a> {
        let mut of_var: SecondaryMap<Var, BitSet> = SecondaryMap::new();
        self.0
            .iter()
            .enumerate()
            .for_each(|(position, &(x, _))| of_var[x].insert(Element(position)));
        let position = |pair| self.0.binary_search(&pair).ok().map(Element);
        Analysis {
            direction: Direction::Forward,
            combine: Combine::Union,
            iota: program.names.keys().filter_map(|x| position((x, None))).collect(),
            kills: Box::new(move |block| {
                program[block].kind.target().map(|x| of_var[x].clone()).unwrap_or_default()
            }),
            gens: Box::new(move |block, _| {
                definition(program, block).and_then(position).into_iter().collect()
            }),
        }
    }
}

fn definition(program: &Program, block: BlockId) -> Option<(Var, Option<Label>)> {
    Some((program[block].kind.target()?, Some(program[block].label)))
}
