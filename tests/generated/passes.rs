//! The tree passes alone, with the reference interpreter running both programs.

use std::{cell::RefCell, collections::BTreeMap};

use proptest::{prelude::*, test_runner::TestRunner};
use whilec_language::{
    analysis::{BitSet, default_live_out},
    passes::{Change, Goal, Level, by_pass, optimise, text_order},
    request::emitted,
    semantics::{Configuration, Limits, State, Step},
    syntax::{BlockId, BlockKind, Printer, Program, Stmt, Var, blocks, statements},
};
use whilec_teaching::{
    remarks::remarks,
    verify::{
        native::Observed,
        samples::{Samples, Script},
    },
};

use super::{
    config, parse, procedures,
    programs::{Case, cases},
};

const FUEL: u64 = 400;

/// A generated program, with a goal and a run that it has been given.
struct Trial {
    program: Program,
    goal: Goal,
    state: State,
    script: Script,
}

impl Trial {
    fn of(case: &Case) -> Trial {
        let program = parse(&case.text);
        let mut samples = Samples::new(&program, case.seed);
        samples.small = true;
        let (state, script) = (samples.state(&program), samples.script());
        let given = program.globals().filter(|_| samples.rng.u8(..4) == 0);
        let given = given.map(|var| (var, state[var].clone())).collect();
        let live_out = program.globals().filter(|_| samples.rng.u8(..3) == 0).collect();
        Trial { goal: Goal { level: Level::O2, live_out, given }, program, state, script }
    }

    fn run(&self, program: &Program, state: State, fuel: u64) -> (Observed, Vec<Step>) {
        let limits = Limits { max_bits: 4_096, fuel: Some(fuel) };
        let (mut run, mut steps) = (Configuration::new(program, state, limits), vec![]);
        let observed = Observed::of(&self.script, |io| {
            while let Some(step) = run.step(io)? {
                steps.push(step);
            }
            Ok(run.state)
        });
        (observed, steps)
    }

    /// The steps of two programs that must do the same, unless the first is cut off.
    fn compare(&self, old: &Program, new: &Program) -> Result<[Vec<Step>; 2], TestCaseError> {
        // A call takes fuel once, but the loop that replaces it does at each test.
        let fuel = if self.program.procedures.is_empty() { FUEL } else { 3 * FUEL };
        let (expected, old_steps) = self.run(old, self.state.clone(), FUEL);
        let (found, new_steps) = self.run(new, self.state.clone(), fuel);
        if expected.was_cut_off() {
            return Ok(Default::default());
        }
        let difference = expected.difference(&found, old, &self.goal.live_out);
        prop_assert!(difference.is_none(), "{difference:?}\n{}", Printer::new(new).program());
        Ok([old_steps, new_steps])
    }

    /// Checks that the text of an optimised program has the same globals, and does the same.
    fn compare_text(&self, optimised: &Program) -> Result<(), TestCaseError> {
        let (source, text) = (&self.program, emitted(&self.program, optimised, true));
        let again = parse(&text);
        let names = |program: &Program, vars: BitSet| -> Vec<String> {
            vars.iter().map(|var: Var| program[var].clone()).collect()
        };
        for vars in [|program: &Program| program.globals().collect(), default_live_out] {
            prop_assert_eq!(names(source, vars(source)), names(&again, vars(&again)), "{}", text);
        }
        let same = || source.globals().zip(again.globals());
        let state = same().map(|(old, new)| (new, self.state[old].clone())).collect();
        let (expected, _) = self.run(source, self.state.clone(), FUEL);
        let (mut found, _) = self.run(&again, state, 3 * FUEL);
        match (&mut found.end, &expected.end) {
            (Ok(end), _) => *end = same().map(|(old, new)| (old, end[new].clone())).collect(),
            (Err(failure), Err(original)) => failure.span = original.span,
            (Err(_), Ok(_)) => {}
        }
        let difference = expected.difference(&found, source, &self.goal.live_out);
        prop_assert!(expected.was_cut_off() || difference.is_none(), "{difference:?}\n{text}");
        Ok(())
    }
}

/// Checks a property that names what each program reached, and that all of `expected` is reached.
fn check(
    (cases, count): (impl Strategy<Value = Case>, u32),
    expected: &[&str],
    property: impl Fn(&Trial) -> Result<Vec<&'static str>, TestCaseError>,
) {
    let hits = RefCell::new(BTreeMap::<&str, u64>::new());
    let result = TestRunner::new(config(count)).run(&cases, |case| {
        let mut reached = property(&Trial::of(&case))?;
        reached.sort();
        reached.dedup();
        reached.into_iter().for_each(|name| *hits.borrow_mut().entry(name).or_default() += 1);
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    let hits = hits.into_inner();
    println!("{hits:#?}");
    assert!(expected.iter().all(|name| hits.contains_key(name)), "the generator misses something");
}

#[test]
fn formulas_hold_for_every_trip_count_in_a_nest() {
    const TRIPS: [&str; 3] = ["no inner iteration", "one inner iteration", "more inner iterations"];
    check((cases(), 1_500), &TRIPS, |trial| {
        let (optimised, log) = optimise(&trial.program, &trial.goal);
        prop_assert!(blocks(&optimised.body).is_sorted());
        let [steps, _] = trial.compare(&trial.program, &optimised)?;
        let is_closed = |test| {
            log.entries
                .iter()
                .any(|entry| (entry.block, entry.change) == (test, Change::ClosedLoop))
        };
        let mut trips: BTreeMap<BlockId, usize> = statements(&trial.program.body)
            .filter(|stmt| matches!(stmt, Stmt::While { test, .. } if is_closed(*test)))
            .flat_map(|outer| blocks(outer.parts()[0]).filter(|&inner| is_closed(inner)))
            .map(|inner| (inner, 0))
            .collect();
        let mut reached = Vec::new();
        for step in steps {
            match trips.get_mut(&step.block) {
                Some(count) if step.axiom == "whT" => *count += 1,
                Some(count) => reached.push(TRIPS[std::mem::take(count).min(2)]),
                None => {}
            }
        }
        Ok(reached)
    });
}

#[test]
fn sinking_never_adds_to_the_assignments_of_a_run() {
    check(
        (cases(), 1_500),
        &["into one branch", "into both branches", "out of a loop", "fewer assignments"],
        |trial| {
            let (optimised, log) = optimise(&trial.program, &trial.goal);
            prop_assert_eq!(&log.objections, &[]);
            let (_, unsunk) =
                by_pass(&trial.program, &trial.goal, |pass| pass == "dividends").remove(0);
            let [old_steps, new_steps] = trial.compare(&unsunk, &optimised)?;
            let count = |steps: &[Step]| steps.iter().filter(|step| step.axiom == "ass").count();
            prop_assert!(count(&new_steps) <= count(&old_steps));

            let moves =
                log.entries.iter().filter_map(|entry| match (entry.change, entry.outcome) {
                    (Change::Sunk, Some(_)) => Some("into one branch"),
                    (Change::Sunk, None) => Some("into both branches"),
                    (Change::LeftLoop, _) => Some("out of a loop"),
                    _ => None,
                });
            let gain = (count(&new_steps) < count(&old_steps)).then_some("fewer assignments");
            Ok(moves.chain(gain).collect())
        },
    );
}

#[test]
fn every_block_that_is_gone_has_a_remark_that_says_why() {
    let cases = prop_oneof![4 => cases(), 1 => procedures::cases()];
    check((cases, 1_500), &["removed"], |Trial { program, goal, .. }| {
        let (optimised, log) = optimise(program, goal);
        let is_code = |program: &Program, block: BlockId| program[block].kind != BlockKind::Skip;
        let kept = optimised.all_blocks().filter(|&block| is_code(&optimised, block));
        let kept: BitSet = kept.map(|block| optimised.origin(block)).collect();
        let found = remarks(program, goal, &optimised, &log);
        let explained: BitSet =
            found.iter().filter(|remark| remark.is_removal).map(|remark| remark.block).collect();
        for block in program.all_blocks().filter(|&block| is_code(program, block)) {
            prop_assert_ne!(kept.contains(block), explained.contains(block), "{}", block);
        }
        Ok((!explained.is_empty()).then_some("removed").into_iter().collect())
    });
}

#[test]
fn programs_with_procedures_mean_the_same_as_trees_and_as_text() {
    check((procedures::cases(), 600), &Change::ALL.map(Change::counted), |trial| {
        let mut reached = Vec::new();
        for level in [Level::O1, Level::O2] {
            let (optimised, log) = optimise(&trial.program, &Goal { level, ..trial.goal.clone() });
            prop_assert_eq!(&log.objections, &[]);
            prop_assert!(text_order(&optimised).is_sorted());
            for block in optimised.all_blocks() {
                let returns = optimised.call_at(block).map(|call| call.returns.as_u32());
                prop_assert!(returns.is_none_or(|returns| returns == block.as_u32() + 1));
            }
            for (owner, body) in optimised.bodies() {
                let own: BitSet = owner.iter().flat_map(|&id| optimised[id].variables()).collect();
                let is_seen = |var| optimised.is_global(var) || own.contains(var);
                prop_assert!(owner.is_none() || optimised.mentioned(body).all(is_seen));
            }
            trial.compare(&trial.program, &optimised)?;
            trial.compare_text(&optimised)?;
            reached.extend(log.entries.iter().map(|entry| entry.change.counted()));
        }
        Ok(reached)
    });
}
