//! The labels that follow a block, an `is` or an `end`, and the two that follow a call.

use super::{
    super::{
        lexer::SUPERSCRIPTS,
        procedure_words::split_label,
        token::{Bracket, Foreign, Kind},
    },
    *,
};

impl Parser<'_> {
    /// Takes a label, if one comes next.
    pub(super) fn label(&mut self) -> Parsed<Option<LabelName>> {
        if self.eat(Kind::Caret) {
            return self.raised_label().map(Some);
        }
        let (first, second) = (self.token(), self.ahead(1));
        let is_label = match first.kind {
            Kind::Open(Bracket::Square) => self.at_square_label(),
            Kind::Number | Kind::Superscript => true,
            Kind::Name => first.span.start == self.previous().span.end && !second.kind.assigns(),
            _ => false,
        };
        is_label.then(|| self.raised_label()).transpose()
    }

    fn at_square_label(&self) -> bool {
        matches!(self.ahead(1).kind, Kind::Number | Kind::Name)
            && self.ahead(2).kind == Kind::Close(Bracket::Square)
    }

    /// What follows a `^`: a name or a number, which may be in brackets.
    fn raised_label(&mut self) -> Parsed<LabelName> {
        let first = self.token();
        let bracket = match first.kind {
            Kind::Open(bracket @ (Bracket::Curly | Bracket::Round)) => Some(bracket),
            Kind::Open(Bracket::Square) if self.at_square_label() => Some(Bracket::Square),
            _ => None,
        };
        self.at += usize::from(bracket.is_some());
        let is_word = matches!(self.kind(), Kind::Number | Kind::Superscript | Kind::Name);
        let name = self.label_called(if is_word { self.text_of(self.token()) } else { "" })?;
        self.bump();
        bracket.map_or(Ok(()), |bracket| self.close(first, bracket))?;
        Ok(name)
    }

    /// The label that a word, or a part of one, spells.
    fn label_called(&mut self, text: &str) -> Parsed<LabelName> {
        let digit = |c: char| {
            SUPERSCRIPTS.iter().zip('0'..='9').find(|pair| *pair.0 == c).map_or(c, |pair| pair.1)
        };
        match text.chars().map(digit).collect::<String>().parse() {
            Ok(number) => Ok(LabelName::Number(number)),
            _ if lexer::is_name(text) => Ok(LabelName::Name(normalize(text).into())),
            _ => Err(self.report(self.expected("a label: a name, or a number of up to 19 digits"))),
        }
    }

    /// The label of the `is` or the `end` that has just been taken.
    pub(super) fn word_label(&mut self) -> Parsed<Option<LabelName>> {
        match split_label(self.text_of(self.previous())) {
            (_, "") if self.kind() == Kind::Name => Ok(None),
            (_, "") => self.label(),
            (_, digits) => self.label_called(digits).map(Some),
        }
    }

    /// The raised label and the lowered one, in either order: `^4_5`, `_{5}^{4}`, `⁴₅` or `4 5`.
    pub(super) fn call_labels(&mut self) -> Parsed<[Option<LabelName>; 2]> {
        if let Some(lowered) = self.subscript(0)? {
            return Ok([self.label()?, Some(lowered)]);
        }
        let is_raised = matches!(self.kind(), Kind::Caret | Kind::Superscript);
        let at = usize::from(self.kind() == Kind::Caret);
        // `4_5` and `lc_lr` are each one token.
        if self.may_be_label(at)
            && let Some((raised, _)) = self.text_of(self.ahead(at)).split_once('_')
        {
            self.at += at;
            return Ok([Some(self.label_called(raised)?), self.subscript(raised.len())?]);
        }
        if let Some(both) = self.label_pair(at)? {
            return Ok(both);
        }
        let first = self.label()?;
        Ok(match self.kind() {
            Kind::Open(Bracket::Square) if self.ahead(1).kind == Kind::Number => {
                [first, self.label()?]
            }
            Kind::Caret | Kind::Superscript if !is_raised => [self.label()?, first],
            Kind::Caret | Kind::Superscript | Kind::Number => [first, self.label()?],
            _ => [first, self.subscript(0)?],
        })
    }

    /// Takes `4,5` or `{4,5}`, if that stands `distance` tokens ahead.
    fn label_pair(&mut self, distance: usize) -> Parsed<Option<[Option<LabelName>; 2]>> {
        let opener = self.ahead(distance);
        let first = distance + usize::from(matches!(opener.kind, Kind::Open(_)));
        if [0, 1, 2].map(|ahead| self.ahead(first + ahead).kind)
            != [Kind::Number, Kind::Comma, Kind::Number]
        {
            return Ok(None);
        }
        self.at += first;
        let call = self.label()?;
        self.bump();
        let returns = self.label()?;
        if let Kind::Open(bracket) = opener.kind {
            self.close(opener, bracket)?;
        }
        Ok(Some([call, returns]))
    }

    /// Whether the token `distance` ahead is a word that does not start the next statement.
    fn may_be_label(&self, distance: usize) -> bool {
        let word = self.ahead(distance);
        matches!(word.kind, Kind::Name | Kind::Foreign(Foreign::DigitsAndLetters))
            && (distance > 0 || !word.starts_line)
            && !self.ahead(distance + 1).kind.assigns()
    }

    /// Takes a `_5` or a `_{5}` that starts `skipped` bytes into the next token.
    fn subscript(&mut self, skipped: usize) -> Parsed<Option<LabelName>> {
        let text = self.text_of(self.token())[skipped..].strip_prefix('_');
        let Some(text) = text.filter(|_| self.may_be_label(0)) else { return Ok(None) };
        if text.is_empty() {
            self.bump();
            return self.raised_label().map(Some);
        }
        let name = self.label_called(text)?;
        self.bump();
        Ok(Some(name))
    }
}
