"""How many unreachable branches whilec finds, against gcc and clang.

Each branch and loop body of a generated program prints its own number. A number that is absent
from the optimised output marks a branch that was found to be unreachable.
"""

import itertools
import random
import re
import subprocess
from dataclasses import replace

import translate
from measure import Bench, installed, print_header, print_row

PROGRAMS = 300
FIRST_MARK = 700_000
CONSTANT, UNKNOWN = "abcd", "uvw"

# The unknown variables are parameters, and signed overflow is undefined, as it is by default.
# Each number is a function of its own, since a compiler would compute one number from another.
C = replace(
    translate.C,
    program="void run(long u, long v, long w) {\nBODY\n}\n",
    declare="long {};",
    output="{{ void mark_{0}(void); mark_{0}(); }}",
)


class Generator:
    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.marks = itertools.count(FIRST_MARK)

    def program(self) -> str:
        constants = [f"{name} := {self.rng.randrange(-3, 12)}" for name in CONSTANT]
        return ";\n".join(constants + [self.statement(3) for _ in range(8)])

    def name(self) -> str:
        return self.rng.choice(CONSTANT + UNKNOWN)

    def value(self, depth: int) -> str:
        kind = self.rng.randrange(8 if depth else 4)
        if kind < 4:
            return self.name() if kind else str(self.rng.randrange(10))
        if kind < 7:
            return f"({self.value(depth - 1)} {self.rng.choice('++-*')} {self.value(depth - 1)})"
        return f"({self.value(depth - 1)} {self.rng.choice('/%')} {self.rng.randrange(2, 9)})"

    def test(self, depth: int) -> str:
        kind = self.rng.randrange(8) if depth else 0
        if kind < 5:
            relation = self.rng.choice(["<", "<=", ">", ">=", "=", "!="])
            return f"{self.value(1)} {relation} {self.value(self.rng.randrange(2))}"
        if kind < 7:
            return f"({self.test(depth - 1)} {self.rng.choice(['and', 'or'])} {self.test(0)})"
        return f"not {self.test(depth - 1)}"

    def body(self, depth: int) -> str:
        mark = f"print {next(self.marks)}"
        return "; ".join([mark] + [self.statement(depth - 1) for _ in range(self.rng.randrange(3))])

    def statement(self, depth: int) -> str:
        kind = self.rng.randrange(10) if depth else 0
        if kind < 4:
            return f"{self.name()} := {self.value(2)}"
        if kind < 8:
            return f"if {self.test(2)} then ({self.body(depth)}) else ({self.body(depth)})"
        if kind < 9:
            bound, i = self.value(0), f"i{depth}"
            return f"({i} := 0; while {i} < {bound} do ({self.body(depth)}; {i} := {i} + 1))"
        x = self.name()
        return f"while {x} < {self.value(1)} do ({self.body(depth)}; {x} := {x} + 1)"


def marks(text: str) -> set[str]:
    return set(re.findall(r"(?:print |mark_)(700\d\d\d)", text))


def report(bench: Bench) -> None:
    compilers = {"gcc": installed("gcc"), "clang": installed("clang-19", "clang")}
    total, gone = 0, dict.fromkeys(["whilec", *(name for name in compilers if compilers[name])], 0)
    for seed in range(PROGRAMS):
        source = bench.write("branches.while", Generator(seed).program())
        plain = bench.emit(source, "-O0")
        c = re.sub(rf"long v_([{UNKNOWN}]);", r"long v_\1 = \1;", C.translate(plain))
        outputs = {"whilec": bench.emit(source)}
        for name, tool in compilers.items():
            if tool:
                command = [tool, "-O2", "-S", "-w", "-o-", "-xc", "-"]
                done = subprocess.run(command, input=c, capture_output=True, text=True, check=True)
                outputs[name] = done.stdout
        total += len(marks(plain))
        for name, output in outputs.items():
            gone[name] += len(marks(plain) - marks(output))
    print_header([f"of {total} branches in {PROGRAMS} programs", "removed", "whilec's count ÷ it"])
    for name, count in gone.items():
        print_row([name, str(count), f"{gone['whilec'] / count:.2f}"])
