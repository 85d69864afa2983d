//! Plain text as LaTeX that compiles with pdfLaTeX, XeLaTeX and LuaLaTeX.

use std::{
    fmt::Write as _,
    io::{self, Write},
};

use whilec_language::syntax::latex_commands::greek_command;

use super::wrap::{self, TIE};

/// `\anychar` is for a letter that pdfLaTeX has no glyph for. Redefine it to use a font that has.
pub const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{array,longtable}
\providecommand{\anychar}[2]{\textnormal{\scriptsize[U+#1]}}
\setlength{\parindent}{0pt}
\setcounter{LTchunksize}{200}
\raggedright
";

/// About how many characters fit across the page.
const PAGE_WIDTH: usize = 84;

/// Where a word that is too long for its column may be broken. No other text has this character.
const BREAK: char = '\u{200b}';

pub fn escape(text: &str) -> String {
    let (mut out, mut rest, mut line_start) = (String::new(), text, 0);
    while let Some(c) = rest.chars().next() {
        let after_block = ["]", ") is", "end"].iter().any(|block| out.ends_with(block));
        rest = &rest[c.len_utf8()..];
        let math = match c {
            '^' if after_block => {
                let (label, tail) =
                    rest.split_at(rest.find([' ', ';', ',', ')', '…']).unwrap_or(rest.len()));
                rest = tail;
                _ = write!(out, "\\textsuperscript{{{}}}", escape(label));
                continue;
            }
            '<' => "<",
            '>' => ">",
            '-' if !rest.starts_with('-')
                && !out.ends_with(|c: char| c.is_alphabetic() || c == '}') =>
            {
                "-"
            }
            '*' => "*",
            '\'' => "'",
            '|' => "\\mid",
            '\\' => "\\setminus",
            '^' => "\\wedge",
            '~' => "\\sim",
            '∅' => "\\emptyset",
            '∪' => "\\cup",
            '∩' => "\\cap",
            '∈' => "\\in",
            '⊆' => "\\subseteq",
            '⊇' => "\\supseteq",
            '⁼' => "^{=}",
            '⊥' => "\\bot",
            '⊤' => "\\top",
            '⊔' => "\\sqcup",
            '⊑' => "\\sqsubseteq",
            '⊒' => "\\sqsupseteq",
            '∞' => "\\infty",
            '∇' => "\\nabla",
            'Δ' => "\\Delta",
            '⟨' => "\\langle",
            '⟩' => "\\rangle",
            '⇒' => "\\Rightarrow",
            '↦' => "\\mapsto",
            'ℓ' => "\\ell",
            '…' => "\\ldots",
            _ => "",
        };
        _ = match c {
            _ if !math.is_empty() => write!(out, "\\({math}\\)"),
            'α'..='ω' if let Some(name) = greek_command(c) => write!(out, "\\(\\{name}\\)"),
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => write!(out, "\\{c}"),
            '-' => write!(out, "-{{}}"),
            TIE => write!(out, "~"),
            BREAK => write!(out, "\\allowbreak{{}}"),
            // TeX reads a line at a time, into a buffer of fixed size.
            ' ' if out.len() > line_start + 200 && !rest.is_empty() => {
                line_start = out.len();
                writeln!(out)
            }
            ' '..='~' | 'À'..='ÿ' if !"ÐÞðþ".contains(c) => write!(out, "{c}"),
            _ => write!(out, "\\anychar{{{:04X}}}{{{c}}}", c as u32),
        };
    }
    out
}

/// A paragraph that is indented as `text` is, and further where it wraps.
pub fn line(text: &str) -> String {
    let indent = (text.len() - text.trim_start().len()) as f32 / 2.0;
    format!(
        "\\hangindent{}em\\hspace*{{{indent}em}}{}\\par\n",
        indent + 3.0,
        escape(text.trim_start())
    )
}

/// A table that may run over pages, whose first row is its header. Wide columns wrap, and
/// `blanks` are the columns that need room to be filled in by hand.
pub fn table(
    out: &mut dyn Write,
    mut widths: Vec<usize>,
    blanks: Vec<bool>,
    rows: impl Iterator<Item = Vec<String>>,
) -> io::Result<()> {
    let is_form = blanks.contains(&true);
    widths.iter_mut().zip(blanks).filter(|(_, blank)| *blank).for_each(|(it, _)| *it = PAGE_WIDTH);
    let room = PAGE_WIDTH.saturating_sub(2 * widths.len());
    let wraps = widths.iter().sum::<usize>() > room;
    let widths = wrap::fit(&widths, room);
    let total: usize = widths.iter().map(|width| width + 3).sum();
    // A share of the line includes the column's margins and its rule.
    let column = |&width: &usize| match wraps {
        false => "l".into(),
        true => format!(
            ">{{\\raggedright\\arraybackslash}}p{{\\dimexpr{:.3}\\linewidth-2\\tabcolsep-1pt}}",
            (width + 3) as f32 / total as f32
        ),
    };
    let columns: Vec<String> = widths.iter().map(column).collect();
    writeln!(out, "\\begin{{longtable}}[l]{{{}}}", columns.join("|"))?;
    for (number, row) in rows.enumerate() {
        let cell = |(cell, &width): (&String, &usize)| match wraps {
            true => escape(&breakable(cell, width)),
            false => escape(cell),
        };
        let cells: Vec<_> = row.iter().zip(&widths).map(cell).collect();
        let end = match number {
            0 => " \\hline",
            _ if is_form => "[3ex] \\hline",
            _ => "",
        };
        writeln!(out, "{} \\\\{end}", cells.join(" & "))?;
    }
    writeln!(out, "\\end{{longtable}}")
}

/// A cell that breaks between its elements, and within any that is wider than the column.
fn breakable(cell: &str, width: usize) -> String {
    let size = |word: &str| word.chars().count() + word.matches(char::is_uppercase).count();
    let word = |word: &str| match size(word) > width {
        false => word.to_string(),
        true => {
            let part = |part: &str| {
                let letters: Vec<char> = part.chars().collect();
                let pieces: Vec<_> = letters.chunks(width / 2 + 1).map(String::from_iter).collect();
                pieces.join(&BREAK.to_string())
            };
            word.split(TIE).map(part).collect::<Vec<_>>().join(" ")
        }
    };
    wrap::tied(cell).split(' ').map(word).collect::<Vec<_>>().join(" ")
}
