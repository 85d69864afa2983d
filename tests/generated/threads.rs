//! Loops that can be cut into chunks, and loops that only look as if they could.

use std::{collections::BTreeMap, time::Duration};

use proptest::{prelude::*, test_runner::TestRunner};
use whilec_backend::{
    codegen::Target,
    engine::{Executable, Stats, Threads},
    thresholds::Thresholds,
};
use whilec_language::{
    analysis::all_variables,
    passes::{Goal, Level, optimise},
    semantics::{self, Limits},
};
use whilec_teaching::verify::{native::Observed, samples::Samples};

use super::{
    config, parse,
    programs::{Generator, cases_of},
};

/// The lengths that the tests give chunks.
pub const CHUNKS: [u64; 4] = [1, 2, 4, 20];

/// Trip counts of 0 and 1, and around those lengths and their multiples.
const TRIPS: [usize; 14] = [9, 0, 1, 2, 3, 4, 5, 8, 19, 20, 21, 40, 41, 61];

impl Generator<'_> {
    /// A loop over `k`, which goes from 0 whatever the loop's own counter `j` does.
    pub fn chunked_loop(&mut self) -> String {
        let trips = TRIPS[self.below(TRIPS.len())];
        let first = match self.below(8) {
            0..5 => self.below(3).to_string(),
            5 | 6 => self.variable(),
            _ => self.edge(),
        };
        let step = self.pick(&["1", "1", "2", "7", "(a % 2 + 2)"]);
        let (relation, sign) =
            [("<", "+"), ("<=", "+"), ("!=", "+"), (">", "-"), (">=", "-")][self.below(5)];
        let counted = format!("j {relation} m");
        let (test, extra) = match self.below(12) {
            0 => (
                format!("n {} {trips}", self.pick(&["<", "<=", "!="])),
                "if k % 3 != 1 then n := n + 1; ",
            ),
            1 => (format!("{counted} and n > -7"), "if k % 2 = 1 then n := n - k % 3; "),
            2 => (format!("{counted} and n < 5"), "if k > 1 then n := n + 7 - k % 5 * 3; "),
            3 => (format!("n = 0 and {counted}"), "if k % 7 = 6 then n := k / 20; "),
            4 => (format!("j * j {} {}", self.pick(&["<", "<="]), trips * trips), ""),
            _ => (counted, ""),
        };
        let mut body: Vec<_> = (0..=self.below(4)).map(|_| self.chunked_step(trips)).collect();
        body.insert(self.below(body.len() + 1), format!("j := j {sign} {step}; "));
        let start = match self.below(3) {
            0 => format!("s := {}; p := {}; ", self.literal(), self.literal()),
            _ => "s := 5; p := 1; g := 3; q := 2; ".into(),
        };
        let from = |first: &str| {
            format!(
                "({start}j := {first}; m := j {sign} {trips} * {step}; k := 0; n := 0; \
                 while {test} do ({}{extra}k := k + 1))",
                body.concat()
            )
        };
        if self.below(6) < 5 {
            return from(&first);
        }
        // It is entered first with a wide or a long counter, which the profile remembers.
        let long = "9".repeat([25, 350, 350][self.below(3)]);
        let each = from(&format!("(1 - lap) * {long} + {first}"));
        format!("(lap := 0; while lap < 2 do ({each}; print s; lap := lap + 1))")
    }

    fn chunked_step(&mut self, trips: usize) -> String {
        let (term, middle) = (self.term(), self.below(trips + 2));
        let order = self.pick(&["<", "<=", ">", ">="]);
        let step = match self.below(26) {
            0 | 1 => format!("s := s {} {term}", self.pick(&["+", "-"])),
            2 => format!("if {term} {} 2 then s := {} + s", self.relation(), self.term()),
            // A sum, or a private value, that overflows in the middle.
            3 => format!("s := s + k % 3 * {}", self.edge()),
            4 => format!("t := k / {} * {}; s := s + t * t % 1000", middle + 1, self.edge()),
            5 => format!("s := s + 100 {} (k - {middle})", self.pick(&["/", "%"])),
            6 => format!("assert k != {}", middle + trips / 2),
            7 | 22 | 23 => format!("if {term} {order} best then (best := {term}; at := k)"),
            8 | 24 | 25 => format!("t := k % 4; if least {order} t then (at2 := j; least := t)"),
            9 => format!("if {term} {order} most then most := {term}"),
            // Variables that only look private.
            10 => format!("if k % 5 = {} then u := {term}", self.below(6)),
            11 => format!("if k % 3 = 1 then v := {term}; s := s + v"),
            12 => format!("w := {term}; s := s + w"),
            13 => format!("x := 0; while x < k % 4 do (y := x * {term}; s := s + y; x := x + 1)"),
            14 if self.below(2) == 1 => {
                let between = self.pick(&["", "", "", "s := s + 1; ", "s := s + q; "]);
                format!("q := q + {term}; {between}q := q % {}", self.modulus())
            }
            14 => format!("q := (q + {term}) % {}", self.modulus()),
            15 => format!("if k % 4 = 3 then p := p * ({term} * 2 + 1) % {}", self.modulus()),
            16 => format!("p := p * ({term} + {})", self.literal()),
            17 | 18 => {
                let (factor, offset) = (self.below(40), self.below(9) as i32 - 1);
                format!("g := (g * {factor} + {offset}) % {}; s := s + g", self.modulus())
            }
            // An iteration that never ends, after one that may fail.
            19 => format!("t := 10 / (k - {middle}); while k > {} do skip", middle + self.below(3)),
            20 => format!("s := s + k * {}", "123".repeat(10 + self.below(150))),
            _ => self.statement(0),
        };
        format!("{step}; ")
    }

    fn term(&mut self) -> String {
        match self.below(4) {
            0 => self.aexp(1),
            _ => self.pick(&["k", "j", "k * k % 7", "(k % 3 - 1)", "j % 5", "k / 4"]).into(),
        }
    }
}

/// Runs a program in chunks and in the reference interpreter, with every variable live.
fn compare(text: &str, threads: usize, chunk: u64, fuel: Option<u64>) -> Result<Stats, String> {
    let program = parse(text);
    let goal = Goal { level: Level::O2, live_out: all_variables(&program), given: BTreeMap::new() };
    let script = Samples::new(&program, 1).script();
    let limits = Limits { max_bits: 2_048, fuel: Some(3_000) };
    let reference = Observed::of(&script, |io| semantics::run(&program, goal.state(), limits, io));
    let limits = Limits { fuel: fuel.or(reference.was_cut_off().then_some(6_000)), ..limits };
    let (worth, chunk) = (Duration::ZERO, Some(chunk));
    let optimised = optimise(&program, &goal).0;
    let mut executable = Executable::new(optimised, goal.clone(), limits, Target::host().unwrap())
        .with_thresholds(Thresholds { hot: 3, worth, chunk, ..Thresholds::default() })
        .with_threads(Threads::AtMost(threads))
        .compiled()
        .unwrap();
    let native = Observed::of(&script, |io| executable.run(goal.state(), io));
    match reference.difference(&native, &program, &goal.live_out) {
        Some(difference) => Err(format!("{threads} threads, chunks of {chunk:?}: {difference:?}")),
        None => Ok(executable.stats().clone()),
    }
}

fn chunks(stats: &Stats) -> u64 {
    stats.loops.values().map(|each| each.chunks).sum()
}

#[test]
fn chunks_agree_with_the_interpreter() {
    let (all, spread) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    let loops = cases_of(|generator| generator.chunked_loop());
    let result = TestRunner::new(config(400)).run(&loops, |case| {
        let choice = case.seed as usize;
        let (threads, chunk) = ([2, 3, 16][choice % 3], CHUNKS[choice / 3 % CHUNKS.len()]);
        let fuel = (choice / 12 % 2 == 1).then_some(6_000);
        let stats = compare(&case.text, threads, chunk, fuel).map_err(TestCaseError::fail)?;
        all.set(all.get() + 1);
        spread.set(spread.get() + u32::from(chunks(&stats) > 0));
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    assert!(spread.get() > all.get() / 3, "only {spread:?} of {all:?} ran in chunks");
}

#[test]
fn each_kind_of_loop_runs_in_chunks_to_its_end() {
    for body in [
        "if i * i % 7 > m then (m := i * i % 7; at := i)",
        "if i * i % 7 >= m then (m := i * i % 7; at := i)",
        "if 0 - i % 9 <= m then (m := 0 - i % 9; at := i)",
        "if i % 31 = 4 then m := i",
        "m := (m + i * i) % 1009",
        "m := m + i * i; m := m % 1009",
        "p := p * (2 * i + 1) % 1009",
        "p := p * (i % 3 + 1)",
        "p := (p * 75 + 74) % 65537; m := m + p % 10; p := p * 3 % 65537",
        "if i % 2 = 1 then m := m + 4611686018427387904",
        "t := i / 150 * 4611686018427387904; m := m + t * t % 1000",
    ] {
        let text = format!("p := 1; i := 0; m := 0; while i < 400 do ({body}; i := i + 1)");
        for threads in [2, 3, 16] {
            let stats = compare(&text, threads, 4, None).unwrap();
            assert!(chunks(&stats) >= 95, "{body}: {stats:?}");
        }
    }
}

#[test]
fn a_chunk_keeps_to_its_iterations_though_a_variable_was_once_long() {
    let long = "9".repeat(400);
    // The first lap has a long counter, a long bound, a long last value or a long sum.
    for (first, bound, other, sum) in [
        ("b", "i + 30", "0", "0"),
        ("0", "30 + b - b", "0", "0"),
        ("0", "30", "b", "0"),
        ("0", "30", "0", "b"),
    ] {
        let text = format!(
            "b := {long}; lap := 0; while lap < 3 do (i := {first}; s := {sum}; \
             while i < {bound} do (s := s + i % 7; if i % 9 = 2 then u := i + {other}; i := i + 1); \
             print s; print u; b := 0; lap := lap + 1)"
        );
        for chunk in CHUNKS {
            compare(&text, 2, chunk, None).unwrap();
        }
    }
}

#[test]
fn a_vector_loop_in_a_later_chunk_is_cancelled() {
    let text = "i := 0; while i < 400 do (n := i / 51 * 4000000000000000000; j := 0; \
                while j < n do (if j % 7 = i % 5 then s := s + 1; j := j + 1); \
                s := s + 9 / (i - 50); i := i + 1)";
    for chunk in CHUNKS {
        assert!(chunks(&compare(text, 16, chunk, None).unwrap()) > 0);
    }
}

#[test]
fn an_endless_iteration_past_the_end_or_past_a_failure_is_invisible() {
    let endless = "x := i; while x > 50 do x := x + i % 2 - x % 2";
    for text in [
        format!("i := 0; while i < 400 do ({endless}; s := s + 9 / (i - 50); i := i + 1)"),
        format!("i := 0; while s < 17 do ({endless}; if i % 3 = 2 then s := s + 1; i := i + 1)"),
        format!("i := 0; while s = 0 do ({endless}; if i = 50 then s := i; i := i + 1)"),
    ] {
        for (threads, chunk) in [(2, 1), (3, 4), (2, 20), (16, 20)] {
            let stats = compare(&text, threads, chunk, None).unwrap();
            assert!(chunks(&stats) > 0, "{text}: {stats:?}");
            // The end of the search and an endless iteration are then in the same chunk.
            if chunk == 20 && text.contains("while s") {
                assert!(stats.chunks_cancelled > 0, "{text}: {stats:?}");
            }
        }
    }
}
