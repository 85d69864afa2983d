//! What a call does to a set, so that an analysis follows only valid paths.
//!
//! This is the functional approach of Sharir and Pnueli. The functions `(set \ kill) ∪ gen` are
//! closed under composition and under joins, so a first analysis finds the function from the start
//! of each procedure to each of its blocks. The one for the whole procedure is its *summary*. The
//! analysis proper then takes a set from one label of a call to the other by the summary. It goes
//! into the callee as well, but what the callers have merged there never comes out again.
//!
//! Each call has its own variables. So a *local* element, which mentions a variable of a procedure,
//! never crosses into or out of one, and a summary can kill it only through a global that it
//! mentions too. "Start" and "end" are meant in the direction of the analysis.

use std::borrow::Cow;

use cranelift_entity::SecondaryMap;

use super::{
    Analysis, BitSet, Combine, Crossing, Direction, Equations, Flow, Framework, InterFlow, defines,
};
use crate::syntax::{BlockId, BlockKind, ProcId, Program, Var};

/// The summaries of one analysis of one program.
pub struct Summaries<'a> {
    program: &'a Program,
    direction: Direction,
    universe: BitSet,
    /// The elements that mention a variable of any procedure.
    pub local: BitSet,
    /// Those of each procedure.
    own: SecondaryMap<ProcId, BitSet>,
    /// The function from the start of a block's procedure to the block's result.
    functions: SecondaryMap<BlockId, Function>,
}

/// What a call makes of a set: `(set \ kills) ∪ gens`, and what the variables in the set need.
pub struct Summary {
    pub kills: BitSet,
    pub gens: BitSet,
    /// In strong liveness, what is live before the call if a variable is live after it.
    pub needs: Vec<(Var, BitSet)>,
}

/// Whether what a block generates is the same whatever reaches it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gen {
    Fixed,
    /// It depends on whether the variable that the block assigns is in the set.
    Conditional,
}

/// A function on the sets of a caller, which cannot see the callee's variables.
#[derive(Clone, Default, PartialEq)]
struct Function {
    /// The image of ∅.
    gens: BitSet,
    /// The image of the universe.
    keeps: BitSet,
    /// With a conditional gen those two do not tell all, but the function still distributes over ∪.
    /// These are the images of its [`probes`], with the callee's variables, which may carry a need.
    images: Vec<BitSet>,
}

/// ∅, and then each global that a procedure may assign.
fn probes(program: &Program, procedure: ProcId) -> impl Iterator<Item = Option<Var>> {
    [None].into_iter().chain(program[procedure].effects.assigned.iter().copied().map(Some))
}

impl Function {
    fn apply(&self, set: &BitSet) -> BitSet {
        set.intersection(&self.keeps).union(&self.gens)
    }
}

impl Summary {
    pub fn apply(&self, set: &BitSet) -> BitSet {
        let needed = self.needs.iter().filter(|&&(x, _)| set.contains(x));
        needed.fold(set.minus(&self.kills).union(&self.gens), |all, (_, more)| all.union(more))
    }
}

impl<'a> Analysis<'a> {
    /// Lets the analysis cross the calls of `flow`. `about` gives the elements that mention a
    /// variable, which are those that assigning it kills.
    pub(super) fn with_summaries(
        self,
        program: &'a Program,
        flow: &Flow,
        about: &dyn Fn(Var) -> BitSet,
        gens: Gen,
    ) -> Self {
        if program.procedures.is_empty() {
            return self;
        }
        let about_any = |vars: &mut dyn Iterator<Item = Var>| {
            vars.fold(BitSet::default(), |all, x| all.union(&about(x)))
        };
        let own = program.procedures.iter().map(|(id, it)| (id, about_any(&mut it.variables())));
        let own: SecondaryMap<ProcId, BitSet> = own.collect();
        let local = own.values().fold(BitSet::default(), |all, own| all.union(own));
        let universe = match &self.combine {
            Combine::Union => about_any(&mut program.names.keys()),
            Combine::Intersection(universe) => universe.clone(),
        };
        let (direction, functions) = (self.direction, SecondaryMap::new());
        let summaries = Summaries { program, direction, universe, local, own, functions };
        let composing = Composing { analysis: &self, summaries: &summaries, about, gens };
        let table = Equations::new(&composing, flow).solve();
        let functions = if direction == Direction::Forward { table.exit } else { table.entry };
        Analysis { summaries: Some(Summaries { functions, ..summaries }), ..self }
    }
}

impl Summaries<'_> {
    /// The summary of the callee, for the elements that the caller can see.
    pub fn of(&self, site: InterFlow) -> Summary {
        let end = if self.direction == Direction::Forward { site.exit } else { site.entry };
        self.summary(site, &self.functions[end])
    }

    /// The most that can hold at the result of a block of a procedure, during a call that `start`
    /// reaches. Of the procedure's own variables this tells nothing, so they are all included.
    pub fn during_call(&self, block: BlockId, start: &BitSet) -> BitSet {
        let own = self.program.procedure_at(block).map(|procedure| &self.own[procedure]);
        let shared = self.functions[block].apply(start).minus(&self.local);
        own.into_iter().fold(shared, |all, own| all.union(own))
    }

    /// What a set brings along an edge of the flow.
    pub fn along<'v>(&self, (from, to): (BlockId, BlockId), set: &'v BitSet) -> Cow<'v, BitSet> {
        match (self.program[from].kind, self.program[to].kind) {
            (BlockKind::Exit(_), _) | (_, BlockKind::Entry(_)) => {
                Cow::Owned(set.minus(&self.local))
            }
            _ => Cow::Borrowed(set),
        }
    }

    fn summary(&self, site: InterFlow, callee: &Function) -> Summary {
        let hidden = match self.program.procedure_at(site.call) {
            Some(caller) => self.local.minus(&self.own[caller]),
            None => self.local.clone(),
        };
        let kills = self.universe.minus(&callee.keeps).minus(&hidden);
        let (mut gens, mut needs) = (callee.gens.minus(&hidden), Vec::new());
        let called = self.program.procedure_at(site.entry).expect("a call enters a procedure");
        for (probe, image) in probes(self.program, called).zip(&callee.images) {
            let image = image.minus(&self.local).minus(&gens);
            match probe {
                None => gens = gens.union(&image),
                Some(x) => needs.push((x, image)),
            }
        }
        Summary { kills, gens, needs }
    }
}

/// The analysis whose values are the functions of another.
struct Composing<'c, 'a> {
    analysis: &'c Analysis<'a>,
    summaries: &'c Summaries<'a>,
    about: &'c dyn Fn(Var) -> BitSet,
    gens: Gen,
}

impl Framework for Composing<'_, '_> {
    type Value = Function;

    fn direction(&self) -> Direction {
        self.analysis.direction
    }

    fn bottom(&self) -> Function {
        Function { gens: self.analysis.bottom(), keeps: self.analysis.bottom(), images: Vec::new() }
    }

    /// The main statement needs no summary.
    fn iota(&self) -> Function {
        self.bottom()
    }

    fn join(&self, first: &Function, second: &Function) -> Function {
        let join = |a, b| self.analysis.join(a, b);
        let images = match (&first.images[..], &second.images[..]) {
            (only, []) | ([], only) => only.to_vec(),
            (first, second) => first.iter().zip(second).map(|(a, b)| join(a, b)).collect(),
        };
        let (gens, keeps) = (join(&first.gens, &second.gens), join(&first.keeps, &second.keeps));
        Function { gens, keeps, images }
    }

    fn transfer(&self, block: BlockId, reaching: &Function) -> Function {
        let (Summaries { program, local, universe, .. }, nothing) =
            (self.summaries, BitSet::default());
        let Some(procedure) = program.procedure_at(block) else { return self.bottom() };
        let is_start = matches!(
            (program[block].kind, self.direction()),
            (BlockKind::Entry(_), Direction::Forward) | (BlockKind::Exit(_), Direction::Backward)
        );
        let generated = (self.analysis.gens)(block, &nothing).minus(local);
        let step = |set: &BitSet| {
            let globals = defines(program, block).filter(|&x| program.is_global(x));
            globals.fold(set.clone(), |set, x| set.minus(&(self.about)(x))).union(&generated)
        };
        let image = |(number, probe): (usize, Option<Var>)| match is_start {
            true => self.analysis.transfer(block, &probe.into_iter().collect()),
            false => self.analysis.transfer(block, reaching.images.get(number).unwrap_or(&nothing)),
        };
        let probes = probes(program, procedure).take_while(|_| self.gens == Gen::Conditional);
        Function {
            gens: step(if is_start { &nothing } else { &reaching.gens }),
            keeps: step(if is_start { universe } else { &reaching.keeps }),
            images: probes.enumerate().map(image).collect(),
        }
    }

    fn follows(&self, crossing: Crossing) -> bool {
        crossing != self.direction().entering()
    }

    fn across(&self, site: InterFlow, before: &Function, callee: &Function) -> Function {
        let summary = self.summaries.summary(site, callee);
        Function {
            gens: callee.apply(&before.gens),
            keeps: callee.apply(&before.keeps),
            images: before.images.iter().map(|image| summary.apply(image)).collect(),
        }
    }
}
