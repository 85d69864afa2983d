//! `whilec mark`

use std::{
    collections::BTreeSet,
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::{Args, ValueHint};
use serde_json::{Value, json};
use whilec_language::source::render;
use whilec_teaching::{
    explain::{Document, Markup, Topic},
    verify::{
        Submission,
        mark::{Mark, Mistake},
        table::{self, Task},
    },
};

use super::{
    analyze::analysis,
    args::{Common, File, Format, INLINE, number},
    class::{self, FeedbackFolder},
    files::Source,
    formats,
    judge::{self, Convention, Unreadable},
    output::{width, with_output},
    stop::{Outcome, Status, Stop, progress, warn},
};

#[derive(Args)]
#[command(mut_arg("format", formats::listing(formats::RECORDS)))]
pub struct Marking {
    #[command(flatten)]
    pub program: File,
    /// The answers: files, or folders of them
    #[arg(value_name = "ANSWER", value_hint = ValueHint::AnyPath)]
    answers: Vec<PathBuf>,
    /// The analysis that the tables are of, if their headings do not say; otherwise lv
    #[arg(long, ignore_case = true, value_parser = analysis(Topic::judged()))]
    analysis: Option<Topic>,
    #[command(flatten)]
    convention: Convention,
    /// Write the explanation of each answer into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    feedback: Option<PathBuf>,
    /// The seed of the states that are tried as witnesses
    #[arg(long, value_name = "N", default_value = "1", value_parser = number::<u64>)]
    seed: u64,
    #[command(flatten)]
    pub common: Common,
}

/// The mark of one file, or why it has none.
struct Row {
    file: String,
    result: Result<(Topic, Mark), String>,
    /// The file that explains it.
    feedback: Option<PathBuf>,
}

impl Marking {
    /// With `-e` there is no file, so what the grammar took for one is the first answer.
    pub fn make_room_for_inline(&mut self) {
        if !self.common.inline.is_empty() && self.program.file != Path::new(INLINE) {
            self.answers.insert(0, std::mem::replace(&mut self.program.file, INLINE.into()));
        }
    }
}

pub fn command(args: Marking) -> Outcome {
    let answers = class::answers(&args.answers, &args.program.file, args.feedback.as_deref())?;
    let inputs: Vec<&Path> =
        answers.iter().map(|answer| &*answer.path).chain([&*args.program.file]).collect();
    with_output(&args.common, &inputs, |output| {
        let source = Source::load(&args.program.file, &args.common)?;
        let (out, final_exit) = (source.book_live_out(&args.common)?, args.convention.final_exit);
        let task = Task { topic: args.analysis, out, final_exit };
        let kept = inputs.iter().copied().chain(args.common.output.as_deref());
        let mut feedback =
            args.feedback.as_deref().map(|it| FeedbackFolder::new(it, kept)).transpose()?;

        let (mut rows, bar) = (Vec::new(), progress(answers.len()).with_message("answers"));
        for answer in bar.wrap_iter(answers.iter()) {
            let read = match &answer.fault {
                Some(fault) => Err(Unreadable::File(Stop::new(Status::Rejected, fault))),
                None => judge::read(&answer.path, &source.program, &task),
            };
            let result = match &read {
                Ok(table) => Some((table.topic(), table.mark())),
                Err(Unreadable::Table(file, _)) => {
                    table::mark_with_gaps(&file.text, &source.program, &task)
                }
                Err(Unreadable::File(_)) => None,
            };
            let result = result
                .ok_or_else(|| read.as_ref().err().map(Unreadable::reason).unwrap_or_default());
            let mut row =
                Row { file: answer.path.to_string_lossy().into_owned(), result, feedback: None };
            if let Some(feedback) = &mut feedback {
                row.feedback =
                    Some(feedback.add(answer, explanation(&row, &read, &source, args.seed)?));
            }
            rows.push(row);
        }
        bar.finish_and_clear();
        feedback.map(FeedbackFolder::write).transpose()?;

        let read = rows.iter().filter_map(|row| row.result.as_ref().ok());
        let topics: BTreeSet<_> = read.map(|(topic, _)| topic.abbreviation()).collect();
        if topics.len() > 1 {
            let topics = Vec::from_iter(topics).join(" and ");
            warn(&format!("the answers were read as {topics}; `--analysis` holds them all to one"));
        }
        match args.common.format {
            Format::Json => writeln!(
                output,
                "{}",
                json!({"marks": rows.iter().map(Row::json).collect::<Value>()})
            )?,
            Format::Csv => {
                let mut document = Document::begin(output, Markup::Csv)?;
                document.csv_row(COLUMNS)?;
                rows.iter().try_for_each(|row| document.csv_row(row.cells()))?;
            }
            _ => {
                let mut document =
                    Document::begin(output, Markup::Text)?.wrapped(width(&args.common));
                let header =
                    ["file", "analysis", "verdict", "correct", "mistakes", "first mistake"];
                document.table(header, rows.iter().map(Row::summary))?;
            }
        }
        Ok(Status::Done)
    })
}

/// What a student is told.
fn explanation(
    row: &Row,
    read: &Result<Box<dyn Submission + '_>, Unreadable>,
    source: &Source,
    seed: u64,
) -> io::Result<Vec<u8>> {
    let mut text = format!("Answer: {}\n", row.name()).into_bytes();
    if let Ok((_, mark)) = &row.result {
        mark.write(&mut Document::begin(&mut text, Markup::Text)?)?;
        writeln!(text)?;
    }
    match read {
        Ok(_) if row.reason().is_some() => {}
        Ok(table) => table.explain(seed, &mut text, &source.file.name, &source.file.text)?,
        Err(Unreadable::Table(file, errors)) => {
            let errors = render(errors, &file.name, &file.text, false);
            write!(text, "The table could not be read in full, so it has no verdict.\n\n{errors}")?;
        }
        Err(file) => writeln!(text, "The file could not be read: {}.", file.reason())?,
    }
    Ok(text)
}

const COLUMNS: [&str; 11] = [
    "file",
    "verdict",
    "cells",
    "correct",
    "first_mistake",
    "original",
    "following",
    "analysis",
    "reason",
    "kill_gen_mistakes",
    "feedback",
];

impl Row {
    fn name(&self) -> String {
        self.file.replace(char::is_control, "?")
    }

    /// Why there is no verdict, if there is none.
    fn reason(&self) -> Option<&String> {
        self.result.as_ref().map_or_else(Some, |(_, mark)| mark.withheld.as_ref())
    }

    fn json(&self) -> Value {
        let read = self.result.as_ref().ok();
        let mark = read.map(|(_, mark)| mark);
        json!({
            "file": self.file,
            "verdict": mark.filter(|_| self.reason().is_none()).map(|mark| mark.verdict.word()),
            "cells": mark.map(|mark| mark.cells),
            "correct": mark.map(Mark::correct),
            "first_mistake": mark.and_then(|mark| mark.mistakes.first()).map(Mistake::json),
            "original": mark.map(|mark| mark.mistakes.len()),
            "following": mark.map(|mark| mark.consequences.len()),
            "analysis": read.map(|(topic, _)| topic.word()),
            "reason": self.reason(),
            "kill_gen_mistakes": mark.and_then(|mark| mark.kill_gen_mistakes),
            "feedback": self.feedback.as_deref().map(Path::to_string_lossy),
        })
    }

    /// The members of the JSON, with the first mistake by its name.
    fn cells(&self) -> [String; COLUMNS.len()] {
        let (json, mark) = (self.json(), self.result.as_ref().ok().map(|(_, mark)| mark));
        COLUMNS.map(|column| match &json[column] {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            Value::Object(_) => mark.map(|mark| mark.mistakes[0].name()).unwrap_or_default(),
            number => number.to_string(),
        })
    }

    fn summary(&self) -> [String; 6] {
        let file = self.name();
        let (topic, mark) = match &self.result {
            Ok(result) => result,
            Err(reason) => return [&file, "", "unreadable", "", "", reason].map(String::from),
        };
        let others = [
            (mark.consequences.len(), "following"),
            (mark.kill_gen_mistakes.unwrap_or(0), "in kill and gen"),
        ];
        let others = others.iter().filter(|(count, _)| *count > 0);
        let others: String = others.map(|(count, what)| format!(" (+{count} {what})")).collect();
        let first = mark.mistakes.first().map(|it| {
            format!("{} should be {}, not {}", it.name(), it.expected.text, it.given.text)
        });
        let (verdict, first) = match &mark.withheld {
            Some(reason) => ("incomplete".into(), reason.clone()),
            None => (mark.verdict.word(), first.unwrap_or_default()),
        };
        let correct = format!("{}/{}", mark.correct(), mark.cells);
        [
            file,
            topic.abbreviation(),
            verdict,
            correct,
            format!("{}{others}", mark.mistakes.len()),
            first,
        ]
    }
}
