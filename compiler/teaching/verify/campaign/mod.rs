//! Checking every result on one program, within a bounded effort.

mod compiled;

pub use compiled::Runner;
use rustc_hash::FxHashSet;
use whilec_language::{
    analysis::{Analysis, BitSet, Flow, Table, live_on_valid_paths, uses},
    semantics::{Configuration, Limits, State},
    syntax::{BlockId, BlockKind, Program, Var, statements},
};

use super::{
    results::{Claim, Stepped, lemma_1_final, lemma_1_step},
    samples::{LIMITS, Samples, Script},
};
use crate::{
    explain::state_text,
    thresholds::testing::{BUDGET, FRAME_COST},
};

#[derive(Clone, Copy)]
pub struct Effort {
    pub seed: u64,
    pub runs: usize,
    pub max_steps: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Checked {
    Lemma1,
    Theorem1,
    Lemma2,
    Lemma3,
    Lemma4,
    Lemma5,
    Theorem2,
    Corollary1,
    Native,
}

/// How one result fared.
pub struct Tally {
    pub name: &'static str,
    pub says: &'static str,
    pub instances: usize,
    pub counterexample: Option<String>,
}

pub struct Findings {
    pub tallies: Vec<Tally>,
    pub runs: usize,
    pub cut_off: usize,
    /// The labels that no run executed, each as the first block that has it.
    pub never_reached: Vec<BlockId>,
}

pub struct Campaign<'p> {
    program: &'p Program,
    flow: &'p Flow,
    out: &'p BitSet,
    effort: Effort,
    samples: Samples,
    /// The initial state and the input of each run.
    starts: Vec<(State, Script)>,
    /// The steps that have been checked for Lemmas 1 to 3, which depend only on where they go.
    transitions: FxHashSet<(BlockId, Option<BlockId>)>,
    reached: BitSet,
    findings: Findings,
}

impl<'p> Campaign<'p> {
    /// `flow` is the [book's](Flow::book).
    pub fn new(program: &'p Program, flow: &'p Flow, out: &'p BitSet, effort: Effort) -> Self {
        let tallies = [
            ("Lemma 1", "a step only shrinks final, flow and blocks"),
            ("Theorem 1", "LV⁼ and LV⊆ have the same least solution"),
            ("Lemma 2", "a solution serves every part of the program"),
            ("Lemma 3", "a solution stays one after a step"),
            ("Lemma 4", "exit(l) ⊇ entry(l') along the flow"),
            ("Lemma 5", "agreement at an exit carries to the next entry"),
            ("Theorem 2", "a step keeps agreement on the live variables"),
            ("Corollary 1", "so does a whole derivation"),
            ("Native code", "optimised runs agree with the interpreter"),
        ];
        let tallies = tallies
            .map(|(name, says)| Tally { name, says, instances: 0, counterexample: None })
            .into();
        let runs =
            effort.runs.min((4 * BUDGET / (program.names.len() + program.aexps.len() + 1)).max(2));
        let findings = Findings { tallies, runs, cut_off: 0, never_reached: Vec::new() };
        let mut samples = Samples::new(program, effort.seed);
        let starts = (0..runs).map(|run| {
            samples.small = run % 2 == 0;
            (samples.state(program), samples.script())
        });
        let (starts, transitions, reached) =
            (starts.collect(), FxHashSet::default(), BitSet::default());
        Campaign { program, flow, out, effort, samples, starts, transitions, reached, findings }
    }

    pub fn runs(&self) -> usize {
        self.starts.len()
    }

    /// The least solution of LV⊆, and a larger one.
    pub fn solutions(&mut self) -> [Table; 2] {
        let (program, rng) = (self.program, &mut self.samples.rng);
        let mut extra = vec![None; program.blocks.len()];
        for _ in 0..3.min(program.names.len()) {
            let place = rng.usize(..self.flow.blocks.len());
            extra[self.flow.blocks[place].as_u32() as usize] =
                Some(Var::from_u32(rng.u32(..program.names.len() as u32)));
        }
        let gens = |block: BlockId, _: &BitSet| {
            uses(program, block).chain(extra[block.as_u32() as usize]).collect()
        };
        let analysis = live_on_valid_paths(program, self.flow, self.out);
        let least = analysis.solve(self.flow);
        [least, Analysis { gens: Box::new(gens), ..analysis }.solve(self.flow)]
    }

    /// Checks the lemmas and theorems for `tables`, the first of which is claimed to be the least.
    pub fn check_theory(&mut self, tables: &[Table], progress: &dyn Fn()) {
        let (program, flow, out) = (self.program, self.flow, self.out);
        let claims: Vec<_> =
            tables.iter().map(|live| Claim::new(program, flow, out, live.clone())).collect();
        for claim in &claims {
            self.note(Checked::Theorem1, claim.theorem_1(&claims[0]), || "the table".into());
            for (from, to) in claim.constrained(flow) {
                self.note(Checked::Lemma4, claim.lemma_4(from, to), || at(program, from));
            }
            let mut budget = BUDGET / 4;
            for stmt in program.bodies().flat_map(|(_, body)| statements(body)) {
                let part = Flow::with_returns(program, [stmt]).by_label(program);
                self.note(Checked::Lemma2, claim.lemma_2(&part), || at(program, stmt.init()));
                let Some(rest) = budget.checked_sub(part.blocks.len() + flow.finals.len()) else {
                    break;
                };
                budget = rest;
            }
        }
        for run in 0..self.runs() {
            self.derive(run, &claims, &claims[run / 2 % claims.len()]);
            progress();
        }
    }

    /// Follows one derivation, beside a second whose dead variables start scrambled.
    fn derive(&mut self, run: usize, claims: &[Claim], claim: &Claim) {
        let (program, (state, script)) = (self.program, self.starts[run].clone());
        let start = |state| Stepped::new(Configuration::new(program, state, LIMITS), &script);
        let mut twin = start(self.samples.scrambled(program, &state, claim.entry(self.flow.init)));
        let (mut main, mut in_step) = (start(state), true);
        let place = |block, initial: &State| {
            format!(
                "{}, in the run from {}",
                at(program, block),
                state_text(program, initial, program.globals())
            )
        };
        let initial = main.configuration.state.clone();

        let step_cost = program.names.len() + program.aexps.len() / program.blocks.len() + 1;
        let mut spent = 0;
        for _ in 0..self.effort.max_steps {
            let is_affordable = spent <= 4 * BUDGET / self.runs();
            let Some(block) = main.configuration.init().filter(|_| is_affordable) else { break };
            spent += step_cost + FRAME_COST * main.configuration.frames.len();
            self.reached.insert(program.first_with_label(block));
            let mut other = Stepped::new(main.configuration.clone(), &main.script);
            self.samples.scramble(
                program,
                &mut other.configuration,
                &claim.live_in(&main.configuration),
            );
            [&mut main, &mut other, &mut twin].into_iter().for_each(Stepped::step);
            self.note(Checked::Theorem2, claim.still_agree(&main, &other), || {
                place(block, &initial)
            });
            in_step = in_step && claim.still_agree(&main, &twin);
            if main.result.is_err() || !in_step {
                break;
            }
            let stays = |&next: &BlockId| self.flow.crossing((block, next)).is_none();
            if let Some(next) = main.configuration.init().filter(stays) {
                let s2 =
                    self.samples.scrambled(program, &main.configuration.state, claim.exit(block));
                self.note(
                    Checked::Lemma5,
                    claim.lemma_5(block, next, &main.configuration.state, &s2),
                    || place(block, &initial),
                );
            }
            self.check_transition(block, &main.configuration, claims);
        }
        self.note(Checked::Corollary1, in_step, || {
            format!("the run from {}", state_text(program, &initial, program.globals()))
        });
        let stopped_short = main.result.map_or_else(
            |failure| failure.fault.is_limit(),
            |_| main.configuration.init().is_some(),
        );
        self.findings.cut_off += usize::from(stopped_short);
    }

    /// Lemmas 1 and 3 are about one body, in which a call is one step that ends at its return.
    fn check_transition(&mut self, block: BlockId, after: &Configuration, claims: &[Claim]) {
        let program = self.program;
        let from = match program[block].kind {
            BlockKind::Call(_) | BlockKind::Entry(_) | BlockKind::Exit(_) => return,
            _ => self.flow.site(block).map_or(block, |site| site.call),
        };
        if self.transitions.len() * program.blocks.len() > BUDGET / 4
            || !self.transitions.insert((from, after.init()))
        {
            return;
        }
        let before = Configuration::at(program, from, State::new(), Limits::default());
        let before = Flow::of(before.remaining()).by_label(program);
        if after.remaining().next().is_none() {
            return self.note(Checked::Lemma1, lemma_1_final(&before), || at(program, from));
        }
        let occurring = Flow::of(after.remaining());
        let rest = occurring.clone().by_label(program);
        self.note(
            Checked::Lemma1,
            lemma_1_step(program, &before, &rest, &occurring.blocks),
            || at(program, from),
        );
        let rest = Flow::with_returns(program, after.remaining()).by_label(program);
        for claim in claims {
            self.note(Checked::Lemma3, claim.lemma_3(&rest), || at(program, from));
        }
    }

    fn note(&mut self, result: Checked, holds: bool, place: impl FnOnce() -> String) {
        let tally = &mut self.findings.tallies[result as usize];
        tally.instances += 1;
        if !holds {
            tally.counterexample.get_or_insert_with(place);
        }
    }

    pub fn finish(mut self) -> Findings {
        self.findings.never_reached =
            self.flow.blocks.iter().copied().filter(|&l| !self.reached.contains(l)).collect();
        self.findings
    }
}

impl Findings {
    pub fn all_hold(&self) -> bool {
        self.tallies.iter().all(|tally| tally.counterexample.is_none())
    }
}

fn at(program: &Program, block: BlockId) -> String {
    format!("label {}", program.label_of(block))
}
