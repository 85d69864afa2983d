//! `whilec verify`

use std::io::{self, Write};

use serde_json::{Value, json};
use whilec_backend::{
    codegen::{Target, Unsupported},
    engine::Executable,
    thresholds::Thresholds,
};
use whilec_language::{
    analysis::Flow,
    passes::Goal,
    semantics::Limits,
    source::{clip, count},
    syntax::Program,
};
use whilec_teaching::{
    explain::{Document, FinalExit, Markup, live_at_end, set_text},
    verify::{Campaign, Effort, Findings, Runner},
};

use super::{
    args::{Engine, Format, Verify},
    files::Source,
    judge,
    optimise::optimise,
    output::with_output,
    stop::{Outcome, Status, Stop, progress},
};

pub fn command(args: Verify) -> Outcome {
    let inputs: Vec<_> =
        [&args.program.file].into_iter().chain(&args.table).map(|path| path.as_path()).collect();
    with_output(&args.common, &inputs, |output| {
        let source = Source::load(&args.program.file, &args.common)?;
        let (program, out) = (&source.program, source.book_live_out(&args.common)?);
        if let Some(table) = &args.table {
            return judge::command(&args, table, &source, out, output);
        }
        if args.judging.convention.final_exit == FinalExit::Empty {
            return Err(Stop::usage(
                "`--final-exit=empty` is for judging a table; give one with `--table`",
            ));
        }
        let flow = Flow::book(program);

        let effort =
            Effort { seed: args.seed, runs: args.runs as usize, max_steps: args.max_steps };
        let mut campaign = Campaign::new(program, &flow, &out, effort);
        let bar = progress(2 * campaign.runs()).with_message("theorems");
        let solutions = campaign.solutions();
        campaign.check_theory(&solutions, &|| bar.inc(1));
        if args.engine == Engine::Jit {
            bar.set_message("native code");
            let compile = |goal, limits| compile(program, goal, limits);
            campaign.check_native(args.optimisation.level, compile, &|| bar.inc(1))?;
        }
        bar.finish_and_clear();

        let findings = campaign.finish();
        let never_reached: Vec<_> =
            findings.never_reached.iter().map(|&l| program.label_of(l).to_string()).collect();
        match args.common.format {
            Format::Json => writeln!(output, "{}", json(&findings, &never_reached, args.seed))?,
            _ => write(
                output,
                &findings,
                &never_reached,
                &format!("{} (seed {})", live_at_end(program, &out), args.seed),
            )?,
        }
        Ok(if findings.all_hold() { Status::Done } else { Status::Rejected })
    })
}

/// Compiles for a campaign. Its runs are short, so a region counts as hot much sooner than usual.
fn compile(program: &Program, goal: Goal, limits: Limits) -> Result<Runner, Unsupported> {
    let executable =
        Executable::new(optimise(program, &goal).0, goal, limits, Target::host()?).compiled()?;
    let mut executable =
        executable.with_thresholds(Thresholds { hot: 16, ..Thresholds::default() });
    Ok(Box::new(move |state, io| executable.run(state, io)))
}

fn write(
    output: &mut dyn Write,
    findings: &Findings,
    never_reached: &[String],
    setting: &str,
) -> io::Result<()> {
    let mut document = Document::begin(output, Markup::Text)?;
    document.heading(&format!(
        "Testing, not proof: {} from generated states, with {setting}",
        count(findings.runs, "run")
    ))?;
    let rows = findings.tallies.iter().map(|tally| {
        let outcome = match (&tally.counterexample, tally.instances) {
            (Some(place), _) => format!("FAILS at {place}"),
            (None, 0) => "no instance".into(),
            (None, _) => "holds".into(),
        };
        [tally.name.into(), tally.says.into(), tally.instances.to_string(), outcome]
    });
    document.table(["result", "statement", "instances", "outcome"], rows)?;
    let never_reached =
        if never_reached.is_empty() { "none".into() } else { set_text(never_reached) };
    document.lines([
        format!("Runs cut off, and checked up to there: {}", findings.cut_off),
        format!("Labels never reached: {}", clip(&never_reached, 2_000)),
    ])
}

fn json(findings: &Findings, never_reached: &[String], seed: u64) -> Value {
    let results = findings.tallies.iter().map(|tally| {
        json!({
            "name": tally.name,
            "instances": tally.instances,
            "holds": tally.counterexample.is_none(),
            "counterexample": tally.counterexample,
        })
    });
    json!({
        "holds": findings.all_hold(),
        "results": results.collect::<Value>(),
        "seed": seed.to_string(),
        "runs": findings.runs,
        "cut_off": findings.cut_off,
        "never_reached": never_reached,
    })
}
