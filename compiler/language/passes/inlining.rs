//! Replaces a call with a copy of the body that it runs.
//!
//! `call p(e, z)` becomes `x_1 := e; y_1 := 0; S; z := y_1`, with new variables for those of `p`.
//! If `p` does not touch `z`, the body works on `z` itself. The later passes remove the zeros and
//! the copies that are needless, which leaves what one would have written by hand.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::{
    Change, Context, Log,
    edit::{self, CallRewriter},
    procedures::Names,
};
use crate::{syntax::*, thresholds::inlining::*};

/// Inlines the procedures that are small or are called once, callees first.
///
/// A recursive procedure is inlined only into the others of its cycle, and only if it does not call
/// itself. That shortens the cycle until one of them does, and `tail-calls` can go on from there.
pub(super) fn run(program: &mut Program, context: &mut Context) {
    let mut calls = SecondaryMap::<ProcId, usize>::new();
    program.bodies().flat_map(|(_, body)| program.callees(body)).for_each(|id| calls[id] += 1);
    let size_if_wanted = |program: &Program, id: ProcId| {
        let (size, most) = (size(program, &program[id]), [SMALL, CALLED_ONCE]);
        (size <= most[usize::from(calls[id] == 1)] && self_calls(program, id) == 0).then_some(size)
    };
    let mut sizes: SecondaryMap<ProcId, Option<usize>> =
        program.procedures.keys().map(|id| (id, size_if_wanted(program, id))).collect();
    let mut order: Vec<ProcId> = program.procedures.keys().collect();
    order.sort_by_key(|&id| program[id].effects.component);

    let Context { log, growth, .. } = context;
    let (logged, mut names) = (log.entries.len(), Names::new(program));
    for owner in order.into_iter().map(Some).chain([None]) {
        let component = owner.map(|id| program[id].effects.component);
        edit::rewrite_body(program, owner, |program, stmt, kept| {
            if let Some(&Call { callee, .. }) = program.call_at(stmt.init())
                && let Some(left) = sizes[callee].and_then(|size| growth.checked_sub(size))
                && let effects = &program[callee].effects
                && (!effects.is_recursive || component == Some(effects.component))
            {
                *growth = left;
                let callee = program[callee].clone();
                log.note(stmt.init(), Change::Inlined);
                kept.extend(expand(program, log, &mut names, owner, stmt.init(), &callee));
            } else {
                kept.push(stmt);
            }
        });
        if let Some(id) = owner {
            sizes[id] = size_if_wanted(program, id);
        }
    }
    if log.entries.len() > logged {
        context.forget_ranges();
    }
}

/// Inlines a small procedure into itself, so that it makes fewer calls. Most calls of a recursion
/// that branches reach a base case at once, and those are the ones that go.
pub(super) fn unfold(program: &mut Program, context: &mut Context) {
    let Context { log, growth, .. } = context;
    let (logged, mut names) = (log.entries.len(), Names::new(program));
    for id in program.procedures.keys() {
        let original = program[id].clone();
        for _ in 0..UNFOLDED_LEVELS {
            let added = self_calls(program, id) * size(program, &original);
            if added > *growth || size(program, &program[id]) + added > UNFOLDED {
                break;
            }
            *growth -= added;
            edit::rewrite_body(program, Some(id), |program, stmt, kept| {
                if program.call_at(stmt.init()).is_some_and(|call| call.callee == id) {
                    log.note(stmt.init(), Change::Unfolded);
                    kept.extend(expand(program, log, &mut names, Some(id), stmt.init(), &original));
                } else {
                    kept.push(stmt);
                }
            });
        }
    }
    if log.entries.len() > logged {
        context.forget_ranges();
    }
}

/// How many blocks, expressions and variables a copy of a procedure takes.
fn size(program: &Program, procedure: &Procedure) -> usize {
    edit::size(program, &procedure.body) + procedure.variables().count()
}

fn self_calls(program: &Program, id: ProcId) -> usize {
    program.callees(&program[id].body).filter(|&callee| callee == id).count()
}

/// The statements that do what a call does, for the body of `owner`.
fn expand(
    program: &mut Program,
    log: &mut Log,
    names: &mut Names,
    owner: Option<ProcId>,
    block: BlockId,
    callee: &Procedure,
) -> Vec<Stmt> {
    let call = program.call_at(block).expect("only calls are inlined").clone();
    let mut renamed = shared_targets(program, &call, callee);
    for var in callee.variables() {
        let like = program.spelling(var).to_owned();
        renamed.entry(var).or_insert_with(|| names.local(program, owner, &like));
    }

    let (mut rewriter, mut stmts) = (CallRewriter { program, log, call: block }, Vec::new());
    for (value, &argument) in callee.values.iter().zip(&call.arguments) {
        if rewriter.program.as_var(argument) != Some(renamed[value]) {
            stmts.push(rewriter.assign(renamed[value], argument));
        }
    }
    for var in callee.results.iter().chain(&callee.locals) {
        stmts.push(rewriter.set(renamed[var], Aexp::Num(Int::ZERO)));
    }
    stmts.extend(rewriter.statements(&callee.body, &|var| *renamed.get(&var).unwrap_or(&var)));
    for (result, &target) in callee.results.iter().zip(&call.targets) {
        if renamed[result] != target {
            stmts.push(rewriter.set(target, Aexp::Var(renamed[result])));
        }
    }
    stmts
}

/// The variables of a callee for which a copy of its body can use the targets of the call.
fn shared_targets(program: &Program, call: &Call, callee: &Procedure) -> FxHashMap<Var, Var> {
    let mut shared = FxHashMap::default();
    for (&result, &target) in callee.results.iter().zip(&call.targets) {
        if callee.effects.touched.binary_search(&target).is_err() {
            let passed = call.arguments.iter().position(|&a| program.as_var(a) == Some(target));
            let sharer = match passed {
                Some(at) => sharer(program, &callee.body, callee.values[at], result),
                None => Some(result),
            };
            shared.extend(sharer.map(|var| (var, target)));
        }
    }
    shared
}

/// For `call p(z, z)`, whether the parameter or the result had better be `z`. Any answer is sound.
///
/// It is the parameter in `a := a + 1; r := a`, which comes to `z := z + 1`. It is neither in
/// `r := a / 2; s := a % 2`, where both divisions should be seen to read `z`.
fn sharer(program: &Program, body: &[Stmt], value: Var, result: Var) -> Option<Var> {
    let returns_value = |block: BlockId| match program[block].kind {
        BlockKind::Assign(var, from) => var == result && program.as_var(from) == Some(value),
        _ => false,
    };
    if blocks(body).any(|block| program.targets(block).any(|var| var == value)) {
        return Some(if blocks(body).any(returns_value) { value } else { result });
    }
    let overwrites = |stmt: &Stmt| {
        program[stmt.init()].kind.target() == Some(result) && !returns_value(stmt.init())
    };
    let later = body.iter().position(overwrites).map_or(&[][..], |at| &body[at + 1..]);
    program.mentioned(later).all(|var| var != value).then_some(result)
}
