//! Code that never runs, and divisions that never succeed.

use whilec_language::{analysis::ranges::Ranges, source::Diagnostic, syntax::*};

use super::UNREACHABLE;

/// One warning for each stretch of statements that no run reaches, unless it is only `skip`.
pub fn code(
    program: &Program,
    ranges: &Ranges,
    reaches: &dyn Fn(BlockId) -> bool,
) -> Vec<Diagnostic> {
    let bodies = || program.bodies().map(|(_, body)| body);
    let reached = bodies().flat_map(|body| statements(body)).filter(|stmt| reaches(stmt.init()));
    let parts =
        reached.flat_map(|stmt| stmt.parts().into_iter().map(move |part| (Some(stmt), part)));
    let warn = |(owner, seq): (Option<&Stmt>, &Seq)| {
        let (before, dead) = seq.split_at(seq.iter().position(|stmt| !reaches(stmt.init()))?);
        dead.iter().find(|stmt| program[stmt.init()].kind != BlockKind::Skip)?;
        let (cause, reason) = match before.last() {
            Some(Stmt::While { test, .. }) => (*test, "no run leaves this loop"),
            Some(stmt) => (stmt.init(), "no run gets past this"),
            None => match ranges.decided(program.condition(owner?.init())) {
                Some(true) => (owner?.init(), "this is always true"),
                Some(false) => (owner?.init(), "this is always false"),
                None => (owner?.init(), "this always fails"),
            },
        };
        let span = program.span_of(&dead[0]).to(program.span_of(&dead[dead.len() - 1]));
        let warning =
            Diagnostic::warning(UNREACHABLE, span, "unreachable code").label("this never runs");
        Some(warning.related(program[cause].span, reason))
    };
    bodies().map(|body| (None, body)).chain(parts).filter_map(warn).collect()
}

pub fn divisions_by_zero(program: &Program, ranges: &Ranges) -> Vec<Diagnostic> {
    let divisions = program.all_blocks().flat_map(|block| program.aexps_in(block));
    let failing =
        divisions.filter(|&aexp| ranges.may_divide_by_zero(aexp) && ranges.range(aexp).is_none());
    let warn = |aexp| {
        Diagnostic::warning(
            "division-by-zero",
            program.aexps[aexp].1,
            "this always divides by zero",
        )
    };
    failing.map(|aexp| warn(aexp).label("a run that gets here fails")).collect()
}
