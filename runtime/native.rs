//! The boundary with generated code: how it is entered, and the functions that it may call.

#![expect(unsafe_code, reason = "this file is the boundary with generated code")]

use std::{
    any::Any,
    mem::{MaybeUninit, offset_of},
    ops::Range,
    panic::{self, AssertUnwindSafe},
    slice,
    sync::atomic::AtomicBool,
    time::{Duration, Instant},
};

use crate::{Fault, Home, Instr, Int, Machine, Pc, Slot, Width};

/// A compiled region. It returns a number that tells its driver where to go on.
pub type Entry = unsafe extern "C" fn(frame: *mut u64, context: &mut Context) -> u32;

/// What generated code can reach besides its frame.
#[repr(C)]
pub struct Context<'a, 'io> {
    fuel: u64,
    headroom: i64,
    /// The iterations until the next call of [`pace`].
    countdown: u64,
    stack_limit: usize,
    /// Where the frame starts, for the procedures, which are not passed it.
    frame_start: *mut u64,
    /// The block at which a procedure has taken a side exit.
    exit: u32,
    signals: Signals<'a>,
    pace: Pace,
    frame: *mut [u64],
    machine: &'a mut Machine<'io>,
    code: &'a [Instr],
    calls: &'a [ExactCall],
    interruption: Option<Interruption>,
    panic: Option<Box<dyn Any + Send>>,
}

/// What makes generated code return for the sake of threads.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Signals<'a> {
    /// Set by another thread when the code's results are no longer wanted.
    cancelled: &'a AtomicBool,
    /// How long a loop must have to go for [`pace`] to stop it.
    worth: Duration,
}

/// What [`pace`] remembers.
#[derive(Default)]
struct Pace {
    /// When the current loop was entered, and how far it then had to go.
    entry: Option<(Instant, i64)>,
    interval: u64,
}

/// Some blocks that native code has the exact tier execute, since it cannot hold their values.
#[derive(Clone, Debug)]
pub struct ExactCall {
    /// Their instructions.
    pub code: Range<Pc>,
    /// The variables in the frame that they read.
    pub inputs: Vec<Home>,
    /// The variables that they mention and that are expected to be too long for the frame.
    pub big: Vec<Slot>,
    /// The variable in the frame that the last one assigns, and the width that it is expected in.
    pub output: Option<(Home, Width)>,
}

/// Why a function of this module told generated code to return.
#[derive(Debug)]
pub enum Interruption {
    /// A [`print()`] failed.
    NotPrinted(Fault),
    /// An [`ExactCall`] failed, at the instruction before the machine's `pc`.
    Failed(Fault),
    /// An [`ExactCall`] is done, but its result is too wide for the frame and stays in this slot.
    Outgrown(Slot),
    /// An [`ExactCall`] was not made, since it and many before it had nothing but words to work on.
    Shrunk,
}

/// Where in a [`Context`] the remaining fuel is.
pub const FUEL_OFFSET: i32 = offset_of!(Context, fuel) as i32;

/// A bound that generated code checks values against, and wants in a register.
pub const HEADROOM: i64 = 1 << 59;

/// Where in a [`Context`] [`HEADROOM`] is.
pub const HEADROOM_OFFSET: i32 = offset_of!(Context, headroom) as i32;

/// Where in a [`Context`] the countdown to the next call of [`pace`] is.
pub const COUNTDOWN_OFFSET: i32 = offset_of!(Context, countdown) as i32;

/// Where in a [`Context`] the address of the byte is that says whether the code is cancelled.
pub const CANCELLED_OFFSET: i32 = offset_of!(Context, signals.cancelled) as i32;

/// Where in a [`Context`] the lowest stack pointer is with which code may call a procedure.
pub const STACK_LIMIT_OFFSET: i32 = offset_of!(Context, stack_limit) as i32;

/// Where in a [`Context`] the address of the frame is.
pub const FRAME_OFFSET: i32 = offset_of!(Context, frame_start) as i32;

/// Where in a [`Context`] a procedure leaves the block of its side exit.
pub const EXIT_OFFSET: i32 = offset_of!(Context, exit) as i32;

/// What [`print()`] and [`exact`] return when their caller must take a side exit.
pub const INTERRUPTED: i64 = -1;

impl<'a> Signals<'a> {
    /// For code that hands over any loop that has `worth` to go.
    pub fn of_region(worth: Duration) -> Signals<'a> {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Signals { cancelled: &NEVER, worth }
    }

    /// For code that runs until it ends or is `cancelled`.
    pub fn of_chunk(cancelled: &'a AtomicBool) -> Signals<'a> {
        Signals { cancelled, worth: Duration::MAX }
    }
}

impl Machine<'_> {
    /// Runs a compiled region, and returns its result.
    ///
    /// # Safety
    ///
    /// `entry` must be live code that touches no memory but `frame`, its own stack and the fields
    /// of the context whose offsets this module gives. It may read the flag that one points to.
    /// If it has procedures, the thread's stack must reach well below the call stack's floor.
    pub unsafe fn enter(
        &mut self,
        entry: Entry,
        frame: &mut [u64],
        code: &[Instr],
        calls: &[ExactCall],
        signals: Signals,
    ) -> (u32, Option<Interruption>) {
        let (fuel, headroom, frame) = (self.fuel, HEADROOM, frame as *mut [u64]);
        let (countdown, exit, pace, interruption, panic) = Default::default();
        let mut context = Context {
            fuel,
            headroom,
            countdown,
            stack_limit: self.stack.native_limit((&raw const fuel).addr()),
            frame_start: frame.cast(),
            exit,
            signals,
            pace,
            frame,
            machine: self,
            code,
            calls,
            interruption,
            panic,
        };
        // SAFETY: the caller vouches for `entry`, and both pointers are exclusive for the call.
        let result = unsafe { entry(frame.cast(), &mut context) };
        context.machine.fuel = context.fuel;
        match context.panic {
            Some(payload) => panic::resume_unwind(payload),
            None => (result, context.interruption),
        }
    }
}

impl Context<'_, '_> {
    /// A panic, as in the user's reader or writer, cannot unwind through generated code. So it
    /// waits here until that has returned.
    #[inline]
    fn perform(&mut self, work: impl FnOnce(&mut Self) -> Result<i64, Interruption>) -> i64 {
        match panic::catch_unwind(AssertUnwindSafe(|| work(self))) {
            Ok(Ok(result)) => return result,
            Ok(Err(interruption)) => self.interruption = Some(interruption),
            Err(payload) => self.panic = Some(payload),
        }
        INTERRUPTED
    }
}

/// Prints a word. Returns 0, or [`INTERRUPTED`].
pub extern "C" fn print(context: &mut Context, value: i64) -> i64 {
    context.perform(|context| {
        context.machine.io.print(&Int::Word(value)).map(|()| 0).map_err(Interruption::NotPrinted)
    })
}

/// Makes an [`ExactCall`]. Returns 0 for a test that is false, and otherwise 1 or [`INTERRUPTED`].
pub extern "C" fn exact(context: &mut Context, call: usize) -> i64 {
    context.perform(|Context { fuel, frame, machine, code, calls, .. }| {
        // SAFETY: the frame outlives the context, and its other user is waiting for this call.
        let (frame, call) = (unsafe { &mut **frame }, &calls[call]);
        if call.big.iter().any(|&slot| machine.slots.word(slot).is_none()) {
            machine.needless_calls = 0;
        } else if !call.big.is_empty() {
            machine.needless_calls += 1;
            if machine.needless_calls > machine.max_needless_calls {
                return Err(Interruption::Shrunk);
            }
        }
        call.inputs.iter().for_each(|home| machine.set(home.slot, home.read(frame)));
        machine.fuel = *fuel;
        let done = machine.execute(code, call.code.clone());
        *fuel = machine.fuel;
        done.map_err(Interruption::Failed)?;
        if let Some((home, expected)) = call.output {
            match machine.value(home.slot) {
                value if Width::of(value).within(expected) => home.write(frame, value),
                _ => return Err(Interruption::Outgrown(home.slot)),
            }
        }
        Ok((machine.pc == call.code.end).into())
    })
}

/// Keeps one word of a call that is being unwound.
pub extern "C" fn unwind(context: &mut Context, word: u64) {
    context.machine.stack.unwound.push(word);
}

/// Is told how far a loop has to go: once before it, and then whenever the countdown ends. Returns 1
/// if the caller is to offer the loop for running in threads, and otherwise 0.
pub extern "C" fn pace(context: &mut Context, distance: i64, is_first: i64) -> i64 {
    let (pace, worth, now) = (&mut context.pace, context.signals.worth, Instant::now());
    let (0, Some((entered, whole))) = (is_first, pace.entry) else {
        *pace = Pace { entry: Some((now, distance)), interval: 1 };
        context.countdown = 1;
        return 0;
    };
    let elapsed = now - entered;
    // A shorter time says more about caches than about the loop.
    if elapsed < worth / 16 {
        context.countdown = pace.interval;
        pace.interval *= 2;
        return 0;
    }
    context.countdown = pace.interval - 1;
    let left = match whole.saturating_sub(distance) {
        covered @ 1.. => distance as f64 / covered as f64,
        _ => 1.0,
    };
    (elapsed.as_secs_f64() * left >= worth.as_secs_f64()).into()
}

/// The quotient of unsigned numbers of two limbs, lowest first. It returns the low limb of the
/// result and leaves the other in `high`. The divisor is not zero.
pub extern "C" fn short_quotient(
    a0: u64,
    a1: u64,
    b0: u64,
    b1: u64,
    high: &mut MaybeUninit<u64>,
) -> u64 {
    split(join(a0, a1).checked_div(join(b0, b1)).unwrap_or(0), high)
}

/// The same for the remainder.
pub extern "C" fn short_remainder(
    a0: u64,
    a1: u64,
    b0: u64,
    b1: u64,
    high: &mut MaybeUninit<u64>,
) -> u64 {
    split(join(a0, a1).checked_rem(join(b0, b1)).unwrap_or(0), high)
}

fn join(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

fn split(value: u128, high: &mut MaybeUninit<u64>) -> u64 {
    high.write((value >> 64) as u64);
    value as u64
}

/// Divides unsigned numbers, leaving the quotient for the dividend and the remainder for the
/// divisor, which is not zero.
///
/// # Safety
///
/// `limbs` must point to the limbs of the dividend, followed by those of the divisor.
pub unsafe extern "C" fn divide(limbs: *mut u64, dividend: usize, divisor: usize) {
    // SAFETY: as the caller promises.
    let limbs = unsafe { slice::from_raw_parts_mut(limbs, dividend + divisor) };
    let (dividend, divisor) = limbs.split_at_mut(dividend);
    ruint::algorithms::div(dividend, divisor);
}

/// Multiplies unsigned numbers, keeping as many of the lowest limbs as `product` says.
///
/// # Safety
///
/// `limbs` must point to the limbs of one factor, then of the other, then room for the product.
pub unsafe extern "C" fn multiply(limbs: *mut u64, left: usize, right: usize, product: usize) {
    // SAFETY: as the caller promises.
    let limbs = unsafe { slice::from_raw_parts_mut(limbs, left + right + product) };
    let (factors, product) = limbs.split_at_mut(left + right);
    product.fill(0);
    ruint::algorithms::addmul(product, &factors[..left], &factors[left..]);
}
