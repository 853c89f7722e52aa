"""The keys of [plan], the explanations, the notes, and the command."""

import json

import numpy as np
import pytest
import tomlkit
from designs import diesel, flat, geothermal
from pytest import approx
from typer.testing import CliRunner

import mcrisk
from mcrisk.cli import app
from mcrisk.design.plan import Plan

NOISY = {"constant_kw": 1000, "hourly_cv": 0.1}
GEO = {"geo.capacity_kw": (0, 5000)}
CHANGES = {
    "trial": 1,
    "year": 2,
    "weeks": 2,
    "week_starts": [8],
    "reserve_margin": 1.5,
    "max_thermal_share": 0.1,
    "unit_commitment": True,
    "time_limit_s": 1e-9,
}


def test_every_key_is_tried():
    assert {*CHANGES, "gap"} == set(Plan.model_fields)


@pytest.mark.parametrize("key", CHANGES)
def test_every_key_changes_the_cost(plan, key):
    assets = {"g": diesel(cost_curve=[20, 200]), "geo": geothermal(capex_per_kw=5e4)}
    changed = {"weeks": None if key == "week_starts" else 1, key: CHANGES[key]}
    before, after = (plan(assets, GEO, load=NOISY, plan=keys).summary for keys in ({}, changed))
    assert after.get("net_present_cost") != approx(before["net_present_cost"], rel=1e-5)


def test_the_gap_asked_for_is_kept_and_the_gap_left_is_true(plan, sun, battery):
    assets = {"g": diesel(), "sun": sun(), "bat": battery(capex_per_kwh=300)}
    problem = assets, {"sun.capacity_kw": (0, 4000, 700), "bat.capacity_kwh": (0, 2e4, 3000)}
    loose, tight = (
        plan(*problem, {"max_curtailed_fraction": 0.02}, load=NOISY, plan={"gap": gap}).summary
        for gap in (0.5, 0.005)
    )
    assert tight["gap"] <= 0.005 < loose["gap"] <= 0.5
    assert loose["net_present_cost"] * (1 - loose["gap"]) <= tight["net_present_cost"]


def test_weeks_are_spread_over_the_year(plan):
    starts = plan(plan={"weeks": 4}).plan_hours.hour[::168] // 24
    assert list(starts) == [42, 133, 224, 315]
    hours = plan(plan={"weeks": 52}).plan_hours.hour
    assert hours.is_unique and hours.between(0, 8759).all()
    assert plan(plan={"weeks": None}).summary["hours"] == 8760


def test_the_reserve_margin_counts_gensets_sources_and_what_a_battery_holds(plan, battery):
    assets = {
        "g": diesel(status="new", capex_per_kw=500),
        "geo": geothermal(),
        "bat": battery(capacity_kwh=100, power_kw=500),
    }
    result = plan(assets, {"g.capacity_kw": (0, 5000)}, plan={"reserve_margin": 0.25})
    assert result.summary["variables"]["assets.g.capacity_kw"] == approx(1250 - 400 - 80)


def test_the_thermal_share_leaves_imports_out(plan):
    link = {"type": "cable", "status": "existing", "import_kw": 1000, "import_price_per_mwh": 300}
    totals = plan({"g": diesel(), "link": link}, plan={"max_thermal_share": 0.3}).summary["totals"]
    assert totals["genset_kwh"] == approx(0.3 * totals["load_kwh"])


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            {"assets": {"geo": geothermal()}},
            ["load: ", "5,256,000 kWh a year (60 %)", "min_reliability_index"],
        ),
        ({"assets": {"geo": geothermal()}, "limits": {"min_reliability_index": 0.5}}, ["the most is 0.4."]),
        ({"plan": {"reserve_margin": 2.0}}, ["plan.reserve_margin", "168 of 168 hours, by up to 600 kW"]),
        ({"plan": {"max_thermal_share": 0.5}}, ["any one", "the least is 0.6."]),
        (
            {"sizes": GEO, "limits": {"min_renewable_fraction": 0.5, "max_capex": 1e6}},
            ["any one", "the most is about 0.25.", "the least is 2,000,000."],
        ),
        (
            {"assets": {"geo": geothermal()}, "limits": {"max_capex": 1e6}},
            ["not enough", "load: ", "the least is 1,600,000."],
        ),
    ],
)
def test_infeasibility_is_explained(plan, problem, words):
    result = plan(**problem)
    assert (result.summary["feasible"], result.summary["status"]) == (False, "infeasible")
    assert not result.tables and not result.designs
    for word in words:
        assert word in "\n".join(result.summary["reasons"])


def test_a_tank_smaller_than_a_delivery_is_named(plan):
    station = {
        "type": "hydrogen", "electrolyser_kw": 900, "tank_kg": 120, "electrolyser_capex_per_kw": 1,
        "deliveries": [{"hour": 20, "kg": 130}],
    }  # fmt: skip
    (reason,) = plan({"g": diesel(), "h2": station}).summary["reasons"]
    assert "3,650 of 47,450 kg" in reason and "at most 120 kg" in reason


def test_running_out_of_time_is_not_called_infeasible(plan):
    summary = plan(plan={"time_limit_s": 1e-9}).summary
    assert (summary["feasible"], summary["status"]) == (False, "time_limit")
    assert "time_limit_s" in summary["reasons"][0]


def test_what_cannot_be_expressed_is_named_and_warned_of(plan):
    assets = {"g": diesel(), "geo": geothermal(first_year=3)}
    sizes = {"geo.capacity_factor": (0.1, 1), "g.count": (1, 2), "g.capacity_kw": (1000, 3000)}
    summary = plan(assets, sizes, {"max_probability_of_loss": 0.1}).summary
    assert list(summary["variables"]) == ["assets.g.count"]
    for word in (
        "capacity_factor is held at 1",
        "capacity_kw is held at 2000",
        "max_probability",
        "never runs",
    ):
        assert word in "\n".join(summary["notes"])
        assert word in "\n".join(summary["warnings"])


def test_simplifications_are_named_only_where_they_apply(plan, battery):
    assets = {
        "g": diesel(cost_curve=[0, 200, 1], overhaul_interval_h=900, overhaul_cost=5),
        "geo": geothermal(degradation_per_year=0.01),
        "bat": battery(
            cycle_life=3000, converter={"capacity_kw": 9, "efficiency_curve": [[0, 0.8], [1, 0.9]]}
        ),
    }
    tables = {
        "finance": {"tax_losses": "carry_forward"},
        "uncertainty": {"assets.geo.capex_per_kw": {"dist": "uniform", "low": 1, "high": 9}},
        "operation": {"strategy": "cycle_charging"},
    }
    rich, plain = ("\n".join(r.summary["notes"]) for r in (plan(assets, **tables), plan()))
    for word in (
        "tangents", "g.overhaul_cost", "geo.degradation_per_year", "bat.cycle_life", "best efficiency, 0.9",
        "tax losses", "assets.geo.capex_per_kw", "cycle_charging",
    ):  # fmt: skip
        assert word in rich and word not in plain
    assert "168 hours" in plain and "unit_commitment" in plain


def test_shedding_load_for_money_and_a_tight_range_are_warned_of(plan):
    summary = plan(
        sizes={"geo.capacity_kw": (0, 500)},
        limits={"min_reliability_index": 0.9},
        finance={"price_per_mwh": 50},
    ).summary
    assert "sheds 876,000 kWh" in summary["warnings"][0]
    assert "top of its range (500)" in summary["warnings"][1]


@pytest.mark.parametrize(
    ("problem", "where"),
    [
        ({"plan": {"year": 11}}, "plan.year"),
        ({"assets": {"geo": geothermal()}, "plan": {"max_thermal_share": 0.5}}, "plan.max_thermal_share"),
        ({"plan": {"week_starts": [1]}}, "plan.weeks"),
        ({"plan": {"weeks": None, "week_starts": [1, 5]}}, "plan.week_starts"),
        ({"plan": {"weeks": None, "week_starts": [360]}}, "plan.week_starts"),
        ({"sizes": {"geo.capacity_kw": (-5, 500)}}, "assets.geo.capacity_kw"),
    ],
)
def test_bad_settings_are_refused(plan, problem, where):
    with pytest.raises(mcrisk.InputError, match=where):
        plan(**problem)


def test_best_toml_goes_straight_into_a_run(tmp_path):
    variables = {"assets.geo.capacity_kw": {"low": 0, "high": 5000, "step": 300}}
    file, out = tmp_path / "design.toml", tmp_path / "out"
    file.write_text("# kept\n" + tomlkit.dumps(flat(optimise={"variables": variables}, plan={"weeks": 1})))
    command = ["plan", str(file), "--out", str(out), "--no-report"]
    assert CliRunner().invoke(app, command).exit_code == 0
    summary = json.loads((out / "plan.json").read_text())
    assert (out / "best.toml").read_text().startswith("# kept")
    run = mcrisk.run(out / "best.toml").trials.iloc[0]
    assert run.system_npv == approx(summary["metrics"]["system_npv"])
    assert np.all(mcrisk.load_result(out).plan_hours["geo.kw"] == 1200)

    refused = CliRunner().invoke(app, [*command, "--set", "plan.reserve_margin=9"])
    assert refused.exit_code == 3
    assert "plan.reserve_margin" in refused.output
    assert not (out / "best.toml").exists()
