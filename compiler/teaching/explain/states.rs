//! An analysis of values of one program, with a state at the entry and the exit of each label.

use serde_json::Value;
use whilec_language::{
    analysis::{Equations, Flow, Framework, Table},
    syntax::{BlockId, BlockKind, Printer, Program, Var},
};

use super::{Problem, Relation, Solved, Topic};
use crate::{
    thresholds::tables::MAX_VALUES,
    values::{Domain, State, Values},
};

pub struct StateStudy<'p, D: Domain> {
    program: &'p Program,
    flow: Flow,
    solution: Table<Option<State<D>>>,
}

impl<'p, D: Domain> StateStudy<'p, D> {
    /// Solves the analysis, unless its table is too large to list.
    pub fn solve(program: &'p Program) -> Option<Self> {
        program.labels.len().checked_mul(program.names.len()).filter(|&size| size <= MAX_VALUES)?;
        let flow = Flow::book(program);
        let solution = Equations::new(&Values::<D>::new(program, &flow), &flow).solve();
        Some(StateStudy { program, flow, solution })
    }

    /// What an edge brings to the entry of a block, as a formula.
    pub fn arriving(&self, edge @ (from, to): (BlockId, BlockId)) -> String {
        let (program, exit) = (self.program, format!("exit({})", self.label(from)));
        let test = Printer::new(program).qualified();
        if let Some(call) = program.call_at(from) {
            let callee = &program[call.callee];
            if to == callee.entry {
                let arguments = call.arguments.iter().map(|&a| test.aexp(a));
                return format!(
                    "global({exit}){}",
                    self.updates(callee.values.iter().zip(arguments))
                );
            }
            let end = format!("exit({})", self.label(callee.exit));
            let results = callee.results.iter().map(|&y| format!("{end}({})", program[y]));
            return format!(
                "{exit}[global({end})]{}",
                self.updates(call.targets.iter().zip(results))
            );
        }
        match self.flow.outcomes(edge).collect::<Vec<_>>()[..] {
            [true] if D::REFINES => format!("{exit} where {}", test.block(from)),
            [false] if D::REFINES => format!("{exit} where not ({})", test.block(from)),
            _ => exit,
        }
    }

    /// What a block makes of its entry, as a formula.
    pub fn leaving(&self, l: BlockId) -> String {
        let (program, entry) = (self.program, format!("entry({})", self.label(l)));
        let printer = Printer::new(program).qualified();
        match program[l].kind {
            BlockKind::Assign(x, a) => format!("{entry}[{} ↦ {}]", program[x], printer.aexp(a)),
            BlockKind::Read(x) => format!("{entry}[{} ↦ ⊤]", program[x]),
            BlockKind::Assert(_) if D::REFINES => {
                format!("{entry} where{}", printer.block(l).trim_start_matches("assert"))
            }
            BlockKind::Entry(p) => {
                let zeroed = program[p].results.iter().chain(&program[p].locals);
                entry + &self.updates(zeroed.map(|x| (x, "0".into())))
            }
            _ => entry,
        }
    }

    fn updates<'v>(&self, updates: impl Iterator<Item = (&'v Var, String)>) -> String {
        updates.map(|(&x, value)| format!("[{} ↦ {value}]", self.program[x])).collect()
    }
}

impl<D: Domain> Problem for StateStudy<'_, D> {
    fn program(&self) -> &Program {
        self.program
    }

    fn flow(&self) -> &Flow {
        &self.flow
    }

    fn topic(&self) -> Topic {
        Topic::Values(D::KIND)
    }
}

impl<D: Domain> Solved for StateStudy<'_, D> {
    type Value = Option<State<D>>;

    fn framework(&self) -> impl Framework<Value = Self::Value> {
        Values::<D>::new(self.program, &self.flow)
    }

    fn solution(&self) -> &Table<Self::Value> {
        &self.solution
    }

    fn text(&self, state: &Self::Value) -> String {
        let Some(state) = state else { return "⊥".into() };
        let binding = |(x, value): (_, &D)| format!("{} ↦ {}", self.program.names[x], value.text());
        format!("{{{}}}", state.iter().map(binding).collect::<Vec<_>>().join(", "))
    }

    fn json(&self, state: &Self::Value) -> Value {
        let binding = |(x, value): (_, &D)| (self.program.names[x].clone(), value.json());
        state.as_ref().map_or(Value::Null, |state| state.iter().map(binding).collect())
    }

    fn start(&self) -> &'static str {
        "no block is reached"
    }

    fn best(&self) -> &'static str {
        if D::WIDENS { "solution, by widening and narrowing" } else { "least solution" }
    }

    fn equations(&self, relation: Relation) -> Vec<String> {
        let relation = if relation == Relation::Equations { "=" } else { "⊒" };
        let framework = self.framework();
        let system = Equations::new(&framework, &self.flow);
        let pair = |&l: &BlockId| {
            let arriving = system.arriving(l, &self.solution.exit);
            let arriving = arriving.map(|(from, _)| self.arriving((from, l)));
            let mut terms: Vec<_> =
                arriving.chain((l == self.flow.init).then(|| "⊤".into())).collect();
            if terms.is_empty() {
                terms.push("⊥".into());
            } else if terms.len() > 1 {
                let refined = terms.iter_mut().filter(|term| term.contains(" where "));
                refined.for_each(|term| *term = format!("({term})"));
            }
            let label = self.label(l);
            [
                format!("entry({label}) {relation} {}", terms.join(" ⊔ ")),
                format!("exit({label}) {relation} {}", self.leaving(l)),
            ]
        };
        self.flow.blocks.iter().flat_map(pair).collect()
    }

    /// A final test is a loop's, and the program ends only where that is false.
    fn end(&self) -> Option<Self::Value> {
        let values = Values::<D>::new(self.program, &self.flow);
        let leaving = |&l: &BlockId| match self.program[l].kind {
            BlockKind::Test(_) => values.after(l, false, &self.solution.exit[l]),
            _ => self.solution.exit[l].clone(),
        };
        self.flow.finals.iter().map(leaving).reduce(|a, b| values.join(&a, &b))
    }
}
