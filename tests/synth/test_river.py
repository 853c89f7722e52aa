"""The river models against stand-in records, and against the three real ones."""

import climates
import numpy as np
import pytest
from pytest import approx

import synth
from mcrisk.inputs import read_series
from mcrisk.keys.series import SeriesFile, Site
from synth.river import daily_means, lag_correlation

TIGHT = {0, 1, 2, 3, 7}  # the rows of the mean, the three quantiles and the mean energy


def rng(seed=1):
    return np.random.default_rng(seed)


def annual(years):
    means = years.mean(axis=1)
    return means.mean(), means.std() / means.mean(), lag_correlation(means)


@pytest.fixture(scope="module")
def flashy():
    return climates.river("flashy", 30)


@pytest.mark.parametrize(
    ("name", "mean_m3s", "cv"),
    [
        ("fish_creek_ak_15072000.csv", 11.96, 0.134),
        ("verde_az_09506000.rdb", 9.76, 0.78),
        ("lavaca_tx_08164000.csv", 10.2, 0.87),
    ],
)
def test_a_real_river_is_matched_within_its_own_errors(data_dir, name, mean_m3s, cv):
    record = read_series(
        SeriesFile(file=name), "flow", base_dir=data_dir / "rivers", site=Site(), key="river"
    )
    rows = synth.score("river", synth.FittedRiver(record.values).draw(rng(), 1000), record.values)
    assert (rows[0]["record"], rows[4]["record"]) == approx((mean_m3s, 100 * cv), rel=0.01)
    for place, row in enumerate(rows):
        assert (
            abs(row["synthetic"] - row["record"]) <= (1.5 if place in TIGHT else 2.5) * row["standard_error"]
        ), row


@pytest.mark.parametrize("kind", ["flashy", "snowmelt", "aquifer", "ephemeral"])
def test_so_are_other_kinds_of_river(kind):
    record = climates.river(kind, 25, seed=4)
    drawn = synth.FittedRiver(record).draw(rng(), 600)
    assert [row["statistic"] for row in synth.score("river", drawn, record) if not row["ok"]] == []
    assert (drawn == 0).mean() == approx((record == 0).mean(), abs=0.02) and drawn.min() >= 0
    for curve in synth.curves("river", drawn, record).values():
        assert curve["synthetic"] == approx(curve["record"], abs=0.3 * max(curve["record"]))


def test_the_scorecard_catches_shuffled_years_and_shuffled_days():
    record = climates.river("aquifer", 60)
    years = record[rng().integers(60, size=600)]
    missed = [row["statistic"] for row in synth.score("river", years, record) if not row["ok"]]
    assert "correlation of a year with the next" in missed and "mean" not in missed
    days = rng().permuted(years.reshape(600, 365, 24)[..., 0], axis=0).repeat(24, axis=1)
    assert "year-to-year CV" in [
        row["statistic"] for row in synth.score("river", days, record) if not row["ok"]
    ]


def test_the_scores_of_a_river_of_two_flows_are_those_by_hand():
    record = np.tile(np.r_[np.full(146, 10.0), np.full(219, 1.0)].repeat(24), (6, 1))
    found = [row["record"] for row in synth.score("river", record, record)]
    short = (219 * (0.7 * 4.6 - 1) - 60 * 4.6) / (365 * 0.7 * 4.6)
    assert found == approx([4.6, 10, 1, 1, 0, 0, 1, 40, 0, 40, 100 * short, 0], abs=1e-9)


def test_drawn_years_are_new_and_pass_the_records_extremes(flashy):
    days, known = daily_means(synth.FittedRiver(flashy).draw(rng(), 1000)), daily_means(flashy)
    likeness = np.corrcoef(np.log(days[:100] + 0.01), np.log(known + 0.01))[:100, 100:].max(axis=1)
    assert np.median(likeness) < 0.8 and likeness.max() < 0.995
    assert days.max() > known.max() and days.mean(axis=1).min() < known.mean(axis=1).min()
    # A river recedes: at a month's first day it falls no faster than on any other.
    falls = np.log(days[:, :-1] + 0.01) - np.log(days[:, 1:] + 0.01)
    assert np.quantile(falls[:, [30, 58, 89, 119, 150]], 0.99) < 1.5 * np.quantile(falls, 0.99)


def test_a_year_does_not_depend_on_how_many_follow(flashy):
    spread = {"year_to_year_cv": 0.4, "year_to_year_correlation": 0.5}
    for model in (synth.FittedRiver(flashy), synth.MonthlyRiver([1] * 12, 0.5)):
        assert (model.draw(rng(), 3, **spread) == model.draw(rng(), 9, **spread)[:3]).all()


@pytest.mark.parametrize("years", [0, 1, 30])
@pytest.mark.parametrize(("cv", "correlation"), [(0.15, 0.0), (0.5, 0.6)])
def test_a_stated_spread_and_persistence_are_kept(flashy, years, cv, correlation):
    model = synth.FittedRiver(flashy[:years]) if years else synth.MonthlyRiver(np.arange(12), 0.8)
    drawn = model.draw(rng(), 2000, year_to_year_cv=cv, year_to_year_correlation=correlation)
    mean, found_cv, found = annual(drawn)
    assert mean == approx(model.mean, rel=0.15 * cv) and found_cv == approx(cv, rel=0.1)
    assert found == approx(correlation, abs=0.07)


def test_monthly_means_and_their_daily_spread_are_kept():
    monthly = np.array([9, 8, 6, 3, 2, 1, 0, 1, 1, 2, 4, 7.0])
    days = daily_means(synth.MonthlyRiver(monthly, 0.6).draw(rng(), 1500))
    assert days[:, 14::30].mean(axis=0) == approx(monthly, rel=0.05)
    assert days[:, :31].std() / 9 == approx(0.6, rel=0.05)


def test_gaps_and_the_course_of_a_day_are_borne(flashy):
    record = flashy[:8] * np.tile(1 + 0.3 * np.sin(np.arange(24) * np.pi / 12), 365)
    record[2, 3000:], record[3], record[7, :5000] = np.nan, np.nan, np.nan
    drawn = synth.FittedRiver(record).draw(rng(), 300).reshape(-1, 24).mean(axis=0)
    assert drawn[6] / drawn[18] == approx(1.3 / 0.7, rel=0.01) and drawn.mean() == approx(
        np.nanmean(record), rel=0.1
    )
    record[:, 800] = np.nan
    with pytest.raises(synth.FitError, match="no February without a gap"):
        synth.FittedRiver(record)


def test_a_river_that_never_changes_stays_so():
    assert synth.FittedRiver(np.full((6, 8760), 2.5)).draw(rng(), 5) == approx(np.full((5, 8760), 2.5))
