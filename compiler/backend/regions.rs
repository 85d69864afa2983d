//! The parts of a program that can be compiled on their own.
//!
//! Cranelift's time grows faster than the function, so a region is bounded in size. The regions
//! are the longest runs of statements within that bound, and every loop inside those.

use cranelift_entity::SecondaryMap;
use whilec_language::{stack::deep, syntax::*};

use crate::thresholds::MAX_REGION_SIZE;

/// Some consecutive statements, named without borrowing the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Extent {
    first: BlockId,
    length: usize,
}

/// The size of each statement, by its first block.
pub struct Sizes(SecondaryMap<BlockId, u32>);

impl Extent {
    pub fn new(first: BlockId, length: usize) -> Extent {
        Extent { first, length }
    }

    pub fn first(self) -> BlockId {
        self.first
    }

    pub fn find(self, mut stmts: &[Stmt]) -> &[Stmt] {
        loop {
            match locate(stmts, self.first) {
                (_, Some(part)) => stmts = part,
                (at, None) => return &stmts[at..at + self.length],
            }
        }
    }
}

impl Sizes {
    pub fn of(program: &Program) -> Sizes {
        let mut sizes = Sizes(SecondaryMap::new());
        sizes.measure(program, &program.body);
        sizes
    }

    fn measure(&mut self, program: &Program, stmts: &[Stmt]) -> u32 {
        let mut total = 0;
        for stmt in stmts {
            let block = stmt.init();
            let own = program.aexps_in(block).count() + program.bexps_in(block).count();
            let inner: u32 =
                stmt.parts().into_iter().map(|part| deep(|| self.measure(program, part))).sum();
            self.0[block] = 1 + own as u32 + inner;
            total += self.0[block];
        }
        total
    }

    /// How many statements make a region, from the first blocks of some consecutive ones. It is 0
    /// if the first is too large.
    pub fn fitting(&self, stmts: impl Iterator<Item = BlockId>) -> usize {
        let totals = stmts.scan(0, |total, block| {
            *total += self.0[block];
            Some(*total)
        });
        totals.take_while(|&total| total <= MAX_REGION_SIZE).count()
    }
}
