//! The library, as another crate uses it.

use std::{io, panic, thread};

use whilec::{ErrorKind, Integer, Level, Options, Program};

#[test]
fn compiled_code_runs_many_times_and_agrees_with_the_interpreter() {
    let program =
        Program::parse("r := 1; while n > 1 do (r := r * n; n := n - 1); print r").unwrap();
    for level in [Level::O0, Level::O1, Level::O2] {
        let options = Options::new().level(level).live_out(["r"]);
        let mut compiled = program.compile(&options).unwrap();
        for (n, expected) in [(5, "120"), (21, "51090942171709440000"), (3, "6")] {
            let outcome = compiled.run(&[("n", n.into())]).unwrap();
            assert_eq!(outcome.printed, [expected.parse::<Integer>().unwrap()]);
            assert_eq!(
                outcome,
                program.interpret(&options, &[("n", n.into())], io::empty()).unwrap()
            );
        }
        assert!(compiled.clif().contains("; [r := r * n]^3"));
    }
}

#[test]
fn procedures_keep_their_variables_to_themselves() {
    let text = "proc fac(val n, res f) is if n = 0 then f := 1 else (fac(n - 1, f); f := f * n) end; \
                call fac(n, r)";
    let (program, options) = (Program::parse(text).unwrap(), Options::new());
    let interpret = |name, n: i64| program.interpret(&options, &[(name, n.into())], io::empty());
    let state = interpret("n", 5).unwrap().state;
    assert_eq!(Vec::from_iter(state), [("n".into(), 5.into()), ("r".into(), 120.into())]);
    assert_eq!(interpret("f", 5).unwrap_err().kind(), ErrorKind::Usage);

    let table = program.live_variables(&["r"]).unwrap();
    let rows = table.iter().map(|row| format!("{}: {}", row.label, row.entry.join(" ")));
    let expected =
        ["1: ", "2: fac.n", "3: ", "4: fac.n", "5: fac.n", "6: f fac.n", "7: f", "8: n", "9: "];
    assert_eq!(rows.collect::<Vec<_>>(), expected);
    assert_eq!(Program::parse(&program.to_string()).unwrap().to_string(), program.to_string());
}

#[test]
fn threads_change_neither_a_result_nor_an_error() {
    let text = "r := 0; i := 0; while i < n do (x := i; \
                while x > 0 do (r := r + x % 10; x := x / 10); r := r + 7 / (i - z); i := i + 1)";
    let program = Program::parse(text).unwrap();
    let runs = |threads| {
        let mut compiled = program.compile(&Options::new().threads(threads)).unwrap();
        [(3_000_000, -1), (3_000_000, 2_000_000), (5, -1), (4_000_000, -9)].map(|(n, z)| {
            compiled.run(&[("n", n.into()), ("z", z.into())]).map_err(|error| error.to_string())
        })
    };
    let alone = runs(1);
    assert_eq!(alone[0].as_ref().unwrap().state["r"], 84_000_016.into());
    assert!(alone[1].as_ref().unwrap_err().contains("division by zero"));
    for threads in [0, 2, 3, 16] {
        assert_eq!(runs(threads), alone);
    }
}

#[test]
fn a_run_can_use_the_callers_streams() {
    let mut compiled = Program::parse("read x; print x * x")
        .unwrap()
        .compile(&Options::new().live_out(["x"]))
        .unwrap();
    let mut output = Vec::new();
    let state = compiled.run_with(&[], "-12".as_bytes(), &mut output).unwrap();
    assert_eq!((state["x"].to_i64(), &output[..]), (Some(-12), &b"144\n"[..]));

    struct Panics;
    impl io::Write for Panics {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("the caller's own panic")
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    assert!(
        panic::catch_unwind(panic::AssertUnwindSafe(|| compiled.run_with(
            &[],
            "1".as_bytes(),
            Panics
        )))
        .is_err()
    );
}

#[test]
fn each_error_has_its_kind() {
    let kind = |text, options: Options, x: i64| {
        let run = || Program::parse(text)?.compile(&options)?.run(&[("x", x.into())]);
        run().unwrap_err().kind()
    };
    assert_eq!(kind("x := ", Options::new(), 0), ErrorKind::Rejected);
    assert_eq!(kind("y := 1", Options::new(), 0), ErrorKind::Usage);
    assert_eq!(kind("y := x", Options::new().given("x", 1), 2), ErrorKind::Usage);
    assert_eq!(kind("y := 1 / x", Options::new(), 0), ErrorKind::Failed);
    assert_eq!(kind("while x > 0 do skip", Options::new().max_iterations(99), 1), ErrorKind::Limit);
    assert_eq!(kind("while x > 0 do x := x * x", Options::new().max_bits(99), 2), ErrorKind::Limit);
}

#[test]
fn a_small_stack_is_enough_for_the_deepest_program() {
    let text = format!("{}x := x + 1{}", "while x < 1 do ".repeat(2_400), " + y".repeat(100_000));
    let run = move || Program::parse(&text)?.compile(&Options::new())?.run(&[]);
    let outcome = thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
    assert_eq!(outcome.unwrap().state["x"], 1.into());
}

#[test]
fn half_a_million_calls_run_from_a_small_stack() {
    let text = "begin proc down(val k, res d) is \
                if k > 0 then (call down(k - 1, d); d := (2 * d + k) % 1009) else skip end; \
                call down(n, r) end";
    let run = move || {
        let (program, options) = (Program::parse(text).unwrap(), Options::new().live_out(["r"]));
        let inputs = [("n", 500_000.into())];
        let native = program.compile(&options).unwrap().run(&inputs).unwrap();
        assert_eq!(native, program.interpret(&options, &inputs, io::empty()).unwrap());
        native.state["r"].clone()
    };
    let r = thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
    assert_eq!(r, (1..=500_000_i64).fold(0, |d, k| (2 * d + k) % 1009).into());
}

#[test]
fn indentation_marks_bodies_only_when_that_is_asked_for() {
    let text = "r := 0; i := 0;\nwhile i < 3 do\n  i := i + 1;\n  r := r + i;\nprint r";
    let printed =
        |program: Program| program.interpret(&Options::new(), &[], io::empty()).unwrap().printed;
    assert_eq!(printed(Program::parse_indented(text).unwrap()), [Integer::from(6)]);
    assert_eq!(printed(Program::parse(text).unwrap()), [Integer::from(3)]);
}
