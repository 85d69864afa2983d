"""Measures whilec against other compilers: python3 benches/compare [PART ...]"""

import argparse
import os
import signal
import subprocess
import tempfile
from pathlib import Path

import branches
import inlining
import kernels
import reading
import scale
from measure import ROOT, Bench

PARTS = ("kernels", "inlining", "scale", "start", "reading", "branches")
KERNELS = ROOT / "benches/kernels"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 benches/compare", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--kernels", type=Path, default=KERNELS, help="a folder of other kernels")
    parser.add_argument("--only", default="", help="a pattern that the names of kernels must match")
    parser.add_argument("--peers", default="", help="a pattern that the names of peers must match")
    parser.add_argument("--rounds", type=int, default=3, help="times to run each, keeping the best")
    parser.add_argument("--chart", type=Path, help="draw the kernels' ratios in this SVG file")
    parser.add_argument("--whilec", type=Path, help="the binary, in place of a new release build")
    args = parser.parse_args()
    # End quietly when the reader of the tables stops reading.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if args.whilec is None:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)

    built = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/whilec"
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.whilec or built, Path(scratch), args.rounds)
        for part in args.parts or PARTS:
            if part == "kernels":
                kernels.report(bench, args.kernels, args.only, args.peers, args.chart)
            elif part == "inlining":
                inlining.report(bench)
            elif part == "scale":
                scale.report_large(bench)
            elif part == "start":
                scale.report_small(bench)
            elif part == "reading":
                reading.report(bench)
            else:
                branches.report(bench)


main()
