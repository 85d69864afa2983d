//! The four steps of a call, one for each of its labels and those of its procedure.
//!
//! The book gives each call fresh locations. Here a procedure's variables keep their places in the
//! state, and a call puts their old values aside until it returns, which comes to the same.

use std::mem;

use super::{Configuration, Failure, Fault, MAX_DEPTH};
use crate::syntax::{BlockId, BlockKind, CallId, Int};

/// A call that has not returned.
#[derive(Clone)]
pub struct Frame {
    pub call: CallId,
    /// What the callee's variables held before it was entered, in the order of their declaration.
    pub saved: Vec<Int>,
    /// How much of the stack of statements is the callers'.
    base: usize,
}

impl Configuration<'_> {
    pub(super) fn base(&self) -> usize {
        self.frames.last().map_or(0, |frame| frame.base)
    }

    /// The entry, exit or return that comes next, if one does.
    pub(super) fn next_of_call(&self) -> Option<BlockId> {
        if let Some((block, _)) = self.passing {
            return Some(block);
        }
        let frame = self.frames.last().filter(|frame| frame.base == self.stack.len())?;
        Some(self.program[self.program[frame.call].callee].exit)
    }

    pub(super) fn call(&mut self, block: BlockId, id: CallId) -> Result<(), Failure> {
        let call = &self.program[id];
        let arguments = call.arguments.iter().map(|&a| self.value(a)).collect::<Result<_, _>>()?;
        if self.frames.len() == MAX_DEPTH {
            return Err(Failure { fault: Fault::TooDeep, span: self.program[block].span });
        }
        self.frames.push(Frame { call: id, saved: Vec::new(), base: self.stack.len() });
        self.passing = Some((self.program[call.callee].entry, arguments));
        Ok(())
    }

    /// Executes the block that [`Self::next_of_call`] gave, and names the rule.
    pub(super) fn step_of_call(&mut self, block: BlockId) -> &'static str {
        let (program, state) = (self.program, &mut self.state);
        let passed = self.passing.take().map_or(Vec::new(), |(_, values)| values);
        match program[block].kind {
            BlockKind::Entry(p) => {
                let frame = self.frames.last_mut().expect("the call has made one");
                frame.saved = program[p].variables().map(|x| mem::take(&mut state[x])).collect();
                program[p].values.iter().zip(passed).for_each(|(&x, value)| state[x] = value);
                self.stack.push(&program[p].body);
                "enter"
            }
            BlockKind::Exit(p) => {
                let frame = self.frames.pop().expect("the call has made one");
                let results = program[p].results.iter().map(|&y| mem::take(&mut state[y]));
                self.passing = Some((program[frame.call].returns, results.collect()));
                program[p].variables().zip(frame.saved).for_each(|(x, value)| state[x] = value);
                "exit"
            }
            BlockKind::Return(call) => {
                program[call].targets.iter().zip(passed).for_each(|(&z, value)| state[z] = value);
                "return"
            }
            other => unreachable!("{other:?} is a statement"),
        }
    }
}
