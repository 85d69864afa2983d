//! The text form of the IR, as `--emit=ir` prints it.
//!
//! A statement starts with the label of its block. An operation is written `name(operands)`, with
//! its representation after a dot unless that is a signed word. A value that is used twice gets a
//! name, in a `let` before its statement.

use std::{borrow::Cow, fmt::Write};

use rustc_hash::FxHashMap;
use whilec_language::{
    stack::deep,
    syntax::{Program, Var},
};
use whilec_runtime::Width;

use super::{Body, Call, ExactId, Function, Kind, Op, Stmt, Value};

/// Deeper statements are indented no further, so that the text stays linear in the program.
const MAX_INDENT: usize = 40;

struct Writer<'a> {
    function: &'a Function,
    program: &'a Program,
    /// The number in the name of each value that has one.
    names: FxHashMap<Value, usize>,
    text: String,
}

impl Function {
    pub fn text(&self, program: &Program) -> String {
        let (names, text) = Default::default();
        let mut writer = Writer { function: self, program, names, text };
        if let Some(procedure) = self.procedure {
            _ = writeln!(writer.text, "proc {}", program[procedure].name);
        } else {
            for (&var, home) in self.homes.iter().filter(|(_, home)| !home.width.is_word()) {
                _ = writeln!(writer.text, "var {}: {}", name(program, var), home.width);
            }
        }
        writer.body(&self.body, 0);
        writer.text
    }
}

/// The name of a variable of the program, or of a temporary.
pub fn name(program: &Program, var: Var) -> Cow<'_, str> {
    let temporary = || format!("%{}", var.as_u32() as usize - program.names.len()).into();
    program.names.get(var).map_or_else(temporary, Cow::from)
}

impl Writer<'_> {
    fn body(&mut self, body: &Body, depth: usize) {
        body.0.iter().for_each(|stmt| deep(|| self.statement(stmt, depth)));
    }

    fn statement(&mut self, stmt: &Stmt, depth: usize) {
        if let Some(vector) = self.function.vectors.get(&stmt.block).filter(|_| stmt.is_loop()) {
            vector.lines(self.program).iter().for_each(|line| self.line("", depth, line));
        }
        self.name_shared_values(stmt, depth);
        let head = match &stmt.kind {
            Kind::Assign(pairs) if pairs.is_empty() => "skip".into(),
            Kind::Assign(pairs) => {
                let values: Vec<_> = pairs.iter().map(|&(_, value)| self.value(value)).collect();
                format!("{} := {}", self.list(pairs.iter().map(|pair| pair.0)), values.join(", "))
            }
            Kind::Print(value) => format!("print {}", self.value(*value)),
            Kind::Read(var) => format!("read {}", self.program[*var]),
            Kind::Assert(test) => format!("assert {}", self.value(*test)),
            Kind::If { test, cold: Some(true), .. } => format!("if {} cold", self.value(*test)),
            Kind::If { test, .. } => format!("if {}", self.value(*test)),
            Kind::Loop { test, copies: 1, .. } => format!("while {}", self.value(*test)),
            Kind::Loop { test, copies, .. } => {
                format!("while {} unrolled {copies}", self.value(*test))
            }
            Kind::Registers(vars, _) => format!("registers {}", self.list(vars.iter().copied())),
            Kind::Call(call) => self.call(call),
            Kind::Enter { values, .. } => format!("enter {}", self.list(values.iter().copied())),
            Kind::Return(results) => format!("return {}", self.list(results.iter().copied())),
            Kind::Exact(call) => self.exact_call(*call),
            Kind::Pace { distance, .. } => format!("pace {}", self.value(*distance)),
            Kind::Exit => "exit".into(),
        };
        let label = match stmt.kind {
            Kind::Registers(..) => String::new(),
            _ => format!("{}:", self.program.label_of(stmt.block)),
        };
        self.line(&label, depth, &head);
        for (index, part) in stmt.parts().into_iter().enumerate() {
            if index > 0 {
                let is_cold = matches!(stmt.kind, Kind::If { cold: Some(false), .. });
                self.line("", depth, if is_cold { "else cold" } else { "else" });
            }
            self.body(part, depth + 1);
        }
    }

    fn name_shared_values(&mut self, stmt: &Stmt, depth: usize) {
        let (function, mut uses) = (self.function, FxHashMap::<Value, usize>::default());
        let values = function.values_under(stmt.roots());
        let operands = values.iter().flat_map(|&value| function[value].operands());
        operands.chain(stmt.roots()).for_each(|value| *uses.entry(value).or_default() += 1);
        for value in values {
            if uses[&value] > 1 && !function[value].operands().is_empty() {
                let definition = format!("let v{} = {}", self.names.len(), self.value(value));
                self.line("", depth, &definition);
                self.names.insert(value, self.names.len());
            }
        }
    }

    fn line(&mut self, label: &str, depth: usize, text: &str) {
        let indent = 2 * depth.min(MAX_INDENT);
        _ = writeln!(self.text, "{label:<4} {:indent$}{}", "", text.trim_end());
    }

    fn list(&self, vars: impl Iterator<Item = Var>) -> String {
        vars.map(|var| name(self.program, var)).collect::<Vec<_>>().join(", ")
    }

    fn call(&self, Call { callee, arguments, targets, saved, .. }: &Call) -> String {
        let arguments: Vec<_> = arguments.iter().map(|&value| self.value(value)).collect();
        let mut text = format!("call {}({})", self.program[*callee].name, arguments.join(", "));
        if !targets.is_empty() {
            text = format!("{} := {text}", self.list(targets.iter().copied()));
        }
        if !saved.is_empty() {
            text = format!("{text} saving {}", self.list(saved.iter().copied()));
        }
        text
    }

    fn exact_call(&self, call: ExactId) -> String {
        let call = &self.function.exact_calls[call];
        let labels = call.blocks.iter().map(|&block| self.program.label_of(block).to_string());
        let labels = labels.collect::<Vec<_>>().join(", ");
        let text = format!("exact[{labels}]({})", self.list(call.inputs.iter().copied()));
        match call.output {
            Some((var, width)) => {
                format!("{} := fit.{}({text})", self.program[var], exactly(width))
            }
            None => text,
        }
    }

    fn value(&self, value: Value) -> String {
        let mut text = String::new();
        self.write_value(value, &mut text);
        text
    }

    fn write_value(&self, value: Value, text: &mut String) {
        let (function, op) = (self.function, self.function[value]);
        let lower = |op: &dyn std::fmt::Debug| format!("{op:?}").to_lowercase();
        let (name, bits) = match op {
            _ if let Some(name) = self.names.get(&value) => {
                return text.push_str(&format!("v{name}"));
            }
            Op::Const(constant) => return text.push_str(&function[constant].to_string()),
            Op::Get(var) => return text.push_str(&name(self.program, var)),
            Op::Bool(value) => return text.push_str(&value.to_string()),
            Op::Exact(call) => return text.push_str(&self.exact_call(call)),
            Op::HasStack => return text.push_str("has_stack"),
            Op::Arith(op, ..) if function.paired.contains(&value) => {
                (format!("paired_{}", lower(&op)), None)
            }
            Op::Arith(op, ..) => (lower(&op), None),
            Op::Checked(op, ..) => (format!("checked_{}", lower(&op)), None),
            Op::Compare(op, ..) => (lower(&op), None),
            Op::Logic(op, ..) => (lower(&op), None),
            Op::Fit(_, width) => (format!("fit.{}", exactly(width)), None),
            Op::ShiftLeft(_, bits) => ("shl".into(), Some(bits)),
            Op::ShiftRight(_, bits) => ("shr".into(), Some(bits)),
            Op::LowBits(_, bits) => ("low_bits".into(), Some(bits)),
            Op::Cast(_) => ("cast".into(), None),
            Op::Select(..) => ("select".into(), None),
            Op::Guard(..) => ("guard".into(), None),
            Op::Headroom(_) => ("headroom".into(), None),
            Op::Not(_) => ("not".into(), None),
            Op::Fuel(_) => ("fuel".into(), None),
        };
        text.push_str(&name);
        if !function.width(value).is_word() && !matches!(op, Op::Fit(..)) {
            _ = write!(text, ".{}", function.width(value));
        }
        for (index, operand) in op.operands().into_iter().enumerate() {
            text.push_str(if index == 0 { "(" } else { ", " });
            deep(|| self.write_value(operand, text));
        }
        bits.into_iter().for_each(|bits| _ = write!(text, ", {bits}"));
        text.push(')');
    }
}

/// A width by its bits, where its usual name rounds up to whole limbs.
fn exactly(Width { bits, signed }: Width) -> String {
    if signed { format!("i{}", bits + 1) } else { format!("u{bits}") }
}
