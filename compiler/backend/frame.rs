//! The layout of the frame, which a region shares with its callees.

use std::{collections::BTreeMap, mem};

use whilec_language::{
    analysis::BitSet,
    syntax::{Int, ProcId, Var},
};
use whilec_runtime::{Home, Width};

use crate::{
    regions::Region,
    specialisation::{Assumption, Site, Size, Specialisation},
};

pub struct FrameLayout {
    /// The variables that native code holds. The others are big, and stay in their slots.
    pub homes: BTreeMap<Var, Home>,
    /// The variables that the code may assign, so that their slots go stale.
    pub assigned: BitSet,
}

impl FrameLayout {
    /// Each variable gets the width of all that it is expected to hold, and at least a word.
    pub fn of(region: Region, specialisation: &Specialisation) -> FrameLayout {
        let mut end = 0;
        let home = |(var, size): (Var, Size)| {
            let width = at_least_a_word(size).fixed()?;
            let offset = end;
            end += width.limbs();
            Some((var, Home { slot: var.as_u32(), offset, width }))
        };
        let mut sizes = sizes(region, specialisation);
        leave_to_exact_tier(&mut sizes, region, specialisation);
        let homes = sizes.into_iter().filter_map(home).collect();
        FrameLayout { homes, assigned: region.all_assigned() }
    }

    pub fn size_of(&self, var: Var) -> Size {
        self.homes.get(&var).map_or(Size::Big, |home| Size::Fixed(home.width))
    }

    /// What a callee is specialised for. It may be called from anywhere in the region's code, so
    /// what was assumed on entry to that holds only of the variables that nothing assigns.
    pub fn for_callee(
        &self,
        region: Region,
        outer: &Specialisation,
        callee: ProcId,
    ) -> Specialisation {
        let (program, procedure) = (region.program, &region.program[callee]);
        let assume = |var: Var| match outer.entry.get(&var) {
            _ if procedure.values.contains(&var) => Assumption::Has(self.size_of(var)),
            _ if program.procedure_of(var) == Some(callee) => Assumption::Equals(Int::ZERO),
            Some(assumption) if !self.assigned.contains(var) => assumption.clone(),
            _ => Assumption::Has(self.size_of(var)),
        };
        let live = &region.live.entry[procedure.body[0].init()];
        let entry = live.iter().map(|var| (var, assume(var))).collect();
        Specialisation {
            entry,
            results: outer.results.clone(),
            exited: outer.exited.clone(),
            ..*outer
        }
    }
}

fn sizes(region: Region, specialisation: &Specialisation) -> BTreeMap<Var, Size> {
    let (program, mut sizes) = (region.program, BTreeMap::new());
    let mut widen = |var, size: Size| {
        sizes.entry(var).and_modify(|all: &mut Size| *all = all.hull(size)).or_insert(size);
    };
    specialisation.entry.iter().for_each(|(&var, assumption)| widen(var, assumption.size()));
    let assigned =
        region.all_blocks().filter_map(|block| specialisation.assignment(program, block));
    assigned.for_each(|(var, size)| widen(var, size));
    for var in region.callees.iter().flat_map(|&callee| program[callee].variables()) {
        widen(var, Size::Fixed(Width::unsigned(0)));
    }
    let mut returned = Vec::new();
    for call in region.calls() {
        let callee = &program[call.callee];
        for (&var, &argument) in callee.values.iter().zip(&call.arguments) {
            widen(var, specialisation.size_at(program, Site::Aexp(argument)));
        }
        returned.extend(callee.results.iter().zip(&call.targets));
    }
    // Nothing can be checked once a call has had its effects, so a target must hold any result.
    let mut has_changed = true;
    while mem::take(&mut has_changed) {
        for &(result, &target) in returned.iter().rev() {
            let size = at_least_a_word(sizes[result]);
            let wider = sizes.get(&target).map_or(size, |old| old.hull(size));
            has_changed |= sizes.insert(target, wider) != Some(wider);
        }
    }
    sizes
}

/// Counts a variable as big if it only ever stands beside one, as `q` does in `q := a / b` and
/// `a := a - q * b`. The exact tier executes all those blocks, so a home would only add copying.
fn leave_to_exact_tier(
    sizes: &mut BTreeMap<Var, Size>,
    region: Region,
    specialisation: &Specialisation,
) {
    let program = region.program;
    // What is assumed on entry is checked, and what a call passes is held, only in a home.
    let of_callees = region.callees.iter().flat_map(|&callee| program[callee].variables());
    let mut native: BitSet = specialisation.entry.keys().copied().chain(of_callees).collect();
    for block in region.all_blocks() {
        let mentioned = || program.operands(block).chain(program.targets(block));
        let has_big = mentioned().any(|var| sizes.get(&var) == Some(&Size::Big));
        if !has_big || program.call_at(block).is_some() {
            native.extend(mentioned());
        }
    }
    sizes
        .iter_mut()
        .filter(|(var, _)| !native.contains(**var))
        .for_each(|(_, size)| *size = Size::Big);
}

fn at_least_a_word(size: Size) -> Size {
    if size.fixed().is_some_and(Width::is_word) { Size::Fixed(Width::WORD) } else { size }
}
