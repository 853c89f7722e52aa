"""Gaps, duplicates, impossible values and stuck sensors."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx

from mcrisk.errors import InputError


def test_a_short_gap_is_filled_and_listed(desk):
    lines = desk.lines([10, 20, "", "n/a", 50, 60])
    record = desk.read(lines)
    assert desk.known(record) == (0, [10, 20, 30, 40, 50, 60])
    assert record.repairs == ("Filled 1 gap, 2 h in all: 2021-01-01 02:00 (2 h).",)


@pytest.mark.parametrize("quantity", ["load", "ghi"])
def test_a_longer_gap_keeps_the_shape_of_the_day(desk, quantity):
    values = np.tile(np.maximum(0, 800 * np.sin((np.arange(24) - 6) * np.pi / 12)).round(), 3)
    lines = desk.lines(values, header=f"time,{quantity}")
    del lines[28:46]
    assert desk.known(desk.read(lines, quantity)) == (0, values.tolist())


def test_nights_that_a_logger_leaves_out_are_dark(desk):
    lines = desk.lines([100] * 72, header="time,ghi")
    record = desk.read(
        [line for hour, line in enumerate(lines, -1) if hour < 0 or 6 <= hour % 24 < 18], "ghi"
    )
    assert record.values[0, 17:31].tolist() == [100, *[0] * 12, 100]


def test_a_long_gap_is_left_out_of_fits_and_refused_for_a_replay(desk):
    lines = desk.lines(desk.series())
    del lines[1 + 59 * 24 : 1 + 69 * 24]
    record = desk.read(lines)
    assert np.flatnonzero(np.isnan(record.values)).tolist() == list(range(59 * 24, 69 * 24))
    with pytest.raises(InputError, match=r"data\.csv.*2021-03-01 00:00 to 2021-03-10 23:00.*max_gap_h = 240"):
        record.replay()
    filled = desk.read(max_gap_h=240).replay()[0]
    assert filled[59 * 24 : 69 * 24].tolist() == filled[45 * 24 : 55 * 24].tolist()  # the same weekdays


def test_duplicates_count_once(desk):
    lines = desk.lines([10, 20, 30], header="time,load_kwh")
    record = desk.read([*lines, lines[1], lines[2].replace(",20", ",40")])
    assert desk.known(record)[1] == [10, 30, 30]
    assert [repair.split()[0] for repair in record.repairs] == ["Dropped", "Averaged"]


def test_two_meters_in_one_column_are_refused(desk):
    assert "more than once" in desk.refusal(desk.lines([10] * 48) + desk.lines([20] * 48)[1:])


@pytest.mark.parametrize(
    ("quantity", "bad"), [("load", -50), ("load", 9999), ("wind_speed", 140), ("price", -9999), ("ghi", 2500)]
)
def test_an_impossible_value_is_flagged_and_replaced(desk, quantity, bad):
    values = np.arange(10.0, 58)
    record = desk.read(desk.lines([*values[:12], bad, *values[13:]], header="time,x1"), quantity)
    assert desk.known(record)[1] == approx(values.tolist())
    assert any(f"{bad}" in note and "12:00" in note for note in record.repairs + record.warnings)


def test_a_load_that_really_reaches_999_keeps_it(desk):
    assert desk.known(desk.read(desk.lines([900, 999, 950])))[1] == [900, 999, 950]


def test_a_spike_is_flagged_but_kept(desk):
    record = desk.read(desk.lines([*desk.series(400), 54321]))
    assert "54321 kW" in record.warnings[0]
    assert np.nanmax(record.values) == 54321


def test_a_stuck_sensor_is_left_out(desk):
    values = desk.series(480, 2, 14)
    values[100:200] = 0
    record = desk.read(desk.lines(values, header="time,wind"), "wind_speed")
    assert np.flatnonzero(np.isnan(record.values[0, :480])).tolist() == list(range(100, 200))
    assert "stuck sensor: 0 for 4.1 days from 2021-01-05 04:00" in record.warnings[0]


@pytest.mark.parametrize("quantity", ["load", "wind_speed"])
def test_a_constant_series_is_flagged_but_kept(desk, quantity):
    record = desk.read(["9"] * 8760, quantity)
    assert (record.replay() == 9).all()
    assert "never change" in record.warnings[0]


def test_a_record_describes_itself_and_survives_pickling(desk):
    record = pickle.loads(
        pickle.dumps(desk.read(desk.lines([1.5, 2.5] * 4380, header="time,Load (MW)"), site="UTC+2"))
    )
    described = json.loads(json.dumps(record.describe(), allow_nan=False))
    expected = {
        "key": "load",
        "files": ["data.csv"],
        "format": "table",
        "column": "Load (MW)",
        "span": "2021-01-01 00:00 to 2021-12-31 23:00",
        "step": "1 h",
        "zone": "UTC+2 standard time (assumed)",
        "file_unit": "MW",
        "unit": "kW",
        "mean": 2000,
        "annual_total": approx(17520),
        "annual_total_unit": "MWh",
        "repairs": [],
        "warnings": [],
    }
    assert {name: described[name] for name in expected} == expected


def test_a_meters_running_total_is_flagged(desk):
    assert "running total" in desk.read(desk.lines(desk.series(200).cumsum())).warnings[0]


def test_an_ebb_current_counts_like_a_flood(desk):
    record = desk.read(desk.lines([1.5, 0.5, -1, -2], header="time,current"), "current_speed")
    assert desk.known(record)[1] == [1.5, 0.5, 1, 2]
