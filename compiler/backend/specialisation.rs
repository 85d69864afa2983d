//! What a piece of native code is specialised for: its state on entry, and the size of each result.
//!
//! All of it is speculation. The engine checks the state before it enters the code, and the code
//! guards each result that is not proved to fit.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::{BitSet, ranges::Interval},
    syntax::{Aexp, AexpId, BlockId, BlockKind, Int, Program, Var},
};
use whilec_runtime::{MAX_LIMBS, Width};

use crate::{ir::Bounds, thresholds::SPARE_BITS};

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

    pub fn hull(self, other: Size) -> Size {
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
}
