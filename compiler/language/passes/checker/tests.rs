//! Passes that are broken on purpose. Each must be caught, and leave the program as it was.

use cranelift_entity::EntityRef;

use crate::{
    analysis::Table,
    passes::{Afterwards::GoOn, Trust::*, *},
    syntax::*,
};

type Broken = fn(&mut Program, &mut Context);

/// The block with this label, where the source has none.
fn at(label: usize) -> BlockId {
    BlockId::new(label - 1)
}

fn remove(program: &mut Program, label: usize) {
    *program = without(program, at(label));
}

/// Moves a block to just before or after the statement that starts with another.
fn shift(program: &mut Program, label: usize, to: usize, is_after: bool) {
    edit::rewrite(program, |program, stmt, kept| match stmt.init() {
        block if block == at(label) => {
            kept.push(Stmt::Block(program.derive(block, BlockKind::Skip)))
        }
        block if block == at(to) && is_after => kept.extend([stmt, Stmt::Block(at(label))]),
        block if block == at(to) => kept.extend([Stmt::Block(at(label)), stmt]),
        _ => kept.push(stmt),
    });
}

/// The objection to a pass, with `r` live at the end, as "label: reason".
fn objection(text: &str, broken: Broken) -> Option<String> {
    let source = parse(text, Layout::Free).0.unwrap();
    let goal = Goal { live_out: source.var_named("r").into_iter().collect(), ..Goal::default() };
    let analyse = |program: &mut Program, context: &mut Context| {
        context.find_ranges(program);
        context.find_liveness(program);
    };
    let pipeline = [Pass("analyse", analyse, Trusted, GoOn), Pass("broken", broken, Checked, GoOn)];
    let (program, log) = run(&pipeline, &source, &goal, &mut |_, _, _| {});
    let Objection { pass, block, reason } = log.objections.first()?;
    assert_eq!(*pass, "broken");
    assert_eq!(Printer::new(&program).program(), Printer::new(&source).program());
    Some(format!("{}: {reason}", block.map_or(0, |block| block.index() + 1)))
}

#[test]
fn each_kind_of_wrong_removal_is_caught() {
    let cases: [(&str, Broken, &str); 11] = [
        ("x := a; print x", |p, _| remove(p, 1), "2: `x` may have another value here"),
        ("r := a; x := 1", |p, _| remove(p, 1), "0: `r` may have another value at the end"),
        (
            "r := a; if a > 0 then r := 1 else skip",
            |p, _| remove(p, 1),
            "0: `r` may have another value at the end",
        ),
        ("x := 1 / a; r := 1", |p, _| remove(p, 1), "1: this may fail, yet has lost its place"),
        ("assert a > 0; r := 1", |p, _| remove(p, 1), "1: this may fail, yet has lost its place"),
        ("read x; r := 1", |p, _| remove(p, 1), "1: this prints or reads, yet has lost its place"),
        (
            "while a != 0 do a := a - 1; r := 1",
            |p, _| remove(p, 1),
            "1: this may never end, yet has lost its place",
        ),
        // The book's rule for a final loop.
        (
            "x := 1; while y > 0 do y := y - x",
            |p, _| remove(p, 1),
            "3: `x` may have another value here",
        ),
        (
            "while a > 0 do (print x; x := a; a := a - 1)",
            |p, _| remove(p, 3),
            "1: `x` may have another value after an iteration of this loop",
        ),
        // The same, with a certificate that is forged to match.
        (
            "while a > 0 do (print x; x := a; a := a - 1)",
            |p, context| {
                remove(p, 3);
                context.live = Table::default();
                context.live.entry[at(1)] = p.var_named("a").into_iter().collect();
            },
            "2: `x` may have another value here",
        ),
        ("r := a", |p, _| p[AexpId::new(0)] = Aexp::Num(Int::ZERO), "0: an expression has changed"),
    ];
    for (text, broken, expected) in cases {
        assert_eq!(objection(text, broken).as_deref(), Some(expected), "{text}");
    }
}

#[test]
fn each_kind_of_wrong_motion_is_caught() {
    let cases: [(&str, Broken, &str); 9] = [
        ("r := a; print r", |p, _| shift(p, 1, 2, true), "2: `r` may have another value here"),
        (
            "r := a; a := a + 1",
            |p, _| shift(p, 1, 2, true),
            "1: this may give another value in its new place",
        ),
        ("r := a; r := b", |p, _| shift(p, 1, 2, true), "0: `r` may have another value at the end"),
        (
            "x := a; if b > 0 then print x else r := x",
            |p, _| shift(p, 1, 3, false),
            "4: `x` may have another value here",
        ),
        (
            "x := 1 / a; if b > 0 then print x else skip",
            |p, _| shift(p, 1, 3, false),
            "1: this may fail, yet has lost its place",
        ),
        (
            "x := a; while b > 0 do (print x; b := b - 1)",
            |p, _| shift(p, 1, 3, false),
            "1: this has entered a loop",
        ),
        (
            "if a > 0 then x := 1 / a else skip; r := 1",
            |p, _| shift(p, 2, 4, true),
            "0: `x := 1 / a` is in a place where it may not go",
        ),
        // Out of a loop that may not run, and then out of one whose counter has moved on.
        (
            "while b > 0 do (b := b - 1; r := b)",
            |p, context| {
                shift(p, 3, 1, true);
                context.find_liveness(p);
            },
            "0: `r := b` is in a place where it may not go",
        ),
        (
            "b := 9; while b > 0 do (r := b; b := b - 1)",
            |p, context| {
                shift(p, 3, 2, true);
                context.find_liveness(p);
            },
            "3: this may give another value in its new place",
        ),
    ];
    for (text, broken, expected) in cases {
        assert_eq!(objection(text, broken).as_deref(), Some(expected), "{text}");
    }
}

#[test]
fn a_wrong_guard_or_step_back_is_caught() {
    const TEXT: &str = "while b != 0 do (r := b; b := b - 1)";
    assert_eq!(objection(TEXT, sinking::out_of_loops), None);
    let cases: [(&str, Broken, &str); 4] = [
        (
            TEXT,
            |p, context| {
                sinking::out_of_loops(p, context);
                p.bexps.values_mut().next_back().unwrap().0 = Bexp::Bool(true);
            },
            "1: this may never end, yet has lost its place",
        ),
        (
            TEXT,
            |p, context| {
                let first = p.aexps.len();
                sinking::out_of_loops(p, context);
                p[AexpId::new(first + 1)] = Aexp::Num(Int::Word(2));
            },
            "2: this may give another value in its new place",
        ),
        (
            "r := 1; while b > 0 do (r := b; b := b - 1)",
            |p, context| {
                sinking::out_of_loops(p, context);
                remove(p, 1);
            },
            "0: `r` may have another value at the end",
        ),
        ("r := a", |p, _| p[at(1)].kind = BlockKind::Read(Var::new(1)), "1: this has changed"),
    ];
    for (text, broken, expected) in cases {
        assert_eq!(objection(text, broken).as_deref(), Some(expected), "{text}");
    }
}

/// Takes the first argument or result from the only procedure, and from its only call.
fn unpass(program: &mut Program, is_result: bool) {
    let procedure = &mut program.procedures[ProcId::new(0)];
    let call = &mut program.calls[CallId::new(0)];
    match is_result {
        true => _ = (procedure.results.remove(0), call.targets.remove(0)),
        false => _ = (procedure.values.remove(0), call.arguments.remove(0)),
    }
}

#[test]
fn each_kind_of_wrong_removal_across_a_call_is_caught() {
    // The entry is block 1. With one statement in the body, the main statement starts at block 4.
    let program = |body, main| format!("begin proc p(val a, res b) is {body} end; {main} end");
    let cases: [(&str, &str, Broken, &str); 11] = [
        ("b := a", "call p(1, r)", |p, _| remove(p, 2), "3: `b` may have another value here"),
        ("r := a", "call p(1, x)", |p, _| remove(p, 2), "3: `r` may have another value here"),
        (
            "b := g",
            "g := 1; call p(1, r)",
            |p, _| remove(p, 4),
            "5: `g` may have another value here",
        ),
        ("b := a", "call p(1, r)", |p, _| remove(p, 4), "0: `r` may have another value at the end"),
        (
            "print a",
            "call p(1, x)",
            |p, _| remove(p, 4),
            "4: this may have an effect, yet has lost its place",
        ),
        (
            "call p(a, b)",
            "call p(1, x)",
            |p, _| remove(p, 5),
            "5: this may have an effect, yet has lost its place",
        ),
        ("b := a", "call p(1, r)", |p, _| unpass(p, false), "2: `a` may have another value here"),
        (
            "b := a",
            "call p(1, r)",
            |p, _| unpass(p, true),
            "0: `r` may have another value at the end",
        ),
        (
            "b := 1",
            "call p(1 / x, r)",
            |p, _| unpass(p, false),
            "4: an argument may fail, yet has lost its place",
        ),
        // With certificates that are forged to match.
        (
            "b := g",
            "g := 1; call p(1, r)",
            |p, context| {
                remove(p, 4);
                context.live.exit[at(1)] = BitSet::default();
            },
            "2: `g` may have another value here",
        ),
        (
            "r := a",
            "call p(1, x)",
            |p, context| {
                remove(p, 2);
                context.live.entry[at(3)] = BitSet::default();
            },
            "0: `r` may have another value at the end",
        ),
    ];
    for (body, main, broken, expected) in cases {
        assert_eq!(
            objection(&program(body, main), broken).as_deref(),
            Some(expected),
            "{body}; {main}"
        );
    }
    assert_eq!(objection(&program("b := 1", "call p(x, r)"), |p, _| unpass(p, false)), None);
    assert_eq!(objection(&program("r := a", "call p(1, x)"), |p, _| unpass(p, true)), None);
    assert_eq!(objection(&program("b := a", "call p(1, x)"), |p, _| remove(p, 4)), None);
}

#[test]
fn the_same_edits_pass_where_they_are_right() {
    assert_eq!(objection("x := a; print a", |p, _| remove(p, 1)), None);
    assert_eq!(objection("while a > 0 do a := a - 1; r := 1", |p, _| remove(p, 1)), None);
    assert_eq!(objection("x := a; if b > 0 then print x", |p, _| shift(p, 1, 3, false)), None);
    let out_of_loop: Broken = |p, context| {
        shift(p, 4, 2, true);
        context.find_liveness(p);
    };
    assert_eq!(objection("b := 9; while b > 0 do (b := b - 1; r := b)", out_of_loop), None);
}

#[test]
fn the_other_passes_go_on_after_an_objection() {
    let source = parse("x := a; d := 1; print x", Layout::Free).0.unwrap();
    let broken = Pass("broken", |program, _| remove(program, 1), Checked, GoOn);
    let (program, log) =
        run(&[broken, DEAD_ASSIGNMENTS], &source, &Goal::default(), &mut |_, _, _| {});
    assert_eq!(Printer::new(&program).program(), "var d;\nx := a;\nprint x\n");
    assert_eq!(
        log.objections[0].to_string(),
        "the pass `broken` is left out, since its result fails the check: \
         `x` may have another value here"
    );
}
