"""The program while it is being stated: each asset adds its variables and says what they mean."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mcrisk.montecarlo.study import Study
from mcrisk.parts import Source, Store
from mcrisk.planning.linear import Linear, Program, add, linear
from mcrisk.planning.sizes import Sizes, planned
from mcrisk.planning.year import Year

SUPPLIES = ("renewable", "stock", "genset", "import", "discharge", "unserved", "deferred")
USES = ("load", "catch_up", "deferral_loss", "charge", "export", "curtailed", "dumped")


class TwoWay(NamedTuple):
    """An asset that may take power or give it, but not both in one hour. Both are plain variables."""

    takes: Linear
    gives: Linear
    round_trip: float  # the share of what it takes that it can give back


class Requirement(NamedTuple):
    """Something that a design may be unable to meet. `short` is held at 0, except to explain that."""

    key: str
    short: Linear
    says: Callable[[np.ndarray], str]  # of the least shortfall


class Spill(NamedTuple):
    """Sources whose energy costs the same, and so share their curtailment."""

    offered_kw: dict[str, Linear]
    curtailed_kw: Linear


class Model:
    """Power is in kW at the island's grid. `design` and `plant` have every chosen size at its largest."""

    def __init__(self, study: Study) -> None:
        self.program = Program()
        self.sizes = Sizes(study.design, self.program)
        self.stated, rules = study.design, study.design.operation
        rules = rules.after(rules.changes_by(study.design.plan.year))
        self.design = self.sizes.largest.model_copy(update={"operation": rules})
        self.plant = planned(self.design)
        self.year = Year(study, self.plant)
        self.count = len(self.year.hours)
        self.flows: dict[str, list[Linear]] = defaultdict(list)  # by what `total` sums
        self.ledger: dict[str, Linear] = {}  # hourly terms of the columns that finance prices
        self.columns: dict[str, Linear] = {}  # the assets' own in the hourly table
        self.unclipped_kw: dict[str, Linear] = {}  # of sources behind a converter, while either is sized
        self.committed: dict[str, Linear] = {}  # the units that run, of gensets that are on or off
        self.two_way: list[TwoWay] = []
        self.spills: list[Spill] = []
        self.requirements: list[Requirement] = []
        self.notes: list[str] = []
        self.over_curtailment_cap: Linear | None = None  # kW summed over the planned hours
        self.money_unit = 1.0  # the solver's tolerances are absolute, so it is given money in this
        self.cost = self.tie_break = linear(0.0)

    def hourly(self, high: Any = np.inf, *, whole: bool = False) -> Linear:
        """A variable for each hour, from 0."""
        return self.program.variables(self.count, high, whole=whole)

    def total(self, *kinds: str) -> Linear:
        """The hourly sum of all that was entered under some kinds."""
        return add(part for kind in kinds for part in self.flows[kind]).spread(self.count)

    def yearly(self, hourly: Linear) -> Linear:
        """A year's sum."""
        return hourly.spread(self.count).sum() * self.year.weight

    def shortfall(self, key: str, count: int, says: Callable[[np.ndarray], str]) -> Linear:
        """Variables by which a requirement is missed."""
        short = self.program.variables(count, 0.0)
        self.requirements.append(Requirement(key, short, says))
        return short

    def converter(self, name: str, part: Source | Store) -> tuple[float, list[Linear]]:
        """The efficiency of an asset's converter, and its limit if there is one."""
        if (converter := part.converter) is None:
            return 1.0, []
        efficiency = converter.efficiency
        if converter.efficiency_curve:
            efficiency = max(share for _, share in converter.efficiency_curve)
            self.notes.append(
                f"The converter of {name} has its best efficiency, {efficiency:g}, at every load."
            )
        return efficiency, [self.sizes.of(name, "converter.capacity_kw")]

    def within(self, limits: list[Linear], up: np.ndarray) -> Linear:
        """An hourly variable below some limits, and 0 out of service."""
        flow = self.hourly(limits[0] * up)
        for limit in limits[1:]:
            self.program.at_most(flow, limit)
        return flow

    def hold_ready(self, output_kw: Linear, limits: list[Linear], up: np.ndarray) -> None:
        """Count what a store could give at once towards the reserves, if there are any."""
        if self.design.plan.reserve_margin is not None or self.design.operation.reserve == "headroom":
            ready_kw = self.within(limits, up)
            self.flows["available"].append(ready_kw)
            self.flows["spare"].append(ready_kw - output_kw)
