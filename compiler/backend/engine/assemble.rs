//! From a tree to the instructions of the exact tier.

use std::slice;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use whilec_language::{analysis::Table, source::Span, stack::deep, syntax::*};
use whilec_runtime::{Instr, Operand, Pc, Slot};

use super::regions::{Extent, Sizes};

#[derive(Default)]
pub struct Code {
    pub instrs: Vec<Instr>,
    /// What to point at if each instruction fails.
    pub spans: Vec<Span>,
    pub starts: SecondaryMap<BlockId, Pc>,
    /// Each region, outer before inner, and the instruction that follows it.
    pub regions: Vec<(Extent, Pc)>,
    /// The initial contents of the slots after the variables.
    pub other_slots: Vec<Int>,
}

struct Assembler<'a> {
    program: &'a Program,
    live: &'a Table,
    fuelled: bool,
    sizes: Sizes,
    code: Code,
    constants: FxHashMap<&'a Int, Slot>,
    free_temporaries: Vec<Slot>,
    /// The span of the block being assembled.
    span: Span,
}

pub fn assemble(program: &Program, live: &Table, fuelled: bool) -> Code {
    let (code, constants, free_temporaries, span) = Default::default();
    let sizes = Sizes::of(program);
    let mut assembler =
        Assembler { program, live, fuelled, sizes, code, constants, free_temporaries, span };
    assembler.sequence(&program.body, false);
    assembler.emit(Instr::Halt);
    assembler.code
}

impl<'a> Assembler<'a> {
    fn sequence(&mut self, mut stmts: &[Stmt], in_region: bool) {
        while !stmts.is_empty() {
            let fitting = if in_region { 0 } else { self.sizes.fitting(stmts) };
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
        self.code.regions.push((Extent::of(stmts), 0));
        self.emit(Instr::Region(region as u32));
        assemble(self);
        self.code.regions[region].1 = self.here();
    }

    fn statement(&mut self, stmt: &Stmt, in_region: bool) {
        match stmt {
            Stmt::Block(block) => self.block(*block),
            Stmt::If { test, then, otherwise, .. } => {
                self.begin(*test);
                let to_else = self.jumps(self.program.condition(*test), false);
                self.sequence(then, in_region);
                let to_end = self.emit(Instr::Jump(0));
                self.land(to_else);
                self.sequence(otherwise, in_region);
                self.land([to_end]);
            }
            Stmt::While { test, body, .. } => {
                let head = self.here();
                let assemble = |this: &mut Self| {
                    this.begin(*test);
                    if this.fuelled {
                        this.emit(Instr::Burn);
                    }
                    let to_end = this.jumps(this.program.condition(*test), false);
                    this.sequence(body, in_region);
                    this.emit(Instr::Jump(head));
                    this.land(to_end);
                };
                if in_region {
                    self.region(slice::from_ref(stmt), assemble)
                } else {
                    assemble(self)
                }
            }
        }
    }

    fn begin(&mut self, block: BlockId) {
        self.code.starts[block] = self.here();
        self.span = self.program[block].span;
    }

    fn block(&mut self, block: BlockId) {
        self.begin(block);
        match self.program[block].kind {
            BlockKind::Assign(var, aexp) => {
                let is_formula = self.program.is_formula[block];
                if is_formula {
                    self.emit(Instr::LiftLimit);
                }
                let value = self.operand(aexp, Some(var.as_u32()));
                if value.slot != var.as_u32() {
                    self.emit(Instr::Copy(var.as_u32(), value));
                }
                self.mark_last_uses(block, var);
                if is_formula {
                    self.emit(Instr::RestoreLimit(var.as_u32()));
                }
            }
            BlockKind::Print(aexp) => {
                let value = self.operand(aexp, None);
                self.release([value]);
                self.emit(Instr::Print(value.slot));
            }
            BlockKind::Read(var) => _ = self.emit(Instr::Read(var.as_u32())),
            BlockKind::Assert(_) => unimplemented!("assert"),
            BlockKind::Skip | BlockKind::Test(_) => {}
        }
    }

    /// Lets an assignment use up the variables that are dead after it, and its own target.
    fn mark_last_uses(&mut self, block: BlockId, target: Var) {
        let (live, variables) = (&self.live.exit[block], self.program.names.len() as Slot);
        let mut read_later = FxHashSet::default();
        let mut mark = |operand: &mut Operand, shared: bool| {
            let var = Var::from_u32(operand.slot);
            if operand.slot < variables && (var == target || !live.contains(var)) {
                operand.last_use = read_later.insert(var) && !shared;
            }
        };
        for instr in self.code.instrs[self.code.starts[block] as usize..].iter_mut().rev() {
            match instr {
                Instr::Copy(_, from) => mark(from, false),
                Instr::Arith(_, _, left, right) => {
                    let shared = left.slot == right.slot;
                    [left, right].into_iter().for_each(|operand| mark(operand, shared));
                }
                _ => {}
            }
        }
    }

    /// Evaluates an expression. A result that needs computing goes to `to`, or else to a temporary.
    fn operand(&mut self, aexp: AexpId, to: Option<Slot>) -> Operand {
        let (node, span) = &self.program.aexps[aexp];
        let (op, left, right) = match *node {
            Aexp::Num(ref value) => return self.constant(value),
            Aexp::Var(var) => return Operand { slot: var.as_u32(), last_use: false },
            Aexp::Neg(operand) => (
                Arith::Sub,
                self.constant(const { &Int::ZERO }),
                deep(|| self.operand(operand, None)),
            ),
            Aexp::Arith(op, left, right) => {
                deep(|| (op, self.operand(left, None), self.operand(right, None)))
            }
        };
        self.release([left, right]);
        let slot =
            to.or_else(|| self.free_temporaries.pop()).unwrap_or_else(|| self.new_slot(Int::ZERO));
        let instr = self.emit(Instr::Arith(op, slot, left, right));
        self.code.spans[instr as usize] = *span;
        Operand { slot, last_use: true }
    }

    fn constant(&mut self, value: &'a Int) -> Operand {
        let slot =
            self.constants.get(value).copied().unwrap_or_else(|| self.new_slot(value.clone()));
        self.constants.insert(value, slot);
        Operand { slot, last_use: false }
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

    /// Code that falls through unless the condition has the value `when`. Returns its jumps.
    fn jumps(&mut self, bexp: BexpId, when: bool) -> Vec<Pc> {
        deep(|| match self.program[bexp] {
            Bexp::Bool(value) => Vec::from_iter((value == when).then(|| self.emit(Instr::Jump(0)))),
            Bexp::Not(operand) => self.jumps(operand, !when),
            Bexp::Logic(op, left, right) => {
                let mut early = self.jumps(left, op.stops_on());
                let late = self.jumps(right, when);
                if op.stops_on() != when {
                    self.land(std::mem::take(&mut early));
                }
                early.extend(late);
                early
            }
            Bexp::Compare(op, left, right) => {
                let (left, right) = (self.operand(left, None), self.operand(right, None));
                self.release([left, right]);
                vec![self.emit(Instr::JumpIf(
                    if when { op } else { op.negated() },
                    left.slot,
                    right.slot,
                    0,
                ))]
            }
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
        self.code.spans.push(self.span);
        self.here() - 1
    }
}
