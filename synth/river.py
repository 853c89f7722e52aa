"""Years of river flow, from a record or from monthly means. They follow one another, so dry ones cluster."""

import calendar
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from synth.hours import DAYS, LONG_RECORD_YEARS, MONTH_DAYS, MONTH_OF_DAY, FitError, Floats, as_years
from synth.leader import Leader
from synth.levels import lognormal
from synth.months import STARTS, MonthChain, fading_means, whole_months
from synth.noise import NORMALS, Keys, fill_normals, year_keys

_CALIBRATION_YEARS = 1500
_NEW_SHARE = 0.2  # of a drawn day's spread, which is noise and not from the record
_RECESSION_DAYS = 10.0  # of a river without a record
_LEADER_DAYS = np.array([0.01, 5.0, 30.0, 150.0])  # how long a river may remember the weather
_FOLDS = 8
_ENOUGH_YEARS = 10
_SALT = np.uint64(0x5851F42D4C957F2D)


def daily_means(years: ArrayLike) -> Floats:
    """(years, 365) of hourly years. A day with a gap is a gap."""
    return as_years(years).reshape(-1, DAYS, 24).mean(axis=2)


def lag_correlation(annual: Floats) -> float:
    """Of each year with the next, gaps skipped."""
    apart = annual - np.nanmean(annual)
    pairs, variance = apart[1:] * apart[:-1], np.nanmean(apart**2)
    return float(np.nanmean(pairs) / variance) if np.isfinite(pairs).any() and variance > 1e-18 else 0.0


def _normal_scores(values: Floats) -> Floats:
    """Of the ranks; equal values share one."""
    from scipy.special import ndtri

    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ndtri((counts.cumsum() - counts / 2) / counts.sum())[places]


def _noise(keys: Keys, memory_days: float) -> Floats:
    """A standard normal autoregression, (years, 365)."""
    normals, kept = np.empty((len(keys), DAYS)), math.exp(-1 / memory_days)
    for key, row in zip(keys ^ _SALT, normals, strict=True):
        fill_normals(key, NORMALS, row)
    normals[0, 0] /= math.sqrt(1 - kept * kept)  # it starts in its steady state
    spread = math.sqrt((1 + kept) / (1 - kept))
    return spread * fading_means(normals.ravel(), np.array([memory_days])).reshape(normals.shape)


def usual_by_day(days: Floats) -> Floats:
    """The mean of each day of the year, over the month around it."""
    window = (np.arange(DAYS)[:, None] + np.arange(-15, 16)) % DAYS
    return np.nansum(days, axis=0)[window].sum(axis=1) / np.maximum(
        np.isfinite(days).sum(axis=0)[window].sum(axis=1), 1
    )


def _extended(x: Floats, known_x: Floats, known_y: Floats, slopes: tuple[float, float]) -> Floats:
    """`np.interp`, and straight lines beyond its ends."""
    below, above = np.minimum(x - known_x[0], 0), np.maximum(x - known_x[-1], 0)
    return np.interp(x, known_x, known_y) + slopes[0] * below + slopes[1] * above


class River:
    """What both models share: the annual means can be given another spread and another persistence."""

    mean: float

    def _hours(self, keys: Keys, leaders: Sequence[ArrayLike]) -> Floats:
        """(years, 365, 1 or 24)."""
        raise NotImplementedError

    def _calibrate(self, annual: Floats, normals: Floats) -> None:
        self._marks = np.sort(marks := self._marked(annual, normals))
        self._scores = _normal_scores(np.arange(len(marks), dtype=float))
        self._own_correlation = lag_correlation(_normal_scores(marks))

    def _marked(self, annual: Floats, normals: Floats) -> Floats:
        """Years that are alike are ranked by chance."""
        return np.log(annual / self.mean + 1e-3) + 1e-4 * normals

    def _levels(self, annual: Floats, normals: Floats, cv: float, correlation: float | None) -> Floats:
        """Lognormal annual means, in which a wet year stays a wet one as far as the correlation allows."""
        slope = (self._scores[-1] - self._scores[0]) / (self._marks[-1] - self._marks[0])
        scores = _extended(self._marked(annual, normals), self._marks, self._scores, (slope, slope))
        if correlation is not None and cv:
            own, wanted = self._own_correlation, math.log1p(correlation * cv * cv) / math.log1p(cv * cv)
            news = (scores[1:] - own * scores[:-1]) * math.sqrt((1 - wanted**2) / (1 - own**2))
            for year, new in enumerate(news.tolist()):
                scores[year + 1] = wanted * scores[year] + new
        return self.mean * lognormal(cv, scores)

    def draw(
        self,
        rng: np.random.Generator,
        years: int,
        *,
        year_to_year_cv: float | None = None,
        year_to_year_correlation: float | None = None,
        leaders: Sequence[ArrayLike] = (),
    ) -> Floats:
        """Draw years that follow one another.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of chance.
        years : int
            How many.
        year_to_year_cv : float, optional
            The standard deviation of the annual means over their mean. By default, what the days give.
        year_to_year_correlation : float, optional
            With that: the correlation of each annual mean with the next, from 0 to below 1.
        leaders : list of array_like, optional
            The drawn years of the series that the model follows.

        Returns
        -------
        ndarray
            (years, 8760), in m³/s.
        """
        if year_to_year_correlation is not None and (
            year_to_year_cv is None or not 0 <= year_to_year_correlation < 1
        ):
            raise FitError("year_to_year_correlation runs from 0 to below 1, and needs a year_to_year_cv")
        keys, normals = year_keys(rng, years)
        flows = self._hours(keys, leaders)
        if year_to_year_cv is not None:
            annual = flows.mean(axis=(1, 2))
            levels = self._levels(annual, normals, year_to_year_cv, year_to_year_correlation)
            flows *= (levels / np.where(annual > 0, annual, 1.0))[:, None, None]
        return np.repeat(flows, 24 // flows.shape[2], axis=2).reshape(years, -1)


class MonthlyRiver(River):
    """A river that is known only by its monthly means. The days are lognormal about them.

    Parameters
    ----------
    monthly_m3s : array_like
        The twelve mean flows.
    daily_cv : float
        The standard deviation of the days over their month's mean. A spell lasts some ten days.
    """

    def __init__(self, monthly_m3s: ArrayLike, daily_cv: float) -> None:
        monthly = np.asarray(monthly_m3s, dtype=float)
        if monthly.shape != (12,) or not (monthly >= 0).all() or not monthly.any():
            raise FitError("a river needs twelve monthly flows, none below 0 and some above")
        self._usual, self._daily_cv = monthly[MONTH_OF_DAY], daily_cv
        self.mean = float(np.average(monthly, weights=MONTH_DAYS))
        keys, normals = year_keys(np.random.default_rng(0), _CALIBRATION_YEARS * 2)
        self._calibrate(self._hours(keys, ()).mean(axis=(1, 2)), normals)

    def _hours(self, keys: Keys, leaders: Sequence[ArrayLike]) -> Floats:
        return (self._usual * lognormal(self._daily_cv, _noise(keys, _RECESSION_DAYS)))[..., None]


class FittedRiver(River):
    """Years like a record of flows: its seasons, floods and recessions, and its runs of dry years.

    Parameters
    ----------
    record : array_like
        (years, 8760) in m³/s, of years that follow one another, with NaN in its gaps. Repeat a daily mean for
        each of its hours. Years with gaps are left out if ten whole ones make up most of the record.
    leaders : list of Leader, optional
        The series that it keeps its correlation with.
    """

    def __init__(self, record: ArrayLike, *, leaders: Sequence[Leader] = ()) -> None:
        hours = as_years(record).reshape(-1, DAYS, 24)
        days = hours.mean(axis=2)
        whole = whole_months(days)
        if lacking := [
            calendar.month_name[month + 1] for month in np.flatnonzero(~whole.any(axis=0)).tolist()
        ]:
            raise FitError(f"the record has no {', '.join(lacking)} without a gap")
        if np.nanmin(days) < 0 or not np.nanmax(days[whole[:, MONTH_OF_DAY]]):
            raise FitError("the flows must not be below 0, nor all be 0")
        if any(len(leader.recorded) != len(days) for leader in leaders):
            raise FitError("a leader's record needs the same rows as its follower's")
        # Gauges fail in floods and in ice, so years with gaps are a biased sample. A short record needs them.
        is_whole, all_days = np.isfinite(days.sum(axis=1)), days
        if is_whole.sum() >= max(_ENOUGH_YEARS, 0.8 * whole.sum() / 12):
            days = np.where(is_whole[:, None], days, np.nan)
        self._describe(days, whole_months(days))
        known, scores = np.isfinite(days), np.full(days.shape, np.nan)
        self.left_out = np.flatnonzero(whole.any(axis=1) & ~known.any(axis=1)).tolist()  # rows of the record
        scores[known] = _normal_scores(days[known])
        self._season = usual_by_day(scores)
        self._spread = np.sqrt(usual_by_day((scores - self._season) ** 2))
        self._leaders = tuple(leaders)
        # A cloudy day in winter takes little light, but brings as much rain.
        self._leader_spreads = [np.sqrt(usual_by_day(of.sample[..., 0] ** 2) + 0.01) for of in leaders]
        all_scores = np.interp(all_days, np.unique(days[known]), np.unique(scores[known])) + 0 * all_days
        self._slopes, self._own = self._without_leaders(all_scores - self._season)
        self._own[~known] = np.nan
        self._chain, self._noise_days = (
            MonthChain(self._own, self.recorded_correlation or 0.0),
            _RECESSION_DAYS,
        )
        if self.recorded_cv:  # so that the noise moves the annual means as much as the record's days do
            annual = self._own.mean(axis=1)
            self._noise_days = float(np.clip(DAYS / 2 * np.nanvar(annual) / np.nanvar(self._own), 1, DAYS))
        shapes = hours / np.where(days > 0, days, 1.0)[..., None]
        self._shapes = shapes if (np.ptp(shapes, axis=2) > 1e-9).sum() > 0.05 * known.sum() else None
        self._fit_flows(days, scores)

    def _describe(self, days: Floats, whole: np.ndarray) -> None:
        sums = np.where(whole, np.add.reduceat(days, STARTS, axis=1), np.nan)
        self.mean = float(np.nanmean(sums, axis=0).sum() / DAYS)
        self.record_years = float(np.isfinite(days).sum() / DAYS)
        annual = days.mean(axis=1)
        self.recorded_cv: float | None = None  # of the annual means; None if it is too short to tell
        self.recorded_correlation: float | None = None
        if np.isfinite(annual).sum() >= LONG_RECORD_YEARS:
            self.recorded_cv = float(np.nanstd(annual, ddof=1) / (np.nanmean(annual) or 1.0))
            self.recorded_correlation = lag_correlation(annual)

    def _weather(self, inputs: Sequence[Floats]) -> Floats:
        """(days, regressors): each leader's anomaly, as the river may remember it."""
        scaled = (part[..., 0] / spread for part, spread in zip(inputs, self._leader_spreads, strict=True))
        return np.hstack([fading_means(part.ravel(), _LEADER_DAYS) for part in scaled])

    def _without_leaders(self, anomalies: Floats) -> tuple[Floats, Floats]:
        """The slopes on the leaders, as far as they hold out of sample, and what they leave unexplained."""
        if not self._leaders:
            return np.zeros(0), anomalies
        weather = self._weather([leader.recorded for leader in self._leaders])
        standard = (anomalies / np.maximum(self._spread, 1e-9)).ravel()
        seen = np.any([leader.recorded[..., 0].ravel() != 0 for leader in self._leaders], axis=0)
        seen &= np.isfinite(standard)
        if seen.sum() < 10 * _FOLDS:
            return np.zeros(weather.shape[1]), anomalies
        x, y = weather[seen] - weather[seen].mean(axis=0), standard[seen] - standard[seen].mean()
        foreseen = np.zeros(len(y))
        for fold in np.array_split(np.arange(len(y)), _FOLDS):
            foreseen[fold] = x[fold] @ np.linalg.lstsq(np.delete(x, fold, axis=0), np.delete(y, fold))[0]
        trust = np.clip(foreseen @ y / (foreseen @ foreseen or 1.0), 0.0, 1.0)
        slopes = (trust * np.linalg.lstsq(x, y)[0]).round(6)  # LAPACK's last digits differ between machines
        # Where the weather was not recorded, its share of the spread is taken out evenly.
        left = math.sqrt(max(1 - np.var(x @ slopes) / (np.nanvar(standard) or 1.0), 0.0))
        own = np.where(seen, standard - weather @ slopes, left * standard)
        return slopes, own.reshape(anomalies.shape) * self._spread

    def _drawn_scores(self, keys: Keys, inputs: Sequence[Floats]) -> tuple[np.ndarray, Floats]:
        rows, joins = self._chain.draw(keys)
        scores = math.sqrt(1 - _NEW_SHARE**2) * (self._own[rows, np.arange(DAYS)] + joins)
        added = _NEW_SHARE * _noise(keys, self._noise_days)
        if inputs:
            years = [part[np.arange(len(keys)) % len(part)] for part in inputs]
            added += (self._weather(years) @ self._slopes).reshape(added.shape)
        return rows, self._season + scores + self._spread * added

    def _fit_flows(self, days: Floats, scores: Floats) -> None:
        """Find the flow of each drawn score, such that drawn days are spread as the days they came from."""
        from scipy.special import ndtr

        keys, normals = year_keys(np.random.default_rng(0), _CALIBRATION_YEARS)
        rows, drawn = self._drawn_scores(keys, [leader.sample for leader in self._leaders])
        known = np.isfinite(days)
        steps, flows = np.unique(scores[known]), np.unique(days[known])
        reach = max(np.quantile(abs(scores[known]), 1 - 10 / known.sum()), 1.0)
        shares = ndtr(np.linspace(-reach, reach, 513))
        marks, sources = (np.quantile(of, shares) for of in (drawn, scores[rows, np.arange(DAYS)]))
        # Floods and droughts go on beyond the record, as its last standard deviation on either side went.
        logs = np.log(flows + (floor := 1e-3 * self.mean))
        inner = np.interp([steps[0] + 1, steps[-1] - 1], steps, logs)
        self._grid = np.linspace(marks[0] - 3, marks[-1] + 3, 4097)
        at = _extended(self._grid, marks, sources, (1.0, 1.0) if len(steps) > 1 else (0.0, 0.0))
        logs = _extended(at, steps, logs, (inner[0] - logs[0], logs[-1] - inner[1]))
        self._table = np.clip(np.exp(logs) - floor, 0.0, 3 * flows[-1])
        self._table[self._table < 1e-9 * self.mean] = 0.0
        # What the tails add to the mean is taken from the floods.
        made, high = self._flows(drawn), np.nanquantile(days, 0.97)
        if floods := np.maximum(made - high, 0).mean():
            more = np.clip((days[rows, np.arange(DAYS)].mean() - made.mean()) / floods, -0.3, 0.3)
            self._table += more * np.maximum(self._table - high, 0)
        self._calibrate(self._flows(drawn).mean(axis=1), normals)

    def _flows(self, scores: Floats) -> Floats:
        return np.interp(scores, self._grid, self._table)

    def _hours(self, keys: Keys, leaders: Sequence[ArrayLike]) -> Floats:
        if len(leaders) != len(self._leaders):
            raise FitError(f"the model follows {len(self._leaders)} leaders, and was given {len(leaders)}")
        inputs = [leader.inputs(years) for leader, years in zip(self._leaders, leaders, strict=True)]
        rows, scores = self._drawn_scores(keys, inputs)
        flows = self._flows(scores)[..., None]
        if self._shapes is None:
            return flows
        shapes = self._shapes[rows, np.arange(DAYS)]
        return flows * np.where(shapes.any(axis=2, keepdims=True), shapes, 1.0)
