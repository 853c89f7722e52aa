"""Time-of-use prices."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import Field

from mcrisk.errors import Problem
from mcrisk.keys import Number, Table, Whole, physics
from mcrisk.year import HOURS, MONTH_OF_DAY

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Period(Table):
    """Hours with a price of their own, on the site's standard time. Where periods overlap, the last holds."""

    price_per_mwh: Number = physics("The price in these hours.", unit="¤/MWh", usual=(2, 3000))
    from_hour: Whole = physics("It begins as this hour of the day does.", 0, "h", ge=0, le=23)
    to_hour: Whole = physics(
        "It ends as this hour begins. From 22 to 6 is the first six and the last two hours of each day.",
        24,
        "h",
        ge=0,
        le=24,
    )
    weekdays: tuple[Weekday, ...] | None = physics(
        'Its days of the week: `["sat", "sun"]`. Default: all.', None, min_length=1
    )
    months: tuple[Annotated[Whole, Field(ge=1, le=12)], ...] | None = physics(
        "Its months, from 1: `[6, 7, 8]`. Default: all.", None, "month", min_length=1
    )

    def covers(self, weekdays: np.ndarray) -> np.ndarray:
        """Which hours it holds, (365, 24), in a year with these days of the week."""
        hours, days = np.arange(24), np.ones(len(weekdays), bool)
        if self.weekdays:
            days &= np.array([name in self.weekdays for name in get_args(Weekday)])[weekdays]
        if self.months:
            days &= np.array([month + 1 in self.months for month in range(12)])[MONTH_OF_DAY]
        return days[:, None] & ((hours - self.from_hour) % 24 <= (self.to_hour - 1 - self.from_hour) % 24)

    def problems(self) -> Iterator[Problem]:
        if self.from_hour == self.to_hour:
            what = f"from {self.from_hour} to {self.to_hour} is no time at all"
            yield Problem("to_hour", what, "Give the first hour after the period, or leave out both hours.")


def by_hour(price_per_mwh: Any, periods: Sequence[Period], weekdays: np.ndarray) -> np.ndarray:
    """A year's prices: those of the periods, and `price_per_mwh` in the other hours."""
    prices = np.full(HOURS, price_per_mwh, float)
    for period in periods:
        prices[period.covers(weekdays).ravel()] = period.price_per_mwh
    return prices
