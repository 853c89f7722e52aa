"""Tilos (Duchaud et al. 2018): the front of cost against imports. Prints the tables of README.md."""

import sys
from pathlib import Path

import numpy as np

import mcrisk

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))
from common import options, table, write_series  # noqa: E402

DESIGN = HERE / "design.toml"
SIZES = (
    "assets.wind.capacity_kw",
    "assets.pv.capacity_kw",
    "assets.pv.converter.capacity_kw",
    "assets.battery.capacity_kwh",
)
SIZES_HEAD = ["Wind kW", "PV kW", "Inverter kW", "Battery kWh"]
PRICE = 220


def known_year(out):
    """Settings that replay a stand-in for the paper's measured year: a median wind, the stated energy."""
    drawn = mcrisk.synth(DESIGN, years=51).arrays
    year = drawn["wind"].mean(axis=1).argsort()[25]
    load_kw = drawn["load"][year] * drawn["load"].mean() / drawn["load"][year].mean()
    return {
        "wind": {
            "model": "measured",
            "file": write_series(out / "wind.csv", drawn["wind"][year]),
            "unit": "m/s",
        },
        "load": {"model": "measured", "file": write_series(out / "load.csv", load_kw), "unit": "kW"},
    }


def annualised():
    """Settings for a one-year horizon that bears the costs of eq. 1 and 2, which makes candidates cheap."""
    assets = mcrisk.load_design(DESIGN).assets
    parts = {"wind": assets["wind"], "pv": assets["pv"], "pv.converter": assets["pv"].converter}
    settings = {"finance.years": 1}
    for name, part in (parts | {"battery": assets["battery"]}).items():
        key = "capex_per_kwh" if name == "battery" else "capex_per_kw"
        settings[f"assets.{name}.{key}"] = getattr(part, key) / part.lifetime_years
    return settings


def sizes_of(row):
    return [f"{round(row[path], -1):.0f}" for path in SIZES]


def imported(row):
    return 100 * row["import_kwh_per_year"] / row["served_kwh_per_year"]


def front_table(front):
    rows = []
    for most in (75, 50, 40, 30, 25, 20, 10, 5, 2):
        if len(within := front[imported(front) <= most]):
            row = within.loc[within.annualised_system_cost.idxmin()]
            rows.append([f"{imported(row):.1f}", f"{row.annualised_system_cost / 1e3:.0f}", *sizes_of(row)])
    table("The front", ["Imported %", "System cost k€ a year", *SIZES_HEAD], rows)


def prices_table(prices, year, starts):
    """Print the front's best plants beside a direct search. Returns the latter's at the paper's price."""
    rows, direct = [], {}
    for _, row in prices.iterrows():
        settings = year | {"assets.kos.import_price_per_mwh": row.price_per_mwh, "optimise.starts": starts}
        found = mcrisk.optimise(DESIGN, settings=settings, trials=1, workers=1)
        best = direct[row.price_per_mwh] = found.alternatives.iloc[0]
        costs = [f"{each.production_cost_per_mwh:.1f}" for each in (row, best)]
        rows.append([f"{row.price_per_mwh:g}", *sizes_of(row), f"{100 * (1 - row.bought_share):.0f}", *costs])
    head = ["Price €/MWh", *SIZES_HEAD, "Autonomy %", "Cost €/MWh", "Least cost by `optimise`"]
    table("The best plant by price", head, rows)
    return direct[PRICE]


def paper_table(year, best):
    run = mcrisk.run(DESIGN, settings=year, trials=1, workers=1).trials.iloc[0]
    theirs = [1000, 200, 350, 400]
    rows = [
        ["Published", *theirs, 80, 87],
        [
            "Its plant, our inputs",
            *theirs,
            f"{100 * run.energy_independence:.0f}",
            f"{run.production_cost_per_mwh:.1f}",
        ],
        ["Our best", *sizes_of(best), f"{100 - imported(best):.0f}", f"{best.production_cost_per_mwh:.1f}"],
    ]
    table("The published plant", [f"At {PRICE} €/MWh", *SIZES_HEAD, "Autonomy %", "Cost €/MWh"], rows)


def risk_table(best, trials):
    """The best plant of the known year, in years and lifetimes that were not known."""
    plant = {path: best[path] for path in SIZES} | {"solar.model": "fitted"}
    # What one measured year leaves unknown of the long-term means: one year's own spread.
    unsure = {"wind.long_term_cv": 0.06, "load.long_term_cv": 0.04, "solar.long_term_cv": 0.035}
    cases = [
        ("One year", annualised()),
        ("25 years, long-term means known", {}),
        ("25 years, means from one measured year", unsure),
    ]
    rows = []
    for name, settings in cases:
        found = mcrisk.run(DESIGN, settings=plant | settings, trials=trials, workers=1).trials
        autonomy = np.quantile(100 * found.energy_independence, [0.05, 0.5, 0.95])
        cost = np.quantile(found.production_cost_per_mwh, [0.05, 0.5, 0.95])
        rows.append([name, *(" / ".join(f"{value:.1f}" for value in each) for each in (autonomy, cost))])
    table(f"Quantiles 5 / 50 / 95 % of {trials} trials", ["Over", "Autonomy %", "Cost €/MWh"], rows)


def main(argv=None):
    asked = options(__file__, __doc__, argv)
    year, search = known_year(asked.out) | annualised(), {}
    if asked.small:
        search = {"population": 12, "generations": 4, "polish": False, "buying_prices_per_mwh": [PRICE]}
    settings = year | {f"optimise.pareto.{key}": value for key, value in search.items()}
    result = mcrisk.pareto(
        DESIGN, settings=settings, trials=1, workers=1, out=asked.out / "front", report=not asked.small
    )
    front_table(result.front)
    best = prices_table(result.prices, year, 1 if asked.small else 3)
    paper_table(year, best)
    risk_table(best, 3 if asked.small else 300)


if __name__ == "__main__":
    main()
