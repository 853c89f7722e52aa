"""Real files, against the figures published with them and against pvlib's readers."""

import numpy as np
import pvlib
import pytest
from pytest import approx

from mcrisk.errors import InputError
from mcrisk.inputs import read_matrix, read_series
from mcrisk.keys.series import SeriesFile, Site


@pytest.fixture
def read(data_dir):
    def read(file, quantity, zone=None, height_m=None, **keys):
        spec, site = SeriesFile(file=file, **keys), Site(timezone=zone)
        return read_series(spec, quantity, base_dir=data_dir, site=site, key=quantity, height_m=height_m)

    return read


def cv_percent(years):
    means = years.mean(axis=1)
    return 100 * means.std(ddof=1) / means.mean()


def test_ouessant(read):
    load = read("ouessant-2016/*.csv", "load", "Europe/Paris").replay()
    assert (load.min(), load.max(), load.mean()) == (294, 1707, approx(773.4, abs=0.05))
    assert read("ouessant-2016/*.csv", "wind_speed").replay().mean() == approx(7.58, abs=0.005)
    with pytest.raises(InputError, match="W/kW"):
        read("ouessant-2016/*.csv", "profile")


def test_raw_ouessant_agrees_with_its_cleaned_copy(read):
    raw = read("ouessant-raw/*.csv", "load", "UTC")
    clean = read("ouessant-2016/*.csv", "load")
    assert raw.replay().shape == (1, 8760)
    assert [repair.split()[0] for repair in raw.repairs[:2]] == ["Dropped", "Filled"]
    # The cleaned copy keeps the stamps, which end their hours, and is on UTC+1.
    assert np.corrcoef(raw.values[1, 24:1400], clean.values[0, 26:1402])[0, 1] > 0.999


def test_el_hierro(read):
    record = read("el-hierro/*.csv", "load", "Atlantic/Canary", unit="MW")
    assert record.replay().mean(axis=1) == approx([5190, 5160, 4980], abs=5)
    assert "daylight saving" in record.describe()["zone"]


def test_merra2(read):
    record = read("merra2-brightwind/*.csv", "wind_speed")
    years = record.replay()
    assert (len(years), record.height_m) == (17, 50)
    assert (years.mean(), np.abs(np.diff(years)).mean()) == approx((7.70, 0.40), abs=0.005)
    assert cv_percent(years) == approx(4.05, abs=0.03)


@pytest.mark.parametrize("quantity", ["wind_speed", "wave_height", "wave_period"])
def test_buoy(read, quantity):
    record = read("ndbc-46026/*.txt", quantity, "UTC")
    assert record.years == tuple(range(2002, 2018))
    assert np.isfinite(record.values[9]).mean() == approx(0.58, abs=0.01)
    assert np.nanmax(record.values) < 30


def test_mast(read):
    for height, mean in ((40, 6.74), (60, 7.03), (80, 7.50)):
        record = read("mast-brightwind/*.gz", "wind_speed", column=f"Spd{height}mN")
        # The published means include 29 February.
        assert (record.height_m, np.nanmean(record.values)) == (height, approx(mean, abs=0.015))
        assert "19.7 days" in record.warnings[0]
    assert "from 2017-09-04" in read("mast-brightwind/*.gz", "wind_speed", column="Spd80mS").warnings[0]


def test_twelve_years_of_nsrdb(read):
    years = read("nsrdb-12y/*.csv", "ghi").replay()
    annual_kwh = years.sum(axis=1) / 1000
    assert (len(years), annual_kwh.min(), annual_kwh.max()) == approx((12, 1453, 1584), abs=0.5)
    assert cv_percent(years) == approx(2.24, abs=0.005)


@pytest.mark.parametrize(
    ("pattern", "quantity", "reader", "name"),
    [
        ("nsrdb-psm/*.csv", "dni", "read_nsrdb_psm4", "dni"),
        ("pvgis-tmy/*.csv", "ghi", "read_pvgis_tmy", "ghi"),
        ("pvgis-hourly/Time*.csv", "poa", "read_pvgis_hourly", "poa_global"),
    ],
)
def test_against_pvlib(read, data_dir, pattern, quantity, reader, name):
    frame, _ = getattr(pvlib.iotools, reader)(next(data_dir.glob(pattern)))
    record = read(pattern, quantity)
    assert record.replay()[0].tolist() == frame[name].tolist()
    assert record.utc_offset_h * 3600 == frame.index[0].utcoffset().total_seconds()
    assert not record.warnings


@pytest.mark.parametrize(
    ("pattern", "quantity", "keys", "skip", "index", "factor"),
    [
        ("sam-srw/*.srw", "wind_speed", {"height_m": 100}, 5, 6, 1),
        ("homer/BHM*", "ghi", {}, 0, 0, 1000),
        ("homer/ug*", "load", {}, 0, 0, 1),
        ("renewables-ninja/*.csv", "profile", {"zone": "UTC"}, 4, 2, 1),
        ("nasa-power/*.csv", "ghi", {}, 19, 8, 1),
        ("open-meteo/*.csv", "air_temperature", {}, 4, 1, 1),
        ("pvgis-hourly/Time*.csv", "profile", {}, 11, 1, 1 / 4000),
    ],
)
def test_against_the_files_own_column(read, data_dir, pattern, quantity, keys, skip, index, factor):
    lines = next(data_dir.glob(pattern)).read_text(encoding="utf-8").splitlines()[skip : skip + 8760]
    values = read(pattern, quantity, **keys).values[0]
    assert values[np.isfinite(values)] == approx([float(line.split(",")[index]) * factor for line in lines])


def test_sea(read, data_dir):
    tide = read("tidal/*.csv", "current_speed").replay()
    assert (tide.mean(), tide.max()) == approx((1.24, 3.08), abs=0.005)
    period = read("wave-hindcast/*data.csv", "wave_period", column="energy_period_0")
    assert (period.period_kind, period.replay().shape) == ("energy", (1, 8760))
    assert "11 h in all" in period.repairs[0] and "Filled 1 h" in period.repairs[1]
    matrix = read_matrix("wec-matrix/wave_device.yaml", base_dir=data_dir, key="matrix")
    assert (matrix.values.shape, matrix.values.max()) == ((20, 21), 286)


def test_french_prices(read):
    record = read("prices-fr/*.csv", "price", "Europe/Paris")
    prices = record.replay()
    # The published mean includes 29 February.
    assert (prices.min(), prices.max(), prices.mean()) == (-10.69, 874.01, approx(36.75, abs=0.03))
    assert prices[0, 302 * 24 : 302 * 24 + 4].tolist() == [42.87, 47.93, 46.70, 31.40]  # the clocks go back
    assert not any("gap" in repair for repair in record.repairs)
