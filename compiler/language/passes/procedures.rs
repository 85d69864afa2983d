//! Keeping the list of procedures and their variables in order, as the passes change them.

use std::mem;

use cranelift_entity::{SecondaryMap, packed_option::ReservedValue};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Change, Log};
use crate::{analysis::BitSet, syntax::*};

/// The procedures that a chain of calls from the main statement leads to.
pub fn called_procedures(program: &Program) -> BitSet {
    let (mut called, mut pending) = (BitSet::default(), vec![&program.body]);
    while let Some(body) = pending.pop() {
        for callee in program.callees(body) {
            pending.extend((!called.contains(callee)).then_some(&program[callee].body));
            called.insert(callee);
        }
    }
    called
}

/// Removes the procedures that are not [called](called_procedures).
pub fn remove_uncalled(program: &mut Program, log: &mut Log) {
    let called = called_procedures(program);
    if called.len() == program.procedures.len() {
        return;
    }
    let mut renumbered = SecondaryMap::new();
    for (old, procedure) in mem::take(&mut program.procedures) {
        if called.contains(old) {
            let Procedure { entry, exit, .. } = procedure;
            let new = program.procedures.push(procedure);
            (program[entry].kind, program[exit].kind) =
                (BlockKind::Entry(new), BlockKind::Exit(new));
            renumbered[old] = Some(new);
        } else {
            log.note(procedure.entry, Change::UncalledProcedure);
            log.note_all(&procedure.body, Change::UncalledBlock);
        }
    }
    // A call of a procedure that is gone stands in no tree.
    for call in program.calls.values_mut() {
        call.callee = renumbered[call.callee].unwrap_or(ProcId::reserved_value());
    }
    for owner in program.owners.values_mut() {
        if let Owner::Procedure(old) = *owner {
            *owner = renumbered[old].map_or(Owner::Main, Owner::Procedure);
        }
    }
}

/// A supply of names that differ from every other in a program, however it is scoped.
pub struct Names {
    taken: FxHashSet<String>,
    /// The last number that was tried for each stem.
    numbers: FxHashMap<String, usize>,
}

impl Names {
    pub fn new(program: &Program) -> Names {
        let taken = program.names.keys().map(|var| program.spelling(var).into()).collect();
        Names { taken, numbers: FxHashMap::default() }
    }

    /// For `x` or for `x_1`, this is `x_2` or the like.
    fn like(&mut self, name: &str) -> String {
        let stem = match name.rsplit_once('_') {
            Some((stem, number)) if number.parse::<usize>().is_ok() => stem,
            _ => name,
        };
        let number = self.numbers.entry(stem.into()).or_default();
        loop {
            *number += 1;
            let name = format!("{stem}_{number}");
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    /// Adds a local variable to a procedure, or else to the main statement.
    pub fn local(&mut self, program: &mut Program, owner: Option<ProcId>, like: &str) -> Var {
        let var = program.names.push(self.like(like));
        program.owners[var] = owner.map_or(Owner::Main, Owner::Procedure);
        if let Some(owner) = owner {
            program[owner].locals.push(var);
        }
        var
    }
}

/// An optimised program as a source could have it, if that is not as it is.
///
/// Only a procedure can declare local variables. So a main statement that has gained some becomes
/// the body of a procedure, which is called once.
pub fn with_main_procedure(program: &Program) -> Option<Program> {
    let mentioned: BitSet = program.mentioned(&program.body).collect();
    let locals: Vec<Var> = mentioned.iter().filter(|&var| !program.is_global(var)).collect();
    if locals.is_empty() {
        return None;
    }
    let (mut program, mut name) = (program.clone(), String::from("main"));
    while program.procedures.values().any(|procedure| procedure.name == name) {
        name.push('\'');
    }
    let (callee, call) = (program.procedures.next_key(), program.calls.next_key());
    let first = program.body[0].init();
    let [entry, exit, block, returns] = [
        BlockKind::Entry(callee),
        BlockKind::Exit(callee),
        BlockKind::Call(call),
        BlockKind::Return(call),
    ]
    .map(|kind| program.derive(first, kind));
    program.calls.push(Call { callee, arguments: Vec::new(), targets: Vec::new(), returns });
    locals.iter().for_each(|&var| program.owners[var] = Owner::Procedure(callee));
    let body = mem::replace(&mut program.body, Seq(vec![Stmt::Block(block)]));
    let (name_span, values, results, effects) = Default::default();
    let main = Procedure { name, name_span, values, results, locals, entry, body, exit, effects };
    program.procedures.push(main);
    super::edit::renumber(&mut program);
    program.find_effects();
    Some(program)
}
