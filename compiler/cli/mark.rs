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
        table::Task,
    },
};

use super::{
    analyze::{analysis, width},
    args::{Common, File, Format, INLINE, number},
    class::{self, Feedback},
    files::Source,
    formats,
    judge::{self, Convention, Unreadable},
    output::with_output,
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
            args.feedback.as_deref().map(|it| Feedback::new(it, kept)).transpose()?;

        let (mut rows, bar) = (Vec::new(), progress(answers.len()).with_message("answers"));
        for answer in bar.wrap_iter(answers.iter()) {
            let read = match &answer.fault {
                Some(fault) => Err(Unreadable::File(Stop::new(Status::Rejected, fault))),
                None => judge::read(&answer.path, &source.program, &task),
            };
            let marked = read.map(|table| (table.mark(), table));
            if let Some(feedback) = &mut feedback {
                feedback.add(answer, explanation(&marked, &source, args.seed)?);
            }
            let result =
                marked.map(|(mark, table)| (table.topic(), mark)).map_err(|it| it.reason());
            rows.push(Row { file: answer.path.to_string_lossy().into_owned(), result });
        }
        bar.finish_and_clear();
        feedback.map(Feedback::write).transpose()?;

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
    marked: &Result<(Mark, Box<dyn Submission + '_>), Unreadable>,
    source: &Source,
    seed: u64,
) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    match marked {
        Ok((mark, table)) => {
            mark.write(&mut Document::begin(&mut text, Markup::Text)?)?;
            writeln!(text)?;
            table.explain(seed, &mut text, &source.file.name, &source.file.text)?;
        }
        Err(Unreadable::Table(file, errors)) => {
            let errors = render(errors, &file.name, &file.text, false);
            write!(text, "The table could not be read, so it has no verdict.\n\n{errors}")?;
        }
        Err(file) => writeln!(text, "The file could not be read: {}.", file.reason())?,
    }
    Ok(text)
}

const COLUMNS: [&str; 9] = [
    "file",
    "verdict",
    "cells",
    "correct",
    "first_mistake",
    "original",
    "following",
    "analysis",
    "reason",
];

impl Row {
    fn json(&self) -> Value {
        let read = self.result.as_ref().ok();
        let mark = read.map(|(_, mark)| mark);
        json!({
            "file": self.file,
            "verdict": mark.map(|mark| mark.verdict.word()),
            "cells": mark.map(|mark| mark.cells),
            "correct": mark.map(Mark::correct),
            "first_mistake": mark.and_then(|mark| mark.mistakes.first()).map(Mistake::json),
            "original": mark.map(|mark| mark.mistakes.len()),
            "following": mark.map(|mark| mark.consequences.len()),
            "analysis": read.map(|(topic, _)| topic.word()),
            "reason": self.result.as_ref().err(),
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
        let file = self.file.replace(char::is_control, "?");
        let (topic, mark) = match &self.result {
            Ok(result) => result,
            Err(reason) => return [&file, "", "unreadable", "", "", reason].map(String::from),
        };
        let mistakes = match (mark.mistakes.len(), mark.consequences.len()) {
            (original, 0) => original.to_string(),
            (original, following) => format!("{original} (+{following} following)"),
        };
        let first = match mark.mistakes.first() {
            Some(_) if mark.is_blank => "nothing is filled in".into(),
            Some(it) => {
                format!("{} should be {}, not {}", it.name(), it.expected.text, it.given.text)
            }
            None => String::new(),
        };
        let correct = format!("{}/{}", mark.correct(), mark.cells);
        [file, topic.abbreviation(), mark.verdict.word(), correct, mistakes, first]
    }
}
