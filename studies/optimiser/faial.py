"""`mcrisk optimise` on Faial's four sizes from five starts, against a dense grid.

Run: python studies/optimiser/faial.py [--small]

The grid uses none of the optimiser's code. It covers the whole box on a few lifetimes, then closes in on
its best cell with more. Its winner and the optimiser's are set side by side on the same trials.
"""

import argparse
import sys
from itertools import product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import common

import mcrisk
from mcrisk.design import paths
from mcrisk.finance.ledger import Ledger
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.study import prepare
from mcrisk.simulation.case import run_case

FAIAL = common.example("faial")
# Geothermal kW, battery kWh, PV kW and wind kW.
HIGH = np.array([7500, 12_000, 1500, 4250])
STARTS = [
    (0, 0, 0, 0),
    (7500, 12_000, 1500, 4250),
    (2500, 1000, 0, 0),
    (500, 9000, 1200, 850),
    (6000, 0, 300, 3400),
]
# Least renewable fractions, and their trials. As shipped the limit is slack. Where it binds, the error of
# the mean fraction moves the optimum, so more trials are needed.
LIMITS = {0.3: 200, 0.65: 1000}
TARGET = 0.005  # of the capex
PRICINGS = 400

Point = tuple[float, ...]


def figures(design: mcrisk.Design, points: list[Point], lifetimes: int) -> np.ndarray:
    """Mean NPV, renewable fraction and capex of each point, on the design's first lifetimes."""
    study, draws, names = prepare(design), draw(design, max(PRICINGS, lifetimes)), design.optimise.variables
    values = [dict(zip(names, map(float, point), strict=True)) for point in points]
    baseline, *projects = (Ledger(lifetimes, design.finance.years) for _ in range(len(points) + 1))
    for trial in range(lifetimes):
        variant = study.variant(draws, trial)
        years = study.lifetime(variant, draws.seeds, trial)
        baseline.write(trial, run_case(variant, "baseline", years))
        for sizes, ledger in zip(values, projects, strict=True):
            ledger.write(trial, run_case(paths.replace(variant, sizes), "project", years))
    rows, found = np.arange(len(draws)) % lifetimes, []
    for sizes, ledger in zip(values, projects, strict=True):
        ledgers = {"project": ledger.rows(rows), "baseline": baseline.rows(rows)}
        metrics = measure(
            paths.replace(design, sizes), ledgers, draws, ["npv", "renewable_fraction", "capex"]
        )
        found.append([by_trial.mean() for by_trial in metrics.values()])
    return np.array(found)


def around(centre: Point, steps: tuple[float, ...], reach: tuple[int, ...]) -> list[Point]:
    """A grid of `reach` steps to each side, within the box."""
    axes = (
        sorted({float(np.clip(middle + step * n, 0, high)) for n in range(-most, most + 1)})
        for middle, step, most, high in zip(centre, steps, reach, HIGH, strict=True)
    )
    return list(product(*axes))


def best(points: list[Point], found: np.ndarray, limit: float) -> int:
    """The row with the highest NPV within the limit."""
    feasible = np.flatnonzero(found[:, 1] >= limit)
    assert len(feasible), f"none of {len(points)} points reaches {limit}"
    return int(feasible[found[feasible, 0].argmax()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--small", action="store_true", help="one start and a coarse grid, to see that it works"
    )
    parser.add_argument("--limit", type=float, action="append", choices=LIMITS, help="only this limit")
    asked = parser.parse_args()
    few, more, coarser = (1, 2, 4) if asked.small else (2, 12, 1)
    design = mcrisk.load_design(FAIAL, {"optimise.starts": 1})
    whole = around((0, 0, 0, 0), tuple(coarser * step for step in (375, 3000, 500, 850)), (20, 4, 3, 5))
    overview = figures(design, whole, few)

    for limit in asked.limit or list(LIMITS)[: 1 if asked.small else None]:
        trials = 8 if asked.small else LIMITS[limit]
        limited = mcrisk.load_design(design, {"optimise.constraints.min_renewable_fraction": limit})
        winners = []
        for seed, start in enumerate(STARTS[:1] if asked.small else STARTS, 2):
            # Each start has a seed of its own, and none has that of the comparison.
            settings = dict(zip(design.optimise.variables, start, strict=True))
            found = mcrisk.optimise(limited, settings=settings, seed=seed, trials=trials).summary
            winners.append(tuple(found["best"].values()))
            print(f"From {start}: {winners[-1]} after {found['search']['candidates']} candidates", flush=True)

        near = around(whole[best(whole, overview, limit)], (150, 750, 250, 850), (4, 2, 1, 0))
        line = around(near[best(near, figures(design, near, more), limit)], (40, 1, 1, 1), (6, 0, 0, 0))
        final = figures(design, line + winners, trials)
        row = best(line, final[: len(line)], limit)
        npv, _, capex = final[row]
        print(f"\nLimit {limit}; grids of {len(whole)}, {len(near)} and {len(line)} points")
        print("             geo battery      PV    wind    mean NPV  fraction  short by")
        labels = ["grid", *(f"start {number + 1}" for number in range(len(winners)))]
        for label, point, (value, fraction, _) in zip(
            labels, [line[row], *winners], [final[row], *final[len(line) :]], strict=True
        ):
            sizes = "".join(f"{size:8.0f}" for size in point)
            print(f"{label:8}{sizes}{value:12,.0f}{fraction:10.4f}{(npv - value) / capex:10.2%}")
        print(f"Target: short by at most {TARGET:.1%} of the grid's capex.\n", flush=True)


if __name__ == "__main__":
    main()
