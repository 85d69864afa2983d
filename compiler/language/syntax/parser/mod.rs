//! A recursive-descent parser for every spelling of WHILE, which goes on after an error.

mod ambiguous;
mod bodies;
mod calls;
mod dialects;
mod expressions;
mod foreign;
mod mistakes;
mod outline;
mod procedures;
mod recovery;
mod statements;
mod written_labels;

use std::{borrow::Cow, mem};

use cranelift_entity::{EntityRef, PrimaryMap, packed_option::ReservedValue};
pub use outline::{Outline, outlines};
use rustc_hash::FxHashMap;

use super::{
    token::{Kind, Token},
    *,
};
use crate::{
    source::{Diagnostic, Span, normalize},
    stack::deep,
};

pub const MAX_SOURCE_BYTES: usize = 256 << 20;
const MAX_BLOCKS: usize = 4_000_000;
const MAX_NESTING: usize = 2_500;
const MAX_DIGITS: usize = 1_000_000;

/// What ends a body that has no brackets, in a file that has no closers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// The end of its first statement, as in the book.
    #[default]
    Free,
    /// The end of its indentation.
    Indented,
}

/// Parses a program. It is `None` exactly when one of the diagnostics is an error.
///
/// A text that the plain grammar accepts has that meaning, for good. Only one that it refuses is
/// read again, without its `notation` and in the `dialect` of another course.
pub fn parse(text: &str, layout: Layout) -> (Option<Program>, Vec<Diagnostic>) {
    if text.len() > MAX_SOURCE_BYTES {
        let message = format!("the program is longer than the limit of {MAX_SOURCE_BYTES} bytes");
        return (None, vec![Diagnostic::error("limit", Span::default(), message)]);
    }
    let first = parse_plain(text, layout);
    if first.0.is_some() || first.1.iter().any(|error| error.code == "limit") {
        return first;
    }

    let plain = notation::Plain::of(text);
    let dialect::Translation { tokens, labels, warnings } =
        dialect::translate(&plain.text, plain.is_latex);
    let (program, mut diagnostics) = Parser::new(&plain.text, tokens, layout, true).read(labels);
    diagnostics.extend(warnings);
    plain.trace((program, diagnostics))
}

/// The first reading, by the plain grammar alone.
pub(super) fn parse_plain(text: &str, layout: Layout) -> (Option<Program>, Vec<Diagnostic>) {
    Parser::new(text, plain_tokens(text), layout, false).read(Vec::new())
}

pub(super) fn plain_tokens(text: &str) -> Vec<Token> {
    let mut tokens = lexer::tokens(text);
    contextual::mark_keywords(&mut tokens, text, false, contextual::plain_meaning);
    tokens
}

/// An error was reported, and the caller should skip to a place where parsing can go on.
struct Reported;

type Parsed<T> = Result<T, Reported>;

#[derive(Default)]
struct Parser<'t> {
    text: &'t str,
    tokens: Vec<Token>,
    at: usize,
    /// Whether every body runs to its `else` or its closer.
    closed: bool,
    layout: Layout,
    /// Whether this is the second reading, which takes the forms of other courses.
    in_dialect: bool,
    /// Whether the file assigns with `:=` anywhere.
    has_assign_sign: bool,
    scopes: ambiguous::Scopes,
    /// The statements that the parser is inside.
    context: bodies::Context,
    nesting: usize,
    /// The first token of the line of the last `if` or `while`, and that keyword.
    line_start: (usize, usize),
    program: Program,
    /// The variable `x` of a procedure `p` is listed as `p.x`.
    vars: FxHashMap<Cow<'t, str>, Var>,
    procedures: procedures::Procedures<'t>,
    open_calls: Vec<calls::OpenCall>,
    written_labels: Vec<(BlockId, LabelName)>,
    errors: recovery::Errors,
}

impl<'t> Parser<'t> {
    fn new(text: &'t str, tokens: Vec<Token>, layout: Layout, in_dialect: bool) -> Self {
        let closed = contextual::has_closers(&tokens);
        let has_assign_sign = tokens.iter().any(|token| token.kind == Kind::Assign);
        Parser { text, tokens, closed, layout, in_dialect, has_assign_sign, ..Parser::default() }
    }

    fn token(&self) -> Token {
        self.tokens[self.at]
    }

    fn kind(&self) -> Kind {
        self.tokens[self.at].kind
    }

    fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    fn previous(&self) -> Token {
        self.tokens[self.at.saturating_sub(1)]
    }

    fn bump(&mut self) -> Token {
        let token = self.token();
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, kind: Kind) -> bool {
        self.kind() == kind && self.bump().kind == kind
    }

    fn text_of(&self, token: Token) -> &'t str {
        &self.text[token.span.range()]
    }

    /// The span from `first` to the last token taken.
    fn since(&self, first: Token) -> Span {
        first.span.to(self.previous().span)
    }

    /// Parses something that is one level deeper in the program.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            return Err(
                self.refuse(format!("nested deeper than the limit of {MAX_NESTING} levels"))
            );
        }
        self.nesting += 1;
        let parsed = deep(|| parse(self));
        self.nesting -= 1;
        parsed
    }

    fn block(&mut self, kind: BlockKind, span: Span) -> BlockId {
        if self.program.blocks.len() == MAX_BLOCKS {
            self.refuse(format!("longer than the limit of {MAX_BLOCKS} blocks"));
        }
        let label = Label::reserved_value();
        self.program.blocks.push(Block { kind, label, labelled: false, span })
    }

    fn labelled_block(&mut self, kind: BlockKind, span: Span, label: Option<LabelName>) -> BlockId {
        let block = self.block(kind, span);
        self.written_labels.extend(label.map(|label| (block, label)));
        block
    }

    fn has_errors(&self) -> bool {
        self.errors.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Reads the procedures and then the main statement, or what stands for one.
    fn file(mut self) -> Self {
        self.declarations();
        let mut stmts = Vec::new();
        self.sequence(&mut stmts);
        if stmts.is_empty()
            && !self.has_errors()
            && let Some((last, procedure)) = self.program.procedures.last()
        {
            if self.program.procedures.len() > 1 {
                self.warn(mistakes::no_main_statement(procedure.name_span));
            } else if self.program.calls.is_empty() {
                let Parser { text, tokens, closed, layout, in_dialect, has_assign_sign, .. } = self;
                let mut again = Parser {
                    text,
                    tokens,
                    closed,
                    layout,
                    in_dialect,
                    has_assign_sign,
                    ..Parser::default()
                };
                _ = again.body_as_program(&self.procedures.declarations[last]);
                return again;
            } else {
                stmts.push(Stmt::Block(self.implied_call(last)));
            }
        }
        self.program.body = self.or_skip(stmts);
        self.resolve_calls();
        self
    }

    fn read(mut self, labels: Vec<dialect::FrontLabel>) -> (Option<Program>, Vec<Diagnostic>) {
        self = self.file();
        self.attach(labels);
        if !self.has_errors() {
            self.errors.diagnostics.extend(self.ambiguities());
        }
        let Parser { mut program, vars, written_labels, errors, .. } = self;
        let mut diagnostics = errors.diagnostics;
        if !diagnostics.iter().any(Diagnostic::is_error) {
            number_by_name(&mut program, vars);
            program.find_effects();
            diagnostics.extend(labels::assign(&mut program, written_labels));
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        let accepted = !diagnostics.iter().any(Diagnostic::is_error);
        (accepted.then_some(program), diagnostics)
    }
}

/// Renumbers the variables in the order of their names, so that every set of them is sorted.
fn number_by_name(program: &mut Program, vars: FxHashMap<Cow<str>, Var>) {
    let mut vars: Vec<_> = vars.into_iter().collect();
    if !program.procedures.is_empty() {
        unqualify(&mut vars);
    }
    vars.sort_unstable();
    let (mut renumbered, owners) = (vec![Var::new(0); vars.len()], mem::take(&mut program.owners));
    let declared_at = mem::take(&mut program.declared_at);
    for (name, old) in vars {
        renumbered[old.index()] = program.names.push(name.into_owned());
        if declared_at[old] != Span::default() {
            let new = renumbered[old.index()];
            (program.owners[new], program.declared_at[new]) = (owners[old], declared_at[old]);
        }
    }
    let renumber = |var: &mut Var| *var = renumbered[var.index()];
    for (aexp, _) in program.aexps.values_mut() {
        if let Aexp::Var(var) = aexp {
            renumber(var);
        }
    }
    for block in program.blocks.values_mut() {
        if let BlockKind::Assign(var, _) | BlockKind::Read(var) = &mut block.kind {
            renumber(var);
        }
    }
    program.calls.values_mut().flat_map(|call| &mut call.targets).for_each(renumber);
    for Procedure { values, results, locals, .. } in program.procedures.values_mut() {
        [values, results, locals].into_iter().flatten().for_each(renumber);
    }
    for Signature { values, results, locals, .. } in
        program.signature.iter_mut().chain(&mut program.called_signature)
    {
        [values, results, locals].into_iter().flatten().for_each(renumber);
    }
}

/// Shortens `p.x` to `x` where there is no other `x`.
fn unqualify(vars: &mut [(Cow<str>, Var)]) {
    let spelling = |name: &str| name.rsplit_once('.').map_or(name, |(_, name)| name).to_owned();
    let mut uses: FxHashMap<String, usize> = FxHashMap::default();
    vars.iter().for_each(|(name, _)| *uses.entry(spelling(name)).or_default() += 1);
    for (name, _) in vars.iter_mut().filter(|(name, _)| uses[&spelling(name)] == 1) {
        *name = spelling(name).into();
    }
}
