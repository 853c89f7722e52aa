"""Tables that are not a stamp and a value on each row under one row of names."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest
from pytest import approx

FIRST = 12 * 24  # 13 January


def day_rows(values, names, start="2021-01-13", form="%Y-%m-%d"):
    rows = np.reshape(values, (-1, len(names)))
    days = pd.date_range(start, periods=len(rows)).strftime(form)
    return [
        ",".join(["Date", *names]),
        *(",".join([day, *map(str, row)]) for day, row in zip(days, rows, strict=True)),
    ]


@pytest.mark.parametrize(
    "names",
    [
        [f"Hour {hour + 1}" for hour in range(24)],
        [f"HE{hour + 1:02}" for hour in range(24)],
        [f"{hour}-{hour + 1}" for hour in range(24)],
        [f"{(hour + 11) % 12 + 1} {'AP'[hour // 12]}M" for hour in range(24)],
        [f"{(half + 1) // 2 % 24}:{(half + 1) % 2 * 30:02}" for half in range(48)],
        [f"{(half + 1) // 2:02}{(half + 1) % 2 * 30:02}" for half in range(48)],
        [f"kW_{quarter + 1}" for quarter in range(96)],
    ],
)
def test_a_row_a_day(desk, names):
    hourly = desk.series(72)
    assert desk.known(desk.read(day_rows(hourly.repeat(len(names) // 24), names))) == (FIRST, approx(hourly))


def test_a_row_a_day_without_names_or_dates(desk):
    hourly = desk.series()
    lines = day_rows(hourly, [str(hour + 1) for hour in range(24)], "2021-01-01")
    bare = [line.split(",", 1)[1] for line in lines]
    parts = ["Year,Month,Day," + bare[0], *(line.replace("-", ",") for line in lines[1:])]
    numbered = ["Day," + bare[0], *(f"{day},{line}" for day, line in enumerate(bare[1:], 1))]
    for table in (lines[1:], bare, bare[1:], parts, numbered):
        assert desk.read(table).replay()[0].tolist() == hourly.tolist()


def test_a_row_a_day_in_a_workbook(desk):
    hourly, book = desk.series(48), openpyxl.Workbook()
    book.active.append(["Half-hourly consumption (kWh)"])
    book.active.append(["Date", *(dt.time(half // 2 % 24, half % 2 * 30) for half in range(1, 49))])
    for day, row in enumerate(hourly.repeat(2).reshape(2, 48) / 2):
        book.active.append([dt.date(2021, 1, 13 + day), *row])
    book.save(desk.folder / "a.xlsx")
    assert desk.known(desk.read(file="a.xlsx")) == (FIRST, approx(hourly))


def test_days_of_23_and_25_hours(desk):
    stamps = pd.date_range("2021-01-01", periods=17520, freq="30min", tz="Europe/London")
    hourly, lines = desk.series(), [",".join(["Date", *(f"P{period + 1}" for period in range(50))])]
    for day, row in pd.Series(hourly.repeat(2), stamps).groupby(stamps.date):
        lines.append(",".join([str(day), *map(str, row)]))
    assert desk.read(lines, site="Europe/London").replay()[0] == approx(hourly)
    assert "load.timezone" in desk.refusal(lines, site="UTC")


def test_two_series_in_rows_of_days(desk):
    hourly, hours = desk.series(24 * 20), range(1, 25)
    both = np.hstack([np.zeros((20, 24)), hourly.reshape(20, 24)])
    lines = day_rows(both, [f"{way} {hour}" for way in ("Out", "In") for hour in hours])
    assert '"Out", "In"' in desk.refusal(lines)
    assert desk.known(desk.read(lines, column="in"))[1] == hourly.tolist()
    header, *rows = day_rows(hourly, [str(hour) for hour in hours])
    zeros = day_rows(0 * hourly, [str(hour) for hour in hours])[1:]
    lines = [
        f"Channel,{header}",
        *(f"Generation,{row}" for row in zeros),
        *(f"Consumption,{row}" for row in rows),
    ]
    assert desk.known(desk.advised(lines))[1] == hourly.tolist()


def test_a_wide_table_of_days_that_is_not_understood(desk):
    assert "a row for each day" in desk.refusal(day_rows(desk.series(90), [f"c{n}" for n in range(30)]))
    lines = day_rows(desk.series(48), [str(hour) for hour in range(24)])
    assert "Remove it" in desk.refusal(lines, column="3")
    assert "line 3" in desk.refusal([*lines[:2], lines[2] + "x"])


def columns_of_years(desk, names, first=None):
    years = desk.series(8760 * len(names)).reshape(len(names), -1)
    labels = range(8760) if first is None else first
    rows = (",".join(map(str, [label, *row])) for label, row in zip(labels, years.T, strict=True))
    return years, [",".join(["" if first is None else "time", *names]), *rows]


def test_a_column_for_each_calendar_year(desk):
    stamps = pd.date_range("2021", periods=8760, freq="h")
    for first in (None, stamps.strftime("%d/%m %H:%M"), stamps):
        years, lines = columns_of_years(desk, ["2019", "2020", "2021"], first)
        record = desk.read(lines)
        assert record.years == (2019, 2020, 2021) and np.array_equal(record.replay(), years)
    assert np.array_equal(desk.read(column=["2020", "2021"]).replay(), years[1:])
    assert np.array_equal(desk.read(column="2020").replay(), years[1:2])
    years, lines = columns_of_years(desk, ["2019", "2020"])
    assert np.array_equal(desk.read([line.split(",", 1)[1] for line in lines]).replay(), years)


def test_columns_of_common_and_leap_years(desk):
    common, leap = desk.series(), desk.series(8784, 10, 20)
    rows = (f"{a},{b}" for a, b in zip([*common, *[""] * 24], leap, strict=True))
    assert np.array_equal(
        desk.read(["2019,2020", *rows]).replay(), [common, np.delete(leap, slice(1416, 1440))]
    )


def test_columns_of_numbered_years(desk):
    years, lines = columns_of_years(desk, ["year_1", "year_2"])
    assert np.array_equal(desk.read(lines).replay(), years)
    years, lines = columns_of_years(desk, ["1", "2", "3"])
    assert np.array_equal(desk.advised(lines).replay(), years[:1])
    assert np.array_equal(desk.read(lines, column="2").replay(), years[1:2])
    years, lines = columns_of_years(desk, ["0"])  # as pandas saves a series
    assert np.array_equal(desk.read(lines).replay(), years)


def test_a_header_of_names_and_heights(desk):
    lines = desk.lines(
        ["280,5,8"] * 2, header="variable_name,temperature,wind_speed,wind_speed\nheight,2,10,80"
    )
    record = desk.read(lines, "wind_speed", options={"height_m": 80})
    assert (desk.known(record)[1], record.height_m) == ([8, 8], 80)
    assert desk.known(desk.read(lines, "wind_speed", column="10"))[1] == [5, 5]


def test_a_header_of_devices_names_and_units(desk):
    header = "timestamp,Battery [512],System [0],System [0]\n"
    header += "Africa/Kigali (+02:00),Voltage,Consumption L1,Consumption L2\n,V,W,W"
    record = desk.read(desk.lines(["52.1,1000,2000"] * 2, "2021-01-13", header=header), site="UTC")
    assert desk.known(record) == (FIRST - 2, [3, 3])


def test_a_header_with_merged_cells(desk):
    lines = desk.lines(["5,9,300,400"] * 2, header=",Wind speed (knots),,Load (MW),\ntime,Mean,Max,Mean,Max")
    assert desk.known(desk.read(lines))[1] == [300_000] * 2
    assert desk.known(desk.read(lines, "wind_speed"))[1] == approx([5 * 1852 / 3600] * 2)


def test_rows_that_gain_a_column(desk):
    speeds = desk.series(600, 2, 12)
    stamps = pd.date_range("2000-01-13", periods=600, freq="h").strftime("%Y %m %d %H")
    rows = [
        f"{t} 180 {v:5.2f}  9.0  1.00  9.00" + " 99.00" * (at > 500)
        for at, (t, v) in enumerate(zip(stamps, speeds, strict=True))
    ]
    record = desk.read(["YYYY MM DD hh WD   WSPD GST  WVHT  DPD  TIDE", *rows], "wind_speed")
    assert (record.source["format"], desk.known(record)) == ("NDBC", (FIRST, speeds.tolist()))
    lines = desk.lines([f"{v:.2f}" + ",50" * (at > 500) for at, v in enumerate(speeds)])
    assert desk.known(record := desk.read(lines))[1] == speeds.tolist()
    assert "From line 503" in record.warnings[0]


def test_a_second_header_midway(desk):
    loads = desk.series(60)
    later = desk.lines(
        [f"7,{v / 1000:.5f}" for v in loads[30:]], "2021-01-02 06:00", header="time,temp,load (MW)"
    )
    assert desk.known(desk.read([*desk.lines(loads[:30]), *later])) == (0, approx(loads))
    assert "line 34" in desk.refusal([*desk.lines(loads[:30]), *later[:2], later[2] + "x", *later[3:]])


@pytest.mark.parametrize(
    "form",
    [
        "%a %b %e %H:%M:%S %Y",
        "%a %b %d %H:%M:%S UTC %Y",
        "%a %b %d %Y %H:%M:%S GMT+0000 (Greenwich Mean Time)",
    ],
)
def test_stamps_of_programs(desk, form):
    assert desk.known(desk.read(desk.lines([1, 2], "2021-01-02 05:00", form=form), site="UTC")) == (
        29,
        [1, 2],
    )


def test_calm_is_no_wind(desk):
    lines = desk.lines(["Calm", "CALM", "10.0", "calm"], header="DateUTC,Wind SpeedMPH")
    assert desk.known(desk.read(lines, "wind_speed"))[1] == approx([0, 0, 4.4704, 0])
    assert "the number that it stands for" in desk.refusal(desk.lines(["5", "off", "6"]))


@pytest.mark.parametrize(("minutes", "zone"), [(60, "Etc/GMT-1"), (10, "Etc/GMT-1"), (60, "Europe/Paris")])
def test_a_log_without_its_nights(desk, minutes, zone):
    stamps = pd.date_range("2021", periods=8760 * 60 // minutes, freq=f"{minutes}min", tz="Etc/GMT-1")
    output = (
        pvlib.location.Location(45, 8).get_clearsky(stamps + stamps.freq / 2, model="haurwitz").ghi.to_numpy()
        / 1000
    )
    lit = (output > 0.002) & ~((stamps.day_of_year == 200) & (stamps.hour == 12))
    rows = (
        f"{t},{v:.4f}"
        for t, v in zip(stamps[lit].tz_convert(zone).tz_localize(None), output[lit], strict=True)
    )
    record = desk.read(["time,output (kW/kWp)", *rows], "profile", site="Europe/Paris")
    hourly = output.reshape(8760, -1).mean(axis=1)
    assert record.replay()[0] == approx(hourly, abs=0.04) and not record.warnings
    assert record.replay().sum() == approx(hourly.sum(), rel=0.003)
