//! Which variable a name in a cell stands for, and what the reader is told where that is a guess.

use std::{cell::RefCell, collections::BTreeSet};

use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::Table,
    request,
    source::{clip, normalize, quote},
    syntax::{ProcId, Program, Var},
};

use super::{
    cells::squeeze,
    elements::{Unknown, unknown},
};
use crate::{
    explain::Study,
    thresholds::messages::MAX_QUOTED,
    verify::column::{at, cell_name, sides},
};

pub struct Names<'p> {
    pub program: &'p Program,
    /// By [`loosely`]; `None` where several fit.
    loose: FxHashMap<String, Option<Var>>,
    /// What has been read in another spelling than the table's, as in "`N` as `n`".
    respelled: RefCell<BTreeSet<String>>,
}

/// A spelling without letter case and subscripts, so that `X_1` is `x1`.
pub fn loosely(text: &str) -> String {
    squeeze(&normalize(text)).to_lowercase().replace('_', "")
}

/// The meaning of each spelling, or `None` if it has several.
pub fn unique<T>(spellings: impl Iterator<Item = (String, T)>) -> FxHashMap<String, Option<T>> {
    let mut map = FxHashMap::default();
    for (spelling, meaning) in spellings {
        map.entry(spelling).and_modify(|old| *old = None).or_insert(Some(meaning));
    }
    map
}

/// The variable `p.x`, which a row of the procedure `p` may call `x`.
pub fn qualified(program: &Program, procedure: Option<ProcId>, name: &str) -> Option<Var> {
    program.var_named(&format!("{}.{}", program[procedure?].name, normalize(name)))
}

impl<'p> Names<'p> {
    pub fn of(program: &'p Program) -> Self {
        let loose = unique(program.names.iter().map(|(var, name)| (loosely(name), var)));
        Names { program, loose, respelled: RefCell::default() }
    }

    /// Whether any variable fits a name.
    pub fn has(&self, name: &str) -> bool {
        self.loose.contains_key(&loosely(name))
    }

    /// The variable of this name, or else the only one that fits it [`loosely`].
    pub fn variable<'a>(
        &self,
        procedure: Option<ProcId>,
        name: &'a str,
    ) -> Result<Var, Unknown<'a>> {
        let program = self.program;
        let exact =
            program.var_named(&normalize(name)).or_else(|| qualified(program, procedure, name));
        match (exact, self.loose.get(&loosely(name))) {
            (Some(var), _) => Ok(var),
            (None, Some(&Some(var))) => {
                self.note(name, &program[var]);
                Ok(var)
            }
            (None, Some(None)) => {
                let help = "spell it as the program does";
                unknown(name, format!("{} fits more than one variable", quote(name)), Some(help))
            }
            (None, None) => {
                request::variable(program, name).or_else(|message| unknown(name, message, None))
            }
        }
    }

    pub fn note(&self, written: &str, meant: &str) {
        self.respelled.borrow_mut().insert(format!("{} as {}", quote(written), quote(meant)));
    }

    /// A sentence on all that has been [noted](Self::note).
    pub fn respellings(&self) -> Option<String> {
        let list = Vec::from_iter(self.respelled.take()).join("; ");
        (!list.is_empty())
            .then(|| format!("In its cells, the judge read {}.", clip(&list, MAX_QUOTED)))
    }
}

/// A sentence on the first cell that, unlike the solution, has a variable which its block cannot
/// see. That is no error, since a table that merges the callers carries their variables along.
pub fn out_of_scope(study: &Study, table: &Table) -> Option<String> {
    let program = study.program;
    sides(study).filter(|_| !program.procedures.is_empty()).find_map(|cell| {
        let procedure = program.procedure_at(cell.0);
        let surplus = at(table, cell).minus(at(&study.solution, cell));
        surplus.iter().flat_map(|element| study.variables(element)).find_map(|x| {
            let reason = match program.procedure_of(x) {
                Some(owner) if Some(owner) == procedure => return None,
                Some(owner) => format!("it belongs to {}", quote(&program[owner].name)),
                None => {
                    let own = &program[qualified(program, procedure, &program[x])?];
                    format!("that is the global, and the procedure's own is {}", quote(own))
                }
            };
            let (cell, x) = (cell_name(study, cell), quote(&program[x]));
            Some(format!("Its {cell} names {x}, which is out of scope there: {reason}."))
        })
    })
}
