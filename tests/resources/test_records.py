"""The fitted models against real records, with figures that do not come from the scorecard's code."""

from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from climates import prepared, profile_of

from mcrisk.errors import InputError

ARRAY = {"type": "pv", "capacity_kw": 100, "capex_per_kw": 900}


def drawn(folder, **tables):
    made, weather = prepared(folder, **tables)
    assert not [warning for warning in weather.warnings if "poorly" in warning]
    return weather.draw(made, 1, 0, 200, once_a_trial=False), [record.values for record in weather.records]


def whole(years):
    return years[np.isfinite(years).mean(axis=1) > 0.9]


def cv(years):
    means = np.nanmean(whole(years), axis=1)
    return means.std(ddof=1) / means.mean()


def lagged(first, second, lag):
    return pd.Series(first.ravel()).shift(lag).corr(pd.Series(second.ravel()))


def check_wind(years, record):
    assert years.mean() == pytest.approx(np.nanmean(record), rel=0.01)
    changes = [pd.Series(x.ravel()).diff().abs().dropna() for x in (years, record)]
    assert changes[0].mean() == pytest.approx(changes[1].mean(), rel=0.1)
    shares = [np.histogram(x, np.arange(0, 30, 0.2))[0] / len(x) for x in changes]
    assert np.abs(shares[0] - shares[1]).sum() / 2 < 0.06
    for lag in (1, 6, 24, 72):
        assert lagged(years, years, lag) == pytest.approx(lagged(record, record, lag), abs=0.06)
    calm = np.nanquantile(record, 0.25)
    longest = [
        np.mean(
            [max(len(list(run)) for low, run in groupby((year < calm).tolist()) if low) for year in whole(x)]
        )
        for x in (years, record)
    ]
    assert longest[0] == pytest.approx(longest[1], rel=0.2)
    assert cv(years) == pytest.approx(cv(record), rel=0.25)


def test_reanalysis_wind(data_dir):
    years, (record,) = drawn(data_dir, wind={"file": "merra2-brightwind/*.csv"})
    check_wind(years.wind.speed_ms, record)


def test_buoy_wind_and_waves(data_dir):
    buoy = {"file": "ndbc-46026/*.txt"}
    years, (wind, height, _) = drawn(data_dir, wind=buoy, waves=buoy)
    check_wind(years.wind.speed_ms, wind)
    pairs = (years.wind.speed_ms[:60], years.waves.height_m[:60]), (wind, height)
    synthetic, recorded = (np.array([lagged(*pair, lag) for lag in range(16)]) for pair in pairs)
    assert abs(synthetic.argmax() - recorded.argmax()) <= 2
    assert synthetic.max() == pytest.approx(recorded.max(), abs=0.1)


def test_twelve_years_of_sun(data_dir):
    tables = {"site": {"latitude": 46.34, "longitude": -119.28, "timezone": "UTC-8"}, "assets": {"pv": ARRAY}}
    years, (ghi, *_) = drawn(data_dir, solar={"file": "nsrdb-12y/*.csv"}, **tables)
    assert years.sun.ghi_wm2.mean() == pytest.approx(ghi.mean(), rel=0.01)
    assert cv(years.sun.ghi_wm2) == pytest.approx(cv(ghi), rel=0.3)
    assert not years.sun.ghi_wm2[:, ~ghi.any(axis=0)].any()
    for model in ("measured", "tmy"):
        made, weather = prepared(data_dir, solar={"file": "nsrdb-12y/*.csv", "model": model}, **tables)
        output = profile_of(made.assets["pv"], weather.draw(made, 1, 0, 12, once_a_trial=False))
        assert output.mean() == pytest.approx(profile_of(made.assets["pv"], years).mean(), rel=0.015)


def test_el_hierro_load(data_dir):
    load = {"file": "el-hierro/*.csv", "column": "demand", "unit": "MW"}
    years, (record,) = drawn(data_dir, site={"timezone": "Atlantic/Canary"}, load=load)
    assert years.load_kw.mean() == pytest.approx(np.nanmean(record), rel=0.01)
    assert years.load_kw.max(axis=1).mean() == pytest.approx(np.nanmax(record, axis=1).mean(), rel=0.05)


def test_tacoma_tide(data_dir):
    years, (record,) = drawn(data_dir, tide={"file": "tidal/*.csv"})
    assert np.mean(years.tide_ms**3) == pytest.approx(np.nanmean(record**3), rel=0.03)
    assert lagged(years.tide_ms, years.tide_ms, 25) == pytest.approx(lagged(record, record, 25), abs=0.03)


def test_a_tilt_that_contradicts_the_file_is_refused(data_dir):
    with pytest.raises(InputError, match=r"assets\.pv\.tilt_deg: is 20"):
        prepared(data_dir, solar={"file": "pvgis-hourly/Time*"}, assets={"pv": ARRAY | {"tilt_deg": 20}})
