//! The exact tier: a three-address machine over slots of integers of any size.
//!
//! It runs whatever native code cannot, and pauses at the start of each region of the program so
//! that its driver can hand over to native code again.

use dashu_int::IBig;

use crate::{
    Arith, Compare, Fault, Int,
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

/// An instruction of the machine.
#[derive(Clone, Copy, Debug)]
pub enum Instr {
    /// `slot := operand`.
    Copy(Slot, Operand),
    /// `slot := left op right`.
    Arith(Arith, Slot, Operand, Operand),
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
    Burn,
    /// Marks the start of a region, and pauses unless the region has patience left.
    Region(u32),
    /// Ends the run.
    Halt,
}

/// Why [`Machine::run`] returned.
#[derive(Debug)]
pub enum Pause {
    /// The program ended.
    Halted,
    /// The machine is at the start of this region, and its patience there is used up.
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
    pub patience: Vec<u32>,
    /// How many more loop tests the run may make.
    pub fuel: u64,
    /// How many instructions the exact tier has executed.
    pub executed: u64,
    /// How many products it has reduced in one step.
    pub modular_products: u64,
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
    /// The result that a division has left for another, and what follows that one.
    pub(crate) shared: Option<(Pc, IBig)>,
    pub(crate) io: &'io mut dyn Io,
    /// What came of a `read` or `print` that native code began and could not finish. The same
    /// block is the next to run here, and takes this in place of repeating the effect.
    pub(crate) unfinished: Option<Result<Int, Fault>>,
}

impl<'io> Machine<'io> {
    /// A machine at its first instruction, with no limit on fuel.
    pub fn new(slots: Vec<Int>, max_bits: u64, io: &'io mut dyn Io) -> Self {
        Machine {
            pc: 0,
            slots,
            patience: Vec::new(),
            fuel: u64::MAX,
            executed: 0,
            modular_products: 0,
            shared_divisions: 0,
            batched: Counts::default(),
            long: LONG,
            batches: Batches::default(),
            limit: max_bits,
            max_bits,
            shared: None,
            io,
            unfinished: None,
        }
    }

    /// Executes `code` from `pc` up to the next pause.
    pub fn run(&mut self, code: &[Instr]) -> Pause {
        let (mut pc, mut executed) = (self.pc, 0);
        let pause = loop {
            let instr = &code[pc as usize];
            pc += 1;
            executed += 1;
            let done = match *instr {
                Instr::Copy(to, from) => {
                    self.copy(to, from);
                    continue;
                }
                Instr::Arith(op, to, left, right) => {
                    if let Some(word) = op.in_one_word(self.get(left.slot), self.get(right.slot)) {
                        self.slots[to as usize].set_word(word);
                        continue;
                    }
                    let step = Step { op, to, left, right, next: pc, code };
                    self.beyond_words(step).map(|next| pc = next)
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
                Instr::Region(region) => match &mut self.patience[region as usize] {
                    0 => break Pause::AtRegion(region),
                    patience => {
                        *patience -= 1;
                        continue;
                    }
                },
                Instr::Print(slot) => self.print(slot),
                Instr::Read(slot) => self.read(slot),
                Instr::LiftLimit => {
                    self.max_bits = u64::MAX;
                    continue;
                }
                Instr::RestoreLimit(slot) => {
                    self.max_bits = self.limit;
                    within(self.get(slot), self.limit)
                }
                Instr::Burn => self.burn(),
                Instr::Halt => break Pause::Halted,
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
        if let Some(done) = self.fuse(step) {
            return Ok(next + done);
        }
        if self.max_bits >= 128
            && let Some(value) = op.in_two_words(self.get(left.slot), self.get(right.slot))
        {
            self.slots[to as usize].set_two_words(value);
            return Ok(next);
        }
        if let Some(end) = self.batch_fixed(step) {
            return Ok(end);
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

    pub(crate) fn print(&mut self, slot: Slot) -> Result<(), Fault> {
        match self.unfinished.take() {
            Some(failure) => failure.map(drop),
            None => self.io.print(&self.slots[slot as usize]),
        }
    }

    fn read(&mut self, slot: Slot) -> Result<(), Fault> {
        self.slots[slot as usize] = self.unfinished.take().unwrap_or_else(|| self.io.read())?;
        Ok(())
    }

    pub(crate) fn burn(&mut self) -> Result<(), Fault> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Fault::OutOfFuel)?;
        Ok(())
    }
}
