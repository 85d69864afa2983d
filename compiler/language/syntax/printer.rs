//! From a tree to text that parses back to the same tree.

use std::fmt::Write;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

use super::*;
use crate::stack::deep;

/// Which labels to write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Labels {
    /// Those that the source gives. The others come out the same when the text is parsed again.
    Written,
    All,
}

/// Indentation stops growing here, so that the text stays in proportion to the tree.
const MAX_INDENT: usize = 32;

/// How tightly an expression holds together. One that is looser than its place needs brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Or,
    And,
    Not,
    Sum,
    Product,
    Atom,
}

#[derive(Clone, Copy)]
pub struct Printer<'p> {
    program: &'p Program,
    labels: Labels,
    is_qualified: bool,
    /// The variables that a whole program cannot spell in the usual way.
    renamed: Option<&'p Renamed>,
}

type Renamed = SecondaryMap<Var, Option<String>>;

impl<'p> Printer<'p> {
    pub fn new(program: &'p Program) -> Self {
        Printer { program, labels: Labels::Written, is_qualified: false, renamed: None }
    }

    pub fn labels(self, labels: Labels) -> Self {
        Printer { labels, ..self }
    }

    /// Writes expressions with the names that tables use, such as `p.x`. They do not parse back.
    pub fn qualified(self) -> Self {
        Printer { is_qualified: true, ..self }
    }

    /// The whole program, a statement a line, after a declaration of any name that it does not use.
    pub fn program(self) -> String {
        let (program, renamed) = (self.program, renamed(self.program));
        let printer = Printer { renamed: Some(&renamed), ..self };
        let mut used = EntitySet::new();
        for (_, body) in program.bodies() {
            used.extend(program.mentioned(body));
        }
        let (opener, closer) = match &program.signature {
            Some(Signature { name, values, results, locals }) => {
                used.extend(values.iter().chain(results).chain(locals).copied());
                (printer.heading(name, values, results) + "\n  ", "\nend\n")
            }
            None if program.procedures.is_empty() => (String::new(), "\n"),
            None => ("begin\n  ".into(), "\nend\n"),
        };
        let unused = program.globals().filter(|&var| !used.contains(var));
        let declared: Vec<Var> = program.main_locals().iter().copied().chain(unused).collect();
        let (depth, mut out) = (usize::from(!opener.is_empty()), opener);
        for procedure in program.procedures.values() {
            printer.write_procedure(&mut out, procedure);
        }
        printer.write_declaration(&mut out, &declared, depth);
        printer.write_seq(&mut out, &program.body, Some(depth));
        out + closer
    }

    fn heading(self, name: &str, values: &[Var], results: &[Var]) -> String {
        let groups = [("val", values), ("res", results)].into_iter();
        let groups = groups.filter(|(_, vars)| !vars.is_empty());
        let groups: Vec<_> =
            groups.map(|(mode, vars)| format!("{mode} {}", self.list(vars))).collect();
        format!("proc {name}({}) is", groups.join(", "))
    }

    fn name(self, var: Var) -> &'p str {
        let renamed = self.renamed.and_then(|renamed| renamed[var].as_deref());
        renamed.unwrap_or_else(|| self.program.spelling(var))
    }

    fn write_procedure(self, out: &mut String, procedure: &Procedure) {
        self.write_labelled(out, procedure.entry);
        line_break(out, Some(2), "");
        self.write_declaration(out, &procedure.locals, 2);
        self.write_seq(out, &procedure.body, Some(2));
        line_break(out, Some(1), "");
        self.write_labelled(out, procedure.exit);
        out.push(';');
        line_break(out, Some(1), "");
    }

    fn write_declaration(self, out: &mut String, vars: &[Var], depth: usize) {
        if !vars.is_empty() {
            _ = write!(out, "var {};", self.list(vars));
            line_break(out, Some(depth), "");
        }
    }

    fn list(self, vars: &[Var]) -> String {
        vars.iter().map(|&var| self.name(var)).collect::<Vec<_>>().join(", ")
    }

    /// A statement on one line.
    pub fn stmt(self, stmt: &Stmt) -> String {
        let mut out = String::new();
        self.write_stmt(&mut out, stmt, None);
        out
    }

    /// A block without its label.
    pub fn block(self, block: BlockId) -> String {
        let mut out = String::new();
        self.write_block(&mut out, block);
        out
    }

    /// A block, with its label if that is to be written.
    pub fn labelled(self, block: BlockId) -> String {
        self.stmt(&Stmt::Block(block))
    }

    pub fn aexp(self, aexp: AexpId) -> String {
        let mut out = String::new();
        self.write_aexp(&mut out, aexp, Binding::Sum);
        out
    }

    /// Writes at the depth `indent`, or on one line if that is `None`.
    fn write_seq(self, out: &mut String, stmts: &[Stmt], indent: Option<usize>) {
        for (position, stmt) in stmts.iter().enumerate() {
            if position > 0 {
                out.push(';');
                line_break(out, indent, " ");
            }
            deep(|| self.write_stmt(out, stmt, indent));
        }
    }

    fn write_stmt(self, out: &mut String, stmt: &Stmt, indent: Option<usize>) {
        match stmt {
            Stmt::Block(block) => self.write_labelled(out, *block),
            Stmt::If { test, then, otherwise, .. } => {
                *out += "if ";
                self.write_labelled(out, *test);
                *out += " then";
                match self.write_body(out, then, indent) {
                    true => out.push(' '),
                    false => line_break(out, indent, " "),
                }
                *out += "else";
                self.write_body(out, otherwise, indent);
            }
            Stmt::While { test, body, .. } => {
                *out += "while ";
                self.write_labelled(out, *test);
                *out += " do";
                self.write_body(out, body, indent);
            }
        }
    }

    /// Returns whether the body needed brackets.
    fn write_body(self, out: &mut String, body: &[Stmt], indent: Option<usize>) -> bool {
        let inner = indent.map(|depth| depth + 1);
        let bracketed = !matches!(body, [Stmt::Block(_)]);
        *out += if bracketed { " (" } else { "" };
        line_break(out, inner, if bracketed { "" } else { " " });
        self.write_seq(out, body, inner);
        if bracketed {
            line_break(out, indent, "");
            out.push(')');
        }
        bracketed
    }

    fn write_labelled(self, out: &mut String, block: BlockId) {
        let returns = self.program.call_at(block).map(|call| call.returns);
        let is_written = [block].into_iter().chain(returns).any(|it| self.program[it].labelled);
        if self.labels == Labels::Written && !is_written {
            return self.write_block(out, block);
        }
        let is_marker =
            matches!(self.program[block].kind, BlockKind::Entry(_) | BlockKind::Exit(_));
        let [open, close] = if is_marker { ["", ""] } else { ["[", "]"] };
        *out += open;
        self.write_block(out, block);
        let label = self.program.label_of(block).to_string();
        _ = match returns.map(|returns| self.program.label_of(returns).to_string()) {
            None => write!(out, "{close}^{label}"),
            Some(second) if label.contains('_') || second.contains('_') => {
                write!(out, "{close}^{{{label}}}_{{{second}}}")
            }
            Some(second) => write!(out, "{close}^{label}_{second}"),
        };
    }

    fn write_block(self, out: &mut String, block: BlockId) {
        match self.program[block].kind {
            BlockKind::Assign(var, value) => {
                out.extend([self.name(var), " := "]);
                self.write_aexp(out, value, Binding::Sum);
            }
            BlockKind::Skip => *out += "skip",
            BlockKind::Print(value) => {
                *out += "print ";
                self.write_aexp(out, value, Binding::Sum);
            }
            BlockKind::Read(var) => out.extend(["read ", self.name(var)]),
            BlockKind::Assert(condition) => {
                *out += "assert ";
                self.write_bexp(out, condition, Binding::Or);
            }
            BlockKind::Test(test) => self.write_bexp(out, test, Binding::Or),
            BlockKind::Return(call) => {
                out.extend(["return from ", &self.program[self.program[call].callee].name]);
            }
            BlockKind::Call(call) => {
                let Call { callee, arguments, targets, .. } = &self.program[call];
                let mut all: Vec<String> = arguments.iter().map(|&aexp| self.aexp(aexp)).collect();
                all.extend(targets.iter().map(|&var| self.name(var).into()));
                _ = write!(out, "call {}({})", self.program[*callee].name, all.join(", "));
            }
            BlockKind::Entry(procedure) => {
                let Procedure { name, values, results, .. } = &self.program[procedure];
                *out += &self.heading(name, values, results);
            }
            BlockKind::Exit(_) => *out += "end",
        }
    }

    fn write_aexp(self, out: &mut String, aexp: AexpId, place: Binding) {
        match self.program[aexp] {
            Aexp::Num(ref value) => _ = write!(out, "{value}"),
            Aexp::Var(var) if self.is_qualified => *out += &self.program[var],
            Aexp::Var(var) => *out += self.name(var),
            Aexp::Neg(operand) => {
                // `-4` would be read as one literal, and `--x` looks like a decrement.
                let unclear = matches!(self.program[operand], Aexp::Num(_) | Aexp::Neg(_));
                out.push('-');
                bracket(out, unclear, |out| self.write_aexp(out, operand, Binding::Atom));
            }
            Aexp::Arith(op, left, right) => {
                let (symbol, binding, tighter) = match op {
                    Arith::Add => (" + ", Binding::Sum, Binding::Product),
                    Arith::Sub => (" - ", Binding::Sum, Binding::Product),
                    Arith::Mul => (" * ", Binding::Product, Binding::Atom),
                    Arith::Div => (" / ", Binding::Product, Binding::Atom),
                    Arith::Rem => (" % ", Binding::Product, Binding::Atom),
                };
                bracket(out, binding < place, |out| {
                    self.write_aexp(out, left, binding);
                    *out += symbol;
                    self.write_aexp(out, right, tighter);
                });
            }
        }
    }

    fn write_bexp(self, out: &mut String, bexp: BexpId, place: Binding) {
        match self.program[bexp] {
            Bexp::Bool(value) => _ = write!(out, "{value}"),
            Bexp::Not(operand) => {
                *out += "not ";
                deep(|| self.write_bexp(out, operand, Binding::Not));
            }
            Bexp::Logic(op, left, right) => {
                let (word, binding, tighter) = match op {
                    Logic::Or => (" or ", Binding::Or, Binding::And),
                    Logic::And => (" and ", Binding::And, Binding::Not),
                };
                bracket(out, binding < place, |out| {
                    self.write_bexp(out, left, binding);
                    *out += word;
                    self.write_bexp(out, right, tighter);
                });
            }
            Bexp::Compare(op, left, right) => {
                self.write_aexp(out, left, Binding::Sum);
                *out += match op {
                    Compare::Lt => " < ",
                    Compare::Le => " <= ",
                    Compare::Gt => " > ",
                    Compare::Ge => " >= ",
                    Compare::Eq => " = ",
                    Compare::Ne => " != ",
                };
                self.write_aexp(out, right, Binding::Sum);
            }
        }
    }
}

/// New names for the variables that would hide another or be taken for it.
///
/// A source has none. But once a body has moved into another, its locals and the globals that it
/// uses stand among that other's variables.
fn renamed(program: &Program) -> Renamed {
    let mut renamed = Renamed::new();
    if program.names.values().all(|name| !name.contains('.')) {
        return renamed;
    }
    let mut all: FxHashSet<String> =
        program.names.keys().map(|var| program.spelling(var).into()).collect();
    // Of the variables that one scope has, the first to claim a spelling keeps it.
    let mut claim = |scope: &mut dyn Iterator<Item = Var>| {
        let (mut seen, mut taken) = (FxHashSet::default(), FxHashSet::default());
        for var in scope.filter(|&var| seen.insert(var)) {
            if renamed[var].is_none() && !taken.insert(program.spelling(var)) {
                let stem = program[var].replace('.', "_");
                let numbered = (2..).map(|number| format!("{stem}_{number}"));
                let mut names = [stem.clone()].into_iter().chain(numbered);
                renamed[var] = names.find(|name| all.insert(name.clone()));
            }
        }
    };
    let of_source = program.globals().filter(|&var| !program[var].contains('.'));
    claim(&mut of_source.chain(program.globals()).chain(program.mentioned(&program.body)));
    for procedure in program.procedures.values() {
        let globals = program.mentioned(&procedure.body).filter(|&var| program.is_global(var));
        claim(&mut globals.chain(procedure.variables()));
    }
    renamed
}

fn bracket(out: &mut String, needed: bool, write: impl FnOnce(&mut String)) {
    *out += if needed { "(" } else { "" };
    deep(|| write(out));
    *out += if needed { ")" } else { "" };
}

fn line_break(out: &mut String, indent: Option<usize>, on_one_line: &str) {
    match indent {
        Some(depth) => _ = write!(out, "\n{:1$}", "", 2 * depth.min(MAX_INDENT)),
        None => *out += on_one_line,
    }
}
