//! How each variable that a loop assigns passes from one iteration to the next.

use super::{Extremum, Induction, Loop, Reduction};
use crate::{analysis::BitSet, stack::deep, syntax::*};

/// The variables that a loop assigns. Each is in the first place here that fits it, and in no other.
#[derive(Clone, Debug)]
pub struct Roles {
    pub inductions: Vec<Induction>,
    pub reductions: Vec<Reduction>,
    pub extrema: Vec<Extremum>,
    /// Those that are dead at the test, so that neither a later iteration nor the code after the
    /// loop reads what an iteration leaves in them.
    pub private: Vec<Var>,
    pub last_values: Vec<LastValue>,
    /// The rest: an iteration may read what an earlier one left in them.
    pub carried: Vec<Var>,
}

/// A variable that the body never reads before assigning it, but that is live at the test.
#[derive(Clone, Copy, Debug)]
pub struct LastValue {
    pub var: Var,
    /// Whether every iteration assigns it.
    pub is_certain: bool,
    /// Whether the loop's test reads it.
    pub is_tested: bool,
}

impl Loop<'_> {
    /// Classifies the assigned variables, given those that are `live` on entry to the test.
    /// This walks the whole of the body.
    pub fn roles(&self, live: &BitSet) -> Roles {
        let inductions: Vec<_> = self.inductions().collect();
        let mut classified: BitSet = inductions.iter().map(|induction| induction.var).collect();

        let mut reductions = self.reductions();
        reductions.retain(|reduction| !classified.contains(reduction.var));
        classified.extend(reductions.iter().map(|reduction| reduction.var));

        let extrema = self.extrema();
        classified.extend(extrema.iter().flat_map(Extremum::variables));

        let (mut certain, mut exposed) = Default::default();
        scan(self.program, self.body, &mut certain, &mut exposed);
        let tested: BitSet = self.program.operands(self.test).collect();
        let last_value = |var| LastValue {
            var,
            is_certain: certain.contains(var),
            is_tested: tested.contains(var),
        };
        let rest = self.summary.assigned.minus(&classified);
        let kept = rest.intersection(live);
        Roles {
            inductions,
            reductions,
            extrema,
            private: rest.minus(live).iter().collect(),
            last_values: kept.minus(&exposed).iter().map(last_value).collect(),
            carried: kept.intersection(&exposed).iter().collect(),
        }
    }
}

impl Roles {
    pub fn induction(&self, var: Var) -> Option<&Induction> {
        self.inductions.iter().find(|induction| induction.var == var)
    }

    pub fn reduction(&self, var: Var) -> Option<&Reduction> {
        self.reductions.iter().find(|reduction| reduction.var == var)
    }

    pub fn last_value(&self, var: Var) -> Option<&LastValue> {
        self.last_values.iter().find(|last| last.var == var)
    }
}

/// Goes through `stmts` with the variables that are `certain` to have been assigned, and collects
/// those that are `exposed`: read where they may not have been. This is LV for one iteration.
fn scan(program: &Program, stmts: &[Stmt], certain: &mut BitSet, exposed: &mut BitSet) {
    for stmt in stmts {
        exposed.extend(program.operands(stmt.init()).filter(|&var| !certain.contains(var)));
        let mut after = |part: &Seq| {
            let mut certain = certain.clone();
            deep(|| scan(program, part, &mut certain, exposed));
            certain
        };
        match stmt {
            Stmt::Block(block) => certain.extend(program.targets(*block)),
            Stmt::If { then, otherwise, .. } => {
                *certain = after(then).intersection(&after(otherwise))
            }
            Stmt::While { body, .. } => _ = after(body),
        }
    }
}
