//! The limits on the effort of the teaching tools and on the size of what they show, each with its
//! reason. Widths that only shape a line or a picture stand where they are used.

/// The analyses that `analyze` shows.
pub mod tables {
    /// A table of sets with more elements than this would run to gigabytes.
    pub const MAX_ELEMENTS: usize = 400_000_000;

    /// The most labels times variables in a table of states, which is hundreds of megabytes.
    pub const MAX_VALUES: usize = 10_000_000;

    /// A longer number is not followed exactly, since each squaring would double the work.
    pub const MAX_BITS: u64 = 4_096;

    /// Laying out a picture takes more than linear time, and a larger one fits on no page.
    pub const MAX_BLOCKS: usize = 300;
}

/// Warnings and remarks.
pub mod messages {
    /// The most characters of a set, a state or a list that a sentence quotes.
    pub const MAX_QUOTED: usize = 200;

    /// How many blocks may be visited, in all, to find where values are overwritten.
    pub const SEARCH_BUDGET: usize = 2_000_000;

    /// How many levels of a nest are described, counting from the innermost. Each takes a walk over
    /// all that is inside.
    pub const MAX_LEVELS: u32 = 16;
}

/// Testing the theorems on one program.
pub mod testing {
    /// A test run is cut off when a number gets longer than this, so that every step is quick.
    pub const MAX_BITS: u64 = 4_096;

    /// About how many blocks and variables each kind of check may visit, however large the program.
    pub const BUDGET: usize = 4_000_000;

    /// What each call that is under way adds to the cost of a step, which copies them all.
    pub const FRAME_COST: usize = 16;

    /// How many runs also get code of their own, specialised for their initial state. Each takes a
    /// compilation.
    pub const SPECIALISED_RUNS: usize = 6;

    /// No run of a program with more blocks does.
    pub const MAX_SPECIALISED_BLOCKS: usize = 1_000;
}

/// Marking a table.
pub mod marking {
    /// A table with more illegible cells is not marked, since explaining each is slow.
    pub const MAX_ILLEGIBLE: usize = 400;

    /// Each mistake that supports itself round a loop takes one more solution to find. Any further
    /// ones count as following.
    pub const MAX_CYCLES: usize = 32;
}

/// The searches for a witness. Past these limits a verdict stands without one.
pub mod witnesses {
    /// For liveness, how many of the broken constraints are tried.
    pub const MAX_VIOLATIONS: usize = 20;

    /// How many pairs of runs are tried for each of those. Half start from small values.
    pub const ATTEMPTS: usize = 400;

    /// How far each pair is followed.
    pub const MAX_STEPS: usize = 300;

    /// About how many variables and operands all the pairs together may visit.
    pub const BUDGET: usize = 40_000_000;

    /// For values, how many runs are compared with the table.
    pub const RUNS: usize = 40;

    /// The steps times the variables of each of those.
    pub const RUN_BUDGET: usize = 2_000;
}

/// The report and the playground, which a browser must draw at once.
pub mod view {
    /// The most rows of a table.
    pub const MAX_ROWS: usize = 400;

    /// The most variables of a state.
    pub const MAX_VARIABLES: usize = 100;

    /// The most nodes of the flow graph, whose layout is the slowest part of a view.
    pub const MAX_NODES: usize = 150;

    /// The most bytes of a program's text.
    pub const MAX_BYTES: usize = 100_000;

    /// Past this many labels only a corner of a table is shown, and only LV is worth its time.
    pub const MAX_LABELS: usize = 10 * MAX_ROWS;

    /// The most characters of a cell: a reaching definition from every row fits.
    pub const MAX_CELL: usize = 20 * MAX_ROWS;

    /// The most iterations of an analysis.
    pub const MAX_STEPS: usize = 1_000;

    /// They also stop when the texts of their cells have this many bytes.
    pub const MAX_ITERATION_BYTES: usize = 500_000;

    /// A derivation stops at a longer number, of which it could show only the first digits.
    pub const MAX_BITS: u64 = 1 << 14;

    /// The most characters of a listing from the back end.
    pub const MAX_LISTING: usize = 100_000;

    /// A program with more blocks gets no such listing, since each takes a compilation.
    pub const MAX_LISTED_BLOCKS: usize = 1_000;
}
