"""Outages, reserve and strategies, through the product, against closed forms and peers."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from designs import FAIAL, annuity, diesel, first_trial, flat, geothermal, series_file

import mcrisk
from mcrisk.simulation.outages import breakdowns


def hours(assets, **rules):
    return mcrisk.simulate(flat(assets, operation=rules)).hours


def battery(**keys):
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1}
    return {"type": "battery", "status": "existing", "capacity_kwh": 2000, **lossless} | keys


def test_shortfall_matches_a_capacity_outage_table():
    units = [(600, 0.08, 30), (500, 0.05, 5), (400, 0.1, 80)]
    assets = {f"g{kw}": diesel(capacity_kw=kw, forced_outage_rate=q, mean_repair_h=h) for kw, q, h in units}
    assets["geo"] = geothermal(capacity_kw=150, forced_outage_rate=0.2, mean_repair_h=40)
    units.append((150, 0.2, 40))
    short_kwh = short_hours = 0
    for up in product([0, 1], repeat=4):
        chance = np.prod([1 - q if works else q for works, (_, q, _) in zip(up, units, strict=True)])
        short_kw = max(1000 - np.dot(up, [unit[0] for unit in units]), 0)
        short_kwh, short_hours = (
            short_kwh + 8760 * chance * short_kw,
            short_hours + 8760 * chance * (short_kw > 0),
        )
    metrics = mcrisk.run(flat(assets), trials=150).summary["metrics"]
    for name, expected in (("unserved_kwh_per_year", short_kwh), ("unserved_hours_per_year", short_hours)):
        assert abs(metrics[name]["mean"] - expected) < 3 * metrics[name]["stderr"] < 0.05 * expected


def test_breakdowns_start_in_steady_state_and_last_as_long_as_stated():
    rng = np.random.default_rng(1)
    down_at_first = [breakdowns(rng, 0.3, 50, 10)[0, 0] == 0 for _ in range(4000)]
    assert np.mean(down_at_first) == pytest.approx(0.3, abs=3 * (0.21 / 4000) ** 0.5)
    assert np.diff(breakdowns(rng, 0.3, 50, 2_000_000)).mean() == pytest.approx(50, rel=0.03)


def test_existing_assets_fail_at_the_same_hours_in_both_cases():
    design = flat(
        {
            "geo": geothermal(forced_outage_rate=0.1, mean_repair_h=9),
            "diesel": diesel(forced_outage_rate=0.1, mean_repair_h=9),
        }
    )
    project, baseline = (
        mcrisk.simulate(design, trial=3, year=2, case=c).hours for c in ("project", "baseline")
    )
    assert project["diesel.kw"].eq(0).equals(baseline["diesel.kw"].eq(0)) and baseline.unserved_kw.any()
    assert not project["diesel.kw"].eq(0).equals(project["geo.kw"].eq(0))


def test_maintenance_wraps_round_the_new_year():
    found = hours({"diesel": diesel(maintenance=[{"start_day": 365, "days": 1.5}])})
    assert np.flatnonzero(found.unserved_kw).tolist() == [*range(12), *range(8736, 8760)]


def test_times_left_over_from_before_the_year_hold():
    assets = {
        "cheap": diesel(min_down_h=5, initial_state_h=-2),
        "dear": diesel(cost_curve=[0, 300], min_load=0.1, min_up_h=6, initial_state_h=1),
    }
    assert hours(assets)["dear.kw"][:6].tolist() == [1000, 1000, 1000, 200, 200, 0]


def test_wind_backing(tmp_path):
    wind = {"model": "measured", "file": series_file(tmp_path, "wind", [0, 8, 14, 16, 30])}
    farm = {"type": "wind", "status": "existing", "capacity_kw": 800, "power_curve": [[4, 0], [12, 1]]}
    found = mcrisk.simulate(
        flat({"diesel": diesel(), "farm": farm}, wind=wind, operation={"reserve": "wind_backing"})
    ).hours[:5]
    assert found.genset_kw.tolist() == pytest.approx([1000, 600, 800, 400, 1000])
    assert found.curtailed_kw.tolist() == pytest.approx([0, 0, 600, 200, 0])


def test_headroom_commits_units_unless_a_battery_holds_it():
    units = {
        "diesel": diesel(count=3, capacity_kw=700, min_load=0.4, cost_curve=[5, 200]),
        "geo": geothermal(capacity_kw=950),
    }
    rules = {"reserve": "headroom", "reserve_load_share": 0.1, "reserve_shares": {"geothermal": 0.5}}
    first = hours(units, **rules).iloc[0]
    assert (first.genset_kw, first.curtailed_kw, first.dumped_kw) == pytest.approx((560, 510, 0))
    first = hours(units | {"store": battery(initial_soc=1)}, **rules).iloc[0]
    assert (first.genset_kw, first.discharge_kw) == pytest.approx((0, 50))
    first = hours({"diesel": units["diesel"]}, reserve="headroom", reserve_largest_unit=True).iloc[0]
    assert first[["diesel.kw", "diesel.2.kw", "diesel.3.kw"]].min() >= 280
    short = mcrisk.run(flat(operation={"reserve": "headroom", "reserve_largest_unit": True}))
    assert short.years.reserve_short_hours[0] == 8760 and short.years.unserved_kwh[0] == 0


def test_no_headroom_is_held_for_curtailed_output():
    assets = {"diesel": diesel(count=4, capacity_kw=600, min_load=0.4), "geo": geothermal(capacity_kw=3000)}
    first = hours(assets, reserve="headroom", reserve_shares={"geo": 1.0}).iloc[0]
    assert first.genset_kw == 480  # two units, whose spare 720 kW cover the 520 kW that geothermal delivers


def test_a_change_of_rules_can_be_priced():
    design = flat(
        {"diesel": diesel(), "geo": geothermal(status="existing")},
        baseline_operation={"max_renewable_share": 0.3},
    )
    assert first_trial(design).npv == pytest.approx(100 * 8.76 * 200 * annuity(0.05, 10))


def test_a_must_run_unit_displaces_renewables():
    first = hours({"diesel": diesel(must_run=True, min_load=0.4), "geo": geothermal()}).iloc[0]
    assert (first.genset_kw, first.curtailed_kw) == (800, 200)


def test_cycle_charging_fills_the_battery_and_then_rests():
    found = hours(
        {"diesel": diesel(capacity_kw=1500), "store": battery()}, strategy="cycle_charging", charge_to_soc=0.9
    )
    assert found.genset_kw[:8].tolist() == [1500, 1500, 1500, 1500, 0, 0, 1500, 1500]


def test_gensets_at_rated_power_leave_the_rest_to_the_battery():
    found = hours({"diesel": diesel(count=4, capacity_kw=400), "store": battery()}, strategy="rated_power")
    assert found.genset_kw[:4].tolist() == [1200, 800, 1200, 800] and not found.dumped_kw.any()


def test_the_linear_cost_of_the_faial_thesis():
    years = mcrisk.run(flat(operation={"commitment": "linear", "linear_cost_curve": [-27.47, 57.68]})).years
    assert years.genset_cost.iloc[-1] == pytest.approx(8760 * 30.21)


@pytest.mark.parametrize(
    ("changes", "words"), [({}, "Exact"), ({"min_up_h": 3}, "Best-first"), ({"count": 20}, "Approximate")]
)
def test_the_run_names_its_commitment_method(changes, words):
    design = flat({"diesel": diesel(**changes)}, finance={"years": 1})
    assert mcrisk.run(design).summary["commitment"]["project"].startswith(words)


@pytest.mark.parametrize(
    ("geothermal_kw", "thesis_percent"),
    [(0, 24.8), (1312, 40), (2270.5, 50), (3340.2, 60), (4066.7, 65.2), (4640.8, 68.4), (5504, 71.5)],
)
def test_faials_renewable_energy_fractions(geothermal_kw, thesis_percent):
    changes = {"assets.geo.capacity_kw": geothermal_kw, "assets.battery.capacity_kwh": 0, "uncertainty": {}}
    # The thesis balances the year before it commits units, so none is held at its minimum to spare a start.
    changes |= {"operation.commitment": "linear", "operation.linear_cost_curve": [-27.47, 57.68]}
    year = (
        mcrisk.run(FAIAL, settings=changes, trials=5).years.query("case == 'project'").mean(numeric_only=True)
    )
    # The thesis counts curtailment after the charging loss.
    assert 100 * (year.renewable_kwh + 0.075 * year.curtailed_kwh) / year.load_kwh == pytest.approx(
        thesis_percent, abs=1.5
    )


def test_ouessants_energy_flows_match_microgrids_py(data_dir):
    mg = pytest.importorskip("microgrids")
    file = data_dir / "ouessant-2016" / "Ouessant_data_2016.csv"
    record, loss = pd.read_csv(file, skiprows=1), 0.05
    source = {"file": str(file), "model": "measured"}
    assets = {
        "diesel": diesel(capacity_kw=1200),
        "pv": {
            "type": "profile",
            "capacity_kw": 3000,
            "capex_per_kw": 1,
            "file": str(file),
            "column": "Ppv1k",
            "unit": "W/kW",
        },
        "wind": {"type": "wind", "capacity_kw": 900, "capex_per_kw": 1, "cut_in_ms": 3, "rated_ms": 12},
        # The peer stores 1 − loss of what goes in, and draws 1 + loss of what comes out.
        "store": battery(
            capacity_kwh=5000, c_rate=0.2, charge_efficiency=1 - loss, discharge_efficiency=1 / (1 + loss)
        ),
    }
    design = flat(assets, load=source | {"column": "Load", "unit": "kW"}, wind=source | {"column": "Wind"})
    ours = mcrisk.run(design).years.iloc[0]
    wind_share = np.clip((record.Wind**3 - 27) / 1701, 0, 1) * (record.Wind <= 25)
    grid = mg.Microgrid(
        mg.Project(25, 0.05, 1.0),
        record.Load.to_numpy(),
        mg.DispatchableGenerator(1200, 0, 0.24, 1, 400, 0.02, 15000),
        mg.Battery(5000, 350, 10, 15, 3000, 0.2, 0.2, loss),
        {
            "pv": mg.Photovoltaic(3000, record.Ppv1k.to_numpy() / 1000, 1200, 20, 25, 1.0),
            "wind": mg.WindPower(900, wind_share.to_numpy(), 3000, 60, 25),
        },
    )
    peer = mg.sim_operation(grid)
    theirs = [
        peer.gen_energy,
        peer.shed_energy,
        peer.spilled_energy,
        peer.storage_char_energy,
        peer.storage_dis_energy,
    ]
    assert min(theirs) > 0
    columns = ["genset_kwh", "unserved_kwh", "curtailed_kwh", "charge_kwh", "discharge_kwh"]
    assert ours[columns].tolist() == pytest.approx(theirs, rel=1e-3)
