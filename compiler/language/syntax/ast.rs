//! The abstract syntax.
//!
//! Statements form a tree. Blocks and expressions live in tables of the [`Program`], so that an
//! analysis can keep its results in a side table, and so that an id keeps its meaning from one
//! pass to the next. If the passes move or add blocks, all are numbered again at the end, and
//! [`Program::origin`] leads from each back to the source.

use std::ops::{Deref, DerefMut, Index, IndexMut};

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};
pub use whilec_runtime::{Arith, Compare, Int};

use super::{Call, Owner, Procedure, Signature, shared::Shared};
use crate::{source::Span, stack::deep};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident $prefix:literal,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);
        entity_impl!($name, $prefix);
    )*};
}

ids! {
    /// A variable. Those of the source are numbered in the order of their names.
    Var "var",
    /// A label. Labels are numbered in the order in which tables list them.
    Label "label",
    /// One occurrence of an elementary block, in text order. Equal blocks may share a label.
    BlockId "block",
    /// An arithmetic expression.
    AexpId "aexp",
    /// A boolean expression.
    BexpId "bexp",
    /// A procedure, in text order.
    ProcId "proc",
    CallId "call",
}

/// A label-consistent program.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The main statement.
    pub body: Seq,
    /// That of the procedure whose body is the main statement, in a file of one that nothing calls.
    pub signature: Option<Signature>,
    /// In a file of one recursive procedure, its signature over the globals that the implied call passes.
    pub called_signature: Option<Signature>,
    pub procedures: PrimaryMap<ProcId, Procedure>,
    pub calls: PrimaryMap<CallId, Call>,
    /// No two are the same: the variable `x` of a procedure `p` is `p.x` if there is another `x`.
    pub names: PrimaryMap<Var, String>,
    pub owners: SecondaryMap<Var, Owner>,
    /// Where the source declares each variable of a procedure, or else first uses it.
    pub declared_at: SecondaryMap<Var, Span>,
    /// Each label, and the first block that has it.
    pub labels: Shared<PrimaryMap<Label, (LabelName, BlockId)>>,
    pub blocks: PrimaryMap<BlockId, Block>,
    pub aexps: Shared<PrimaryMap<AexpId, (Aexp, Span)>>,
    pub bexps: Shared<PrimaryMap<BexpId, (Bexp, Span)>>,
    /// The assignments that a pass wrote. The source computes their results, but not their
    /// operands, so only the results count against the limit on a number's size.
    pub is_formula: SecondaryMap<BlockId, bool>,
    /// The block of the source that each comes from, where that has another id.
    pub origins: SecondaryMap<BlockId, Option<BlockId>>,
}

/// `S1; S2; …`, which is never empty and groups to the right.
#[derive(Debug, Default)]
pub struct Seq(pub Vec<Stmt>);

#[derive(Clone, Debug)]
pub enum Stmt {
    /// An assignment, `skip`, `print`, `read`, `assert` or a call.
    Block(BlockId),
    If {
        test: BlockId,
        then: Seq,
        otherwise: Seq,
        span: Span,
    },
    While {
        test: BlockId,
        body: Seq,
        span: Span,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub kind: BlockKind,
    pub label: Label,
    /// Whether the source gives the label.
    pub labelled: bool,
    /// The block with its brackets and label. It is empty for a `skip` that the source implies.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockKind {
    Assign(Var, AexpId),
    Skip,
    Print(AexpId),
    Read(Var),
    /// Stops the run if the condition is false.
    Assert(BexpId),
    Test(BexpId),
    /// Evaluates the arguments. In a tree it stands for the whole call, and the next three for none.
    Call(CallId),
    /// Gives the parameters their values, and the results and the locals 0.
    Entry(ProcId),
    /// Reads the results.
    Exit(ProcId),
    /// Assigns them to the targets.
    Return(CallId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Aexp {
    Num(Int),
    Var(Var),
    Neg(AexpId),
    Arith(Arith, AexpId, AexpId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bexp {
    Bool(bool),
    Not(BexpId),
    Logic(Logic, BexpId, BexpId),
    Compare(Compare, AexpId, AexpId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Logic {
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LabelName {
    Number(u64),
    Name(Box<str>),
}

impl Logic {
    /// The value of the left operand that settles the result, so that the right is not evaluated.
    pub fn stops_on(self) -> bool {
        self == Logic::Or
    }
}

impl BlockKind {
    /// The variable that an assignment or a `read` gives a value. [`Program::targets`] has calls too.
    pub fn target(self) -> Option<Var> {
        match self {
            BlockKind::Assign(var, _) | BlockKind::Read(var) => Some(var),
            _ => None,
        }
    }
}

impl Stmt {
    /// The block that is executed first.
    pub fn init(&self) -> BlockId {
        match *self {
            Stmt::Block(block) | Stmt::If { test: block, .. } | Stmt::While { test: block, .. } => {
                block
            }
        }
    }

    /// The sequences directly inside.
    pub fn parts(&self) -> SmallVec<[&Seq; 2]> {
        match self {
            Stmt::Block(_) => smallvec![],
            Stmt::If { then, otherwise, .. } => smallvec![then, otherwise],
            Stmt::While { body, .. } => smallvec![body],
        }
    }

    pub fn parts_mut(&mut self) -> SmallVec<[&mut Seq; 2]> {
        match self {
            Stmt::Block(_) => smallvec![],
            Stmt::If { then, otherwise, .. } => smallvec![then, otherwise],
            Stmt::While { body, .. } => smallvec![body],
        }
    }
}

impl Program {
    pub fn var_named(&self, name: &str) -> Option<Var> {
        let names = self.names.values().as_slice();
        names.binary_search_by(|other| other.as_str().cmp(name)).ok().map(Var::new)
    }

    /// The condition of an `if`, a `while` or an `assert`.
    pub fn condition(&self, test: BlockId) -> BexpId {
        match self[test].kind {
            BlockKind::Test(condition) | BlockKind::Assert(condition) => condition,
            other => unreachable!("the parser and the passes put a test here, not {other:?}"),
        }
    }

    /// The label of a block, as text.
    pub fn label_of(&self, block: BlockId) -> &LabelName {
        &self.labels[self[block].label].0
    }

    /// The block that stands for `block` in a table that has a row for each label.
    pub fn first_with_label(&self, block: BlockId) -> BlockId {
        self.labels[self[block].label].1
    }

    /// The block of the source that a block of an optimised program comes from.
    pub fn origin(&self, block: BlockId) -> BlockId {
        self.origins[block].unwrap_or(block)
    }

    /// Adds a block that comes from another. It has the same span, and a label of its own.
    pub fn derive(&mut self, from: BlockId, kind: BlockKind) -> BlockId {
        // The numbers among the labels are in increasing order.
        let highest = self.labels.values().rev().find_map(|(name, _)| match name {
            LabelName::Number(number) => Some(*number),
            LabelName::Name(_) => None,
        });
        let name = LabelName::Number(highest.unwrap_or(0).saturating_add(1));
        let label = self.labels.push((name, self.blocks.next_key()));
        let block = self.blocks.push(Block { kind, label, labelled: false, span: self[from].span });
        self.origins[block] = Some(self.origin(from));
        self.is_formula[block] = self.is_formula[from];
        block
    }

    pub fn span_of(&self, stmt: &Stmt) -> Span {
        match *stmt {
            Stmt::Block(block) => self[block].span,
            Stmt::If { span, .. } | Stmt::While { span, .. } => span,
        }
    }

    pub fn as_number(&self, aexp: AexpId) -> Option<&Int> {
        if let Aexp::Num(number) = &self[aexp] { Some(number) } else { None }
    }

    pub fn as_var(&self, aexp: AexpId) -> Option<Var> {
        if let Aexp::Var(var) = self[aexp] { Some(var) } else { None }
    }
}

macro_rules! index {
    ($($id:ty => $item:ty, $table:ident $(.$field:tt)?;)*) => {$(
        impl Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id]$(.$field)?
            }
        }

        impl IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id]$(.$field)?
            }
        }
    )*};
}

index! {
    Var => String, names;
    BlockId => Block, blocks;
    AexpId => Aexp, aexps.0;
    BexpId => Bexp, bexps.0;
    ProcId => Procedure, procedures;
    CallId => Call, calls;
}

impl Deref for Seq {
    type Target = Vec<Stmt>;

    fn deref(&self) -> &Vec<Stmt> {
        &self.0
    }
}

impl DerefMut for Seq {
    fn deref_mut(&mut self) -> &mut Vec<Stmt> {
        &mut self.0
    }
}

impl Clone for Seq {
    fn clone(&self) -> Seq {
        deep(|| Seq(self.0.clone()))
    }
}

impl Drop for Seq {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl std::fmt::Display for LabelName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            LabelName::Number(number) => number.fmt(f),
            LabelName::Name(name) => name.fmt(f),
        }
    }
}
