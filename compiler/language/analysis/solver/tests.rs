use super::*;
use crate::{
    analysis::{all_variables, live_variables},
    syntax::*,
};

const ORDERS: [Order; 3] = [Order::Fifo, Order::Lifo, Order::ReversePostorder];

/// An upper bound on the one variable of a program that counts up from 0, or `None` where the
/// program does not get to. Every assignment adds 1, and every test is `i < 10`.
struct UpperBound<'a>(&'a Program, &'a Flow);

impl Framework for UpperBound<'_> {
    type Value = Option<u32>;
    const WIDENS: bool = true;

    fn direction(&self) -> Direction {
        Direction::Forward
    }

    fn bottom(&self) -> Option<u32> {
        None
    }

    fn iota(&self) -> Option<u32> {
        Some(0)
    }

    fn join(&self, first: &Option<u32>, second: &Option<u32>) -> Option<u32> {
        *first.max(second)
    }

    fn transfer(&self, block: BlockId, bound: &Option<u32>) -> Option<u32> {
        bound.map(|bound| bound.saturating_add(self.0[block].kind.target().is_some().into()))
    }

    fn along<'v>(&self, edge: (BlockId, BlockId), bound: &'v Option<u32>) -> Cow<'v, Option<u32>> {
        match self.1.outcomes(edge).collect::<Vec<_>>()[..] {
            [true] => Cow::Owned(bound.map(|bound| bound.min(9))),
            [false] => Cow::Owned(bound.filter(|&bound| bound >= 10)),
            _ => Cow::Borrowed(bound),
        }
    }

    fn widen(&self, old: &Option<u32>, new: &Option<u32>) -> Option<u32> {
        if old.is_some() && new > old { Some(u32::MAX) } else { self.join(old, new) }
    }

    fn narrow(&self, old: &Option<u32>, new: &Option<u32>) -> Option<u32> {
        if *old == Some(u32::MAX) { *new } else { *old }
    }
}

#[test]
fn widening_overshoots_and_narrowing_recovers_the_bound() {
    let program = parse("while i < 10 do i := i + 1; skip", Layout::Free).0.unwrap();
    let flow = Flow::of(program.body.iter());
    let (analysis, last) = (UpperBound(&program, &flow), flow.finals[0]);
    for order in ORDERS {
        let mut widened = None;
        let table = Equations::new(&analysis, &flow).solve_in(order, |visit| {
            if visit.phase == Phase::Ascending {
                widened = visit.table.entry[last];
            }
        });
        assert_eq!((widened, table.entry[last]), (Some(u32::MAX), Some(10)), "{order:?}");
    }
}

#[test]
fn the_order_changes_the_steps_but_not_the_solution() {
    let program = parse("a := 1; b := 2; c := 3", Layout::Free).0.unwrap();
    let flow = Flow::of(program.body.iter());
    let analysis = live_variables(&program, &all_variables(&program));
    let visits = ORDERS.map(|order| {
        let (mut visits, mut next) = (Vec::new(), analysis.on(&flow).worklist(order).pending());
        let table = analysis.on(&flow).solve_in(order, |visit| {
            assert_eq!(next[0], visit.block);
            next = visit.worklist.pending();
            visits.push(visit.block.as_u32());
        });
        assert!(table.agrees_with(&analysis.solve(&flow), &flow));
        visits
    });
    assert_eq!(visits, [&[0, 1, 2, 1, 0][..], &[0, 1, 2, 1, 0], &[2, 1, 0]]);
}

#[test]
fn a_queue_takes_a_new_block_last_and_a_stack_takes_it_first() {
    let [a, b, c] = [0, 1, 2].map(BlockId::from_u32);
    let pending = [Order::Fifo, Order::Lifo].map(|order| {
        let mut list = Worklist::new(order, SecondaryMap::new(), &[a, b]);
        list.push(c);
        list.push(b);
        list.pending()
    });
    assert_eq!(pending, [[a, b, c], [c, a, b]]);
}
