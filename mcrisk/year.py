"""The simulated year, which has no leap day."""

from typing import Any

HOURS = 8760


def of_year(series: Any, year: int) -> Any:
    """A year, counted from 0, of a (years or 1, 8760) series."""
    return series[year % len(series)]
