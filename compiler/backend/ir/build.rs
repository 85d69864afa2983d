//! From the tree to the IR. Each statement and each expression becomes one of the same shape.

use smallvec::smallvec;
use whilec_language::{
    analysis::Table,
    stack::deep,
    syntax::{self, Aexp, AexpId, Arith, Bexp, BexpId, BlockId, BlockKind, Int, Program},
};

use super::{Body, Call, Function, Kind, Op, Stmt, Value};

struct Builder<'a> {
    program: &'a Program,
    live: &'a Table,
    fuelled: bool,
    function: Function,
}

impl Function {
    /// The IR of some statements. If `fuelled`, each call and each test of a loop uses a unit of fuel.
    pub fn build(
        program: &Program,
        live: &Table,
        stmts: &[syntax::Stmt],
        fuelled: bool,
    ) -> Function {
        let mut builder = Builder { program, live, fuelled, function: Function::default() };
        let variables = program.names.len() as u32;
        builder.function.temporaries = variables..variables;
        builder.function.body = builder.body(stmts);
        builder.function
    }
}

impl Builder<'_> {
    fn body(&mut self, stmts: &[syntax::Stmt]) -> Body {
        let stmt = |stmt: &syntax::Stmt| Stmt { block: stmt.init(), kind: self.statement(stmt) };
        deep(|| Body(stmts.iter().map(stmt).collect()))
    }

    fn statement(&mut self, stmt: &syntax::Stmt) -> Kind {
        match (stmt, self.program[stmt.init()].kind) {
            (syntax::Stmt::If { test, then, otherwise, .. }, _) => Kind::If {
                test: self.bexp(self.program.condition(*test)),
                then: self.body(then),
                otherwise: self.body(otherwise),
                cold: None,
            },
            (syntax::Stmt::While { test, body, .. }, _) => {
                let test = self.bexp(self.program.condition(*test));
                let test = if self.fuelled { self.function.ops.push(Op::Fuel(test)) } else { test };
                Kind::Loop { test, body: self.body(body), copies: 1 }
            }
            (_, BlockKind::Assign(var, aexp)) => Kind::Assign(smallvec![(var, self.aexp(aexp))]),
            (_, BlockKind::Print(aexp)) => Kind::Print(self.aexp(aexp)),
            (_, BlockKind::Read(var)) => Kind::Read(var),
            (_, BlockKind::Assert(bexp)) => Kind::Assert(self.bexp(bexp)),
            (_, BlockKind::Call(call)) => Kind::Call(self.call(stmt.init(), &self.program[call])),
            _ => Kind::Assign(smallvec![]),
        }
    }

    fn call(&mut self, block: BlockId, call: &syntax::Call) -> Box<Call> {
        let (program, live) = (self.program, &self.live.exit[block]);
        let component = program[call.callee].effects.component;
        let caller = program.procedure_at(block).map(|caller| &program[caller]);
        let reentered = caller.filter(|caller| caller.effects.component == component);
        let own = reentered.into_iter().flat_map(syntax::Procedure::variables);
        let outliving = live.minus(&call.targets.iter().copied().collect());
        let saved: Vec<_> = own.filter(|&var| outliving.contains(var)).collect();
        Box::new(Call {
            callee: call.callee,
            kept: outliving.minus(&saved.iter().copied().collect()),
            saved,
            arguments: call.arguments.iter().map(|&aexp| self.aexp(aexp)).collect(),
            targets: call.targets.clone(),
            fuelled: self.fuelled,
        })
    }

    fn aexp(&mut self, aexp: AexpId) -> Value {
        let op = match self.program[aexp] {
            Aexp::Num(ref number) => self.constant(number),
            Aexp::Var(var) => Op::Get(var),
            Aexp::Neg(operand) => {
                let zero = self.constant(&Int::ZERO);
                Op::Arith(Arith::Sub, self.function.ops.push(zero), deep(|| self.aexp(operand)))
            }
            Aexp::Arith(op, left, right) => {
                deep(|| Op::Arith(op, self.aexp(left), self.aexp(right)))
            }
        };
        let value = self.function.ops.push(op);
        self.function.origins[value] = Some(aexp);
        value
    }

    fn constant(&mut self, number: &Int) -> Op {
        Op::Const(self.function.constants.push(number.widened().into_owned()))
    }

    fn bexp(&mut self, bexp: BexpId) -> Value {
        let op = deep(|| match self.program[bexp] {
            Bexp::Bool(value) => Op::Bool(value),
            Bexp::Not(operand) => Op::Not(self.bexp(operand)),
            Bexp::Logic(op, left, right) => Op::Logic(op, self.bexp(left), self.bexp(right)),
            Bexp::Compare(op, left, right) => Op::Compare(op, self.aexp(left), self.aexp(right)),
        });
        self.function.ops.push(op)
    }
}
