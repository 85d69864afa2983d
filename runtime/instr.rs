//! The instructions of the exact tier.

use crate::{Arith, Compare};

/// The index of a variable, a constant or a temporary.
pub type Slot = u32;

/// The index of an instruction.
pub type Pc = u32;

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
    /// Moves the value of a slot onto the call stack.
    Save(Slot),
    /// Moves the last value on the call stack into a slot.
    Restore(Slot),
    /// Calls the procedure that starts here.
    Call(Pc),
    /// Goes on after the last call.
    Return,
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
