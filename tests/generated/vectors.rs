//! Loops that can run in vectors, or nearly can, with values around the limits of each kind of lane.

use std::{cell::RefCell, collections::BTreeSet};

use proptest::test_runner::TestRunner;
use whilec_backend::{codegen::Target, engine::Executable, passes::Tactic};
use whilec_language::{
    analysis::all_variables,
    passes::{Goal, optimise},
    semantics::{self, Limits},
};
use whilec_teaching::verify::{native::Observed, samples::Samples};

use super::{
    config,
    differential::compare,
    parse,
    programs::{Generator, cases_of},
};

/// Around the sizes of a vector and of a step, and past the delays before a search uses them.
const TRIPS: [i64; 20] =
    [70, 33, 100, 150, 0, 1, 3, 4, 7, 8, 9, 15, 16, 17, 31, 32, 47, 48, 49, 130];

/// The exponents at which lanes, reciprocals or sums stop being exact, and their square roots.
const EDGES: [u32; 13] = [7, 11, 12, 15, 22, 23, 24, 25, 31, 32, 50, 51, 62];

#[test]
fn vector_loops_agree_with_the_interpreter() {
    let reached = RefCell::new(BTreeSet::new());
    let result = TestRunner::new(config(600)).run(&cases_of(|it| it.vector_loop()), |case| {
        let hits = compare(&case)?.into_iter().filter(|hit| hit.1 > 0);
        reached.borrow_mut().extend(hits.map(|hit| hit.0));
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    for tactic in Tactic::ALL.map(Tactic::counted).iter().filter(|name| name.contains("vector")) {
        assert!(reached.borrow().contains(tactic), "the generator makes no {tactic}");
    }
}

/// Runs a program from zeros at `-O2` without fuel, as the interpreter does. It must use vectors.
fn assert_agrees(text: &str) {
    let (program, limits) = (parse(text), Limits::default());
    let goal = Goal { live_out: all_variables(&program), ..Goal::default() };
    let script = Samples::new(&program, 0).script();
    let reference = Observed::of(&script, |io| semantics::run(&program, goal.state(), limits, io));
    let optimised = optimise(&program, &goal).0;
    let mut executable = Executable::new(optimised, goal.clone(), limits, Target::host().unwrap())
        .compiled()
        .unwrap();
    let native = Observed::of(&script, |io| executable.run(goal.state(), io));
    let difference = reference.difference(&native, &program, &goal.live_out);
    assert!(difference.is_none(), "{difference:?}\n{text}");
    assert!(executable.stats().tactics[Tactic::Vectorised as usize] > 0, "{text}");
}

#[test]
fn values_cross_the_limit_of_each_kind_of_lane() {
    for (bits, sign) in [15, 22, 24, 31, 51].into_iter().flat_map(|k| [(k, 1_i64), (k, -1)]) {
        let (edge, relation) = (sign << bits, if sign > 0 { "<" } else { ">" });
        for past in [-2, -1, 0, 1, 200] {
            for term in ["k", "k / 3", "k % 1021", "k / (j + 1)"] {
                let (start, end) = (edge - sign * 1_024 + sign * past, edge + sign * past);
                let text = format!(
                    "k := {start}; j := 0; while k {relation} {end} do (
                       t := {term}; s := s + t; if t > hi then hi := t; if t < lo then lo := t;
                       k := k + {sign}; j := j + 1)"
                );
                // A loop that is wholly past the widest lanes stays scalar.
                if bits < 51 || past < 0 {
                    assert_agrees(&text);
                }
            }
        }
    }
}

#[test]
fn sums_are_flushed_before_they_overflow() {
    // Each term fills another kind of lane, and the last one outgrows a word too.
    for term in ["k % 2 + 60", "k % 2 + 2000000", "k % 3 + 16000", "k % 3 + 2251799813685000"] {
        for start in ["0", "9223372036854000000", "-4611686018427387904"] {
            let body = format!("if k != 77 and k != 9000 - k then s := s + ({term}); k := k + 1");
            assert_agrees(&format!("s := {start}; k := 0; while k < 30000 do ({body})"));
        }
    }
}

#[test]
fn a_vector_loop_uses_as_much_fuel_as_its_iterations() {
    let counted = "k := 1; while k <= 200 do (s := s + 5040 / k; k := k + 1)";
    let search = "k := 2; while 44521 % k != 0 do k := k + 1";
    for (text, tests) in [(counted, 201), (search, 210)] {
        let program = parse(text);
        let goal = Goal { live_out: all_variables(&program), ..Goal::default() };
        let script = Samples::new(&program, 0).script();
        for fuel in [0, 15, 16, 17, 100, tests - 1, tests] {
            let (limits, target) =
                (Limits { fuel: Some(fuel), ..Limits::default() }, Target::host().unwrap());
            let mut executable =
                Executable::new(program.clone(), goal.clone(), limits, target).compiled().unwrap();
            let native = Observed::of(&script, |io| executable.run(goal.state(), io));
            assert_eq!(native.was_cut_off(), fuel < tests, "{fuel} for {text}");
            assert!(executable.stats().tactics[Tactic::Vectorised as usize] > 0, "{text}");
        }
    }
}

impl Generator<'_> {
    /// A counted loop or a search, in `k`. It adds to `a` and `b`, and has extrema in `c` and `d`.
    pub fn vector_loop(&mut self) -> String {
        let trips = TRIPS[self.below(TRIPS.len())];
        let (sign, size) = ([1, 1, -1][self.below(3)], [1, 1, 1, 2, 3, 1000][self.below(6)]);
        let distance = sign * size * trips;
        let start = match self.below(6) {
            0 => self.below(3).to_string(),
            1 => (-distance / 2).to_string(),
            2 => format!("{} % 50 + 50", self.variable()),
            3 => self.variable(),
            _ => (self.lane_edge() - distance * self.below(3) as i64 / 2).to_string(),
        };
        let step = if self.below(5) == 4 { format!("({size} + m % 2)") } else { size.to_string() };
        let advance = format!("k := k {} {step}", if sign > 0 { "+" } else { "-" });
        let relation = [["<", "<=", "!="], [">", ">=", "!="]][usize::from(sign < 0)][self.below(3)];

        let mut body: Vec<_> = (0..=self.below(3)).map(|_| self.vector_statement(trips)).collect();
        let (mut test, mut at) = (format!("k {relation} n"), self.below(body.len() + 1));
        let hit = self.rare_test(trips);
        let advance = match self.below(10) {
            6 => {
                (test, at) = (format!("f = 1 and {test}"), body.len());
                format!("if {hit} then f := 0 else {advance}")
            }
            7 => {
                test = format!("{test} and not {hit}");
                advance
            }
            8 => {
                let (square, most) = ("(k - o) * (k - o)", distance * distance + 1);
                test = format!("{square} {} {most} + m % 3", self.pick(&["<", "<=", "+ k - o <"]));
                advance
            }
            9 => format!("{advance}; j := j + {}", self.pick(&["3", "m", "-1"])),
            _ => advance,
        };
        body.insert(at, advance);
        format!(
            "({}m := {}; f := 1; j := 5; o := {start}; k := o; n := o + {distance}; \
             while {test} do ({}))",
            self.first_results(),
            self.lane_invariant(),
            body.join("; ")
        )
    }

    fn lane_edge(&mut self) -> i64 {
        let size = (1 << EDGES[self.below(EDGES.len())]) + self.below(5) as i64 - 3;
        size * [1, 1, -1][self.below(3)]
    }

    fn lane_invariant(&mut self) -> String {
        match self.below(6) {
            0 | 1 => (1 + self.below(250)).to_string(),
            2 => format!("{} % 1000", self.variable()),
            3 => self.variable(),
            4 => format!("{} + {} % 2", self.lane_edge(), self.variable()),
            _ => self.lane_edge().to_string(),
        }
    }

    /// Starts the sums and the extrema small, or where they overflow in the middle of the loop.
    fn first_results(&mut self) -> String {
        match self.below(6) {
            0..3 => "a := 0; b := 1; c := 0; d := 1000000; ".into(),
            3 => format!("a := {} - {}; c := {}; ", self.edge(), self.below(250), self.edge()),
            _ => String::new(),
        }
    }

    /// A test that holds in few iterations, often in the middle of a step.
    fn rare_test(&mut self, trips: i64) -> String {
        match self.below(3) {
            0 => format!("m % (k - o + {}) = 0", 2 + self.below(100)),
            1 => format!("k = o + {}", trips - self.below(40) as i64),
            _ => format!("{} % 97 = {}", self.lane_term(1), self.below(3)),
        }
    }

    fn lane_term(&mut self, depth: u32) -> String {
        let (op, right) = match self.below(if depth == 0 { 4 } else { 12 }) {
            0 | 1 => return "k".into(),
            2 => return self.pick(&["m", "m", "j", "(k - o)"]).into(),
            3 => return (self.below(12) as i32 - 3).to_string(),
            4..8 => (self.pick(&["+", "-", "*"]), self.lane_term(depth - 1)),
            8 | 9 => (self.pick(&["%", "/"]), self.pick(&["m", "7", "8", "-3", "1000"]).into()),
            10 => (self.pick(&["%", "/"]), self.lane_term(depth - 1)),
            _ => return format!("(m {} k)", self.pick(&["%", "/"])),
        };
        format!("({} {op} {right})", self.lane_term(depth - 1))
    }

    fn lane_test(&mut self) -> String {
        let test = format!("{} {} {}", self.lane_term(2), self.relation(), self.lane_term(0));
        match self.below(6) {
            4 => format!("(k != o + 5 and m / (k - o - 5) < 2 or {test})"),
            5 => format!("(not {test} and k % 3 != 0)"),
            _ => test,
        }
    }

    fn vector_statement(&mut self, trips: i64) -> String {
        let (sum, op, term) = (self.pick(&["a", "b"]), self.pick(&["+", "-"]), self.lane_term(2));
        let (best, relation) = (self.pick(&["c", "d"]), self.pick(&["<", "<=", ">", ">="]));
        let extremum = format!("if {term} {relation} {best} then ({best} := {term}");
        // `e` may be live after the loop, where `t` is not.
        let temporary = self.pick(&["t", "e"]);
        match self.below(14) {
            0 | 1 => format!("{sum} := {sum} {op} {term}"),
            2 => format!("if {} then {sum} := {sum} + 1", self.lane_test()),
            3 => format!("if {} then a := a {op} {term} else b := b + k", self.lane_test()),
            4 | 5 => format!("{extremum})"),
            6 => format!("if {} then ({extremum}))", self.lane_test()),
            7 => format!("{extremum}; e := k)"),
            8 => format!(
                "{temporary} := {term}; if {temporary} < 0 then {temporary} := -{temporary}; \
                 {sum} := {sum} + {temporary}"
            ),
            9 => format!(
                "if {} then {temporary} := {term} else {temporary} := k - m; \
                 {sum} := {sum} {op} {temporary}",
                self.lane_test()
            ),
            10 => format!("if {} then e := {term}; {sum} := {sum} + e", self.rare_test(trips)),
            11 => {
                let arm = ["print k", "m := m + 1", "b := b + k * k * k", "k := n"];
                format!("if {} then {}", self.rare_test(trips), self.pick(&arm))
            }
            12 => format!("{sum} := {sum} + m / (k - o - {})", trips - self.below(20) as i64),
            _ => format!("if k > m then t := k - m else t := m - k; {sum} := {sum} + t * t"),
        }
    }
}
