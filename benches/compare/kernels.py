"""The kernels, in whilec and in every peer that is installed."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import chart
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


GCC, CLANG = installed("gcc"), installed("clang-19", "clang")
PYPY = Peer("PyPy", installed("pypy3"), (translate.PYTHON, translate.TRUNCATING_PYTHON))
GMP = Peer("GMP", installed("g++"), (translate.GMP,), ("-O2", "-lgmpxx", "-lgmp"))

WORD_PEERS = (
    Peer("checked clang", CLANG, (translate.CHECKED_C,), ("-O2",)),
    Peer("checked gcc", GCC, (translate.CHECKED_C,), ("-O2",)),
    Peer("clang", CLANG, (translate.C,), ("-O2", "-fwrapv")),
    Peer("gcc", GCC, (translate.C,), ("-O2", "-fwrapv")),
    Peer("LuaJIT", installed("luajit"), (translate.LUA, translate.TRUNCATING_LUA)),
    Peer("Node", installed("node"), (translate.JAVASCRIPT,)),
    PYPY,
)
WORD_RIVALS = {
    "checked clang": ("checked clang",),
    "the faster wrapping C": ("clang", "gcc"),
    "the fastest of LuaJIT, Node and PyPy": ("LuaJIT", "Node", "PyPy"),
}
BIG_PEERS = (GMP, PYPY, Peer("Node", installed("node"), (translate.BIG_JAVASCRIPT,)))
BIG_RIVALS: dict[str, tuple[str, ...]] = {"the faster of GMP and PyPy": ("GMP", "PyPy")}

#: For each kernel, whilec's time over each peer's that gave the right answer.
Ratios = dict[str, dict[str, float]]


def report(bench: Bench, folder: Path, only: str, peers: str, chart_path: Path | None) -> None:
    paths = [path for path in sorted(folder.glob("*.while")) if re.search(only, path.stem)]
    # This kernel measures elimination: without it, its values are not word-sized.
    paths = [path for path in paths if path.stem != "dead_faint"]
    panels = {}
    for is_big, group, rivals in [(False, WORD_PEERS, WORD_RIVALS), (True, BIG_PEERS, BIG_RIVALS)]:
        present = [peer for peer in group if is_usable(peer) and re.search(peers, peer.name)]
        chosen = [path for path in paths if path.stem.startswith("big_") == is_big]
        if not chosen:
            continue
        print_header(["kernel", "whilec, s", *(f"÷ {peer.name}" for peer in present)])
        ratios = {path.stem: measure(bench, path, present) for path in chosen}
        print_header(["whilec's time ÷ that of", "geometric mean", "worst"])
        for rival, names in rivals.items():
            if best := against(ratios, names):
                worst = max(best, key=best.__getitem__)
                mean = geometric_mean(best.values())
                print_row([rival, f"{mean:.2f}", f"{best[worst]:.2f} ({worst})"])
        rival, names = next(iter(rivals.items()))
        panels[f"whilec's time ÷ that of {rival}"] = against(ratios, names)
    if chart_path:
        chart_path.write_text(chart.bars(panels), encoding="utf-8")


def is_usable(peer: Peer) -> bool:
    if peer is GMP and peer.tool:
        probe = [peer.tool, "-E", "-xc++", "-include", "gmpxx.h", "/dev/null"]
        return run(probe).answer is not None
    return peer.tool is not None


def measure(bench: Bench, path: Path, peers: list[Peer]) -> dict[str, float]:
    header = re.match(r".*n=(\d+)\n# r=(-?\d+)", path.read_text(encoding="utf-8"))
    assert header, f"{path} must start with its size and its result"
    size, answer = header.groups()
    text = bench.emit(path, "-O0")
    commands: dict[str, Command] = {"whilec": [bench.whilec, path, f"n={size}", "--live-out=r"]}
    for peer in peers:
        if command := peer.prepare(bench, text, size, answer):
            commands[peer.name] = command
    runs = interleaved(commands, bench.rounds)
    times = {name: each.seconds for name, each in runs.items() if each.answer == answer}
    if "whilec" not in times:
        raise SystemExit(f"{path.stem}: whilec gave {runs['whilec'].answer}, not {answer}")
    ratios = {name: times["whilec"] / seconds for name, seconds in times.items()}
    cells = (f"{ratios[peer.name]:.2f}" if peer.name in ratios else "wrong" for peer in peers)
    print_row([path.stem, f"{times['whilec']:.3f}", *cells])
    return ratios


def against(ratios: Ratios, names: tuple[str, ...]) -> dict[str, float]:
    """The ratio to the fastest of some peers, for each kernel that any of them got right."""
    found = {kernel: [row[name] for name in names if name in row] for kernel, row in ratios.items()}
    return {kernel: max(values) for kernel, values in found.items() if values}
