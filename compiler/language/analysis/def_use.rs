//! Strong liveness in near linear time, by marking along def-use chains.
//!
//! The solver learns that an assignment is needed only when its target has become live, so a chain
//! like `x1 := x2; x2 := x3; …` in a loop takes a pass for each link. Following each value back
//! to the assignments that may have made it, as dead-code elimination on SSA form does, finds the
//! same assignments in one go. The solver is then told to keep those, and reaches the same fixed
//! point in a few passes.
//!
//! The chains run through calls. A procedure has one value for each of its inputs and outputs,
//! which all its callers share, and a variable that it never assigns passes each call by.

use std::mem;

use cranelift_entity::SecondaryMap;

use super::{BitSet, Flow, Table, may_divide_by_zero, strong_liveness};
use crate::{stack::deep, syntax::*};

/// The least solution of [`strong_liveness`].
pub fn solve_strong_liveness(
    program: &Program,
    flow: &Flow,
    out: &BitSet,
    may_fail: &dyn Fn(BlockId) -> bool,
) -> Table {
    let needed = Needed::of(program, out, may_fail);
    strong_liveness(program, out, |block| needed.block(block) || may_fail(block)).solve(flow)
}

/// A value: the result of a block, by its number, or else a φ-function of other values, or one
/// that enters or leaves a procedure.
type Value = u32;

/// A variable that still has its initial value.
const INITIAL: Value = Value::MAX;

/// The values that something which cannot be removed depends on.
pub struct Needed {
    /// For each value, how many more needed values must be made from it before it is needed too.
    lacks: Vec<u8>,
    /// The first of the values of each procedure's [`inputs`], and the first of its [`outputs`].
    ports: SecondaryMap<ProcId, (Value, Value)>,
}

struct Values<'p> {
    program: &'p Program,
    /// Whether every call keeps every argument, and not only those that may fail.
    keeps_arguments: bool,
    current: SecondaryMap<Var, Value>,
    needed: Needed,
    /// Each value, with one that it is made from.
    made_from: Vec<(Value, Value)>,
    assigned_inside: SecondaryMap<BlockId, BitSet>,
}

fn inputs(procedure: &Procedure) -> impl Iterator<Item = Var> {
    procedure.values.iter().chain(&procedure.effects.touched).copied()
}

fn outputs(procedure: &Procedure) -> impl Iterator<Item = Var> {
    procedure.effects.assigned.iter().chain(&procedure.results).copied()
}

impl Needed {
    /// What is needed when any argument that cannot fail may be removed, and any assignment or
    /// call but those that `stay`.
    pub fn of(program: &Program, out: &BitSet, stays: &dyn Fn(BlockId) -> bool) -> Needed {
        Values::new(program, false).mark(out, stays)
    }

    /// What is needed when nothing may be removed, which is ordinary liveness.
    pub fn as_written(program: &Program, out: &BitSet) -> Needed {
        Values::new(program, true).mark(out, &|_| true)
    }

    /// What is needed when only assignments may be removed, so that every argument and result counts.
    pub fn keeping_calls(program: &Program, out: &BitSet) -> Needed {
        let mut values = Values::new(program, true);
        for (id, Procedure { entry, results, effects, .. }) in program.procedures.iter() {
            let ports =
                (values.needed.ports[id].1..).skip(effects.assigned.len()).take(results.len());
            values.made_from.extend(ports.map(|port| (entry.as_u32(), port)));
        }
        values.mark(out, &|block| super::may_fail(program, block))
    }

    /// For the entry of a procedure, this says whether any call of it is needed.
    pub fn block(&self, block: BlockId) -> bool {
        self.value(block.as_u32())
    }

    /// The parameters and globals whose values a procedure needs from its callers.
    pub fn inputs(&self, program: &Program, id: ProcId) -> BitSet {
        self.among(inputs(&program[id]), self.ports[id].0)
    }

    /// The results and assigned globals that some caller needs from a procedure.
    pub fn outputs(&self, program: &Program, id: ProcId) -> BitSet {
        self.among(outputs(&program[id]), self.ports[id].1)
    }

    fn among(&self, vars: impl Iterator<Item = Var>, first: Value) -> BitSet {
        vars.zip(first..).filter(|&(_, value)| self.value(value)).map(|(var, _)| var).collect()
    }

    fn value(&self, value: Value) -> bool {
        self.lacks[value as usize] == 0
    }
}

impl<'p> Values<'p> {
    fn new(program: &'p Program, keeps_arguments: bool) -> Self {
        let mut values = Values {
            program,
            keeps_arguments,
            current: SecondaryMap::with_default(INITIAL),
            needed: Needed { lacks: vec![1; program.blocks.len()], ports: SecondaryMap::new() },
            made_from: Vec::new(),
            assigned_inside: SecondaryMap::new(),
        };
        for (id, procedure) in program.procedures.iter() {
            let counts = (inputs(procedure).count(), outputs(procedure).count());
            values.needed.ports[id] = (values.add(counts.0), values.add(counts.1));
        }
        values
    }

    /// Makes some values, and returns the first.
    fn add(&mut self, count: usize) -> Value {
        let first = self.needed.lacks.len();
        self.needed.lacks.resize(first + count, 1);
        first as Value
    }

    fn mark(mut self, out: &BitSet, stays: &dyn Fn(BlockId) -> bool) -> Needed {
        let program = self.program;
        let is_root = |&block: &BlockId| {
            !matches!(program[block].kind, BlockKind::Assign(..) | BlockKind::Call(_))
                || stays(block)
        };
        let roots = |body| blocks(body).filter(is_root).map(BlockId::as_u32);
        self.assigned(&program.body);
        self.sequence(&program.body);
        let mut pending: Vec<Value> =
            roots(&program.body).chain(out.iter().map(|var: Var| self.current[var])).collect();
        for (id, procedure) in program.procedures.iter() {
            let (first_input, first_output) = self.needed.ports[id];
            inputs(procedure).zip(first_input..).for_each(|(var, port)| self.current[var] = port);
            self.assigned(&procedure.body);
            self.sequence(&procedure.body);
            let ends = (first_output..).zip(outputs(procedure).map(|var| self.current[var]));
            self.made_from.extend(ends);
            let entry = procedure.entry.as_u32();
            self.made_from.extend(roots(&procedure.body).map(|root| (entry, root)));
        }

        let Values { mut needed, mut made_from, .. } = self;
        made_from.sort_unstable();
        while let Some(value) = pending.pop() {
            if value != INITIAL && !needed.value(value) {
                needed.lacks[value as usize] -= 1;
                if needed.value(value) {
                    let edges = &made_from[made_from.partition_point(|edge| edge.0 < value)..];
                    let edges = edges.iter().take_while(|edge| edge.0 == value);
                    pending.extend(edges.map(|edge| edge.1));
                }
            }
        }
        needed
    }

    /// The variables that `stmts` assign. For a compound statement inside, that is noted too.
    fn assigned(&mut self, stmts: &[Stmt]) -> BitSet {
        let mut all = BitSet::default();
        for stmt in stmts {
            all.extend(self.program.targets(stmt.init()));
            for part in stmt.parts() {
                let inner = deep(|| self.assigned(part)).union(&self.assigned_inside[stmt.init()]);
                all = all.union(&inner);
                self.assigned_inside[stmt.init()] = inner;
            }
        }
        all
    }

    fn sequence(&mut self, stmts: &[Stmt]) {
        for stmt in stmts {
            let block = stmt.init();
            if let Some(call) = self.program.call_at(block) {
                self.call(block.as_u32(), call);
                continue;
            }
            // After an `if`, and at the test of a loop, each variable assigned inside gets a φ.
            let first = self.add(self.assigned_inside[block].len());
            let phis: Vec<(Var, Value)> = self.assigned_inside[block].iter().zip(first..).collect();
            if let Stmt::While { .. } = stmt {
                self.merge(&phis);
            }
            self.read(block.as_u32(), self.program.operands(block));
            if let Some(var) = self.program[block].kind.target() {
                self.current[var] = block.as_u32();
            }
            let before: Vec<_> = phis.iter().map(|&(var, _)| (var, self.current[var])).collect();
            for part in stmt.parts() {
                before.iter().for_each(|&(var, value)| self.current[var] = value);
                deep(|| self.sequence(part));
                self.merge(&phis);
            }
        }
    }

    fn call(&mut self, block: Value, call: &Call) {
        let (program, (first_input, first_output)) = (self.program, self.needed.ports[call.callee]);
        let Procedure { entry, effects, .. } = &program[call.callee];
        self.made_from.push((block, entry.as_u32()));
        let mut ports = first_input..;
        for (&argument, port) in call.arguments.iter().zip(&mut ports) {
            self.pass(block, port, program.variables_in(argument));
            if self.keeps_arguments || may_divide_by_zero(program, argument) {
                self.made_from.push((block, port));
            }
        }
        for (&global, port) in effects.touched.iter().zip(ports) {
            self.pass(block, port, [global]);
        }
        for (&var, port) in effects.assigned.iter().chain(&call.targets).zip(first_output..) {
            self.current[var] = self.add(1);
            self.made_from.extend([(self.current[var], block), (self.current[var], port)]);
        }
    }

    /// What a call passes is needed if both the call and that input of its callee are.
    fn pass(&mut self, call: Value, port: Value, operands: impl IntoIterator<Item = Var>) {
        let passed = self.add(1);
        self.needed.lacks[passed as usize] = 2;
        self.made_from.extend([(call, passed), (port, passed)]);
        self.read(passed, operands);
    }

    fn read(&mut self, value: Value, operands: impl IntoIterator<Item = Var>) {
        self.made_from.extend(operands.into_iter().map(|var| (value, self.current[var])));
    }

    /// Makes the current value of each variable one of the operands of its φ-function.
    fn merge(&mut self, phis: &[(Var, Value)]) {
        for &(var, phi) in phis {
            self.made_from.push((phi, mem::replace(&mut self.current[var], phi)));
        }
    }
}
