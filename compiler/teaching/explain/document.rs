//! Headings, lines and tables, written as plain text, Markdown, LaTeX or CSV.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::{latex, picture::Picture, wrap};

/// A text column is padded to its widest cell among the first rows, up to a limit.
const MEASURED_ROWS: usize = 1_000;
const MAX_PADDING: usize = 72;

/// A spreadsheet may not take its file for Unicode, so CSV spells these in ASCII.
const ASCII: [(char, &str); 5] =
    [('∅', "{}"), ('↦', "->"), ('∞', "inf"), ('⊤', "top"), ('⊥', "unreachable")];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Markup {
    Text,
    Markdown,
    Latex,
    Csv,
}

/// A document that is written as it is made. Everything that it is given is plain text.
pub struct Document<'w> {
    out: &'w mut dyn Write,
    markup: Markup,
    empty: bool,
    /// The columns of the terminal that plain text is wrapped for, if it is for one.
    width: Option<usize>,
}

impl<'w> Document<'w> {
    pub fn begin(out: &'w mut dyn Write, markup: Markup) -> io::Result<Self> {
        Document::begin_with(out, markup, "")
    }

    /// The same for a document that is to have a [`Self::picture`].
    pub fn begin_illustrated(out: &'w mut dyn Write, markup: Markup) -> io::Result<Self> {
        Document::begin_with(out, markup, "\\usepackage{tikz}\n")
    }

    fn begin_with(out: &'w mut dyn Write, markup: Markup, packages: &str) -> io::Result<Self> {
        if markup == Markup::Latex {
            out.write_all([latex::PREAMBLE, packages, "\\begin{document}\n"].concat().as_bytes())?;
        }
        Ok(Document { out, markup, empty: true, width: None })
    }

    /// Wraps plain text to the `width` of a terminal, if there is one.
    pub fn wrapped(self, width: Option<usize>) -> Self {
        Document { width: width.filter(|_| self.markup == Markup::Text), ..self }
    }

    pub fn markup(&self) -> Markup {
        self.markup
    }

    /// What completes a document in `markup` that stops between two lines.
    pub fn ending(markup: Markup) -> &'static str {
        if markup == Markup::Latex { "\\end{document}\n" } else { "" }
    }

    pub fn end(self) -> io::Result<()> {
        self.out.write_all(Document::ending(self.markup).as_bytes())
    }

    pub fn gap(&mut self) -> io::Result<()> {
        match self.markup {
            _ if std::mem::take(&mut self.empty) => Ok(()),
            Markup::Latex => writeln!(self.out, "\\medskip"),
            _ => writeln!(self.out),
        }
    }

    /// Starts a new page, where there are pages.
    pub fn new_page(&mut self) -> io::Result<()> {
        if self.markup == Markup::Latex { writeln!(self.out, "\\newpage") } else { Ok(()) }
    }

    pub fn heading(&mut self, text: &str) -> io::Result<()> {
        self.gap()?;
        match self.markup {
            Markup::Text | Markup::Csv => self.line(text),
            Markup::Markdown => writeln!(self.out, "## {}", markdown(text)),
            Markup::Latex => writeln!(self.out, "\\subsection*{{{}}}", latex::escape(text)),
        }
    }

    /// Sentences.
    pub fn paragraph(&mut self, text: &str) -> io::Result<()> {
        self.gap()?;
        match self.markup {
            Markup::Text | Markup::Csv => self.line(text),
            Markup::Markdown => writeln!(self.out, "{}", markdown(text)),
            Markup::Latex => writeln!(self.out, "{}\\par", latex::escape(text)),
        }
    }

    /// A flow graph, where the markup can draw one.
    pub fn picture(&mut self, picture: &Picture) -> io::Result<()> {
        match self.markup {
            Markup::Text | Markup::Csv => Ok(()),
            Markup::Markdown => self.gap().and_then(|()| picture.write_mermaid(self.out)),
            Markup::Latex => self.gap().and_then(|()| picture.write_tikz(self.out)),
        }
    }

    /// Lines of code or formulas, which keep their indentation.
    pub fn lines(&mut self, lines: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        self.gap()?;
        lines.into_iter().try_for_each(|line| self.line(line.as_ref()))
    }

    /// One more such line, in a single write.
    pub fn line(&mut self, line: &str) -> io::Result<()> {
        let line = match (self.markup, self.width) {
            (Markup::Text, Some(width)) if line.width() > width => {
                wrap::lines(line, width.saturating_sub(4)).join("\n    ") + "\n"
            }
            (Markup::Text, _) => format!("{line}\n"),
            (Markup::Markdown, _) => format!("    {line}\n"),
            (Markup::Latex, _) => latex::line(line),
            (Markup::Csv, _) => csv_cell(&in_ascii(line)) + "\n",
        };
        self.out.write_all(line.as_bytes())
    }

    pub fn table<const N: usize>(
        &mut self,
        header: [&str; N],
        rows: impl Iterator<Item = [String; N]>,
    ) -> io::Result<()> {
        self.grid(&header, rows.map(Vec::from))
    }

    /// A table whose number of columns is not fixed. Each row has a cell for each heading.
    pub fn grid(
        &mut self,
        header: &[&str],
        mut rows: impl Iterator<Item = Vec<String>>,
    ) -> io::Result<()> {
        self.gap()?;
        let header: Vec<String> = header.iter().map(|&heading| heading.into()).collect();
        let (columns, first_rows) = (header.len(), rows.by_ref().take(MEASURED_ROWS));
        let measured: Vec<_> = [header].into_iter().chain(first_rows).collect();
        let widest = |most: usize| -> Vec<usize> {
            let sizes = |column: usize| measured.iter().map(move |row| row[column].width());
            let widest = |column| sizes(column).filter(|&size| size <= most).max().unwrap_or(0);
            (0..columns).map(widest).collect()
        };
        if self.markup == Markup::Latex {
            let is_blank = |column: usize| measured[1..].iter().all(|row| row[column].is_empty());
            let (widths, blanks) = (widest(usize::MAX), (0..columns).map(is_blank).collect());
            return latex::table(self.out, widths, blanks, measured.into_iter().chain(rows));
        }
        let widths = match self.width {
            Some(width) => wrap::fit(&widest(usize::MAX), width.saturating_sub(2 * (columns - 1))),
            None => widest(MAX_PADDING),
        };
        for (number, row) in measured.into_iter().chain(rows).enumerate() {
            match self.markup {
                Markup::Csv => self.csv_row(row.iter().map(|cell| in_ascii(cell)))?,
                Markup::Markdown if number == 0 => {
                    writeln!(self.out, "| {} |\n|{}", row.join(" | "), " --- |".repeat(columns))?;
                }
                Markup::Markdown => {
                    // No name or operator has a backtick or a bar, so a code span keeps it as it is.
                    let code = |cell: &String| match cell.is_empty() {
                        true => String::new(),
                        false => format!("`{cell}`"),
                    };
                    let cells: Vec<_> = row.iter().map(code).collect();
                    writeln!(self.out, "| {} |", cells.join(" | "))?;
                }
                _ => self.text_row(row, &widths)?,
            }
        }
        Ok(())
    }

    /// A row of CSV, in which no cell can be taken for a formula.
    pub fn csv_row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        let cells: Vec<_> = cells.into_iter().map(|cell| csv_cell(cell.as_ref())).collect();
        writeln!(self.out, "{}", cells.join(","))
    }

    fn text_row(&mut self, row: Vec<String>, widths: &[usize]) -> io::Result<()> {
        let lines = |(cell, &width): (String, &usize)| match self.width {
            Some(_) => wrap::lines(&cell, width),
            None => vec![cell],
        };
        let cells: Vec<_> = row.into_iter().zip(widths).map(lines).collect();
        for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
            let padded = |(cell, width): (&Vec<String>, &usize)| {
                let text = cell.get(line).map_or("", String::as_str);
                text.to_string() + &" ".repeat(2 + width.saturating_sub(text.width()))
            };
            let line: String = cells.iter().zip(widths).map(padded).collect();
            writeln!(self.out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

fn markdown(text: &str) -> String {
    text.replace('_', "\\_").replace('*', "\\*")
}

fn in_ascii(text: &str) -> String {
    ASCII.iter().fold(text.into(), |text, (sign, spelling)| text.replace(*sign, spelling))
}

/// A spreadsheet runs a cell that starts as a formula does, even in quotes, so it gets an apostrophe.
/// So does what follows a semicolon, at which some spreadsheets start a cell.
fn csv_cell(text: &str) -> String {
    let harmless = |part: &str| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let guard = if start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
            "'"
        } else {
            ""
        };
        format!("{guard}{part}")
    };
    let text = text.replace(char::is_control, " ");
    let text = text.split(';').map(harmless).collect::<Vec<_>>().join(";");
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
