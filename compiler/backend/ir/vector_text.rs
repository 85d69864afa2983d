//! The text form of a vector loop, which is printed above its scalar loop.

use whilec_language::syntax::Program;

use super::vector::{Expr, Node, Outcome, VectorLoop, Version};

struct Writer<'a> {
    vector: &'a VectorLoop,
    program: &'a Program,
    /// The lanes that are used twice, and so have names.
    named: Vec<Node>,
}

impl VectorLoop {
    pub(super) fn lines(&self, program: &Program) -> Vec<String> {
        let writer = || Writer { vector: self, program, named: Vec::new() };
        self.versions.iter().flat_map(|version| writer().version(version)).collect()
    }
}

impl Writer<'_> {
    fn version(mut self, version: &Version) -> Vec<String> {
        let (vector, program) = (self.vector, self.program);
        let mut lines = Vec::new();
        for (var, bounds) in &version.inputs {
            lines.push(format!("needs {} in {}..={}", program[*var], bounds.lo, bounds.hi));
        }
        for &(op, a, b) in &vector.tests {
            lines.push(format!("while {}", self.expr(Expr::Compare(op, a, b))));
        }
        let body = version.body(&vector.nodes);
        let results = version.results.iter().flat_map(|(_, outcome)| outcome.nodes());
        let operands = body.iter().flat_map(|&node| vector.nodes[node].operands());
        let uses: Vec<Node> = operands.chain(results).chain(version.stop).collect();
        for node in body {
            if uses.iter().filter(|&&used| used == node).count() > 1 {
                lines.push(format!("let n{} = {}", self.named.len(), self.node(node)));
                self.named.push(node);
            }
        }
        lines.extend(version.stop.map(|stop| format!("stop if {}", self.node(stop))));
        for (var, outcome) in &version.results {
            let name = match outcome {
                Outcome::Sum { .. } => "sum",
                Outcome::Extremum { is_maximum: false, .. } => "minimum",
                Outcome::Extremum { is_maximum: true, .. } => "maximum",
                Outcome::Last(_) => "last",
            };
            lines.push(format!("{}: {name} of {}", program[*var], self.list(&outcome.nodes())));
        }
        for &(var, step) in &vector.inductions {
            lines.push(format!("{}: steps by {}", program[var], self.node(step)));
        }
        let Version { lanes, copies, .. } = version;
        let mut head = format!("vector {lanes:?}x{} unrolled {copies}", lanes.count());
        head.extend(vector.delay.map(|delay| format!(", after {delay} iterations")));
        head.extend(version.most_trips.map(|trips| format!(", flushed every {trips}")));
        [head.to_lowercase()]
            .into_iter()
            .chain(lines.iter().map(|line| format!("  {line}")))
            .collect()
    }

    fn list(&self, nodes: &[Node]) -> String {
        nodes.iter().map(|&node| self.node(node)).collect::<Vec<_>>().join(", ")
    }

    fn node(&self, node: Node) -> String {
        match self.named.iter().position(|&named| named == node) {
            Some(index) => format!("n{index}"),
            None => self.expr(self.vector.nodes[node]),
        }
    }

    fn expr(&self, expr: Expr) -> String {
        let lower = |op: &dyn std::fmt::Debug| format!("{op:?}").to_lowercase();
        let name = match expr {
            Expr::Const(number) => return number.to_string(),
            Expr::Get(var) => return self.program[var].to_string(),
            Expr::Bool(value) => return value.to_string(),
            Expr::Splat(word) => return format!("splat({})", self.node(word)),
            Expr::Ramp(word) => return format!("ramp({})", self.node(word)),
            Expr::ShiftRight(a, bits) => return format!("shr({}, {bits})", self.node(a)),
            Expr::LowBits(a, bits) => return format!("low_bits({}, {bits})", self.node(a)),
            Expr::Arith(op, ..) => lower(&op),
            Expr::Compare(op, ..) => lower(&op),
            Expr::Logic(op, ..) => lower(&op),
            Expr::Abs(_) => "abs".into(),
            Expr::Select(..) => "select".into(),
            Expr::Masked(..) => "masked".into(),
            Expr::Count(_) => "count".into(),
            Expr::Not(_) => "not".into(),
            Expr::Reciprocal(_) => "reciprocal".into(),
            Expr::Truncate(_) => "truncate".into(),
        };
        format!("{name}({})", self.list(&expr.operands()))
    }
}
