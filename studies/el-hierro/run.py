"""El Hierro, 2016 to 2018: what a model promised, what the plant gave, and why the two differ."""

import sys
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pandas as pd

import mcrisk

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent), str(HERE)]
import record  # noqa: E402
from common import options, real_record, table, write_series  # noqa: E402

YEARS = (2016, 2017, 2018)
CAUSES = {
    "floor": "The floor on the diesels",
    "regulation": "Water spent on regulation",
    "wind": "Wind held back",
}
# What a planner who knew only that operators are cautious might have written.
DOUBTS = {
    "operation.min_thermal_kw": (0, 2500),  # up to half the mean load
    "operation.ample_hours": (0, 72),
    "operation.changes.relaxed.year": (2, 10),  # from which the floor lifts at once
    "assets.hydro.regulation_flow_m3s": (0, 0.2),  # up to a tenth of the turbines' flow
}


def files(out, name, hours, wind):
    """Settings that replay some recorded years."""
    by_year = hours.groupby(hours.index.year)
    return {
        "load.file": [write_series(out / f"{name}-load-{y}.txt", of.demand) for y, of in by_year],
        "assets.wind.file": [
            write_series(out / f"{name}-{wind}-{y}.txt", of[wind] / record.WIND_KW) for y, of in by_year
        ],
    }


def design(settings):
    return mcrisk.load_design(HERE / "design.toml", settings)


def simulated(out, year, settings, wind="estimated"):
    """A year with the record's columns."""
    kw = mcrisk.simulate(design(files(out, "one", year, wind) | settings)).hours.set_index(year.index)
    columns = {
        "demand": "load_kw",
        "diesel": "genset_kw",
        "pumped": "hydro.charge_kw",
        "returned": "hydro.discharge_kw",
    }
    return pd.DataFrame({name: kw[column] for name, column in columns.items()})


def share(hours):
    """Renewable, in per cent."""
    return 100 * (1 - hours.diesel.sum() / hours.demand.sum())


def figures(hours):
    """The share; and for a year of such hours, those without diesel and the GWh pumped and returned."""
    off_h, gwh = (
        8760 * (hours.diesel < record.OFF_KW).mean(),
        8760 * hours[["pumped", "returned"]].mean() / 1e6,
    )
    return [f"{share(hours):.1f}", f"{off_h:,.0f}", *(f"{value:.1f}" for value in gwh)]


def back_test(out, year):
    """Rules from the odd months, and the even months with each set of causes."""
    seen = year.index.month % 2 == 1
    rules, found = record.rules(year, seen, design(files(out, "one", year, "wind")).assets["hydro"]), {}
    for causes in (set(some) for count in range(4) for some in combinations(CAUSES, count)):
        settings = {path: value for cause in causes for path, value in rules.get(cause, {}).items()}
        found[frozenset(causes)] = simulated(
            out, year, settings, "wind" if "wind" in causes else "estimated"
        )[~seen]
    return rules["floor"] | rules["regulation"], found, year[~seen]


def blame(found):
    """Each cause's points, averaged over the orders in which the causes can be added (Shapley's values)."""
    steps = {cause: [] for cause in CAUSES}
    for order in permutations(CAUSES):
        for count, cause in enumerate(order):
            steps[cause].append(
                share(found[frozenset(order[:count])]) - share(found[frozenset(order[: count + 1])])
            )
    return {cause: np.mean(points) for cause, points in steps.items()}


def spread(out, hours, width, trials):
    """Each trial's three yearly shares, with the ranges of DOUBTS times `width`, on drawn years."""
    doubts = {"assets.hydro.pump_efficiency": (0.72, 0.88), "assets.wind.losses": (0, 0.1)}
    settings = files(out, "all", hours, "estimated") | {"finance.years": 3}
    if width:
        doubts |= {path: (low, low + width * (high - low)) for path, (low, high) in DOUBTS.items()}
        settings |= {"operation.min_thermal_kw": 1000, "operation.ample_hours": 24}
        settings["operation.changes.relaxed"] = {"year": 3, "ample_hours": 0}
    settings["uncertainty"] = {
        p: {"dist": "uniform", "low": low, "high": high} for p, (low, high) in doubts.items()
    }
    ledger = mcrisk.run(design(settings), trials=trials).arrays["ledger"]
    return 100 * (1 - ledger["project/diesel.kwh"] / ledger["project/load_kwh"])


def main(argv=None):
    args = options(__file__, __doc__, argv)
    if (first := real_record("el-hierro/*.csv")) is None:
        sys.exit(
            "Set MCRISK_DATA to the folder that holds el-hierro/, with Red Eléctrica's 10-minute record."
        )
    hours, out = record.hours(first.parent), args.out
    years = {year: hours[hours.index.year == year] for year in YEARS}
    head = ["Renewable share %", "Hours without diesel", "Pumped GWh", "Returned GWh"]
    tests = {y: back_test(out, year) for y, year in years.items()}

    rows = []
    for y, year in years.items():
        rows += [[y, "Promised", *figures(simulated(out, year, {}))], ["", "Recorded", *figures(year)]]
    table("The promise and the outcome", ["Year", "", *head], rows)
    full = {
        y: year.assign(full=year.wind.where(year.wind < record.FREE_KW, record.WIND_KW))
        for y, year in years.items()
    }
    rows = [
        [
            y,
            *(
                f"{year[w].mean() / record.WIND_KW:.1%}; {share(simulated(out, year, {}, w)):.1f}"
                for w in ("wind", "estimated", "full")
            ),
        ]
        for y, year in full.items()
    ]
    table(
        "Capacity factor; promised share %",
        ["Year", "Wind as recorded", "Estimated", "Full above 5 MW"],
        rows,
    )
    rows = [[y, *(f"{value:g}" for value in rules.values())] for y, (rules, _, _) in tests.items()]
    table("The rules, from the odd months", ["Year", "Floor kW", "Wait h", "Regulation m³/s"], rows)

    rows = []
    for y, (_, found, actual) in tests.items():
        rows += [
            [y, "Promised", *figures(found[frozenset()])],
            ["", "With the rules", *figures(found[frozenset({"floor", "regulation"})])],
        ]
        rows += [
            ["", "And the recorded wind", *figures(found[frozenset(CAUSES)])],
            ["", "Recorded", *figures(actual)],
        ]
    table("The even months", ["Year", "", *head], rows)
    points = [blame(found) for _, found, _ in tests.values()]
    rows = [
        [
            "The gap",
            *(f"{share(found[frozenset()]) - share(actual):.1f}" for _, found, actual in tests.values()),
        ]
    ]
    rows += [[words, *(f"{of[cause]:.1f}" for of in points)] for cause, words in CAUSES.items()]
    rows += [
        [
            "Not explained",
            *(
                f"{share(found[frozenset(CAUSES)]) - share(actual):.1f}"
                for _, found, actual in tests.values()
            ),
        ]
    ]
    surplus = (
        100 * (of[["diesel", "wind", "hydro"]].sum().sum() / of.demand.sum() - 1)
        for _, _, of in tests.values()
    )
    rows += [["Of that, recorded supply above the demand", *(f"{points:.1f}" for points in surplus)]]
    table("Points of the gap, in the even months", ["", *map(str, YEARS)], rows)
    rows = [
        [y, f"{share(simulated(out, years[y], tests[YEARS[0]][0])):.1f}", f"{share(years[y]):.1f}"]
        for y in YEARS[1:]
    ]
    table("Later years by the first year's rules", ["Year", "Predicted %", "Recorded %"], rows)

    rows = []
    for words, width in (
        ("Only wind and pumps are uncertain", 0),
        ("The rules too, half as widely", 0.5),
        ("The rules too", 1),
    ):
        shares, cells = spread(out, hours, width, 20 if args.small else 2000), []
        for found, year in zip(shares.T, years.values(), strict=True):
            low, median, high = np.quantile(found, [0.05, 0.5, 0.95])
            cells.append(f"{low:.0f} / {median:.0f} / {high:.0f}; {(found <= share(year)).mean():.1%}")
        rows.append([words, *cells])
    table("Quantiles 5 / 50 / 95 %; trials at or below the outcome", ["", *map(str, YEARS)], rows)


if __name__ == "__main__":
    main()
