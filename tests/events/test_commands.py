"""Events in every command, the keys that nothing else tries, and those that are refused or doubted."""

import numpy as np
import pandas as pd
import pytest
from designs import annuity, diesel, flat, geothermal, warned

import mcrisk
from mcrisk.design.events import Event, Factors, Severity

CLASSES = {"minor": {"share": 0.7, "damage": {"geo": 0.1}}, "major": {"share": 0.3, "fuel_cut_days": 9}}
STORM = {"rate_per_year": 0.2, "damage": {"geo": 0.8}, "repair_days": 60, "classes": CLASSES}
CABLE = {"type": "cable", "import_kw": 300, "import_price_per_mwh": 90, "capex_per_kw": 100}


def island(trials=20, **events):
    return flat(
        finance={"years": 5},
        operation={"fuel_stock_days": 2},
        events=events or {"storm": STORM},
        simulation={"trials": trials},
    )


def test_the_report_lists_the_events(tmp_path):
    design = island(40, **{"<b>storm": STORM, "grid": {"year": 3, "probability": 0.5}})
    design["assets"]["cable"] = CABLE | {"arrives_with": "grid"}
    design["load"]["critical_share"] = 0.3
    result = mcrisk.run(design, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in (
        "Risk register",
        "Chance of loss without it",
        "Share of the worst 5",
        "carries the load",
        "&lt;b&gt;storm",
    ):
        assert words in page
    assert "<b>storm" not in page
    assert mcrisk.load_result(tmp_path).events.event.tolist() == ["<b>storm", "grid"]
    (cable,), (storm, grid) = result.summary["arrivals"], result.summary["events"]
    assert (cable["probability"], cable["median_year"]) == (grid["probability"], 3)
    # The geothermal plant's last 80 kW cannot carry the critical 300 once the fuel is gone.
    assert {(of["of"], of["median_h"]["value"]) for of in storm["carried"]} == {
        ("load", 48),
        ("critical_load", 48),
    }


def test_simulate_finds_the_year_of_an_event():
    result = mcrisk.simulate(island(), event="storm.major", trial=2)
    found = result.summary
    one = next(one for one in found["events"] if one["event"] == "storm.major")
    assert one["carried_h"] == 48 and result.hours["geo.kw"][one["hour"]] <= 80 + 1e-9
    ledger = mcrisk.run(island(found["trial"] + 1)).arrays["ledger"]
    assert ledger["project/storm.occurrences.2"][2:].sum(axis=1).nonzero()[0][0] == found["trial"] - 2
    assert ledger["project/unserved_kwh"][-1, found["year"] - 1] == pytest.approx(
        found["totals"]["unserved_kwh"]
    )
    with pytest.raises(mcrisk.InputError, match=r"strom.* is no event.*Did you mean storm"):
        mcrisk.simulate(island(), event="strom")
    with pytest.raises(mcrisk.InputError, match="ends the project of trial 0 after year 2"):
        mcrisk.simulate(island(end={"year": 3, "ends_project": True}), year=3)


@pytest.mark.parametrize(
    ("path", "values", "is_simulated"),
    [("rate_per_year", [0, 0.5], True), ("insured_share", [0.2, 1], False), ("factors.fuel", [1, 2], False)],
)
def test_a_sweep_of_an_events_key_is_a_run_at_each_value(path, values, is_simulated):
    found = mcrisk.sweep(island(), {f"events.storm.{path}": values})
    runs = [
        mcrisk.run(island(), settings={f"events.storm.{path}": value}).trials.npv.mean() for value in values
    ]
    np.testing.assert_allclose(found.sweep.npv_mean, runs)
    assert found.summary["axes"][0]["simulated"] == is_simulated and runs[0] != runs[1]


@pytest.mark.parametrize("path", ["factors.fuel", "repair_cost_factor", "damage.geo", "factors.load"])
def test_a_drawn_key_acts_as_if_it_were_set(path):
    spread = {f"events.storm.{path}": {"dist": "discrete", "values": [0.5, 0.9], "probabilities": [0.5, 0.5]}}
    drawn = mcrisk.run(island(10) | {"uncertainty": spread}).trials
    for value, rows in drawn.groupby(f"events.storm.{path}"):
        fixed = mcrisk.run(island(10), settings={f"events.storm.{path}": value}).trials
        np.testing.assert_allclose(rows.npv, fixed.npv[rows.index])


def test_sensitivity_takes_each_event_as_a_factor():
    def event(share):
        return {"year": 1, "probability": 0.5, "damage": {"geo": share}, "repair_days": 0}

    design = island(big=event(0.4), small=event(0.2))
    design["finance"]["years"] = 1
    found = mcrisk.sensitivity(design, trials=300, workers=1)
    shares, bars = found.sobol.set_index("factor"), found.tornado.set_index("factor")
    for name, truth, share in (("big", 0.8, 0.4), ("small", 0.2, 0.2)):
        row = shares.loc[f"events.{name}"]
        assert abs(row.total - truth) < 3 * row.total_stderr
        assert bars.swing[f"events.{name}"] == pytest.approx(share * 1.6e6 / 1.05)


def test_compare_tells_whether_cover_is_worth_its_price():
    storm = {"rate_per_year": 0.2, "damage": {"geo": 0.5}, "repair_days": 0}
    covered = storm | {"insured_share": 1, "premium_share": 0.15}  # one and a half times the expected claims
    designs = [
        island(300, storm=keys) | {"name": name} for name, keys in (("bare", storm), ("covered", covered))
    ]
    bare, covered = mcrisk.compare(designs, workers=1).compare.itertuples()
    assert abs(covered.difference + 0.05 * 1.6e6 * annuity(0.05, 5)) < 3 * covered.difference_stderr
    assert covered.cvar < bare.cvar


def test_the_optimiser_sizes_for_the_events():
    # A kW earns 7,585 in five years and costs 6,500; storms take 20 % of that a year, unless they are rare.
    design = island(100, storm={"rate_per_year": 0.4, "damage": {"geo": 0.5}, "repair_days": 0})
    design["assets"]["geo"]["capex_per_kw"] = 6500
    design["optimise"] = {"variables": {"assets.geo.capacity_kw": {"low": 0, "high": 1000, "step": 1000}}}
    for rate, best_kw in ((0.4, 0), (0.02, 1000)):
        found = mcrisk.optimise(design, settings={"events.storm.rate_per_year": rate}, workers=1)
        assert found.summary["variables"]["assets.geo.capacity_kw"]["value"] == best_kw


def test_the_plan_says_what_it_leaves_out():
    design = island(storm=STORM, grid={"year": 1}) | {"plan": {"weeks": 1}}
    design["assets"] |= {
        "cable": CABLE | {"arrives_with": "grid"},
        "staff": {"type": "other", "opex_per_year": 1e4},
    }
    found, plain = (mcrisk.plan(d).summary for d in (design, flat(finance={"years": 5}, plan={"weeks": 1})))
    assert found["net_present_cost"] == pytest.approx(plain["net_present_cost"] + 1e4 * annuity(0.05, 5))
    assert "storm, grid" in found["warnings"][0] and "cable may never come" in found["warnings"][1]


def test_results_depend_neither_on_workers_nor_on_a_resume(tmp_path):
    whole = mcrisk.run(island(), workers=1)
    mcrisk.run(island(7), out=tmp_path, report=False)
    resumed = mcrisk.run(island(), out=tmp_path, report=False, resume=True, workers=2)
    pd.testing.assert_frame_equal(whole.trials, resumed.trials)
    assert whole.summary["events"] == resumed.summary["events"]


def test_a_factor_on_imports_and_a_season_change_the_result():
    design = island(1, it={"year": 2, "factors": {"imports": 2}})
    design["assets"]["cable"] = CABLE
    before, raised, late = (
        mcrisk.run(design, settings=more).trials.npv[0]
        for more in ({"events.it.factors.imports": 1}, {}, {"events.it.months": [12]})
    )
    year_2 = 300 * 8.76 * 90 / 1.05**2
    assert before - raised == pytest.approx(year_2 * 1.05 * annuity(0.05, 4))
    assert 11 / 12 < (late - raised) / year_2 < 1


def test_no_key_is_left_out(request):
    text = "".join(file.read_text(encoding="utf-8") for file in request.path.parent.glob("test_*.py"))
    keys = {key for table in (Event, Severity, Factors) for key in table.model_fields}
    assert [key for key in keys if f'{key}"' not in text and f"{key}=" not in text] == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"year": 3}, "storm.rate_per_year: an event needs exactly one"),
        ({"probability": 0.5}, "storm.probability: has no effect beside rate_per_year"),
        ({"damage": {"goe": 0.5}}, "storm.damage.goe: is no asset or type.*Did you mean geo"),
        ({"damage.geo": 50}, "storm.damage.geo: 50 is not at most 1.*write 0.5"),
        ({"classes.minor.share": 0.5}, "storm.classes: their shares add up to 0.8"),
        ({"classes.major.damage": {"geo": 1}}, "storm.damage: has no effect while every class has its own"),
        ({"classes.major.compensation": 5}, "classes.major.compensation: has no effect without ends_project"),
        ({"rebuilt": False}, "storm.repair_days: has no effect unless damage is rebuilt"),
        ({"ends_project": True}, "storm.damage: has no effect beside ends_project"),
        ({"deductible": 5}, "storm.deductible: has no effect without insured_share"),
        ({"insured_share": 1, "waiting_days": 5}, "storm.waiting_days: has no effect without insured_income"),
        ({"factor_days": 5}, "storm.factor_days: has no effect without factors"),
        (
            {"factors.exchange_rate": 2},
            "storm.factors.exchange_rate: has no effect without a .foreign. table",
        ),
        ({"factors.end_uses.mills": 0}, "storm.factors.end_uses.mills: is no end use"),
        ({"/events.idle": {"year": 2}}, "events.idle: does nothing"),
        (
            {"/assets.geo.arrives_with": "strom"},
            "geo.arrives_with: there is no .events.strom.*Did you mean storm",
        ),
        ({"/assets.geo.lead_years": 2}, "geo.lead_years: has no effect without build_above_mwh"),
        ({"/assets.geo.repair_cost": 2}, "geo.repair_cost: has no effect without forced_outage_rate"),
        ({"/assets.poles": {"type": "other"}}, "poles.capex_fixed: is missing"),
        (
            {"/assets.poles": {"type": "other", "capex_fixed": 9}, "stop_days.poles": 5},
            "poles makes no power",
        ),
    ],
)
def test_a_wrong_key_is_named(settings, words):
    paths = {
        path[1:] if path[0] == "/" else f"events.storm.{path}": value for path, value in settings.items()
    }
    with pytest.raises(mcrisk.InputError, match=words):
        mcrisk.load_design(island(), paths)


def test_what_flatters_is_warned_of():
    events = {
        "storm": {"rate_per_year": 0.1, "damage": {"genset": 0.5}, "insured_share": 1, "fuel_cut_days": 5},
        "late": {"year": 2035, "ends_project": True},
    }
    assert warned(mcrisk.check(flat({"diesel": diesel(), "geo": geothermal()}, events=events))).keys() == {
        "events.storm.repair_days", "events.storm.premium_share", "assets.diesel.capex_per_kw",
        "operation.fuel_stock_days", "events.late.year",
    }  # fmt: skip
    assert warned(mcrisk.check(island())) == {}
    assert list(warned(mcrisk.check(island(end={"year": 3, "ends_project": True})))) == [
        "operation.fuel_stock_days"
    ]
