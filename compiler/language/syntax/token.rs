//! The tokens of WHILE. All the spellings of a construct are one kind of token.

use super::{Arith, Compare, Logic};
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// How far from the left margin it stands, with tab stops every four columns.
    pub column: u32,
    pub starts_line: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    /// Raised digits, as in `[skip]¹²`.
    Superscript,
    Bool(bool),

    If,
    Then,
    Else,
    While,
    Do,
    Skip,
    Print,
    Read,
    Assert,
    Declare,
    Closer(Closer),

    /// `proc` or `procedure`
    Procedure,
    Call,
    /// The name of a procedure, in its heading or in a call.
    Callee,
    Mode(Mode),
    /// An `is` whose body is one group. One that has an `end` is a [`Bracket::Begin`].
    Is,
    /// The `;` of `p(a; r)`.
    Divider,

    Open(Bracket),
    Close(Bracket),
    Semicolon,
    Comma,
    Caret,

    /// `:=`
    Assign,
    /// `+=`, `-=` or `*=`
    Update(Arith),
    /// The `++` or `--` of a statement.
    Step(Arith),
    /// `=`, which assigns in a statement and compares in an expression.
    Equals,
    Arith(Arith),
    Compare(Compare),
    Logic(Logic),
    Not,

    /// Text that is no token of the language, for the parser to explain where it meets it.
    Foreign(Foreign),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Curly,
    Square,
    /// `begin` and `end`. An `end` is a [`Closer`] until the parser finds that it has a `begin`.
    Begin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closer {
    If,
    While,
    /// `end`
    Any,
}

/// `val` or `res`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Value,
    Result,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Foreign {
    Fraction,
    /// Digits that run into letters, as in `2x` or `0x1f`.
    DigitsAndLetters,
    String,
    UnclosedComment,
    Symbol,
}

impl Kind {
    pub fn assigns(self) -> bool {
        matches!(self, Kind::Assign | Kind::Update(_) | Kind::Equals)
    }

    /// Whether a sequence of statements ends here.
    pub fn ends_sequence(self) -> bool {
        matches!(self, Kind::End | Kind::Else | Kind::Closer(_) | Kind::Close(_))
    }
}

impl Bracket {
    pub fn closer(self) -> &'static str {
        match self {
            Bracket::Round => ")",
            Bracket::Curly => "}",
            Bracket::Square => "]",
            Bracket::Begin => "end",
        }
    }
}
