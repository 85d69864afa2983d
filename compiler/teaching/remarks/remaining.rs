//! The remarks on what is left: why needless code stays, and what the loop analysis found.

use cranelift_entity::SecondaryMap;
use whilec_language::{
    analysis::{
        Flow, live_across_calls,
        loops::{Loop, Loops, Roles, Step},
        may_fail,
    },
    passes::{Goal, Hold, Log},
    source::{clip, quote},
    syntax::*,
};

use super::Remark;
use crate::thresholds::messages::{MAX_LEVELS, MAX_QUOTED};

pub fn explain(source: &Program, goal: &Goal, program: &Program, log: &Log) -> Vec<Remark> {
    let live = live_across_calls(program, &goal.live_out);
    // What is live where each test leads when it is false.
    let mut after = SecondaryMap::with_default(&goal.live_out);
    for (owner, body) in program.bodies() {
        let exit = owner.map(|id| Stmt::Block(program[id].exit));
        let flow = Flow::of(body.iter().chain(&exit));
        for &edge in flow.edges.iter().filter(|&&edge| flow.outcomes(edge).any(|outcome| !outcome))
        {
            after[edge.0] = &live.entry[edge.1];
        }
    }
    let has_run = |pass| {
        log.passes.contains(&pass) && log.objections.iter().all(|objection| objection.pass != pass)
    };
    let (removes_assignments, removes_loops) = (has_run("dead-assignments"), has_run("idle"));

    let mut all = Vec::new();
    let mut add =
        |pass, block, message| all.push(Remark { pass, block, message, is_removal: false });
    let loops = Loops::of_program(program);
    for stmt in program.bodies().flat_map(|(_, body)| statements(body)) {
        let (block, origin) = (stmt.init(), program.origin(stmt.init()));
        if let BlockKind::Assign(var, _) = program[block].kind
            && removes_assignments
            && !live.exit[block].contains(var)
            && may_fail(program, block)
        {
            add("dead-assignments", origin, "kept although dead: it may divide by zero".into());
        }
        if removes_assignments
            && program.call_at(block).is_some()
            && source.call_at(origin).is_some_and(|call| !call.targets.is_empty())
            && program.targets(block).all(|var| !live.exit[block].contains(var))
        {
            let reason = "it is not shown to end without printing, reading or failing";
            add(
                "dead-assignments",
                origin,
                format!("kept although its results are dead: {reason}"),
            );
        }
        let Some(looping) = Loop::within(&loops, program, stmt) else { continue };
        if looping.summary.inner_depth >= MAX_LEVELS {
            continue;
        }
        if removes_loops
            && !looping.summary.has_effects()
            && looping.summary.assigned.intersection(after[block]).is_empty()
        {
            let divides = blocks(std::slice::from_ref(stmt)).any(|block| may_fail(program, block));
            let proof = if divides { "to end without dividing by zero" } else { "to end" };
            add(
                "idle",
                origin,
                format!("kept although its results are dead: it is not shown {proof}"),
            );
        }
        add("loops", origin, describe(program, &looping, &looping.roles(&live.entry[block])));
    }
    let held = |&(block, test, hold): &(BlockId, BlockId, Hold)| {
        let reason = match hold {
            Hold::MayFail => "it may divide by zero",
            Hold::Select => "that conditional is faster while it is short enough to need no branch",
            Hold::Extremum => "that conditional must stay a plain minimum or maximum",
            Hold::LaterChange => "an operand changes after it, and not by a constant step",
            Hold::Private => "moving it would make an outer loop carry a variable",
        };
        (block, source.label_of(test), reason)
    };
    for (block, test, reason) in log.held_in_loops.iter().map(held) {
        let message = format!("kept in the loop at {test}, which does not read it: {reason}");
        add("loop-exits", block, message);
    }
    for (block, test, reason) in log.held.iter().map(held) {
        add("sinking", block, format!("kept although partly dead at {test}: {reason}"));
    }
    all
}

fn describe(program: &Program, looping: &Loop, roles: &Roles) -> String {
    let (printer, name) = (Printer::new(program), |var: Var| quote(&program[var]));
    let names = |vars: &[Var]| vars.iter().copied().map(name).collect::<Vec<_>>();
    let inductions = roles.inductions.iter().map(|induction| {
        let (direction, step) = match induction.step {
            Step::Constant(step @ 0..) => ("up", step.to_string()),
            Step::Constant(step) => ("down", step.unsigned_abs().to_string()),
            Step::Plus(step) => ("up", quote(&printer.aexp(step))),
            Step::Minus(step) => ("down", quote(&printer.aexp(step))),
        };
        format!("{} {direction} by {step}", name(induction.var))
    });
    let extrema = |is_maximum| {
        let chosen = roles.extrema.iter().filter(|extremum| extremum.is_maximum == is_maximum);
        let with_companions = chosen.map(|extremum| {
            let companions = extremum.companions.iter().map(|&var| format!(" with {}", name(var)));
            name(extremum.var) + &companions.collect::<String>()
        });
        with_companions.collect()
    };
    let reductions = |op| {
        let chosen = roles.reductions.iter().filter(|reduction| reduction.op == op);
        let with_moduli = chosen.map(|reduction| match reduction.modulus {
            Some(m) => format!("{} modulo {}", name(reduction.var), quote(&printer.aexp(m))),
            None => name(reduction.var),
        });
        with_moduli.collect()
    };
    let lists: [(&str, Vec<String>); 8] = [
        ("counts", inductions.collect()),
        ("sums", reductions(Arith::Add)),
        ("multiplies", reductions(Arith::Mul)),
        ("maximises", extrema(true)),
        ("minimises", extrema(false)),
        ("has private", names(&roles.private)),
        ("overwrites", roles.last_values.iter().map(|last| name(last.var)).collect()),
        ("carries", names(&roles.carried)),
    ];
    let found = lists.into_iter().filter(|(_, list)| !list.is_empty());
    let mut found: Vec<_> = found
        .map(|(verb, list)| format!("{verb} {}", clip(&list.join(", "), MAX_QUOTED)))
        .collect();
    found.push(match looping.trip_count() {
        Some(count) if count.is_finite() => "has a trip count".into(),
        Some(_) => "has a trip count if it ends".into(),
        None => "has no known trip count".into(),
    });
    format!("the loop {}", found.join("; "))
}
