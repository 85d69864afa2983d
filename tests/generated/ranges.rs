//! Interval analysis against real derivations, and which loops it claims to end.

use proptest::prelude::*;
use whilec_language::{
    analysis::ranges::{Interval, Ranges},
    semantics::{Configuration, Limits},
    syntax::{BlockKind, blocks},
};
use whilec_teaching::verify::samples::Samples;

use super::{config, parse, procedures, programs::cases};

proptest! {
    #![proptest_config(config(1_500))]

    #[test]
    fn every_step_is_within_what_was_found(case in prop_oneof![4 => cases(), 1 => procedures::cases()]) {
        let program = parse(&case.text);
        let ranges = Ranges::of_program(&program, |_| None);
        let mut samples = Samples::new(&program, case.seed);
        for run in 0..8 {
            samples.small = run % 4 > 0;
            let (state, mut script) = (samples.state(&program), samples.script());
            let mut run = Configuration::new(&program, state, Limits { max_bits: 1_024, fuel: Some(60) });
            while let Some(block) = run.init() {
                let is_statement = !matches!(program[block].kind, BlockKind::Entry(_) | BlockKind::Exit(_) | BlockKind::Return(_));
                prop_assert!(ranges.reaches(block) || !is_statement, "{block}");
                let step = match run.step(&mut script) {
                    Ok(step) => step.unwrap(),
                    Err(failure) => {
                        prop_assert!(failure.fault.is_limit() || ranges.may_fail(block), "{block}");
                        break;
                    }
                };
                match program[block].kind {
                    BlockKind::Test(test) => prop_assert!(ranges.may_be(test, step.axiom.ends_with('T')), "{block}"),
                    BlockKind::Assign(var, value) if let Some(range) = ranges.range(value) => {
                        prop_assert!(Interval::of(&run.state[var]).meet(range).is_some(), "{block}");
                    }
                    _ => {}
                }
            }
        }
    }
}

#[test]
fn a_loop_is_bounded_only_if_it_ends_from_every_state() {
    for (text, ends) in [
        ("while i < n do i := i + 1", true),
        ("while i > n do if c = 0 then i := i - 1 else i := i - 2", true),
        ("while x > 0 do x := x / 10", true),
        ("while b > 0 do (t := a % b; a := b; b := t)", true),
        ("i := 9; while i != 0 do i := i - 1", true),
        ("while i < n and k != 3 do (i := i + 2; n := n + 1)", true),
        ("while i != 0 do i := i - 1", false),
        ("i := 0; while i != 9 do i := i + 2", false),
        ("while x >= 0 do x := x / 10", false),
        ("while i < n do i := i + k", false),
        ("while i < n do (i := i + 1; n := n + 1)", false),
        ("while i < n do if c = 0 then i := i + 1", false),
        ("while i < n or k = 3 do i := i + 1", false),
        ("while x < 100 do x := x * 2", false),
        ("i := 1; while i > 0 do i := i + 1", false),
        ("i := 1; while i < 5 do i := (i + 1) % 5", false),
    ] {
        let program = parse(text);
        let ranges = Ranges::of_program(&program, |_| None);
        assert_eq!(blocks(&program.body).all(|block| ranges.is_bounded(block)), ends, "{text}");
    }
}

#[test]
fn a_recursion_ends_only_if_it_does_for_every_argument() {
    for (body, ends) in [
        ("if k > 0 then call p(k - 1, m)", true),
        ("if m > 1 then (call p(k + 1, m - 1); call p(k, m - 2))", true),
        ("if k > 0 then call p(k / 2, m)", true),
        ("if k > 0 then (k := k - 1; call q(k, m))", true),
        ("while m < 3 do (m := m + 1; if k > 5 then call p(k - 2, m))", true),
        ("if k != 0 then call p(k - 1, m)", false),
        ("if k >= 0 then call p(k / 2, m)", false),
        ("if k > 0 then (k := k + 1; call p(k - 1, m))", false),
        ("if k > 0 and m > 0 then (call p(k - 1, m + 1); call p(k + 1, m - 1))", false),
        ("if k > 0 then call q(k + 1, m)", false),
        ("if k > g then (g := g - 2; call p(k - 1, m))", false),
    ] {
        let other = "proc q(val k, m) is if k > 0 then call p(k - 1, m) end";
        let program = parse(&format!("begin proc p(val k, m) is {body} end; {other}; skip end"));
        let (ranges, first) =
            (Ranges::of_program(&program, |_| None), program.procedures.values().next());
        assert_eq!(ranges.recursion_ends(first.unwrap()), ends, "{body}");
    }
}
