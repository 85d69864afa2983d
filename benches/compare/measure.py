"""Timing whole processes, and printing the results."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NO_INPUT = Path(os.devnull)

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Bench:
    whilec: Path
    scratch: Path
    rounds: int

    def write(self, name: str, text: str) -> Path:
        path = self.scratch / name
        path.write_text(text, encoding="utf-8")
        return path

    def emit(self, source: Path, *options: str) -> str:
        command: Command = [self.whilec, source, "--emit=while", *options]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@dataclass(frozen=True)
class Run:
    seconds: float
    #: The last word of the output, or None if the process failed.
    answer: str | None


def run(command: Command, stdin: Path = NO_INPUT) -> Run:
    with stdin.open("rb") as source:
        started = time.perf_counter()
        done = subprocess.run(command, stdin=source, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - started
    return Run(seconds, None if done.returncode else "".join(done.stdout.split()[-1:]))


def interleaved(
    commands: dict[str, Command], rounds: int, stdin: Path = NO_INPUT
) -> dict[str, Run]:
    """The fastest run of each command. They take turns, so a slow spell falls on all alike."""
    runs = [
        {name: run(command, stdin) for name, command in commands.items()} for _ in range(rounds)
    ]
    return {name: min((each[name] for each in runs), key=lambda r: r.seconds) for name in commands}


def installed(*names: str) -> str | None:
    """The first of these programs that is on the path."""
    return next((path for name in names if (path := shutil.which(name))), None)


PYTHON = installed("/usr/bin/python3", "python3") or "python3"


def print_row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(cells: Sequence[str]) -> None:
    print()
    print_row(cells)
    print_row("---" for _ in cells)
