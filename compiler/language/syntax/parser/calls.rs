//! Calls, their two labels, and matching each with the heading of its procedure.

use rustc_hash::FxHashSet;

use super::{
    super::token::{Bracket, Foreign, Kind, Mode, Token},
    procedures::Parameter,
    *,
};
use crate::source::{clip, count, nearest, quote};

/// A call as it is written. Its procedure, which may come later, tells arguments from targets.
pub(super) struct OpenCall {
    id: CallId,
    span: Span,
    /// The number of arguments before the `;`, if there is one.
    divider: Option<usize>,
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("call", span, message)
}

impl Parser<'_> {
    pub(super) fn at_call(&self) -> bool {
        let first = self.ahead(usize::from(self.kind() == Kind::Open(Bracket::Square)));
        matches!(first.kind, Kind::Call | Kind::Callee)
    }

    /// `call p(a, z)`, `p(a; z)` or `[call p(a, z)]^1_2`.
    pub(super) fn call(&mut self) -> Parsed<BlockId> {
        let first = self.token();
        let is_bracketed = self.eat(Kind::Open(Bracket::Square));
        self.eat(Kind::Call);
        let Some(callee) = self.procedure_named(self.token()) else {
            return Err(self.report(self.unknown_procedure(self.token())));
        };
        self.bump();
        let (arguments, divider) = self.arguments()?;
        let mut labels = [None, None];
        if is_bracketed {
            self.close(first, Bracket::Square)?;
            labels = self.call_labels()?;
        }
        Ok(self.add_call(callee, arguments, divider, self.since(first), labels))
    }

    /// The call that a file of one recursive procedure implies. It passes a global for each parameter.
    pub(super) fn implied_call(&mut self, callee: ProcId) -> BlockId {
        let parameters = self.procedures.declarations[callee].parameters.clone();
        let arguments = parameters.into_iter().flatten().map(|Parameter { name, .. }| {
            let var = self.var(name);
            self.program.aexps.push((Aexp::Var(var), name.span))
        });
        let arguments = arguments.collect();
        self.add_call(callee, arguments, None, self.previous().span.after(), [None, None])
    }

    fn add_call(
        &mut self,
        callee: ProcId,
        arguments: Vec<AexpId>,
        divider: Option<usize>,
        span: Span,
        [first, second]: [Option<LabelName>; 2],
    ) -> BlockId {
        let id = self.program.calls.next_key();
        let block = self.labelled_block(BlockKind::Call(id), span, first);
        let returns = self.labelled_block(BlockKind::Return(id), span, second);
        self.program.calls.push(Call { callee, arguments, targets: Vec::new(), returns });
        self.open_calls.push(OpenCall { id, span, divider });
        block
    }

    fn arguments(&mut self) -> Parsed<(Vec<AexpId>, Option<usize>)> {
        let (opener, mut arguments, mut divider) = (self.token(), Vec::new(), None);
        if !self.eat(Kind::Open(Bracket::Round)) {
            return Ok((arguments, divider));
        }
        loop {
            if self.eat(Kind::Divider) {
                divider = Some(arguments.len());
            }
            if self.kind() == Kind::Close(Bracket::Round) && self.previous().kind != Kind::Comma {
                break;
            }
            arguments.push(self.aexp()?);
            if !self.eat(Kind::Comma) && self.kind() != Kind::Divider {
                break;
            }
        }
        self.close(opener, Bracket::Round).map(|()| (arguments, divider))
    }

    /// The raised label and the lowered one, in either order: `^4_5`, `_{5}^{4}`, `⁴₅` or `4 5`.
    fn call_labels(&mut self) -> Parsed<[Option<LabelName>; 2]> {
        if let Some(lowered) = self.subscript(0)? {
            return Ok([self.label()?, Some(lowered)]);
        }
        let is_raised = matches!(self.kind(), Kind::Caret | Kind::Superscript);
        let at = usize::from(self.kind() == Kind::Caret);
        // `4_5` and `lc_lr` are each one token.
        if self.may_be_label(at)
            && let Some((raised, _)) = self.text_of(self.ahead(at)).split_once('_')
        {
            self.at += at;
            return Ok([Some(self.label_called(raised)?), self.subscript(raised.len())?]);
        }
        if let Some(both) = self.label_pair(at)? {
            return Ok(both);
        }
        let first = self.label()?;
        Ok(match self.kind() {
            Kind::Open(Bracket::Square) if self.ahead(1).kind == Kind::Number => {
                [first, self.label()?]
            }
            Kind::Caret | Kind::Superscript if !is_raised => [self.label()?, first],
            Kind::Caret | Kind::Superscript | Kind::Number => [first, self.label()?],
            _ => [first, self.subscript(0)?],
        })
    }

    /// Takes `4,5` or `{4,5}`, if that stands `distance` tokens ahead.
    fn label_pair(&mut self, distance: usize) -> Parsed<Option<[Option<LabelName>; 2]>> {
        let opener = self.ahead(distance);
        let first = distance + usize::from(matches!(opener.kind, Kind::Open(_)));
        if [0, 1, 2].map(|ahead| self.ahead(first + ahead).kind)
            != [Kind::Number, Kind::Comma, Kind::Number]
        {
            return Ok(None);
        }
        self.at += first;
        let call = self.label()?;
        self.bump();
        let returns = self.label()?;
        if let Kind::Open(bracket) = opener.kind {
            self.close(opener, bracket)?;
        }
        Ok(Some([call, returns]))
    }

    /// Whether the token `distance` ahead is a word that does not start the next statement.
    fn may_be_label(&self, distance: usize) -> bool {
        let word = self.ahead(distance);
        matches!(word.kind, Kind::Name | Kind::Foreign(Foreign::DigitsAndLetters))
            && (distance > 0 || !word.starts_line)
            && !self.ahead(distance + 1).kind.assigns()
    }

    /// Takes a `_5` or a `_{5}` that starts `skipped` bytes into the next token.
    fn subscript(&mut self, skipped: usize) -> Parsed<Option<LabelName>> {
        let text = self.text_of(self.token())[skipped..].strip_prefix('_');
        let Some(text) = text.filter(|_| self.may_be_label(0)) else { return Ok(None) };
        if text.is_empty() {
            self.bump();
            return self.raised_label().map(Some);
        }
        let name = self.label_called(text)?;
        self.bump();
        Ok(Some(name))
    }

    pub(super) fn procedure_named(&self, name: Token) -> Option<ProcId> {
        self.procedures.by_name.get(&normalize(self.text_of(name))).map(|&(id, _)| id)
    }

    pub(super) fn nearest_procedure(&self, name: Token) -> Option<&str> {
        nearest(self.text_of(name), self.procedures.by_name.keys().map(AsRef::as_ref))
    }

    pub(super) fn unknown_procedure(&self, name: Token) -> Diagnostic {
        let text = self.text_of(name);
        let help = match self.nearest_procedure(name) {
            Some(nearest) => format!("did you mean {}?", quote(nearest)),
            None => format!("declare it, as in `proc {}(val a, res r) is … end`", clip(text, 30)),
        };
        error(name.span, format!("there is no procedure {}", quote(text))).help(help)
    }

    /// Splits the arguments of each call into its values and its targets.
    pub(super) fn resolve_calls(&mut self) {
        for call in mem::take(&mut self.open_calls) {
            match self.resolved(&call) {
                Ok((arguments, targets)) => {
                    let call = &mut self.program[call.id];
                    (call.arguments, call.targets) = (arguments, targets);
                }
                Err(error) => self.errors.diagnostics.push(error),
            }
        }
    }

    fn resolved(&self, call: &OpenCall) -> Result<(Vec<AexpId>, Vec<Var>), Diagnostic> {
        let (program, mut values, mut targets) = (&self.program, Vec::new(), Vec::new());
        let Call { callee, arguments, .. } = &program[call.id];
        let declaration = self.procedures.declarations.get(*callee);
        // A heading with an error says nothing about its calls.
        let Some(parameters) = declaration.and_then(|it| it.parameters.as_ref()) else {
            return Ok((values, targets));
        };
        self.check_count(call, parameters)?;

        let (span_of, mut seen) = (|aexp| program.aexps[aexp].1, FxHashSet::default());
        for (parameter, &argument) in parameters.iter().zip(arguments) {
            let name = || quote(self.text_of(parameter.name));
            match (parameter.mode, program.as_var(argument)) {
                (Mode::Value, _) => values.push(argument),
                (Mode::Result, Some(var)) if seen.insert(var) => targets.push(var),
                (Mode::Result, Some(var)) => {
                    let results =
                        parameters.iter().zip(arguments).filter(|it| it.0.mode == Mode::Result);
                    let mut results = results.map(|(_, &other)| other);
                    let first = results.find(|&other| program.as_var(other) == Some(var));
                    let target = quote(&self.text[span_of(argument).range()]);
                    return Err(error(
                        span_of(argument),
                        format!("{target} is given twice as a result"),
                    )
                    .related(span_of(first.unwrap_or(argument)), "it already takes a result here")
                    .help("give each result a variable of its own"));
                }
                (Mode::Result, None) => {
                    let message =
                        format!("the argument for the result {} must be a variable", name());
                    return Err(error(span_of(argument), message)
                        .label("this cannot be assigned")
                        .related(parameter.name.span, "the result is declared here"));
                }
            }
        }
        Ok((values, targets))
    }

    fn check_count(&self, call: &OpenCall, parameters: &[Parameter]) -> Result<(), Diagnostic> {
        let Call { callee, arguments, .. } = &self.program[call.id];
        let Procedure { name, name_span, values, results, .. } = &self.program[*callee];
        let (name, wanted) = (quote(name), count(parameters.len(), "argument"));
        let is_in_order = || parameters[..values.len()].iter().all(|it| it.mode == Mode::Value);
        let message = match call.divider {
            _ if arguments.len() != parameters.len() => {
                format!("{name} takes {wanted}, not {}", arguments.len())
            }
            Some(before) if before != values.len() => {
                format!(
                    "{name} takes {} before the `;`, not {before}",
                    count(values.len(), "argument")
                )
            }
            Some(_) if !is_in_order() => {
                format!("{name} does not have its results last, so no `;` can divide its arguments")
            }
            _ => return Ok(()),
        };
        let has = format!(
            "it has {} and {}",
            count(values.len(), "value"),
            count(results.len(), "result")
        );
        Err(error(call.span, message).related(*name_span, has))
    }
}
