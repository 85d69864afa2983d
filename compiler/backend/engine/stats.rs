//! What the engine has done, for `--stats` and for the tests.

use std::collections::BTreeMap;

use whilec_language::{
    source::count,
    syntax::{BlockId, Stmt, statements},
};
use whilec_runtime::Shortcuts;

use super::threads::SHORT;
use crate::{ir::Function, passes::Tactic, regions::Region};

whilec_language::counted! {
    /// Something that a loop had, when chunks of it were committed.
    Spread {
        Sum => "loops in threads with a sum",
        Product => "loops in threads with a product",
        Modulus => "loops in threads with a modulus",
        Generator => "loops in threads with a generator",
        FirstOfTies => "loops in threads with the first best",
        LastOfTies => "loops in threads with the last best",
        LastValue => "loops in threads with a last value",
        UncertainValue => "loops in threads with a rare assignment",
        EarlyEnd => "loops in threads that may end early",
        SideExit => "loops in threads that took a side exit",
    }
}

/// What has happened in all the runs so far.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub compiled_early: u64,
    pub compiled_late: u64,
    pub compiled_for_threads: u64,
    pub entries: u64,
    /// The side exits, apart from those that handed a loop to threads.
    pub exits: u64,
    /// The native calls that side exits moved to the exact tier.
    pub unwound: u64,
    pub exact_instructions: u64,
    pub shortcuts: Shortcuts,
    pub tactics: [u64; Tactic::ALL.len()],
    pub spread: [u64; Spread::ALL.len()],
    /// How often code was dropped because its big variables had become words.
    pub narrowed: u64,
    pub chunks_rejected: u64,
    pub chunks_cancelled: u64,
    /// The loops that have been compiled or considered for threads, by their tests.
    pub loops: BTreeMap<BlockId, LoopStats>,
    /// The instructions of the program's bytecode.
    pub(super) code_size: u64,
}

#[derive(Clone, Debug, Default)]
pub struct LoopStats {
    /// What the passes have said of it, with the latest compilation last and nothing twice.
    pub notes: Vec<String>,
    /// Whether it was found fit for threads, as long as it is long enough.
    pub is_candidate: bool,
    /// What has kept it from running in threads.
    pub obstacle: Option<String>,
    /// The chunks that were committed, and the most threads that ran them.
    pub chunks: u64,
    pub threads: usize,
}

impl Stats {
    /// Whether one run did all its work in native code. After a loop in threads, the exact tier may
    /// have gone through the rest of the program once. Otherwise it only pauses at the start,
    /// and at the end jumps over any procedures.
    pub fn is_wholly_native(&self) -> bool {
        let allowed = if self.compiled_for_threads > 0 { self.code_size } else { 2 };
        (self.compiled_early, self.compiled_late, self.entries, self.exits) == (1, 0, 1, 0)
            && self.exact_instructions <= allowed
    }

    /// Notes that a region was compiled to `functions`.
    pub(super) fn record(&mut self, region: Region, functions: &[Function], applied: Vec<Tactic>) {
        applied.into_iter().for_each(|tactic| self.tactics[tactic as usize] += 1);
        let stmts = region.bodies().flat_map(|body| statements(body.stmts));
        for stmt in stmts.filter(|stmt| matches!(stmt, Stmt::While { .. })) {
            self.loops.entry(stmt.init()).or_default();
        }
        for (test, note) in functions.iter().flat_map(|function| &function.loop_notes) {
            let notes = &mut self.loops.entry(*test).or_default().notes;
            notes.retain(|earlier| earlier != note);
            notes.push(note.clone());
        }
    }
}

impl LoopStats {
    /// All that there is to say of the loop, in phrases. On one thread, threads are not mentioned.
    pub fn phrases(&self, threads: usize) -> impl Iterator<Item = String> {
        let threads = match &self.obstacle {
            _ if threads < 2 => None,
            _ if self.chunks > 0 => Some(format!(
                "ran in {} on {} threads",
                count(self.chunks as usize, "chunk"),
                self.threads
            )),
            Some(obstacle) => Some(format!("not threaded: {obstacle}")),
            None => self.is_candidate.then(|| format!("not threaded: {SHORT}")),
        };
        let later = self.notes.iter().skip(1).map(|note| format!("later {note}"));
        self.notes.first().cloned().into_iter().chain(later).chain(threads)
    }
}
