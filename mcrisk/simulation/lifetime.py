"""One trial's weather, load, breakdowns and events, shared by every case and candidate."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.parts import Asset, Resources, Series
from mcrisk.simulation import outages
from mcrisk.simulation.occurrences import Occurrence, occurrences
from mcrisk.year import HOURS


@dataclass
class Lifetime:
    """The draws of one trial, with the plant's profiles as they are asked for."""

    resources: Resources
    years: int
    trial: int
    outage_seed: int
    # Of a design and a case, for least-cost dispatch: what gives the lesson for a `CaseRun` and a year.
    school: Callable[[Any, Any], Callable[[Any, int], Any]] | None = None
    events: Mapping[str, float] = field(default_factory=dict)  # the normal score that each is drawn from
    # Of the case that is run, as `History` has them.
    intact: Mapping[tuple[str, int], np.ndarray] = field(default_factory=dict)
    lost: Mapping[str, np.ndarray] = field(default_factory=dict)
    rebuilt: Mapping[str, np.ndarray] = field(default_factory=dict)
    _profiles: dict[str, tuple[Hashable, np.ndarray]] = field(default_factory=dict)
    _occurred: list[Any] = field(default_factory=list)
    _stops: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def profile(self, name: str, asset: Asset, make: Series) -> np.ndarray:
        """A series of an asset's part, kept for the next candidate that has the same `shaping_values`."""
        shape = asset.shaping_values()
        if name not in self._profiles or self._profiles[name][0] != shape:
            self._profiles[name] = shape, make(self.resources, name)
        return self._profiles[name][1]

    def occurrences(self, design: Design) -> tuple[list[Occurrence], int]:
        """As `occurrences.occurrences`, kept for the next case and candidate that has the same events."""
        if not self._occurred or self._occurred[0] is not design.events:
            self._occurred[:] = design.events, occurrences(design, self.events)
        return self._occurred[1]

    def _outages(self, name: str, asset: Asset) -> tuple[np.ndarray | None, np.ndarray | None]:
        failing = asset.forced_outage_rate, asset.mean_repair_h
        shapes = asset.outage_daily_shape, asset.outage_monthly_shape
        timing = failing, shapes, asset.maintenance, asset.first_year, asset.last_year
        if name not in self._stops or self._stops[name][0] != timing:
            broken = outages.breakdowns_of(asset, name, self.outage_seed, self.trial, self.years)
            found = ([] if broken is None else [broken]) + outages.planned_stops(asset, self.years)
            self._stops[name] = timing, (np.concatenate(found) if found else None, broken)
        return self._stops[name][1]

    def stops(self, name: str, asset: Asset) -> np.ndarray | None:
        """[first hour, hour after the last] of each stop of an asset; None if it never stops."""
        return self._outages(name, asset)[0]

    def trips(self, name: str, asset: Asset, year: int) -> np.ndarray:
        """The hours of a year, counted from 0, in which an asset breaks down. The first is left out."""
        broken = self._outages(name, asset)[1]
        hours = np.empty(0, np.int64) if broken is None else broken[:, 0] - year * HOURS
        return hours[(hours > 0) & (hours < HOURS)]

    def breakdowns(self, name: str, asset: Asset) -> np.ndarray:
        """How many begin in each year in which an asset serves."""
        broken = self._outages(name, asset)[1]
        hours = np.empty(0, np.int64) if broken is None else broken[broken[:, 0] > 0, 0]
        counts = np.bincount(np.minimum(hours // HOURS, self.years), minlength=self.years)[: self.years]
        return counts * np.array([asset.serves_in(year + 1) for year in range(self.years)])

    def kept(self, name: str, year: int) -> float:
        """The share of an asset that is not lost for good as a year, counted from 0, begins."""
        return 1 - self.lost[name][year - 1] if year and name in self.lost else 1.0

    def working(self, name: str, asset: Asset, year: int) -> np.ndarray:
        """The share of an asset that works in each hour of a year, after its stops and the events."""
        return self.in_service(name, asset, year) * self.intact.get((name, year), 1.0)

    def in_service(self, name: str, asset: Asset, year: int) -> np.ndarray:
        """1 in the hours of a year, counted from 0, in which an asset has no stop of its own, else 0."""
        up = np.ones(HOURS, np.uint8)
        if (stops := self.stops(name, asset)) is not None:
            outages.blank(up, stops, year * HOURS)
        return up
