"""The workbook's formulas against the run: as they are stored, and as LibreOffice calculates them."""

import shutil
import subprocess
from io import BytesIO

import funded
import numpy as np
import openpyxl
import pytest
from designs import diesel, flat, geothermal
from hypothesis import given, settings
from python_calamine import CalamineWorkbook

import mcrisk
from mcrisk.reporting import workbook

FIGURES = {
    "NPV": "npv", "NPV to the owners": "equity_npv", "Debt": "debt", "Lowest DSCR": "min_dscr",
    "Loan life cover ratio (LLCR)": "llcr", "NPV of the producer": "seller_npv",
    "NPV of the utility": "buyer_npv", "IRR": "irr", "IRR to the owners": "equity_irr",
}  # fmt: skip
EXPECTED = "Expected NPV, or that of the P90 trial"


def written(result):
    """Without the hours, which are slow to read."""
    result.arrays["worst_year"] = {}
    return workbook.workbook(result)


def sheets_of(data):
    book = CalamineWorkbook.from_filelike(BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names[:-1]}


def lines(rows):
    """By label: the first line that has it."""
    return {row[0]: row[1:] for row in reversed(rows)}


def agrees(sheets, trial):
    summary = {label: cells[0] for label, cells in lines(sheets["Summary"]).items()}
    for label, name in FIGURES.items():
        if (
            label in summary
            and np.isfinite(trial.get(name, np.nan))
            and ("IRR" not in label or trial[name] < 2)
        ):
            assert summary[label] == pytest.approx(
                trial[name], rel=1e-7, abs=0.01 * (abs(trial[name]) > 99) + 1e-6
            ), label
    assert summary[EXPECTED] == pytest.approx(trial.npv, abs=0.01)
    assert summary["Check: largest difference in the balance sheet"] < 0.01
    assert summary.get("Check: change in the last pass of the sizing", 0) < 0.01


@pytest.fixture(scope="module")
def book(run):
    return openpyxl.load_workbook(run[1] / "report.xlsx")


@settings(max_examples=20)
@given(funded.designs())
def test_the_formulas_give_the_runs_figures_however_it_is_financed(design):
    result = mcrisk.run(design)
    sheets, cash = sheets_of(written(result)), result.cash.groupby("case")
    agrees(sheets, result.trials.iloc[0])
    project = cash.get_group("project")
    to_owners = project.equity_flow.to_numpy() - (
        result.cash.equity_flow[9:].to_numpy() if len(cash) > 1 else 0
    )
    waterfall = lines(sheets["Waterfall"])
    np.testing.assert_allclose(waterfall["Cash flow to the owners"], to_owners, atol=0.01)
    np.testing.assert_allclose(waterfall["Reserve at the year's end"], project.reserve, atol=0.01)


def test_the_mean_case_has_the_mean_statements(run):
    sheets, result = sheets_of((run[1] / "report.xlsx").read_bytes()), run[0]
    np.testing.assert_allclose(lines(sheets["Income"])["EBITDA"], result.cash.ebitda[:7])
    assert lines(sheets["Summary"])["NPV"][0] == pytest.approx(result.trials.npv.mean())


def edited(data, changes, case="Mean"):
    """Saved without any formula's value, so that the next program must calculate."""
    book, stream = openpyxl.load_workbook(BytesIO(data)), BytesIO()
    sheet, address = next(book.defined_names["Case"].destinations)
    book[sheet][address] = case
    for key, _, cell in book["Assumptions"]:
        if key.value in changes:
            assert cell.font.color.rgb.endswith("0000FF")
            cell.value = changes[key.value]
    del book["Hours"]
    book.create_sheet("Hours")
    book.save(stream)
    return stream.getvalue()


def in_libreoffice(books, folder):
    program = shutil.which("soffice")
    for name, data in books.items():
        (folder / f"{name}.xlsx").write_bytes(data)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True)
    return {name: sheets_of((folder / "out" / f"{name}.xlsx").read_bytes()) for name in books}


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice on the PATH")
def test_libreoffice_recalculates_to_our_figures(risky, tmp_path):
    ppa = {"assets": ["geo"], "price_per_mwh": 110, "deemed_share": 0.5, "receivable_days": 60}
    short = {"tax_rate": 0.25, "debt_share": 0.6, "interest_rate": 0.05, "lost_load_per_mwh": 900}
    moved = {"finance.price_per_mwh": 205, "loans.senior.interest_rate": 0.11}
    cases = {
        "island": (funded.everything(), moved | {"finance.inflation": 0.06, "finance.tax_rate": 0.2}),
        "ppa": (funded.everything(ppa=ppa), moved | {"ppa.price_per_mwh": 95}),
        "greenfield": (
            funded.plant()
            | {
                "loans": {"senior": {"dscr": 1.3, "interest_rate": 0.06, "years": 15}},
                "construction": {"delay_months": 2},
            },
            moved | {"finance.price_per_mwh": 65},
        ),
        "short": (
            flat({"diesel": diesel(capacity_kw=700), "geo": geothermal(first_year=4)}, finance=short),
            {"finance.price_per_mwh": 300, "finance.interest_rate": 0.09},
        ),
    }
    books, wanted, stored = {}, {}, {}
    for name, (design, changes) in cases.items():
        data = written(result := mcrisk.run(design))
        if name in ("island", "short"):
            books[name], wanted[name], stored[name] = edited(data, {}), result.trials.iloc[0], sheets_of(data)
        books[f"{name}-moved"] = edited(data, changes)
        wanted[f"{name}-moved"] = mcrisk.run(design, settings=changes).trials.iloc[0]
        assert abs(wanted[f"{name}-moved"].equity_npv - result.trials.equity_npv[0]) > 1e4
    drawn = funded.risky(41)
    drawn["uncertainty"]["loans.senior.interest_rate"] = {"dist": "uniform", "low": 0.05, "high": 0.1}
    trials = (result := mcrisk.run(drawn)).trials
    books["p90"], wanted["p90"] = edited(written(result), {}, "P90"), trials.sort_values("npv").iloc[4]
    moving = funded.risky(11)
    moving["loans"]["senior"] = {"share": 0.5, "interest_rate": 0.08, "years": 8, "reserve_months": 6}
    for key, years in {"first_year": [1, 4], "last_year": [6, 12], "lifetime_years": [4, 15]}.items():
        moving["uncertainty"][f"assets.geo.{key}"] = {"dist": "samples", "values": years}
    trials = (result := mcrisk.run(moving)).trials
    books["drawn years"], wanted["drawn years"] = (
        edited(written(result), {}, "P90"),
        trials.sort_values("npv").iloc[1],
    )
    # A design whose money acts in straight lines has the mean of a new run, too.
    changes = {"finance.price_per_mwh": 300, "finance.interest_rate": 0.09}
    books["mean"] = edited(written(mcrisk.run(risky(30, baseline_price_per_mwh=250))), changes)
    mean = mcrisk.run(risky(30, baseline_price_per_mwh=250), settings=changes).trials.mean()
    wanted["mean"] = mean[["npv", "equity_npv", "debt"]]

    found = in_libreoffice(books, tmp_path)
    for name, trial in wanted.items():
        agrees(found[name], trial)
    for name, sheets in stored.items():
        for sheet in sheets.keys() - {"Trials"}:
            for ours, theirs in zip(sheets[sheet], found[name][sheet], strict=True):
                near = [cell if isinstance(cell, str) else pytest.approx(cell, 1e-7, 1e-4) for cell in ours]
                assert theirs == near, (name, sheet)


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
