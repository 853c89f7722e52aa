"""The hours that the plan foresees: one year of one trial, or some of its weeks."""

import numpy as np

from mcrisk.design.plan import Plan
from mcrisk.montecarlo.draws import Seeds
from mcrisk.montecarlo.study import Study
from mcrisk.parts import Link, Plant, Series, Source
from mcrisk.simulation.sources import Sources
from mcrisk.year import HOURS, of_year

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

    def __init__(self, study: Study, plant: Plant) -> None:
        design, self._assets = study.design, plant.assets
        seed = design.simulation.seed
        self.lifetime = study.lifetime(design, Seeds(seed, seed, seed), design.plan.trial)
        self.usual_river_m3s = float(study.weather.long_river(design, 0).mean()) if design.river else 0.0
        self._year = design.plan.year - 1
        self.hours = chosen_hours(design.plan)
        self.weight = HOURS / len(self.hours)
        self.load_kw = self._of(self.lifetime.resources.load_kw)
        self.end_uses_kw = {name: self._of(kw) for name, kw in self.lifetime.resources.end_uses_kw.items()}

    def _of(self, series: np.ndarray) -> np.ndarray:
        return of_year(series, self._year)[self.hours]

    def up(self, name: str) -> np.ndarray:
        """1 in the hours in which an asset is in service, else 0."""
        return self.units_up(name, 1)[0]

    def units_up(self, name: str, count: int) -> np.ndarray:
        """The same for each of its units, (units, hours)."""
        units = self._assets[name].units(name, count).items()
        return np.array([self.lifetime.in_service(*unit, self._year)[self.hours] for unit in units], float)

    def per_kw(self, name: str, source: Source) -> tuple[np.ndarray, np.ndarray]:
        """A kW of a source: its output before any converter, and the backing that it needs as a wind farm."""
        plant, backing = Plant({name: self._assets[name]}), np.zeros(HOURS)
        plant.parts[name] = source._replace(capacity_kw=1.0, converter=None)
        alone = Sources(plant, self.lifetime)
        alone.prepare(self._year)
        alone.back_wind(self._year, backing)
        return alone.output_kw[0, self.hours], backing[self.hours]

    def series(self, name: str, make: Series) -> np.ndarray:
        """A part's series, or 0 in a year in which its asset does not serve."""
        return self._of(make(self.lifetime.resources, name)) * self._assets[name].serves_in(self._year + 1)

    def price_per_kwh(self, name: str, link: Link, side: str) -> np.ndarray:
        """A link's price of `import` or `export` at its far end."""
        price_per_mwh = link.price_per_mwh(side, self.lifetime.resources, name, self._year)
        return np.broadcast_to(price_per_mwh, HOURS)[self.hours] / 1e3
