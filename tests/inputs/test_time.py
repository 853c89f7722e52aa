"""Zones, daylight saving, steps, leap days and years."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mcrisk.errors import InputError
from mcrisk.inputs import check_clocks
from mcrisk.keys.series import Site


@pytest.mark.parametrize(
    "zone", ["Europe/Paris", "Europe/Dublin", "Atlantic/Azores", "America/Halifax", "Pacific/Auckland"]
)
@pytest.mark.parametrize("site_knows", [True, False])
def test_a_clock_with_daylight_saving_comes_back_to_standard_time(desk, zone, site_knows):
    values = desk.series()
    start = "2021-01-01 01:00" if zone == "Pacific/Auckland" else "2021-01-01"  # its summer
    record = desk.read(desk.lines(values, start, zone=zone), site=zone if site_knows else None)
    assert record.replay()[0].tolist() == values.tolist()
    assert "daylight saving" in record.describe()["zone"]


def test_a_clock_that_skips_no_spring_hour_is_standard_time(desk):
    values = desk.series()
    assert desk.read(desk.lines(values), site="Europe/Paris").replay()[0].tolist() == values.tolist()


def test_hour_ending_stamps_may_change_a_row_late(desk):
    values = desk.series()
    starts = pd.date_range("2021", periods=8760, freq="h", tz="Europe/Paris").tz_localize(None)
    lines = [f"{t:%Y-%m-%d} {t.hour + 1:02}:00,{v}" for t, v in zip(starts, values, strict=True)]
    assert desk.read(lines, site="Europe/Paris").replay()[0].tolist() == values.tolist()


def test_another_zones_daylight_saving_is_noticed(desk):
    lines = desk.lines(desk.series(200), "2021-03-25", zone="Europe/Paris")
    assert "load.timezone" in desk.refusal(lines, site="Atlantic/Canary")
    assert desk.known(desk.read(site="Atlantic/Canary", timezone="Europe/Paris"))[0] == 83 * 24 - 1
    assert "skip an hour" in desk.read(timezone="UTC").warnings[0]


@pytest.mark.parametrize(("site", "shift"), [("Europe/Paris", 1), ("Pacific/Honolulu", -10), ("UTC+13", 13)])
def test_a_year_in_utc_stays_one_year(desk, site, shift):
    values = desk.series()
    record = desk.read(desk.lines(values, form="%Y-%m-%dT%H:%MZ"), site=site)
    assert record.values.tolist() == [np.roll(values, shift).tolist()]
    assert (record.years, record.replay_years, record.utc_offset_h) == ((2021,), (2021,), shift)


def test_half_hour_zones_keep_the_values_and_say_where_they_are_centred(desk):
    record = desk.read(desk.lines([1, 2, 3], header="time (UTC),load"), site="Asia/Kolkata")
    assert (*desk.known(record), record.sample_offset_h) == (5, [1, 2, 3], 1.0)


@pytest.mark.parametrize("minutes", [1, 5, 15, 30])
def test_power_is_averaged_and_energy_summed(desk, minutes):
    values = desk.series(48 * 60 // minutes).reshape(48, -1)
    desk.write(desk.lines(values.ravel(), step=f"{minutes}min", header="time,load"))
    assert desk.known(desk.read(unit="kW")) == (0, approx(values.mean(axis=1).tolist()))
    assert desk.known(desk.read(unit="kWh")) == (0, approx(values.sum(axis=1).tolist()))


def test_a_missing_row_of_energy_is_not_taken_for_zero(desk):
    lines = desk.lines([25] * 48, step="15min", header="time,load_kwh")
    del lines[6]
    assert desk.known(desk.read(lines))[1] == approx([100] * 12)


def test_the_step_may_change(desk):
    lines = desk.lines([100] * 24, header="time,load_kwh") + desk.lines([25] * 96, "2021-01-02", "15min")[1:]
    record = desk.read(lines)
    assert desk.known(record) == (0, approx([100] * 48))
    assert record.describe()["step"] == "15 min, 1 h"


def test_irregular_rows_are_weighted_by_their_length(desk):
    minutes = np.r_[0, np.random.default_rng(2).integers(1, 25, 300).cumsum()]
    values = desk.series(len(minutes))
    stamps = pd.Timestamp("2021") + pd.to_timedelta(minutes, "min")
    by_minute = values[:-1].repeat(np.diff(minutes))[: 48 * 60]
    record = desk.read([f"{t},{v}" for t, v in zip(stamps, values, strict=True)])
    assert record.values[0, :48] == approx(by_minute.reshape(48, 60).mean(axis=1))


def test_three_hourly_load_is_held_and_wind_interpolated(desk):
    desk.write(desk.lines([3, 6, 9], step="3h", header="time,value"))
    assert desk.known(desk.read(unit="kWh")) == (0, [1, 1, 1, 2, 2, 2, 3, 3, 3])
    wind = desk.read(None, "wind_speed")
    assert desk.known(wind) == (0, approx([3, 3, 4, 5, 6, 7, 8, 9, 9]))
    assert "smoother" in wind.warnings[0]


def test_numbered_hours_and_half_hours_end_their_interval(desk):
    values = desk.series(48)
    hours = ["Date,Hour,Load", *(f"2021-01-0{1 + i // 24},{1 + i % 24},{v}" for i, v in enumerate(values))]
    assert desk.known(desk.read(hours)) == (0, values.tolist())
    periods = ["Date,Period,Load", *(f"2021-01-01,{1 + i},{v}" for i, v in enumerate(values))]
    assert desk.known(desk.read(periods)) == (0, approx(values.reshape(24, 2).mean(axis=1).tolist()))


def test_a_leap_day_is_dropped(desk):
    values = desk.series(8784)
    record = desk.read(desk.lines(values, "2020"))
    assert record.replay()[0].tolist() == np.delete(values, slice(1416, 1440)).tolist()


def test_365_days_of_a_leap_year_replay_as_they_stand(desk):
    values = desk.series()
    record = desk.read(desk.lines(values, "2020"))
    assert record.replay()[0].tolist() == values.tolist()
    assert np.isnan(record.values[0, -24:]).all()
    assert record.values[0, 1416] == values[1440]


def test_a_year_from_september_wraps(desk):
    values = desk.series()
    record = desk.read(desk.lines(values, "2021-09-01"))
    assert record.replay()[0].tolist() == np.roll(values, 243 * 24).tolist()
    assert (record.years, record.replay_years) == ((2021, 2022), None)
    assert np.isnan(record.values[0, : 243 * 24]).all()


def test_partial_years_are_fitted_but_not_replayed(desk):
    values = desk.series(8760 * 2 + 31 * 24 * 2)
    record = desk.read(desk.lines(values, "2020-12-01"))
    assert (record.years, record.replay_years) == ((2020, 2021, 2022, 2023), (2021, 2022))
    assert record.replay().ravel().tolist() == values[744:-744].tolist()
    assert "leaves out 2020 and 2023" in record.repairs[-1]


def test_less_than_a_year_is_not_replayed(desk):
    with pytest.raises(InputError, match="covers only 30 days"):
        desk.read(desk.lines(desk.series(720))).replay()


def test_months_from_different_years_are_a_typical_year(desk):
    values = desk.series()
    stamps = [t.replace(year=2000 + t.month * 7 % 12) for t in pd.date_range("2021", periods=8760, freq="h")]
    record = desk.read([f"{t},{v}" for t, v in zip(stamps, values, strict=True)])
    assert (record.years, record.replay().tolist()) == (None, [values.tolist()])


def sun(desk, noon_h, site, header="time,ghi (W/m2)"):
    ghi = np.maximum(0, 800 * np.cos((np.arange(240) + 0.5 - noon_h) * np.pi / 12)).round()
    return desk.read(desk.lines(ghi, header=header), "ghi", site=site)


def test_sun_far_from_solar_noon_is_flagged(desk):
    site = Site(latitude=48.5, longitude=-5, timezone="Europe/Paris")
    assert not sun(desk, 13.33, site).warnings
    assert "peaks at 12:20, but solar noon is at 13:20" in sun(desk, 12.33, site).warnings[0]
    assert not sun(desk, 12.33, site, "time_utc,ghi (W/m2)").warnings
    assert "far from solar noon" in sun(desk, 20, None).warnings[0]


def test_utc_weather_beside_a_local_load_is_never_silent(desk):
    load, no_site = desk.read(desk.lines([1, 2])), Site()
    wind = desk.read(desk.lines([1, 2], header="time_utc,wind"), "wind_speed")
    assert "site.timezone" in check_clocks([load, wind], no_site)[0]
    assert "site.timezone" in check_clocks([wind], no_site)[0]  # the load is typical days
    assert "site.timezone" in check_clocks([load, sun(desk, 12.3, None, "time_utc,ghi (W/m2)")], no_site)[0]
    with pytest.raises(InputError, match=r"site\.timezone.*peak at 20:00"):
        check_clocks([load, sun(desk, 20, None, "time_utc,ghi (W/m2)")], no_site)
    stamped = desk.read(desk.lines([1, 2], form="%Y-%m-%d %H:%M+02:00"))
    with pytest.raises(InputError, match=r"load is on UTC\+2, wind_speed is on UTC"):
        check_clocks([stamped, wind], no_site)


def test_series_on_one_clock_pass(desk):
    local = [desk.read(desk.lines([1, 2])), sun(desk, 12, None)]
    in_utc = [desk.read(desk.lines([1, 2]), timezone="UTC"), sun(desk, 20, None, "time_utc,ghi (W/m2)")]
    assert check_clocks(local, Site()) == check_clocks(in_utc, Site()) == []


def test_files_that_overlap_in_autumn_show_no_daylight_saving(desk):
    values = desk.series(240)
    desk.write(desk.lines(values, "2021-10-26"), "a.csv")
    desk.write(desk.lines(values[48:], "2021-10-28"), "b.csv")
    assert desk.known(desk.read(file="*.csv", site="Europe/Paris")) == (298 * 24, values.tolist())


def test_one_hole_among_many_shows_no_daylight_saving(desk):
    lines = desk.lines(desk.series(480), "2021-03-20")
    spring = lines.index(next(line for line in lines if line.startswith("2021-03-28 02:00")))
    holed = [line for index, line in enumerate(lines) if index % 20 != spring % 20]
    assert "standard time" in desk.read(holed).describe()["zone"]


def test_a_column_logged_less_often_than_its_file(desk):
    values = [hour + 1 if minute == 4 else "" for hour in range(20) for minute in range(6)]
    record = desk.read(desk.lines(values, step="10min", header="time,Hs"), "wave_height")
    assert desk.known(record)[1] == list(range(1, 21))
    assert record.describe()["step"] == "1 h"
