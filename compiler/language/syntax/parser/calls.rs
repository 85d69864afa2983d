//! Calls, and matching each with the heading of its procedure.

use super::{
    super::token::{Bracket, Kind, Mode, Token},
    mistakes::syntax,
    procedures::{Parameter, with_mode},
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
        // Only the name in `end p` has neither a `call` nor a list.
        if first.kind == Kind::Callee && self.ahead(1).kind != Kind::Open(Bracket::Round) {
            let message = format!("this `end` is not that of the procedure {}", self.found());
            return Err(self.report(syntax(self.previous().span.to(first.span), message)));
        }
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
        let globals = parameters.into_iter().flatten();
        let globals: Vec<_> =
            globals.map(|it| Parameter { var: self.var(it.name), ..it }).collect();
        self.program.called_signature = Some(Signature {
            name: self.program[callee].name.clone(),
            values: with_mode(&globals, Mode::Value),
            results: with_mode(&globals, Mode::Result),
            locals: Vec::new(),
        });
        let arguments =
            globals.iter().map(|it| self.program.aexps.push((Aexp::Var(it.var), it.name.span)));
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
        if matches!(self.kind(), Kind::Name | Kind::Number) && !self.token().starts_line {
            return Err(self.report(self.missing_comma()));
        }
        self.close(opener, Bracket::Round).map(|()| (arguments, divider))
    }

    fn missing_comma(&self) -> Diagnostic {
        let previous = self.previous();
        match self.text_of(previous) {
            mode @ ("val" | "res") => {
                syntax(previous.span, format!("`{mode}` stands in a heading, but not in a call"))
                    .help("write just the arguments, as in `call p(1, x)`")
            }
            _ => syntax(previous.span.after(), "a `,` is missing between two arguments"),
        }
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
            let declaration = self.procedures.declarations.get(self.program[call.id].callee);
            // A heading with an error says nothing about its calls.
            let Some(parameters) = declaration.and_then(|it| it.parameters.as_ref()) else {
                continue;
            };
            let arguments = &self.program[call.id].arguments;
            let fault = self.wrong_count(&call, parameters);
            if let Some(error) = fault.or_else(|| self.wrong_target(arguments, parameters)) {
                self.errors.diagnostics.push(error);
                continue;
            }
            let given = |mode| passed(arguments, parameters, mode).map(|(argument, _)| argument);
            let targets = given(Mode::Result).filter_map(|it| self.program.as_var(it)).collect();
            let values = given(Mode::Value).collect();
            let call = &mut self.program[call.id];
            (call.arguments, call.targets) = (values, targets);
        }
    }

    fn wrong_count(&self, call: &OpenCall, parameters: &[Parameter]) -> Option<Diagnostic> {
        let Call { callee, arguments, .. } = &self.program[call.id];
        let Procedure { name, name_span, values, results, .. } = &self.program[*callee];
        let takes = |number| format!("{} takes {}", quote(name), count(number, "argument"));
        let message = match call.divider {
            _ if arguments.len() != parameters.len() => {
                format!("{}, not {}", takes(parameters.len()), arguments.len())
            }
            Some(before) if before != values.len() => {
                format!("{} before the `;`, not {before}", takes(values.len()))
            }
            Some(before) if parameters[..before].iter().any(|it| it.mode == Mode::Result) => {
                let name = quote(name);
                format!("{name} does not have its results last, so no `;` can divide its arguments")
            }
            _ => return None,
        };
        let (values, results) = (count(values.len(), "value"), count(results.len(), "result"));
        Some(
            error(call.span, message).related(*name_span, format!("it has {values} and {results}")),
        )
    }

    fn wrong_target(&self, arguments: &[AexpId], parameters: &[Parameter]) -> Option<Diagnostic> {
        let mut seen = FxHashMap::default();
        passed(arguments, parameters, Mode::Result).find_map(|(argument, name)| {
            let span = self.program.aexps[argument].1;
            let Some(var) = self.program.as_var(argument) else {
                let result = quote(self.text_of(name));
                let message = format!("the argument for the result {result} must be a variable");
                let error = error(span, message).label("this cannot be assigned");
                return Some(error.related(name.span, "the result is declared here"));
            };
            let first = seen.insert(var, span)?;
            let message = format!("{} is given twice as a result", quote(&self.text[span.range()]));
            let error = error(span, message).related(first, "it already takes a result here");
            Some(error.help("give each result a variable of its own"))
        })
    }
}

/// The arguments for the parameters of one mode, each with the name of its parameter.
fn passed(
    arguments: &[AexpId],
    parameters: &[Parameter],
    mode: Mode,
) -> impl Iterator<Item = (AexpId, Token)> {
    let pairs = arguments.iter().zip(parameters).filter(move |(_, it)| it.mode == mode);
    pairs.map(|(&argument, parameter)| (argument, parameter.name))
}
