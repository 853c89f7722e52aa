"""One case's ledger, priced asset by asset.

Any number of the design may be a (trials, 1) array. Lines are (trials or 1, years + 1), from year 0.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.finance.discounting import exchange_rate
from mcrisk.finance.equipment import Equipment, building_year, equipment, from_1, from_year_0, renewals
from mcrisk.finance.ledger import Ledger
from mcrisk.parts import Link, Source, Store, Thermal


class Accounts:
    """`indices` are the yearly factors of the price paths. The project runs as its `baseline` in a delay."""

    def __init__(
        self,
        design: Design,
        case: Case,
        ledger: Ledger,
        indices: Mapping[str, np.ndarray],
        baseline: "Accounts | None" = None,
    ) -> None:
        self.design, self.case, self.ledger, self.finance = design, case, ledger, design.finance
        self.plant, self.indices, self._baseline = design.plant(case), indices, baseline
        self.inflated = (1 + self.finance.inflation) ** np.arange(ledger.years + 1.0)[None, :]
        self.delayed: Any = 0.0  # the share of each year
        if case == "project" and (np.ndim(months := design.construction.delay_months) or months):
            served_years = np.arange(ledger.years)[None, :] - building_year(design)
            self.delayed = np.clip(months / 12 - served_years, 0, 1) * (served_years >= 0)
            self.ledger = ledger.mixed(baseline.ledger if baseline else Ledger(1, ledger.years), self.delayed)
            self.plant = design.plant()  # what was to be retired runs on
        self.assets, self.gensets = self.plant.assets, self.plant.of(Thermal)

    def repriced(self, design: Design) -> "Accounts":
        """The same for a design that differs in nothing but the prices at which power is sold."""
        other = copy(self)
        other.design, other.finance = design, design.finance
        vars(other).pop("sales", None)
        return other

    def index(self, name: str) -> Any:
        """The factor on a price in years 1, 2, …, beside inflation: its path, and the exchange rate's."""
        abroad = getattr(self.design.foreign, f"{name}_share", 0.0)
        return self.indices.get(name, 1.0) * (1 + abroad * (self.indices.get("exchange_rate", 1.0) - 1))

    @cached_property
    def exchange_rate(self) -> np.ndarray:
        return exchange_rate(self.design, self.indices.get("exchange_rate", 1.0))

    def presence(self, name: str) -> Any:
        """The share of each year of its service in which a delay leaves an asset there."""
        shares = {"new": 1 - self.delayed, "retired": self.delayed} if self.case == "project" else {}
        return shares.get(self.assets[name].status, 1.0)

    def nominal(self, yearly: np.ndarray) -> np.ndarray:
        """Year-0 money of years 1, 2, … in the money of its year."""
        return from_year_0(yearly) * self.inflated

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
            index = self.index("imports") if isinstance(self.plant.parts[name], Link) else 1
            return self.running(name, "energy") * index
        return self.ledger[f"{name}.fuel"] * (self.finance.fuel_price(units) * self.index("fuel"))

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
        return self.running(name, "co2_t") * (self.finance.carbon_price_per_t * self.index("carbon"))

    def om(self, name: str) -> np.ndarray:
        """All of an asset's O&M, fixed and running, with its insurance."""
        fixed = self.equipment[name].om + self.equipment[name].insurance
        running = self._overhauls(name) + self.running(name, "om")
        return (fixed[:, 1:] * self.presence(name) + running) * self.index("om")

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
        index = from_1(self.index("equipment"), self.ledger.years)
        found = {
            n: equipment(a, self.finance, self.ledger[f"{n}.cycles"], index) for n, a in self.assets.items()
        }
        for name in found.keys() - self.design.case(self.case).keys():  # in a delay it is only kept running
            kept = found[name]._asdict().items()
            found[name] = Equipment._make(v if line in ("om", "insurance") else 0 * v for line, v in kept)
        return found

    def of_equipment(self, line: str, names: Iterable[str] | None = None) -> np.ndarray:
        """A field of `Equipment`, summed over some assets or all."""
        parts = (getattr(self.equipment[name], line) for name in (self.assets if names is None else names))
        return sum(parts, np.zeros((1, self.ledger.years + 1)))

    @property
    def tariff_per_mwh(self) -> Any:
        return self.finance.tariff_per_mwh(self.case)

    @cached_property
    def delayed_kwh(self) -> np.ndarray:
        """What is served in a delay, and so sold at the baseline's tariff, by year from 1."""
        return self.total([self.delayed * self._baseline.served_kwh] if self._baseline else ())

    def _billed(self, kwh: np.ndarray) -> np.ndarray:
        return self.nominal(kwh * (self.finance.billed_share / 1e3 * self.index("tariff")))

    @cached_property
    def sales_per_tariff(self) -> np.ndarray:
        """What one more unit of money per MWh on the tariff brings in."""
        return self._billed(self.served_kwh - self.delayed_kwh)

    @cached_property
    def sales(self) -> np.ndarray:
        sales = self.sales_per_tariff * self.tariff_per_mwh
        if not self.delayed_kwh.any():
            return sales
        return sales + self._billed(self.delayed_kwh) * self.finance.tariff_per_mwh("baseline")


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
