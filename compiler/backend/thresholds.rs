//! The numbers that tune the back end, each with its reason. None of them affects a result.

use std::time::Duration;

use whilec_runtime::{MAX_LIMBS, Width};

/// The thresholds that a caller may lower, so that short runs reach what only long ones would.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// How often a region must miss native code before it is compiled.
    pub hot: u32,
    /// How long a loop must have to go to be run in threads.
    pub worth: Duration,
    /// The iterations of a chunk. By default that goes by the time they take.
    pub chunk: Option<u64>,
    /// The bytes of stack for native calls.
    pub stack: usize,
}

impl Default for Thresholds {
    fn default() -> Thresholds {
        Thresholds { hot: HOT, worth: WORTH, chunk: None, stack: NATIVE_STACK }
    }
}

// When to compile, and for what.

/// This many iterations in the exact tier take about as long as compiling a small loop.
pub const HOT: u32 = 5_000;

/// The most blocks and operands in one function, which is about a thousand ordinary statements.
/// Cranelift's time grows faster than the function.
pub const MAX_REGION_SIZE: u32 = 6_000;

/// The widths that a changing word is assumed to stay in, tried in this order. The first two
/// multiply without a check, the third adds without one, and the fourth divides unsigned.
pub const WORD_WIDTHS: [Width; 5] =
    [Width::unsigned(31), Width::signed(31), Width::unsigned(62), Width::unsigned(63), Width::WORD];

/// From this version of a region on, numbers of limbs are rounded up to a power of two. Otherwise
/// a value that keeps growing would cost a compilation for every limb.
pub const GENEROUS_VERSION: u32 = 2;

// Calls.

/// This holds half a million frames of a usual size. Beyond it, the outer calls move to the heap.
const NATIVE_STACK: usize = 32 << 20;

/// The bytes below those, for the largest frame and for the runtime, with the user's input and output.
pub const STACK_RESERVE: usize = 8 << 20;

/// The addresses that are reserved for the code of a region and its callees. That is far more than
/// the largest needs, and within the reach of a direct call on AArch64.
pub const CODE_ARENA: usize = 64 << 20;

// Threads.

/// How long a loop must have to go, so that threads repay their start.
pub const WORTH: Duration = Duration::from_millis(4);

/// [`WORTH`] is about this many times as long as compiling a loop for chunks and starting threads.
/// A spreading that ends sooner than that start has not paid.
pub const STARTS_PER_WORTH: u32 = 4;

/// More threads than this would take longer to start than they could save.
pub const MAX_THREADS: usize = 256;

/// The operations in a nanosecond, for a low guess at a loop's time from its text.
pub const WORK_PER_NANOSECOND: f64 = 12.0;

/// How many times longer than that they may take, with long chains and mispredicted branches.
pub const SLOWEST_WORK: f64 = 4.0;

/// The operations that such a guess counts for a division of words by a variable. A wider one
/// counts that for each limb of the quotient times each limb of the divisor.
pub const DIVISION_WORK: f64 = 20.0;

/// How many times faster the low guess takes a loop to be if it is vectorised.
pub const VECTOR_WORK_GAIN: f64 = 4.0;

/// The trip count that the low guess takes for an inner loop whose own is not known.
pub const UNKNOWN_TRIPS: f64 = 8.0;

/// A chunk should take this long: far more than dealing it out, and far less than a whole loop.
pub const CHUNK_TIME: Duration = Duration::from_micros(200);

/// A chunk is at most so many times as long as the last, whose iterations may have been the quick ones.
pub const MAX_CHUNK_GROWTH: u128 = 4;

/// The most bits of a generator's modulus plus its state: enough for 2^128. Each chunk starts with a
/// jump ahead in big integers, whose time grows with them.
pub const MAX_GENERATOR_BITS: u64 = 129;

/// An innermost loop of at most so many iterations ends soon enough without being cancelled.
pub const MAX_UNPOLLED_TRIPS: u64 = 1 << 24;

/// The most chunks that wait for an earlier one, which bounds the memory for their results.
pub const MAX_CHUNKS_AHEAD: usize = 4_096;

/// A chunk that cannot be committed is run again as this many.
pub const RETRY_CHUNKS: u64 = 16;

/// A chunk that has taken this long may have run past the end of its loop into an endless one.
pub const OVERDUE: Duration = Duration::from_millis(20);

/// The iterations that are spread at a time if a loop has no known end. A counter stays in 31 bits.
pub const HORIZON: u64 = 1 << 29;

/// How often spreading a loop may come to little. Learning the widths of its values takes a few.
pub const MAX_SETBACKS: u32 = 12;

/// The deepest nest that is considered, which keeps the time for looking at all of them linear.
pub const MAX_THREADED_DEPTH: u32 = 12;

// Registers. Each side exit stores the live ones, so code grows as blocks × registers.

/// The most limbs in the registers of one scope. The machine has far fewer, so more gain nothing.
pub const MAX_REGISTERS: usize = 40;

/// A bound on that product, which keeps the time to compile a large region near linear.
pub const MAX_BLOCKS_TIMES_REGISTERS: usize = 4_000;

/// A variable of more limbs than this stays in the frame, since it would only be spilled.
pub const MAX_REGISTER_LIMBS: usize = 4;

// Branches. What sinking must know of them too is in `whilec_language::analysis::branch_costs`.

/// The most cycles of the test of a `select` that depends on its own arms.
/// A branch would not wait for it.
pub const MAX_SELECT_TEST: u32 = 4;

/// The most copies of a loop's body. By then the taken branch is a small part of an iteration.
pub const MAX_COPIES: usize = 4;

/// The most statements and computed limbs in all the copies, so that they fit the loop cache.
pub const MAX_UNROLLED: usize = 80;

// What a pass remembers. These keep it linear.

/// How many variables `headroom` keeps bounds for.
pub const MAX_HEADROOM_FACTS: usize = 32;

/// How many earlier divisions `pair_divisions` looks at.
pub const DIVISION_WINDOW: usize = 8;

// Vectors.

/// The most blocks and operands in a loop that is vectorised. A longer body runs out of registers.
pub const MAX_VECTOR_SOURCE: usize = 150;

/// The most vector loops in one function. Each takes as long to compile as a few dozen statements.
pub const MAX_VECTOR_LOOPS: usize = 12;

/// The most iterations in a step. Half a step, on average, is left over for the scalar loop.
pub const MAX_VECTOR_STRIDE: u32 = 16;

/// The most vectors in a step, and the most operations in all of them.
pub const MAX_VECTOR_COPIES: u32 = 4;
pub const MAX_VECTOR_STEP: f32 = 100.0;

/// A vector division takes as long as this many simple operations, and a scalar one four times that.
pub const DIVISION_COST: f32 = 6.0;

/// A loop without division must have about this many iterations to repay filling the lanes and
/// adding them up. One that divides by a variable needs only a step.
pub const MIN_VECTOR_TRIPS: u32 = 32;

/// A sum stays in its lanes if those need emptying no more often than this. Otherwise every step
/// widens it, which costs a few operations.
pub const MIN_FLUSH_TRIPS: i64 = 2_000;

/// A search makes so many scalar iterations first, since most searches end early. The first number
/// is for one that divides by a variable.
pub const SEARCH_DELAYS: [u32; 2] = [16, 64];

/// A vector loop that is stopped before this many steps has not paid, and the scalar loop then
/// waits `VECTOR_BACK_OFF` times as long as before until it tries again.
pub const PAYING_STEPS: u32 = 4;
pub const VECTOR_BACK_OFF: i64 = 4;

/// Rare arms are left to the scalar loop if that makes the vector loop so many times cheaper.
pub const RARE_ARM_GAIN: f32 = 3.0;

/// Lanes are not worth their code if they confine a variable to fewer values than this.
pub const MIN_VECTOR_SPAN: i128 = 500;

// Values of several limbs.

/// A wide value that has left this many bits of its limbs unused is expected to go on doing so.
/// Its sums, its negation and its small multiples then need no further limb.
pub const SPARE_BITS: u32 = 8;

/// The longest bounds that `wrapping` works out, which keeps it quick. They would double at each product.
pub const MAX_UNWRAPPED_LIMBS: usize = 4 * MAX_LIMBS;

/// The most multiplications of limbs that a product is written out as. A longer one is a call,
/// which is hardly slower and much quicker to compile.
pub const MAX_INLINE_PRODUCTS: usize = 36;

/// The most times that the high part of a wide dividend is folded into the low part. More would
/// take as many multiplications as a reciprocal.
pub const MAX_FOLDS: usize = 3;
