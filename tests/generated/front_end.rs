//! The parser against the printer, against other spellings, and against damaged text.

use proptest::prelude::*;
use whilec_language::{
    passes::{Goal, optimise},
    source::Diagnostic,
    syntax::{self, Labels, Layout, Printer, Program},
};

use super::{config, parse, procedures, programs::cases};

fn printed(program: &Program) -> String {
    Printer::new(program).labels(Labels::All).program()
}

#[test]
fn each_spelling_means_its_plain_form() {
    check_spellings(include_str!("../fixtures/syntax/spellings.txt"));
}

#[test]
fn each_spelling_of_a_procedure_means_its_plain_form() {
    check_spellings(include_str!("../fixtures/syntax/procedures.txt"));
}

fn check_spellings(cases: &str) {
    let mut lines = cases.lines().skip(3).peekable();
    let mut faults = Vec::new();
    while let Some(line) = lines.next() {
        let (text, expected) = line.split_once(" ==> ").unwrap();
        let warning = lines.next_if(|next| next.starts_with("  warning ")).map(|next| &next[10..]);
        for ending in ["\n", "\r\n"] {
            let text = text.replace('⏎', ending);
            whilec_fuzz::program(text.as_bytes());
            let (program, messages) = syntax::parse(&text, Layout::Free);
            let says = |part| messages.first().is_some_and(|first| first.message.contains(part));
            let holds = match (expected.strip_prefix("error "), &program) {
                (Some(part), _) => program.is_none() && says(part),
                (None, Some(program)) => {
                    printed(program) == printed(&parse(expected))
                        && messages.len() == usize::from(warning.is_some())
                        && warning.is_none_or(says)
                }
                (None, None) => false,
            };
            if !holds {
                faults.push(format!("{line}\n{:?} {messages:?}", program.as_ref().map(printed)));
                break;
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

/// Replaces the words of a printed program, each with one of its other spellings.
fn respell(text: &str, spellings: &[(&str, &[&str])], rng: &mut fastrand::Rng) -> String {
    let mut respell = |word: &str| match spellings.iter().find(|(plain, _)| *plain == word) {
        Some((_, others)) => others[rng.usize(..others.len())].to_owned(),
        None => word.to_owned(),
    };
    text.split(' ').map(&mut respell).collect::<Vec<_>>().join(" ")
}

const PROCEDURES: &[(&str, &[&str])] = &[
    ("proc", &["procedure", "PROC"]),
    ("res", &["RES", "(* out *) res"]),
    ("[call", &["[", "[Call"]),
];

const LATEX: &[(&str, &[&str])] = &[
    (":=", &[": =", "\\coloneqq", "\\mathrel{:=}", "\\gets"]),
    ("while", &["\\textbf{while}", "{\\tt while}"]),
    ("then", &["\\;\\mathsf{then}\\;", "\\text{ then }"]),
    ("<=", &["\\leq", "\\le"]),
    ("!=", &["\\neq", "\\not="]),
    ("*", &["\\cdot", "\\times"]),
    ("%", &["\\%", "\\bmod"]),
    ("and", &["\\land"]),
    ("not", &["\\neg"]),
];

const COURSES: &[(&str, &[&str])] = &[
    ("while", &["WHILE", "While"]),
    ("do", &["DO", "do (* again *)"]),
    ("then", &["Then", "then {- once -}"]),
    ("print", &["output", "WRITE"]),
    ("!=", &["/=", "<>"]),
    ("%", &["mod", "%"]),
    ("/", &["div", "/"]),
    ("or", &["OR"]),
];

/// Statements of the first release that hold the marks and words of other courses, and their meaning.
const STORED: &[(&str, &str)] = &[
    ("IF := DO + TRUE", "IF := (DO + TRUE)"),
    ("mod := div % mod", "mod := (div) % (mod)"),
    ("k := 10 -- n", "k := 10 - (-n)"),
    ("k := k\n-- n", "k := k - (-n)"),
    ("k := --n", "k := -(-n)"),
    ("k := n % 3", "k := (n % 3)"),
    ("k := n\n% m", "k := (n % m)"),
    ("k := n # 3\n", "k := n"),
    ("k := n // 2\n", "k := n"),
    ("k := read", "k := (read)"),
    ("output := assert; assume = for", "output := (assert); assume := (for)"),
    ("program = endwh", "program := (endwh)"),
    ("if ~k = 1 & n = 2 then skip /* $\\leq$ */", "if not k = 1 and n = 2 then skip"),
    ("/*\n```\n*/ skip", "skip"),
    ("x_1 := 𝓍 + 𝚡", "x_1 := (𝓍 + 𝚡)"),
];

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn printed_programs_parse_back_to_the_same_tree(case in cases()) {
        let program = parse(&case.text);
        whilec_fuzz::assert_round_trip(&program);
        let goal = Goal { live_out: program.names.keys().step_by(2).collect(), ..Goal::default() };
        let text = Printer::new(&optimise(&program, &goal).0).program();
        prop_assert_eq!(&parse(&text).names, &program.names);
        prop_assert_eq!(Printer::new(&parse(&text)).program(), text);
    }

    #[test]
    fn respelled_programs_mean_the_same_and_keep_their_spans(case in cases()) {
        let (plain, mut rng) = (printed(&parse(&case.text)), fastrand::Rng::with_seed(case.seed));
        let latex = format!("\\[S \\equiv {}\\]", respell(&plain, LATEX, &mut rng));
        let course = format!("```\nprogram p;\n-- a remark\n{}```", respell(&plain, COURSES, &mut rng));
        for text in [latex, course] {
            let (program, messages) = syntax::parse(&text, Layout::Free);
            prop_assert_eq!(messages, Vec::<Diagnostic>::new(), "{}", text);
            let program = program.unwrap();
            prop_assert_eq!(&printed(&program), &plain);
            for (aexp, (_, span)) in program.aexps.iter() {
                if let Some(var) = program.as_var(aexp) {
                    prop_assert_eq!(&text[span.range()], &program[var]);
                }
            }
        }
    }

    #[test]
    fn what_the_first_release_accepted_keeps_its_meaning(case in cases()) {
        let plain = Printer::new(&parse(&case.text)).program();
        let mut rng = fastrand::Rng::with_seed(case.seed);
        let (mut stored, mut meant) = (plain.clone(), plain);
        for _ in 0..3 {
            let (statement, meaning) = STORED[rng.usize(..STORED.len())];
            (stored, meant) = match rng.bool() {
                true => (format!("{statement};\n{stored}"), format!("{meaning};\n{meant}")),
                false => (format!("{stored};\n{statement}"), format!("{meant};\n{meaning}")),
            };
        }
        prop_assert_eq!(printed(&parse(&stored)), printed(&parse(&meant)));
    }

    #[test]
    fn damaged_programs_are_rejected_or_round_trip(case in cases()) {
        let (mut bytes, mut rng) = (case.text.into_bytes(), fastrand::Rng::with_seed(case.seed));
        for _ in 0..4 {
            let at = rng.usize(..bytes.len());
            let damage = rng.choice(["", "\n ", "(", ")", "]", " od ", " else ", "≤", "%", "\"", "$", "\\text{", "}", "--", "++", "#", "1:", "𝑥₁", "for (;", "\n```\n"]).unwrap();
            bytes.splice(at..=at, damage.bytes().chain(*b" "));
            whilec_fuzz::program(&bytes);
        }
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn procedures_survive_printing_respelling_and_damage(case in procedures::cases()) {
        let (program, mut rng) = (parse(&case.text), fastrand::Rng::with_seed(case.seed));
        whilec_fuzz::assert_round_trip(&program);
        let plain = printed(&program);
        let course = respell(&respell(&plain, COURSES, &mut rng), PROCEDURES, &mut rng);
        for text in [format!("\\[{}\\]", respell(&plain, LATEX, &mut rng)), format!("% a remark\n{course}")] {
            prop_assert_eq!(&printed(&parse(&text)), &plain);
        }
        for _ in 0..3 {
            let mut words: Vec<&str> = case.text.split_inclusive([' ', '(', ')', ',']).collect();
            let at = rng.usize(..words.len());
            words[at] = rng.choice(["", " end ", " is ", ";", "(", ")", "{", " proc q(", " call ", " res ", " var ", "]^1_", " begin "]).unwrap();
            whilec_fuzz::program(words.concat().as_bytes());
        }
    }
}
