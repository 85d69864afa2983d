//! From LaTeX, or from the graph that `analyze` draws, to plain text that remembers its origin.
//!
//! A row of a `tabular` becomes a line, with tabs between its cells. Formulas are translated
//! wherever they stand, since Markdown has them too.

use whilec_language::source::Span;

use crate::explain::GREEK;

const SYMBOLS: [(&str, &str); 25] = [
    ("emptyset varnothing empty O o", "∅"),
    ("cup bigcup", "∪"),
    ("cap bigcap", "∩"),
    ("setminus backslash smallsetminus", "∖"),
    ("circ", "∘"),
    ("bullet textbullet", "•"),
    ("ell", "ℓ"),
    ("lbrace textbraceleft", "{"),
    ("rbrace textbraceright", "}"),
    ("langle", "⟨"),
    ("rangle", "⟩"),
    ("times cdot ast star", "*"),
    ("leq le leqslant", "<="),
    ("geq ge geqslant", ">="),
    ("neq ne", "!="),
    ("coloneqq gets leftarrow", ":="),
    ("to rightarrow Rightarrow", "→"),
    ("subseteq", "⊆"),
    ("supseteq", "⊇"),
    ("in", "∈"),
    ("prime", "'"),
    ("varphi", "φ"),
    ("Phi", "Φ"),
    ("quad qquad", "  "),
    ("par item newline tabularnewline cr", "\n"),
];

/// Commands that only change the look of what follows.
const STYLES: &str = "text textrm textit textbf texttt textsf textsc textnormal emph underline \
    mathrm mathit mathbf mathtt mathsf mathcal boldsymbol bm operatorname mbox boxed ensuremath \
    makecell thead left right big Big bigl bigr displaystyle hline toprule midrule bottomrule \
    centering noindent medskip smallskip bigskip small footnotesize nonumber notag endhead \
    endfirsthead bf it tt rm sf bfseries itshape ttfamily";

/// Commands whose first arguments are not text, and how many those are.
const SETTINGS: [(&str, usize); 2] = [
    (
        "documentclass usepackage hspace vspace label tag cline cmidrule color textcolor \
         cellcolor rowcolor phantom anychar sout cancel",
        1,
    ),
    ("providecommand newcommand renewcommand setlength setcounter multirow", 2),
];

const TABLES: [&str; 6] = ["tabular", "tabularx", "longtable", "array", "tblr", "tabu"];
const FORMULAS: [&str; 7] =
    ["align", "aligned", "alignat", "flalign", "eqnarray", "gather", "split"];

#[derive(Default)]
pub struct Plain {
    pub text: String,
    /// For each byte of the text and for its end, the position in the file that it came from.
    origins: Vec<u32>,
}

impl Plain {
    pub fn of(source: &str) -> Plain {
        let mut plain = Plain::default();
        if source.contains("digraph flow {") {
            plain.copy_node_labels(source);
        } else if super::json::find(source).is_some() {
            plain.copy_json(source);
        } else {
            let is_latex = source.contains("\\begin{")
                || source.lines().any(|line| line.contains('&') && line.contains("\\\\"));
            let (groups, plain) = (Vec::new(), &mut plain);
            Latex { source, rest: source, plain, is_latex, rows: 0, groups }.translate();
        }
        plain.origins.push(source.len() as u32);
        plain
    }

    /// Where a part of the plain text stands in the file.
    pub fn span(&self, part: &str) -> Span {
        let start = offset(&self.text, part);
        Span::new(self.origins[start] as usize, self.origins[start + part.len()] as usize)
    }

    fn push(&mut self, text: &str, origin: usize) {
        self.text += text;
        self.origins.resize(self.text.len(), origin as u32);
    }

    /// Copies JSON with each escaped letter, such as `\u00e9`, written out.
    fn copy_json(&mut self, source: &str) {
        let mut rest = source;
        while let Some(c) = rest.chars().next() {
            let escaped = |length: usize| {
                let escape = rest.get(..length).filter(|text| text.starts_with("\\u"))?;
                let letter = serde_json::from_str::<char>(&format!("\"{escape}\"")).ok()?;
                (letter > ' ' && !"\"\\".contains(letter)).then_some((letter, length))
            };
            let (c, length) = escaped(6).or_else(|| escaped(12)).unwrap_or((c, c.len_utf8()));
            self.push(c.encode_utf8(&mut [0; 4]), offset(source, rest));
            rest = &rest[length..];
        }
    }

    /// Copies the text of the graph's title and nodes, each of which is strings joined by `+`.
    fn copy_node_labels(&mut self, source: &str) {
        for line in source.lines().filter(|line| !line.contains("->")) {
            for string in line.split('"').skip(1).step_by(2) {
                for (number, part) in string.split("\\n").enumerate() {
                    let start = offset(source, part);
                    self.push(if number == 0 { "" } else { "\n" }, start);
                    for (at, c) in part.char_indices() {
                        self.push(c.encode_utf8(&mut [0; 4]), start + at);
                    }
                }
            }
            self.push("\n", offset(source, line) + line.len());
        }
    }
}

/// The position of `part` in `whole`, of which it is a slice.
pub fn offset(whole: &str, part: &str) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

/// Whether `word` is one of the words of `list`.
pub fn among(list: &str, word: &str) -> bool {
    list.as_bytes().split(|&byte| byte == b' ').any(|other| other == word.as_bytes())
}

struct Latex<'a> {
    source: &'a str,
    rest: &'a str,
    plain: &'a mut Plain,
    /// Whether the whole file is LaTeX, so that `&`, `%` and `\\` have their meanings.
    is_latex: bool,
    /// How many environments are open in which only `\\` ends a line.
    rows: usize,
    /// For each open brace, what to write when it closes.
    groups: Vec<String>,
}

impl<'a> Latex<'a> {
    fn translate(mut self) {
        while let Some(c) = self.rest.chars().next() {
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
                '{' if rest.strip_prefix('\\').is_some_and(|rest| among(STYLES, name(rest))) => {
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
                '\n' | '\r' if self.rows > 0 => " ",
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
        if let Some((_, symbol)) = SYMBOLS.iter().find(|(names, _)| among(names, name)) {
            self.eat("{}");
            return (*symbol).into();
        }
        if let Some(letter) = ('α'..='ω').zip(GREEK).find(|&(_, greek)| greek == name) {
            return letter.0.into();
        }
        let mut closing = String::new();
        let text = match name {
            "begin" | "end" => return self.environment(name == "begin"),
            "hangindent" => {
                self.rest = self.rest.trim_start_matches(|c: char| c.is_alphanumeric() || c == '.');
                ""
            }
            "multicolumn" => {
                let columns = self.argument(['{', '}']).parse::<u8>().unwrap_or(1);
                closing = "\t".repeat(columns.saturating_sub(1).into());
                self.skip_arguments(1);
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
            _ if among(STYLES, name) => "",
            _ => match SETTINGS.iter().find(|(names, _)| among(names, name)) {
                Some(&(_, count)) => {
                    self.eat("*");
                    self.skip_arguments(count);
                    ""
                }
                // An author's own macro is most often named for what it prints, as `\LVentry` is.
                None => return format!("\\{name}"),
            },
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

fn name(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len())]
}
