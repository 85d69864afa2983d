use std::fmt::Write;

use proptest::{prelude::*, test_runner::RngSeed};

use crate::{
    passes::{Goal, optimise},
    semantics::{self, Fault, Io, Limits, State},
    syntax::*,
};

struct Silent;

impl Io for Silent {
    fn print(&mut self, _: &Int) -> Result<(), Fault> {
        unreachable!("these programs do not print")
    }

    fn read(&mut self) -> Result<Int, Fault> {
        unreachable!("these programs do not read")
    }
}

/// The optimised program, for `r` or for every variable, and for one `n` or any.
fn optimised(program: &Program, all_live: bool, n: Option<i64>) -> (Program, Goal) {
    let live_out = program.names.keys().filter(|&var| all_live || program[var] == "r").collect();
    let given = program.var_named("n").zip(n.map(Int::Word)).into_iter().collect();
    let goal = Goal { live_out, given, ..Goal::default() };
    (optimise(program, &goal).0, goal)
}

fn loops(program: &Program) -> usize {
    statements(&program.body).filter(|stmt| matches!(stmt, Stmt::While { .. })).count()
}

fn assert_same_results(text: &str, n: i64) {
    let program = parse(text, Layout::Free).0.unwrap();
    let state: State = program.names.keys().map(|var| (var, Int::Word(n))).collect();
    let limits = Limits { fuel: Some(5_000), ..Limits::default() };
    let expected = semantics::run(&program, state.clone(), limits, &mut Silent);
    for (all_live, given) in [(false, None), (false, Some(n)), (true, None), (true, Some(n))] {
        let (new, goal) = optimised(&program, all_live, given);
        let found = semantics::run(&new, state.clone(), limits, &mut Silent);
        let shown = |end: &Result<State, _>| {
            end.clone().map(|end| goal.live_out.iter().map(|v| end[v].clone()).collect::<Vec<_>>())
        };
        if !expected.as_ref().is_err_and(|failure| failure.fault.is_limit()) {
            let new = Printer::new(&new).program();
            assert_eq!(shown(&found), shown(&expected), "n = {n} in {text}\n{new}");
        }
    }
}

/// A nest with a loop for each `start; test; step`, whose counters are `i`, `j`, `k` and `l`.
fn nest(headers: &[impl AsRef<str>], body: &str) -> String {
    let (mut opening, mut closing) = (String::from("r := 0; "), String::new());
    for (header, x) in headers.iter().zip(["i", "j", "k", "l"]) {
        let [start, test, step] = header.as_ref().split("; ").collect::<Vec<_>>()[..] else {
            panic!()
        };
        write!(opening, "{x} := {start}; while {x} {test} do (").unwrap();
        closing = format!("; {x} := {x} {step}){closing}");
    }
    format!("{opening}{body}{closing}")
}

#[test]
fn a_nest_with_given_inputs_becomes_a_constant() {
    for (headers, body) in [
        (&["0; < n; + 1", "0; < i; + 1"][..], "r := r + 1"),
        (&["0 - n / 2; < n / 2; + 1", "0 - n / 2; < n / 2; + 1"], "r := r + i * i * j - 7"),
        (&["n; >= 0; - 10", "i; >= 0; - 5", "j; >= 0; - 2"], "r := r + 1"),
        (&["n; >= 0; - 11", "i; >= 0; - 7", "j; >= 0; - 3"], "r := r + 1"),
        (&["n; >= 0; - 50", "i; >= 0; - 25", "j; >= 0; - 10", "k; >= 0; - 5"], "r := r + 1"),
        (&["0; <= n; + 25", "0; + i <= n; + 10", "0; + j + i <= n; + 5"], "r := r + 1"),
        (&["0; < n; + 1", "i; < n; + 1", "i; < j; + 1"], "r := r + i * j + k"),
        (
            &["1; <= n; + 1", "i + 1; <= n; + 1", "j + 1; <= n; + 1", "k + 1; <= n; + 1"],
            "r := r + l",
        ),
        (&["1; <= n; + 3", "i; <= n; + 2", "i; <= j; + 4"], "r := r + k"),
        (&["0; < n; + 2", "0; < i / 3; + 1"], "r := r + j * i"),
        (&["n; > 0; - 1", "i * i; > 0; - 4"], "r := r + j"),
        (&["0; != n; + 1", "0; < i % 7; + 1"], "r := r + j * j + i"),
        (&["0; < n; + 1", "0; < n; + 1"], "s := s + j; r := r + i % 3"),
    ] {
        let text = nest(headers, body);
        let program = parse(&text, Layout::Free).0.unwrap();
        let (new, _) = optimised(&program, false, Some(1_000_003));
        let [Stmt::Block(only)] = new.body[..] else { panic!("{}", Printer::new(&new).program()) };
        assert!(
            matches!(new[only].kind, BlockKind::Assign(_, r) if matches!(new[r], Aexp::Num(_)))
        );
        [-3, 0, 1, 2, 5, 12, 23, 61].into_iter().for_each(|n| assert_same_results(&text, n));
    }
}

#[test]
fn a_loop_stays_unless_its_formula_is_sure_to_hold() {
    for (text, left) in [
        (nest(&["n; >= 0; - 10", "i; >= 0; - 5", "j; >= 0; - 2"], "r := r + 1"), 0),
        (nest(&["0; < n; + 1", "i; < n; + 1", "i; < j; + 1"], "r := r + k"), 0),
        ("while i < j do (r := r + i; i := i + 1; j := j - 2)".into(), 0),
        // The inner trip count would be negative in some iterations.
        (nest(&["0; < n; + 1", "2 * i; < n; + 1"], "r := r + 1"), 1),
        // The counter may start past its bound, or jump over it.
        (nest(&["0; != n; + 1"], "r := r + i"), 1),
        (nest(&["0; != n * n; + 2"], "r := r + i"), 1),
        // Rounding toward zero has no period across zero.
        (nest(&["-9; < n; + 1"], "r := r + i / 2"), 1),
    ] {
        let program = parse(&text, Layout::Free).0.unwrap();
        assert_eq!(loops(&optimised(&program, false, None).0), left, "{text}");
        (-3..9).for_each(|n| assert_same_results(&text, n));
    }
}

/// The header of a loop whose bounds may depend on the counters in `outer`.
fn header(outer: &'static [&'static str]) -> impl Strategy<Value = String> {
    let forms = ["0", "1", "n", "X", "X + 1", "X - 2", "X / 2", "X % 3", "2 * X", "n - X", "-3"];
    let bound = || {
        (prop::sample::select(forms.to_vec()), prop::sample::select(outer))
            .prop_map(|(form, outer)| form.replace('X', outer))
    };
    let tests = vec![("<", '+'), ("<=", '+'), ("!=", '+'), (">", '-'), (">=", '-')];
    (bound(), prop::sample::select(tests), bound(), prop::sample::select(vec![1, 1, 2, 3, 4]))
        .prop_map(|(start, (test, sign), end, step)| {
            format!("{start}; {test} {end}; {sign} {step}")
        })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(200)
    })]

    #[test]
    fn any_nest_keeps_its_results(
        headers in (header(&["n"]), header(&["i"]), header(&["i", "j"])),
        depth in 1..=3_usize,
        body in prop::sample::select(vec![
            "r := r + 1",
            "r := r + i * j - k",
            "s := s + j; r := r + s",
            "t := i * k; r := r + t % 3",
            "r := r + (j + n) / 2",
            "r := i - j",
            "r := r + 12 / (n + 1) + 6 / (i + 1)",
        ]),
        n in -2..14_i64,
    ) {
        assert_same_results(&nest(&[headers.0, headers.1, headers.2][..depth], body), n);
    }
}
