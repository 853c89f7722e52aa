"""One case's ledger, priced asset by asset.

Any number of the design may be a (trials, 1) array. Lines are (trials or 1, years + 1), from year 0.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.finance import events
from mcrisk.finance.discounting import exchange_rate
from mcrisk.finance.equipment import (
    Equipment,
    Fate,
    building_year,
    equipment,
    from_1,
    from_year_0,
    renewals,
)
from mcrisk.finance.insurance import Losses
from mcrisk.finance.ledger import Ledger
from mcrisk.finance.sales import Bills, Customers, bills, customers
from mcrisk.parts import Link, Plant, Source, Store, Thermal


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
        self.case, self.ledger, self.simulated, self.finance = case, ledger, ledger, design.finance
        self._baseline = baseline.simulated if baseline else None
        self.inflated = (1 + self.finance.inflation) ** np.arange(ledger.years + 1.0)[None, :]
        self.delayed: Any = 0.0  # the share of each year
        self._ledger_of = dict.fromkeys(design.case(case), ledger)  # by asset: what tells of its fate
        if case == "project" and (np.ndim(months := design.construction.delay_months) or months):
            served_years = np.arange(ledger.years)[None, :] - building_year(design)
            self.delayed = np.clip(months / 12 - served_years, 0, 1) * (served_years >= 0)
            instead = self._baseline or Ledger(1, ledger.years)
            self.ledger = ledger.mixed(instead, self.delayed)
            self._ledger_of = dict.fromkeys(design.assets, instead) | self._ledger_of  # the retired run on
        self.end, self.indices = events.ending(design, ledger), events.moved(design, ledger, indices)
        self.design = events.timed(design, self._ledger_of, self.end)
        self.plant = Plant({name: self.design.assets[name] for name in self._ledger_of}, self.design)
        self.assets, self.gensets = self.plant.assets, self.plant.of(Thermal)

    def repriced(self, design: Design) -> "Accounts":
        """The same for a design that differs in nothing but the prices at which power is sold."""
        other = copy(self)
        other.design, other.finance = design.model_copy(update={"assets": self.design.assets}), design.finance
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

    def a_year(self, yearly: np.ndarray) -> np.ndarray:
        """By trial: the mean over the years until the project ends."""
        return yearly.mean(axis=1, dtype=float) * np.ravel(self.ledger.years / self.end.last_year)

    @cached_property
    def fates(self) -> dict[str, Fate]:
        """What events make of each asset."""
        return {name: events.fate(self.design, name, of, self.end) for name, of in self._ledger_of.items()}

    # In year-0 money, by year from 1.

    @cached_property
    def losses(self) -> Losses:
        return Losses(self.design, self._ledger_of, self.fates, self.simulated, self.index("equipment"))

    def of_events(self, line: str, name: str) -> np.ndarray:
        """An asset's `repairs`, `claims` or `premiums`, of all events together."""
        return self.total(
            of_event[name] for of_event in getattr(self.losses, line).values() if name in of_event
        )

    def all_om(self, name: str) -> np.ndarray:
        """Its O&M, and what events cost it beyond the claims."""
        return self.om(name) + (self.of_events("repairs", name) - self.of_events("claims", name))

    @cached_property
    def new_connections(self) -> dict[str, np.ndarray]:
        """By end use. One that is lost and made again counts once, and none is made in a year of delay."""
        years, uses = self.ledger.years, self.design.load.end_uses
        is_open = (self.delayed < 1) & (np.arange(years) < self.end.last_year)
        most = {
            n: np.maximum.accumulate(u.connected(years) * is_open, axis=1)
            for n, u in uses.items()
            if u.connections
        }
        return {name: np.diff(count, axis=1, prepend=0) for name, count in most.items()}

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
        fixed = fixed[:, 1:] + self.of_events("premiums", name)
        running = self._overhauls(name) + self.running(name, "om")
        return (fixed * self.presence(name) + running) * self.index("om")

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
            n: equipment(a, self.finance, self.ledger[f"{n}.cycles"], index, self.fates[n])
            for n, a in self.assets.items()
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
    def customers(self) -> dict[str, Customers]:
        return customers(self.design, self.simulated, self._baseline, self.delayed)

    @cached_property
    def _bills(self) -> Bills:
        collection = self.indices.get("collection", 1.0)
        return bills(self.customers, collection, lambda line: self.nominal(line * self.index("tariff")))

    @property
    def _tariff_factor(self) -> Any:
        return self.finance.tariff_factor if self.case == "project" else 1.0

    @property
    def sales_per_tariff(self) -> np.ndarray:
        """What one more unit of money per MWh on the tariff of [finance] brings in."""
        return self._bills.per_tariff * self._tariff_factor + 0 * self.inflated[:1]

    @property
    def sales_per_factor(self) -> np.ndarray:
        """And one more of finance.tariff_factor, from the end uses' own tariffs."""
        return self._bills.own_tariffs + 0 * self.inflated[:1]

    @cached_property
    def sales(self) -> np.ndarray:
        of = self._bills
        others = of.own_tariffs * self._tariff_factor + of.fixed
        if np.any(of.per_baseline_tariff):
            others = others + of.per_baseline_tariff * self.finance.tariff_per_mwh("baseline")
        return self.sales_per_tariff * self.tariff_per_mwh + others

    @cached_property
    def connection_costs(self) -> np.ndarray:
        """Like any equipment, a connection is bought the year before it serves."""
        if not (uses := self.design.load.end_uses):
            return np.zeros((1, self.ledger.years + 1))
        costs = self.total(count * uses[name].connection_cost for name, count in self.new_connections.items())
        prices = self.inflated * from_1(self.index("equipment"), self.ledger.years)
        return np.roll(from_year_0(costs), -1, axis=1) * prices

    @cached_property
    def compensation(self) -> np.ndarray:
        """The lump sum for a project that an event ends."""
        is_last = np.arange(self.ledger.years + 1) == self.end.last_year
        return self.inflated * is_last * (self.end.compensation if self.case == "project" else 0.0)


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
