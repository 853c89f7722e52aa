"""The [waves] and [tide] tables."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from mcrisk.design.resource import Resource, Spread, Trend, trend
from mcrisk.design.weather import LONG_TERM_CV
from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Number, Positive, Table, physics

ConstituentName = Literal[
    "M2", "S2", "K1", "O1", "N2", "M4", "K2", "P1", "Q1", "MS4", "M6",
    "MN4", "NU2", "MU2", "L2", "2N2", "MK3", "MO3", "2MS6", "2MN6", "2MK5",
]  # fmt: skip


class Waves(Resource):
    """The sea state. `column` is the significant wave height."""

    common = ("file", "column", "unit", "period_column")
    stated_model: ClassVar[str] = "lagged"

    model: Literal["measured", "lagged", "fitted"] | None = physics(
        "Replay the record, follow [wind] with a stated lag, or draw years like the record, with its own "
        "lag. Default: fitted with a file, else lagged.",
        None,
    )
    period_column: str | None = physics("The wave period. Default: found by name.", None)
    period_kind: Literal["energy", "peak", "average"] | None = physics(
        "What the period is; it is converted to the energy period. Default: as the column's name says; "
        "energy for mean_period_s.",
        None,
    )
    mean_height_m: Positive | None = physics(
        "Mean significant height, instead of a file.", None, "m", le=10, usual=(0.3, 5)
    )
    mean_period_s: Positive | None = physics(
        "Mean period, instead of a file.", None, "s", le=25, usual=(2.5, 16)
    )
    height_cv: Positive = physics(
        "Standard deviation of the hourly heights over their mean, without a file.",
        0.4,
        "share",
        le=1,
        usual=(0.1, 0.8),
    )
    lag_h: NonNegative | None = physics("Hours by which the lagged waves follow the wind.", None, "h", le=36)
    wind_correlation: Fraction = physics(
        "Correlation of the lagged waves' height with that wind.", 0.6, "factor"
    )
    height_factor: Positive = physics(
        "Multiplies every height: the long-term mean against the given one.",
        1.0,
        "factor",
        rule="scales",
        usual=(0.5, 1.5),
    )
    year_to_year_cv: Spread | None = physics(
        "Standard deviation of the annual mean height over its mean. Default for the fitted model: the "
        "record's, or 0.06 with under five years. Added to lagged waves and to a replayed record.",
        None,
        "share",
        usual=(0, 0.2),
    )
    long_term_cv: Spread | None = physics(LONG_TERM_CV, None, "share", usual=(0, 0.2))
    trend_per_decade: Trend = trend("the mean height", 0.1)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.needs_file("measured", "fitted")
        yield from self.only_with("lagged", "lag_h", "wind_correlation")
        if self.file or self.chosen_model == "lagged":
            yield from self.file_or("mean_height_m", "mean_period_s")
        if self.file:
            yield from self.unused("with a file, from which it is found", "Remove it.", "height_cv")
        else:
            yield from self.unused("without a file", "Give `file`, or remove it.", "period_column")
        if self.chosen_model == "lagged" and self.lag_h is None:
            yield Problem("lag_h", "is missing", "Give the hours by which the waves follow the wind.")


class Constituent(Table):
    """One harmonic of the tidal current, along its main axis."""

    amplitude_ms: NonNegative = physics("Amplitude.", unit="m/s", le=10, usual=(0, 5))
    phase_deg: Number = physics("Phase lag.", 0.0, "°")


class Tide(Resource):
    """The speed of the tidal current."""

    stated_model: ClassVar[str] = "harmonic"

    model: Literal["measured", "harmonic", "fitted"] | None = physics(
        "Replay the record, add up stated constituents, or fit them to the record. "
        "Default: fitted with a file, else harmonic.",
        None,
    )
    constituents: dict[ConstituentName, Constituent] | None = physics(
        "Harmonics by name, such as M2 = { amplitude_ms = 2.1, phase_deg = 40 }.", None
    )
    spring_peak_ms: Positive | None = physics(
        "Mean peak speed at spring tides, instead of constituents.", None, "m/s", le=10, usual=(0.5, 6)
    )
    neap_peak_ms: NonNegative | None = physics(
        "Mean peak speed at neap tides, with spring_peak_ms.", None, "m/s", usual=(0, 4)
    )
    speed_factor: Positive = physics(
        "Multiplies every speed.", 1.0, "factor", rule="scales", usual=(0.5, 1.5)
    )
    trend_per_decade: Trend = trend("the current's speed", 0.05)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.needs_file("measured", "fitted")
        peaks = ("spring_peak_ms", "neap_peak_ms")
        if self.file:
            yield from self.file_or("constituents", *peaks)
            if self.model == "harmonic":
                yield Problem("model", '"harmonic" reads no file', 'Write "fitted" to fit the constituents.')
        elif self.constituents:
            yield from self.unused("with constituents", "Keep one of the two.", *peaks)
        elif self.spring_peak_ms is None or self.neap_peak_ms is None:
            remedy = "Give spring_peak_ms and neap_peak_ms, or `constituents`, or a record as `file`."
            yield Problem(peaks[self.spring_peak_ms is not None], "is missing", remedy)
        elif self.neap_peak_ms > self.spring_peak_ms:
            yield Problem("neap_peak_ms", "is above spring_peak_ms", "Neaps are the weaker tides: swap them.")
