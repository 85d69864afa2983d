//! What the optimiser made of each block of the source.
//!
//! That a block is gone does not make it dead. In `x := 2; print x` the assignment goes once its
//! value is folded into the `print`, but a reader who is told that it has no effect is misled.

use cranelift_entity::SecondaryMap;
use whilec_language::{
    analysis::{
        BitSet, Flow, Table, may_fail, ranges::Ranges, solve_strong_liveness,
        strongly_live_on_valid_paths,
    },
    passes::{Change, Goal, Level, optimise},
    stack::deep,
    syntax::{BlockId, BlockKind, Procedure, Program, Stmt, blocks},
};

use super::listing::written;
use crate::remarks::{Remark, remarks};

/// What is said of a block that a late pass found useless, though it is not so in the source.
const SUPERSEDED: &str = "not dead, but no longer needed once the code that uses it is optimised";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Fate {
    /// It is in the optimised program, though perhaps changed or moved.
    Kept,
    /// It is gone, but the source needs it: its work is done beforehand or elsewhere.
    #[default]
    Replaced,
    /// It is gone, and the source has no need of it either.
    Dead,
}

#[derive(Default)]
pub struct Fates {
    pub fate: SecondaryMap<BlockId, Fate>,
    pub remarks: SecondaryMap<BlockId, Vec<String>>,
}

/// The optimised program, and the fates of the blocks of `source`.
pub fn of(source: &Program, goal: &Goal) -> (Program, Fates) {
    let ((optimised, log), mut fates) = (optimise(source, goal), Fates::default());
    let is_skip = |program: &Program, block: BlockId| program[block].kind == BlockKind::Skip;
    for block in written(&optimised) {
        // A body that loses all its statements is left with a `skip` in the place of one.
        let origin = optimised.origin(block);
        if !is_skip(&optimised, block) || is_skip(source, origin) {
            fates.fate[origin] = Fate::Kept;
        }
    }

    // What only these inputs do not reach is not dead.
    let ranges = log.passes.contains(&"unreachable").then(|| Ranges::of_program(source, |_| None));
    let flow = Flow::book(source);
    let live = liveness(source, &flow, goal, &fates);
    let lost =
        log.entries.iter().filter(|it| may_have_effect(it.change)).map(|it| it.block).collect();
    let unreached = flow.unreached;
    let mut search = Search { source, live, ranges, unreached, lost, fate: &mut fates.fate };
    search.sequence(&source.body, &goal.live_out);
    source.procedures.values().for_each(|procedure| search.procedure(procedure));

    for Remark { pass, block, message, is_removal } in remarks(source, goal, &optimised, &log) {
        // What is known of a loop explains nothing at a level that leaves loops alone.
        if pass == "loops" && goal.level != Level::O2 {
            continue;
        }
        let misleads = is_removal
            && fates.fate[block] == Fate::Replaced
            && matches!(pass, "dead-assignments" | "idle");
        let needs_inputs =
            pass == "unreachable" && !goal.given.is_empty() && fates.fate[block] != Fate::Dead;
        let message = match message {
            _ if misleads => SUPERSEDED.into(),
            _ if needs_inputs => format!("with these inputs, {message}"),
            _ => message,
        };
        if !fates.remarks[block].contains(&message) {
            fates.remarks[block].push(message);
        }
    }
    (optimised, fates)
}

/// Whether a block that went in this way may print, fail or go on for ever where it is reached.
fn may_have_effect(change: Change) -> bool {
    use Change::*;
    matches!(change, Unreachable | UncalledBlock | Inlined | Unfolded | TailCall | Accumulated)
}

/// What is strongly live at each block of the source.
fn liveness(source: &Program, book: &Flow, goal: &Goal, fates: &Fates) -> Table {
    if source.procedures.is_empty() {
        let may_fail = |block| fates.fate[block] == Fate::Kept && may_fail(source, block);
        let flow = Flow::of(source.body.iter());
        return solve_strong_liveness(source, &flow, &goal.live_out, &may_fail);
    }
    let mut table = strongly_live_on_valid_paths(source, book, &goal.live_out).solve(book);
    for block in source.blocks.keys() {
        table.entry[block] = table.entry[source.first_with_label(block)].clone();
    }
    table
}

/// Tells the dead from the replaced, by what is live in the source.
struct Search<'a> {
    source: &'a Program,
    live: Table,
    ranges: Option<Ranges>,
    /// The blocks on no valid path.
    unreached: BitSet,
    /// The blocks that went although they [`may_have_effect`].
    lost: BitSet,
    fate: &'a mut SecondaryMap<BlockId, Fate>,
}

impl Search<'_> {
    fn procedure(&mut self, Procedure { entry, body, exit, .. }: &Procedure) {
        self.sequence(body, &self.live.entry[*exit].clone());
        if self.fate[*entry] != Fate::Kept && blocks(body).all(|it| self.fate[it] == Fate::Dead) {
            [self.fate[*entry], self.fate[*exit]] = [Fate::Dead; 2];
        }
    }

    /// Returns the variables that `stmts` assign, if all their blocks are gone.
    fn sequence(&mut self, stmts: &[Stmt], out: &BitSet) -> Option<BitSet> {
        let mut assigned = Some(BitSet::default());
        for (at, stmt) in stmts.iter().enumerate() {
            let after = stmts.get(at + 1).map_or(out, |next| &self.live.entry[next.init()]).clone();
            let own = deep(|| self.statement(stmt, &after));
            assigned = assigned.zip(own).map(|(before, own)| before.union(&own));
        }
        assigned
    }

    fn statement(&mut self, stmt: &Stmt, after: &BitSet) -> Option<BitSet> {
        let first = stmt.init();
        let is_reached = !self.unreached.contains(self.source.first_with_label(first))
            && self.ranges.as_ref().is_none_or(|ranges| ranges.reaches(first));
        let is_assertion = matches!(self.source[first].kind, BlockKind::Assert(_));
        let has_effect = is_reached && (is_assertion || self.lost.contains(first));
        let is_gone = self.fate[first] != Fate::Kept && !has_effect;
        let mut assigned =
            is_gone.then(|| self.source.targets(first).filter(|_| is_reached).collect());
        let is_loop = matches!(stmt, Stmt::While { .. });
        let end = if is_loop { &self.live.entry[first] } else { after }.clone();
        for part in stmt.parts() {
            let inner = self.sequence(part, &end);
            assigned = inner.zip(assigned).map(|(inner, outer)| inner.union(&outer));
        }
        if assigned.as_ref().is_some_and(|assigned| assigned.intersection(after).is_empty()) {
            blocks(std::slice::from_ref(stmt)).for_each(|block| self.fate[block] = Fate::Dead);
        }
        assigned
    }
}
