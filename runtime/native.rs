//! The boundary with generated code: how it is entered, and the functions that it may call.

use std::{
    any::Any,
    mem::offset_of,
    panic::{self, AssertUnwindSafe},
};

use crate::{Fault, Int, Io, Machine, Slot};

/// A compiled region. It returns a number that tells its driver where to go on.
pub type Entry = unsafe extern "C" fn(slots: *mut Int, context: &mut Context) -> u32;

/// What generated code can reach besides the slots.
#[repr(C)]
pub struct Context<'a> {
    fuel: u64,
    input: i64,
    headroom: i64,
    io: &'a mut dyn Io,
    unfinished: &'a mut Option<Result<Int, Fault>>,
    panic: Option<Box<dyn Any + Send>>,
}

/// Where in a [`Context`] the remaining fuel is.
pub const FUEL_OFFSET: i32 = offset_of!(Context, fuel) as i32;

/// Where in a [`Context`] a successful [`read`] leaves its value.
pub const INPUT_OFFSET: i32 = offset_of!(Context, input) as i32;

/// A bound that generated code checks values against, and wants in a register.
pub const HEADROOM: i64 = 1 << 59;

/// Where in a [`Context`] [`HEADROOM`] is.
pub const HEADROOM_OFFSET: i32 = offset_of!(Context, headroom) as i32;

/// What [`wide_div`] returns for a quotient that native code cannot go on with.
pub const NO_QUOTIENT: i64 = i64::MIN;

/// The distance in bytes from the first slot to the word in `slot`.
pub fn word_offset(slot: Slot) -> usize {
    slot as usize * size_of::<Int>() + Int::WORD_OFFSET
}

impl Machine<'_> {
    /// Runs a compiled region on this machine's slots.
    ///
    /// # Safety
    ///
    /// `entry` must be live code that touches no memory but the words of slots that hold an
    /// [`Int::Word`], and the fields of the context whose offsets this module gives.
    #[expect(unsafe_code, reason = "this is the one way into generated code")]
    pub unsafe fn enter(&mut self, entry: Entry) -> u32 {
        let (io, unfinished) = (&mut *self.io, &mut self.unfinished);
        let mut context =
            Context { fuel: self.fuel, input: 0, headroom: HEADROOM, io, unfinished, panic: None };
        // SAFETY: the caller vouches for `entry`, and both pointers are exclusive for the call.
        let exit = unsafe { entry(self.slots.as_mut_ptr(), &mut context) };
        self.fuel = context.fuel;
        match context.panic {
            Some(payload) => panic::resume_unwind(payload),
            None => exit,
        }
    }
}

impl Context<'_> {
    /// Performs an effect, and leaves a failure for the exact tier to report. A panic in the
    /// user's reader or writer cannot unwind through generated code, so it waits for that to end.
    fn perform<T>(&mut self, effect: impl FnOnce(&mut dyn Io) -> Result<T, Fault>) -> Option<T> {
        match panic::catch_unwind(AssertUnwindSafe(|| effect(self.io))) {
            Ok(Ok(value)) => return Some(value),
            Ok(Err(fault)) => *self.unfinished = Some(Err(fault)),
            Err(payload) => self.panic = Some(payload),
        }
        None
    }
}

/// Prints a word. Returns 0, or 1 if the caller must leave the block to the exact tier.
pub extern "C" fn print(context: &mut Context, value: i64) -> i64 {
    context.perform(|io| io.print(&Int::Word(value))).is_none().into()
}

/// Reads a word. Returns 0, or 1 if the caller must leave the block to the exact tier.
pub extern "C" fn read(context: &mut Context) -> i64 {
    match context.perform(|io| io.read()) {
        Some(Int::Word(word)) => {
            context.input = word;
            return 0;
        }
        Some(big) => *context.unfinished = Some(Ok(big)),
        None => {}
    }
    1
}

/// Divides a two-word dividend, or returns [`NO_QUOTIENT`] if the result is no word.
pub extern "C" fn wide_div(low: u64, high: i64, divisor: i64) -> i64 {
    let quotient = join(low, high).checked_div(divisor.into());
    quotient.and_then(|quotient| quotient.try_into().ok()).unwrap_or(NO_QUOTIENT)
}

/// The remainder of a two-word dividend by a divisor that is not zero.
pub extern "C" fn wide_rem(low: u64, high: i64, divisor: i64) -> i64 {
    join(low, high).checked_rem(divisor.into()).unwrap_or(0) as i64
}

fn join(low: u64, high: i64) -> i128 {
    i128::from(high) << 64 | i128::from(low)
}
