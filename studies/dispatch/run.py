"""How near least-cost dispatch comes to the optimum, and how long it takes.

Run: python studies/dispatch/run.py [--small]

The optimum and the random plants are those of the tests. The plants on Ouessant's record need MCRISK_DATA.
"""

import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent))
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

import cases
import common
import optimum
from plants import costs_by_strategy, operating_cost, random_plant, year_of

import mcrisk
from mcrisk.montecarlo.draws import Seeds
from mcrisk.montecarlo.study import prepare

HEAD = "Best rule", "least_cost", "Optimum", "Gap closed %"


def row(rule, own, least):
    return [f"{rule:,.0f}", f"{own:,.0f}", f"{least:,.0f}", f"{100 * (rule - own) / (rule - least):.0f}"]


def costs(design, trials, levels):
    """Under the best rule, under least_cost, and with foresight: means over some trials."""
    design = mcrisk.load_design(design)
    study, found = prepare(design), costs_by_strategy(design, trials)
    years = (optimum.year_of_run(design, year_of(design, trial, study)) for trial in trials)
    own = found.pop("least_cost")
    return np.array([min(found.values()), own, np.mean([optimum.least_cost(year, levels) for year in years])])


def held_out(halves, levels):
    """The same for a record: each half is run by what was learnt from the other."""
    found = []
    for design, other in (halves, halves[::-1]):
        lifetime = replace(prepare(design).lifetime(design, Seeds(1, 1, 1), 0), school=prepare(other).school)
        found.append(costs(design, [0], levels))
        found[-1][1] = operating_cost(design, year_of(design, lifetime=lifetime))
    return np.mean(found, axis=0)


def six_plants(folder, levels, small):
    rows = [
        [name, "drawn", *row(*costs(d, range(1 if small else 3), levels))]
        for name, d in cases.villages(folder).items()
    ]
    even, odd, whole = (cases.recorded(folder, parity) for parity in (0, 1, None))
    for name in () if small else whole:
        rows.append([name, "other weeks", *row(*held_out((even[name], odd[name]), levels))])
        rows.append([name, "the same record", *row(*costs(whole[name], [0], levels))])
    common.table("A year's operating cost", ["Plant", "Learnt from", *HEAD], rows)


def yardstick(folder, levels, pieces):
    errors = []
    for design in (cases.villages(folder) | cases.recorded(folder)).values():
        year = optimum.year_of_run(design, year_of(design))
        parts = [year.hours(slice(first, first + 48)) for first in range(1000, 8000, 7000 // pieces)[:pieces]]
        errors.append(
            sum(optimum.least_cost(p, levels) for p in parts) / sum(map(optimum.by_program, parts)) - 1
        )
    print(f"The optimum over HiGHS's, % of {pieces} × 48 h a plant: {np.round(100 * np.array(errors), 3)}\n")


def features(levels, small):
    rows = [
        [name, *row(*costs(d, [0], levels))]
        for name, d in list(cases.with_units().items())[: 1 if small else None]
    ]
    for name, design in list(cases.without_units().items())[: 1 if small else None]:
        found = costs_by_strategy(design)
        own = found.pop("least_cost")
        ahead = mcrisk.plan(design).summary["metrics"]["system_npv"] - mcrisk.run(design).trials.system_npv[0]
        rows.append(
            [name, *row(min(found.values()), own, own - ahead * (1 + design["finance"]["discount_rate"]))]
        )
    common.table("Where it approximates", ["Plant", *HEAD], rows)


def rounding(folder, trials):
    """Drawn inputs are rounded for learning. The same values, stated, are not."""
    design = cases.villages(folder)["Village, undersized"]
    ranges = {
        "load.scale_factor": (0.85, 1.15),
        "assets.battery.capacity_kwh": (150, 450),
        "assets.diesel.fuel_curve.1": (0.22, 0.3),
        "finance.carbon_price_per_t": (0, 100),
    }
    spreads = {path: {"dist": "uniform", "low": low, "high": high} for path, (low, high) in ranges.items()}
    design = mcrisk.load_design(design, {"uncertainty": spreads, "finance.years": 1, "optimise": None})
    drawn, lost = mcrisk.run(design, trials=trials).trials, []
    for trial, values in drawn[list(ranges)].iterrows():
        own, rule = (
            mcrisk.run(design, settings=values.to_dict() | {"operation.strategy": s}, trials=trial + 1).trials
            for s in ("least_cost", "cycle_charging")
        )
        lost.append(own.system_npv[trial] - np.array([drawn.system_npv[trial], rule.system_npv[trial]]))
    by_rounding, by_rule = np.sum(lost, axis=0)
    print(f"Rounding four drawn inputs loses {by_rounding / by_rule:.1%} of the gain over cycle charging.\n")


def random_plants(count):
    above = []
    for seed in range(count):
        found = costs_by_strategy(random_plant(seed), range(8))
        above.append(100 * (found.pop("least_cost") / min(found.values()) - 1))
    figures = [f"{value:+.2f}" for value in (np.median(above), min(above), max(above))]
    common.table(
        "Cost over the best rule's, %", ["Random plants", "Median", "Best", "Worst"], [[count, *figures]]
    )


def sizing(folder, levels):
    """The battery's NPV is that of the design with it, less that without."""
    rows, path = [], "assets.battery.capacity_kwh"
    for name, design in list(cases.recorded(folder).items())[:2]:
        sized = mcrisk.load_design(design, {f"optimise.variables.{path}": {"low": 0, "high": 2000}})
        kwh = mcrisk.optimise(sized).summary["best"][path]
        npv = mcrisk.run(design, settings={path: kwh}).trials.npv[0]
        without = mcrisk.load_design(design, {path: 0})
        before, annuity = operating_cost(without, year_of(without)), (1 - 1.08**-15) / 0.08
        year = optimum.year_of_run(design, year_of(design))
        best = max(
            (
                annuity
                * (before - optimum.least_cost(year._replace(battery=(size, size, 0.95, 0.95)), levels))
                - 400 * size,
                size,
            )
            for size in np.arange(100.0, 801, 100)
        )
        rows.append(
            [
                name,
                f"{kwh:.0f}",
                f"{npv:,.0f}",
                f"{best[1]:.0f}",
                f"{best[0]:,.0f}",
                f"{100 * npv / best[0]:.0f}",
            ]
        )
    common.table(
        "The battery that optimise chooses", ["Plant", "kWh", "NPV", "With foresight, kWh", "NPV", "%"], rows
    )


def speed(folder, rounds):
    """Whole commands, in turn, once the kernels are compiled."""
    design, rows = cases.tutorial(folder), []

    def seconds(command, strategy, *more):
        began, settings = time.perf_counter(), ["--set", f"operation.strategy={strategy}", *more]
        arguments = [sys.executable, "-m", "mcrisk", command, design, "--out", folder / "results", *settings]
        subprocess.run(arguments, check=True, capture_output=True)
        return time.perf_counter() - began

    strategies = "load_following", "least_cost"
    for strategy in strategies:
        seconds("run", strategy, "--trials", "2")
    for command in ("run", "optimise"):
        rule, own = np.median([[seconds(command, s) for s in strategies] for _ in range(rounds)], axis=0)
        rows.append([command, f"{rule:.1f}", f"{own:.1f}", f"{own / rule:.2f}"])
    common.table("The tutorial, in seconds", ["Command", *strategies, "Ratio"], rows)


def main(argv=None):
    options = common.options(__file__, __doc__, argv)
    folder, small = options.out, options.small
    levels = 21 if small else 401
    six_plants(folder, levels, small)
    features(21 if small else 101, small)
    random_plants(2 if small else 200)
    if not small:
        yardstick(folder, levels, 4)
        rounding(folder, 20)
        sizing(folder, 101)
        speed(folder, 3)


if __name__ == "__main__":
    main()
