"""The sheets Income and Cash flow: one owner's statements before debt. Costs are negative."""

from collections.abc import Callable
from typing import Any

from mcrisk.reporting.workbook.costs import NO_GRANTS, Costs
from mcrisk.reporting.workbook.formulas import Line, negative, product, total
from mcrisk.reporting.workbook.inputs import Inputs

INCOME, CASH = "Income", "Cash flow"


def tax_rate(costs: Costs, key: Callable[[str], str], has_holiday: bool = True) -> str:
    """By year. `key` gives the cell of a key."""
    m, rate = costs.m, key("finance.tax_rate")
    if not (has_holiday and m.uses("finance.tax_holiday_years")):
        return rate
    first, years = costs.first_year, key("finance.tax_holiday_years")
    return f"{rate}*(1-({m.year}>{first})*({m.year}<={first}+{years}))"


def tax(m: Inputs, sheet: str, label: str, profit: Any, rate: str, key: Callable[[str], str]) -> Line:
    """Adds the tax on a profit, after the lines that keep track of losses."""
    if m.design["finance"]["tax_losses"] == "credit":
        return m.add(sheet, label, f"-{rate}*({profit})")
    losses = m.add(sheet, "    Tax losses so far")
    losses.formula = f"{losses.before}+MAX(-({profit}),0)"
    cleared = m.add(sheet, "    Of those, used or expired")
    gone = cleared.before
    if m.has("finance.tax_loss_years"):
        kept = key("finance.tax_loss_years")
        gone = f"MAX({gone},IF({m.year}>{kept},INDEX({losses.whole},MAX({m.year}-{kept},1)),0))"
    cleared.formula = f"MIN({losses.before},{gone}+MAX({profit},0))"
    return m.add(sheet, label, f"-{rate}*(MAX({profit},0)-{cleared}+{gone})")


class Company:
    """`party` is whole, seller or buyer."""

    def __init__(self, costs: Costs, party: str, title: str) -> None:
        self.m, self.costs, self.title = costs.m, costs, title
        self._party, self.rate = party, tax_rate(costs, costs.m.key, party != "buyer")
        self.names = [
            n for n in costs.assets if party == "whole" or (n in costs.funded) == (party == "seller")
        ]
        self.up_front = NO_GRANTS if party == "buyer" else costs.up_front
        self._for_connections = NO_GRANTS if party == "seller" else costs.for_connections
        self._ppa = "0" if party == "whole" else costs.ppa
        self.connections = "0" if party == "seller" else costs.connections
        self._salvage = total([self.of("salvage"), "0" if party == "buyer" else costs.compensation])
        self._income()
        self._cash()

    def of(self, kind: str) -> str:
        """The sum of its assets' lines of a kind."""
        return self.costs.of(kind, self.names)

    def _summed(self, sheet: str, label: str, parts: dict[str, Any], *above: Line) -> Line:
        """Adds the parts that there are, and their total with some lines above."""
        lines = [self.m.add(sheet, name, formula) for name, formula in parts.items() if formula != "0"]
        return self.m.add(sheet, label, "+".join(map(str, [*above, *lines])) or "0", "total")

    def _income(self) -> None:
        m, sells = self.m, self._party == "seller"
        m.heading(INCOME, self.title)
        self._sales = self._ppa if sells else self.costs.sales
        running = {
            "Sales under the PPA" if sells else "Sales of electricity": self._sales,
            "Exports and hydrogen": self.of("other_sales"),
            "Payments under the PPA": "0" if sells else negative(self._ppa),
            "Fuel and imports": negative(self.of("fuel")),
            "Carbon": negative(self.of("carbon")),
            "O&M and insurance": negative(self.of("om")),
            "Repairs after events": negative(self.of("repairs")),
            "Insurance claims": self.of("claims"),
        }
        self.ebitda = self._summed(INCOME, "EBITDA", running)
        by_rule, at_end = ("0", "0") if sells else self.costs.of_connections
        by_rule, at_end = total([self.of("depreciation"), by_rule]), total([self.of("write_off"), at_end])
        self.depreciation = total([by_rule, at_end])
        self.taxed_grants = total([self.up_front["taxed"], self._for_connections["taxed"]])
        parts = {"Depreciation": negative(by_rule), "Grants that are taxed": self.taxed_grants}
        self.operating_profit = self._summed(INCOME, "Operating profit", parts, self.ebitda)
        parts = {"Salvage value": self._salvage, "Written off as service ends": negative(at_end)}
        self.profit = self._summed(INCOME, "Profit before interest and tax", parts, self.operating_profit)
        self.tax = tax(m, INCOME, "Tax", self.profit, self.rate, m.key)
        m.add(INCOME, "Profit before interest", f"{self.profit}+{self.tax}", "total")

    def _cash(self) -> None:
        m, costs = self.m, self.costs
        m.heading(CASH, self.title)
        customers, utility = (
            f"{m.key(path)}/365" if m.uses(path) else "0"
            for path in ("finance.receivable_days", "ppa.receivable_days")
        )
        owed = product(self._ppa, utility)
        if self._party != "seller":
            owed = total([product(self._sales, customers), negative(owed)])
        self.receivables: Any = "0"
        late = collected = "0"
        if owed != "0":
            unpaid = m.add(CASH, "    Bills not yet paid, less its own", owed)
            self.receivables = m.add(
                CASH, "    The same, settled at the horizon", f"{unpaid}*({m.year}<{m.years})"
            )
            late, collected = f"{unpaid.before}-{unpaid}", f"{self.receivables.before}-{self.receivables}"
        new = [name for name in self.names if costs.assets[name].is_new]
        self.construction = product(costs.of("first", new), costs.prices.carrying)
        self.purchases = total([self.of("first"), self.of("again"), self.connections])
        self.grants = total([self.up_front["paid"], self._for_connections["paid"]])
        self.off_the_basis = total([self.up_front["off"], self._for_connections["off"]])
        parts = {
            "EBITDA": self.ebitda,
            "Tax": self.tax,
            "Change in receivables": collected,
            "Purchases": negative(self.purchases),
            "Interest during construction": negative(self.construction),
            "Grants": self.grants,
            "Salvage value": self._salvage,
        }
        self.cash_flow = self._summed(CASH, "Cash flow before debt", parts)
        self.cfads_before_tax = total([self.ebitda, self._for_connections["paid"], late])
        self.lost_load = "0" if self._party == "seller" else costs.lost_load


def added(m: Inputs, title: str, own: Company, baseline: Company | None) -> Line:
    """Adds what a company gains over its baseline, and returns the line that the NPV discounts."""
    m.heading(CASH, title)
    flow = m.add(
        CASH,
        "Cash flow that the project adds",
        total([own.cash_flow, baseline and f"-{baseline.cash_flow}"]),
        "total",
    )
    so_far = m.add(CASH, "Cumulative")
    so_far.formula = f"{so_far.before}+{flow}"
    if (avoided := total([baseline and baseline.lost_load, negative(own.lost_load)])) == "0":
        return flow
    line = m.add(CASH, "Lost load avoided, which is not cash", avoided)
    return m.add(CASH, "Net benefit that the project adds", f"{flow}+{line}", "total")
