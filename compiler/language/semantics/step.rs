//! The transition relation `⟨S, s⟩ ⇒ ⟨S', s'⟩`.

use std::{iter, slice};

use whilec_runtime::{Fault, Io};

use super::{Failure, Frame, Limits, State};
use crate::syntax::{BlockId, BlockKind, Int, Program, Stmt, locate};

/// `⟨S, s⟩`, or the final state `s` once no statement is left.
#[derive(Clone)]
pub struct Configuration<'p> {
    pub(super) program: &'p Program,
    pub(super) limits: Limits,
    /// `S`, as a stack: `[S3, S2, S1]` stands for `(S1; S2); S3`. No entry is empty.
    ///
    /// Rules `seq1` and `seqT` rewrite the left of a `;` and keep the right, so they are the
    /// entries that a step leaves alone, and the other rules work on the top.
    pub(super) stack: Vec<&'p [Stmt]>,
    /// The calls that have not returned, outermost first.
    pub frames: Vec<Frame>,
    /// Between a call and the entry of its procedure, or an exit and its return: the second of
    /// those blocks, and the arguments or the results that are on their way to it.
    pub passing: Option<(BlockId, Vec<Int>)>,
    /// The globals, and the variables of the innermost call of each procedure.
    pub state: State,
}

/// The derivation of one transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// The block that was executed.
    pub block: BlockId,
    /// The rule at the top of the derivation.
    pub axiom: &'static str,
    /// How many `;` the statement stood to the left of, within its own body.
    depth: usize,
    /// Whether the axiom gave a final state.
    ended: bool,
}

impl<'p> Configuration<'p> {
    pub fn new(program: &'p Program, state: State, limits: Limits) -> Self {
        Configuration::at(program, program.body[0].init(), state, limits)
    }

    /// The configuration that a run has whenever `block` is the next to be executed. For a block
    /// in the body of a procedure, it has only the rest of that body to run.
    pub fn at(program: &'p Program, block: BlockId, state: State, limits: Limits) -> Self {
        let (mut stack, mut stmts) =
            (Vec::new(), &program.body_of(program.procedure_at(block))[..]);
        loop {
            let (at, part) = locate(stmts, block);
            let Some(part) = part else {
                stack.push(&stmts[at..]);
                let (frames, passing) = (Vec::new(), None);
                return Configuration { program, limits, stack, frames, passing, state };
            };
            stack.extend(Some(&stmts[at + 1..]).filter(|rest| !rest.is_empty()));
            stack.extend(matches!(stmts[at], Stmt::While { .. }).then(|| &stmts[at..=at]));
            stmts = part;
        }
    }

    /// The parts of `S`, in the order in which they will run, as far as the end of the present body.
    pub fn remaining(&self) -> impl Iterator<Item = &'p Stmt> + Clone + use<'p, '_> {
        self.stack[self.base()..].iter().rev().flat_map(|stmts| stmts.iter())
    }

    /// `init(S)`, or `None` in a final state.
    pub fn init(&self) -> Option<BlockId> {
        self.next_of_call().or_else(|| self.stack.last().map(|stmts| stmts[0].init()))
    }

    /// Makes one transition, unless this is a final state. After a failure it must not be used.
    pub fn step(&mut self, io: &mut dyn Io) -> Result<Option<Step>, Failure> {
        if let Some(block) = self.next_of_call() {
            let axiom = self.step_of_call(block);
            let (depth, ended) = (self.stack.len() - self.base(), axiom == "return");
            return Ok(Some(Step { block, axiom, depth: if ended { depth } else { 0 }, ended }));
        }
        let Some((first, rest)) = self.stack.pop().and_then(<[Stmt]>::split_first) else {
            return Ok(None);
        };
        if !rest.is_empty() {
            self.stack.push(rest);
        }
        let (block, height, base) = (first.init(), self.stack.len(), self.base());
        let fail = |fault| Failure { fault, span: self.program[block].span };
        let axiom = match first {
            Stmt::Block(_) => match self.program[block].kind {
                BlockKind::Assign(x, a) => {
                    self.state[x] = self.value(a)?;
                    "ass"
                }
                BlockKind::Skip => "skip",
                BlockKind::Print(a) => {
                    io.print(&self.value(a)?).map_err(fail)?;
                    "print"
                }
                BlockKind::Read(x) => {
                    self.state[x] = io.read().map_err(fail)?;
                    "read"
                }
                BlockKind::Assert(b) if self.holds(b)? => "assert",
                BlockKind::Assert(_) => return Err(fail(Fault::AssertionFailed)),
                BlockKind::Call(call) => {
                    self.use_fuel().map_err(fail)?;
                    self.call(block, call)?;
                    "call"
                }
                other => unreachable!("{other:?} is not a statement"),
            },
            Stmt::If { test, then, otherwise, .. } => {
                let (rule, branch) = match self.holds(self.program.condition(*test))? {
                    true => ("ifT", then),
                    false => ("ifF", otherwise),
                };
                self.stack.push(branch);
                rule
            }
            Stmt::While { test, body, .. } => {
                self.use_fuel().map_err(fail)?;
                if self.holds(self.program.condition(*test))? {
                    self.stack.extend([slice::from_ref(first), body]);
                    "whT"
                } else {
                    "whF"
                }
            }
        };
        let ended = self.stack.len() == height && self.passing.is_none();
        Ok(Some(Step { block, axiom, depth: height - base, ended }))
    }

    fn use_fuel(&mut self) -> Result<(), Fault> {
        if let Some(fuel) = &mut self.limits.fuel {
            *fuel = fuel.checked_sub(1).ok_or(Fault::OutOfFuel)?;
        }
        Ok(())
    }
}

impl Step {
    /// The rules of the derivation, from its root to its axiom.
    pub fn rules(self) -> impl Iterator<Item = &'static str> {
        let innermost = if self.ended { "seqT" } else { "seq1" };
        let outer = iter::repeat_n("seq1", self.depth.saturating_sub(1));
        outer.chain((self.depth > 0).then_some(innermost)).chain([self.axiom])
    }
}
