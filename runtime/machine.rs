//! The exact tier: a three-address machine over slots of integers of any size.
//!
//! It runs whatever native code cannot, and pauses at the start of each region of the program so
//! that its driver can hand over to native code again.

use std::ops::{ControlFlow, Range};

use crate::{Arith, CallStack, Fault, Instr, Int, MAX_LIMBS, Operand, Pc, Slot, Slots, Width};

/// Where `print` writes and `read` reads.
pub trait Io {
    /// Writes one value.
    fn print(&mut self, value: &Int) -> Result<(), Fault>;

    /// Takes the next value of the input.
    fn read(&mut self) -> Result<Int, Fault>;
}

/// Why [`Machine::run`] returned.
#[derive(Debug)]
pub enum Pause {
    /// The program ended.
    Halted,
    /// The machine is at the start of this region, and its countdown is at zero.
    AtRegion(u32),
    /// The instruction before `pc` failed.
    Failed(Fault),
}

/// The state of a run, which the exact tier and native code share.
pub struct Machine<'io> {
    /// The next instruction.
    pub pc: Pc,
    /// The variables, then the constants and the temporaries.
    pub slots: Slots,
    /// The calls that have not returned.
    pub stack: CallStack,
    /// For each region, how many more times to pass its start without a pause.
    pub countdowns: Vec<u32>,
    /// For each instruction, a width that has held all its results, as [`Slots::widen`] has it.
    pub profile: Vec<Width>,
    /// How many calls in a row native code has made for big variables that held only words.
    pub needless_calls: u64,
    /// How many of those it may make before it is interrupted.
    pub max_needless_calls: u64,
    /// How many more loop tests and calls the run may make.
    pub fuel: u64,
    /// How many instructions the exact tier has executed.
    pub executed: u64,
    /// The run's limit on the bits of a result, and the limit that is now in force.
    limit: u64,
    max_bits: u64,
    pub(crate) io: &'io mut dyn Io,
}

impl<'io> Machine<'io> {
    /// A machine at its first instruction, with no limit on fuel.
    pub fn new(slots: Vec<Int>, max_bits: u64, io: &'io mut dyn Io) -> Self {
        Machine {
            pc: 0,
            slots: Slots::new(slots),
            stack: CallStack::default(),
            countdowns: Vec::new(),
            profile: Vec::new(),
            needless_calls: 0,
            max_needless_calls: u64::MAX,
            fuel: u64::MAX,
            executed: 0,
            limit: max_bits,
            max_bits,
            io,
        }
    }

    /// The value of a slot.
    #[inline]
    pub fn value(&mut self, slot: Slot) -> &Int {
        self.slots.get(slot)
    }

    /// Gives a slot a value.
    #[inline]
    pub fn set(&mut self, slot: Slot, value: Int) {
        self.slots.set(slot, value);
    }

    /// Executes some instructions, which start no region, until `pc` leaves them.
    #[inline]
    pub(crate) fn execute(&mut self, code: &[Instr], range: Range<Pc>) -> Result<(), Fault> {
        self.pc = range.start;
        match self.run(&code[..range.end as usize]) {
            Pause::Failed(fault) => Err(fault),
            Pause::Halted | Pause::AtRegion(_) => Ok(()),
        }
    }

    /// Executes `code` from `pc` up to the next pause.
    pub fn run(&mut self, code: &[Instr]) -> Pause {
        let (mut pc, mut executed) = (self.pc, 0);
        let pause = loop {
            let at = pc as usize;
            let Some(instr) = code.get(at) else { break Pause::Halted };
            pc += 1;
            executed += 1;
            // So few cases become plain branches, which are predicted better than a jump table.
            match *instr {
                Instr::Arith(Arith::Mul, product, left, right)
                    if self.profile[at].limbs() > MAX_LIMBS
                        && let Some(sum) = self.fuse(product, [left, right], code.get(at + 1)) =>
                {
                    (pc, executed) = (pc + 1, executed + 1);
                    if let Err(fault) = self.slots.check(sum, self.max_bits) {
                        break Pause::Failed(fault);
                    }
                    self.record(at + 1, sum);
                }
                Instr::Arith(op, to, left, right) => {
                    if let Err(fault) = self.slots.arith(op, to, [left, right], self.max_bits) {
                        break Pause::Failed(fault);
                    }
                    self.record(at, to);
                }
                Instr::Copy(to, from) => {
                    self.slots.copy(to, from);
                    self.record(at, to);
                }
                Instr::JumpIf(op, left, right, target) => {
                    if op.holds(self.slots.compare(left, right)) {
                        pc = target;
                    }
                }
                _ => match self.other(instr, at) {
                    ControlFlow::Continue(next) => pc = next,
                    ControlFlow::Break(pause) => break pause,
                },
            }
        };
        (self.pc, self.executed) = (pc, self.executed + executed);
        pause
    }

    /// Executes a product of long numbers together with the `next` instruction, if that only adds
    /// or subtracts it. Returns the slot of the sum. The product itself is never formed, so its
    /// profile must already be as wide as matters.
    #[inline(never)]
    fn fuse(&mut self, product: Slot, factors: [Operand; 2], next: Option<&Instr>) -> Option<Slot> {
        let &Instr::Arith(op, sum, left, right) = next? else { return None };
        let uses_up = |operand: Operand| operand.slot == product && operand.last_use;
        let (addend, sign) = match op {
            _ if left.slot == right.slot => return None,
            Arith::Add if uses_up(left) => (right, 1),
            Arith::Add if uses_up(right) => (left, 1),
            Arith::Sub if uses_up(right) => (left, -1),
            _ => return None,
        };
        self.slots.add_product(sum, addend, sign, factors, self.max_bits).map(|()| sum)
    }

    /// Executes one of the less common instructions. Returns the next.
    #[inline(never)]
    fn other(&mut self, instr: &Instr, at: usize) -> ControlFlow<Pause, Pc> {
        let done = match *instr {
            Instr::Jump(target) => return ControlFlow::Continue(target),
            Instr::Region(region) => match &mut self.countdowns[region as usize] {
                0 => return ControlFlow::Break(Pause::AtRegion(region)),
                countdown => {
                    *countdown -= 1;
                    Ok(())
                }
            },
            Instr::Save(slot) => {
                self.stack.save(self.slots.take(slot));
                Ok(())
            }
            Instr::Restore(slot) => {
                self.slots.set(slot, self.stack.restore());
                Ok(())
            }
            Instr::Call(target) => match self.stack.call(at as Pc + 1) {
                Ok(()) => return ControlFlow::Continue(target),
                failed => failed,
            },
            Instr::Return => return ControlFlow::Continue(self.stack.leave()),
            Instr::Print(slot) => self.io.print(self.slots.get(slot)),
            Instr::Read(slot) => self.io.read().map(|value| {
                self.set(slot, value);
                self.record(at, slot);
            }),
            Instr::LiftLimit => {
                self.max_bits = u64::MAX;
                Ok(())
            }
            Instr::RestoreLimit(slot) => {
                self.max_bits = self.limit;
                self.slots.check(slot, self.limit)
            }
            Instr::UseFuel => self.use_fuel(),
            Instr::Fail => Err(Fault::AssertionFailed),
            Instr::Arith(..) | Instr::Copy(..) | Instr::JumpIf(..) => {
                unreachable!("`run` has these")
            }
        };
        match done {
            Ok(()) => ControlFlow::Continue(at as Pc + 1),
            Err(fault) => ControlFlow::Break(Pause::Failed(fault)),
        }
    }

    /// Adds the value in `slot` to the profile of the instruction `at`.
    #[inline]
    fn record(&mut self, at: usize, slot: Slot) {
        self.slots.widen(&mut self.profile[at], slot);
    }

    fn use_fuel(&mut self) -> Result<(), Fault> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Fault::OutOfFuel)?;
        Ok(())
    }
}
