"""Water in any plant: its balance, a plain twin of the rules, and least-cost dispatch against foresight."""

from dataclasses import replace
from unittest import mock

import climates
import foresight
import numpy as np
import pytest
import reservoirs
from balances import WEATHER, balanced_hours, first_year, random_design
from designs import diesel, flat, hydro
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import diags, eye, hstack

import mcrisk
from mcrisk.inputs import read_series
from mcrisk.keys.series import SeriesFile, Site
from mcrisk.montecarlo.draws import Seeds
from mcrisk.montecarlo.study import prepare
from mcrisk.simulation.case import CaseRun
from mcrisk.simulation.learning import rehearsal

RIVER = {
    "monthly_flow_m3s": [2, 2, 1.5, 1, 0.5, 0.2, 0.1, 0, 0.1, 0.4, 1, 1.5],
    "daily_cv": 1,
    "year_to_year_cv": 0.2,
}


def with_hydro(seed):
    design, rng = random_design(seed, for_twin=False), np.random.default_rng(seed + 1)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    for name in ("falls", "second")[: pick(1, 1, 2)]:
        design["assets"][name] = hydro(
            status="existing",
            capacity_kw=pick(300, 1500),
            efficiency=pick(0.8, 0.8, "pelton", "francis"),
            min_flow_share=pick(0, 0.3),
            environmental_flow_m3s=pick(0, 0.1),
            river_share=pick(0, 0.5, 0.5, 1),
            reservoir_m3=pick(0, 5e3, 2e5, 5e6),
            pump_kw=pick(0, 600),
            regulation_flow_m3s=pick(0, 0.02),
        )
        design["assets"][name] |= pick({}, {"lower_basin_m3": 8e3}) | pick(
            {}, {"rule_curve": rng.random(12).tolist()}
        )
        design["assets"][name] |= pick({}, {"forced_outage_rate": 0.1, "mean_repair_h": 12})
        if not design["assets"][name]["river_share"]:
            design["assets"][name] |= {
                "pump_kw": 600,
                "initial_fill": 0,
            }  # a first charge would count as fossil
    design["events"] = pick({}, {"slide": {"rate_per_year": 3, "damage": {"hydro": 0.5}, "repair_days": 30}})
    return design | {"river": RIVER}


def check_water(design, seed):
    h, flow_m3s = balanced_hours(design, seed), first_year(design, seed)[0].lifetime.resources.river_m3s[0]
    for name, plant in design["assets"].items():
        if f"{name}.level_m3" not in h:
            continue
        own = h.filter(like=f"{name}.").rename(columns=lambda column: column.partition(".")[2])
        most_m3 = min(
            plant["reservoir_m3"], np.inf if plant["river_share"] else plant.get("lower_basin_m3", np.inf)
        )
        inflow_m3 = 3600 * np.maximum(flow_m3s * plant["river_share"] - plant["environmental_flow_m3s"], 0)
        left_m3 = own.turbined_m3 + own.regulation_m3 + own.spill_m3
        before_m3 = own.level_m3.shift(fill_value=most_m3 * plant.get("initial_fill", 0.5))
        np.testing.assert_allclose(own.level_m3, before_m3 + inflow_m3 + own.pumped_m3 - left_m3, atol=1e-3)
        assert (
            own.level_m3.max() <= most_m3 + 1e-6
            and (own.level_m3[own.spill_m3 > 1e-3] > most_m3 - 1e-3).all()
        )
        assert (
            own.discharge_kw.max() <= plant["capacity_kw"] + 1e-6
            and own.charge_kw.max() <= plant["pump_kw"] + 1e-6
        )
        assert (np.minimum(own.discharge_kw, own.charge_kw) < 1e-6).all()
        # Each m³ holds 1 / 3.6 kWh.
        np.testing.assert_allclose(own.pumped_m3, 3.6 * 0.85 * own.charge_kw, atol=1e-6)
        if plant["efficiency"] == 0.8:
            least_kw = plant["min_flow_share"] * plant["capacity_kw"] * (own.discharge_kw > 0)
            np.testing.assert_allclose(
                own.turbined_m3, 4.5 * np.maximum(own.discharge_kw, least_kw), atol=1e-3
            )
        assert (own.turbined_m3 >= 3.6 / 0.93 * own.discharge_kw - 1e-6).all()
        if plant["river_share"] and "lower_basin_m3" in plant:
            basin_m3 = 0.0
            for gained_m3 in (left_m3 - own.pumped_m3).tolist():
                basin_m3 = min(basin_m3 + gained_m3, plant["lower_basin_m3"])
                assert basin_m3 > -1e-2


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_water_and_energy_balance_every_hour(seed):
    check_water(with_hydro(seed), seed)


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_they_balance_under_least_cost_too(seed):
    design = with_hydro(seed)
    design["operation"]["strategy"] = "least_cost"
    with mock.patch.object(rehearsal, "_WORTH_A_RULE", np.inf):
        check_water(design, seed)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_a_rule_curve_is_followed_as_its_plain_twin_follows_it(seed):
    curve = np.random.default_rng(seed).random(12)
    wind = {"type": "wind", "capacity_kw": 1500, "cut_in_ms": 3, "rated_ms": 12, "capex_per_kw": 1}
    falls = hydro(reservoir_m3=9e5, pump_kw=300, rule_curve=curve.tolist())
    assets = {"diesel": diesel(capacity_kw=700), "wind": wind, "falls": falls}
    run, h = first_year(flat(assets, river=RIVER, load=WEATHER["load"], wind=WEATHER["wind"]), seed)
    firsts = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    kept_kwh, held_kwh, made = 2e5 * np.interp(np.arange(365) + 0.5, firsts, [*curve, curve[0]]), 1e5, []
    for hour, net_kw in enumerate((h.load_kw - h["wind.kw"]).tolist()):
        held_kwh += 800 * run.lifetime.resources.river_m3s[0, hour]
        given_kw = min(max(net_kw, 0), 800, max(held_kwh - kept_kwh[hour // 24], net_kw - 700, 0), held_kwh)
        held_kwh = min(held_kwh - given_kw + 0.85 * 0.8 * min(max(-net_kw, 0), 300), 2e5)
        made.append((min(max(net_kw - given_kw, 0), 700), held_kwh * 4.5))
    np.testing.assert_allclose(h[["genset_kw", "falls.level_m3"]], made, atol=1e-3)


def test_the_floor_of_foresight_is_a_linear_programs_optimum():
    fleet = [
        {"count": 1, "capacity_kw": 500, "min_load": 0, "fuel_curve": [0, price]} for price in (0.2, 0.3)
    ]
    load_kw, inflow_kw = np.resize(reservoirs.DAY_KW, 900), 400 * climates.river("flashy", 1)[0, ::9][:900]
    # Columns: the two gensets, lost load, the turbine, spill and the level.
    one, none = eye(900), 0 * eye(900)
    rows = [
        [one, one, one, one, none, none],
        [none, none, none, one, one, one - diags([1.0], [-1], (900, 900))],
    ]
    found = linprog(
        np.repeat([0.2, 0.3, 5, 0, 0, 0], 900),
        A_eq=np.vstack([hstack(row).toarray() for row in rows]),
        b_eq=np.r_[load_kw, inflow_kw[0] + 3e3, inflow_kw[1:]],
        bounds=[(0, most) for most in (500, 500, None, 600, None, 2e4) for _ in range(900)],
    )
    assert foresight.least_cost(fleet, load_kw, inflow_kw, 600, 2e4, 3e3) == pytest.approx(found.fun)


@pytest.mark.parametrize("fleet", reservoirs.FLEETS)
def test_least_cost_comes_within_3_per_cent_of_foresight_on_a_recorded_decade(data_dir, fleet):
    file = str(data_dir / "rivers" / "fish_creek_ak_15072000.csv")
    record = read_series(SeriesFile(file=file), "flow", base_dir=data_dir, site=Site(), key="river")
    decade = record.values[record.years.index(2000) :][:10]
    cost, floor = reservoirs.costs(reservoirs.island({"file": file}, decade, fleet, 0.8, 120), decade)
    assert floor <= cost < 1.03 * floor


def test_and_on_a_stand_in_river_where_a_rule_runs_dry(tmp_path):
    flow_m3s = climates.river("snowmelt", 40)
    river, decade = {"file": climates.write_days(tmp_path / "flow.csv", flow_m3s[:30])}, flow_m3s[30:]
    cost, floor = reservoirs.costs(reservoirs.island(river, decade, "short", 0.6, 150), decade)
    assert floor <= cost < 1.03 * floor
    assert (
        reservoirs.costs(reservoirs.island(river, decade, "short", 0.6, 150, "load_following"), decade)[0]
        > 1.2 * floor
    )


def test_least_cost_does_not_see_the_rivers_future():
    design = mcrisk.load_design(reservoirs.island(RIVER, np.array([0.85]), "unlike", 0.7, 60))
    lifetime, levels = prepare(design).lifetime(design, Seeds(1, 1, 1), 0), []
    for factor in (1, 0.2):
        flow_m3s = lifetime.resources.river_m3s.copy()
        flow_m3s.ravel()[8760 + 2011 :] *= factor
        resources = replace(lifetime.resources, river_m3s=flow_m3s)
        run = CaseRun(design, "project", replace(lifetime, resources=resources, _profiles={}))
        for year in (0, 1):
            run.run_year(year)
        levels.append(run.hours()["falls.level_m3"])
    assert (levels[0] == levels[1])[:2011].all() and (levels[0] != levels[1])[2011:].any()
