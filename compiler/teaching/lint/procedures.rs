//! Procedures that are never called, and variables of theirs that play no part.

use whilec_language::{
    analysis::{BitSet, defines, uses},
    passes::called_procedures,
    source::{Diagnostic, quote},
    syntax::{BlockId, Procedure, Program, Var, blocks},
};

use super::{UNUSED_PARAMETER, UNUSED_PROCEDURE};

/// The procedures that no chain of calls leads to from the main statement.
pub fn uncalled(program: &Program) -> Vec<Diagnostic> {
    let called = called_procedures(program);
    let warn = |(_, Procedure { name, name_span, .. }): (_, &Procedure)| {
        let message = format!("the procedure {} is never called", quote(name));
        Diagnostic::warning(UNUSED_PROCEDURE, *name_span, message)
            .label("no call leads here from the main statement")
    };
    program.procedures.iter().filter(|&(id, _)| !called.contains(id)).map(warn).collect()
}

/// The parameters that are never read.
pub fn unused_parameters(program: &Program) -> Vec<Diagnostic> {
    let read: BitSet = program.all_blocks().flat_map(|block| uses(program, block)).collect();
    let values = program.procedures.values().flat_map(|procedure| &procedure.values);
    let values = values.chain(program.signature.iter().flat_map(|it| &it.values));
    let warn = |&var: &Var| {
        let message = format!("the parameter {} is never read", quote(program.spelling(var)));
        Diagnostic::warning(UNUSED_PARAMETER, program.declared_at[var], message)
    };
    values.filter(|&&var| !read.contains(var)).map(warn).collect()
}

/// The results, and the locals that are read, which nothing assigns. After `p(a; r)`, such a local
/// was probably meant to be a global.
pub fn always_zero(program: &Program) -> Vec<Diagnostic> {
    let procedures =
        program.procedures.values().map(|it| (&it.name, &it.results, &it.locals, &it.body));
    let heading =
        program.signature.iter().map(|it| (&it.name, &it.results, &it.locals, &program.body));
    let last = |block: BlockId| program.call_at(block).map_or(block, |call| call.returns);
    let mut found = Vec::new();
    for (name, results, locals, body) in procedures.chain(heading) {
        let assigned: BitSet =
            blocks(body).flat_map(|block| defines(program, last(block))).collect();
        let read: BitSet = blocks(body).flat_map(|block| uses(program, block)).collect();
        let locals = locals.iter().filter(|&&var| read.contains(var)).map(|&var| (var, "local"));
        let vars = results.iter().map(|&var| (var, "result")).chain(locals);
        for (var, role) in vars.filter(|&(var, _)| !assigned.contains(var)) {
            let message = format!("the {role} {} is never assigned", quote(program.spelling(var)));
            let warning = Diagnostic::warning("unassigned", program.declared_at[var], message);
            found.push(warning.label(format!("it belongs to {}, and is always 0", quote(name))));
        }
    }
    found
}
