"""A case's flexible load, year by year."""

import numpy as np

from mcrisk.dispatch.flexible_load import CAUGHT_UP, DEFERRED, LOST, Flexible
from mcrisk.dispatch.totals import total
from mcrisk.parts import FlexibleLoad, Plant
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.year import HOURS


class FlexibleLoads:
    """After `prepare`, `record` describes the year."""

    def __init__(self, plant: Plant, lifetime: Lifetime) -> None:
        self.parts, self._assets, self._lifetime = plant.of(FlexibleLoad), plant.assets, lifetime
        loads, count = self.parts.values(), len(self.parts)
        self.record = Flexible(
            share=np.array([load.share for load in loads], float),
            delay_h=np.array([load.max_delay_h for load in loads], np.int64),
            losses=np.array([load.losses for load in loads], float),
            up=np.empty((count, HOURS), np.uint8),
            due_kwh=np.empty((count, HOURS)),
            flow_kw=np.empty((count, 3, HOURS)),
        )

    def prepare(self, year: int) -> None:
        """Begin a year, counted from 0, with nothing waiting."""
        for row, name in enumerate(self.parts):
            self.record.up[row] = self._lifetime.working(name, self._assets[name], year) == 1
            self.record.due_kwh[row] = 0

    def shifted_kw(self) -> np.ndarray:
        """By how much each hour's load has grown through waiting."""
        return (self.record.flow_kw[:, CAUGHT_UP] - self.record.flow_kw[:, DEFERRED]).sum(axis=0)

    def totals(self, year: int) -> dict[str, float]:
        """The year's ledger."""
        flow_kw = self.record.flow_kw
        deferred = {f"{name}.kwh": total(flow_kw[row, DEFERRED]) for row, name in enumerate(self.parts)}
        return deferred | {"deferral_loss_kwh": total(flow_kw[:, LOST].ravel())}

    def hours(self) -> dict[str, np.ndarray]:
        """The hourly columns, each (classes, hours)."""
        names = {"deferred_kw": DEFERRED, "catch_up_kw": CAUGHT_UP, "deferral_loss_kw": LOST}
        return {name: self.record.flow_kw[:, row] for name, row in names.items()}
