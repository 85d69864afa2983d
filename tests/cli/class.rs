//! Setting an exercise, and marking a class.

use std::fs;

use serde_json::{Value, json};

use crate::{Folder, root};

/// The blocks of the manual's page that are fenced as `language`.
fn fenced(language: &str) -> Vec<String> {
    let page = fs::read_to_string(root().join("docs/class.md")).unwrap();
    page.split("```").filter_map(|part| part.strip_prefix(language)).map(String::from).collect()
}

fn marks(folder: &Folder, args: &str) -> Vec<Value> {
    let json: Value =
        serde_json::from_str(&folder.ok(&format!("mark {args} --format=json"))).unwrap();
    json["marks"].as_array().unwrap().clone()
}

/// The blank table as a spreadsheet saves it, with each entry and exit that `cell` gives.
fn filled(blank: &str, cell: impl Fn(&str, &str) -> String) -> String {
    let row = |row: &str| {
        let label = row.split(',').next().unwrap();
        let start = row.strip_suffix(",,").unwrap();
        format!("{start},\"{}\",\"{}\"\r\n", cell(label, "entry"), cell(label, "exit"))
    };
    let (header, rows) = blank.split_once('\n').unwrap();
    format!("\u{feff}{header}\r\n{}", rows.lines().map(row).collect::<String>())
}

#[test]
fn a_teacher_can_follow_the_manual_from_an_exercise_to_the_marks() {
    let (folder, steps) = (Folder::with(""), fenced("sh\n"));
    let follow = |step: &String| -> String {
        step.lines().map(|line| folder.ok(line.strip_prefix("whilec ").unwrap())).collect()
    };
    follow(&steps[0]);
    assert!(folder.read("sheet.tex").contains("\\begin{tikzpicture}"));
    assert!(!folder.read("sheet.tex").contains("solution}"));
    assert!(folder.read("answer.tex").contains("The least solution"));
    assert!(folder.read("answer.tex").contains("The assignments that are dead have the labels"));

    // One student is right. The other forgets that `x` is live round the loop.
    let right: Value = serde_json::from_str(&folder.ok("analyze ex.while --format=json")).unwrap();
    let set = |label: &str, side: &str, without: &str| {
        let names = right["labels"][label][side].as_array().unwrap().iter();
        let names: Vec<_> =
            names.map(|it| it.as_str().unwrap()).filter(|&it| it != without).collect();
        names.join(", ")
    };
    let slipped = |label: &str, side: &str| {
        let forgets = matches!((label, side), ("6" | "8", _) | ("7", "exit"));
        set(label, side, if forgets { "x" } else { "" })
    };
    let blank = folder.read("blank.csv");
    fs::create_dir(folder.path("answers")).unwrap();
    folder.write("answers/s1.csv", filled(&blank, |label, side| set(label, side, "")));
    folder.write("answers/s2.csv", filled(&blank, slipped));
    folder.write("answers/s3.txt", "I ran out of time.");

    let shown = fenced("text\n");
    assert_eq!(follow(&steps[1]), shown[0]);
    follow(&steps[2]);
    assert_eq!(folder.read("marks.csv").replace('\\', "/"), shown[1]);
    assert!(
        folder.read("feedback/s2.csv.txt").starts_with(&shown[2]),
        "{}",
        folder.read("feedback/s2.csv.txt")
    );
    assert!(folder.read("feedback/s1.csv.txt").contains("least"));
    assert!(folder.read("feedback/s3.txt.txt").contains("missing"));
}

#[test]
fn a_mistake_is_told_from_what_follows_from_it() {
    let line = "a := b; c := a + 1; print c";
    let looping = "while a > 0 do skip; b := 1";
    for (program, table, verdict, correct, first, original) in [
        (line, "1: {b} {a}\n2: {a} {c}\n3: {c} {}", "least", 6, None, 0),
        (line, "1: {} {}\n2: {} {c}\n3: {c} {}", "none", 3, Some(("2", "entry")), 2),
        (line, "1: {b} {}\n2: {} {c}\n3: {c} {}", "none", 4, Some(("2", "entry")), 1),
        (
            line,
            "1: {b} {a, b}\n2: {a, b} {b, c}\n3: {b, c} {b}",
            "constraints",
            1,
            Some(("3", "exit")),
            1,
        ),
        (
            looping,
            "1: {a, b} {a, b}\n2: {a, b} {a, b}\n3: {} {}",
            "equations",
            2,
            Some(("2", "exit")),
            1,
        ),
        // One that supports itself, beside another that flows into the same cells.
        (
            "while a > 0 do skip; b := c",
            "1: {a, b} {a, b}\n2: {a, b} {a, b}\n3: {} {}",
            "none",
            1,
            Some(("3", "entry")),
            2,
        ),
        // The loop is more precise than narrowing leaves it, and only the last exit is wrong.
        (
            "i := 0; while i < 3 do if i = 0 then i := 1 else skip; i := 7",
            "Interval analysis\n1: {i: T} {i: 0}\n2: {i: [0, 1]} {i: [0, 1]}\n\
             3: {i: [0, 1]} {i: [0, 1]}\n4: {i: 0} {i: 1}\n5: {i: 1} {i: 1}\n6: ⊥ {i: [7, 8]}",
            "constraints",
            11,
            Some(("6", "exit")),
            1,
        ),
        (
            "x := 1; skip",
            "Sign analysis\n1: {x: T} {x: -}\n2: {x: -} {x: -}",
            "none",
            1,
            Some(("1", "exit")),
            1,
        ),
    ] {
        let folder = Folder::with(program);
        folder.write("t", table);
        let mark = &marks(&folder, "p.while t")[0];
        let mistake = &mark["first_mistake"];
        let place = mistake["label"].as_str().zip(mistake["column"].as_str());
        assert_eq!(
            (&mark["verdict"], &mark["correct"]),
            (&json!(verdict), &json!(correct)),
            "{table}"
        );
        assert_eq!((place, &mark["original"]), (first, &json!(original)), "{table}");
    }
}

#[test]
fn a_table_with_gaps_has_its_cells_counted_and_no_verdict() {
    let folder = Folder::with("x := 1; print x");
    for (table, correct, reason) in [
        ("l,entry,exit\n1,,\n2,,", json!(0), "nothing is filled in"),
        ("1: {} {x}", json!(2), "entry(2): the table does not give it"),
        ("1: {} {x, q}\n2: {x} {}", json!(3), "exit(1): the program has no variable `q`"),
        (
            "l,block (SIGN),entry,exit\n1,,top,x: +\n2,,,x: +",
            json!(3),
            "entry(2): this state is blank",
        ),
        ("1: {q} {q}\n2: {q} {q}", json!(null), "the program has no variable `q`"),
        (&folder.ok("analyze p.while --analysis=ud --format=csv"), json!(null), "chains have no"),
    ] {
        folder.write("t", table);
        let mark = &marks(&folder, "p.while t")[0];
        assert_eq!((&mark["verdict"], &mark["correct"]), (&json!(null), &correct), "{table}");
        assert!(mark["reason"].as_str().unwrap().starts_with(reason), "{mark}");
    }
}

#[test]
fn a_row_counts_kill_and_gen_and_names_its_feedback() {
    let folder = Folder::with("x := y");
    fs::create_dir_all(folder.path("a/s")).unwrap();
    folder.write("a/s/2", "l,kill,gen,entry,exit\n1,y,y,y,{}");
    folder.write("a/s_10", "1: {y} {}");
    folder.write("a/s_2", "1: {} {}");
    let marks = marks(&folder, "p.while a --feedback notes");
    assert_eq!(marks.iter().map(|mark| &mark["correct"]).collect::<Vec<_>>(), [2, 1, 2]);
    assert_eq!(
        (&marks[0]["kill_gen_mistakes"], &marks[1]["kill_gen_mistakes"]),
        (&json!(1), &json!(null))
    );
    for mark in marks {
        let feedback = folder.read(mark["feedback"].as_str().unwrap());
        assert!(feedback.starts_with(&format!("Answer: {}\n", mark["file"].as_str().unwrap())));
    }
}

#[test]
fn nothing_that_a_student_hands_in_stops_the_marking() {
    let folder = Folder::with("x := y");
    for name in ["a/deep", "b"] {
        fs::create_dir_all(folder.path(name)).unwrap();
    }
    for name in ["a/t.txt", "a/deep/t.txt", "a/.hidden", "b/t.txt", "=1+1"] {
        folder.write(name, "1: {y} {}");
    }
    folder.write("a/binary", b"\x7fELF\0\0\0\x01\0\0");
    folder.write("a/z;=2", "1: {y} {@q}");
    folder.write("a/p.while", "x := y");
    let args = "a/p.while b a gone =1+1 --feedback a/notes";
    for _again in 0..2 {
        let marks = marks(&folder, args);
        let rows: Vec<_> = marks
            .iter()
            .map(|mark| {
                (mark["file"].as_str().unwrap().replace('\\', "/"), mark["verdict"] == "least")
            })
            .collect();
        let files = ["b/t.txt", "a/binary", "a/deep/t.txt", "a/t.txt", "a/z;=2", "gone", "=1+1"];
        let verdicts = [true, false, true, true, false, false, true];
        assert_eq!(rows, files.map(String::from).into_iter().zip(verdicts).collect::<Vec<_>>());
        assert!(marks.iter().all(|mark| mark["verdict"].is_null() == mark["reason"].is_string()));
        assert_eq!(fs::read_dir(folder.path("a/notes")).unwrap().count(), files.len());
    }
    let csv = folder.ok(&format!("mark {args} --format=csv"));
    assert!(csv.contains("\n'=1+1,least,2,2,") && csv.contains("z;'=2"), "{csv}");

    assert_eq!(marks(&folder, "-e x:=y b")[0]["verdict"], "least");
    for wrong in ["", " b -o b/t.txt", " b --feedback b", " b --format=latex"] {
        assert_eq!(folder.run(&format!("mark p.while{wrong}")).status, Some(2), "{wrong}");
    }
    assert_eq!(folder.read("b/t.txt"), "1: {y} {}");
}

#[test]
fn a_filled_in_table_says_which_analysis_it_is_of() {
    let folder = Folder::with("");
    for analysis in ["slv", "rd", "ae", "vb", "sign", "parity", "const", "interval"] {
        let exercise = format!("exercise --seed=3 --analysis={analysis}");
        folder.ok(&format!("{exercise} -o p.while"));
        folder.ok(&format!("{exercise} --format=csv --solution -o right.csv"));
        let blank =
            folder.ok(&format!("analyze p.while --analysis={analysis} --blank --format=csv"));
        assert_eq!(blank, folder.ok(&format!("{exercise} --format=csv")));
        folder.write("blank.csv", blank);
        let marks = marks(&folder, "p.while right.csv blank.csv");
        assert_eq!((&marks[0]["analysis"], &marks[0]["correct"]), (&json!(analysis), &json!(20)));
        assert_ne!(marks[1]["correct"], 20);
    }
}

#[test]
fn a_picture_keeps_text_as_text_and_is_no_answer() {
    let folder = Folder::with("while a_b < 1 and c > 2 do [a_b := c % 2]^l_1");
    let svg = folder.ok("analyze p.while --format=svg");
    assert!(
        svg.contains("[a_b &lt; 1 and c &gt; 2]^1") && svg.contains("entry: {a_b, c}"),
        "{svg}"
    );
    let tikz = folder.ok("analyze p.while --format=tikz");
    assert!(
        tikz.contains(r"[a\_b := c \% 2]\textsuperscript{l\_1}") && tikz.contains("entry"),
        "{tikz}"
    );
    for (format, picture) in [("svg", svg), ("tikz", tikz)] {
        assert!(
            !folder.ok(&format!("analyze p.while --format={format} --blank")).contains("entry")
        );
        folder.write("t", picture);
        assert!(marks(&folder, "p.while t")[0]["verdict"].is_null());
    }
    folder.write("p.while", ["skip"; 301].join(";"));
    assert_eq!(folder.run("analyze p.while --format=svg").status, Some(4));
}
