//! The lemmas and theorems, each as a check of one instance.

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{
        Analysis, BitSet, Crossing, Flow, Framework, Table, all_variables, live_on_valid_paths,
        violations,
    },
    semantics::{Configuration, Failure, State, Step},
    syntax::{BlockId, Printer, Program, Var},
};

use super::samples::Script;
use crate::explain::LivePlaces;

/// A label-consistent program S, and a table `live` that is claimed to solve LV⊆(S).
pub struct Claim<'p> {
    pub program: &'p Program,
    /// By label, like every flow here.
    pub flow: &'p Flow,
    pub out: &'p BitSet,
    pub live: Table,
    analysis: Analysis<'p>,
}

/// A configuration that has just tried to take a step.
pub struct Stepped<'p> {
    pub result: Result<Option<Step>, Failure>,
    pub configuration: Configuration<'p>,
    pub script: Script,
}

/// `s1 ~V s2`
pub fn agree(s1: &State, s2: &State, on: &BitSet) -> bool {
    on.iter::<Var>().all(|var| s1[var] == s2[var])
}

fn is_subset<T: Eq + std::hash::Hash>(part: &[T], whole: &[T]) -> bool {
    let whole: FxHashSet<&T> = whole.iter().collect();
    part.iter().all(|element| whole.contains(element))
}

/// Lemma 1, for a step from a statement with flow `before` to a final state.
pub fn lemma_1_final(before: &Flow) -> bool {
    before.finals == [before.init]
}

/// Lemma 1, for a step to a statement with flow `after`, which is made of the blocks `occurring`.
pub fn lemma_1_step(program: &Program, before: &Flow, after: &Flow, occurring: &[BlockId]) -> bool {
    let printer = Printer::new(program);
    let consistent = |&block: &BlockId| {
        let first = program.first_with_label(block);
        first == block || printer.block(first) == printer.block(block)
    };
    is_subset(&after.finals, &before.finals)
        && is_subset(&after.edges, &before.edges)
        && is_subset(&after.blocks, &before.blocks)
        && occurring.iter().all(consistent)
}

impl<'p> Claim<'p> {
    pub fn new(program: &'p Program, flow: &'p Flow, out: &'p BitSet, live: Table) -> Self {
        Claim { program, flow, out, live, analysis: live_on_valid_paths(program, flow, out) }
    }

    /// What the table says is live in a configuration.
    pub fn live_in(&self, configuration: &Configuration) -> LivePlaces {
        LivePlaces::of(
            self.program,
            &self.live,
            self.analysis.summaries.as_ref(),
            self.out,
            configuration,
        )
    }

    pub fn entry(&self, block: BlockId) -> &BitSet {
        &self.live.entry[self.program.first_with_label(block)]
    }

    pub fn exit(&self, block: BlockId) -> &BitSet {
        &self.live.exit[self.program.first_with_label(block)]
    }

    fn solves_constraints(&self, flow: &Flow, out: &BitSet) -> bool {
        if self.program.procedures.is_empty() {
            return violations(self.program, flow, out, &self.live).is_empty();
        }
        let transfers =
            |&l: &BlockId| self.analysis.transfer(l, self.exit(l)).minus(self.entry(l)).is_empty();
        flow.blocks.iter().all(transfers)
            && self.constrained(flow).all(|(from, to)| self.lemma_4(from, to))
            && flow.finals.iter().all(|&l| out.minus(self.exit(l)).is_empty())
    }

    /// The edges that have a constraint. The summary edge of a call stands for `(lc; ln)`, and no
    /// valid path takes an edge to a return that is never reached.
    pub fn constrained(&self, flow: &Flow) -> impl Iterator<Item = (BlockId, BlockId)> {
        let unreached = &self.flow.unreached;
        let counts = move |&(from, to): &(BlockId, BlockId)| {
            flow.crossing((from, to)) != Some(Crossing::Call)
                && (unreached.contains(from) || !unreached.contains(to))
        };
        flow.edges.iter().copied().filter(counts).chain(flow.summary_edges())
    }

    fn solves_equations(&self) -> bool {
        self.analysis.on(self.flow).apply(&self.live).agrees_with(&self.live, self.flow)
    }

    /// Theorem 1: this solves LV⊆, and `least`, the least solution of LV⁼, is a solution below it.
    pub fn theorem_1(&self, least: &Claim) -> bool {
        let below = |&l: &BlockId| {
            least.entry(l).minus(self.entry(l)).is_empty()
                && least.exit(l).minus(self.exit(l)).is_empty()
        };
        least.solves_equations()
            && [least, self].iter().all(|claim| claim.solves_constraints(self.flow, self.out))
            && self.flow.blocks.iter().all(below)
    }

    /// Lemma 2, for a statement whose flow and blocks are among those of S.
    pub fn lemma_2(&self, part: &Flow) -> bool {
        let ends_with_s = is_subset(&part.finals, &self.flow.finals);
        self.solves_constraints(
            part,
            &if ends_with_s { self.out.clone() } else { BitSet::default() },
        )
    }

    /// Lemma 3, for the statement that a step leads to. A procedure's body ends at its exit.
    pub fn lemma_3(&self, after: &Flow) -> bool {
        let exit = self.program.procedure_at(after.init).map(|it| self.program[it].exit);
        self.solves_constraints(after, exit.map_or(self.out, |exit| self.entry(exit)))
    }

    /// Lemma 4, for one edge that is [constrained](Self::constrained).
    pub fn lemma_4(&self, from: BlockId, to: BlockId) -> bool {
        let needed = match self.flow.site(from).filter(|site| site.call == from) {
            Some(site) => self.analysis.across(site, self.entry(to), self.entry(site.entry)),
            None => self.analysis.along((from, to), self.entry(to)).into_owned(),
        };
        needed.minus(self.exit(from)).is_empty()
    }

    /// Lemma 5, for one edge within a body and two states.
    pub fn lemma_5(&self, from: BlockId, to: BlockId, s1: &State, s2: &State) -> bool {
        !agree(s1, s2, self.exit(from)) || agree(s1, s2, self.entry(to))
    }

    /// The conclusion of Theorem 2, for two runs that have each taken a step from one statement.
    /// Over many steps in a row, it is the conclusion of Corollary 1.
    pub fn still_agree(&self, first: &Stepped, second: &Stepped) -> bool {
        let (one, other) = (&first.configuration, &second.configuration);
        let states = || match (&first.result, one.init()) {
            (Ok(Some(_)), Some(_)) => {
                let differences = self.live_in(one).differences(self.program, [one, other]);
                differences.is_some_and(|differences| differences.is_empty())
            }
            (Ok(Some(step)), None) => {
                self.flow.finals.contains(&self.program.first_with_label(step.block))
                    && agree(
                        &one.state,
                        &other.state,
                        &self.exit(step.block).intersection(&all_variables(self.program)),
                    )
            }
            _ => true,
        };
        first.result == second.result
            && one.init() == other.init()
            && first.script.printed == second.script.printed
            && states()
    }
}

impl<'p> Stepped<'p> {
    pub fn new(configuration: Configuration<'p>, script: &Script) -> Self {
        Stepped { result: Ok(None), configuration, script: script.fork() }
    }

    /// Takes a step, after which the script holds what that step printed.
    pub fn step(&mut self) {
        self.script.printed.clear();
        self.result = self.configuration.step(&mut self.script);
    }
}
