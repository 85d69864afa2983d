//! `whilec trace`

use std::io::{self, Write};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;
use whilec_language::{
    analysis::BitSet,
    passes::Level,
    semantics::{Configuration, Failure},
    source::count,
    syntax::{Int, Program},
};
use whilec_teaching::explain::{
    Document, Markup, Moment, Tracer, calls_text, live_at_end, variables_text,
};

use super::{
    args::{Format, Trace},
    files::Source,
    output::{Ending, Output, with_output},
    stdin::{Recording, Replay, prompting},
    stop::{Outcome, Status},
};

const RULES_WIDTH: usize = 15;
const MAX_PADDING: usize = 60;

/// One of the runs that are traced, of which there are one or two.
struct Run<'p> {
    configuration: Configuration<'p>,
    input_position: usize,
    /// The step that it has just taken, if it could take one.
    moment: Option<Moment>,
    failure: Option<Failure>,
}

struct Runs<'p> {
    program: &'p Program,
    runs: Vec<Run<'p>>,
    tracer: Tracer<'p>,
    input: Recording,
    steps: usize,
    max_steps: usize,
}

pub fn command(args: Trace) -> Outcome {
    let format = args.common.format;
    with_output(&args.common, &[&args.program.file], |output| {
        let source = Source::load(&args.program.file, &args.common)?;
        let (program, mut goal) =
            (&source.program, source.goal(&args.start.values, Level::O0, &args.common)?);
        let mut states = vec![goal.state()];
        if !args.versus.is_empty() {
            goal.given.extend(source.values(&args.versus)?);
            states.push(goal.state());
        }
        source.warn_of_unassigned(&goal);
        let start = |state| Configuration::new(program, state, args.common.limits());
        let runs = states.into_iter().map(|state| Run {
            configuration: start(state),
            input_position: 0,
            moment: None,
            failure: None,
        });
        let heading = format!(
            "Derivation, with {}; dead variables are in round brackets",
            live_at_end(program, &goal.live_out)
        );
        let (tracer, input) = (
            Tracer::new(program, goal.live_out),
            Recording::of(prompting(output), args.common.max_bits),
        );
        let mut runs = Runs {
            program,
            runs: runs.collect(),
            tracer,
            input,
            steps: 0,
            max_steps: args.max_steps,
        };

        output.stream();
        match format {
            Format::Json => runs.write_json(output)?,
            _ => runs.write(output, format.markup(), &heading)?,
        }
        output.flush()?;
        runs.failure().map_or(Ok(Status::Done), |failure| Err(source.failed(failure)))
    })
}

impl Runs<'_> {
    /// Takes a step in each run that can. Returns whether there is anything new to show.
    fn advance(&mut self) -> bool {
        if self.steps == self.max_steps {
            return false;
        }
        for run in self.runs.iter_mut().filter(|run| run.failure.is_none()) {
            let mut io = Replay {
                recording: &mut self.input,
                position: &mut run.input_position,
                print: |_: &Int| (),
            };
            run.moment = Moment::next(&mut run.configuration, &mut io)
                .map_err(|failure| run.failure = Some(failure))
                .unwrap_or(None);
        }
        let moved = self.runs.iter().any(|run| run.moment.is_some());
        self.steps += usize::from(moved);
        moved
    }

    fn failure(&self) -> Option<&Failure> {
        self.runs.iter().find_map(|run| run.failure.as_ref())
    }

    fn ended(&self) -> bool {
        self.failure().is_none() && self.runs.iter().all(|run| run.configuration.init().is_none())
    }

    /// For two runs, whether they are at the same block and agree on what is live there, and why.
    fn agreement(&self) -> Option<(bool, String)> {
        let [first, second] = &self.runs[..] else { return None };
        let text = |set: &BitSet| variables_text(self.program, set);
        Some(
            match self
                .tracer
                .disagreement(&first.configuration, &second.configuration)
                .filter(|_| self.failure().is_none())
            {
                Some(none) if none.is_empty() => {
                    (true, format!("agree on {}", text(&self.tracer.live(&first.configuration))))
                }
                Some(differing) => (false, format!("differ on {}", text(&differing))),
                None => (false, "differ in where they are".into()),
            },
        )
    }

    fn write(&mut self, output: &mut Output, markup: Markup, heading: &str) -> io::Result<()> {
        let handle = output.clone();
        let mut document = Document::begin(output, markup)?;
        document.heading(heading)?;
        document.gap()?;
        handle.open("", Ending::Text(Document::ending(markup)))?;
        let mut widths = [RULES_WIDTH, 0, 0];
        loop {
            let mut cells = self.cells();
            // A stream cannot see ahead, so a column is as wide as its widest cell so far.
            let padded = cells.len() - 1;
            for (cell, width) in cells[..padded].iter_mut().zip(&mut widths) {
                *width = cell.width().clamp(*width, MAX_PADDING);
                *cell += &" ".repeat(width.saturating_sub(cell.width()));
            }
            document.line(&format!("{}  {}", cells[0], cells[1..].join(" | ")))?;
            if !self.advance() {
                break;
            }
        }
        let steps = count(self.steps, "step");
        document.lines([match self.failure() {
            Some(failure) => format!("Failed after {steps}: {}.", failure.fault),
            None if self.ended() => format!("Ended after {steps}."),
            None => format!("Stopped after {steps}, before the end; --max-steps sets this limit."),
        }])?;
        handle.open("", Ending::NONE)?;
        document.end()
    }

    /// The line for the last step: its rules and where it led, or two such states side by side.
    fn cells(&mut self) -> Vec<String> {
        let mut rules: Vec<_> =
            self.runs.iter().flat_map(|run| &run.moment).map(Moment::text).collect();
        rules.dedup();
        let rules =
            if rules.is_empty() { String::new() } else { format!("⇒ {}", rules.join(" / ")) };
        let Some((_, agreement)) = self.agreement() else {
            return vec![rules, self.tracer.configuration(&self.runs[0].configuration)];
        };
        let cell = |run: &Run| {
            let state = self.tracer.state(&run.configuration)
                + &calls_text(self.program, &run.configuration);
            match (&run.failure, run.configuration.init()) {
                (Some(_), _) => "failed".into(),
                (_, Some(next)) => format!("at {}: {state}", self.program.label_of(next)),
                (_, None) => format!("end:  {state}"),
            }
        };
        [rules].into_iter().chain(self.runs.iter().map(cell)).chain([agreement]).collect()
    }

    fn write_json(&mut self, output: &mut Output) -> io::Result<()> {
        output.open(r#"{"steps":["#, Ending::Json(r#"],"ended":false"#))?;
        while self.advance() {
            let step = |run: &Run| {
                run.moment.as_ref().map(|moment| self.tracer.json(moment, &run.configuration))
            };
            let mut entry = step(&self.runs[0]).unwrap_or(json!({}));
            if let Some((agree, _)) = self.agreement() {
                entry["versus"] = step(&self.runs[1]).unwrap_or(Value::Null);
                entry["agree"] = agree.into();
            }
            output.write_all(
                format!("{}{entry}", if self.steps == 1 { "" } else { "," }).as_bytes(),
            )?;
        }
        let error = self
            .failure()
            .map(|failure| format!(",\"error\":{}", json!(failure.fault.to_string())));
        output.open(
            &format!("],\"ended\":{}{}}}\n", self.ended(), error.unwrap_or_default()),
            Ending::NONE,
        )
    }
}
