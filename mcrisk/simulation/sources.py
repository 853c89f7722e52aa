"""A case's non-dispatchable sources, year by year."""

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.assets import Source, WindFarm
from mcrisk.dispatch.balance import back_wind
from mcrisk.dispatch.totals import pro_rata, total
from mcrisk.finance.equipment import is_renewed, lives_used, yearly_wear
from mcrisk.parts.converter import delivered_kw
from mcrisk.plant.wind import hub_factor
from mcrisk.simulation.lifetime import Lifetime, of_year
from mcrisk.simulation.outages import HOURS, blank

# The wind_backing rule: above this speed at the hub, gensets back this share of the wind capacity.
STORM_MS, STORM_SHARE = 15.0, 0.5


class Sources:
    """After `produce`, `output_kw` has a row for each of `assets`, and `total_kw` their sum."""

    def __init__(self, design: Design, case: Case, lifetime: Lifetime) -> None:
        self.assets = {name: a for name, a in design.case(case, Source).items() if a.capacity_kw}
        self.output_kw = np.empty((len(self.assets), HOURS))
        self.total_kw = self.output_kw[0] if len(self.assets) == 1 else np.zeros(HOURS)
        self._lifetime, self._horizon_years = lifetime, design.finance.years
        self._profiles = [lifetime.profile(name, asset) for name, asset in self.assets.items()]
        self._stops = [lifetime.stops(name, asset) for name, asset in self.assets.items()]

    def produce(self, year: int) -> None:
        """What each source could deliver in a year, counted from 0."""
        for row, asset in enumerate(self.assets.values()):
            output_kw = self.output_kw[row]
            np.multiply(of_year(self._profiles[row], year), self._peak_kw(asset, year), out=output_kw)
            if (stops := self._stops[row]) is not None:
                blank(output_kw, stops, year * HOURS)
            if asset.converter:
                output_kw[:] = delivered_kw(asset.converter, output_kw)
        if len(self.assets) > 1:
            np.add(self.output_kw[0], self.output_kw[1], out=self.total_kw)
            for output_kw in self.output_kw[2:]:
                self.total_kw += output_kw

    def _peak_kw(self, asset: Source, year: int) -> float:
        new_kw = asset.capacity_kw * asset.kept_share()
        if not asset.degradation_per_year:
            return new_kw
        age_years = asset.age_years + max(year + 1 - asset.first_year, 0)
        if is_renewed(asset):
            wear = yearly_wear(asset, self._horizon_years)
            age_years -= lives_used(age_years * wear) / wear
        return new_kw * (1 - asset.degradation_per_year) ** max(age_years, 0)

    def back_wind(self, year: int, forced_kw: np.ndarray) -> None:
        """Add what the wind_backing rule asks of the gensets."""
        resources = self._lifetime.resources
        for asset, output_kw, stops in zip(self.assets.values(), self.output_kw, self._stops, strict=True):
            if isinstance(asset, WindFarm):
                assert resources.wind
                speed_ms = of_year(resources.wind.speed_ms, year)
                if stops is not None:  # a farm that is down needs no backing
                    speed_ms = speed_ms.copy()
                    blank(speed_ms, stops, year * HOURS)
                storm_ms = STORM_MS / hub_factor(asset, resources)
                back_wind(output_kw, speed_ms, storm_ms, STORM_SHARE * asset.capacity_kw, forced_kw)

    def totals(self, curtailed_kw: np.ndarray, curtailed_kwh: float) -> dict[str, float]:
        """The year's ledger. Each hour's curtailment is shared in proportion to output."""
        totals = {}
        for name, output_kw in zip(self.assets, self.output_kw, strict=True):
            shared = len(self.assets) > 1 and curtailed_kwh > 0
            lost_kwh = pro_rata(output_kw, self.total_kw, curtailed_kw) if shared else curtailed_kwh
            totals[f"{name}.kwh"] = max(total(output_kw) - lost_kwh, 0.0)
            totals[f"{name}.curtailed_kwh"] = lost_kwh
        return totals
