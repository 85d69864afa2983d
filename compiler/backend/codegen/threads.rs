//! What code does for the sake of threads: it reports its pace, and looks for a cancellation.

use cranelift_codegen::ir::{
    self as clif, InstBuilder, MemFlagsData,
    types::{I8, I64},
};
use whilec_language::syntax::BlockId;
use whilec_runtime::native::{CANCELLED_OFFSET, COUNTDOWN_OFFSET};

use super::{emitter::Emitter, module::Helper};
use crate::ir::Value;

impl Emitter<'_> {
    /// Calls the runtime before a loop, and from then on whenever the countdown that it sets ends.
    pub fn pace(&mut self, distance: Value, is_first: bool) {
        let (context, flags) = (self.context(), MemFlagsData::trusted());
        let [report, after] = [(); 2].map(|()| self.builder.create_block());
        if is_first {
            self.builder.ins().jump(report, &[]);
        } else {
            let countdown = self.builder.ins().load(I64, flags, context, COUNTDOWN_OFFSET);
            let rest = self.builder.ins().iadd_imm_s(countdown, -1);
            self.builder.ins().store(flags, rest, context, COUNTDOWN_OFFSET);
            self.builder.ins().brif(countdown, after, &[], report, &[]);
            self.builder.set_cold_block(report);
        }
        self.go_on_in(report);
        let distance = self.word(distance);
        let is_first = self.builder.ins().iconst(I64, i64::from(is_first));
        let offers = self.call(Helper::Pace, &[context, distance, is_first]);
        let exit = self.side_exit();
        self.builder.ins().brif(offers.expect("it has a result"), exit, &[], after, &[]);
        self.go_on_in(after);
    }

    /// At the top of the loop at `test`, takes a side exit if the chunk has been cancelled.
    pub fn poll(&mut self, test: BlockId) {
        if self.function.polled.contains(test) {
            self.begin(test);
            let is_cancelled = self.is_cancelled();
            self.exit_if(is_cancelled);
        }
    }

    pub fn is_cancelled(&mut self) -> clif::Value {
        let (context, flags) = (self.context(), MemFlagsData::trusted());
        let flag = self.builder.ins().load(I64, flags.with_readonly(), context, CANCELLED_OFFSET);
        self.builder.ins().atomic_load(I8, flags, flag)
    }
}
