//! The checker's rules for procedures.
//!
//! The certificate names the globals that each procedure needs at its entry, and the outputs that
//! it promises at its exit. A call must supply the first and may rely on the second, and the body
//! is checked the other way round. By induction on the depth of calls, that covers recursion.

use std::iter::zip;

use super::{Checker, Verdict};
use crate::{analysis::may_divide_by_zero, syntax::*};

impl Checker<'_> {
    /// A procedure that both programs call.
    pub(super) fn procedure(&mut self, id: ProcId) -> Verdict {
        let (old, new, live) = (&self.old[id], &self.new[id], self.evidence.live);
        self.go_back(0, 0);
        for &global in &old.effects.touched {
            self.forget(global, live.exit[old.entry].contains(global));
        }
        old.values.iter().for_each(|&value| self.forget(value, false));
        new.values.iter().for_each(|&value| self.forget(value, true));
        self.sequence(&old.body, &new.body, false)?;
        self.agree(live.entry[old.exit].iter(), Some(old.exit), "here")
    }

    /// A call that both programs have. The new one may pass fewer arguments and results.
    pub(super) fn call(&mut self, block: BlockId, id: CallId) -> Verdict {
        let (old, new, live) = (&self.old[id], &self.new[id], self.evidence.live);
        let (was, is) = (&self.old[old.callee], &self.new[new.callee]);
        let arguments = dropped((&was.values, &old.arguments), (&is.values, &new.arguments));
        let targets = dropped((&was.results, &old.targets), (&is.results, &new.targets));
        let (Some(arguments), Some(targets), true) = (arguments, targets, old.callee == new.callee)
        else {
            return Err((Some(block), "this has changed".into()));
        };
        if arguments.into_iter().any(|argument| may_divide_by_zero(self.old, argument)) {
            return Err((Some(block), "an argument may fail, yet has lost its place".into()));
        }
        let read = new.arguments.iter().flat_map(|&argument| self.new.variables_in(argument));
        self.agree(read.chain(live.exit[was.entry].iter()), Some(block), "here")?;

        let promised = &live.entry[was.exit];
        for &global in &was.effects.assigned {
            self.forget(global, promised.contains(global));
        }
        for (&result, &target) in zip(&was.results, &old.targets) {
            self.forget(target, promised.contains(result));
        }
        targets.into_iter().for_each(|target| self.forget(target, false));
        if !self.called.contains(old.callee) {
            self.called.insert(old.callee);
            self.unchecked.push(old.callee);
        }
        Ok(())
    }
}

/// What only the old call passes, if the new one passes the rest to the same variables.
fn dropped<T: Copy + PartialEq>(old: (&[Var], &[T]), new: (&[Var], &[T])) -> Option<Vec<T>> {
    let mut kept = zip(new.0, new.1).peekable();
    let lost = zip(old.0, old.1).filter(|pair| kept.next_if_eq(pair).is_none());
    let lost = lost.map(|(_, &passed)| passed).collect();
    (kept.next().is_none() && new.0.len() == new.1.len()).then_some(lost)
}
