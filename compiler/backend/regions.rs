//! The parts of a program that can be compiled on their own.
//!
//! Cranelift's time grows faster than the function, so a region is bounded in size. The regions
//! are the longest runs of statements within that bound, and every loop inside those. A region
//! is compiled together with the procedures that it leads to, as many as fit the same bound.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{BitSet, Table},
    stack::deep,
    syntax::*,
};

use crate::thresholds::MAX_REGION_SIZE;

/// Consecutive statements of a program, with the solution of LV for that program.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    pub program: &'a Program,
    pub live: &'a Table,
    pub stmts: &'a [Stmt],
    /// The procedures that are compiled with it. A call of any other is a side exit.
    pub callees: &'a [ProcId],
}

impl<'a> Region<'a> {
    /// The region itself, and then the body of each of its callees.
    pub fn bodies(self) -> impl Iterator<Item = Region<'a>> {
        let bodies = self.callees.iter().map(move |&callee| &self.program[callee].body[..]);
        [self.stmts].into_iter().chain(bodies).map(move |stmts| Region { stmts, ..self })
    }

    /// The blocks of all those bodies.
    pub fn all_blocks(self) -> impl Iterator<Item = BlockId> + use<'a> {
        self.bodies().flat_map(|body| blocks(body.stmts))
    }

    /// The variables that they may assign, which include all the callees' own.
    pub fn all_assigned(self) -> BitSet {
        let own = self.callees.iter().flat_map(|&callee| self.program[callee].variables());
        self.all_blocks().flat_map(|block| self.program.targets(block)).chain(own).collect()
    }

    /// The calls among them that lead to one of the callees.
    pub fn calls(self) -> impl Iterator<Item = &'a Call> {
        let calls = self.all_blocks().filter_map(move |block| self.program.call_at(block));
        calls.filter(move |call| self.callees.contains(&call.callee))
    }
}

/// Some consecutive statements, named without borrowing the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Extent {
    first: BlockId,
    length: usize,
}

/// The size of each statement and each procedure, by its first block.
pub struct Sizes(SecondaryMap<BlockId, u32>);

impl Extent {
    pub fn new(first: BlockId, length: usize) -> Extent {
        Extent { first, length }
    }

    pub fn of(stmts: &[Stmt]) -> Extent {
        Extent::new(stmts[0].init(), stmts.len())
    }

    pub fn first(self) -> BlockId {
        self.first
    }

    pub fn find(self, program: &Program) -> &[Stmt] {
        let mut stmts = &program.body_of(program.procedure_at(self.first))[..];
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
        for procedure in program.procedures.values() {
            let own = procedure.variables().count() + procedure.effects.touched.len();
            sizes.0[procedure.entry] = own as u32 + sizes.measure(program, &procedure.body);
        }
        sizes
    }

    fn measure(&mut self, program: &Program, stmts: &[Stmt]) -> u32 {
        let mut total = 0;
        for stmt in stmts {
            let block = stmt.init();
            let inner: u32 =
                stmt.parts().into_iter().map(|part| deep(|| self.measure(program, part))).sum();
            self.0[block] = program.size_of(block) as u32 + inner;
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

    /// The procedures that are compiled with some statements, the nearest first.
    pub fn callees<'p>(&self, program: &'p Program, mut stmts: &'p [Stmt]) -> Vec<ProcId> {
        let (mut found, mut seen, mut room) = (Vec::new(), FxHashSet::default(), MAX_REGION_SIZE);
        for next in 0.. {
            for callee in program.callees(stmts).filter(|&callee| seen.insert(callee)) {
                if let Some(rest) = room.checked_sub(self.0[program[callee].entry]) {
                    found.push(callee);
                    room = rest;
                }
            }
            let Some(&procedure) = found.get(next) else { break };
            stmts = &program[procedure].body;
        }
        found
    }
}
