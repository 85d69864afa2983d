//! The formatter loses nothing, and a second run changes nothing.

use proptest::prelude::*;
use whilec_language::syntax::{self, Labels, Layout, Printer, Reading, Spelling};
use whilec_teaching::format::{Refusal, format};

use super::{config, parse, procedures, programs};

fn tree(text: &str, layout: Layout) -> String {
    let program = syntax::parse(text, layout).0.unwrap_or_else(|| panic!("{text}"));
    Printer::new(&program).labels(Labels::All).program()
}

#[track_caller]
fn assert_faithful(text: &str, formatted: &str, layout: Layout) {
    let visible = |text: &str| text.split_whitespace().collect::<String>();
    assert_eq!(visible(formatted), visible(text));
    assert_eq!(tree(formatted, layout), tree(text, layout), "{text}");
    assert_eq!(format(formatted, layout).unwrap(), formatted, "{text}");
}

#[test]
fn each_spelling_is_kept_or_refused_with_its_reason() {
    let files = [
        include_str!("../fixtures/syntax/spellings.txt"),
        include_str!("../fixtures/syntax/procedures.txt"),
    ];
    let cases = files.into_iter().flat_map(|file| file.lines().skip(3));
    let (mut formatted_count, mut misread) = (0, Vec::new());
    for (case, expected) in cases.filter_map(|line| line.split_once(" ==> ")) {
        for ending in ["\n", "\r\n"] {
            let text = case.replace('⏎', ending);
            match format(&text, Layout::Free) {
                Ok(formatted) => {
                    assert_faithful(&text, &formatted, Layout::Free);
                    formatted_count += 1;
                }
                Err(Refusal::Errors(_)) => assert!(expected.starts_with("error "), "{case}"),
                Err(Refusal::Notation) => {
                    assert_eq!(Reading::of(&text, Layout::Free).spelling, Spelling::Notation);
                }
                Err(Refusal::HidesWarnings(warnings)) => assert!(!warnings.is_empty()),
                Err(Refusal::ChangesMeaning) => misread.push(case),
            }
        }
    }
    // Only where white space tells a comment or a step from arithmetic.
    misread.retain(|case| !case.contains('%') && !case.contains("--"));
    assert_eq!(misread, Vec::<&str>::new());
    assert!(formatted_count > 100, "{formatted_count}");
}

/// Puts one of `gaps` between every two tokens. `@` in a gap becomes a number of its own.
fn scatter(text: &str, gaps: &[&str], rng: &mut fastrand::Rng) -> String {
    let mut scattered = String::new();
    for (at, token) in Reading::of(text, Layout::Free).tokens.iter().enumerate() {
        let gap = if rng.usize(..4) == 0 { gaps[rng.usize(..gaps.len())] } else { " " };
        scattered.extend([&gap.replace('@', &at.to_string()), &text[token.span.range()]]);
    }
    scattered
}

fn comments(text: &str) -> Vec<&str> {
    let trivia = Reading::of(text, Layout::Free).trivia;
    trivia.iter().map(|comment| &text[comment.span.range()]).collect()
}

const COMMENTS: &[&str] = &[
    " # <@> x := 1\n",
    "    // <@> od\n",
    "\n\n\n# <@>\n\n",
    "/* <@> ) */",
    "\n/* <@> */ ",
    "\t/* <@>\n  # */\n",
    "\n",
];

fn cases() -> impl Strategy<Value = programs::Case> {
    prop_oneof![9 => programs::cases(), 1 => procedures::cases()]
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn comments_stay_wherever_they_are(case in cases()) {
        let mut rng = fastrand::Rng::with_seed(case.seed);
        let labels = if rng.bool() { Labels::All } else { Labels::Written };
        let printed = Printer::new(&parse(&case.text)).labels(labels).program();
        for plain in [&case.text, &printed] {
            let text = scatter(plain, COMMENTS, &mut rng);
            for layout in [Layout::Free, Layout::Indented] {
                let (program, warnings) = syntax::parse(&text, layout);
                let formatted = match format(&text, layout) {
                    Ok(formatted) => formatted,
                    Err(Refusal::Errors(_)) if program.is_none() => continue,
                    Err(Refusal::HidesWarnings(_)) if !warnings.is_empty() => continue,
                    Err(refusal) => panic!("{refusal:?} in {layout:?}\n{text}"),
                };
                assert_faithful(&text, &formatted, layout);
                prop_assert_eq!(comments(&formatted), comments(&text));
            }
        }
    }

    #[test]
    fn the_layout_is_the_printers_however_the_text_was_spaced(case in cases()) {
        let mut rng = fastrand::Rng::with_seed(case.seed);
        let printed = Printer::new(&parse(&case.text)).labels(Labels::All).program();
        prop_assert_eq!(&format(&printed, Layout::Free).unwrap(), &printed);
        let spaced = scatter(&printed, &["  ", "\t"], &mut rng);
        prop_assert_eq!(format(&spaced, Layout::Free).unwrap(), printed);
    }
}
