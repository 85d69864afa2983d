//! The limits on the effort of the analyses and passes, each with its reason.
//!
//! Past one of these an analysis knows less, a pass does less, or a table is refused. None of them
//! changes what a program does.

/// The optimiser as a whole.
pub mod passes {
    /// Past this many blocks, interval analysis of the whole program takes a hundred times as long
    /// as running each block once. The loops that turn out hot are analysed when they are compiled.
    pub const MAX_ANALYSED: usize = 50_000;

    /// Every analysis goes through the globals of each call. This many count as one more block.
    pub const GLOBALS_PER_BLOCK: usize = 4;

    /// One pass can make more work for an earlier one, as removing a loop can make another idle.
    /// This many blocks may be revisited for each, which allows even the largest program one turn.
    pub const REPEAT_BUDGET: usize = MAX_ANALYSED;

    /// A formula that is folded can give the next loop constant bounds. Each further round repeats
    /// the interval analysis, which is the dearest step.
    pub const MAX_CLOSING_ROUNDS: usize = 2;

    /// A round of sinking follows a chain to any depth. Another is needed only where the links of
    /// the chain stand at different depths.
    pub const MAX_SINKING_ROUNDS: usize = 8;

    /// A larger constant is left for the run to compute, where it counts against the run's limit.
    pub const MAX_FOLDED_BITS: u64 = 1024;
}

/// Inlining. A size counts blocks, expressions and variables, so `x := x + 1` has 4.
pub mod inlining {
    /// A procedure of this size, about twenty statements, is inlined at every call. In a longer one
    /// the call costs little beside the body.
    pub const SMALL: usize = 120;

    /// The same for a procedure that has one call, and so does not make the program longer. A chain
    /// of them is copied once for each link.
    pub const CALLED_ONCE: usize = 2_000;

    /// How many times a recursive procedure is inlined into itself.
    pub const UNFOLDED_LEVELS: usize = 2;

    /// The size that this may bring it to. Its frame and the time to compile it grow alike.
    pub const UNFOLDED: usize = 400;

    /// All the copies together may have the size of the source and this much more.
    pub const GROWTH: usize = 8_000;

    /// How often `tail-calls` and `inlining` take further turns. A cycle of calls becomes one
    /// procedure, that becomes a loop, and the loop is inlined in its turn.
    pub const MAX_ROUNDS: usize = 4;
}

/// Turning tail calls into loops.
pub mod tail_calls {
    /// The most assignments after a tail call. They are copied to each path that has no such call.
    pub const MAX_TRAILING: usize = 16;

    /// The largest size of one of those, and of the statements that are copied to the end of the
    /// loop because they come before its test.
    pub const MAX_COPIED: usize = 64;
}

/// Partial dead-code elimination.
pub mod sinking {
    /// How many statements of a sequence an assignment may pass. It keeps the search linear.
    pub const MAX_DISTANCE: usize = 256;

    /// The most moves in a round, for each block of the program. Without it, every assignment could
    /// go through every level of a deep nest.
    pub const MOVES_PER_BLOCK: usize = 4;

    /// The most blocks of a loop that is searched for minima and maxima. Each level of a nest looks
    /// at all the blocks inside.
    pub const MAX_CLASSIFIED: usize = 256;
}

/// Choosing between a branch and a `select`.
pub mod branch_costs {
    /// The most cycles, roughly, that both arms of a `select` may take: half a mispredicted branch.
    pub const MAX_SELECT_ARMS: u32 = 8;

    /// An equality is taken to be rare if its sides can be further apart than this. Closer ones, as
    /// in `x % 2 = 0`, go either way often.
    pub const RARE_SPREAD: i128 = 8;
}

/// Replacing a loop by a formula.
pub mod closed_forms {
    /// The most blocks in a nest. Each level of it looks at all the blocks inside.
    pub const MAX_BLOCKS: usize = 64;

    /// The most expressions in a block. It bounds the depth of the recursion over one.
    pub const MAX_SIZE: usize = 100;

    /// The highest degree of a polynomial: enough for fourth powers in a nest of four.
    pub const MAX_DEGREE: usize = 8;

    /// The most terms and atoms in a polynomial. Multiplying out sums makes their number grow
    /// exponentially.
    pub const MAX_POLYNOMIAL: usize = 1_500;

    /// A sum with floors takes a formula for each residue of their period. With more than this,
    /// running the loop is usually quicker than solving it.
    pub const MAX_PERIOD: i64 = 120;

    /// The most conditions that a nest passes outward. Each level can double them.
    pub const MAX_PROVISOS: usize = 16;

    /// The total size of the polynomials that are summed in one program, counted once for each
    /// residue. It keeps a program with thousands of loops quick to compile.
    pub const SUMMATION_BUDGET: usize = 50_000;
}

/// Interval analysis.
pub mod ranges {
    /// Finding an invariant takes about this many passes over a loop, so the work multiplies by it
    /// at each level of a nest.
    pub const USUAL_PASSES: usize = 5;

    /// A loop that is still changing after this many passes gets no invariant. A chain of copies
    /// can take a pass for each link.
    pub const MAX_PASSES: usize = 12;

    /// About how many visits to blocks the invariants of a region may take. The larger the region,
    /// the fewer levels of each nest get one.
    pub const INVARIANT_BUDGET: usize = 100_000;

    /// At most this many levels of a nest get an invariant, counting from the innermost. The next
    /// level would take thousands of passes over the innermost body.
    pub const MAX_SOLVED_LEVELS: u32 = 4;

    /// What a nest learns is passed out through every level, which is quadratic in its depth. Only
    /// this many of the innermost levels pass anything out.
    pub const MAX_TRACKED_LEVELS: u32 = 16;

    /// A loop of at most this many iterations is unrolled in the analysis, which keeps the exact
    /// value of a small power or factorial where widening would lose it.
    pub const MAX_UNROLLED_TRIPS: i128 = 32;

    /// How many visits to blocks that unrolling may take in a region, so that start-up stays quick.
    pub const UNROLLING_BUDGET: usize = 1_000;

    /// How many parts of a test, or parameters of a procedure, are tried as a measure of progress.
    /// Each is evaluated twice in every pass, and a test may be very long.
    pub const MAX_MEASURES: usize = 8;

    /// Where a growing bound is tried before infinity: the sizes that make machine arithmetic
    /// cheaper.
    pub const WIDENING_THRESHOLDS: [i128; 4] = [0, (1 << 31) - 1, (1 << 32) - 1, (1 << 62) - 1];

    /// The most terms in a symbolic sum. A longer one is kept as the sum of its two operands, so
    /// that an addition takes constant time.
    pub const MAX_TERMS: usize = 4;

    /// How many operations deep the outcome of a test is traced back. The work branches at each.
    pub const MAX_TRACE_DEPTH: u32 = 3;

    /// How many definitions are remembered for value numbering. Forgetting that two values are
    /// equal is sound, and keeps the table in the processor's cache.
    pub const MAX_SHARED: usize = 1 << 13;

    /// The most facts that are learnt from one condition, which keeps the work on a very long
    /// condition linear.
    pub const MAX_CONDITION_FACTS: usize = 256;
}

/// The analyses over sets.
pub mod sets {
    /// The most bytes in the texts of a program's expressions. A long sum has a subexpression for
    /// each of its prefixes, so they can be vast.
    pub const MAX_EXPRESSION_TEXT: usize = 64 << 20;
}
