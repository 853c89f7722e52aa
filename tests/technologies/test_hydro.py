"""Hydro against closed forms and a peer, and in every command."""

import numpy as np
import pandas as pd
import pytest
from designs import annuity, diesel, first_trial, flat, hydro, series_file, steady_river, warned
from pytest import approx

import mcrisk
from mcrisk.technologies.hydro import turbine_efficiency

PENSTOCK = {"penstock_length_m": 300, "penstock_diameter_m": 2.5}
WET_H = 181 * 24  # January to June


def island(river=(1.5, 0.25), years=2, **keys):
    tables = {"river": steady_river(*river)} if river else {}
    return flat({"diesel": diesel(), "falls": hydro(**keys)}, finance={"years": years}, **tables)


def hours(design, year=1, **settings):
    return mcrisk.simulate(design, year=year, settings=settings).hours


def test_run_of_river_leaves_the_environmental_flow_and_stops_below_its_least():
    design = island((1.5, 0.9, 0.5, 0.45), environmental_flow_m3s=0.2, min_flow_share=0.3)
    assert hours(design)["falls.kw"][[0, 2500, 5000, 8000]].tolist() == approx([800, 560, 240, 0])
    kwh = 24 * (90 * 800 + 91 * 560 + 92 * 240)
    assert first_trial(design).npv == approx(0.2 * kwh * annuity(0.05, 2) - 800 * 3000)


def test_it_gives_hydrogenerates_energy_on_fish_creek(data_dir, tmp_path):
    record = pd.read_csv(data_dir / "rivers" / "fish_creek_ak_15072000.csv")
    record[record.Date.between("1990", "2020")].to_csv(tmp_path / "flow.csv", index=False)
    design = island(
        None, 30, capacity_kw=3652.5, head_m=30, efficiency="kaplan", min_flow_share=0.2, **PENSTOCK
    )
    design |= {
        "load": {"constant_kw": 4000},
        "river": {"file": str(tmp_path / "flow.csv"), "model": "measured"},
    }
    assert mcrisk.check(design)["assets"][1]["sizes"]["design_flow_m3s"] == approx(14, rel=0.01)
    assert first_trial(design).renewable_kwh_per_year == approx(20_559e3, rel=2e-3)


@pytest.mark.parametrize(
    ("kind", "head_m", "peer"),
    [
        ("kaplan", 30, [0.4173, 0.8828, 0.9159, 0.9115]),
        ("pelton", 300, [0.766, 0.8698, 0.8721, 0.8607]),
        ("francis", 100, [0.4064, 0.7591, 0.9243]),
    ],
)
def test_the_curves_are_hydrogenerates(kind, head_m, peer):
    """Of version 1.4.1, for 5 m³/s. Above its peak, its Francis curve departs from its own manual."""
    shares = np.array([0.2, 0.4, 0.7, 1.0])[: len(peer)]
    assert turbine_efficiency(kind, shares, 5.0, head_m, 3) == approx(peer, abs=1e-4)


def test_a_francis_turbine_loses_its_stated_share_at_full_flow():
    curve = turbine_efficiency("francis", np.linspace(0, 1, 2001), 5.0, 100, 3)
    assert curve[-1] / curve.max() == approx(1 - 0.0072 * 60**0.4)


def test_a_penstock_costs_head_by_the_square_of_the_flow():
    design = island((0.5, 0.25), head_m=100, capacity_kw=400, penstock_length_m=1000, penstock_diameter_m=0.5)
    flow = np.array([0.5, 0.25])
    loss_m = 0.012 * 1000 / 0.5 * (flow / (np.pi * 0.25**2)) ** 2 / (2 * 9.81)
    assert hours(design)["falls.kw"][[0, 8759]].tolist() == approx(
        0.8 * 9.81 * flow * (100 - loss_m), rel=1e-4
    )


def test_a_reservoir_carries_what_it_holds_into_the_dry_months():
    h = hours(island(reservoir_m3=1e6), year=2)
    assert h["falls.discharge_kw"][WET_H:].sum() == approx(200 * (8760 - WET_H) + 1e6 / 3600 * 800)
    assert h["falls.spill_m3"].sum() == approx(0.5 * 3600 * WET_H - 1e6)


@pytest.mark.parametrize("strategy", ["load_following", "cycle_charging", "least_cost"])
def test_a_tiny_reservoir_is_run_of_river(strategy):
    """So overflow charges a battery and is exported, as a source's surplus is."""
    design = island(
        (1.5, 0.9, 0.5, 0.1), capacity_kw=1400, min_flow_share=0.2, head_m=150, efficiency="pelton"
    )
    design["assets"] |= {"battery": {"type": "battery", "capacity_kwh": 9000, "capex_per_kwh": 1}}
    design["assets"] |= {
        "cable": {
            "type": "cable",
            "import_kw": 0,
            "export_kw": 90,
            "export_price_per_mwh": 50,
            "capex_per_kw": 1,
        }
    }
    design["operation"] = {"strategy": strategy}
    river, pond = (hours(design, **{"assets.falls.reservoir_m3": m3}) for m3 in (0, 1e-3))
    for column in ("genset_kw", "export_kw"):
        assert pond[column].sum() == approx(river[column].sum(), rel=0.01) and river[column].any()


def test_a_rule_curve_keeps_water_for_the_load_that_the_gensets_cannot_serve():
    design = island((2.0, 0.0), capacity_kw=1000, reservoir_m3=3e6, initial_fill=1)
    design["assets"]["diesel"]["capacity_kw"] = 900
    assert "higher rule_curve" in warned(mcrisk.run(design))["operation.strategy"]
    h = hours(design, **{"assets.falls.rule_curve": [0.1] * 5 + [1] * 7})
    assert h["falls.discharge_kw"][WET_H:].iloc[:-744].tolist() == approx([100] * (8760 - WET_H - 744))
    assert not h.unserved_kw[:-744].any()
    h = hours(design, year=2, **{"operation.strategy": "least_cost"})
    assert not h.unserved_kw.any() and h["falls.level_m3"].iloc[-1] < 0.05 * 3e6


def pumped(tmp_path, river=None, **keys):
    """The sun gives 1000 kW too much for 8 hours a day, and nothing in the rest."""
    design = island(river, reservoir_m3=5e4, pump_kw=500, pump_efficiency=0.9, initial_fill=0, **keys)
    sun = series_file(tmp_path, "sun", [0] * 4 + [1] * 8 + [0] * 12)
    design["assets"]["sun"] = {"type": "profile", "file": sun, "capacity_kw": 2000, "capex_per_kw": 1}
    return design


@pytest.mark.parametrize("strategy", ["load_following", "least_cost"])
@pytest.mark.parametrize(
    ("river", "keys", "kwh_a_day"),
    [
        (None, {}, 8 * 500 * 0.9 * 0.8),
        (None, {"lower_basin_m3": 9000}, 9000 / 3600 * 800),
        ((5.0,), {"river_share": 0}, 8 * 500 * 0.9 * 0.8),
        ((0.01,), {}, 8 * 500 * 0.9 * 0.8 + 24 * 8),
        ((0.01,), {"lower_basin_m3": 9000}, 9000 / 3600 * 800 + 24 * 8),
    ],
)
def test_pumps_are_limited_by_their_rating_and_their_basin(tmp_path, strategy, river, keys, kwh_a_day):
    design = pumped(tmp_path, river, **keys) | {"operation": {"strategy": strategy}}
    assert hours(design)["falls.discharge_kw"][2400:7200].sum() == approx(200 * kwh_a_day, rel=0.02)
    if strategy == "least_cost":
        plan = mcrisk.plan(design, settings={"plan.weeks": 1})
        assert plan.plan_hours["falls.discharge_kw"].sum() == approx(7 * kwh_a_day, rel=1e-6)


def test_regulation_spends_water_for_as_long_as_there_is_any(tmp_path):
    design = pumped(tmp_path, capacity_kw=100, regulation_flow_m3s=0.01)
    design["assets"]["falls"]["pump_kw"] = 200
    day = hours(design).iloc[240:264]
    assert day["falls.discharge_kw"].sum() == approx(8 * 200 * 0.72 - day["falls.regulation_m3"].sum() / 4.5)
    assert 15 < np.isclose(day["falls.regulation_m3"], 36).sum() < 24
    plan = mcrisk.plan(design, settings={"plan.weeks": 1})
    assert plan.plan_hours["falls.discharge_kw"].sum() == approx(7 * (8 * 200 * 0.72 - 24 * 8))
    assert hours(island(regulation_flow_m3s=0.05))["falls.kw"].iloc[-1] == approx(160)


@pytest.mark.parametrize("strategy", ["load_following", "least_cost"])
@pytest.mark.parametrize("reservoir_m3", [0, 1e5])
def test_spare_water_holds_the_reserve(strategy, reservoir_m3):
    design = island((2.0,), reservoir_m3=reservoir_m3)
    design["assets"]["diesel"]["min_load"] = 0.1
    design["operation"] = {"strategy": strategy, "reserve": "headroom", "reserve_load_share": 0.3}
    made = [hours(design, **{"assets.falls.capacity_kw": kw}).genset_kw.mean() for kw in (1350, 1250)]
    assert made == approx([0, 200])


def test_least_cost_stops_a_turbine_that_would_waste_its_least_flow():
    """The water is enough for a third of the hours at the least flow, whatever is made of it."""
    design = island((0.2,), capacity_kw=1200, min_flow_share=0.4, reservoir_m3=1e5, initial_fill=0)
    design["assets"]["diesel"] = diesel(capacity_kw=900, count=2, cost_curve=[5, 200])
    h = hours(design | {"operation": {"strategy": "least_cost"}}, year=2)
    assert h["falls.discharge_kw"].sum() > 0.99 * h["falls.turbined_m3"].sum() / 4.5 > 0.97 * 160 * 8760


def test_the_plan_and_the_optimiser_size_a_turbine_on_the_flow_duration_curve():
    """A kW pays for itself in 3000 hours a year, so it is built for the flow of half the year."""
    design = island((1.1, 0.7, 0.4, 0.1), 10, capex_per_kw=0.2 * 3000 * annuity(0.05, 10))
    design["optimise"] = {"variables": {"assets.falls.capacity_kw": {"low": 0, "high": 1000}}}
    for sizes in (mcrisk.plan(design).summary["variables"], mcrisk.optimise(design).summary["best"]):
        assert sizes["assets.falls.capacity_kw"] == approx(560, rel=0.01)


def test_they_size_a_reservoir_for_the_surplus_of_the_wet_months():
    design = island((1.05, 0.5), 10, reservoir_capex_per_m3=0.1, initial_fill=0)
    design["optimise"] = {"variables": {"assets.falls.reservoir_m3": {"low": 0, "high": 3e6}}}
    for sizes in (mcrisk.plan(design).summary["variables"], mcrisk.optimise(design).summary["best"]):
        assert sizes["assets.falls.reservoir_m3"] == approx(0.05 * 3600 * WET_H, rel=0.02)


def test_a_plan_has_the_runs_output_for_a_turbine_of_known_size():
    design = island((1.5, 0.6, 0.3, 0.1), efficiency="francis", min_flow_share=0.2)
    assert mcrisk.plan(design).plan_hours["falls.discharge_kw"].tolist() == approx(
        hours(design)["falls.kw"].tolist()
    )


def test_it_works_in_the_other_commands(tmp_path):
    design = island(capex_reference_kw=500, capex_exponent=0.5, reservoir_capex_per_m3=2, efficiency="pelton")
    design["river"] = {"monthly_flow_m3s": [0.5] * 12, "daily_cv": 0.5, "year_to_year_cv": 0.3}
    design["uncertainty"] = {
        "assets.falls.reservoir_m3": {"dist": "discrete", "values": [0, 1e5], "probabilities": [0.5, 0.5]},
        "assets.falls.head_m": {"dist": "uniform", "low": 95, "high": 110},
        "river.trend_per_decade": {"dist": "normal", "mean": 0, "std": 0.1},
    }
    design |= {"simulation": {"trials": 12}, "events": {"slide": {"year": 2, "stop_days": {"hydro": 30}}}}
    run = mcrisk.run(design, out=tmp_path / "run")
    assert sorted(set(run.trials.capex.round())) == approx(
        [3000 * 500**0.5 * 800**0.5 + m3 for m3 in (0, 2e5)]
    )
    assert run.trials.curtailed_fraction.max() == 0 and (tmp_path / "run" / "report.html").is_file()
    swept = mcrisk.sweep(design, vary={"river.flow_factor": [0.5, 1.0]})
    assert swept.sweep.npv_mean.is_monotonic_increasing
    assert "river.trend_per_decade" in str(mcrisk.sensitivity(design).summary)
    assert "water" in mcrisk.simulate(design, settings={"assets.falls.reservoir_m3": 1e5}).plots
    drawn = mcrisk.synth(design, years=3, out=tmp_path / "synth")
    assert (np.load(tmp_path / "synth" / "river.npy") == drawn.arrays["river"]).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"efficiency": "turgo"}, "efficiency.*kaplan"),
        ({"efficiency": 85}, "efficiency.*1"),
        ({"jets": 2}, "jets: has no effect"),
        ({"generator_efficiency": 0.9}, "generator_efficiency: has no effect"),
        ({"efficiency_curve": [[0.2, 0.5], [1, 0.9]]}, "efficiency: has no effect"),
        ({"penstock_length_m": 9}, "penstock_diameter_m: is missing"),
        ({"penstock_length_m": 900, "penstock_diameter_m": 0.3}, "a third of the head"),
        ({"rule_curve": [0.5]}, "rule_curve"),
        ({"river": None}, r"needs a \[river\] table"),
    ],
)
def test_keys_that_do_not_fit_are_refused(keys, message):
    with pytest.raises(mcrisk.InputError, match=message):
        mcrisk.load_design(island(**keys))


def test_likely_slips_are_warned_of():
    def doubted(design):
        return {key.removeprefix("assets.falls.") for key in warned(mcrisk.check(design))}

    assert not doubted(island())
    assert doubted(island((0.002,))) == {"capacity_kw"}
    assert doubted(island(efficiency="kaplan", head_m=200)) == {"efficiency"}
    assert doubted(island(pump_kw=90, rule_curve=[1] * 12)) == {"pump_kw", "rule_curve"}
    assert doubted(island(None, pump_kw=90, reservoir_m3=1e4, environmental_flow_m3s=1)) >= {
        "environmental_flow_m3s"
    }
    both = island()
    both["assets"]["second"] = hydro()
    assert doubted(both) == {"assets.second.river_share"}
