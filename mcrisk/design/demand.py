"""The [load] table."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from mcrisk.design.resource import Monthly, Resource, Spread
from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Number, Positive, Table, Whole, physics

Growth = Annotated[Number, Field(ge=-0.5, le=0.5)]


def day_of_year(month_day: str) -> int | None:
    """0 for "01-01" to 364 for "12-31"; None if it is no such date."""
    match = re.fullmatch(r"(\d\d?)-(\d\d?)", month_day)
    try:
        return (date(2001, int(match[1]), int(match[2])) - date(2001, 1, 1)).days if match else None
    except ValueError:
        return None


class EndUse(Table):
    """A sector or an end use with a future of its own, such as [load.end_uses.heating]."""

    share: Fraction | None = physics(
        "Its share of the load's energy, where it is a part of that load.", None, "share"
    )
    annual_mwh: NonNegative | None = physics(
        "Its energy in year 1, where it comes on top of that load.", None, "MWh/year"
    )
    connections: tuple[Annotated[Whole, Field(ge=0)], ...] | None = physics(
        "Or its customers in year 1, 2, …; the last number holds from then on.", None, "count", min_length=1
    )
    kwh_per_connection_day: Positive | None = physics(
        "What each of them uses in year 1.", None, "kWh/day", usual=(0.02, 500)
    )
    monthly_shape: Monthly | None = physics("Relative mean power in each of the 12 months.", None, "factor")
    daily_shape: tuple[NonNegative, ...] | None = physics(
        "Relative power in each of the 24 hours.", None, "factor", min_length=24, max_length=24
    )
    growth: Growth | None = physics(
        "Yearly growth after year 1. Default: that of [load].",
        None,
        "1/year",
        rule="scales",
        usual=(-0.1, 0.25),
    )
    saving: Fraction = physics("Share of it that efficiency measures save.", 0.0, "share")
    saving_years: Whole = physics("The saving grows evenly and is complete in this year.", 1, "years", ge=1)

    @property
    def first_connections(self) -> int:
        """In the first year that has any."""
        return next(filter(None, self.connections or ()), 0)

    def added_mwh(self) -> float:
        """What it adds to the load in a year: in the first, or with the first connections."""
        return self.annual_mwh or self.first_connections * (self.kwh_per_connection_day or 0) * 0.365

    def problems(self) -> Iterator[Problem]:
        if [self.share, self.annual_mwh, self.connections].count(None) != 2:
            remedy = "Give `share` for a part of the load, or one of the others for an addition to it."
            yield Problem(
                "share", "an end use needs exactly one of share, annual_mwh and connections", remedy
            )
        elif self.connections is None:
            yield from self.unused(
                "without connections", "Give them, or remove it.", "kwh_per_connection_day"
            )
        elif self.kwh_per_connection_day is None:
            yield Problem("kwh_per_connection_day", "is missing beside connections", "Give it, such as 0.3.")
        for name in ("monthly_shape", "daily_shape"):
            if (shape := getattr(self, name)) is not None and not any(shape):
                yield Problem(name, "is all zeros", "Give at least one value above zero.")
        if not self.given("saving"):
            yield from self.unused("without a saving", "Give `saving`, or remove it.", "saving_years")


class Load(Resource):
    """The demand: from a file, typical days, a constant or end uses."""

    stated_model: ClassVar[str] = "normal"

    model: Literal["measured", "normal", "fitted"] | None = physics(
        "Replay the record, add independent normal noise to each hour, or draw years like the record. "
        "Default: fitted with a file, else normal.",
        None,
    )
    typical_days: dict[str, tuple[NonNegative, ...]] | None = physics(
        'Dates ("01-20") and their 24 or 48 powers in kW, instead of a file.', None, "kW"
    )
    constant_kw: Positive | None = physics("A flat load, instead of a file.", None, "kW")
    end_uses: dict[str, EndUse] = physics("Parts of the load, or additions, each with growth and saving.", {})
    annual_mwh: Positive | None = physics(
        "Scales the load to this energy in year 1, before savings and additions.", None, "MWh/year"
    )
    scale_factor: Positive = physics(
        "Multiplies the whole load, in every year.", 1.0, "factor", rule="scales", usual=(0.2, 5)
    )
    growth: Growth = physics("Yearly growth after year 1.", 0.0, "1/year", rule="scales", usual=(-0.1, 0.15))
    hourly_cv: Spread | None = physics(
        "Standard deviation of each hour over its mean, for the normal model. Default: 0.05 round a "
        "record, half the difference between typical days, else 0.",
        None,
        "share",
        usual=(0, 0.35),
    )
    year_to_year_cv: Spread | None = physics(
        "Standard deviation of the annual energy over its mean. Default for the fitted model: the "
        "record's, or 0.04 with under five years; else 0.",
        None,
        "share",
        usual=(0, 0.2),
    )
    long_term_cv: Spread | None = physics(
        "Uncertainty of the long-term mean, drawn once a trial. Default for the fitted model: "
        "year_to_year_cv over the root of the record's years; else 0.",
        None,
        "share",
        usual=(0, 0.35),
    )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        sources = self.stated("file", "typical_days", "constant_kw")
        shares = [use.share for use in self.end_uses.values() if use.share is not None]
        if len(sources) > 1:
            yield Problem(sources[1], f"cannot be used together with {sources[0]}", "Keep one of them.")
        elif not sources and (shares or not any(use.added_mwh() for use in self.end_uses.values())):
            what = "is missing, and an end use is a share of it" if shares else "is missing"
            yield Problem("file", what, "Give the load as `file`, `typical_days` or `constant_kw`.")
        if sum(shares) > 1 + 1e-9:
            what = f"the shares add up to {sum(shares):g}"
            yield Problem("end_uses", what, "Keep their sum at or below 1.")
        yield from self.needs_file("measured", "fitted")
        yield from self.only_with("normal", "hourly_cv")
        if self.typical_days is not None:
            yield from _typical_day_problems(self.typical_days)

    def doubts(self) -> Iterator[Problem]:
        if self.constant_kw and self.annual_mwh and abs(8.76 * self.constant_kw / self.annual_mwh - 1) > 0.01:
            yield from self.idle("beside annual_mwh, which scales it", "Make the two agree.", "constant_kw")


def _typical_day_problems(days: dict[str, tuple[float, ...]]) -> Iterator[Problem]:
    if not any(any(values) for values in days.values()):
        yield Problem("typical_days", "holds no load", 'Give a day such as "01-20" = [24 values in kW].')
    seen = set()
    for name, values in days.items():
        where, day = f"typical_days.{name}", day_of_year(name)
        if day is None:
            yield Problem(where, "is not a date of a 365-day year", 'Write month and day, such as "01-20".')
        elif day in seen:
            yield Problem(where, "is given twice", "Keep one.")
        seen.add(day)
        if len(values) not in (24, 48):
            remedy = "Give 24 hourly or 48 half-hourly powers in kW."
            yield Problem(where, f"has {len(values)} values", remedy)
