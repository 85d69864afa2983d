//! Programs with known results, on every engine.

use std::fs;

use serde_json::{Value, json};

use crate::{ENGINES, Folder, files_in, root, run_in};

const EXACT: &str = "instructions of the exact tier";

#[test]
fn every_probe_holds_at_every_level() {
    for line in fs::read_to_string(root().join("tests/fixtures/probes.jsonl")).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let folder = Folder::with(case["program"].as_str().unwrap());
        let args = case["args"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|arg| format!(" {}", arg.as_str().unwrap()));
        let args: String = args.collect();
        for mode in ENGINES {
            let input = case["stdin"].as_str().unwrap_or_default();
            let ran = folder.feed(&format!("p.while --format=json {mode}{args}"), input.as_bytes());
            assert_eq!(
                ran.status.map(i64::from),
                case["exit"][0].as_i64().or(Some(0)),
                "{case} {mode}"
            );
            assert!(ran.err.contains(case["says"].as_str().unwrap_or_default()), "{case} {mode}");
            if ran.status == Some(0) {
                let expected = json!({"state": case["state"], "printed": case.get("printed").unwrap_or(&json!([]))});
                assert_eq!(
                    serde_json::from_str::<Value>(&ran.out).unwrap(),
                    expected,
                    "{case} {mode}"
                );
            }
        }
    }
}

#[test]
fn every_kernel_is_right_and_the_word_sized_ones_are_wholly_native() {
    for path in files_in("benches/kernels", "while") {
        let text = fs::read_to_string(&path).unwrap();
        let [size, result] = ["n=", "# r="]
            .map(|key| text.lines().find_map(|line| line.rsplit_once(key)).unwrap().1)
            .map(|rest| rest.split(" ").next().unwrap());
        let run = |size: &str, option| {
            run_in(
                root(),
                [path.to_str().unwrap(), &format!("n={size}"), "--live-out=r", option],
                b"",
            )
        };
        let full = run(size, "--stats");
        assert_eq!(full.out, format!("r = {result}\n"), "{path:?}");
        let name = path.file_name().unwrap().to_str().unwrap();
        let is_big = name.starts_with("big_") || name.starts_with("wide_");
        let is_formula = !full.err.contains("functions compiled");
        assert!(is_big || is_formula || full.err.contains("wholly"), "{path:?}: {}", full.err);
        if name.starts_with("wide_") {
            assert!(full.count(EXACT).unwrap_or(0) < 1_000_000, "{path:?}: {}", full.err);
        }
        let small = if name.starts_with("recursive_") { "5" } else { "70" };
        for level in ["-O0", "-O1", "-O2"] {
            assert_eq!(
                run(small, level).out,
                run(small, "--engine=interp").out,
                "{path:?} {level}"
            );
        }
    }
}

#[test]
fn ordinary_programs_are_not_called_ambiguous() {
    for path in [files_in("examples", "while"), files_in("benches/kernels", "while")].concat() {
        let ran = run_in(root(), ["check", path.to_str().unwrap(), "--format=json"], b"");
        assert!(ran.status == Some(0) && !ran.out.contains("ambiguous"), "{path:?}: {}", ran.out);
    }
    for (program, args) in [
        ("WHILE x1 != 0 DO x1 := x1 - 1; x0 := x0 + 2 END", "x0=0 x1=3"),
        ("dx := x1 - x0", "x0=2 x1=1"),
        ("b := input", "input=5"),
    ] {
        assert_eq!(Folder::with(program).run(&format!("p.while {args}")).err, "", "{program}");
    }
}

#[test]
fn a_for_loop_runs_and_is_reported_though_its_step_stands_before_its_body() {
    let folder = Folder::with("s := 0; for (i := 0; i < 4; i++) { s += i }");
    for mode in ["-O0", "-O2", "--engine=interp"] {
        assert_eq!(folder.ok(&format!("p.while {mode}")), "i = 4\ns = 6\n");
    }
    folder.ok("report p.while -o p.html");
    assert!(folder.read("p.html").contains("i++"));
}

#[test]
fn a_run_returns_to_native_code_once_its_values_fit_again() {
    let folder = Folder::with(
        "x := 1; while i < 99 do (x := x * 3; i := i + 1); while i < 9000000 do (r := r + i / 2; i := i + 1)",
    );
    let ran = folder.run("p.while i=0 r=0 --live-out=r,x --stats");
    assert_eq!(
        ran.out,
        "r = 20249995497599\nx = 171792506910670443678820376588540424234035840667\n"
    );
    assert!(ran.count(EXACT).unwrap() < 100_000, "{}", ran.err);
}

#[test]
fn a_long_value_that_passes_does_not_keep_a_loop_in_the_exact_tier() {
    let long = format!("b={}", "7".repeat(3_000));
    for body in [
        "t := i; if i = 7 then t := b; s := s + t % 1001",
        "b := b / 3 + i; s := s + b % 1001",
        "x := i; if i = 0 then x := b; while x > 99999 do (s := s + x % 2; x := x / 2)",
    ] {
        let folder = Folder::with(format!("while i < 200000 do ({body}; i := i + 1)"));
        let args = format!("p.while i=0 s=0 {long} --live-out=s");
        let ran = folder.run(&format!("{args} --stats"));
        assert_eq!(ran.out, folder.ok(&format!("{args} --engine=interp")));
        // The outer loop of the nest stays there, at about six instructions an iteration.
        let most = if body.contains("while") { 1_600_000 } else { 200_000 };
        assert!(ran.count(EXACT).unwrap() < most, "{body}: {}", ran.err);
    }
}

#[test]
fn the_hot_parts_of_a_huge_loop_are_compiled() {
    let body: String = (0..1_500)
        .map(|k| format!("v{} := (v{} + i) % 1009; ", k % 50, (k * 7 + 3) % 50))
        .collect();
    let folder = Folder::with(format!("while i < 5100 do ({body} i := i + 1)"));
    let ran = folder.run("p.while -O1 --stats");
    assert!(
        ran.err.contains("functions compiled during the run")
            && !ran.err.contains("before the run")
    );
    assert_eq!(ran.out, folder.ok("p.while --engine=interp"));
}

#[test]
fn emitted_programs_run_with_the_arguments_of_their_source() {
    for (program, args) in [
        ("unused := n; r := m + 1", "n=1 m=2 --live-out=r"),
        ("x := 1; if x = n then print x", "n=2"),
        ("while n > 0 do\n  r := r + n\n  n := n - 1", "n=4 --indented"),
    ] {
        let folder = Folder::with(program);
        folder.ok(&format!("p.while {args} --emit=while -o q.while"));
        assert_eq!(folder.ok(&format!("q.while {args}")), folder.ok(&format!("p.while {args}")));
    }
}

#[test]
fn deferred_steps_print_the_same_and_meet_the_limit_on_bits_at_the_same_step() {
    for (body, status) in [
        ("a := a * i - 1; print i", 4),
        ("t := a - 3 * b; a := b; b := t; print i", 4),
        ("print a % 10; a := a / 10; b := b * 7 + i % 7", 0),
        ("if a % 2 = 0 then a := a / 2 else a := 3 * a - 1; if a < 0 then print i", 0),
        ("a := a * 3 / (2000 - i)", 3),
        (
            "if i = 1 then a := a * 1000003 / 999983 + b / 77777777777777777777777; print a / b; t := a % b; a := b; b := t",
            3,
        ),
    ] {
        let long = "1234567".repeat(200);
        let folder = Folder::with(format!(
            "a := -{long}; b := {long}; i := 1; while i < 3000 do ({body}; i := i + 1)"
        ));
        let limit = if status == 4 { 6000 } else { 14000 };
        let run =
            |option| folder.run(&format!("p.while --live-out=a,b --max-bits={limit} {option}"));
        let ran = run("--engine=jit");
        assert_eq!(ran.status, Some(status), "{body}");
        assert_eq!(ran, run("--engine=interp"), "{body}");
        assert!(run("--stats").err.contains("steps deferred"), "{body}");
    }
}

#[test]
fn numbers_of_a_few_words_respect_a_narrower_limit_and_a_shared_division() {
    let shared =
        "q := a / 11; t := b * (i * i % 7 / 4); print t; b := b + a % 11; a := a + q / 99 + i";
    for (body, limit, status) in [("a := a * i; print i", 300, 4), (shared, 600, 0)] {
        let big = "1234567".repeat(7);
        let folder = Folder::with(format!(
            "a := {big}; b := {big}; i := 1; while i < 3000 do ({body}; i := i + 1)"
        ));
        let run =
            |option| folder.run(&format!("p.while --live-out=a,b --max-bits={limit} {option}"));
        let ran = run("--engine=jit");
        assert_eq!(ran.status, Some(status), "{body}");
        assert_eq!(ran, run("--engine=interp"), "{body}");
    }
}

#[test]
fn the_machine_code_has_the_blocks_above_its_instructions() {
    let listing = Folder::with("read n; print n * 2").ok("p.while --emit=asm");
    assert!(listing.contains("print n * 2") && listing.contains("ret"), "{listing}");
}
