use super::*;
use crate::{
    analysis::{BitSet, Flow, live_variables},
    syntax::{Arith, Layout, Printer, Var, parse, statements},
};

fn program(text: &str) -> Program {
    parse(text, Layout::Free).0.unwrap()
}

/// The roles in `while i < n do (body; i := i + 1)`, when all but `t` is live after it.
fn roles(body: &str) -> String {
    let program = program(&format!("while i < n do ({body}; i := i + 1)"));
    let out: BitSet = program.names.keys().filter(|&var| program[var] != "t").collect();
    let live = live_variables(&program, &out).solve(&Flow::of(program.body.iter()));
    let looping = Loop::of(&program, &program.body[0]).unwrap();
    let roles = looping.roles(&live.entry[looping.test]);
    let name = |var: Var| &program[var];
    let others = roles.inductions.iter().filter(|induction| name(induction.var) != "i");
    let mut found: Vec<_> = others.map(|other| format!("induction {}", name(other.var))).collect();
    for reduction in &roles.reductions {
        let kind = if reduction.op == Arith::Add { "sum" } else { "product" };
        let modulus = if reduction.modulus.is_some() { " %" } else { "" };
        found.push(format!("{kind} {}{modulus}", name(reduction.var)));
    }
    for best in &roles.extrema {
        let tie = if best.is_strict { "first" } else { "last" };
        let kind = if best.is_maximum { "max" } else { "min" };
        found.push(format!("{tie} {kind} {}", name(best.var)));
        found.extend(best.companions.iter().map(|&var| format!("with {}", name(var))));
    }
    found.extend(roles.private.iter().map(|&var| format!("private {}", name(var))));
    found.extend(roles.last_values.iter().map(|last| {
        format!("{} {}", if last.is_certain { "last" } else { "maybe" }, name(last.var))
    }));
    found.extend(roles.carried.iter().map(|&var| format!("carried {}", name(var))));
    found.join(", ")
}

#[test]
fn each_assigned_variable_has_its_role() {
    for (body, expected) in [
        ("k := k - n * 2; print k", "induction k"),
        ("if i > 3 then k := k + 1; print k", "carried k"),
        ("k := k + 1; print k; k := k + 1", "carried k"),
        ("t := i * i; s := t - (3 - s)", "sum s, private t"),
        ("t := 0; while t < i do (s := s - t; t := t + 1); s := 1 + s", "sum s, private t"),
        ("s := i - s", "carried s"),
        ("s := s + s", "carried s"),
        ("s := s + i; r := r + s", "sum r, carried s"),
        ("s := s + i; if i = 3 then read s", "carried s"),
        ("if i > 3 then t := i; s := s + t", "sum s, carried t"),
        ("x := i; if x > 3 then y := x", "last x, maybe y"),
        ("s := (s + i) % n; p := i * p", "product p, sum s %"),
        ("s := s + i; s := s % n", "sum s %"),
        ("s := s + i; if i > 3 then s := s % n", "carried s"),
        ("if i > 3 then s := s + i; s := s % n", "carried s"),
        ("s := (s + i) % 7; s := (s + i) % 8", "carried s"),
        ("s := (s + i) % i", "carried s"),
        ("s := s + i; s := s * i", "carried s"),
        ("if i % 7 > m then (at := i; m := i % 7)", "first max m, with at"),
        ("t := i % 7; if m >= t then m := t", "last min m, private t"),
        ("if i < m then skip else m := i", "last max m"),
        ("if i % 7 > m then m := i % 8", "carried m"),
        ("if i > m then m := i; print m", "carried m"),
        ("if i > m then (m := i; c := c + 1)", "sum c, carried m"),
        ("if i > m then (m := i; at := 1 / i)", "maybe at, carried m"),
        ("if i > m then (at := m; m := i)", "maybe at, carried m"),
        ("t := 0; if i > m then (m := i; t := 1); s := s + t", "sum s, private t, carried m"),
    ] {
        assert_eq!(roles(body), expected, "{body}");
    }
}

#[test]
fn chunks_are_independent_unless_something_is_carried() {
    for (test, body, expected) in [
        ("i < n", "s := (s + i) % n; p := i * p; x := i", "generators: "),
        ("i < n", "x := (3 * x + n) % 7; s := s + x", "generators: x"),
        ("i < n and s < 9", "if i > 3 then s := s + 1", "generators: "),
        ("x = 0", "if i > 3 then x := i", "generators: "),
        ("i * i <= n", "s := s + i", "generators: "),
        ("s < 9", "s := (s + i) % n", "Test"),
        ("m < 9", "if i > m then m := i", "carried m"),
        ("x = 0", "x := i", "Test"),
        ("i < n or s < 9", "s := s + i", "Test"),
        ("i < n", "print i", "InputOrOutput"),
        ("i < n", "if i > 3 then x := i; s := s + x", "carried x"),
        ("i < n", "while s < i do (x := 1; s := s + 1)", "carried s"),
        ("i < n", "x := (x * x + 1) % 7", "carried x"),
        ("i < n", "x := (3 * x + i) % 7", "carried x"),
        ("i < n", "x := (x / 2 + 1) % 7", "carried x"),
        ("i * i <= n", "skip", "generators: "),
        ("n >= i * i", "skip", "generators: "),
        ("not i * i > n", "skip", "generators: "),
        ("n <= i * i", "skip", "Test"),
        ("i < n", "if i > 3 then x := (3 * x + 1) % 7", "carried x"),
    ] {
        let program = program(&format!("while {test} do ({body}; i := i + 1)"));
        let looping = Loop::of(&program, &program.body[0]).unwrap();
        let found = match looping.independence(&program.names.keys().collect()) {
            Err(Dependence::Carried(var)) => format!("carried {}", program[var]),
            Err(other) => format!("{other:?}"),
            Ok(Independence { generators, .. }) => {
                let names = generators.iter().map(|generator| &*program[generator.var]);
                format!("generators: {}", names.collect::<String>())
            }
        };
        assert_eq!(found, expected, "{body}");
    }
}

#[test]
fn a_trip_count_needs_sides_that_may_meet_at_a_steady_rate() {
    for (text, expected) in [
        ("while i < n do i := 2 + i", Some("i Lt n by 2")),
        ("while n + 1 <= i do i := i - 3", Some("n + 1 Le i by 3")),
        ("while not i = n do i := i - s", Some("i Ne n by -s")),
        ("while i < n do i := i - 1", None),
        ("while i = n do i := i + 1", None),
        ("while i < n do (i := i + 1; n := n - 1)", Some("i Lt n by 2")),
        ("while i < n do (i := i + s; s := s + 1)", None),
        ("while i < n do (i := i + 1; while c > 0 do read i)", None),
    ] {
        let program = program(text);
        let printer = Printer::new(&program);
        let found = Loop::of(&program, &program.body[0]).unwrap().trip_count().map(|count| {
            let step = match count.step {
                Step::Constant(step) => step.to_string(),
                Step::Plus(step) => printer.aexp(step),
                Step::Minus(step) => format!("-{}", printer.aexp(step)),
            };
            let [left, right] = [count.left, count.right].map(|side| printer.aexp(side));
            format!("{left} {:?} {right} by {step}", count.comparison)
        });
        assert_eq!(found.as_deref(), expected, "{text}");
    }
}

#[test]
fn a_halving_loop_must_stop_at_zero() {
    for (text, expected) in [
        ("while x > 0 do (r := r + x; x := x / 10)", true),
        ("while 0 != x do x := x / 2", true),
        ("while x >= 0 do x := x / 2", false),
        ("while x != 1 do x := x / 2", false),
        ("while x > 0 do x := x / 1", false),
        ("while x > 0 do x := y / 2", false),
        ("while x > 0 do if y > 0 then x := x / 2", false),
        ("while x > 0 do (x := x / 2; x := x + 1)", false),
    ] {
        let program = program(text);
        assert_eq!(Loop::of(&program, &program.body[0]).unwrap().is_halving(), expected, "{text}");
    }
}

#[test]
fn a_summary_covers_the_loops_inside() {
    let program = program("while a > 0 do (while b > 0 do read b; while c > 0 do c := c - 1)");
    let loops = Loops::of(&program, &program.body);
    let found: Vec<_> = statements(&program.body)
        .filter_map(|stmt| Loop::within(&loops, &program, stmt))
        .map(|Loop { summary, .. }| {
            (summary.assigned.len(), summary.inner_depth, summary.has_effects())
        })
        .collect();
    assert_eq!(found, [(2, 1, true), (1, 0, true), (1, 0, false)]);
}
