//! Where variables are kept: in registers within a scope, and otherwise in their slots.
//!
//! Each exit stores the registers that are live, so the size of the code is blocks × registers. An
//! ordinary region is one scope. In a large one, each loop that is small enough is its own.

use std::{cmp::Reverse, collections::BTreeMap, rc::Rc};

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types::I64};
use cranelift_frontend::Variable;
use whilec_language::{
    analysis::BitSet,
    syntax::{Stmt, Var, blocks, statements},
};
use whilec_runtime::native::word_offset;

use super::{Tactic, lower::Lowering};

const MAX_REGISTERS: usize = 40;
const MAX_BLOCKS_TIMES_REGISTERS: usize = 4_000;

/// The variables of a scope, if one is open, and whether the scope assigns each.
pub type Registers = Option<Rc<BTreeMap<Var, (Variable, bool)>>>;

impl Lowering<'_> {
    /// Lowers `stmts` by calling `lower`, in a scope of their own if they should have one.
    pub fn with_registers(&mut self, stmts: &[Stmt], lower: impl FnOnce(&mut Self)) {
        let Some(chosen) = self.registers.is_none().then(|| self.choose(stmts)).flatten() else {
            return lower(self);
        };
        let mut registers = BTreeMap::new();
        for (var, assigned) in chosen {
            let register = self.builder.declare_var(I64);
            if self.live.entry[stmts[0].init()].contains(var) {
                let value = self.read(var);
                self.builder.def_var(register, value);
            }
            registers.insert(var, (register, assigned));
        }
        self.registers = Some(Rc::new(registers));
        lower(self);
        self.notes.end(self.builder.func);
        self.write_back(&self.live_after(stmts));
        self.registers = None;
    }

    /// The variables to keep in registers, unless that choice is better left to inner loops.
    fn choose(&self, stmts: &[Stmt]) -> Option<Vec<(Var, bool)>> {
        let mut uses: BTreeMap<Var, (usize, bool)> = BTreeMap::new();
        for block in blocks(stmts) {
            self.program.operands(block).for_each(|var| uses.entry(var).or_default().0 += 1);
            self.program[block]
                .kind
                .target()
                .into_iter()
                .for_each(|var| uses.entry(var).or_default().1 = true);
        }
        let room = MAX_REGISTERS.min(MAX_BLOCKS_TIMES_REGISTERS / blocks(stmts).count());
        let is_loop = |stmt: &Stmt| matches!(stmt, Stmt::While { .. });
        let innermost_loop = is_loop(&stmts[0]) && !statements(stmts).skip(1).any(is_loop);
        let mut uses: Vec<_> =
            uses.into_iter().filter(|(var, _)| !self.plan.exact.contains(*var)).collect();
        uses.sort_by_key(|&(_, (count, _))| Reverse(count));
        let chosen = uses.iter().take(room).map(|&(var, (_, assigned))| (var, assigned));
        (uses.len() <= room || innermost_loop).then(|| chosen.collect())
    }

    pub fn register(&self, var: Var) -> Option<Variable> {
        Some(self.registers.as_ref()?.get(&var)?.0)
    }

    pub fn read(&mut self, var: Var) -> Value {
        let value = match self.register(var) {
            _ if let Some(&value) = self.pending.get(&var) => value,
            Some(register) => self.builder.use_var(register),
            None => {
                let (base, offset) = self.address(var);
                self.builder.ins().load(I64, MemFlagsData::trusted(), base, offset)
            }
        };
        self.notes.name(value, var);
        value
    }

    pub fn write(&mut self, var: Var, value: Value) {
        self.notes.name(value, var);
        match self.register(var) {
            Some(register) => self.builder.def_var(register, value),
            None => {
                self.tactics.push(Tactic::InMemory);
                self.store(var, value);
            }
        }
    }

    /// Brings the slots of the `live` variables up to date.
    pub fn write_back(&mut self, live: &BitSet) {
        for (&var, &(_, assigned)) in
            self.registers.clone().iter().flat_map(|registers| registers.iter())
        {
            if assigned && live.contains(var) {
                let value = self.read(var);
                self.store(var, value);
            }
        }
    }

    fn store(&mut self, var: Var, value: Value) {
        let (base, offset) = self.address(var);
        self.notes.stored(self.builder.func, var);
        self.builder.ins().store(MemFlagsData::trusted(), value, base, offset);
    }

    fn address(&mut self, var: Var) -> (Value, i32) {
        // Nothing has checked that such a slot holds a word.
        assert!(
            !self.plan.exact.contains(var),
            "a block that mentions an exact variable is an exit"
        );
        let offset = word_offset(var.as_u32());
        match i32::try_from(offset) {
            Ok(offset) => (self.slots, offset),
            Err(_) => (self.builder.ins().iadd_imm_s(self.slots, offset as i64), 0),
        }
    }
}
