//! `whilec verify --table`

use std::{io::Write, path::Path};

use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use whilec_language::{
    analysis::BitSet,
    source::{Diagnostic, Lines, MAX_MESSAGES, quote},
    syntax::Program,
};
use whilec_teaching::{
    explain::{FinalExit, Kind},
    verify::{
        feedback::refusal_json,
        judge::{Verdict, judge},
        table::{self, Answer, Task},
    },
};

#[cfg(feature = "spreadsheets")]
use super::spreadsheet::sheets;
use super::{
    args::{Format, Verify, analysis},
    files::{Source, Text},
    output::Output,
    stop::{Outcome, Status, Stop},
};

#[derive(Args)]
pub struct Judging {
    /// The analysis that the table is of, if its headings do not say; otherwise lv
    #[arg(long, requires = "table", ignore_case = true, value_parser = analysis())]
    pub analysis: Option<Kind>,
    #[command(flatten)]
    pub convention: Convention,
}

#[derive(Args)]
pub struct Convention {
    /// The exit of a final label, in LV and SLV
    #[arg(long, value_name = "RULE", default_value = "union", value_parser = final_exit())]
    pub final_exit: FinalExit,
}

fn final_exit() -> impl TypedValueParser<Value = FinalExit> {
    let rules = [
        PossibleValue::new("union").help("It includes the entries of its successors"),
        PossibleValue::new("empty").help("It is ∅, as in many courses, even at a loop's test"),
    ];
    PossibleValuesParser::new(rules)
        .map(|rule| if rule == "empty" { FinalExit::Empty } else { FinalExit::Union })
}

/// Why a file gives no table.
enum Unreadable {
    File(Stop),
    Table(Text, Vec<Diagnostic>),
}

pub fn command(
    args: &Verify,
    path: &Path,
    source: &Source,
    out: BitSet,
    output: &mut Output,
) -> Outcome {
    let Judging { analysis: kind, convention: Convention { final_exit } } = args.judging;
    let is_json = args.common.format == Format::Json;
    let (reason, diagnostics, stop) =
        match read(path, &source.program, &Task { kind, out, final_exit }) {
            Ok(answer) => {
                let judgement = judge(answer, args.seed);
                match is_json {
                    true => writeln!(output, "{}", judgement.json())?,
                    false => judgement.write(output, &source.file.name, &source.file.text)?,
                }
                return Ok(if judgement.verdict == Verdict::None {
                    Status::Rejected
                } else {
                    Status::Done
                });
            }
            Err(Unreadable::File(stop)) => {
                (stop.message().unwrap_or_default().into(), Vec::new(), stop)
            }
            Err(Unreadable::Table(file, errors)) => {
                file.show(&errors);
                let lines = Lines::new(&file.text);
                let json =
                    errors.iter().take(MAX_MESSAGES).map(|error| error.to_json(&file.name, &lines));
                (errors[0].message.clone(), json.collect(), Stop::silent(Status::Rejected))
            }
        };
    if !is_json || stop.status != Status::Rejected {
        return Err(stop);
    }
    writeln!(output, "{}", refusal_json(&reason, diagnostics))?;
    Ok(stop.report())
}

#[cfg(not(feature = "spreadsheets"))]
fn sheets(_: &Path) -> Option<Result<Vec<Text>, Stop>> {
    None
}

/// The answer in a text file, or on whichever sheet of a workbook has one.
fn read<'p>(path: &Path, program: &'p Program, task: &Task) -> Result<Answer<'p>, Unreadable> {
    let (mut found, mut failed) = (None::<(Text, Answer)>, Vec::new());
    let sheets = sheets(path).transpose().map_err(Unreadable::File)?;
    let is_workbook = sheets.is_some();
    let texts = sheets.map_or_else(|| Text::read(path).map(|text| vec![text]), Ok);
    for text in texts.map_err(Unreadable::File)? {
        match (table::read(&text.text, program, task), &found) {
            (Ok(answer), Some((first, other)))
                if answer.study.kind != other.study.kind
                    || !answer.table.agrees_with(&other.table, &other.study.flow) =>
            {
                let message = format!(
                    "{} and {} hold different tables; keep one, or choose with `--analysis`",
                    first.name, text.name
                );
                return Err(Unreadable::File(Stop::new(Status::Rejected, message)));
            }
            (Ok(answer), _) => found = Some((text, answer)),
            (Err(errors), _) => failed.push((text, errors)),
        }
    }
    // A sheet with a slip in it may be the answer, and the one that reads only a draft.
    let is_attempt = |(text, _): &(Text, _)| table::is_attempt(&text.text, program, task);
    if is_workbook && failed.iter().any(is_attempt) {
        failed.retain(is_attempt);
    } else if let Some((text, mut answer)) = found {
        if is_workbook {
            answer.remarks.push(format!("The sheet {} was judged.", text.name));
        }
        return Ok(answer);
    }
    Err(match failed.into_iter().max_by_key(|(text, _)| text.text.len()) {
        Some((text, errors)) => Unreadable::Table(text, errors),
        None => {
            let message = format!("{} has no cells", quote(&path.to_string_lossy()));
            Unreadable::File(Stop::new(Status::Rejected, message))
        }
    })
}
