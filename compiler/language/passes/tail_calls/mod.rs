//! Turns the calls by which a procedure ends in itself into a loop.
//!
//! `if b then S else call p(e, r)` becomes `while not b do x := e; S`, where `x` is the parameter
//! and `r` the result. If the tests that lead to the calls have statements between them, the loop
//! goes round the whole body instead, for as long as a call has set a flag.
//!
//! A call is also a tail call if its results are only copied afterwards, or added to. The terms then
//! go into an accumulator, since exact sums may be taken in any order. A recursion that runs away
//! is better stopped as too deep than left to loop. So only one that is proved to end gets an
//! accumulator, and one with no way out at all is left alone.

mod search;

use std::mem;

use rustc_hash::FxHashMap;

use self::search::{Repeats, Tails, last_action};
use super::{
    Change, Context,
    edit::{self, CallRewriter},
    procedures::Names,
};
use crate::{
    analysis::{BitSet, may_divide_by_zero},
    stack::deep,
    syntax::*,
    thresholds::tail_calls::MAX_COPIED,
};

pub(super) fn run(program: &mut Program, context: &mut Context) {
    let Context { ranges, log, .. } = context;
    let (logged, mut names) = (log.entries.len(), Names::new(program));
    for id in program.procedures.keys() {
        let may_add = ranges.recursion_ends(&program[id]);
        if let (tails, Repeats::Sometimes) = Tails::of(program, id, may_add) {
            let body = mem::take(&mut program[id].body);
            let rewriter = CallRewriter { program, log, call: tails.calls[0] };
            let (sums, flag) = Default::default();
            let looped =
                LoopBuilder { rewriter, names: &mut names, id, tails, sums, flag }.body(body);
            program[id].body = looped;
        }
    }
    if log.entries.len() > logged {
        context.forget_ranges();
    }
}

struct LoopBuilder<'a> {
    rewriter: CallRewriter<'a>,
    names: &'a mut Names,
    id: ProcId,
    tails: Tails,
    /// The accumulator of each result that has one.
    sums: FxHashMap<Var, Var>,
    /// The variable that says whether to go round again, if the tests cannot.
    flag: Option<Var>,
}

/// A tree of conditionals, split into what ends in a tail call and what does not.
struct Split {
    /// The condition for ending in a tail call, if it may go either way.
    condition: Option<BexpId>,
    repeated: Vec<Stmt>,
    last: Vec<Stmt>,
}

impl LoopBuilder<'_> {
    fn body(mut self, mut body: Seq) -> Seq {
        let Procedure { results, locals, .. } = self.rewriter.program[self.id].clone();
        let zeroed = [&results[..], &locals].concat();
        self.distribute(&mut body, &[]);
        let (last, before) = body.split_last().expect("it has a tail call");
        let is_plain =
            edit::size(self.rewriter.program, before) <= MAX_COPIED && self.is_tree(last);
        let mut body = match is_plain {
            true => self.under_tests(body, &zeroed),
            false => self.under_flag(body, &zeroed),
        };
        for result in results {
            if let Some(&sum) = self.sums.get(&result) {
                let [a, b] = [result, sum].map(|var| self.rewriter.aexp(Aexp::Var(var)));
                body.push(self.rewriter.set(result, Aexp::Arith(Arith::Add, a, b)));
            }
        }
        body
    }

    /// Moves the assignments that follow a conditional with tail calls into its other arms, and
    /// drops those that follow a tail call. Each tail call is then the last of its path.
    fn distribute(&mut self, seq: &mut Seq, after: &[BlockId]) {
        let found = last_action(self.rewriter.program, seq, after);
        let Some((at, trailing)) =
            found.filter(|&(at, _)| self.tails.repeats(&seq[at]) != Repeats::Never)
        else {
            let after: Vec<_> = after.iter().copied().map(Stmt::Block).collect();
            seq.extend(self.rewriter.statements(&after, &|var| var));
            return;
        };
        self.rewriter.log.note_all(&seq.split_off(at + 1), Change::MergedIntoLoop);
        for arm in seq[at].parts_mut() {
            deep(|| self.distribute(arm, &trailing));
        }
    }

    /// Whether nothing but tests stands between a statement and knowing if it ends in a tail call.
    fn is_tree(&self, stmt: &Stmt) -> bool {
        stmt.parts().into_iter().all(|arm| {
            let last = &arm[arm.len() - 1];
            self.tails.repeats(last) != Repeats::Sometimes
                || arm.len() == 1 && deep(|| self.is_tree(last))
        })
    }

    /// `S; T` becomes `S; while b do (T1; S); T2`, where the tree `T` is `T1` if `b` and else `T2`.
    fn under_tests(&mut self, mut body: Seq, zeroed: &[Var]) -> Seq {
        let tree = body.pop().expect("it has a tail call");
        let (test, span) = (tree.init(), self.rewriter.program.span_of(&tree));
        let Split { condition, repeated, last } = self.split(Seq(vec![tree]));
        let mut repeated = Seq(repeated);
        let zeros = self.zeros(zeroed, [&body, &repeated]);
        self.replace_calls(&mut repeated);
        repeated.extend(zeros);
        repeated.extend(self.rewriter.statements(&body, &|var| var));
        self.rewriter.program[test].kind = BlockKind::Test(condition.expect("it has a way out"));
        body.push(Stmt::While { test, body: repeated, span });
        body.extend(last);
        body
    }

    fn split(&mut self, mut seq: Seq) -> Split {
        let (repeats, mut stmts) = (self.tails.repeats(&seq[seq.len() - 1]), mem::take(&mut seq.0));
        match repeats {
            Repeats::Never => return Split { condition: None, repeated: vec![], last: stmts },
            Repeats::Always => return Split { condition: None, repeated: stmts, last: vec![] },
            Repeats::Sometimes => {}
        }
        let Some(Stmt::If { test, then, otherwise, span }) = stmts.pop() else {
            unreachable!("only a conditional has two ways to end")
        };
        let [yes, no] = [then, otherwise].map(|arm| deep(|| self.split(arm)));
        self.rewriter.log.note(test, Change::MergedIntoLoop);

        // An arm that always repeats settles the matter, so the other need not ask the test again.
        let mut ways = [(true, &yes), (false, &no)];
        ways.sort_by_key(|(_, arm)| !arm.last.is_empty());
        let is_settled = ways[0].1.last.is_empty();
        let mut condition = None;
        for (outcome, arm) in ways.into_iter().filter(|(_, arm)| !arm.repeated.is_empty()) {
            let taken = (!is_settled || condition.is_none()).then(|| self.outcome(test, outcome));
            let way = self.join(Logic::And, taken, arm.condition);
            condition = self.join(Logic::Or, condition, way);
        }
        let mut choose = |mut then: Vec<Stmt>, otherwise: Vec<Stmt>| {
            if then.is_empty() || otherwise.is_empty() {
                then.extend(otherwise);
                return then;
            }
            let test = self.rewriter.block(test, &|var| var);
            vec![Stmt::If { test, then: Seq(then), otherwise: Seq(otherwise), span }]
        };
        let repeated = choose(yes.repeated, no.repeated);
        Split { condition, repeated, last: choose(yes.last, no.last) }
    }

    /// A new condition, which holds when a test has this outcome.
    fn outcome(&mut self, test: BlockId, outcome: bool) -> BexpId {
        let program = &mut *self.rewriter.program;
        let copy = edit::copy_bexp(program, program.condition(test));
        let negated = match program[copy] {
            _ if outcome => return copy,
            Bexp::Not(operand) => return operand,
            Bexp::Compare(op, left, right) => Bexp::Compare(op.negated(), left, right),
            _ => Bexp::Not(copy),
        };
        self.rewriter.bexp(negated)
    }

    fn join(&mut self, op: Logic, left: Option<BexpId>, right: Option<BexpId>) -> Option<BexpId> {
        left.zip(right).map(|(a, b)| self.rewriter.bexp(Bexp::Logic(op, a, b))).or(left).or(right)
    }

    /// `S` becomes `again := 1; while again = 1 do (again := 0; S)`.
    fn under_flag(&mut self, mut body: Seq, zeroed: &[Var]) -> Seq {
        let flag = self.names.local(self.rewriter.program, Some(self.id), "again");
        self.flag = Some(flag);
        let zeros = self.zeros(zeroed, [&body]);
        self.replace_calls(&mut body);
        let rewriter = &mut self.rewriter;
        body.splice(..0, [rewriter.set(flag, Aexp::Num(Int::ZERO))].into_iter().chain(zeros));
        let [left, right] = [Aexp::Var(flag), Aexp::Num(Int::Word(1))].map(|a| rewriter.aexp(a));
        let condition = rewriter.bexp(Bexp::Compare(Compare::Eq, left, right));
        let test = rewriter.add(BlockKind::Test(condition));
        let looping = Stmt::While { test, body, span: rewriter.program[test].span };
        Seq(vec![rewriter.set(flag, Aexp::Num(Int::Word(1))), looping])
    }

    /// Gives those of `vars` that an iteration may assign the 0 that a call starts with.
    fn zeros<const N: usize>(&mut self, vars: &[Var], iteration: [&Seq; N]) -> Vec<Stmt> {
        let staying = iteration.into_iter().flat_map(|seq| blocks(seq));
        let staying = staying.filter(|block| !self.tails.terms.contains_key(block));
        let assigned: BitSet = staying.flat_map(|b| self.rewriter.program.targets(b)).collect();
        let vars = vars.iter().filter(|&&var| assigned.contains(var));
        vars.map(|&var| self.rewriter.set(var, Aexp::Num(Int::ZERO))).collect()
    }

    fn replace_calls(&mut self, seq: &mut Seq) {
        let Some(last) = seq.last_mut() else { return };
        for arm in last.parts_mut() {
            deep(|| self.replace_calls(arm));
        }
        let block = last.init();
        let Some(terms) = self.tails.terms.remove(&block) else { return };
        seq.pop();
        self.rewriter.call = block;
        let adds = terms.iter().any(|terms| !terms.is_empty());
        self.rewriter.log.note(block, if adds { Change::Accumulated } else { Change::TailCall });
        for (result, terms) in self.rewriter.program[self.id].results.clone().into_iter().zip(terms)
        {
            seq.extend((!terms.is_empty()).then(|| self.accumulate(result, &terms)));
        }
        seq.extend(self.pass_arguments(block));
        seq.extend(self.flag.map(|flag| self.rewriter.set(flag, Aexp::Num(Int::Word(1)))));
        if seq.is_empty() {
            seq.push(Stmt::Block(self.rewriter.add(BlockKind::Skip)));
        }
    }

    fn accumulate(&mut self, result: Var, terms: &[(Arith, AexpId)]) -> Stmt {
        let LoopBuilder { rewriter, names, id, sums, .. } = self;
        let new = || names.local(rewriter.program, Some(*id), "sum");
        let sum = *sums.entry(result).or_insert_with(new);
        let mut total = rewriter.aexp(Aexp::Var(sum));
        for &(op, term) in terms {
            let term = edit::copy_aexp(rewriter.program, term, &|_| 0);
            total = rewriter.aexp(Aexp::Arith(op, total, term));
        }
        rewriter.assign(sum, total)
    }

    /// Assigns the arguments of a call to the parameters, as if all at once.
    ///
    /// A parameter waits until no other argument reads it, so that a counter stays `k := k - 1`.
    /// Only a cycle takes a new variable. The arguments that may fail keep their order.
    fn pass_arguments(&mut self, block: BlockId) -> Vec<Stmt> {
        let program = &*self.rewriter.program;
        let arguments = &program.call_at(block).expect("it is a call").arguments;
        let passed = program[self.id].values.iter().zip(arguments);
        let mut pending: Vec<_> = (passed.filter(|&(&var, &a)| program.as_var(a) != Some(var)))
            .map(|(&var, &argument)| {
                let others: Vec<_> = program.variables_in(argument).filter(|&v| v != var).collect();
                (var, argument, others, may_divide_by_zero(program, argument))
            })
            .collect();
        let mut readers = FxHashMap::<Var, usize>::default();
        pending.iter().flat_map(|each| &each.2).for_each(|&v| *readers.entry(v).or_default() += 1);

        let (mut stmts, mut put_off) = (Vec::new(), Vec::new());
        while !pending.is_empty() {
            let mut follows_failure = false;
            let ready = pending.iter().position(|&(var, _, _, may_fail)| {
                let is_in_turn = !(may_fail && mem::replace(&mut follows_failure, true));
                is_in_turn && readers.get(&var).is_none_or(|&count| count == 0)
            });
            let (var, argument, others, _) = pending.remove(ready.unwrap_or(0));
            others.iter().for_each(|&other| *readers.entry(other).or_default() -= 1);
            if ready.is_some() {
                stmts.push(self.rewriter.assign(var, argument));
            } else {
                let like = self.rewriter.program.spelling(var).to_owned();
                let spare = self.names.local(self.rewriter.program, Some(self.id), &like);
                stmts.push(self.rewriter.assign(spare, argument));
                put_off.push(self.rewriter.set(var, Aexp::Var(spare)));
            }
        }
        stmts.extend(put_off);
        stmts
    }
}
