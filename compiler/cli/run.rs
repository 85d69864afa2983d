//! `whilec FILE`: run a program, or print a stage of its compilation.

use std::{collections::BTreeMap, fmt::Write as _, io::Write, iter, mem, time::Instant};

use serde_json::json;
use whilec_backend::{
    codegen::Target,
    engine::{self, Executable},
    passes::Tactic,
};
use whilec_language::{
    passes::{Change, Goal, Log},
    semantics::{self, Failure, Fault, Io, State},
    source::{Lines, Streams},
    syntax::{Int, Stmt, Var, statements},
};
use whilec_teaching::explain::state_json;

use super::{
    args::{Engine, Format, Run},
    emit,
    files::Source,
    optimise::optimise,
    output::{Ending, Output, with_output},
    stdin::prompting,
    stop::{Outcome, Status, say},
};

/// The lines of `--stats`.
struct Stats {
    since: Instant,
    lines: Vec<(String, String)>,
}

pub fn command(args: Run) -> Outcome {
    args.target.check(args.emit)?;
    let path = &args.program.file;
    let mut stats = Stats { since: Instant::now(), lines: Vec::new() };
    let outcome = with_output(&args.common, &[path], |output| {
        let source = Source::load(path, &args.common)?;
        let goal = source.goal(&args.start.values, args.optimisation.level, &args.common)?;
        let is_run = args.emit.is_none() && args.print_after.is_empty();
        if is_run {
            source.warn_of_unassigned(&goal);
        }
        stats.lap("parse");
        if args.engine == Engine::Interp && is_run {
            let interpret = |state, io: &mut dyn Io| {
                semantics::run(&source.program, state, args.common.limits(), io)
            };
            let outcome = run(&args, &source, &goal, output, interpret);
            stats.lap("run in the reference interpreter");
            return outcome;
        }

        let (program, log) = optimise(&source.program, &goal);
        stats.lap("optimise");
        stats.counts(Change::ALL.map(|change| (change.counted(), log.count(change) as u64)));
        if !is_run {
            emit::stages(&args, &source, &goal, (program, &log), output)?;
            stats.lap("emit");
            return Ok(Status::Done);
        }
        let mut executable =
            Executable::new(program, goal.clone(), args.common.limits(), Target::host()?)
                .with_threads(args.threads.choice());
        // This is the only run, and without a loop or a call it takes less time than compiling would.
        let program = executable.program();
        let has_loop = statements(&program.body).any(|stmt| matches!(stmt, Stmt::While { .. }));
        if has_loop || !program.procedures.is_empty() {
            executable = executable.compiled()?;
        }
        stats.lap("compile");
        let outcome = run(&args, &source, &goal, output, |state, io| executable.run(state, io));
        stats.lap("run");
        if args.stats {
            stats.engine(executable.stats());
            stats.loops(&source, &log, &executable, args.threads.choice().count());
        }
        // The process is about to end, and freeing a large program piece by piece takes a while.
        mem::forget((source, executable));
        outcome
    });
    if args.stats {
        say(&stats
            .lines
            .iter()
            .map(|(name, value)| format!("{name:<39} {value}\n"))
            .collect::<String>());
    }
    outcome
}

/// Runs on either engine, writing each printed value as it comes and then the live-out variables.
fn run(
    args: &Run,
    source: &Source,
    goal: &Goal,
    output: &mut Output,
    engine: impl FnOnce(State, &mut dyn Io) -> Result<State, Failure>,
) -> Outcome {
    let (program, json) = (&source.program, args.common.format == Format::Json);
    if json {
        output.open(r#"{"printed":["#, Ending::Json(r#"],"state":{}"#))?;
    }
    let (input, mut line, mut first) = (prompting(output), String::new(), true);
    let print = |value: &Int| -> Result<(), Fault> {
        line.clear();
        _ = match json {
            true => write!(line, "{}\"{value}\"", if first { "" } else { "," }),
            false => writeln!(line, "{value}"),
        };
        if mem::take(&mut first) {
            output.stream();
        }
        Ok(output.write_all(line.as_bytes())?)
    };
    let end = engine(goal.state(), &mut Streams::new(input, print, args.common.max_bits));

    let shown = || goal.live_out.iter::<Var>();
    let rest = match (&end, json) {
        (Ok(state), true) => format!("],\"state\":{}}}\n", state_json(program, state, shown())),
        (Ok(state), false) => {
            shown().map(|var| format!("{} = {}\n", program[var], state[var])).collect()
        }
        (Err(failure), true) => {
            format!("],\"state\":{{}},\"error\":{}}}\n", json!(failure.fault.to_string()))
        }
        (Err(_), false) => String::new(),
    };
    let written = output.open(&rest, Ending::NONE).and_then(|()| output.flush());
    end.map_err(|failure| source.failed(&failure))?;
    Ok(written.map(|()| Status::Done)?)
}

impl Stats {
    fn lap(&mut self, stage: &'static str) {
        self.lines
            .push((stage.into(), format!("{:.3} ms", self.since.elapsed().as_secs_f64() * 1e3)));
        self.since = Instant::now();
    }

    fn counts(&mut self, counts: impl IntoIterator<Item = (&'static str, u64)>) {
        self.lines.extend(
            counts
                .into_iter()
                .filter(|count| count.1 > 0)
                .map(|(name, count)| (name.into(), count.to_string())),
        );
    }

    /// A line for each loop that was compiled or became a formula, in the order of the text.
    fn loops(&mut self, source: &Source, log: &Log, executable: &Executable, threads: usize) {
        let mut loops = BTreeMap::new();
        for (&test, each) in &executable.stats().loops {
            let phrases: Vec<_> =
                iter::once("compiled".into()).chain(each.phrases(threads)).collect();
            loops.insert(executable.program().origin(test), phrases.join("; "));
        }
        let closed = log.entries.iter().filter(|entry| entry.change == Change::ClosedLoop);
        loops.extend(closed.map(|entry| (entry.block, "became a formula".into())));
        let lines = Lines::new(&source.file.text);
        for (test, text) in loops {
            let line = lines.line_of(source.program[test].span.range().start) + 1;
            let label = source.program.label_of(test);
            self.lines.push((format!("loop {label} on line {line} "), text));
        }
    }

    fn engine(&mut self, stats: &engine::Stats) {
        let share = match stats.entries {
            _ if stats.is_wholly_native() => "wholly",
            0 => "not at all",
            _ => "in part",
        };
        self.counts(Tactic::ALL.map(|tactic| (tactic.counted(), stats.tactics[tactic as usize])));
        self.lines.push(("ran as native code".into(), share.into()));
        self.counts([
            ("functions compiled before the run", stats.compiled_early),
            ("functions compiled during the run", stats.compiled_late),
            ("functions compiled for threads", stats.compiled_for_threads),
        ]);
        if share != "wholly" {
            self.counts([
                ("entries to native code", stats.entries),
                ("exits to exact arithmetic", stats.exits),
                ("native calls that they unwound", stats.unwound),
                ("instructions of the exact tier", stats.exact_instructions),
                ("big-number steps deferred", stats.shortcuts.combined),
            ]);
        }
    }
}
