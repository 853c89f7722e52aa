import json
import pickle
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from climates import (
    MONTHLY_SUN,
    SAND_POINT,
    SITE,
    TYPICAL_DAYS,
    WEIBULL,
    made_up_island,
    prepared,
    write_record,
)

import synth
from mcrisk.design import paths
from mcrisk.errors import InputError

SUN = {"monthly_ghi_kwh_m2_day": MONTHLY_SUN}
SEA = {"mean_height_m": 2, "mean_period_s": 8, "lag_h": 4}
WAVE_COLUMNS = {"column": "height", "period_column": "wave_s", "period_kind": "peak"}


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    columns = made_up_island(3)
    return columns, {"file": write_record(tmp_path_factory.mktemp("island") / "island.csv", columns)}


@pytest.fixture(scope="module")
def fitted(record):
    file = record[1]
    load = file | {"column": "load", "unit": "kW"}
    return prepared(load=load, wind=file | {"column": "wind"}, waves=file | WAVE_COLUMNS)


def test_a_record_is_fitted_by_default_and_the_assumed_spread_is_told(fitted):
    weather = fitted[1]
    facts = json.loads(json.dumps(weather.describe(), allow_nan=False))
    assert [facts[key]["model"] for key in ("load", "wind", "waves")] == ["fitted"] * 3
    assert facts["load"]["follows"] == facts["waves"]["follows"] == ["wind"]
    assert (facts["wind"]["year_to_year_cv"], facts["wind"]["year_to_year_cv_from"]) == (0.06, "default")
    assert any("6 % is assumed" in warning for warning in weather.warnings)
    assert not any("poorly" in warning for warning in weather.warnings)


def test_a_pickled_weather_draws_the_same_and_a_year_ignores_those_after_it(fitted):
    made, weather = fitted
    long, short = weather.draw(made, 5, 7, 4), pickle.loads(pickle.dumps(weather)).draw(made, 5, 7, 2)
    assert np.array_equal(long.load_kw[:2], short.load_kw)
    assert np.array_equal(long.wind.speed_ms[:2], short.wind.speed_ms)
    assert np.array_equal(long.waves.energy_period_s[:2], short.waves.energy_period_s)


def test_the_load_seed_moves_the_load_alone(fitted):
    made, weather = fitted
    plain, same, other = (weather.draw(made, 1, 0, 2, load_seed=seed) for seed in (None, 1, 2))
    assert np.array_equal(plain.load_kw, same.load_kw) and not np.array_equal(plain.load_kw, other.load_kw)
    assert np.array_equal(plain.waves.height_m, other.waves.height_m)


def test_the_long_term_mean_is_drawn_once_a_trial_and_shrinks_with_the_record(record):
    made, weather = prepared(wind=record[1] | {"column": "wind"})
    factors = []
    for trial in range(300):
        with_it, without = (weather.draw(made, 1, trial, 2, once_a_trial=once).wind for once in (True, False))
        ratio = with_it.speed_ms / without.speed_ms
        assert np.ptp(ratio) < 1e-12
        factors.append(ratio[0, 0])
    assert (np.mean(factors), np.std(factors)) == pytest.approx((1, 0.06 / np.sqrt(3)), abs=0.005)


def test_the_scorecard_is_json_and_finds_the_lag(fitted):
    card = json.loads(json.dumps(fitted[1].score(fitted[0], 1, 30), allow_nan=False))
    assert set(card) == {"load", "wind", "waves", "wave_period"}
    assert [(r["record"], r["synthetic"]) for r in card["waves"]["rows"] if r["unit"] == "h"] == [(5, 5)]
    assert len(card["wind"]["curves"]["monthly_means"]["record"]) == 12


def test_a_poor_fit_and_the_discarded_share_are_told(record):
    table = record[1] | {"column": "wind", "model": "weibull", "weibull_tolerance": 0.03}
    weather = prepared(wind=table)[1]
    assert any("fits the record poorly" in text and "autocorrelation" in text for text in weather.warnings)
    assert 0.2 < weather.describe()["wind"]["discarded_share"] < 0.9


def test_adding_tables_moves_no_other_draw():
    tables = {"site": SITE, "load": {"typical_days": TYPICAL_DAYS}, "wind": WEIBULL}
    more = {
        "solar": SUN | {"model": "fitted"},
        "waves": SEA,
        "tide": {"spring_peak_ms": 3, "neap_peak_ms": 1},
    }
    few, many = (w.draw(d, 1, 3, 2) for d, w in (prepared(**tables), prepared(**tables, **more)))
    assert np.array_equal(few.load_kw, many.load_kw)
    assert np.array_equal(few.wind.speed_ms, many.wind.speed_ms)


def test_lagged_waves_keep_their_mean_when_a_trial_has_another_wind():
    made, weather = prepared(wind=WEIBULL, waves=SEA)
    drawn = weather.draw(paths.replace(made, {"wind.weibull_scale_ms": 13.0}), 1, 0, 60)
    assert drawn.waves.height_m.mean() == pytest.approx(2, rel=0.02)
    assert synth.peak_lag(drawn.wind.speed_ms[:10], drawn.waves.height_m[:10])[0] == 4


def test_replayed_series_share_their_years(record, tmp_path):
    columns, file = record
    later = write_record(
        tmp_path / "later.csv", {"output": columns["height"][[1, 2, 0]] / 20}, first_year=2002
    )
    roof = {"type": "profile", "status": "existing", "capacity_kw": 1, "file": later, "unit": "kW/kW"}
    measured = file | {"model": "measured"}
    made, weather = prepared(
        load=measured | {"column": "load"}, waves=measured | WAVE_COLUMNS, assets={"roof": roof}
    )
    drawn = weather.draw(made, 1, 0, 30)
    rows = np.abs(drawn.load_kw[:, None, :50] - columns["load"][:, :50]).sum(axis=2).argmin(axis=1)
    assert set(rows) == {1, 2} and weather.is_random
    assert np.allclose(drawn.series["assets.roof"], columns["height"][rows] / 20, atol=0.001)
    assert np.allclose(drawn.waves.energy_period_s, 0.903 * columns["wave_s"][rows], atol=0.001)
    assert np.allclose(
        weather.draw(made, 1, 0, 2, once_a_trial=False).load_kw, columns["load"][1:], atol=0.001
    )


def test_a_drawn_series_beside_a_replayed_one_is_told(record):
    tables = {
        "wind": record[1] | {"column": "wind"},
        "load": record[1] | {"column": "load", "model": "measured"},
    }
    assert any("correlation that they had" in warning for warning in prepared(**tables)[1].warnings)


def test_a_year_that_repeats_is_one_row_and_one_object():
    made, weather = prepared(site=SITE, load={"constant_kw": 100, "annual_mwh": 438}, solar=SUN)
    one, other = (weather.draw(made, 1, trial, 20) for trial in (0, 1))
    assert not weather.is_random and weather.varies(paths.replace(made, {"load.hourly_cv": 0.1}))
    assert one.load_kw is other.load_kw and one.sun is other.sun
    assert one.load_kw.shape == (1, 8760) and one.load_kw == pytest.approx(50)


def test_end_uses_grow_and_save_each_in_their_own_way():
    night = [1] * 6 + [0] * 18
    uses = {
        "heating": {
            "share": 0.3,
            "monthly_shape": [2] * 3 + [1] * 9,
            "growth": 0,
            "saving": 0.5,
            "saving_years": 4,
        },
        "homes": {"share": 0.2, "growth": 0.013},
        "cars": {"annual_mwh": 100, "daily_shape": night, "growth": 0.1},
    }
    made, weather = prepared(load={"constant_kw": 100, "growth": 0.02, "end_uses": uses})
    load, t = weather.draw(made, 1, 0, 6).load_kw, np.arange(6)
    heating = 0.3 * (1 - 0.5 * np.minimum((t + 1) / 4, 1))
    assert load.sum(axis=1) / 1000 == pytest.approx(
        876 * (heating + 0.2 * 1.013**t + 0.5 * 1.02**t) + 100 * 1.1**t
    )
    assert load[0, 0] - load[0, 12] == pytest.approx(100_000 / 365 / 6)
    made, weather = prepared(load={"end_uses": {"cars": uses["cars"], "pumps": {"annual_mwh": 50}}})
    assert weather.draw(made, 1, 0, 6).load_kw.sum(axis=1) / 1000 == pytest.approx(100 * 1.1**t + 50)


def test_a_typical_year_file_is_fitted_with_its_ties():
    made, weather = prepared(wind=SAND_POINT, solar=SAND_POINT)
    drawn = weather.draw(made, 1, 0, 100, once_a_trial=False)
    known = {record.quantity: record.values for record in weather.records}

    def tie(first, second):
        days = [x.reshape(-1, 365, 24).mean(axis=2)[:, 150:245] for x in (first, second)]
        return np.corrcoef(days[0].ravel(), days[1].ravel())[0, 1]

    assert drawn.sun.ghi_wm2.mean() == pytest.approx(known["ghi"].mean(), rel=0.01)
    assert tie(drawn.sun.ghi_wm2, drawn.sun.temperature_c) == pytest.approx(
        tie(known["ghi"], known["air_temperature"]), abs=0.15
    )
    assert weather.describe()["solar"]["follows"] == ["wind"]
    assert weather.describe()["wind"]["long_term_cv"] == pytest.approx(0.06 / np.sqrt(10))


def test_all_problems_come_at_once():
    tables = {"load": {"file": "nowhere.csv"}, "solar": {"monthly_ghi_kwh_m2_day": [150] * 12}, "site": SITE}
    with pytest.raises(InputError) as error:
        prepared(**tables, wind={"file": "none.csv"})
    assert {p.where for p in error.value.problems} == {
        "load.file",
        "wind.file",
        "solar.monthly_ghi_kwh_m2_day",
    }


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"waves": SEA}, "need a wind to follow"),
        ({"solar": SUN}, "site.latitude: is missing"),
        (
            {"load": {"constant_kw": 5, "end_uses": {"a": {"share": 0.9, "daily_shape": [1] + [0] * 23}}}},
            "more than the whole load",
        ),
    ],
)
def test_what_cannot_be_prepared_says_why(tables, message):
    with pytest.raises(InputError, match=message):
        prepared(**tables)


def test_sun_in_the_night_of_the_site_is_refused(tmp_path):
    ghi = synth.year_from_monthly_means(MONTHLY_SUN, synth.Sky(38.5, -28.6, -1))
    with pytest.raises(InputError, match="west is negative"):
        prepared(
            site=SITE | {"longitude": 28.6}, solar={"file": write_record(tmp_path / "a.csv", {"ghi": ghi})}
        )


def test_stated_weather_needs_no_heavy_library():
    tables = {"site": SITE, "load": {"typical_days": TYPICAL_DAYS}, "wind": WEIBULL, "solar": SUN}
    data = tables | {
        "assets": {"geo": {"type": "geothermal", "capacity_kw": 1, "capex_per_kw": 1}},
        "finance": {"years": 2, "price_per_mwh": 250, "discount_rate": 0.05},
    }
    code = (
        "import sys; from mcrisk.design import load_design\n"
        "from mcrisk.resources import prepare_weather\n"
        f"made = load_design({data}); prepare_weather(made, '.').draw(made, 1, 0, 2)\n"
        "print(sorted({'pvlib', 'scipy.stats'} & set(sys.modules)))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, cwd=Path(__file__).parent
    )
    assert printed.stdout.strip() == b"[]"


def test_the_manuals_example_runs():
    page = (Path(__file__).parents[2] / "docs" / "weather.md").read_text(encoding="utf-8")
    made, weather = prepared(**tomllib.loads(page.split("```toml")[1].split("```")[0]))
    energy_mwh = weather.draw(made, 1, 0, 1).load_kw.sum() / 1000
    assert energy_mwh == pytest.approx(4700 * 8.76 * (1 - 0.3 * 0.05) + 900 + 100 * 0.3 * 0.365)


def test_a_weibull_fit_to_part_of_a_year_is_told(tmp_path):
    winter = np.where(np.arange(8760) < 24 * 90, made_up_island(1)["wind"], np.nan)
    table = {"file": write_record(tmp_path / "a.csv", {"wind": winter})}
    assert any(
        "lacks 9 of the 12 months" in text for text in prepared(wind=table | {"model": "weibull"})[1].warnings
    )
    with pytest.raises(InputError, match="April, May"):
        prepared(wind=table)
