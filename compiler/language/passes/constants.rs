//! Constant folding and propagation: an expression that has one value becomes that value.
//!
//! It keeps any part that may fail, in its order.

use super::{Change, Context};
use crate::{
    analysis::ranges::Ranges, stack::deep, syntax::*, thresholds::passes::MAX_FOLDED_BITS,
};

pub(super) fn run(program: &mut Program, Context { ranges, log, .. }: &mut Context) {
    for block in program.all_blocks().collect::<Vec<_>>() {
        let kind = program[block].kind;
        let mut folder = Folder { program, ranges, changed: false };
        match kind {
            BlockKind::Assign(_, aexp) | BlockKind::Print(aexp) => _ = folder.aexp(aexp),
            BlockKind::Assert(bexp) | BlockKind::Test(bexp) => _ = folder.bexp(bexp),
            BlockKind::Call(call) => {
                for argument in folder.program[call].arguments.clone() {
                    folder.aexp(argument);
                }
            }
            _ => continue,
        }
        if folder.changed {
            log.note(block, Change::FoldedConstant);
        }
    }
}

struct Folder<'a> {
    program: &'a mut Program,
    ranges: &'a Ranges,
    changed: bool,
}

impl Folder<'_> {
    /// Folds an expression, and returns whether it is sure not to fail.
    fn aexp(&mut self, aexp: AexpId) -> bool {
        let safe = deep(|| match self.program[aexp] {
            Aexp::Num(_) | Aexp::Var(_) => true,
            Aexp::Neg(operand) => self.aexp(operand),
            Aexp::Arith(_, left, right) => {
                self.aexp(left) & self.aexp(right) & !self.ranges.may_divide_by_zero(aexp)
            }
        });
        if let Some(value) = self.value(aexp).filter(|_| safe) {
            self.program[aexp] = Aexp::Num(value);
            self.changed = true;
        } else if let Some(operand) = self.same_as(aexp) {
            self.program.aexps[aexp] = self.program.aexps[operand].clone();
            self.changed = true;
        }
        safe
    }

    /// The one value of an expression that is not yet a literal.
    fn value(&self, aexp: AexpId) -> Option<Int> {
        let literal = |aexp| self.program.as_number(aexp);
        let point = self.ranges.range(aexp).and_then(|range| range.as_point());
        point.map(Int::from).or_else(|| match self.program[aexp] {
            Aexp::Num(_) | Aexp::Var(_) => None,
            Aexp::Neg(operand) => Some(-literal(operand)?.clone()),
            Aexp::Arith(op, left, right) => {
                op.apply(literal(left)?, literal(right)?, MAX_FOLDED_BITS).ok()
            }
        })
    }

    /// The operand that an operation with 0 or 1 leaves as it is.
    fn same_as(&self, aexp: AexpId) -> Option<AexpId> {
        let Aexp::Arith(op, left, right) = self.program[aexp] else { return None };
        let is = |operand, word| self.program[operand] == Aexp::Num(Int::Word(word));
        match op {
            Arith::Add | Arith::Sub if is(right, 0) => Some(left),
            Arith::Mul | Arith::Div if is(right, 1) => Some(left),
            Arith::Add if is(left, 0) => Some(right),
            Arith::Mul if is(left, 1) => Some(right),
            _ => None,
        }
    }

    /// Folds a condition, and returns whether it is sure not to fail.
    fn bexp(&mut self, bexp: BexpId) -> bool {
        let safe = deep(|| match self.program[bexp] {
            Bexp::Bool(_) => true,
            Bexp::Not(operand) => self.bexp(operand),
            Bexp::Logic(_, left, right) => self.bexp(left) & self.bexp(right),
            Bexp::Compare(_, left, right) => self.aexp(left) & self.aexp(right),
        });
        let folded = match self.program[bexp] {
            _ if safe && let Some(outcome) = self.ranges.decided(bexp) => Bexp::Bool(outcome),
            Bexp::Logic(op, left, right) => {
                let neutral = Bexp::Bool(!op.stops_on());
                if self.program[left] == neutral {
                    self.program[right]
                } else if self.program[right] == neutral
                    || !self.ranges.may_be(left, !op.stops_on())
                {
                    self.program[left]
                } else {
                    return safe;
                }
            }
            _ => return safe,
        };
        self.changed |= std::mem::replace(&mut self.program[bexp], folded) != folded;
        safe
    }
}
