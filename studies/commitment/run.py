"""How far each commitment method is above the optimum, on seeded random fleets.

Run: python studies/commitment/run.py [--small]

The fleets and the mixed-integer program are those of the tests. Where the program runs out of time, its
lower bound stands in for the optimum, so the gap shown is never too small.
"""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

import common
from fleets import cost_of, grouped_fleet, random_duty, random_fleet, solve

from mcrisk.dispatch.commitment import Commitment

TIMES, COLD = {"times": True}, {"times": True, "cold": True}
# Method, units, rules, hours, fleets, and what it is measured against.
CASES = (
    ("recursion", (1, 10), {}, 24, 20, "program"),
    ("search", (2, 6), TIMES, 24, 20, "program"),
    ("search", (2, 6), COLD, 24, 20, "program"),
    ("search", (2, 3), TIMES, 8760, 12, "exhaustive search"),
    ("search", (2, 2), COLD, 8760, 12, "exhaustive search"),
    ("beam", (10, 10), {}, 8760, 20, "recursion"),
    ("beam", (11, 48), {}, 24, 24, "program"),
    ("beam", (11, 48), {}, 168, 12, "program"),
    ("beam", (11, 48), TIMES, 24, 24, "program"),
    ("beam", (11, 48), TIMES, 168, 12, "program"),
)


def cost(fleet, duty, **options):
    commitment = Commitment(fleet, len(duty.demand_kw), **options)
    began = time.process_time()
    return cost_of(fleet, commitment.commit(duty)), time.process_time() - began


def row(method, sizes, rules, hours, fleets, against):
    gaps, excesses, seconds = [], [], []
    for seed in range(fleets):
        rng = np.random.default_rng([seed, hours])
        units = rng.integers(sizes[0], sizes[1] + 1)
        fleet = (
            grouped_fleet(rng, units, rng.integers(2, 10), **rules)
            if units > 10
            else random_fleet(rng, units, **rules)
        )
        # Outages keep the program from merging like units, and over a week it would then never finish.
        duty = random_duty(rng, fleet, hours, outages=seed % 2 == 1 and hours != 168)
        if against == "program":
            found, best = solve(fleet, duty, gap=1e-4 if units > 10 else 1e-5, seconds=15)
        else:
            found = best = cost(fleet, duty, lookback_h=8760)[0]
        ours, took = cost(fleet, duty, method=method)
        gaps.append(100 * (ours / best - 1))
        excesses.append(100 * (ours / (found or np.inf) - 1))
        seconds.append(took)
    kind = "minimum times, cold starts" if "cold" in rules else "minimum times" if rules else "none"
    units = "–".join(map(str, sorted(set(sizes))))
    year_ms = f"{1e3 * np.median(seconds):.1f}" if hours == 8760 else ""
    return (
        method,
        units,
        kind,
        hours,
        fleets,
        against,
        f"{np.mean(gaps):.4f}",
        f"{max(gaps):.4f}",
        f"{max(excesses):.4f}",
        year_ms,
    )


def main(argv=None):
    small = common.options(__file__, __doc__, argv).small
    rows = [row(m, s, r, 6 if small else h, 1 if small else n, a) for m, s, r, h, n, a in CASES]
    head = [
        "Method",
        "Units",
        "Rules",
        "Hours",
        "Fleets",
        "Against",
        "Mean gap %",
        "Worst gap %",
        "Worst over the best schedule %",
        "ms a year",
    ]
    common.table("Gap to the optimum", head, rows)


if __name__ == "__main__":
    main()
