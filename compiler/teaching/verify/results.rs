//! The lemmas and theorems, each as a check of one instance.

use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{BitSet, Flow, Table, live_variables, violations},
    semantics::{Configuration, Failure, State, Step},
    syntax::{BlockId, Printer, Program, Var},
};

use super::samples::Script;

/// A label-consistent program S, and a table `live` that is claimed to solve LV⊆(S).
pub struct Claim<'p> {
    pub program: &'p Program,
    /// By label, like every flow here.
    pub flow: &'p Flow,
    pub out: &'p BitSet,
    pub live: Table,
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

impl Claim<'_> {
    pub fn entry(&self, block: BlockId) -> &BitSet {
        &self.live.entry[self.program.first_with_label(block)]
    }

    pub fn exit(&self, block: BlockId) -> &BitSet {
        &self.live.exit[self.program.first_with_label(block)]
    }

    pub fn solves_constraints(&self, flow: &Flow, out: &BitSet) -> bool {
        violations(self.program, flow, out, &self.live).is_empty()
    }

    pub fn solves_equations(&self) -> bool {
        live_variables(self.program, self.out)
            .on(self.flow)
            .apply(&self.live)
            .agrees_with(&self.live, self.flow)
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

    /// Lemma 3, for the statement that a step leads to.
    pub fn lemma_3(&self, after: &Flow) -> bool {
        self.solves_constraints(after, self.out)
    }

    /// Lemma 4, for one edge.
    pub fn lemma_4(&self, from: BlockId, to: BlockId) -> bool {
        self.entry(to).minus(self.exit(from)).is_empty()
    }

    /// Lemma 5, for one edge and two states.
    pub fn lemma_5(&self, from: BlockId, to: BlockId, s1: &State, s2: &State) -> bool {
        !agree(s1, s2, self.exit(from)) || agree(s1, s2, self.entry(to))
    }

    /// The conclusion of Theorem 2, for two runs that have each taken a step from one statement.
    /// Over many steps in a row, it is the conclusion of Corollary 1.
    pub fn still_agree(&self, first: &Stepped, second: &Stepped) -> bool {
        let (one, other) = (&first.configuration, &second.configuration);
        let states = || match (&first.result, one.init()) {
            (Ok(Some(_)), Some(next)) => agree(&one.state, &other.state, self.entry(next)),
            (Ok(Some(step)), None) => {
                self.flow.finals.contains(&self.program.first_with_label(step.block))
                    && agree(&one.state, &other.state, self.exit(step.block))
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
