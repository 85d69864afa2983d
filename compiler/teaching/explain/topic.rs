//! The analyses that can be asked for by name.

use whilec_language::{analysis::BitSet, syntax::Program};

use super::{Chains, FinalExit, SetKind, Shown, StateStudy, Study};
use crate::values::{DomainKind, with_domain};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Sets(SetKind),
    Values(DomainKind),
    Chains(Chain),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chain {
    Ud,
    Du,
}

impl Topic {
    pub fn all() -> impl Iterator<Item = Topic> {
        Topic::judged().chain([Chain::Ud, Chain::Du].map(Topic::Chains))
    }

    /// Those that have an entry and an exit for each label, which the judge can read.
    pub fn judged() -> impl Iterator<Item = Topic> {
        SetKind::ALL.map(Topic::Sets).into_iter().chain(DomainKind::ALL.map(Topic::Values))
    }

    /// The analysis that has this abbreviation, in any letter case.
    pub fn named(name: &str) -> Option<Topic> {
        Topic::all().find(|topic| topic.abbreviation().eq_ignore_ascii_case(name))
    }

    pub fn abbreviation(self) -> String {
        match self {
            Topic::Sets(kind) => kind.abbreviation(),
            Topic::Values(domain) => format!("{domain:?}").to_uppercase(),
            Topic::Chains(chain) => format!("{chain:?}").to_uppercase(),
        }
    }

    /// Its name in options and in JSON.
    pub fn word(self) -> String {
        self.abbreviation().to_lowercase()
    }

    pub fn name(self) -> &'static str {
        match self {
            Topic::Sets(kind) => kind.name(),
            Topic::Values(DomainKind::Sign) => "Sign analysis",
            Topic::Values(DomainKind::Parity) => "Parity analysis",
            Topic::Values(DomainKind::Const) => "Constant propagation",
            Topic::Values(DomainKind::Interval) => "Interval analysis",
            Topic::Chains(Chain::Ud) => "Use-definition chains",
            Topic::Chains(Chain::Du) => "Definition-use chains",
        }
    }

    pub fn title(self) -> String {
        format!("{} ({})", self.name(), self.abbreviation())
    }

    pub fn is_forward(self) -> bool {
        !matches!(self, Topic::Sets(kind) if !kind.is_forward())
    }

    pub fn is_must(self) -> bool {
        matches!(self, Topic::Sets(kind) if kind.is_must())
    }

    /// The sign in the name of its constraints, as in LV⊆.
    pub fn order_sign(self) -> char {
        if let Topic::Values(_) = self { '⊑' } else { '⊆' }
    }

    /// Solves the analysis, unless its table is too large to list. Only liveness has a use for
    /// `out` and `final_exit`.
    pub fn solve<'p>(
        self,
        program: &'p Program,
        out: BitSet,
        final_exit: FinalExit,
    ) -> Option<Box<dyn Shown + 'p>> {
        Some(match self {
            Topic::Sets(kind) => Box::new(
                Study::solve_with(program, kind, out, final_exit).filter(Study::is_listable)?,
            ),
            Topic::Values(domain) => {
                with_domain!(domain, D => Box::new(StateStudy::<D>::solve(program)?))
            }
            Topic::Chains(chain) => Box::new(Chains::solve(program, chain)?),
        })
    }
}
