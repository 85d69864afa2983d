//! Procedures and calls, as in section 2.5 of the book.
//!
//! A call has two labels and so has a procedure, but of those four blocks only the call itself
//! stands in a tree. There it is one elementary statement, whose [operands](Program::operands) and
//! [targets](Program::targets) include the globals that the callee may touch. So each body can be
//! analysed and compiled as a program of its own, whose [outputs](Procedure::outputs) are live at
//! its end. The book's tables follow the flow into the callee instead, through the other blocks.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::*;
use crate::{source::Span, stack::deep};

/// `proc name(val values, res results) is^entry var locals; body end^exit`
#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    pub name_span: Span,
    pub values: Vec<Var>,
    pub results: Vec<Var>,
    /// Like the results, these start at 0.
    pub locals: Vec<Var>,
    pub entry: BlockId,
    pub body: Seq,
    pub exit: BlockId,
    pub effects: Effects,
}

/// Whom a variable belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Owner {
    #[default]
    Global,
    Procedure(ProcId),
    /// It is no global, yet no procedure's: inlining has added it to the main statement, or its
    /// procedure has been removed.
    Main,
}

/// The name and the variables of a procedure that is the whole file. They are all globals.
#[derive(Clone, Debug)]
pub struct Signature {
    pub name: String,
    pub values: Vec<Var>,
    pub results: Vec<Var>,
    /// A user can neither give these a value nor ask for them.
    pub locals: Vec<Var>,
}

/// What a procedure may do, itself or through its calls. [`Program::find_effects`] finds it.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// The globals that it may read or assign, in order.
    pub touched: Vec<Var>,
    /// Those of them that it may assign.
    pub assigned: Vec<Var>,
    /// Its strongly connected component of the call graph. No call leads to a higher number.
    pub component: usize,
    /// Whether it may be called again before it returns.
    pub is_recursive: bool,
}

/// `[call callee(arguments, targets)]^l_returns`
#[derive(Clone, Debug)]
pub struct Call {
    pub callee: ProcId,
    pub arguments: Vec<AexpId>,
    /// Where the results go. No variable stands here twice.
    pub targets: Vec<Var>,
    /// The block of the second label, which assigns the targets.
    pub returns: BlockId,
}

impl Procedure {
    /// The variables of which each call has its own.
    pub fn variables(&self) -> impl Iterator<Item = Var> + Clone {
        self.values.iter().chain(&self.results).chain(&self.locals).copied()
    }

    /// The variables whose values at the end of the body a caller may see.
    pub fn outputs(&self) -> impl Iterator<Item = Var> {
        self.results.iter().chain(&self.effects.touched).copied()
    }
}

impl Program {
    /// The body of each procedure and then the main statement, which is the order of their blocks.
    pub fn bodies(&self) -> impl Iterator<Item = (Option<ProcId>, &Seq)> {
        let procedures = self.procedures.iter().map(|(id, procedure)| (Some(id), &procedure.body));
        procedures.chain([(None, &self.body)])
    }

    /// The body of a procedure, or else the main statement.
    pub fn body_of(&self, procedure: Option<ProcId>) -> &Seq {
        procedure.map_or(&self.body, |procedure| &self[procedure].body)
    }

    /// The blocks in the trees of all the bodies.
    pub fn all_blocks(&self) -> impl Iterator<Item = BlockId> {
        self.bodies().flat_map(|(_, body)| blocks(body))
    }

    /// The procedure that a block belongs to, if any.
    pub fn procedure_at(&self, block: BlockId) -> Option<ProcId> {
        let procedures = self.procedures.values().as_slice();
        let at = procedures.partition_point(|procedure| procedure.exit < block);
        (at < procedures.len()).then(|| ProcId::from_u32(at as u32))
    }

    /// The call that a block makes, if it makes one.
    pub fn call_at(&self, block: BlockId) -> Option<&Call> {
        if let BlockKind::Call(call) = self[block].kind { Some(&self[call]) } else { None }
    }

    /// The procedures that some statements call directly, once for each call.
    pub fn callees(&self, stmts: &[Stmt]) -> impl Iterator<Item = ProcId> {
        blocks(stmts).filter_map(|block| Some(self.call_at(block)?.callee))
    }

    pub fn is_global(&self, var: Var) -> bool {
        self.owners[var] == Owner::Global
    }

    /// The procedure that a variable is a parameter or a local of.
    pub fn procedure_of(&self, var: Var) -> Option<ProcId> {
        if let Owner::Procedure(id) = self.owners[var] { Some(id) } else { None }
    }

    /// Whether a variable can be named in a procedure, or else in the main statement.
    pub fn is_in_scope(&self, var: Var, procedure: Option<ProcId>) -> bool {
        self.is_global(var) || self.procedure_of(var) == procedure
    }

    pub fn globals(&self) -> impl Iterator<Item = Var> {
        self.names.keys().filter(|&var| self.is_global(var))
    }

    /// The signature of a file that is one procedure, recursive or not.
    pub fn sole_signature(&self) -> Option<&Signature> {
        self.signature.as_ref().or(self.called_signature.as_ref())
    }

    /// The variables that the text itself says are live at its end: the results of its [`Signature`].
    pub fn results(&self) -> impl Iterator<Item = Var> {
        self.sole_signature().into_iter().flat_map(|it| it.results.iter().copied())
    }

    /// The locals of its [`Signature`].
    pub fn main_locals(&self) -> &[Var] {
        self.signature.as_ref().map_or(&[], |it| &it.locals)
    }

    /// The name of a variable as a program spells it, without that of its procedure.
    pub fn spelling(&self, var: Var) -> &str {
        self[var].rsplit_once('.').map_or(&self[var], |(_, name)| name)
    }

    /// Finds the [`Effects`] of every procedure. Whatever changes a call or a body does so anew.
    pub fn find_effects(&mut self) {
        for (component, members) in Components::of(self).into_iter().enumerate() {
            members.iter().for_each(|&id| self[id].effects = Effects::default());
            let (mut touched, mut assigned) = (BTreeSet::new(), BTreeSet::new());
            for block in members.iter().flat_map(|&id| blocks(&self[id].body)) {
                assigned.extend(self.targets(block).filter(|&var| self.is_global(var)));
                touched.extend(self.operands(block).filter(|&var| self.is_global(var)));
            }
            let calls_itself = self.callees(&self[members[0]].body).any(|id| id == members[0]);
            let effects = Effects {
                touched: touched.union(&assigned).copied().collect(),
                assigned: assigned.into_iter().collect(),
                component,
                is_recursive: members.len() > 1 || calls_itself,
            };
            members.iter().for_each(|&id| self[id].effects = effects.clone());
        }
    }
}

/// Tarjan's search for the strongly connected components of the call graph.
struct Components<'p> {
    program: &'p Program,
    /// The place of each procedure on the stack, or [`Self::DONE`] once it is in a component.
    places: SecondaryMap<ProcId, Option<usize>>,
    stack: Vec<ProcId>,
    found: Vec<Vec<ProcId>>,
}

impl Components<'_> {
    const DONE: usize = usize::MAX;

    /// The components, callees first.
    fn of(program: &Program) -> Vec<Vec<ProcId>> {
        let (places, stack, found) = Default::default();
        let mut search = Components { program, places, stack, found };
        program.procedures.keys().for_each(|procedure| _ = search.visit(procedure));
        search.found
    }

    /// Returns the lowest place on the stack that the procedure leads to.
    fn visit(&mut self, procedure: ProcId) -> usize {
        if let Some(place) = self.places[procedure] {
            return place;
        }
        let (program, place) = (self.program, self.stack.len());
        self.places[procedure] = Some(place);
        self.stack.push(procedure);
        let callees = program.callees(&program[procedure].body);
        let lowest = callees.map(|callee| deep(|| self.visit(callee))).fold(place, usize::min);
        if lowest == place {
            let members = self.stack.split_off(place);
            members.iter().for_each(|&member| self.places[member] = Some(Self::DONE));
            self.found.push(members);
        }
        lowest
    }
}
