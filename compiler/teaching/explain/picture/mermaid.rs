//! A picture as a Mermaid chart, which is how a Markdown file holds one.

use std::io::{self, Write};

use super::{Arrow, Picture};

impl Picture {
    pub fn write_mermaid(&self, out: &mut dyn Write) -> io::Result<()> {
        // Mermaid reads HTML and Markdown in a node's text, unless the signs are given by number.
        let letter = |c: char| match "\"#&<>*_`".contains(c) {
            true => format!("#{};", c as u32),
            false => c.into(),
        };
        writeln!(out, "```mermaid\nflowchart TD")?;
        for (number, (node, lines)) in self.drawing.nodes.iter().zip(&self.lines).enumerate() {
            let lines: Vec<String> =
                lines.iter().map(|(line, _)| line.chars().map(letter).collect()).collect();
            let (open, close) = match node.block {
                None => ("((", "))"),
                Some(_) if node.is_test => ("([", "])"),
                Some(_) => ("[", "]"),
            };
            writeln!(out, "  n{number}{open}\"{}\"{close}", lines.join("<br>"))?;
        }
        for arrow @ Arrow { from, to, outcome, .. } in &self.drawing.arrows {
            let line = if arrow.is_dashed() { "-.->" } else { "-->" };
            let caption = outcome.map(|outcome| format!("|{outcome}|")).unwrap_or_default();
            writeln!(out, "  n{from} {line}{caption} n{to}")?;
        }
        writeln!(out, "```")
    }
}
