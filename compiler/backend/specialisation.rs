//! What a piece of native code is specialised for: its state on entry, and the size of each result.
//!
//! All of it is speculation. The engine checks the state before it enters the code, and the code
//! guards each result that is not proved to fit.

use std::{collections::BTreeMap, mem};

use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::{BitSet, Table, ranges::Interval},
    syntax::{Aexp, AexpId, BlockId, BlockKind, Call, Int, ProcId, Program, Stmt, Var, blocks},
};
use whilec_runtime::{Home, MAX_LIMBS, Width};

use crate::{ir::Bounds, thresholds::SPARE_BITS};

/// Consecutive statements of a program, with the solution of LV for that program.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    pub program: &'a Program,
    pub live: &'a Table,
    pub stmts: &'a [Stmt],
    /// The procedures that are compiled with it. A call of any other is a side exit.
    pub callees: &'a [ProcId],
}

impl<'a> Region<'a> {
    /// The region itself, and then the body of each of its callees.
    pub fn bodies(self) -> impl Iterator<Item = Region<'a>> {
        let bodies = self.callees.iter().map(move |&callee| &self.program[callee].body[..]);
        [self.stmts].into_iter().chain(bodies).map(move |stmts| Region { stmts, ..self })
    }

    /// The blocks of all those bodies.
    pub fn all_blocks(self) -> impl Iterator<Item = BlockId> + use<'a> {
        self.bodies().flat_map(|body| blocks(body.stmts))
    }

    /// The variables that they may assign, which include all the callees' own.
    pub fn all_assigned(self) -> BitSet {
        let own = self.callees.iter().flat_map(|&callee| self.program[callee].variables());
        self.all_blocks().flat_map(|block| self.program.targets(block)).chain(own).collect()
    }

    /// The calls among them that lead to one of the callees.
    fn calls(self) -> impl Iterator<Item = &'a Call> {
        let calls = self.all_blocks().filter_map(move |block| self.program.call_at(block));
        calls.filter(move |call| self.callees.contains(&call.callee))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Specialisation {
    /// What is assumed of each variable that the region mentions and that is live on entry.
    pub entry: BTreeMap<Var, Assumption>,
    /// The size of the results at each site that has had any but words from 0 up.
    pub results: FxHashMap<Site, Size>,
    /// The blocks at which native code has taken a side exit.
    pub exited: BitSet,
    /// Whether to analyse ranges and run the optional passes, or to check every operation.
    pub optimise: bool,
    /// Whether calls and the tests of loops use up fuel.
    pub fuelled: bool,
    /// The limit on the bits of a result, which only the exact tier enforces.
    pub max_bits: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Assumption {
    Equals(Int),
    /// From the first to the second, inclusive.
    Between(Int, Int),
    Has(Size),
}

/// Where a result is computed: in an expression, or else by a whole block such as `read`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    Aexp(AexpId),
    Block(BlockId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// Native code holds the value, in this width.
    Fixed(Width),
    /// The value stays in the exact tier.
    Big,
}

impl Size {
    /// The size of whole limbs for values within `seen`. If `generous`, it leaves room to grow.
    pub fn of(seen: Width, generous: bool, max_bits: u64) -> Size {
        if seen.is_word() {
            return Size::Fixed(Width { bits: Width::WORD.bits, ..seen });
        }
        let limbs = match generous {
            true => seen.limbs().next_power_of_two().min(MAX_LIMBS).max(seen.limbs()),
            false => seen.limbs(),
        };
        if limbs > MAX_LIMBS || u64::from(seen.bits) >= max_bits {
            return Size::Big;
        }
        let all = 64 * limbs as u32;
        let bits = if seen.bits <= all - SPARE_BITS {
            all - SPARE_BITS
        } else {
            all - u32::from(seen.signed)
        };
        // The least value of a signed width has one bit more than the others.
        Size::Fixed(Width { bits: u64::from(bits).min(max_bits - 1) as u32, ..seen })
    }

    pub fn fixed(self) -> Option<Width> {
        if let Size::Fixed(width) = self { Some(width) } else { None }
    }

    /// A home is at least a signed word.
    fn in_frame(self) -> Size {
        if self.fixed().is_some_and(Width::is_word) { Size::Fixed(Width::WORD) } else { self }
    }

    fn hull(self, other: Size) -> Size {
        self.fixed().zip(other.fixed()).map_or(Size::Big, |(a, b)| Size::Fixed(a.hull(b)))
    }
}

impl Assumption {
    #[inline]
    pub fn admits(&self, value: &Int) -> bool {
        match self {
            Assumption::Equals(expected) => value == expected,
            Assumption::Between(lo, hi) => lo <= value && value <= hi,
            Assumption::Has(Size::Fixed(width)) => Width::of(value).within(*width),
            Assumption::Has(Size::Big) => true,
        }
    }

    pub fn size(&self) -> Size {
        match self {
            Assumption::Equals(value) => Size::Fixed(Width::of(value)),
            Assumption::Between(lo, hi) => Size::Fixed(Width::of(lo).hull(Width::of(hi))),
            Assumption::Has(size) => *size,
        }
    }

    /// The values that it admits, unless those are all.
    pub fn bounds(&self) -> Option<Bounds> {
        match self {
            Assumption::Equals(value) => Some(Bounds::point(value.widened().into_owned())),
            Assumption::Between(lo, hi) => {
                Some(Bounds::new(lo.widened().into_owned(), hi.widened().into_owned()))
            }
            Assumption::Has(size) => size.fixed().map(Bounds::from),
        }
    }
}

/// The same bounds for the range analysis.
pub fn range_of(bounds: Option<Bounds>) -> Interval {
    let of = |bound| Interval::of(&Int::from(bound));
    bounds.map_or(Interval::ALL, |Bounds { lo, hi }| of(lo).hull(of(hi)))
}

impl Specialisation {
    /// The size that the results at a site are expected to have.
    pub fn size_at(&self, program: &Program, site: Site) -> Size {
        match site {
            Site::Aexp(aexp) if let Aexp::Num(number) = &program[aexp] => {
                let width = Width::of(number);
                Size::of(width, false, self.max_bits)
                    .fixed()
                    .map_or(Size::Big, |_| Size::Fixed(width))
            }
            // A sum or a product that has outgrown a signed word will not stop at an unsigned one.
            Site::Aexp(aexp)
                if matches!(program[aexp], Aexp::Arith(op, ..) if !op.divides())
                    && self.profiled_size(site) == Size::Fixed(Width::unsigned(64)) =>
            {
                Size::of(Width::unsigned(65), false, self.max_bits)
            }
            _ => self.profiled_size(site),
        }
    }

    fn profiled_size(&self, site: Site) -> Size {
        *self.results.get(&site).unwrap_or(&Size::Fixed(Width::unsigned(Width::WORD.bits)))
    }

    /// The variable that a block assigns, and the size that its new value is expected to have.
    pub fn assignment(&self, program: &Program, block: BlockId) -> Option<(Var, Size)> {
        match program[block].kind {
            BlockKind::Assign(var, aexp) => Some((var, self.size_at(program, Site::Aexp(aexp)))),
            BlockKind::Read(var) => Some((var, self.size_at(program, Site::Block(block)))),
            _ => None,
        }
    }

    /// The layout of the frame, which the region shares with its callees. Each variable gets the
    /// width of all that it is expected to hold, and at least a word, unless any of that is big.
    pub fn homes(&self, region: Region) -> BTreeMap<Var, Home> {
        let (program, mut sizes) = (region.program, BTreeMap::new());
        let on_entry = self.entry.iter().map(|(&var, assumption)| (var, assumption.size()));
        let assigned = region.all_blocks().filter_map(|block| self.assignment(program, block));
        let own = region.callees.iter().flat_map(|&callee| program[callee].variables());
        let zeroed = own.map(|var| (var, Size::Fixed(Width::unsigned(0))));
        let arguments = region
            .calls()
            .flat_map(|call| program[call.callee].values.iter().zip(&call.arguments))
            .map(|(&var, &argument)| (var, self.size_at(program, Site::Aexp(argument))));
        for (var, size) in on_entry.chain(assigned).chain(zeroed).chain(arguments) {
            widen(&mut sizes, var, size);
        }
        // Nothing can be checked once a call has had its effects, so a target holds any result.
        let passed: Vec<_> = (region.calls())
            .flat_map(|call| program[call.callee].results.iter().zip(&call.targets))
            .collect();
        let mut has_changed = true;
        while mem::take(&mut has_changed) {
            for &(result, &target) in passed.iter().rev() {
                let size = sizes[result].in_frame();
                has_changed |= widen(&mut sizes, target, size);
            }
        }
        let mut end = 0;
        let home = |(var, size): (Var, Size)| {
            let width = size.in_frame().fixed()?;
            let offset = end;
            end += width.limbs();
            Some((var, Home { slot: var.as_u32(), offset, width }))
        };
        sizes.into_iter().filter_map(home).collect()
    }

    /// The same for the body of a callee, which may be called from anywhere in the region's code.
    pub fn of_callee(&self, region: Region, callee: ProcId, shared: &Shared) -> Specialisation {
        let (program, procedure) = (region.program, &region.program[callee]);
        let assume = |var: Var| match self.entry.get(&var) {
            _ if procedure.values.contains(&var) => Assumption::Has(shared.size_of(var)),
            _ if program.owners[var] == Some(callee) => Assumption::Equals(Int::ZERO),
            Some(assumption) if !shared.assigned.contains(var) => assumption.clone(),
            _ => Assumption::Has(shared.size_of(var)),
        };
        let live = &region.live.entry[procedure.body[0].init()];
        let entry = live.iter().map(|var| (var, assume(var))).collect();
        Specialisation {
            entry,
            results: self.results.clone(),
            exited: self.exited.clone(),
            ..*self
        }
    }
}

/// What holds in all the functions of a region's code.
pub struct Shared {
    pub homes: BTreeMap<Var, Home>,
    /// See [`Region::all_assigned`].
    pub assigned: BitSet,
}

impl Shared {
    pub fn of(region: Region, specialisation: &Specialisation) -> Shared {
        Shared { homes: specialisation.homes(region), assigned: region.all_assigned() }
    }

    pub fn size_of(&self, var: Var) -> Size {
        self.homes.get(&var).map_or(Size::Big, |home| Size::Fixed(home.width))
    }
}

/// Makes the size of a variable hold `size` too. Returns whether that changed it.
fn widen(sizes: &mut BTreeMap<Var, Size>, var: Var, size: Size) -> bool {
    let wider = sizes.get(&var).map_or(size, |old| old.hull(size));
    sizes.insert(var, wider) != Some(wider)
}
