//! An open file, and what the server knows about it.

use std::cell::OnceCell;

use lsp_types::{DiagnosticSeverity, DiagnosticTag, MarkupKind, Position, Range};
use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, Flow, Table, live_on_valid_paths},
    passes::{Goal, optimise},
    source::{Diagnostic, Lines, Span, clip},
    syntax::{self, BlockId, BlockKind, Labels, Layout, Printer, Program},
};
use whilec_teaching::{
    explain::{live_at_end, variables_text},
    lint,
    remarks::{Remark, remarks},
};

use super::{fix, positions, settings::Settings};

/// The most diagnostics, hints and fixes in one message.
const MAX_DIAGNOSTICS: usize = 1_000;
const MAX_HINTS: usize = 5_000;
const MAX_FIXES: usize = 10;

pub struct Document {
    pub uri: String,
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
    /// The blocks that no valid path leads to, where the table says nothing.
    unreached: BitSet,
    /// The assignments that a quick fix may remove, found when one is first asked for.
    unneeded: OnceCell<BitSet>,
    /// What `-O2` does for any initial values, found at the first hover.
    remarks: OnceCell<Vec<Remark>>,
}

impl Document {
    pub fn new(uri: String, version: i32, text: String, settings: &Settings) -> Document {
        let (program, mut diagnostics) = syntax::parse(&text, settings.layout());
        let analysed = program.map(|program| {
            let out = settings.live_out(&program);
            diagnostics.extend(lint::warnings(&program, &out));
            let flow = Flow::book(&program);
            let live = live_on_valid_paths(&program, &flow, &out).solve(&flow);
            let (unneeded, remarks) = (OnceCell::new(), OnceCell::new());
            Analysed { program, out, live, unreached: flow.unreached, unneeded, remarks }
        });
        diagnostics.truncate(MAX_DIAGNOSTICS);
        Document { uri, version, text, layout: settings.layout(), diagnostics, analysed }
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        let lines = Lines::new(&self.text);
        self.diagnostics.iter().map(|diagnostic| self.convert(&lines, diagnostic)).collect()
    }

    fn convert(&self, lines: &Lines, diagnostic: &Diagnostic) -> Value {
        let related = diagnostic.related.iter().map(|(span, label)| {
            let location = json!({"uri": self.uri, "range": positions::range(lines, *span)});
            json!({"location": location, "message": label})
        });
        let parts = [&diagnostic.message, &diagnostic.label].into_iter().chain(&diagnostic.help);
        let parts: Vec<_> = parts.map(String::as_str).filter(|part| !part.is_empty()).collect();
        let severity = match diagnostic.is_error() {
            true => DiagnosticSeverity::ERROR,
            false => DiagnosticSeverity::WARNING,
        };
        let mut converted = json!({
            "range": positions::range(lines, diagnostic.span),
            "severity": severity,
            "code": diagnostic.code,
            "source": "whilec",
            "message": parts.join("\n"),
            "relatedInformation": related.collect::<Value>(),
        });
        if [&lint::REMOVABLE[..], &lint::UNUSED, &[lint::UNREACHABLE]]
            .concat()
            .contains(&diagnostic.code)
        {
            converted["tags"] = json!([DiagnosticTag::UNNECESSARY]);
        }
        converted
    }

    pub fn hover(&self, position: Position, markup: MarkupKind) -> Option<Value> {
        let (analysed, lines) = (self.analysed.as_ref()?, Lines::new(&self.text));
        let (program, block) = (
            &analysed.program,
            analysed.blocks_in(positions::span(&lines, Range::new(position, position))).last()?,
        );
        let range = positions::range(&lines, program[block].span);
        let [entry, exit] = analysed.sets(block, 2_000);
        let text = Printer::new(program).labels(Labels::All).labelled(block);
        let mut sets = format!("{}\nentry = {entry}\nexit  = {exit}", clip(&text, 200));
        let remarks = analysed.remarks().iter().filter(|remark| remark.block == block);
        sets.extend(remarks.map(|remark| format!("\n-O2: {}", remark.message)));
        let caption =
            format!("Live variables, with {}.", clip(&live_at_end(program, &analysed.out), 200));
        let value = match markup {
            MarkupKind::Markdown => format!("```\n{sets}\n```\n{}", caption.replace('_', "\\_")),
            MarkupKind::PlainText => format!("{sets}\n{caption}"),
        };
        Some(json!({"contents": {"kind": markup, "value": value}, "range": range}))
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
            let find = || fix::unneeded(&analysed.program, &analysed.out);
            if !analysed.unneeded.get_or_init(find).contains(block) {
                return None;
            }
            let (span, replacement) = fix::removal(&lines, self.layout, &analysed.program, block)?;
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
    /// The written blocks that touch `span` and have a row in the table. A call is one block here.
    fn blocks_in(&self, span: Span) -> impl Iterator<Item = BlockId> {
        let touches =
            move |own: Span| own.start < own.end && own.start <= span.end && span.start <= own.end;
        let has_row = |&block: &BlockId| {
            !matches!(self.program[block].kind, BlockKind::Return(_))
                && !self.unreached.contains(self.program.first_with_label(block))
        };
        self.program
            .blocks
            .keys()
            .filter(move |&block| touches(self.program[block].span))
            .filter(has_row)
    }

    fn remarks(&self) -> &[Remark] {
        self.remarks.get_or_init(|| {
            let goal = Goal { live_out: self.out.clone(), ..Goal::default() };
            let (optimised, log) = optimise(&self.program, &goal);
            remarks(&self.program, &goal, &optimised, &log)
        })
    }

    fn sets(&self, block: BlockId, width: usize) -> [String; 2] {
        let l = self.program.first_with_label(block);
        let last = self.program.call_at(l).map_or(l, |call| call.returns);
        [&self.live.entry[l], &self.live.exit[last]]
            .map(|set| clip(&variables_text(&self.program, set), width).into_owned())
    }
}
