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
    explain::{FinalExit, Topic},
    verify::{
        Submission,
        feedback::refusal_json,
        judge::Verdict,
        table::{self, Task},
    },
};

#[cfg(feature = "spreadsheets")]
use super::spreadsheet::sheets;
use super::{
    analyze::analysis,
    args::{Format, Verify},
    files::{Source, Text},
    output::Output,
    stop::{Outcome, Status, Stop},
};

#[derive(Args)]
pub struct Judging {
    /// The analysis that the table is of, if its headings do not say; otherwise lv
    #[arg(long, requires = "table", ignore_case = true, value_parser = analysis(Topic::judged()))]
    pub analysis: Option<Topic>,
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
pub enum Unreadable {
    File(Stop),
    Table(Text, Vec<Diagnostic>),
}

impl Unreadable {
    pub fn reason(&self) -> String {
        match self {
            Unreadable::File(stop) => stop.message().unwrap_or_default().into(),
            Unreadable::Table(_, errors) => errors[0].message.clone(),
        }
    }
}

pub fn command(
    args: &Verify,
    path: &Path,
    source: &Source,
    out: BitSet,
    output: &mut Output,
) -> Outcome {
    let Judging { analysis: topic, convention: Convention { final_exit } } = args.judging;
    let is_json = args.common.format == Format::Json;
    let unreadable = match read(path, &source.program, &Task { topic, out, final_exit }) {
        Ok(table) => {
            match is_json {
                true => writeln!(output, "{}", table.json(args.seed))?,
                false => table.explain(args.seed, output, &source.file.name, &source.file.text)?,
            }
            let is_safe = table.mark().verdict != Verdict::None;
            return Ok(if is_safe { Status::Done } else { Status::Rejected });
        }
        Err(unreadable) => unreadable,
    };
    let reason = unreadable.reason();
    let (diagnostics, stop) = match unreadable {
        Unreadable::File(stop) => (Vec::new(), stop),
        Unreadable::Table(file, errors) => {
            file.show(&errors);
            let lines = Lines::new(&file.text);
            let json =
                errors.iter().take(MAX_MESSAGES).map(|error| error.to_json(&file.name, &lines));
            (json.collect(), Stop::silent(Status::Rejected))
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
pub fn read<'p>(
    path: &Path,
    program: &'p Program,
    task: &Task,
) -> Result<Box<dyn Submission + 'p>, Unreadable> {
    let (mut found, mut failed) = (None::<(Text, Box<dyn Submission>)>, Vec::new());
    let sheets = sheets(path).transpose().map_err(Unreadable::File)?;
    let is_workbook = sheets.is_some();
    let texts = sheets.map_or_else(|| Text::read(path).map(|text| vec![text]), Ok);
    for text in texts.map_err(Unreadable::File)? {
        match (table::read(&text.text, program, task), &found) {
            (Ok(answer), Some((first, other)))
                if answer.topic() != other.topic() || answer.contents() != other.contents() =>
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
            answer.remark(format!("The sheet {} was judged.", text.name));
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
