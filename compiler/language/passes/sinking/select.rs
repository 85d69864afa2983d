//! A forecast of the back end's if-conversion, which computes both arms of a short conditional and
//! so needs no branch. Sinking must not make such arms too long for that.

use dashu_int::IBig;

use crate::{
    analysis::{
        BitSet,
        branch_costs::{self, MAX_SELECT_ARMS},
    },
    syntax::*,
};

/// Whether a conditional with this test and these arms can do without a branch.
pub fn is_likely(
    program: &Program,
    test: BlockId,
    arms: [impl Iterator<Item = BlockId>; 2],
) -> bool {
    let mut total = 0;
    for arm in arms {
        let mut assigned = BitSet::default();
        for block in arm.filter(|&block| program[block].kind != BlockKind::Skip) {
            let BlockKind::Assign(var, value) = program[block].kind else { return false };
            total += cycles(program, value).max(1);
            if total > MAX_SELECT_ARMS || assigned.contains(var) {
                return false;
            }
            assigned.insert(var);
        }
    }
    matches!(program[program.condition(test)], Bexp::Compare(..))
}

/// Roughly the cycles that an expression takes on words.
fn cycles(program: &Program, root: AexpId) -> u32 {
    let word = |aexp| program.as_number(aexp)?.word();
    let own = |aexp| match program[aexp] {
        Aexp::Num(_) | Aexp::Var(_) => 0,
        Aexp::Neg(_) => 1,
        Aexp::Arith(op, a, b) => {
            let constants = [a, b].map(|operand| word(operand).map(IBig::from));
            branch_costs::cycles(op, constants.each_ref().map(Option::as_ref))
                .unwrap_or(MAX_SELECT_ARMS + 1)
        }
    };
    // At least every third node is an operation, so a longer expression is too dear anyway.
    program.subexpressions(root).take(3 * MAX_SELECT_ARMS as usize).map(own).sum()
}
