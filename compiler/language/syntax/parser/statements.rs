//! Statements and elementary blocks. Where a body ends is in [`super::bodies`].

use super::{
    super::token::{Bracket, Closer, Kind, Token},
    *,
};

impl Parser<'_> {
    /// Statements up to the token that ends them. One that nothing is waiting for is an error.
    pub(super) fn sequence(&mut self, stmts: &mut Vec<Stmt>) {
        loop {
            while self.eat(Kind::Semicolon) {}
            if self.skip_declaration() {
                continue;
            }
            if !self.kind().ends_sequence() {
                self.statement_or_skip_it(stmts);
                self.expect_separator();
            } else if self.kind() == Kind::End || self.context.awaits(self.kind()) {
                return;
            } else {
                self.skip_stray();
            }
        }
    }

    /// The `skip` that an empty block or a missing `else` stands for.
    pub(super) fn or_skip(&mut self, mut stmts: Vec<Stmt>) -> Seq {
        if stmts.is_empty() {
            stmts.push(Stmt::Block(self.block(BlockKind::Skip, self.previous().span.after())));
        }
        stmts.shrink_to_fit();
        Seq(stmts)
    }

    /// Adds one statement of the text, which may be any number of statements of the tree.
    pub(super) fn statement(&mut self, stmts: &mut Vec<Stmt>) -> Parsed<()> {
        if self.kind() == Kind::Procedure {
            return Err(self.misplaced_procedure());
        }
        if self.in_dialect {
            if self.at_c_for() {
                return self.nested(|parser| parser.c_for(stmts));
            }
            self.reject_foreign_construct()?;
        }
        if self.skip_equation() {
            return Ok(());
        }
        self.correct_keyword();
        let first = self.token();
        match first.kind {
            _ if first.kind != Kind::Name && self.at_reserved_target() => {
                return Err(self.report(self.reserved_word(first)));
            }
            Kind::If => stmts.push(self.nested(Self::conditional)?),
            Kind::While => stmts.push(self.nested(Self::iteration)?),
            Kind::Open(bracket) if bracket != Bracket::Square => {
                self.nested(|parser| parser.group(stmts))?
            }
            _ => self.simple_statement(stmts)?,
        }
        Ok(())
    }

    /// A statement that has no others inside it.
    pub(super) fn simple_statement(&mut self, stmts: &mut Vec<Stmt>) -> Parsed<()> {
        let first = self.token();
        match first.kind {
            _ if self.at_call() => stmts.push(Stmt::Block(self.call()?)),
            Kind::Open(Bracket::Square) => {
                self.bump();
                let kind = self.elementary()?;
                stmts.push(Stmt::Block(self.labelled(first, kind)?));
            }
            // `assert [b]^1` has its label where `if [b]^1` has.
            Kind::Assert
                if self.in_dialect && self.ahead(1).kind == Kind::Open(Bracket::Square) =>
            {
                let (_, opener) = (self.bump(), self.bump());
                let condition = self.bexp()?;
                let block = self.labelled(opener, BlockKind::Assert(condition))?;
                self.program[block].span = self.since(first);
                stmts.push(Stmt::Block(block));
            }
            Kind::Declare => self.declaration(stmts)?,
            Kind::Read => {
                let vars = self.names()?;
                for &(var, name) in &vars {
                    let span = if vars.len() == 1 { self.since(first) } else { name };
                    stmts.push(Stmt::Block(self.block(BlockKind::Read(var), span)));
                }
            }
            _ => {
                let kind = self.elementary()?;
                stmts.push(Stmt::Block(self.block(kind, self.since(first))));
            }
        }
        Ok(())
    }

    /// `( S )`, `{ S }` or `begin S end`.
    pub(super) fn group(&mut self, stmts: &mut Vec<Stmt>) -> Parsed<()> {
        if self.in_dialect && self.skip_invariant() {
            return Ok(());
        }
        let (start, opener, scope) = (self.at, self.bump(), self.scopes.open());
        let Kind::Open(bracket) = opener.kind else {
            unreachable!("a group starts with a bracket")
        };
        let outer = self.context.enter_group(bracket);
        self.sequence(stmts);
        self.context = outer;
        self.scopes.close(scope, self.previous().span.end);
        if !self.eat_closer(bracket) {
            self.report_unclosed(opener, bracket.closer());
            // The wrong kind of bracket was meant for this group, unless an outer one wants it.
            if matches!(self.kind(), Kind::Close(other) if !outer.is_open(other)) {
                self.bump();
            }
        } else if bracket == Bracket::Begin && self.has_declaration_since(start) {
            let next = self.ahead(self.semicolons()).kind;
            if !next.ends_sequence() && next != Kind::Procedure {
                self.warn(mistakes::early_end(self.previous().span, opener.span));
            }
        }
        Ok(())
    }

    /// Takes the bracket or the `end` that closes a group, if it comes next.
    pub(super) fn eat_closer(&mut self, bracket: Bracket) -> bool {
        self.eat(match bracket {
            Bracket::Begin => Kind::Closer(Closer::Any),
            _ => Kind::Close(bracket),
        })
    }

    fn conditional(&mut self) -> Parsed<Stmt> {
        let header = self.header();
        let test = self.test_then(Kind::Then);
        let then = self.body(&header, Kind::Then);
        let otherwise = match self.takes_else(&header) {
            true => self.body(&header, Kind::Else),
            false => self.or_skip(Vec::new()),
        };
        self.close_body(&header, Closer::If);
        Ok(Stmt::If { test, then, otherwise, span: self.since(header.keyword) })
    }

    fn iteration(&mut self) -> Parsed<Stmt> {
        let header = self.header();
        let test = self.test_then(Kind::Do);
        let body = match self.at_empty_body(&header) {
            true => self.or_skip(Vec::new()),
            false => self.body(&header, Kind::Do),
        };
        self.close_body(&header, Closer::While);
        Ok(Stmt::While { test, body, span: self.since(header.keyword) })
    }

    /// The test of an `if` or a `while`, and the `then` or `do` after it.
    fn test_then(&mut self, keyword: Kind) -> BlockId {
        let first = self.token();
        let test = self.test_block().inspect(|_| self.expect_keyword(keyword, first));
        test.unwrap_or_else(|Reported| {
            self.skip_to_body();
            self.block(BlockKind::Skip, first.span)
        })
    }

    pub(super) fn test_block(&mut self) -> Parsed<BlockId> {
        let first = self.token();
        match (first.kind, self.ahead(1).kind) {
            (Kind::Open(Bracket::Round), Kind::Open(Bracket::Square)) => {
                self.bump();
                let test = self.test_block()?;
                self.close(first, Bracket::Round).map(|()| test)
            }
            (Kind::Open(Bracket::Square), _) => {
                self.bump();
                let test = self.bexp()?;
                self.labelled(first, BlockKind::Test(test))
            }
            _ => {
                let test = self.bexp()?;
                Ok(self.block(BlockKind::Test(test), self.since(first)))
            }
        }
    }

    fn elementary(&mut self) -> Parsed<BlockKind> {
        let first = self.token();
        match (first.kind, self.ahead(1).kind) {
            (Kind::Skip, _) => {
                self.bump();
                Ok(BlockKind::Skip)
            }
            (Kind::Print, _) => {
                self.bump();
                self.aexp().map(BlockKind::Print)
            }
            (Kind::Assert, _) => {
                self.bump();
                self.bexp().map(BlockKind::Assert)
            }
            (Kind::Name, Kind::Step(op)) => Ok(self.step(first, op)),
            (Kind::Step(op), Kind::Name) => Ok(self.step(self.ahead(1), op)),
            (Kind::Read, _) => match self.names()?[..] {
                [(var, _)] => Ok(BlockKind::Read(var)),
                _ => Err(self.report(mistakes::several_reads(self.since(first)))),
            },
            (Kind::Name, operator) if operator.assigns() => {
                let var = self.var(first);
                self.at += 2;
                if !matches!(operator, Kind::Update(_)) && self.eat_read_call() {
                    return Ok(BlockKind::Read(var));
                }
                let mut value = self.aexp()?;
                if let Kind::Update(op) = operator {
                    let (old, span) = ((Aexp::Var(var), first.span), self.since(first));
                    let old = self.program.aexps.push(old);
                    value = self.program.aexps.push((Aexp::Arith(op, old, value), span));
                }
                Ok(BlockKind::Assign(var, value))
            }
            _ => Err(self.report(self.not_a_statement())),
        }
    }

    /// The list after `read`.
    fn names(&mut self) -> Parsed<Vec<(Var, Span)>> {
        let mut vars = Vec::new();
        self.list(|parser| {
            let name = parser.bump();
            vars.push((parser.var(name), name.span));
            Ok(())
        })?;
        Ok(vars)
    }

    /// `var x, y`. In a dialect, a name with a value is an assignment.
    fn declaration(&mut self, stmts: &mut Vec<Stmt>) -> Parsed<()> {
        let (keyword, start) = (self.token(), self.at);
        self.list(|parser| {
            let (name, is_first) = (parser.token(), parser.at == start + 1);
            let var = parser.declare(name);
            parser.scopes.declare(var, name.span);
            if parser.in_dialect && matches!(parser.ahead(1).kind, Kind::Assign | Kind::Equals) {
                let kind = parser.elementary()?;
                let is_alone = is_first && parser.kind() != Kind::Comma;
                let span = parser.since(if is_alone { keyword } else { name });
                stmts.push(Stmt::Block(parser.block(kind, span)));
            } else {
                parser.bump();
            }
            Ok(())
        })?;
        self.reject_type_or_value()
    }

    /// A keyword and its items, with or without round brackets. Each item starts with a name.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.bump();
        let opener = self.token();
        let bracketed = self.eat(Kind::Open(Bracket::Round));
        loop {
            if self.kind() != Kind::Name {
                return Err(self.report(self.missing_name()));
            }
            self.reject_call_or_index()?;
            item(self)?;
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        if bracketed { self.close(opener, Bracket::Round) } else { Ok(()) }
    }

    /// Ends a block that began with `[`: takes the `]` and the label, if there is one.
    fn labelled(&mut self, opener: Token, kind: BlockKind) -> Parsed<BlockId> {
        self.close(opener, Bracket::Square)?;
        let label = self.label()?;
        Ok(self.labelled_block(kind, self.since(opener), label))
    }
}
