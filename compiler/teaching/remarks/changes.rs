//! The remarks on what the passes changed.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::BitSet,
    passes::{Change, Entry, Goal, Log, text_order},
    source::{clip, quote},
    syntax::*,
};

use super::Remark;
use crate::lint::{Needs, Unneeded};

/// The most characters of a block in a remark.
const MAX_BLOCK: usize = 120;

pub fn explain(source: &Program, goal: &Goal, optimised: &Program, log: &Log) -> Vec<Remark> {
    let mut explainer = Explainer::new(source, goal, optimised, log);
    // A block that goes with its procedure needs no remark of its own if its copies have one.
    let (late, early): (Vec<&Entry>, Vec<&Entry>) =
        log.entries.iter().partition(|entry| entry.change == Change::UncalledBlock);
    let mut all: Vec<_> = early.into_iter().filter_map(|entry| explainer.remark(entry)).collect();
    let mut explained: BitSet = all.iter().filter(|it| it.is_removal).map(|it| it.block).collect();
    for entry in late {
        if explainer.survivors[entry.block].is_none() && !explained.contains(entry.block) {
            explained.insert(entry.block);
            all.extend(explainer.remark(&Entry { call: None, ..*entry }));
        }
    }
    all.extend(log.objections.iter().map(|objection| Remark {
        pass: objection.pass,
        block: objection.block.unwrap_or(source.body[0].init()),
        message: objection.to_string(),
        is_removal: false,
    }));
    all
}

/// What became of the blocks of the source.
struct Explainer<'p> {
    source: &'p Program,
    optimised: &'p Program,
    liveness: Needs<'p>,
    /// What is left of each block. A `skip` only fills its place.
    survivors: SecondaryMap<BlockId, Option<BlockId>>,
    /// The assignments that became formulas.
    replaced: BitSet,
    /// The blocks that were copied for calls, and so have no one form to quote.
    copied: BitSet,
    /// The procedures that the source calls, and those that were inlined.
    called: BitSet,
    inlined: BitSet,
    /// The dead assignments so far, each with the call that it was copied for.
    removed: FxHashSet<(BlockId, Option<BlockId>)>,
}

impl<'p> Explainer<'p> {
    fn new(source: &'p Program, goal: &Goal, optimised: &'p Program, log: &Log) -> Self {
        let kept = text_order(optimised).filter(|&block| optimised[block].kind != BlockKind::Skip);
        let with = |change| {
            log.entries.iter().filter(move |entry| entry.change == change).map(|entry| entry.block)
        };
        Explainer {
            source,
            optimised,
            liveness: Needs::of(source, &goal.live_out),
            survivors: kept.map(|block| (optimised.origin(block), Some(block))).collect(),
            replaced: with(Change::Formula).collect(),
            copied: log.copied().collect(),
            called: source.bodies().flat_map(|(_, body)| source.callees(body)).collect(),
            inlined: with(Change::Inlined)
                .filter_map(|b| Some(source.call_at(b)?.callee))
                .collect(),
            removed: FxHashSet::default(),
        }
    }

    fn remark(&mut self, entry: &Entry) -> Option<Remark> {
        let &Entry { pass, block, change, call, .. } = entry;
        let mut message = self.message(entry)?;
        if let Some(call) = call {
            message =
                format!("in the copy for the call at {}: {message}", self.source.label_of(call));
        }
        let keeps_block = matches!(
            change,
            Change::LeftLoop | Change::Sunk | Change::DeadParameter | Change::DeadResult
        );
        let is_removal = self.survivors[block].is_none() && !keeps_block;
        Some(Remark { pass, block, message, is_removal })
    }

    fn message(&mut self, entry: &Entry) -> Option<String> {
        let (source, &Entry { pass, block, change, outcome, var, call, .. }) = (self.source, entry);
        let now = self.survivors[block]
            .map(|new| format!("`{}`", clip(&Printer::new(self.optimised).block(new), MAX_BLOCK)));
        let other = entry.other.map_or(String::new(), |other| source.label_of(other).to_string());
        let target = var.or(source[block].kind.target());
        let target = target.map_or(String::new(), |var| quote(source.spelling(var)));
        let (is_copied, is_inner) = (self.copied.contains(block), entry.other != Some(block));
        if matches!(change, Change::DeadAssignment | Change::DeadCall) {
            self.removed.insert((block, call));
        }
        Some(match change {
            Change::FoldedConstant | Change::PropagatedCopy
                if is_copied || self.replaced.contains(block) =>
            {
                return None;
            }
            Change::FoldedConstant => format!("constants folded, giving {}", now?),
            Change::PropagatedCopy => format!("a copy replaced by its original, giving {}", now?),
            Change::DeadAssignment if pass == "copies" => {
                format!("{target} has this value already")
            }
            Change::DeadAssignment => self.why_dead(block),
            Change::Unreachable => "unreachable".into(),
            Change::DecidedTest => format!("always {}", outcome?),
            Change::IdleConditional | Change::IdleLoop if self.removed.contains(&(block, call)) => {
                return None;
            }
            Change::IdleConditional if is_inner => {
                format!("removed with the conditional at {other}")
            }
            Change::IdleLoop if is_inner => format!("removed with the loop at {other}"),
            Change::IdleConditional => "the conditional has no effect".into(),
            Change::IdleLoop => "the loop ends, and has no effect".into(),
            Change::MergedDividend => format!("merged into the division at {other}"),
            // A loop's test may stay as the guard of its formulas.
            Change::ClosedLoop if now.is_some() && !is_copied => {
                "the loop became formulas, under this test".into()
            }
            Change::ClosedLoop => "the loop became formulas".into(),
            Change::Formula if is_copied => format!("the whole loop at {other} comes to a formula"),
            Change::Formula => format!("the whole loop at {other} comes to {}", now?),
            Change::MergedIntoFormula => {
                format!("merged into the formulas for the loop at {other}")
            }
            Change::LeftLoop => {
                format!("moved after the loop at {other}, as nothing left in it reads {target}")
            }
            Change::Sunk => match outcome {
                Some(outcome) => {
                    let [live, dead] = if outcome { ["then", "else"] } else { ["else", "then"] };
                    format!(
                        "partly dead: moved into `{live}` at {other}, as {target} is dead in `{dead}`"
                    )
                }
                None => {
                    format!("partly dead: copied into both branches at {other}, to sink further")
                }
            },
            Change::DeadCall => "dead: the call ends, has no effect, and gives nothing live".into(),
            Change::DeadParameter => format!("the parameter {target} is dead, and is not passed"),
            Change::DeadResult => format!("the result {target} is dead after every call"),
            Change::UncalledProcedure => match source.procedure_at(block)? {
                id if self.inlined.contains(id) => "removed, as inlining has left no call of it",
                id if self.called.contains(id) => "removed, as no call of it is left",
                _ => "removed, as it is never called",
            }
            .into(),
            Change::UncalledBlock => "removed with its procedure".into(),
            Change::Inlined => "inlined".into(),
            Change::Unfolded if call.is_some() => return None,
            Change::Unfolded => "inlined into its own procedure, to make fewer calls".into(),
            Change::TailCall => "a tail call, which became a loop".into(),
            Change::Accumulated => "became a loop, which adds up what was added after it".into(),
            Change::MergedIntoLoop if matches!(source[block].kind, BlockKind::Test(_)) => {
                "became the test of the loop that replaces the call, or a part of it".into()
            }
            Change::MergedIntoLoop => "merged into the loop that replaces the call".into(),
        })
    }

    fn why_dead(&mut self, block: BlockId) -> String {
        match self.liveness.why_unneeded(block) {
            Some(Unneeded::Dead { overwriter: Some(next) }) if self.leads_to(block, next) => {
                format!("dead: overwritten at {} before any read", self.source.label_of(next))
            }
            Some(Unneeded::Dead { overwriter: Some(_) }) => "dead: no path reads this value".into(),
            Some(Unneeded::Dead { overwriter: None }) => "dead: never read".into(),
            Some(Unneeded::Faint) => "faint: feeds only dead code".into(),
            None => "no longer needed once the code that uses it is optimised".into(),
        }
    }

    /// Whether every path from `block` comes to `next`, since it stands later in a sequence that
    /// holds both.
    fn leads_to(&self, block: BlockId, next: BlockId) -> bool {
        let mut stmts = self.source.body_of(self.source.procedure_at(next));
        while let (_, Some(part)) = locate(stmts, next) {
            stmts = part;
        }
        (stmts[0].init()..next).contains(&block)
    }
}
