"""The [load] table."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from mcrisk.design.paths import name_problems
from mcrisk.design.resource import Monthly, Resource, Spread
from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Number, Positive, Table, Whole, money, physics
from mcrisk.year import yearly

Growth = Annotated[Number, Field(ge=-0.5, le=0.5)]
# An end use with any of these is kept apart in the ledger.
OWN_BILL = ("price_per_mwh", "fee_per_month", "billed_share", "critical_share")
# Made up, after the usual look of rural loads: evening lights, long opening hours, machines by daylight.
READY_SHAPES: dict[str, tuple[float, ...]] = {
    "households": (10, 9, 9, 9, 10, 16, 22, 18, 12, 10, 10, 11,
                   12, 12, 11, 11, 13, 20, 40, 50, 50, 41, 26, 14),
    "shops": (8, 8, 8, 8, 8, 8, 10, 17, 28, 34, 37, 39,
              40, 40, 39, 38, 38, 41, 48, 50, 43, 29, 15, 9),
    "productive": (1, 1, 1, 1, 1, 1, 4, 17, 36, 47, 50, 49,
                   39, 38, 46, 45, 35, 19, 6, 2, 1, 1, 1, 1),
}  # fmt: skip


def day_of_year(month_day: str) -> int | None:
    """0 for "01-01" to 364 for "12-31"; None if it is no such date."""
    match = re.fullmatch(r"(\d\d?)-(\d\d?)", month_day)
    try:
        return (date(2001, int(match[1]), int(match[2])) - date(2001, 1, 1)).days if match else None
    except ValueError:
        return None


class EndUse(Table):
    """A sector or an end use with a future of its own, such as [load.end_uses.heating]."""

    common = ("connections", "kwh_per_connection_day", "shape", "price_per_mwh")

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
    uptake: NonNegative = physics(
        "Multiplies the connections: draw it if fewer may sign up.",
        1.0,
        "factor",
        rule="scales",
        usual=(0.1, 3),
    )
    shape: Literal["households", "shops", "productive"] | None = physics(
        "A ready daily shape, in place of daily_shape. It is a stand-in for a survey.", None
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
    daily_cv: NonNegative = physics(
        "Standard deviation of one customer's day over its mean; without connections, of the whole use's.",
        0.0,
        "share",
        le=5,
        usual=(0, 1.5),
    )
    hourly_cv: NonNegative = physics("The same of each hour, on top.", 0.0, "share", le=5, usual=(0, 3))
    customer_correlation: Fraction = physics(
        "Share of those variances that all customers have in common, and which their number does not shrink.",
        0.0,
        "share",
    )
    critical_share: Fraction | None = physics(
        "Share of it that is shed last. Default: load.critical_share.", None, "share"
    )
    price_per_mwh: NonNegative | None = money(
        "Its own tariff, in both cases. Default: that of [finance].", None, "¤/MWh", usual=(25, 3000)
    )
    fee_per_month: NonNegative = money("Fixed charge for each connection.", 0.0, "¤/month")
    billed_share: Fraction | None = money(
        "Its collection rate, of energy and fees. Default: finance.billed_share.",
        None,
        "share",
        usual=(0.4, 1),
    )
    connection_cost: NonNegative = money("Paid for each new connection, the year before it serves.", 0.0, "¤")

    @property
    def day(self) -> tuple[float, ...] | None:
        """Its relative power in each hour, stated or ready."""
        return READY_SHAPES[self.shape] if self.shape else self.daily_shape

    def connected(self, years: int) -> np.ndarray:
        """Its customers by year, (trials or 1, years); 0 if it does not count them."""
        return yearly(self.connections or (0,), years) * self.uptake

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
            keys = (
                "kwh_per_connection_day",
                "uptake",
                "customer_correlation",
                "fee_per_month",
                "connection_cost",
            )
            yield from self.unused("without connections", "Give them, or remove it.", *keys)
        elif self.kwh_per_connection_day is None:
            yield Problem("kwh_per_connection_day", "is missing beside connections", "Give it, such as 0.3.")
        for name in ("monthly_shape", "daily_shape"):
            if (shape := getattr(self, name)) is not None and not any(shape):
                yield Problem(name, "is all zeros", "Give at least one value above zero.")
        if self.shape:
            yield from self.unused("beside shape", "Keep one of them.", "daily_shape")
        if not self.given("daily_cv", "hourly_cv"):
            yield from self.unused("without daily_cv or hourly_cv", "Give one.", "customer_correlation")
        if not self.given("saving"):
            yield from self.unused("without a saving", "Give `saving`, or remove it.", "saving_years")


class Load(Resource):
    """The demand: from a file, typical days, a constant or end uses."""

    common = ("file", "column", "unit", "growth")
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
    critical_share: Fraction = physics(
        "Share of each hour's load that is shed last. A battery's backup_share is then kept for it.",
        0.0,
        "share",
    )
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

    def has_base(self) -> bool:
        """Whether there is more to it than its end uses."""
        return bool(self.file or self.typical_days or self.constant_kw)

    def has_all_tariffs(self) -> bool:
        """Whether end uses with tariffs of their own make up all of it."""
        priced = [use for use in self.end_uses.values() if use.price_per_mwh is not None]
        is_covered = not self.has_base() or sum(use.share or 0 for use in priced) > 1 - 1e-9
        return is_covered and len(priced) == len(self.end_uses)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        for name in self.end_uses:
            if self.end_uses[name].given(*OWN_BILL):
                yield from name_problems("end_uses", name)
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
