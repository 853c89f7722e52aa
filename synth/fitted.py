"""Years drawn to match a record: its distribution, cycles, persistence and spread between years."""

import calendar
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from synth import marginal as marginals
from synth.hours import (
    DAYS,
    FitError,
    Floats,
    annual_levels,
    as_years,
    long_term_mean,
    month_sums,
    recorded_cv,
    weekdays,
    weighted_sample,
)
from synth.leader import Leader
from synth.levels import set_spread
from synth.noise import SCORES, Keys, year_keys
from synth.process import DailyProcess
from synth.seasons import fit_cycle

_CALIBRATION_YEARS = 1000
_LONGEST_BRIDGE_H = 3


class Fitted:
    """What the fitted models share: scores = cycle + daily process, then a calibrated table."""

    mean: float  # the record's long-term mean, which the drawn years keep
    record_years: float  # the record's length without its gaps
    recorded_cv: float | None  # the spread of its annual means; None if it is too short to tell
    own_cv: float  # the spread that the daily process gives by itself

    def _fit(
        self,
        scores: Floats,
        table: Floats,
        leaders: Sequence[Leader],
        harmonics: int | None = None,
        days_of_week: NDArray | None = None,
    ) -> Floats:
        """Fit to `scores` (years, 365, steps). Returns scores from all through many drawn years."""
        if any(len(leader.recorded) != len(scores) for leader in leaders):
            raise FitError("a leader's record needs the same rows as its follower's")
        whole = np.isfinite(scores).all(axis=2)
        counts = month_sums(np.repeat(whole.sum(axis=0), 24)) / 24
        if thin := [calendar.month_name[month + 1] for month in np.flatnonzero(counts < 3).tolist()]:
            raise FitError(f"the record has under three whole days in {', '.join(thin)}")
        # Three harmonics would take one year's storms for seasons.
        cycle = fit_cycle(scores, harmonics or (3 if self.record_years > 2.5 else 2), days_of_week)
        self._cycle, self._leaders = np.ascontiguousarray(cycle[-1]), tuple(leaders)
        self._process = DailyProcess(scores - cycle, _joined([leader.recorded for leader in leaders]))
        keys = year_keys(np.random.default_rng(0), _CALIBRATION_YEARS)[0]
        inputs = _joined([leader.sample for leader in leaders])
        # Every fifth hour is enough, and each batch of years takes another fifth.
        stride = 5 if scores.shape[2] == 24 else 1
        batches = []
        for batch, rows in enumerate(np.split(np.arange(_CALIBRATION_YEARS), 10)):
            years = self._process.draw(keys[rows], inputs[rows % len(inputs)], self._cycle, SCORES)
            batches.append(years[:, batch % stride :: stride].copy())
        drawn = np.concatenate(batches)
        self._table = marginals.calibrated(table, drawn)
        return drawn

    def _values(self, scores: Floats) -> Floats:
        """The table at these scores. Their even spacing makes this far quicker than `np.interp`."""
        place = np.clip(64 * scores + 512, 0, 1023.999)
        cell = place.astype(np.intp)
        return self._table[cell] + (place - cell) * np.diff(self._table)[cell]

    def _days(self, keys: Keys, leaders: Sequence[ArrayLike]) -> Floats:
        if len(leaders) != len(self._leaders):
            raise FitError(f"the model follows {len(self._leaders)} leaders, and was given {len(leaders)}")
        inputs = [leader.inputs(years) for leader, years in zip(self._leaders, leaders, strict=True)]
        if {len(part) for part in inputs} - {1, len(keys)}:
            raise FitError(f"a leader needs one year or {len(keys)}")
        return self._process.draw(keys, _joined(inputs), self._cycle, self._table)


class FittedSeries(Fitted):
    """Hourly years like a record of wind, waves or temperature.

    Parameters
    ----------
    record : array_like
        (years, 8760) in any unit, with NaN in its gaps.
    marginal : {"empirical", "weibull", "auto"}
        The distribution: the record's with a Weibull tail, Weibull, or Weibull where it fits.
    leaders : list of Leader, optional
        The series that it keeps its correlation with.
    """

    def __init__(
        self,
        record: ArrayLike,
        *,
        marginal: Literal["auto", "weibull", "empirical"] = "empirical",
        leaders: Sequence[Leader] = (),
    ) -> None:
        record = as_years(record)
        self._fit_hours(record, marginal, leaders)
        self.recorded_cv = recorded_cv(record) if np.nanmin(record) >= 0 else None

    def _fit_hours(
        self,
        record: Floats,
        marginal: str,
        leaders: Sequence[Leader],
        harmonics: int | None = None,
        days_of_week: NDArray | None = None,
    ) -> None:
        values, weights = weighted_sample(record)
        if not len(values):
            raise FitError("the record has no values")
        self.mean, self.record_years = long_term_mean(record), len(values) / record.shape[1]
        table, self.marginal = marginals.empirical_table(values, weights), "empirical"
        if marginal == "weibull" or (marginal == "auto" and np.ptp(values) > 0):
            weibull, fits = marginals.weibull_marginal(values, weights)
            if fits or marginal == "weibull":
                table, self.marginal = weibull, "weibull"
        scores = _bridged(marginals.normal_scores(record, values, weights)).reshape(-1, DAYS, 24)
        means = self._values(self._fit(scores, table, leaders, harmonics, days_of_week)).mean(axis=1)
        positive = values.min() >= 0 and self.mean > 0
        if positive:
            self._table *= self.mean / means.mean()
        self.own_cv = float(means.std(ddof=1) / means.mean()) if positive else 0.0

    def draw(
        self,
        rng: np.random.Generator,
        years: int,
        *,
        year_to_year_cv: float | None = None,
        leaders: Sequence[ArrayLike] = (),
    ) -> Floats:
        """Draw years.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of chance.
        years : int
            How many years to draw.
        year_to_year_cv : float, optional
            Standard deviation of the annual means over their mean. By default it is the record's, and if
            that is too short, `own_cv` alone.
        leaders : list of array_like, optional
            The drawn years of each leader, (years, 8760).

        Returns
        -------
        ndarray
            (years, 8760), in the record's unit.
        """
        keys, normals = year_keys(rng, years)
        cv = self.recorded_cv if year_to_year_cv is None else year_to_year_cv
        return set_spread(self._days(keys, leaders), self.mean, self.own_cv, cv, normals)


class FittedLoad(FittedSeries):
    """Load like a record, by season, weekday and hour, with its correlated noise.

    Each recorded year is first brought to the common level, so that growth is not taken for noise.

    Parameters
    ----------
    record : array_like
        (years, 8760) in kW, with NaN in its gaps.
    calendar_years : list of int, optional
        The year of each row. The drawn years have the weekdays of the last.
    leaders : list of Leader, optional
        The series that it keeps its correlation with.
    """

    def __init__(
        self,
        record: ArrayLike,
        *,
        calendar_years: Sequence[int] | None = None,
        leaders: Sequence[Leader] = (),
    ) -> None:
        record = as_years(record)
        if calendar_years is None:
            days_of_week = np.arange(len(record) * DAYS).reshape(-1, DAYS) % 7
        else:
            days_of_week = np.array([weekdays(year) for year in calendar_years])
        levels = annual_levels(record)
        levelled = record / np.where(levels > 0, levels, 1.0)[:, None]
        self._fit_hours(levelled, "empirical", leaders, 6, days_of_week)
        self.recorded_cv = recorded_cv(record, detrend=True)


def _joined(parts: Sequence[Floats]) -> Floats:
    """The leaders' inputs side by side; one with fewer years is repeated."""
    years = max((len(part) for part in parts), default=1)
    filled = [part if len(part) == years else part[np.arange(years) % len(part)] for part in parts]
    return np.concatenate([np.empty((years, DAYS, 0)), *filled], axis=2)


def _bridged(scores: Floats) -> Floats:
    """Short gaps interpolated, so that one missing hour does not cost two days."""
    flat = scores.ravel()
    seen, hours = np.flatnonzero(np.isfinite(flat)), np.arange(flat.size)
    after = np.clip(np.searchsorted(seen, hours), 1, len(seen) - 1)
    short = (
        (seen[after] - seen[after - 1] <= _LONGEST_BRIDGE_H + 1) & (hours >= seen[0]) & (hours <= seen[-1])
    )
    return np.where(short, np.interp(hours, seen, flat[seen]), flat).reshape(scores.shape)
