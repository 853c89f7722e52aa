"""`mcrisk plan` against PyPSA on Ouessant's full year: the same optimum, and the time that each takes.

Run: python studies/speed/planning.py     (needs the extra `peers`)

Both use HiGHS, with the same gap. PyPSA gets the hourly series from mcrisk, and present costs that are
worked out here. Each side's time is that of stating and solving the problem, without imports; mcrisk's also
holds drawing the weather and pricing the result.
"""

import logging
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pypsa

import mcrisk

DESIGN = Path(__file__).resolve().parents[1] / "ouessant" / "design.toml"
MOST_DIFFERENCE = 0.001


def present_cost(capex: float, opex: float, life_years: float, rate: float, years: int) -> float:
    """Purchases and O&M, less the unused life at the end."""
    purchases = range(0, years, int(life_years))
    unused = (purchases[-1] + life_years - years) / life_years
    bought = sum((1 + rate) ** -year for year in purchases) - unused * (1 + rate) ** -years
    return capex * bought + opex * (1 - (1 + rate) ** -years) / rate


def by_pypsa(design: mcrisk.Design, hours: pd.DataFrame) -> float:
    ranges, terms = design.optimise.variables, (design.finance.discount_rate, design.finance.years)
    network = pypsa.Network()
    network.set_snapshots(hours.index)
    network.add("Bus", ["grid", "cells"])
    network.add("Load", "load", bus="grid", p_set=hours.load_kw)
    for name in ("tidal", "wind", "pv"):
        source, size = design.assets[name], ranges[f"assets.{name}.capacity_kw"]
        network.add(
            "Generator",
            name,
            bus="grid",
            p_max_pu=hours[f"{name}.kw"] / source.capacity_kw,
            p_nom_extendable=True,
            p_nom_max=size.high,
            p_nom_mod=size.step or 0,
            capital_cost=present_cost(
                source.capex_per_kw, source.opex_per_kw_year, source.lifetime_years, *terms
            ),
        )
    battery, size = design.assets["battery"], ranges["assets.battery.capacity_kwh"]
    network.add(
        "Store",
        "battery",
        bus="cells",
        e_nom_extendable=True,
        e_nom_max=size.high,
        e_nom_mod=size.step or 0,
        e_min_pu=1 - battery.depth_of_discharge,
        e_cyclic=True,
        standing_loss=1 - (1 - battery.self_discharge_per_day) ** (1 / 24),
        capital_cost=present_cost(
            battery.capex_per_kwh, battery.opex_per_kwh_year, battery.lifetime_years, *terms
        ),
    )
    network.add("Link", "in", bus0="grid", bus1="cells", p_nom=1e5, efficiency=battery.charge_efficiency)
    network.add("Link", "out", bus0="cells", bus1="grid", p_nom=1e5, efficiency=battery.discharge_efficiency)
    _, condition = network.optimize(
        solver_options={"mip_rel_gap": design.plan.gap, "output_flag": False}, io_api="direct"
    )
    assert condition == "optimal", condition
    return network.objective


def by_mcrisk(design: mcrisk.Design, _: pd.DataFrame) -> float:
    summary = mcrisk.plan(design).summary
    assert summary["status"] == "optimal", summary["status"]
    return summary["metrics"]["total_present_cost"]


def timed(solve: Callable[..., float], *problem: object) -> tuple[float, float]:
    start = time.process_time()
    cost = solve(*problem)
    return time.process_time() - start, cost


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    whole = mcrisk.load_design(DESIGN, {"plan.week_starts": None})
    steps = {f"optimise.variables.{path}.step": None for path in whole.optimise.variables}
    hours = mcrisk.simulate(whole).hours
    print("Sizes               mcrisk €       PyPSA €  difference  mcrisk s  PyPSA s  ratio")
    for label, design in (("continuous", mcrisk.load_design(whole, steps)), ("whole units", whole)):
        (our_s, ours), (their_s, theirs) = (timed(solve, design, hours) for solve in (by_mcrisk, by_pypsa))
        print(
            f"{label:14}{ours:14,.0f}{theirs:14,.0f}{ours / theirs - 1:12.1e}"
            f"{our_s:10.1f}{their_s:9.1f}{our_s / their_s:7.2f}",
            flush=True,
        )
        assert abs(ours / theirs - 1) <= MOST_DIFFERENCE
    print("Targets: a difference within 0.1 %, and a ratio of at most 1.")


if __name__ == "__main__":
    main()
