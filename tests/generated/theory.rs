//! The lemmas and theorems over generated programs, and that each checker can say no.

use proptest::prelude::*;
use whilec_language::{
    analysis::*,
    semantics::{Configuration, Failure, Limits, State},
    syntax::{BlockId, Int, Program, Var},
};
use whilec_teaching::{
    explain::{SetKind, Study, steps},
    verify::{
        Campaign, Effort,
        judge::{Judge, Verdict},
        native::Observed,
        results::{Claim, lemma_1_final, lemma_1_step},
        samples::Samples,
        table,
    },
};

use super::{
    config, parse, procedures,
    programs::cases,
    valid_paths::{mixed_cases, small_cases},
};

pub fn some_variables(program: &Program, seed: u64) -> BitSet {
    program.globals().filter(|var| seed >> (var.as_u32() % 64) & 1 == 1).collect()
}

fn live(text: &str, program: &Program) -> Table {
    let study = Study::solve(program, SetKind::Lv, BitSet::default()).unwrap();
    table::read_sets(text, study).unwrap().table
}

fn assert_results_hold(program: &Program, seed: u64) {
    let (flow, out) = (Flow::book(program), some_variables(program, seed));
    let mut campaign =
        Campaign::new(program, &flow, &out, Effort { seed, runs: 4, max_steps: 100 });
    let solutions = campaign.solutions();
    campaign.check_theory(&solutions, &|| ());
    for tally in campaign.finish().tallies {
        assert_eq!(tally.counterexample, None, "{}", tally.name);
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn the_results_hold_for_least_and_larger_solutions(case in cases(), ends_in_loop: bool) {
        let program = parse(&(case.text + if ends_in_loop { "; while a > 0 do a := a - b" } else { "" }));
        assert_results_hold(&program, case.seed);
    }

    #[test]
    fn iterating_f_reaches_what_the_worklist_finds(case in mixed_cases()) {
        let program = parse(&case.text);
        for kind in SetKind::ALL {
            let study = Study::solve(&program, kind, some_variables(&program, case.seed)).unwrap();
            let last = steps(&study.analysis().on(&study.flow), &study.flow, usize::MAX).last().unwrap().table;
            prop_assert!(last.agrees_with(&study.solution, &study.flow), "{kind:?}");
        }
    }

    #[test]
    fn a_table_beyond_the_best_solution_is_no_solution(case in mixed_cases(), at_entry: bool) {
        let program = parse(&case.text);
        for kind in SetKind::ALL {
            let study = Study::solve(&program, kind, some_variables(&program, case.seed)).unwrap();
            let (mut table, l) = (study.solution.clone(), study.flow.blocks[case.seed as usize % study.flow.blocks.len()]);
            let set = if at_entry { &mut table.entry[l] } else { &mut table.exit[l] };
            let changed: BitSet = study.elements().filter(|&element| set.contains(element) != kind.is_must()).take(1).collect();
            *set = if kind.is_must() { set.union(&changed) } else { set.minus(&changed) };
            prop_assert_eq!(study.verdict(&table) == Verdict::None, !changed.is_empty(), "{:?}", kind);
        }
    }

    #[test]
    fn a_configuration_depends_only_on_its_next_block(case in cases()) {
        let program = parse(&case.text);
        let (mut samples, limits) = (Samples::new(&program, case.seed), Limits { max_bits: 512, fuel: Some(20) });
        let mut run = Configuration::new(&program, samples.state(&program), limits);
        while let Some(block) = run.init() {
            let placed = Configuration::at(&program, block, State::new(), limits);
            prop_assert!(run.remaining().map(|stmt| stmt.init()).eq(placed.remaining().map(|stmt| stmt.init())));
            if run.step(&mut samples.script()).is_err() {
                break;
            }
        }
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn the_results_hold_across_calls(case in prop_oneof![3 => small_cases(), 1 => procedures::cases()]) {
        assert_results_hold(&parse(&case.text), case.seed);
    }
}

/// The results that fail for a table, in `verify`'s order.
fn failures(text: &str, table: &str) -> Vec<&'static str> {
    let (program, out) = (parse(text), BitSet::default());
    let flow = Flow::book(&program);
    let mut campaign =
        Campaign::new(&program, &flow, &out, Effort { seed: 1, runs: 40, max_steps: 50 });
    campaign.check_theory(&[live(table, &program)], &|| ());
    campaign
        .finish()
        .tallies
        .iter()
        .filter(|tally| tally.counterexample.is_some())
        .map(|tally| tally.name)
        .collect()
}

#[test]
fn an_empty_exit_at_a_final_loop_is_rejected_by_every_checker_of_tables() {
    let text = "x := 1; while y > 0 do y := y - x";
    assert_eq!(
        failures(text, "1: {y} {y}\n 2: {y} {}\n 3: {x, y} {y}"),
        ["Theorem 1", "Lemma 2", "Lemma 3", "Lemma 4", "Lemma 5", "Theorem 2"]
    );
    let alone = failures("while y > 0 do y := y - x", "1: {y} {}\n 2: {x, y} {y}");
    assert!(alone.contains(&"Corollary 1"));
    assert_eq!(failures(text, "1: {y} {x, y}\n 2: {x, y} {x, y}\n 3: {x, y} {x, y}"), [""; 0]);
}

#[test]
fn theorem_2_rejects_a_table_that_loses_a_variable_across_a_call() {
    let text = "begin proc p(val a, res b) is^1 if [a > 0]^2 then ([call p(a - 1, b)]^3_4; \
                [b := b + a]^5) else [b := g]^6 end^7; [call p(2, x)]^8_9; [print x + h]^10 end";
    let right = "1: {g,h} {a,g,h}\n 2: {a,g,h} {a,g,h}\n 3: {a,g,h} {a,g,h}\n 4: {a,h} {a,b,h}\n\
                 5: {a,b,h} {b,h}\n 6: {g,h} {b,h}\n 7: {b,h} {h}\n 8: {g,h} {g,h}\n\
                 9: {h} {h,x}\n 10: {h,x} {}";
    assert_eq!(failures(text, right), [""; 0]);
    for (row, wrong) in [
        // What the callee reads, what only passes through it, and what a caller has put aside.
        ("8: {g,h} {g,h}", "8: {h} {h}"),
        ("7: {b,h} {h}", "7: {b} {}"),
        ("3: {a,g,h} {a,g,h}", "3: {a,g,h} {g,h}"),
    ] {
        let failed = failures(text, &right.replace(row, wrong));
        assert!(
            failed.contains(&"Theorem 2") && failed.contains(&"Lemma 4"),
            "{wrong}: {failed:?}"
        );
    }
}

#[test]
fn theorem_1_rejects_a_least_solution_that_is_not() {
    let (program, out) = (parse("while y > 0 do skip; x := 1"), BitSet::default());
    let flow = Flow::book(&program);
    let claim = |text| Claim::new(&program, &flow, &out, live(text, &program));
    let (least, larger) = (
        claim("1: {y} {y}\n2: {y} {y}\n3: {} {}"),
        claim("1: {x,y} {x,y}\n2: {x,y} {x,y}\n3: {} {}"),
    );
    assert!(larger.theorem_1(&least));
    assert!(!least.theorem_1(&larger));
}

#[test]
fn lemma_1_rejects_steps_that_cannot_happen() {
    let mut program = parse("[x := 1]^1; [y := 2]^2; [x := 1]^1");
    let [whole, last] = [0, 2].map(|from| Flow::of(&program.body[from..]).by_label(&program));
    let blocks = [BlockId::from_u32(2)];
    assert!(lemma_1_final(&last) && lemma_1_step(&program, &whole, &last, &blocks));
    assert!(!lemma_1_final(&Flow::of(&program.body[1..])));
    assert!(!lemma_1_step(&program, &last, &whole, &blocks));
    program[blocks[0]].kind = program[BlockId::from_u32(1)].kind;
    assert!(!lemma_1_step(&program, &whole, &last, &blocks));
}

#[test]
fn the_native_check_rejects_each_kind_of_difference() {
    let (program, x) = (parse("x := 1"), Var::from_u32(0));
    let script = Samples::new(&program, 1).script();
    let failure = |fault| Err(Failure { fault, span: Default::default() });
    let ends = |value| Ok([(x, Int::Word(value))].into_iter().collect());
    let run = |printed: &[i64], end| {
        Observed::of(&script, |script| {
            script.printed = printed.iter().copied().map(Int::Word).collect();
            end
        })
    };
    let differs =
        |a: Observed, b: Observed| a.difference(&b, &program, &all_variables(&program)).is_some();
    use whilec_runtime::Fault::*;
    assert!(!differs(run(&[1], ends(1)), run(&[1], ends(1))));
    assert!(!differs(run(&[1], failure(OutOfFuel)), run(&[1, 2], ends(1))));
    assert!(differs(run(&[1], ends(1)), run(&[1], ends(2))));
    assert!(differs(run(&[1], ends(1)), run(&[2], ends(1))));
    assert!(differs(run(&[1], ends(1)), run(&[1, 1], ends(1))));
    assert!(differs(run(&[1], failure(DivisionByZero)), run(&[1], ends(1))));
    assert!(differs(run(&[1], ends(1)), run(&[1], failure(OutOfFuel))));
    assert!(differs(run(&[1, 2], failure(OutOfFuel)), run(&[1], ends(1))));
}
