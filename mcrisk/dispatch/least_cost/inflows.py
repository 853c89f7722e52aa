"""What past years say of a river's coming weeks, by the date and the river's state.

The state is one number: a forecast of the coming inflow from that of the last days, weeks and months. Its
place among its quantiles is the day's position, from 0 to the number of classes less one.
"""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.least_cost.outlook import even_shares
from mcrisk.year import HOURS
from synth.compiling import kernel

DAYS, CLASSES, BINS = HOURS // 24, 7, 10
_MEMORIES_DAYS = (3.0, 15.0, 60.0, 240.0)
_NEAR = (np.arange(DAYS)[:, None] + np.arange(-15, 16)) % DAYS  # the days that lend a day their flows


def seasonal(daily: np.ndarray) -> np.ndarray:
    """What is usual on each day, of (years, 365)."""
    return daily.mean(axis=0)[_NEAR].mean(axis=1)


@kernel()
def _lately(values: np.ndarray, memory_days: float) -> np.ndarray:
    """The fading mean of the days before each."""
    means, kept = np.zeros(len(values)), np.exp(-1 / memory_days)
    for day in range(1, len(values)):
        means[day] = kept * means[day - 1] + (1 - kept) * values[day - 1]
    return means


class Forecast(NamedTuple):
    """How to find a day's position."""

    floor_kw: float  # added to the inflow before its logarithm is taken
    usual_log: np.ndarray  # by day
    weights: np.ndarray  # of the signals
    quantiles: np.ndarray  # (days, classes)

    def signals(self, daily_kw: np.ndarray) -> np.ndarray:
        """(memories, years, 365)."""
        anomalies = (np.log(daily_kw + self.floor_kw) - self.usual_log).ravel()
        return np.array([_lately(anomalies, days).reshape(daily_kw.shape) for days in _MEMORIES_DAYS])

    def states(self, daily_kw: np.ndarray) -> np.ndarray:
        """As each of (years, 365) days begins. None depends on that day or a later one."""
        return (self.weights[:, None, None] * self.signals(daily_kw)).sum(axis=0)

    def positions(self, daily_kw: np.ndarray) -> np.ndarray:
        """Of those states."""
        above = self.states(daily_kw)[..., None] - self.quantiles[:, :-1]
        return np.clip(above / (np.diff(self.quantiles) + 1e-9), 0.0, 1.0).sum(axis=2)


def fit(daily_kw: np.ndarray, horizon_days: float) -> Forecast:
    """Least squares of the logarithms."""
    floor_kw = 0.05 * daily_kw.mean() or 1.0
    forecast = Forecast(floor_kw, seasonal(np.log(daily_kw + floor_kw)), np.empty(0), np.empty(0))
    seen = forecast.signals(daily_kw).reshape(len(_MEMORIES_DAYS), -1)
    coming = np.log(_lately(daily_kw.ravel()[::-1].copy(), horizon_days)[::-1] + floor_kw).reshape(
        daily_kw.shape
    )
    moments = np.einsum("id,jd->ij", seen, np.vstack([seen, (coming - seasonal(coming)).ravel()]))
    ridge = (1e-2 * np.trace(moments) + 1e-9) * np.eye(len(moments))
    forecast = forecast._replace(weights=np.linalg.solve(moments[:, :-1] + ridge, moments[:, -1]).round(4))
    states = forecast.states(daily_kw).T[_NEAR[:, ::3]].reshape(DAYS, -1)
    return forecast._replace(quantiles=np.quantile(states, even_shares(CLASSES), axis=1).T)


def cases(forecast: Forecast, daily_kw: np.ndarray, days: int) -> tuple[np.ndarray, np.ndarray]:
    """By stage of so many days and by class: cases of its mean inflow, and their chances by class after."""
    classes = forecast.positions(daily_kw).round().astype(int)
    after = np.roll(classes, -days)
    means_kw = np.mean([np.roll(daily_kw, -day) for day in range(days)], axis=0)
    usual_kw, edges = seasonal(means_kw) + 1e-9, even_shares(BINS - 1)
    inflows_kw, chances = (
        np.zeros((DAYS // days, CLASSES, BINS)),
        np.zeros((DAYS // days, CLASSES, BINS, CLASSES)),
    )
    for stage, near in enumerate(_NEAR[::days, ::3]):
        kw = (means_kw[:, near] * (usual_kw[stage * days] / usual_kw[near])).ravel()
        order = np.argsort(kw, kind="stable")
        kw, before, later = kw[order], classes[:, near].ravel()[order], after[:, near].ravel()[order]
        for own in range(CLASSES):
            rows = np.flatnonzero(
                abs(before - own) == abs(before - own).min()
            )  # or the nearest that was seen
            bins = np.searchsorted(edges, (np.arange(len(rows)) + 0.5) / len(rows))
            counts = np.bincount(bins * CLASSES + later[rows], minlength=BINS * CLASSES).reshape(BINS, -1)
            chances[stage, own] = counts / len(rows)
            inflows_kw[stage, own] = np.bincount(bins, kw[rows], BINS) / np.maximum(counts.sum(axis=1), 1)
    return inflows_kw, chances
