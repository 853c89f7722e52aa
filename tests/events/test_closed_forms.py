"""Random events against Poisson's and Bernoulli's formulas, each within three standard errors."""

from functools import cache

import numpy as np
import pytest
from designs import annuity, diesel, flat, geothermal, warned
from scipy import stats

import mcrisk
from mcrisk.montecarlo.draws import draw
from mcrisk.risk.estimates import INDEPENDENT
from mcrisk.risk.two_phase import TwoPhase
from mcrisk.simulation.occurrences import occurrences
from mcrisk.year import HOURS, MONTH_OF_HOUR

RATE, YEARS, TRIALS = 0.3, 5, 1200
CAPEX, SALES = 1000 * 4000, 8760 * 250  # of a plant that just meets the load


def storms(finance=None, **keys):
    event = {"rate_per_year": RATE, "damage": {"geothermal": 0.5}, "repair_days": 0} | keys
    finance = {"years": YEARS} | (finance or {})
    return flat({"geo": geothermal(capacity_kw=1000)}, finance=finance, events={"storm": event})


def near(estimate, truth):
    assert estimate["stderr"] > 0 and abs(estimate["value"] - truth) < 3 * estimate["stderr"]


def drawn(trials=4000, **keys):
    design = mcrisk.load_design(flat(events={"storm": {"stop_days": {"geo": 1}} | keys}))
    draws = draw(design, trials)
    return [occurrences(design, draws.scores(row))[0] for row in range(trials)]


@pytest.mark.parametrize("rate", [0.02, 0.4, 90])
def test_the_number_of_events_is_poissons(rate):
    counts = np.array([len(found) for found in drawn(4000 if rate < 1 else 100, rate_per_year=rate)])
    mean, trials = 10 * rate, len(counts)
    assert abs(counts.mean() - mean) < 3 * np.sqrt(mean / trials)
    assert abs(counts.var(ddof=1) - mean) < 3 * np.sqrt((mean + 2 * mean**2) / trials)


def test_events_come_evenly_in_their_season_and_their_classes():
    classes = {"minor": {"share": 0.8}, "major": {"share": 0.2}}
    found = [one for trial in drawn(rate_per_year=0.1, months=[12, 1], classes=classes) for one in trial]
    hours = np.array([one.hour for one in found])
    assert set(MONTH_OF_HOUR[hours % HOURS]) == {0, 11}
    assert stats.chisquare(np.bincount(hours // HOURS)).pvalue > 0.003
    assert stats.binomtest(sum(one.severity == 2 for one in found), len(found), 0.2).pvalue > 0.003


def test_a_stated_year_may_never_come():
    found = drawn(year=3.5, probability=0.3)
    assert {one.hour for trial in found for one in trial} == {2.5 * HOURS}
    assert stats.binomtest(sum(map(len, found)), len(found), 0.3).pvalue > 0.003
    assert not any(drawn(10, year=11))


def test_a_higher_rate_only_adds_events():
    for few, many in zip(drawn(50, rate_per_year=0.1), drawn(50, rate_per_year=0.3), strict=True):
        assert {one.hour for one in few} <= {one.hour for one in many}


@cache
def insured():
    keys = {"insured_share": 0.8, "deductible": 5e5, "premium_share": 0.01, "repair_cost_factor": 1.1}
    return mcrisk.run(storms({"inflation": 0.02}, **keys), trials=TRIALS, workers=1)


def test_the_expected_cost_and_an_insured_loss():
    (event,), worth = insured().summary["events"], annuity(1.05 / 1.02 - 1, YEARS)
    repair, claim = 0.55 * CAPEX, 0.8 * (0.55 * CAPEX - 5e5)
    near(event["occurrences"], RATE * YEARS)
    near(event["probability"], 1 - np.exp(-RATE * YEARS))
    near(event["repairs"], RATE * repair * worth)
    near(event["claims"], RATE * claim * worth)
    assert event["premiums"]["value"] == pytest.approx(0.01 * CAPEX * worth)
    near(event["expected_cost"], (RATE * (repair - claim) + 0.01 * CAPEX) * worth)
    assert insured().trials.npv.mean() + event["expected_cost"]["value"] == pytest.approx(
        SALES * worth - CAPEX
    )
    assert "times the premiums" in warned(insured())["events.storm.premium_share"]
    assert event["simulated_again"] == 0 and insured().summary["drivers"][0]["name"] == "events.storm"


def test_the_chance_of_loss_and_the_worst_trials():
    # Undiscounted, the plant earns 6.95 million over its cost, and a storm takes 2: the fourth makes a loss.
    result = mcrisk.run(storms({"discount_rate": 0}), trials=TRIALS, workers=1)
    near(result.summary["probability_of_loss"], stats.poisson.sf(3, RATE * YEARS))
    assert ((result.trials.npv < 0) == (result.trials["events.storm.occurrences"] > 3)).all()
    row = result.events.iloc[0]
    assert (row.probability_of_loss_without, row.share_of_worst) == (0, 1)


def test_lost_sales_are_found_from_a_part_of_the_trials():
    design = storms({"discount_rate": 0}, damage={"geo": 1.0}, repair_days=73, repair_cost_factor=0)
    (event,) = mcrisk.run(design, trials=600, workers=1).summary["events"]
    # The plant is down at time t if a storm came in the last fifth of a year, or since the start.
    time = (np.arange(5000) + 0.5) / 1000
    near(event["expected_cost"], SALES * YEARS * np.mean(1 - np.exp(-RATE * np.minimum(time, 0.2))))
    assert event["simulated_again"] == 60


def test_with_all_simulated_again_the_register_is_a_run_without_the_event():
    spread = {"assets.geo.capex_per_kw": {"dist": "uniform", "low": 9000, "high": 15000}}
    design = flat(uncertainty=spread, risk={"event_trials": 40}, simulation={"trials": 40})
    design["assets"]["grid"] = {
        "type": "cable",
        "status": "existing",
        "arrives_with": "grid",
        "import_kw": 900,
        "import_price_per_mwh": 100,
    }
    events = {"grid": {"rate_per_year": 0.1}, "dry": {"rate_per_year": 0.1, "stop_days": {"geo": 200}}}
    result = mcrisk.run(design | {"events": events})
    for row in result.events.itertuples():
        without = mcrisk.run(
            design | {"events": events}, settings={f"events.{row.event}.rate_per_year": 0}
        ).trials.npv
        assert row.expected_cost == pytest.approx((without - result.trials.npv).mean())
        assert row.probability_of_loss_without == (without < 0).mean()


def test_two_phase_intervals_cover_the_truth():
    rng, covered = np.random.default_rng(1), []
    for _ in range(300):
        hit, base = rng.random(1000) < 0.6, rng.normal(1, 1, 1000)
        lost = hit * rng.exponential(0.5, 1000) * (1 + 0.5 * (base > 1))  # skewed, and no straight line
        rows = np.flatnonzero(hit)
        found = TwoPhase(
            INDEPENDENT,
            base - lost,
            rows,
            np.arange(len(rows)),
            base[rows[:50]],
            base - 2 * lost * rng.random(1000),
        )
        truths = (
            (found.mean_above(base - lost), 0.6 * 0.5 * 1.25),
            (found.chance_below_zero(), stats.norm.cdf(-1)),
        )
        covered.append([of["low"] <= truth <= of["high"] for of, truth in truths])
    assert (np.mean(covered, axis=0) > 0.9).all()


def test_breakdowns_are_paid_for():
    units = diesel(count=2, forced_outage_rate=0.1, mean_repair_h=100)
    design = flat({"diesel": units}, finance={"years": 4, "discount_rate": 0}, simulation={"trials": 40})
    free, paid = (
        mcrisk.run(design, settings={"assets.diesel.repair_cost": c}).trials.system_npv for c in (0, 500)
    )
    times = (free - paid) / 500
    assert abs(times.mean() - 2 * 4 * 8760 * 0.1 / 100) < 3 * times.sem()
