"""What a file says about itself counts wherever it says it, and an implausible figure is never silent."""

# ruff: noqa: E501 (a file to a line)

import numpy as np
import pandas as pd
import pvlib
import pytest
from designs import diesel, flat
from pytest import approx

import mcrisk
from mcrisk.keys.series import Site

NOON = 12 * 24 + 12  # of 13 January


def table(desk, above="", header="time,load", below="", values=(2, 3, 4), **options):
    return "\n".join([above, *desk.lines(values, "2021-01-13 12:00", header=header, **options), below])


@pytest.mark.parametrize(
    ("above", "below", "factor"),
    [
        ("Unit: MW", "", 1000),
        ("Units,MW", "", 1000),
        ("Einheit = kWh", "", 1),
        ("Meter,Quantity,Unit,Step\n4711,Active power,W,60", "", 0.001),
        ("Hourly demand of the island in MW", "", 1000),
        ("Demand (MW), hourly", "", 1000),
        ("Hourly demand - MW", "", 1000),
        ("Meter readings (kWh each hour)", "", 1),
        ("All values are in megawatts.", "", 1000),
        ("# 2. load. Active power at the busbar (W)\n# 3. pv. Output (MW)", "", 0.001),
        ("Installed capacity: 5 MW\nTotal (MWh),12345\nUnit: W", "", 0.001),
        ("", "\nload: mean of the hour [MW]", 1000),
        ("# load = demand (in 0.1 kW)", "", 0.1),
    ],
)
def test_the_unit_in_titles_or_a_legend(desk, above, below, factor):
    record = desk.read(table(desk, above, below=below))
    assert (desk.known(record), record.warnings) == ((NOON, approx([2 * factor, 3 * factor, 4 * factor])), ())


@pytest.mark.parametrize(
    "above",
    ["Installed capacity: 5 MW", "Peak (MW),4", "Rated power in MW", "Load,12345 MWh", "The 3 MW plant", "Unit 3", "Tariff in EUR per MWh", "Demand in MW\nCable in W"],
)  # fmt: skip
def test_a_figure_in_the_titles_is_not_the_unit(desk, above):
    record = desk.read(table(desk, above))
    assert desk.known(record)[1] == [2, 3, 4] and "states no unit" in record.warnings[0]


def test_the_header_outranks_the_titles_and_the_design_both(desk):
    assert desk.known(desk.read(table(desk, "Demand in MW", "time,load (kW)")))[1] == [2, 3, 4]
    record = desk.read(table(desk, "Demand in MW"), unit="W")
    assert desk.known(record)[1] == [0.002, 0.003, 0.004] and "in MW, but" in record.warnings[0]
    assert "kVA, which is not a unit of load" in desk.refusal(table(desk, "Unit: kVA"))


def test_a_legend_names_the_column(desk):
    legend = "date: - Date and Time (utc)\nwdsp: - Mean Wind Speed (knot)\nwddir: - Wind Direction (degree)"
    record = desk.read(
        table(desk, legend, "date,wddir,wdsp", values=["200,36"] * 2), "wind_speed", site="UTC+2"
    )
    assert desk.known(record) == (NOON + 2, approx([18.52] * 2))


@pytest.mark.parametrize(
    "said",
    ["1 means solar radiation values are reconstructed", "Number of solar radiation samples", "0 = measured, 1 = modelled solar radiation", "Quality code (solar radiation)", "Global irradiance for the inclined plane"],
)  # fmt: skip
@pytest.mark.parametrize("published", [False, True])
def test_a_legend_that_only_mentions_the_quantity_names_no_column(desk, said, published):
    text = table(desk, header="time,Xa,Int", below=f"\nInt: {said}", values=["300,0", "400,1"])
    if published:
        text = f"Slope: 35 deg.\ntime,G(i),Int\n20210113:1210,300,0\n20210113:1310,400,1\n\nInt: {said}"
        assert desk.known(desk.read(text, "poa"))[1] == [300, 400]
    assert "no column is named like" in desk.refusal(text, "ghi")


def test_a_title_with_a_date_in_the_column_of_the_dates(desk):
    lines = [
        "Meter,7",
        "From,1/13/2021 00:00",
        "To,1/14/2021 00:00",
        "UOM,kWh",
        "Meter,Date,Start Time,Consumption,Net",
    ]
    assert desk.known(desk.read([*lines, "7,1/13/2021,12:00 PM,2,1", "7,1/13/2021,12:30 PM,3,1"])) == (
        NOON,
        [5],
    )


def test_a_column_of_units(desk):
    quarters = [f"Electric usage,2021-01-13,12:{m:02},12:{m + 14},25,kWh,$0.00" for m in (0, 15, 30, 45)]
    record = desk.read(["TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST", *quarters])
    assert (desk.known(record), record.warnings) == ((NOON, [100]), ())
    changing = table(desk, header="time,load,uom", values=("2,kW", "3000,W", "0.004,MW"))
    assert desk.known(desk.read(changing))[1] == approx([2, 3, 4])
    mixed = table(desk, header="time,load,uom", values=("2,kvarh", "3,kWh", "4,kWh"))
    assert desk.known(desk.advised(mixed)) == (NOON + 1, [3, 4])
    flags = table(desk, header="time,load (kW),temp,flag", values=("2,7,F", "3,8,F", "4,9,F"))
    assert desk.known(desk.read(flags, "air_temperature"))[1] == [7, 8, 9]


@pytest.mark.parametrize(
    ("above", "header", "hours_later"),
    [
        ("Time zone: UTC", "time", -5),
        ("Timezone,Europe/Paris", "time", -6),
        ("UTC offset: +2", "time", -7),
        ("Station,Lat,Time zone\nSkerry,55.3,-9", "time", 4),
        ("All times are in GMT", "time", -5),
        ("Hourly load (UTC+01:00)", "time", -6),
        ("Times are PST", "time", 3),
        ("Site time zone: -6\nData time zone: 0", "time", -5),
        ("", "DateUTC", -5),
        ("", "Europe/Paris (+01:00)", -6),
        ("Exported 2022-01-05 10:00 UTC", "time", 0),
        ("Converted from UTC", "time", 0),
        ("Time zone: local", "time", 0),
        ("KEY WEST hourly load", "time", 0),
        ("Time stamps mark the end of the period", "time", -1),
        ("Hour ending", "time", -1),
        ("Timestamp: end of interval", "time", -1),
        ("Values are means of the preceding hour", "time", -1),
        ("Zeitstempel: Intervallende", "time", -1),
        ("End of period: 31/12/2021", "time", 0),
        ("Period start,Period end,Meter,Site\n2021-01-13,2021-01-14,7,Skerry", "time", 0),
    ],
)
def test_the_clock_and_the_stamp_in_titles(desk, above, header, hours_later):
    record = desk.read(table(desk, above, f"{header},load_kw"), site="America/New_York")
    assert (desk.known(record)[0], record.warnings) == (NOON + hours_later, ())


def test_a_zone_that_is_not_known_is_a_warning(desk):
    text = table(desk, "Time zone: Skerry Standard Time", "time,load_kw")
    assert "load.timezone" in desk.read(text).warnings[0]
    assert not desk.read(text, timezone="UTC").warnings


def test_a_title_may_give_the_winter_offset_of_a_clock_that_changes(desk):
    values = desk.series(24 * 30)
    lines = desk.lines(values, "2021-03-01", zone="America/New_York")
    for title in ("Time zone: EST", "Time zone: UTC-5"):
        assert desk.known(desk.read([title, *lines], site="America/New_York")) == (59 * 24, values.tolist())
    assert desk.known(desk.read(["Time zone: CST", *desk.lines([1, 2])], site="Asia/Shanghai"))[0] == 0


def test_a_column_of_zones(desk):
    rows = ["time,tz,load_kw", "2021-01-13 12:00,EST,2", "2021-01-13 14:00,EDT,3"]
    assert desk.known(desk.read(rows, site="UTC")) == (NOON + 5, [2, 3])
    assert (
        desk.known(desk.read(table(desk, header="time,Time zone,load", values=["UTC,2"] * 2), site="UTC+2"))[
            0
        ]
        == NOON + 2
    )


def hours_of(desk, stamps, **keys):
    record = desk.read(
        ["time,load_kw", *(f"{stamp},{100 + index}" for index, stamp in enumerate(stamps))], **keys
    )
    return desk.known(record)[0], record.warnings


def test_stamps_that_show_that_they_end(desk):
    ends = pd.date_range("2021-01-13 01:00", periods=48, freq="h")
    early = ends - pd.Timedelta(seconds=1)
    for stamps in (early[:15].append(ends[15:]), ends[:15].append(early[15:])):
        hour, warnings = hours_of(desk, stamps)
        assert hour == NOON - 12 and 'stamp = "start"' in warnings[0]
    # A spreadsheet's drift, from a first row at midnight.
    hour, warnings = hours_of(desk, ends[23:30].append(early[30:]))
    assert hour == NOON + 12 and 'stamp = "end"' in warnings[0]
    assert 'stamp = "end"' in hours_of(desk, ends)[1][0]
    halves = pd.date_range("2021-01-13 00:30", periods=96, freq="30min")
    for stamps in (halves, halves - pd.Timedelta(minutes=1)):
        record = desk.read(["time,load_kw", *(f"{t},{index // 2}" for index, t in enumerate(stamps))])
        assert desk.known(record) == (NOON - 12, approx(list(range(48)), abs=0.02))


def test_an_assumed_unit_is_a_warning_of_the_run(desk, tmp_path):
    desk.write(desk.lines(desk.series(low=2, high=12), header="time,wind"))
    turbine = {"type": "wind", "turbine": "vestas-v52-850", "capacity_kw": 100, "capex_per_kw": 1000}
    wind = {"file": str(tmp_path / "data.csv"), "model": "measured", "height_m": 50}
    design = flat({"turbine": turbine, "diesel": diesel()}, wind=wind)
    assert any("wind.unit" in warning for warning in mcrisk.run(design, trials=2).summary["warnings"])
    assert not any(
        "unit" in warning for warning in mcrisk.check(design, settings={"wind.unit": "m/s"})["warnings"]
    )


def test_further_columns_of_a_kind_take_the_unit_and_the_scale(desk):
    text = table(desk, header="time,ghi,dni,temp", values=["0.2,0.3,20"] * 2)
    keys = {"unit": "kWh/m2", "scale": 2}
    assert desk.known(desk.read(text, "dni", options={"column_key": "dni_column"}, **keys))[1] == [600, 600]
    assert desk.known(desk.read(text, "air_temperature", options={"column_key": "t"}, **keys))[1] == [20, 20]


@pytest.mark.parametrize(
    ("factor", "cause"),
    [(3.6, "In km/h it would be"), (1 / 13, "output profile"), (0.14, "implausible"), (1, None)],
)
def test_an_implausible_wind(desk, factor, cause):
    speeds = np.round(factor * desk.series(24 * 40, 0.5, 11.5), 3)
    warnings = desk.read(desk.lines(speeds, header="time,wind (m/s)"), "wind_speed").warnings
    assert cause in warnings[0] if cause else not warnings


def test_a_wind_in_tenths_is_refused_with_its_unit(desk):
    lines = desk.lines(np.round(10 * desk.series(100, 1, 12)), header="time,wind")
    assert "In 0.1 m/s it would be 6" in desk.refusal(lines, "wind_speed")
    for keys in ({"unit": "0.1 m/s"}, {"scale": 0.1}):
        assert desk.known(desk.read(lines, "wind_speed", **keys))[1] == approx(
            desk.series(100, 1, 12), abs=0.051
        )


@pytest.mark.parametrize("minutes", [15, 30])
def test_irradiation_read_as_irradiance_is_implausible(desk, minutes):
    stamps = pd.date_range("2021-01-01", periods=8760 * 60 // minutes, freq=f"{minutes}min", tz="UTC")
    ghi = 0.9 * pvlib.location.Location(20, 0).get_clearsky(stamps, model="haurwitz").ghi.to_numpy()
    lines = desk.lines((ghi * minutes / 60).round(1), step=f"{minutes}min", header="time,ghi")
    site = Site(latitude=20, longitude=0, timezone="UTC")
    warning = desk.read(lines, "ghi", site=site).warnings[0]
    assert "too little for latitude 20" in warning and "In Wh/m² it would be" in warning
    assert not desk.read(None, "ghi", site=site, unit="Wh/m2").warnings


def test_a_height_that_the_name_contradicts(desk):
    text = table(desk, header="time,WS10m (m/s)")
    assert "hub_height_m" in desk.read(text, "wind_speed", options={"height_m": 80}).warnings[0]
    assert not desk.read(text, "wind_speed", options={"height_m": 10}).warnings


def test_full_output_is_no_stuck_sensor(desk):
    values = np.r_[np.full(24 * 40, 0.97), desk.series(24 * 30, 0, 0.9)]
    assert not desk.read(desk.lines(values, header="time,output (kW/kW)"), "profile").warnings
    values[: 24 * 20] = 0
    assert (
        "weeks without output"
        in desk.read(desk.lines(values, header="time,output (kW/kW)"), "profile").warnings[0]
    )
