//! What stands between two tokens of one statement.

use whilec_language::syntax::{
    Arith,
    token::{Bracket, Kind, Token},
};

/// Whether a space goes before the token at `at`, which is not the first.
pub fn has_space(text: &str, tokens: &[Token], at: usize) -> bool {
    use Kind::*;
    let (before, token) = (tokens[at - 1], tokens[at]);
    let is_underscore =
        |token: Token| text[token.span.range()].trim_start_matches(char::is_numeric) == "_";
    match (before.kind, token.kind) {
        (_, Semicolon | Divider | Comma | Caret | Superscript | Close(_)) | (Caret, _) => false,
        (Callee, Open(Bracket::Round)) => false,
        // The lowered label of a call, as in `^{4}_{5}`.
        (Close(_) | Superscript, Name) if text[token.span.range()].starts_with('_') => false,
        (Name | Foreign(_), Open(Bracket::Curly)) if is_underscore(before) => false,
        // The `var` that `n : int` implies has no text.
        (Declare, _) if before.span.start == before.span.end => false,
        (Open(bracket), _) => bracket == Bracket::Begin,
        (Close(Bracket::Square), Number | Name | Foreign(_)) => false,
        (Name, Step(_)) | (Step(_), Name) => false,
        // Both `print(x)` and `print (a + b) * c` read well.
        (Name | Print | Read | Assert | Declare, Open(Bracket::Round)) => {
            before.span.end != token.span.start
        }
        (Not, _) => text[before.span.range()].starts_with(char::is_alphabetic),
        // Two signs that touch would look like `--`.
        (Arith(_), Arith(_)) => true,
        _ => !is_sign(tokens, at - 1),
    }
}

/// Whether a line that the author broke before the token at `at` stays broken there.
pub fn keeps_break(tokens: &[Token], at: usize) -> bool {
    let is_infix = |at: usize| {
        matches!(tokens[at].kind, Kind::Arith(_) | Kind::Logic(_)) && !is_sign(tokens, at)
    };
    matches!(tokens[at - 1].kind, Kind::Comma | Kind::Divider) || is_infix(at - 1) || is_infix(at)
}

fn is_sign(tokens: &[Token], at: usize) -> bool {
    let ends_operand =
        |token: &Token| matches!(token.kind, Kind::Name | Kind::Number | Kind::Close(_));
    matches!(tokens[at].kind, Kind::Arith(Arith::Add | Arith::Sub))
        && !tokens[..at].last().is_some_and(ends_operand)
}
