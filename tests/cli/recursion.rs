//! Calls on every engine: deep ones, and those in which a value outgrows its word.

use dashu_int::IBig;

use crate::{ENGINES, Folder};

/// No pass can make a loop of this, since the result is needed in a remainder.
const DESCENT: &str = "begin
  proc down(val k, res d) is
    if k > 0 then (call down(k - 1, d); d := (3 * d + k) % 1000003) else d := 1
  end;
  call down(n, r)
end";

#[test]
fn the_stated_depth_works_and_the_next_is_refused() {
    let folder = Folder::with(DESCENT);
    let deepest = whilec_runtime::MAX_DEPTH as u64 - 1;
    let result = (1..=deepest).fold(1, |d, k| (3 * d + k) % 1_000_003);
    for engine in ENGINES {
        let args = |n| format!("p.while n={n} --live-out=r {engine}");
        assert_eq!(folder.ok(&args(deepest)), format!("r = {result}\n"), "{engine}");
        // Inlining saves frames, so only the plain levels stop at the very next.
        let ran = folder.run(&args(if engine == "-O2" { 1 << 40 } else { deepest + 1 }));
        assert_eq!(ran.status, Some(4), "{engine}");
        assert!(ran.err.contains("the recursion is too deep"), "{engine}: {}", ran.err);
    }
}

#[test]
fn the_frames_above_a_value_that_outgrows_its_word_survive() {
    let folder = Folder::with(
        "begin
          proc grow(val k, x, res y) is
            var mine;
            mine := k * 7 - 5; calls := calls + 1;
            if k = 0 then y := x * x * x else (call grow(k - 1, x + 1000000, y); y := mine - y)
          end;
          before := n + 1; calls := 0; call grow(n, 1, r); r := r + before
        end",
    );
    let n = 20_000_i64;
    let bottom = IBig::from(1 + n * 1_000_000).pow(3);
    let r = (1..=n).fold(bottom, |y, k| IBig::from(k * 7 - 5) - y) + IBig::from(n + 1);
    for engine in ENGINES {
        let out = folder.ok(&format!("p.while n={n} --live-out=r,calls {engine}"));
        assert_eq!(out, format!("calls = {}\nr = {r}\n", n + 1), "{engine}");
    }
    let ran = folder.run(&format!("p.while n={n} --live-out=r -O1 --stats"));
    assert_eq!(ran.count("native calls that they unwound"), Some(20_001), "{}", ran.err);
}

#[test]
fn many_wide_arguments_and_results_arrive() {
    let list = |name: &str| (0..9).map(|i| format!("{name}{i}")).collect::<Vec<_>>().join(", ");
    let (a, b) = (list("a"), list("b"));
    let ends: String = (0..9).map(|i| format!("b{i} := a{} - {i}; ", (i + 1) % 9)).collect();
    let sum = list("t").replace(',', " +");
    let folder = Folder::with(format!(
        "begin
          proc turn(val k, {a}, res {b}) is
            if k = 0 then ({ends} skip) else (call turn(k - 1, {a}, {b}); b0 := b0 + a8)
          end;
          r := 0; i := 0; w := 1267650600228229401496703205376;
          while i < 20000 do (
            call turn(2, i, w + i, 0 - w, 3, 4, w, 6, 7, w - i, {}); r := r + {sum}; i := i + 1
          )
        end",
        list("t")
    ));
    let expected = folder.ok("p.while --live-out=r --engine=interp");
    for level in &ENGINES[..3] {
        let ran = folder.run(&format!("p.while --live-out=r {level}"));
        assert_eq!(ran.out, expected, "{level}");
    }
}

#[test]
fn a_loop_returns_to_native_calls_once_a_long_argument_has_gone() {
    let folder = Folder::with(format!(
        "begin
          proc low(val x, res y) is y := x % 7 end;
          s := 0; i := 0; long := 1{};
          while i < 300000 do (
            if i = 4000 then v := long else v := i;
            call low(v, t); s := s + t; i := i + 1
          )
        end",
        "0".repeat(500)
    ));
    let ran = folder.run("p.while --live-out=s -O1 --stats");
    assert_eq!(ran.out, folder.ok("p.while --live-out=s -O2"));
    assert!(ran.count("exits to exact arithmetic").unwrap() < 50_000, "{}", ran.err);
}
