//! The formats of results: which ones a command has, and what a file's extension suggests.

use std::path::Path;

use clap::{
    Arg, ValueEnum,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};

use super::{
    args::{Format, Stage},
    stop::name_of,
};

pub const PLAIN: &[Format] = &[Format::Text, Format::Json];
pub const RECORDS: &[Format] = &[Format::Text, Format::Json, Format::Csv];
pub const TABLES: &[Format] = &[Format::Text, Format::Json, Format::Markdown, Format::Latex];
pub const ALL: &[Format] = &[
    Format::Text,
    Format::Json,
    Format::Markdown,
    Format::Latex,
    Format::Dot,
    Format::Csv,
    Format::Svg,
    Format::Tikz,
];

/// Extensions that promise something which no command writes.
const FOREIGN: [&str; 12] =
    ["tsv", "xlsx", "xls", "ods", "docx", "doc", "odt", "pdf", "png", "jpg", "xml", "exe"];

/// What a command writes.
#[derive(Clone, Copy)]
pub enum Results {
    /// What a run prints, or else a stage of compilation.
    Run(Option<Stage>),
    Among(&'static [Format]),
    Page,
}

/// Makes the help and the completions of `--format` list only `formats`.
pub fn listing(formats: &'static [Format]) -> impl FnOnce(Arg) -> Arg {
    let values = ALL.iter().map(|format| value(format).hide(!formats.contains(format)));
    let parser = PossibleValuesParser::new(values).try_map(|name| Format::from_str(&name, false));
    move |arg| arg.value_parser(parser)
}

fn value(choice: &impl ValueEnum) -> PossibleValue {
    choice.to_possible_value().expect("no choice is skipped")
}

impl Results {
    pub fn formats(self) -> &'static [Format] {
        match self {
            Results::Run(None | Some(Stage::Remarks)) => PLAIN,
            Results::Run(Some(_)) | Results::Page => &[Format::Text],
            Results::Among(formats) => formats,
        }
    }

    /// A warning for a file whose extension promises another format than the default one.
    pub fn mismatch(self, path: &Path) -> Option<String> {
        let extension = path.extension()?.to_str()?.to_lowercase();
        let (format, stage) = match extension.as_str() {
            "json" => (Some(Format::Json), None),
            "md" | "markdown" => (Some(Format::Markdown), None),
            "tex" | "latex" => (Some(Format::Latex), None),
            "dot" | "gv" => (Some(Format::Dot), Some(Stage::Dot)),
            "csv" => (Some(Format::Csv), None),
            "svg" => (Some(Format::Svg), None),
            "tikz" => (Some(Format::Tikz), None),
            "while" => (None, Some(Stage::While)),
            "clif" => (None, Some(Stage::Clif)),
            "s" | "asm" => (None, Some(Stage::Asm)),
            _ => (None, None),
        };
        let format_here = format.filter(|format| self.formats().contains(format));
        let is_page = matches!(extension.as_str(), "html" | "htm");
        let cure = match (self, format_here, stage) {
            (Results::Page, ..) if is_page => return None,
            (Results::Run(Some(emitted)), _, Some(stage)) if emitted == stage => return None,
            (_, Some(format), _) => {
                format!("`--format={}` matches its name", value(&format).get_name())
            }
            (Results::Run(_), _, Some(stage)) => {
                format!("`--emit={}` matches its name", value(&stage).get_name())
            }
            _ if is_page => "`whilec report` writes HTML".into(),
            _ if format.is_some() || FOREIGN.contains(&extension.as_str()) => {
                format!("this command has no `--format` for .{extension} files")
            }
            _ => return None,
        };
        let written = if matches!(self, Results::Page) { "HTML" } else { "text" };
        Some(format!("{} is written as {written}; {cure}", name_of(path)))
    }
}
