//! Widening with thresholds: how a guess at a loop's invariant grows until it holds.
//!
//! In `i := 0; while i < n do i := i + 1`, joining alone would guess [0, 0], [0, 1], [0, 2] and so
//! on for ever. So only the first growth of a range is taken as it is, which settles a flag or a
//! remainder. After that, a bound that moves jumps to the next threshold, and in the end to
//! infinity.

use std::mem;

use super::{INFINITY, Interval};
use crate::thresholds::ranges::WIDENING_THRESHOLDS;

/// A range for each variable that a loop assigns.
pub struct Guess {
    pub ranges: Vec<Interval>,
    has_grown: Vec<bool>,
}

impl Guess {
    pub fn new(ranges: Vec<Interval>) -> Guess {
        Guess { has_grown: vec![false; ranges.len()], ranges }
    }

    pub fn covers(&self, ranges: &[Interval]) -> bool {
        ranges.iter().zip(&self.ranges).all(|(range, guess)| range.within(*guess))
    }

    /// Grows to cover `ranges`. A jump stops at `limit`.
    pub fn widen(&mut self, ranges: &[Interval], limit: Interval) {
        for ((guess, range), has_grown) in
            self.ranges.iter_mut().zip(ranges).zip(&mut self.has_grown)
        {
            let both = guess.hull(*range);
            if both != *guess && mem::replace(has_grown, true) {
                let wide =
                    Interval::new(-next_bound(-guess.lo, -both.lo), next_bound(guess.hi, both.hi));
                *guess = wide.refined_by(limit).hull(both);
            } else {
                *guess = both;
            }
        }
    }
}

/// The next upper bound to try, when `old` was tried and `new` was needed.
fn next_bound(old: i128, new: i128) -> i128 {
    // Only just past a large threshold is the mark of a sum, which would pass the others too.
    let is_sum = old >= WIDENING_THRESHOLDS[1] && new / 2 < old;
    match WIDENING_THRESHOLDS.into_iter().find(|&threshold| threshold >= new) {
        _ if new == old => old,
        Some(threshold) if !is_sum => threshold,
        _ => INFINITY,
    }
}
