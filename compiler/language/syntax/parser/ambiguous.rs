//! Warnings about text that is valid, but that means something else in other languages.

use rustc_hash::FxHashSet;

use super::{
    super::token::{Bracket, Kind, Token},
    *,
};
use crate::source::{clip, quote};

/// The declarations inside groups and bodies, each with the text that it would be local to.
#[derive(Default)]
pub(super) struct Scopes {
    open: Vec<(Var, Span)>,
    closed: Vec<(Var, Span, u32)>,
}

impl Scopes {
    /// Starts a scope, and returns what [`Scopes::close`] needs to end it.
    pub fn open(&self) -> usize {
        self.open.len()
    }

    pub fn declare(&mut self, var: Var, name: Span) {
        self.open.push((var, name));
    }

    pub fn close(&mut self, scope: usize, end: u32) {
        self.closed.extend(self.open.drain(scope..).map(|(var, name)| (var, name, end)));
    }
}

impl Parser<'_> {
    pub(super) fn ambiguities(&self) -> Vec<Diagnostic> {
        let mut warnings = self.false_scopes();
        if self.text.contains("--") {
            warnings.extend(self.tokens.windows(4).filter_map(|tokens| self.two_dashes(tokens)));
        }
        if self.text.contains("//") {
            warnings.extend(self.two_slashes());
        }
        if self.in_dialect {
            warnings.extend(self.two_subscripts());
        }
        if !self.procedures.by_name.is_empty() {
            warnings.extend(self.tokens.windows(2).filter_map(|pair| self.no_call(pair)));
        }
        if self.procedures.declarations.values().any(|it| it.has_no_globals) {
            for id in self.procedures.declarations.keys() {
                warnings.extend(self.false_globals(id).into_iter().chain(self.false_local(id)));
            }
        }
        warnings
    }

    /// After `p(a; r)`, the locals that have the name of a global and are assigned as if they were
    /// it: they are read first, as in `n := n + 1`, or never.
    fn false_globals(&self, id: ProcId) -> Vec<Diagnostic> {
        let (program, procedure) = (&self.program, &self.program[id]);
        let (mut assigned, mut read, mut read_first) =
            (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
        for block in blocks(&procedure.body) {
            read.extend(program.operands(block));
            read_first.extend(program.operands(block).filter(|var| !assigned.contains(var)));
            assigned.extend(program.targets(block));
        }
        let is_suspect = |&&(var, name): &&(Var, Token)| {
            self.vars.contains_key(&normalize(self.text_of(name)))
                && assigned.contains(&var)
                && (read_first.contains(&var) || !read.contains(&var))
        };
        let warn = |&(_, name): &(Var, Token)| {
            let (text, owner) = (quote(self.text_of(name)), quote(&procedure.name));
            Diagnostic::ambiguous(
                name.span,
                format!("this {text} is local to {owner}, and is not the global"),
            )
            .related(procedure.name_span, "with a `;` and no `val` or `res`, every name is local")
            .help("to share globals, write the parameters as in `(val a, res r)`")
        };
        self.procedures.declarations[id].undeclared.iter().filter(is_suspect).map(warn).collect()
    }

    /// The first global of a `q(a)`, in a file where a `p(a; r)` has none.
    fn false_local(&self, id: ProcId) -> Option<Diagnostic> {
        let declaration = &self.procedures.declarations[id];
        let globals = declaration.globals.iter().filter(|_| !declaration.has_modes);
        let (name, &span) = globals.min_by_key(|&(_, span)| span)?;
        let message = format!(
            "{} is global here, though procedures with a `;` have only locals",
            quote(name)
        );
        let help = "to make every name local, end the parameters with `;`, as in `(a;)`; \
                    to keep the globals, write them as in `(val a)`";
        Some(Diagnostic::ambiguous(span, message).help(help))
    }

    /// `write(x)`, in a file that has a procedure called `write`.
    fn no_call(&self, pair: &[Token]) -> Option<Diagnostic> {
        let is_keyword =
            matches!(pair[0].kind, Kind::Print | Kind::Read | Kind::Assert | Kind::Declare);
        let touches = pair[0].span.end == pair[1].span.start;
        let looks_like_call = is_keyword && touches && pair[1].kind == Kind::Open(Bracket::Round);
        (looks_like_call && self.procedure_named(pair[0]).is_some()).then(|| {
            let word = self.text_of(pair[0]);
            let message =
                format!("this is the statement `{word}`, and does not call the procedure");
            Diagnostic::ambiguous(pair[0].span, message)
                .help(format!("write `call {word}(…)` to call it, or rename the procedure"))
        })
    }

    /// `x_1` in a file that also has `x₁`, which is the variable `x1`.
    fn two_subscripts(&self) -> Option<Diagnostic> {
        self.tokens.iter().filter(|token| token.kind == Kind::Name).find_map(|&token| {
            let name = self.text_of(token);
            let (stem, index) = name.rsplit_once('_')?;
            let other = format!("{stem}{index}");
            (index.parse::<u32>().is_ok() && self.is_variable(&other)).then(|| {
                let message = format!("{} and {} are two variables", quote(name), quote(&other));
                Diagnostic::ambiguous(token.span, message).help("if they are one, spell it one way")
            })
        })
    }

    /// `k := 10 -- n` and `--n`, but not `10--2`.
    fn two_dashes(&self, tokens: &[Token]) -> Option<Diagnostic> {
        let &[before, first, second, after] = tokens else { return None };
        let span = first.span.to(second.span);
        if first.kind != Kind::Arith(Arith::Sub) || &self.text[span.range()] != "--" {
            return None;
        }
        let subtracts =
            matches!(before.kind, Kind::Name | Kind::Number | Kind::Close(Bracket::Round));
        let (touches_before, touches_after) =
            (before.span.end == span.start, span.end == after.span.start);
        let decrement = |name: Token| {
            let name = clip(self.text_of(name), 30);
            Diagnostic::ambiguous(span, "`--` is two minus signs here, and does not decrement")
                .label("the two signs cancel")
                .help(format!("to decrement, write `{name} := {name} - 1` as a statement; to negate twice, write `-(-…)`"))
        };
        let is_name = after.kind == Kind::Name;
        match (subtracts, touches_before, touches_after) {
            (false, ..) => is_name.then(|| decrement(after)),
            (_, _, true) if is_name && first.starts_line && self.text_of(after).len() == 1 => {
                Some(decrement(after))
            }
            (_, true, false) if before.kind == Kind::Name => Some(decrement(before)),
            (_, _, true) if touches_before || !is_name => None,
            _ => Some(
                Diagnostic::ambiguous(
                    span,
                    "`--` is two minus signs here, and does not start a comment",
                )
                .label("this adds what follows")
                .help("start a comment with `#`; to subtract a negative value, write `- -`"),
            ),
        }
    }

    /// `k := n // 2`, where all that follows the slashes could be a divisor.
    fn two_slashes(&self) -> Vec<Diagnostic> {
        let comment_after = |block: &Block| {
            let rest = self.text[block.span.end as usize..].trim_start_matches([' ', '\t']);
            let has_value = matches!(block.kind, BlockKind::Assign(..) | BlockKind::Print(_));
            let is_open = !self.text[block.span.range()].starts_with('[');
            let comment = rest.strip_prefix("//").filter(|_| has_value && is_open)?;
            Some((self.text.len() - rest.len(), comment[..lexer::line_length(comment)].trim()))
        };
        let comments: Vec<_> = self.program.blocks.values().filter_map(comment_after).collect();
        // Nobody divides by 0 or 1, so such a file numbers its lines or notes their values.
        let notes_numbers = comments.iter().any(|(_, comment)| matches!(*comment, "0" | "1"));
        let divisors = comments.into_iter().filter(|(_, comment)| {
            !(notes_numbers && comment.parse::<u64>().is_ok()) && self.is_divisor(comment)
        });
        let warn = |(start, _)| {
            Diagnostic::ambiguous(
                Span::new(start, start + 2),
                "`//` starts a comment, and does not divide",
            )
            .label("the rest of the line is ignored")
            .help("write `/` for integer division, or start the comment with `#`")
        };
        divisors.map(warn).collect()
    }

    /// Whether a text is arithmetic on numbers, single letters and the program's variables.
    fn is_divisor(&self, text: &str) -> bool {
        let mut wants_operand = true;
        for token in lexer::tokens(text) {
            let word = &text[token.span.range()];
            let is_variable = word.chars().count() == 1 || self.is_variable(&normalize(word));
            wants_operand = match (token.kind, wants_operand) {
                (Kind::Number, true) | (Kind::Close(Bracket::Round), false) => false,
                (Kind::Name, true) if is_variable => false,
                (Kind::Open(Bracket::Round) | Kind::Arith(Arith::Sub), true)
                | (Kind::Arith(_), false) => true,
                (Kind::Semicolon | Kind::Else | Kind::End, false) => return true,
                _ => return false,
            };
        }
        false
    }

    /// The inner declarations of names that are also used where no inner declaration reaches, or
    /// that an enclosing one has declared. With scopes, the program would mean something else.
    fn false_scopes(&self) -> Vec<Diagnostic> {
        if self.scopes.closed.is_empty() {
            return Vec::new();
        }
        let mut declarations = self.scopes.closed.clone();
        declarations.sort_unstable();
        let mut outermost: FxHashMap<Var, Vec<(Span, u32)>> = FxHashMap::default();
        let mut clashes = Vec::new();
        for (var, name, end) in declarations {
            let scopes = outermost.entry(var).or_default();
            match scopes.last() {
                Some(&(outer, outer_end)) if end < outer_end => clashes.push((name, outer)),
                Some(&(_, outer_end)) if end == outer_end => {}
                _ => scopes.push((name, end)),
            }
        }
        let mut reported = FxHashSet::default();
        for (at, token) in self.tokens.iter().enumerate().filter(|it| it.1.kind == Kind::Name) {
            let var = self.own_var_at(at);
            let Some(scopes) = var.and_then(|var| outermost.get(&var)) else { continue };
            let started = scopes.partition_point(|(name, _)| name.start <= token.span.start);
            let (name, end) = scopes[started.saturating_sub(1)];
            if (started == 0 || end <= token.span.start) && reported.insert(var) {
                clashes.push((name, token.span));
            }
        }
        let warn = |(name, other): (Span, Span)| {
            let text = quote(&self.text[name.range()]);
            Diagnostic::ambiguous(
                name,
                format!("this declaration makes no scope: there is only one {text}"),
            )
            .related(other, "this is the same variable")
            .help("give the inner variable a name of its own, or declare it once at the start")
        };
        clashes.into_iter().map(warn).collect()
    }
}
