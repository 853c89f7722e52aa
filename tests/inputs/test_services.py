"""Small stand-ins in the formats of reanalyses, weather services, meters and markets."""

# ruff: noqa: E501 (the files have long lines)

import json
from itertools import pairwise
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pvlib
import pytest
from designs import diesel, flat
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.io import netcdf_file

import mcrisk
from mcrisk.keys.series import Site

NOON = 12 * 24 + 12  # of 13 January
ERA5 = """\
valid_time,u10,v10,u100,v100,t2m,ssrd,swh,mwp,latitude,longitude
2021-01-13 12:00:00,3,-4,6,8,283.15,360000,1.5,8,38.5,331.25
2021-01-13 13:00:00,0,-6,5,12,284.15,720000,2.5,9,38.5,331.25
"""
KNMI = """\
# HH = tijd (HH=uur, UT.12 UT=13 MET, 14 MEZT. Uurvak 05 loopt van 04.00 UT tot 5.00 UT;
# STN,YYYYMMDD,   HH,   DD,   FH,   FF,    T,    Q
#
  999,20210113,   13,  240,   50,   70,  -15,   36
  999,20210113,   14,  240,     ,   60,   25,   72
"""
CAMS = """\
# Latitude (positive North, ISO 19115): 20.0000
# Longitude (positive East, ISO 19115): -3.5000
# Time reference: Universal time (UT)
# Observation period;TOA;Clear sky GHI;GHI;BHI;DHI;BNI;GHI no corr
2021-01-13T12:00:00.0/2021-01-13T12:30:00.0;600.0;400.0;50.0;9.0;20.0;30.0;51.0
2021-01-13T12:30:00.0/2021-01-13T13:00:00.0;600.0;400.0;150.0;9.0;20.0;70.0;151.0
"""
SAM_WIND = """\
SiteID,1,Site Timezone,-6,Data Timezone,0,Longitude,-101.94,Latitude,35.2
Year,Month,Day,Hour,Minute,wind speed at 100m (m/s),wind direction at 100m (deg)
2021,1,13,12,30,5.5,100
2021,1,13,13,30,6.5,100
"""
ENEDIS = """\
Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite;Pas en minutes
00000000000000;Courbe de charge;13/01/2021;14/01/2021;Energie active;W;
Horodate;Valeur
2021-01-13T13:30:00+01:00;1000
2021-01-13T14:00:00+01:00;3000
"""
OPEN_METEO = "time,temperature_2m,wind_speed_10m\n2021-01-13T12:00,7,18\n2021-01-13T13:00,7,36\n"
FLAT = "Latitude (decimal degrees):\t45.0\nSlope: 0 deg.\nAzimuth: 0 deg.\ntime,Gb(i),Gd(i),Gr(i),T2m\n20210113:1210,70,30,0,5\n20210113:1310,150,50,0,5\n"


def pvgis(outputs, **inputs):
    place = {"latitude": 45, "longitude": 8} | inputs.pop("location", {})
    return json.dumps(
        {"inputs": {"location": place, "meteo_data": {}, **inputs}, "outputs": outputs}, indent=1
    )


HOURLY = {
    "hourly": [
        {"time": f"20210113:{h}10", "P": p, "G(i)": p / 4, "Int": 0.0} for h, p in ((12, 400), (13, 800))
    ]
}
TILTED = pvgis(
    HOURLY,
    mounting_system={"fixed": {"slope": {"value": 30}, "azimuth": {"value": -20}}},
    pv_module={"peak_power": 4},
)
TYPICAL = pvgis(
    {"tmy_hourly": [{"time(UTC)": f"20210113:{h}00", "G(h)": g} for h, g in ((12, 100), (13, 200))]},
    location={"irradiance_time_offset": 0.2},
)


def green_button(*channels):
    """Each channel is its direction, its unit's code, its power of ten and its values of 30 minutes."""
    entries = [
        '<entry><content><LocalTimeParameters xmlns="http://naesb.org/espi"><tzOffset>-36000</tzOffset></LocalTimeParameters></content></entry>'
    ]
    for n, (flow, uom, power, _) in enumerate(channels):
        entries.append(
            f'<entry><link rel="self" href="Type/{n}"/><content><e:ReadingType><e:flowDirection>{flow}</e:flowDirection><e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>{uom}</e:uom></e:ReadingType></content></entry>'
        )
    for n, (*_, values) in enumerate(channels):
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>1800</e:duration><e:start>{1610539200 + 1800 * i}</e:start></e:timePeriod><e:value>{v}</e:value></e:IntervalReading>"
            for i, v in enumerate(values)
        )
        entries.append(
            f'<entry><link rel="self" href="Point/1/MeterReading/{n}"/><link rel="related" href="Type/{n}"/><content><e:MeterReading/></content></entry>'
        )
        entries.append(
            f'<entry><link rel="up" href="Point/1/MeterReading/{n}/IntervalBlock"/><content><e:IntervalBlock>{readings}</e:IntervalBlock></content></entry>'
        )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'


BUTTON = green_button((19, 72, 0, [0, 0]), (1, 72, -3, [1e6, 3e6]), (1, 169, 0, [7, 7]))
# text, quantity, format, first hour in UTC, values, further fields of the record
CASES = {
    "era5 wind": (ERA5, "wind_speed", "ERA5", NOON, [10, 13], {"height_m": 100, "longitude": -28.75}),
    "era5 sun": (ERA5, "ghi", "ERA5", NOON - 1, [100, 200], {"sample_offset_h": 0.5}),
    "era5 air": (ERA5, "air_temperature", "ERA5", NOON, [10, 11], {}),
    "era5 waves": (ERA5, "wave_period", "ERA5", NOON, [8, 9], {"period_kind": "energy"}),
    "knmi wind": (KNMI, "wind_speed", "KNMI", NOON, [5, 6], {"height_m": 10}),
    "knmi sun": (KNMI, "ghi", "KNMI", NOON, [100, 200], {}),
    "knmi air": (KNMI, "air_temperature", "KNMI", NOON, [-1.5, 2.5], {}),
    "cams": (CAMS, "ghi", "CAMS", NOON, [200], {"latitude": 20, "longitude": -3.5}),
    "cams beam": (CAMS, "dni", "CAMS", NOON, [100], {}),
    "sam wind": (SAM_WIND, "wind_speed", "SAM wind CSV", NOON, [5.5, 6.5], {"height_m": 100, "latitude": 35.2}),
    "enedis": (ENEDIS, "load", "Enedis", NOON, [2], {}),
    "flat pvgis": (FLAT, "ghi", "PVGIS hourly", NOON, [100, 200], {"tilt_deg": None}),
    "flat pvgis diffuse": (FLAT, "dhi", "PVGIS hourly", NOON, [30, 50], {}),
    "json plane": (TILTED, "poa", "PVGIS hourly", NOON, [100, 200], {"tilt_deg": 30, "azimuth_deg": 160}),
    "json power": (TILTED, "profile", "PVGIS hourly", NOON, [0.1, 0.2], {"latitude": 45}),
    "json year": (TYPICAL, "ghi", "PVGIS typical year", NOON, [100, 200], {"sample_offset_h": 0.2}),
    "green button": (BUTTON, "load", "Green Button", NOON, [4], {}),
}  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("case", CASES)
def test_a_value_lands_in_its_hour(desk, case, encoding):
    text, quantity, name, hour, values, fields = CASES[case]
    record = desk.read(text.encode(encoding), quantity, site="UTC", options={"height_m": 100})
    assert (record.source["format"], desk.known(record)) == (name, (hour, approx(values)))
    assert {field: getattr(record, field) for field in fields} == fields
    assert not any("unit" in warning for warning in record.warnings)


def test_open_meteo_without_its_header_warns_of_its_unit(desk):
    record = desk.read(OPEN_METEO, "wind_speed")
    assert desk.known(record)[1] == approx([5, 10]) and "read in km/h" in record.warnings[0]
    record = desk.read(OPEN_METEO.replace(",18", ",4").replace(",36", ",8"), "wind_speed")
    assert desk.known(record)[1] == [4, 8] and "km/h by default" in record.warnings[0]


def test_era5_land_adds_its_radiation_up_from_midnight(desk):
    hourly = np.tile(np.maximum(0, 800 * np.sin((np.arange(24) - 5.5) * np.pi / 12)), 2).round()
    lines = desk.lines(
        3600 * hourly.reshape(2, 24).cumsum(axis=1).ravel(), "2021-01-13 01:00", header="valid_time,ssrd"
    )
    assert desk.known(desk.read(lines, "ghi", site="UTC")) == (NOON - 12, approx(hourly))


def write_netcdf(path, is_classic):
    """Two hours on a grid of 2 by 2, with a speed of 5 and 10 m/s at 38.5° N, 28.5° W."""
    u = np.zeros((2, 2, 2))
    u[:, 1, 0] = 3, 6
    axes = {"latitude": [38.75, 38.5], "longitude": [331.5, 331.75]}
    if is_classic:  # as the data store gave it until 2024: packed, and with preliminary hours apart
        axes = {"time": [1060980, 1060981], "expver": [1, 5]} | axes
        with netcdf_file(path, "w") as file:
            for name, values in axes.items():
                file.createDimension(name, 2)
                file.createVariable(name, "f" if "itude" in name else "i", (name,))[:] = values
            file.variables["time"].units = "hours since 1900-01-01 00:00:00.0"
            for name, values in (("u10", u), ("v10", -4 / 3 * u)):
                packed = np.full((2, 2, 2, 2), -32767)
                packed[0, 0], packed[1, 1] = np.round((values - 1) / 0.01)
                variable = file.createVariable(name, "h", tuple(axes))
                variable[:], variable.units, variable._FillValue = packed, "m s**-1", np.int16(-32767)
                variable.scale_factor, variable.add_offset = 0.01, 1.0
        return
    axes = {"valid_time": [1610539200, 1610542800]} | axes
    with h5netcdf.File(path, "w") as file:
        file.dimensions = dict.fromkeys(axes, 2)
        for name, values in axes.items():
            file.create_variable(name, (name,), data=np.array(values))
        file["valid_time"].attrs.update(units="seconds since 1970-01-01", calendar="proleptic_gregorian")
        file.create_variable("number", (), data=0)
        file.create_variable("expver", ("valid_time",), data=np.array([b"0001", b"0005"]))
        for name, values, unit in (
            ("u10", u, "m s**-1"),
            ("v10", 4 / 3 * u, "m s**-1"),
            ("ssrd", 120000 * u, "J m**-2"),
        ):
            file.create_variable(name, tuple(axes), data=values.astype("f4")).attrs["units"] = unit


@pytest.mark.parametrize("is_classic", [True, False])
def test_netcdf_is_read_at_the_nearest_point(desk, is_classic):
    write_netcdf(desk.folder / "data.csv", is_classic)
    site = Site(latitude=38.55, longitude=-28.6, timezone="UTC")
    record = desk.read(None, "wind_speed", site=site)
    assert desk.known(record) == (NOON, approx([5, 10], rel=1e-5)) and not record.warnings
    assert (record.source["format"], record.height_m, record.latitude, record.longitude) == (
        "ERA5 NetCDF",
        10,
        38.5,
        -28.5,
    )
    assert is_classic or desk.known(desk.read(None, "ghi", site=site)) == (NOON - 1, approx([100, 200]))
    assert "site.latitude: is missing" in desk.refusal(None, "wind_speed")
    assert "can be read" in desk.refusal(
        (desk.folder / "data.csv").read_bytes()[:300], "wind_speed", site=site
    )


def test_era5_comes_with_its_variables_in_two_files(desk):
    desk.write("valid_time,ssrd\n2021-01-13 12:00,360000\n2021-01-13 13:00,720000\n", "accum.csv")
    desk.write("valid_time,u10,v10,t2m\n2021-01-13 12:00,3,4,280\n2021-01-13 13:00,3,4,280\n", "instant.csv")
    assert desk.known(desk.read(None, "ghi", file="*.csv"))[1] == [100, 200]
    assert "no column is named like" in desk.refusal(None, "ghi", file="instant.csv")


@pytest.mark.parametrize(("quantity", "name", "factor"), [("ghi", "GHI", 1), ("dni", "DNI", 1), ("dhi", "DHI", 1), ("wind_speed", "Wspd", 0.1), ("air_temperature", "DryBulb", 0.1)])  # fmt: skip
def test_tmy2_equals_pvlibs_reading(desk, tmy2, quantity, name, factor):
    frame, meta = tmy2
    record = desk.read(None, quantity, file="pvlib:12839.tm2")
    assert np.allclose(record.replay()[0], factor * frame[name]) and not record.warnings
    assert (record.latitude, record.longitude, record.utc_offset_h) == approx(
        (meta["latitude"], meta["longitude"], meta["TZ"])
    )


@pytest.fixture(scope="module")
def tmy2():
    return pvlib.iotools.read_tmy2(Path(pvlib.__file__).parent / "data" / "12839.tm2")


def test_a_flat_plane_of_pvgis_serves_any_tilt(tmp_path):
    frame = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")[0]
    stamps = pd.date_range("2021-01-01 05:30", periods=8760, freq="h")
    tables = {
        "flat.csv": ["Slope: 0 deg.", "Azimuth: 0 deg.", "time,G(i)", *(f"{t:%Y%m%d:%H%M},{g}" for t, g in zip(stamps, frame.ghi, strict=True))],
        "plain.csv": ["time (UTC),GHI (W/m2)", *(f"{t},{g}" for t, g in zip(stamps, frame.ghi, strict=True))],
    }  # fmt: skip
    found = []
    for name, lines in tables.items():
        (tmp_path / name).write_text("\n".join(lines))
        array = {"type": "pv", "capacity_kw": 10, "tilt_deg": 35, "capex_per_kw": 1}
        site = {"latitude": 36.1, "longitude": -79.95, "timezone": "UTC-5"}
        design = flat(
            {"pv": array, "diesel": diesel()}, site=site, solar={"file": str(tmp_path / name), "model": "tmy"}
        )
        found.append(mcrisk.simulate(design).summary["totals"])
    assert found[0] == approx(found[1])
    (tmp_path / name).write_text("\n".join(lines[:15]))
    with pytest.raises(mcrisk.InputError, match="under three whole days"):
        mcrisk.check(design, settings={"solar.model": "fitted"})


def nem12(*channels):
    lines = ["100,NEM12,202401010000,FROM,TO"]
    for suffix, unit, minutes, value in channels:
        lines.append(f"200,NMI0000000,E1E2B1,1,{suffix},N1,METER0,{unit},{minutes},")
        values = [value * (1 + (slot * minutes // 60 == 19)) for slot in range(1440 // minutes)]
        lines += [f"300,202101{day},{','.join(map(str, values))},A,,,20240101000000," for day in (13, 14)]
    return [*lines, "900"]


def test_nem12_adds_its_import_channels(desk):
    lines = nem12(("E1", "kWh", 30, 50), ("E2", "WH", 5, 1000), ("Q1", "kvarh", 30, 9))
    day = [112 * (1 + (hour == 19)) for hour in range(24)]
    record = desk.read(lines)
    assert (desk.known(record), record.warnings) == ((NOON - 12, approx(day * 2)), ())
    assert desk.known(desk.read(lines, column="E2"))[1][:2] == approx([12, 12])
    assert desk.known(desk.read(lines, site="Australia/Perth"))[0] == NOON - 12
    assert desk.known(desk.read(lines, site="Australia/Adelaide"))[1][19:21] == approx([168, 168])
    assert "exports too" in desk.read(nem12(("E1", "kWh", 30, 50), ("B1", "kWh", 30, 5))).warnings[0]


def test_nem12_with_null_or_lost_intervals(desk):
    lines = nem12(("E1", "kWh", 30, 50))
    lines[2] = lines[2].replace(",50,50,", ",0,0,", 1).replace(",A,", ",V,") + "\n400,1,2,N,,\n400,3,48,A,,"
    assert desk.known(desk.read(lines))[0] == NOON - 11
    lines[3] = lines[3].replace(",50,", ",", 1)
    assert "line 6" in desk.refusal(lines)


def test_green_button_keeps_its_channels_apart(desk):
    text = green_button((1, 72, 0, [500, 500]), (19, 72, 0, [100, 100]))
    record = desk.read(text)
    assert desk.known(record) == (NOON - 10, [1]) and "exports too" in record.warnings[0]
    assert desk.known(desk.read(text, column="Export"))[1] == [0.2]
    assert "not a valid Green Button" in desk.refusal(text[:-30])
    assert "interval data" in desk.refusal(text.replace(">1800<", ">86400<"))


def entsoe(sequences):
    edges = pd.date_range("2025-10-25", "2025-10-28", freq="15min", tz="Europe/Paris")
    texts = [f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t.tzname()})" * (t.day == 26 and t.hour == 2) for t in edges]
    head = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"'
    rows = [f'"{a} - {b}","BZN|FR","{name}","{i // 4 + 100 * n}.50","",""' for i, (a, b) in enumerate(pairwise(texts)) for n, name in enumerate(sequences)]  # fmt: skip
    return [head, *rows]


def test_the_export_of_entsoe(desk):
    prices = (297 * 24 - 1, (np.arange(73) + 0.5).tolist())
    lines = entsoe(["Without Sequence"])
    assert desk.known(desk.read(lines, "price", site="Europe/Paris")) == prices
    in_one_cell = ['"{}"'.format(line.replace('"', "", 2).replace('"', '""')) for line in lines]
    assert desk.known(desk.read(in_one_cell, "price", site="Europe/Paris")) == prices
    lines = entsoe(["Sequence 1", "Sequence 2"])
    assert '"Sequence 1", "Sequence 2"' in desk.refusal(lines, "price")
    assert desk.known(desk.advised(lines, "price", site="Europe/Paris")) == prices


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"GRIB\0\0\0\2", "GRIB"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"%PDF-1.7", "PDF"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        ("100,NEM13,200401101030,A,B\n250,1234567890,1141", "NEM13"),
        ('{"latitude": 52.5, "utc_offset_seconds": 0, "hourly": {}}', "Open-Meteo's JSON"),
        ('<?xml version="1.0"?><Publication_MarketDocument/>', "ENTSO-E's XML"),
        (pvgis({"monthly": {}}), "not hourly"),
        (CAMS.replace("Universal time (UT)", "True solar time (TST)"), "true solar time"),
    ],
)
def test_a_format_that_is_not_read_is_named(desk, content, name):
    assert name in desk.refusal(content)


@settings(max_examples=150)
@given(
    case=st.sampled_from([*CASES.values(), ("\n".join(nem12(("E1", "kWh", 60, 5))), "load")]),
    edits=st.lists(st.tuples(st.integers(0, 900), st.integers(0, 20), st.text('019,;.:-/"<>\n e', max_size=4)), min_size=1, max_size=3),
)  # fmt: skip
def test_a_damaged_file_is_read_or_refused_but_never_crashes(shared_desk, case, edits):
    text = case[0]
    for at, length, new in edits:
        text = text[: at % len(text)] + new + text[at % len(text) + length :]
    try:
        assert shared_desk.read(text, case[1], options={"height_m": 100}).describe()["hours"] > 0
    except mcrisk.InputError as error:
        assert all(problem.file == "data.csv" and problem.remedy for problem in error.problems)
