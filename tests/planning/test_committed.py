"""A whole year with unit commitment, in which the solver gets no time at all."""

import numpy as np
import pytest
from plants import battery, gensets, pv, site

import mcrisk

SIZES = {"assets.pv.capacity_kw": {"low": 0, "high": 5000}, "assets.b.capacity_kwh": {"low": 0, "high": 9000}}
NO_TIME = {"unit_commitment": True, "time_limit_s": 1e-3}


def village(units, **tables):
    new = {"status": "new", "lifetime_years": 1}
    assets = {"g": units, "pv": pv(1) | new | {"capex_per_kw": 200}, "b": battery(1, capex_per_kwh=70, **new)}
    return site(assets, optimise={"variables": SIZES}, **tables)


def test_it_finds_a_plan_that_costs_no_more_than_a_run_of_the_relaxed_sizes():
    design = village(gensets(1, 2200, min_load=0.5))
    relaxed = mcrisk.plan(design).summary
    found = mcrisk.plan(design | {"plan": NO_TIME}).summary
    run = mcrisk.run(design, settings=relaxed["variables"])
    assert found["feasible"] and found["hours"] == 8760 and found["status"] == "time_limit"
    assert run.trials.system_npv[0] <= found["metrics"]["system_npv"] <= relaxed["metrics"]["system_npv"]


def test_with_time_it_finds_better_sizes_and_proves_how_near_they_are():
    design = village(gensets(1, 2200, min_load=0.5), plan={"weeks": 2, "unit_commitment": True, "gap": 0.25})
    first, later = (mcrisk.plan(design, settings=s).summary for s in ({"plan.time_limit_s": 1e-3}, {}))
    assert later["status"] == "optimal" and later["net_present_cost"] <= first["net_present_cost"]


@pytest.mark.parametrize(
    ("keys", "rules", "limits"),
    [
        ({"forced_outage_rate": 0.1, "mean_repair_h": 3}, {}, {}),
        ({}, {"reserve": "headroom", "reserve_load_share": 0.2, "reserve_largest_unit": True}, {}),
        ({}, {"strategy": "rated_power"}, {}),
        ({}, {}, {"min_renewable_fraction": 0.45}),
    ],
)
def test_it_keeps_minimum_times_rules_and_limits_where_weeks_join(keys, rules, limits):
    units = gensets(1, 900, min_up_h=7, min_down_h=5, **keys)
    design = village(units, plan=NO_TIME | {"weeks": 4}, operation=rules)
    design["assets"]["h"] = {"status": "existing"} | gensets(3, 600, min_up_h=3, min_down_h=4)
    design["optimise"]["constraints"] = limits
    result = mcrisk.plan(design)
    assert result.summary["feasible"]
    assert result.summary["metrics"]["renewable_fraction"] >= limits.get("min_renewable_fraction", 0) - 1e-6
    runs = result.plan_hours["g.kw"].to_numpy() > 1e-6
    changes = np.flatnonzero(runs != np.roll(runs, 1))
    spells_h = np.diff(changes, append=changes[:1] + len(runs))
    assert (spells_h >= np.where(runs[changes], 1 if keys else 7, 5)).all()
