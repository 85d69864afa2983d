//! A table in LaTeX, as plain text.
//!
//! A row of a `tabular` becomes a line, with tabs between its cells. Formulas are translated
//! wherever they stand, since Markdown has them too. A command that is not listed here means what
//! it does in a program.

use whilec_language::syntax::latex_commands::{Command, command};

use super::{
    budget,
    cells::{among, offset},
    notation::Plain,
};

/// The signs that no program has, or that mean something else in one.
const SYMBOLS: &[(&str, &str)] = &[
    ("emptyset varnothing empty O o", "∅"),
    ("cup bigcup", "∪"),
    ("cap bigcap", "∩"),
    ("setminus backslash smallsetminus", "∖"),
    ("circ", "∘"),
    ("bullet textbullet", "•"),
    ("textbraceleft", "{"),
    ("textbraceright", "}"),
    ("langle", "⟨"),
    ("rangle", "⟩"),
    ("bmod", "%"),
    ("Rightarrow", "→"),
    ("subseteq", "⊆"),
    ("supseteq", "⊇"),
    ("in", "∈"),
    ("mapsto", "↦"),
    ("top", "⊤"),
    ("bot perp", "⊥"),
    ("infty", "∞"),
    ("sqcup", "⊔"),
    ("sqsubseteq", "⊑"),
    ("sqsupseteq", "⊒"),
    ("nabla", "∇"),
    ("Delta", "Δ"),
    ("varphi", "φ"),
    ("Phi", "Φ"),
    ("newpage tabularnewline", "\n"),
];

/// The commands of tables and pages that only change the look of what follows.
const STYLES: &str = "mathcal makecell thead toprule midrule bottomrule medskip smallskip bigskip \
    endhead endfirsthead";

/// Those whose first argument is not text, and those whose first two are not.
const HIDDEN: &str = "cline cmidrule cellcolor rowcolor anychar sout cancel";
const DEFINITIONS: &str = "providecommand newcommand renewcommand setlength setcounter";

const TABLES: [&str; 6] = ["tabular", "tabularx", "longtable", "array", "tblr", "tabu"];
const FORMULAS: [&str; 7] =
    ["align", "aligned", "alignat", "flalign", "eqnarray", "gather", "split"];

/// How a picture starts and ends. Its text is no part of the table.
const PICTURES: [(&str, &str); 2] =
    [("\\begin{tikzpicture}", "\\end{tikzpicture}"), ("```mermaid", "```")];

pub fn translate(source: &str) -> Plain {
    let is_latex = source.contains("\\begin{")
        || source.lines().any(|line| line.contains('&') && line.contains("\\\\"));
    let mut latex = Latex { source, rest: source, is_latex, ..Latex::default() };
    latex.translate();
    match latex.merges.is_empty() {
        true => latex.plain,
        false => unmerge(&latex.plain, &latex.merges, source.len()),
    }
}

/// A `\multicolumn` or a `\multirow`, at a position in the plain text. Negative rows go upwards.
struct Merge {
    at: usize,
    columns: u8,
    rows: i32,
}

/// Gives the text of each merged cell to all the cells that it covers. `end` is the file's length.
fn unmerge(plain: &Plain, merges: &[Merge], end: usize) -> Plain {
    let (mut merges, mut grid, mut tall) = (merges.iter().peekable(), Vec::new(), Vec::new());
    for line in plain.text.split('\n') {
        let is_title = line.split('\t').filter(|cell| !cell.trim().is_empty()).count() == 1;
        let mut row = Vec::new();
        for cell in line.split('\t') {
            let (mut columns, mut rows, limit) = (1, 1, offset(&plain.text, cell) + cell.len());
            while let Some(merge) = merges.next_if(|merge| merge.at <= limit) {
                columns = columns.max(usize::from(merge.columns));
                rows = if merge.rows == 1 { rows } else { merge.rows };
            }
            if rows != 1 {
                tall.extend((row.len()..row.len() + columns).map(|at| (grid.len(), at, rows)));
            }
            row.push(cell);
            let covered = if is_title { &cell[cell.len()..] } else { cell };
            row.resize(row.len() + columns - 1, covered);
        }
        grid.push(row);
    }
    for (row, column, rows) in tall {
        let text = grid[row][column];
        for step in (1..rows.unsigned_abs() as usize).take_while(|_| !text.trim().is_empty()) {
            let covered = if rows < 0 { row.wrapping_sub(step) } else { row + step };
            match grid.get_mut(covered).and_then(|cells| cells.get_mut(column)) {
                Some(cell) if cell.trim().is_empty() => *cell = text,
                _ => break,
            }
        }
    }
    let mut filled = Plain::default();
    for row in grid {
        for (at, &cell) in row.iter().enumerate() {
            let origin = |part: &str| match offset(&plain.text, part) < plain.text.len() {
                true => plain.span(part).start as usize,
                false => end,
            };
            match filled.text.len() < budget(&plain.text) {
                true => filled.copy(plain, cell),
                // This is no set, so a table that needs the cell is refused.
                false => filled.push("…", origin(&cell[..0])),
            }
            filled.push(if at + 1 < row.len() { "\t" } else { "\n" }, origin(&cell[cell.len()..]));
        }
    }
    filled
}

#[derive(Default)]
struct Latex<'a> {
    source: &'a str,
    rest: &'a str,
    plain: Plain,
    merges: Vec<Merge>,
    /// Whether the whole file is LaTeX, so that `&`, `%` and `\\` have their meanings.
    is_latex: bool,
    /// How many environments are open in which only `\\` ends a line.
    rows: usize,
    /// Whether this is a line of `analyze`'s, which only `\par` ends.
    in_line: bool,
    /// For each open brace, what to write when it closes.
    groups: Vec<String>,
}

impl<'a> Latex<'a> {
    fn translate(&mut self) {
        while let Some(c) = self.rest.chars().next() {
            if matches!(c, '\\' | '`')
                && let Some((_, end)) = PICTURES.iter().find(|(start, _)| self.eat(start))
            {
                self.rest = self.rest.split_once(end).map_or("", |(_, rest)| rest);
                continue;
            }
            let at = offset(self.source, self.rest);
            let (written, rest) = self.rest.split_at(c.len_utf8());
            self.rest = rest;
            let text = match c {
                '\\' => {
                    let text = self.command();
                    self.plain.push(&text, at);
                    continue;
                }
                '$' => "",
                '_' | '^' => {
                    self.open("");
                    written
                }
                // A bare brace is taken for a set's, unless it only limits a style.
                '{' if rest.strip_prefix('\\').is_some_and(|rest| is_style(name(rest))) => {
                    self.groups.push(String::new());
                    ""
                }
                '{' if self.is_latex && self.plain.text.ends_with('-') && self.eat("}") => "",
                '{' if self.is_latex && self.eat("}=") => "=",
                '{' => {
                    self.groups.push("}".into());
                    written
                }
                '}' => {
                    let closing = self.groups.pop().unwrap_or("}".into());
                    self.plain.push(&closing, at);
                    continue;
                }
                '%' if self.is_latex => {
                    self.rest = rest.trim_start_matches(|c| c != '\n' && c != '\r');
                    ""
                }
                '&' if self.is_latex => "\t",
                '~' | '\t' if self.is_latex => " ",
                '\n' | '\r' if self.rows > 0 || self.in_line => " ",
                _ => written,
            };
            self.plain.push(text, at);
        }
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    /// Enters the argument that comes next, if one does.
    fn open(&mut self, closing: &str) {
        if self.eat("{") {
            self.groups.push(closing.into());
        }
    }

    /// Passes over an argument in the given brackets, if one comes next, and returns it.
    fn argument(&mut self, [open, close]: [char; 2]) -> &'a str {
        let Some(inside) = self.rest.strip_prefix(open) else { return "" };
        let mut depth = 1;
        let end = inside.find(|c| {
            depth += i32::from(c == open) - i32::from(c == close);
            depth == 0
        });
        self.rest = &inside[end.map_or(inside.len(), |end| end + 1)..];
        &inside[..end.unwrap_or(inside.len())]
    }

    fn skip_arguments(&mut self, count: usize) {
        for _ in 0..count {
            self.argument(['[', ']']);
            self.argument(['{', '}']);
        }
    }

    /// The text of the command whose backslash has just been read.
    fn command(&mut self) -> String {
        let name = name(self.rest);
        if name.is_empty() {
            return self.escape().into();
        }
        self.rest = &self.rest[name.len()..];
        self.in_line = name == "hangindent" || self.in_line && name != "par";
        let mut closing = String::new();
        let text = match name {
            "begin" | "end" => return self.environment(name == "begin"),
            "hangindent" => {
                self.rest = self.rest.trim_start_matches(|c: char| c.is_alphanumeric() || c == '.');
                ""
            }
            "multicolumn" => {
                let columns = self.argument(['{', '}']).trim().parse::<u8>().unwrap_or(1);
                self.merges.push(Merge { at: self.plain.text.len(), columns, rows: 1 });
                self.skip_arguments(1);
                ""
            }
            "multirow" => {
                self.argument(['[', ']']);
                let rows = self.argument(['{', '}']).trim().parse::<f32>().unwrap_or(1.0) as i32;
                self.merges.push(Merge { at: self.plain.text.len(), columns: 1, rows });
                if !self.eat("*") {
                    self.skip_arguments(1);
                }
                self.argument(['[', ']']);
                ""
            }
            "set" | "Set" => {
                closing = "}".into();
                "{"
            }
            "section" | "subsection" | "subsubsection" | "paragraph" | "caption" | "title" => {
                self.eat("*");
                closing = "\n".into();
                "\n"
            }
            "textsuperscript" => "^",
            "textsubscript" => "_",
            _ if is_style(name) => "",
            _ if let Some(symbol) = symbol(name) => {
                self.eat("{}");
                return symbol.into();
            }
            _ if let Some(count) = hidden_arguments(name) => {
                self.eat("*");
                self.skip_arguments(count);
                ""
            }
            // An author's own macro is most often named for what it prints, as `\LVentry` is.
            _ => return format!("\\{name}"),
        };
        self.open(&closing);
        text.into()
    }

    /// The text of a command that is not a word.
    fn escape(&mut self) -> &'a str {
        let Some(c) = self.rest.chars().next() else { return "\\" };
        let (written, rest) = self.rest.split_at(c.len_utf8());
        let text = match c {
            '{' | '}' | '_' | '%' | '&' | '#' | '*' => written,
            '(' | ')' | '[' | ']' | '!' => "",
            ',' | ';' | ':' => " ",
            ' ' if self.is_latex || self.plain.text.ends_with(',') => " ",
            '\\' if self.is_latex => "\n",
            '\\' => "",
            _ => return "\\",
        };
        self.rest = rest;
        let is_length = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        if c == '\\' && rest.strip_prefix('[').is_some_and(is_length) {
            self.argument(['[', ']']);
        }
        text
    }

    fn environment(&mut self, begins: bool) -> String {
        let name = self.argument(['{', '}']).trim_end_matches('*');
        if TABLES.contains(&name) || FORMULAS.contains(&name) {
            self.rows = if begins { self.rows + 1 } else { self.rows.saturating_sub(1) };
        }
        if begins && (TABLES.contains(&name) || name == "alignat") {
            self.skip_arguments(if name == "tabularx" { 2 } else { 1 });
        }
        "\n".into()
    }
}

fn symbol(name: &str) -> Option<&'static str> {
    match (SYMBOLS.iter().find(|(names, _)| among(names, name)), command(name)) {
        (Some(&(_, symbol)), _) | (None, Some(Command::Symbol(symbol))) => Some(symbol),
        _ => None,
    }
}

fn is_style(name: &str) -> bool {
    among(STYLES, name) || matches!(command(name), Some(Command::Font | Command::Symbol("")))
}

fn hidden_arguments(name: &str) -> Option<usize> {
    let is_hidden = among(HIDDEN, name) || matches!(command(name), Some(Command::Hidden(_)));
    if among(DEFINITIONS, name) { Some(2) } else { is_hidden.then_some(1) }
}

fn name(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len())]
}
