//! The function as a whole: its entry, its exits, and the state that every part of lowering shares.

use std::collections::BTreeMap;

use cranelift_codegen::ir::{
    self, AbiParam, ExtFuncData, ExternalName, Function, InstBuilder, MemFlagsData, Signature,
    UserExternalName, UserFuncName, Value,
    types::{I32, I64},
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::{
        BitSet, Table,
        ranges::{Interval, Ranges},
    },
    syntax::{BlockId, Program, Stmt, Var},
};
use whilec_runtime::native::HEADROOM_OFFSET;

use super::{
    Plan, Tactic, Target,
    listing::Notes,
    module::{FINISHED, Helper},
    variables::Registers,
};

/// Consecutive statements of a program, with the solution of LV for that program.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    pub program: &'a Program,
    pub live: &'a Table,
    pub stmts: &'a [Stmt],
}

pub struct Lowered {
    pub(super) function: Function,
    pub(super) plan: Plan,
    pub(super) notes: Notes,
    pub tactics: Vec<Tactic>,
}

pub(super) struct Lowering<'a> {
    pub program: &'a Program,
    pub live: &'a Table,
    pub plan: &'a Plan,
    /// Present if the plan is tuned.
    pub ranges: Option<&'a Ranges>,
    pub builder: FunctionBuilder<'a>,
    pub slots: Value,
    pub context: Value,
    /// `HEADROOM`, loaded once so that Cranelift does not take it for a constant.
    pub headroom: Value,
    pub registers: Registers,
    /// What an arm of a `select` has assigned so far, which later reads in that arm see.
    pub pending: BTreeMap<Var, Value>,
    pub notes: Notes,
    pub tactics: Vec<Tactic>,
    /// The block being lowered, and its exit once something needs one.
    pub current: (BlockId, Option<ir::Block>),
    /// The sequence that it is in.
    pub around: &'a [Stmt],
    exits: Vec<(ir::Block, BlockId, Registers)>,
    helpers: FxHashMap<Helper, ir::FuncRef>,
    target: &'a Target,
}

pub fn lower(region: Region, plan: Plan, target: &Target) -> Lowered {
    let Region { program, live, stmts } = region;
    let words = plan.words.iter().map(|&(var, range)| (var, range.unwrap_or(Interval::WORD)));
    let entry = words.chain(plan.exact.iter::<Var>().map(|var| (var, Interval::ALL)));
    let ranges = plan.tuned.then(|| Ranges::of(program, stmts, entry, Interval::WORD));

    let (params, returns) = (vec![AbiParam::new(I64); 2], vec![AbiParam::new(I32)]);
    let signature = Signature { params, returns, call_conv: target.0.default_call_conv() };
    let mut function = Function::with_name_signature(UserFuncName::testcase("run"), signature);
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut scratch);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    builder.seal_block(start);
    let &[slots, context] = builder.block_params(start) else { unreachable!("there are two") };
    let mut notes = Notes::default();
    notes.remark(builder.func, "the bound of the checks for headroom");
    let headroom = builder.ins().load(I64, MemFlagsData::trusted(), context, HEADROOM_OFFSET);

    let mut lowering = Lowering {
        program,
        live,
        plan: &plan,
        ranges: ranges.as_ref(),
        slots,
        context,
        headroom,
        builder,
        registers: Registers::default(),
        pending: BTreeMap::new(),
        notes,
        tactics: Vec::new(),
        current: (stmts[0].init(), None),
        around: stmts,
        exits: Vec::new(),
        helpers: FxHashMap::default(),
        target,
    };
    lowering.with_registers(stmts, |this| this.sequence(stmts));
    lowering.leave(FINISHED);
    lowering.fill_exits();

    let Lowering { builder, notes, tactics, .. } = lowering;
    builder.finalize(target.0.frontend_config());
    if !tactics.contains(&Tactic::Headroom) {
        let load = function.dfg.value_def(headroom).unwrap_inst();
        function.layout.remove_inst(load);
    }
    Lowered { function, plan, notes, tactics }
}

impl Lowering<'_> {
    /// Starts on a block of the source. From here, an exit hands that block to the exact tier.
    pub fn begin(&mut self, block: BlockId) {
        self.current = (block, None);
        self.notes.block(self.builder.func, block);
    }

    /// Goes on in a block whose predecessors are all known.
    pub fn go_on_in(&mut self, block: ir::Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    /// Exits if `condition` is not zero.
    pub fn exit_if(&mut self, condition: Value) {
        let (exit, next) = (self.exit(), self.builder.create_block());
        self.builder.ins().brif(condition, exit, &[], next, &[]);
        self.go_on_in(next);
    }

    /// Exits. What is lowered after this is unreachable, and Cranelift drops it.
    pub fn exit_now(&mut self) {
        let (exit, next) = (self.exit(), self.builder.create_block());
        self.builder.ins().jump(exit, &[]);
        self.go_on_in(next);
    }

    fn exit(&mut self) -> ir::Block {
        *self.current.1.get_or_insert_with(|| {
            let exit = self.builder.create_block();
            self.builder.set_cold_block(exit);
            self.exits.push((exit, self.current.0, self.registers.clone()));
            exit
        })
    }

    fn fill_exits(&mut self) {
        for (exit, block, registers) in std::mem::take(&mut self.exits) {
            self.go_on_in(exit);
            self.notes.exit(self.builder.func, block);
            self.registers = registers;
            self.write_back(&self.live.entry[block]);
            self.leave(block.as_u32());
        }
    }

    fn leave(&mut self, result: u32) {
        let result = self.builder.ins().iconst(I32, i64::from(result));
        self.builder.ins().return_(&[result]);
    }

    pub fn call(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        let callee = *self.helpers.entry(helper).or_insert_with(|| {
            let name = UserExternalName::new(0, helper as u32);
            let name = ExternalName::user(self.builder.func.declare_imported_user_function(name));
            let signature = self.builder.import_signature(helper.signature(self.target));
            self.builder.import_function(ExtFuncData {
                name,
                signature,
                colocated: false,
                patchable: false,
            })
        });
        self.notes.remark(self.builder.func, helper.symbol().0);
        let call = self.builder.ins().call(callee, arguments);
        self.builder.inst_results(call)[0]
    }

    /// The variables that may be live once `stmts` have ended.
    pub fn live_after(&self, mut stmts: &[Stmt]) -> BitSet {
        // Every way out leads to the same place, so any final block will do.
        while let Some(Stmt::If { then, .. }) = stmts.last() {
            stmts = then;
        }
        self.live.exit[stmts[stmts.len() - 1].init()].clone()
    }
}
