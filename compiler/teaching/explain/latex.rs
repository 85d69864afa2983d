//! Plain text as LaTeX that compiles with pdfLaTeX, XeLaTeX and LuaLaTeX.

use std::{
    fmt::Write as _,
    io::{self, Write},
};

/// `\anychar` is for a letter that pdfLaTeX has no glyph for. Redefine it to use a font that has.
pub const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{array,longtable}
\providecommand{\anychar}[2]{\textnormal{\scriptsize[U+#1]}}
\setlength{\parindent}{0pt}
\setcounter{LTchunksize}{200}
\raggedright
\begin{document}
";

/// About how many characters fit across the page.
const PAGE_WIDTH: usize = 84;

pub const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "circ", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "phi",
    "chi", "psi", "omega",
];

pub fn escape(text: &str) -> String {
    let (mut out, mut rest, mut line_start) = (String::new(), text, 0);
    while let Some(c) = rest.chars().next() {
        let after_block = out.ends_with(']');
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
            'α'..='ω' if c != 'ο' => write!(out, "\\(\\{}\\)", GREEK[c as usize - 'α' as usize]),
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => write!(out, "\\{c}"),
            '-' => write!(out, "-{{}}"),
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

/// A table that may run over pages, whose first row is its header. Wide columns wrap.
pub fn table<const N: usize>(
    out: &mut dyn Write,
    widths: &[usize; N],
    rows: impl Iterator<Item = [String; N]>,
) -> io::Result<()> {
    let total: usize = widths.iter().map(|width| width + 2).sum();
    let column = |&width: &usize| match total <= PAGE_WIDTH {
        true => "l".into(),
        false => {
            let share = (width + 2) as f32 / total as f32 * 0.85;
            format!(">{{\\raggedright\\arraybackslash}}p{{{share:.3}\\linewidth}}")
        }
    };
    writeln!(
        out,
        "\\begin{{longtable}}[l]{{{}}}",
        widths.iter().map(column).collect::<Vec<String>>().join("|")
    )?;
    for (number, row) in rows.enumerate() {
        let rule = if number == 0 { " \\hline" } else { "" };
        writeln!(out, "{} \\\\{rule}", row.map(|cell| escape(&cell)).join(" & "))?;
    }
    writeln!(out, "\\end{{longtable}}")
}
