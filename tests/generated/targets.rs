//! The back end on both architectures, one of which is not this machine's.

use std::{collections::BTreeMap, fs};

use proptest::prelude::*;
use whilec_backend::{codegen::Target, engine::Executable};
use whilec_language::{
    analysis::all_variables,
    passes::{Goal, Level, optimise},
    semantics::Limits,
};

use super::{config, parse, programs::cases};

const X86_64: &str = "x86_64-unknown-linux-gnu";
const AARCH64: &str = "aarch64-unknown-linux-gnu";

fn listing(text: &str, level: Level, triple: &str) -> String {
    let program = parse(text);
    let goal = Goal { level, live_out: all_variables(&program), ..Goal::default() };
    let target = Target::baseline(triple.parse().unwrap()).unwrap();
    Executable::new(optimise(&program, &goal).0, goal, Limits::default(), target).asm().unwrap()
}

/// The instructions of a listing, by their offsets.
fn instructions(listing: &str) -> BTreeMap<&str, &str> {
    let lines = listing.lines().filter(|line| !line.starts_with(';'));
    lines.filter_map(|line| line.trim().split_once(":  ")).collect()
}

/// Checks that the code compiles, and that every path through it decodes up to a return or a trap.
fn assert_compiles_for_aarch64(text: &str) {
    for level in [Level::O0, Level::O2] {
        let listing = listing(text, level, AARCH64);
        let code = instructions(&listing);
        for (offset, line) in code.iter().filter(|(_, line)| !line.starts_with(".bytes")) {
            let is_code = |at: &str| code.get(at).is_some_and(|line| !line.starts_with(".bytes"));
            let mnemonic = line.split(' ').next().unwrap();
            if mnemonic == "b" || mnemonic.starts_with("b.") || mnemonic.starts_with("cb") {
                let target = line.rsplit("; ").next().unwrap();
                assert!(is_code(target), "{offset}:\n{listing}");
            }
            let next = format!("{:x}", usize::from_str_radix(offset, 16).unwrap() + 4);
            assert!(
                ["b", "ret", "udf"].contains(&mnemonic) || is_code(&next),
                "{offset}:\n{listing}"
            );
        }
    }
}

#[test]
fn each_block_has_its_instructions_on_either_architecture() {
    let text = "if x >= 0 and y > 0 then (q := x / y; print q * x)";
    for (triple, divides, multiplies) in [(X86_64, "div ", "imul "), (AARCH64, "udiv ", "smulh ")] {
        let listing = listing(text, Level::O2, triple);
        let under = |heading: &str, mnemonic: &str| {
            let mut parts = listing.split("\n; ").filter(|part| part.starts_with(heading));
            parts.any(|part| part.contains(&format!(":  {mnemonic}")))
        };
        assert!(under("[q := x / y]", divides) && under("[print q * x]", multiplies), "{listing}");
        assert!(listing.contains("; the address of print"), "{listing}");
        let last = listing.rsplit("\n; ").next().unwrap();
        assert!(last.starts_with("exit at [print q * x]") && last.contains("ret"), "{listing}");
    }
}

#[test]
fn every_example_and_kernel_compiles_for_aarch64() {
    for folder in ["examples", "benches/kernels"] {
        let paths = fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let programs =
            paths.filter(|path| path.extension().is_some_and(|extension| extension == "while"));
        assert!(
            programs
                .map(|path| assert_compiles_for_aarch64(&fs::read_to_string(path).unwrap()))
                .count()
                > 3
        );
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn generated_programs_compile_for_aarch64(case in cases()) {
        assert_compiles_for_aarch64(&case.text);
    }
}
