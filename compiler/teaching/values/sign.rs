//! Detection of signs: a value is a subset of {-, 0, +}.

use whilec_language::{source::is_minus, syntax::Int};

use super::{
    DomainKind,
    classes::{Classes, Partition},
};

pub type Sign = Classes<Signs>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signs;

impl Partition for Signs {
    const KIND: DomainKind = DomainKind::Sign;
    const NOTATION: &'static str = "write signs as in `+` or `{-, 0}`";
    const NAMES: &'static [&'static str] = &["-", "0", "+"];
    const MEMBERS: &'static [&'static [i64]] = &[&[-2, -1], &[0], &[1, 2]];

    fn class(number: &Int) -> usize {
        (number.cmp(&Int::ZERO) as isize + 1) as usize
    }

    fn named(word: &str) -> Option<Vec<usize>> {
        let class = |c| if is_minus(c) { Some(0) } else { "-0+".find(c) };
        match word {
            "neg" | "negative" => Some(vec![0]),
            "zero" => Some(vec![1]),
            "pos" | "positive" => Some(vec![2]),
            _ => word.chars().filter(|&c| c != '/').map(class).collect(),
        }
    }
}
