//! Inputs at the limits and past them.

use crate::Folder;

const COMMANDS: [&str; 12] = [
    "p.while -O0",
    "p.while --engine=interp",
    "p.while --emit=while",
    "p.while --emit=clif",
    "p.while --emit=dot",
    "bench p.while",
    "check p.while",
    "analyze p.while --format=json",
    "analyze p.while --analysis=slv --equations",
    "trace p.while --max-steps=20",
    "verify p.while --runs=2 --max-steps=50",
    "report p.while --max-steps=20",
];

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

/// Programs that are `depth` levels deep in each possible way, and end with `x = 1`.
fn deep(depth: usize) -> [String; 7] {
    [
        format!("x := {}", nested("(y + ", "1", ")", depth)),
        format!("x := {}1", "- - ".repeat(depth / 2)),
        format!("if {}y = 0 then x := 1", "not not ".repeat(depth / 2)),
        nested("while x < 1 do (", "x := x + 1", ")", depth),
        nested("while x < 1 do ", "x := x + 1", " od", depth),
        nested("if y > 0 then x := 2 else ", "x := 1", "", depth),
        nested("begin ", "x := 1", " end", depth),
    ]
}

fn survives_every_command(program: &str, result: &str) {
    let folder = Folder::with(program);
    assert_eq!(folder.ok("p.while --live-out=x"), format!("x = {result}\n"));
    for command in COMMANDS {
        let ran = folder.run(command);
        assert!(
            ran.status == Some(0) && ran.err.len() < 30_000,
            "{command} on {program:.40}: {:.500}",
            ran.err
        );
    }
}

#[test]
fn deep_nesting_works_in_every_command() {
    deep(2_400).iter().for_each(|program| survives_every_command(program, "1"));
}

#[test]
fn deeper_nesting_is_refused_in_one_short_message() {
    for program in deep(200_000) {
        let ran = Folder::with(program).run("p.while");
        assert_eq!((ran.status, ran.err.matches("error").count()), (Some(1), 1));
        assert!(ran.err.contains("limit of 2500 levels") && ran.err.len() < 600, "{}", ran.err);
    }
}

#[test]
fn long_chains_of_operators_work_in_every_command() {
    let sum = format!("x := 100000{}", " + y".repeat(100_000));
    survives_every_command(&sum, "100000");
    survives_every_command(
        &format!("if y = 0{} then x := 1", " and y < z + 1 or y > 5".repeat(20_000)),
        "1",
    );
    assert_eq!(Folder::with(sum).run("analyze p.while --analysis=ae").status, Some(4));
}

#[test]
fn a_million_statements_run() {
    assert_eq!(Folder::with("x := x + 1\n".repeat(1_000_000)).ok("p.while x=5"), "x = 1000005\n");
}

#[test]
fn as_many_variables_as_statements_work_in_every_command() {
    let chain: String = (0..20_000).map(|v| format!("v{} := v{v} + 1\n", v + 1)).collect();
    survives_every_command(&format!("{chain} x := v20000"), "20000");
}

#[test]
fn loops_that_could_take_a_pass_for_each_variable_work_in_every_command() {
    let chain: String = (0..2_000).map(|v| format!("v{v} := v{} + 1\n", v + 1)).collect();
    survives_every_command(&format!("while i < 3 do ({chain} i := i + 1); x := v0"), "3");
    let open: String = (0..1_000).map(|v| format!("i{v} := 0; while i{v} < 1 do (")).collect();
    let close: String = (0..1_000).rev().map(|v| format!("; i{v} := i{v} + 1)")).collect();
    survives_every_command(&format!("{open} x := x + 1 {close}"), "1");
}

#[test]
fn a_huge_literal_is_refused() {
    let ran = Folder::with(format!("x := {}", "9".repeat(1_000_001))).run("p.while");
    assert!(ran.status == Some(1) && ran.err.contains("1000000 digits") && ran.err.len() < 600);
}

#[test]
fn messages_are_few_and_short() {
    let errors = Folder::with("x := 1.5;\n".repeat(10_000)).run("check p.while").err;
    assert_eq!(errors.matches("error:").count(), 20);
    let warnings = Folder::with("x := 1; ".repeat(10_000)).run("check p.while").err;
    assert!(warnings.contains("9979 more messages") && warnings.len() < 20_000, "{warnings}");
    let long_line =
        Folder::with(format!("{0}y := 1.5; {0}", "é := 1; ".repeat(50_000))).run("p.while").err;
    assert!(
        long_line.contains("p.while:1:400006")
            && long_line.contains("y := 1.5")
            && long_line.len() < 600
    );
}

#[test]
fn a_timeout_ends_any_run_and_keeps_what_was_printed() {
    let folder = Folder::with("print 7; while true do x := x + 1");
    for options in ["-O0", "-O2", "--engine=interp", "x=99999999999999999999"] {
        let ran = folder.run(&format!("p.while --timeout=1 {options}"));
        assert_eq!((ran.status, ran.out.as_str()), (Some(4), "7\n"));
    }
    for (command, key) in
        [("p.while", "printed"), ("trace p.while --max-steps=9999999999", "steps")]
    {
        let ran = folder.run(&format!("{command} --timeout=1 --format=json"));
        let json: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
        assert!(ran.status == Some(4) && !json[key][0].is_null());
    }
}
