"""Sobol points in replicates: their draws, the split, the honesty of their intervals, and every command."""

import closed_forms
import numpy as np
import pandas as pd
import pytest
from closed_forms import CAPEX, FUEL, WELL
from designs import diesel, flat, geothermal, warned
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcrisk
from mcrisk.montecarlo import batches
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.sobol import Sobol, count_lifetimes
from mcrisk.risk.estimates import INDEPENDENT, Replicated, wilson

CASES = closed_forms.cases()
SCALE = "load.scale_factor"


def normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


def noisy(fuel_std=0.1, trials=512, **tables):
    """The load's noise gives the NPV a standard deviation of 2 % of the saving, and the fuel `fuel_std`."""
    assets = {"diesel": diesel(min_load=0), "geo": geothermal(capacity_kw=2000, capex_per_kw=800)}
    own = {
        "load": {"constant_kw": 1000, "year_to_year_cv": 0.02},
        "uncertainty": {FUEL: normal(1, fuel_std)},
        "simulation": {"trials": trials, "sampling": "sobol"},
    }
    return flat(assets, finance={"years": 1}, **own | tables)


@pytest.fixture
def simulated(monkeypatch):
    """How many lifetimes of one case are simulated, batch by batch."""
    counts, original = [], batches.simulate_batch

    def counting(study, draws, cases):
        counts.append(len(draws) * len(cases))
        return original(study, draws, cases)

    monkeypatch.setattr(batches, "simulate_batch", counting)
    return counts


@pytest.mark.parametrize("name", CASES)
def test_a_run_agrees_with_the_closed_form(name):
    design, truth = CASES[name]
    found = closed_forms.estimates(mcrisk.run(design).summary)
    assert [key for key, of in found.items() if abs(of["value"] - truth[key]) > 3.5 * of["stderr"]] == []
    share, trials = truth["probability_of_loss"], design["simulation"]["trials"]
    assert found["probability_of_loss"]["stderr"] < np.sqrt(share * (1 - share) / trials) * (
        1.2 if "noise" in name else 0.6
    )


def test_the_intervals_hold_the_truth_in_92_to_98_percent_of_500_repeats():
    """On the points alone. studies/sampling does it with whole runs."""
    sobol, edge = Sobol((("input", "price"),), (("input", "well"),), 4), stats.norm.ppf
    numbers, rng = np.arange(2048), np.random.default_rng(1)
    of = Replicated(numbers % 32, sobol.lifetimes(numbers))
    truths = {
        "dry": closed_forms.truth([0.88, 0.12], [1.5, -4.5], [1, 1]),
        "rare": closed_forms.truth([0.98, 0.02], [2, -10], [1, 1]),
        "noise": closed_forms.truth([1], [1], [np.hypot(1, 3)]),
    }
    held = pd.DataFrame(0, ["probability_of_loss", "mean", "value_at_risk", "cvar"], list(truths))
    for seed in range(500):
        price, well = sobol.scores(seed, 2048).values()
        outcomes = {
            "dry": 1.5 + price - 6 * (well < edge(0.12)),
            "rare": 2 + price - 12 * (well < edge(0.02)),
            "noise": 1 + price + 3 * rng.standard_normal(512)[of.lifetime_of_trial],
        }
        for case, npv in outcomes.items():
            found = of.losses(npv, 0.95) | {"mean": of.mean(npv)}
            held[case] += [found[n]["low"] <= truths[case][n] <= found[n]["high"] for n in held.index]
    assert ((held >= 460) & (held <= 490)).all(axis=None), held


def test_errors_are_those_of_the_replicates_means():
    result = mcrisk.run(noisy())
    means = result.trials.groupby("replicate").npv.mean()
    assert len(means) == result.summary["replicates"] == 32
    assert result.summary["metrics"]["npv"]["stderr"] == pytest.approx(stats.sem(means))
    losses = (result.trials.npv < 0).groupby(result.trials.replicate).mean()
    found = result.summary["probability_of_loss"]
    low, high = stats.t.interval(0.95, 31, losses.mean(), stats.sem(losses))
    assert (found["low"], found["high"]) == pytest.approx((low, high), abs=2e-3)


def test_physical_figures_and_a_loss_never_seen_count_lifetimes_only():
    assets = {"diesel": diesel(forced_outage_rate=0.02, mean_repair_h=20), "geo": geothermal(capex_per_kw=1)}
    sampling = {"trials": 2048, "sampling": "sobol", "trials_per_lifetime": 16}
    result = mcrisk.run(
        flat(assets, finance={"years": 1}, uncertainty={FUEL: normal(1, 0.1)}, simulation=sampling)
    )
    hours = result.trials.groupby("lifetime").unserved_hours_per_year
    assert hours.ngroups == result.summary["lifetimes"] == 128 and (hours.nunique() == 1).all()
    assert len(result.arrays["ledger"]["project/load_kwh"]) == 128
    assert result.summary["risk"]["lole_hours_per_year"]["stderr"] == pytest.approx(
        stats.sem(hours.first()), rel=0.3
    )
    assert result.summary["probability_of_loss"] == pytest.approx(wilson(0, 128))


@given(st.integers(1, 700), st.integers(1, 9))
def test_fewer_trials_are_the_first_of_more_and_a_lifetime_is_the_same_for_any_split(trials, each):
    priced, simulated = (("input", "price"),), (("input", "well"),)
    sobol = Sobol(priced, simulated, each)
    few, many, alone = sobol.scores(1, trials), sobol.scores(1, 700), Sobol(priced, simulated).scores(1, 700)
    assert all((few[name] == many[name][:trials]).all() for name in few)
    lifetimes = sobol.lifetimes(np.arange(trials))
    assert (few[simulated[0]] == alone[simulated[0]][lifetimes]).all()
    assert set(lifetimes) == set(range(count_lifetimes(sobol, trials)))
    assert len(set(few[priced[0]])) == trials and np.bincount(lifetimes).max() <= each


def test_correlations_and_price_shocks_keep_their_laws():
    design = mcrisk.load_design(
        flat(
            uncertainty={FUEL: normal(1, 0.1), SCALE: normal(1, 0.1)},
            correlations=[{"between": [FUEL, SCALE], "rank": 0.6}],
            price_paths={"fuel": {"model": "random_walk", "volatility": 0.1}},
            simulation={"trials": 16384, "sampling": "sobol", "trials_per_lifetime": 8},
        )
    )
    draws = draw(design, sobol=Sobol.of(design))
    assert stats.spearmanr(draws.values[FUEL], draws.values[SCALE])[0] == pytest.approx(0.6, abs=0.01)
    assert len(set(draws.values[SCALE])) == 2048
    np.testing.assert_allclose(np.cov(draws.shocks["fuel"].T), np.eye(10), atol=0.04)


@pytest.mark.parametrize(
    ("design", "splits"),
    [
        (noisy(0.2), {32}),
        (noisy(0.06), {4, 8, 16}),  # the noise makes a tenth of the variance
        (noisy(0.005), {1}),
        (noisy(0.2, events={"flood": {"rate_per_year": 0.01, "damage": {"geo": 1}}}), {1}),
        (noisy(uncertainty={SCALE: normal(1, 0.1)}), {1}),
        (
            noisy(uncertainty={SCALE: normal(1, 0.15), FUEL: normal(1, 0.05)}),
            {1, 2},
        ),  # the load decides the tails
    ],
)
def test_the_pilot_gives_more_lifetimes_to_designs_that_they_rule(design, splits, simulated):
    summary = mcrisk.run(design, trials=128).summary
    assert summary["trials_per_lifetime"] in splits
    assert sum(simulated) <= 2 * summary["lifetimes"] + 10  # the pilot's are used; the rest is the register's


def test_a_design_with_nothing_to_spread_runs_as_if_independent():
    own, other = (
        mcrisk.run(noisy(trials=70, uncertainty={}), settings=s) for s in ({}, {"simulation.sampling": None})
    )
    pd.testing.assert_frame_equal(own.trials, other.trials)
    assert own.summary["probability_of_loss"] == other.summary["probability_of_loss"]


def test_an_independent_run_says_when_it_would_gain():
    def says(fuel_std):
        notes = mcrisk.run(noisy(fuel_std, simulation={"trials": 60})).summary["notes"]
        return any("simulation.sampling" in note for note in notes)

    assert says(0.2) and not says(0.005)


def test_a_split_needs_sobol_points():
    with pytest.raises(mcrisk.InputError, match=r"trials_per_lifetime: has no effect.*sobol"):
        mcrisk.load_design(flat(simulation={"trials_per_lifetime": 4}))


def test_precision_and_resume_simulate_no_lifetime_twice(tmp_path, simulated):
    first = mcrisk.run(noisy(), out=tmp_path, report=False, trials=100)
    result = mcrisk.run(noisy(), out=tmp_path, report=False, resume=True, precision=0.025)
    loss = result.summary["probability_of_loss"]
    assert loss["high"] - loss["low"] <= 0.025 and result.summary["lifetimes"] > first.summary["lifetimes"]
    assert sum(simulated) == 2 * result.summary["lifetimes"]
    pd.testing.assert_frame_equal(result.trials, mcrisk.run(tmp_path / "resolved.toml").trials)


def test_simulate_shows_the_lifetime_of_a_trial():
    result = mcrisk.run(noisy(trials=300))
    lifetime = result.trials.lifetime[299]
    assert lifetime < 299
    load_kwh = mcrisk.simulate(noisy(), trial=299).hours.load_kw.sum()
    assert load_kwh == pytest.approx(result.arrays["ledger"]["project/load_kwh"][lifetime, 0])


def test_a_sweep_and_a_comparison_have_the_figures_of_a_run():
    summary, larger = mcrisk.run(noisy()).summary, mcrisk.load_design(noisy(), {CAPEX: 900})
    swept, compared = mcrisk.sweep(noisy(), price=[200, 250, 300]), mcrisk.compare(noisy(), larger)
    for result, row in ((swept, swept.sweep.iloc[1]), (compared, compared.compare.iloc[0])):
        assert result.summary["lifetimes"] == summary["lifetimes"] < 512
        assert row["probability_of_loss_low"] == pytest.approx(summary["probability_of_loss"]["low"])
        assert row["cvar_stderr"] == pytest.approx(summary["risk"]["cvar"]["stderr"])
    assert swept.summary["break_even"][0]["high"] == pytest.approx(summary["tariff"]["break_even"]["high"])


def test_compared_designs_share_their_draws_by_path():
    more = noisy(uncertainty={"finance.carbon_price_per_t": normal(50, 5), FUEL: normal(1, 0.1)})
    more["simulation"] = {"trials": 9}
    result = mcrisk.compare(noisy(trials=128), more)
    one, other = (rows.npv.to_numpy() for _, rows in result.paired_trials.groupby("design"))
    np.testing.assert_allclose(one, other)  # nothing emits


def test_a_sweep_of_a_size_from_nothing_gets_the_lifetimes_of_its_far_end():
    design = mcrisk.load_design(noisy(0.005, 128), {"assets.geo.capacity_kw": 400})
    assert mcrisk.run(design).summary["trials_per_lifetime"] == 32
    assert mcrisk.sweep(design, {"assets.geo.capacity_kw": [0, 2000]}).summary["trials_per_lifetime"] == 1


def test_sensitivity_finds_the_shares_of_the_variance():
    result = mcrisk.sensitivity(
        noisy(0.04, uncertainty={FUEL: normal(1, 0.04), SCALE: normal(1, 0.02)}), trials=1024
    )
    table = result.sobol.set_index("factor")
    for name, share in {FUEL: 4 / 6, SCALE: 1 / 6, "load noise": 1 / 6}.items():
        assert abs(table.total[name] - share) < 3 * table.total_stderr[name] < 0.12
    assert result.summary["lifetimes"] < 1024


def test_the_winner_of_a_sizing_is_judged_on_the_trials_of_its_run(tmp_path):
    variables = {"assets.geo.capacity_kw": {"low": 0, "high": 1500}}
    design = noisy(
        0.2, 2100, optimise={"variables": variables, "objective": "cvar", "search_trials": 4, "starts": 1}
    )
    found = mcrisk.optimise(design, out=tmp_path, report=False)
    run = mcrisk.run(tmp_path / "best.toml")
    np.testing.assert_allclose(found.arrays["optimise_npv"], run.trials.npv)
    assert found.summary["risk"]["cvar"] == pytest.approx(run.summary["risk"]["cvar"])
    assert found.summary["lifetimes"] == run.summary["lifetimes"] < 2100


def test_the_register_prices_an_event_of_lifetimes_that_are_shared():
    events = {"stop": {"year": 1, "probability": 0.5, "stop_days": {"geo": 36.5}}}
    design = noisy(0.3 / 2, 1024, events=events)
    design["simulation"]["trials_per_lifetime"] = 8
    result = mcrisk.run(design)
    (event,), without = result.summary["events"], mcrisk.run(design, settings={"events.stop.probability": 0})
    exact, cost = (without.trials.npv - result.trials.npv).mean(), event["expected_cost"]
    assert exact == pytest.approx(0.5 * 0.1 * 2.5 * closed_forms.SAVED, rel=0.05)
    assert abs(cost["value"] - exact) < 3 * cost["stderr"] < 0.1 * exact and warned(result) == {}


def test_lifetimes_that_are_alike_are_simulated_once(simulated):
    result = mcrisk.run(CASES["A dry well"][0])
    assert sum(simulated) <= 2 * 3  # a dry well, a good one and the baseline, for the pilot and the run
    dry = result.trials[WELL] == 0
    assert (result.trials.renewable_kwh_per_year[dry] == 0).all() and result.trials.renewable_kwh_per_year[
        ~dry
    ].all()


def test_ties_at_a_quantile_leave_its_interval_open():
    numbers = np.arange(2048)
    values = 1.0 * (np.random.default_rng(0).random(2048) > 0.05)
    for of in (INDEPENDENT, Replicated(numbers % 32, numbers)):
        found = of.quantile(values, 0.05)
        assert (found["low"], found["high"]) == (0, 1)
