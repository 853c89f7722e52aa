"""`optimise` on designs without chance, against closed forms."""

import math
import tomllib

import pytest
from designs import diesel, geothermal
from sizing_designs import BATTERY, GEO, PV, SAVING_PER_KW, day_and_night, problem, ramp, ramp_npv

import mcrisk


def summary(design, **options):
    return mcrisk.optimise(design, **options).summary


@pytest.mark.parametrize("start", [0, 100, 1500, 9000])
def test_a_smooth_optimum_is_hit_from_any_start(tmp_path, start):
    found = summary(ramp(tmp_path, starts=1), settings={GEO: start})
    assert found["best"][GEO] == pytest.approx(600, rel=0.002)
    assert found["objective"]["value"] == pytest.approx(ramp_npv(600), rel=1e-5)
    assert found["feasible"] and found["binding"] == [] and found["variables"][GEO]["at_bound"] is None


def test_an_optimum_at_the_end_of_a_ridge_is_hit(tmp_path):
    found = summary(day_and_night(tmp_path))
    assert found["best"] == pytest.approx({PV: 2000, BATTERY: 12_000}, rel=0.002)
    assert found["objective"]["value"] == pytest.approx(1000 * SAVING_PER_KW - 600_000 - 240_000, rel=1e-3)


def test_a_limit_is_met_on_the_ridge(tmp_path):
    design = day_and_night(tmp_path, constraints={"min_renewable_fraction": 0.75})
    found = summary(design, settings={"assets.battery.capex_per_kwh": 90})
    assert found["best"] == pytest.approx({PV: 1500, BATTERY: 6000}, rel=0.002)
    assert found["binding"] == ["min_renewable_fraction"]


@pytest.mark.parametrize(
    ("name", "limit", "kw"),
    [
        ("min_renewable_fraction", 0.96, 800),
        ("max_curtailed_fraction", 0.2, 400),  # x/2000 of the output is curtailed
        ("max_co2_t_per_year", 0.04 * 2190, 800),
        ("max_capex", 250 * 0.4 * SAVING_PER_KW, 250),
    ],
)
def test_each_constraint_binds_where_it_should(tmp_path, name, limit, kw):
    found = summary(ramp(tmp_path, constraints={name: limit}))
    assert found["best"][GEO] == pytest.approx(kw, rel=0.001)
    assert found["binding"] == [name]
    (verdict,) = found["constraints"]
    assert verdict["status"] == "met"
    assert (verdict["value"] - limit) * (1 if name.startswith("min") else -1) >= -1e-9 * limit


@pytest.mark.parametrize(("limit", "kw"), [(0.99, 600), (1.0, 700)])
def test_reliability_sets_the_size_when_the_genset_is_too_small(tmp_path, limit, kw):
    design = ramp(tmp_path, objective="capex", constraints={"min_reliability_index": limit})
    found = summary(design, settings={"assets.diesel.capacity_kw": 300})
    assert found["best"][GEO] == pytest.approx(kw, rel=0.002)
    assert found["constraints"][0]["value"] >= limit - 1e-12


def test_a_slack_constraint_changes_nothing(tmp_path):
    found = summary(ramp(tmp_path, constraints={"min_renewable_fraction": 0.5, "min_reliability_index": 1.0}))
    assert found["best"][GEO] == pytest.approx(600, rel=0.002)
    assert found["binding"] == []


@pytest.mark.parametrize(
    ("objective", "kw"),
    [
        ("lcoe_per_mwh", 600),
        ("total_present_cost", 600),
        ("production_cost_per_mwh", 600),
        ("annualised_system_cost", 0),
        ("capex", 0),
        ("co2_t_per_year", 900),
        ("bought_kwh_per_year", 900),
        ("renewable_fraction", 900),
    ],
)
def test_each_objective_has_its_own_optimum(tmp_path, objective, kw):
    design = ramp(tmp_path, objective=objective, variables={GEO: {"low": 0, "high": 900}})
    assert summary(design)["best"][GEO] == pytest.approx(kw, rel=0.002)


def test_imports_and_lost_load_are_objectives(tmp_path):
    design = ramp(tmp_path, variables={GEO: {"low": 0, "high": 400}})
    design["assets"]["diesel"] = {"type": "cable", "status": "existing", "import_kw": 100}
    design["assets"]["diesel"]["import_price_per_mwh"] = 200
    for name, mean_kw in (("import_kwh_per_year", 55), ("unserved_kwh_per_year", 125)):
        found = summary(design, settings={"optimise.objective": name})
        assert found["objective"]["value"] == pytest.approx(8760 * mean_kw, rel=1e-4)
        assert "25.0% of the load unserved" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("variable", "kw", "bound"),
    [
        ({"low": 0, "high": 1500, "step": 250}, 500, None),
        ({"low": 130, "high": 1500, "step": 250}, 630, None),
        ({"low": 0, "high": 1500, "step": 7}, 602, None),
        ({"low": 0, "high": 480, "step": 100}, 400, "high"),
        ({"low": 0, "high": 333.3}, 333.3, "high"),
        ({"low": 750, "high": 1500}, 750, "low"),
    ],
)
def test_bounds_and_steps_hold(tmp_path, variable, kw, bound):
    found = summary(ramp(tmp_path, variables={GEO: variable}))
    assert (found["best"][GEO], found["variables"][GEO]["at_bound"]) == (kw, bound)
    assert any("of its range" in note for note in found["notes"]) == bool(bound)


def test_a_whole_number_key_gets_whole_numbers():
    units = diesel(status="new", capacity_kw=300, capex_per_kw=500, min_load=0)
    variables = {"assets.units.count": {"low": 1, "high": 5}}
    design = problem(
        {"units": units}, variables, objective="capex", constraints={"min_reliability_index": 1.0}
    )
    count = tomllib.loads(mcrisk.optimise(design).designs["best"])["assets"]["units"]["count"]
    assert count == 4 and isinstance(count, int)


def test_money_and_demand_can_be_variables():
    assets = {"diesel": diesel(min_load=0), "geo": geothermal(capex_per_kw=1000)}
    variables = {
        "finance.fuel_price_factor": {"low": 0.5, "high": 2},
        "load.constant_kw": {"low": 100, "high": 300},
    }
    found = summary(problem(assets, variables))
    assert found["best"] == {"finance.fuel_price_factor": 2, "load.constant_kw": 300}
    assert found["objective"]["value"] == pytest.approx(2 * 300 * SAVING_PER_KW - 400_000)


def test_an_existing_asset_changes_the_baseline_too_and_is_warned_of():
    assets = {"diesel": diesel(min_load=0), "geo": geothermal(capex_per_kw=1000)}
    assets["old"] = {"type": "geothermal", "status": "existing", "capacity_kw": 0}
    found = summary(problem(assets, {"assets.old.capacity_kw": {"low": 700, "high": 900}}))
    assert found["objective"]["value"] == pytest.approx(300 * SAVING_PER_KW - 400_000)
    assert "changes the baseline too" in " ".join(found["warnings"])


def test_values_that_do_not_go_together_are_passed_over():
    wind = {"type": "wind", "capacity_kw": 500, "capex_per_kw": 10, "cut_in_ms": 3, "rated_ms": 12}
    variables = {"assets.w.cut_in_ms": {"low": 2, "high": 14}, "assets.w.rated_ms": {"low": 6, "high": 15}}
    design = problem({"diesel": diesel(min_load=0), "w": wind}, variables, search_trials=1)
    design["wind"] = {
        "weibull_shape": 2,
        "weibull_scale_ms": 8,
        "mean_hourly_change_ms": 1,
        "model": "weibull",
    }
    assert summary(design)["best"] == {"assets.w.cut_in_ms": 2, "assets.w.rated_ms": 6}


def test_a_variable_without_effect_is_named(tmp_path):
    variables = {GEO: {"low": 0, "high": 1500}, "finance.lost_load_per_mwh": {"low": 0, "high": 9}}
    found = summary(ramp(tmp_path, variables=variables))
    assert [v["without_effect"] for v in found["variables"].values()] == [False, True]
    assert "finance.lost_load_per_mwh changes nothing" in " ".join(found["notes"])


def test_alternatives_are_priced_against_the_winner(tmp_path):
    rows = mcrisk.optimise(ramp(tmp_path)).alternatives.set_index("design")
    assert list(rows.index) == ["best", "as written", f"less {GEO}", f"more {GEO}"]
    assert rows[GEO].tolist() == pytest.approx([600, 400, 450, 750], rel=0.002)
    assert rows["gain"].tolist() == pytest.approx((ramp_npv(rows[GEO]) - ramp_npv(600)).tolist(), abs=1)


def test_more_starts_set_out_from_more_points(tmp_path):
    starts = mcrisk.optimise(ramp(tmp_path, starts=5)).starts
    assert starts[f"from.{GEO}"].nunique() == 5 and starts[f"from.{GEO}"][0] == 400
    assert starts[GEO].tolist() == pytest.approx([600] * 5, rel=0.01)


def test_an_impossible_limit_gives_the_closest_design_and_no_best(tmp_path):
    design = ramp(
        tmp_path, variables={GEO: {"low": 0, "high": 700}}, constraints={"min_renewable_fraction": 0.95}
    )
    result = mcrisk.optimise(design)
    found = result.summary
    assert (found["feasible"], found["best"], found["closest"]) == (False, None, {GEO: 700})
    assert found["blocking"] == ["min_renewable_fraction"] and list(result.designs) == ["closest"]
    assert "the closest reaches 0.91" in found["notes"][0] and "top of its range" in found["notes"][1]


def test_two_limits_that_clash_are_both_named(tmp_path):
    found = summary(ramp(tmp_path, constraints={"min_renewable_fraction": 0.96, "max_capex": 200_000}))
    assert not found["feasible"]
    assert all(name in " ".join(found["notes"]) for name in ("min_renewable_fraction", "max_capex"))


def test_a_swept_constraint_gives_a_design_for_each_value(tmp_path):
    design = ramp(tmp_path, variables={GEO: {"low": 0, "high": 850}})
    result = mcrisk.optimise(design, vary={"min_renewable_fraction": [0.5, 0.91, 0.96, 0.99]})
    rows = result.limits
    expected = [max(600, 1000 * (1 - math.sqrt(1 - limit))) for limit in (0.5, 0.91, 0.96)]
    assert rows[GEO].tolist() == pytest.approx([*expected, 850], rel=0.002)
    assert rows["feasible"].tolist() == [True, True, True, False]
    assert rows["binding"].notna().tolist()[:3] == [False, True, True]
    assert result.summary["feasible"] and sorted(result.designs) == ["best", *(f"limits/0{n}" for n in "123")]
    assert tomllib.loads(result.designs["limits/03"])["optimise"]["constraints"] == {
        "min_renewable_fraction": 0.96
    }
