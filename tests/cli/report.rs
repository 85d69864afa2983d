//! The report as a file. `tests/browser` drives it in a browser.

use crate::Folder;

#[test]
fn the_page_needs_nothing_else_and_keeps_source_text_as_text() {
    let page =
        Folder::with("# </script><img src=x> {{data}} &amp;\nx := 1; x := 2").ok("report p.while");
    assert!(page.contains("# &lt;/script&gt;&lt;img src=x&gt; {{data}} &amp;amp;"));
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains("http") && !page.contains("<link") && !page.contains("<img"));
    assert!(page.contains(r#"<del data-row="0" title="dead: overwritten at 2 before any read">"#));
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
