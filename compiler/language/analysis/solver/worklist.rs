//! The blocks whose equations may not hold yet, and the order in which they are taken.

use std::{cmp::Reverse, collections::BinaryHeap};

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::syntax::BlockId;

/// Without widening, the order changes the number of steps and not the solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// A queue.
    Fifo,
    /// A stack.
    Lifo,
    /// A block comes after those that it depends on, except round a loop. Each loop is finished
    /// before going on, so nested loops take a few passes and not one for each level.
    ReversePostorder,
}

type Ranked = (i64, Reverse<BlockId>);

/// A set of blocks. The one of highest rank is taken first, and ties go in text order.
pub struct Worklist {
    order: Order,
    /// The fixed ranks of reverse postorder. In a queue or a stack, the time of arrival is the rank.
    ranks: SecondaryMap<BlockId, u32>,
    arrivals: i64,
    /// The blocks that have been listed from the start, in order, with the next to be taken last.
    /// They stay out of the heap, which is then small.
    initial: Vec<Ranked>,
    added: BinaryHeap<Ranked>,
    listed: EntitySet<BlockId>,
}

impl Worklist {
    /// A queue or a stack starts out by giving `blocks` from first to last.
    pub(super) fn new(order: Order, ranks: SecondaryMap<BlockId, u32>, blocks: &[BlockId]) -> Self {
        let rank = |(position, &block): (usize, &BlockId)| match order {
            Order::Fifo | Order::Lifo => (-(position as i64), Reverse(block)),
            Order::ReversePostorder => (ranks[block].into(), Reverse(block)),
        };
        let mut initial: Vec<Ranked> = blocks.iter().enumerate().map(rank).collect();
        initial.sort();
        let mut listed = EntitySet::new();
        listed.extend(blocks.iter().copied());
        Worklist {
            order,
            ranks,
            arrivals: blocks.len() as i64,
            initial,
            added: BinaryHeap::new(),
            listed,
        }
    }

    /// Adds a block, unless it is listed already.
    pub(super) fn push(&mut self, block: BlockId) {
        if self.listed.insert(block) {
            self.arrivals += 1;
            let rank = match self.order {
                Order::Fifo => -self.arrivals,
                Order::Lifo => self.arrivals,
                Order::ReversePostorder => self.ranks[block].into(),
            };
            self.added.push((rank, Reverse(block)));
        }
    }

    pub(super) fn pop(&mut self) -> Option<BlockId> {
        let is_added = self.added.peek() > self.initial.last();
        let (_, Reverse(block)) = if is_added { self.added.pop() } else { self.initial.pop() }?;
        self.listed.remove(block);
        Some(block)
    }

    /// The listed blocks, starting with the next to be taken.
    pub fn pending(&self) -> Vec<BlockId> {
        let mut all: Vec<&Ranked> = self.initial.iter().chain(&self.added).collect();
        all.sort();
        all.into_iter().rev().map(|&(_, Reverse(block))| block).collect()
    }
}
