//! From Cranelift IR to code in memory that can be run.

#![expect(unsafe_code, reason = "this file is the boundary with generated code")]

use std::mem;

use cranelift_codegen::{
    Context,
    ir::{AbiParam, Signature, types::I64},
};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, default_libcall_names};
use whilec_language::syntax::BlockId;
use whilec_runtime::{Machine, native};

use super::{Lowered, Plan, Target, Unsupported};

/// A function of the runtime that generated code calls. Each takes and returns machine words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Helper {
    Print,
    Read,
    WideDiv,
    WideRem,
}

/// What generated code returns when it got to its end. Any other result is a block.
pub const FINISHED: u32 = u32::MAX;

pub enum Exit {
    Finished,
    /// The exact tier must go on from the start of this block.
    At(BlockId),
}

/// Executable code, which is freed when this is dropped.
pub struct Native {
    pub plan: Plan,
    entry: native::Entry,
    _memory: Memory,
}

struct Memory(Option<JITModule>);

impl Helper {
    /// In the order of the numbers by which the IR names them.
    pub const ALL: [Helper; 4] = [Helper::Print, Helper::Read, Helper::WideDiv, Helper::WideRem];

    /// The name, the address and the number of parameters.
    pub fn symbol(self) -> (&'static str, *const u8, usize) {
        match self {
            Helper::Print => ("print", native::print as _, 2),
            Helper::Read => ("read", native::read as _, 1),
            Helper::WideDiv => ("wide_div", native::wide_div as _, 3),
            Helper::WideRem => ("wide_rem", native::wide_rem as _, 3),
        }
    }

    pub fn signature(self, target: &Target) -> Signature {
        let (params, returns) =
            (vec![AbiParam::new(I64); self.symbol().2], vec![AbiParam::new(I64)]);
        Signature { params, returns, call_conv: target.0.default_call_conv() }
    }
}

impl Native {
    pub fn compile(lowered: Lowered, target: &Target) -> Result<Native, Unsupported> {
        let failed = |error: cranelift_module::ModuleError| Unsupported(format!("{error:?}"));
        let mut builder = JITBuilder::with_isa(target.0.clone(), default_libcall_names());
        builder.symbols(Helper::ALL.map(|helper| (helper.symbol().0, helper.symbol().1)));
        let mut memory = Memory(None);
        let module = memory.0.insert(JITModule::new(builder));
        for helper in Helper::ALL {
            module
                .declare_function(helper.symbol().0, Linkage::Import, &helper.signature(target))
                .map_err(failed)?;
        }
        let id = module.declare_anonymous_function(&lowered.function.signature).map_err(failed)?;
        module.define_function(id, &mut Context::for_function(lowered.function)).map_err(failed)?;
        module.finalize_definitions().map_err(failed)?;
        // SAFETY: `lower` gives the function the signature of `Entry`, in the host's convention.
        let entry = unsafe {
            mem::transmute::<*const u8, native::Entry>(module.get_finalized_function(id))
        };
        Ok(Native { plan: lowered.plan, entry, _memory: memory })
    }

    /// Runs the code, unless the state is not one that it was planned for.
    #[inline]
    pub fn run(&self, machine: &mut Machine) -> Option<Exit> {
        if !self.plan.admits(&mut machine.slots) {
            return None;
        }
        // SAFETY: the code lives as long as `self`. It touches only the slots of `plan.words`,
        // which `admits` has just found to exist and to hold words.
        Some(match unsafe { machine.enter(self.entry) } {
            FINISHED => Exit::Finished,
            block => Exit::At(BlockId::from_u32(block)),
        })
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the only pointer into the module is the `entry` beside it, which goes too.
            unsafe { module.free_memory() };
        }
    }
}
