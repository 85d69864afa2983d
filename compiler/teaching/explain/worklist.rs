//! The worklist algorithm, step by step.

use std::io;

use serde_json::{Value, json};
use whilec_language::{
    analysis::{Equations, Framework, Order, Phase},
    source::count,
    syntax::BlockId,
};

use super::{Document, Solved, steps::phase_word};

/// Each order, with its name and what it means.
pub const ORDERS: [(Order, &str, &str); 3] = [
    (Order::Fifo, "fifo", "a queue"),
    (Order::Lifo, "lifo", "a stack"),
    (Order::ReversePostorder, "rpo", "reverse postorder"),
];

/// A request to show the algorithm.
#[derive(Clone, Copy)]
pub struct Worklist {
    pub order: Order,
    /// The most steps to show. The rest are still counted.
    pub most: usize,
}

struct Run<V> {
    initial: Vec<BlockId>,
    shown: Vec<Taken<V>>,
    count: usize,
    /// With widening, another order may end at another table.
    ends_at_solution: bool,
}

struct Taken<V> {
    phase: Phase,
    block: BlockId,
    /// The block's entry and exit, each with whether the step changed it.
    sides: [(V, bool); 2],
    pending: Vec<BlockId>,
}

impl Worklist {
    fn names(self) -> (&'static str, &'static str) {
        let found = ORDERS.into_iter().find(|&(order, ..)| order == self.order);
        found.map(|(_, name, meaning)| (name, meaning)).expect("every order is listed")
    }

    fn run<S: Solved>(
        self,
        study: &S,
        system: &Equations<impl Framework<Value = S::Value>>,
    ) -> Run<S::Value> {
        let (mut before, mut shown, mut count) = (system.bottom(), Vec::new(), 0);
        let table = system.solve_in(self.order, |visit| {
            count += 1;
            if count <= self.most {
                let (phase, block, now) = (visit.phase, visit.block, visit.table);
                let sides = [(&now.entry, &mut before.entry), (&now.exit, &mut before.exit)];
                let sides = sides.map(|(new, old)| {
                    let old = std::mem::replace(&mut old[block], new[block].clone());
                    (new[block].clone(), new[block] != old)
                });
                shown.push(Taken { phase, block, sides, pending: visit.worklist.pending() });
            }
        });
        let ends_at_solution = table.agrees_with(study.solution(), study.flow());
        Run { initial: system.worklist(self.order).pending(), shown, count, ends_at_solution }
    }

    pub(super) fn write<S: Solved, F: Framework<Value = S::Value>>(
        self,
        study: &S,
        system: &Equations<F>,
        document: &mut Document,
    ) -> io::Result<()> {
        let (run, (name, meaning)) = (self.run(study, system), self.names());
        let list = |blocks: &[BlockId]| {
            format!("[{}]", blocks.iter().map(|&l| study.label(l)).collect::<Vec<_>>().join(", "))
        };
        let start = |step: String, why: &str| [step, "-".into(), why.into(), list(&run.initial)];
        let mut rows = vec![start("0".into(), study.start())];
        for (number, Taken { phase, block, sides, pending }) in run.shown.iter().enumerate() {
            if number > 0 && *phase != run.shown[number - 1].phase {
                rows.push(start("-".into(), "widening is done, and narrowing starts"));
            }
            let label = study.label(*block);
            let changed = ["entry", "exit"].iter().zip(sides).filter(|(_, (_, changed))| *changed);
            let mut changes: Vec<_> = changed
                .map(|(side, (value, _))| format!("{side}({label}) = {}", study.text(value)))
                .collect();
            if !study.topic().is_forward() {
                changes.reverse();
            }
            let change = if changes.is_empty() { "none".into() } else { changes.join("; ") };
            rows.push([(number + 1).to_string(), label, change, list(pending)]);
        }
        document.heading(&format!("The worklist algorithm, with {meaning} ({name})"))?;
        document.table(["step", "takes", "change", "worklist"], rows.into_iter())?;
        let mut lines = vec![format!("The worklist is empty after {}.", count(run.count, "step"))];
        if run.count > run.shown.len() {
            lines.push(format!("Only the first {} are shown; see --max-steps.", run.shown.len()));
        }
        if !run.ends_at_solution {
            lines.push("With widening the order matters: this one gives another safe table than rpo's, which is below.".into());
        }
        document.lines(lines)
    }

    pub(super) fn json<S: Solved, F: Framework<Value = S::Value>>(
        self,
        study: &S,
        system: &Equations<F>,
    ) -> Value {
        let run = self.run(study, system);
        let list = |blocks: &[BlockId]| blocks.iter().map(|&l| study.label(l)).collect::<Value>();
        let step = |Taken { phase, block, sides: [entry, exit], pending }: &Taken<S::Value>| {
            let mut step = json!({
                "label": study.label(*block),
                "changed": entry.1 || exit.1,
                "entry": study.json(&entry.0),
                "exit": study.json(&exit.0),
                "worklist": list(pending),
            });
            if F::WIDENS {
                step["phase"] = phase_word(*phase).into();
            }
            step
        };
        json!({
            "order": self.names().0,
            "count": run.count,
            "initial": list(&run.initial),
            "steps": run.shown.iter().map(step).collect::<Value>(),
            "ends_at_solution": run.ends_at_solution,
        })
    }
}
