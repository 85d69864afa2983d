//! Recursion that cannot overflow the stack.

/// Runs `step`, on a fresh stack segment if the current one is nearly used up.
///
/// Every function that recurses over a tree goes through this. Nesting is limited, but a long
/// sum is a tree as deep as it has terms, and a library cannot choose its caller's stack.
#[inline]
pub fn deep<T>(step: impl FnOnce() -> T) -> T {
    const RED_ZONE: usize = 128 << 10;
    const SEGMENT: usize = 8 << 20;
    stacker::maybe_grow(RED_ZONE, SEGMENT, step)
}

/// Runs `step` with at least so many bytes of stack.
pub fn with_room<T>(bytes: usize, step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(bytes, bytes, step)
}
