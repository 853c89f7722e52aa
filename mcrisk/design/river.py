"""The [river] table."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from mcrisk.design.resource import Monthly, Resource, Spread, Trend, trend
from mcrisk.errors import Problem
from mcrisk.keys import Number, Positive, physics


class River(Resource):
    """The river's flow at the intake."""

    common = ("file", "column", "unit", "catchment_km2")
    stated_model: ClassVar[str] = "monthly"

    model: Literal["measured", "monthly", "fitted"] | None = physics(
        "Replay the record's years in their order, draw days about monthly means, or draw years like the "
        "record. Default: fitted with a file, else monthly.",
        None,
    )
    monthly_flow_m3s: Monthly | None = physics("Mean flow of the 12 months, instead of a file.", None, "m³/s")
    daily_cv: Number | None = physics(
        "With those: standard deviation of the days over their month's mean. Default: 0.8.",
        None,
        "share",
        ge=0,
        le=5,
        usual=(0, 3),
    )
    catchment_km2: Positive | None = physics(
        "Area that drains to the intake. The flows are scaled to it from the gauge's.",
        None,
        "km²",
        rule="scales",
    )
    gauge_catchment_km2: Positive | None = physics(
        "Area that drains to where the flows were measured. Default: as a GRDC file states.",
        None,
        "km²",
        rule="scales",
    )
    flow_factor: Positive = physics(
        "Multiplies every flow: the long-term mean against the given one.",
        1.0,
        "factor",
        rule="scales",
        usual=(0.01, 10),
    )
    year_to_year_cv: Number | None = physics(
        "Standard deviation of the annual mean flow over its mean. Default: the record's, or 0.3 with "
        "monthly means or under five years. Added to a replayed record.",
        None,
        "share",
        ge=0,
        le=2,
        usual=(0, 1.3),
    )
    year_to_year_correlation: Number | None = physics(
        "Correlation of an annual mean flow with the next, by which dry years cluster. Default: the "
        "record's, or 0.2 with monthly means or under five years.",
        None,
        "factor",
        ge=0,
        le=0.95,
    )
    long_term_cv: Spread | None = physics(
        "Uncertainty of the long-term mean, drawn once a trial. Default: the standard error of the "
        "record's mean, where monthly means count as ten years; 0 for a replay.",
        None,
        "share",
        usual=(0, 0.4),
    )
    trend_per_decade: Trend = trend("the mean flow", 0.25)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.needs_file("measured", "fitted")
        yield from self.file_or("monthly_flow_m3s")
        yield from self.only_with("monthly", "daily_cv")
        if self.file and self.model == "monthly":
            yield Problem("model", '"monthly" takes no file', "Remove one of the two.")
        if self.monthly_flow_m3s and not any(self.monthly_flow_m3s):
            yield Problem("monthly_flow_m3s", "is 0 in every month", "Give the flows, or remove [river].")
        if self.model == "measured":
            yield from self.unused("in a replay", 'Write model = "fitted".', "year_to_year_correlation")
        if self.catchment_km2 is None:
            yield from self.unused("without catchment_km2", "Give the intake's too.", "gauge_catchment_km2")
