"""The sheet Costs: prices by year, and from them each asset's running costs, purchases and depreciation."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from mcrisk.reporting.workbook.formulas import Line, product, total
from mcrisk.reporting.workbook.inputs import Inputs

SHEET = "Costs"
CASES = {"project": "with the project", "baseline": "without the project"}
_PRICES = {
    "tariff": "the tariff", "fuel": "fuel", "carbon": "carbon", "imports": "imports", "om": "O&M",
    "equipment": "equipment", "exchange_rate": "the exchange rate",
}  # fmt: skip
_TOGETHER = "factor for price and quantity moving together"


class Asset(NamedTuple):
    """`lines` has a list of each kind: fuel, carbon, om, other_sales, first, again, salvage and so on."""

    is_new: bool
    bought_year: int
    last_year: int
    lines: dict[str, list[Any]]


class Costs:
    """`assets` and `sales` are by case. `funded` are the new assets that grants and loans are for."""

    def __init__(self, m: Inputs) -> None:
        self.m, assets = m, m.design["assets"]
        sold = m.design.get("ppa", {}).get("assets", assets)
        self.funded = [name for name, asset in assets.items() if asset["status"] == "new" and name in sold]
        self._shares = cache(self._written_off)
        self._prices()
        self.sales, self.lost_load = dict[str, str](), dict[str, str]()
        self.assets: dict[str, dict[str, Asset]] = {}
        for case in list(CASES)[: 1 + m.summary["has_baseline"]]:
            m.heading(SHEET, f"Sales, running costs and purchases {CASES[case]}")
            self._sales(case)
            self.assets[case] = {
                n: self._asset(case, n) for n in assets if f"{case}.{n}.last_year" in m.saved
            }
        self.first_year = min((self.assets["project"][name].bought_year for name in self.funded), default=0)
        self._construction()
        self._grants()
        self._depreciation()
        self.ppa = self._ppa() if "ppa" in m.design else "0"

    def of(self, case: str, kind: str, names: Any) -> str:
        """The sum of some assets' lines of a kind."""
        return total(line for name in names for line in self.assets[case][name].lines[kind])

    def _line(self, label: str, formula: str, look: str = "money") -> Any:
        return "0" if formula == "0" else self.m.add(SHEET, label, formula, look)

    def _prices(self) -> None:
        m = self.m
        m.heading(SHEET, "Prices, over those of year 0")
        usual = f"(1+{m.key('finance.inflation')})"
        self.inflated = m.add(SHEET, "Inflation", f"{usual}^{m.year}", "factor")
        gap = f"({usual}/(1+{m.key('foreign.inflation')}))" if "foreign" in m.design else "1"
        paths: dict[str, Any] = defaultdict(lambda: "1")
        for name in m.design["price_paths"]:
            growth, key = "(1+{})", f"price_paths.{name}.drift"
            if m.has(f"price_paths.{name}.escalation"):
                growth, key = (
                    f"((1+{{}})/{gap if name == 'exchange_rate' else usual})",
                    f"price_paths.{name}.escalation",
                )
            label = f"Price path of {_PRICES[name]}"
            path = m.scaled(
                f"{label}: its table and its shocks", f"path.{name}", f"{growth.format(m.key(key))}^{m.year}"
            )
            paths[name] = m.add(SHEET, label, path, "factor")
        self.price: dict[str, Any] = {}
        for name in list(_PRICES)[:-1]:
            abroad, rate = f"foreign.{name}_share", paths["exchange_rate"]
            mixed = f"(1+{m.key(abroad)}*({rate}-1))" if m.uses(abroad) else "1"
            formula = product(self.inflated, paths[name], mixed)
            is_plain = formula == str(self.inflated)
            self.price[name] = (
                self.inflated if is_plain else m.add(SHEET, f"Price of {_PRICES[name]}", formula, "factor")
            )
        if "foreign" in m.design:
            self.exchange = m.add(
                SHEET, "Exchange rate", product(f"{gap}^{m.year}", paths["exchange_rate"]), "factor"
            )

    def _sales(self, case: str) -> None:
        m, where = self.m, CASES[case]
        served = m.quantity(f"Energy served {where} (MWh)", f"{case}.served_mwh")
        delayed = m.quantity(
            "Energy served in the delay, as without the project (MWh)", f"{case}.delayed_mwh"
        )
        tariffs = {"project": m.key("finance.price_per_mwh")}
        tariffs["baseline"] = m.key("finance.baseline_price_per_mwh", tariffs["project"])
        billed = total([product(served, tariffs[case]), product(delayed, tariffs["baseline"])])
        formula = product(billed, m.key("finance.billed_share"), self.price["tariff"])
        self.sales[case] = self._line(
            "Sales of electricity", m.scaled(f"Sales {where}: {_TOGETHER}", f"{case}.sales", formula)
        )
        unserved = m.quantity(f"Energy not served {where} (MWh)", f"{case}.unserved_mwh", "figure")
        formula = product(unserved, m.key("finance.lost_load_per_mwh"), self.inflated)
        formula = m.scaled(f"Lost load {where}: {_TOGETHER}", f"{case}.lost_load", formula)
        self.lost_load[case] = self._line("Value of lost load, which is not cash", formula)

    def _asset(self, case: str, name: str) -> Asset:
        m, saved, lines = self.m, f"{case}.{name}.", defaultdict[str, list[Any]](list)

        def priced(kind: str, label: str, quantity: Any, target: str, *prices: Any) -> None:
            formula = m.scaled(
                f"{name}, {label} {CASES[case]}: {_TOGETHER}", saved + target, product(quantity, *prices)
            )
            lines[kind].append(self._line(f"{name}: {label}", formula))

        def amount(kind: str, label: str, source: str, price: Any) -> None:
            formula = "0"
            if saved + source in m.saved:
                real = m.beside(
                    f"{name}: {label} {CASES[case]}, in year-0 prices", m.saved[saved + source], price
                )
                formula = f"{real}*{price}"
            lines[kind].append(self._line(f"{name}: {label}", formula))

        litres = m.quantity(f"{name}: fuel {CASES[case]} (litres)", f"{saved}litres")
        if burnt := litres or m.quantity(f"{name}: fuel {CASES[case]}, by its cost curve", f"{saved}fuel"):
            own = f"assets.{name}.fuel_price_per_l"
            price = m.key(own if m.has(own) else "finance.fuel_price_per_l") if litres else "1"
            priced(
                "fuel", "fuel", burnt, "energy", price, m.key("finance.fuel_price_factor"), self.price["fuel"]
            )
        else:
            amount("fuel", "fuel", "energy", self.inflated)
            amount("fuel", "imports", "imports", self.price["imports"])
        if emitted := m.quantity(f"{name}: CO₂ {CASES[case]} (t)", f"{saved}co2_t"):
            priced(
                "carbon",
                "carbon",
                emitted,
                "carbon",
                m.key("finance.carbon_price_per_t"),
                self.price["carbon"],
            )
        amount("om", "O&M and insurance", "om", self.price["om"])
        amount("other_sales", "exports and hydrogen", "other_sales", self.inflated)
        while f"{saved}life.{(place := len(lines['life']))}" in m.saved:
            lines["life"].append(float(m.saved[f"{saved}life.{place}"][0, 0]))
            for kind, label in (
                ("first", "first purchase"),
                ("again", "replacements"),
                ("salvage", "salvage value"),
            ):
                amount(
                    kind,
                    label + (f" of part {place + 1}" if place else ""),
                    f"{kind}.{place}",
                    self.price["equipment"],
                )
        first, last = (round(m.saved[f"{saved}{end}_year"][0, 0]) for end in ("first", "last"))
        return Asset(m.design["assets"][name]["status"] == "new", first - 1, last, lines)

    def _construction(self) -> None:
        m, self.carrying = self.m, "0"
        if m.uses("construction.months") or m.uses("construction.fee"):
            parts = m.design["construction"].get("spending", [1.0])
            waits = sum(part * (1 - (place + 0.5) / len(parts)) for place, part in enumerate(parts)) / sum(
                parts
            )
            fee, rate, months = (m.key(f"construction.{key}") for key in ("fee", "interest_rate", "months"))
            m.heading(SHEET, "Construction")
            share = m.cell(SHEET, "Share of the time for which the money is out", repr(waits), "factor")
            self.carrying = str(
                m.cell(SHEET, "Interest and fee, over the cost", f"{fee}+{rate}*{months}/12*{share}", "rate")
            )

    def _grants(self) -> None:
        """`up_front` and `for_connections` have what is `paid`, `taxed`, and taken `off` the basis."""
        m, first = self.m, self.of("project", "first", self.funded)
        asked: dict[bool, list[tuple[str, Any]]] = {True: [], False: []}
        if m.design["grants"]:
            m.heading(SHEET, "Grants")
        made = m.quantity("Connections made", "connections") if m.design["grants"] else None
        for name, grant in m.design["grants"].items():
            size = next(key for key in ("amount", "share", "per_connection") if key in grant)
            once = f"{self.inflated}*({m.year}={self.first_year})"
            base = {"amount": once, "share": first, "per_connection": product(made, self.inflated)}[size]
            line = self._line(f"{name}: offered", product(m.key(f"grants.{name}.{size}"), base))
            asked[size != "per_connection"].append((grant["tax"], line))
        kinds = {"paid": ("reduces_basis", "taxed", "exempt"), "taxed": ("taxed",), "off": ("reduces_basis",)}
        up_front, self.for_connections = (
            {kind: total(line for tax, line in asked[early] if tax in taxes) for kind, taxes in kinds.items()}
            for early in (True, False)
        )
        self.up_front, self.granted_share = up_front, dict.fromkeys(kinds, "0")
        if (paid := up_front["paid"]) != "0":
            kept = m.add(
                SHEET,
                "Share of them that the purchases use",
                f"IF({paid}>{first},{first}/{paid},1)",
                "factor",
            )
            self.up_front = {kind: product(formula, kept) for kind, formula in up_front.items()}
            taxed = self._line("Grants that are income of the next year", self.up_front["taxed"])
            for kind, label in (("paid", "pay for"), ("off", "take off the basis")):
                formula = (
                    "0" if self.up_front[kind] == "0" else f"IF({first}>0,{self.up_front[kind]}/{first},0)"
                )
                self.granted_share[kind] = self._line(
                    f"Share of the purchases that grants {label}", formula, "factor"
                )
            self.up_front["taxed"] = "0" if taxed == "0" else taxed.before

    def _written_off(self, life: float) -> Line:
        """The share of a purchase that is written off so many years after it."""
        m, table = self.m, self.m.design["finance"].get("depreciation_shares")
        term = m.key("finance.depreciation_years", repr(life))

        def by(age: str) -> str:
            if m.has("finance.depreciation_rate"):
                return f"IF({age}>={term},1,1-(1-{m.key('finance.depreciation_rate')})^({age}))"
            return f"MIN(({age})/{term},1)"

        label = "Share written off, by the age of a purchase"
        line = m.add(SHEET, label if table else f"{label} with a life of {life:g} years", "", "factor")
        line.formula = f"IF({m.year}>0,{by(str(m.year))}-{by(f'MAX({m.year}-1,0)')},0)"
        if table:
            line.given = [[0.0, *(share / sum(table) for share in table), *[0.0] * m.years]] * 2
        return line

    def _depreciated(self, label: str, basis: str, life: float, last: int) -> tuple[Any, Any]:
        """By the rule, and what is written off when the service ends."""
        if basis == "0":
            return "0", "0"
        m, years = self.m, self.m.year.whole
        shares, bought = self._shares(life), m.add(SHEET, f"{label}: added to the tax basis", basis)
        formula = (
            f"SUMPRODUCT({bought.whole},SUMIF({years},{m.year}-{years},{shares.whole}))*({m.year}<={last})"
        )
        written = m.add(SHEET, f"{label}: depreciation", formula)
        rest = f"({m.year}={last})*(SUM({bought.whole})-SUM({written.whole}))"
        return written, m.add(SHEET, f"{label}: written off at the end", rest)

    def first_cost(self, case: str, name: str, first: Any, less: str) -> str:
        """A first purchase with the interest during construction, less a share of `granted_share`."""
        is_new, is_funded = self.assets[case][name].is_new, name in self.funded
        granted = self.granted_share[less] if is_funded else "0"
        return product(
            first,
            total(["1", self.carrying if is_new else "0", product("-1", granted)])
            .replace("+-1*", "-")
            .replace("(1)", "1"),
        )

    def _depreciation(self) -> None:
        m = self.m
        for case, assets in self.assets.items():
            m.heading(SHEET, f"Depreciation {CASES[case]}")
            for name, (_, _, last, lines) in assets.items():
                for first, again, life in zip(lines["first"], lines["again"], lines["life"], strict=True):
                    basis = total([self.first_cost(case, name, first, "off"), again])
                    for kind, line in zip(
                        ("depreciation", "write_off"), self._depreciated(name, basis, life, last), strict=True
                    ):
                        lines[kind].append(line)
            if case == "project":
                basis = product("-1", self.for_connections["off"])
                self.of_connections = self._depreciated("Grants for connections", basis, m.years, m.years)

    def _ppa(self) -> Any:
        m = self.m
        m.heading(SHEET, "Power purchase agreement")
        delivered, curtailed, available, capacity = (
            m.quantity(f"Producer: {label}", f"ppa.{name}") or "0"
            for name, label in (
                ("delivered_mwh", "energy delivered (MWh)"),
                ("curtailed_mwh", "energy curtailed (MWh)"),
                ("available_mwh", "energy available (MWh)"),
                ("capacity_kw", "capacity in service (kW)"),
            )
        )
        deemed, least = m.key("ppa.deemed_share"), m.key("ppa.take_or_pay_mwh")
        paid = m.add(
            SHEET, "Energy paid for (MWh)", f"MAX({delivered}+{deemed}*{curtailed},MIN({least},{available}))"
        )
        indexed = m.key("ppa.indexed_share", "0" if m.has("ppa.escalation") else "1")
        rest = f"(1-{indexed})*(1+{m.key('ppa.escalation')})^{m.year}"
        formula = f"{indexed}*{self.inflated}+{rest}"
        if m.uses("foreign.ppa_share"):
            share, abroad = (
                m.key("foreign.ppa_share"),
                f"{indexed}*(1+{m.key('foreign.inflation')})^{m.year}+{rest}",
            )
            formula = f"(1-{share})*({formula})+{share}*({abroad})*{self.exchange}"
        index = m.add(SHEET, "Its prices, over those of year 0", formula, "factor")
        per_mwh, per_kw = m.key("ppa.price_per_mwh"), m.key("ppa.capacity_price_per_kw_year")
        owed = f"({paid}*{per_mwh}+{capacity}*{per_kw})*{index}"
        return m.add(SHEET, "Payments", m.scaled(f"PPA payments: {_TOGETHER}", "ppa.payments", owed), "total")
