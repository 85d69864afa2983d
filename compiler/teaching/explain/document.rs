//! Headings, lines and tables, written as plain text, Markdown or LaTeX.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::latex;

/// A text column is padded to its widest cell among the first rows, up to a limit.
const MEASURED_ROWS: usize = 1_000;
const MAX_PADDING: usize = 72;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Markup {
    Text,
    Markdown,
    Latex,
}

/// A document that is written as it is made. Everything that it is given is plain text.
pub struct Document<'w> {
    out: &'w mut dyn Write,
    markup: Markup,
    empty: bool,
}

impl<'w> Document<'w> {
    pub fn begin(out: &'w mut dyn Write, markup: Markup) -> io::Result<Self> {
        if markup == Markup::Latex {
            out.write_all(latex::PREAMBLE.as_bytes())?;
        }
        Ok(Document { out, markup, empty: true })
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

    pub fn heading(&mut self, text: &str) -> io::Result<()> {
        self.gap()?;
        match self.markup {
            Markup::Text => writeln!(self.out, "{text}"),
            Markup::Markdown => {
                writeln!(self.out, "## {}", text.replace('_', "\\_").replace('*', "\\*"))
            }
            Markup::Latex => writeln!(self.out, "\\subsection*{{{}}}", latex::escape(text)),
        }
    }

    /// Lines of code or formulas, which keep their indentation.
    pub fn lines(&mut self, lines: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        self.gap()?;
        lines.into_iter().try_for_each(|line| self.line(line.as_ref()))
    }

    /// One more such line, in a single write.
    pub fn line(&mut self, line: &str) -> io::Result<()> {
        let line = match self.markup {
            Markup::Text => format!("{line}\n"),
            Markup::Markdown => format!("    {line}\n"),
            Markup::Latex => latex::line(line),
        };
        self.out.write_all(line.as_bytes())
    }

    pub fn table<const N: usize>(
        &mut self,
        header: [&str; N],
        mut rows: impl Iterator<Item = [String; N]>,
    ) -> io::Result<()> {
        self.gap()?;
        let measured: Vec<_> = [header.map(String::from)]
            .into_iter()
            .chain(rows.by_ref().take(MEASURED_ROWS))
            .collect();
        let widths: [usize; N] = std::array::from_fn(|column| {
            measured
                .iter()
                .map(|row| row[column].width())
                .filter(|&width| width <= MAX_PADDING)
                .max()
                .unwrap_or(0)
        });
        if self.markup == Markup::Latex {
            let cut = |column: usize| measured.iter().any(|row| row[column].width() > MAX_PADDING);
            let widths: [usize; N] =
                std::array::from_fn(
                    |column| if cut(column) { MAX_PADDING } else { widths[column] },
                );
            return latex::table(self.out, &widths, measured.into_iter().chain(rows));
        }
        for (number, row) in measured.into_iter().chain(rows).enumerate() {
            if self.markup == Markup::Text {
                let padding = |column: usize| {
                    " ".repeat(2 + widths[column].saturating_sub(row[column].width()))
                };
                let cells = (0..N).map(|column| row[column].clone() + &padding(column));
                writeln!(self.out, "{}", cells.collect::<String>().trim_end())?;
            } else if number == 0 {
                writeln!(self.out, "| {} |\n|{}", row.join(" | "), " --- |".repeat(N))?;
            } else {
                // No name or operator has a backtick or a bar, so a code span keeps it as it is.
                writeln!(self.out, "| `{}` |", row.join("` | `"))?;
            }
        }
        Ok(())
    }
}
