"""The simulated year, which has no leap day."""

from collections.abc import Sequence
from typing import Any

import numpy as np

HOURS = 8760
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
MONTH_OF_DAY = np.repeat(np.arange(12), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])  # counted from 0
MONTH_OF_HOUR = np.repeat(MONTH_OF_DAY, 24)
MONTH_STARTS_H = np.searchsorted(MONTH_OF_HOUR, np.arange(12))


def of_year(series: Any, year: int) -> Any:
    """A year, counted from 0, of a (years or 1, 8760) series."""
    return series[year % len(series)]


def yearly(table: Sequence[Any], years: int) -> np.ndarray:
    """A list for year 1, 2, … whose last entry holds, as (trials or 1, years). An entry may be by trial."""
    return np.hstack(
        np.broadcast_arrays(*(np.atleast_2d(table[min(y, len(table) - 1)]) for y in range(years)))
    )


def known_mean(values: np.ndarray, axis: int | tuple[int, ...] | None = None) -> np.ndarray:
    """The mean of the hours that are not NaN. It is NaN, without numpy's warning, where there are none."""
    count = np.isfinite(values).sum(axis=axis)
    return np.where(count, np.nansum(values, axis=axis) / np.maximum(count, 1), np.nan)


def clock_time(hour: float) -> str:
    """An hour of the day, as 13:30."""
    return "{:02}:{:02}".format(*divmod(round(hour * 60) % 1440, 60))
