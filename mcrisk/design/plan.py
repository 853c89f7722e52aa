"""The perfect-foresight program."""

from collections.abc import Iterator
from itertools import pairwise

from mcrisk.design.finance import MAX_YEARS
from mcrisk.design.operation import MAX_TRIALS
from mcrisk.errors import Problem
from mcrisk.keys import Flag, Fraction, NonNegative, Positive, Table, Whole, setting

LAST_WEEK_START = 359


class Plan(Table):
    """Settings of `mcrisk plan`. Its sizes and its other limits are those of [optimise]."""

    common = ("weeks", "unit_commitment")

    trial: Whole = setting(
        "The trial whose weather, load and breakdowns are foreseen.", 0, "count", ge=0, lt=MAX_TRIALS
    )
    year: Whole = setting("The year of that trial. It stands for every year.", 1, "year", ge=1, le=MAX_YEARS)
    weeks: Whole | None = setting(
        "Plan on this many weeks, evenly spread. Default: all 8760 hours.", None, "count", ge=1, le=52
    )
    week_starts: tuple[Whole, ...] | None = setting(
        "Plan on the weeks that begin on these days of the year, from 1.", None, "day", min_length=1
    )
    reserve_margin: NonNegative | None = setting(
        "In every hour, the power that could be had exceeds the served load by this share.",
        None,
        "share",
        le=10,
    )
    max_thermal_share: Fraction | None = setting(
        "Most that gensets make, as a share of the load.", None, "share"
    )
    unit_commitment: Flag = setting(
        "Gensets are on or off, with their minimum loads, start costs and minimum times.", False
    )
    gap: Fraction = setting("Stop once no plan can be cheaper by more than this share.", 0.001, "share", lt=1)
    time_limit_s: Positive = setting("Stop after this long with the best plan so far.", 600.0, "s")

    def problems(self) -> Iterator[Problem]:
        if (days := self.week_starts) is None:
            return
        yield from self.unused("beside week_starts", "Remove one of the two.", "weeks")
        if days[0] < 1 or days[-1] > LAST_WEEK_START or any(b - a < 7 for a, b in pairwise(days)):
            remedy = f"List rising days from 1 to {LAST_WEEK_START}, at least 7 apart."
            yield Problem("week_starts", "needs weeks that lie within the year and do not overlap", remedy)
