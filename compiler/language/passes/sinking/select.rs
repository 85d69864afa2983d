//! A forecast of the back end's if-conversion, which computes both arms of a short conditional and
//! so needs no branch. Sinking must not make such arms too long for that.

use crate::{
    analysis::{BitSet, ranges::Ranges},
    syntax::*,
    thresholds::sinking::{MAX_SELECT_ARMS, RARE_SPREAD},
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

/// Whether a test seldom has an outcome, so that a branch on it is cheap.
pub fn is_rare(program: &Program, ranges: &Ranges, test: BlockId, outcome: bool) -> bool {
    let condition = program.condition(test);
    let rare = if outcome { Compare::Eq } else { Compare::Ne };
    matches!(program[condition], Bexp::Compare(op, ..) if op == rare)
        && ranges.gap(condition).is_some_and(|gap| gap.magnitude() >= RARE_SPREAD)
}

/// Roughly the cycles that an expression takes on words.
fn cycles(program: &Program, root: AexpId) -> u32 {
    let word = |aexp| if let Aexp::Num(number) = &program[aexp] { number.word() } else { None };
    let own = |aexp| match program[aexp] {
        Aexp::Num(_) | Aexp::Var(_) => 0,
        Aexp::Neg(_) | Aexp::Arith(Arith::Add | Arith::Sub, ..) => 1,
        Aexp::Arith(Arith::Mul, a, b) => 2 + u32::from(word(a).or(word(b)).is_none()),
        Aexp::Arith(op, _, divisor) => match word(divisor) {
            Some(divisor @ 1..) if divisor.count_ones() == 1 => 1,
            Some(1..) if op == Arith::Div => 4,
            Some(1..) => 7,
            _ => MAX_SELECT_ARMS + 1,
        },
    };
    // At least every third node is an operation, so a longer expression is too dear anyway.
    program.subexpressions(root).take(3 * MAX_SELECT_ARMS as usize).map(own).sum()
}
