//! Available Expressions and Very Busy Expressions.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::{Analysis, BitSet, Combine, Direction, Element, Flow, defines, summaries::Gen};
use crate::{
    syntax::{Aexp, AexpId, BlockId, Printer, Program, Var},
    thresholds::sets::MAX_EXPRESSION_TEXT,
};

/// `AExp*`: the non-trivial arithmetic expressions of a program. A set holds their positions.
pub struct Expressions<'p> {
    program: &'p Program,
    /// Each expression once, in order.
    pub texts: Vec<String>,
    in_block: SecondaryMap<BlockId, BitSet>,
    using: SecondaryMap<Var, BitSet>,
}

impl<'p> Expressions<'p> {
    /// The expressions, unless there is too much of them to list.
    pub fn of(program: &'p Program, flow: &Flow) -> Option<Self> {
        let mut places: BTreeMap<String, Vec<(BlockId, AexpId)>> = BTreeMap::new();
        let mut room = MAX_EXPRESSION_TEXT;
        for &block in &flow.blocks {
            for aexp in program.aexps_in(block) {
                if let Aexp::Neg(_) | Aexp::Arith(..) = program[aexp] {
                    let text = Printer::new(program).qualified().aexp(aexp);
                    room = room.checked_sub(text.len())?;
                    places.entry(text).or_default().push((block, aexp));
                }
            }
        }
        let (texts, in_block, using) = Default::default();
        let mut all = Expressions { program, texts, in_block, using };
        for (text, places) in places {
            let element = Element(all.texts.len());
            all.texts.push(text);
            places.iter().for_each(|&(block, _)| all.in_block[block].insert(element));
            program.variables_in(places[0].1).for_each(|x| all.using[x].insert(element));
        }
        Some(all)
    }

    /// The expressions that every path has computed, and not changed since.
    pub fn available(&self, flow: &Flow) -> Analysis<'_> {
        let gens = |block| self.in_block[block].minus(&self.changed_by(block));
        self.on_every_path(flow, Direction::Forward, gens)
    }

    /// The expressions that every path will compute before it changes them.
    pub fn very_busy(&self, flow: &Flow) -> Analysis<'_> {
        self.on_every_path(flow, Direction::Backward, |block| self.in_block[block].clone())
    }

    fn on_every_path<'a>(
        &'a self,
        flow: &Flow,
        direction: Direction,
        gens: impl Fn(BlockId) -> BitSet + 'a,
    ) -> Analysis<'a> {
        let analysis = Analysis {
            direction,
            combine: Combine::Intersection((0..self.texts.len()).map(Element).collect()),
            iota: BitSet::default(),
            kills: Box::new(|block| self.changed_by(block)),
            gens: Box::new(move |block, _| gens(block)),
            summaries: None,
        };
        analysis.with_summaries(self.program, flow, &|x| self.using[x].clone(), Gen::Fixed)
    }

    fn changed_by(&self, block: BlockId) -> BitSet {
        defines(self.program, block).fold(BitSet::default(), |all, x| all.union(&self.using[x]))
    }
}
