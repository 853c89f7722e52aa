"""How one series tells another what kind of day it is."""

import numpy as np
from numpy.typing import ArrayLike

from synth.hours import DAYS, Floats, as_years
from synth.seasons import fit_cycle, harmonics

_SEASON = harmonics(1)


class Leader:
    """A series that is drawn first, and that a fitted series keeps its correlation with.

    Parameters
    ----------
    recorded : array_like
        Its record on the follower's rows, in any unit, with NaN where it was not measured.
    drawn : array_like
        A sample of the years that will be passed when drawing; a hundred or more if they are random.
    hourly : bool, default False
        Whether the follower sees every hour, as waves must, and not only the daily means by season.
    """

    def __init__(self, recorded: ArrayLike, drawn: ArrayLike, *, hourly: bool = False) -> None:
        self._steps = 24 if hourly else 1
        days = self._days(recorded)
        self.recorded = np.nan_to_num(self._inputs(days, *_climate(days)))
        days = self._days(drawn)
        self._usual, self._spread = _climate(days)
        self.sample = self._inputs(days, self._usual, self._spread)

    def inputs(self, years: ArrayLike) -> Floats:
        """The regressors, (years, 365, n), that drawn years give to the follower."""
        return self._inputs(self._days(years), self._usual, self._spread)

    def _days(self, years: ArrayLike) -> Floats:
        hours = as_years(years).reshape(-1, DAYS, 24)
        return hours if self._steps == 24 else np.einsum("ydh->yd", hours)[..., None] / 24

    def _inputs(self, days: Floats, usual: Floats, spread: float) -> Floats:
        today = (days - usual) / spread
        yesterday = np.zeros_like(today)
        yesterday[:, 1:] = today[:, :-1]
        if self._steps == 1:  # the sign may turn with the season: heating, then cooling
            return np.concatenate([today * _SEASON, yesterday], axis=2)
        return np.concatenate([today, np.add.reduceat(yesterday, [0, 12, 18, 21, 23], axis=2)], axis=2)


def _climate(days: Floats) -> tuple[Floats, float]:
    usual = fit_cycle(days, 2)[0]
    return usual, float(np.nanstd(days - usual)) or 1.0
