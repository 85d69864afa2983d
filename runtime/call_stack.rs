//! The calls that have not returned.
//!
//! A procedure's variables have slots like any other. Before a call that may lead back to its own
//! procedure, the caller saves those that it still needs.

use crate::{Fault, Int, MAX_DEPTH, Pc};

/// The exact tier's stack, which is on the heap, and the room that native calls have.
#[derive(Default)]
pub struct CallStack {
    returns: Vec<Pc>,
    saved: Vec<Int>,
    /// What native calls left behind as they returned from a side exit, innermost first.
    pub unwound: Vec<u64>,
    /// The lowest address of the thread's stack from which native code may make a call.
    pub floor: usize,
}

impl CallStack {
    /// How many calls there are.
    pub fn depth(&self) -> usize {
        self.returns.len()
    }

    /// Puts a value aside.
    pub fn save(&mut self, value: Int) {
        self.saved.push(value);
    }

    /// Takes back the value that was saved last.
    pub fn restore(&mut self) -> Int {
        self.saved.pop().expect("each is saved before it is restored")
    }

    /// Records a call, after which the run goes on at `pc`.
    pub fn call(&mut self, pc: Pc) -> Result<(), Fault> {
        if self.depth() == MAX_DEPTH {
            return Err(Fault::TooDeep);
        }
        self.returns.push(pc);
        Ok(())
    }

    /// Ends the last call, and says where to go on.
    pub fn leave(&mut self) -> Pc {
        self.returns.pop().expect("only a call leads into a procedure")
    }

    /// For code that is entered below the address `top`, the higher of `floor` and the address at
    /// which it might reach [`MAX_DEPTH`]. So only the exact tier need count calls.
    pub(crate) fn native_limit(&self, top: usize) -> usize {
        /// A return address and a frame pointer.
        const LEAST_FRAME: usize = 16;
        let frames = (MAX_DEPTH - self.depth()).saturating_sub(1);
        self.floor.max(top.saturating_sub(frames * LEAST_FRAME))
    }
}
