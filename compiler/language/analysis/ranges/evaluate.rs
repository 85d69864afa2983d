//! The abstract meaning of one block: expressions give symbolic values, and conditions give paths.
//!
//! A condition is not just true or false here. It yields a [`Fork`]: for each outcome, the facts
//! that hold if it goes that way. So in `x != 0 and 10 / x > y` the division is evaluated on the
//! path where `x` is not zero, and is found safe. On the way, all that is seen goes into [`Ranges`].

use cranelift_entity::SecondaryMap;

use super::{
    Interval, Ranges,
    descent::Descent,
    store::{Path, Store, Value},
};
use crate::{stack::deep, syntax::*};

/// The paths on which a condition is true and false. `None` is a way that it cannot go.
pub struct Fork {
    pub yes: Option<Path>,
    pub no: Option<Path>,
}

/// An abstract state, and what has been recorded on the way to it.
pub struct Evaluator<'p> {
    pub program: &'p Program,
    pub store: Store,
    /// The range of the values that a variable can be given.
    pub stored: Interval,
    /// Off while the invariant of a loop is being sought, when the state is only a guess.
    pub recording: bool,
    pub found: Ranges,
    /// Present in the body of a procedure, when a whole program is analysed.
    pub descent: Option<Descent>,
    /// On while the test of a loop is evaluated before its first iteration.
    entering: bool,
    /// The variable that each was last copied from. It is a hint: the values say if it still holds.
    copied_from: SecondaryMap<Var, Option<Var>>,
}

impl Fork {
    fn swapped(self, swap: bool) -> Fork {
        if swap { Fork { yes: self.no, no: self.yes } } else { self }
    }
}

impl<'p> Evaluator<'p> {
    /// A state for analysing some blocks, in which no variable has been given a range yet.
    pub fn new(
        program: &'p Program,
        blocks: impl Iterator<Item = BlockId>,
        stored: Interval,
    ) -> Self {
        let (store, descent, copied_from) = Default::default();
        let first = blocks.flat_map(|block| program.aexps_in(block)).min();
        let found = Ranges {
            first_aexp: first.map_or(0, |aexp| aexp.as_u32() as usize),
            ..Ranges::default()
        };
        let (recording, entering) = (true, false);
        Evaluator { program, store, stored, recording, found, descent, entering, copied_from }
    }

    /// Gives `var` the range that it has at the start of a body, where it is a copy of nothing.
    pub fn start(&mut self, var: Var, range: Interval) {
        self.forget(var, range);
        self.copied_from[var] = None;
    }

    /// Gives `var` a new value, of which only the range is known.
    pub fn forget(&mut self, var: Var, range: Interval) {
        let value = self.store.unknown(range);
        self.store.set(var, value);
    }

    /// Executes an elementary statement, or gives `None` if it is sure to fail.
    pub fn block(&mut self, block: BlockId) -> Option<()> {
        match self.program[block].kind {
            BlockKind::Assign(var, aexp) => {
                let value = self.value(block, aexp)?;
                self.store.restrict(value, self.stored).then_some(())?;
                self.copied_from[var] =
                    self.program.as_var(aexp).map(|from| self.original(from).unwrap_or(from));
                self.store.set(var, value);
            }
            BlockKind::Print(aexp) => _ = self.value(block, aexp)?,
            BlockKind::Read(var) => self.forget(var, self.stored),
            BlockKind::Assert(_) => {
                let Fork { yes, no } = self.test(block);
                if self.recording && no.is_some() {
                    self.found.unsafe_blocks.insert(block);
                }
                self.store.follow(&yes?);
            }
            BlockKind::Call(call) => {
                let program = self.program;
                let Call { callee, arguments, .. } = &program[call];
                let values = arguments.iter().map(|&argument| self.value(block, argument));
                let values: Vec<Value> = values.collect::<Option<_>>()?;
                if let Some(descent) = self.descent.as_mut().filter(|_| self.recording) {
                    descent.see_call(&mut self.store, &program[*callee], &values);
                }
                self.found.unsafe_blocks.extend(self.recording.then_some(block));
                program.targets(block).for_each(|var| self.forget(var, self.stored));
            }
            BlockKind::Skip | BlockKind::Test(_) => {}
            BlockKind::Entry(_) | BlockKind::Exit(_) | BlockKind::Return(_) => {}
        }
        Some(())
    }

    /// The variable that `var` is still a copy of.
    fn original(&self, var: Var) -> Option<Var> {
        self.copied_from[var]
            .filter(|&from| from != var && self.store.get(from) == self.store.get(var))
    }

    /// The value of an expression in `block`, or `None` if it is sure to fail.
    pub fn value(&mut self, block: BlockId, aexp: AexpId) -> Option<Value> {
        let mut original = None;
        let value = match self.program[aexp] {
            Aexp::Num(ref number) => return Some(self.store.unknown(Interval::of(number))),
            Aexp::Var(var) => {
                original = self.original(var);
                self.store.get(var)
            }
            Aexp::Neg(operand) => {
                let operand = deep(|| self.value(block, operand))?;
                self.store.apply(Arith::Sub, Value::constant(0), operand)
            }
            Aexp::Arith(op, left, right) => {
                let (left, right) =
                    deep(|| Some((self.value(block, left)?, self.value(block, right)?)))?;
                if op.divides() && self.store.may_be_zero(right) {
                    if self.recording {
                        self.found.unsafe_divisions.insert(aexp);
                        self.found.unsafe_blocks.insert(block);
                    }
                    self.store.exclude_zero(right).then_some(())?;
                }
                self.store.apply(op, left, right)
            }
        };
        if self.recording {
            self.found.see(aexp, self.store.range(value), original);
        }
        Some(value)
    }

    pub fn test(&mut self, test: BlockId) -> Fork {
        self.fork(test, self.program.condition(test))
    }

    /// The test of a loop, before its first iteration.
    pub fn first_test(&mut self, test: BlockId) -> Fork {
        self.entering = true;
        let fork = self.test(test);
        self.entering = false;
        fork
    }

    fn fork(&mut self, block: BlockId, bexp: BexpId) -> Fork {
        let fork = deep(|| match self.program[bexp] {
            Bexp::Bool(value) => Fork { yes: Some(Path::default()), no: None }.swapped(!value),
            Bexp::Not(operand) => self.fork(block, operand).swapped(true),
            Bexp::Logic(op, left, right) => self.connective(block, op, left, right),
            Bexp::Compare(op, left, right) => self.comparison(block, bexp, op, [left, right]),
        });
        if self.recording {
            self.found.outcomes[0].extend(fork.no.as_ref().map(|_| bexp));
            self.found.outcomes[1].extend(fork.yes.as_ref().map(|_| bexp));
        }
        fork
    }

    /// An `and` is true if both sides are, and false by either of two paths. An `or` is the same
    /// with true and false exchanged.
    fn connective(&mut self, block: BlockId, op: Logic, left: BexpId, right: BexpId) -> Fork {
        let is_or = op == Logic::Or;
        let left = self.fork(block, left).swapped(is_or);
        let Some(go_on) = left.yes else { return left.swapped(is_or) };
        let start = self.store.enter();
        self.store.follow(&go_on);
        let right = self.fork(block, right).swapped(is_or);
        self.store.leave(start);
        let [yes, no] = [right.yes, right.no].map(|path| Some(go_on.then(path?)));
        let no = self.store.explore(|store| store.join(left.no, no));
        Fork { yes, no }.swapped(is_or)
    }

    /// Both paths start with what evaluating the sides has shown, such as that a divisor is not 0.
    fn comparison(
        &mut self,
        block: BlockId,
        bexp: BexpId,
        op: Compare,
        [left, right]: [AexpId; 2],
    ) -> Fork {
        let start = self.store.enter();
        let operands =
            self.value(block, left).and_then(|left| Some((left, self.value(block, right)?)));
        let is_equation = matches!(op, Compare::Eq | Compare::Ne);
        if self.recording
            && (is_equation || self.entering)
            && let Some((left, right)) = operands
        {
            let gap = self.store.apply(Arith::Sub, left, right);
            let gap = self.store.range(gap);
            let Ranges { gaps, first_gaps, .. } = &mut self.found;
            let tables = [is_equation.then_some(gaps), self.entering.then_some(first_gaps)];
            for table in tables.into_iter().flatten() {
                table.entry(bexp).and_modify(|seen| *seen = seen.hull(gap)).or_insert(gap);
            }
        }
        let outcomes = [op, op.negated()].map(|op| {
            let (left, right) = operands?;
            self.store.explore(|store| store.assume(op, left, right))
        });
        let evaluated = self.store.leave(start);
        let [yes, no] = outcomes.map(|path| Some(evaluated.then(path?)));
        Fork { yes, no }
    }
}
