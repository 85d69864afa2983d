//! Parity: a value is even, odd or either.

use whilec_language::syntax::{Arith, Int};

use super::{
    DomainKind,
    classes::{Classes, Partition},
};

pub type Parity = Classes<Parities>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parities;

impl Partition for Parities {
    const KIND: DomainKind = DomainKind::Parity;
    const NOTATION: &'static str = "write a parity as `even`, `odd` or `top`";
    const NAMES: &'static [&'static str] = &["even", "odd"];
    const MEMBERS: &'static [&'static [i64]] = &[&[0, 2, 4], &[1, 3, 5]];

    fn class(number: &Int) -> usize {
        usize::from(Arith::Rem.apply(number, &Int::Word(2), u64::MAX).ok() != Some(Int::ZERO))
    }

    fn named(word: &str) -> Option<Vec<usize>> {
        match word {
            "even" | "e" => Some(vec![0]),
            "odd" | "o" => Some(vec![1]),
            _ => None,
        }
    }

    fn text(names: &[&str]) -> String {
        if let [name] = names { name.to_string() } else { "⊤".into() }
    }
}
