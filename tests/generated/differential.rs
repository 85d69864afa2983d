//! The JIT at every level against the reference interpreter: live variables, effects and failure.

use std::{cell::RefCell, collections::BTreeMap, time::Duration};

use proptest::{prelude::*, test_runner::TestRunner};
use whilec_backend::{
    codegen::Target,
    engine::{Executable, Spread, Threads},
    passes::Tactic,
    thresholds::{HOT, Thresholds},
};
use whilec_language::{
    passes::{Change, Goal, Level, optimise},
    semantics::{self, Configuration, Limits, State},
    syntax::{Printer, Program},
};
use whilec_runtime::Fault;
use whilec_teaching::verify::{
    native::Observed,
    samples::{Samples, Script},
};

use super::{
    config, parse, procedures,
    programs::{Case, cases},
    threads::CHUNKS,
};

/// How many programs reached each transformation.
type Hits = BTreeMap<&'static str, u64>;

#[test]
fn every_level_agrees_with_the_interpreter() {
    let mut hits = count_hits(400, procedures::cases(), |case| compare(&case));
    for (name, count) in count_hits(1_500, cases(), |case| compare(&case)) {
        *hits.entry(name).or_default() += count;
    }
    println!("programs that reached each transformation: {hits:#?}");
    assert!(hits.len() > Change::ALL.len() + Tactic::ALL.len());
    assert!(hits.values().all(|&count| count > 0), "the generator misses something");
}

#[test]
#[ignore = "it is for long runs"]
fn many_programs_agree_at_one_level_each() {
    at_one_level_each(cases());
}

#[test]
#[ignore = "it is for long runs"]
fn many_programs_with_procedures_agree_at_one_level_each() {
    at_one_level_each(procedures::cases());
}

fn at_one_level_each(cases: impl Strategy<Value = Case>) {
    let run = |case: Case| compare_at(&case, Some((case.seed >> 40) as usize));
    println!("programs that reached each transformation: {:#?}", count_hits(200_000, cases, run));
}

fn count_hits(
    count: u32,
    cases: impl Strategy<Value = Case>,
    compare: impl Fn(Case) -> Result<Hits, TestCaseError>,
) -> Hits {
    let hits = RefCell::new(Hits::new());
    let run = |case| {
        for (name, count) in compare(case)? {
            *hits.borrow_mut().entry(name).or_default() += count.min(1);
        }
        Ok(())
    };
    TestRunner::new(config(count)).run(&cases, run).unwrap_or_else(|error| panic!("{error}"));
    hits.into_inner()
}

pub fn compare(case: &Case) -> Result<Hits, TestCaseError> {
    compare_at(case, None)
}

/// Makes every build of the program, or `only` the one that a number picks.
fn compare_at(case: &Case, only: Option<usize>) -> Result<Hits, TestCaseError> {
    let (program, mut hits) = (parse(&case.text), Hits::new());
    let mut hit = |name, count: u64| *hits.entry(name).or_default() += count;
    let mut samples = Samples::new(&program, case.seed);
    samples.small = samples.rng.bool();
    let first = samples.state(&program);
    let given: BTreeMap<_, _> = program
        .globals()
        .filter(|_| samples.rng.bool())
        .map(|var| (var, first[var].clone()))
        .collect();
    let live_out = program.globals().filter(|_| samples.rng.u8(..3) > 0).collect();
    let goal = Goal { level: Level::O0, live_out, given };

    let fuel = if case.hot { 2 * u64::from(HOT) } else { 400 };
    let limits = Limits { max_bits: 2_048, fuel: Some(fuel) };
    let runs = [true, false, samples.rng.bool()].map(|small| {
        samples.small = small;
        let state = samples.scrambled(&program, &first, &goal.given.keys().copied().collect());
        let script = samples.script();
        let reference =
            Observed::of(&script, |io| semantics::run(&program, state.clone(), limits, io));
        (state, script, reference)
    });
    // Code without fuel is what users run. It comes last, since a fault in it may never end.
    let mut builds =
        [Level::O0, Level::O1, Level::O2].map(|level| (level, Some(2 * fuel))).to_vec();
    if !runs.iter().any(|run| run.2.was_cut_off()) {
        builds.push((if samples.rng.u8(..4) == 0 { Level::O1 } else { Level::O2 }, None));
    }

    if let Some(number) = only {
        builds = vec![builds[number % builds.len()]];
    }

    for (level, fuel) in builds {
        let limits = Limits { fuel, ..limits };
        let goal = Goal { level, ..goal.clone() };
        let (optimised, log) = optimise(&program, &goal);
        let text = Printer::new(&optimised).program();
        prop_assert_eq!(&log.objections, &[]);
        Change::ALL.into_iter().for_each(|change| hit(change.counted(), log.count(change) as u64));
        let hot = if case.hot { HOT } else { [0, 1, 2, 3, 100][samples.rng.usize(..5)] };
        let threads = [1, 2, 3, 16][samples.rng.usize(..4)];
        let chunk = CHUNKS.get(samples.rng.usize(..=CHUNKS.len())).copied();
        // A small stack makes a shallow recursion unwind.
        let stack = [case.seed as usize % 6_000, 1 << 20][(case.seed >> 32) as usize % 2];
        let mut executable =
            Executable::new(optimised, goal.clone(), limits, Target::host().unwrap())
                .with_thresholds(Thresholds { hot, worth: Duration::ZERO, chunk, stack })
                .with_threads(Threads::AtMost(threads))
                .compiled()
                .unwrap();
        for (state, script, reference) in &runs {
            let native = Observed::of(script, |io| executable.run(state.clone(), io));
            let difference = reference.difference(&native, &program, &goal.live_out);
            prop_assert!(
                difference.is_none(),
                "{level:?}, from {state:?} with {goal:?}: {difference:?}\n{text}"
            );
            if reference.was_cut_off() && repeats(&program, state, script) {
                hit("endless runs", 1);
                prop_assert!(
                    native.end.is_err_and(|end| end.fault == Fault::OutOfFuel),
                    "{level:?} ends:\n{text}"
                );
            }
            hit(
                "divisions by zero",
                reference.end.as_ref().is_err_and(|end| end.fault == Fault::DivisionByZero).into(),
            );
        }
        let stats = executable.stats();
        if level == Level::O2 {
            Tactic::ALL
                .into_iter()
                .for_each(|tactic| hit(tactic.counted(), stats.tactics[tactic as usize]));
        }
        let chunks = stats.loops.values().map(|each| each.chunks).sum();
        match threads {
            1 => prop_assert_eq!(chunks, 0),
            2 => hit("chunks on 2 threads", chunks),
            3 => hit("chunks on 3 threads", chunks),
            _ => hit("chunks on 16 threads", chunks),
        }
        Spread::ALL.into_iter().for_each(|kind| hit(kind.counted(), stats.spread[kind as usize]));
        hit("chunks rejected", stats.chunks_rejected);
        hit("exits", stats.exits);
        hit("calls unwound", stats.unwound);
        hit("big variables that became words again", stats.narrowed);
        hit("long steps on coefficients", stats.shortcuts.combined);
        hit("long products fused with a sum", stats.shortcuts.fused);
        hit("long steps decided by leading bits", stats.shortcuts.estimated);
        hit("long remainders from residues", stats.shortcuts.residues);
        hit("long divisions by a power of the divisor", stats.shortcuts.powers);
        hit("long divisions folded", stats.shortcuts.folded);
        hit("long divisions shared", stats.shortcuts.shared);
        hit(
            if case.hot { "compiled late, when hot" } else { "compiled late, at once" },
            stats.compiled_late,
        );
    }
    Ok(hits)
}

/// Whether a run comes back to a configuration without reading, which proves that it never ends.
fn repeats(program: &Program, state: &State, script: &Script) -> bool {
    let mut run =
        Configuration::new(program, state.clone(), Limits { max_bits: 2_048, fuel: None });
    let (mut script, mut seen) = (script.fork(), None);
    for step in 1..600_u32 {
        let Ok(Some(_)) = run.step(&mut script) else { break };
        let calls: Vec<_> = run.frames.iter().map(|call| (call.call, call.saved.clone())).collect();
        let now = Some((run.init(), run.state.clone(), calls, run.passing.clone(), script.reads));
        if now == seen {
            return true;
        }
        if step.is_power_of_two() {
            seen = now;
        }
    }
    false
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn a_second_elimination_changes_nothing(case in cases()) {
        let program = parse(&case.text);
        let live_out = program.names.keys().filter(|var| case.seed >> (var.as_u32() % 64) & 1 == 1).collect();
        let goal = Goal { level: Level::O1, live_out, given: BTreeMap::new() };
        let once = Printer::new(&optimise(&program, &goal).0).program();
        let (twice, log) = optimise(&parse(&once), &goal);
        prop_assert_eq!(log.entries, []);
        prop_assert_eq!(Printer::new(&twice).program(), once);
    }
}
