"""Recorded months chained into new years: a matched-block bootstrap.

A month is followed by its own successor, or by that month of a year which had reached a like state. The state
looks back as far as a year, so a drought goes on as droughts did. Every recorded month is used equally often.
"""

import numpy as np

from synth.compiling import kernel
from synth.hours import DAYS, MONTH_DAYS, Floats
from synth.noise import Keys, uniform

ENDS = np.cumsum(MONTH_DAYS)
STARTS = ENDS - MONTH_DAYS
_MEMORIES_DAYS = np.array([2.0, 20.0, 120.0, 365.0])
# The chance that a month's own successor follows; it rises to the second as the years cling to one another.
_STAY, _MOST_STAY = 0.7, 0.95
_NEIGHBOURS = 0.5  # times the root of the years: how many count as alike
_LONGEST_JOIN_DAYS = 10.0


@kernel()
def fading_means(daily: Floats, memories_days: Floats) -> Floats:
    """(days, memories) of a series about 0, up to each day. In a gap they fade."""
    means, kept = np.empty((len(daily), len(memories_days))), np.exp(-1 / memories_days)
    for memory in range(len(kept)):
        mean = 0.0
        for day in range(len(daily)):
            mean = kept[memory] * mean + (0.0 if np.isnan(daily[day]) else (1 - kept[memory]) * daily[day])
            means[day, memory] = mean
    return means


def whole_months(days: Floats) -> np.ndarray:
    """Which of (years, 12) have no gap."""
    return np.isfinite(np.add.reduceat(days, STARTS, axis=1))


def _balanced(weights: Floats) -> Floats:
    """Sinkhorn's scaling: rows that sum to 1, and columns with equal sums."""
    for _ in range(200):
        weights = weights / weights.sum(axis=0)
        weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _chances(left: Floats, entered: Floats, is_successor: np.ndarray, stay: float) -> Floats:
    """Of each month to follow each month before, from the states in which those end and these begin."""
    apart = (((left[:, None] - entered) / (entered.std(axis=0) + 1e-9)) ** 2).sum(axis=2)
    # By ranks, seen from both sides, so that a lonely state has as many neighbours as a common one.
    apart[is_successor] = np.inf
    ranks = (
        apart.argsort(axis=1, kind="stable").argsort(axis=1)
        + apart.argsort(axis=0, kind="stable").argsort(axis=0)
    ) / 2
    jumps = np.exp(-ranks / (_NEIGHBOURS * np.sqrt(len(entered)))) * ~is_successor + 1e-6
    return _balanced(stay * is_successor + (1 - stay) * _balanced(jumps))


class MonthChain:
    """Of `anomalies`, (years, 365) about their seasons, whose years have a `correlation` with the next.

    Each calendar month needs one without a gap.
    """

    def __init__(self, anomalies: Floats, correlation: float) -> None:
        stay = _STAY + (_MOST_STAY - _STAY) * min(max(correlation, 0.0), 1.0)
        self._days, flat, whole = np.ascontiguousarray(anomalies), anomalies.ravel(), whole_months(anomalies)
        states = fading_means(flat, _MEMORIES_DAYS)
        self._below = np.zeros((12, len(whole), len(whole)))  # (month, year before, year): cumulative chances
        for month in range(12):
            before, own = np.flatnonzero(whole[:, month - 1]), np.flatnonzero(whole[:, month])
            last, first = before * DAYS + ENDS[month - 1] - 1, own * DAYS + STARTS[month]
            entered = states[np.maximum(first - 1, 0)]
            chances = _chances(states[last], entered, last[:, None] + 1 == first, stay)
            self._below[month][np.ix_(before, own)] = chances
        self._below = self._below.cumsum(axis=2)
        self._decembers = np.flatnonzero(whole[:, 11])
        pairs = flat[1:] * flat[:-1]
        kept = np.nanmean(pairs) / (np.nanmean(flat**2) or 1.0)
        self._kept = float(np.clip(kept, 0.0, np.exp(-1 / _LONGEST_JOIN_DAYS)))

    def draw(self, keys: Keys) -> tuple[np.ndarray, Floats]:
        """For each of (years, 365): the recorded year that it is from, and what to add to join the months."""
        return _run(keys, self._below, self._decembers, self._days, self._kept)


@kernel()
def _run(
    keys: Keys, below: Floats, decembers: np.ndarray, days: Floats, kept: float
) -> tuple[np.ndarray, Floats]:
    rows, joins, flat = np.empty((len(keys), DAYS), np.intp), np.empty((len(keys), DAYS)), days.reshape(-1)
    row, join = decembers[int(uniform(keys[0], 12) * len(decembers))], 0.0
    for year in range(len(keys)):
        for month in range(12):
            reached, chances = days[row, ENDS[month - 1] - 1] + join, below[month, row]
            row = np.searchsorted(chances, uniform(keys[year], month) * chances[-1])
            # The step between two records dies away, as in a recession.
            first = row * DAYS + STARTS[month]
            join = reached - (flat[first - 1] if first and not np.isnan(flat[first - 1]) else flat[first])
            for day in range(STARTS[month], ENDS[month]):
                join *= kept
                rows[year, day], joins[year, day] = row, join
    return rows, joins
