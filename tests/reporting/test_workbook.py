import re
from io import BytesIO

import numpy as np
import openpyxl
import pytest
from designs import diesel, flat, geothermal
from python_calamine import CalamineWorkbook

import mcrisk
from mcrisk.reporting import workbook


def computed(book, sheet, address):
    """A cell's value, worked out from its formula as a spreadsheet would."""
    value = book[sheet][address].value
    if book[sheet][address].data_type != "f":
        return value

    def look_up(match):
        there, first, last = match[1] or match[2] or sheet, match[3], match[4]
        if not last:
            return f"({computed(book, there, first)!r})"
        return repr(
            [computed(book, there, c.coordinate) for row in book[there][f"{first}:{last}"] for c in row]
        )

    text = re.sub(r"(?:'([^']+)'!|(\w+)!)?([A-Z]+\d+)(?::([A-Z]+\d+))?", look_up, value[1:].replace("$", ""))
    return eval(
        text, {"SUM": sum, "NPV": lambda r, flows: sum(f / (1 + r) ** t for t, f in enumerate(flows, 1))}
    )


def live_npv(book):
    sheet, address = next(book.defined_names["Expected_NPV"].destinations)
    assert "NPV(" in book[sheet][address].value
    return computed(book, sheet, address)


@pytest.fixture(scope="module")
def book(run):
    return openpyxl.load_workbook(run[1] / "report.xlsx")


def test_the_npv_is_a_live_formula_that_agrees_with_the_run(run, book):
    npv = run[0].trials["npv"].mean()
    assert book.sheetnames == ["Summary", "Assumptions", "Income", "Cash flow", "Trials", "Hours"]
    assert live_npv(book) == pytest.approx(npv, rel=1e-9)
    sales = book["Income"]["C6"]
    sales.value += 1000
    moved = live_npv(book)
    sales.value -= 1000
    assert moved - npv == pytest.approx(1000 / (1 + 0.6 * 0.05 * 0.75 + 0.4 * 0.1))


def test_every_formula_gives_the_value_stored_with_it(run, book):
    stored = openpyxl.load_workbook(run[1] / "report.xlsx", data_only=True, read_only=True)
    checked = 0
    for name in ("Summary", "Income", "Cash flow"):
        for row, values in zip(book[name], stored[name].values, strict=True):
            for cell, value in zip(row, values, strict=True):
                if cell.data_type == "f":
                    assert computed(book, name, cell.coordinate) == pytest.approx(value, abs=1e-3)
                    checked += 1
    assert checked > 100


@pytest.mark.parametrize("case", ["uncertain rate", "no baseline"])
def test_the_npv_agrees_in_other_cases(case, risky):
    rates = {"finance.interest_rate": {"dist": "uniform", "low": 0, "high": 0.3}}
    design = (
        risky(20, rates) if case == "uncertain rate" else flat({"geo": geothermal()}, finance={"years": 30})
    )
    result = mcrisk.run(design, workers=1)
    result.arrays["worst_year"] = {}  # the hours are slow to read
    book = openpyxl.load_workbook(BytesIO(workbook.workbook(result)))
    assert live_npv(book) == pytest.approx(result.trials["npv"].mean(), rel=1e-9)


def test_lost_load_and_a_balloon_have_rows_of_their_own():
    finance = {"lost_load_per_mwh": 900, "tax_rate": 0.2, "debt_share": 0.6, "interest_rate": 0.05}
    result = mcrisk.run(
        flat({"diesel": diesel(capacity_kw=700), "geo": geothermal(first_year=4)}, finance=finance)
    )
    result.arrays["worst_year"] = {}
    book = openpyxl.load_workbook(BytesIO(workbook.workbook(result)))
    assert live_npv(book) == pytest.approx(result.trials["npv"][0], rel=1e-9)
    rows = {cell.value: cell.row for cell in book["Cash flow"]["A"]}
    last = result.cash.query("case == 'project'").iloc[-1]
    assert computed(book, "Cash flow", f"L{rows['Balance settled early']}") == pytest.approx(-last.balloon)
    assert computed(book, "Cash flow", f"L{rows['Cash flow to the owners']}") == pytest.approx(
        last.equity_flow
    )
    assert last.balloon > 0 and "Lost load" not in [cell.value for cell in book["Income"]["A"]]


def test_the_long_sheets_hold_the_trials_and_the_hours(run):
    result, folder = run
    sheets = CalamineWorkbook.from_path(folder / "report.xlsx")
    _, head, *rows = sheets.get_sheet_by_name("Trials").to_python()
    assert head == list(result.trials)
    assert result.trials.isna().any(axis=None)
    np.testing.assert_allclose(
        [[np.nan if v == "" else v for v in row] for row in rows], result.trials, rtol=1e-13
    )
    _, head, *rows = sheets.get_sheet_by_name("Hours").to_python()
    hours = dict(zip(head, np.transpose(rows), strict=True))
    assert hours["hour"].tolist() == list(range(8760))
    assert (hours["geo.kw"] == 400).all()
    assert (hours["genset_kw"] == 600).all()


def test_a_long_run_says_that_trials_are_left_out(run, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_TRIALS", 10)
    sheets = CalamineWorkbook.from_filelike(BytesIO(workbook.workbook(run[0])))
    note, _, *rows = sheets.get_sheet_by_name("Trials").to_python()
    assert len(rows) == 10
    assert note[0].startswith("The first 10 trials")


def test_the_name_stays_text_and_defaults_are_marked(run, book):
    keys = {row[0].value: row for row in book["Assumptions"]}
    for cell in (book["Summary"]["A1"], keys["name"][2]):
        assert (cell.data_type, cell.value) == ("s", run[0].summary["name"])
    assert [cell.value for cell in keys["finance.tax_rate"][1:]] == ["design", 0.25]
    assert [cell.value for cell in keys["finance.billed_share"][1:]] == ["default", 1]
