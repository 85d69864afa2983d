//! What a piece of native code is specialised for.

use whilec_language::{
    analysis::{BitSet, ranges::Interval},
    syntax::{Aexp, BlockId, Int, Program, Var},
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// Each variable that the code keeps as a word, and its range on entry if it is live there.
    pub words: Vec<(Var, Option<Interval>)>,
    /// The other variables that the statements mention. A block that mentions one is an exit.
    pub exact: BitSet,
    /// The blocks that are known to overflow, where two words are worth trying.
    pub overflowed: BitSet,
    /// Whether to analyse ranges and choose instructions by them, or to check every operation.
    pub tuned: bool,
    /// Whether the test of a loop uses up fuel.
    pub fuelled: bool,
}

impl Plan {
    /// Whether the code may run on these slots. If so, every slot that it touches now holds a word.
    #[inline]
    pub fn admits(&self, slots: &mut [Int]) -> bool {
        self.words.iter().all(|&(var, range)| match (&mut slots[var.as_u32() as usize], range) {
            (Int::Word(word), Some(range)) => range.contains(*word),
            (Int::Word(_), None) => true,
            (Int::Big(_), Some(_)) => false,
            (dead, None) => {
                *dead = Int::ZERO;
                true
            }
        })
    }

    /// Whether `block` may be compiled on the guess that its values stay well inside a word.
    pub fn is_hopeful(&self, block: BlockId) -> bool {
        self.tuned && !self.overflowed.contains(block)
    }

    /// Whether `block` is left to the exact tier whenever it is reached.
    pub fn leaves(&self, program: &Program, block: BlockId) -> bool {
        let is_exact = |var| self.exact.contains(var);
        program[block].kind.target().is_some_and(is_exact)
            || program.aexps_in(block).any(|aexp| match program[aexp] {
                Aexp::Var(var) => is_exact(var),
                ref other => matches!(other, Aexp::Num(Int::Big(_))),
            })
    }
}
