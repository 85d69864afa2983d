//! Tables as people write them.

use crate::{Folder, encodings::variants};

const PROGRAM: &str = "x := 1; y := x + é; z := y";

fn verdict(table: impl AsRef<[u8]>) -> String {
    let folder = Folder::with(PROGRAM);
    folder.write("t", table);
    let ran = folder.run("verify p.while --table t --format=json");
    serde_json::from_str::<serde_json::Value>(&ran.out)
        .map_or(ran.err, |json| json["verdict"].as_str().unwrap().into())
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
    for options in ["--format=text", "--format=markdown", "--format=json", "--steps --equations"] {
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
        (r#"{"labels": {"1": {"entry": ["q"], "exit": []}}}"#, "t:1:29", "no variable `q`"),
        (r#"{"labels": {"7": {"entry": [], "exit": []}}}"#, "t:1:14", "no label `7`"),
        (r#"{"labels": {"1": {"entry": []}}}"#, "t:1:30", "missing field `exit`"),
    ] {
        let message = verdict(table);
        assert!(message.contains(place) && message.contains(says), "{table}: {message}");
    }
}
