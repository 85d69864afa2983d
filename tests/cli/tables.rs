//! Tables as people write them.

use std::fs;

use serde_json::Value;

use crate::{Folder, encodings::variants, root};

const PROGRAM: &str = "x := 1; y := x + é; z := y";

fn verdict(table: impl AsRef<[u8]>) -> String {
    let folder = Folder::with(PROGRAM);
    folder.write("t", table);
    let ran = folder.run("verify p.while --table t --format=json");
    let json: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(json["verdict"].is_null(), json["reason"].is_string());
    json["verdict"].as_str().map_or(ran.err, String::from)
}

/// `answers.cases` has lines `@@@ PROGRAM`, and under each, tables headed `=== RESULT, OPTIONS`.
/// A result is a verdict, or `refused:` and a part of the reason.
#[test]
fn answers_are_judged_or_refused_as_recorded() {
    let cases = fs::read_to_string(root().join("tests/fixtures/verify/answers.cases")).unwrap();
    let mut faults = Vec::new();
    for group in cases.split("@@@ ").skip(1) {
        let mut parts = group.split("\n=== ");
        let folder = Folder::with(parts.next().unwrap());
        for case in parts {
            let (head, table) = case.split_once('\n').unwrap();
            let (expected, options) = head.split_at(head.find(", --").unwrap_or(head.len()));
            folder.write("t", table);
            let ran = folder.run(&format!(
                "verify p.while --table t --format=json{}",
                options.trim_start_matches(',')
            ));
            let json: Value = serde_json::from_str(&ran.out).unwrap();
            let holds = match expected.strip_prefix("refused: ") {
                Some(reason) => json["reason"].as_str().is_some_and(|given| given.contains(reason)),
                None => json["verdict"] == expected && json["mistakes"] == Value::Array(Vec::new()),
            };
            let status = i32::from(expected == "none" || expected.starts_with("refused"));
            if !holds || ran.status != Some(status) {
                faults.push(format!("{case}\n{}{}", ran.out, ran.err));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[cfg(feature = "spreadsheets")]
#[test]
fn a_workbook_is_read_from_the_sheet_that_has_the_table() {
    for name in ["answer.xlsx", "answer.ods", "far_cell.ods"] {
        let bytes = fs::read(root().join("tests/fixtures/verify").join(name)).unwrap();
        assert_eq!(verdict(&bytes), "least", "{name}");
        assert!(verdict(&bytes[..bytes.len() / 2]).contains("not a spreadsheet"), "{name}");
    }
    assert!(verdict(b"\x7fELF\0\0\0\x01\0\0").contains("binary"));
}

#[cfg(feature = "spreadsheets")]
#[test]
fn a_workbook_is_judged_by_what_it_shows() {
    let folder = Folder::with("x := 1; skip; skip; y := x");
    for (name, status, says) in [
        ("merged.xlsx", 0, "The sheet t[Answer] was judged."),
        ("merged.ods", 0, ": least"),
        ("formula.xlsx", 1, "cell C5 of t[Answer] is a formula with no stored value"),
        ("formula.ods", 1, "cell C7 of t[Answer] is a formula with no stored value"),
        ("draft.xlsx", 1, "the braces of this set do not match"),
    ] {
        folder.write("t", fs::read(root().join("tests/fixtures/verify").join(name)).unwrap());
        let ran = folder.run("verify p.while --table t");
        let said = ran.out + &ran.err;
        assert!(ran.status == Some(status) && said.contains(says), "{name}: {said}");
    }
}

#[test]
fn every_usual_layout_is_understood() {
    for table in [
        "1: {é} {x, é}\n2: {é,x} {y}\n3: {y} ∅",
        "My answer\n\n3. {y} {}\n1. { é } {x é}\n2. {x; é} {y}\n",
        "l1\t{é}\t{x, é}\nl2\t{x, é}\t{y}\nl3\t{y}\tØ",
        "1,é,\"x, é\"\n2,\"x, é\",y\n3,y,",
        "1, {é}, {x, é}\n2, {x, é}, {y}\n3, {y}, {}",
        "label,entry,exit\n1,{é},{x, é}\n2,\"{x, é}\",{y}\n3,{y},{}",
        "sep=;\nExercise 2;;\n;;\nLabel;Exit;Entry\n1;x, é;é\n;;\n2;y;x, é\n3;;y\n;;\n",
        ",,,\n,LV_entry(l),LV_exit(l),l\n,é,\"x, é\",1.0\n,\"x, é\",y,2.0\n,y,-,3.0",
        "| ℓ | **LV entry** | **LV exit** |\n|---|:-:|---|\n| 1 | {é} | {x, é} |\n| 2 | x, é | y |\n| 3 | $\\{y\\}$ | $\\emptyset$ |",
        "$\\large 1\\colon$ {é} {x, é}\n$2\\colon$ {x, é} {y}\n$3\\colon$ {y} $\\lbrace\\rbrace$",
        "| 1 | é | x, é |\n| 2 | x, é | y |\n| 3 | y | |",
        "l  exit    entry\n1  {x, é}  {é}\n2  {y}     {x, é}\n3  ∅       {y}",
        "label in out kill gen\n1 {é} {x, é} {x} {}\n2 {x, é} {y} {y} {x, é}\n3 {y} {} {z} {y}",
        "LVentry(1) = {é}, LVexit(1) = {x, é}\nentry(2) = {x, é}\nexit(2) = {y}\nin[3] = {y}; out[3] = ∅",
        r#"{"labels": {"1": {"entry": ["\u00e9"], "exit": ["x", "é"]}, "2": {"entry": ["x", "é"], "exit": ["y"]}, "3": {"entry": ["y"], "exit": []}}}"#,
    ] {
        assert_eq!(verdict(table), "least", "{table}");
    }
    for table in variants("Table 1\nl;entry;exit\n1;é;x, é\n2;x, é;y\n3;y;{}\n") {
        assert_eq!(verdict(table), "least");
    }
}

#[test]
fn whatever_analyze_prints_can_be_submitted() {
    let folder = Folder::with("[entry := 1]^l; [exit := entry]^in; while [exit > 0]^9 do skip");
    for options in [
        "--format=text",
        "--format=markdown",
        "--format=json",
        "--format=latex",
        "--format=dot",
        "--steps --equations",
    ] {
        folder.ok(&format!("analyze p.while {options} -o t"));
        folder.write("fenced", format!("My answer:\n```\n{}```\n", folder.read("t")));
        for table in ["t", "fenced"] {
            assert!(
                folder.ok(&format!("verify p.while --table {table}")).contains(": least"),
                "{options}"
            );
        }
    }
}

#[test]
fn a_doubtful_table_is_an_error_with_its_place() {
    for (table, place, says) in [
        ("1: {é} {x} {y}", "t:1:1", "cannot tell"),
        ("1: {é} {x, é", "t:1:8", "braces"),
        ("1: {é} {x}\n1: {é} {y}", "t:2:8", "twice"),
        ("l;entry;exit\n3;y;?", "t:2:5", "Unicode"),
        ("", "t:1:1", "missing"),
        (r#"{"labels": {"1": {"entry": ["q"], "exit": []}}}"#, "t:1:30", "no variable `q`"),
        (r#"{"labels": {"7": {"entry": [], "exit": []}}}"#, "t:1:14", "no label `7`"),
        (r#"{"labels": {"1": {"entry": []}}}"#, "t:1:33", "missing"),
    ] {
        let message = verdict(table);
        assert!(message.contains(place) && message.contains(says), "{table}: {message}");
    }
}

#[test]
fn a_table_may_not_stand_for_far_more_than_is_written() {
    let wide = format!("l,{}\n{}", "in,out,".repeat(2000), "1,x\n".repeat(500));
    let chained = format!("{}{{{}}}", "exit(1) = ".repeat(2000), "x, ".repeat(2000));
    for table in [wide, chained] {
        assert!(verdict(table).contains("far more than is written"));
    }
}

#[test]
fn the_choices_made_in_reading_are_reported() {
    let (folder, rows) = (Folder::with("x := 1; skip; y := x"), "2 {x} {x}\n3 {x} {}\n");
    for (table, says) in [
        (format!("l foo bar\n1 {{}} {{x}}\n{rows}"), "the rows went by position"),
        (format!("1: in={{}} out={{x}}\n{rows}"), "In the rows that name no sets"),
        (format!("Pass 2\n1 {{}} {{x}}\n{rows}Pass 1\n1 {{}} {{}}\n{rows}"), "under `Pass 2`"),
    ] {
        folder.write("t", &table);
        assert!(folder.ok("verify p.while --table t").contains(says), "{table}");
    }
}

/// The remarks on what `analyze` prints as CSV, once `old` in it has become `new`.
fn remarks(program: &str, analysis: &str, [old, new]: [&str; 2]) -> Vec<String> {
    let folder = Folder::with(program);
    let table = folder.ok(&format!("analyze p.while --analysis={analysis} --format=csv"));
    assert!(table.contains(old), "{table}");
    folder.write("t", table.replace(old, new));
    let json: Value =
        serde_json::from_str(&folder.run("verify p.while --table t --format=json").out).unwrap();
    serde_json::from_value(json["remarks"].clone()).unwrap()
}

#[test]
fn a_name_that_is_read_in_another_spelling_is_reported() {
    for (analysis, change, read) in [
        ("lv", ["{n}", "{N}"], "`N` as `n`"),
        ("lv", ["{n, x}", "nx"], "`nx` as `{n, x}`"),
        ("rd", ["(n, ?)", "(N, ?)"], "`N` as `n`"),
        ("ae", ["{n + 1}", "{N+1}"], "`N+1` as `n + 1`"),
        ("sign", ["n ->", "N ->"], "`N` as `n`"),
    ] {
        let remarks = |change| remarks("x := n + 1; print x + n", analysis, change);
        assert_eq!(remarks(change), [format!("In its cells, the judge read {read}.")]);
        assert!(remarks(["", ""]).is_empty());
    }
}

#[test]
fn a_variable_that_is_out_of_scope_is_reported() {
    let program = "proc p(val a, x, res r) is r := a * x end; proc q() is p(1, 2, y) end; \
                   p(1, x, y); print y";
    let (foreign, hidden) = ("it belongs to `p`", "the procedure's own is `p.x`");
    for (analysis, change, cell, reason) in [
        ("lv", ["{y},{y},{}", "{y},{y},{a}"], "exit(10) names `a`", foreign),
        ("lv", ["{a, p.x}", "{a, x}"], "exit(1) names `x`", hidden),
        ("rd", ["(y, 9)", "(y, 9), (r, 2)"], "exit(9) names `r`", foreign),
        ("ae", ["print y,{},{},{}", "print y,{},{},{a * p.x}"], "entry(10) names `a`", foreign),
    ] {
        let said = remarks(program, analysis, change);
        assert!(said[0].contains(cell) && said[0].contains(reason), "{said:?}");
        assert!(remarks(program, analysis, ["", ""]).is_empty());
    }
}

#[test]
fn a_witness_may_start_under_the_second_call() {
    let folder = Folder::with(
        "begin proc p(val x, res r) is r := x + 1 end; call p(1, y); g := y; call p(2, z); print g + z end",
    );
    let table = folder.ok("analyze p.while --format=csv");
    let row = table.lines().find(|row| row.starts_with("2,")).unwrap();
    folder.write("t.csv", table.replace(row, "2,r := x + 1,{r},{x},{x},{r}"));
    let ran = folder.run("verify p.while --table t.csv");
    assert!(ran.out.contains("Witness:"), "{}{}", ran.out, ran.err);
}
