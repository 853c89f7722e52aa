"""Islands with a reservoir and diesels on ten recorded years, against the floor of `foresight`."""

from dataclasses import replace

import foresight
import numpy as np

from mcrisk import load_design
from mcrisk.montecarlo.draws import Seeds
from mcrisk.montecarlo.study import prepare
from mcrisk.simulation.case import run_case

YEARS, HEAD_M, EFFICIENCY = 10, 100, 0.85
KW_PER_M3S = 9.81 * HEAD_M * EFFICIENCY
# A mean of 1000 kW, with an evening peak of 1350.
DAY_KW = [700, 680, 660, 660, 680, 750, 900, 1050, 1100, 1100, 1100, 1100]
DAY_KW += [1100, 1050, 1050, 1050, 1100, 1250, 1350, 1350, 1300, 1150, 970, 800]
FLEETS = {
    "like": [{"count": 3, "capacity_kw": 500, "fuel_curve": [0.03, 0.24]}],
    "unlike": [
        {"count": 1, "capacity_kw": 500, "fuel_curve": [0.02, 0.22]},
        {"count": 2, "capacity_kw": 500, "fuel_curve": [0.05, 0.30]},
    ],
    "short": [{"count": 2, "capacity_kw": 550, "fuel_curve": [0.03, 0.24]}],
}


def island(river, decade_m3s, fleet, water_share, days, strategy="least_cost", **hydro):
    """The river's mean would give `water_share` of the load, and the reservoir holds so many days of it."""
    mean_m3s = 1000 * water_share / KW_PER_M3S
    assets = {
        f"diesel{row}": {"type": "genset", "status": "existing", "min_load": 0.3, "start_cost": 3} | genset
        for row, genset in enumerate(FLEETS[fleet])
    }
    falls = {"type": "hydro", "capacity_kw": 1400, "capex_per_kw": 3000, "head_m": HEAD_M}
    assets["falls"] = falls | {"efficiency": EFFICIENCY, "reservoir_m3": mean_m3s * 86400 * days} | hydro
    return {
        "load": {"typical_days": {"01-01": DAY_KW}},
        "river": river | {"flow_factor": mean_m3s / decade_m3s.mean()},
        "assets": assets,
        "operation": {"strategy": strategy},
        "finance": {"years": YEARS, "price_per_mwh": 300, "fuel_price_per_l": 1.0, "discount_rate": 0.05}
        | {"lost_load_per_mwh": 1e3 * foresight.UNSERVED_PER_KWH - 300},
    }


def costs(tables, decade_m3s):
    """Of the decade as the design runs it, having learnt from its own [river]; and the floor under that."""
    design = load_design(tables)
    lifetime = prepare(design).lifetime(design, Seeds(1, 1, 1), 0)
    flow_m3s, falls = decade_m3s * design.river.flow_factor, design.assets["falls"]
    lifetime.resources = replace(lifetime.resources, river_m3s=flow_m3s)
    ledger, gensets = run_case(design, "project", lifetime), [n for n in design.assets if n != "falls"]
    cost = ledger["unserved_kwh"] * foresight.UNSERVED_PER_KWH
    cost += sum(ledger[f"{n}.fuel"] + ledger[f"{n}.starts"] * design.assets[n].start_cost for n in gensets)
    span_kwh = falls.reservoir_m3 * KW_PER_M3S / 3600
    return cost.sum(), foresight.least_cost(
        [tables["assets"][name] for name in gensets],
        np.resize(lifetime.resources.load_kw, flow_m3s.size),
        flow_m3s.ravel() * KW_PER_M3S,
        falls.capacity_kw,
        span_kwh,
        span_kwh * falls.initial_fill,
    )
