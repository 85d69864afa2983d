//! Expressions, by precedence climbing.
//!
//! A `(` may open a number or a test, so both are parsed by one grammar and told apart afterwards.

use super::{
    super::token::{Bracket, Kind, Token},
    *,
};

#[derive(Clone, Copy)]
enum Expr {
    Number(AexpId),
    Test(BexpId),
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Any,
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

impl Parser<'_> {
    pub(super) fn aexp(&mut self) -> Parsed<AexpId> {
        let expr = self.expression(Precedence::Any)?;
        self.as_number(expr)
    }

    pub(super) fn bexp(&mut self) -> Parsed<BexpId> {
        let expr = self.expression(Precedence::Any)?;
        if self.kind() == Kind::Assign {
            return Err(self.report(mistakes::assignment_in_test(self.token().span)));
        }
        self.as_test(expr)
    }

    /// An expression whose operators all bind tighter than `above`.
    fn expression(&mut self, above: Precedence) -> Parsed<Expr> {
        let first = self.token();
        let mut left = self.operand()?;
        let mut compared = false;
        loop {
            let operator = self.token();
            let (kind, precedence) = match operator.kind {
                kind @ Kind::Logic(Logic::Or) => (kind, Precedence::Or),
                kind @ Kind::Logic(Logic::And) => (kind, Precedence::And),
                Kind::Equals => (Kind::Compare(Compare::Eq), Precedence::Comparison),
                kind @ Kind::Compare(_) => (kind, Precedence::Comparison),
                kind @ Kind::Arith(Arith::Add | Arith::Sub) => (kind, Precedence::Sum),
                kind @ Kind::Arith(_) if self.in_dialect || !self.at_percent_comment() => {
                    (kind, Precedence::Product)
                }
                _ => return self.reject_foreign_operator().map(|()| left),
            };
            if precedence <= above {
                return Ok(left);
            }
            if compared && precedence == Precedence::Comparison {
                self.reject_foreign_operator()?;
                return Err(self.report(mistakes::chained_comparison(operator.span)));
            }
            compared = precedence == Precedence::Comparison;
            self.reject_foreign_operator()?;
            self.bump();
            let right = self.expression(precedence)?;
            let span = self.since(first);
            left = match kind {
                Kind::Logic(op) => {
                    let (left, right) =
                        (self.joined(left, operator)?, self.joined(right, operator)?);
                    let bexp = Bexp::Logic(op, left, right);
                    self.test(bexp, span)
                }
                Kind::Compare(op) => {
                    let bexp = Bexp::Compare(op, self.as_number(left)?, self.as_number(right)?);
                    self.test(bexp, span)
                }
                Kind::Arith(op) => {
                    let aexp = Aexp::Arith(op, self.as_number(left)?, self.as_number(right)?);
                    self.number(aexp, span)
                }
                _ => unreachable!("only operators have a precedence"),
            };
        }
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let first = self.token();
        match first.kind {
            Kind::Number => {
                let value = self.literal()?;
                Ok(self.number(Aexp::Num(value), first.span))
            }
            // A name that starts the next assignment is not the operand that this line lacks.
            Kind::Name if !(first.starts_line && self.ahead(1).kind == Kind::Assign) => {
                self.reject_call_or_index()?;
                self.bump();
                let var = self.var(first);
                Ok(self.number(Aexp::Var(var), first.span))
            }
            Kind::Bool(value) if self.ahead(1).kind != Kind::Assign => {
                self.bump();
                Ok(self.test(Bexp::Bool(value), first.span))
            }
            Kind::Arith(Arith::Sub) => {
                self.bump();
                let negated = if self.kind() == Kind::Number {
                    Aexp::Num(-self.literal()?)
                } else {
                    let operand = self.nested(Self::operand)?;
                    Aexp::Neg(self.as_number(operand)?)
                };
                Ok(self.number(negated, self.since(first)))
            }
            Kind::Arith(Arith::Add) if self.in_dialect => {
                self.reject_foreign_operator()?;
                self.bump();
                let operand = self.nested(Self::operand)?;
                self.as_number(operand).map(Expr::Number)
            }
            Kind::Not => {
                self.bump();
                let operand = self.nested(|parser| parser.expression(Precedence::And))?;
                let negated = Bexp::Not(self.joined(operand, first)?);
                Ok(self.test(negated, self.since(first)))
            }
            Kind::Open(Bracket::Round) => {
                self.bump();
                let inner = self.nested(|parser| parser.expression(Precedence::Any))?;
                self.close(first, Bracket::Round).map(|()| inner)
            }
            _ => Err(self.report(self.missing_operand())),
        }
    }

    fn literal(&mut self) -> Parsed<Int> {
        let digits = self.text_of(self.token());
        if digits.len() > MAX_DIGITS {
            return Err(self.refuse(format!("written with a number of over {MAX_DIGITS} digits")));
        }
        self.bump();
        Ok(Int::from_digits(digits).expect("the lexer takes only digits into a number"))
    }

    fn number(&mut self, aexp: Aexp, span: Span) -> Expr {
        Expr::Number(self.program.aexps.push((aexp, span)))
    }

    fn test(&mut self, bexp: Bexp, span: Span) -> Expr {
        Expr::Test(self.program.bexps.push((bexp, span)))
    }

    fn as_number(&mut self, expr: Expr) -> Parsed<AexpId> {
        match expr {
            Expr::Number(aexp) => Ok(aexp),
            Expr::Test(bexp) => {
                Err(self.report(mistakes::test_as_number(self.program.bexps[bexp].1)))
            }
        }
    }

    fn as_test(&mut self, expr: Expr) -> Parsed<BexpId> {
        match expr {
            Expr::Test(bexp) => Ok(bexp),
            Expr::Number(aexp) if self.in_dialect => {
                let span = self.program.aexps[aexp].1;
                let zero = self.program.aexps.push((Aexp::Num(Int::Word(0)), span.after()));
                Ok(self.program.bexps.push((Bexp::Compare(Compare::Ne, aexp, zero), span)))
            }
            Expr::Number(aexp) => Err(self.report(self.number_as_test(self.program.aexps[aexp].1))),
        }
    }

    /// An operand of `not`, `and` or `or`. A number is refused where it was hardly meant as a test:
    /// `n & 1` works on bits in C, `!n % 2` groups otherwise there, and `x = 1 or 2` is a slip.
    fn joined(&mut self, expr: Expr, operator: Token) -> Parsed<BexpId> {
        if let Expr::Number(aexp) = expr {
            let span = self.program.aexps[aexp].1;
            let is_bracketed = self.text[..span.start as usize].trim_end().ends_with('(');
            let is_doubtful = match (self.text_of(operator), &self.program[aexp]) {
                ("&" | "|" | "~", _) => true,
                ("!", Aexp::Arith(..)) => !is_bracketed,
                (_, aexp) => matches!(aexp, Aexp::Num(_)) && operator.kind != Kind::Not,
            };
            if is_doubtful {
                return Err(self.report(self.number_as_test(span)));
            }
        }
        self.as_test(expr)
    }
}
