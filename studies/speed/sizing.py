"""`mcrisk optimise` on Faial's four sizes, against the default `mcrisk run` of the same design.

Run: python studies/speed/sizing.py [--workers N] [--set PATH=VALUE]

With one worker, the default, the times are CPU times and other load on the machine matters little.
With more they are wall times.
"""

import argparse
import sys
import time
from itertools import pairwise
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import common

import mcrisk
from mcrisk.design import parse_settings

FAIAL = common.example("faial")
TARGET = 3.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], metavar="PATH=VALUE")
    asked = parser.parse_args()
    clock = time.process_time if asked.workers == 1 else time.perf_counter
    settings = parse_settings(asked.set)
    mcrisk.run(FAIAL, trials=8, workers=asked.workers)  # compiles, imports and starts the workers

    start = clock()
    mcrisk.run(FAIAL, settings=settings, workers=asked.workers)
    run_s = clock() - start

    marks: list[tuple[str, float]] = [("Preparing", clock())]

    def mark(label: str, done: int, total: int) -> None:
        if label != marks[-1][0]:
            marks.append((label, clock()))

    summary = mcrisk.optimise(FAIAL, settings=settings, workers=asked.workers, progress=mark).summary
    marks.append(("", clock()))
    spent = dict.fromkeys((label for label, _ in marks[:-1]), 0.0)
    for (label, begun), (_, ended) in pairwise(marks):
        spent[label] += ended - begun

    print(f"{'':28}{'s':>7}{'runs':>7}")
    for label, seconds in {"run": run_s, **spent, "optimise": sum(spent.values())}.items():
        print(f"{label:28}{seconds:7.1f}{seconds / run_s:7.2f}")
    print(f"Target: at most {TARGET:g} runs. {summary['search']['candidates']} candidates; {summary['best']}")


if __name__ == "__main__":
    main()
