"""The irregular part of a series: a regression from day to day, with resampled residuals.

A day's scores are z = B·x + e. The state x sums up the past, from the last hours to the last month,
and holds the leaders' inputs. The residual e is that of a recorded day of the same season which set
out from a like state. The regression carries the persistence; the residuals carry the gusts, fronts
and lulls that normal noise would smooth away.
"""

import numpy as np
from numpy.typing import NDArray

from synth.compiling import kernel
from synth.hours import DAYS, FitError, Floats
from synth.noise import Keys, look_up, uniform
from synth.seasons import least_squares

_MEMORIES_DAYS = np.array([2.0, 7.0, 30.0])
_RECENT_HOURS = (0, 6, 12, 18, 21, 22, 23, 24)  # yesterday is summed up by its means between these
_FEWEST_DAYS = 120
_POOL_DAYS = 60  # a day's pool spans 15 days either side, or as many more as hold this many
_NEIGHBOURS = 0.3  # the share of the pool that counts as a like state

Indices = NDArray[np.int32]


class DailyProcess:
    """Fitted to `scores` (years, 365, steps) without their cycle, and to the leaders' `inputs`."""

    def __init__(self, scores: Floats, inputs: Floats) -> None:
        steps = scores.shape[2]
        days = scores.reshape(-1, steps)
        self._keep, self._take = _memory(steps)
        states = np.zeros((len(days), len(self._keep)))
        gained = np.nan_to_num(days) @ self._take
        for day in range(1, len(days)):
            states[day] = self._keep * states[day - 1] + gained[day - 1]
        whole = np.isfinite(days.sum(axis=1))
        usable = np.flatnonzero(whole[1:] & whole[:-1]) + 1  # the record's days that residuals come from
        if len(usable) < _FEWEST_DAYS:
            raise FitError(f"only {len(usable)} whole days follow a whole day, of {_FEWEST_DAYS} needed")
        regressors = np.column_stack([states, np.resize(inputs, (len(days), inputs.shape[2]))])[usable]
        self._slopes = np.ascontiguousarray(least_squares(regressors, days[usable]))
        own = self._slopes[: len(self._keep)]
        while np.abs(np.linalg.eigvals(np.diag(self._keep) + own @ self._take)).max() > 0.995:
            own *= 0.99  # a trend in the record must not make the process run away
        expected = regressors @ self._slopes
        self._residuals = days[usable] - expected
        self._states = states[usable]
        self._pools = season_pools(usable % DAYS, expected[:, steps // 8])

    def draw(self, keys: Keys, inputs: Floats, cycle: Floats, table: Floats) -> Floats:
        """table(cycle + z), of shape (years, 365·steps)."""
        out = np.empty((len(keys), *cycle.shape))
        model = (self._keep, self._take, self._slopes, self._residuals, self._states)
        _run(keys, inputs, model, self._pools, cycle, table, out)
        return out.reshape(len(keys), -1)


def _memory(steps: int) -> tuple[Floats, Floats]:
    """The state moves on as x' = keep·x + z·take."""
    edges = _RECENT_HOURS if steps == 24 else (0, 1)
    recent = np.zeros((steps, len(edges) - 1))
    for column in range(len(edges) - 1):
        recent[edges[column] : edges[column + 1], column] = 1 / (edges[column + 1] - edges[column])
    fading = np.exp(-1 / _MEMORIES_DAYS)
    keep = np.concatenate([np.zeros(recent.shape[1]), fading])
    return keep, np.column_stack([recent, np.tile((1 - fading) / steps, (steps, 1))])


def season_pools(dates: NDArray, marks: Floats) -> tuple[Indices, Indices, NDArray[np.float32]]:
    """For each day of the year, the recorded days near it, in the order of their `marks`.

    Returns where each day's pool starts, its members, and their marks.
    """
    order = np.argsort(marks, kind="stable")
    pools = []
    for day in range(DAYS):
        apart = np.abs((dates[order] - day + DAYS // 2) % DAYS - DAYS // 2)
        pools.append(order[apart <= max(15, np.partition(apart, _POOL_DAYS)[_POOL_DAYS])])
    members = np.concatenate(pools).astype(np.int32)
    return np.cumsum([0, *map(len, pools)], dtype=np.int32), members, marks[members].astype(np.float32)


@kernel()
def pick(pools: tuple, day: int, mark: float, reach: float, chance: float) -> int:
    """A member of the day's pool, from the share `reach` of it that ranks nearest to `mark`.

    Ranks are mirrored at the ends, so that all members are used alike.
    """
    starts, members, marks = pools
    start, stop = starts[day], starts[day + 1]
    low, size = start, stop - start
    while size > 1:
        half = size // 2
        low += half * (marks[low + half] < mark)
        size -= half
    place = low + (marks[low] < mark) + (chance - 0.5) * reach * (stop - start)
    place = start + abs(place - start)
    return members[min(int(stop - abs(stop - place)), stop - 1)]


@kernel()
def _run(
    keys: Keys, inputs: Floats, model: tuple, pools: tuple, cycle: Floats, table: Floats, out: Floats
) -> None:
    keep, take, slopes, residuals, states = model
    starts, members, _ = pools
    steps, own = take.shape
    x, z = np.empty(len(slopes)), np.empty(steps)
    for year in range(len(keys)):
        first = members[int(uniform(keys[year], DAYS) * starts[1])]
        for i in range(own):
            x[i] = states[first, i]
        told = inputs[year % len(inputs)]
        for day in range(DAYS):
            for i in range(own, len(x)):
                x[i] = told[day, i - own]
            for step in range(steps):
                z[step] = 0.0
            for i in range(len(x)):
                value = x[i]
                for step in range(steps):
                    z[step] += value * slopes[i, step]
            source = pick(pools, day, z[steps // 8], _NEIGHBOURS, uniform(keys[year], day))
            for step in range(steps):
                z[step] += residuals[source, step]
            for step in range(steps):
                out[year, day, step] = look_up(table, z[step] + cycle[day, step])
            for i in range(own):
                value = keep[i] * x[i]
                for step in range(steps):
                    value += z[step] * take[step, i]
                x[i] = value
