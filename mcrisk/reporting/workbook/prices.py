"""The head of the sheet Costs: how prices move, what building adds, and how a purchase is written off."""

from collections import defaultdict
from typing import Any

from mcrisk.reporting.workbook.formulas import Line, product
from mcrisk.reporting.workbook.inputs import Inputs

SHEET = "Costs"
_NAMES = {
    "tariff": "the tariff", "fuel": "fuel", "carbon": "carbon", "imports": "imports", "om": "O&M",
    "equipment": "equipment", "exchange_rate": "the exchange rate",
}  # fmt: skip


class Prices:
    """`of` has each price over that of year 0. `carrying` is what construction adds to a first purchase."""

    def __init__(self, m: Inputs) -> None:
        self.m, self._shares = m, dict[Any, Line]()
        m.heading(SHEET, "Prices, over those of year 0")
        self._usual, self._gap = f"(1+{m.key('finance.inflation')})", "1"
        if "foreign" in m.design:
            self._gap = f"({self._usual}/(1+{m.key('foreign.inflation')}))"
        self.inflated = m.add(SHEET, "Inflation", f"{self._usual}^{m.year}", "factor")
        moving = (name for name in _NAMES if name in m.design["price_paths"] or f"path.{name}" in m.saved)
        paths = defaultdict[str, Any](lambda: "1", {name: self._path(name) for name in moving})
        self.collection = m.quantity("Factor of the events on collection", "path.collection", "factor") or "1"
        self.of: dict[str, Line] = dict.fromkeys(_NAMES, self.inflated)
        for name in list(_NAMES)[:-1]:
            abroad = f"foreign.{name}_share"
            mixed = f"(1+{m.key(abroad)}*({paths['exchange_rate']}-1))" if m.uses(abroad) else "1"
            if (formula := product(self.inflated, paths[name], mixed)) != str(self.inflated):
                self.of[name] = m.add(SHEET, f"Price of {_NAMES[name]}", formula, "factor")
        self.exchange: Any = None
        if "foreign" in m.design:
            formula = product(f"{self._gap}^{m.year}", paths["exchange_rate"])
            self.exchange = m.add(SHEET, "Exchange rate", formula, "factor")
        self.carrying = (
            self._carrying() if m.uses("construction.months") or m.uses("construction.fee") else "0"
        )

    def _path(self, name: str) -> Line:
        m, table, label = self.m, f"price_paths.{name}", f"Price path of {_NAMES[name]}"
        if m.has(f"{table}.escalation"):
            usual = self._gap if name == "exchange_rate" else self._usual
            growth = f"((1+{m.key(f'{table}.escalation')})/{usual})"
        else:
            growth = f"(1+{m.key(f'{table}.drift')})"
        formula = m.scaled(
            f"{label}: its table, its shocks and the events", f"path.{name}", f"{growth}^{m.year}"
        )
        return m.add(SHEET, label, formula, "factor")

    def _carrying(self) -> str:
        m, parts = self.m, self.m.design["construction"].get("spending", [1.0])
        waits = "+".join(f"{part!r}*{len(parts) - place - 0.5}" for place, part in enumerate(parts))
        fee, rate, months = (m.key(f"construction.{key}") for key in ("fee", "interest_rate", "months"))
        m.heading(SHEET, "Construction")
        out = m.cell(
            SHEET, "Mean share of the cost that is spent", f"({waits})/{len(parts) * sum(parts)!r}", "factor"
        )
        return str(
            m.cell(SHEET, "Interest and fee, over the cost", f"{fee}+{rate}*{months}/12*{out}", "rate")
        )

    def _written_off(self, life: Any) -> Line:
        """The share of a purchase that is written off so many years after it. A `life` of 0 plays no part."""
        m, table = self.m, self.m.design["finance"].get("depreciation_shares")
        term = m.key("finance.depreciation_years", life or 1)

        def by(age: str) -> str:
            if m.has("finance.depreciation_rate"):
                return f"IF({age}>={term},1,1-(1-{m.key('finance.depreciation_rate')})^{age})"
            return f"MIN({age}/{term},1)"

        over = f", over {life:g} years" if life and not isinstance(life, Line) else ""
        formula = f"IF({m.year}>0,{by(str(m.year))}-{by(f'MAX({m.year}-1,0)')},0)"
        line = m.add(SHEET, f"Share written off by age{over}", formula, "factor")
        if table:
            line.given = [[0.0, *(share / sum(table) for share in table), *[0.0] * m.years]] * 2
        return line

    def depreciated(self, label: str, basis: str, life: Any, last: Any) -> tuple[Any, Any]:
        """Adds the depreciation of a basis by the rule, and what is written off when the service ends."""
        if basis == "0":
            return "0", "0"
        m, years = self.m, self.m.year.whole
        life = 0 if m.has("finance.depreciation_years") or m.has("finance.depreciation_shares") else life
        shares = self._shares[life] = self._shares.get(life) or self._written_off(life)
        bought = m.add(SHEET, f"{label}: added to the tax basis", basis)
        by_age = f"SUMIF({years},{m.year}-{years},{shares.whole})"
        written = m.add(
            SHEET, f"{label}: depreciation", f"SUMPRODUCT({bought.whole},{by_age})*({m.year}<={last})"
        )
        rest = f"({m.year}={last})*(SUM({bought.whole})-SUM({written.whole}))"
        return written, m.add(SHEET, f"{label}: written off at the end", rest)
