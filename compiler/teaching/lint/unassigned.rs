//! Globals that may be read before they have been given a value.
//!
//! A procedure is summarised by what it surely assigns and what it may read before that, so only
//! valid paths count. Its own variables are left out, since they start at 0 by definition.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::BitSet,
    source::{Diagnostic, clip, quote},
    stack::deep,
    syntax::{AexpId, BlockId, ProcId, Program, Stmt, Var},
};

/// A warning at the first such read of each variable that is not `given`.
pub fn unassigned_reads(program: &Program, given: &BitSet) -> Vec<Diagnostic> {
    let mut start = given.clone();
    start.extend(
        program.signature.iter().flat_map(|it| it.results.iter().chain(&it.locals).copied()),
    );
    let inner = program.procedures.values().flat_map(|procedure| {
        let own = procedure.results.iter().chain(&procedure.locals);
        own.map(|&var| (program.spelling(var), (var, &procedure.name)))
    });
    let inner: FxHashMap<_, _> = inner.collect();
    let warn = |Read { var, aexp, call }| {
        let message = format!("{} may be read before it is assigned", quote(&program[var]));
        let help = format!(
            "to start it with another value, pass one after the file name: `{}=5`",
            clip(&program[var], 40)
        );
        let warning = Diagnostic::warning("unassigned", program.aexps[aexp].1, message);
        let mut warning = warning.label("it is then 0").help(help);
        if let Some(&(namesake, owner)) = inner.get(program.spelling(var)) {
            let note = format!("this is another variable, which only {} sees", quote(owner));
            warning = warning.related(program.declared_at[namesake], note);
        }
        match call.map(|call| program[call].span).filter(|span| span.start < span.end) {
            Some(call) => warning.related(call, "during this call"),
            None => warning,
        }
    };
    let main = summarise(program, &summaries(program), &program.body, start);
    main.reads.into_iter().map(warn).collect()
}

#[derive(Clone, Default)]
struct Summary {
    /// The variables that are assigned on every path to the end.
    assigned: BitSet,
    /// The first read of each global that is not assigned on every path to it.
    reads: Vec<Read>,
}

#[derive(Clone, Copy)]
struct Read {
    var: Var,
    aexp: AexpId,
    /// The call that leads to it, if it is in a callee.
    call: Option<BlockId>,
}

type Summaries = SecondaryMap<ProcId, Summary>;

/// Starts from the best that each procedure might do, and corrects that until nothing changes.
fn summaries(program: &Program) -> Summaries {
    let (mut summaries, mut callers) = (Summaries::new(), SecondaryMap::<_, Vec<_>>::new());
    let mut pending = BTreeSet::new();
    for (id, procedure) in program.procedures.iter() {
        let key = (procedure.effects.component, id);
        summaries[id].assigned = procedure.effects.assigned.iter().copied().collect();
        program.callees(&procedure.body).for_each(|callee| callers[callee].push(key));
        pending.insert(key);
    }
    while let Some((_, id)) = pending.pop_first() {
        let mut new = summarise(program, &summaries, &program[id].body, BitSet::default());
        let old = &summaries[id];
        new.assigned = new.assigned.intersection(&old.assigned);
        if new.assigned != old.assigned || new.reads.len() != old.reads.len() {
            pending.extend(&callers[id]);
        }
        summaries[id] = new;
    }
    summaries
}

fn summarise(program: &Program, summaries: &Summaries, body: &[Stmt], start: BitSet) -> Summary {
    let mut search = Search { program, summaries, reported: BitSet::default(), reads: Vec::new() };
    Summary { assigned: search.sequence(body, start), reads: search.reads }
}

struct Search<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    reported: BitSet,
    reads: Vec<Read>,
}

impl Search<'_> {
    /// Takes the variables that are assigned on every path to `stmts`, and returns those after.
    fn sequence(&mut self, stmts: &[Stmt], mut assigned: BitSet) -> BitSet {
        let program = self.program;
        for stmt in stmts {
            for aexp in program.aexps_in(stmt.init()) {
                if let Some(var) = program.as_var(aexp).filter(|&var| program.is_global(var)) {
                    self.read(Read { var, aexp, call: None }, &assigned);
                }
            }
            deep(|| match stmt {
                &Stmt::Block(block) if let Some(call) = program.call_at(block) => {
                    let callee = &self.summaries[call.callee];
                    for &read in &callee.reads {
                        self.read(Read { call: Some(block), ..read }, &assigned);
                    }
                    assigned = assigned.union(&callee.assigned);
                    assigned.extend(call.targets.iter().copied());
                }
                Stmt::Block(block) => assigned
                    .extend(program[*block].kind.target().filter(|&var| !assigned.contains(var))),
                Stmt::If { then, otherwise, .. } => {
                    let after_then = self.sequence(then, assigned.clone());
                    assigned = after_then.intersection(&self.sequence(otherwise, assigned.clone()));
                }
                Stmt::While { body, .. } => _ = self.sequence(body, assigned.clone()),
            });
        }
        assigned
    }

    fn read(&mut self, read: Read, assigned: &BitSet) {
        if !assigned.contains(read.var) && !self.reported.contains(read.var) {
            self.reported.insert(read.var);
            self.reads.push(read);
        }
    }
}
