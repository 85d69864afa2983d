//! Checks that a pass has only removed and delayed work in ways that no run can tell.
//!
//! This is Theorem 2 put to work. The checker steps through the old program and the new one
//! together, and gives each variable a symbolic value in both. Two runs *agree* on a variable when
//! its values are the same.
//!
//! - A block that both programs have must read only variables that they agree on.
//! - What only the old program has must be unable to print, read, fail or go on for ever.
//! - What only the new program has must be an assignment that the old one has made on the way
//!   here, from the same operands, and not before the present loop.
//! - At the test of a loop they must agree on the live variables, and at the end on `out`.
//! - Each procedure that is still called must keep to the rules of [`calls`].
//!
//! The liveness table is the certificate: it supplies the invariant of each loop, so that one walk
//! is enough. It is not trusted, since a table that is too small fails the first rule. The checker
//! uses no code of the passes or the solver. It does rely on interval analysis, for which blocks
//! cannot fail, and which loops end or are entered, and on the summaries of what each call may do.

mod calls;

use std::{mem, ptr, slice};

use cranelift_entity::SecondaryMap;

use crate::{
    analysis::{BitSet, Table, ranges::Ranges},
    source::quote,
    stack::deep,
    syntax::*,
};

pub struct Evidence<'a> {
    /// For the new program.
    pub live: &'a Table,
    pub out: &'a BitSet,
    pub fallible: &'a BitSet,
    pub ranges: &'a Ranges,
}

/// An objection has a reason, and perhaps a block of the old program.
type Verdict = Result<(), (Option<BlockId>, String)>;

pub fn check(old: &Program, new: &Program, evidence: &Evidence) -> Verdict {
    if !extends(new.aexps.values().as_slice(), old.aexps.values().as_slice())
        || !extends(new.bexps.values().as_slice(), old.bexps.values().as_slice())
    {
        return Err((None, "an expression has changed".into()));
    }
    if old.procedures.len() != new.procedures.len() {
        return Err((None, "a procedure has come or gone".into()));
    }
    if old.procedures.is_empty() && is_unchanged(old, new, &old.body, &new.body) {
        return Ok(());
    }
    let mut checker = Checker {
        old,
        new,
        evidence,
        values: SecondaryMap::with_capacity(old.names.len()),
        symbols: 0,
        trail: Vec::new(),
        omitted: Vec::new(),
        operands: Vec::new(),
        latest: SecondaryMap::new(),
        first_in_loop: 0,
        assigned: SecondaryMap::new(),
        called: BitSet::default(),
        unchecked: Vec::new(),
    };
    checker.sequence(&old.body, &new.body, false)?;
    checker.agree(evidence.out.iter(), None, "at the end")?;
    while let Some(id) = checker.unchecked.pop() {
        checker.procedure(id)?;
    }
    Ok(())
}

/// Whether a table has only grown. The two programs mostly share it, which saves the comparison.
fn extends<T: PartialEq>(new: &[T], old: &[T]) -> bool {
    ptr::eq(new, old) || new.starts_with(old)
}

/// Whether two sequences are the same. Most turns of most passes end here.
fn is_unchanged(old: &Program, new: &Program, olds: &[Stmt], news: &[Stmt]) -> bool {
    let is_same = |(a, b): (&Stmt, &Stmt)| {
        let inside = |olds: &Seq, news: &Seq| deep(|| is_unchanged(old, new, olds, news));
        old[a.init()].kind == new[b.init()].kind
            && match (a, b) {
                (Stmt::Block(_), Stmt::Block(_)) => true,
                (Stmt::While { body: a, .. }, Stmt::While { body: b, .. }) => inside(a, b),
                (Stmt::If { then: a, otherwise: b, .. }, Stmt::If { then, otherwise, .. }) => {
                    inside(a, then) && inside(b, otherwise)
                }
                _ => false,
            }
    };
    olds.len() == news.len() && olds.iter().zip(news).all(is_same)
}

/// An unknown number, plus a constant. Values are only compared for one variable at a time, so the
/// default can stand for the initial value of each.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Value {
    symbol: u64,
    offset: i64,
}

/// An assignment that the old program has made and the new one has not, or not yet.
struct Omitted {
    block: BlockId,
    result: Value,
    /// Where the values of its operands start in [`Checker::operands`].
    operands: usize,
}

struct Checker<'a> {
    old: &'a Program,
    new: &'a Program,
    evidence: &'a Evidence<'a>,
    /// In the old run and in the new one.
    values: SecondaryMap<Var, [Value; 2]>,
    symbols: u64,
    /// The values that have been replaced, for going back to the start of a branch.
    trail: Vec<(Var, [Value; 2])>,
    /// On every path to the present point.
    omitted: Vec<Omitted>,
    operands: Vec<Value>,
    /// For a block of the source, where in `omitted` to look.
    latest: SecondaryMap<BlockId, u32>,
    /// How many of `omitted` are from before the present loop.
    first_in_loop: usize,
    /// What each loop of the old program assigns, once that has been asked.
    assigned: SecondaryMap<BlockId, Option<BitSet>>,
    /// The procedures that the calls so far lead to, and those of them that are still to be checked.
    called: BitSet,
    unchecked: Vec<ProcId>,
}

impl Checker<'_> {
    /// `is_guarded` says that `olds` is one loop, whose test has just been seen to hold.
    fn sequence(&mut self, olds: &[Stmt], news: &[Stmt], is_guarded: bool) -> Verdict {
        let (old, new) = (self.old, self.new);
        let is_skip = |program: &Program, stmt: &Stmt| matches!(*stmt, Stmt::Block(block) if program[block].kind == BlockKind::Skip);
        let mut olds = olds.iter().filter(|stmt| !is_skip(old, stmt)).peekable();
        let mut news = news.iter().filter(|stmt| !is_skip(new, stmt)).peekable();
        loop {
            match (olds.peek().copied(), news.peek().copied()) {
                (None, None) => return Ok(()),
                (Some(a), Some(b)) if a.init() == b.init() => {
                    self.common(a, b, is_guarded)?;
                    olds.next();
                    news.next();
                }
                (_, Some(&Stmt::Block(block))) if let Some(at) = self.find_omitted(block) => {
                    self.delayed(block, at)?;
                    news.next();
                }
                (
                    Some(a @ Stmt::While { test, .. }),
                    Some(Stmt::If { test: guard, then, otherwise, .. }),
                ) if !old.blocks.is_valid(*guard)
                    && then[0].init() == *test
                    && Printer::new(new).block(*guard) == Printer::new(old).block(*test) =>
                {
                    self.agree(old.operands(*test), Some(*test), "here")?;
                    deep(|| self.branches([slice::from_ref(a), &[]], [then, otherwise], true))?;
                    olds.next();
                    news.next();
                }
                (_, Some(&Stmt::Block(block))) if self.was_omitted(block) => {
                    return Err((Some(block), "this has entered a loop".into()));
                }
                (Some(a), _) => {
                    self.omit(a)?;
                    olds.next();
                }
                (None, Some(b)) => {
                    let text = quote(&Printer::new(new).block(b.init()));
                    return Err((None, format!("{text} is in a place where it may not go")));
                }
            }
        }
    }

    /// A statement that both programs have.
    fn common(&mut self, a: &Stmt, b: &Stmt, is_guarded: bool) -> Verdict {
        let (block, kind) = (a.init(), self.old[a.init()].kind);
        if self.new[block].kind != kind || mem::discriminant(a) != mem::discriminant(b) {
            return Err((Some(block), "this has changed".into()));
        }
        if let (Stmt::While { body: old, .. }, Stmt::While { body: new, .. }) = (a, b) {
            let is_entered = is_guarded || self.evidence.ranges.is_entered(block);
            return deep(|| self.while_loop(block, old, new, is_entered));
        }
        if let BlockKind::Call(call) = kind {
            return self.call(block, call);
        }
        self.agree(self.old.operands(block), Some(block), "here")?;
        if let (Stmt::If { then: a, otherwise: b, .. }, Stmt::If { then, otherwise, .. }) = (a, b) {
            return deep(|| self.branches([a, b], [then, otherwise], false));
        }
        if let BlockKind::Assign(var, value) = kind
            && let Some(value) = self.shifted(var, value)
        {
            self.set(var, [value; 2]);
        } else if let Some(var) = kind.target() {
            self.forget(var, true);
        }
        Ok(())
    }

    fn branches(&mut self, olds: [&[Stmt]; 2], news: [&[Stmt]; 2], is_guard: bool) -> Verdict {
        let (mark, omitted) = (self.trail.len(), self.omitted.len());
        // Each variable that an arm changes, and whether the runs agree on it at that arm's end.
        let mut ends: Vec<(Var, usize, bool)> = Vec::new();
        for arm in 0..2 {
            self.sequence(olds[arm], news[arm], is_guard && arm == 0)?;
            ends.extend(self.trail[mark..].iter().map(|&(var, _)| (var, arm, self.agrees(var))));
            self.go_back(mark, omitted);
        }
        ends.sort_unstable();
        ends.dedup();
        for ends in ends.chunk_by(|a, b| a.0 == b.0) {
            let var = ends[0].0;
            self.forget(var, ends.iter().all(|end| end.2) && (ends.len() == 2 || self.agrees(var)));
        }
        Ok(())
    }

    /// Follows one iteration, from any states that agree on what is live at the test.
    fn while_loop(&mut self, test: BlockId, old: &Seq, new: &Seq, is_entered: bool) -> Verdict {
        let (live, assigned) = (&self.evidence.live.entry[test], self.assigned_in(test, old));
        let carried = assigned.intersection(live);
        self.agree(carried.iter(), Some(test), "before this loop")?;
        assigned.iter().for_each(|var: Var| self.forget(var, live.contains(var)));
        self.agree(self.old.operands(test), Some(test), "here")?;

        let (mark, omitted) = (self.trail.len(), self.omitted.len());
        let outer = mem::replace(&mut self.first_in_loop, omitted);
        self.sequence(old, new, false)?;
        self.first_in_loop = outer;
        self.agree(carried.iter(), Some(test), "after an iteration of this loop")?;
        // A loop that is entered ends as an iteration does. Of any other, only the invariant is known.
        if !is_entered {
            self.go_back(mark, omitted);
        } else {
            // The entries before the mark already lead back for each of these variables.
            self.trail.truncate(mark);
        }
        Ok(())
    }

    /// A statement that only the old program has.
    fn omit(&mut self, stmt: &Stmt) -> Verdict {
        let (old, Evidence { fallible, ranges, .. }) = (self.old, self.evidence);
        let first_operand = self.operands.len();
        if let Stmt::Block(block) = *stmt {
            self.operands.extend(old.operands(block).map(|var| self.values[var][0]));
        }
        for inner in statements(slice::from_ref(stmt)) {
            let block = inner.init();
            let objection = match old[block].kind {
                BlockKind::Print(_) | BlockKind::Read(_) => Some("prints or reads"),
                BlockKind::Call(_) if fallible.contains(block) => Some("may have an effect"),
                _ if fallible.contains(block) => Some("may fail"),
                _ if matches!(inner, Stmt::While { .. }) && !ranges.is_bounded(block) => {
                    Some("may never end")
                }
                _ => None,
            };
            if let Some(objection) = objection {
                return Err((Some(block), format!("this {objection}, yet has lost its place")));
            }
            for var in old.targets(block) {
                let result = self.symbol();
                self.set(var, [result, self.values[var][1]]);
                if let Stmt::Block(_) = stmt {
                    self.latest[old.origin(block)] = self.omitted.len() as u32;
                    self.omitted.push(Omitted { block, result, operands: first_operand });
                }
            }
        }
        Ok(())
    }

    /// The omitted assignment that a block of the new program claims to be.
    fn find_omitted(&self, block: BlockId) -> Option<usize> {
        let origin = self.new.origin(block);
        let at = self.latest[origin] as usize;
        (at >= self.first_in_loop && self.old.origin(self.omitted.get(at)?.block) == origin)
            .then_some(at)
    }

    fn was_omitted(&self, block: BlockId) -> bool {
        let at = self.latest[self.new.origin(block)] as usize;
        self.omitted.get(at).is_some_and(|omitted| omitted.block == block)
    }

    /// An assignment that the new program makes late.
    fn delayed(&mut self, block: BlockId, at: usize) -> Verdict {
        let Omitted { block: original, result, operands } = self.omitted[at];
        match (self.old[original].kind, self.new[block].kind) {
            (BlockKind::Assign(var, old), BlockKind::Assign(target, new))
                if var == target && self.is_same_value(old, new, &self.operands[operands..]) =>
            {
                self.set(var, [self.values[var][0], result]);
                Ok(())
            }
            _ => Err((Some(original), "this may give another value in its new place".into())),
        }
    }

    /// Whether `new` now has the value that `old` had, when its variables were `operands`.
    fn is_same_value(&self, old: AexpId, new: AexpId, operands: &[Value]) -> bool {
        let (mut pending, mut operands) = (vec![(old, new)], operands.iter().copied());
        while let Some((old, new)) = pending.pop() {
            match (&self.old[old], &self.new[new]) {
                (&Aexp::Var(var), _) if self.shifted(var, new) == operands.next() => {}
                (Aexp::Num(a), Aexp::Num(b)) if a == b => {}
                (&Aexp::Neg(a), &Aexp::Neg(b)) => pending.push((a, b)),
                (&Aexp::Arith(op, a, b), &Aexp::Arith(same, c, d)) if op == same => {
                    pending.extend([(b, d), (a, c)]);
                }
                _ => return false,
            }
        }
        true
    }

    /// The value in the new run of an expression that is `var`, give or take a constant.
    fn shifted(&self, var: Var, aexp: AexpId) -> Option<Value> {
        let is_var = |aexp| self.new.as_var(aexp) == Some(var);
        let word = |aexp| self.new.as_number(aexp)?.word();
        let shift = match self.new[aexp] {
            Aexp::Arith(Arith::Add, a, b) if is_var(a) => word(b)?,
            Aexp::Arith(Arith::Add, a, b) if is_var(b) => word(a)?,
            Aexp::Arith(Arith::Sub, a, b) if is_var(a) => word(b)?.checked_neg()?,
            _ => is_var(aexp).then_some(0)?,
        };
        let Value { symbol, offset } = self.values[var][1];
        Some(Value { symbol, offset: offset.checked_add(shift)? })
    }

    /// What the `body` of a statement of the old program assigns.
    fn assigned_in(&mut self, test: BlockId, body: &[Stmt]) -> BitSet {
        if let Some(known) = &self.assigned[test] {
            return known.clone();
        }
        let (mut all, mut pending) = (BitSet::default(), vec![body]);
        while let Some(stmts) = pending.pop() {
            for stmt in stmts {
                match stmt {
                    Stmt::Block(block) => all.extend(self.old.targets(*block)),
                    Stmt::If { then, otherwise, .. } => pending.extend([&then[..], otherwise]),
                    Stmt::While { test, body, .. } => {
                        all = all.union(&deep(|| self.assigned_in(*test, body)));
                    }
                }
            }
        }
        self.assigned[test].insert(all).clone()
    }

    fn agree(
        &self,
        mut vars: impl Iterator<Item = Var>,
        at: Option<BlockId>,
        when: &str,
    ) -> Verdict {
        match vars.find(|&var| !self.agrees(var)) {
            Some(var) => {
                Err((at, format!("{} may have another value {when}", quote(&self.old[var]))))
            }
            None => Ok(()),
        }
    }

    fn agrees(&self, var: Var) -> bool {
        self.values[var][0] == self.values[var][1]
    }

    /// Gives a variable unknown values, which are the same in both runs or need not be.
    fn forget(&mut self, var: Var, agrees: bool) {
        let old = self.symbol();
        let new = if agrees { old } else { self.symbol() };
        self.set(var, [old, new]);
    }

    fn symbol(&mut self) -> Value {
        self.symbols += 1;
        Value { symbol: self.symbols, offset: 0 }
    }

    fn set(&mut self, var: Var, values: [Value; 2]) {
        self.trail.push((var, mem::replace(&mut self.values[var], values)));
    }

    fn go_back(&mut self, mark: usize, omitted: usize) {
        self.trail.drain(mark..).rev().for_each(|(var, values)| self.values[var] = values);
        self.omitted.truncate(omitted);
    }
}

#[cfg(test)]
mod tests;
