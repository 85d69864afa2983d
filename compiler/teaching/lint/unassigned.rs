//! Variables that may be read before they have been given a value.

use whilec_language::{
    analysis::BitSet,
    source::{Diagnostic, clip, quote},
    stack::deep,
    syntax::{Program, Stmt},
};

/// A warning at the first such read of each variable that is not `given`.
pub fn unassigned_reads(program: &Program, given: &BitSet) -> Vec<Diagnostic> {
    let mut search = Search { program, reported: BitSet::default(), found: Vec::new() };
    search.sequence(&program.body, given.clone());
    search.found
}

struct Search<'p> {
    program: &'p Program,
    reported: BitSet,
    found: Vec<Diagnostic>,
}

impl Search<'_> {
    /// Takes the variables that are assigned on every path to `stmts`, and returns those after.
    fn sequence(&mut self, stmts: &[Stmt], mut assigned: BitSet) -> BitSet {
        let program = self.program;
        for stmt in stmts {
            for aexp in program.aexps_in(stmt.init()) {
                if let Some(var) = program.as_var(aexp)
                    && !assigned.contains(var)
                    && !self.reported.contains(var)
                {
                    self.reported.insert(var);
                    let message =
                        format!("{} may be read before it is assigned", quote(&program[var]));
                    let help = format!(
                        "to start it with another value, pass one after the file name: `{}=5`",
                        clip(&program[var], 40)
                    );
                    let warning = Diagnostic::warning("unassigned", program.aexps[aexp].1, message);
                    self.found.push(warning.label("it is then 0").help(help));
                }
            }
            deep(|| match stmt {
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
}
