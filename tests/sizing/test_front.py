"""`pareto`, against exhaustive grids and closed forms."""

import tomllib

import numpy as np
import pytest
from designs import geothermal
from pymoo.indicators.hv import HV
from sizing_designs import BATTERY, GEO, PV, SAVING_PER_KW, day_and_night, problem, ramp, unsure_demand

import mcrisk

METHODS = ["nsga2", "mopso"]
QUICK = {"population": 10, "generations": 4, "polish": False}
TILOS = {"objectives": ["annualised_system_cost", "bought_kwh_per_year"]}


def day_and_night_grid():
    """Cost and bought energy of 176 × 201 designs, from the formula."""
    pv, battery = (v.ravel() for v in np.meshgrid(np.arange(0, 3501, 20), np.arange(0, 20_001, 100)))
    stored_kwh = np.minimum(np.clip(12 * (pv - 1000), 0, 12_000), battery)
    return np.column_stack([300 * pv + 20 * battery, 365 * (24_000 - 12 * np.minimum(pv, 1000) - stored_kwh)])


@pytest.mark.parametrize("method", METHODS)
def test_each_method_reaches_the_hypervolume_of_an_exhaustive_grid(tmp_path, method):
    front = mcrisk.pareto(day_and_night(tmp_path, pareto=TILOS | {"method": method, "polish": False})).front
    # The reference is a tenth beyond the ends of the true front.
    ends = np.array([840_000, 8_760_000])
    volume = HV(ref_point=np.full(2, 1.1))
    share = volume(front[TILOS["objectives"]].to_numpy() / ends) / volume(day_and_night_grid() / ends)
    print(f"{method}: {share:.4f}")
    assert 0.98 < share < 1.001
    assert len(front) == 60


@pytest.mark.parametrize("method", METHODS)
def test_the_same_seed_gives_the_same_front_and_limits_hold(tmp_path, method):
    limits = {"max_capex": 500_000, "min_renewable_fraction": 0.2}
    design = day_and_night(tmp_path, pareto=TILOS | QUICK | {"method": method}, constraints=limits)
    one, same, other = (mcrisk.pareto(design, seed=seed).front for seed in (1, 1, 2))
    assert one.equals(same) and not one.equals(other)
    assert len(one) > 1 and (one["capex"] <= 500_000).all() and (one["renewable_fraction"] >= 0.2).all()


def test_no_polished_point_can_gain_half_a_percent_for_nothing(tmp_path):
    """The true front builds 1000 kW of PV first, and then 12 kWh of battery with each further kW."""
    front = mcrisk.pareto(day_and_night(tmp_path, pareto=TILOS | QUICK | {"polish": True, "points": 7})).front
    cost, bought_kwh = front[TILOS["objectives"]].to_numpy().T
    costs, boughts_kwh = [0, 300_000, 840_000], [8_760_000, 4_380_000, 0]
    assert len(front) > 4
    assert (cost <= 1.005 * np.interp(bought_kwh, boughts_kwh[::-1], costs[::-1]) + 1).all()
    assert (bought_kwh <= 1.005 * np.interp(cost, costs, boughts_kwh) + 1).all()
    assert np.mean([float(f"{size:.4g}") == size for size in front[[PV, BATTERY]].to_numpy().ravel()]) > 0.7


def test_polishing_finds_plant_that_is_of_use_only_with_other_plant(tmp_path):
    """PV behind an inverter: neither has a slope while the other is 0, and a spare inverter is waste."""
    inverter = "assets.pv.converter.capacity_kw"
    design = day_and_night(tmp_path, pareto=TILOS | QUICK | {"polish": True, "points": 6})
    design["assets"]["pv"]["converter"] = {"capacity_kw": 100, "efficiency": 1, "capex_per_kw": 100}
    design["optimise"]["variables"] = {PV: {"low": 0, "high": 1000}, inverter: {"low": 1, "high": 3000}}
    front = mcrisk.pareto(design).front.query("bought_kwh_per_year < 8.7e6")
    assert len(front) > 2 and front[inverter].tolist() == pytest.approx(front[PV].tolist(), rel=0.015)


def test_each_key_changes_the_front(tmp_path):
    changes = [
        {},
        {"method": "mopso"},
        {"population": 9},
        {"generations": 1},
        {"points": 3},
        {"points": 3, "polish": True},
        {"objectives": ["capex", "co2_t_per_year", "mean_npv"]},
    ]
    results = (mcrisk.pareto(day_and_night(tmp_path, pareto=TILOS | QUICK | keys)) for keys in changes)
    assert len({result.front[[PV, BATTERY]].to_csv() for result in results}) == len(changes)


def test_the_best_point_for_each_price_is_the_closed_form(tmp_path):
    # At a price p, the last kW pays while p × 8.76 × (1 − x/1000) is above its cost.
    prices = [50, 100, 200, 400]
    variables = {GEO: {"low": 0, "high": 1000, "step": 50}}
    result = mcrisk.pareto(
        ramp(tmp_path, variables=variables, pareto=TILOS | {"buying_prices_per_mwh": prices})
    )
    kw = np.array([0, 200, 600, 800])
    bought_share = (1 - kw / 1000) ** 2
    assert result.prices[GEO].tolist() == kw.tolist()
    assert result.prices["bought_share"].tolist() == pytest.approx(bought_share, rel=1e-5)
    costs = 0.4 * SAVING_PER_KW * kw / 4380 + prices * bought_share
    assert result.prices["production_cost_per_mwh"].tolist() == pytest.approx(costs, rel=1e-5)
    assert result.front[GEO].tolist() == list(range(0, 1001, 50))


def test_mean_against_cvar_runs_from_one_optimum_to_the_other_and_any_point_runs():
    pareto = {"objectives": ["mean_npv", "cvar"], "points": 8} | QUICK | {"polish": True}
    result = mcrisk.pareto(unsure_demand(trials=40, pareto=pareto), settings={"risk.confidence": 0.8})
    front = result.front
    assert [front[GEO].min(), front[GEO].max()] == pytest.approx([620, 1100], rel=0.12)
    assert front["mean_npv"].is_monotonic_decreasing and front["cvar"].is_monotonic_decreasing
    point = front.iloc[2]
    run = mcrisk.run(tomllib.loads(result.designs[point["file"].removesuffix(".toml")])).summary
    assert run["metrics"]["npv"]["mean"] == pytest.approx(point["mean_npv"])
    assert run["risk"]["cvar"]["value"] == pytest.approx(point["cvar"])


def test_every_point_keeps_the_limit_on_fresh_draws():
    pareto = {"objectives": ["capex", "bought_kwh_per_year"], "points": 8} | QUICK | {"polish": True}
    design = unsure_demand(
        trials=60, search_trials=2, pareto=pareto, constraints={"min_renewable_fraction": 0.9}
    )
    shares = mcrisk.pareto(design).front["renewable_fraction"]
    assert len(shares) > 3 and 0.9 <= shares.min() < 0.96


def test_a_front_survives_rare_years_that_the_search_missed():
    rare = {"dist": "discrete", "values": [1000, 1500], "probabilities": [0.8, 0.2]}
    design = problem(
        {"geo": geothermal()},
        {GEO: {"low": 0, "high": 2000, "step": 250}},
        uncertainty={"load.constant_kw": rare},
        trials=30,
        search_trials=1,
        constraints={"min_reliability_index": 1.0},
        pareto={"objectives": ["capex", "lcoe_per_mwh"]},
    )
    assert mcrisk.pareto(design).front[GEO].tolist() == [1500]


def test_an_impossible_limit_gives_no_front_and_the_closest_design(tmp_path):
    variables, limit = {GEO: {"low": 0, "high": 700}}, {"min_renewable_fraction": 0.95}
    result = mcrisk.pareto(ramp(tmp_path, variables=variables, constraints=limit, pareto=QUICK))
    found = result.summary
    assert (found["feasible"], found["closest"], found["blocking"]) == (False, {GEO: 700}, list(limit))
    assert result.front.empty and result.prices.empty and list(result.designs) == ["pareto_closest"]


def test_an_objective_that_nothing_changes_is_warned_of(tmp_path):
    found = mcrisk.pareto(
        ramp(tmp_path, pareto=QUICK | {"objectives": ["mean_npv", "import_kwh_per_year"]})
    ).summary
    assert found["points"] == 1
    assert "import_kwh_per_year is 0 in every design" in " ".join(found["warnings"])
