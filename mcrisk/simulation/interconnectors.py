"""A case's links to a larger grid, year by year."""

import numpy as np

from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables
from mcrisk.dispatch.totals import total, weighted
from mcrisk.parts import Link, Plant
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.year import HOURS, MONTH_STARTS_H

# Each row of a link's arrays, its name, and its ledger columns of energy and of money.
_SIDES = ((IMPORT, "import", "kwh", "import_cost"), (EXPORT, "export", "export_kwh", "export_revenue"))


class Interconnectors:
    """After `prepare`, `record` describes the year."""

    def __init__(self, plant: Plant, lifetime: Lifetime) -> None:
        self.parts, self._assets, self._lifetime = plant.of(Link), plant.assets, lifetime
        self.record = Cables(*(np.zeros((len(self.parts), 2, HOURS)) for _ in Cables._fields))

    def prepare(self, year: int) -> None:
        """Set the limits and prices of a year, counted from 0."""
        for row, (name, link) in enumerate(self.parts.items()):
            asset, kept, trial = self._assets[name], 1 - link.losses, (self._lifetime.resources, name, year)
            up, price = self._lifetime.working(name, asset, year), self.record.price_per_kwh[row]
            self.record.limit_kw[row] = up * float(link.import_kw), up * float(link.export_kw)
            price[IMPORT] = (link.price_per_mwh("import", *trial) / kept + asset.opex_per_mwh) / 1e3
            price[EXPORT] = link.price_per_mwh("export", *trial) * kept / 1e3

    def totals(self, year: int) -> dict[str, float]:
        """The year's ledger. Money at hourly prices is before the link's losses, which finance applies."""
        totals = {}
        for (name, link), flow_kw in zip(self.parts.items(), self.record.flow_kw, strict=True):
            for row, side, energy, money in _SIDES:
                totals[f"{name}.{energy}"] = total(flow_kw[row])
                if np.ndim(prices := link.price_per_mwh(side, self._lifetime.resources, name, year)):
                    totals[f"{name}.{money}"] = weighted(flow_kw[row], prices) / 1e3
            # Entered whatever the charge, so that another one can be priced without simulating again.
            totals[f"{name}.monthly_peaks_kw"] = np.maximum.reduceat(flow_kw[IMPORT], MONTH_STARTS_H).sum()
        return totals

    def hours(self) -> dict[str, np.ndarray]:
        """The hourly columns, each (links, hours)."""
        return {f"{side}_kw": self.record.flow_kw[:, row] for row, side, _, _ in _SIDES}
