//! Removes the conditionals and loops that make no difference, and every needless `skip`.
//!
//! A statement is idle if it cannot print, read, fail or go on for ever, and nothing that it
//! assigns is live after it. Strong liveness alone keeps a loop, whose test reads its counter.

use std::{mem, slice};

use super::{Change, Context, Log, edit};
use crate::{
    analysis::{BitSet, Table, ranges::Ranges},
    stack::deep,
    syntax::*,
};

pub(super) fn run(program: &mut Program, context: &mut Context) {
    edit::each_body(program, |program, owner, body| {
        let live_out = context.live_out(program, owner);
        let Context { ranges, fallible, live, log, .. } = context;
        Sweep { program, ranges, fallible, live, log }.sequence(body, &live_out);
    });
}

struct Sweep<'a> {
    program: &'a mut Program,
    ranges: &'a Ranges,
    fallible: &'a BitSet,
    live: &'a Table,
    log: &'a mut Log,
}

impl Sweep<'_> {
    /// Returns the variables that are assigned in what is kept, if that is all that it does.
    fn sequence(&mut self, seq: &mut Seq, live_after: &BitSet) -> Option<BitSet> {
        let (first, live) = (seq[0].init(), self.live);
        let mut all = Some(BitSet::default());
        let mut stmts = mem::take(&mut seq.0).into_iter().peekable();
        while let Some(mut stmt) = stmts.next() {
            let live_after = stmts.peek().map_or(live_after, |next| &live.entry[next.init()]);
            let assigned = deep(|| self.statement(&mut stmt, live_after));
            let idle = assigned.as_ref().is_some_and(|set| set.intersection(live_after).is_empty());
            match stmt {
                Stmt::If { .. } if idle => {
                    self.log.note_all(slice::from_ref(&stmt), Change::IdleConditional)
                }
                Stmt::While { .. } if idle => {
                    self.log.note_all(slice::from_ref(&stmt), Change::IdleLoop)
                }
                Stmt::Block(block) if self.program[block].kind == BlockKind::Skip => {}
                _ => {
                    all = both(all, assigned);
                    seq.push(stmt);
                }
            }
        }
        edit::fill(self.program, seq, first);
        all
    }

    fn statement(&mut self, stmt: &mut Stmt, live_after: &BitSet) -> Option<BitSet> {
        let block = stmt.init();
        let assigned = match stmt {
            Stmt::Block(_) => match self.program[block].kind {
                BlockKind::Print(_) | BlockKind::Read(_) => None,
                BlockKind::Skip => return Some(BitSet::default()),
                _ => Some(self.program.targets(block).collect()),
            },
            Stmt::If { then, otherwise, .. } => {
                both(self.sequence(then, live_after), self.sequence(otherwise, live_after))
            }
            Stmt::While { body, .. } => self
                .sequence(body, &self.live.entry[block])
                .filter(|_| self.ranges.is_bounded(block)),
        };
        assigned.filter(|_| !self.fallible.contains(block))
    }
}

fn both(first: Option<BitSet>, second: Option<BitSet>) -> Option<BitSet> {
    Some(first?.union(&second?))
}
