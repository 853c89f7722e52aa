"""The sheet Costs: one case's sales and grants, and each asset's running costs and purchases."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from mcrisk.reporting.workbook.formulas import negative, product, total
from mcrisk.reporting.workbook.prices import SHEET, Prices

CASES = {
    "project": "with the project",
    "baseline": "without the project",
    "on_time": "with the project on time",
}
_TOGETHER = "factor for price and quantity moving together"
# What is summed of the grants, and the treatments that count in it.
_KINDS = {"paid": ("reduces_basis", "taxed", "exempt"), "taxed": ("taxed",), "off": ("reduces_basis",)}
NO_GRANTS = dict.fromkeys(_KINDS, "0")
_SOLD = {
    "served_mwh": "Energy served (MWh)", "delayed_mwh": "Energy served in the delay (MWh)",
    "fee_months": "Months of connection served",
}  # fmt: skip
_SUPPLY = {
    "delivered_mwh": "energy delivered (MWh)", "curtailed_mwh": "energy curtailed (MWh)",
    "available_mwh": "energy available (MWh)", "capacity_kw": "capacity in service (kW)",
}  # fmt: skip


class Asset(NamedTuple):
    """`lines` has a list of each kind: fuel, carbon, om, other_sales, first, again, salvage and so on."""

    is_new: bool
    bought_year: Any
    last_year: Any
    lines: dict[str, list[Any]]


def _is_conditional(asset: dict[str, Any]) -> bool:
    return "arrives_with" in asset or "build_above_mwh" in asset


class Costs:
    """`funded` are the new assets that grants and loans are for, and `first_year` is when they begin."""

    def __init__(self, prices: Prices, case: str) -> None:
        self.m = m = prices.m
        self.prices, self.case, self._where, assets = prices, case, CASES[case], m.design["assets"]
        sold = m.design.get("ppa", {}).get("assets", assets)
        self.funded = [name for name, asset in assets.items() if asset["status"] == "new" and name in sold]
        planned = (name for name in self.funded if not _is_conditional(assets[name]))
        starts = [m.saved[f"project.{name}.first_year"] for name in planned] or [np.ones((2, 1))]
        self.first_year = m.constant("Year of the first purchases", np.min(starts, axis=0).round() - 1)
        m.heading(SHEET, f"Sales, running costs and purchases {self._where}")
        # Where some trials end early, the mean case runs on as long as any does.
        ended = m.saved.get(f"{case}.has_ended")
        self._ends = None if ended is None else (ended < 1 - 1e-9).sum(axis=1, keepdims=True) - 1.0
        self.last_year = m.years if self._ends is None else m.constant("The project's last year", self._ends)
        self._sales()
        self.assets = {name: self._asset(name) for name in assets if f"{case}.{name}.last_year" in m.saved}
        self.up_front = self.for_connections = self._granted_share = NO_GRANTS
        if m.design["grants"] and case != "baseline":
            self._grants()
        self.ppa = self._ppa() if "ppa" in m.design and case != "baseline" else "0"
        self._depreciation()

    def of(self, kind: str, names: Any) -> str:
        """The sum of some assets' lines of a kind."""
        return total(line for name in names for line in self.assets[name].lines[kind])

    def _line(self, label: str, formula: str, look: str = "money") -> Any:
        return "0" if formula == "0" else self.m.add(SHEET, label, formula, look)

    def _quantity(self, label: str, name: str) -> Any:
        return self.m.quantity(f"{label}, {self._where}", f"{self.case}.{name}") or "0"

    def _priced(self, label: str, name: str, *factors: Any) -> Any:
        """A quantity times its prices."""
        formula = self.m.scaled(
            f"{label}, {self._where}: {_TOGETHER}", f"{self.case}.{name}", product(*factors)
        )
        return self._line(label, formula)

    def _amount(self, label: str, name: str, price: Any) -> Any:
        """Money that the simulation gives, times how its price moves."""
        if (saved := self.m.saved.get(f"{self.case}.{name}")) is None:
            return "0"
        real = self.m.beside(f"{label}, {self._where}, in year-0 prices", saved, price)
        return self._line(label, f"{real}*{price}")

    def _bill(self, use: str) -> str:
        """What an end use pays; or, without a name, all the other load."""
        m, table, who = self.m, f"load.end_uses.{use}", f"{use}: " if use else ""
        prefix, tariff = use and f"end_uses.{use}.", m.key("finance.price_per_mwh")
        before = m.key("finance.baseline_price_per_mwh", tariff)
        tariff, before = (m.key(f"{table}.price_per_mwh", usual) for usual in (tariff, before))
        tariff = before if self.case == "baseline" else product(tariff, m.key("finance.tariff_factor", "1"))
        served, delayed, months = (
            self._quantity(who + label, prefix + name) for name, label in _SOLD.items()
        )
        parts = (
            product(served, tariff),
            product(delayed, before),
            product(months, months != "0" and m.key(f"{table}.fee_per_month")),
        )
        return product(total(parts), m.key(f"{table}.billed_share", m.key("finance.billed_share")))

    def _sales(self) -> None:
        m, uses = self.m, self.m.design["load"].get("end_uses", ())
        apart = (
            use for use in uses if any(f"{self.case}.end_uses.{use}.{name}" in m.saved for name in _SOLD)
        )
        billed = total(map(self._bill, ("", *apart))), self.prices.collection, self.prices.of["tariff"]
        self.sales = self._priced("Sales of electricity", "sales", *billed)
        self.connections = self._amount("Connections", "connection_costs", self.prices.of["equipment"])
        self.compensation = self._amount(
            "Compensation as the project ends", "compensation", self.prices.inflated
        )
        lost = self._quantity("Energy not served (MWh)", "unserved_mwh"), m.key("finance.lost_load_per_mwh")
        self.lost_load = self._priced("Value of lost load", "lost_load", *lost, self.prices.inflated)

    def _asset(self, name: str) -> Asset:
        m, price, inflated = self.m, self.prices.of, self.prices.inflated
        saved, lines = f"{self.case}.{name}", defaultdict[str, list[Any]](list)
        if f"{saved}.litres" in m.saved:
            own = f"assets.{name}.fuel_price_per_l"
            per_litre = m.key(own if m.has(own) else "finance.fuel_price_per_l")
            burnt = product(self._quantity(f"{name}: fuel (litres)", f"{name}.litres"), per_litre)
        else:
            burnt = self._quantity(f"{name}: fuel by its cost curve", f"{name}.fuel")
        if burnt != "0":
            factors = burnt, m.key("finance.fuel_price_factor"), price["fuel"]
            lines["fuel"] = [self._priced(f"{name}: fuel", f"{name}.energy", *factors)]
        else:
            lines["fuel"] = [self._amount(f"{name}: fuel", f"{name}.energy", inflated)]
        lines["fuel"].append(self._amount(f"{name}: imports", f"{name}.imports", price["imports"]))
        emitted = self._quantity(f"{name}: CO₂ (t)", f"{name}.co2_t"), m.key("finance.carbon_price_per_t")
        lines["carbon"] = [self._priced(f"{name}: carbon", f"{name}.carbon", *emitted, price["carbon"])]
        lines["om"] = [self._amount(f"{name}: O&M and insurance", f"{name}.om", price["om"])]
        lines["repairs"] = [
            self._amount(f"{name}: repairs after events", f"{name}.repairs", price["equipment"])
        ]
        lines["claims"] = [self._amount(f"{name}: insurance claims", f"{name}.claims", inflated)]
        lines["other_sales"] = [
            self._amount(f"{name}: exports and hydrogen", f"{name}.other_sales", inflated)
        ]
        while f"{saved}.life.{(place := len(lines['life']))}" in m.saved:
            lines["life"].append(m.constant(f"{name}: life in years", m.saved[f"{saved}.life.{place}"]))
            title = f"{name}, part {place + 1}" if place else name
            for kind, label in (
                ("first", "first purchase"),
                ("again", "replacements"),
                ("salvage", "salvage value"),
            ):
                lines[kind].append(
                    self._amount(f"{title}: {label}", f"{name}.{kind}.{place}", price["equipment"])
                )
        return Asset(m.design["assets"][name]["status"] == "new", *self._years(name), lines)

    def _years(self, name: str) -> tuple[Any, Any]:
        """That of an asset's purchase, and its last."""
        m, keys, saved = self.m, self.m.design["assets"][name], f"{self.case}.{name}"
        first, last = (m.saved[f"{saved}.{end}_year"].round() for end in ("first", "last"))
        if _is_conditional(keys) and (spent := m.saved.get(f"{saved}.first.0")) is not None:
            first[0] = np.average(np.arange(1, m.years + 2), weights=spent[0]).round()  # where it comes
        if self._ends is not None:
            last[0] = min(keys.get("last_year", m.years), self._ends[0, 0])
        bought = m.constant(f"{name}: year of its purchase", np.minimum(first, m.years) - 1)
        return bought, m.constant(f"{name}: last year", last)

    def _grants(self) -> None:
        m, first, inflated = self.m, self.of("first", self.funded), self.prices.inflated
        m.heading(SHEET, f"Grants {self._where}")
        made, once = (
            self._quantity("Connections made", "connections"),
            f"{inflated}*({m.year}={self.first_year})",
        )
        bases, offered = {"amount": once, "share": first, "per_connection": product(made, inflated)}, []
        for name, grant in m.design["grants"].items():
            size = next(key for key in bases if key in grant)
            line = self._line(f"{name}: offered", product(m.key(f"grants.{name}.{size}"), bases[size]))
            offered.append((size == "per_connection", grant["tax"], line))
        up_front, self.for_connections = (
            {
                kind: total(of for late, tax, of in offered if late == is_late and tax in _KINDS[kind])
                for kind in _KINDS
            }
            for is_late in (False, True)
        )
        if (paid := up_front["paid"]) == "0":
            return
        kept = self._line("Share that the purchases use", f"IF({paid}>{first},{first}/{paid},1)", "factor")
        self.up_front = {kind: product(formula, kept) for kind, formula in up_front.items()}
        self._granted_share = {
            kind: self._line(
                label,
                "0" if up_front[kind] == "0" else f"IF({first}>0,{self.up_front[kind]}/{first},0)",
                "factor",
            )
            for kind, label in (
                ("paid", "Share of the purchases paid for"),
                ("off", "Share taken off their basis"),
            )
        }
        if (taxed := self._line("Income of the next year", self.up_front["taxed"])) != "0":
            self.up_front["taxed"] = taxed.before

    def first_cost(self, name: str, first: Any, less: str) -> str:
        """A first purchase with the interest during construction, less the grants `paid` or taken `off`."""
        granted = self._granted_share[less] if name in self.funded else "0"
        more = total([self.prices.carrying if self.assets[name].is_new else "0", negative(granted)])
        return product(first, "1" if more == "0" else f"(1+{more})")

    def _depreciation(self) -> None:
        m, depreciated = self.m, self.prices.depreciated
        m.heading(SHEET, f"Depreciation {self._where}")
        for name, (_, _, last, lines) in self.assets.items():
            for first, again, life in zip(lines["first"], lines["again"], lines["life"], strict=True):
                by_rule, at_end = depreciated(
                    name, total([self.first_cost(name, first, "off"), again]), life, last
                )
                lines["depreciation"].append(by_rule)
                lines["write_off"].append(at_end)
        basis = total([self.connections, negative(self.for_connections["off"])])
        self.of_connections = depreciated("Connections, less their grants", basis, m.years, self.last_year)

    def _ppa(self) -> Any:
        m = self.m
        m.heading(SHEET, f"Power purchase agreement {self._where}")
        delivered, curtailed, available, capacity = (
            self._quantity(f"Producer: {label}", name) for name, label in _SUPPLY.items()
        )
        deemed, least = m.key("ppa.deemed_share"), m.key("ppa.take_or_pay_mwh")
        paid = self._line(
            "Energy paid for (MWh)", f"MAX({delivered}+{deemed}*{curtailed},MIN({least},{available}))"
        )
        indexed = m.key("ppa.indexed_share", "0" if m.has("ppa.escalation") else "1")
        rest = f"(1-{indexed})*(1+{m.key('ppa.escalation')})^{m.year}"
        formula = f"{indexed}*{self.prices.inflated}+{rest}"
        if m.uses("foreign.ppa_share"):
            abroad, share = (
                f"{indexed}*(1+{m.key('foreign.inflation')})^{m.year}+{rest}",
                m.key("foreign.ppa_share"),
            )
            formula = f"(1-{share})*({formula})+{share}*({abroad})*{self.prices.exchange}"
        index = self._line("Its prices, over those of year 0", formula, "factor")
        owed = f"({paid}*{m.key('ppa.price_per_mwh')}+{capacity}*{m.key('ppa.capacity_price_per_kw_year')})"
        return self._priced("Payments under the PPA", "ppa_payments", owed, index)
