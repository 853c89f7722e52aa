"""Put the model together, state its results on the Summary, and write its sheets."""

from collections.abc import Container
from typing import Any

import numpy as np

from mcrisk.reporting.words import printable
from mcrisk.reporting.workbook.costs import Costs
from mcrisk.reporting.workbook.formulas import Line
from mcrisk.reporting.workbook.inputs import Inputs
from mcrisk.reporting.workbook.loans import Rates
from mcrisk.reporting.workbook.owners import Position, Waterfall
from mcrisk.reporting.workbook.prices import Prices
from mcrisk.reporting.workbook.sheet import TITLES, Sheet
from mcrisk.reporting.workbook.sizing import Sizing
from mcrisk.reporting.workbook.statements import Company, added
from mcrisk.results import Saved

# In the order of the book: each sheet's title, and what its reader must know.
_SHEETS = {
    "Operation": ("What the simulation gave", "Each line is that of the case chosen on the Summary."),
    "Costs": ("Prices, costs and depreciation", "Costs are positive here."),
    "Income": ("Income statement", "Before interest. Costs are negative."),
    "Cash flow": ("Cash-flow statement", "Before debt. Costs are negative."),
    "Sizing": (
        "Sizing of the fixed loans",
        "Each pass starts from the interest and the cost of the one before.",
    ),
    "Debt": ("Loans", "As they are agreed. The Waterfall has what is paid."),
    "Waterfall": ("From the CFADS to the owners", "CFADS is the cash flow available for debt service."),
    "Balance sheet": ("Balance sheet", "Plant is at its tax value, and what was there before is left out."),
    "Mean case": (
        "The mean of the trials",
        "These are numbers from the simulation, which you may overwrite.",
    ),
    "P90 case": (
        "The trial whose NPV is exceeded 9 times in 10",
        "It is trial {p90_trial} of the sheet Trials.",
    ),
}


def _irr(m: Inputs, flows: Line, name: str) -> str:
    """Excel's IRR cannot tell where it would mislead, so it is left out where the run withheld it."""
    counts, median = m.summary["risk"][f"trials_without_{name}"], m.summary["metrics"][name]["q50"]
    if counts["borrowing"] + counts["several_rates"] > m.summary["trials"] / 2:
        return '"withheld"'
    formula = '"none"'
    for guess in (-0.3, 0.001, 0.1 if median is None else round(median, 3)):  # its search fails from afar
        formula = f"IFERROR(IRR({flows.whole},{guess}),{formula})"
    return formula


def _build(m: Inputs) -> Line:
    """Returns the cell of the expected NPV."""
    prices, party = Prices(m), "seller" if "ppa" in m.design else "whole"
    cases = {case: Costs(prices, case) for case in list(TITLES)[: 1 + m.summary["has_baseline"]]}
    whole = {case: Company(costs, "whole", TITLES[case]) for case, costs in cases.items()}
    borrower, without = whole["project"], whole.get("baseline")
    flows = added(m, "The project against its baseline", borrower, without)
    if "ppa" in m.design:
        borrower, without = Company(cases["project"], party, "The producer"), None
        buyer = {
            c: Company(costs, "buyer", f"The utility, {TITLES[c].lower()}") for c, costs in cases.items()
        }
        buyers_flows = added(m, "The utility against its baseline", buyer["project"], buyer.get("baseline"))
    planned = borrower
    if any(name.startswith("on_time.") for name in m.saved):
        planned = Company(Costs(prices, "on_time"), party, f"{borrower.title}, if on time: to size the loans")
    sizing = Sizing(planned, without) if "sizing.cost" in m.saved else None
    terms = sizing.terms if sizing else {}
    rates, own = Rates(m, prices.exchange, terms), Position(borrower, terms)
    waterfall = Waterfall(own, Position(without, terms) if without else None, rates)
    difference = waterfall.balance_sheet()

    def state(label: str, formula: Any, look: str = "money") -> Line:
        return m.cell("Summary", label, formula, look)

    rate = state("Discount rate, nominal", rates.discount, "rate")
    npv = state("NPV", flows.discounted(rate), "total")
    state("IRR", _irr(m, flows, "irr"), "rate")
    state("NPV to the owners", waterfall.equity_flow.discounted(m.key("finance.cost_of_equity", rate)))
    state("IRR to the owners", _irr(m, waterfall.equity_flow, "equity_irr"), "rate")
    if own.debt.by_loan:
        state("Debt", waterfall.drawn.discounted(m.key("finance.inflation")))
        state("Lowest DSCR", f"MIN({waterfall.dscr.whole})", "figure")
        cover = f"{waterfall.in_life.discounted(waterfall.rate)}/{waterfall.drawn.discounted(waterfall.rate)}"
        state("Loan life cover ratio (LLCR)", f'IFERROR({cover},"none")', "figure")
    if "ppa" in m.design:
        state("NPV of the producer", borrower.cash_flow.discounted(rate))
        state("NPV of the utility", buyers_flows.discounted(m.key("ppa.buyer_discount_rate", rate)))
    state("Check: largest difference in the balance sheet", f"MAX({difference.whole})")
    if sizing:
        state("Check: change in the last pass of the sizing", sizing.change)
    # Tax, the discount rate and the waterfall do not act in straight lines, so the mean case is not the mean.
    as_run = np.array([[m.summary["metrics"]["npv"]["mean"]], [m.p90["npv"]]])
    gap = m.chosen("NPV of the trials, less that of the case, as run", as_run - m.values(npv, single=True))
    effect = state("Effect of the spread between the trials, as run", gap)
    return state("Expected NPV, or that of the P90 trial", f"{flows.discounted(rate)}+{effect}", "total")


def _write_line(m: Inputs, sheet: Sheet, line: Line) -> None:
    look = sheet.formats[line.look]
    sheet.sheet.write_string(line.row, 0, printable(line.label), look if line.look == "total" else None)
    for year in range(1 if line.is_single else m.years + 1):
        value = m.value(line, 0, year)
        if line.given is not None:
            sheet.sheet.write(line.row, year + 1, value, look)
        else:
            stored = value if isinstance(value, str) else float(value) + 0.0 if np.isfinite(value) else ""
            sheet.sheet.write_formula(line.row, year + 1, m.text(line, year), look, stored)


@np.errstate(all="ignore")  # both branches of an IF are worked out
def write(book: Any, summary: Sheet, result: Saved) -> Container[str]:
    """Add the model to a book, and return the keys that it uses."""
    m = Inputs(result, summary.row)
    expected = _build(m)
    sheets, money = (
        {"Summary": summary},
        f"Money is in {result.summary['currency']} of each year, unless a line says otherwise.",
    )
    for name in filter(m.rows.__contains__, _SHEETS):
        sheet = sheets[name] = Sheet(book, summary.formats, name, [62, *[13] * (m.years + 1)])
        sheet.add([_SHEETS[name][0]], "title")
        sheet.add([_SHEETS[name][1].format_map(result.summary)])
        sheet.add([money])
        sheet.add(["Year", *range(m.years + 1)], "head", "column")
        sheet.sheet.freeze_panes(sheet.row, 1)
    for name, row, text in m.headings:
        sheets[name].sheet.write_string(row, 0, printable(text), summary.formats["bold"])
    for line in m.lines:
        if line.sheet in sheets:
            _write_line(m, sheets[line.sheet], line)
    summary.sheet.data_validation(*[m.switch.row, 1] * 2, {"validate": "list", "source": ["Mean", "P90"]})
    book.define_name("Case", f"=Summary!$B${m.switch.row + 1}")
    book.define_name("Expected_NPV", f"=Summary!$B${expected.row + 1}")
    summary.row = m.rows["Summary"]
    summary.add(["These follow the blue cells of the sheet Assumptions. Any other key needs a new run."])
    return m.live
