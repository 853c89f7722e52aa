"""A case's sources, year by year."""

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


class Sources:
    """After `prepare`, `output_kw` has a row for each of `parts`, and `total_kw` their sum."""

    def __init__(self, plant: Plant, lifetime: Lifetime) -> None:
        self.parts = {name: source for name, source in plant.of(Source).items() if source.capacity_kw}
        self.output_kw = np.empty((len(self.parts), HOURS))
        self.total_kw = self.output_kw[0] if len(self.parts) == 1 else np.zeros(HOURS)
        self._lifetime, self._assets = lifetime, [plant.assets[name] for name in self.parts]
        self._profiles = [
            lifetime.profile(n, plant.assets[n], part.profile) for n, part in self.parts.items()
        ]
        self._stops = [lifetime.stops(name, plant.assets[name]) for name in self.parts]

    def prepare(self, year: int) -> None:
        """What each source could deliver in a year, counted from 0."""
        for row, (source, output_kw) in enumerate(zip(self.parts.values(), self.output_kw, strict=True)):
            peak_kw = source.capacity_kw * source.kept_share * self._output_left(self._assets[row], year)
            np.multiply(of_year(self._profiles[row], year), peak_kw, out=output_kw)
            if (stops := self._stops[row]) is not None:
                blank(output_kw, stops, year * HOURS)
            if source.converter:
                output_kw[:] = delivered_kw(source.converter, output_kw)
        if len(self.parts) > 1:
            np.add(self.output_kw[0], self.output_kw[1], out=self.total_kw)
            for output_kw in self.output_kw[2:]:
                self.total_kw += output_kw

    def _output_left(self, asset: Asset, year: int) -> float:
        if not asset.given(*asset.fade_keys):
            return 1.0
        age_years = asset.age_years + max(year + 1 - asset.first_year, 0)
        if asset.is_renewed():
            wear = asset.yearly_wear(self._lifetime.years)
            age_years -= lives_used(age_years * wear) / wear
        return asset.output_left(max(age_years, 0))

    def back_wind(self, year: int, forced_kw: np.ndarray) -> None:
        """Add what the wind_backing rule asks of the gensets."""
        wind = self._lifetime.resources.wind
        for source, output_kw, stops in zip(self.parts.values(), self.output_kw, self._stops, strict=True):
            if wind and source.resource == "wind":
                speed_ms = of_year(wind.speed_ms, year)
                if stops is not None:  # a farm that is down needs no backing
                    speed_ms = speed_ms.copy()
                    blank(speed_ms, stops, year * HOURS)
                storm_ms = STORM_MS / wind.shear_factor(source.height_m)
                back_wind(output_kw, speed_ms, storm_ms, STORM_SHARE * source.capacity_kw, forced_kw)

    def totals(self, curtailed_kw: np.ndarray, curtailed_kwh: float) -> dict[str, float]:
        """The year's ledger. Each hour's curtailment is shared in proportion to output."""
        totals = {}
        for name, output_kw in zip(self.parts, self.output_kw, strict=True):
            shared = len(self.parts) > 1 and curtailed_kwh > 0
            lost_kwh = pro_rata(output_kw, self.total_kw, curtailed_kw) if shared else curtailed_kwh
            totals[f"{name}.kwh"] = max(total(output_kw) - lost_kwh, 0.0)
            totals[f"{name}.curtailed_kwh"] = lost_kwh
        return totals
