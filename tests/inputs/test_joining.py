"""Several columns, rows or files that make one series. Following a message's advice gives the right one."""

import numpy as np
import pandas as pd
import pytest
from designs import flat
from pydantic import ValidationError
from pytest import approx

import mcrisk
from mcrisk.keys.series import SeriesFile


def values(desk, header, cells, quantity="load", **keys):
    return desk.known(desk.read(desk.lines(cells, header=header), quantity, **keys))[1]


def test_phases_are_added_up(desk):
    assert values(desk, "time,Load L1,Load L2,Load L3", ["1,2,3", "4,5,6"]) == [6, 15]
    assert values(desk, "time,U L1 (V),P L1 (W),P L2 (kW),P L3 (W)", ["230,1000,2,3000"] * 2) == approx(
        [6, 6]
    )
    assert values(desk, "time,Load L1,Load L2,Load L3", ["1,2,", "4,5,"]) == [3, 9]
    assert "Only two phases" in desk.read().warnings[0]
    assert values(desk, "time,Load L1 (A),Load L2 (A),Load L1 (kW),Load L2 (kW)", ["9,9,1,2"] * 2) == [3, 3]
    one = desk.read(desk.lines(["1,2,3"] * 2, header="time,Phase A,Phase B,Phase C"), column="Phase A")
    assert 'column = ["Phase A", "Phase B", "Phase C"]' in one.warnings[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Feeder 1,Feeder 2", "2,4"),
        ("Load north,Load south", "2,4"),
        ("Genset (kW),PV (kW)", "2,4"),
        ("Load L1,Load L2,Total load", "2,4,6"),
        ("Load north,Load south,Load total", "2,4,6"),
    ],
)
def test_the_advice_on_parts_gives_the_whole(desk, header, cells):
    assert desk.known(desk.advised(desk.lines([cells] * 2, header=f"time,{header}")))[1] == [6, 6]


def test_a_missing_part_is_a_gap_and_not_a_lower_load(desk):
    assert values(desk, "time,a,b", ["10,20", "10,-9999", "10,", "40,20"], column=["a", "b"]) == [
        30,
        40,
        50,
        60,
    ]


def test_lists_that_make_no_sense_are_refused(desk):
    lines = desk.lines(["5,6"] * 2, header="time,a (kW),b")
    assert "do not go together" in desk.refusal(lines, column=["a", "b"])
    assert "twice" in desk.refusal(lines, column=["b", "3"])
    lines = desk.lines(["5,6"] * 2, header="time,Spd80mN,Spd80mS")
    assert "two speeds" in desk.refusal(lines, "wind_speed", column=["2", "3"])
    assert "cannot be added up" in desk.refusal(lines, "wave_height", column=["2", "3"])
    for keys in (
        {"column": []},
        {"rows": {}},
        {"rows": {"a": []}},
        {"rows": {"a": [1], "b": [2]}},
        {"scale": 0},
    ):
        with pytest.raises(ValidationError, match=next(iter(keys))):
            SeriesFile(file="a.csv", **keys)


@pytest.mark.parametrize(
    ("names", "height_m"),
    [("u10,v10", 10), ("U50M,V50M", 50), ("u,v", None), ("eastward_wind,northward_wind", None),
     ("100m_u_component_of_wind,100m_v_component_of_wind", 100)],
)  # fmt: skip
def test_components_are_joined(desk, names, height_m):
    record = desk.read(desk.lines(["3,4", "-6,8"], header=f"time,{names}"), "wind_speed")
    assert (desk.known(record)[1], record.height_m) == ([5, 10], height_m)
    assert desk.known(desk.advised(None, "wind_speed", column=names.split(",")[0]))[1] == [5, 10]


def test_components_at_two_heights(desk):
    lines = desk.lines(["3,4,6,8"] * 2, header="time,u10,v10,u100,v100")
    assert desk.known(desk.read(lines, "wind_speed", options={"height_m": 100}))[1] == [10, 10]
    assert desk.advised(lines, "wind_speed").height_m == 10
    assert values(desk, "time,x,y", ["-3,4"] * 2, "wind_speed", column=["x", "y"]) == [5, 5]
    assert values(desk, "time,east (cm/s),north (cm/s)", ["-30,40"] * 2, "current_speed") == [0.5, 0.5]


def long_table(desk, labels, header="time,kind,value (kW)"):
    stamps = pd.date_range("2021-01-13", periods=40, freq="h")
    rows = (
        f"{t},{label},{(index + 1) * (hour + 10)}"
        for hour, t in enumerate(stamps)
        for index, label in enumerate(labels)
    )
    return [header, *rows]


HOURS = np.arange(10, 50)


@pytest.mark.parametrize(
    ("labels", "times"),
    [
        (["Active Export Interval", "Active Import Interval"], 2),
        (["Feeder A", "Feeder B"], 3),
        (["L1", "L2", "L3"], 6),
    ],
)
def test_the_advice_on_rows_gives_the_load(desk, labels, times):
    assert desk.known(desk.advised(long_table(desk, labels)))[1] == (times * HOURS).tolist()


def test_rows_are_selected_by_text_or_number(desk):
    lines = long_table(
        desk, ["7,Active Import", "7,Reactive Import", "8,Active Import"], "time,meter,kind,value (kW)"
    )
    assert desk.known(desk.read(lines, rows={"meter": 7, "Kind": "reactive"}))[1] == (2 * HOURS).tolist()
    assert (
        desk.known(desk.read(lines, rows={"meter": [7, 8.0], "kind": "active import"}))[1]
        == (4 * HOURS).tolist()
    )
    assert '"meter" = "7"' in desk.refusal(lines, column="value")
    assert "the stamps repeat" in desk.refusal(lines, rows={"kind": "Import"}, column="value")
    assert 'no row has "9"' in desk.refusal(lines, rows={"meter": 9})
    assert "all of these" in desk.refusal(lines, rows={"meter": 8, "kind": "reactive"})
    lines[9] = lines[9].replace("Import,36", "Import,about 36")
    assert "line 10" in desk.refusal(lines, rows={"meter": 8})


def test_added_rows_meet_by_their_stamps(desk):
    lines = long_table(desk, ["A", "B"])
    del lines[6]
    assert desk.known(desk.read(lines, rows={"kind": ["A", "B"]}))[1] == (3 * HOURS).tolist()


def test_rows_that_take_turns_are_one_series(desk):
    lines = long_table(desk, ["Import", "Export"])
    lines[1:] = [
        line.replace("port", "port night" if at % 48 < 14 else "port day")
        for at, line in enumerate(lines[1:])
    ]
    assert desk.known(desk.advised(lines))[1] == HOURS.tolist()
    assert desk.known(desk.read(lines, rows={"kind": "import"}))[1] == HOURS.tolist()


def test_the_output_of_a_whole_plant_is_scaled(desk):
    lines = desk.lines([0, 125, 250], header="time,PV (kW)")
    assert 'unit = "kW" and scale = 0.004' in desk.refusal(lines, "profile")
    assert desk.known(desk.read(lines, "profile", unit="kW", scale=0.004))[1] == [0, 0.5, 1]


def daily_files(desk, days, form, header=("time,load_kw",) * 2):
    series = desk.series(24 * days)
    for day, date in enumerate(pd.date_range("2021-01-01", periods=days)):
        lines = desk.lines(series[24 * day : 24 * day + 24], date, header=header[bool(day)], form=form)
        desk.write(filter(None, lines), f"day{day}.csv")
    return series.tolist()


@pytest.mark.parametrize("form", ["%m/%d/%Y %H:%M", "%d/%m/%Y %H:%M", "%d.%m.%y %H:%M"])
def test_the_files_of_a_glob_share_their_date_order(desk, form):
    series = daily_files(desk, 14, form)
    assert desk.known(desk.read(file="day*.csv")) == (0, series)


def test_files_that_are_all_ambiguous_are_refused_once(desk):
    daily_files(desk, 12, "%m/%d/%Y %H:%M")
    assert desk.refusal(file="day*.csv").count("ambiguous") == 1


def test_a_short_file_blocks_nothing(desk):
    series = daily_files(desk, 3, "%Y-%m-%d %H:%M", ("Time zone: UTC\ntime,load (MW)", ""))
    desk.write("time,load (MW)\n", "day3.csv")
    desk.write("", "day4.csv")
    desk.write("time,load (MW)\n2021-01-04 00:00,1.234\n", "day5.csv")
    record = desk.read(file="day*.csv", site="UTC+1")
    assert desk.known(record) == (1, approx([1000 * value for value in [*series, 1.234]]))
    assert record.warnings == ("No load in day3.csv, day4.csv.",)
    assert "is empty" in desk.refusal(file="day4.csv")


def test_the_files_share_their_decimal_mark(desk):
    desk.write("time;load_kw\n2021-01-13 00:00;1,5\n2021-01-13 01:00;1,25\n", "a.csv")
    desk.write("time;load_kw\n2021-01-13 02:00;1,234\n", "b.csv")
    assert desk.known(desk.read(file="?.csv"))[1] == [1.5, 1.25, 1.234]


def test_a_scale_can_be_swept_but_not_drawn(desk):
    desk.write(["100"] * 8760)
    design = flat(load={"file": str(desk.folder / "data.csv"), "model": "measured", "scale": 1})
    swept = mcrisk.sweep(design, {"load.scale": [0.2, 1]}, trials=2).sweep
    assert swept.npv_mean[0] == approx(
        mcrisk.run(design, settings={"load.scale": 0.2}, trials=2).trials.npv[0]
    )
    assert swept.npv_mean[0] != approx(swept.npv_mean[1])
    with pytest.raises(mcrisk.InputError, match="the same throughout"):
        mcrisk.load_design(design | {"uncertainty": {"load.scale": {"dist": "uniform", "low": 1, "high": 2}}})
