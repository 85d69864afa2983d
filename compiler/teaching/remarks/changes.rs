//! The remarks on what the passes changed.

use cranelift_entity::SecondaryMap;
use whilec_language::{
    passes::{Change, Entry, Goal, Log},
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
    for block in blocks(&optimised.body).filter(|&block| optimised[block].kind != BlockKind::Skip) {
        survivors[optimised.origin(block)] = Some(block);
    }
    // A loop's test may stay as the guard of its formulas, and an assignment may be one of them.
    let mut replaced = SecondaryMap::<BlockId, bool>::new();
    log.entries.iter().for_each(|entry| replaced[entry.block] |= entry.change == Change::Formula);
    let mut need = Need::of(source, &goal.live_out);

    let mut remark = |&Entry { pass, block, change, other, outcome }: &Entry| {
        let now = survivors[block]
            .map(|new| format!("`{}`", clip(&Printer::new(optimised).block(new), MAX_QUOTED)));
        let other = other.map_or(String::new(), |other| source.label_of(other).to_string());
        let target = source[block].kind.target().map_or(String::new(), |var| quote(&source[var]));
        let message = match change {
            Change::FoldedConstant | Change::PropagatedCopy if replaced[block] => return None,
            Change::FoldedConstant => format!("constants folded, giving {}", now.as_ref()?),
            Change::PropagatedCopy => {
                format!("a copy replaced by its original, giving {}", now.as_ref()?)
            }
            Change::DeadAssignment if pass == "copies" => {
                format!("{target} has this value already")
            }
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
        };
        let is_removal = now.is_none() && !matches!(change, Change::LeftLoop | Change::Sunk);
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
