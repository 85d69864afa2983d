//! Procedures, as users run, check and format them. Their spellings are in `fixtures/syntax/`.

use serde_json::Value;

use crate::{ENGINES, Folder};

/// Checks what a run prints, on every engine.
#[track_caller]
fn assert_shows(program: &str, values: &str, expected: &str) {
    let folder = Folder::with(program);
    for engine in ENGINES {
        let shown = folder.ok(format!("p.while {engine} {values}").trim());
        assert_eq!(shown.lines().collect::<Vec<_>>().join(", "), expected, "{engine}: {program}");
    }
}

/// The code of each warning, and the text that it points at.
fn warnings(program: &str) -> Vec<String> {
    let json: Value =
        serde_json::from_str(&Folder::with(program).ok("check p.while --format=json")).unwrap();
    let describe = |warning: &Value| {
        let [start, end] =
            ["column", "end_column"].map(|key| warning["span"][key].as_u64().unwrap() as usize - 1);
        format!("{}: {}", warning["code"].as_str().unwrap(), &program[start..end])
    };
    json["diagnostics"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn each_call_has_its_own_variables_and_only_globals_are_shown() {
    for (program, expected) in [
        (
            "proc p(val a, res b) is var t; t += a; b := t end; t := 9; p(1, x); p(2, y)",
            "t = 9, x = 1, y = 2",
        ),
        (
            "proc p(val a, res b) is a += 1; g += a; b := g end; a := 5; p(a, x); p(a, y)",
            "a = 5, g = 12, x = 6, y = 12",
        ),
        ("proc p(res b) is x := 7; b := b + 1 end; x := 5; p(x)", "x = 1"),
        (
            "proc swap(val a, b, res c, d) is c := b; d := a end; x := 1; y := 2; swap(x, y, x, y)",
            "x = 2, y = 1",
        ),
        (
            "procedure p(a; r) begin t := t + a; r := t end; t := 9; p(1; x); p(2; y)",
            "t = 9, x = 1, y = 2",
        ),
        ("proc p() is g := 1 end; proc q(val g) is p(); print g end; q(5); print g", "5, 1"),
        (
            "proc even(val n, res r) is if n = 0 then r := 1 else odd(n - 1, r) end; \
             proc odd(val n, res r) is if n > 0 then even(n - 1, r) end; even(7, x); odd(7, y)",
            "x = 0, y = 1",
        ),
    ] {
        assert_shows(program, "", expected);
    }
}

#[test]
fn a_file_that_is_one_procedure_shows_its_results() {
    let area = "proc area(val w, h, res a) is var t; t := w * h; print w; a := t end";
    assert_shows(area, "w=3 h=4", "3, a = 12");
    assert_shows(area, "w=3 h=4 --live-out=*", "3, a = 12, h = 4, w = 3");
    let folder = Folder::with(area);
    let table: Value = serde_json::from_str(&folder.ok("analyze p.while --format=json")).unwrap();
    assert_eq!(table["labels"]["3"]["exit"], serde_json::json!(["a"]));
    assert_shows(&folder.ok("p.while --emit=while"), "w=3 h=4", "3, a = 12");

    let factorial =
        "proc fac(val n, res r) is if n = 0 then r := 1 else (fac(n - 1, r); r *= n) end";
    assert_shows(factorial, "n=5", "r = 120");
    assert_eq!(warnings(factorial), [""; 0]);
    let emitted = Folder::with(factorial).ok("p.while --emit=while");
    assert!(emitted.starts_with("# Run with --live-out=r,"), "{emitted}");
    assert_shows(&emitted, "n=5 --live-out=r", "r = 120");

    for (program, result) in [(area, "a"), (factorial, "r")] {
        let ran = Folder::with(program).run(&format!("p.while {result}=1"));
        assert!(ran.status == Some(2) && ran.err.contains("so it starts at 0"), "{ran:?}");
    }
}

#[test]
fn a_result_that_is_read_by_its_inner_name_is_pointed_out() {
    let ran = Folder::with("proc p(res r) is r := 1 end; p(x); y := r").run("check p.while");
    assert!((ran.out + &ran.err).contains("another variable, which only `p` sees"));
}

#[test]
fn a_local_is_neither_an_input_nor_live_at_the_end() {
    let declaration = "proc p(val a, res r) is var t; t := a; r := t end";
    for (program, local) in [
        (format!("{declaration}; p(1, x)"), "a"),
        (format!("{declaration}; p(t, x)"), "p.t"),
        (declaration.into(), "t"),
    ] {
        for args in [format!("p.while {local}=1"), format!("analyze p.while --live-out={local}")] {
            let ran = Folder::with(&program).run(&args);
            assert_eq!(ran.status, Some(2), "{args}");
            assert!(ran.err.contains("is local to the procedure `p`"), "{}", ran.err);
        }
    }
}

#[test]
fn the_interpreter_has_half_a_million_frames_and_then_a_limit() {
    let sum = "proc sum(val n, res s) is if n != 0 then (sum(n - 1, s); s += n) end; sum(n, r)";
    let folder = Folder::with(sum);
    assert_eq!(folder.ok("p.while n=500000 --engine=interp --live-out=r"), "r = 125000250000\n");
    let ran = Folder::with("proc p() is p() end; p()").run("p.while --engine=interp");
    assert_eq!(ran.status, Some(4));
    assert!(ran.err.contains("the recursion is too deep"), "{}", ran.err);
}

#[test]
fn warnings_follow_the_calls() {
    for (program, expected) in [
        (
            "proc p(val a, res r) is var t; t += a; r += t + g end; g := 1; p(1, x); print x",
            &[][..],
        ),
        ("proc p() is g := 1 end; proc q(res r) is p(); r := g end; q(x); print x + g", &[]),
        ("proc p() is print 0 end; p(); g := 1; p(); print g", &[]),
        ("proc p(val n) is if n > 0 then p(n - 1) else g := 1 end; read k; p(k); print g", &[]),
        ("proc p(val input, res r) is r := input end; p(1, x)", &[]),
        ("proc area(val w, h, res a) is var t; t += w * h; a += t end", &[]),
        ("proc p() is print g end; p(); g := 1; p()", &["unassigned: g"]),
        ("proc p(val a) is if a > 0 then g := 1 end; read k; p(k); print g", &["unassigned: g"]),
        ("proc p(val a, res r) is print a end; p(1, x)", &["unassigned: r"]),
        ("procedure p(; r) begin r := k end; read k; p(; x); print x", &["unassigned: k"]),
        ("proc p() is g := 2 end; g := 1; p(); print g", &["dead-assignment: g := 1"]),
        (
            "proc p() is g := 2 end; p(); g := 1; print g",
            &["dead-assignment: g := 2", "dead-call: p()"],
        ),
        ("proc p(res r) is var t; t := 1; r := 2 end; t := 3; p(x)", &["dead-assignment: t := 1"]),
        ("proc p(res r) is r := 2 end; x := 1; p(x)", &["dead-assignment: x := 1"]),
        (
            "proc p(val a, res r) is var t; t := a; r := t end; y := 1; p(y, x); print 0",
            &["dead-call: p(y, x)"],
        ),
        ("proc f(val a, res r) is r := a end; f(1, x); f(2, x); print x", &["dead-call: f(1, x)"]),
        ("proc f(val a, res r) is print a; r := a end; f(1, x); print 0", &[]),
        ("proc f(val a, res r) is r := 1 / a end; read k; f(k, x); print 0", &[]),
        (
            "proc f(val a, res r) is while a != 0 do a -= 2; r := a end; read k; f(k, x); print 0",
            &[],
        ),
        (
            "proc f(res r) is r := 1 end; f(d); q := 6 / d; print 0",
            &["dead-but-may-fail: q := 6 / d"],
        ),
        (
            "proc f(res r) is r := 1 end; proc g(res r) is f(r) end; g(x); print 0",
            &["dead-call: g(x)"],
        ),
        ("proc f() is assert 1 > 0 end; f(); print 0", &[]),
        (
            "proc p() is g := g + 1 end; g := 0; p(); p(); print 0",
            &[
                "faint-assignment: g := g + 1",
                "faint-assignment: g := 0",
                "dead-call: p()",
                "dead-call: p()",
            ],
        ),
        ("proc p(val a, b) is print a end; p(1, 2)", &["unused-parameter: b"]),
        (
            "proc p() is q() end; proc q() is g := 1; p() end; skip",
            &["unused-procedure: p", "unused-procedure: q"],
        ),
        ("proc p() is p() end; p(); print 1", &["unreachable: print 1"]),
        ("proc p(val a) is if false then print a end; p(1)", &["unreachable: print a"]),
        ("proc p(val a) is print a / 0 end; p(1)", &["division-by-zero: a / 0"]),
    ] {
        assert_eq!(warnings(program), expected, "{program}");
    }
}

#[test]
fn fmt_lays_out_each_form_and_keeps_comments_and_labels() {
    for (text, expected) in [
        (
            "begin proc p (val a,res r)is^1 var t;[r:=a]^2 # copy\nend^3;[call p (1,x)]^{4}_{5} end",
            "begin\n  proc p(val a, res r) is^1\n    var t;\n    [r := a]^2 # copy\n  end^3;\n  [call p(1, x)]^{4}_{5}\nend\n",
        ),
        (
            "# one\nprocedure p(a;r)\nbegin r:=a end\n\np(-1;x)",
            "# one\nprocedure p(a; r) begin\n  r := a\nend\n\np(-1; x)\n",
        ),
        ("proc p(res r) is{r:=1;r:=2}", "proc p(res r) is {\n  r := 1;\n  r := 2\n}\n"),
        (
            "procedure p;var t;begin t:=1 end;call p",
            "procedure p;\nvar t;\nbegin\n  t := 1\nend;\ncall p\n",
        ),
    ] {
        let folder = Folder::with(text);
        for _ in 0..2 {
            folder.ok("fmt p.while");
            assert_eq!(folder.read("p.while"), expected);
        }
    }
}
