//! What `whilec bench` counts.

use serde_json::{Value, json};

use crate::Folder;

/// One figure of each level, with 3 as the input.
fn column(program: &str, options: &str, key: &str) -> Value {
    let ran = Folder::with(program).feed(&format!("bench p.while --format=json {options}"), b"3");
    let report: Value = serde_json::from_str(&ran.out).expect(&ran.err);
    report["levels"].as_array().unwrap().iter().map(|level| level[key].clone()).collect()
}

#[test]
fn each_level_has_the_same_input_and_its_own_count_of_removals() {
    let plain = "read n; dead := n; k := 2; print n * k";
    assert_eq!(column(plain, "--live-out=", "assignments_removed"), json!([0, 1, 2]));
    let calls = "proc p(val a, res r) is r := 1; r := 2; r := a * a end; call p(n, x); read m; call p(m, y)";
    assert_eq!(column(calls, "--live-out=y", "assignments_removed"), json!([0, 2, 2]));
}

#[test]
fn a_formula_is_counted_though_its_operands_pass_the_limit_on_bits() {
    let sum =
        "read n; n := n * 25000; r := 0; i := 0; while i < n do (r := r + i * i * i; i := i + 1)";
    let counts = |bits| column(sum, &format!("--live-out=r --max-bits={bits}"), "blocks_executed");
    assert_eq!(counts(64), counts(999));
    assert!(counts(64)[2].as_u64().unwrap() < 20);
}

#[test]
fn a_run_that_fails_has_its_error_and_no_table() {
    let ran = Folder::with("x := 1 / n").run("bench p.while n=0");
    assert_eq!((ran.status, ran.out.as_str()), (Some(3), ""));
    assert!(ran.err.contains("division by zero"), "{}", ran.err);
}
