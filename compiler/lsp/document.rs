//! An open file, and what the server knows about it.

use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString,
    Position, Range, Uri,
};
use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, Flow, Table, default_live_out, live_variables},
    request,
    source::{Diagnostic, Lines, Span, clip},
    syntax::{self, BlockId, Labels, Layout, Printer, Program},
};
use whilec_teaching::{
    explain::{live_at_end, variables_text},
    lint,
};

use super::{fix, positions};

/// The most diagnostics, hints and fixes in one message.
const MAX_DIAGNOSTICS: usize = 1_000;
const MAX_HINTS: usize = 5_000;
const MAX_FIXES: usize = 10;

#[derive(Default)]
pub struct Settings {
    /// `None` is the default of a run.
    live_out: Option<Vec<String>>,
    layout: Layout,
}

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    layout: Layout,
    diagnostics: Vec<Diagnostic>,
    /// `None` while the text has errors.
    analysed: Option<Analysed>,
}

struct Analysed {
    program: Program,
    out: BitSet,
    live: Table,
}

impl Settings {
    /// Takes the settings that `value` has, under the key `whilec` or not.
    pub fn update(&mut self, value: &Value) {
        let value = value.get("whilec").unwrap_or(value);
        match value.get("liveOut") {
            Some(Value::String(names)) => {
                self.live_out = Some(names.split(',').map(String::from).collect())
            }
            Some(names) => self.live_out = serde_json::from_value(names.clone()).ok(),
            None => {}
        }
        if let Some(indented) = value["indented"].as_bool() {
            self.layout = if indented { Layout::Indented } else { Layout::Free };
        }
    }

    /// One setting serves every file, so a name that this program lacks is no mistake.
    fn live_out(&self, program: &Program) -> BitSet {
        let Some(names) = &self.live_out else { return default_live_out(program) };
        let sets =
            names.iter().filter_map(|name| request::variables(program, [name.as_str()]).ok());
        sets.fold(BitSet::default(), |all, set| all.union(&set))
    }
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: String, settings: &Settings) -> Document {
        let (program, mut diagnostics) = syntax::parse(&text, settings.layout);
        let analysed = program.map(|program| {
            let out = settings.live_out(&program);
            diagnostics.extend(lint::warnings(&program, &out));
            let live = live_variables(&program, &out)
                .solve(&Flow::of(program.body.iter()).by_label(&program));
            Analysed { program, out, live }
        });
        diagnostics.truncate(MAX_DIAGNOSTICS);
        Document { uri, version, text, layout: settings.layout, diagnostics, analysed }
    }

    pub fn diagnostics(&self) -> Vec<lsp_types::Diagnostic> {
        let lines = Lines::new(&self.text);
        self.diagnostics.iter().map(|diagnostic| self.convert(&lines, diagnostic)).collect()
    }

    fn convert(&self, lines: &Lines, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
        let related = diagnostic.related.iter().map(|(span, label)| DiagnosticRelatedInformation {
            location: Location::new(self.uri.clone(), positions::range(lines, *span)),
            message: label.clone(),
        });
        let parts = [&diagnostic.message, &diagnostic.label].into_iter().chain(&diagnostic.help);
        let is_dead =
            lint::REMOVABLE.contains(&diagnostic.code) || diagnostic.code == lint::UNREACHABLE;
        lsp_types::Diagnostic {
            range: positions::range(lines, diagnostic.span),
            severity: Some(if diagnostic.is_error() {
                DiagnosticSeverity::ERROR
            } else {
                DiagnosticSeverity::WARNING
            }),
            code: Some(NumberOrString::String(diagnostic.code.into())),
            source: Some("whilec".into()),
            message: parts
                .map(String::as_str)
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join("\n"),
            related_information: Some(related.collect()),
            tags: is_dead.then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..Default::default()
        }
    }

    pub fn hover(&self, position: Position) -> Option<Value> {
        let (analysed, lines) = (self.analysed.as_ref()?, Lines::new(&self.text));
        let (program, block) = (
            &analysed.program,
            analysed.blocks_in(positions::span(&lines, Range::new(position, position))).last()?,
        );
        let range = positions::range(&lines, program[block].span);
        let [entry, exit] = analysed.sets(block, 2_000);
        let text = Printer::new(program).labels(Labels::All).labelled(block);
        let (text, setting) = (clip(&text, 200), live_at_end(program, &analysed.out));
        let value = format!(
            "```\n{text}\nentry = {entry}\nexit  = {exit}\n```\nLive variables, with {}.",
            clip(&setting, 200).replace('_', "\\_")
        );
        Some(json!({"contents": {"kind": "markdown", "value": value}, "range": range}))
    }

    /// After each block, what is live there.
    pub fn hints(&self, range: Range) -> Vec<Value> {
        let (Some(analysed), lines) = (&self.analysed, Lines::new(&self.text)) else {
            return Vec::new();
        };
        let hint = |block| {
            let ([entry, exit], end) = (analysed.sets(block, 80), analysed.program[block].span.end);
            let tooltip = format!("live at entry: {entry}; at exit: {exit}");
            let position = positions::position(&lines, end);
            json!({"position": position, "label": exit, "tooltip": tooltip, "paddingLeft": true})
        };
        analysed.blocks_in(positions::span(&lines, range)).take(MAX_HINTS).map(hint).collect()
    }

    pub fn fixes(&self, range: Range) -> Vec<Value> {
        let (Some(analysed), lines) = (&self.analysed, Lines::new(&self.text)) else {
            return Vec::new();
        };
        let fix = |block: BlockId| {
            let span = analysed.program[block].span;
            let warning = self
                .diagnostics
                .iter()
                .find(|warning| warning.span == span && lint::REMOVABLE.contains(&warning.code))?;
            let (span, replacement) = fix::removal(&lines, self.layout, &analysed.program, block);
            let edit = json!({"range": positions::range(&lines, span), "newText": replacement});
            Some(json!({
                "title": format!("Remove the {}", warning.message),
                "kind": "quickfix",
                "diagnostics": [self.convert(&lines, warning)],
                "isPreferred": true,
                "edit": {"changes": {self.uri.as_str(): [edit]}},
            }))
        };
        analysed
            .blocks_in(positions::span(&lines, range))
            .take(MAX_HINTS)
            .filter_map(fix)
            .take(MAX_FIXES)
            .collect()
    }
}

impl Analysed {
    /// The written blocks that touch `span`.
    fn blocks_in(&self, span: Span) -> impl Iterator<Item = BlockId> {
        let touches =
            move |own: Span| own.start < own.end && own.start <= span.end && span.start <= own.end;
        self.program.blocks.keys().filter(move |&block| touches(self.program[block].span))
    }

    fn sets(&self, block: BlockId, width: usize) -> [String; 2] {
        let l = self.program.first_with_label(block);
        [&self.live.entry[l], &self.live.exit[l]]
            .map(|set| clip(&variables_text(&self.program, set), width).into_owned())
    }
}
