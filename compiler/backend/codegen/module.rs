//! From Cranelift IR to code in memory that can be run.

#![expect(unsafe_code, reason = "this file is the boundary with generated code")]

use std::mem;

use cranelift_codegen::{
    Context,
    ir::{AbiParam, Signature, types::I64},
    isa::CallConv,
};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, ModuleError, default_libcall_names};
use whilec_language::syntax::BlockId;
use whilec_runtime::{
    Instr, Machine,
    native::{self, ExactCall, Interruption, Signals},
};

use super::{Emitted, Unsupported};
use crate::thresholds::CODE_ARENA;

/// A function of the runtime that generated code calls.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Helper {
    Print,
    Exact,
    ShortQuotient,
    ShortRemainder,
    Divide,
    Multiply,
    Pace,
    Unwind,
}

/// A helper's name and address, and how many machine words it takes and returns.
pub struct Symbol {
    pub name: &'static str,
    address: *const u8,
    parameters: usize,
    results: usize,
}

/// What generated code returns when it got to its end. Any other result is a block.
pub const FINISHED: u32 = u32::MAX;

const REFUSED: &str = "the system refused memory that can be executed";

pub enum Exit {
    Finished,
    /// A side exit at this block. If a helper asked for it, the block has been started.
    At(BlockId, Option<Interruption>),
}

/// Executable code, which is freed when this is dropped.
pub struct Native {
    frame_limbs: usize,
    entry: native::Entry,
    _memory: Memory,
}

struct Memory(Option<JITModule>);

// SAFETY: a shared reference gives no access to the module, which is only kept to be freed.
unsafe impl Sync for Memory {}

impl Helper {
    /// In the order of the numbers by which the IR names them.
    pub const ALL: [Helper; 8] = [
        Helper::Print,
        Helper::Exact,
        Helper::ShortQuotient,
        Helper::ShortRemainder,
        Helper::Divide,
        Helper::Multiply,
        Helper::Pace,
        Helper::Unwind,
    ];

    pub fn symbol(self) -> Symbol {
        let (name, address, parameters, results) = match self {
            Helper::Print => ("print", native::print as _, 2, 1),
            Helper::Exact => ("exact", native::exact as _, 2, 1),
            Helper::ShortQuotient => ("short_quotient", native::short_quotient as _, 5, 1),
            Helper::ShortRemainder => ("short_remainder", native::short_remainder as _, 5, 1),
            Helper::Divide => ("divide", native::divide as _, 3, 0),
            Helper::Multiply => ("multiply", native::multiply as _, 4, 0),
            Helper::Pace => ("pace", native::pace as _, 3, 1),
            Helper::Unwind => ("unwind", native::unwind as _, 2, 0),
        };
        Symbol { name, address, parameters, results }
    }

    pub fn signature(self, call_conv: CallConv) -> Signature {
        let words = |count| vec![AbiParam::new(I64); count];
        let Symbol { parameters, results, .. } = self.symbol();
        Signature { params: words(parameters), returns: words(results), call_conv }
    }
}

impl Native {
    pub fn compile(emitted: Emitted) -> Result<Native, Unsupported> {
        let Emitted { functions, frame_limbs, target } = emitted;
        let mut builder = JITBuilder::with_isa(target.0.clone(), default_libcall_names());
        builder.symbols(Helper::ALL.map(|helper| (helper.symbol().name, helper.symbol().address)));
        if functions.len() > 1 {
            // Direct calls reach only so far, and the usual allocator may put functions anywhere.
            let arena = ArenaMemoryProvider::new_with_size(CODE_ARENA);
            builder.memory_provider(Box::new(arena.map_err(|_| Unsupported(REFUSED.into()))?));
        }
        let mut memory = Memory(None);
        let module = memory.0.insert(JITModule::new(builder));
        for helper in Helper::ALL {
            let signature = helper.signature(target.0.default_call_conv());
            module
                .declare_function(helper.symbol().name, Linkage::Import, &signature)
                .map_err(explain)?;
        }
        let ids = functions.iter().map(|(function, _)| {
            module.declare_anonymous_function(&function.signature).map_err(explain)
        });
        let ids = ids.collect::<Result<Vec<_>, _>>()?;
        for (&id, (function, _)) in ids.iter().zip(functions) {
            module.define_function(id, &mut Context::for_function(function)).map_err(explain)?;
        }
        module.finalize_definitions().map_err(explain)?;
        // SAFETY: `emit` gives the first function the signature of `Entry`, in the host's convention.
        let entry = unsafe {
            mem::transmute::<*const u8, native::Entry>(module.get_finalized_function(ids[0]))
        };
        Ok(Native { frame_limbs, entry, _memory: memory })
    }

    pub fn new_frame(&self) -> Box<[u64]> {
        vec![0; self.frame_limbs].into()
    }

    /// Runs the code on a frame. `calls` are what it has the exact tier execute.
    #[inline]
    pub fn run(
        &self,
        frame: &mut [u64],
        machine: &mut Machine,
        code: &[Instr],
        calls: &[ExactCall],
        signals: Signals,
    ) -> Exit {
        assert_eq!(frame.len(), self.frame_limbs);
        // SAFETY: the code lives as long as `self`, and the frame has room for all its homes.
        // The engine runs a program with procedures on a stack that it has set the floor by.
        match unsafe { machine.enter(self.entry, frame, code, calls, signals) } {
            (FINISHED, _) => Exit::Finished,
            (block, interruption) => Exit::At(BlockId::from_u32(block), interruption),
        }
    }
}

fn explain(error: ModuleError) -> Unsupported {
    Unsupported(match error {
        ModuleError::Allocation { .. } | ModuleError::Backend(_) => REFUSED.into(),
        ModuleError::Compilation(error) if cfg!(debug_assertions) => panic!("{error:?}"),
        other => other.to_string(),
    })
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the only pointer into the module is the `entry` beside it, which goes too.
            unsafe { module.free_memory() };
        }
    }
}
