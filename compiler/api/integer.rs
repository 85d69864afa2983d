use std::{fmt, str::FromStr};

use whilec_language::{
    source::{integer, quote},
    syntax::Int,
};

use super::Error;

/// An integer of any size. Make one from an `i64`, or parse one from decimal text.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integer(pub(super) Int);

impl Integer {
    /// The value, if it fits.
    pub fn to_i64(&self) -> Option<i64> {
        self.0.word()
    }
}

impl From<i64> for Integer {
    fn from(value: i64) -> Integer {
        Integer(Int::Word(value))
    }
}

impl FromStr for Integer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Integer, Error> {
        integer(text)
            .map(Integer)
            .ok_or_else(|| Error::usage(format!("{} is not an integer", quote(text))))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
