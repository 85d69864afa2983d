//! The function as a whole: its entry, its variables, its side exits and its calls.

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
    syntax::{BlockId, Var},
};
use whilec_runtime::native::HEADROOM_OFFSET;

use super::{
    Target,
    limbs::Limbs,
    listing::{Notes, Place},
    module::{FINISHED, Helper},
};
use crate::ir::{Function, Op, Value};

/// A function in Cranelift's IR.
pub struct Emitted {
    pub(super) function: clif::Function,
    pub(super) notes: Notes,
    pub(super) frame_limbs: usize,
}

pub(super) struct Emitter<'a> {
    pub function: &'a Function,
    pub live: &'a Table,
    pub builder: FunctionBuilder<'a>,
    pub notes: Notes,
    /// The values that the current statement has computed so far.
    pub computed: FxHashMap<Value, Limbs>,
    pub registers: Rc<Registers>,
    pub parameters: Parameters,
    exits: SideExits,
    helpers: FxHashMap<Helper, clif::FuncRef>,
}

/// What the function has from its start.
#[derive(Clone, Copy)]
pub(super) struct Parameters {
    pub frame: clif::Value,
    pub context: clif::Value,
    /// `HEADROOM`, if it is needed. It is loaded so that Cranelift keeps it in a register, where a
    /// constant of its size would cost an instruction at each use.
    pub headroom: Option<clif::Value>,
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

pub fn emit(function: &Function, live: &Table, target: &Target) -> Emitted {
    let (params, returns) = (vec![AbiParam::new(I64); 2], vec![AbiParam::new(I32)]);
    let signature = Signature { params, returns, call_conv: target.0.default_call_conv() };
    let mut emitted = clif::Function::with_name_signature(UserFuncName::testcase("run"), signature);
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut emitted, &mut scratch);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    builder.seal_block(start);
    let &[frame, context] = builder.block_params(start) else { unreachable!("there are two") };

    let mut notes = Notes::default();
    let needs_headroom = function.values().iter().any(|&v| matches!(function[v], Op::Headroom(_)));
    let headroom = needs_headroom.then(|| {
        notes.remark(builder.func, "the bound of the checks for headroom");
        builder.ins().load(I64, MemFlagsData::trusted(), context, HEADROOM_OFFSET)
    });
    let parameters = Parameters { frame, context, headroom };
    let exits = SideExits { current: (function.body.0[0].block, None), pending: Vec::new() };
    let (computed, registers, helpers) = Default::default();
    let mut emitter =
        Emitter { function, live, builder, notes, computed, registers, parameters, exits, helpers };
    emitter.body(&function.body);
    emitter.leave(FINISHED);
    emitter.fill_exits();

    let Emitter { builder, notes, .. } = emitter;
    builder.finalize(target.0.frontend_config());
    Emitted { function: emitted, notes, frame_limbs: function.frame_limbs() }
}

impl Emitter<'_> {
    /// Starts on a block of the source. From here, a side exit hands that block to the exact tier.
    pub fn begin(&mut self, block: BlockId) {
        self.exits.current = (block, None);
        self.computed.clear();
        self.notes.place(&mut self.builder, Place::Block(block));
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
            self.leave(block.as_u32());
        }
    }

    fn leave(&mut self, result: u32) {
        let result = self.builder.ins().iconst(I32, i64::from(result));
        self.builder.ins().return_(&[result]);
    }

    /// Calls a function of the runtime, and returns its result if it has one.
    pub fn call(&mut self, helper: Helper, arguments: &[clif::Value]) -> Option<clif::Value> {
        let callee = *self.helpers.entry(helper).or_insert_with(|| {
            let name = UserExternalName::new(0, helper as u32);
            let name = ExternalName::user(self.builder.func.declare_imported_user_function(name));
            let signature = helper.signature(self.builder.func.signature.call_conv);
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

    pub fn load(&mut self, var: Var) -> Limbs {
        let (frame, flags) = (self.parameters.frame, MemFlagsData::trusted());
        self.offsets(var).map(|offset| self.builder.ins().load(I64, flags, frame, offset)).collect()
    }

    fn store(&mut self, var: Var, limbs: &[clif::Value]) {
        for (offset, &limb) in self.offsets(var).zip(limbs) {
            self.notes.stored(self.builder.func, var);
            self.builder.ins().store(MemFlagsData::trusted(), limb, self.parameters.frame, offset);
        }
    }

    /// Where the limbs of a variable are, in bytes from the start of the frame.
    fn offsets(&self, var: Var) -> impl Iterator<Item = i32> + use<> {
        let home = self.function.homes[&var];
        (home.offset..home.offset + home.width.limbs()).map(|limb| 8 * limb as i32)
    }
}
