#!/usr/bin/env python3
"""Time `wsts check` on a folder of benchmarks.

The folder has an expected.tsv with the columns file, target, initial, verdict (safe, unsafe or
open) and best_seconds, the time of the best other checker.

    corpus.py BINARY FOLDER --plot docs/solved.svg     files solved against time
    corpus.py BINARY FOLDER --without pairs            the cost of switching a technique off
"""
import argparse
import csv
import math
import subprocess
import time
from pathlib import Path

VERDICTS = {0: "safe", 1: "unsafe"}


def seconds(args, row):
    """The time of the whole process, or None if it does not decide the question."""
    flags = [part for flag in ("target", "initial") if row[flag] for part in (f"--{flag}", row[flag])]
    flags += [part for name in args.without for part in ("--without", name)]
    started = time.perf_counter()
    command = [args.binary, "check", "--json", "--timeout", str(args.cap), *flags, args.folder / row["file"]]
    verdict = VERDICTS.get(subprocess.run(command, capture_output=True, check=False).returncode)
    assert verdict is None or row["verdict"] in (verdict, "open"), f"wrong verdict on {row['file']}"
    return verdict and time.perf_counter() - started


def plot(series, total):
    def x(time):
        return 60 + 140 * (math.log10(min(max(time, 0.001), 10)) + 3)

    def y(count):
        return 290 - 270 * count / total

    parts = [f'<path d="M{x(t)} 20V290" stroke="#ddd"/><text x="{x(t)}" y="308" text-anchor="middle">{t} s</text>'
             for t in (0.001, 0.01, 0.1, 1, 10)]
    parts += [f'<path d="M60 {y(n):.0f}H620" stroke="#ddd"/><text x="52" y="{y(n) + 4:.0f}" text-anchor="end">{n}</text>'
              for n in range(0, total + 1, 50)]
    for at, (name, colour, times) in enumerate(series):
        steps = "".join(f"H{x(t):.0f}V{y(n):.0f}" for n, t in enumerate(sorted(times), 1))
        parts.append(f'<path d="M60 290{steps}H620" fill="none" stroke="{colour}" stroke-width="2"/>'
                     f'<text x="612" y="{250 + 20 * at}" text-anchor="end" fill="{colour}">{name}: {len(times)}</text>')
    return ('<svg xmlns="http://www.w3.org/2000/svg" width="640" height="320" font-family="sans-serif" font-size="13">\n'
            '<rect width="640" height="320" fill="#fff"/><text x="60" y="13">Questions decided within a time</text>\n'
            + "\n".join(parts) + "\n</svg>\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cap", type=float, default=10)
    parser.add_argument("--without", action="append", default=[])
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    with open(arguments.folder / "expected.tsv") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))
    ours = [taken for taken in (seconds(arguments, row) for row in rows) if taken]
    print(f"undecided {len(rows) - len(ours)} of {len(rows)}, {sum(ours):.1f} s on the rest")
    if arguments.plot:
        others = [float(row["best_seconds"]) for row in rows if row["best_seconds"]]
        arguments.plot.write_text(plot([("wsts", "#1c4fa0", ours), ("best of mist, BFC and ICover", "#d9480f", others)], len(rows)))
