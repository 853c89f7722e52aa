"""The hours that the plan foresees: one year of one trial, or some of its weeks."""

import numpy as np

from mcrisk.design import paths
from mcrisk.design.assets import Asset, Cable, Source
from mcrisk.design.plan import Plan
from mcrisk.keys.series import SeriesFile
from mcrisk.montecarlo.draws import Seeds
from mcrisk.montecarlo.study import Study
from mcrisk.simulation.lifetime import in_service, of_year
from mcrisk.simulation.outages import HOURS
from mcrisk.simulation.sources import Sources

WEEK_H = 168


def chosen_hours(plan: Plan) -> np.ndarray:
    """The hours of the year that are planned, counted from 0."""
    if plan.week_starts:
        days = np.array(plan.week_starts) - 1
    elif plan.weeks:
        days = np.floor(365 * (np.arange(plan.weeks) + 0.5) / plan.weeks - 3.5).astype(int)
    else:
        return np.arange(HOURS)
    return (24 * days[:, None] + np.arange(WEEK_H)).ravel()


class Year:
    """Series of the planned hours. Each hour stands for `weight` hours of a year."""

    def __init__(self, study: Study) -> None:
        design = self._design = study.design
        seed = design.simulation.seed
        self._lifetime = study.lifetime(design, Seeds(seed, seed, seed), design.plan.trial)
        self._year = design.plan.year - 1
        self.hours = chosen_hours(design.plan)
        self.weight = HOURS / len(self.hours)
        self.load_kw = self._of(self._lifetime.resources.load_kw)

    def _of(self, series: np.ndarray) -> np.ndarray:
        return of_year(series, self._year)[self.hours]

    def up(self, name: str, asset: Asset) -> np.ndarray:
        """1 in the hours in which an asset, or one unit of it, is in service, else 0."""
        flags = in_service(self._lifetime.stops(name, asset), self._year, np.empty(HOURS, np.uint8))
        return flags[self.hours].astype(float)

    def per_kw(self, name: str, asset: Source) -> tuple[np.ndarray, np.ndarray]:
        """A kW of a source: its output before any converter, and the backing that it needs as a wind farm."""
        alone = {name: asset.model_copy(update={"capacity_kw": 1.0, "converter": None})}
        source = Sources(paths.replace(self._design, {"assets": alone}), "project", self._lifetime)
        source.produce(self._year)
        backing = np.zeros(HOURS)
        source.back_wind(self._year, backing)
        return source.output_kw[0, self.hours], backing[self.hours]

    def price_per_kwh(self, name: str, cable: Cable, side: str) -> np.ndarray:
        """A cable's price of `import` or `export` at its far end."""
        key = f"{side}_price_per_mwh"
        if isinstance(price := getattr(cable, key), SeriesFile):
            return self._of(self._lifetime.resources.series[f"assets.{name}.{key}"]) / 1e3
        return np.full(len(self.hours), (price or 0.0) / 1e3)
