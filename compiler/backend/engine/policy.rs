//! When to compile a region again, and how often to try the code that it has.
//!
//! A region *misses* when its code refuses the state or takes a side exit. After enough misses it
//! is specialised anew. Both that and the attempts at refusing code back off, so a region that
//! never settles costs only a bounded share of the run.

use super::version::Outcome;

#[derive(Default)]
pub struct Policy {
    /// The misses since the region was last considered for compiling.
    misses: u64,
    /// How often its code was refused or not tried, since it last ran.
    idle: u32,
    /// How often it was compiled during a run.
    versions: u32,
}

impl Policy {
    pub fn versions(&self) -> u32 {
        self.versions
    }

    /// Every second version must miss twice as often as those before it.
    pub fn is_due(&self, hot: u32) -> bool {
        self.misses > u64::from(hot) << (self.versions / 2).min(30)
    }

    pub fn reconsidered(&mut self, compiled: bool) {
        self.misses = 0;
        self.versions += u32::from(compiled);
    }

    /// Records an attempt at the code. Returns how many times to pass the region before the next.
    pub fn after(&mut self, outcome: Outcome, hot: u32) -> u32 {
        // An attempt costs time, so the wait grows by a third with each one that is refused.
        let wait = if outcome == Outcome::Refused { hot.min(self.idle / 3) } else { 0 };
        self.idle =
            if outcome == Outcome::Refused { self.idle.saturating_add(1 + wait) } else { 0 };
        if outcome != Outcome::Finished {
            self.misses += 1 + u64::from(wait);
        }
        wait
    }
}
