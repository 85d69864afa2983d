//! What each compound statement reads and writes, so that an assignment can pass it in one step.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use crate::{analysis::BitSet, stack::deep, syntax::*};

#[derive(Default)]
pub struct Footprint {
    pub reads: BitSet,
    pub writes: BitSet,
}

/// By the tests of the statements.
#[derive(Default)]
pub struct Footprints(FxHashMap<BlockId, Footprint>);

impl Footprint {
    pub fn add_block(&mut self, program: &Program, block: BlockId) {
        self.reads.extend(program.operands(block));
        self.writes.extend(program.targets(block));
    }
}

impl Footprints {
    /// Works out the footprint of a statement, and of any inside it that have none yet.
    pub fn of(&mut self, program: &Program, stmt: &Stmt) -> &Footprint {
        if !self.0.contains_key(&stmt.init()) {
            let mut all = Footprint::default();
            all.add_block(program, stmt.init());
            for inner in stmt.parts().into_iter().flat_map(|part| part.iter()) {
                if let Stmt::Block(block) = *inner {
                    all.add_block(program, block);
                } else {
                    deep(|| _ = self.of(program, inner));
                    all.reads = all.reads.union(&self[inner.init()].reads);
                    all.writes = all.writes.union(&self[inner.init()].writes);
                }
            }
            self.0.insert(stmt.init(), all);
        }
        &self[stmt.init()]
    }
}

impl Index<BlockId> for Footprints {
    type Output = Footprint;

    fn index(&self, test: BlockId) -> &Footprint {
        &self.0[&test]
    }
}

impl IndexMut<BlockId> for Footprints {
    fn index_mut(&mut self, test: BlockId) -> &mut Footprint {
        self.0.get_mut(&test).expect("it has been worked out")
    }
}
