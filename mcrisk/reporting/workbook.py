"""A run as an Excel workbook. Subtotals and the NPV are live formulas, stored with their values."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from io import BytesIO
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from mcrisk.reporting import pages
from mcrisk.reporting.bulk import add_rows
from mcrisk.reporting.digits import chance, stated
from mcrisk.reporting.pages import basis
from mcrisk.reporting.pages.answer import has_spread
from mcrisk.reporting.pages.run import FIGURES_HEAD
from mcrisk.reporting.words import Measure, printable
from mcrisk.results import Saved
from mcrisk.year import HOURS

MOST_TRIALS = 50_000  # a longer sheet is slow to open; trials.csv has them all
_CASES = {"project": "With the project", "baseline": "Without the project"}
_INCOME = {
    "sales": "Sales of electricity",
    "other_sales": "Exports and hydrogen",
    "fuel_and_imports": "Fuel and imports",
    "carbon": "Carbon",
    "upkeep": "O&M and insurance",
    "lost_load": "Lost load",
}
_INCOMINGS = ("sales", "other_sales", "end_value", "loans")
_FORMATS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "head": {"bold": True, "bottom": 1, "bg_color": "#E3E8ED"},
    "column": {"bold": True, "bottom": 1, "bg_color": "#E3E8ED", "align": "right", "text_wrap": True},
    "bold": {"bold": True},
    "left": {"align": "left"},
    "money": {"num_format": "#,##0"},
    "total": {"num_format": "#,##0", "bold": True, "top": 1},
    "figure": {"num_format": "#,##0.00"},
    "rate": {"num_format": "0.000%"},
}


class _Sheet:
    """Written row by row. A string is always text: only `formula` writes one that is computed."""

    def __init__(self, book: Any, formats: Mapping[str, Any], name: str, widths: Sequence[float]) -> None:
        self.sheet, self._formats, self.name, self.row = book.add_worksheet(name), formats, name, 0
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def add(self, cells: Iterable[Any] = (), look: str = "", rest: str = "") -> None:
        for column, cell in enumerate(cells):
            style = self._formats.get(rest if column and rest else look)
            if isinstance(cell, str):
                self.sheet.write_string(self.row, column, printable(cell), style)
            elif cell is not None:
                self.sheet.write_number(self.row, column, cell, style)
        self.row += 1

    def formula(self, label: str, text: str, values: Iterable[float], look: str = "total") -> int:
        """A row of formulas, in which @ is each one's own column. Returns the row's number."""
        self.sheet.write_string(self.row, 0, printable(label), self._formats[look])
        for column, value in enumerate(values, 1):
            own = text.replace("@", xl_col_to_name(column))
            self.sheet.write_formula(self.row, column, own, self._formats[look], float(value))
        self.row += 1
        return self.row


def _line(sheet: _Sheet, label: str, lines: Any, key: str) -> None:
    sheet.add([label, *(lines[key] * (1 if key in _INCOMINGS else -1) + 0.0)], "money")


def _income(sheet: _Sheet, lines: Any) -> tuple[int, int]:
    """One case's income statement; returns the rows of its EBITDA and its tax."""
    first = sheet.row + 1
    for key, label in _INCOME.items():
        if key != "lost_load" or "net_benefit" not in lines:  # results of 0.1.0 count it as cash
            _line(sheet, label, lines, key)
    ebitda = sheet.formula("EBITDA", f"=SUM(@{first}:@{sheet.row})", lines["ebitda"])
    _line(sheet, "Depreciation", lines, "depreciation")
    _line(sheet, "Salvage value", lines, "end_value")
    profit = sheet.formula(
        "Profit before interest and tax", f"=SUM(@{ebitda}:@{sheet.row})", lines["taxable_profit"]
    )
    _line(sheet, "Tax", lines, "tax")
    sheet.formula(
        "Profit before interest", f"=@{profit}+@{profit + 1}", lines["taxable_profit"] - lines["tax"]
    )
    return ebitda, profit + 1


def _statements(income: _Sheet, cash: _Sheet, result: Saved) -> tuple[int, np.ndarray]:
    """Returns the row of the flows that the NPV discounts, and its values."""
    summary = result.summary
    cases = {case: rows.reset_index() for case, rows in result.tables["cash"].groupby("case", sort=False)}
    years, totals = range(summary["years"] + 1), {}
    for sheet, title in ((income, "Income statement"), (cash, "Cash-flow statement")):
        sheet.add([title], "title")
        sheet.add([f"Means over trials, in {summary['currency']} of each year. Costs are negative."])
        sheet.add(["Tax is worked out trial by trial, so it does not follow a cell that you change."])
        sheet.add(["Year", *years], "head", "column")
        sheet.sheet.freeze_panes(4, 1)
    for case, lines in cases.items():
        income.add([_CASES[case]], "bold")
        ebitda, tax = _income(income, lines)
        income.add()
        cash.add([_CASES[case]], "bold")
        first = cash.formula("EBITDA", f"=Income!@{ebitda}", lines["ebitda"], "money")
        cash.formula("Tax", f"=Income!@{tax}", -lines["tax"], "money")
        _line(cash, "Purchases", lines, "capex")
        cash.formula("Salvage value", f"=Income!@{ebitda + 2}", lines["end_value"], "money")
        totals[case] = cash.formula(
            "Cash flow before debt", f"=SUM(@{first}:@{cash.row})", lines["cash_flow"]
        )
        if lines["loans"].any():
            saved = lines["equity_flow"] - lines["cash_flow"] - lines["loans"] + lines["debt_service"]
            _line(cash, "Loans", lines, "loans")
            _line(cash, "Interest", lines, "interest")
            cash.add(
                ["Repayment", *(lines["interest"] + lines.get("balloon", 0) - lines["debt_service"])], "money"
            )
            if np.any(lines.get("balloon", 0)):
                _line(cash, "Balance settled early", lines, "balloon")
            cash.add(["Tax saved by interest", *saved], "money")
            cash.formula(
                "Cash flow to the owners", f"=SUM(@{totals[case]}:@{cash.row})", lines["equity_flow"]
            )
            if "cfads" in lines:
                cash.add(["CFADS, the basis of the DSCR", *lines["cfads"]], "money")
        cash.add()
    flows = cases["project"]["cash_flow"] - (cases["baseline"]["cash_flow"] if "baseline" in cases else 0)
    text = f"=@{totals['project']}" + (f"-@{totals['baseline']}" if "baseline" in cases else "")
    row = cash.formula("Cash flow that the project adds", text, flows)
    cash.formula("Cumulative", f"=SUM($B{row}:@{row})", flows.cumsum(), "money")
    if "net_benefit" in cases["project"] and any(lines["lost_load"].any() for lines in cases.values()):
        without = cases["baseline"]["lost_load"] if "baseline" in cases else 0
        avoided = without - cases["project"]["lost_load"]
        cash.add(["Lost load avoided, which is not cash", *avoided], "money")
        flows = flows + avoided
        row = cash.formula("Net benefit that the project adds", f"=@{row}+@{cash.row}", flows)
    return row, flows.to_numpy()


def _summary(book: Any, sheet: _Sheet, result: Saved, row: int, flows: np.ndarray) -> None:
    summary, lead = result.summary, pages.lead(result)
    sheet.add([summary["name"]], "title")
    sheet.add([pages.scope(result)])
    sheet.add([lead.verdict], "bold")
    sheet.add()
    rate = summary["discount_rate"]
    sheet.add(["Discount rate, nominal", rate], "", "rate")
    last = xl_col_to_name(len(flows))
    text = f"='Cash flow'!B{row}+NPV(B{sheet.row},'Cash flow'!C{row}:{last}{row})"
    npv = summary["metrics"]["npv"]["mean"]
    if (result.arrays["sliders"]["rate"] != rate).any():
        # The mean of present values at many rates is not the present value of the mean flows at one.
        effect = npv - flows @ (1 + rate) ** -np.arange(len(flows), dtype=float)
        sheet.add(["Effect of the uncertain discount rate", effect], "", "money")
        text += f"+B{sheet.row}"
    book.define_name(
        "Expected_NPV", f"=Summary!$B${sheet.formula('Expected NPV, from the statements', text, [npv])}"
    )
    sheet.add(["Expected NPV, from the trials", npv], "", "money")
    sheet.add()
    for fact in lead.facts:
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


def _assumptions(sheet: _Sheet, summary: Mapping[str, Any]) -> None:
    sheet.add(["Key", "Source", "Value"], "head")
    sheet.sheet.freeze_panes(1, 0)
    for path, value, is_given in basis.assumptions(summary):
        cell = value if type(value) in (int, float) else stated(value)
        sheet.add([path, "design" if is_given else "default", cell], "left")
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
        formats = {name: book.add_format(look) for name, look in _FORMATS.items()}
        first = _Sheet(book, formats, "Summary", [42, *[19] * 6])
        _assumptions(_Sheet(book, formats, "Assumptions", [46, 10, 70]), summary)
        widths = [34, *[13] * (summary["years"] + 1)]
        added = _statements(
            _Sheet(book, formats, "Income", widths), _Sheet(book, formats, "Cash flow", widths), result
        )
        _summary(book, first, result, *added)
        numbers = {}
        for name, (note, columns) in long.items():
            sheet = _Sheet(book, formats, name, [max(len(column) + 2, 12) for column in columns])
            sheet.add([note])
            sheet.add(columns, "column")
            sheet.sheet.freeze_panes(2, 1)
            numbers[sheet.sheet.index] = np.column_stack([np.asarray(v, float) for v in columns.values()])
    return add_rows(stream.getvalue(), numbers, below=2)
