//! The remarks on what the passes changed.

use cranelift_entity::SecondaryMap;
use whilec_language::{
    analysis::BitSet,
    passes::{Change, Entry, Goal, Log, text_order},
    source::{clip, quote},
    syntax::*,
};

use super::Remark;
use crate::lint::{Need, Needless};

/// The most characters of a block in a remark.
const MAX_QUOTED: usize = 120;

pub fn explain(source: &Program, goal: &Goal, optimised: &Program, log: &Log) -> Vec<Remark> {
    // What is left of each block. A `skip` only fills its place.
    let mut survivors = SecondaryMap::<BlockId, Option<BlockId>>::new();
    for block in text_order(optimised).filter(|&block| optimised[block].kind != BlockKind::Skip) {
        survivors[optimised.origin(block)] = Some(block);
    }
    // A loop's test may stay as the guard of its formulas, and an assignment may be one of them.
    let mut replaced = SecondaryMap::<BlockId, bool>::new();
    log.entries.iter().for_each(|entry| replaced[entry.block] |= entry.change == Change::Formula);
    let inlined = log.entries.iter().filter(|entry| entry.change == Change::Inlined);
    let inlined: BitSet = (inlined.filter_map(|entry| source.call_at(entry.block)))
        .map(|call| source[call.callee].entry)
        .collect();
    let copied: BitSet = log.copied().collect();
    let called: BitSet = (source.bodies().flat_map(|(_, body)| source.callees(body)))
        .map(|id| source[id].entry)
        .collect();
    let mut need = Need::of(source, &goal.live_out);

    let mut remark = |&Entry { pass, block, change, other, outcome, var, call }: &Entry| {
        let now = survivors[block]
            .map(|new| format!("`{}`", clip(&Printer::new(optimised).block(new), MAX_QUOTED)));
        let other = other.map_or(String::new(), |other| source.label_of(other).to_string());
        let target = var.or(source[block].kind.target());
        let target = target.map_or(String::new(), |var| quote(source.spelling(var)));
        // A block that has been copied has no one form to quote.
        let is_copied = call.is_some() || copied.contains(block);
        let message = match change {
            Change::FoldedConstant | Change::PropagatedCopy if is_copied => return None,
            Change::Formula if is_copied => format!("the whole loop at {other} comes to a formula"),
            Change::FoldedConstant | Change::PropagatedCopy if replaced[block] => return None,
            Change::FoldedConstant => format!("constants folded, giving {}", now.as_ref()?),
            Change::PropagatedCopy => {
                format!("a copy replaced by its original, giving {}", now.as_ref()?)
            }
            Change::DeadAssignment if pass == "copies" => {
                format!("{target} has this value already")
            }
            Change::DeadAssignment if call.is_some() => "dead".into(),
            Change::DeadAssignment => match need.lack(block) {
                Some(Needless::Dead { overwriter: Some(next) }) => {
                    format!("dead: overwritten at {} before any read", source.label_of(next))
                }
                Some(Needless::Dead { overwriter: None }) => "dead: never read".into(),
                Some(Needless::Faint) => "faint: feeds only dead code".into(),
                None => "dead once its uses were optimised".into(),
            },
            Change::Unreachable => "unreachable".into(),
            Change::DecidedTest => format!("always {}", outcome?),
            Change::IdleConditional => "the conditional has no effect".into(),
            Change::IdleLoop => "the loop ends, and has no effect".into(),
            Change::MergedDividend => format!("merged into the division at {other}"),
            Change::ClosedLoop if now.is_some() => {
                "the loop became formulas, under this test".into()
            }
            Change::ClosedLoop => "the loop became formulas".into(),
            Change::Formula => format!("the whole loop at {other} comes to {}", now.as_ref()?),
            Change::MergedIntoFormula => {
                format!("merged into the formulas for the loop at {other}")
            }
            Change::LeftLoop => {
                format!(
                    "moved after the loop at {other}, as only the last value of {target} is read"
                )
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
            Change::UncalledProcedure if inlined.contains(block) => {
                "removed, as no call of it is left after inlining".into()
            }
            Change::UncalledProcedure if called.contains(block) => {
                "removed, as no call of it is left".into()
            }
            Change::UncalledProcedure => "removed, as it is never called".into(),
            Change::UncalledBlock if is_copied || now.is_some() => return None,
            Change::UncalledBlock => "removed with its procedure".into(),
            Change::Inlined => "inlined".into(),
            Change::Unfolded => "inlined into its own procedure, to make fewer calls".into(),
            Change::TailCall => "a tail call, which became a loop".into(),
            Change::Accumulated => {
                "became a loop, with an accumulator for what is added to its result".into()
            }
            Change::MergedIntoLoop if matches!(source[block].kind, BlockKind::Test(_)) => {
                "says whether the loop that replaces the tail call goes on".into()
            }
            Change::MergedIntoLoop => "merged into the loop that replaces the tail call".into(),
        };
        let message = match call {
            Some(call) => {
                format!("in the copy for the call at {}: {message}", source.label_of(call))
            }
            None => message,
        };
        let is_removal = now.is_none()
            && !matches!(
                change,
                Change::LeftLoop | Change::Sunk | Change::DeadParameter | Change::DeadResult
            );
        Some(Remark { pass, block, message, is_removal })
    };
    let mut all: Vec<_> = log.entries.iter().filter_map(&mut remark).collect();
    all.extend(log.objections.iter().map(|objection| Remark {
        pass: objection.pass,
        block: objection.block.unwrap_or(source.body[0].init()),
        message: objection.to_string(),
        is_removal: false,
    }));
    all
}
