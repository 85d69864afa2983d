//! The parser against the printer, and against damaged text.

use proptest::prelude::*;
use whilec_language::{
    passes::{Goal, optimise},
    syntax::Printer,
};

use super::{config, parse, programs::cases};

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
    fn damaged_programs_are_rejected_or_round_trip(case in cases()) {
        let (mut bytes, mut rng) = (case.text.into_bytes(), fastrand::Rng::with_seed(case.seed));
        for _ in 0..4 {
            let at = rng.usize(..bytes.len());
            let damage = rng.choice(["", "\n ", "(", ")", "]", " od ", " else ", "≤", "%", "\""]).unwrap();
            bytes.splice(at..=at, damage.bytes().chain(*b" "));
            whilec_fuzz::program(&bytes);
        }
    }
}
