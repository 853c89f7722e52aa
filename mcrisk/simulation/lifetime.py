"""One trial's weather, load and breakdowns, shared by every case and candidate that is run on them."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from mcrisk.design import Design
from mcrisk.design.assets import Asset, Profile, Source
from mcrisk.montecarlo.draws import Seeds
from mcrisk.parts.resources import Resources
from mcrisk.plant import PROFILES
from mcrisk.resources import Weather
from mcrisk.simulation import outages
from mcrisk.simulation.outages import HOURS


def of_year(series: np.ndarray, year: int) -> np.ndarray:
    """A year, counted from 0, of a (years or 1, 8760) series."""
    return series[year % len(series)]


@dataclass
class Lifetime:
    """The draws of one trial, with the plant's profiles as they are asked for."""

    resources: Resources
    years: int
    trial: int
    outage_seed: int
    matrices: dict[str, tuple[tuple[float, ...], ...]]  # the power matrices that came from files
    _profiles: dict[str, tuple[Hashable, np.ndarray]] = field(default_factory=dict)
    _stops: dict[str, tuple[Hashable, np.ndarray | None]] = field(default_factory=dict)

    def profile(self, name: str, asset: Source) -> np.ndarray:
        """Output per installed kW, before losses: (years or 1, 8760)."""
        if isinstance(asset, Profile):
            return self.resources.series[f"assets.{name}"]
        shape = tuple(value for key, value in vars(asset).items() if key not in _SHARED_KEYS)
        if name not in self._profiles or self._profiles[name][0] != shape:
            if name in self.matrices:
                asset = asset.model_copy(update={"power_matrix": self.matrices[name]})
            self._profiles[name] = shape, PROFILES[asset.type](asset, self.resources)
        return self._profiles[name][1]

    def stops(self, name: str, asset: Asset) -> np.ndarray | None:
        """[first hour, hour after the last] of each stop of an asset; None if it never stops."""
        timing = (
            asset.forced_outage_rate,
            asset.mean_repair_h,
            asset.maintenance,
            asset.first_year,
            asset.last_year,
        )
        if name not in self._stops or self._stops[name][0] != timing:
            found = outages.stops(asset, name, self.outage_seed, self.trial, self.years)
            self._stops[name] = timing, np.concatenate(found) if found else None
        return self._stops[name][1]


_SHARED_KEYS = frozenset(Source.model_fields)


def in_service(stops: np.ndarray | None, year: int, out: np.ndarray) -> np.ndarray:
    """Fill `out` with 1 in the hours of a year in which an asset works, else 0."""
    out[:] = 1
    if stops is not None:
        outages.blank(out, stops, year * HOURS)
    return out


def draw_resources(weather: Weather, design: Design, seeds: Seeds, trial: int) -> Resources:
    """A trial's years of demand and weather."""
    years = 1 if design.simulation.repeat_year else design.finance.years
    return weather.draw(design, seeds.weather, trial, years, load_seed=seeds.load)
