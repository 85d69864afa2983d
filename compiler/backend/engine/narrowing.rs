//! Keeps a wide value that has come and gone from slowing a loop for good.
//!
//! A profile only ever widens. So an innermost loop's profile is discarded halfway to its first
//! compilation, and again if its code keeps calling the exact tier for what are now words. A call
//! of a procedure that passes long numbers is a side exit, so code with one is dropped now and again.

use std::ops::Range;

use whilec_runtime::{Machine, Width};

use super::Executable;
use crate::{frame::FrameLayout, specialisation::Specialisation};

impl Executable {
    /// How often the exact tier passes a region before it pauses there.
    pub(super) fn countdown(&self, region: usize) -> u32 {
        match self.tiers[region].version {
            Some(_) => 0,
            None if self.inner_regions(region).is_empty() => self.thresholds.hot / 2,
            None => self.thresholds.hot,
        }
    }

    pub(super) fn is_warming_up(&self, region: usize) -> bool {
        let tier = &self.tiers[region];
        !tier.is_warm && tier.version.is_none() && self.inner_regions(region).is_empty()
    }

    pub(super) fn end_warm_up(&mut self, region: usize, machine: &mut Machine) {
        self.tiers[region].is_warm = true;
        self.discard_profile(region, machine);
    }

    /// Drops a region's code. The next must show twice the evidence, so that a loop whose values
    /// grow and shrink by turns is not compiled again and again.
    pub(super) fn start_afresh(&mut self, region: usize, machine: &mut Machine) {
        self.tiers[region].version = None;
        self.stats.narrowed += 1;
        self.discard_profile(region, machine);
        machine.needless_calls = 0;
        machine.max_needless_calls = machine.max_needless_calls.saturating_mul(2).max(1);
    }

    fn discard_profile(&self, region: usize, machine: &mut Machine) {
        let code = &self.code.regions[region];
        self.code.instructions_of(code).for_each(|pc| machine.profile[pc] = Width::unsigned(0));
        machine.countdowns[region] = self.countdown(region);
    }

    /// Whether a variable would be big in a region, though the code of a loop inside holds it in
    /// its frame. It is then faster to leave the outer loop to the exact tier.
    pub(super) fn would_slow_inner_loop(&self, region: usize, outer: &Specialisation) -> bool {
        let homes = FrameLayout::of(self.region(region), outer).homes;
        self.inner_regions(region).any(|inner| {
            let Some(version) = &self.tiers[inner].version else { return false };
            let inner_homes = FrameLayout::of(self.region(inner), &version.specialisation).homes;
            inner_homes.keys().any(|var| !homes.contains_key(var))
        })
    }

    fn inner_regions(&self, region: usize) -> Range<usize> {
        let (first, end) = (region + 1, self.code.regions[region].end);
        first..first + self.code.regions[first..].partition_point(|other| other.start < end)
    }
}
