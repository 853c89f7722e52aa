"""Several units together: their minimum loads, their turns of maintenance, and their state at New Year."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from designs import diesel, first_trial, flat, geothermal, series_file
from hypothesis import given
from hypothesis import strategies as st

import mcrisk
from mcrisk.dispatch import limits

BATTERY = {"type": "battery", "status": "existing", "capacity_kwh": 50_000}
CABLE = {"type": "cable", "status": "existing", "import_kw": 5000, "import_price_per_mwh": 50}


def replayed(folder, day_kw):
    return {"file": series_file(folder, "load", day_kw), "unit": "kW", "model": "measured"}


@pytest.mark.parametrize(("import_kw", "genset_kw"), [(5000, 0), (1200, 0), (1100, 600)])
def test_spare_cable_holds_reserve(import_kw, genset_kw):
    assets = {"diesel": diesel(min_load=0.3), "link": CABLE | {"import_kw": import_kw}}
    design = flat(assets, operation={"reserve": "headroom", "reserve_load_share": 0.2})
    assert mcrisk.simulate(design).hours.genset_kw.unique().tolist() == [genset_kw]
    planned = mcrisk.plan(design | {"plan": {"weeks": 1}}).plan_hours.genset_kw
    assert planned.max() == pytest.approx(30 * bool(genset_kw))  # any part of a unit may run there


@pytest.mark.parametrize(("start_day", "days"), [(100, 10), (360, 4.5)])
def test_the_units_of_a_count_are_maintained_in_turn(start_day, days):
    units = diesel(
        count=3, capacity_kw=500, cost_curve=[0, 200, 9], maintenance=[{"start_day": start_day, "days": days}]
    )
    hours = mcrisk.simulate(flat({"g": units}), year=2).hours
    assert not hours.unserved_kw.any()
    for turn, name in enumerate(("g", "g.2", "g.3")):
        stop = (24 * (start_day - 1) + turn * int(24 * days) + np.arange(int(24 * days))) % 8760
        assert np.flatnonzero(hours[f"{name}.kw"] == 0).tolist() == sorted(stop)


def test_a_plan_counts_on_those_turns():
    units = diesel(
        status="new", capex_per_kw=500, capacity_kw=500, maintenance=[{"start_day": 180, "days": 2}]
    )
    sizing = {"variables": {"assets.g.count": {"low": 1, "high": 5}}}
    found = mcrisk.plan(flat({"g": units}, optimise=sizing, plan={"week_starts": [179]}))
    assert found.summary["variables"] == {"assets.g.count": 3}


@pytest.mark.parametrize(
    "others", [{}, {"store": BATTERY}, {"link": CABLE | {"import_kw": 0, "export_kw": 50}}]
)
def test_a_joint_minimum_acts_as_that_of_one_large_unit(others):
    two, one = (
        mcrisk.run(
            flat({"g": diesel(min_load=0.7, **size), "geo": geothermal()} | others, finance={"years": 1})
        )
        for size in ({"count": 2, "capacity_kw": 500}, {"capacity_kw": 1000})
    )
    if others.get("store"):  # one small unit can run beside the battery, where the large one cannot
        first = mcrisk.simulate(two.summary["design"]).hours.iloc[0]
        assert (first.genset_kw, first.charge_kw, first.dumped_kw) == pytest.approx((700, 100, 0))
        return
    pd.testing.assert_frame_equal(two.trials, one.trials)
    assert two.trials.renewable_fraction[0] == pytest.approx(0.3)
    assert two.trials.curtailed_fraction[0] == pytest.approx(0.125 if others else 0.25)


@given(st.lists(st.tuples(st.integers(1, 20), st.integers(5, 10), st.booleans()), min_size=1, max_size=3))
def test_an_output_is_raised_to_the_least_that_some_units_can_run_at(units):
    max_kw = np.array([10.0 * size for size, _, _ in units])
    min_kw = np.array([float(size * tenths) for size, tenths, _ in units])
    pinned = {index for index, unit in enumerate(units) if unit[2]}
    sets = [list(s) for n in (1, 2, 3) for s in combinations(range(len(units)), n) if pinned <= set(s)]
    asked_kw = np.arange(1.0, max_kw.sum() + 1)
    states = (np.full(len(asked_kw), sum(1 << unit for unit in some)) for some in (range(len(units)), pinned))
    table, raised_kw = np.empty((limits.LIMIT_ROWS, len(asked_kw))), asked_kw.copy()
    limits.least_thermal(raised_kw, table[: limits.genset_limits(*states, min_kw, max_kw, table)])
    expected = [min(max(kw, min_kw[s].sum()) for s in sets if max_kw[s].sum() >= kw) for kw in asked_kw]
    assert raised_kw.tolist() == expected


@pytest.mark.parametrize("keys", [{"min_down_h": 2}, {"start_cost": 500}])
def test_a_unit_that_idles_displaces_renewables_before_it_dumps(tmp_path, keys):
    assets = {"g": diesel(min_load=0.25, **keys), "geo": geothermal()}
    design = flat(assets, load=replayed(tmp_path, [1000, 300, 1000]), finance={"years": 1})
    dip = mcrisk.simulate(design).hours.iloc[1]
    assert (dip.genset_kw, dip.curtailed_kw, dip.dumped_kw) == pytest.approx((500, 400, 200))
    assert first_trial(design).renewable_fraction == pytest.approx(800 / 2300)


@pytest.mark.parametrize(
    ("others", "fraction"),
    [({"g": diesel()}, 0), ({"link": CABLE}, 0), ({"geo": geothermal(capacity_kw=999)}, 1)],
)
@pytest.mark.parametrize("depth", [1, 0.5])
def test_a_first_charge_is_renewable_only_where_all_energy_is(others, fraction, depth):
    store = BATTERY | {"initial_soc": 1, "depth_of_discharge": depth}
    result = mcrisk.run(flat({"store": store} | others, finance={"years": 1}))
    assert result.years.discharge_kwh[0] > 0
    assert result.trials.renewable_fraction[0] == pytest.approx(fraction, abs=1e-12)


def test_nor_is_a_full_tank_or_what_lies_below_the_lowest_charge():
    tank = {
        "type": "hydrogen",
        "status": "existing",
        "electrolyser_kw": 0,
        "tank_kg": 5000,
        "initial_fill": 1,
    }
    for assets, rules in (
        ({"tank": tank | {"fuel_cell_kw": 500}}, {}),
        ({"store": BATTERY | {"depth_of_discharge": 0.5}}, {"strategy": "cycle_charging"}),
    ):
        row = first_trial(flat({"g": diesel()} | assets, operation=rules, finance={"years": 1}))
        assert row.renewable_fraction == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("keys", [{"must_run": True}, {}, {"min_up_h": 4}, {"count": 12}, {"count": 2}])
def test_a_unit_that_never_stops_starts_once(keys):
    years = mcrisk.run(
        flat({"g": diesel(start_cost=1000, cost_curve=[5, 200], **keys)}, finance={"years": 3})
    ).years
    assert years.starts[:3].tolist() == [1, 0, 0]


def test_times_run_on_over_new_year(tmp_path):
    def second_year(load_kw, **keys):
        assets = {"g": diesel(min_load=0.25, **keys), "geo": geothermal()}
        design = flat(assets, load=replayed(tmp_path, load_kw), finance={"years": 2})
        return mcrisk.simulate(design, year=2).hours, mcrisk.run(design).arrays["ledger"]

    hours, _ = second_year([300] * 23 + [1000], min_up_h=3)
    assert hours.genset_kw[:3].tolist() == [500, 500, 0]
    hours, ledger = second_year([1000] * 22 + [300] * 2, start_cost=9, cold_start_cost=20, cold_after_h=4)
    assert ledger["project/g.cold_starts"][0].tolist() == [1, 0]
    # It was stopped with no view of the next year, so its rest sheds no load.
    hours, _ = second_year([1000] * 22 + [300] * 2, min_down_h=6)
    assert not hours.unserved_kw.any()
