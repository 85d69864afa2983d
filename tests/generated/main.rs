//! Properties of generated programs. They look inside the crates that `whilec` is made of.
//!
//! `WHILEC_CASES` and `WHILEC_SEED` set the length and the seed of a longer run.

mod differential;
mod exercises;
mod formatter;
mod front_end;
mod passes;
mod procedures;
mod programs;
mod ranges;
mod tables;
mod targets;
mod theory;
mod threads;
mod valid_paths;
mod values;
mod vectors;
mod wide;

use proptest::test_runner::{Config, RngSeed};
use whilec_language::syntax::{self, Layout, Program};

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().unwrap())
}

pub fn config(cases: u32) -> Config {
    Config {
        cases: setting("WHILEC_CASES").map_or(cases, |cases| cases as u32),
        rng_seed: RngSeed::Fixed(setting("WHILEC_SEED").unwrap_or(1)),
        failure_persistence: None,
        max_shrink_iters: 4_000,
        ..Config::default()
    }
}

pub fn parse(text: &str) -> Program {
    let (program, diagnostics) = syntax::parse(text, Layout::Free);
    program.unwrap_or_else(|| panic!("{text}\n{diagnostics:?}"))
}
