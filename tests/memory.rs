//! This has a process to itself, so that it can watch that process's memory.

#![cfg(target_os = "linux")]

use whilec::{Options, Program};

/// The pages that are mapped, and those that are resident.
fn pages() -> [u64; 2] {
    let text = std::fs::read_to_string("/proc/self/statm").unwrap();
    [0, 1].map(|field| text.split(' ').nth(field).unwrap().parse().unwrap())
}

#[test]
fn compiling_and_dropping_programs_does_not_grow_memory() {
    let [before, after] = [0..500, 0..10_000_i64].map(|constants| {
        for k in constants {
            let program = Program::parse(&format!("r := n * {k}; big := n * n * n")).unwrap();
            let outcome = program.compile(&Options::new()).unwrap().run(&[("n", (1 << 40).into())]);
            assert_eq!(outcome.unwrap().state["r"], (k << 40).into());
        }
        pages()
    });
    assert!(
        after[0] < before[0] + 100 && after[1] < before[1] + 100,
        "{before:?} grew to {after:?}"
    );
}
