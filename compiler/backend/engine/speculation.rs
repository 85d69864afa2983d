//! What to specialise a region for: at first the given inputs, and later the values that it meets.

use whilec_language::{
    analysis::BitSet,
    passes::Level,
    syntax::{Int, Var},
};
use whilec_runtime::{Machine, Width};

use super::Executable;
use crate::{
    specialisation::{Assumption, Size, Specialisation},
    thresholds::{GENEROUS_VERSION, WORD_WIDTHS},
};

const ANY_WORD: Assumption = Assumption::Has(Size::Fixed(Width::WORD));

impl Executable {
    /// For the values that the goal gives, and for any words in the other variables.
    pub(super) fn before_the_run(&self, region: usize) -> Specialisation {
        self.specialise(region, &self.profile, false, |var, _| {
            let given = self.goal.given.get(&var).filter(|_| self.is_one_region());
            given.map_or(ANY_WORD, |value| self.assumption(value, None, true, false))
        })
    }

    /// For the state and the profile of `machine`, and for all that the region's code admits now.
    pub(super) fn during_the_run(&self, region: usize, machine: &mut Machine) -> Specialisation {
        let tier = &self.tiers[region];
        let generous = tier.policy.versions() >= GENEROUS_VERSION;
        let profile = std::mem::take(&mut machine.profile);
        let specialisation = self.specialise(region, &profile, generous, |var, is_assigned| {
            let before = tier.version.as_ref().map(|old| &old.specialisation.entry[&var]);
            self.assumption(machine.value(var.as_u32()), before, !is_assigned, generous)
        });
        machine.profile = profile;
        specialisation
    }

    /// The strongest assumption that admits `value` and all that was admitted `before`. Only a
    /// variable that `may_be_fixed` is taken to keep its very value.
    pub(super) fn assumption(
        &self,
        value: &Int,
        before: Option<&Assumption>,
        may_be_fixed: bool,
        generous: bool,
    ) -> Assumption {
        let Some(seen) = before.map_or(Some(Width::unsigned(0)), |before| before.size().fixed())
        else {
            return Assumption::Has(Size::Big);
        };
        let seen = seen.hull(Width::of(value));
        let is_same =
            before.is_none_or(|before| matches!(before, Assumption::Equals(old) if old == value));
        match Size::of(seen, generous, self.limits.max_bits) {
            Size::Fixed(_) if seen.is_word() && self.goal.level < Level::O2 => ANY_WORD,
            Size::Fixed(_) if may_be_fixed && is_same => Assumption::Equals(value.clone()),
            size => {
                let narrow = WORD_WIDTHS.into_iter().find(|&width| seen.within(width));
                Assumption::Has(narrow.map_or(size, Size::Fixed))
            }
        }
    }

    /// `assume` is asked about each variable that is live on entry, and told if it is assigned.
    pub(super) fn specialise(
        &self,
        region: usize,
        profile: &[Width],
        generous: bool,
        mut assume: impl FnMut(Var, bool) -> Assumption,
    ) -> Specialisation {
        let (code, region) = (&self.code.regions[region], self.region(region));
        let assigned = region.all_assigned();
        let read: BitSet =
            region.all_blocks().flat_map(|block| self.program.operands(block)).collect();
        let on_entry = assigned.union(&read).intersection(&self.live.entry[region.stmts[0].init()]);

        let mut seen = rustc_hash::FxHashMap::default();
        for pc in self.code.instructions_of(code).filter(|&pc| profile[pc] != Width::unsigned(0)) {
            let width = seen.entry(self.code.sites[pc]).or_insert(profile[pc]);
            *width = width.hull(profile[pc]);
        }
        let max_bits = self.limits.max_bits;
        Specialisation {
            entry: on_entry.iter().map(|var| (var, assume(var, assigned.contains(var)))).collect(),
            results: seen
                .into_iter()
                .map(|(site, width)| (site, Size::of(width, generous, max_bits)))
                .collect(),
            exited: self.exited.intersection(&region.all_blocks().collect()),
            optimise: self.goal.level >= Level::O2,
            fuelled: self.limits.fuel.is_some(),
            max_bits,
        }
    }
}
