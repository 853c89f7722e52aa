"""Typical years of sun: assembled from a long record, or built from twelve monthly means."""

import calendar
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from synth.hours import DAYS, MONTH_DAYS, MONTH_OF_DAY, FitError, Floats, as_years, month_sums
from synth.sky import Sky

_CANDIDATES = 5
_CLEAREST_MONTH = 0.85


def typical_months(records: Sequence[ArrayLike], weights: Sequence[float]) -> NDArray[np.intp]:
    """For each month, the row of the record that is most typical of it.

    The Finkelstein-Schafer statistic is the mean gap between the distribution of a month's daily means
    and that of the same month in all years. Of the five months with the least weighted sum over
    `records`, the one whose mean of the first record is nearest the long-term mean is taken.

    Parameters
    ----------
    records : list of array_like
        Series of the same years, each (years, 8760) in any unit.
    weights : list of float
        How much each series counts.

    Returns
    -------
    ndarray
        Twelve rows, for `assemble`.
    """
    daily = np.array([as_years(record).reshape(-1, DAYS, 24).mean(axis=2) for record in records])
    chosen = np.empty(12, dtype=np.intp)
    for month in range(12):
        days = daily[:, :, month == MONTH_OF_DAY]
        rows = np.flatnonzero(np.isfinite(days).all(axis=(0, 2)))
        if not len(rows):
            raise FitError(f"the record has no complete {calendar.month_name[month + 1]}")
        statistic = np.zeros(len(rows))
        for weight, values in zip(weights, np.sort(days[:, rows], axis=2), strict=True):
            overall = np.searchsorted(np.sort(values, axis=None), values, side="right") / values.size
            own = np.array([np.searchsorted(year, year, side="right") for year in values]) / values.shape[1]
            statistic += weight * np.abs(own - overall).mean(axis=1)
        best = np.argsort(statistic, kind="stable")[:_CANDIDATES]
        means = days[0, rows].mean(axis=1)
        chosen[month] = rows[best[np.abs(means[best] - means.mean()).argmin()]]
    return chosen


def assemble(record: ArrayLike, rows: NDArray[np.intp]) -> Floats:
    """Put a year together from the months of a record.

    Parameters
    ----------
    record : array_like
        (years, 8760), in any unit.
    rows : ndarray
        The row of each of the twelve months.

    Returns
    -------
    ndarray
        (1, 8760), in the record's unit.
    """
    return np.take_along_axis(as_years(record), np.repeat(rows, 24 * MONTH_DAYS)[None], axis=0)


def year_from_monthly_means(ghi_kwh_m2_day: ArrayLike, sky: Sky) -> Floats:
    """One year of GHI in W/m², (1, 8760), with exactly these twelve means, and dull and clear days.

    A month's days take evenly spaced quantiles of the clearness index K, whose density is ∝ exp(γK)
    (Bendt's form), in a fixed irregular order. Hours follow the light above the atmosphere, times
    a + b·cos(hour angle) (Collares-Pereira and Rabl's form).

    Parameters
    ----------
    ghi_kwh_m2_day : array_like
        Mean daily global horizontal irradiation of the twelve months, in kWh/m².
    sky : Sky
        The sun's path.

    Returns
    -------
    ndarray
        (1, 8760), in W/m².
    """
    wanted = 1000 * np.asarray(ghi_kwh_m2_day, dtype=float) * MONTH_DAYS
    above = month_sums(sky.horizontal_wm2)
    # Twilight gives a little light even in a polar night.
    if (excess := wanted > _CLEAREST_MONTH * above + 20 * MONTH_DAYS).any():
        month = int(excess.argmax())
        most = _CLEAREST_MONTH * above[month] / MONTH_DAYS[month] / 1000
        name = calendar.month_name[month + 1]
        raise FitError(f"even a clear {name} gives only {most:.2f} kWh/m² a day at latitude {sky.latitude:g}")
    draws = np.random.default_rng(1).random(DAYS + 1)
    order = draws[1:] + 0.35 * draws[:-1]  # like days tend to follow one another
    clearness = np.empty(DAYS)
    for month in range(12):
        days = np.flatnonzero(month == MONTH_OF_DAY)
        mean = min(wanted[month] / max(above[month], 1e-9), _CLEAREST_MONTH)
        clearness[days[np.argsort(order[days])]] = _daily_clearness(mean, len(days))
    lean = np.sin(sky.sunset_angle - np.pi / 3)
    shape = sky.horizontal_wm2 * (0.409 + 0.5016 * lean + (0.6609 - 0.4767 * lean) * np.cos(sky.hour_angle))
    hours = np.maximum(shape, 0).reshape(DAYS, 24)
    totals = clearness * sky.horizontal_wm2.reshape(DAYS, 24).sum(axis=1)
    ghi = (hours * (totals / np.maximum(hours.sum(axis=1), 1e-9))[:, None]).ravel()
    scale = np.minimum(wanted, above) / np.maximum(month_sums(ghi), 1e-9)
    return (ghi * np.repeat(scale, 24 * MONTH_DAYS))[None]


def _daily_clearness(mean: float, days: int) -> Floats:
    low, high = min(0.05, mean / 2), max(0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8, mean + 0.03)
    rates = np.linspace(-40, 40, 400)[:, None]
    places = np.log1p((np.arange(days) + 0.5) / days * np.expm1(rates)) / rates
    options = low + (high - low) * places
    return options[np.abs(options.mean(axis=1) - mean).argmin()]
