"""A case's sources, year by year."""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.balance import back_wind
from mcrisk.dispatch.totals import pro_rata, total
from mcrisk.finance.equipment import lives_used
from mcrisk.parts import Asset, Plant, Source
from mcrisk.parts.converter import delivered_kw
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.simulation.outages import blank
from mcrisk.year import HOURS, of_year

# The wind_backing rule: above this speed at the hub, gensets back this share of the wind capacity.
STORM_MS, STORM_SHARE = 15.0, 0.5


class _Row(NamedTuple):
    name: str
    source: Source
    profile: np.ndarray
    peaks_kw: list[float]  # by year
    stops: np.ndarray | None
    output_kw: np.ndarray


def _output_left(asset: Asset, years: int, rebuilt: np.ndarray | None = None) -> list[float]:
    """In each year, of what a new plant gives. Its age begins again as far as it is bought again."""
    if not asset.given(*asset.fade_keys):
        return [1.0] * years
    ages_years = asset.age_years + np.maximum(np.arange(1, years + 1) - asset.first_year, 0)
    wear = asset.yearly_wear(years)
    ages_years = ages_years - asset.is_renewed() * lives_used(ages_years * wear) / wear
    left = np.array([asset.output_left(max(age_years, 0)) for age_years in ages_years.tolist()])
    for year, share in enumerate(() if rebuilt is None else rebuilt.tolist(), 1):
        if share:
            new = _output_left(asset.model_copy(update={"first_year": year + 1, "age_years": 0.0}), years)
            left[year:] += share * (new[year:] - left[year:])
    return left.tolist()


class Sources:
    """After `prepare`, `output_kw` has a row for each of `parts`, and `total_kw` their sum."""

    def __init__(self, plant: Plant, lifetime: Lifetime) -> None:
        self.parts = {name: source for name, source in plant.of(Source).items() if source.capacity_kw}
        self.output_kw = np.empty((len(self.parts), HOURS))
        self.total_kw = self.output_kw[0] if len(self.parts) == 1 else np.zeros(HOURS)
        self._lifetime, self._assets, self._rows = lifetime, plant.assets, []
        for (name, source), output_kw in zip(self.parts.items(), self.output_kw, strict=True):
            asset, new_kw = plant.assets[name], source.capacity_kw * source.kept_share
            peaks_kw = [
                new_kw * left for left in _output_left(asset, lifetime.years, lifetime.rebuilt.get(name))
            ]
            profile = lifetime.profile(name, asset, source.profile)
            self._rows.append(_Row(name, source, profile, peaks_kw, lifetime.stops(name, asset), output_kw))

    def prepare(self, year: int) -> None:
        """What each source could deliver in a year, counted from 0."""
        for name, source, profile, peaks_kw, stops, output_kw in self._rows:
            np.multiply(of_year(profile, year), peaks_kw[year], out=output_kw)
            if stops is not None:
                blank(output_kw, stops, year * HOURS)
            if source.converter:
                output_kw[:] = delivered_kw(source.converter, output_kw)
            if (intact := self._lifetime.intact.get((name, year))) is not None:
                output_kw *= intact
        if len(self.parts) > 1:
            np.add(self._rows[0].output_kw, self._rows[1].output_kw, out=self.total_kw)
            for row in self._rows[2:]:
                self.total_kw += row.output_kw

    def steady_kw(self) -> np.ndarray | float:
        """The output of those that hold reserve, in the year that is prepared."""
        return sum((row.output_kw for row in self._rows if row.source.holds_reserve), 0.0)

    def share_left(self, year: int) -> float:
        """Of the capacity that serves in a year counted from 0, after ageing and losses for good."""
        rows = [row for row in self._rows if self._assets[row.name].serves_in(year + 1)]
        new_kw = sum(row.source.capacity_kw * row.source.kept_share for row in rows)
        left_kw = sum(row.peaks_kw[year] * self._lifetime.kept(row.name, year) for row in rows)
        return left_kw / new_kw if new_kw else 1.0

    def back_wind(self, year: int, forced_kw: np.ndarray) -> None:
        """Add what the wind_backing rule asks of the gensets."""
        wind = self._lifetime.resources.wind
        for name, source, _, _, stops, output_kw in self._rows:
            if wind and source.resource == "wind":
                speed_ms = of_year(wind.speed_ms, year)
                if stops is not None:  # a farm that is down needs no backing
                    speed_ms = speed_ms.copy()
                    blank(speed_ms, stops, year * HOURS)
                storm_ms = STORM_MS / wind.shear_factor(source.height_m)
                storm_kw, intact = STORM_SHARE * source.capacity_kw, self._lifetime.intact.get((name, year))
                if intact is None:
                    back_wind(output_kw, speed_ms, storm_ms, storm_kw, forced_kw)
                else:
                    forced_kw += np.where(speed_ms > storm_ms, storm_kw * intact, output_kw)

    def totals(self, curtailed_kw: np.ndarray, curtailed_kwh: float) -> dict[str, float]:
        """The year's ledger. Each hour's curtailment is shared in proportion to output."""
        totals = {}
        for name, *_, output_kw in self._rows:
            shared = len(self.parts) > 1 and curtailed_kwh > 0
            lost_kwh = pro_rata(output_kw, self.total_kw, curtailed_kw) if shared else curtailed_kwh
            totals[f"{name}.kwh"] = max(total(output_kw) - lost_kwh, 0.0)
            totals[f"{name}.curtailed_kwh"] = lost_kwh
        return totals
