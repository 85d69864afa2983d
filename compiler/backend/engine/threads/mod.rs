//! Runs the iterations of a loop on several threads. `docs/threads.md` says why that is sound.
//!
//! Native code [`offers`] a loop that looks long, by a side exit at its test.
//! The engine then *spreads* it: [`progress`] says where any chunk of iterations starts and how its
//! results are added in, [`chunk`] compiles the loop for a chunk, and [`schedule`] runs the chunks
//! and commits them in order. That stops at the loop's end, or just before an iteration that a
//! chunk cannot do. The ordinary tiers do that one, and learn from it, and the rest is spread anew.
//!
//! The clock is read here since nothing else says how long a loop with an inner `while` takes. It
//! decides only who computes an iteration, and never what comes of it.

mod chunk;
pub(super) mod offers;
mod progress;
mod schedule;

use std::{collections::BTreeMap, sync::LazyLock, thread, time::Instant};

use whilec_language::{
    analysis::loops::{Condition, Independence, Loop, Loops, Roles},
    passes::Level,
    syntax::{Arith, BlockId, Stmt},
};
use whilec_runtime::Machine;

use self::{
    chunk::ChunkCode,
    offers::Offer,
    progress::Progress,
    schedule::{Job, Report},
};
use super::{Executable, Spread};
use crate::{
    bytecode::RegionCode,
    regions::Extent,
    thresholds::{MAX_SETBACKS, MAX_THREADED_DEPTH, MAX_THREADS, STARTS_PER_WORTH},
};

/// Why a loop that could be spread has not been.
pub const SHORT: &str = "it never seemed to have long to go";

/// How many threads a loop may run on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Threads {
    AtMost(usize),
    /// One for each core available. Finding that out takes a while, so a short run does not.
    Available,
}

/// What the engine knows of the loops that it has looked at, by their tests.
pub type Candidates = BTreeMap<BlockId, Candidate>;

pub struct Candidate {
    /// `None` once it is settled that the loop runs in sequence.
    independence: Option<Independence>,
    code: Option<ChunkCode>,
    /// The times that spreading it came to little, less those that it paid.
    setbacks: u32,
    /// Whether it is to be spread again at its next test.
    is_interrupted: bool,
}

/// How the spreading of a loop ended.
enum Ended {
    Finished,
    /// The loop has iterations left, of which the ordinary tiers must make the first.
    Interrupted,
}

impl Threads {
    pub fn count(self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
        let count = if let Threads::AtMost(count) = self { count } else { *CORES };
        count.min(MAX_THREADS)
    }
}

impl Executable {
    fn may_have_threads(&self) -> bool {
        !matches!(self.threads, Threads::AtMost(0 | 1)) && self.goal.level >= Level::O2
    }

    /// The outermost loops of a region that may be spread.
    pub(super) fn offers(&mut self, region: usize) -> Vec<Offer> {
        let mut offers = Vec::new();
        if !self.may_have_threads() {
            return offers;
        }
        let RegionCode { extent, callees, .. } = &self.code.regions[region];
        let bodies = callees.iter().map(|&callee| Extent::of(&self.program[callee].body));
        for extent in [*extent].into_iter().chain(bodies).collect::<Vec<_>>() {
            self.add_offers(extent, &mut offers);
        }
        offers
    }

    fn add_offers(&mut self, extent: Extent, offers: &mut Vec<Offer>) {
        let stmts = extent.find(&self.program);
        let loops = Loops::of(&self.program, stmts);
        let mut pending: Vec<_> = stmts.iter().map(|stmt| (stmt, false)).collect();
        while let Some((stmt, is_nested)) = pending.pop() {
            if let Some(looping) = Loop::within(&loops, &self.program, stmt) {
                let test = looping.test;
                let candidate = self.candidates.entry(test).or_insert_with(|| {
                    let found = match looping.summary.inner_depth < MAX_THREADED_DEPTH {
                        true => (looping.independence(&self.live.entry[test]))
                            .map_err(|dependence| dependence.text(&self.program)),
                        false => Err("its loops are nested too deeply".into()),
                    };
                    let stats = self.stats.loops.entry(test).or_default();
                    (stats.is_candidate, stats.obstacle) =
                        (found.is_ok(), found.as_ref().err().cloned());
                    let independence = found.ok();
                    Candidate { independence, code: None, setbacks: 0, is_interrupted: false }
                });
                if let Some(Independence { conditions, roles, .. }) = &candidate.independence {
                    let Condition { var, is_squared, .. } = conditions[0];
                    let has_distance = !is_squared && roles.last_value(var).is_none();
                    let is_main = self.program.procedure_at(test).is_none();
                    let may_pace = is_main && !is_nested && candidate.setbacks == 0;
                    offers.push(Offer { test, has_distance, may_pace });
                    continue;
                }
            }
            let is_nested = is_nested || matches!(stmt, Stmt::While { .. });
            let inner = stmt.parts().into_iter().flat_map(|part| part.iter());
            pending.extend(inner.map(|stmt| (stmt, is_nested)));
        }
    }

    /// Has the loops around a hot region compiled at their next test, if they may be spread. One
    /// with a few long iterations would never turn hot by itself.
    pub(super) fn promote_loops_around(&mut self, region: usize, machine: &mut Machine) {
        if !self.may_have_threads() || self.threads.count() < 2 {
            return;
        }
        let end = self.code.regions[region].end;
        let around = (0..region).rev().filter(|&outer| self.code.regions[outer].end >= end);
        for outer in around.take(MAX_THREADED_DEPTH as usize).collect::<Vec<_>>() {
            if let [Stmt::While { test, .. }] = *self.region(outer).stmts
                && self.offers(outer).iter().any(|offer| offer.test == test)
            {
                machine.countdowns[outer] = 0;
            }
        }
    }

    /// The loop that a region is, if it is waiting to be spread again.
    pub(super) fn interrupted_loop(&self, region: usize) -> Option<BlockId> {
        let test = self.code.regions[region].extent.first();
        let is_waiting = self.candidates.get(&test)?.is_interrupted;
        (is_waiting && self.region_of_loop(test) == region).then_some(test)
    }

    /// Runs as many iterations in threads as it can, and leaves `machine` at the loop's test.
    /// Returns whether there was any point in trying.
    pub(super) fn spread(&mut self, test: BlockId, machine: &mut Machine) -> bool {
        let Some(mut candidate) = self.candidates.remove(&test) else { return false };
        let (started, region) = (Instant::now(), self.region_of_loop(test));
        machine.pc = self.code.blocks[test].start;
        let ended = (candidate.independence.as_ref())
            .map(|found| self.run_chunks(region, found, &mut candidate.code, machine));
        candidate.is_interrupted = matches!(ended, Some(Ok(Ended::Interrupted)));

        let has_paid = started.elapsed() >= self.thresholds.worth / STARTS_PER_WORTH;
        let obstacle = match ended {
            None => None,
            Some(Ok(_)) if has_paid => {
                candidate.setbacks = candidate.setbacks.saturating_sub(1);
                None
            }
            Some(Ok(Ended::Finished)) => Some(SHORT),
            Some(Ok(Ended::Interrupted)) => Some("its chunks keep taking side exits"),
            Some(Err(obstacle)) => Some(obstacle),
        };
        if let Some(obstacle) = obstacle {
            candidate.setbacks += 1;
            self.stats.loops.entry(test).or_default().obstacle = Some(obstacle.into());
            if candidate.setbacks >= MAX_SETBACKS {
                (candidate.independence, candidate.code) = (None, None);
                candidate.is_interrupted = false;
            }
        }
        if candidate.is_interrupted {
            machine.countdowns[region] = 0;
        }
        self.candidates.insert(test, candidate);
        matches!(ended, Some(Ok(_)))
    }

    /// The error says why the loop cannot be spread just now.
    fn run_chunks(
        &mut self,
        region: usize,
        found: &Independence,
        code: &mut Option<ChunkCode>,
        machine: &mut Machine,
    ) -> Result<Ended, &'static str> {
        let mut progress = Progress::new(&self.program, found, machine, self.limits)?;
        if progress.trips < 2 || self.threads.count() < 2 || progress.is_loop_finished() {
            return Err(SHORT);
        }
        let chunk = self.chunk_code(region, found, &progress, code, machine)?;
        let job = Job {
            runner: chunk.runner(
                &self.code,
                self.program.names.len(),
                &self.limits,
                &progress,
                machine,
            ),
            threads: self.threads.count().min(progress.trips.try_into().unwrap_or(usize::MAX)),
            fixed_length: self.thresholds.chunk,
        };
        let report = job.run(&mut progress).ok_or("the system refused a thread")?;
        progress.store(machine);

        let stats = self.stats.loops.entry(chunk.test).or_default();
        stats.chunks += report.chunks;
        stats.threads = stats.threads.max(job.threads);
        self.stats.chunks_rejected += report.rejected;
        self.stats.chunks_cancelled += report.cancelled;
        drop(job);
        for kind in Spread::ALL.into_iter().filter(|_| report.chunks > 0) {
            self.stats.spread[kind as usize] += u64::from(applies(kind, found, &progress, &report));
        }
        if let Some(block) = report.exit {
            self.stats.exits += 1;
            self.exited.insert(block);
            chunk.learn_from_exit(block, found);
        }
        Ok(if progress.is_loop_finished() { Ended::Finished } else { Ended::Interrupted })
    }

    fn region_of_loop(&self, test: BlockId) -> usize {
        self.code.regions.partition_point(|region| region.start < self.code.blocks[test].start) - 1
    }
}

fn applies(kind: Spread, found: &Independence, progress: &Progress, report: &Report) -> bool {
    let Roles { reductions, extrema, last_values, .. } = &found.roles;
    let mut placed = extrema.iter().filter(|extremum| !extremum.companions.is_empty());
    match kind {
        Spread::Sum => reductions.iter().any(|reduction| reduction.op == Arith::Add),
        Spread::Product => reductions.iter().any(|reduction| reduction.op == Arith::Mul),
        Spread::Modulus => reductions.iter().any(|reduction| reduction.modulus.is_some()),
        Spread::Generator => !found.generators.is_empty(),
        Spread::FirstOfTies => placed.any(|extremum| extremum.is_strict),
        Spread::LastOfTies => placed.any(|extremum| !extremum.is_strict),
        Spread::LastValue => last_values.iter().any(|last| last.is_certain),
        Spread::UncertainValue => last_values.iter().any(|last| !last.is_certain),
        Spread::EarlyEnd => progress.may_end_early(),
        Spread::SideExit => report.exit.is_some(),
    }
}
