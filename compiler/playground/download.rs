//! Tables and graphs as files. The LaTeX and the graphs are those of `whilec analyze`.

use std::io::{self, Write};

use serde::Deserialize;
use whilec_teaching::explain::{
    Document, Markup, Sections, Shown,
    picture::{COLUMN, MAX_BLOCKS, Picture, escape},
};

use crate::session::Session;

/// A table in SVG is wrapped to this many characters, and its lines are this far apart.
const TABLE_COLUMNS: usize = 140;
const LINE: usize = 20;

#[derive(Clone, Copy, Deserialize)]
pub enum File {
    #[serde(rename = "table.tex")]
    TableLatex,
    #[serde(rename = "table.svg")]
    TableSvg,
    #[serde(rename = "graph.tex")]
    GraphLatex,
    #[serde(rename = "graph.svg")]
    GraphSvg,
}

pub fn text(session: &Session, file: File, is_blank: bool) -> Result<String, String> {
    let layouts = Default::default();
    let (subject, mut out) = (session.subject(&layouts), Vec::new());
    let study = session.topic.solve(subject.program, subject.table_out(), subject.final_exit);
    let study = &*study.ok_or("the table of this program is too large to list")?;
    let picture = || {
        Picture::of(subject.program, study.flow(), (!is_blank).then_some(study))
            .ok_or(format!("a picture holds at most {MAX_BLOCKS} labels"))
    };
    let written = match file {
        File::TableLatex => table_latex(study, &mut out),
        File::TableSvg => table_svg(study, &mut out),
        File::GraphLatex => graph_latex(&picture()?, &mut out),
        File::GraphSvg => picture()?.write_svg(&mut out),
    };
    written.map_err(|error| error.to_string())?;
    Ok(String::from_utf8_lossy(&out).into())
}

fn table_latex(study: &dyn Shown, out: &mut dyn Write) -> io::Result<()> {
    let mut document = Document::begin(out, Markup::Latex)?;
    study.write(&mut document, Sections::default())?;
    document.end()
}

fn graph_latex(picture: &Picture, out: &mut dyn Write) -> io::Result<()> {
    let mut document = Document::begin_illustrated(out, Markup::Latex)?;
    document.picture(picture)?;
    document.end()
}

/// The table as a terminal shows it, with a rule under its header.
fn table_svg(study: &dyn Shown, out: &mut dyn Write) -> io::Result<()> {
    let mut text = Vec::new();
    let mut document = Document::begin(&mut text, Markup::Text)?.wrapped(Some(TABLE_COLUMNS));
    study.write_tables(&mut document, Sections::default())?;
    let text = String::from_utf8_lossy(&text);
    let columns = text.lines().map(|line| line.chars().count()).max().unwrap_or(0);
    let (width, height) =
        ((COLUMN * columns as f64) as usize + 24, LINE * text.lines().count() + 16);
    writeln!(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"13\" role=\"img\">\n\
         <title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n\
         <path d=\"M8 {}H{}\" stroke=\"black\"/>",
        escape(&study.heading()),
        LINE + 6,
        width - 8,
    )?;
    for (number, line) in text.lines().enumerate() {
        let (y, line) = (LINE * (number + 1), escape(line));
        writeln!(out, r#"<text x="12" y="{y}" xml:space="preserve">{line}</text>"#)?;
    }
    writeln!(out, "</svg>")
}
