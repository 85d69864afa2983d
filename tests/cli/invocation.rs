//! The ways of naming a program and a format.

use crate::{Folder, run_in};

#[test]
fn run_is_a_command() {
    let folder = Folder::with("r := n * n");
    assert_eq!(folder.ok("run p.while n=3 --live-out=r"), "r = 9\n");
    assert_eq!(folder.ok("run -O0 p.while --emit=while"), folder.ok("-O0 p.while --emit=while"));
    assert_eq!(folder.feed("run -", b"print 5").out, "5\n");
    assert_eq!(folder.run("run").status, Some(2));
}

#[test]
fn a_file_called_run_is_run_unless_another_program_is_named() {
    let folder = Folder::with("print 1");
    folder.write("run", "print n + 10");
    for (args, out) in [
        ("run", "10\n"),
        ("run n=2", "12\n"),
        ("run -O 1 n=2 --engine interp", "12\n"),
        ("-O1 run n=2", "12\n"),
        ("run run n=2", "12\n"),
        ("run p.while", "1\n"),
        ("run -e print(3)", "3\n"),
    ] {
        assert_eq!(folder.ok(args), out, "{args}");
    }
}

#[test]
fn every_command_takes_its_program_from_the_command_line() {
    let folder = Folder::with("r:=n*7");
    for command in [
        "@ n=6",
        "n=6 @",
        "run @ n=6 r=1",
        "@ --emit=while",
        "analyze @",
        "trace @ n=6",
        "verify @ --runs=3",
        "check @ --live-out=r",
    ] {
        let inline = folder.ok(&command.replace('@', "-e r:=n*7"));
        assert_eq!(inline, folder.ok(&command.replace("n=6 @", "@ n=6").replace('@', "p.while")));
    }
    assert!(folder.ok("bench -e r:=n*7 n=6").contains("All levels agree"));
    assert!(folder.ok("report -e r:=n*7 n=6").contains("</html>"));
    let lines = run_in(&folder.path(""), ["-e", "read x # a comment", "-e", "print -x"], b"4");
    assert_eq!(lines.out, "-4\n");
    let wrong = folder.run("check -e x:=1 -e x:=)");
    assert!(wrong.status == Some(1) && wrong.err.contains("<command line>:2:4"), "{}", wrong.err);
    for args in ["-e skip p.while", "check -e skip p.while", "analyze -e r:=n n=1", "-e r := 1"] {
        let ran = folder.run(args);
        assert!(ran.status == Some(2) && ran.err.contains("`-e` gives the program"), "{args}");
    }
}

#[test]
fn an_extension_that_promises_another_format_gets_a_warning() {
    let folder = Folder::with("print 1");
    for (command, name, cure) in [
        ("analyze", "x.tex", "`--format=latex`"),
        ("analyze", "x.GV", "`--format=dot`"),
        ("trace", "x.md", "`--format=markdown`"),
        ("run", "x.json", "`--format=json`"),
        ("run", "x.dot", "`--emit=dot`"),
        ("run --emit=clif", "x.s", "`--emit=asm`"),
        ("run", "x.tex", "no `--format` for .tex"),
        ("analyze", "x.html", "`whilec report`"),
        ("report", "x.pdf", "written as HTML"),
    ] {
        let ran = folder.run(&format!("{command} p.while -o {name}"));
        assert!(ran.status == Some(0) && ran.err.contains(cure), "{command} {name}: {}", ran.err);
        assert_eq!(folder.read(name), folder.ok(&format!("{command} p.while")));
    }
    for args in [
        "analyze p.while -o x.tex --format=text",
        "analyze p.while -o x.tex --format=tex",
        "analyze p.while -o x.txt",
        "p.while --emit=dot -o x.dot",
        "report p.while -o x.html",
    ] {
        let ran = folder.run(args);
        assert_eq!((ran.status, ran.err.as_str()), (Some(0), ""), "{args}");
    }
}

#[test]
fn the_help_lists_exactly_the_formats_that_work() {
    let folder = Folder::with("print 1");
    for command in ["run", "analyze", "trace", "verify", "check", "bench", "report"] {
        let help = folder.ok(&format!("{command} -h"));
        let listed = help.split_once("--format <FORMAT>").map(|(_, rest)| rest.split(" -o,"));
        let listed = listed.and_then(|mut parts| parts.next()).unwrap_or_default();
        for format in ["json", "markdown", "latex", "dot"] {
            let works = folder.run(&format!("{command} p.while --format={format}")).status;
            assert_eq!(listed.contains(format), works == Some(0), "{command} {format}");
        }
    }
}
