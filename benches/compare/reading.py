"""Reading and summing numbers of two words, against CPython."""

import random

from measure import PYTHON, Bench, Command, interleaved, print_header, print_row

COUNT, BITS = 1_000_000, 100
IN_WHILE = "i := 0; while i < n do (read x; s := s + x; i := i + 1)"
IN_PYTHON = "import sys; print(sum(map(int, sys.stdin)))"


def report(bench: Bench) -> None:
    rng = random.Random(0)
    numbers = [rng.getrandbits(BITS) for _ in range(COUNT)]
    stdin = bench.write("numbers.txt", "".join(f"{number}\n" for number in numbers))
    source = bench.write("sum.while", IN_WHILE)
    commands: dict[str, Command] = {
        "whilec": [bench.whilec, source, f"n={COUNT}", "s=0", "--live-out=s"],
        "python": [PYTHON, "-c", IN_PYTHON],
    }
    whilec, python = interleaved(commands, bench.rounds, stdin).values()
    if {whilec.answer, python.answer} != {str(sum(numbers))}:
        raise SystemExit(f"the sums are {whilec.answer} and {python.answer}, not {sum(numbers)}")
    print_header([f"reading {COUNT:,} numbers of {BITS} bits: {whilec.seconds:.3f} s", "ratio"])
    print_row(["time ÷ CPython's", f"{whilec.seconds / python.seconds:.2f}"])
