//! Files and numbers as people save and type them.

use crate::Folder;

/// The same text in every encoding and with every line ending. It must fit Windows-1252.
pub fn variants(text: &str) -> Vec<Vec<u8>> {
    let encode = |text: String| {
        let marked = format!("\u{feff}{text}");
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
            marked.into_bytes(),
            text.into_bytes(),
        ]
    };
    ["\n", "\r\n", "\r"].into_iter().flat_map(|ending| encode(text.replace('\n', ending))).collect()
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_result_and_columns() {
    for bytes in variants("# größer\ngröße := 6\u{a0}× 7\né := größe\n") {
        assert_eq!(Folder::with(bytes).ok("p.while"), "größe = 42\né = 42\n");
    }
    let text = "# größer\ngröße := 1\né := größe × 1.5\n";
    let clean = Folder::with(text).run("p.while");
    assert!(clean.err.contains("p.while:3:14"));
    for bytes in variants(text) {
        assert_eq!(Folder::with(bytes).run("p.while"), clean);
    }
}

#[test]
fn names_may_be_in_any_script_and_either_normal_form() {
    let folder = Folder::with("счёт := 数 + e\u{301}; मान := é * счёт");
    assert_eq!(folder.ok("p.while 数=2 e\u{301}=3 --live-out=मान"), "मान = 15\n");
}

#[test]
fn a_styled_name_is_the_plain_name_in_a_file_and_on_the_command_line() {
    let folder = Folder::with("𝑦 := x₁ + 𝐧");
    assert_eq!(folder.ok("p.while x1=2 𝑛=3 --live-out=y,x₁"), "x1 = 2\ny = 5\n");
}

#[test]
fn pasted_programs_are_read_in_every_encoding() {
    for bytes in variants("```\n% größer\n$größe := 6 \\times 7$ \\\\\n2: größe++\n```\n") {
        assert_eq!(Folder::with(bytes).ok("p.while"), "größe = 43\n");
    }
}

#[test]
fn input_is_read_in_any_encoding_and_a_doubtful_number_is_refused() {
    let folder = Folder::with("input a, b, c; print a + b + c");
    for input in variants(" +10,\t-03\n\n1_000\n").into_iter().chain(["10; −3 １０００".into()])
    {
        assert_eq!(folder.feed("p.while", &input).out, "1007\n");
    }
    for input in ["1 2 1,000", "1 2 1.5", "1 2 x", "1 2"] {
        assert_eq!(folder.feed("p.while", input.as_bytes()).status, Some(3), "{input}");
    }
    assert_eq!(folder.feed("- x=2", b"y := x").out, "x = 2\ny = 2\n");
}
