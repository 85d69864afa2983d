//! Constant propagation: a value is one integer, or ⊤.

use serde_json::Value;
use whilec_language::{
    source::integer,
    syntax::{Arith, Int},
};

use super::{Domain, DomainKind, words};
use crate::thresholds::tables::MAX_BITS;

/// `None` is ⊤.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constant(Option<Int>);

impl Domain for Constant {
    const KIND: DomainKind = DomainKind::Const;
    const REFINES: bool = false;
    const NOTATION: &'static str = "write an integer, or `top`";

    fn top() -> Self {
        Constant(None)
    }

    fn of(number: &Int) -> Self {
        Constant(Some(number.clone()))
    }

    fn join(&self, other: &Self) -> Self {
        if self == other { self.clone() } else { Self::top() }
    }

    fn meet(&self, other: &Self) -> Option<Self> {
        [(self, other), (other, self)].iter().find(|(a, b)| b.includes(a)).map(|&(a, _)| a.clone())
    }

    fn apply(&self, op: Arith, right: &Self) -> Option<Self> {
        match (&self.0, &right.0) {
            (_, Some(Int::Word(0))) if op.divides() => None,
            (Some(left), Some(right)) => Some(Constant(op.apply(left, right, MAX_BITS).ok())),
            _ => Some(Self::top()),
        }
    }

    fn text(&self) -> String {
        self.0.as_ref().map_or("⊤".into(), Int::to_string)
    }

    fn json(&self) -> Value {
        self.0.as_ref().map_or("top".into(), Int::to_string).into()
    }

    fn parse(text: &str) -> Option<Self> {
        let [word] = words(text).collect::<Vec<_>>()[..] else { return None };
        integer(word).as_ref().map(Self::of)
    }
}
