//! Where each variable and procedure stands in a text: its references, its definitions, and renaming it.

use std::collections::{HashMap, HashSet};

use lsp_types::{DocumentHighlightKind, Position, Range};
use serde_json::{Value, json};
use whilec_language::{
    analysis::{Definitions, Element, Flow},
    source::{Lines, Span, normalize, quote},
    syntax::{
        self, BlockId, BlockKind, Labels, Layout, Printer, ProcId, Program, Reading, Var,
        token::Kind,
    },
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symbol {
    Variable(Var),
    Procedure(ProcId),
    /// The procedure whose body is the program.
    Main,
}

pub struct Occurrence {
    span: Span,
    symbol: Symbol,
    /// The procedure that it stands in.
    scope: Option<ProcId>,
    /// `None` in a declaration or a heading.
    block: Option<BlockId>,
    /// The `x` of `x += 1` is both.
    is_read: bool,
    is_written: bool,
}

impl<'t> Variables<'t> {
    /// `None` while the text has errors.
    pub fn of(uri: &'t str, text: &'t str, layout: Layout) -> Option<Self> {
        let (program, reading) = (syntax::parse(text, layout).0?, Reading::of(text, layout));
        let blocks = program.all_blocks().map(|block| (program[block].span, block));
        let mut blocks: Vec<_> = blocks.filter(|(span, _)| span.start < span.end).collect();
        blocks.sort_unstable();
        let aexps = blocks.iter().flat_map(|&(_, block)| program.aexps_in(block));
        let operands = aexps.filter(|&aexp| program.as_var(aexp).is_some());
        let operands: HashSet<Span> = operands.map(|aexp| program.aexps[aexp].1).collect();
        let procedures: HashMap<_, _> =
            program.procedures.iter().map(|(id, it)| (it.name.as_str(), id)).collect();

        let mut occurrences: Vec<Occurrence> = Vec::new();
        for (at, token) in reading.tokens.iter().enumerate() {
            let (span, last) = (token.span, occurrences.last());
            let scope = procedure_around(&program, span);
            let symbol = match class(&reading, at) {
                Some(Class::Variable) => {
                    variable(&program, scope, &reading.name(at)).map(Symbol::Variable)
                }
                Some(Class::Procedure) => Some(
                    procedures
                        .get(&*reading.name(at))
                        .map_or(Symbol::Main, |&id| Symbol::Procedure(id)),
                ),
                _ => None,
            };
            if let Some(symbol) = symbol
                && last.is_none_or(|last| last.span.end <= span.start)
            {
                let started = &blocks[..blocks.partition_point(|(own, _)| own.start <= span.start)];
                let block = started.last().filter(|(own, _)| span.end <= own.end).map(|it| it.1);
                let is_read = operands.contains(&span);
                let is_written = block.is_some_and(|block| match program[block].kind {
                    BlockKind::Call(_) => !is_read && token.kind == Kind::Name,
                    // The variable that any other block writes is the first in it.
                    kind => {
                        kind.target().is_some() && last.is_none_or(|last| last.block != Some(block))
                    }
                });
                occurrences.push(Occurrence { span, symbol, scope, block, is_read, is_written });
            }
        }
        Some(Variables { uri, lines: Lines::new(text), layout, program, occurrences })
    }

    /// The name under the cursor, or just before it.
    pub fn at(&self, position: Position) -> Option<&Occurrence> {
        let cursor = positions::offset(&self.lines, position) as u32;
        self.occurrences.iter().rfind(|it| it.span.start <= cursor && cursor <= it.span.end)
    }

    /// The blocks that may have been the last to write a variable that is read here. Its
    /// declaration stands for the initial value, or else the start of its procedure or of the file.
    /// A variable that is not read is its own definition.
    /// That of a procedure is its heading.
    pub fn definitions(&self, at: &Occurrence) -> Value {
        let Symbol::Variable(var) = at.symbol else {
            return self.locations(at.symbol, |other| other.block.is_none());
        };
        let (program, Some(block)) = (&self.program, at.block.filter(|_| at.is_read)) else {
            return self.locations(at.symbol, |other| other.span == at.span);
        };
        let (flow, block) = (Flow::book(program), program.first_with_label(block));
        if flow.unreached.contains(block) {
            return self.locations(at.symbol, |other| other.is_written || other.block.is_none());
        }
        let definitions = Definitions::of(program, &flow);
        let table = definitions.reaching(program, &flow).solve(&flow);
        let reaches = |writer: Option<BlockId>| {
            let position = definitions.0.binary_search(&(var, writer.map(|it| program[it].label)));
            position.is_ok_and(|position| table.entry[block].contains(Element(position)))
        };
        let entry = program.procedure_of(var).map(|owner| program[owner].entry);
        let mut found = self.locations(at.symbol, |other| match other.block {
            Some(own) => {
                let writer = program.call_at(own).map_or(own, |call| call.returns);
                other.is_written && reaches(Some(writer))
            }
            None => reaches(entry),
        });
        let is_declared = self.all(at.symbol).any(|(other, _)| other.block.is_none());
        if let Some(found) = found.as_array_mut().filter(|_| !is_declared && reaches(entry)) {
            let start = entry.map_or(0, |entry| program[entry].span.start as usize);
            let range = positions::range(&self.lines, Span::new(start, start));
            found.insert(0, json!({"uri": self.uri, "range": range}));
        }
        found
    }

    pub fn references(&self, at: &Occurrence, with_declarations: bool) -> Value {
        self.locations(at.symbol, |other| with_declarations || other.block.is_some())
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
        self.all(at.symbol).map(highlight).collect()
    }

    pub fn prepare_rename(&self, at: &Occurrence) -> Value {
        let range = positions::range(&self.lines, at.span);
        json!({"range": range, "placeholder": self.name(at.symbol)})
    }

    /// The edit that renames a variable or a procedure, if the result is the same program but for that name.
    ///
    /// Whether a word such as `end` or `mod` can be a variable depends on the rest of the file, so
    /// the edited text is parsed and compared with what was meant.
    pub fn rename(&self, at: &Occurrence, name: &str) -> Result<Value, String> {
        let (name, old) = (name.trim(), self.name(at.symbol));
        let assignment = format!("{name} := 0");
        let first = Reading::of(&assignment, Layout::Free).tokens[0];
        if first.kind != Kind::Name || first.span != Span::new(0, name.len()) {
            return Err(format!("{} cannot be the name of a variable or a procedure", quote(name)));
        }
        if let Some(rival) = self.rival(at.symbol, &normalize(name)) {
            return Err(format!("{} is already {rival}", quote(name)));
        }

        let (text, mut edited, mut copied) = (self.lines.text, String::new(), 0);
        for (Occurrence { span, .. }, _) in self.all(at.symbol) {
            edited.extend([&text[copied..span.start as usize], name]);
            copied = span.end as usize;
        }
        edited += &text[copied..];
        let mut meant = self.program.clone();
        let new = normalize(name).into_owned();
        match at.symbol {
            Symbol::Variable(var) => meant[var] = new,
            Symbol::Procedure(id) => meant[id].name = new,
            Symbol::Main => {}
        }
        if syntax::parse(&edited, self.layout).0.is_none_or(|got| meaning(&got) != meaning(&meant))
        {
            let (name, old) = (quote(name), quote(old));
            return Err(format!("with {name} for {old}, the program would be read in another way"));
        }
        let edits = self.all(at.symbol).map(|(_, range)| json!({"range": range, "newText": name}));
        Ok(json!({"changes": {self.uri: edits.collect::<Value>()}}))
    }

    fn name(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Variable(var) => self.program.spelling(var),
            Symbol::Procedure(id) => &self.program[id].name,
            Symbol::Main => self.program.signature.as_ref().map_or("", |it| &it.name),
        }
    }

    /// What else has a name, if the two would become one or if one would hide the other.
    fn rival(&self, symbol: Symbol, name: &str) -> Option<String> {
        let own = self.occurrences.iter().filter(|it| it.symbol == symbol);
        let scopes: HashSet<_> = own.map(|it| it.scope).collect();
        let mut namesakes = self
            .occurrences
            .iter()
            .filter(|it| it.symbol != symbol && self.name(it.symbol) == name);
        let is_global = |var| self.program.is_global(var);
        namesakes.find_map(|other| match (symbol, other.symbol) {
            (Symbol::Procedure(_), Symbol::Procedure(_)) => Some("a procedure".into()),
            (Symbol::Variable(a), Symbol::Variable(b)) if is_global(a) && is_global(b) => {
                Some("a variable of this program".into())
            }
            (Symbol::Variable(_), Symbol::Variable(_)) if scopes.contains(&other.scope) => {
                Some(format!("a variable in {}", quote(&self.program[other.scope?].name)))
            }
            _ => None,
        })
    }

    fn all(&self, symbol: Symbol) -> impl Iterator<Item = (&Occurrence, Range)> {
        let all = self.occurrences.iter().filter(move |occurrence| occurrence.symbol == symbol);
        all.clone().zip(positions::ranges(&self.lines, all.map(|occurrence| occurrence.span)))
    }

    fn locations(&self, symbol: Symbol, wanted: impl Fn(&Occurrence) -> bool) -> Value {
        let found = self.all(symbol).filter(|(occurrence, _)| wanted(occurrence));
        found.map(|(_, range)| json!({"uri": self.uri, "range": range})).collect()
    }
}

fn procedure_around(program: &Program, span: Span) -> Option<ProcId> {
    let procedures = program.procedures.values().as_slice();
    let at = procedures.partition_point(|it| program[it.exit].span.end <= span.start);
    (program[procedures.get(at)?.entry].span.start <= span.start)
        .then(|| ProcId::from_u32(at as u32))
}

/// The variable that a name stands for in a procedure, or else in the main statement.
fn variable(program: &Program, scope: Option<ProcId>, name: &str) -> Option<Var> {
    let own = scope.and_then(|id| program.var_named(&format!("{}.{name}", program[id].name)));
    own.or_else(|| program.var_named(name))
}

/// All that a program means: its headings and statements with their labels, and its variables.
fn meaning(program: &Program) -> (Vec<String>, HashSet<(Option<ProcId>, &str)>) {
    let printer = Printer::new(program).labels(Labels::All);
    let headings = program.procedures.values().map(|procedure| printer.labelled(procedure.entry));
    let stmts = program.bodies().flat_map(|(_, body)| body.iter().map(|stmt| printer.stmt(stmt)));
    let variables =
        program.names.keys().map(|var| (program.procedure_of(var), program.spelling(var)));
    (headings.chain(stmts).collect(), variables.collect())
}
