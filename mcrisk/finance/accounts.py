"""One case's ledger, priced: its yearly income and cash-flow statements.

Any number of the design may be a (trials, 1) array. Lines are (trials or 1, years + 1), from year 0.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.finance import Finance
from mcrisk.finance.equipment import Equipment, equipment, from_year_0, last_year, renewals
from mcrisk.finance.ledger import Ledger
from mcrisk.finance.loans import Loan, annuity_loan
from mcrisk.parts import Link, Source, Store, Thermal


def discount_rate(finance: Finance, interest_rate: Any = None) -> Any:
    """Nominal: as given, or debt_share × interest × (1 − tax) + (1 − debt_share) × cost_of_equity."""
    if finance.discount_rate is not None:
        return finance.discount_rate
    interest = finance.interest_rate if interest_rate is None else interest_rate
    debt = 0.0 if interest is None else finance.debt_share * interest * (1 - finance.tax_rate)
    assert finance.cost_of_equity is not None
    return debt + (1 - finance.debt_share) * finance.cost_of_equity


def present_value(flows: np.ndarray, rate: Any) -> np.ndarray:
    """Of flows at the ends of years 0, 1, …, by trial."""
    return (flows * (1 + rate) ** -np.arange(flows.shape[1], dtype=float)).sum(axis=1)


def tax_on(profit: np.ndarray, finance: Finance) -> np.ndarray:
    """A loss is credited at once, or set against later profits."""
    if finance.tax_losses == "carry_forward":
        taxed = np.maximum.accumulate(np.maximum(np.cumsum(profit, axis=1), 0), axis=1)
        profit = np.diff(taxed, axis=1, prepend=0)
    return finance.tax_rate * profit


class Accounts:
    """`indices` are the yearly factors on the prices of fuel, carbon, imports and the tariff."""

    def __init__(self, design: Design, case: Case, ledger: Ledger, indices: Mapping[str, np.ndarray]) -> None:
        self.design, self.case, self.ledger, self.finance = design, case, ledger, design.finance
        self.plant, self._indices = design.plant(case), indices
        self.assets, self.gensets = self.plant.assets, self.plant.of(Thermal)
        self._prices = (1 + self.finance.inflation) ** np.arange(ledger.years + 1.0)[None, :]

    def nominal(self, yearly: np.ndarray) -> np.ndarray:
        """Year-0 money of years 1, 2, … in the money of its year."""
        return from_year_0(yearly) * self._prices

    def total(self, parts: Iterable[Any]) -> np.ndarray:
        """The sum of some (trials, years) values."""
        return sum(parts, np.zeros((1, self.ledger.years)))

    # In year-0 money, by year from 1.

    @cached_property
    def served_kwh(self) -> np.ndarray:
        return self.ledger["load_kwh"] - self.ledger["unserved_kwh"]

    def running(self, name: str, line: str) -> np.ndarray:
        """An asset's running costs of one line: `om`, `energy`, `sales` or `co2_t`."""
        costs = (c for c in self.assets[name].running_costs() if c.line == line and np.any(c.rate))
        # Counts are stored in float32, which must not round the money.
        return self.total(np.multiply(self.ledger[f"{name}.{c.column}"], c.rate, dtype=float) for c in costs)

    def co2_t(self) -> np.ndarray:
        """The case's emissions, with those of the energy bought."""
        return self.total(self.running(name, "co2_t") for name in self.assets)

    def energy_cost(self, name: str) -> np.ndarray:
        """Fuel burnt, or electricity bought."""
        if not (units := self.gensets.get(name)):
            index = self._indices.get("imports", 1) if isinstance(self.plant.parts[name], Link) else 1
            return self.running(name, "energy") * index
        return self.ledger[f"{name}.fuel"] * (self.finance.fuel_price(units) * self._indices.get("fuel", 1))

    def _overhauls(self, name: str) -> np.ndarray:
        units, done = self.gensets.get(name), self.total(())
        if not units or units.overhaul_interval_h is None or units.overhaul_cost is None:
            return done
        renewed = renewals(self.assets[name], self.finance)[:, 1:]
        for hours in self.ledger.by_unit(name, "hours"):
            done = done + _overhauls_due(hours / np.asarray(units.overhaul_interval_h, float), renewed)
        return done * units.overhaul_cost

    def carbon_cost(self, name: str) -> np.ndarray:
        """The carbon price on a thermal unit's emissions."""
        if not (name in self.gensets and np.any(self.finance.carbon_price_per_t)):
            return self.total(())
        return self.running(name, "co2_t") * (
            self.finance.carbon_price_per_t * self._indices.get("carbon", 1)
        )

    def om(self, name: str) -> np.ndarray:
        """All of an asset's O&M, fixed and running, with its insurance."""
        fixed = self.equipment[name].om + self.equipment[name].insurance
        return fixed[:, 1:] + self._overhauls(name) + self.running(name, "om")

    def of_parts(self, column: str, *kinds: type) -> np.ndarray:
        """A ledger column, summed over the parts of some kinds."""
        return self.ledger.of((n for n, part in self.plant.parts.items() if isinstance(part, kinds)), column)

    def generated_kwh(self, name: str) -> np.ndarray:
        """What an asset delivers of renewable energy that is its own."""
        part, kwh = self.plant.parts[name], self.ledger[f"{name}.kwh"]
        if isinstance(part, Store) and part.generates:
            return kwh * part.generated_share(kwh, self.ledger[f"{name}.charge_kwh"])
        return kwh if isinstance(part, Source) else self.total(())

    @cached_property
    def renewable_kwh(self) -> np.ndarray:
        return self.total(map(self.generated_kwh, self.assets))

    # In the money of each year, from year 0.

    @cached_property
    def equipment(self) -> dict[str, Equipment]:
        return {n: equipment(a, self.finance, self.ledger[f"{n}.cycles"]) for n, a in self.assets.items()}

    def of_equipment(self, line: str) -> np.ndarray:
        """A field of `Equipment`, summed over the assets."""
        return sum(
            (getattr(part, line) for part in self.equipment.values()), np.zeros((1, self.ledger.years + 1))
        )

    @property
    def tariff_per_mwh(self) -> Any:
        return self.finance.tariff_per_mwh(self.case)

    @cached_property
    def sales_per_tariff(self) -> np.ndarray:
        """What one more unit of money per MWh on the tariff brings in."""
        return self.nominal(
            self.served_kwh * (self.finance.billed_share / 1e3 * self._indices.get("tariff", 1))
        )

    @cached_property
    def lines(self) -> dict[str, np.ndarray]:
        """The statements, with costs positive. As in cash.csv, `upkeep` is O&M and `end_value` salvage."""
        finance = self.finance
        lines = {
            "sales": self.sales_per_tariff * self.tariff_per_mwh,
            "other_sales": self.nominal(self.total(self.running(name, "sales") for name in self.assets)),
            "fuel_and_imports": self.nominal(self.total(map(self.energy_cost, self.assets))),
            "carbon": self.nominal(self.total(map(self.carbon_cost, self.assets))),
            "upkeep": self.nominal(self.total(map(self.om, self.assets))),
            "lost_load": self.nominal(self.ledger["unserved_kwh"] * (finance.lost_load_per_mwh / 1e3)),
        }
        costs = lines["carbon"] + lines["upkeep"] + lines["fuel_and_imports"]
        lines["ebitda"] = ebitda = lines["sales"] + lines["other_sales"] - costs
        lines["depreciation"] = depreciation = self.of_equipment("depreciation")
        lines["end_value"] = salvage = self.of_equipment("salvage")
        lines["taxable_profit"] = profit = ebitda + (salvage - depreciation)
        lines["tax"] = tax = tax_on(profit, finance)
        lines["capex"] = capex = self.of_equipment("purchases")
        lines["cash_flow"] = ebitda - tax + (salvage - capex)
        # Lost load has a value, but nobody pays it: it is not taxed, and services no debt.
        lines["net_benefit"] = lines["cash_flow"] - lines["lost_load"]
        return lines

    def first_purchases(self, new_only: bool = False) -> np.ndarray:
        """Of all the case's assets, or of those that the project adds."""
        names = [name for name, asset in self.assets.items() if asset.status == "new" or not new_only]
        return sum((self.equipment[n].first_purchase for n in names), np.zeros((1, self.ledger.years + 1)))

    @cached_property
    def loans(self) -> dict[str, Loan]:
        """By asset: the loan on its first purchase, if it has one."""
        finance = self.finance
        return {
            name: annuity_loan(finance.debt_share * part.first_purchase, finance, last_year(asset, finance))
            for (name, asset), part in zip(self.assets.items(), self.equipment.values(), strict=True)
            if np.any(finance.debt_share) and part.first_purchase.any()
        }

    @cached_property
    def debt(self) -> dict[str, np.ndarray]:
        """The fields of `Loan`, summed over the loans."""
        nothing = np.zeros((1, self.ledger.years + 1))
        return {n: sum((getattr(loan, n) for loan in self.loans.values()), nothing) for n in Loan._fields}

    @cached_property
    def equity_flow(self) -> np.ndarray:
        """The owners' cash, after debt and with the tax that its interest saves."""
        lines, debt = self.lines, self.debt
        tax = tax_on(lines["taxable_profit"] - debt["interest"], self.finance)
        return lines["cash_flow"] + lines["tax"] - tax + debt["loans"] - debt["debt_service"]

    @cached_property
    def cfads(self) -> np.ndarray:
        """Cash flow available for debt service: EBITDA less its tax, as if the service went on.

        The salvage value is no cash from operations, so neither its tax nor the write-off beside it counts.
        """
        lines = self.lines
        deducted = lines["depreciation"] - self.of_equipment("write_off") + self.debt["interest"]
        return lines["ebitda"] - tax_on(lines["ebitda"] - deducted, self.finance)


def _overhauls_due(intervals: np.ndarray, renewed: np.ndarray) -> np.ndarray:
    """How many overhauls one unit has in each year, in which it runs for so many of their intervals."""
    intervals, renewed = np.broadcast_arrays(intervals, renewed)
    run, done, due = np.zeros(len(intervals)), np.zeros(len(intervals)), np.zeros(intervals.shape)
    runs_later = np.cumsum(intervals[:, ::-1], axis=1)[:, ::-1] > intervals
    for year in range(intervals.shape[1]):
        run = run + intervals[:, year]
        # One that falls due in the unit's very last hour would serve nothing.
        goes_on = runs_later[:, year] & ~renewed[:, year]
        passed = np.maximum(np.floor(run + np.where(goes_on, 1e-9, -1e-9)), done)
        due[:, year] = passed - done
        run, done = run * goes_on, passed * goes_on
    return due
