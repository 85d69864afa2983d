//! The value of an expression in a state.

use std::borrow::Cow;

use super::{Configuration, Failure};
use crate::{
    stack::deep,
    syntax::{Aexp, AexpId, Bexp, BexpId, Int, Logic},
};

impl Configuration<'_> {
    pub(super) fn value(&self, a: AexpId) -> Result<Cow<'_, Int>, Failure> {
        let (aexp, span) = &self.program.aexps[a];
        Ok(match *aexp {
            Aexp::Num(ref n) => Cow::Borrowed(n),
            Aexp::Var(x) => Cow::Borrowed(&self.state[x]),
            Aexp::Neg(a1) => Cow::Owned(-deep(|| self.value(a1))?.into_owned()),
            Aexp::Arith(op, a1, a2) => deep(|| {
                let result = op.apply(&*self.value(a1)?, &*self.value(a2)?, self.limits.max_bits);
                result.map(Cow::Owned).map_err(|fault| Failure { fault, span: *span })
            })?,
        })
    }

    pub(super) fn holds(&self, b: BexpId) -> Result<bool, Failure> {
        deep(|| {
            Ok(match self.program[b] {
                Bexp::Bool(value) => value,
                Bexp::Not(b1) => !self.holds(b1)?,
                Bexp::Logic(Logic::And, b1, b2) => self.holds(b1)? && self.holds(b2)?,
                Bexp::Logic(Logic::Or, b1, b2) => self.holds(b1)? || self.holds(b2)?,
                Bexp::Compare(op, a1, a2) => op.holds(self.value(a1)?.cmp(&self.value(a2)?)),
            })
        })
    }
}
