"""A case's load, year by year: its end uses, what events do to them, and whose load is shed."""

from collections.abc import Mapping

import numpy as np

from mcrisk.design import Design
from mcrisk.dispatch.totals import hours_above_zero, total, weighted
from mcrisk.parts import Resources
from mcrisk.year import of_year

WHOLE = ""  # in place of an end use's name
_ROUNDING_KW = 1e-6


class Demand:
    """After `prepare`, `load_kw` and `critical_kw` describe the year. `factors` are by end use and year."""

    def __init__(
        self, design: Design, resources: Resources, factors: Mapping[tuple[str, int], np.ndarray]
    ) -> None:
        self._resources, self._factors, load = resources, factors, design.load
        own = {name: load.end_uses[name].critical_share for name in resources.end_uses_kw}
        self._critical = {
            name: load.critical_share if share is None else share for name, share in own.items()
        }
        self._usual = load.critical_share
        self.critical_kw: np.ndarray | None = None

    def prepare(self, year: int) -> None:
        """Of a year, counted from 0."""
        self.load_kw = of_year(self._resources.load_kw, year)
        self._uses_kw = {name: of_year(kw, year) for name, kw in self._resources.end_uses_kw.items()}
        for name, kw in self._uses_kw.items():
            if (factor := self._factors.get((name, year))) is not None:
                self._uses_kw[name], self.load_kw = (
                    kw * factor,
                    np.maximum(self.load_kw + kw * (factor - 1), 0),
                )
        if (factor := self._factors.get((WHOLE, year))) is not None:
            self.load_kw = self.load_kw * factor
            self._uses_kw = {name: kw * factor for name, kw in self._uses_kw.items()}
        if self._usual or any(self._critical.values()):
            own = (
                kw * (self._critical[n] - self._usual)
                for n, kw in self._uses_kw.items()
                if self._critical[n] != self._usual
            )
            self.critical_kw = np.clip(sum(own, self._usual * self.load_kw), 0, self.load_kw)

    def critical_unserved_kw(self, unserved_kw: np.ndarray) -> np.ndarray:
        """What is unserved beyond all the other load."""
        assert self.critical_kw is not None
        beyond_kw = np.minimum(unserved_kw - (self.load_kw - self.critical_kw), self.critical_kw)
        return beyond_kw * (beyond_kw > _ROUNDING_KW)

    def totals(self, unserved_kw: np.ndarray, unserved_kwh: float) -> dict[str, float]:
        """The year's ledger. Within its rank, each end use loses the same share of an hour's load."""
        totals = {f"{name}.demand_kwh": total(kw) for name, kw in self._uses_kw.items()}
        if not unserved_kwh or not (self._uses_kw or self.critical_kw is not None):
            return totals
        critical_kw = last_kw = np.zeros_like(unserved_kw)
        if self.critical_kw is not None:
            critical_kw, last_kw = self.critical_kw, self.critical_unserved_kw(unserved_kw)
            totals |= {
                "critical_unserved_kwh": total(last_kw),
                "critical_unserved_hours": hours_above_zero(last_kw),
            }
        first = (unserved_kw - last_kw) / np.maximum(self.load_kw - critical_kw, _ROUNDING_KW)
        last = last_kw / np.maximum(critical_kw, _ROUNDING_KW)
        for name, kw in self._uses_kw.items():
            share = self._critical[name]
            totals[f"{name}.shed_kwh"] = (1 - share) * weighted(kw, first) + share * weighted(kw, last)
        return totals

    def hours(self, unserved_kw: np.ndarray) -> dict[str, np.ndarray]:
        """Its own hourly columns."""
        if self.critical_kw is None:
            return {}
        return {"critical_unserved_kw": self.critical_unserved_kw(unserved_kw)}
