"""Doubts that only simulated years can give."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.errors import Problem
from mcrisk.finance.ledger import Ledger

MUCH_OF_THE_LOAD = 0.01
# In fewer, chance can make any year the worst.
_STEADY_TRIALS = 30


class Service(NamedTuple):
    """A case's energies by year, as means over trials."""

    load_kwh: np.ndarray
    unserved_kwh: np.ndarray
    dumped_kwh: np.ndarray
    trials: int

    @classmethod
    def of(cls, ledger: Ledger) -> "Service":
        load, unserved, dumped = (
            ledger[f"{name}_kwh"].mean(axis=0) for name in ("load", "unserved", "dumped")
        )
        return cls(load, unserved, dumped, ledger.trials)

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


def wind_backing(design: Design, case: str, service: Service, where: str) -> Iterator[Problem]:
    """The rule backs all the wind that there is, used or not."""
    table = "baseline_operation" if case == "baseline" and design.baseline_operation else "operation"
    share = service.share(service.dumped_kwh)
    if getattr(design, table).reserve == "wind_backing" and share > MUCH_OF_THE_LOAD:
        what = (
            f'"wind_backing" makes the gensets match all the wind, even above the load, so the {case} '
            f"dumps genset energy equal to {share:.1%} of the load{where}"
        )
        remedy = f"To back only the wind that is used, write {table}.max_renewable_share = 0.5 in its place."
        yield Problem(f"{table}.reserve", what, remedy)
