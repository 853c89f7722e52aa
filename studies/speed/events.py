"""Time a run with three events, and its risk register, against the run without: on one core.

Run: python studies/speed/events.py [TRIALS]
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import common

import mcrisk

REPEATS = 5  # in turn; the quickest of each counts


def three_events(sources, gensets):
    """Each changes the flows of energy, so each is also simulated again without it."""
    major = {"share": 0.3, "damage": {sources: 0.6, "battery": 0.3, gensets: 0.3}, "repair_days": 270}
    classes = {"minor": {"share": 0.7, "damage": {sources: 0.1}, "repair_days": 45}, "major": major}
    cover = {"insured_share": 0.8, "deductible": 1e5, "premium_share": 0.01, "insured_income_per_mwh": 100}
    return {
        "operation.fuel_stock_days": 14,
        "events.storm": {"rate_per_year": 0.1, "months": [9, 10], "classes": classes} | cover,
        "events.tanker": {"rate_per_year": 0.1, "fuel_cut_days": 20},
        "events.slump": {"rate_per_year": 0.05, "factors": {"load": 0.8, "fuel": 1.3}, "factor_days": 730},
    }


def seconds(design, settings, trials):
    began = time.perf_counter()
    mcrisk.run(design, settings=settings, trials=trials, workers=1)
    return time.perf_counter() - began


def main(trials):
    print("| Design | Without, s | With three events, s | Ratio |\n|---|---|---|---|")
    for name, events in (
        ("faial", three_events("wind", "g5")),
        ("sand-point", three_events("wind", "diesel")),
    ):
        design = common.example(name)
        seconds(design, events, 40)  # compiles
        times = [[seconds(design, settings, trials) for settings in ({}, events)] for _ in range(REPEATS)]
        without, with_them = map(min, zip(*times, strict=True))
        print(f"| {name} | {without:.1f} | {with_them:.1f} | {with_them / without:.2f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
