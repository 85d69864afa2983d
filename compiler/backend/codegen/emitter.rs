//! The function as a whole: its entry, its variables, its side exits and its calls of the runtime.

use std::{collections::BTreeMap, mem, rc::Rc};

use cranelift_codegen::ir::{
    self as clif, AbiParam, ExtFuncData, ExternalName, InstBuilder, MemFlagsData, Signature,
    UserExternalName, UserFuncName,
    types::{I32, I64},
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use whilec_language::{
    analysis::{BitSet, Table},
    syntax::{BlockId, Program, Var},
};
use whilec_runtime::native::{EXIT_OFFSET, FRAME_OFFSET, HEADROOM_OFFSET};

use super::{
    Target,
    calls::signature,
    limbs::Limbs,
    listing::{Notes, Place},
    module::{FINISHED, Helper},
};
use crate::{
    ir::{Function, Op, Value},
    regions::Region,
};

/// The functions of a region in Cranelift's IR: its own, and then those of its callees.
pub struct Emitted {
    pub(super) functions: Vec<(clif::Function, Notes)>,
    pub(super) frame_limbs: usize,
    pub(super) target: Target,
}

pub(super) struct Emitter<'a> {
    pub function: &'a Function,
    pub region: Region<'a>,
    pub program: &'a Program,
    pub live: &'a Table,
    pub target: &'a Target,
    /// The number of the function's first call of the exact tier, among those of all the functions.
    pub first_exact_call: usize,
    pub builder: FunctionBuilder<'a>,
    pub notes: Notes,
    /// The values that the current statement has computed so far.
    pub computed: FxHashMap<Value, Limbs>,
    pub registers: Rc<Registers>,
    /// `HEADROOM`, if it is needed and no call is. It is loaded so that Cranelift keeps it in a
    /// register, where a constant of its size would cost an instruction at each use.
    pub headroom: Option<clif::Value>,
    parameters: Option<Parameters>,
    exits: SideExits,
    helpers: FxHashMap<Helper, clif::FuncRef>,
}

/// What the function of a region has from its start. A procedure has only the pinned register.
#[derive(Clone, Copy)]
struct Parameters {
    frame: clif::Value,
    context: clif::Value,
    /// What the pinned register held, if the context has taken its place.
    pinned: Option<clif::Value>,
}

/// The variables of the open scope.
pub(super) type Registers = BTreeMap<Var, Register>;

pub(super) struct Register {
    pub limbs: SmallVec<[Variable; 2]>,
    /// Whether the scope assigns it, so that its home goes stale.
    pub is_assigned: bool,
}

/// The side exits, which are filled in at the end of the function.
struct SideExits {
    /// The source block being emitted, and its side exit once a guard needs one.
    current: (BlockId, Option<clif::Block>),
    pending: Vec<(clif::Block, BlockId, Rc<Registers>)>,
}

pub fn emit(functions: &[Function], region: Region, target: &Target) -> Emitted {
    let target = if functions.len() > 1 { target.with_pinned_register() } else { target.clone() };
    let (mut emitted, mut first_exact_call) = (Vec::new(), 0);
    for function in functions {
        emitted.push(emit_function(function, region, &target, first_exact_call));
        first_exact_call += function.exact_calls.len();
    }
    let frame_limbs = functions.iter().map(Function::frame_limbs).max().unwrap_or(0);
    Emitted { functions: emitted, frame_limbs, target }
}

fn emit_function(
    function: &Function,
    region: Region,
    target: &Target,
    first_exact_call: usize,
) -> (clif::Function, Notes) {
    let Region { program, live, .. } = region;
    let (name, signature) = match function.procedure.map(|id| &program[id]) {
        Some(procedure) => (&procedure.name[..], signature(procedure, function)),
        None => {
            let (params, returns) = (vec![AbiParam::new(I64); 2], vec![AbiParam::new(I32)]);
            ("run", Signature { params, returns, call_conv: target.0.default_call_conv() })
        }
    };
    let mut emitted = clif::Function::with_name_signature(UserFuncName::testcase(name), signature);
    let mut scratch = FunctionBuilderContext::new();
    let builder = FunctionBuilder::new(&mut emitted, &mut scratch);
    let exits = SideExits { current: (function.body.0[0].block, None), pending: Vec::new() };
    let (notes, computed, registers, headroom, parameters, helpers) = Default::default();
    let mut emitter = Emitter {
        function,
        region,
        program,
        live,
        target,
        first_exact_call,
        builder,
        notes,
        computed,
        registers,
        headroom,
        parameters,
        exits,
        helpers,
    };
    emitter.start();
    emitter.body(&function.body);
    let finished = emitter.builder.ins().iconst(I32, i64::from(FINISHED));
    emitter.leave(finished);
    emitter.fill_exits();

    let Emitter { builder, notes, .. } = emitter;
    builder.finalize(target.0.frontend_config());
    (emitted, notes)
}

impl Emitter<'_> {
    fn start(&mut self) {
        let (function, start) = (self.function, self.builder.create_block());
        self.builder.append_block_params_for_function_params(start);
        self.go_on_in(start);
        if let (None, &[frame, context]) = (function.procedure, self.builder.block_params(start)) {
            let pinned = (!self.region.callees.is_empty()).then(|| {
                self.notes.remark(self.builder.func, "procedures find the context here");
                let old = self.builder.ins().get_pinned_reg(I64);
                self.builder.ins().set_pinned_reg(context);
                old
            });
            self.parameters = Some(Parameters { frame, context, pinned });
        }
        let needs_headroom =
            function.values().iter().any(|&v| matches!(function[v], Op::Headroom(_)));
        if needs_headroom && !function.makes_calls() {
            self.headroom = Some(self.load_headroom());
        }
    }

    pub fn load_headroom(&mut self) -> clif::Value {
        let context = self.context();
        self.notes.remark(self.builder.func, "the bound of the checks for headroom");
        self.builder.ins().load(I64, MemFlagsData::trusted(), context, HEADROOM_OFFSET)
    }

    /// The address of the runtime's context.
    pub fn context(&mut self) -> clif::Value {
        match self.parameters {
            Some(Parameters { context, pinned: None, .. }) => context,
            _ => self.builder.ins().get_pinned_reg(I64),
        }
    }

    fn frame(&mut self) -> clif::Value {
        self.parameters.map(|parameters| parameters.frame).unwrap_or_else(|| {
            let context = self.context();
            self.builder.ins().load(I64, MemFlagsData::trusted(), context, FRAME_OFFSET)
        })
    }

    /// Starts on a block of the source. From here, a side exit hands that block to the exact tier.
    pub fn begin(&mut self, block: BlockId) {
        self.begin_as(block, Place::Block);
    }

    /// The same, for code that listings are to describe as another kind of place.
    pub fn begin_as(&mut self, block: BlockId, place: fn(BlockId) -> Place) {
        self.exits.current = (block, None);
        self.computed.clear();
        self.notes.place(&mut self.builder, place(block));
    }

    /// Goes on in a block whose predecessors are all known.
    pub fn go_on_in(&mut self, block: clif::Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    /// Takes the side exit if `condition` is not zero.
    pub fn exit_if(&mut self, condition: clif::Value) {
        let (exit, next) = (self.side_exit(), self.builder.create_block());
        self.builder.ins().brif(condition, exit, &[], next, &[]);
        self.go_on_in(next);
    }

    pub fn side_exit(&mut self) -> clif::Block {
        let SideExits { current: (block, exit), pending } = &mut self.exits;
        *exit.get_or_insert_with(|| {
            let exit = self.builder.create_block();
            self.builder.set_cold_block(exit);
            pending.push((exit, *block, self.registers.clone()));
            exit
        })
    }

    fn fill_exits(&mut self) {
        for (exit, block, registers) in mem::take(&mut self.exits.pending) {
            self.go_on_in(exit);
            self.notes.place(&mut self.builder, Place::SideExit(block));
            self.registers = registers;
            self.write_back(&self.live.entry[block]);
            let block = self.builder.ins().iconst(I32, i64::from(block.as_u32()));
            if self.function.procedure.is_some() {
                let context = self.context();
                self.builder.ins().store(MemFlagsData::trusted(), block, context, EXIT_OFFSET);
            }
            self.leave(block);
        }
    }

    /// Returns `result` to the engine. A procedure can only tell its caller to unwind.
    pub fn leave(&mut self, result: clif::Value) {
        let Some(Parameters { pinned, .. }) = self.parameters else {
            // Any value will do for the results. Cranelift would keep a constant in a register.
            let mut returned = vec![self.context(); self.builder.func.signature.returns.len()];
            returned[0] = self.builder.ins().iconst(I32, -1);
            self.builder.ins().return_(&returned);
            return;
        };
        pinned.into_iter().for_each(|old| _ = self.builder.ins().set_pinned_reg(old));
        self.builder.ins().return_(&[result]);
    }

    /// Calls a function of the runtime, and returns its result if it has one.
    pub fn call(&mut self, helper: Helper, arguments: &[clif::Value]) -> Option<clif::Value> {
        let callee = *self.helpers.entry(helper).or_insert_with(|| {
            let name = UserExternalName::new(0, helper as u32);
            let name = ExternalName::user(self.builder.func.declare_imported_user_function(name));
            let signature = helper.signature(self.target.0.default_call_conv());
            let signature = self.builder.import_signature(signature);
            let (colocated, patchable) = (false, false);
            self.builder.import_function(ExtFuncData { name, signature, colocated, patchable })
        });
        self.notes.remark(self.builder.func, helper.symbol().name);
        let call = self.builder.ins().call(callee, arguments);
        self.builder.inst_results(call).first().copied()
    }

    /// All the limbs of a variable, from wherever it is kept.
    pub fn read(&mut self, var: Var) -> Limbs {
        let limbs: Limbs = match self.registers.get(&var) {
            Some(register) => {
                register.limbs.iter().map(|&limb| self.builder.use_var(limb)).collect()
            }
            None => self.load(var),
        };
        limbs.iter().for_each(|&limb| self.notes.name(limb, var));
        limbs
    }

    pub fn write(&mut self, var: Var, limbs: &[clif::Value]) {
        limbs.iter().for_each(|&limb| self.notes.name(limb, var));
        match self.registers.get(&var) {
            Some(register) => {
                register
                    .limbs
                    .iter()
                    .zip(limbs)
                    .for_each(|(&to, &limb)| self.builder.def_var(to, limb));
            }
            None => self.store(var, limbs),
        }
    }

    /// Brings the homes of the `live` variables up to date.
    pub fn write_back(&mut self, live: &BitSet) {
        for (&var, register) in self.registers.clone().iter() {
            if register.is_assigned && live.contains(var) {
                let limbs = self.read(var);
                self.store(var, &limbs);
            }
        }
    }

    /// Takes up the value that something else has left in a variable's home.
    pub fn reload(&mut self, var: Var) {
        if self.registers.contains_key(&var) {
            let limbs = self.load(var);
            self.write(var, &limbs);
        }
    }

    fn load(&mut self, var: Var) -> Limbs {
        let (frame, flags) = (self.frame(), MemFlagsData::trusted());
        self.offsets(var).map(|offset| self.builder.ins().load(I64, flags, frame, offset)).collect()
    }

    fn store(&mut self, var: Var, limbs: &[clif::Value]) {
        let frame = self.frame();
        for (offset, &limb) in self.offsets(var).zip(limbs) {
            self.notes.stored(self.builder.func, var);
            self.builder.ins().store(MemFlagsData::trusted(), limb, frame, offset);
        }
    }

    /// Where the limbs of a variable are, in bytes from the start of the frame.
    fn offsets(&self, var: Var) -> impl Iterator<Item = i32> + use<> {
        let home = self.function.homes[&var];
        (home.offset..home.offset + home.width.limbs()).map(|limb| 8 * limb as i32)
    }
}
