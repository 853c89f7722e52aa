"""The statements of a result that has no model.npz: its means as numbers, with live subtotals."""

from collections.abc import Container
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from mcrisk.reporting.workbook.sheet import TITLES, Sheet
from mcrisk.results import Saved

_INCOME = {
    "sales": "Sales of electricity",
    "other_sales": "Exports and hydrogen",
    "fuel_and_imports": "Fuel and imports",
    "carbon": "Carbon",
    "upkeep": "O&M and insurance",
    "lost_load": "Lost load",
}
_INCOMINGS = ("sales", "other_sales", "end_value", "loans")


def _line(sheet: Sheet, label: str, lines: Any, key: str) -> None:
    sheet.add([label, *(lines[key] * (1 if key in _INCOMINGS else -1) + 0.0)], "money")


def _income(sheet: Sheet, lines: Any) -> tuple[int, int]:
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


def _statements(income: Sheet, cash: Sheet, result: Saved) -> tuple[int, np.ndarray]:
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
        income.add([TITLES[case]], "bold")
        ebitda, tax = _income(income, lines)
        income.add()
        cash.add([TITLES[case]], "bold")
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


def write(book: Any, sheet: Sheet, result: Saved) -> Container[str]:
    """Add the two statements to a book, and the NPV to its first sheet. They use no key."""
    summary, widths = result.summary, [34, *[13] * (result.summary["years"] + 1)]
    row, flows = _statements(
        Sheet(book, sheet.formats, "Income", widths), Sheet(book, sheet.formats, "Cash flow", widths), result
    )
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
    return ()
