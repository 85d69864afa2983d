//! The few forms of other courses that need grammar. The rest is in [`crate::syntax::dialect`].

use super::{
    super::{
        dialect::FrontLabel,
        token::{Bracket, Closer, Kind, Token},
    },
    *,
};

impl Parser<'_> {
    pub(super) fn at_c_for(&self) -> bool {
        let header = self.tokens[self.at..].iter().skip(2);
        self.in_dialect
            && self.text_of(self.token()).eq_ignore_ascii_case("for")
            && self.ahead(1).kind == Kind::Open(Bracket::Round)
            && header
                .take_while(|token| !matches!(token.kind, Kind::Do | Kind::Open(Bracket::Curly)))
                .take(foreign::LOOKAHEAD)
                .any(|token| token.kind == Kind::Semicolon)
    }

    /// `for (init; b; step) S` is `init; while b do (S; step)`.
    pub(super) fn c_for(&mut self, stmts: &mut Vec<Stmt>) -> Parsed<()> {
        let (header, scope) = (self.header(), self.scopes.open());
        let opener = self.bump();
        self.clause(stmts, Kind::Semicolon)?;
        let first = self.token();
        let test = match first.kind {
            Kind::Semicolon => {
                let always = self.program.bexps.push((Bexp::Bool(true), first.span));
                self.block(BlockKind::Test(always), first.span)
            }
            _ => self.test_block()?,
        };
        if !self.eat(Kind::Semicolon) {
            return Err(self.report(self.expected("`;`")));
        }

        // Blocks are numbered in the order of the tree, so the step is parsed after the body.
        let (step, mut depth) = (self.at, 0);
        while !matches!(self.kind(), Kind::End | Kind::Semicolon | Kind::Open(Bracket::Curly)) {
            match self.kind() {
                Kind::Open(Bracket::Round) => depth += 1,
                Kind::Close(Bracket::Round) if depth == 0 => break,
                Kind::Close(Bracket::Round) => depth -= 1,
                _ => {}
            }
            self.bump();
        }
        self.close(opener, Bracket::Round)?;
        let is_braced = !self.eat(Kind::Do) && self.kind() == Kind::Open(Bracket::Curly);
        let mut body = Vec::new();
        if is_braced {
            self.group(&mut body)?;
        } else if !self.at_empty_body(&header) {
            body.append(&mut self.body(&header, Kind::Do));
            self.close_body(&header, Closer::While);
        }
        let span = self.since(header.keyword);
        self.revisit(step, |parser| _ = parser.clause(&mut body, Kind::Close(Bracket::Round)));
        self.scopes.close(scope, span.end);
        stmts.push(Stmt::While { test, body: self.or_skip(body), span });
        Ok(())
    }

    /// The assignments of a `for` heading, and the token that ends them.
    fn clause(&mut self, stmts: &mut Vec<Stmt>, end: Kind) -> Parsed<()> {
        while !self.eat(end) {
            self.simple_statement(stmts)?;
            if self.kind() != end && !self.eat(Kind::Comma) {
                let end = if end == Kind::Semicolon { "`;`" } else { "`)`" };
                return Err(self.report(self.expected(end)));
            }
        }
        Ok(())
    }

    /// `x++` or `--x`, whose two tokens are next.
    pub(super) fn step(&mut self, name: Token, op: Arith) -> BlockKind {
        let (var, span) = (self.var(name), self.token().span.to(self.ahead(1).span));
        self.at += 2;
        let old = self.program.aexps.push((Aexp::Var(var), name.span));
        let one = self.program.aexps.push((Aexp::Num(Int::Word(1)), span));
        BlockKind::Assign(var, self.program.aexps.push((Aexp::Arith(op, old, one), span)))
    }

    /// Takes `read()` or `int(input())`, if it is all of the value of an assignment.
    pub(super) fn eat_read_call(&mut self) -> bool {
        if !self.in_dialect {
            return false;
        }
        let is_wrapped = self.text_of(self.token()) == "int"
            && self.ahead(1).kind == Kind::Open(Bracket::Round)
            && self.ahead(5).kind == Kind::Close(Bracket::Round);
        let (call, length) = if is_wrapped { (2, 6) } else { (0, 3) };
        let is_all = self.is_read_call(call) && !matches!(self.ahead(length).kind, Kind::Arith(_));
        self.at += if is_all { length } else { 0 };
        is_all
    }

    pub(super) fn is_read_call(&self, distance: usize) -> bool {
        let name = self.text_of(self.ahead(distance)).to_lowercase();
        matches!(name.as_str(), "read" | "input" | "readint" | "read_int")
            && self.ahead(distance + 1).kind == Kind::Open(Bracket::Round)
            && self.ahead(distance + 2).kind == Kind::Close(Bracket::Round)
    }

    /// Gives each label that stood in front to its block, unless that has a label of its own.
    pub(super) fn attach(&mut self, labels: Vec<FrontLabel>) {
        if labels.is_empty() {
            return;
        }
        self.written_labels.iter().for_each(|&(block, _)| self.program[block].labelled = true);
        let written =
            self.program.blocks.iter().filter(|(_, block)| block.span.start < block.span.end);
        let mut starts: Vec<_> = written.map(|(id, block)| (block.span.start, id)).collect();
        starts.sort_unstable();
        for FrontLabel { name, reach } in labels {
            let first = starts.get(starts.partition_point(|&(start, _)| start < reach.start));
            if let Some(&(start, block)) = first
                && start < reach.end
                && !self.program[block].labelled
            {
                self.written_labels.push((block, name));
            }
        }
    }
}
