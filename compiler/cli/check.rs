//! `whilec check`

use std::{io::Write, path::Path};

use serde_json::{Value, json};
use whilec_language::{
    source::{Diagnostic, Lines, Span},
    syntax,
};
use whilec_teaching::lint;

use super::{
    args::{Check, Format},
    files::{Text, run_live_out},
    output::with_output,
    stop::{Outcome, Status, Stop, name_of},
};

/// How many messages about one file the JSON lists.
const MAX_LISTED: usize = 1_000;

pub fn command(args: Check) -> Outcome {
    let as_json = args.common.format == Format::Json;
    let paths: Vec<&Path> = args.files.iter().map(|path| path.as_path()).collect();
    with_output(&args.common, &paths, |output| {
        let (mut worst, mut listed, mut omitted) = (Status::Done, Vec::new(), 0);
        for path in &paths {
            let (file, diagnostics, status) = match diagnose(path, &args) {
                Ok((file, diagnostics)) => {
                    let fails = diagnostics
                        .iter()
                        .any(|diagnostic| diagnostic.is_error() || args.deny_warnings);
                    (file, diagnostics, if fails { Status::Rejected } else { Status::Done })
                }
                Err(stop) if as_json => {
                    let error = Diagnostic::error(
                        "file",
                        Span::default(),
                        stop.message().unwrap_or_default(),
                    );
                    (Text { name: name_of(path), text: String::new() }, vec![error], stop.status)
                }
                Err(stop) => {
                    worst = worst.max(stop.report());
                    continue;
                }
            };
            worst = worst.max(status);
            if as_json {
                let lines = Lines::new(&file.text);
                listed.extend(
                    diagnostics
                        .iter()
                        .take(MAX_LISTED)
                        .map(|diagnostic| diagnostic.to_json(&file.name, &lines)),
                );
                omitted += diagnostics.len().saturating_sub(MAX_LISTED);
            } else {
                file.show(&diagnostics);
            }
        }
        if as_json {
            writeln!(
                output,
                "{}",
                json!({"diagnostics": Value::Array(listed), "omitted": omitted})
            )?;
        }
        Ok(worst)
    })
}

fn diagnose(path: &Path, args: &Check) -> Result<(Text, Vec<Diagnostic>), Stop> {
    let file = Text::of_program(path, &args.common)?;
    let (program, mut diagnostics) = syntax::parse(&file.text, args.common.layout());
    if let Some(program) = program {
        let in_file = |stop: Stop| {
            Stop::usage(format!("{}: {}", file.name, stop.message().unwrap_or_default()))
        };
        let out = run_live_out(&program, &args.common).map_err(in_file)?;
        diagnostics.extend(lint::warnings(&program, &out));
    }
    Ok((file, diagnostics))
}
