//! Going through a tree, without recursion.

use smallvec::{SmallVec, smallvec};

use super::*;

/// Every statement in `stmts` at any depth, in text order.
pub fn statements(stmts: &[Stmt]) -> impl Iterator<Item = &Stmt> {
    let mut pending: SmallVec<[_; 8]> = smallvec![stmts.iter()];
    std::iter::from_fn(move || {
        loop {
            if let Some(stmt) = pending.last_mut()?.next() {
                match stmt {
                    Stmt::Block(_) => {}
                    Stmt::If { then, otherwise, .. } => {
                        pending.extend([otherwise.iter(), then.iter()])
                    }
                    Stmt::While { body, .. } => pending.push(body.iter()),
                }
                return Some(stmt);
            }
            pending.pop();
        }
    })
}

/// Every block in `stmts`, in text order.
pub fn blocks(stmts: &[Stmt]) -> impl Iterator<Item = BlockId> {
    statements(stmts).map(Stmt::init)
}

/// Which of `stmts` holds `block`, and in which of its parts, unless the block is its first.
pub fn locate(stmts: &[Stmt], block: BlockId) -> (usize, Option<&Seq>) {
    let at = stmts.partition_point(|stmt| stmt.init() <= block) - 1;
    (at, stmts[at].parts().into_iter().rfind(|part| part[0].init() <= block))
}

impl Program {
    pub fn prints(&self) -> bool {
        self.all_blocks().any(|block| matches!(self[block].kind, BlockKind::Print(_)))
    }

    /// `root` and every expression inside it, in text order.
    pub fn subexpressions(&self, root: AexpId) -> impl Iterator<Item = AexpId> {
        self.walk(Some(root), SmallVec::new())
    }

    /// The variables that an expression reads, once for each time.
    pub fn variables_in(&self, root: AexpId) -> impl Iterator<Item = Var> {
        self.subexpressions(root).filter_map(|aexp| self.as_var(aexp))
    }

    /// A measure of the code for a block: one, and one more for each expression in it.
    pub fn size_of(&self, block: BlockId) -> usize {
        1 + self.aexps_in(block).count() + self.bexps_in(block).count()
    }

    /// Every arithmetic expression in a block, in text order.
    pub fn aexps_in(&self, block: BlockId) -> impl Iterator<Item = AexpId> {
        let (mut first, mut roots) = (None, SmallVec::new());
        match self[block].kind {
            BlockKind::Assign(_, value) | BlockKind::Print(value) => first = Some(value),
            BlockKind::Call(call) => roots.extend(self[call].arguments.iter().rev().copied()),
            BlockKind::Skip | BlockKind::Read(_) => {}
            BlockKind::Entry(_) | BlockKind::Exit(_) | BlockKind::Return(_) => {}
            BlockKind::Assert(_) | BlockKind::Test(_) => {
                for bexp in self.bexps_in(block) {
                    if let Bexp::Compare(_, left, right) = self[bexp] {
                        roots.extend([left, right]);
                    }
                }
                roots.reverse();
            }
        }
        self.walk(first, roots)
    }

    /// Every boolean expression in a block, in text order.
    pub fn bexps_in(&self, block: BlockId) -> impl Iterator<Item = BexpId> {
        let mut pending = SmallVec::<[_; 8]>::new();
        if let BlockKind::Assert(test) | BlockKind::Test(test) = self[block].kind {
            pending.push(test);
        }
        std::iter::from_fn(move || {
            let bexp = pending.pop()?;
            match self[bexp] {
                Bexp::Bool(_) | Bexp::Compare(..) => {}
                Bexp::Not(operand) => pending.push(operand),
                Bexp::Logic(_, left, right) => pending.extend([right, left]),
            }
            Some(bexp)
        })
    }

    /// The variables that a statement or a test reads, once for each time. A call counts as reading
    /// every global that its callee touches, since one that it may assign may also keep its value.
    pub fn operands(&self, block: BlockId) -> impl Iterator<Item = Var> {
        let globals =
            self.call_at(block).map_or(&[][..], |call| &self[call.callee].effects.touched);
        self.aexps_in(block).filter_map(|aexp| self.as_var(aexp)).chain(globals.iter().copied())
    }

    /// The variables that a statement may assign. For a call, some may come twice.
    pub fn targets(&self, block: BlockId) -> impl Iterator<Item = Var> {
        let of_call = self.call_at(block).into_iter();
        let of_call =
            of_call.flat_map(|call| self[call.callee].effects.assigned.iter().chain(&call.targets));
        self[block].kind.target().into_iter().chain(of_call.copied())
    }

    /// The variables that stand in the text of some statements, once for each time.
    pub fn mentioned(&self, stmts: &[Stmt]) -> impl Iterator<Item = Var> {
        blocks(stmts).flat_map(|block| {
            let read = self.aexps_in(block).filter_map(|aexp| self.as_var(aexp));
            let results = self.call_at(block).into_iter().flat_map(|call| &call.targets);
            read.chain(self[block].kind.target()).chain(results.copied())
        })
    }

    /// The expressions inside `next`, and then those inside each of `pending`, from its end.
    fn walk(
        &self,
        mut next: Option<AexpId>,
        mut pending: SmallVec<[AexpId; 8]>,
    ) -> impl Iterator<Item = AexpId> {
        std::iter::from_fn(move || {
            let aexp = next.take().or_else(|| pending.pop())?;
            match self[aexp] {
                Aexp::Num(_) | Aexp::Var(_) => {}
                Aexp::Neg(operand) => next = Some(operand),
                Aexp::Arith(_, left, right) => {
                    next = Some(left);
                    pending.push(right);
                }
            }
            Some(aexp)
        })
    }
}
