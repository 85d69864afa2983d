//! Deals out chunks to a pool of threads, and commits them in the order of their iterations.
//!
//! Chunks start in order too, so the earliest one that is not committed is always running, whatever
//! the later ones do. If it cannot be committed, those are cancelled, and a new *round* goes over
//! its iterations in shorter chunks, until the one iteration that is the cause has been found.

use std::{
    collections::BTreeMap,
    iter,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError},
    },
    time::{Duration, Instant},
};

use rayon::{ThreadPool, ThreadPoolBuilder, prelude::*};
use whilec_language::syntax::{BlockId, Int, Var};

use super::{
    chunk::Runner,
    progress::{Progress, Results},
};
use crate::thresholds::{CHUNK_TIME, MAX_CHUNK_GROWTH, MAX_CHUNKS_AHEAD, OVERDUE, RETRY_CHUNKS};

pub struct Job<'a> {
    pub runner: Runner<'a>,
    pub threads: usize,
    /// The iterations of a chunk, if they are not to go by time.
    pub fixed_length: Option<u64>,
}

#[derive(Default)]
pub struct Report {
    /// How many chunks were committed, how many could not be, and how many were stopped.
    pub chunks: u64,
    pub rejected: u64,
    pub cancelled: u64,
    /// Where the last chunk to be rejected took a side exit.
    pub exit: Option<BlockId>,
}

struct Chunk {
    first: u64,
    start: Vec<(Var, Int)>,
    fuel: u64,
}

/// What the threads share.
struct Ledger<'a, 'p> {
    progress: &'a mut Progress<'p>,
    report: Report,
    /// The first iteration that has not been dealt out, and the end of those that are to be.
    next: u64,
    end: u64,
    /// The iterations of the next chunk, and the most that it may have.
    length: u64,
    max_length: u64,
    /// The chunks that are dealt out and not committed, by their first iterations.
    open: BTreeMap<u64, Open>,
    /// The length of the chunk that ended this round.
    rejected: Option<u64>,
}

struct Open {
    length: u64,
    result: Option<Result<Results, BlockId>>,
}

impl Job<'_> {
    /// Commits all the iterations that it can, unless there are no threads to be had.
    pub fn run(&self, progress: &mut Progress) -> Option<Report> {
        let ledger = Mutex::new(Ledger {
            report: Report::default(),
            next: 0,
            end: progress.trips,
            length: 1,
            max_length: u64::MAX,
            open: BTreeMap::new(),
            rejected: None,
            progress,
        });
        let rounds = |pool: &ThreadPool| {
            self.round(pool, &ledger);
            while lock(&ledger).prepare_round() {
                self.round(pool, &ledger);
            }
        };
        ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .build_scoped(|t| t.run(), rounds)
            .ok()?;
        Some(ledger.into_inner().unwrap_or_else(PoisonError::into_inner).report)
    }

    fn round(&self, pool: &ThreadPool, ledger: &Mutex<Ledger>) {
        let cancelled = &AtomicBool::new(false);
        let (running, ended) = mpsc::channel::<()>();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let _running = running;
                let chunks = iter::from_fn(|| lock(ledger).deal(self, cancelled)).par_bridge();
                chunks.for_each_init(
                    || self.runner.workspace(),
                    |workspace, Chunk { first, start, fuel }| {
                        let started = Instant::now();
                        let result = self.runner.run(workspace, start, fuel, cancelled);
                        lock(ledger).finish(first, result, started.elapsed(), cancelled);
                    },
                );
            });
            let mut seen = None;
            while ended.recv_timeout(OVERDUE) == Err(RecvTimeoutError::Timeout) {
                seen = lock(ledger).watch(seen, cancelled);
            }
        });
    }
}

impl Ledger<'_, '_> {
    fn deal(&mut self, job: &Job, cancelled: &AtomicBool) -> Option<Chunk> {
        let (first, left) = (self.next, self.end - self.next);
        if left == 0 || cancelled.load(Relaxed) || self.open.len() >= MAX_CHUNKS_AHEAD {
            return None;
        }
        // Chunks get shorter toward the end, so that the threads finish together.
        let by_time = self.length.min(left.div_ceil(2 * job.threads as u64));
        let length = job.fixed_length.unwrap_or(by_time).min(self.max_length).clamp(1, left);
        self.next += length;
        self.open.insert(first, Open { length, result: None });
        let start = job.runner.start(self.progress, first, first + length - 1);
        Some(Chunk { first, start, fuel: self.progress.fuel.unwrap_or(u64::MAX) })
    }

    /// Takes the result of a chunk, and commits all that is now in order.
    fn finish(
        &mut self,
        first: u64,
        result: Result<Results, BlockId>,
        took: Duration,
        cancelled: &AtomicBool,
    ) {
        if cancelled.load(Relaxed) {
            self.report.cancelled += u64::from(result.is_err());
            return;
        }
        let open = self.open.get_mut(&first).expect("it was dealt out");
        let fitting = u128::from(open.length) * CHUNK_TIME.as_nanos() / took.as_nanos().max(1);
        self.length = fitting
            .clamp(1, MAX_CHUNK_GROWTH * u128::from(open.length))
            .try_into()
            .unwrap_or(u64::MAX);
        if result.is_err() {
            // Nothing after it can be committed in this round.
            self.next = self.end;
        }
        open.result = Some(result);
        while let Some(mut earliest) = self.open.first_entry()
            && let Some(result) = earliest.get_mut().result.take()
        {
            let (length, exit) = (earliest.remove().length, result.as_ref().err().copied());
            match result.ok().and_then(|results| self.progress.commit(length, results)) {
                Some(()) => self.report.chunks += 1,
                None => (self.rejected, self.report.exit) = (Some(length), exit),
            }
            if self.rejected.is_some() || self.progress.is_all_committed() {
                return cancelled.store(true, Relaxed);
            }
        }
    }

    /// Rejects the earliest chunk if it is still the one that was `seen` last time, and may have run
    /// on past the loop's end into an iteration that is endless. Returns what it sees now.
    fn watch(&mut self, seen: Option<u64>, cancelled: &AtomicBool) -> Option<u64> {
        let (&first, open) = self.open.first_key_value()?;
        let is_suspect = self.progress.may_end_early() && open.length > 1;
        if is_suspect && seen == Some(first) && !cancelled.swap(true, Relaxed) {
            self.rejected = Some(open.length);
        }
        Some(first)
    }

    /// Returns whether there is to be another round.
    fn prepare_round(&mut self) -> bool {
        let (done, rejected) = (self.progress.done, self.rejected.take());
        self.report.rejected += u64::from(rejected.is_some());
        if let Some(length) = rejected {
            (self.end, self.max_length) = (done + length, length.div_ceil(RETRY_CHUNKS));
        }
        self.open.clear();
        self.next = done;
        rejected != Some(1) && done < self.end && !self.progress.is_all_committed()
    }
}

/// A panic in another thread is passed on when the pool's scope ends.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
