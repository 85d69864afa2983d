//! Statements and conditions.

use std::slice;

use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value, condcodes::IntCC, types::I64};
use whilec_language::{stack::deep, syntax::*};
use whilec_runtime::native::{FUEL_OFFSET, INPUT_OFFSET};

use super::{lower::Lowering, module::Helper};

impl<'a> Lowering<'a> {
    pub fn sequence(&mut self, stmts: &'a [Stmt]) {
        for stmt in stmts {
            self.around = stmts;
            if !self.can_lower(stmt.init()) {
                self.begin(stmt.init());
                return self.exit_now();
            }
            deep(|| match stmt {
                Stmt::Block(block) => self.block(*block),
                Stmt::If { test, then, otherwise, .. } => self.conditional(*test, then, otherwise),
                Stmt::While { test, body, .. } => {
                    self.with_registers(slice::from_ref(stmt), |this| this.iteration(*test, body));
                }
            });
        }
    }

    /// False for a block that needs exact arithmetic, or that only follows an exit.
    pub fn can_lower(&self, block: BlockId) -> bool {
        !self.plan.leaves(self.program, block)
            && self.ranges.is_none_or(|ranges| ranges.reaches(block))
    }

    fn block(&mut self, block: BlockId) {
        self.begin(block);
        match self.program[block].kind {
            BlockKind::Assign(var, aexp) => {
                let word = self.aexp(aexp);
                self.write(var, word.value);
            }
            BlockKind::Print(aexp) => {
                let word = self.aexp(aexp);
                let unfinished = self.call(Helper::Print, &[self.context, word.value]);
                self.exit_if(unfinished);
            }
            BlockKind::Read(var) => {
                let unfinished = self.call(Helper::Read, &[self.context]);
                self.exit_if(unfinished);
                let value = self.builder.ins().load(
                    I64,
                    MemFlagsData::trusted(),
                    self.context,
                    INPUT_OFFSET,
                );
                self.write(var, value);
            }
            BlockKind::Assert(_) => unimplemented!("assert"),
            BlockKind::Skip | BlockKind::Test(_) => {}
        }
    }

    fn conditional(&mut self, test: BlockId, then: &'a [Stmt], otherwise: &'a [Stmt]) {
        self.begin(test);
        if self.try_select(test, then, otherwise) {
            return;
        }
        let [yes, no, after] = [(); 3].map(|()| self.builder.create_block());
        self.branch(self.program.condition(test), yes, no);
        let rare = self.rare_outcome(test);
        for (outcome, start, stmts) in [(true, yes, then), (false, no, otherwise)] {
            self.go_on_in(start);
            self.set_aside_if(rare == Some(outcome), stmts);
            self.builder.ins().jump(after, &[]);
        }
        self.go_on_in(after);
    }

    /// A bottom-tested loop, since Cranelift does not rotate one: the test is lowered twice.
    fn iteration(&mut self, test: BlockId, body: &'a [Stmt]) {
        let [before, top, after] = [(); 3].map(|()| self.builder.create_block());
        self.loop_test(test, before, after);
        // Cranelift hoists what the loop does not change into this block.
        self.go_on_in(before);
        self.builder.ins().jump(top, &[]);
        self.builder.switch_to_block(top);
        for _ in 1..self.copies(body) {
            let again = self.builder.create_block();
            self.sequence(body);
            self.loop_test(test, again, after);
            self.go_on_in(again);
        }
        self.sequence(body);
        self.loop_test(test, top, after);
        self.builder.seal_block(top);
        self.go_on_in(after);
    }

    fn loop_test(&mut self, test: BlockId, yes: ir::Block, no: ir::Block) {
        self.begin(test);
        if self.plan.fuelled {
            let fuel =
                self.builder.ins().load(I64, MemFlagsData::trusted(), self.context, FUEL_OFFSET);
            let empty = self.builder.ins().icmp_imm_s(IntCC::Equal, fuel, 0);
            self.exit_if(empty);
            let rest = self.builder.ins().iadd_imm_s(fuel, -1);
            self.builder.ins().store(MemFlagsData::trusted(), rest, self.context, FUEL_OFFSET);
        }
        self.branch(self.program.condition(test), yes, no);
    }

    /// Ends the current block with a jump to `yes` or `no`.
    fn branch(&mut self, bexp: BexpId, yes: ir::Block, no: ir::Block) {
        deep(|| match self.program[bexp] {
            Bexp::Bool(value) => _ = self.builder.ins().jump(if value { yes } else { no }, &[]),
            Bexp::Not(operand) => self.branch(operand, no, yes),
            Bexp::Logic(op, left, right) => {
                let go_on = self.builder.create_block();
                match op {
                    Logic::And => self.branch(left, go_on, no),
                    Logic::Or => self.branch(left, yes, go_on),
                }
                self.go_on_in(go_on);
                self.branch(right, yes, no);
            }
            Bexp::Compare(op, left, right) => {
                let holds = self.compare(op, left, right);
                self.builder.ins().brif(holds, yes, &[], no, &[]);
            }
        });
    }

    pub fn compare(&mut self, op: Compare, left: AexpId, right: AexpId) -> Value {
        let condition = match op {
            Compare::Lt => IntCC::SignedLessThan,
            Compare::Le => IntCC::SignedLessThanOrEqual,
            Compare::Gt => IntCC::SignedGreaterThan,
            Compare::Ge => IntCC::SignedGreaterThanOrEqual,
            Compare::Eq => IntCC::Equal,
            Compare::Ne => IntCC::NotEqual,
        };
        let (left, right) = (self.aexp(left), self.aexp(right));
        self.builder.ins().icmp(condition, left.value, right.value)
    }
}
