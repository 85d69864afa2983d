//! Files that cannot be read or written.

use std::fs;

use crate::Folder;

#[test]
fn each_bad_file_gets_one_line() {
    let folder = Folder::with("x := 1");
    fs::create_dir(folder.path("folder")).unwrap();
    folder.write("binary", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0");
    for (args, status, says) in [
        ("absent.while", 2, "cannot read absent.while"),
        ("analyze folder", 2, "cannot read folder"),
        ("verify p.while --table absent", 2, "cannot read absent"),
        ("chekc p.while", 2, "did you mean `check`?"),
        ("--indented check p.while", 2, "before its options"),
        ("binary", 1, "binary data"),
        ("p.while --emit=while -o absent/out", 2, "cannot write absent/out"),
        ("report p.while -o folder", 2, "cannot write folder"),
    ] {
        let ran = folder.run(args);
        assert_eq!((ran.status, ran.err.lines().count()), (Some(status), 1), "{args}: {}", ran.err);
        assert!(ran.err.contains(says) && !ran.err.contains(".whilec"), "{}", ran.err);
    }
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::with("x := 1; x := 2");
    folder.write("t", "1: {} {}\n2: {} {}");
    fs::hard_link(folder.path("p.while"), folder.path("link")).unwrap();
    for args in [
        "p.while --emit=while -o ./p.while",
        "report p.while -o link",
        "verify p.while --table t -o t",
    ] {
        assert_eq!(folder.run(args).status, Some(2), "{args}");
    }
    assert_eq!(
        [folder.read("p.while"), folder.read("t")],
        ["x := 1; x := 2", "1: {} {}\n2: {} {}"]
    );
}

#[test]
fn a_failed_command_leaves_its_output_as_it_was() {
    for (program, status) in
        [("x := ", 1), ("print 1; print 1 / 0", 3), ("print 1; while true do skip", 4)]
    {
        let folder = Folder::with(program);
        folder.write("out", "precious");
        assert_eq!(folder.run("p.while -o out --timeout=0.5").status, Some(status));
        assert_eq!(folder.read("out"), "precious");
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
    }
    let folder = Folder::with("print 1");
    folder.write("out", "old");
    assert_eq!(folder.ok("p.while -o out") + &folder.read("out"), "1\n");
}
