"""From source to result against CPython: a huge generated program, and a tiny one."""

import random
from collections.abc import Iterator

import translate
from measure import PYTHON, ROOT, Bench, Command, interleaved, print_header, print_row, run

VARIABLES = 300


def statements(size: int) -> Iterator[str]:
    """Assignments, conditionals and short loops, whose values depend on `n`."""
    rng = random.Random(size)

    def name() -> str:
        return f"x{rng.randrange(VARIABLES)}"

    def assignment() -> str:
        value = f"{name()} {rng.choice('+*')} {name()} + {rng.randrange(1000)}"
        return f"{name()} := ({value}) % {rng.choice([1009, 65521, 1000003])}"

    yield from (f"x{index} := (n + {index}) % 1000" for index in range(VARIABLES))
    made = VARIABLES
    while made < size:
        kind = rng.random()
        if kind < 0.8:
            made += 1
            yield assignment()
        elif kind < 0.95:
            made += 3
            yield f"if {name()} < {name()} then {assignment()} else {assignment()}"
        else:
            made += 5
            body = f"{assignment()}; {assignment()}; i := i + 1"
            yield f"i := 0; while i < {rng.randrange(2, 9)} do ({body})"
    yield from (f"r := r + x{index}" for index in range(VARIABLES))


def report_large(bench: Bench) -> None:
    commands: dict[str, Command] = {}
    for name, size in [("large", 100_000), ("tenth", 10_000)]:
        source = bench.write(f"{name}.while", ";\n".join(statements(size)))
        commands[name] = [bench.whilec, source, "n=7", "--live-out=r"]
    python = translate.PYTHON.translate(bench.emit(bench.scratch / "large.while", "-O0"))
    commands["python"] = [PYTHON, bench.write("large.py", python), "7"]
    large, tenth, cpython = interleaved(commands, bench.rounds).values()
    if large.answer is None or large.answer != cpython.answer:
        raise SystemExit(f"the large program gave {large.answer}, not {cpython.answer}")
    # A child's peak memory starts at its parent's, so it is measured from a small parent.
    memory = [peak_kilobytes(commands[name]) for name in ("large", "tenth")]
    print_header([f"100,000 statements: {large.seconds:.3f} s, {memory[0] >> 10} MiB", "ratio"])
    print_row(["time ÷ CPython's", f"{large.seconds / cpython.seconds:.2f}"])
    print_row(["time ÷ that of 10,000 statements", f"{large.seconds / tenth.seconds:.1f}"])
    print_row(["memory ÷ that of 10,000 statements", f"{memory[0] / memory[1]:.1f}"])


def peak_kilobytes(command: Command) -> int:
    script = "import os, sys; print(os.wait4(os.spawnv(1, sys.argv[1], sys.argv[1:]), 0)[2][2])"
    return int(run([PYTHON, "-S", "-c", script, *command]).answer or 0)


def report_small(bench: Bench) -> None:
    commands: dict[str, Command] = {
        "whilec": [bench.whilec, ROOT / "benches/kernels/primes.while", "n=100", "--live-out=r"],
        "python": [PYTHON, "-c", "pass"],
    }
    whilec, python = interleaved(commands, 40 * bench.rounds).values()
    if whilec.answer != "25":
        raise SystemExit(f"there are 25 primes below 100, not {whilec.answer}")
    print_header([f"a ten-line program: {whilec.seconds * 1e3:.2f} ms", "ratio"])
    print_row(["time ÷ that of `python3 -c pass`", f"{whilec.seconds / python.seconds:.2f}"])
