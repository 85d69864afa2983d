//! Chooses where variables are kept: in registers within a scope, and otherwise in the frame.
//!
//! Each side exit stores the registers that are live, so the size of the code is blocks ×
//! registers. An ordinary region is one scope. In a large one, each loop that is small enough is
//! its own.

use std::{cmp::Reverse, collections::BTreeMap, mem, slice};

use whilec_language::{stack::deep, syntax::Var};

use super::{Context, Tactic};
use crate::{
    ir::{Body, Function, Kind, Op, Stmt, statements},
    thresholds::{MAX_BLOCKS_TIMES_REGISTERS, MAX_REGISTER_LIMBS, MAX_REGISTERS},
};

pub(super) fn run(function: &mut Function, context: &mut Context) {
    let mut body = mem::take(&mut function.body);
    match choose(function, context, &body.0) {
        Some(vars) => body = Body(vec![scope(vars, body)]),
        None => {
            context.applied.extend(function.homes.iter().map(|_| Tactic::InMemory));
            scope_loops(function, context, &mut body);
        }
    }
    function.body = body;
}

fn scope(vars: Vec<Var>, body: Body) -> Stmt {
    Stmt { block: body.0[0].block, kind: Kind::Registers(vars, body) }
}

/// Gives each outermost loop whose variables fit a scope of its own.
fn scope_loops(function: &Function, context: &Context, body: &mut Body) {
    for mut stmt in mem::take(&mut body.0) {
        match stmt.is_loop().then(|| choose(function, context, slice::from_ref(&stmt))).flatten() {
            Some(vars) => stmt = scope(vars, Body(vec![stmt])),
            None => stmt
                .parts_mut()
                .into_iter()
                .for_each(|part| deep(|| scope_loops(function, context, part))),
        }
        body.0.push(stmt);
    }
}

/// The variables to keep in registers, unless that choice is better left to inner loops.
fn choose(function: &Function, context: &Context, stmts: &[Stmt]) -> Option<Vec<Var>> {
    let mut reads: BTreeMap<Var, usize> =
        function.assigned_in(stmts).iter().map(|var| (var, 0)).collect();
    for value in function.values_under(statements(stmts).flat_map(Stmt::roots)) {
        if let Op::Get(var) = function[value] {
            *reads.entry(var).or_default() += 1;
        }
    }
    let limbs = |var: &Var| function.homes[var].width.limbs();
    let mut vars: Vec<Var> =
        reads.keys().copied().filter(|var| limbs(var) <= MAX_REGISTER_LIMBS).collect();
    vars.sort_by_key(|var| Reverse(reads[var]));

    let mut room = MAX_REGISTERS.min(MAX_BLOCKS_TIMES_REGISTERS / statements(stmts).count());
    // Inlining makes many variables, of which few are live at once.
    let live_limbs = |stmt: &Stmt| -> usize {
        let live = &context.region.live.entry[stmt.block];
        vars.iter().filter(|&&var| live.contains(var)).map(limbs).sum()
    };
    if function.procedure.is_some() && statements(stmts).all(|stmt| live_limbs(stmt) <= room) {
        room = usize::MAX;
    }
    let fitting =
        vars.iter().map_while(|var| room.checked_sub(limbs(var)).map(|rest| room = rest)).count();
    let is_innermost_loop = matches!(stmts, [stmt] if context.is_innermost_loop(stmt));
    (fitting == vars.len() || is_innermost_loop).then(|| {
        vars.truncate(fitting);
        vars.sort();
        vars
    })
}
