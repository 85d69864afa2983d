//! `--threads`, and what `--stats` says of each loop, at the real thresholds.

use crate::Folder;

const COLLATZ: &str = "\
best := 0; i := 1;
while i < n do (
  x := i; steps := 0;
  while x != 1 do (
    if x % 2 = 0 then (half := x / 2; x := half) else x := 3 * x + 1;
    steps := steps + 1
  );
  if steps > best then (best := steps; at := i);
  total := total + steps / (i - z);
  i := i + 1
)";

/// What the statistics say of the first loop on a line.
fn about_loop(stats: &str, line: u32) -> &str {
    let place = format!(" on line {line} ");
    stats.lines().find_map(|text| text.split_once(&place)).map_or("", |parts| parts.1.trim())
}

#[test]
fn a_long_loop_runs_on_the_threads_that_it_is_given_and_a_short_one_on_none() {
    let folder = Folder::with(COLLATZ);
    let run = |options: &str| folder.run(&format!("p.while z=0 total=0 --stats {options}"));
    let alone = run("n=300000 --threads=1");
    assert!(alone.out.contains("at = 230631\n") && !alone.err.contains("thread"), "{}", alone.err);
    for threads in [2, 3, 16] {
        let ran = run(&format!("n=300000 --threads={threads}"));
        assert_eq!(ran.out, alone.out);
        let expected = format!("chunks on {threads} threads");
        assert!(about_loop(&ran.err, 2).ends_with(&expected), "{}", ran.err);
        assert!(ran.err.contains("wholly"), "{}", ran.err);
    }
    let short = run("n=2 --threads=2").err;
    assert!(!short.contains("chunk") && !short.contains("compiled for threads"), "{short}");
    assert!(!run("n=300000 --threads=2 -O1").err.contains("chunk"));
}

#[test]
fn the_first_error_and_its_place_are_those_of_one_thread() {
    let folder = Folder::with(format!("print 1; {COLLATZ}; print 2"));
    let [alone, spread] = [1, 3].map(|threads| {
        folder.run(&format!("p.while n=900000 z=250000 total=0 --threads={threads}"))
    });
    assert_eq!((alone.status, alone.out.as_str()), (Some(3), "1\n"));
    assert_eq!((spread.status, spread.out, spread.err), (alone.status, alone.out, alone.err));
}

#[test]
fn a_total_that_outgrows_the_limit_is_reported() {
    let folder = Folder::with(
        "p := 1; i := 1; while i < 90000000 do (p := p * (i % 9000 / 8999 + 1); i := i + 1)",
    );
    for threads in [1, 2] {
        let run =
            |bits| folder.run(&format!("p.while --max-bits={bits} --threads={threads}")).status;
        assert_eq!([run(10_000), run(10_001)], [Some(4), Some(0)]);
    }
}

#[test]
fn the_statistics_say_what_became_of_each_loop() {
    let folder = Folder::with(
        "i := 0; while i < n do (s := s + i; i := i + 1);
         i := 0; while i < n do (s := s * s % 1009; i := i + 1);
         i := 0; while i < n do (print s; i := i + 1);
         i := 0; while i < n do (s := s + 1000 / (i + 1); i := i + 1); print s",
    );
    let stats = folder.run("p.while n=50 s=0 --threads=2 --stats").err;
    assert_eq!(about_loop(&stats, 1), "became a formula");
    for (line, reason) in [
        (2, "`s` is carried from one iteration to the next"),
        (3, "it reads or prints"),
        (4, "it never seemed to have long to go"),
    ] {
        assert!(about_loop(&stats, line).ends_with(&format!("not threaded: {reason}")), "{stats}");
    }
}

#[test]
fn the_reason_for_not_vectorising_is_the_true_one() {
    let long = "s := s + i % 1009; ".repeat(30);
    for (test, body, reason) in [
        ("i < n", "s := s * s % 1009 + i", "`s` is carried from one iteration to the next"),
        ("i < n", "s := (s + i) % 1009", "`s` is a product or a sum under `%`"),
        ("i < n", "s := s + j % 7; j := j + n / k", "the step of `j` divides by something other"),
        ("i < n", "if i % 2 = 0 then s := i else j := i", "only some iterations assign `j`"),
        ("s < n", "s := s + i % 7", "its test reads `s`, which is not an induction variable"),
        ("i < n", "s := s + j * j * j % 1009; j := j + 10000", "its values may be too large"),
        ("i * i <= n", "s := s + i % 7", "it has too few iterations to go"),
        ("i < n", "print i", "it reads or prints"),
        ("i < n", &format!("{long} skip"), "its body is too long"),
    ] {
        let text = format!("read k; s := 0; j := 0; i := 0; while {test} do ({body}; i := i + 1)");
        let stats = Folder::with(&text).feed("p.while n=50 --stats", b"3").err;
        assert!(
            about_loop(&stats, 1).contains(&format!("not vectorised: {reason}")),
            "{text}\n{stats}"
        );
    }
}

#[test]
fn a_loop_that_is_compiled_again_keeps_what_was_said_of_it() {
    let folder = Folder::with("read k; i := 0; while i < n do (s := s + k / (i + 1); i := i + 1)");
    let stats = folder.feed("p.while n=30000 s=0 --stats", "9".repeat(30).as_bytes()).err;
    let (first, later) = about_loop(&stats, 1).split_once("; later ").expect(&stats);
    assert!(first.contains("; vectorised in") && later.starts_with("not vectorised"), "{stats}");
}

#[test]
fn the_number_of_threads_is_positive() {
    let folder = Folder::with("skip");
    assert_eq!(folder.run("p.while --threads=0").status, Some(2));
    assert_eq!(folder.run("bench p.while --threads=4000000000").status, Some(0));
}
