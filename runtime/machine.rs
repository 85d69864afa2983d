//! The exact tier: a three-address machine over slots of integers of any size.
//!
//! It runs whatever native code cannot, and pauses at the start of each region of the program so
//! that its driver can hand over to native code again.

use std::ops::Range;

use dashu_int::IBig;

use crate::{
    Arith, Compare, Fault, Int, Width,
    batch::{Batches, Counts, LONG},
    fusion::Step,
    operators::within,
};

/// The index of a variable, a constant or a temporary.
pub type Slot = u32;

/// The index of an instruction.
pub type Pc = u32;

/// Where `print` writes and `read` reads.
pub trait Io {
    /// Writes one value.
    fn print(&mut self, value: &Int) -> Result<(), Fault>;

    /// Takes the next value of the input.
    fn read(&mut self) -> Result<Int, Fault>;
}

/// A slot that an instruction reads.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    /// The slot.
    pub slot: Slot,
    /// Nothing reads this value again, so the instruction may use up its storage.
    pub last_use: bool,
}

/// Whether a division is one of a pair, `/` and `%` of the same values, that one division serves.
///
/// Native code may execute either of the two, so the second cannot count on the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pairing {
    /// It stands alone.
    #[default]
    None,
    /// It is the first of the pair with this number.
    First(u32),
    /// It is the second.
    Second(u32),
}

/// An instruction of the machine.
#[derive(Clone, Copy, Debug)]
pub enum Instr {
    /// `slot := operand`.
    Copy(Slot, Operand),
    /// `slot := left op right`.
    Arith(Arith, Slot, Operand, Operand, Pairing),
    /// Jumps if the relation holds between the two slots.
    JumpIf(Compare, Slot, Slot, Pc),
    /// Jumps.
    Jump(Pc),
    /// Prints a slot.
    Print(Slot),
    /// Reads into a slot.
    Read(Slot),
    /// Lets results be of any size, up to the next [`Instr::RestoreLimit`].
    LiftLimit,
    /// Limits results again, starting with the one in this slot.
    RestoreLimit(Slot),
    /// Uses one unit of fuel.
    UseFuel,
    /// Marks the start of a region, and pauses once its countdown is at zero.
    Region(u32),
    /// Fails, since an assertion is false.
    Fail,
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
    pub slots: Vec<Int>,
    /// For each region, how many more times to pass its start without a pause.
    pub countdowns: Vec<u32>,
    /// For each instruction, a width that has held all its results. A word counts as 0 bits.
    pub profile: Vec<Width>,
    /// How many more loop tests the run may make.
    pub fuel: u64,
    /// How many instructions the exact tier has executed.
    pub executed: u64,
    /// How many divisions it has saved.
    pub shared_divisions: u64,
    /// How many steps it has done in batches.
    pub batched: Counts,
    /// How many bits make a number long enough for a batch of linear combinations.
    pub long: u64,
    pub(crate) batches: Batches,
    /// The run's limit on the bits of a result, and the limit that is now in force.
    limit: u64,
    pub(crate) max_bits: u64,
    /// The result that a division has left for another, and the number of their pair.
    pub(crate) shared: Option<(Pc, IBig)>,
    pub(crate) io: &'io mut dyn Io,
}

impl<'io> Machine<'io> {
    /// A machine at its first instruction, with no limit on fuel.
    pub fn new(slots: Vec<Int>, max_bits: u64, io: &'io mut dyn Io) -> Self {
        Machine {
            pc: 0,
            slots,
            countdowns: Vec::new(),
            profile: Vec::new(),
            fuel: u64::MAX,
            executed: 0,
            shared_divisions: 0,
            batched: Counts::default(),
            long: LONG,
            batches: Batches::default(),
            limit: max_bits,
            max_bits,
            shared: None,
            io,
        }
    }

    /// The value of a slot.
    #[inline]
    pub fn value(&mut self, slot: Slot) -> &Int {
        self.get(slot)
    }

    /// Gives a slot a value.
    #[inline]
    pub fn set(&mut self, slot: Slot, value: Int) {
        self.slots[slot as usize] = value;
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
            let done = match *instr {
                Instr::Copy(to, from) => {
                    self.copy(to, from);
                    self.record(at, to);
                    continue;
                }
                Instr::Arith(op, to, left, right, pairing) => {
                    if let Some(word) = op.in_one_word(self.get(left.slot), self.get(right.slot)) {
                        self.slots[to as usize].set_word(word);
                        self.profile[at].signed |= word < 0;
                        continue;
                    }
                    let step = Step { op, to, left, right, pairing, next: pc, code };
                    self.beyond_words(step).map(|next| pc = next).map(|()| self.record(at, to))
                }
                Instr::JumpIf(op, left, right, target) => {
                    if op.holds(self.get(left).cmp(self.get(right))) {
                        pc = target;
                    }
                    continue;
                }
                Instr::Jump(target) => {
                    pc = target;
                    continue;
                }
                Instr::Region(region) => match &mut self.countdowns[region as usize] {
                    0 => break Pause::AtRegion(region),
                    countdown => {
                        *countdown -= 1;
                        continue;
                    }
                },
                Instr::Print(slot) => self.io.print(&self.slots[slot as usize]),
                Instr::Read(slot) => self.io.read().map(|value| {
                    self.set(slot, value);
                    self.record(at, slot);
                }),
                Instr::LiftLimit => {
                    self.max_bits = u64::MAX;
                    continue;
                }
                Instr::RestoreLimit(slot) => {
                    self.max_bits = self.limit;
                    within(self.get(slot), self.limit)
                }
                Instr::UseFuel => self.use_fuel(),
                Instr::Fail => Err(Fault::AssertionFailed),
            };
            if let Err(fault) = done {
                break Pause::Failed(fault);
            }
        };
        (self.pc, self.executed) = (pc, self.executed + executed);
        pause
    }

    #[inline]
    pub(crate) fn get(&self, slot: Slot) -> &Int {
        &self.slots[slot as usize]
    }

    /// Adds the value in `slot` to the profile of the instruction `at`.
    #[inline]
    fn record(&mut self, at: usize, slot: Slot) {
        let width = match self.get(slot) {
            Int::Word(word) => Width { bits: 0, signed: *word < 0 },
            big => Width::of(big),
        };
        self.profile[at] = self.profile[at].hull(width);
    }

    #[inline]
    fn copy(&mut self, to: Slot, from: Operand) {
        match self.get(from.slot) {
            &Int::Word(word) => self.slots[to as usize].set_word(word),
            _ if from.last_use => self.slots.swap(to as usize, from.slot as usize),
            big => self.slots[to as usize] = big.clone(),
        }
    }

    /// Executes a step that does not stay within words. Returns the next instruction.
    #[inline(always)]
    fn beyond_words(&mut self, step: Step) -> Result<Pc, Fault> {
        let Step { op, to, left, right, next, .. } = step;
        if let Some(end) = self.batch_long(step) {
            return Ok(end);
        }
        if step.pairing != Pairing::None && self.shared_division(step).is_some() {
            return Ok(next);
        }
        if self.max_bits >= 128
            && let Some(value) = op.in_two_words(self.get(left.slot), self.get(right.slot))
        {
            self.slots[to as usize].set_two_words(value);
            return Ok(next);
        }
        self.arith(op, to, left, right).map(|()| next)
    }

    #[inline(never)]
    fn arith(&mut self, op: Arith, to: Slot, left: Operand, right: Operand) -> Result<(), Fault> {
        let is_spare =
            |operand: Operand| operand.last_use && matches!(self.get(operand.slot), Int::Big(_));
        let commutes = matches!(op, Arith::Add | Arith::Mul);
        let (left, right) = if commutes && !is_spare(left) && is_spare(right) {
            (right, left)
        } else {
            (left, right)
        };
        let [to, first, second] = [to, left.slot, right.slot].map(|slot| slot as usize);
        match self.slots.get_disjoint_mut([first, second]) {
            Ok([spare @ Int::Big(_), other]) if left.last_use => {
                op.update(spare, other, self.max_bits)?;
                if to != first {
                    self.slots.swap(to, first);
                }
            }
            _ => {
                let (left, right) = (&self.slots[first], &self.slots[second]);
                op.admit(left, right, self.max_bits)?;
                let result = op.on_big(&left.widened(), &right.widened());
                self.slots[to].set_big(result);
                return within(&self.slots[to], self.max_bits);
            }
        }
        Ok(())
    }

    pub(crate) fn use_fuel(&mut self) -> Result<(), Fault> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Fault::OutOfFuel)?;
        Ok(())
    }
}
