//! From the IR, as it is built, to the instructions of the exact tier.

use std::{ops::Range, rc::Rc, slice};

use cranelift_entity::SecondaryMap;
use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};
use whilec_language::{
    analysis::Table,
    semantics::Failure,
    stack::deep,
    syntax::{self, BlockId, Int, ProcId, Program, Var},
};
use whilec_runtime::{Fault, Instr, Operand, Pc, Slot, native::ExactCall};

use crate::{
    ir::{self, Call, Function, Kind, Op, Stmt, Value},
    regions::{Extent, Sizes},
    specialisation::Site,
};

#[derive(Default)]
pub struct Code {
    pub instrs: Vec<Instr>,
    /// What each instruction computes, for its profile and for the place of a failure.
    pub sites: Vec<Site>,
    /// The instructions of each block. Those of a test end where it goes on if it is true.
    pub blocks: SecondaryMap<BlockId, Range<Pc>>,
    /// Outer before inner.
    pub regions: Vec<RegionCode>,
    /// The instructions of each procedure, which come after those of the main statement.
    pub procedures: SecondaryMap<ProcId, Range<Pc>>,
    /// The initial contents of the slots after the variables.
    pub other_slots: Vec<Int>,
}

pub struct RegionCode {
    pub extent: Extent,
    /// The procedures that are compiled with it.
    pub callees: Vec<ProcId>,
    pub start: Pc,
    /// The instruction that follows it.
    pub end: Pc,
}

struct Assembler<'a> {
    program: &'a Program,
    live: &'a Table,
    fuelled: bool,
    sizes: Sizes,
    code: Code,
    constants: FxHashMap<IBig, Slot>,
    free_temporaries: Vec<Slot>,
    /// The calls, which are told where to go once every procedure has its place.
    calls: Vec<(Pc, ProcId)>,
    /// The IR of the statements being assembled.
    function: Rc<Function>,
    block: BlockId,
}

pub fn assemble(program: &Program, live: &Table, fuelled: bool) -> Code {
    let mut assembler = Assembler {
        program,
        live,
        fuelled,
        sizes: Sizes::of(program),
        code: Code::default(),
        constants: FxHashMap::default(),
        free_temporaries: Vec::new(),
        calls: Vec::new(),
        function: Rc::default(),
        block: program.body[0].init(),
    };
    assembler.body(&program.body);
    let halt = (!program.procedures.is_empty()).then(|| assembler.emit(Instr::Jump(0)));
    program.procedures.keys().for_each(|id| assembler.procedure(id));
    assembler.land(halt);
    let Assembler { mut code, calls, .. } = assembler;
    for (pc, callee) in calls {
        code.instrs[pc as usize] = Instr::Call(code.procedures[callee].start);
    }
    code
}

impl Code {
    /// What a function has the exact tier execute.
    pub fn exact_calls(&self, function: &Function) -> Vec<ExactCall> {
        let homes = &function.homes;
        let call = |ir::ExactCall { blocks, inputs, big, output }: &ir::ExactCall| ExactCall {
            code: self.blocks[blocks[0]].start..self.blocks[blocks[blocks.len() - 1]].end,
            inputs: inputs.iter().map(|var| homes[var]).collect(),
            big: big.iter().map(|var| var.as_u32()).collect(),
            output: output.map(|(var, width)| (homes[&var], width)),
        };
        function.exact_calls.values().map(call).collect()
    }

    /// The instructions of a region and of its callees.
    pub fn instructions_of(&self, region: &RegionCode) -> impl Iterator<Item = usize> {
        let of_callees = region.callees.iter().flat_map(|&callee| self.procedures[callee].clone());
        (region.start..region.end).chain(of_callees).map(|pc| pc as usize)
    }

    /// The failure of the instruction before `pc`.
    pub fn failure(&self, program: &Program, fault: Fault, pc: Pc) -> Failure {
        let span = match self.sites[pc as usize - 1] {
            Site::Aexp(aexp) => program.aexps[aexp].1,
            Site::Block(block) => program[block].span,
        };
        Failure { fault, span }
    }
}

impl Assembler<'_> {
    fn procedure(&mut self, id: ProcId) {
        let (procedure, start) = (&self.program[id], self.here());
        self.block = procedure.entry;
        let live = &self.live.entry[procedure.body[0].init()];
        for &var in procedure.results.iter().chain(&procedure.locals) {
            if live.contains(var) {
                let zero = self.constant(IBig::ZERO);
                self.emit(Instr::Copy(var.as_u32(), zero));
            }
        }
        self.body(&procedure.body);
        self.block(procedure.exit, |this| this.emit(Instr::Return));
        self.code.procedures[id] = start..self.here();
    }

    /// Builds the IR a region at a time, since that of a large program would fill much memory.
    fn body(&mut self, mut stmts: &[syntax::Stmt]) {
        while !stmts.is_empty() {
            let fitting = self.sizes.fitting(stmts.iter().map(syntax::Stmt::init));
            let (part, rest) = stmts.split_at(fitting.max(1));
            let function = Rc::new(Function::build(self.program, self.live, part, self.fuelled));
            self.function = Rc::clone(&function);
            self.sequence(&function.body.0, false);
            stmts = rest;
        }
    }

    fn sequence(&mut self, mut stmts: &[Stmt], in_region: bool) {
        while !stmts.is_empty() {
            let fitting =
                if in_region { 0 } else { self.sizes.fitting(stmts.iter().map(|stmt| stmt.block)) };
            let (part, rest) = stmts.split_at(fitting.max(1));
            match fitting {
                0 => deep(|| self.statement(&part[0], in_region)),
                _ => self.region(part, |this| this.sequence(part, true)),
            }
            stmts = rest;
        }
    }

    fn region(&mut self, stmts: &[Stmt], assemble: impl FnOnce(&mut Self)) {
        let region = self.code.regions.len();
        let (extent, start) =
            (Extent::new(stmts[0].block, stmts.len()), self.emit(Instr::Region(region as u32)));
        let callees = match self.program.procedures.is_empty() {
            true => Vec::new(),
            false => self.sizes.callees(self.program, extent.find(self.program)),
        };
        self.code.regions.push(RegionCode { extent, callees, start, end: start });
        assemble(self);
        self.code.regions[region].end = self.here();
    }

    fn statement(&mut self, stmt: &Stmt, in_region: bool) {
        match &stmt.kind {
            Kind::If { test, then, otherwise, .. } => {
                let to_else = self.block(stmt.block, |this| this.jumps(*test, false));
                self.sequence(&then.0, in_region);
                let to_end = self.emit(Instr::Jump(0));
                self.land(to_else);
                self.sequence(&otherwise.0, in_region);
                self.land([to_end]);
            }
            Kind::Loop { test, body, .. } => {
                let head = self.here();
                let assemble = |this: &mut Self| {
                    let to_end = this.block(stmt.block, |this| this.jumps(*test, false));
                    this.sequence(&body.0, in_region);
                    this.emit(Instr::Jump(head));
                    this.land(to_end);
                };
                if in_region {
                    self.region(slice::from_ref(stmt), assemble)
                } else {
                    assemble(self)
                }
            }
            Kind::Call(call) => {
                self.block(stmt.block, |this| this.call(call));
                self.take_results(call);
            }
            simple => self.block(stmt.block, |this| this.simple(simple)),
        }
    }

    fn block<T>(&mut self, block: BlockId, assemble: impl FnOnce(&mut Self) -> T) -> T {
        self.block = block;
        let (start, result) = (self.here(), assemble(self));
        self.code.blocks[block] = start..self.here();
        result
    }

    fn simple(&mut self, kind: &Kind) {
        match *kind {
            Kind::Assign(ref pairs) => {
                pairs.iter().for_each(|&(var, value)| self.assignment(var, value))
            }
            Kind::Print(value) => {
                let value = self.operand(value, None);
                self.release([value]);
                self.emit(Instr::Print(value.slot));
            }
            Kind::Read(var) => _ = self.emit(Instr::Read(var.as_u32())),
            Kind::Assert(test) => {
                let holds = self.jumps(test, true);
                self.emit(Instr::Fail);
                self.land(holds);
            }
            _ => unreachable!("only the passes make other statements"),
        }
    }

    /// Arguments and results go through temporaries, since in a recursion the callee's variables
    /// are the caller's too.
    fn call(&mut self, call: &Call) {
        if call.fuelled {
            self.emit(Instr::UseFuel);
        }
        let arguments: Vec<_> = call.arguments.iter().map(|&value| self.argument(value)).collect();
        call.saved.iter().for_each(|var| _ = self.emit(Instr::Save(var.as_u32())));
        self.move_into(&self.program[call.callee].values, arguments);
        let pc = self.emit(Instr::Call(0));
        self.calls.push((pc, call.callee));
    }

    fn argument(&mut self, value: Value) -> Slot {
        let operand = self.operand(value, None);
        if matches!(self.function[value], Op::Arith(..)) {
            return operand.slot;
        }
        let slot = self.temporary();
        self.emit_for(value, Instr::Copy(slot, operand));
        slot
    }

    fn take_results(&mut self, call: &Call) {
        let mut results = Vec::new();
        for result in &self.program[call.callee].results {
            let slot = self.temporary();
            self.emit(Instr::Copy(slot, Operand { slot: result.as_u32(), last_use: true }));
            results.push(slot);
        }
        call.saved.iter().rev().for_each(|var| _ = self.emit(Instr::Restore(var.as_u32())));
        self.move_into(&call.targets, results);
    }

    fn move_into(&mut self, vars: &[Var], temporaries: Vec<Slot>) {
        for (var, slot) in vars.iter().zip(temporaries) {
            self.emit(Instr::Copy(var.as_u32(), Operand { slot, last_use: true }));
            self.free_temporaries.push(slot);
        }
    }

    fn assignment(&mut self, var: Var, value: Value) {
        let (start, is_formula) = (self.here(), self.program.is_formula[self.block]);
        if is_formula {
            self.emit(Instr::LiftLimit);
        }
        let result = self.operand(value, Some(var.as_u32()));
        if !matches!(self.function[value], Op::Arith(..)) {
            self.emit_for(value, Instr::Copy(var.as_u32(), result));
        }
        self.mark_last_uses(start, var);
        if is_formula {
            self.emit(Instr::RestoreLimit(var.as_u32()));
        }
    }

    /// Lets an assignment use up the variables that are dead after it, and its own target.
    fn mark_last_uses(&mut self, start: Pc, target: Var) {
        let (live, variables) = (&self.live.exit[self.block], self.program.names.len() as Slot);
        let mut read_later = FxHashSet::default();
        let mut mark = |operand: &mut Operand, shared: bool| {
            let var = Var::from_u32(operand.slot);
            if operand.slot < variables && (var == target || !live.contains(var)) {
                operand.last_use = read_later.insert(var) && !shared;
            }
        };
        for instr in self.code.instrs[start as usize..].iter_mut().rev() {
            match instr {
                Instr::Copy(to, from) => mark(from, *to == from.slot),
                Instr::Arith(_, _, left, right) => {
                    let shared = left.slot == right.slot;
                    [left, right].into_iter().for_each(|operand| mark(operand, shared));
                }
                _ => {}
            }
        }
    }

    /// Evaluates a number. A result that needs computing goes to `to`, or else to a temporary.
    fn operand(&mut self, value: Value, to: Option<Slot>) -> Operand {
        let (op, left, right) = match self.function[value] {
            Op::Const(constant) => return self.constant(self.function[constant].clone()),
            Op::Get(var) => return Operand { slot: var.as_u32(), last_use: false },
            Op::Arith(op, left, right) => {
                deep(|| (op, self.operand(left, None), self.operand(right, None)))
            }
            _ => unreachable!("only the passes make other numbers"),
        };
        self.release([left, right]);
        let slot = to.unwrap_or_else(|| self.temporary());
        self.emit_for(value, Instr::Arith(op, slot, left, right));
        Operand { slot, last_use: true }
    }

    fn constant(&mut self, value: IBig) -> Operand {
        let slot = self.constants.get(&value).copied().unwrap_or_else(|| {
            let slot = self.new_slot(value.clone().into());
            self.constants.insert(value, slot);
            slot
        });
        Operand { slot, last_use: false }
    }

    fn temporary(&mut self) -> Slot {
        self.free_temporaries.pop().unwrap_or_else(|| self.new_slot(Int::ZERO))
    }

    fn new_slot(&mut self, value: Int) -> Slot {
        self.code.other_slots.push(value);
        (self.program.names.len() + self.code.other_slots.len() - 1) as Slot
    }

    /// Frees the temporaries among `operands`: so far, only they are marked as last uses.
    fn release<const N: usize>(&mut self, operands: [Operand; N]) {
        self.free_temporaries
            .extend(operands.iter().filter(|operand| operand.last_use).map(|operand| operand.slot));
    }

    /// Code that falls through unless the test has the outcome `when`. Returns its jumps.
    fn jumps(&mut self, test: Value, when: bool) -> Vec<Pc> {
        deep(|| match self.function[test] {
            Op::Bool(value) => Vec::from_iter((value == when).then(|| self.emit(Instr::Jump(0)))),
            Op::Not(operand) => self.jumps(operand, !when),
            Op::Fuel(test) => {
                self.emit(Instr::UseFuel);
                self.jumps(test, when)
            }
            Op::Logic(op, left, right) => {
                let mut early = self.jumps(left, op.stops_on());
                let late = self.jumps(right, when);
                if op.stops_on() != when {
                    self.land(std::mem::take(&mut early));
                }
                early.extend(late);
                early
            }
            Op::Compare(op, left, right) => {
                let (left, right) = (self.operand(left, None), self.operand(right, None));
                self.release([left, right]);
                let op = if when { op } else { op.negated() };
                vec![self.emit(Instr::JumpIf(op, left.slot, right.slot, 0))]
            }
            _ => unreachable!("only the passes make other tests"),
        })
    }

    /// Makes `jumps` lead to the next instruction.
    fn land(&mut self, jumps: impl IntoIterator<Item = Pc>) {
        let here = self.here();
        for jump in jumps {
            if let Instr::Jump(target) | Instr::JumpIf(.., target) =
                &mut self.code.instrs[jump as usize]
            {
                *target = here;
            }
        }
    }

    fn here(&self) -> Pc {
        self.code.instrs.len() as Pc
    }

    fn emit(&mut self, instr: Instr) -> Pc {
        self.code.instrs.push(instr);
        self.code.sites.push(Site::Block(self.block));
        self.here() - 1
    }

    /// Emits the instruction that computes `value`.
    fn emit_for(&mut self, value: Value, instr: Instr) {
        let (pc, origin) = (self.emit(instr), self.function.origins[value]);
        self.code.sites[pc as usize] = Site::Aexp(origin.expect("it was built from an expression"));
    }
}
