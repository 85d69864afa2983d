//! The report as a file. `tests/browser` drives it in a browser.

use serde_json::Value;

use crate::Folder;

/// What the page's script is given to show.
fn view(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"<script id="data" type="application/json">"#).unwrap();
    let data: Value = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
    data["view"].clone()
}

#[test]
fn the_page_needs_nothing_else_and_keeps_source_text_as_text() {
    let source = "# </script><img src=x> <!-- {{data}} &amp;\nx := 1; x := 2";
    let page = Folder::with(source).ok("report p.while");
    assert_eq!(view(&page)["source"]["text"], source);
    assert_eq!(page.matches("</script>").count(), 2);
    for outside in ["http", "<link", "<img", "<!--", "\nimport "] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn only_what_the_source_does_not_need_is_called_dead() {
    for (source, fates) in [
        ("x := 1; x := 2", "dead kept"),
        ("x := 2; print x", "replaced kept"),
        ("x := 2; y := x; print 1", "dead dead kept"),
        ("if n > 0 then x := 1 else x := 2; print n", "dead dead dead kept"),
        ("if n > 0 then x := 1 else x := 1; print x", "replaced replaced replaced kept"),
        ("if 1 > 2 then print 1 else print 2", "replaced dead kept"),
        ("i := 0; while i < 9 do i := i + 1; print i", "replaced replaced replaced kept"),
        ("while n > 0 do (x := 1; n := n - 2; print n)", "kept dead kept kept"),
        ("x := 1 / n; print 1", "kept kept"),
        ("x := 1; assert x > 0; print 3", "replaced replaced kept"),
        ("proc p() is x := 1 end; print 2", "dead dead dead kept"),
        // The end of a procedure reads its results, so the tables call `r` live.
        ("proc p(res r) is r := 1 end; call p(x); print 2", "replaced replaced replaced dead kept"),
        (
            "proc p(res r) is r := 1; r := 2 end; call p(x); print x",
            "replaced dead replaced replaced replaced kept",
        ),
        ("proc p() is print 1 end; call p(); print 2", "replaced kept replaced replaced kept"),
    ] {
        let view = view(&Folder::with(source).ok("report p.while"));
        let marks = view["source"]["marks"].as_array().unwrap();
        let found: Vec<_> = marks.iter().map(|mark| mark["fate"].as_str().unwrap()).collect();
        assert_eq!(found.join(" "), fates, "{source}");
        for mark in marks.iter().filter(|mark| mark["fate"] == "replaced") {
            assert!(!mark["remarks"].to_string().contains("no effect"), "{source}");
        }
    }
}

#[test]
fn what_only_the_inputs_do_not_reach_is_not_called_dead() {
    for source in [
        "if n > 0 then r := 1 else r := 2",
        "if n < 0 then (print 1; while true do skip) else print 2",
        "proc p() is print 1 end; if n < 0 then call p() else print 2",
    ] {
        let marks = view(&Folder::with(source).ok("report p.while n=1"))["source"]["marks"].take();
        assert!(marks.as_array().unwrap().iter().all(|mark| mark["fate"] != "dead"), "{marks}");
        assert!(marks.to_string().contains("with these inputs, unreachable"), "{marks}");
    }
}

#[test]
fn a_huge_program_and_an_endless_run_say_what_is_left_out() {
    let huge = Folder::with("x := x + y\n".repeat(30_000)).ok("report p.while");
    for left_out in [
        "first 150 of 30000 blocks",
        "first 400 of 30000 labels",
        "of 330000 bytes",
        "over 1000 blocks",
    ] {
        assert!(huge.contains(left_out), "{left_out}");
    }
    assert!(huge.len() < 2_000_000);
    let in_procedure = format!("proc p() is {}end; call p()", "print x\n".repeat(3_000));
    assert!(Folder::with(&in_procedure).ok("report p.while").contains("over 1000 blocks"));
    assert!(
        Folder::with("while true do skip")
            .ok("report p.while")
            .contains("all after 1000 steps is left out")
    );
    assert!(
        Folder::with("while x > 0 do x := x * x")
            .ok("report p.while x=2")
            .contains("rest of the run is left out")
    );
}
