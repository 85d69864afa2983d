//! Where each variable stands in a text: its references, its definitions, and renaming it.

use std::collections::HashSet;

use lsp_types::{DocumentHighlightKind, Position, Range};
use serde_json::{Value, json};
use whilec_language::{
    analysis::{Definitions, Element, Flow},
    source::{Lines, Span, normalize, quote},
    syntax::{self, BlockId, Labels, Layout, Printer, Program, Reading, Var, token::Kind},
};

use super::{
    highlight::{Class, class},
    positions,
};

pub struct Variables<'t> {
    uri: &'t str,
    lines: Lines<'t>,
    layout: Layout,
    program: Program,
    /// In the order of the text.
    occurrences: Vec<Occurrence>,
}

pub struct Occurrence {
    span: Span,
    var: Var,
    /// `None` in a declaration.
    block: Option<BlockId>,
    /// The `x` of `x += 1` is both.
    is_read: bool,
    is_written: bool,
}

impl<'t> Variables<'t> {
    /// `None` while the text has errors.
    pub fn of(uri: &'t str, text: &'t str, layout: Layout) -> Option<Self> {
        let (program, reading) = (syntax::parse(text, layout).0?, Reading::of(text, layout));
        let mut blocks: Vec<_> =
            program.blocks.iter().map(|(id, block)| (block.span, id)).collect();
        blocks.sort_unstable();
        let operands = program.aexps.iter().filter(|&(aexp, _)| program.as_var(aexp).is_some());
        let operands: HashSet<Span> = operands.map(|(_, &(_, span))| span).collect();

        let mut occurrences: Vec<Occurrence> = Vec::new();
        for (at, token) in reading.tokens.iter().enumerate() {
            let (span, last) = (token.span, occurrences.last());
            if class(&reading, at) == Some(Class::Variable)
                && last.is_none_or(|last| last.span.end <= span.start)
                && let Some(var) = program.var_named(&reading.name(at))
            {
                let started = &blocks[..blocks.partition_point(|(own, _)| own.start <= span.start)];
                let block = started.last().filter(|(own, _)| span.end <= own.end).map(|it| it.1);
                // The variable that a block writes is the first in it.
                let is_written = block.is_some_and(|block| program[block].kind.target().is_some())
                    && last.is_none_or(|last| last.block != block);
                let is_read = operands.contains(&span);
                occurrences.push(Occurrence { span, var, block, is_read, is_written });
            }
        }
        Some(Variables { uri, lines: Lines::new(text), layout, program, occurrences })
    }

    /// The variable under the cursor, or just before it.
    pub fn at(&self, position: Position) -> Option<&Occurrence> {
        let cursor = positions::offset(&self.lines, position) as u32;
        self.occurrences.iter().rfind(|it| it.span.start <= cursor && cursor <= it.span.end)
    }

    /// The blocks that may have been the last to write a variable that is read here. Its
    /// declaration stands for the initial value. A variable that is not read is its own definition.
    pub fn definitions(&self, at: &Occurrence) -> Value {
        let (program, Some(block)) = (&self.program, at.block.filter(|_| at.is_read)) else {
            return self.locations(at.var, |other| other.span == at.span);
        };
        let flow = Flow::of(program.body.iter()).by_label(program);
        let definitions = Definitions::of(program, &flow);
        let table = definitions.reaching(program, &flow).solve(&flow);
        let reaching = &table.entry[program.first_with_label(block)];
        let reaches = |label| {
            let position = definitions.0.binary_search(&(at.var, label));
            position.is_ok_and(|position| reaching.contains(Element(position)))
        };
        self.locations(at.var, |other| match other.block {
            Some(block) => other.is_written && reaches(Some(program[block].label)),
            None => reaches(None),
        })
    }

    pub fn references(&self, at: &Occurrence, with_declarations: bool) -> Value {
        self.locations(at.var, |other| with_declarations || other.block.is_some())
    }

    pub fn highlights(&self, at: &Occurrence) -> Value {
        let highlight = |(other, range): (&Occurrence, Range)| {
            let kind = match (other.is_written, other.is_read) {
                (true, _) => DocumentHighlightKind::WRITE,
                (_, true) => DocumentHighlightKind::READ,
                _ => DocumentHighlightKind::TEXT,
            };
            json!({"range": range, "kind": kind})
        };
        self.all(at.var).map(highlight).collect()
    }

    pub fn prepare_rename(&self, at: &Occurrence) -> Value {
        let range = positions::range(&self.lines, at.span);
        json!({"range": range, "placeholder": self.program[at.var]})
    }

    /// The edit that renames a variable, if the result is the same program but for that name.
    ///
    /// Whether a word such as `end` or `mod` can be a variable depends on the rest of the file, so
    /// the edited text is parsed and compared with what was meant.
    pub fn rename(&self, at: &Occurrence, name: &str) -> Result<Value, String> {
        let (name, old) = (name.trim(), &self.program[at.var]);
        let assignment = format!("{name} := 0");
        let first = Reading::of(&assignment, Layout::Free).tokens[0];
        if first.kind != Kind::Name || first.span != Span::new(0, name.len()) {
            return Err(format!("{} cannot be the name of a variable", quote(name)));
        }
        if self.program.var_named(&normalize(name)).is_some_and(|other| other != at.var) {
            return Err(format!("{} is already a variable of this program", quote(name)));
        }

        let (text, mut edited, mut copied) = (self.lines.text, String::new(), 0);
        for (Occurrence { span, .. }, _) in self.all(at.var) {
            edited.extend([&text[copied..span.start as usize], name]);
            copied = span.end as usize;
        }
        edited += &text[copied..];
        let mut meant = self.program.clone();
        meant[at.var] = normalize(name).into_owned();
        if syntax::parse(&edited, self.layout).0.is_none_or(|got| outline(&got) != outline(&meant))
        {
            let (name, old) = (quote(name), quote(old));
            return Err(format!("with {name} for {old}, the program would be read in another way"));
        }
        let edits = self.all(at.var).map(|(_, range)| json!({"range": range, "newText": name}));
        Ok(json!({"changes": {self.uri: edits.collect::<Value>()}}))
    }

    fn all(&self, var: Var) -> impl Iterator<Item = (&Occurrence, Range)> {
        let all = self.occurrences.iter().filter(move |occurrence| occurrence.var == var);
        all.clone().zip(positions::ranges(&self.lines, all.map(|occurrence| occurrence.span)))
    }

    fn locations(&self, var: Var, wanted: impl Fn(&Occurrence) -> bool) -> Value {
        let found = self.all(var).filter(|(occurrence, _)| wanted(occurrence));
        found.map(|(_, range)| json!({"uri": self.uri, "range": range})).collect()
    }
}

/// All that a program means: its statements with their labels, and the names of its variables.
fn outline(program: &Program) -> (Vec<String>, HashSet<&String>) {
    let printer = Printer::new(program).labels(Labels::All);
    (program.body.iter().map(|stmt| printer.stmt(stmt)).collect(), program.names.values().collect())
}
