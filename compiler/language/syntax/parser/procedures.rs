//! Declarations of procedures, and calls.

use std::mem;

use super::{
    super::token::{Bracket, Closer, Kind, Token},
    mistakes::syntax,
    *,
};
use crate::source::{count, nearest, quote};

/// The procedure whose body is being read.
pub(super) struct Scope<'t> {
    name: Cow<'t, str>,
    id: ProcId,
    pub variables: FxHashMap<Cow<'t, str>, Var>,
}

/// A call as it is written. Its procedure, which may come later, tells arguments from targets.
pub(super) struct OpenCall {
    name: Token,
    block: BlockId,
}

impl<'t> Parser<'t> {
    fn at_word(&self, word: &str) -> bool {
        self.kind() == Kind::Name && self.text_of(self.token()) == word
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word) && self.eat(Kind::Name)
    }

    /// Whether `word`, a name and a `(` come after `skipped` tokens.
    fn at_heading(&self, skipped: usize, word: &str) -> bool {
        self.text_of(self.ahead(skipped)) == word
            && self.ahead(skipped + 1).kind == Kind::Name
            && self.ahead(skipped + 2).kind == Kind::Open(Bracket::Round)
    }

    pub(super) fn at_procedure(&self) -> bool {
        self.at_heading(0, "proc")
    }

    pub(super) fn at_call(&self) -> bool {
        self.at_heading(usize::from(self.kind() == Kind::Open(Bracket::Square)), "call")
    }

    pub(super) fn procedure(&mut self) -> Parsed<()> {
        let (keyword, name) = (self.bump(), self.bump());
        let (text, id) = (normalize(self.text_of(name)), self.program.procedures.next_key());
        self.scope = Some(Scope { name: text.clone(), id, variables: FxHashMap::default() });
        let (values, results) = self.parameters()?;
        let opener = self.token();
        if !self.eat(Kind::Open(Bracket::Begin)) {
            return Err(self.report(self.expected("`is`")));
        }
        let entry = self.marker(BlockKind::Entry(id), keyword)?;
        let mut locals = Vec::new();
        while self.eat(Kind::Declare) {
            locals.push(self.local()?);
            while self.eat(Kind::Comma) {
                locals.push(self.local()?);
            }
            self.eat(Kind::Semicolon);
        }
        let (outer, mut stmts) = (self.context.enter_group(Bracket::Begin), Vec::new());
        self.sequence(&mut stmts);
        self.context = outer;
        let (body, closer) = (self.or_skip(stmts), self.token());
        if !self.eat(Kind::Closer(Closer::Any)) {
            self.report_unclosed(opener, "end");
        }
        let exit = self.marker(BlockKind::Exit(id), closer)?;
        self.scope = None;
        self.program.procedures.push(Procedure {
            name: text.into_owned(),
            name_span: name.span,
            values,
            results,
            locals,
            entry,
            body,
            exit,
            effects: Effects::default(),
        });
        Ok(())
    }

    /// The block of an `is` or an `end`, with its label if it has one.
    fn marker(&mut self, kind: BlockKind, first: Token) -> Parsed<BlockId> {
        let is_labelled = matches!(self.kind(), Kind::Caret | Kind::Superscript);
        let label = if is_labelled { self.label()? } else { None };
        let block = self.block(kind, self.since(first));
        self.written_labels.extend(label.map(|label| (block, label)));
        Ok(block)
    }

    /// `(val a, b, res r, s)`
    fn parameters(&mut self) -> Parsed<(Vec<Var>, Vec<Var>)> {
        let (opener, mut values, mut results) = (self.bump(), Vec::new(), Vec::new());
        let mut is_result = false;
        while self.kind() == Kind::Name {
            if self.ahead(1).kind == Kind::Name {
                is_result |= self.eat_word("res");
                _ = is_result || self.eat_word("val");
            }
            if is_result { &mut results } else { &mut values }.push(self.local()?);
            self.eat(Kind::Comma);
        }
        self.close(opener, Bracket::Round).map(|()| (values, results))
    }

    /// Declares a parameter or a local variable.
    fn local(&mut self) -> Parsed<Var> {
        if self.kind() != Kind::Name {
            return Err(self.report(self.missing_name()));
        }
        let (token, var) = (self.bump(), Var::new(self.vars.len()));
        let name = normalize(self.text_of(token));
        let scope = self.scope.as_mut().expect("a procedure is being read");
        self.program.owners[var] = Some(scope.id);
        self.vars.insert(format!("{}.{name}", scope.name).into(), var);
        match scope.variables.insert(name.clone(), var) {
            None => Ok(var),
            Some(_) => {
                Err(self.report(syntax(token.span, format!("{} is declared twice", quote(&name)))))
            }
        }
    }

    /// `call p(a, z)`, or `[call p(a, z)]^1_2`.
    pub(super) fn call(&mut self) -> Parsed<BlockId> {
        let first = self.token();
        let is_bracketed = self.eat(Kind::Open(Bracket::Square));
        self.bump();
        let (name, opener, mut arguments) = (self.bump(), self.bump(), Vec::new());
        while self.kind() != Kind::Close(Bracket::Round) {
            arguments.push(self.aexp()?);
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        self.close(opener, Bracket::Round)?;
        let mut labels = Vec::new();
        if is_bracketed {
            self.close(first, Bracket::Square)?;
            labels = self.call_labels()?;
        }
        let (id, span) = (self.program.calls.next_key(), self.since(first));
        let [block, returns] =
            [BlockKind::Call(id), BlockKind::Return(id)].map(|kind| self.block(kind, span));
        self.written_labels.extend([block, returns].into_iter().zip(labels));
        let (callee, targets) = (ProcId::reserved_value(), Vec::new());
        self.program.calls.push(Call { callee, arguments, targets, returns });
        self.open_calls.push(OpenCall { name, block });
        Ok(block)
    }

    /// `^4_5`, whose `4_5` is one token.
    fn call_labels(&mut self) -> Parsed<Vec<LabelName>> {
        if !self.eat(Kind::Caret) {
            return Ok(Vec::new());
        }
        let Some((first, second)) = self.text_of(self.token()).split_once('_') else {
            return Err(self.report(self.expected("the two labels of a call, as in `^4_5`")));
        };
        self.bump();
        let name = |text: &str| {
            text.parse().map_or_else(|_| LabelName::Name(normalize(text).into()), LabelName::Number)
        };
        Ok(vec![name(first), name(second)])
    }

    /// Gives each call its procedure and its targets.
    pub(super) fn resolve_calls(&mut self) -> Vec<Diagnostic> {
        let (mut errors, mut by_name) = (Vec::new(), FxHashMap::default());
        for (id, Procedure { name, name_span, .. }) in self.program.procedures.iter() {
            if by_name.insert(name.clone(), id).is_some() {
                errors.push(syntax(*name_span, format!("{} is declared twice", quote(name))));
            }
        }
        for OpenCall { name, block } in mem::take(&mut self.open_calls) {
            let text = normalize(self.text_of(name));
            errors.extend(match by_name.get(&*text) {
                Some(&callee) => resolve(&mut self.program, block, callee).err(),
                None => Some(unknown(&self.program, &text, name.span)),
            });
        }
        errors
    }
}

fn resolve(program: &mut Program, block: BlockId, callee: ProcId) -> Result<(), Diagnostic> {
    let BlockKind::Call(call) = program[block].kind else { unreachable!("it was read as one") };
    let Procedure { name, values, results, .. } = &program[callee];
    let (wanted, arguments) = (values.len() + results.len(), &program[call].arguments);
    let error = |span, message: String| Diagnostic::error("call", span, message);
    if arguments.len() != wanted {
        let (name, wanted, given) = (quote(name), count(wanted, "argument"), arguments.len());
        return Err(error(program[block].span, format!("{name} takes {wanted}, not {given}")));
    }
    let (values, mut targets) = (values.len(), Vec::new());
    for &argument in &arguments[values..] {
        let span = program.aexps[argument].1;
        match program.as_var(argument) {
            None => return Err(error(span, "a result needs a variable to go to".into())),
            Some(var) if targets.contains(&var) => {
                return Err(error(span, "this variable is given two results".into()));
            }
            Some(var) => targets.push(var),
        }
    }
    let call = &mut program[call];
    call.arguments.truncate(values);
    (call.callee, call.targets) = (callee, targets);
    Ok(())
}

fn unknown(program: &Program, name: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error("call", span, format!("there is no procedure {}", quote(name)));
    match nearest(name, program.procedures.values().map(|procedure| procedure.name.as_str())) {
        Some(nearest) => error.help(format!("did you mean {}?", quote(nearest))),
        None => error,
    }
}

/// Makes the `is` of each procedure a `begin`, so that its `end` closes no `if` or `while`.
pub(super) fn mark_bodies(tokens: &mut [Token], text: &str) {
    let mut in_heading = false;
    for at in 1..tokens.len() - 1 {
        let is = |at: usize, word| &text[tokens[at].span.range()] == word;
        in_heading |= is(at - 1, "proc") && tokens[at + 1].kind == Kind::Open(Bracket::Round);
        if in_heading && tokens[at - 1].kind == Kind::Close(Bracket::Round) {
            in_heading = false;
            if is(at, "is") {
                tokens[at].kind = Kind::Open(Bracket::Begin);
            }
        }
    }
}
