//! The sizes at which the exact tier changes its method, each with its reason.
//!
//! They were measured on an AMD Zen 3. A digit has 64 bits. None of them affects a result.

/// The most long numbers in one combination. Four covers recurrences of up to that order, and
/// their addresses and coefficients still fit in registers during a pass.
pub const TERMS: usize = 4;

/// A variable whose combination is heavier than this is settled before it is added or scaled.
/// Otherwise a temporary would be the first to overflow, and settling that helps no later step.
pub const HEAVY: u64 = 1 << 59;

/// The same for one that shares a base with a variable that has been settled for its weight.
pub const NEARLY_HEAVY: u64 = 1 << 48;

/// A divisor that repeats is raised to a power of at most this, and divided out in one pass.
/// The quotient's weight is then below 2^63, as a combination's must be.
pub const DIVISOR_POWER: u64 = 1 << 62;

/// The same for a power of two. That pass is only a shift, so it is better to leave room for the
/// multiplications between the halvings, as in Collatz's `3 * x + 1`.
pub const SHIFT_POWER: u64 = 1 << 39;

/// From this many digits, dividing by a word in several lanes repays the dozen or two hardware
/// divisions that set it up.
pub const LANE_DIVISION: usize = 40;

/// The same for a remainder alone, which needs fewer.
pub const BLOCK_REMAINDER: usize = 20;

/// From this many digits in the shorter factor, Karatsuba's method beats the schoolbook's.
pub const KARATSUBA: usize = 40;

/// The same for a square, where the schoolbook's method does half the work.
pub const KARATSUBA_SQUARE: usize = 72;

/// From this many digits in the shorter factor, transforms beat Karatsuba's method.
pub const TRANSFORM: usize = 280;

/// From this many digits in both the divisor and the quotient, a division is split so that
/// long products do most of it. Each half must still fill a strip.
pub const RECURSIVE_DIVISION: usize = 96;

/// Once a divisor has given this many digits of quotients, it gets a reciprocal of a whole strip.
/// That costs as much as eight digits, and makes each later one about half as dear.
pub const LONG_RECIPROCAL: usize = 16;

/// Decimal text is halved down to this many places, below which `dashu` converts it as fast.
pub const DECIMAL_PIECE: usize = 1_200;

/// How many freed buffers each thread keeps: enough for the temporaries of a loop's body.
pub const SPARE_BUFFERS: usize = 8;

/// The longest that is kept, so that a thread holds at most 4 MiB after its run.
pub const SPARE_DIGITS: usize = 1 << 16;
