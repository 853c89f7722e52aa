"""The keys of a series, finding its files, the limits, and power matrices."""

import gzip
import hashlib
import subprocess
import sys

import openpyxl
import pytest
from pydantic import ValidationError

from mcrisk.errors import InputError
from mcrisk.inputs import cells, files, loading, read_matrix, resolve_files
from mcrisk.keys.series import SeriesFile, Site

BASE = {"file": "a.xlsx", "column": "A", "unit": "kW", "sheet": "One", "time_column": "t1", "timezone": "UTC"}
BASE |= {
    "date_order": "dmy",
    "decimal": ",",
    "stamp": "start",
    "max_gap_h": 24,
    "rows": {"M": "x"},
    "scale": 1,
}
OTHER = {
    "file": "b.xlsx",
    "column": "B",
    "unit": "MW",
    "sheet": "Two",
    "time_column": "t2",
    "timezone": "UTC+2",
}
OTHER |= {"date_order": "mdy", "decimal": ".", "stamp": "end", "max_gap_h": 0, "rows": {"M": "y"}, "scale": 2}


@pytest.mark.parametrize("key", SeriesFile.model_fields)
def test_each_key_changes_what_is_read(desk, key):
    for name, level in (("a.xlsx", 1), ("b.xlsx", 2)):
        book = openpyxl.Workbook()
        for title, more in (("One", 0), ("Two", 2)):
            sheet = book.create_sheet(title)
            sheet.append(["t1", "t2", "A", "B", "M"])
            for hour in (3, 4, 5, 6, 8, 9, 10):
                stamps = [f"01/02/2021 {hour}:00", f"01/02/2021 {hour + 5}:00"]
                sheet.append([*stamps, f"{level + more},23{hour % 10}", 7, "xy"[hour > 8]])
        book.save(desk.folder / name)
    before = desk.read(site="UTC", **BASE)
    after = desk.read(site="UTC", **BASE | {key: OTHER[key]})
    assert str(desk.known(before)) != str(desk.known(after))


@pytest.mark.parametrize("key", sorted(set(BASE) - {"file"}))
def test_each_key_needs_a_file(key):
    with pytest.raises(ValidationError, match=f"{key}: has no effect without a file"):
        SeriesFile(**{key: BASE[key]})


def test_keys_that_the_file_leaves_without_effect_are_refused(desk):
    assert "`sheet` has no effect" in desk.refusal(desk.lines([1, 2]), sheet="One")
    assert "load.stamp: has no effect" in desk.refusal(["5"] * 8760, stamp="end")
    assert "load.timezone: has no effect" in desk.refusal(
        desk.lines([1, 2], form="%Y-%m-%d %H:%MZ"), timezone="UTC"
    )


def test_time_zones_are_checked():
    with pytest.raises(ValidationError, match='Did you mean "Europe/Paris"'):
        Site(timezone="Paris")
    with pytest.raises(ValidationError, match="not a time zone"):
        SeriesFile(file="a.csv", timezone="UTC+25")


def test_several_sheets_with_data_need_a_choice(desk):
    book = openpyxl.Workbook()
    for title in ("2020", "2021"):
        sheet = book.create_sheet(title)
        for line in desk.lines(range(30)):
            sheet.append(line.split(","))
    book.save(desk.folder / "data.csv")
    assert 'sheet = "2020"' in desk.refusal()
    assert "one of: Sheet, 2020, 2021" in desk.refusal(sheet="2019")


def test_a_column_by_any_case_or_by_position(desk):
    desk.write(desk.lines(["1,5", "2,6"], header="time,North Quay (kW),South"))
    assert [desk.known(desk.read(column=name))[1][0] for name in ("north_quay", " SOUTH", "2")] == [1, 5, 1]
    assert 'Did you mean "South"' in desk.refusal(column="Suoth")


def test_lists_globs_and_backslashes(tmp_path):
    (tmp_path / "data").mkdir()
    paths = [tmp_path / "data" / name for name in ("m2.csv", "m10.csv", "old [1].txt")]
    for path in paths:
        path.touch()
    assert resolve_files(("data\\m*.csv", "data/m2.csv", "data/old [1].txt"), tmp_path) == paths
    with pytest.raises(InputError) as caught:
        resolve_files(("data/M2.cvs", "data", "data\new.csv"), tmp_path)
    missing, folder, escaped = map(str, caught.value.problems)
    assert 'Did you mean "m2.csv"' in missing and "folder" in folder and "backslash" in escaped


def test_files_join_in_time_order_each_in_its_own_unit(desk):
    desk.write(desk.lines([3, 4], "2021-01-01 02:00", header="time,load_mw"), "a.csv")
    desk.write(desk.lines([1000, 2000]), "b.csv")
    record = desk.read(file="*.csv")
    assert desk.known(record) == (0, [1000, 2000, 3000, 4000])
    assert record.hashes == {
        n: hashlib.sha256((desk.folder / n).read_bytes()).hexdigest() for n in ("a.csv", "b.csv")
    }


def test_undated_files_are_a_year_each(desk):
    for year in range(1, 6):
        desk.write(map(str, desk.series() * year), f"year{year}.txt")
    assert desk.read(file="*.txt").replay().tolist() == [
        (desk.series() * year).tolist() for year in range(1, 6)
    ]


def test_every_bad_file_is_named_at_once(desk):
    for name in ("a.csv", "b.csv"):
        desk.write(desk.lines([1, 2, "oops", 4]), name)
    assert [line.split(":")[0] for line in desk.refusal(file="*.csv").splitlines()] == ["a.csv", "b.csv"]


def test_a_file_is_parsed_once_and_again_when_it_changes(desk, monkeypatch):
    parsed, read_table = [], loading.read_table
    monkeypatch.setattr(loading, "read_table", lambda text: parsed.append(text) or read_table(text))
    desk.read(desk.lines(["71,5", "72,6"], header="time,load,wind"))
    assert desk.known(desk.read(None, "wind_speed"))[1] == [5, 6]
    assert len(parsed) == 1
    assert desk.known(desk.read(desk.lines(["73,5", "74,6"], header="time,load,wind")))[1] == [73, 74]


def test_limits(desk, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 1_000_000)
    monkeypatch.setattr(cells, "MAX_ROWS", 100)
    assert "holds more than the limit of 1 MB" in desk.refusal(b"1\n" * 600_000)
    assert "unpacks to more than the limit" in desk.refusal(gzip.compress(b"1\n" * 600_000))
    assert "rows" in desk.refusal(desk.lines(range(7, 207)))
    assert "columns" in desk.refusal([",".join(["1.5"] * 3000)] * 3)
    assert "200 years" in desk.refusal([*desk.lines(range(9)), "2290-01-01 00:00,5"])


def test_a_stray_cell_far_out_in_a_workbook_is_refused(desk):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ100000"] = 1
    book.save(desk.folder / "data.csv")
    assert "ZZ100000" in desk.refusal()


def test_importing_the_reader_loads_no_heavy_library():
    code = "import sys, mcrisk.inputs; print({'pandas', 'pvlib', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


MATRICES = {
    "csv": "Hs\\Te,5,7.5,10\n0.5,0,1.5,2\n1.5,,20,1250\n",
    "european": "Power in kW;;;\n;5 s;7,5 s;10 s\n1,5 m;-;20;1.250\n0,5 m;0;1,5;2\n",
    "spaces": "5 7.5 10\n0.5 0 1.5 2\n1.5 0 20 1250\n",
    "labels": ",,Period,,\n,,5,7.5,10\nHeight,0.5,0,1.5,2\n,1.5,0,20,1250\n",
    "yaml": "rating_kw: 1250\nwave_power_matrix:\n- [0, 5, 7.5, 10]\n"
    "- [0.5, 0, 1.5, 2]\n- [1.5, 0, 20, 1250]\ncount: 3\n",
}


@pytest.mark.parametrize("layout", [*MATRICES, "workbook"])
def test_power_matrix(desk, layout):
    if layout == "workbook":
        book = openpyxl.Workbook()
        for row in [[None, 5, 7.5, 10], [0.5, 0, 1.5, 2], [1.5, None, 20, 1250]]:
            book.active.append(row)
        book.save(desk.folder / "data.csv")
    else:
        desk.write(MATRICES[layout])
    matrix = read_matrix("data.csv", base_dir=desk.folder, key="matrix")
    assert (matrix.rows.tolist(), matrix.columns.tolist()) == ([0.5, 1.5], [5, 7.5, 10])
    assert matrix.values.tolist() == [[0, 1.5, 2], [0, 20, 1250]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",1,2\n5,1,2\n9,3,4\n", "transposed"),
        (",5,9\n1,1,2\n2,3,4,5\n", "line 3"),
        (",5,9\n1,1,lots\n2,3,4\n", '"lots"'),
        (",5,9\n1,1,2\n1,3,4\n", "in order"),
        (",5,9\n1,1,-2\n2,3,4\n", "0 or more"),
        ("no numbers", "no power matrix"),
    ],
)
def test_a_bad_power_matrix_is_refused(desk, text, cause):
    desk.write(text)
    with pytest.raises(InputError, match=f"data.csv.*{cause}"):
        read_matrix("data.csv", base_dir=desk.folder, key="matrix")
