"""A run as an Excel workbook: a financial model in live formulas, the trials, and the worst year's hours."""

from collections.abc import Container, Mapping
from datetime import datetime
from io import BytesIO
from typing import Any

import numpy as np
import xlsxwriter

from mcrisk.reporting import pages
from mcrisk.reporting.digits import chance, stated
from mcrisk.reporting.pages import basis
from mcrisk.reporting.pages.answer import has_spread
from mcrisk.reporting.pages.run import FIGURES_HEAD
from mcrisk.reporting.words import Measure, printable
from mcrisk.reporting.workbook import earlier, results
from mcrisk.reporting.workbook.bulk import add_rows
from mcrisk.reporting.workbook.sheet import FORMATS, Sheet
from mcrisk.results import Saved
from mcrisk.year import HOURS

MOST_TRIALS = 50_000  # a longer sheet is slow to open; trials.csv has them all


def _measures(sheet: Sheet, result: Saved) -> None:
    summary, lead = result.summary, pages.lead(result)
    sheet.add()
    sheet.add(["From all the trials, as they were run"], "bold")
    for fact in (*lead.about, *lead.facts):
        sheet.add([fact.label, fact.value, fact.detail])
    if has_spread(summary):
        sheet.add(["Chance of any unserved load", chance(summary["risk"]["any_unserved_energy"])])
    sheet.add()
    head = [*FIGURES_HEAD, "Trials without"]
    sheet.sheet.set_row(sheet.row, 30)
    sheet.add(["Measure", *head], "head", "column")
    for key, found in summary["metrics"].items():
        measure = Measure(key, summary["currency"])
        values = [
            None if found[k] is None else found[k] * measure.factor
            for k in ("mean", "stderr", "q10", "q50", "q90")
        ]
        look = "money" if max(abs(value or 0) for value in values) >= 1e4 else "figure"
        sheet.add([measure.label, *values], "", look)
        if found["missing"]:
            sheet.sheet.write_number(sheet.row - 1, len(head), found["missing"])
    sheet.add()
    for text in (*lead.remarks, *(f"Warning: {warning}" for warning in summary["warnings"])):
        sheet.add([text])


def _assumptions(sheet: Sheet, summary: Mapping[str, Any], live: Container[str]) -> None:
    sheet.add(["Key", "Source", "Value"], "head")
    sheet.sheet.freeze_panes(1, 0)
    for path, value, is_given in basis.assumptions(summary):
        cell = value if type(value) in (int, float) else stated(value)
        sheet.add([path, "design" if is_given else "default", cell], "left")
        if path in live:
            sheet.sheet.write_number(sheet.row - 1, 2, value, sheet.formats["input"])
    sheet.add()
    for name, text in (
        *basis.provenance(summary),
        *(("Repair", text) for text in basis.repairs(summary["inputs"])),
    ):
        sheet.add([name, None, text])


def workbook(result: Saved) -> bytes:
    """The bytes of report.xlsx."""
    stream, summary = BytesIO(), result.summary
    trials, worst = result.tables["trials"], summary["worst_year"]
    some = "A row for each trial."
    if len(trials) > MOST_TRIALS:
        some = f"The first {MOST_TRIALS:,} trials; trials.csv has all."
    year = f"The worst simulated year: year {worst['year']} of trial {worst['trial']}, in standard time."
    hours = {"hour": np.arange(HOURS)} | {n: v.round(3) for n, v in result.arrays["worst_year"].items()}
    some += " An empty cell: the trial has no such figure."
    long = {"Trials": (some, dict(trials.head(MOST_TRIALS).items())), "Hours": (year, hours)}
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        # A fixed date makes the same results give the same bytes.
        book.set_properties({"title": printable(summary["name"]), "created": datetime(2000, 1, 1)})
        formats = {name: book.add_format(look) for name, look in FORMATS.items()}
        first = Sheet(book, formats, "Summary", [52, *[19] * 6])
        first.add([summary["name"]], "title")
        first.add([pages.scope(result)])
        first.add([pages.lead(result).verdict], "bold")
        first.add()
        keys = Sheet(book, formats, "Assumptions", [46, 10, 70])
        live = (results if "model" in result.arrays else earlier).write(book, first, result)
        _assumptions(keys, summary, live)
        _measures(first, result)
        numbers = {}
        for name, (note, columns) in long.items():
            sheet = Sheet(book, formats, name, [max(len(column) + 2, 12) for column in columns])
            sheet.add([note])
            sheet.add(columns, "column")
            sheet.sheet.freeze_panes(2, 1)
            numbers[sheet.sheet.index] = np.column_stack([np.asarray(v, float) for v in columns.values()])
    return add_rows(stream.getvalue(), numbers, below=2)
