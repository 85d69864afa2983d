//! Declarations of procedures, and the variables that belong to them.
//!
//! They are all read before the main statement, wherever they stand, so that their blocks come first.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{
    super::token::{Bracket, Kind, Mode, Token},
    mistakes::syntax,
    *,
};
use crate::source::quote;

const PARAMETERS: &str = "write the parameters as in `(val a, b, res r)`";

#[derive(Default)]
pub(super) struct Procedures<'t> {
    /// The first procedure of each name, and where that name stands.
    pub by_name: FxHashMap<Cow<'t, str>, (ProcId, Span)>,
    /// The procedures that have been read.
    pub declarations: PrimaryMap<ProcId, Declaration<'t>>,
    /// The one that is being read.
    pub current: Option<Declaration<'t>>,
    /// The names of all their variables.
    local_names: FxHashSet<Cow<'t, str>>,
    /// The first `end` in the last body that stands to the left of the `if` or `while` that took it,
    /// and that keyword.
    pub outdented_end: Option<(Token, Token)>,
}

pub(super) struct Declaration<'t> {
    tokens: Range<usize>,
    /// In the order of the heading. `None` if that has an error.
    pub parameters: Option<Vec<Parameter>>,
    /// Its variables, and where each is declared.
    pub variables: FxHashMap<Cow<'t, str>, (Var, Span)>,
    /// Those of them that are no parameters.
    locals: Vec<Var>,
    /// The globals that it has used so far, and where it first did.
    pub globals: FxHashMap<Cow<'t, str>, Span>,
    /// Whether every name is local, as after `p(a; r)`.
    pub has_no_globals: bool,
    /// The variables that are local for that reason alone.
    pub undeclared: Vec<(Var, Token)>,
    /// Whether its heading has a `val` or a `res`.
    pub has_modes: bool,
    /// Its first block, which is there once the heading has been read.
    entry: BlockId,
}

#[derive(Clone, Copy)]
pub(super) struct Parameter {
    pub mode: Mode,
    pub var: Var,
    pub name: Token,
}

pub(super) fn with_mode(parameters: &[Parameter], mode: Mode) -> Vec<Var> {
    parameters.iter().filter(|it| it.mode == mode).map(|it| it.var).collect()
}

fn declared_twice(name: &str, first: Span, second: Span) -> Diagnostic {
    syntax(second, format!("{} is declared twice", quote(name)))
        .label("declared again here")
        .related(first, "first declared here")
}

impl<'t> Parser<'t> {
    /// Notes the name of each procedure, and returns where each starts.
    pub(super) fn headings(&mut self) -> Vec<usize> {
        let is_heading = |&at: &usize| self.tokens[at].kind == Kind::Procedure;
        let starts: Vec<usize> = (0..self.tokens.len()).filter(is_heading).collect();
        for (id, &start) in starts.iter().enumerate() {
            let name = self.tokens[start + 1];
            let text = normalize(self.text_of(name));
            let first = self.procedures.by_name.entry(text.clone());
            let (_, first) = *first.or_insert((ProcId::new(id), name.span));
            if first != name.span {
                self.errors.diagnostics.push(declared_twice(&text, first, name.span));
            }
        }
        starts
    }

    /// Reads every declaration, and goes back to the start for the main statement.
    pub(super) fn declarations(&mut self) {
        for start in self.headings() {
            // Recovery from an error may have passed a heading.
            if start < self.at {
                return self.stop();
            }
            self.jump(start);
            if self.procedure().is_err() {
                return self.stop();
            }
        }
        self.jump(0);
    }

    /// Steps over a declaration among the main statements, if one comes next.
    pub(super) fn skip_declaration(&mut self) -> bool {
        let is_outermost = self.procedures.current.is_none() && !self.context.in_body;
        if self.kind() != Kind::Procedure || !is_outermost {
            return false;
        }
        self.declaration_at(self.at).map(|it| it.tokens.end).map(|end| self.at = end).is_some()
    }

    /// Refuses a declaration that stands inside something else, and reads no further.
    pub(super) fn misplaced_procedure(&mut self) -> Reported {
        let (keyword, span) = (self.token(), self.token().span.to(self.ahead(1).span));
        let error = match &self.procedures.current {
            None => syntax(span, "a procedure cannot be declared inside an `if` or a loop")
                .help("declare it before the main statement"),
            Some(_) if let Some(error) = self.taken_end() => error,
            Some(outer) => {
                let [first, name] = [0, 1].map(|ahead| self.tokens[outer.tokens.start + ahead]);
                let (name, heading) = (quote(self.text_of(name)), first.span.to(name.span));
                let error = match keyword.starts_line && keyword.column <= first.column {
                    true => syntax(
                        span,
                        format!("{name} has not ended, and procedures cannot be nested"),
                    ),
                    false => foreign::nested_procedures(span),
                };
                error.related(heading, format!("{name} is still open"))
            }
        };
        self.report(error);
        self.stop();
        Reported
    }

    pub(super) fn procedure(&mut self) -> Parsed<()> {
        let id = self.program.procedures.next_key();
        self.procedures.current = Some(Declaration {
            tokens: self.at..self.at,
            parameters: None,
            variables: FxHashMap::default(),
            locals: Vec::new(),
            globals: FxHashMap::default(),
            has_no_globals: false,
            undeclared: Vec::new(),
            has_modes: false,
            entry: self.program.blocks.next_key(),
        });
        let (keyword, name) = (self.bump(), self.bump());
        let parameters = self.parameters().inspect_err(|_| self.skip_heading()).ok();
        let (word, label) = self.opener()?;
        let entry = self.labelled_block(BlockKind::Entry(id), self.since(keyword), label);
        let (body, closer, label) = self.procedure_body(name, word)?;
        let exit = self.labelled_block(BlockKind::Exit(id), self.since(closer), label);

        let mut declaration = self.procedures.current.take().expect("it was set above");
        let listed = parameters.as_deref().unwrap_or_default();
        self.program.procedures.push(Procedure {
            name: normalize(self.text_of(name)).into_owned(),
            name_span: name.span,
            values: with_mode(listed, Mode::Value),
            results: with_mode(listed, Mode::Result),
            locals: mem::take(&mut declaration.locals),
            entry,
            body,
            exit,
            effects: Effects::default(),
        });
        (declaration.tokens.end, declaration.parameters) = (self.at, parameters);
        self.procedures.declarations.push(declaration);
        Ok(())
    }

    /// Reads a file that is one procedure as the program that is its body. An earlier reading has
    /// found the `declaration`.
    pub(super) fn body_as_program(&mut self, declaration: &Declaration<'t>) -> Parsed<()> {
        self.at = declaration.tokens.start + 1;
        let name = self.bump();
        let parameters = self.parameters()?;
        let (word, _) = self.opener()?;
        self.program.body = self.procedure_body(name, word)?.0;
        let mut own: Vec<_> =
            declaration.variables.iter().map(|(name, it)| (it.1, self.vars[name])).collect();
        own.sort_unstable();
        own.iter().for_each(|&(span, var)| self.program.declared_at[var] = span);
        self.program.signature = Some(Signature {
            name: normalize(self.text_of(name)).into_owned(),
            values: with_mode(&parameters, Mode::Value),
            results: with_mode(&parameters, Mode::Result),
            locals: own[parameters.len()..].iter().map(|&(_, var)| var).collect(),
        });
        Ok(())
    }

    /// `(val a, b, res r, s)`, `(a, b; r, s)` or nothing.
    fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        let (opener, mut parameters) = (self.token(), Vec::new());
        if !self.eat(Kind::Open(Bracket::Round)) {
            return Ok(parameters);
        }
        let (mut mode, mut has_modes, mut is_divided) = (Mode::Value, false, false);
        loop {
            if self.kind() == Kind::Divider && (has_modes || !is_divided) {
                self.bump();
                is_divided = true;
                mode = if has_modes { mode } else { Mode::Result };
            }
            if let Kind::Mode(written) = self.kind() {
                self.bump();
                (mode, has_modes) = (written, true);
            }
            if let Some(current) = &mut self.procedures.current {
                (current.has_no_globals, current.has_modes) = (is_divided && !has_modes, has_modes);
            }
            if self.kind() == Kind::Close(Bracket::Round) && self.previous().kind != Kind::Comma {
                break;
            }
            parameters.push(self.parameter(mode)?);
            if !self.eat(Kind::Comma) && !matches!(self.kind(), Kind::Mode(_) | Kind::Divider) {
                break;
            }
        }
        self.procedures.current.iter_mut().for_each(|current| current.locals.clear());
        if self.kind() == Kind::Semicolon
            && matches!(self.ahead(1).kind, Kind::Name | Kind::Declare)
        {
            let message = "this `;` could stand between two values, or before the results";
            return Err(self.report(syntax(self.token().span, message).help(PARAMETERS)));
        }
        self.close(opener, Bracket::Round).map(|()| parameters)
    }

    fn parameter(&mut self, mode: Mode) -> Parsed<Parameter> {
        let name = self.token();
        if name.kind != Kind::Name {
            return Err(self.report(self.missing_name()));
        }
        self.reject_call_or_index()?;
        if self.ahead(1).kind == Kind::Name {
            let (word, has_mode) =
                (self.text_of(name), matches!(self.previous().kind, Kind::Mode(_)));
            let error = match word {
                "val" | "res" => syntax(name.span, "a parameter has just one of `val` and `res`"),
                "int" | "integer" => syntax(name.span, "a parameter has no type before it"),
                _ if has_mode || word.chars().count() == 1 => {
                    syntax(name.span.after(), "a `,` is missing between two parameters")
                }
                _ => syntax(
                    name.span,
                    format!("a parameter is marked `val` or `res`, not {}", self.found()),
                ),
            };
            return Err(self.report(error.help(PARAMETERS)));
        }
        let var = self.declare(name);
        self.bump();
        Ok(Parameter { mode, var, name })
    }

    fn skip_heading(&mut self) {
        use Kind::*;
        while !matches!(self.kind(), Is | Open(Bracket::Begin | Bracket::Curly) | End) {
            if self.bump().kind.assigns() || self.kind() == End {
                self.stop();
            }
        }
    }

    /// Takes `is` or `begin`, if one comes next, and its label.
    fn opener(&mut self) -> Parsed<(Option<Token>, Option<LabelName>)> {
        match self.kind() {
            Kind::Is | Kind::Open(Bracket::Begin) => Ok((Some(self.bump()), self.word_label()?)),
            _ => Ok((None, None)),
        }
    }

    /// The statements after a heading that ended in `word`, the token that closes them, and its label.
    fn procedure_body(
        &mut self,
        name: Token,
        word: Option<Token>,
    ) -> Parsed<(Seq, Token, Option<LabelName>)> {
        self.procedures.outdented_end = None;
        let mut stmts = Vec::new();
        let opener = match word {
            Some(word) if word.kind != Kind::Is => word,
            _ => self.group_opener(&mut stmts, word.is_some())?,
        };
        let Kind::Open(bracket) = opener.kind else { unreachable!("only a bracket is taken") };
        let outer = self.context.enter_group(bracket);
        self.sequence(&mut stmts);
        self.context = outer;
        let (body, closer) = (self.or_skip(stmts), self.token());
        if !self.eat_closer(bracket) {
            let taken = self.taken_end().filter(|_| bracket == Bracket::Begin);
            self.report_structure(taken.unwrap_or_else(|| self.unclosed(opener, bracket.closer())));
            return Err(Reported);
        }
        if let Some((end, keyword)) = self.procedures.outdented_end {
            let word = self.text_of(keyword);
            self.warn(mistakes::misleading_end(end.span, keyword.span, word, closer.span));
        }
        let label = self.word_label()?;
        if self.kind() == Kind::Callee
            && self.ahead(1).kind != Kind::Open(Bracket::Round)
            && self.procedure_named(self.token()) == self.procedure_named(name)
        {
            self.bump();
        }
        Ok((body, closer, label))
    }

    /// The error for a procedure that has not ended, if an `if` or a `while` seems to have its `end`.
    fn taken_end(&self) -> Option<Diagnostic> {
        let (end, keyword) = self.procedures.outdented_end?;
        let word = self.text_of(keyword);
        let message = format!("this `end` closes the `{word}`, so the procedure has not ended");
        Some(
            syntax(end.span, message)
                .related(keyword.span, format!("this `{word}` needs a closer of its own"))
                .help("where one `if` or `while` of a file has a closer, every one needs it"),
        )
    }

    /// Whether a declaration starts between the token at `start` and the next one.
    pub(super) fn has_declaration_since(&self, start: usize) -> bool {
        let all = self.procedures.declarations.values().as_slice();
        let first = all.get(all.partition_point(|it| it.tokens.start < start));
        first.is_some_and(|it| it.tokens.start < self.at)
    }

    /// Takes the bracket that opens a body with no `end` of its own, and any declarations before it.
    fn group_opener(&mut self, stmts: &mut Vec<Stmt>, after_is: bool) -> Parsed<Token> {
        let missing = self.missing_is();
        loop {
            match self.kind() {
                Kind::Semicolon => _ = self.bump(),
                Kind::Declare => self.simple_statement(stmts)?,
                Kind::Open(Bracket::Curly | Bracket::Begin) => return Ok(self.bump()),
                Kind::Open(Bracket::Round) if after_is => return Ok(self.bump()),
                _ => return Err(self.report(missing)),
            }
        }
    }

    fn missing_is(&self) -> Diagnostic {
        let has_type = matches!(self.text_of(self.token()), "returns" | "return" | ":" | "-" | "→");
        match has_type && !self.ahead(2).kind.assigns() {
            true => foreign::functions(self.token().span),
            false => {
                let message = format!(
                    "expected `is`, `begin` or `{{` after the heading, found {}",
                    self.found()
                );
                syntax(self.token().span, message)
            }
        }
    }

    /// The variable that a name stands for here.
    pub(super) fn var(&mut self, token: Token) -> Var {
        let name = normalize(self.text_of(token));
        if let Some(current) = &mut self.procedures.current {
            match current.variables.get(&name) {
                Some(&(var, _)) => return var,
                None if current.has_no_globals => {
                    let var = self.declare(token);
                    let current = self.procedures.current.as_mut();
                    current.expect("it is still being read").undeclared.push((var, token));
                    return var;
                }
                None => _ = current.globals.entry(name.clone()).or_insert(token.span),
            }
        }
        let next = Var::new(self.vars.len());
        *self.vars.entry(name).or_insert(next)
    }

    /// Makes a name local to the procedure that is being read. Outside one, this only mentions it.
    pub(super) fn declare(&mut self, token: Token) -> Var {
        let Some(current) = &mut self.procedures.current else { return self.var(token) };
        let name = normalize(&self.text[token.span.range()]);
        if let Some(&(var, first)) = current.variables.get(&name) {
            // Further down, two loops may each declare their `i`.
            let is_at_start = self.program.blocks.len() <= current.entry.index() + 1;
            if is_at_start || first.end <= self.program[current.entry].span.end {
                self.report(declared_twice(&name, first, token.span));
            }
            return var;
        }
        let procedure = normalize(&self.text[self.tokens[current.tokens.start + 1].span.range()]);
        let next = Var::new(self.vars.len());
        let var = *self.vars.entry(format!("{procedure}.{name}").into()).or_insert(next);
        self.program.owners[var] = Owner::Procedure(self.program.procedures.next_key());
        self.program.declared_at[var] = token.span;
        current.variables.insert(name.clone(), (var, token.span));
        current.locals.push(var);
        if let Some(&used) = current.globals.get(&name) {
            let error = syntax(token.span, format!("{} is declared after its use", quote(&name)));
            self.report(
                error.related(used, "used here").help("declare it at the start of the body"),
            );
        }
        self.procedures.local_names.insert(name);
        var
    }

    /// The declaration that holds the token at `at`, among those that have been read.
    fn declaration_at(&self, at: usize) -> Option<&Declaration<'t>> {
        let all = self.procedures.declarations.values().as_slice();
        all.get(all.partition_point(|it| it.tokens.end <= at)).filter(|it| it.tokens.start <= at)
    }

    /// The variable that the token at `at` names, unless it is a global that a procedure uses.
    pub(super) fn own_var_at(&self, at: usize) -> Option<Var> {
        let name = normalize(self.text_of(self.tokens[at]));
        match self.declaration_at(at) {
            Some(declaration) => declaration.variables.get(&name).map(|&(var, _)| var),
            None => self.vars.get(&name).copied(),
        }
    }

    /// Whether some variable, global or not, has this name.
    pub(super) fn is_variable(&self, name: &str) -> bool {
        self.vars.contains_key(name) || self.procedures.local_names.contains(name)
    }
}
