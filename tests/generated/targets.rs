//! The back end on an architecture that may not be this machine's.

use std::fs;

use proptest::prelude::*;
use whilec_backend::{codegen::Target, engine::Executable};
use whilec_language::{
    analysis::all_variables,
    passes::{Goal, Level, optimise},
    semantics::Limits,
};

use super::{config, parse, programs::cases};

fn assert_compiles_for_aarch64(text: &str) {
    let program = parse(text);
    for level in [Level::O0, Level::O2] {
        let goal = Goal { level, live_out: all_variables(&program), ..Goal::default() };
        let target = Target::named("aarch64-unknown-linux-gnu").unwrap();
        let asm = Executable::new(optimise(&program, &goal).0, goal, Limits::default(), target)
            .asm()
            .unwrap();
        assert!(asm.contains("block0") && !asm.contains("%r"), "{asm}");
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
