"""Stores and cables flow one way in an hour, checked against a plain program with a binary for each hour."""

import numpy as np
import pytest
from designs import annuity, diesel, geothermal
from pytest import approx
from scipy.optimize import milp

A = annuity(0.05, 10)


def plain_optimum(load, profile, cap, binaries):
    """The least cost of a source in units of 500 kW, a battery and diesel, over one cycle of hours."""
    n = len(load)
    # Columns: units, kWh, then used, diesel, charge, discharge, level and mode by hour.
    one, none = np.eye(n), np.zeros((n, n))

    def rows(units=0.0, kwh=0.0, **blocks):
        sizes = [np.broadcast_to(column, n)[:, None] for column in (units, kwh)]
        names = ("used", "diesel", "charge", "discharge", "level", "mode")
        return np.hstack([*sizes, *(blocks.get(name, none) for name in names)])

    constraints = [
        (rows(used=one, diesel=one, charge=-one, discharge=one), load, load),
        (rows(-500 * profile, used=one), -np.inf, 0),
        (rows(level=one - np.roll(one, 1, axis=0), charge=-0.9 * one, discharge=one / 0.8), 0, 0),
        (rows(kwh=-1, level=one), -np.inf, 0),
        (rows(kwh=-1, charge=one), -np.inf, 0),
        (rows(kwh=-1, discharge=one), -np.inf, 0),
        (rows(-500 * profile * (1 - cap), used=one).sum(axis=0), 0, np.inf),
    ]
    if binaries:
        constraints += [
            (rows(charge=one, mode=-6000 * one), -np.inf, 0),
            (rows(discharge=one, mode=2000 * one), -np.inf, 2000),
        ]
    cost = np.zeros(2 + 6 * n)
    cost[:2], cost[2 + n : 2 + 2 * n] = (500 * 300, 3000), 0.2 * A * 8760 / n
    high = np.r_[8, 2e4, np.full(5 * n, np.inf), np.ones(n)]
    whole = np.r_[1, 0, np.zeros(5 * n), np.ones(n)]
    return milp(
        cost, integrality=whole, bounds=(0, high), constraints=constraints, options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("seed", [0, 2])
def test_a_curtailment_cap_is_not_met_by_burning_energy(plan, series, battery, seed):
    rng = np.random.default_rng(seed)
    load, profile = rng.uniform(500, 1000, 12), rng.uniform(0, 1, 12) ** 2
    source = {"type": "profile", "file": series("s", profile), "capacity_kw": 1, "capex_per_kw": 300}
    result = plan(
        {"diesel": diesel(), "s": source, "bat": battery(capex_per_kwh=3000)},
        {"s.capacity_kw": (0, 4000, 500), "bat.capacity_kwh": (0, 2e4)},
        {"max_curtailed_fraction": 0.01},
        load={"file": series("load", load), "unit": "kW", "model": "measured"},
        plan={"gap": 0.005},
    )
    exact, burning = (plain_optimum(load, profile, 0.01, binaries) for binaries in (True, False))
    assert burning < 0.99 * exact  # the case is one in which the rule matters
    assert result.summary["status"] == "optimal"
    assert result.summary["net_present_cost"] == approx(exact, rel=0.005)
    assert result.summary["metrics"]["curtailed_fraction"] <= 0.01 + 1e-9


def test_a_cap_that_only_burning_could_meet_has_no_plan(plan, battery):
    # Nothing is ever lacking, so each kWh that the battery gives displaces one of the source's.
    assets = {"geo": geothermal(capacity_kw=1100), "bat": battery(capacity_kwh=5000)}
    summary = plan(assets, limits={"max_curtailed_fraction": 0.01}).summary
    assert summary["status"] == "infeasible"
    assert "max_curtailed_fraction" in summary["reasons"][0]


def test_a_cable_does_not_sell_what_it_is_buying(plan):
    link = {
        "type": "cable", "status": "existing", "import_kw": 3000, "export_kw": 3000,
        "import_price_per_mwh": 100, "export_price_per_mwh": 150,
    }  # fmt: skip
    summary = plan({"link": link}).summary
    assert summary["net_present_cost"] == approx(100 * 8760 * A)
    assert summary["status"] == "optimal"


def test_a_negative_price_fills_a_battery_and_no_more(plan, series, battery):
    prices = {"file": series("prices", [-50] + [0] * 23)}
    link = {"type": "cable", "status": "existing", "import_kw": 9000, "import_price_per_mwh": prices}
    result = plan({"link": link, "bat": battery(status="existing", power_kw=5000)})
    assert result.summary["net_present_cost"] == approx(-50 * (1 + 1 / 0.9) * 365 * A)


def test_a_battery_does_not_discharge_into_nothing_to_meet_a_cap(plan, sun, battery):
    # Each of 12 sunny hours has 2000 kW over, and each night takes 12,000 kWh. The most that a battery can
    # lose is by also serving the load in some sunny hours, which spill all of their 3000 kW.
    assets = {"sun": sun(capacity_kw=3000), "bat": battery(capacity_kwh=30_000)}
    serving_h = (12 * 2000 - 12_000 / 0.72) / (2000 + 1000 / 0.72)
    least, by_night_alone = serving_h * 3000 / 36_000, (12 * 2000 - 12_000 / 0.72) / 36_000

    def summary(cap):
        return plan(assets, limits={"max_curtailed_fraction": cap}, plan={"gap": 0.01}).summary

    assert summary(by_night_alone + 0.001)["status"] == "optimal"
    assert least <= summary(by_night_alone - 0.015)["metrics"]["curtailed_fraction"] < by_night_alone - 0.014
    # Charging with all of the surplus and spilling what comes back would reach 0.147.
    assert summary(least - 0.001)["status"] == "infeasible"
