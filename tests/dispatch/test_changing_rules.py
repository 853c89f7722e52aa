"""The floor on thermal output, and rules that change over the years."""

import numpy as np
import pytest
from balances import WEATHER
from designs import annuity, diesel, flat, geothermal, hydro, series_file, steady_river
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import mcrisk
from mcrisk.design.operation import Operation
from mcrisk.simulation.thermal_floor import floor_kw

RELAXED = {"min_thermal_kw": 300, "changes": {"relaxed": {"year": 4, "min_thermal_kw": 0}}}


def ample(**rules):
    return flat({"diesel": diesel(), "geo": geothermal(capacity_kw=1100)}, operation=rules)


@given(st.lists(st.sampled_from([0, 900, 1200, 1500]), min_size=2, max_size=60), st.integers(0, 6))
def test_the_floor_lifts_as_a_plain_count_says_however_the_hours_are_cut(renewable_kw, wait_h):
    rules, streak_h, expected = Operation(min_thermal_kw=300, ample_hours=wait_h, ample_share=1.2), 0, []
    for kw in renewable_kw:
        streak_h = streak_h + 1 if kw >= 1200 else 0
        expected.append(0 if streak_h > wait_h else 300)
    found, carried_h = [], 0
    for part in np.array_split(np.array(renewable_kw, float), 2):
        kw, carried_h = floor_kw(rules, np.full(len(part), 1000.0), part, carried_h)
        found += kw.tolist()
    assert found == expected


@pytest.mark.parametrize("command", ["load_following", "cycle_charging", "least_cost", "plan"])
def test_the_gensets_keep_the_floor_until_the_wind_has_lasted(tmp_path, command):
    file = series_file(tmp_path, "wind", [0.4] * 4 + [1] * 20)
    wind = {"type": "profile", "file": file, "capacity_kw": 2000, "capex_per_kw": 1}
    design = flat({"diesel": diesel(), "wind": wind}, operation={"min_thermal_kw": 300, "ample_hours": 6})
    if command == "plan":
        hours = mcrisk.plan(design, settings={"plan.week_starts": [1]}).plan_hours
    else:
        hours = mcrisk.simulate(design, settings={"operation.strategy": command}).hours
    assert hours.genset_kw[:24].tolist() == approx([300] * 10 + [0] * 14)


def test_the_wait_goes_on_over_new_year():
    design = ample(min_thermal_kw=300, ample_hours=5)
    assert [mcrisk.simulate(design, year=year).hours.genset_kw.sum() for year in (1, 2)] == approx([1500, 0])


def test_an_uncertain_year_of_relaxing_costs_the_fuel_until_then():
    design = ample(**RELAXED) | {"simulation": {"trials": 30}}
    design["uncertainty"] = {"operation.changes.relaxed.year": {"dist": "uniform", "low": 1, "high": 14}}
    trials = mcrisk.run(design).trials
    years = np.minimum(trials["operation.changes.relaxed.year"].round() - 1, 10).astype(int)
    saved = [0.2 * 8760 * (1000 * annuity(0.05, 10) - 300 * annuity(0.05, count)) for count in years]
    assert trials.npv.tolist() == approx([value - 1100 * 4000 for value in saved])
    plans = (mcrisk.plan(design, settings={"plan.year": year, "plan.weeks": 1}) for year in (3, 4))
    assert [plan.plan_hours.genset_kw.mean() for plan in plans] == approx([300, 0])


@pytest.mark.parametrize("strategy", ["load_following", "least_cost"])
def test_each_year_is_run_as_if_its_rules_had_always_held(strategy):
    wind = {"type": "wind", "capacity_kw": 2500, "cut_in_ms": 3, "rated_ms": 12, "capex_per_kw": 1}
    battery = {"type": "battery", "capacity_kwh": 300, "capex_per_kwh": 1}
    assets = {"diesel": diesel(count=3, capacity_kw=700, min_load=0.3), "wind": wind, "battery": battery}
    design = flat(assets, finance={"years": 3}, load=WEATHER["load"], wind=WEATHER["wind"])
    headroom = {"reserve": "headroom", "reserve_load_share": 0.4, "reserve_largest_unit": True}
    stages = [{"max_renewable_share": 0.6}, headroom | {"max_renewable_share": 1}, {"reserve": "none"}]

    def made(rules):
        ledger = mcrisk.run(design | {"operation": rules | {"strategy": strategy}}).arrays["ledger"]
        return ledger["project/diesel.kwh"][0]

    # Written out of their order.
    changes = {"last": stages[2] | {"year": 3}, "first": stages[1] | {"year": 2}}
    alone = [made(rules)[year] for year, rules in enumerate(stages)]
    assert made(stages[0] | {"changes": changes}) == approx(alone, rel=2e-4)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"ample_hours": 3}, "ample_hours: has no effect without min_thermal_kw"),
        ({"min_thermal_kw": 9, "ample_share": 2}, "ample_share: has no effect without ample_hours"),
        ({"changes": {"a": {"year": 2}}}, "changes.a: changes nothing"),
        ({"changes": {"a": {"year": 2, "strategy": "least_cost"}}}, "changes.a.strategy"),
        ({"changes": {"a": {"year": 2, "reserve_load_share": 0.1}}}, "a.reserve_load_share: has no effect"),
        ({"changes": {"a": {"year": 2, "reserve": "headroom", "reserve_shares": {"pv": 1}}}}, "no source"),
    ],
)
def test_rules_that_do_not_fit_are_refused(rules, message):
    with pytest.raises(mcrisk.InputError, match=message):
        mcrisk.load_design(ample(**rules))


@pytest.mark.parametrize("reservoir_m3", [0, 1e5])
def test_a_river_counts_as_ample_with_or_without_a_reservoir(reservoir_m3):
    assets = {"diesel": diesel(), "falls": hydro(capacity_kw=1200, reservoir_m3=reservoir_m3)}
    design = flat(assets, river=steady_river(2, 1.1), operation={"min_thermal_kw": 300, "ample_hours": 5})
    for hours in (mcrisk.simulate(design).hours, mcrisk.plan(design).plan_hours):
        assert hours.genset_kw[[4, 5, 4000, 5000]].tolist() == approx([300, 0, 0, 300])
