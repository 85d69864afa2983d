//! `whilec bench`

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    io::Write,
    time::Instant,
};

use serde_json::{Value, json};
use whilec_backend::{codegen::Target, engine::Executable};
use whilec_language::{
    analysis::BitSet,
    passes::{Goal, Level},
    semantics::{self, Configuration, Failure, Limits},
    syntax::{BlockId, BlockKind, Int, Program, Var},
};
use whilec_teaching::explain::Document;

use super::{
    args::{Bench, Engine, Format},
    files::Source,
    optimise::optimise,
    output::with_output,
    stdin::{Recording, Replay, prompting},
    stop::{Outcome, Status, Stop, progress},
};

/// A quick run is repeated, and its best time is kept.
const MAX_REPEATS: usize = 7;
const ENOUGH_SECONDS: f64 = 0.5;

/// Blocks are counted in the reference interpreter, which takes half a second for this many. It is
/// not tried on a run that took longer than that in native code.
const MAX_COUNTED: u64 = 10_000_000;

struct Row {
    /// `None` is the reference interpreter.
    level: Option<Level>,
    removed: usize,
    /// How many blocks a run executes, or why they are not counted.
    blocks: Result<u64, &'static str>,
    compile: f64,
    run: f64,
    /// A digest of all that the run showed, or why it stopped.
    result: Result<u64, Failure>,
}

pub fn command(args: Bench) -> Outcome {
    let format = args.common.format;
    with_output(&args.common, &[&args.program.file], |output| {
        let source = Source::load(&args.program.file, &args.common)?;
        let goal = source.goal(&args.start.values, Level::O0, &args.common)?;
        source.warn_of_unassigned(&goal);
        let mut input = Recording::of(prompting(output), args.common.max_bits);
        let mut levels = vec![Some(Level::O0), Some(Level::O1), Some(Level::O2)];
        levels.extend((args.engine == Engine::Interp).then_some(None));

        let (bar, mut rows) = (progress(levels.len()), Vec::new());
        for level in levels {
            bar.set_message(name(level));
            let started = Instant::now();
            let mut best = measure(&args, &source.program, &goal, level, &mut input)?;
            for _ in
                (1..MAX_REPEATS).take_while(|_| started.elapsed().as_secs_f64() < ENOUGH_SECONDS)
            {
                let again = measure(&args, &source.program, &goal, level, &mut input)?;
                (best.compile, best.run) =
                    (best.compile.min(again.compile), best.run.min(again.run));
            }
            if best.result.is_ok() && best.run < ENOUGH_SECONDS {
                best.blocks = count_blocks(&source.program, &goal, level, &mut input)?;
            }
            rows.push(best);
            bar.inc(1);
        }
        bar.finish_and_clear();

        let mut failures = rows.iter().filter_map(|row| row.result.as_ref().err());
        if let Some(limit) = failures.find(|failure| failure.fault.is_limit()) {
            return Err(source.failed(limit));
        }
        if let Some(other) = rows.iter().find(|row| row.result != rows[0].result) {
            return Err(disagreement("-O0", other.level));
        }
        rows[0].result.as_ref().map_err(|failure| source.failed(failure))?;
        let speed_up = |row: &Row| rows[0].run / row.run.max(1e-9);
        if format == Format::Json {
            let level = |row: &Row| {
                json!({
                    "level": name(row.level),
                    "assignments_removed": row.removed,
                    "blocks_executed": row.blocks.ok(),
                    "compile_seconds": row.compile,
                    "run_seconds": row.run,
                    "speed_up": speed_up(row),
                })
            };
            writeln!(
                output,
                "{}",
                json!({"agree": true, "levels": rows.iter().map(level).collect::<Value>()})
            )?;
        } else {
            let time = |seconds: f64| format!("{:.3} ms", seconds * 1e3);
            let cells = |row: &Row| {
                [
                    name(row.level),
                    row.removed.to_string(),
                    row.blocks.map_or_else(String::from, |blocks| blocks.to_string()),
                    time(row.compile),
                    time(row.run),
                    format!("{:.*}x", if speed_up(row) < 1.0 { 3 } else { 1 }, speed_up(row)),
                ]
            };
            let mut document = Document::begin(output, format.markup())?;
            document.table(
                [
                    "level",
                    "assignments removed",
                    "blocks executed",
                    "compile time",
                    "run time",
                    "speed-up",
                ],
                rows.iter().map(cells),
            )?;
            document.lines(["All levels agree. The speed-up is in run time, over -O0."])?;
            document.end()?;
        }
        Ok(Status::Done)
    })
}

fn name(level: Option<Level>) -> String {
    level.map_or("interp".into(), |level| format!("-{level:?}"))
}

fn disagreement(first: &str, second: Option<Level>) -> Stop {
    let message = format!("{first} and {} disagree, which is a fault in whilec", name(second));
    Stop::new(Status::Rejected, message)
}

/// How many blocks a run that has ended well executes. Unlike a time, this has no noise.
fn count_blocks(
    source: &Program,
    goal: &Goal,
    level: Option<Level>,
    input: &mut Recording,
) -> Result<Result<u64, &'static str>, Stop> {
    let program = optimise(source, &Goal { level: level.unwrap_or(Level::O0), ..goal.clone() }).0;
    // The run has kept to the limit, which does not bind the operands of a formula.
    let limits = Limits { max_bits: u64::MAX, fuel: None };
    let mut run = Configuration::new(&program, goal.state(), limits);
    let mut io = Replay { recording: input, position: &mut 0, print: |_: &Int| {} };
    for count in 0..=MAX_COUNTED {
        match run.step(&mut io) {
            Ok(Some(_)) => {}
            Ok(None) => return Ok(Ok(count)),
            Err(_) => return Err(disagreement("the interpreter", level)),
        }
    }
    Ok(Err("too many"))
}

/// How many fewer assignments there are. Inlining makes copies of them and adds its own, so with
/// procedures it is those of the source that nothing is left of.
fn removed(source: &Program, optimised: &Program) -> usize {
    fn assignments(program: &Program) -> impl Iterator<Item = BlockId> {
        program.all_blocks().filter(|&block| matches!(program[block].kind, BlockKind::Assign(..)))
    }
    if source.procedures.is_empty() {
        return assignments(source).count().saturating_sub(assignments(optimised).count());
    }
    let left: BitSet = assignments(optimised).map(|block| optimised.origin(block)).collect();
    assignments(source).filter(|&block| !left.contains(block)).count()
}

fn measure(
    args: &Bench,
    source: &Program,
    goal: &Goal,
    level: Option<Level>,
    input: &mut Recording,
) -> Result<Row, Stop> {
    let (limits, started) = (args.common.limits(), Instant::now());
    let compile = |level| {
        let goal = Goal { level, ..goal.clone() };
        Executable::new(optimise(source, &goal).0, goal, limits, Target::host()?)
            .with_threads(args.threads.choice())
            .compiled()
    };
    let mut executable = level.map(compile).transpose()?;
    let (compile, started) = (started.elapsed().as_secs_f64(), Instant::now());

    let (mut digest, mut reads) = (DefaultHasher::new(), 0);
    let mut io = Replay {
        recording: input,
        position: &mut reads,
        print: |value: &Int| value.hash(&mut digest),
    };
    let end = match &mut executable {
        Some(executable) => executable.run(goal.state(), &mut io),
        None => semantics::run(source, goal.state(), limits, &mut io),
    };
    let run = started.elapsed().as_secs_f64();

    let result = end.map(|state| {
        goal.live_out.iter::<Var>().for_each(|var| state[var].hash(&mut digest));
        reads.hash(&mut digest);
        digest.finish()
    });
    let removed = executable.map_or(0, |executable| removed(source, executable.program()));
    Ok(Row { level, removed, blocks: Err("too slow"), compile, run, result })
}
