"""Loops that call a small procedure, against the same loops written out."""

from measure import Bench, Command, interleaved, print_header, print_row

LOOP = "r := 0; i := 1; while i <= n do ({}; i := i + 1)"

#: The size, a procedure, the body of a loop that calls it, and the same body written out.
CASES = {
    "a remainder": (
        300_000_000,
        "proc mix(val a, res b) is b := a * a % 1009 end",
        "call mix(i, t); r := r + t",
        "r := r + i * i % 1009",
    ),
    "a maximum": (
        200_000_000,
        "proc max(val a, b, res m) is if a > b then m := a else m := b end",
        "call max(r, i * 7919 % 100003, r)",
        "t := i * 7919 % 100003; if r > t then skip else r := t",
    ),
    "a global": (
        50_000_000,
        "proc step(val a) is r := (r * 31 + a) % 1000000007 end",
        "call step(i)",
        "r := (r * 31 + i) % 1000000007",
    ),
    "an inner loop": (
        4_000_000,
        (
            "proc gcd(val a, b, res g) is var t;"
            " while b != 0 do (t := a % b; a := b; b := t); g := a end"
        ),
        "call gcd(i, 720720, d); r := r + d",
        "a := i; b := 720720; while b != 0 do (t := a % b; a := b; b := t); r := r + a",
    ),
}


def report(bench: Bench) -> None:
    print_header(["a loop that calls a procedure with", "seconds", "÷ the loop written out"])
    for name, (size, procedure, calling, plain) in CASES.items():
        sources = {
            "calling": f"begin {procedure}; {LOOP.format(calling)} end",
            "plain": LOOP.format(plain),
        }
        options = [f"n={size}", "--live-out=r", "--threads=1"]
        commands: dict[str, Command] = {
            form: [bench.whilec, bench.write(form + ".while", text), *options]
            for form, text in sources.items()
        }
        called, written = interleaved(commands, bench.rounds).values()
        if called.answer is None or called.answer != written.answer:
            raise SystemExit(f"{name}: the results are {called.answer} and {written.answer}")
        print_row([name, f"{called.seconds:.3f}", f"{called.seconds / written.seconds:.2f}"])
