"""Backup charge, start times and interruptions; and the warnings of a rule that wastes a battery."""

import numpy as np
import pytest
from designs import diesel, flat, geothermal, series_file, warned
from plants import RULES, battery, cable

import mcrisk

STRATEGIES = (*RULES, "least_cost")
FAILING = {"forced_outage_rate": 0.05, "mean_repair_h": 20}


def plant(assets, load_kw=80, years=1, **rules):
    assets = {name: {"status": "existing"} | keys for name, keys in assets.items()}
    load = load_kw if isinstance(load_kw, dict) else {"constant_kw": load_kw}
    return flat(assets, load=load, finance={"years": years}, operation=rules)


def daily(folder, values):
    return {"file": series_file(folder, "load", values), "model": "measured"}


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_backup_share_is_drawn_only_in_a_shortage_and_then_refilled(strategy):
    stop = {"maintenance": [{"start_day": 100, "days": 0.5}]}
    kept = battery(1250, depth_of_discharge=0.8, backup_share=0.6, initial_soc=1)
    design = plant({"g": diesel(capacity_kw=120, **stop), "b": kept}, strategy=strategy)
    hours, first = mcrisk.simulate(design).hours, 99 * 24
    soc_kwh = hours["b.level_kwh"].to_numpy()
    assert hours.unserved_kw.sum() == pytest.approx(max(12 * 80 - (soc_kwh[first - 1] - 250) * 0.95, 0))
    assert (np.flatnonzero(soc_kwh < 850 - 1e-6) - first).tolist() == [
        h for h in range(27) if soc_kwh[first + h] < 850 - 1e-6
    ]
    assert soc_kwh[first + 11] == pytest.approx(250)
    assert hours.charge_kw[first + 12 : first + 27].tolist() == pytest.approx([40] * 15)


def test_it_counts_as_reserve_and_a_plan_keeps_it():
    assets = {"g": diesel(capacity_kw=100, count=2, cost_curve=[9, 200]), "b": battery(200, backup_share=0.5)}
    design = plant(assets, 95, reserve="headroom", reserve_load_share=0.2)
    assert mcrisk.run(design).years.genset_hours[0] < 8765
    assert mcrisk.plan(design, settings={"plan.weeks": 1}).plan_hours["b.level_kwh"].min() >= 100 - 1e-6


def test_interruptions_count_spells_and_lole_hours(tmp_path):
    load = daily(tmp_path, [50] * 7 + [150] * 2 + [50] * 9 + [150] * 3 + [50] * 3)
    result = mcrisk.run(plant({"c": cable(100)}, load), out=tmp_path / "out")
    assert result.summary["risk"]["interruptions_per_year"]["value"] == 730 == result.years.interruptions[0]
    assert result.summary["risk"]["lole_hours_per_year"]["value"] == 5 * 365
    assert "in 730 interruptions" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("strategy", ["load_following", "least_cost"])
@pytest.mark.parametrize("start_cost", [0, 20])
def test_a_trip_sheds_load_until_the_standby_unit_is_up_unless_both_run(strategy, start_cost):
    def outcome(minutes, **rules):
        keys = {"cost_curve": [2, 250], "start_cost": start_cost, "start_time_min": minutes, **FAILING}
        design = plant(
            {"g": diesel(capacity_kw=100, count=2, min_load=0.3, **keys)}, 80, 20, strategy=strategy, **rules
        )
        return mcrisk.run(design, trials=5).years.mean(numeric_only=True)

    at_once, slow = outcome(0), outcome(15)
    # The running unit fails so often while the other stands by.
    trips = 8760 * 0.95**2 * 0.05 / 0.95 / 20
    assert slow.interruptions - at_once.interruptions == pytest.approx(trips, rel=0.08)
    assert slow.unserved_kwh - at_once.unserved_kwh == pytest.approx(trips * 80 / 4, rel=0.08)
    secure = outcome(15, reserve="headroom", reserve_largest_unit=True)
    assert secure.unserved_kwh == pytest.approx(at_once.unserved_kwh, rel=0.01)


@pytest.mark.parametrize(
    ("others", "minutes_of_load"),
    [
        ({}, 12),
        ({"quick": diesel(capacity_kw=20, cost_curve=[1, 900], start_time_min=4)}, 10),
        ({"geo": geothermal(capacity_kw=40)}, 6),
        ({"b": battery(500, power_kw=60, initial_soc=1, backup_share=1)}, 3),
        ({"b": battery(500, power_kw=80, initial_soc=1, backup_share=1)}, 0),
    ],
)
def test_what_a_failing_grid_sheds_is_what_nothing_carries_at_once(others, minutes_of_load):
    standby = diesel(capacity_kw=100, cost_curve=[1, 300], start_time_min=12)
    hours = mcrisk.simulate(plant({"c": cable(100, **FAILING), "g": standby, **others})).hours
    failures = (hours.import_kw.shift() > 0) & (hours.import_kw == 0)
    assert failures.sum() > 10
    np.testing.assert_allclose(hours.unserved_kw, failures * 80 * minutes_of_load / 60, atol=1e-9)
    supply_kw = (
        hours.renewable_kw + hours.genset_kw + hours.import_kw + hours.discharge_kw + hours.unserved_kw
    )
    np.testing.assert_allclose(supply_kw, hours.load_kw + hours.charge_kw)


def test_maintenance_is_no_trip():
    keys = {
        "count": 2,
        "start_time_min": 30,
        "maintenance": [{"start_day": 9, "days": 2}],
        "cost_curve": [2, 250],
    }
    assert mcrisk.run(plant({"g": diesel(capacity_kw=100, **keys)})).years.unserved_kwh[0] == 0


def test_a_rule_that_sheds_beside_an_idle_battery_is_warned_of(tmp_path):
    design = plant(
        {"c": cable(100), "b": battery(200, lifetime_years=9)}, daily(tmp_path, [60] * 22 + [140] * 2)
    )
    text = warned(mcrisk.run(design))["operation.strategy"]
    assert "sheds 29,200 kWh a year" in text and "leaves b idle" in text and "least_cost" in text
    assert "operation.strategy" in warned(mcrisk.check(design))
    for settings in ({"operation.strategy": "least_cost"}, {"assets.b.backup_share": 0.6}):
        result = mcrisk.run(design, settings=settings)
        assert result.years.unserved_kwh[0] == 0 and "operation.strategy" not in warned(result)


def test_a_rule_that_dumps_beside_a_battery_with_room_is_warned_of():
    large = diesel(capacity_kw=100, min_load=0.4, cost_curve=[2, 250], start_cost=30)
    assert "dumps" in warned(mcrisk.run(plant({"g": large, "b": battery(100)}, 20)))["operation.strategy"]


def test_a_shortage_that_no_battery_could_have_met_is_not():
    design = plant({"g": diesel(capacity_kw=70), "b": battery(100, backup_share=0.1)})
    assert "operation.strategy" not in warned(mcrisk.run(design))


def test_the_optimiser_says_that_a_rule_may_be_why_it_builds_no_battery():
    design = plant({"g": diesel(), "b": battery(100, status="new", capex_per_kwh=300, lifetime_years=9)})
    design["optimise"] = {"variables": {"assets.b.capacity_kwh": {"low": 0, "high": 200, "step": 100}}}
    assert "does not pay to build b" in warned(mcrisk.optimise(design))["operation.strategy"]
