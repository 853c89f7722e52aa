"""Load as independent normal hours round a profile, and profiles from typical days or shapes."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from synth.compiling import kernel
from synth.hours import DAYS, HOURS, MONTH_OF_HOUR, FitError, Floats, as_years
from synth.levels import lognormal
from synth.noise import NORMALS, Keys, fill_normals, year_keys


def between_typical_days(days: Mapping[int, Sequence[float]]) -> tuple[Floats, Floats]:
    """Spread typical days over a year.

    Between two typical days a and b, an hour has the mean (a + b)/2 and the standard deviation |a − b|/2
    (Barbaro 2018, eq. 29 and 30).

    Parameters
    ----------
    days : dict
        Days of the year, counted from 0, and their 24 or 48 powers in kW.

    Returns
    -------
    tuple of ndarray
        The mean and the standard deviation of each of 8760 hours, in kW.
    """
    dates = sorted(days)
    if not dates or not 0 <= dates[0] <= dates[-1] < DAYS or {len(day) for day in days.values()} - {24, 48}:
        raise FitError("typical days need a number from 0 to 364 and 24 or 48 values each")
    hourly = np.array([np.reshape(days[date], (24, -1)).mean(axis=1) for date in dates])
    following = np.searchsorted(dates, np.arange(DAYS), side="right")
    before, after = hourly[following - 1], hourly[following % len(dates)]
    return ((before + after) / 2).ravel(), (np.abs(before - after) / 2).ravel()


def shaped_profile(monthly: ArrayLike | None = None, hourly: ArrayLike | None = None) -> Floats:
    """8760 values of mean 1: the product of 12 relative monthly and 24 relative hourly powers."""
    by_month = np.ones(12) if monthly is None else np.asarray(monthly, dtype=float)
    by_hour = np.ones(24) if hourly is None else np.asarray(hourly, dtype=float)
    profile = by_month[MONTH_OF_HOUR] * np.tile(by_hour, DAYS)
    return profile / profile.mean()


def draw_normal_load(
    rng: np.random.Generator,
    years: int,
    mean: ArrayLike,
    deviation: ArrayLike,
    *,
    year_to_year_cv: float = 0.0,
) -> Floats:
    """Draw max(0, mean + deviation·ε), times a lognormal factor for each year.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of chance.
    years : int
        How many years to draw.
    mean, deviation : array_like
        In kW: one year of 8760 hours, or a row for each year drawn.
    year_to_year_cv : float, optional
        Standard deviation of the annual means over their mean.

    Returns
    -------
    ndarray
        (years, 8760), in kW.
    """
    mean, deviation = as_years(mean), as_years(deviation)
    if {len(mean), len(deviation)} - {1, years}:
        raise FitError(f"the mean and the deviation need one row or {years}")
    keys, normals = year_keys(rng, years)
    out = np.empty((years, HOURS))
    _fill(keys, NORMALS, mean, deviation, lognormal(year_to_year_cv, normals), out)
    return out


@kernel()
def _fill(keys: Keys, normals: Floats, means: Floats, spreads: Floats, levels: Floats, out: Floats) -> None:
    for year in range(len(keys)):
        row, mean, spread = out[year], means[year % len(means)], spreads[year % len(spreads)]
        level = levels[year]
        fill_normals(keys[year], normals, row)
        for hour in range(HOURS):
            row[hour] = level * max(mean[hour] + spread[hour] * row[hour], 0.0)
