//! Statements and conditions.

use std::{mem, rc::Rc};

use cranelift_codegen::ir::{
    self as clif, InstBuilder, MemFlagsData, condcodes::IntCC, types::I64,
};
use whilec_language::{
    analysis::BitSet,
    stack::deep,
    syntax::{BlockId, BlockKind, Logic, Var},
};
use whilec_runtime::native::{FUEL_OFFSET, INTERRUPTED};

use super::{
    emitter::{Emitter, Register},
    listing::Place,
    module::Helper,
};
use crate::ir::{Body, ExactId, Kind, Op, Stmt, Value};

impl Emitter<'_> {
    pub fn body(&mut self, body: &Body) {
        body.0.iter().for_each(|stmt| deep(|| self.statement(stmt)));
    }

    fn statement(&mut self, stmt: &Stmt) {
        match &stmt.kind {
            Kind::Registers(..) | Kind::Loop { .. } => {}
            Kind::Assign(pairs) if self.was_conditional(stmt.block, pairs) => {
                self.begin_as(stmt.block, Place::Select)
            }
            _ => self.begin(stmt.block),
        }
        match &stmt.kind {
            Kind::Assign(pairs) => {
                let homes = &self.function.homes;
                let limbs = |&(var, value): &(Var, Value)| {
                    (var, self.limbs(value, homes[&var].width.limbs()))
                };
                for (var, limbs) in pairs.iter().map(limbs).collect::<Vec<_>>() {
                    self.write(var, &limbs);
                }
            }
            Kind::Print(value) => {
                let (word, context) = (self.word(*value), self.context());
                let interrupted = self.call(Helper::Print, &[context, word]);
                self.exit_if(interrupted.expect("it has a result"));
            }
            Kind::Read(_) => unreachable!("a `read` is a call to the exact tier"),
            Kind::Assert(test) => {
                let (holds, fails) = (self.builder.create_block(), self.side_exit());
                self.branch(*test, holds, fails);
                self.go_on_in(holds);
            }
            Kind::If { test, then, otherwise, cold } => {
                self.conditional(*test, [then, otherwise], *cold)
            }
            Kind::Loop { test, body, copies } => self.while_loop(stmt.block, *test, body, *copies),
            Kind::Call(call) => self.call_procedure(stmt.block, call),
            Kind::Enter { values, zeroed } => self.enter(values, zeroed),
            Kind::Return(results) => self.return_with(stmt.block, results),
            Kind::Registers(vars, body) => self.scope(stmt.block, vars, body),
            Kind::Pace { distance, is_first } => self.pace(*distance, *is_first),
            Kind::Exact(call) => _ = self.exact(*call),
            // What is emitted after this is unreachable, and Cranelift drops it.
            Kind::Exit => {
                let (exit, next) = (self.side_exit(), self.builder.create_block());
                self.builder.ins().jump(exit, &[]);
                self.go_on_in(next);
            }
        }
    }

    fn was_conditional(&self, block: BlockId, pairs: &[(Var, Value)]) -> bool {
        matches!(self.program[block].kind, BlockKind::Test(_))
            && pairs.iter().any(|&(_, value)| matches!(self.function[value], Op::Select(..)))
    }

    fn conditional(&mut self, test: Value, [then, otherwise]: [&Body; 2], cold: Option<bool>) {
        let [yes, no, after] = [(); 3].map(|()| self.builder.create_block());
        self.branch(test, yes, no);
        for (outcome, start, arm) in [(true, yes, then), (false, no, otherwise)] {
            self.go_on_in(start);
            let known_blocks = self.builder.func.dfg.num_blocks();
            self.body(arm);
            if cold == Some(outcome) {
                let made = self.builder.func.dfg.blocks.iter().skip(known_blocks);
                for block in made.chain([start]).collect::<Vec<_>>() {
                    self.builder.set_cold_block(block);
                }
            }
            self.builder.ins().jump(after, &[]);
        }
        self.go_on_in(after);
    }

    /// A bottom-tested loop, since Cranelift does not rotate one: the test is emitted twice.
    fn while_loop(&mut self, block: BlockId, test: Value, body: &Body, copies: usize) {
        let [before, top, after] = [(); 3].map(|()| self.builder.create_block());
        self.begin(block);
        let countdown = self.vectors_before(block);
        self.branch(test, before, after);
        // Cranelift hoists what the loop does not change into this block.
        self.go_on_in(before);
        self.builder.ins().jump(top, &[]);
        self.builder.switch_to_block(top);
        self.poll(block);
        for copy in 1..=copies {
            let again = if copy < copies { self.builder.create_block() } else { top };
            self.body(body);
            self.begin(block);
            if let Some(countdown) = countdown.filter(|_| copy == copies) {
                self.vectors_when_due(block, countdown, copies);
            }
            self.branch(test, again, after);
            if copy < copies {
                self.go_on_in(again);
            }
        }
        self.builder.seal_block(top);
        self.go_on_in(after);
    }

    fn scope(&mut self, first: BlockId, vars: &[Var], body: &Body) {
        let (homes, assigned) = (&self.function.homes, self.function.assigned_in(&body.0));
        let register = |&var: &Var| {
            let limbs = (0..homes[&var].width.limbs()).map(|_| self.builder.declare_var(I64));
            (var, Register { limbs: limbs.collect(), is_assigned: assigned.contains(var) })
        };
        let registers = Rc::new(vars.iter().map(register).collect());
        let outer = mem::replace(&mut self.registers, registers);
        let (live, temporaries) = (&self.live.entry[first], &self.function.temporaries);
        for &var in
            vars.iter().filter(|var| live.contains(**var) || temporaries.contains(&var.as_u32()))
        {
            self.reload(var);
        }
        self.body(body);
        self.notes.place(&mut self.builder, Place::End);
        self.write_back(&self.needed_after(body));
        self.registers = outer;
    }

    /// The variables to write back once a body has ended. This goes by the IR, whose last statement
    /// may stand for several blocks, and so may give more than the source has live there.
    fn needed_after(&self, body: &Body) -> BitSet {
        let last = body.0.last().expect("a body is never empty");
        match &last.kind {
            Kind::If { then, otherwise, .. } => {
                deep(|| self.needed_after(then).union(&self.needed_after(otherwise)))
            }
            Kind::Exact(call) => self.live.exit
                [*self.function.exact_calls[*call].blocks.last().expect("it has one")]
            .clone(),
            // A conditional that became an assignment goes on where its arms did.
            Kind::Assign(pairs) => {
                self.live.exit[last.block].union(&pairs.iter().map(|pair| pair.0).collect())
            }
            _ => self.live.exit[last.block].clone(),
        }
    }

    /// Has the exact tier execute some blocks. Returns their outcome, if they are a test.
    fn exact(&mut self, id: ExactId) -> clif::Value {
        let call = &self.function.exact_calls[id];
        self.write_back(&call.inputs.iter().copied().collect());
        let index = self.first_exact_call as i64 + i64::from(id.as_u32());
        let (index, context) = (self.builder.ins().iconst(I64, index), self.context());
        let outcome = self.call(Helper::Exact, &[context, index]);
        let outcome = outcome.expect("it has a result");
        let interrupted = self.builder.ins().icmp_imm_s(IntCC::Equal, outcome, INTERRUPTED);
        self.exit_if(interrupted);
        call.output.into_iter().for_each(|(var, _)| self.reload(var));
        outcome
    }

    /// Ends the current block with a jump to `yes` or `no`.
    fn branch(&mut self, test: Value, yes: clif::Block, no: clif::Block) {
        deep(|| match self.function[test] {
            Op::Bool(value) => _ = self.builder.ins().jump(if value { yes } else { no }, &[]),
            Op::Not(operand) => self.branch(operand, no, yes),
            Op::Logic(op, left, right) => {
                let go_on = self.builder.create_block();
                match op {
                    Logic::And => self.branch(left, go_on, no),
                    Logic::Or => self.branch(left, yes, go_on),
                }
                self.go_on_in(go_on);
                self.branch(right, yes, no);
            }
            Op::Fuel(test) => {
                self.use_fuel();
                self.branch(test, yes, no);
            }
            op => {
                let holds =
                    if let Op::Exact(call) = op { self.exact(call) } else { self.word(test) };
                self.builder.ins().brif(holds, yes, &[], no, &[]);
            }
        });
    }

    pub fn use_fuel(&mut self) {
        let (context, flags) = (self.context(), MemFlagsData::trusted());
        let fuel = self.builder.ins().load(I64, flags, context, FUEL_OFFSET);
        let empty = self.builder.ins().icmp_imm_s(IntCC::Equal, fuel, 0);
        self.exit_if(empty);
        let rest = self.builder.ins().iadd_imm_s(fuel, -1);
        self.builder.ins().store(flags, rest, context, FUEL_OFFSET);
    }
}
