"""Plain tables as people save them."""

# ruff: noqa: E501 (a file to a line)

import bz2
import datetime as dt
import gzip
import io
import lzma
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from mcrisk.design.encoding import decode_text
from mcrisk.errors import InputError

T = ["2021-01-13 00:00", "2021-01-13 01:00", "2021-01-13 02:00"]
READ = (12 * 24, [1234.5, 987.25, 1100])
PLAIN = f"time,load\n{T[0]},1234.5\n{T[1]},987.25\n{T[2]},1100\n"


def rows(form, values=("1234.5", "987.25", "1100")):
    return "".join(
        form.format(t=t, v=v, h=h, n=h + 1) + "\n" for h, (t, v) in enumerate(zip(T, values, strict=True))
    )


def zipped(name, text):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr(name, text)
    return out.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


SAME = {
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zip": zipped("load.csv", PLAIN),
    "no header": rows("{t},{v}"),
    "spaces": "time   load\n" + rows("{t}   {v}"),
    "pipes": "time|load\n" + rows("{t}|{v}"),
    "sep line": "sep=;\ntime;load\n" + rows("{t};{v}"),
    "titles": "Harbour meter, 2021\nFrom,2021-01-13\nMeter,4711\n\n" + PLAIN,
    "padded title": "Harbour meter,\n,\n" + PLAIN,
    "footer": PLAIN + "\nTotal,3321.75\nExported on 2022-01-05\n",
    "total without a label": PLAIN + ",3321.75\n",
    "repeated header": PLAIN.replace(f"\n{T[2]}", f"\ntime,load\n\n,\n# checked\n{T[2]}"),
    "units row": "time,load\n,MW\n" + rows("{t},{v}", ("1.2345", "0.98725", "1.1")),
    "logger header": '"TOA5","mast"\n"TIMESTAMP","RECORD","P"\n"TS","RN","W"\n"","","Avg"\n' + rows('"{t}",{n},{v}', (1234500, 987250, 1100000)),
    "wrapped name": 'time,"Load\n(kW)"\n' + rows("{t},{v}"),
    "note of two lines": 'time,note,load\n' + rows('{t},"a, b\nc",{v}'),
    "stray quote": 'time,load,note\n' + rows('{t},{v},5" pipe'),
    "index column": ",time,P\n" + rows("{h},{t},{v}"),
    "text columns": "island,meter,status,time,kW\n" + rows("Skerry,North Quay,ok,{t},{v}"),
    "decimal comma": "time;load\n" + rows("{t};{v}", ("1.234,5", "987,25", "1.100")),
    "quoted decimal comma": "time,load\n" + rows('{t},"{v}"', ("1234,5", "987,25", "1100")),
    "thousands": "time,load\n" + rows('{t},"{v}"', ("1,234.5", "987.25", "1,100")),
    "french thousands": "time;load\n" + rows("{t};{v}", ("1\u202f234,5", "987,25", "1\u00a0100")),
    "swiss thousands": "time;load\n" + rows("{t};{v}", ("1'234.5", "987.25", "1’100")),
    "exponents": "time,load\n" + rows("{t},{v}", ("1.2345E+03", "9.8725e2", "+1100.")),
    "unit in the cells": "time,load\n" + rows("{t},{v} MW", ("1.2345", ".98725", "1.1")),
    "day first": "time,load\n" + rows("13/01/2021 {h}:00,{v}"),
    "month first": "time,load\n" + rows("1/13/21 {h}:00,{v}"),
    "month name": "time,load\n" + rows("13-Jan-21 0{h}:00,{v}"),
    "french month": "time;load\n" + rows("13 janv. 2021 0{h}h00;{v}"),
    "long date": "time,load\n" + rows('"Wednesday, January 13, 2021 {h}:00",{v}'),
    "am and pm": PLAIN.replace("00:00", "12:00 AM").replace("01:00", "1:00 am").replace("02:00", "2 a.m."),
    "midnight without a time": PLAIN.replace(" 00:00", ""),
    "midnight as 24:00": PLAIN.replace("13 00:00", "12 24:00"),
    "compact": "time,load\n" + rows("202101130{h}00,{v}"),
    "date and time": "Date;Time;Load\n" + rows("13.01.2021;0{h}:00:00;{v}"),
    "dotted time": "Date;Time;Load\n" + rows("13.01.2021;0{h}.00;{v}"),
    "date and hour": "DATE,HOUR,LOAD\n" + rows("2021-01-13,{h},{v}"),
    "hour ending": "Date,Hour Ending,Load\n" + rows("2021-01-13,{n},{v}"),
    "interval": "Date,Interval,Load\n" + rows("2021-01-13,0{h}:00-0{n}:00,{v}"),
    "start and end": "End,Start,Load\n" + rows("2021-01-13 0{n}:00,{t},{v}"),
    "merged dates": "Date,Time,Load\n2021-01-13" + rows(",0{h}:00,{v}"),
    "parts": "Year,Month,Day,Hour,P\n" + rows("2021,1,13,{h},{v}"),
    "spreadsheet days": "time,load\n44209,1234.5\n44209.04167,987.25\n44209.08333,1100\n",
    "unix time": "timestamp,load\n1610496000,1234.5\n1610499600,987.25\n1610503200,1100\n",
    "newest first": "time,load\n" + "".join(reversed(rows("{t},{v}").splitlines(keepends=True))),
    "workbook": workbook(
        Notes=[["Harbour meter"]],
        Data=[["Load in 2021"], [], [None, "Time", "Load"], *([None, dt.datetime(2021, 1, 13, h), v] for h, v in enumerate(READ[1]))],
    ),
    "workbook with times": workbook(Data=[["Date", "Time", "MW"], *([dt.date(2021, 1, 13), dt.time(h), v / 1000] for h, v in enumerate(READ[1]))]),
    "csv in one column of a workbook": workbook(Data=[[line] for line in PLAIN.splitlines()]),
}  # fmt: skip


@pytest.mark.parametrize("quirk", SAME)
def test_the_same_load_however_it_is_saved(desk, quirk):
    record = desk.read(SAME[quirk])
    assert (record.years, *desk.known(record)) == ((2021,), READ[0], approx(READ[1]))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_is_decoded(encoding, newline):
    text = "name = \"Île – 5 €, °C, W/m²\"\nfile = 'data\\load.csv'\n"
    assert decode_text(text.replace("\n", newline).encode(encoding)) == text


def test_a_stray_byte_spoils_only_itself():
    assert decode_text("Île, été".encode() + b"\xe9") == "Île, été\ufffd"


@pytest.mark.parametrize("header", ["", "Load\n", "Load, kW\n"])
def test_one_column_with_decimal_commas_is_not_two(desk, header):
    assert desk.read(header + "12,5\n7,25\n" * 4380).values[0, :2].tolist() == [12.5, 7.25]


def test_counted_hours_beside_whole_numbers_are_two_columns(desk):
    lines = ["Hour,kW", *(f"{hour + 1},{500 + hour % 7}" for hour in range(8760)), "Total,4406280"]
    assert desk.read(lines).values[0, :2].tolist() == [500, 501]
    assert desk.read(lines[1:]).values[0, :2].tolist() == [500, 501]


REFUSED = {
    "day or month": ("time,load\n" + rows("01/02/2021 {h}:00,{v}"), ["line 2", 'date_order = "dmy"']),
    "1,234": ("time;load\n" + rows("{t};{v}", ("1,234", "1,250", "987")), ['"1,234"', 'decimal = ","']),
    "1.234": ("time;load\n" + rows("{t};{v}", ("1.234", "1.250", "1.300")), ['"1.234"', "decimal"]),
    "1.234 among hundreds": ("time,load\n" + rows("{t},{v}", ("1.234", "987", "1.300")), ["decimal"]),
    "two marks": ("time;load\n" + rows("{t};{v}", ("1,5", "2.5", "3,5")), ["line 3", "another decimal mark"]),
    "split numbers": ("time,load\n" + rows("{t},{v}", ("12,5", "13,5", "14")), ["line 2", "comma"]),
    "two loads": ("time,Load A,Load B\n" + rows("{t},{v},7"), ["load.column", '"Load A", "Load B"']),
    "no load": ("time,P1,P2\n" + rows("{t},{v},7"), ["load.column", '"P1", "P2"']),
    "another quantity": ("time,wind speed\n" + rows("{t},{v}"), ["load.column"]),
    "another unit": ("time,load (kVA)\n" + rows("{t},{v}"), ["load.unit", "kVA"]),
    "two clocks": ("a,b,load\n" + rows("{t},2021-01-13 0{n}:00,{v}"), ["load.time_column"]),
    "text for a number": (PLAIN.replace("987.25", "about 990"), ["line 3", '"about 990"']),
    "no such day": (PLAIN.replace("01-13 01", "02-30 01"), ["line 3", "not a real date"]),
    "no such hour": (PLAIN.replace("01:00", "25:00"), ["line 3", "time of day"]),
    "mistyped stamp": (PLAIN.replace("13 01:00", "13 O1:00"), ["line 3"]),
    "mistyped first stamp": (PLAIN.replace("13 00:00", "13 O0:00"), ["line 2"]),
    "lost stamp": (PLAIN.replace(T[1], ""), ["line 3", "no time stamp"]),
    "unknown stamps": ("time,load\n" + rows("2021-W02-3 0{h}h,{v}"), ["line 2", "2024-01-31 13:00"]),
    "mixed orders": ("time,load\n13/01/2021 0:00,1\n14/01/2021 0:00,1\n01/15/2021 1:00,2\n", ["line 4"]),
    "some offsets": (PLAIN.replace("01:00", "01:00+01:00"), ["line 3", "offset"]),
    "daily": ("time,load\n" + rows("2021-01-1{h},{v}"), ["step of 24 h"]),
    "empty": ("", ["is empty"]),
    "header only": ("time,load\n", ["no rows"]),
    "json": ('{"load": [1, 2]}', ["JSON"]),
    "web page": ("<!DOCTYPE html><p>404</p>", ["web page"]),
    "binary": (bytes(range(256)) * 8, ["not text"]),
    "cut gzip": (gzip.compress(PLAIN.encode())[:-12], ["damaged"]),
    "not a workbook": (zipped("[Content_Types].xml", "<a/>"), ["not a workbook"]),
}  # fmt: skip


@pytest.mark.parametrize("fault", REFUSED)
def test_a_refusal_names_the_cause(desk, fault):
    content, expected = REFUSED[fault]
    message = desk.refusal(content)
    assert [part for part in ["data.csv", *expected] if part not in message] == [], message


def test_days_that_a_spreadsheet_swapped_are_refused(desk):
    stamps = pd.date_range("2021-01-01", periods=2400, freq="h")
    lines = [f"{t:%Y-%d-%m %H:%M},5" if t.day <= 12 else f"{t:%d/%m/%Y %H:%M},5" for t in stamps]
    assert "swapped day and month" in desk.refusal(lines)


def test_another_column_shows_the_decimal_mark(desk):
    text = "time;load;temp\n" + rows("{t};{v};7,5", ("1,234", "1,250", "1,300"))
    assert desk.known(desk.read(text))[1] == [1.234, 1.25, 1.3]


@pytest.mark.parametrize(
    ("quantity", "name", "written", "expected"),
    [
        ("load", "Demand [MW]", 2.5, 2500),
        ("load", "load_w", 2500, 2.5),
        ("load", "LoadMW", 2.5, 2500),
        ("load", "Verbrauch in kWh", 2.5, 2.5),
        ("wind_speed", "Wind (knots)", 36, 18.52),
        ("wind_speed", "ws_kmh", 36, 10),
        ("wind_speed", "speed [m s-1]", 9, 9),
        ("ghi", "GHI (kWh/m²)", 0.5, 500),
        ("ghi", "ssrd (J m**-2)", 1800000, 500),
        ("air_temperature", "Temp (°F)", 50, 10),
        ("air_temperature", "t2m", 283.15, 10),
        ("price", "Price (€/kWh)", 0.25, 250),
        ("price", "price_eur_per_kwh", 0.25, 250),
        ("price", "Preis [ct/kWh]", 25, 250),
        ("price", "price_eur_mwh", -25, -25),
        ("profile", "PV (W/kWp)", 250, 0.25),
        ("profile", "Output %", 25, 0.25),
        ("current_speed", "Speed (cm/s)", 150, 1.5),
        ("wave_height", "Hs (ft)", 10, 3.048),
    ],
)
def test_units_in_the_header(desk, quantity, name, written, expected):
    record = desk.read(desk.lines([written] * 3, header=f"time,{name}"), quantity)
    assert desk.known(record)[1] == approx([expected] * 3)


def test_units_that_cannot_be_assumed(desk):
    lines = desk.lines([0, 350, 800], header="time,Ppv1k")
    assert "profile.unit" in desk.refusal(lines, "profile")
    assert "impossible" in desk.refusal(lines, "profile", unit="kW/kW")
    assert desk.known(desk.read(lines, "profile", unit="W/kW"))[1] == approx([0, 0.35, 0.8])
    assert "per kWh" in desk.refusal(desk.lines([0.2, 0.3], header="time,price"), "price")
    assert "Use one of W, kW" in desk.refusal(PLAIN, unit="horsepower")
    assert "read in kW" in desk.read(PLAIN).warnings[0]
    assert "as `unit` says" in desk.read(desk.lines([1, 2]), unit="MW").warnings[0]


@settings(max_examples=300)
@given(
    quirk=st.sampled_from([name for name, content in SAME.items() if isinstance(content, str)]),
    edits=st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 30), st.text('019,;.:-/"\n\t e#é\0', max_size=4)),
        min_size=1,
        max_size=3,
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(shared_desk, quirk, edits):
    text = SAME[quirk]
    for at, length, new in edits:
        text = text[:at] + new + text[at + length :]
    try:
        assert shared_desk.read(text).describe()["hours"] > 0
    except InputError as error:
        assert all(problem.file == "data.csv" and problem.remedy for problem in error.problems)


def test_a_point_before_three_digits_is_decimal_in_one_column_with_a_warning(desk):
    record = desk.read("773.400\n812.125\n" * 4380, unit="kW")
    assert record.values[0, :2].tolist() == [773.4, 812.125]
    assert 'decimal = ","' in record.warnings[0]


def test_rows_numbered_downwards_are_reversed(desk):
    values = desk.series()
    lines = [f"{hour},{value}" for hour, value in enumerate(values)]
    assert desk.read(["hour,load", *lines[::-1]]).replay()[0].tolist() == values.tolist()


def test_a_tilted_plane_is_not_read_as_horizontal(desk):
    assert "tilted plane" in desk.refusal(desk.lines([300, 400], header="time,POA"), "ghi", column="POA")
    assert desk.known(desk.read(None, "poa"))[1] == [300, 400]
