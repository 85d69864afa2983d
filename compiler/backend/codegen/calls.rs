//! Procedures and their calls.
//!
//! A procedure takes the limbs of its arguments, and returns a flag and the limbs of its results.
//! Globals go through the frame. The flag is set after a side exit: each caller in turn then *unwinds*,
//! by handing the runtime what it has saved, and the engine rebuilds those calls in the exact tier.

use cranelift_codegen::{
    ir::{
        self as clif, AbiParam, ExtFuncData, ExternalName, InstBuilder, MemFlagsData, Signature,
        UserExternalName,
        condcodes::IntCC,
        types::{I32, I64},
    },
    isa::CallConv,
};
use whilec_language::syntax::{BlockId, ProcId, Procedure, Var};
use whilec_runtime::native::{EXIT_OFFSET, STACK_LIMIT_OFFSET};

use super::{
    emitter::Emitter,
    limbs::{Limbs, Number},
    listing::Place,
    module::Helper,
};
use crate::ir::{Call, Function};

/// The signature of a procedure, by the homes of any `function` that is compiled with it.
pub fn signature(procedure: &Procedure, function: &Function) -> Signature {
    let limbs = |vars: &[Var]| -> usize {
        vars.iter().filter_map(|var| function.homes.get(var)).map(|home| home.width.limbs()).sum()
    };
    let words = |count| vec![AbiParam::new(I64); count];
    let params = words(limbs(&procedure.values));
    let returns = [vec![AbiParam::new(I32)], words(limbs(&procedure.results))].concat();
    // This convention has the most registers for results.
    Signature { params, returns, call_conv: CallConv::Tail }
}

impl Emitter<'_> {
    pub fn enter(&mut self, values: &[Var], zeroed: &[Var]) {
        let start = self.builder.current_block().expect("no branch comes before the entry");
        let arguments = self.builder.block_params(start).to_vec();
        for (var, limbs) in self.split(values, &arguments) {
            self.write(var, &limbs);
        }
        let zero = self.builder.ins().iconst(I64, 0);
        for &var in zeroed {
            self.write(var, &vec![zero; self.function.homes[&var].width.limbs()]);
        }
    }

    pub fn return_with(&mut self, block: BlockId, results: &[Var]) {
        self.write_back(&self.live.entry[block].minus(&results.iter().copied().collect()));
        let mut returned = vec![self.builder.ins().iconst(I32, 0)];
        results.iter().for_each(|&var| returned.extend(self.read(var)));
        self.builder.ins().return_(&returned);
        let unreachable = self.builder.create_block();
        self.go_on_in(unreachable);
    }

    pub fn has_stack(&mut self) -> clif::Value {
        let context = self.context();
        let limit =
            self.builder.ins().load(I64, MemFlagsData::trusted(), context, STACK_LIMIT_OFFSET);
        let pointer = self.builder.ins().get_stack_pointer(I64);
        self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, pointer, limit)
    }

    pub fn call_procedure(&mut self, block: BlockId, call: &Call) {
        let (callee, homes) = (&self.program[call.callee], &self.function.homes);
        let mut arguments = Vec::new();
        for (&value, var) in call.arguments.iter().zip(&callee.values) {
            arguments.extend(self.limbs(value, homes[var].width.limbs()));
        }
        if call.fuelled {
            self.use_fuel();
        }
        self.write_back(&callee.effects.touched.iter().copied().collect());
        let saved: Vec<_> = call.saved.iter().flat_map(|&var| self.read(var)).collect();

        let function = self.import_procedure(call.callee);
        let instruction = self.builder.ins().call(function, &arguments);
        let returned = self.builder.inst_results(instruction).to_vec();
        let [unwind, next] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(returned[0], unwind, &[], next, &[]);
        self.builder.set_cold_block(unwind);
        self.go_on_in(unwind);
        self.unwind(block, call, &saved);

        self.go_on_in(next);
        self.begin(block);
        callee.effects.assigned.iter().for_each(|&var| self.reload(var));
        for (var, limbs) in self.split(&call.saved, &saved) {
            self.write(var, &limbs);
        }
        let results = self.split(&callee.results, &returned[1..]);
        for ((result, limbs), &target) in results.into_iter().zip(&call.targets) {
            let number = Number { limbs, signed: homes[&result].width.signed };
            let limbs = number.resized(&mut self.builder, homes[&target].width.limbs());
            self.write(target, &limbs);
        }
    }

    /// Hands over the `saved` limbs and then the block of the call, and returns. Any other variable
    /// that outlives the call is left in its home, unless the callee has already seen to that.
    fn unwind(&mut self, block: BlockId, call: &Call, saved: &[clif::Value]) {
        self.notes.place(&mut self.builder, Place::Unwinding(block));
        let touched = &self.program[call.callee].effects.touched;
        self.write_back(&call.kept.minus(&touched.iter().copied().collect()));
        // The high bit is ignored. It stops Cranelift from sharing the number with the hot path.
        let block = self.builder.ins().iconst(I64, i64::MIN | i64::from(block.as_u32()));
        for &word in saved.iter().chain([&block]) {
            let context = self.context();
            self.call(Helper::Unwind, &[context, word]);
        }
        let context = self.context();
        let exit = self.builder.ins().load(I32, MemFlagsData::trusted(), context, EXIT_OFFSET);
        self.leave(exit);
    }

    /// The module numbers the helpers, then the region, and then its callees.
    fn import_procedure(&mut self, callee: ProcId) -> clif::FuncRef {
        let at = self.region.callees.iter().position(|&each| each == callee);
        let index = Helper::ALL.len() + 1 + at.expect("any other call has become a side exit");
        let name = UserExternalName::new(0, index as u32);
        let name = ExternalName::user(self.builder.func.declare_imported_user_function(name));
        let signature =
            self.builder.import_signature(signature(&self.program[callee], self.function));
        let (colocated, patchable) = (true, false);
        self.builder.import_function(ExtFuncData { name, signature, colocated, patchable })
    }

    /// Deals out limbs to variables, as many as the home of each has.
    fn split(&self, vars: &[Var], mut limbs: &[clif::Value]) -> Vec<(Var, Limbs)> {
        let share = |&var: &Var| {
            let count = self.function.homes[&var].width.limbs();
            (var, limbs.split_off(..count).expect("there are enough").into())
        };
        vars.iter().map(share).collect()
    }
}
