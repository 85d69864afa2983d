//! The keywords of other courses, and keywords in any letter case.

use rustc_hash::FxHashSet;

use crate::syntax::{
    Arith, contextual, lexer, procedure_words,
    token::{Closer, Kind, Token},
};

/// The names of types that a declaration may give. Each holds an integer here.
const TYPES: [&str; 10] =
    ["int", "integer", "nat", "natural", "long", "num", "bool", "boolean", "z", "ℤ"];

pub fn is_type(word: &str) -> bool {
    TYPES.contains(&word.to_lowercase().as_str())
}

/// Whether a type's name is also a usual name for a variable.
pub fn is_usual_variable(word: &str) -> bool {
    matches!(word, "z" | "num")
}

/// What a word means where no variable can stand, or [`Kind::Name`].
pub fn keyword(word: &str) -> Kind {
    match word.to_ascii_lowercase().as_str() {
        "output" | "writeln" | "println" => Kind::Print,
        "readln" => Kind::Read,
        "integer" | "nat" | "long" | "bool" | "boolean" | "vars" => Kind::Declare,
        "endwh" | "wend" | "elihw" | "end_while" => Kind::Closer(Closer::While),
        "end_if" => Kind::Closer(Closer::If),
        "mod" => Kind::Arith(Arith::Rem),
        "div" => Kind::Arith(Arith::Div),
        word => match lexer::keyword(word) {
            Kind::Name => contextual::keyword(word),
            reserved => reserved,
        },
    }
}

/// Whether a word is a keyword anywhere, so that a typesetter may have set it in bold.
pub fn is_keyword(word: &str) -> bool {
    keyword(word) != Kind::Name
        || procedure_words::keyword(&word.to_ascii_lowercase()) != Kind::Name
}

pub fn mark_keywords(tokens: &mut [Token], text: &str) {
    let variables = variables(tokens, text);
    contextual::mark_keywords(tokens, text, true, |word, variable_may_stand| match keyword(word) {
        // These two stand where a variable can, so only the rest of the file tells them apart.
        Kind::Bool(_) | Kind::Not if variables.contains(word) => Kind::Name,
        Kind::Name if matches!(word, "tt" | "ff") && !variables.contains(word) => {
            Kind::Bool(word == "tt")
        }
        kind @ (Kind::Bool(_) | Kind::Not) => kind,
        _ if variable_may_stand => Kind::Name,
        kind => kind,
    });
}

/// The names that are assigned, read, or used as numbers.
fn variables<'t>(tokens: &[Token], text: &'t str) -> FxHashSet<&'t str> {
    let word = |token: Token| &text[token.span.range()];
    let mut variables = FxHashSet::default();
    for pair in tokens.windows(2) {
        let (left, right) = (pair[0], pair[1]);
        let is_numeric = |kind| matches!(kind, Kind::Arith(_) | Kind::Compare(_));
        let is_sign = right.kind == Kind::Arith(Arith::Sub);
        if left.kind == Kind::Name && (right.kind.assigns() || is_numeric(right.kind) && !is_sign) {
            variables.insert(word(left));
        }
        let introduces = matches!(left.kind, Kind::Comma | Kind::Arith(_))
            || matches!(keyword(word(left)), Kind::Read | Kind::Declare | Kind::Print);
        if right.kind == Kind::Name && introduces {
            variables.insert(word(right));
        }
    }
    variables
}
