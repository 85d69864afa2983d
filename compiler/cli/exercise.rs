//! `whilec exercise`

use std::{io::Write, path::PathBuf};

use clap::{Args, FromArgMatches, ValueHint};
use serde_json::json;
use whilec_language::syntax::{Layout, parse};
use whilec_teaching::{
    exercise::{self, MAX_SIZE, MIN_SIZE, WORKED},
    explain::{Document, FinalExit, Sections, Topic},
};

use super::{
    analyze::{self, analysis},
    args::{Common, Format, number},
    formats::{ALL, Results},
    output::{width, with_output},
    stop::{Outcome, Status, warn},
};

#[derive(Args)]
pub struct Exercise {
    /// Which exercise. A seed gives the same program in every release
    #[arg(long, value_name = "N", default_value = "1", value_parser = number::<u64>)]
    seed: u64,
    /// The analysis that it is for
    #[arg(long, default_value = "lv", ignore_case = true, value_parser = analysis(Topic::all()))]
    analysis: Topic,
    /// How many labels the program has
    #[arg(long, value_name = "N", default_value = "10", value_parser = number::<usize>)]
    size: usize,
    /// Add the worked answer
    #[arg(long)]
    solution: bool,
    /// The program (text), a sheet (markdown, latex), a table (csv) or a picture [default: text]
    #[arg(long)]
    format: Option<Format>,
    /// Write the results to this file
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

impl Exercise {
    /// An exercise reads no program, so it has none of the other common options.
    fn common(&self) -> Common {
        let nothing = Common::augment_args(clap::Command::new("")).get_matches_from([""]);
        let defaults = Common::from_arg_matches(&nothing).expect("every option has a default");
        let format = self.format.unwrap_or(defaults.format);
        Common { format, output: self.output.clone(), ..defaults }
    }
}

pub fn command(args: Exercise) -> Outcome {
    let (common, size) = (args.common(), args.size.clamp(MIN_SIZE, MAX_SIZE));
    if size != args.size {
        warn(&format!("an exercise has from {MIN_SIZE} to {MAX_SIZE} labels, so this has {size}"));
    }
    if let Topic::Chains(_) = args.analysis {
        warn("`mark` cannot mark chains; `--solution` gives them, to compare by hand");
    }
    let named = args.output.as_ref().filter(|_| args.format.is_none());
    named.and_then(|path| Results::Among(ALL).mismatch(path)).inspect(|warning| warn(warning));

    let text = exercise::program(args.analysis, args.seed, size);
    let program = parse(&text, Layout::Free).0.expect("an exercise is a program");
    let study = args.analysis.solve(&program, Default::default(), FinalExit::Union);
    let study = &*study.expect("an exercise is small");
    with_output(&common, &[], |output| {
        match common.format {
            Format::Text if !args.solution => output.write_all(text.as_bytes())?,
            Format::Text | Format::Markdown | Format::Latex => {
                let document = Document::begin_illustrated(output, common.format.markup())?;
                let mut document = document.wrapped(width(&common));
                match common.format {
                    Format::Text => document.lines(text.lines())?,
                    _ => exercise::write_sheet(study, args.seed, &mut document)?,
                }
                if args.solution {
                    exercise::write_answer(study, &mut document)?;
                }
                document.end()?;
            }
            Format::Json => {
                let (seed, analysis) = (args.seed.to_string(), args.analysis.word());
                let mut json =
                    json!({"seed": seed, "analysis": analysis, "size": size, "program": text});
                if args.solution {
                    let mut solution = Vec::new();
                    study.write_json(&mut solution, WORKED)?;
                    json["solution"] = serde_json::from_slice(&solution).expect("it is JSON");
                }
                writeln!(output, "{json}")?;
            }
            Format::Csv | Format::Dot | Format::Svg | Format::Tikz => {
                let sections = Sections { blank: !args.solution, ..Sections::default() };
                analyze::write(study, sections, &common, output)?;
            }
        }
        Ok(Status::Done)
    })
}
