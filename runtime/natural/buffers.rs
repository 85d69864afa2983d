//! A few buffers of digits that are kept for the next result.
//!
//! A number that grows is always a little longer than the block that was just freed. The allocator
//! would then keep returning pages to the system, and asking for them again.

use std::cell::RefCell;

use arrayvec::ArrayVec;

use crate::thresholds::{SPARE_BUFFERS, SPARE_DIGITS};

thread_local! {
    static SPARE: RefCell<ArrayVec<Vec<u64>, SPARE_BUFFERS>> = RefCell::default();
}

/// A buffer of this many digits, which are arbitrary.
pub fn take(digits: usize) -> Vec<u64> {
    let suits = |buffer: &Vec<u64>| (digits..=4 * digits + 4).contains(&buffer.capacity());
    let spare = SPARE.try_with(|spare| {
        let mut spare = spare.borrow_mut();
        spare.iter().rposition(suits).map(|at| spare.swap_remove(at))
    });
    let mut buffer =
        spare.ok().flatten().unwrap_or_else(|| Vec::with_capacity(digits + digits / 8 + 2));
    buffer.resize(digits, 0);
    buffer
}

/// A buffer of this many zeros.
pub fn zeros(digits: usize) -> Vec<u64> {
    let mut buffer = take(digits);
    buffer.fill(0);
    buffer
}

/// A buffer with these digits.
pub fn copy(digits: &[u64]) -> Vec<u64> {
    let mut buffer = take(digits.len());
    buffer.copy_from_slice(digits);
    buffer
}

/// Keeps a buffer, in place of an older one if need be.
pub fn give(buffer: Vec<u64>) {
    if buffer.capacity() <= SPARE_DIGITS {
        _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            if spare.is_full() {
                spare.swap_remove(0);
            }
            spare.push(buffer);
        });
    }
}
