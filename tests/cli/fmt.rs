//! `whilec fmt`: the layout, and what happens to the files.

use std::fs;

use crate::Folder;

const UNTIDY: &str = "x:=1;y:=x # größe\n";
const TIDY: &str = "x := 1;\ny := x # größe\n";

#[track_caller]
fn assert_layout(options: &str, text: &str, expected: &str) {
    let folder = Folder::with(text);
    assert_eq!(folder.ok(&format!("fmt p.while{options}")), "");
    assert_eq!(folder.read("p.while"), expected);
    assert_eq!(folder.ok(&format!("fmt --check p.while{options}")), "");
}

#[test]
fn each_form_has_its_layout() {
    for (text, expected) in [
        ("", ""),
        ("\n\n# only a comment  ", "# only a comment\n"),
        (
            "[y:=-1]^1;while[x>0]^{l'}do([y:=y*(x- -2)]³;[x:=x-1]4)",
            "[y := -1]^1;\nwhile [x > 0]^{l'} do (\n  [y := y * (x - -2)]³;\n  [x := x - 1]4\n)\n",
        ),
        (
            "var a,b;read(a,b);if a<b then print(a) else if !(a=b) then{}else skip",
            "var a, b;\nread(a, b);\nif a < b then\n  print(a)\nelse if !(a = b) then {} else\n  skip\n",
        ),
        (
            "while x≠0 do if x>0 then x-=1;y+=1 else x+=1 fi\n# last\nod",
            "while x ≠ 0 do\n  if x > 0 then\n    x -= 1;\n    y += 1\n  else\n    x += 1\n  fi\n  # last\nod\n",
        ),
        ("while x>0 do\nbegin\n\n\n\nx:=x-1\n\nend", "while x > 0 do begin\n\n  x := x - 1\nend\n"),
        (
            "x:=1;      # one\nyy:=22;    # two\nz:=x/* in */+yy",
            "x := 1;    # one\nyy := 22;  # two\nz := x /* in */ + yy\n",
        ),
        ("x\n:=a+\nb\n*c", "x := a +\n    b\n    * c\n"),
        (
            "program p;\nvar n : int;\n-- count\nWHILE n>0 DO n-- (* down *) END WHILE",
            "program p;\nvar n : int;\n-- count\nWHILE n > 0 DO\n  n-- (* down *)\nEND WHILE\n",
        ),
        ("for(i=0;i<n;i++){s+=i;}", "for(i = 0; i < n; i++) {\n  s += i;\n}\n"),
        ("var a : int;\n    b : int;\na:=b", "var a : int;\nb : int;\na := b\n"),
        ("1: x:=1\n2:   y:=2", "1: x := 1\n2: y := 2\n"),
    ] {
        assert_layout("", text, expected);
    }
    assert_layout(
        " --indented",
        "while x>0 do\n\tx:=x-1\n\ty:=y+1\nz:=y",
        "while x > 0 do\n  x := x - 1\n  y := y + 1\nz := y\n",
    );
}

#[test]
fn what_cannot_be_formatted_safely_is_left_untouched() {
    for (text, reason) in [
        (&b"x:=;"[..], "it has errors"),
        (b"Notes\n```\nx:=1\n```\nMore notes\n", "Markdown"),
        (b"$x:=a\\times b$", "LaTeX"),
        (b"while x>0 do\n  x:=x-1;\n  y:=1\n", "would hide a warning"),
        (b"k:=10 -- n\n", "would hide a warning"),
        (b"for (;;) { --s }", "would change how it is read"),
        (b"x:=1 # \xc2\xac \xe9", "bytes would be lost"),
    ] {
        let folder = Folder::with(text);
        folder.write("out", "kept");
        for command in ["fmt p.while", "fmt --check p.while", "fmt p.while -o out"] {
            let ran = folder.run(command);
            assert!(ran.status == Some(1) && ran.err.contains(reason), "{reason}: {ran:?}");
            assert!(ran.err.contains("cannot format p.while: "), "{ran:?}");
            assert_eq!(fs::read(folder.path("p.while")).unwrap(), text);
            assert_eq!(folder.read("out"), "kept");
        }
    }
}

#[test]
fn check_lists_and_o_redirects_and_one_bad_file_stops_no_other() {
    let folder = Folder::with(UNTIDY);
    folder.write("tidy", TIDY);
    folder.write("bad", "x :=");
    let ran = folder.run("fmt --check tidy p.while");
    assert_eq!((ran.status, ran.out.as_str()), (Some(1), "p.while\n"));
    folder.ok("fmt p.while -o out");
    assert_eq!(folder.read("out"), TIDY);
    assert_eq!(folder.ok("fmt p.while -o -"), TIDY);
    assert_eq!(folder.feed("fmt -", UNTIDY.as_bytes()).out, TIDY);
    assert_eq!(folder.ok("fmt -e x:=1"), "x := 1\n");
    for wrong in ["fmt", "fmt tidy p.while -o out", "fmt --check p.while -o out", "fmt absent"] {
        assert_eq!(folder.run(wrong).status, Some(2), "{wrong}");
    }
    assert_eq!(folder.read("p.while"), UNTIDY);
    assert_eq!(folder.run("fmt bad p.while").status, Some(1));
    assert_eq!(folder.read("p.while"), TIDY);
}

#[test]
fn the_encoding_and_the_line_endings_stay() {
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
    ];
    for encode in encodings {
        let folder = Folder::with(encode(UNTIDY));
        folder.ok("fmt p.while");
        assert_eq!(fs::read(folder.path("p.while")).unwrap(), encode(TIDY));
    }
}

#[test]
fn the_deepest_nesting_is_formatted_in_proportion() {
    let text = format!("{}skip{}", "while x>0 do(".repeat(1_200), ")".repeat(1_200));
    let formatted = Folder::with(&text).ok("fmt p.while -o -");
    assert_eq!(formatted.lines().count(), 2_401);
    assert!(formatted.lines().all(|line| line.len() <= 80));
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay_and_a_tidy_file_is_not_written() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    let folder = Folder::with(UNTIDY);
    let metadata = || fs::metadata(folder.path("p.while")).unwrap();
    let set_mode =
        |mode| fs::set_permissions(folder.path("p.while"), PermissionsExt::from_mode(mode));
    symlink("p.while", folder.path("link")).unwrap();
    set_mode(0o444).unwrap();
    assert_eq!(folder.run("fmt link").status, Some(2));
    assert_eq!(folder.read("p.while"), UNTIDY);

    set_mode(0o750).unwrap();
    folder.ok("fmt link");
    assert!(folder.path("link").is_symlink());
    assert_eq!((folder.read("p.while").as_str(), metadata().mode() & 0o777), (TIDY, 0o750));
    let inode = metadata().ino();
    folder.ok("fmt link");
    assert_eq!(metadata().ino(), inode);
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_file_as_it_was() {
    let text = UNTIDY.repeat(1_000);
    let folder = Folder::with(&text);
    let script = r#"trap '' XFSZ; ulimit -f 1; exec "$0" fmt p.while"#;
    let mut shell = std::process::Command::new("sh");
    let ran =
        shell.args(["-c", script, crate::WHILEC]).current_dir(folder.path("")).output().unwrap();
    assert_eq!(ran.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&ran.stderr).contains("cannot write p.while"));
    assert_eq!(folder.read("p.while"), text);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}
