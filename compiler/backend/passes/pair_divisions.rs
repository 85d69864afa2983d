//! Finds a quotient and a remainder of the same values, so that one division can serve both.
//!
//! The two must be in straight-line code, with no assignment to their operands in between. This
//! pass only marks them, for `shared_quotients`, which takes words. Values of a few words are divided
//! twice, and the exact tier remembers its last division.

use whilec_language::{stack::deep, syntax::Arith};

use crate::{
    ir::{Function, Kind, Op, Stmt, Value},
    thresholds::DIVISION_WINDOW,
};

pub(super) fn run(function: &mut Function) {
    function.rewrite_bodies(&mut |function, stmts| {
        let mut earlier = Vec::new();
        for stmt in stmts.iter() {
            if let Some(root) = unconditional_value(function, stmt) {
                pair_within(function, root, &mut earlier);
            }
            match &stmt.kind {
                Kind::Assign(pairs) => earlier.retain(|&division| {
                    let operands = function[division].operands();
                    let reads = |var| operands.iter().any(|&value| function[value] == Op::Get(var));
                    !pairs.iter().any(|&(var, _)| reads(var))
                }),
                Kind::Print(_) => {}
                _ => earlier.clear(),
            }
        }
    });
}

/// A value that is computed, whole and once, as soon as the statement is reached.
fn unconditional_value(function: &Function, stmt: &Stmt) -> Option<Value> {
    match stmt.kind {
        Kind::Assign(ref pairs) => Some(pairs.first()?.1),
        Kind::Print(value) => Some(value),
        Kind::If { test, .. } if matches!(function[test], Op::Compare(..)) => Some(test),
        _ => None,
    }
}

fn pair_within(function: &mut Function, value: Value, earlier: &mut Vec<Value>) {
    for operand in function[value].operands() {
        deep(|| pair_within(function, operand, earlier));
    }
    let Op::Arith(op @ (Arith::Div | Arith::Rem), a, b) = function[value] else { return };
    let partner = earlier.iter().find(|&&other| {
        matches!(function[other], Op::Arith(other_op, c, d)
            if other_op != op && same_leaf(function, a, c) && same_leaf(function, b, d))
    });
    if let Some(&first) = partner {
        function.paired.extend([first, value]);
        earlier.retain(|&other| other != first);
    } else {
        earlier.push(value);
        earlier.drain(..earlier.len().saturating_sub(DIVISION_WINDOW));
    }
}

fn same_leaf(function: &Function, a: Value, b: Value) -> bool {
    match (function[a], function[b]) {
        (Op::Get(a), Op::Get(b)) => a == b,
        (Op::Const(a), Op::Const(b)) => function[a] == function[b],
        _ => false,
    }
}
