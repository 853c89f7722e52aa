"""Least-cost dispatch against the optimum, the rules and closed forms."""

from dataclasses import replace

import numpy as np
import optimum
import pandas as pd
import pytest
from designs import diesel, flat, series_file
from plants import (
    EVENING,
    battery,
    biomass,
    cable,
    costs_by_strategy,
    gensets,
    hydrogen,
    operating_cost,
    pv,
    random_plant,
    site,
    wind,
    year_of,
)

import mcrisk
from mcrisk.dispatch import records as rows
from mcrisk.dispatch.least_cost import plain
from mcrisk.montecarlo.draws import Seeds
from mcrisk.montecarlo.study import prepare
from mcrisk.parts import Store
from mcrisk.simulation.learning import rehearsal
from mcrisk.technologies.battery import Battery

PLANTS = {
    "sun": {"g": gensets(2, 1000), "pv": pv(2000), "b": battery(600)},
    "wind": {"g": gensets(1, 1200), "h": gensets(2, 400), "wind": wind(1500), "b": battery(1000)},
    "diesel": {"g": gensets(3, 700), "b": battery(400)},
    "undersized": {"g": gensets(2, 650), "pv": pv(1000), "b": battery(1800)},
    "grid": {"c": cable(2500, import_periods=[EVENING | {"price_per_mwh": 380}]), "b": battery(2000)},
}


@pytest.fixture
def no_rules(monkeypatch):
    """The learnt values are followed even where a rule does better."""
    monkeypatch.setattr(rehearsal, "_WORTH_A_RULE", np.inf)


def steady(assets, load_kw, *, rules=None, **finance):
    """A year of a constant load, with fuel at 1 a litre."""
    assets = {name: {"status": "existing"} | keys for name, keys in assets.items()}
    finance = {"years": 1, "price_per_mwh": 400, "fuel_price_per_l": 1} | finance
    load = load_kw if isinstance(load_kw, dict) else {"constant_kw": load_kw}
    return flat(assets, finance=finance, load=load, operation={"strategy": "least_cost"} | (rules or {}))


def unit(kw, **keys):
    return {"type": "genset", "capacity_kw": kw, "fuel_curve": [0.02, 0.25]} | keys


def first_year(design, **options):
    return mcrisk.run(design, **options).years.iloc[0]


@pytest.mark.parametrize("name", ["wind", "undersized", "grid"])
def test_the_yardstick_equals_a_mixed_integer_program(name):
    design = mcrisk.load_design(site(PLANTS[name]))
    piece = optimum.year_of_run(design, year_of(design)).hours(slice(2400, 2430))
    assert optimum.least_cost(piece, 401) == pytest.approx(optimum.by_program(piece), rel=3e-4)


def test_it_closes_most_of_the_gap_from_the_best_rule_to_the_optimum(no_rules):
    closed = []
    for assets in PLANTS.values():
        design = mcrisk.load_design(site(assets))
        costs, least = (
            costs_by_strategy(design),
            optimum.least_cost(optimum.year_of_run(design, year_of(design)), 81),
        )
        own, rule = costs.pop("least_cost"), min(costs.values())
        closed.append((rule - own) / (rule - least))
    assert min(closed) > 0.5 and max(closed) < 1.005 and np.mean(closed) > 0.75, closed


@pytest.mark.parametrize("seed", range(16))
def test_it_is_never_much_worse_than_the_best_rule(seed):
    costs = costs_by_strategy(random_plant(seed), trials=range(2))
    assert costs.pop("least_cost") < 1.002 * min(costs.values())


@pytest.mark.parametrize("seed", [1, 2, 5, 11, 30, 61])
def test_a_later_load_changes_no_earlier_decision(seed, no_rules):
    design, cut = mcrisk.load_design(random_plant(seed)), 3000 + seed
    lifetime = prepare(design).lifetime(design, Seeds(1, 1, 1), 0)
    load_kw = lifetime.resources.load_kw * np.where(np.arange(8760) < cut, 1, 0.6)
    changed = replace(lifetime, resources=replace(lifetime.resources, load_kw=load_kw))
    one, other = (
        year_of(design, lifetime=each).flows.storage[:, : rows.SOC + 1] for each in (lifetime, changed)
    )
    assert (one[:, :, :cut] == other[:, :, :cut]).all() and one[:, rows.DISCHARGE, :cut].any()
    assert (one[:, :, cut : cut + 48] != other[:, :, cut : cut + 48]).any()


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"min_up_h": 3, "min_down_h": 2, "fuel_curve": [0.03, 0.2, 0.05]},
        {"forced_outage_rate": 0.2, "mean_repair_h": 20, "must_run": True},
    ],
)
def test_both_kernels_make_the_same_choices(keys, monkeypatch, no_rules):
    worn = battery(900, wear_cost_per_mwh=20, depth_of_discharge=0.8, self_discharge_per_day=0.02, c_rate=0.5)
    design = site({"g": gensets(2, 700, **keys), "h": gensets(1, 300), "wind": wind(2000), "b": worn})
    design["operation"]["max_renewable_share"] = 0.9 if keys else 1
    quick = year_of(design)
    monkeypatch.setattr(plain, "suits", lambda *_: False)
    general = year_of(design)
    # A near tie may fall either way, after which the two meet again.
    assert np.isclose(quick.flows.system, general.flows.system, atol=1e-6).all(axis=0).mean() > 0.97
    assert operating_cost(design, quick) == pytest.approx(operating_cost(design, general), rel=1e-4)


def test_two_halves_of_a_battery_do_what_the_whole_does():
    assets = PLANTS["sun"]
    whole, halves = (first_year(site(a)) for a in (assets, assets | {"b": battery(200), "c": battery(400)}))
    assert halves.genset_cost == pytest.approx(whole.genset_cost, rel=1e-4)


def test_a_battery_is_filled_from_a_weak_cable_before_the_peak(tmp_path):
    load = {"file": series_file(tmp_path, "load", [60] * 22 + [140] * 2), "model": "measured"}
    year = first_year(steady({"c": cable(100, 50), "b": battery(200)}, load))
    assert year.unserved_kwh == 0
    assert year.import_kwh == pytest.approx(365 * (22 * 60 + 2 * 100 + 80 / 0.95**2), rel=1e-3)


def test_a_backup_battery_is_full_when_the_genset_fails():
    failing = unit(100, forced_outage_rate=0.02, mean_repair_h=4)
    year = first_year(steady({"g": failing, "b": battery(1000, initial_soc=1)}, 80), trials=100)
    # It outlasts all but the breakdowns of 12 hours or more.
    always_full_kwh = 8760 * 0.02 * 80 * 0.75 ** (950 / 80)
    assert year.unserved_kwh == pytest.approx(always_full_kwh, rel=0.3)


def test_a_battery_stays_charged_to_hold_the_reserve():
    assets = {"g": unit(100, count=2, min_load=0.3), "b": battery(200, initial_soc=1)}
    year = first_year(steady(assets, 100, rules={"reserve": "headroom", "reserve_load_share": 0.2}))
    assert year.genset_cost == pytest.approx(8760 * 27, rel=1e-3) and year.reserve_short_hours == 0


@pytest.mark.parametrize(
    ("assets", "load_kw"),
    [
        ({"small": unit(40, min_load=0.1), "big": unit(400, min_load=0.4), "b": battery(1000)}, 50),
        ({"g": unit(100, min_load=0.4, start_cost=30), "b": battery(100)}, 20),
    ],
)
def test_units_too_large_for_the_load_charge_the_battery_as_the_optimum_does(assets, load_kw):
    design = mcrisk.load_design(steady(assets, load_kw))
    run = year_of(design)
    least = optimum.least_cost(optimum.year_of_run(design, run), 101)
    assert operating_cost(design, run) == pytest.approx(least, rel=0.005)


@pytest.mark.parametrize(("fuel_price", "burnt_kwh"), [(300, 0), (30, 876_000)])
def test_biomass_runs_only_if_it_is_cheaper_than_the_cable(fuel_price, burnt_kwh):
    year = first_year(steady({"c": cable(200, 50), "wood": biomass(fuel_price_per_t=fuel_price)}, 100))
    assert year.renewable_kwh == pytest.approx(burnt_kwh)


def test_scarce_biomass_is_kept_for_the_expensive_months():
    autumn = cable(200, 100, import_periods=[{"months": [10, 11], "price_per_mwh": 400}])
    hours = mcrisk.simulate(steady({"c": autumn, "wood": biomass(annual_fuel_t=120)}, 100)).hours
    assert hours["wood.kw"][273 * 24 : 334 * 24].sum() == pytest.approx(120_000, rel=0.02)


def test_hydrogen_is_made_in_the_cheap_hours():
    night = cable(1000, 200, import_periods=[{"from_hour": 0, "to_hour": 6, "price_per_mwh": 50}])
    plant = hydrogen(tank_kg=100, fuel_cell_kw=0, deliveries=[{"hour": 18, "kg": 40}])
    hours = mcrisk.simulate(steady({"c": night, "h2": plant}, 100)).hours
    assert hours["h2.missed_kg"].sum() == 0
    assert hours.charge_kw[hours.index % 24 < 6].sum() > 0.99 * hours.charge_kw.sum()


def test_flexible_load_waits_for_a_cheaper_hour_and_for_no_other():
    evening = cable(1000, 100, import_periods=[{"from_hour": 18, "to_hour": 21, "price_per_mwh": 400}])
    flexible = {"type": "flexible_demand", "share": 0.2, "max_delay_h": 4, "losses": 0.1}
    hours = mcrisk.simulate(steady({"c": evening, "f": flexible}, 100)).hours
    np.testing.assert_allclose(hours.deferred_kw[24:48], [0] * 18 + [20] * 3 + [0] * 3, atol=1e-6)
    assert hours.import_kw[24 + 18 : 24 + 21].tolist() == pytest.approx([80] * 3)


@pytest.mark.parametrize(
    ("keys", "finance", "from_cable"),
    [
        ({}, {}, 0),
        ({}, {"carbon_price_per_t": 50}, 1),
        ({"overhaul_interval_h": 1000, "overhaul_cost": 4000}, {}, 1),
    ],
)
def test_carbon_and_overhauls_count_against_a_genset(keys, finance, from_cable):
    """Its kWh costs 0.27 for fuel, 0.036 for carbon and 0.04 for overhauls; the cable's, 0.29."""
    year = first_year(steady({"g": unit(100, **keys), "c": cable(100, 290)}, 100, **finance))
    assert year.import_kwh == pytest.approx(876_000 * from_cable)


@pytest.mark.parametrize(("lost_load", "served"), [(0, 1), (300, 1), (100, 0)])
def test_load_is_shed_only_if_it_and_its_sales_are_worth_less_than_the_fuel(lost_load, served):
    year = first_year(steady({"g": unit(100)}, 100, price_per_mwh=50, lost_load_per_mwh=lost_load))
    assert year.unserved_kwh == pytest.approx(876_000 * (1 - served))


@pytest.mark.parametrize(
    ("keys", "cycles"),
    [
        ({}, 365),
        ({"wear_cost_per_mwh": 80}, 365),
        ({"wear_cost_per_mwh": 100}, 0),
        ({"cycle_life": 6000, "lifetime_years": 50}, 365),  # 70 a MWh
        ({"cycle_life": 3000, "lifetime_years": 50}, 0),  # 140 a MWh
        ({"cycle_life": 3000, "lifetime_years": 8}, 365),  # but age wears it out first
    ],
)
def test_a_battery_cycles_while_the_spread_pays_for_its_wear(keys, cycles):
    """A MWh delivered gains 200 − 100 / 0.95², or 89."""
    evening = cable(1000, 100, import_periods=[{"from_hour": 18, "to_hour": 21, "price_per_mwh": 200}])
    year = first_year(steady({"c": evening, "b": battery(200, capex_per_kwh=400, **keys)}, 100))
    assert year.discharge_kwh == pytest.approx(cycles * 190, abs=200)


def test_it_keeps_up_with_growth_ageing_and_assets_that_come_and_go():
    assets = {
        "g": gensets(2, 750),
        "late": gensets(1, 500, first_year=6),
        "pv": pv(2000) | {"degradation_per_year": 0.03, "last_year": 7},
        "b": battery(2000, first_year=2, lifetime_years=8, end_of_life_capacity=0.6),
    }
    design = mcrisk.load_design(
        site(assets), {"finance.years": 9, "load.growth": 0.04, "simulation.trials": 2}
    )
    costs = {}
    for strategy in ("least_cost", "load_following", "cycle_charging"):
        years = mcrisk.run(design, settings={"operation.strategy": strategy}).years.query("case == 'project'")
        costs[strategy] = (years.genset_cost + 5 * years.unserved_kwh).to_numpy()
    own, rules = costs.pop("least_cost"), np.min(list(costs.values()), axis=0)
    assert own[0] == pytest.approx(rules[0]) and (own[1:] < 0.995 * rules[1:]).all()


def test_a_drawn_input_does_nearly_as_well_as_a_stated_one():
    design = site(PLANTS["undersized"])
    spreads = {
        "assets.b.capacity_kwh": (600, 3000),
        "load.scale_factor": (0.8, 1.2),
        "assets.g.start_cost": (0, 60),
    }
    drawn = design | {
        "uncertainty": {p: {"dist": "uniform", "low": a, "high": b} for p, (a, b) in spreads.items()}
    }
    result = mcrisk.run(drawn, trials=4)
    for trial, values in result.trials[list(spreads)].iterrows():
        stated = mcrisk.run(design, settings=values.to_dict(), trials=trial + 1)
        assert result.trials.system_npv[trial] == pytest.approx(stated.trials.system_npv[trial], abs=8000)


def test_a_plant_with_nothing_to_choose_runs_as_under_load_following():
    design = site({"g": gensets(3, 700), "wind": wind(900)})
    one, other = (
        mcrisk.run(design, settings={"operation.strategy": s}) for s in ("least_cost", "load_following")
    )
    pd.testing.assert_frame_equal(one.trials, other.trials)


def test_a_straight_line_for_the_fleet_prices_its_idle_hours():
    rules = {"commitment": "linear", "linear_cost_curve": [50, 200]}
    year = first_year(steady({"g": diesel(capacity_kw=400), "b": battery(3000)}, 100, rules=rules))
    # Flat out for a share of the time, of which the battery's part loses a tenth.
    running = 100 / (100 + 300 * 0.95**2)
    assert year.genset_cost == pytest.approx(8760 * running * (50 + 80), rel=0.01)


def test_every_command_takes_it(tmp_path):
    new = battery(600, status="new", capex_per_kwh=100, lifetime_years=10)
    sizes = {"assets.b.capacity_kwh": {"low": 0, "high": 1200, "step": 400}}
    spread = {"assets.g.start_cost": {"dist": "uniform", "low": 10, "high": 30}}
    fronts = {"objectives": ["mean_npv", "renewable_fraction"], "population": 4, "generations": 1}
    optimise = {"variables": sizes, "pareto": fronts}
    design = site(PLANTS["sun"] | {"b": new}, uncertainty=spread, optimise=optimise, simulation={"trials": 8})
    design["finance"]["end_value"] = "unused_life"
    npv = mcrisk.run(design).trials.npv.mean()
    swept = mcrisk.sweep(design, vary={"finance.carbon_price_per_t": [0, 80]})
    assert swept.summary["axes"][0]["simulated"] and swept.sweep.npv_mean[0] == pytest.approx(npv)
    rule = mcrisk.load_design(design, {"operation.strategy": "load_following", "name": "Rule"})
    assert mcrisk.compare([design, rule]).compare.difference[1] < 0
    assert "assets.g.start_cost" in mcrisk.sensitivity(design).tornado.factor.tolist()
    assert mcrisk.optimise(design).summary["best"]["assets.b.capacity_kwh"] > 0
    assert len(mcrisk.pareto(design).front) > 0
    assert mcrisk.plan(design, settings={"plan.weeks": 1}).summary["feasible"]


def test_no_charge_is_held_back_while_load_is_shed(no_rules):
    design = site({"c": cable(1500, forced_outage_rate=0.1, mean_repair_h=30), "b": battery(3000)})
    design["uncertainty"] = {"assets.b.capacity_kwh": {"dist": "uniform", "low": 2000, "high": 4000}}
    for trial in range(4):
        hours = mcrisk.simulate(design, trial=trial).hours
        assert hours.unserved_kw.any() and hours["b.level_kwh"][hours.unserved_kw > 0].max() < 1e-6


@pytest.mark.parametrize(("pond_kwh", "share_of_the_rule"), [(2e6, 0.7), (10, 1.001)])
def test_water_is_kept_for_the_dry_season_and_none_is_spilt_for_it(
    pond_kwh, share_of_the_rule, monkeypatch, no_rules
):
    river_kw = 900 + 850 * np.cos(np.linspace(0, 2 * np.pi, 8760))[None]
    pond = Store(pond_kwh, 0.0, 1500.0, short_term=False, inflow_kw=lambda *_: river_kw)
    monkeypatch.setattr(Battery, "part", lambda _: pond)
    costs = costs_by_strategy(
        site({"g": gensets(1, 600), "h": gensets(1, 1500, fuel_curve=[0.05, 0.5]), "b": battery(1)})
    )
    assert costs["least_cost"] < share_of_the_rule * costs["load_following"]
