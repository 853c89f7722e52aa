"""The [river] table, and trends in every resource."""

import climates
import numpy as np
import pytest
from climates import MONTHLY_SUN, SITE, WEIBULL, design, prepared, red_noise, write_days, write_record
from pytest import approx
from scipy import signal

from mcrisk.errors import InputError

MONTHS = {"monthly_flow_m3s": [2] * 12}


def monthly(years):
    return np.log(years[:, : 12 * 720].reshape(len(years), 12, -1).mean(axis=2)).ravel()


@pytest.mark.parametrize("tie", [0.0, 0.8])
def test_it_keeps_its_tie_to_the_wind_of_the_years_that_both_have(tmp_path, tie):
    rng = np.random.default_rng(2)
    storms = red_noise(rng, 20, 60)
    rain = tie * storms + np.sqrt(1 - tie**2) * red_noise(rng, 20, 60)
    wind, flow = (
        8 * np.exp(0.3 * storms),
        np.exp(2 * signal.lfilter([1 / 240], [1, 1 / 240 - 1], rain.ravel())),
    )
    flow = flow.reshape(20, -1)
    files = {"wind": {"file": write_record(tmp_path / "wind.csv", {"wind (m/s)": wind[10:]}, 2011)}}
    made, weather = prepared(**files, river={"file": write_days(tmp_path / "flow.csv", flow)})
    drawn = weather.draw(made, 1, 0, 300, once_a_trial=False)
    found = np.corrcoef(monthly(drawn.wind.speed_ms), monthly(drawn.river_m3s))[0, 1]
    assert found == approx(np.corrcoef(monthly(wind[10:]), monthly(flow[10:]))[0, 1], abs=0.12)
    assert abs(found) > 0.5 if tie else abs(found) < 0.1
    assert drawn.river_m3s.mean() == approx(flow.mean(), rel=0.05) and not weather.warnings
    alone, without = prepared(**files)
    assert (without.draw(alone, 1, 0, 300, once_a_trial=False).wind.speed_ms == drawn.wind.speed_ms).all()


def test_it_runs_high_after_cloudy_weeks_in_winter_as_in_summer(tmp_path):
    made, weather = prepared(site=SITE, solar={"model": "fitted", "monthly_ghi_kwh_m2_day": MONTHLY_SUN})
    ghi = weather.draw(made, 3, 0, 8, once_a_trial=False).sun.ghi_wm2
    days = ghi.reshape(8, 365, 24).mean(axis=2)
    rain = (1 - days / days.mean(axis=0)).ravel() + np.random.default_rng(0).normal(0, 0.2, days.size)
    flow = np.exp(6 * signal.lfilter([0.1], [1, -0.9], rain)).repeat(24).reshape(8, -1)
    solar = {"file": write_record(tmp_path / "sun.csv", {"ghi": ghi}), "timezone": "UTC-1"}
    made, weather = prepared(site=SITE, solar=solar, river={"file": write_days(tmp_path / "flow.csv", flow)})
    drawn = weather.draw(made, 1, 0, 200, once_a_trial=False)

    def tie(*series):
        months = (monthly(years).reshape(-1, 12) for years in series)
        return np.corrcoef(*((of - of.mean(axis=0)).ravel() for of in months))[0, 1]

    assert (
        tie(drawn.sun.ghi_wm2, drawn.river_m3s) == approx(tie(ghi, flow), abs=0.12) and tie(ghi, flow) < -0.5
    )


def test_a_replay_keeps_the_order_of_the_years_from_any_first_one(tmp_path):
    file = write_days(tmp_path / "flow.csv", np.arange(1.0, 8)[:, None] * np.ones(8760))
    made, weather = prepared(river={"file": file, "model": "measured"})
    years = np.array([weather.draw(made, 1, trial, 10).river_m3s.mean(axis=1) for trial in range(60)])
    assert (np.diff(years) % 7 == 1).all() and set(years[:, 0]) == set(range(1, 8))


def test_the_mean_of_a_record_is_as_uncertain_as_its_length_and_its_clusters_say(tmp_path):
    flow = climates.river("aquifer", 20)
    made, weather = prepared(river={"file": write_days(tmp_path / "flow.csv", flow)})
    means = flow.mean(axis=1)
    ratio = np.corrcoef(means[1:], means[:-1])[0, 1]
    error = means.std(ddof=1) / means.mean() * np.sqrt((1 + ratio) / (1 - ratio) / 20)
    assert weather.describe()["river"]["long_term_cv"] == approx(error, rel=0.2) and not weather.warnings
    factors = [
        weather.draw(made, 1, n, 1).river_m3s.sum()
        / weather.draw(made, 1, n, 1, once_a_trial=False).river_m3s.sum()
        for n in range(300)
    ]
    assert np.std(factors) == approx(error, rel=0.25)


def test_flows_are_scaled_to_the_intake():
    steady = MONTHS | {"daily_cv": 0, "year_to_year_cv": 0}
    made, weather = prepared(
        river=steady | {"catchment_km2": 10, "gauge_catchment_km2": 80, "flow_factor": 0.9}
    )
    assert weather.draw(made, 1, 0, 2).river_m3s == approx(np.full((2, 8760), 2 * 0.9 / 8))
    assert not weather.is_random and ["0.125 times the gauge's" in text for text in weather.warnings] == [
        True
    ]
    with pytest.raises(InputError, match=r"river\.gauge_catchment_km2: is missing"):
        prepared(river=steady | {"catchment_km2": 10})


def test_what_is_assumed_of_its_variability_is_said(tmp_path):
    assert "daily_cv = 0.8, year_to_year_cv = 0.3" in prepared(river=MONTHS)[1].warnings[0]
    for years, words in ((2, "year_to_year_cv = 0.3"), (8, "no long drought")):
        file = write_days(tmp_path / "flow.csv", climates.river("flashy", years))
        assert [words in text for text in prepared(river={"file": file})[1].warnings] == [True]


@pytest.mark.parametrize(
    ("table", "keys", "series"),
    [
        ("wind", WEIBULL, lambda drawn: drawn.wind.speed_ms),
        ("solar", {"monthly_ghi_kwh_m2_day": MONTHLY_SUN}, lambda drawn: drawn.sun.dni_wm2),
        ("waves", {"mean_height_m": 2, "mean_period_s": 8, "lag_h": 4}, lambda drawn: drawn.waves.height_m),
        ("tide", {"spring_peak_ms": 3, "neap_peak_ms": 1}, lambda drawn: abs(drawn.tide_ms)),
        ("river", MONTHS, lambda drawn: drawn.river_m3s),
    ],
)
def test_a_trend_compounds_by_the_decade_and_moves_no_draw(table, keys, series):
    def years(**more):
        made, weather = prepared(site=SITE, **{"wind": WEIBULL, table: keys | more})
        return series(weather.draw(made, 1, 0, 21)).mean(axis=1)

    assert (years(trend_per_decade=-0.1) / years())[[0, 5, 10, 20]] == approx([1, 0.9**0.5, 0.9, 0.81])
    with pytest.raises(
        InputError, match=f"{table}.trend_per_decade: has no effect with simulation.repeat_year"
    ):
        design(**{table: keys | {"trend_per_decade": 0.01}}, simulation={"repeat_year": True})


@pytest.mark.parametrize(
    ("river", "message"),
    [
        ({}, "monthly_flow_m3s: is missing"),
        ({"monthly_flow_m3s": [0] * 12}, "is 0 in every month"),
        ({"file": "a.csv", "daily_cv": 1}, "daily_cv: has no effect"),
        ({"file": "a.csv", "model": "monthly"}, "takes no file"),
        ({"file": "a.csv", "model": "measured", "year_to_year_correlation": 0.3}, "no effect in a replay"),
        (MONTHS | {"gauge_catchment_km2": 3}, "no effect without catchment_km2"),
    ],
)
def test_keys_that_do_not_fit_are_refused(river, message):
    with pytest.raises(InputError, match=message):
        design(river=river)


def test_a_year_with_gaps_is_left_out_of_a_long_record_and_named_if_it_was_the_driest(tmp_path):
    flow = climates.river("flashy", 20)
    flow[7] /= 50
    flow[7, 2400:2520] = np.nan
    file, whole = write_days(tmp_path / "flow.csv", flow), np.delete(flow, 7, axis=0).mean()
    for max_gap_h, mean_m3s in ((24, whole), (120, np.nanmean(flow))):
        weather = prepared(river={"file": file, "max_gap_h": max_gap_h})[1]
        assert weather.describe()["river"]["mean_m3s"] == approx(mean_m3s, rel=2e-3)
        assert any("2008 is left out" in text for text in weather.warnings) == (max_gap_h == 24)
