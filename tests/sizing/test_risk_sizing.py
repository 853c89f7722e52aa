"""`optimise` under chance: tails, limits on fresh draws, and the samples behind them."""

import tomllib

import numpy as np
import pytest
from designs import FAIAL, diesel, geothermal
from scipy.stats import spearmanr
from sizing_designs import GEO, SAVING_PER_KW, problem, ramp, unsure_demand

import mcrisk
from mcrisk.montecarlo.batches import silent
from mcrisk.montecarlo.study import Study, prepare
from mcrisk.montecarlo.workers import Workers
from mcrisk.risk.estimates import INDEPENDENT
from mcrisk.sizing import evaluation, optimiser, out_of_sample
from mcrisk.sizing.goals import Limit
from mcrisk.sizing.out_of_sample import verdict
from mcrisk.sizing.samples import Chance
from mcrisk.sizing.space import space_of

SMALL_FAIAL = {
    "finance.years": 1,
    "finance.debt_years": 1,
    "finance.residual_share": 0.97,  # so that one year can pay
    "optimise.variables": {GEO: {"low": 0, "high": 7500}},
    "optimise.starts": 1,
    "optimise.search_trials": 2,
    "simulation.trials": 20,
}


def unsure_fuel(folder, **keys):
    """The ramp's saving times a factor f from 0.5 to 1.5. At a known f the best is 1000·(1 − 0.4/f)."""
    fuel = {"finance.fuel_price_factor": {"dist": "uniform", "low": 0.5, "high": 1.5}}
    return ramp(folder, uncertainty=fuel, trials=2000, starts=1, **keys)


def test_the_cvar_design_is_smaller_and_has_the_better_tail_on_fresh_draws():
    settings = {"risk.confidence": 0.8}
    mean = mcrisk.optimise(unsure_demand(trials=50), settings=settings)
    safe = mcrisk.optimise(unsure_demand(trials=50, objective="cvar"), settings=settings)
    # In the worst fifth the load is below 700 kW: the same newsvendor on 500 to 700.
    # The answer is one of the search's loads, which are 1000/24 and 1000/50 kW apart.
    assert mean.summary["best"][GEO] == pytest.approx(1100, abs=21)
    assert safe.summary["best"][GEO] == pytest.approx(620, abs=10.5)
    runs = [
        mcrisk.run(tomllib.loads(r.designs["best"]), seed=77, trials=200).trials["npv"] for r in (mean, safe)
    ]
    assert runs[1].nsmallest(40).mean() > 1.8 * runs[0].nsmallest(40).mean() > 0
    assert runs[1].mean() < runs[0].mean()
    rival = safe.alternatives.set_index("design").loc["best for mean_npv"]
    assert rival[GEO] == pytest.approx(1100, rel=0.05)
    assert rival["gain"] < -3 * rival["gain_stderr"] < 0


@pytest.mark.parametrize(
    ("settings", "factor"),
    [
        ({}, 1.0),
        ({"optimise.objective": "quantile_npv"}, 0.6),
        ({"optimise.objective": "quantile_npv", "optimise.quantile": 0.3}, 0.8),
        ({"optimise.objective": "cvar"}, 0.525),
        ({"optimise.objective": "cvar", "risk.confidence": 0.6}, 0.7),
    ],
)
def test_a_tail_of_prices_needs_one_lifetime(tmp_path, settings, factor):
    found = mcrisk.optimise(unsure_fuel(tmp_path), settings=settings).summary
    assert found["best"][GEO] == pytest.approx(1000 * (1 - 0.4 / factor), rel=0.005)
    assert found["search"]["lifetimes"] == 1


def test_the_probability_of_loss_is_a_limit(tmp_path):
    # There is a loss below the factor 0.4 / (1 − x/2000): at x = 600 that is 7 times in 100.
    found = mcrisk.optimise(unsure_fuel(tmp_path, constraints={"max_probability_of_loss": 0.04})).summary
    chance = 0.4 / (1 - found["best"][GEO] / 2000) - 0.5
    assert 0.04 * 2 / 3 - 0.001 < chance < 0.04
    assert found["binding"] == ["max_probability_of_loss"]
    assert found["constraints"][0]["value"] == found["probability_of_loss"]["value"] <= 0.04


@pytest.mark.parametrize("seed", range(2))
def test_a_limit_holds_in_truth_though_the_search_saw_two_lifetimes(seed):
    design = unsure_demand(
        1.2 * SAVING_PER_KW, 64, search_trials=2, constraints={"min_renewable_fraction": 0.9}
    )
    found = mcrisk.optimise(design, seed=seed).summary
    kw = found["best"][GEO]
    truth = (kw - 500 + kw * np.log(1500 / kw)) / 1000  # the mean of min(kw / load, 1)
    assert 0.9 < truth < 0.94
    assert found["search"]["lifetimes"] == 2
    assert found["constraints"][0]["aim"] != 0.9 and "margin" in " ".join(found["notes"])


def test_a_margin_is_not_bought_at_any_price(monkeypatch):
    # The fraction levels off: 0.995 needs 1379 kW, and each further step needs more than the last.
    design = unsure_demand(20 * SAVING_PER_KW, 40, constraints={"min_renewable_fraction": 0.995})
    settings = {f"optimise.variables.{GEO}.low": 1300}
    thrifty = mcrisk.optimise(design, settings=settings).summary["best"][GEO]
    monkeypatch.setattr(optimiser, "MARGIN_PRICE", np.inf)
    assert 1379 < thrifty < mcrisk.optimise(design, settings=settings).summary["best"][GEO] - 20


def test_rare_years_that_the_search_missed_still_size_the_plant():
    design = problem(
        {"geo": geothermal()},
        {GEO: {"low": 0, "high": 3000}},
        uncertainty={
            "load.constant_kw": {"dist": "discrete", "values": [1000, 2000], "probabilities": [0.9, 0.1]}
        },
        trials=40,
        objective="capex",
        search_trials=2,
        constraints={"min_reliability_index": 1.0},
    )
    found = mcrisk.optimise(design).summary
    assert found["feasible"] and found["best"][GEO] == pytest.approx(2000, rel=0.002)


@pytest.mark.parametrize(
    ("mean", "count", "held", "status"),
    [
        (0.501, 400, True, "met"),
        (0.495, 400, True, "within_error"),
        (0.495, 400, False, "missed"),
        (0.480, 400, True, "missed"),
        (0.501, 4, False, "missed"),
    ],
)
def test_a_miss_on_fresh_draws_is_never_called_met(mean, count, held, status):
    trials = {"renewable_fraction": mean + np.resize([0.1, -0.1], count)}
    assert verdict(Limit("min_renewable_fraction", 0.5), trials, held, INDEPENDENT)["status"] == status


def test_the_reported_figures_are_those_of_running_the_winner(tmp_path, monkeypatch):
    monkeypatch.setattr(out_of_sample, "MEAN_COMPARED_TRIALS", 7)
    sized = mcrisk.optimise(FAIAL, settings=SMALL_FAIAL, out=tmp_path, report=False)
    run = mcrisk.run(tmp_path / "best.toml")
    assert sized.summary["best"][GEO] > 0
    assert sized.arrays["optimise_npv"] == pytest.approx(run.trials["npv"].to_numpy(), rel=1e-12)
    assert sized.summary["probability_of_loss"] == run.summary["probability_of_loss"]
    assert sized.summary["objective"]["value"] != sized.summary["objective"]["on_search_draws"]


def test_the_answer_depends_on_the_seed_and_not_on_the_workers(monkeypatch):
    monkeypatch.setattr(evaluation, "WORTH_SENDING_SYSTEM_YEARS", 6)
    one, two = (mcrisk.optimise(FAIAL, settings=SMALL_FAIAL, workers=count) for count in (1, 2))
    assert one.summary == two.summary and one.alternatives.equals(two.alternatives)
    assert mcrisk.optimise(FAIAL, settings=SMALL_FAIAL, seed=2).summary["best"] != one.summary["best"]


@pytest.mark.parametrize(("most_bytes", "drawn"), [(10**9, 4), (2_000_000, 6), (0, 8)])
def test_weather_and_baseline_are_shared_within_a_bound_on_memory(monkeypatch, most_bytes, drawn):
    study = prepare(mcrisk.load_design(FAIAL, {"finance.years": 4, "finance.debt_years": 1}))
    calls, lifetime, run_case = [], Study.lifetime, evaluation.run_case
    monkeypatch.setattr(evaluation, "MAX_KEPT_BYTES", most_bytes)
    monkeypatch.setattr(Study, "lifetime", lambda *a: calls.append("weather") or lifetime(*a))
    monkeypatch.setattr(evaluation, "run_case", lambda *a: calls.append(a[1]) or run_case(*a))
    evaluator = evaluation.Evaluator(study, space_of(study.design), Workers(1), silent)
    sample = Chance(study, []).sample("search", 4, 8)
    points = [(1000.0, 0.0, 0.0, 0.0), (2000.0, 0.0, 0.0, 0.0)]
    first, again = (evaluator.run(sample, points, ["npv"]) for _ in range(2))
    assert [calls.count(call) for call in ("weather", "baseline", "project")] == [drawn, 4, 16]
    assert np.array_equal(first[0]["npv"], again[0]["npv"])


def test_a_sample_is_stratified_and_keeps_prices_correlated_with_demand():
    load, fuel = "load.constant_kw", "finance.fuel_price_factor"
    uniform = {"dist": "uniform", "low": 1, "high": 2}
    design = problem({"diesel": diesel()}, {}, uncertainty={load: uniform, fuel: uniform})
    design["correlations"] = [{"between": [load, fuel], "rank": 0.7}]
    sample = Chance(prepare(mcrisk.load_design(design)), []).sample("search", 20, 1000)
    priced = sample.priced.values
    assert np.sort(sample.lifetimes.values[load]) == pytest.approx(1.025 + np.arange(20) / 20)
    assert np.array_equal(priced[load], np.repeat(sample.lifetimes.values[load], 50))
    assert priced[fuel].mean() == pytest.approx(1.5, abs=1e-4)
    assert spearmanr(priced[load], priced[fuel])[0] == pytest.approx(0.7, abs=0.07)
    assert sample.lifetimes.seeds.weather != 1
