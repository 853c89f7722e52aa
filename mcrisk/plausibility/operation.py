"""Doubts that only simulated years can give."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.errors import Problem
from mcrisk.finance.ledger import Ledger
from mcrisk.parts import Link, Store, Thermal

MUCH_OF_THE_LOAD = 0.01
# A rule is doubted from these shares of the load on, shed and dumped, and below so many cycles a year.
_SAVABLE_UNSERVED, _SAVABLE_DUMPED, _IDLE_CYCLES = 1e-4, 0.005, 5
# In fewer, chance can make any year the worst.
_STEADY_TRIALS = 30


class Service(NamedTuple):
    """A case's energies by year, as means over trials."""

    load_kwh: np.ndarray
    unserved_kwh: np.ndarray
    dumped_kwh: np.ndarray
    trials: int
    savable_kwh: tuple[np.ndarray, np.ndarray]  # of the unserved and of the dumped
    cycles: dict[str, float]  # in a lifetime, by battery

    @classmethod
    def of(cls, ledger: Ledger) -> "Service":
        names = "load", "unserved", "dumped", "savable_unserved", "savable_dumped"
        load, unserved, dumped, served, taken = (ledger[f"{name}_kwh"].mean(axis=0) for name in names)
        cycled = (name.removesuffix(".cycles") for name in ledger.columns if name.endswith(".cycles"))
        cycles = {name: float(ledger[f"{name}.cycles"].mean(axis=0).sum()) for name in cycled}
        return cls(load, unserved, dumped, ledger.trials, (served, taken), cycles)

    def share(self, kwh: np.ndarray) -> float:
        """Of the lifetime's load."""
        return float(kwh.sum() / (self.load_kwh.sum() or 1))

    def unserved_shares(self) -> np.ndarray:
        """Of each year's load."""
        return self.unserved_kwh / np.maximum(self.load_kwh, 1e-300)


def short_years(design: Design, case: str, service: Service, where: str) -> Iterator[Problem]:
    """Years that are far worse than the lifetime's mean shows."""
    shares = service.unserved_shares()
    worst = int(shares.argmax())
    overall = service.share(service.unserved_kwh)  # which has a warning of its own
    if shares[worst] <= (2 * overall if overall > MUCH_OF_THE_LOAD else MUCH_OF_THE_LOAD):
        return
    if any(
        event.year and event.year < worst + 2 and any(e.stops_plant() for e in event.severities())
        for event in design.events.values()
    ):
        return  # the design says so
    what = f"the {case} leaves {shares[worst]:.1%} of the load unserved in year {worst + 1}{where}"
    absent = [name for name, asset in design.assets.items() if not asset.serves_in(worst + 1)]
    if absent:
        key = "first_year" if design.assets[absent[0]].first_year > worst + 1 else "last_year"
        yield Problem(
            f"assets.{absent[0]}.{key}", what, f"{absent[0]} is not in service then: add other plant."
        )
    elif design.load.growth or design.load.end_uses or "load.growth" in design.uncertainty:
        yield Problem(
            "load.growth", what, "The load may outgrow the plant: add some with a later first_year."
        )
    elif service.trials >= _STEADY_TRIALS or any(a.given(*a.fade_keys) for a in design.assets.values()):
        yield Problem("assets", what, "The plant may be too small once it has aged, or while a unit is down.")


def wasted_battery(design: Design, case: Any, service: Service, where: str) -> Iterator[Problem]:
    """A rule that gets far less from a battery than an operator would."""
    strategy, plant, found = design.rules(case).strategy, design.plant(case), []
    if strategy == "least_cost" or not (
        plant.of(Thermal) or any(c.import_kw for c in plant.of(Link).values())
    ):
        return
    (served_kwh, taken_kwh), years = service.savable_kwh, design.finance.years
    reservoirs = [name for name, store in plant.of(Store).items() if store.inflow_kw]
    if service.share(served_kwh) > max(_SAVABLE_UNSERVED, service.share(service.unserved_kwh) / 10):
        kept = "a reservoir" if reservoirs else "a battery"
        found.append(f"sheds {served_kwh.mean():,.0f} kWh a year that {kept} kept fuller would have served")
    if service.share(taken_kwh) > _SAVABLE_DUMPED:
        found.append(f"dumps {taken_kwh.mean():,.0f} kWh a year that a battery had room for")
    for name, store in plant.of(Store).items():
        serving = sum(plant.assets[name].serves_in(year + 1) for year in range(years))
        sized = store.short_term and store.capacity and store.discharge_kw and not store.backup_share
        if (
            sized
            and not plant.assets[name].is_conditional
            and service.cycles.get(name, 0.0) < _IDLE_CYCLES * serving
        ):
            found.append(f"leaves {name} idle, at under {_IDLE_CYCLES} cycles a year")
    if found:
        what = f'in the {case}{where}, "{strategy}" {", and ".join(found)}'
        remedy = (
            'That may understate its value. Write "least_cost", unless the plant is really run by this rule.'
        )
        remedy += f" If it is, give {reservoirs[0]} a higher rule_curve." if reservoirs else ""
        yield Problem(f"{design.rules_table(case)}.strategy", what, remedy)


def wind_backing(design: Design, case: Any, service: Service, where: str) -> Iterator[Problem]:
    """The rule backs all the wind that there is, used or not."""
    table, share = design.rules_table(case), service.share(service.dumped_kwh)
    if (
        any(rules.reserve == "wind_backing" for rules in design.rules(case).stages())
        and share > MUCH_OF_THE_LOAD
    ):
        what = (
            f'"wind_backing" makes the gensets match all the wind, even above the load, so the {case} '
            f"dumps genset energy equal to {share:.1%} of the load{where}"
        )
        remedy = f"To back only the wind that is used, write {table}.max_renewable_share = 0.5 in its place."
        yield Problem(f"{table}.reserve", what, remedy)
