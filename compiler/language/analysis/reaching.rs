//! Reaching Definitions.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;

use super::{Analysis, BitSet, Combine, Direction, Element, Flow, defines, summaries::Gen};
use crate::syntax::{BlockId, Label, Program, Var};

/// The pairs `(x, l)` and `(x, ?)` of a program. A set of definitions holds their positions.
///
/// Only a global has `(x, ?)`, since the entry of a procedure defines all its variables.
pub struct Definitions(pub Vec<(Var, Option<Label>)>);

impl Definitions {
    pub fn of(program: &Program, flow: &Flow) -> Self {
        let made = flow.blocks.iter().flat_map(|&block| definitions(program, block));
        let mut all: Vec<_> = program.globals().map(|x| (x, None)).chain(made).collect();
        all.sort();
        Definitions(all)
    }

    /// The assignments that may have been the last to give each variable its value.
    pub fn reaching<'a>(&'a self, program: &'a Program, flow: &Flow) -> Analysis<'a> {
        let mut of_var: SecondaryMap<Var, BitSet> = SecondaryMap::new();
        self.0
            .iter()
            .enumerate()
            .for_each(|(position, &(x, _))| of_var[x].insert(Element(position)));
        let of_var = Rc::new(of_var);
        let position = |pair| self.0.binary_search(&pair).ok().map(Element);
        let killed = of_var.clone();
        let analysis = Analysis {
            direction: Direction::Forward,
            combine: Combine::Union,
            iota: program.globals().filter_map(|x| position((x, None))).collect(),
            kills: Box::new(move |block| {
                defines(program, block).fold(BitSet::default(), |all, x| all.union(&killed[x]))
            }),
            gens: Box::new(move |block, _| {
                definitions(program, block).filter_map(position).collect()
            }),
            summaries: None,
        };
        analysis.with_summaries(program, flow, &|x| of_var[x].clone(), Gen::Fixed)
    }
}

fn definitions(program: &Program, block: BlockId) -> impl Iterator<Item = (Var, Option<Label>)> {
    defines(program, block).map(move |x| (x, Some(program[block].label)))
}
