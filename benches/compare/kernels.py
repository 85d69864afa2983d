"""The kernels, in whilec and in every peer that is installed."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import chart
import procedures
import translate
from measure import Bench, Command, installed, interleaved, print_header, print_row, run
from translate import Language


@dataclass(frozen=True)
class Peer:
    name: str
    tool: str | None
    #: The fastest first. A later one is used only if those before it give a wrong answer.
    languages: tuple[Language, ...]
    #: The compiler's options. An interpreter has none.
    options: tuple[str, ...] = ()

    def prepare(self, bench: Bench, text: str, size: str, answer: str) -> Command | None:
        """The command that gives the right answer, if there is one."""
        assert self.tool is not None
        for language in self.languages:
            source = bench.write("kernel" + language.suffix, language.translate(text))
            command: Command = [self.tool, source, size]
            if self.options:
                binary = bench.scratch / self.name
                subprocess.run([self.tool, source, "-w", "-o", binary, *self.options], check=True)
                command = [binary, size]
            # Wrong arithmetic can make a loop endless.
            if run(["timeout", "60", *command]).answer == answer:
                return command
        return None


@dataclass(frozen=True)
class Kernel:
    path: Path
    size: str
    answer: str
    #: Its first line says `bits=128`: every value fits in C's `__int128`.
    fits_two_words: bool

    @staticmethod
    def read(path: Path) -> "Kernel":
        pattern = r".*n=(\d+)( bits=128)?\n# r=(-?\d+)"
        header = re.match(pattern, path.read_text(encoding="utf-8"))
        assert header, f"{path} must start with its size and its result"
        return Kernel(path, header[1], header[3], header[2] is not None)


@dataclass(frozen=True)
class Family:
    """The kernels whose values are of one size, and what they are measured against."""

    peers: tuple[Peer, ...]
    #: Groups of peers, of which the fastest on each kernel counts. The chart shows the first.
    rivals: dict[str, tuple[str, ...]]
    #: The peers that whilec on two cores is set against as well. Every peer has one core.
    threaded_rival: str | None = None


GCC, CLANG, NODE = installed("gcc"), installed("clang-19", "clang"), installed("node")
CLANG_OPTIONS = ("-O2", "-march=native", "-fwrapv")
GCC_OPTIONS = ("-O3", "-march=native", "-fwrapv")
PYPY = Peer("PyPy", installed("pypy3"), (translate.PYTHON, translate.TRUNCATING_PYTHON))
GMP = Peer("GMP", installed("g++"), (translate.GMP,), ("-O2", "-lgmpxx", "-lgmp"))
TWO_WORD_PEERS = (
    Peer("clang __int128", CLANG, (translate.WIDE_C,), CLANG_OPTIONS),
    Peer("gcc __int128", GCC, (translate.WIDE_C,), GCC_OPTIONS),
)

WORD = Family(
    (
        Peer("checked clang", CLANG, (translate.CHECKED_C,), ("-O2",)),
        Peer("checked gcc", GCC, (translate.CHECKED_C,), ("-O2",)),
        Peer("clang", CLANG, (translate.C,), CLANG_OPTIONS),
        Peer("gcc", GCC, (translate.C,), GCC_OPTIONS),
        Peer("LuaJIT", installed("luajit"), (translate.LUA, translate.TRUNCATING_LUA)),
        Peer("Node", NODE, (translate.JAVASCRIPT,)),
        PYPY,
    ),
    {
        "the faster wrapping C": ("clang", "gcc"),
        "checked clang": ("checked clang",),
        "the fastest of LuaJIT, Node and PyPy": ("LuaJIT", "Node", "PyPy"),
    },
    threaded_rival="the faster wrapping C",
)
WIDE = Family(
    (*TWO_WORD_PEERS, GMP, PYPY),
    {"the best of __int128 C, GMP and PyPy": ("clang __int128", "gcc __int128", "GMP", "PyPy")},
)
BIG = Family(
    (GMP, PYPY, Peer("Node", NODE, (translate.BIG_JAVASCRIPT,))),
    {"the faster of GMP and PyPy": ("GMP", "PyPy")},
)
RECURSIVE = Family(
    (
        Peer("checked clang", CLANG, (procedures.CHECKED_C,), ("-O2",)),
        Peer("checked gcc", GCC, (procedures.CHECKED_C,), ("-O2",)),
        Peer("clang", CLANG, (procedures.C,), CLANG_OPTIONS),
    ),
    {"checked clang": ("checked clang",), "wrapping clang": ("clang",)},
)

#: What whilec's runs are called, by their number of threads.
CORES = {1: "one core", 2: "two cores"}

#: For each kernel, the seconds of whilec's runs and of each peer that gave the right answer.
Times = dict[str, dict[str, float]]


def family_of(path: Path) -> Family:
    families = {"wide": WIDE, "big": BIG, "recursive": RECURSIVE}
    return families.get(path.stem.partition("_")[0], WORD)


def report(bench: Bench, folder: Path, only: str, peers: str, chart_path: Path | None) -> None:
    paths = [path for path in sorted(folder.glob("*.while")) if re.search(only, path.stem)]
    # This kernel measures elimination: without it, its values are not word-sized.
    paths = [path for path in paths if path.stem != "dead_faint"]
    panels = {}
    for family in (WORD, WIDE, BIG, RECURSIVE):
        present = [peer for peer in family.peers if is_usable(peer) and re.search(peers, peer.name)]
        chosen = [path for path in paths if family_of(path) is family]
        if not chosen:
            continue
        threads = (1, 2) if family.threaded_rival else (1,)
        own = [f"whilec on {CORES[count]}, s" for count in threads]
        print_header(["kernel", *own, *(f"one core ÷ {peer.name}" for peer in present)])
        times = {path.stem: measure(bench, Kernel.read(path), threads, present) for path in chosen}
        summarise(family, times)
        rival, names = next(iter(family.rivals.items()))
        for count in threads:
            title = f"whilec's time on {CORES[count]} ÷ that of {rival} on one"
            panels[title] = against(times, CORES[count], names)
    if chart_path:
        chart_path.write_text(chart.bars(panels), encoding="utf-8")


def summarise(family: Family, times: Times) -> None:
    one, two = CORES[1], CORES[2]
    rows = []
    for rival, names in family.rivals.items():
        rows.append((one, rival, names))
        if rival == family.threaded_rival:
            rows.append((two, rival, names))
    if family.threaded_rival:
        rows.append((two, "whilec", (one,)))
    print_header(["whilec's time on", "÷ that on one core of", "geometric mean", "worst"])
    for cores, rival, names in rows:
        if best := against(times, cores, names):
            worst = max(best, key=best.__getitem__)
            mean = geometric_mean(best.values())
            print_row([cores, rival, f"{mean:.2f}", f"{best[worst]:.2f} ({worst})"])


def is_usable(peer: Peer) -> bool:
    if peer is GMP and peer.tool:
        probe = [peer.tool, "-E", "-xc++", "-include", "gmpxx.h", "/dev/null"]
        return run(probe).answer is not None
    return peer.tool is not None


def measure(
    bench: Bench, kernel: Kernel, threads: tuple[int, ...], peers: list[Peer]
) -> dict[str, float]:
    path, size, answer = kernel.path, kernel.size, kernel.answer
    text = bench.emit(path, "-O0")
    commands: dict[str, Command] = {
        CORES[count]: [bench.whilec, path, f"n={size}", "--live-out=r", f"--threads={count}"]
        for count in threads
    }
    own = list(commands)
    entered = [peer for peer in peers if kernel.fits_two_words or peer not in TWO_WORD_PEERS]
    for peer in entered:
        if command := peer.prepare(bench, text, size, answer):
            commands[peer.name] = command
    runs = interleaved(commands, bench.rounds)
    times = {name: each.seconds for name, each in runs.items() if each.answer == answer}
    for name in own:
        if name not in times:
            raise SystemExit(f"{path.stem}: on {name}, {runs[name].answer} is not {answer}")
    cells = {peer.name: "wrong" for peer in entered}
    cells |= {name: f"{times[CORES[1]] / seconds:.2f}" for name, seconds in times.items()}
    seconds = [f"{times[name]:.3f}" for name in own]
    print_row([path.stem, *seconds, *(cells.get(peer.name, "") for peer in peers)])
    return times


def against(times: Times, own: str, names: tuple[str, ...]) -> dict[str, float]:
    """The ratio to the fastest of some peers, for each kernel that any of them got right."""
    found = {kernel: [row[name] for name in names if name in row] for kernel, row in times.items()}
    return {kernel: times[kernel][own] / min(peers) for kernel, peers in found.items() if peers}
